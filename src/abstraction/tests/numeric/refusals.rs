//! Inputs with numbers that no engine could give their meaning.

use crate::abstraction::tests::read_texts;

/// The errors, if any, of a domain and a feature file with these sections, and a problem.
fn errors(domain: &str, init: &str, goal: &str, features: &str) -> Option<String> {
    let domain =
        format!("(define (domain d) (:predicates (p)) (:functions (f) (total-cost)) {domain})");
    let problem = format!("(define (problem p) (:domain d) (:init {init}) (:goal {goal}))");
    let features = format!("(define (abstraction a) (:boolean b (p)) {features})");
    read_texts([&domain, &problem, &features]).err().map(|errors| errors.to_string())
}

fn action_that_costs(cost: &str) -> String {
    format!("(:action a :effect (and (p) (increase (total-cost) {cost})))")
}

#[test]
fn a_cost_cannot_divide_by_the_total_cost() {
    for cost in ["(/ 1 (total-cost))", "(+ 1 (/ 1 2 (* 2 (total-cost))))"] {
        let message = errors(&action_that_costs(cost), "", "(p)", "").unwrap();
        assert!(message.contains("cannot divide by `total-cost`"), "{message}");
    }
    assert_eq!(errors(&action_that_costs("(/ (total-cost) 2)"), "", "(p)", ""), None);
}

#[test]
fn a_faulty_value_is_an_error_unless_only_a_cost_reads_it() {
    let timed = "(:durative-action a :duration (= ?duration (f)) :effect (at end (p)))";
    let priced = action_that_costs("(f)");
    for (init, cause) in [("(= (f) 1e99)", "38 digits"), ("(= (f) 1) (= (f) 7)", "two values")] {
        for (domain, goal) in [(timed, "(p)"), (&priced, "(> (f) 3)")] {
            let message = errors(domain, init, goal, "").unwrap();
            assert!(message.contains(cause), "{message}");
        }
        assert_eq!(errors(&priced, init, "(p)", ""), None);
    }
}

#[test]
fn a_term_with_a_fraction_cannot_share_its_name() {
    let domain = action_that_costs("1");
    for features in ["(:term t 1.5) (:term t 2)", "(:term t 2) (:term t 1.5)", "(:term b 1.5)"] {
        let message = errors(&domain, "", "(p)", features).unwrap();
        assert!(message.contains("declared twice"), "{message}");
    }
}
