//! Numeric fluents and durative actions.

use crate::support::{Ran, Scratch, read, run_with};

const TANK: &str = "(define (domain tank) (:functions (level) (step) (spent))
  (:action fill :parameters () :precondition (< (level) 1)
    :effect (and (increase (level) (step)) (increase (spent) 1.50))))";

/// Runs a command on the tank, with these initial values and this goal.
fn on_tank(arguments: &[&str], init: &str, goal: &str, files: &[(&str, &str)]) -> Ran {
    let scratch = Scratch::new();
    scratch.write("domain.pddl", TANK);
    let problem = format!(
        "(define (problem p) (:domain tank) (:init {init}) (:goal {goal}) (:metric minimize (spent)))"
    );
    scratch.write("p.pddl", problem);
    files.iter().for_each(|(name, text)| drop(scratch.write(name, text)));
    scratch.run(&[&[arguments[0], "domain.pddl", "p.pddl"], &arguments[1..]].concat())
}

const TENTHS: &str = "(= (level) 0) (= (step) .1) (= (spent) 0)";

#[test]
fn arithmetic_is_exact_and_the_metric_is_no_part_of_a_state() {
    let plan = on_tank(&["plan", "--json"], TENTHS, "(= (level) 0.3)", &[]).expect(0).json();
    assert_eq!((plan["plan"].as_array().unwrap().len(), plan["cost"].as_f64()), (3, Some(4.5)));
    on_tank(&["plan"], TENTHS, "(= (level) 0.35)", &[]).expect(1);
    let still = "(= (level) -3) (= (step) 0) (= (spent) 1e3)";
    assert_eq!(
        on_tank(&["explore", "--json"], still, "(= (level) 0)", &[]).expect(0).json()["states"],
        1
    );
    // Once the goal reads it, it is a part.
    let plan = on_tank(&["plan", "--json"], still, "(> (spent) 1002)", &[]).expect(0).json();
    assert_eq!(plan["plan"].as_array().unwrap().len(), 2);
}

#[test]
fn an_overflow_is_an_error() {
    let huge = "(= (level) -9e37) (= (step) -9e37) (= (spent) 0)";
    for command in [&["explore"][..], &["validate", "--plan", "plan"]] {
        let ran = on_tank(command, huge, "(> (level) 0)", &[("plan", "(fill)")]).expect(2);
        assert!(ran.stderr.contains("overflow"), "{}", ran.stderr);
    }
    let ran = on_tank(&["parse"], "(= (level) 1e39)", "(and)", &[]).expect(2);
    assert!(ran.stderr.contains("at most 38 digits") && ran.stderr.contains("p.pddl:1:"));
}

#[test]
fn a_missing_value_is_named() {
    let files = [("plan", "(fill)")];
    let ran =
        on_tank(&["validate", "--plan", "plan"], "(= (level) 0) (= (step) 1)", "(and)", &files)
            .expect(1);
    assert!(
        ran.stdout.contains("`(spent)` has no value")
            && ran.stderr.contains("`(fill)` is left out")
    );
    let ran = on_tank(
        &["validate", "--plan", "plan"],
        "(= (level) 2.5) (= (step) 1) (= (spent) 0)",
        "(and)",
        &files,
    )
    .expect(1);
    assert!(ran.stdout.contains("`(level)` is 2.5"), "{}", ran.stdout);
}

#[test]
fn a_feature_must_be_a_natural_number() {
    let run = |term: &str| {
        let file = format!(
            "(define (abstraction a) (:domain tank) (:numeric lack {term}) (:ranking (decrease lack)))"
        );
        on_tank(&["run", "a.features"], TENTHS, "(>= (level) 0.3)", &[("a.features", &file)])
    };
    assert_eq!(
        run("(ceiling (* 10 (- (goal-value (level)) (level))))").expect(0).stdout,
        "(fill)\n".repeat(3)
    );
    let ran = run("(- 1 (level))").expect(2);
    for part in ["`lack` (a.features:1)", "(= (level) 0.1)", "ceiling"] {
        assert!(ran.stderr.contains(part), "{}", ran.stderr);
    }
}

