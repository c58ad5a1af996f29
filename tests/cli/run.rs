//! `run`. Another project's validator checks the plans in `tests/python`.

use crate::support::{Scratch, edited, qplus};

const CLEAR: &str = "domains/blocks/clear.features";
const DOMAIN: &str = "domains/blocks/domain.pddl";

#[test]
fn prints_a_plan_and_on_request_a_trace() {
    let ran = qplus!("run", "domains/blocks", CLEAR, "--bind", "?X=A").expect(0);
    assert_eq!(ran.stdout, "(unstack c b)\n(stack c e)\n(unstack b a)\n");
    let ran = qplus!("run", "domains/blocks", CLEAR, "--bind", "x=b", "--trace").expect(0);
    assert_eq!(
        ran.stdout,
        "; H = false, n = 1 -> pick-above-x\n(unstack c b)\n; H = true, n = 0\n"
    );
}

#[test]
fn clears_a_block_under_hundreds_without_grounding() {
    let scratch = Scratch::new();
    let problem = scratch.generate("p", "blocks 500 --for clear --towers 1 --farthest");
    let ran = qplus!("run", DOMAIN, problem, CLEAR, "--max-ground-actions", "1000").expect(0);
    assert_eq!(ran.stdout.lines().count(), 2 * 499 - 1);
}

#[test]
fn a_seed_fixes_the_random_choice() {
    let scratch = Scratch::new();
    let problem = scratch.generate("p", "blocks 60 --for clear --farthest");
    let plan = |seed| qplus!("run", DOMAIN, problem, CLEAR, "--seed", seed).expect(0).stdout;
    assert_eq!(plan("1"), plan("1"));
    assert_ne!(plan("1"), plan("2"));
}

#[test]
fn a_problem_outside_the_class_is_refused() {
    assert!(qplus!("run", "domains/blocks", CLEAR).expect(2).stderr.contains("--bind"));
    assert!(
        qplus!("run", "domains/blocks", CLEAR, "--bind", "x=c")
            .expect(2)
            .stderr
            .contains(":assume")
    );
    assert!(
        qplus!("run", "domains/blocks", CLEAR, "--bind", "x=aa")
            .expect(2)
            .stderr
            .contains("did you mean `a`")
    );
}

#[test]
fn a_failing_policy_gives_no_plan_but_its_reason() {
    let scratch = Scratch::new();
    let attempt = |features: &str, rules: &str| {
        let (features, policy) = (
            scratch.write("f", features),
            scratch.write("policy", format!("{{\"policy\": [{rules}]}}")),
        );
        let ran = qplus!("run", "domains/blocks", features, "--bind", "x=a", "--policy", policy)
            .expect(1);
        assert!(ran.stdout.is_empty() && ran.stderr.contains("features:"), "{}", ran.stderr);
        ran.stderr
    };
    let pick = r#"{"if": {"H": false}, "then": "pick-above-x"}"#;
    let then = |action| format!(r#"{pick}, {{"if": {{"H": true}}, "then": "{action}"}}"#);
    let complete = crate::support::read("domains/blocks/clear-complete.features");
    assert!(attempt(&complete, pick).contains("no rule"));
    assert!(attempt(&complete, &then("put-above-x")).contains("loops"));
    let unsound = edited(CLEAR, ":effect (not H)", ":effect (and (not H) (decrease n))")
        .replace(":precondition H", ":precondition (and H (> n 0))");
    assert!(
        attempt(&unsound, &then("put-aside"))
            .contains("makes H false as required, but does not lower n")
    );
    assert!(
        attempt(&edited(CLEAR, "(:goal (= n 0))", "(:goal H)"), pick)
            .contains("goal does not hold")
    );
}

/// Both rules apply while the hand is full, and the second would loop.
const RULES: &str =
    "(define (abstraction rules) (:domain blocks) (:parameters ?x) (:instance-goal (clear ?x))
  (:boolean H (exists (?b) (holding ?b))) (:numeric n (count (?b) (closure on ?b ?x)))
  (:rule pick :precondition (not H) :effect (and H (decrease n)))
  (:rule aside :precondition H :effect (not H))
  (:rule back :precondition H :effect (and (not H) (increase n))))";

#[test]
fn the_first_rule_that_represents_a_step_is_taken_and_with_a_seed_any() {
    let scratch = Scratch::new();
    let rules = scratch.write("rules", RULES);
    let ran =
        qplus!("run", "domains/blocks", rules, "--bind", "x=a", "--no-check", "--trace").expect(0);
    assert!(ran.stderr.contains("not shown to terminate"), "{}", ran.stderr);
    assert!(ran.stdout.contains("-> aside") && !ran.stdout.contains("-> back"), "{}", ran.stdout);
    let second_step = |seed: usize| {
        let ran = qplus!(
            "run",
            "domains/blocks",
            rules,
            "--bind",
            "x=a",
            "--no-check",
            "--json",
            "--seed",
            seed.to_string()
        );
        serde_json::from_str::<serde_json::Value>(&ran.stdout).unwrap()["plan"][1]
            .as_str()
            .unwrap()
            .to_owned()
    };
    let seen: std::collections::BTreeSet<_> = (0..24).map(second_step).collect();
    assert_eq!(Vec::from_iter(seen), ["(put-down c)", "(stack c b)", "(stack c e)"]);
}

#[test]
fn a_check_that_cannot_be_afforded_is_skipped_with_a_note() {
    let scratch = Scratch::new();
    let objects: String = (0..100).map(|number| format!(" o{number}")).collect();
    let domain = "(define (domain d) (:predicates (done ?a))
        (:action do :parameters (?a ?b ?c ?d) :effect (done ?a)))";
    let problem = format!(
        "(define (problem p) (:domain d) (:objects{objects}) (:init) (:goal (forall (?a) (done ?a))))"
    );
    let features = "(define (abstraction f) (:domain d) (:numeric n (count (?a) (not (done ?a))))
        (:rule do :effect (decrease n)))";
    let files = [("d", domain), ("p", &problem), ("f", features)]
        .map(|(name, text)| scratch.write(name, text));
    let ran = qplus!("run", files[0], files[1], files[2]).expect(0);
    assert!(ran.stderr.contains("check was skipped"), "{}", ran.stderr);
    assert_eq!(ran.stdout.lines().count(), 100);
}

/// `run --trace` on a folder of `fixtures/reported`.
fn traced(folder: &str) -> String {
    let folder = format!("fixtures/reported/{folder}");
    qplus!("run", folder, format!("{folder}/f.features"), "--trace").expect(0).stdout
}

fn actions_of(trace: &str) -> Vec<&str> {
    trace.lines().filter(|line| !line.starts_with(';')).collect()
}

#[test]
fn a_quantified_precondition_counts_though_it_names_no_parameter() {
    let trace = traced("run-inapplicable-action");
    let mut actions = actions_of(&trace);
    actions.sort_unstable();
    assert_eq!(actions, ["(turn-away c1)", "(turn-away c2)"]);
}

#[test]
fn a_count_may_repeat_a_part_of_a_recursive_predicate() {
    let trace = traced("run-wrong-count");
    assert!(trace.starts_with("; n = 2, left = 3 "), "{trace}");
    assert_eq!(actions_of(&trace).len(), 3);

    let trace = traced("run-false-overflow");
    assert!(trace.starts_with("; Z = false, n = 1 "), "{trace}");
    assert_eq!(actions_of(&trace), ["(go)"]);
}

/// `run --trace` on three dirty things, by rules over this definition of `n`.
fn washing(n: &str) -> String {
    let scratch = Scratch::new();
    let domain = "(define (domain d) (:predicates (dirty ?a))
        (:action wash :parameters (?a) :precondition (dirty ?a) :effect (not (dirty ?a))))";
    let problem = "(define (problem p) (:domain d) (:objects a b c)
        (:init (dirty a) (dirty b) (dirty c)) (:goal (forall (?a) (not (dirty ?a)))))";
    let features = format!(
        "(define (abstraction f) (:domain d) (:boolean some (exists (?a) (dirty ?a))) (:numeric n {n})
         (:rule one-of-many :effect (decrease n)) (:rule last :effect (and (decrease n) (not some))))"
    );
    let files = [("d", domain), ("p", problem), ("f", &features)]
        .map(|(name, text)| scratch.write(name, text));
    qplus!("run", files[0], files[1], files[2], "--trace").expect(0).stdout
}

#[test]
fn a_count_may_fall_while_the_test_of_the_same_formula_is_kept() {
    let trace = washing("(if some (count (?a) (dirty ?a)) 0)");
    assert_eq!(actions_of(&trace), ["(wash a)", "(wash b)", "(wash c)"]);
}

#[test]
fn an_extremum_over_no_variables_is_its_one_term() {
    for extremum in ["min", "max"] {
        let trace = washing(&format!("({extremum} () (and) (count (?a) (dirty ?a)))"));
        assert!(trace.starts_with("; some = true, n = 3 "), "{trace}");
        assert_eq!(actions_of(&trace).len(), 3);
    }
}