#[test]
fn what_is_beyond_sequential_plans_is_refused_by_its_name() {
    let domain = read("domains/robot/domain.pddl");
    let last = domain.rfind(')').unwrap();
    let with = |section: &str| format!("{} {section})", &domain[..last]);
    for (text, name) in [
        (
            with(
                "(:process leak :parameters () :precondition (and) :effect (decrease (battery) #t))",
            ),
            "processes",
        ),
        (with("(:event fail :parameters () :precondition (and) :effect (and))"), "events"),
        (
            domain.replace("(at start (decrease (battery) 4))", "(decrease (battery) (* #t 4))"),
            "continuous effects",
        ),
    ] {
        let scratch = Scratch::new();
        scratch.write("domain.pddl", text);
        let ran = scratch.run(&["parse", "domain.pddl"]).expect(2);
        assert!(ran.stderr.contains(&format!("{name} are not supported")), "{}", ran.stderr);
    }
}

#[test]
fn a_problem_that_needs_overlap_gets_no_answer() {
    let scratch = Scratch::new();
    scratch.write(
        "domain.pddl",
        "(define (domain cellar) (:predicates (light) (mended))
           (:durative-action burn :parameters () :duration (= ?duration 8)
             :effect (and (at start (light)) (at end (not (light)))))
           (:durative-action mend :parameters () :duration (= ?duration 5)
             :condition (over all (light)) :effect (at end (mended))))",
    );
    scratch.write("p.pddl", "(define (problem p) (:domain cellar) (:init) (:goal (mended)))");
    assert!(scratch.run(&["plan", "domain.pddl", "p.pddl"]).expect(3).stderr.contains("overlap"));
    let validate = |plan: &str| {
        scratch.write("plan", plan);
        scratch.run(&["validate", "domain.pddl", "p.pddl", "--plan", "plan"])
    };
    validate("0.000: (burn) [8.000]\n0.001: (mend) [5.000]").expect(3);
    validate("0.000: (burn) [8.000]\n8.001: (mend) [5.000]").expect(1);
    assert!(validate("0.000: (burn) [7.000]").expect(1).stdout.contains("must be at least 8"));
}

#[test]
fn the_robot_goes_through_compile_and_through_learn_to_a_timed_plan() {
    let (scratch, robot) = (Scratch::new(), "domains/robot");
    let (written, learned, plan) =
        ("domains/robot/sweep.features", scratch.path("learned.features"), scratch.path("plan"));
    let checked = run_with(&[&"check", &robot, &written]).expect(0);
    assert!(checked.stdout.contains("one action after another"), "{}", checked.stdout);
    run_with(&[&"compile", &robot, &written, &"-o", &scratch.path("fond")]).expect(0);
    run_with(&[&"solve", &robot, &written]).expect(0);
    run_with(&[&"learn", &robot, &"--without", &"queries", &"-o", &learned]).expect(0);

    let (domain, problem) = ("domains/robot/domain.pddl", "fixtures/numeric/rooms-15.pddl");
    for policy in [written.as_ref(), learned.as_path()] {
        run_with(&[&"run", &domain, &problem, &policy, &"-o", &plan]).expect(0);
        let text = std::fs::read_to_string(&plan).unwrap();
        assert!(
            text.starts_with("0.000: (")
                && text.contains("(charge ")
                && text.contains(")  [10.000]\n"),
            "{text}"
        );
        run_with(&[&"validate", &domain, &problem, &"--plan", &plan]).expect(0);
    }
}

#[test]
fn the_features_that_init_offers_for_fluents_can_be_used() {
    let starter = on_tank(&["init"], TENTHS, "(and)", &[]).expect(0).stdout;
    let (before, after) = starter.split_once("; (:numeric total-level").unwrap();
    let (offered, rest) = after.split_once("\n\n").unwrap();
    let file = format!("{before}(:numeric total-level{}\n{rest}", offered.replace(';', ""));
    let files = [("tank.features", file.as_str())];
    let ran = on_tank(&["explore", "tank.features", "--values"], TENTHS, "(>= (level) 1)", &files);
    assert!(ran.expect(0).stdout.contains("lacking-level"));
}
