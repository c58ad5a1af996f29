//! `learn` tries its result on problems that it was not fitted to.

use crate::derive::shell;
use crate::support::{Scratch, qplus};

/// A lamp that is `stiff` must be oiled before it can be lit.
const DOMAIN: &str = "(define (domain lamps) (:requirements :typing :negative-preconditions) (:types lamp can)
  (:predicates (lit ?l - lamp) (stiff ?l - lamp))
  (:action light :parameters (?l - lamp) :precondition (not (stiff ?l)) :effect (lit ?l))
  (:action oil :parameters (?l - lamp ?c - can) :precondition (stiff ?l) :effect (not (stiff ?l))))";

fn problem(lamps: usize, init: &str) -> String {
    let each =
        |form: &str| (0..lamps).map(|it| form.replace('#', &it.to_string())).collect::<String>();
    format!(
        "(define (problem p) (:domain lamps) (:objects {}- lamp oiler - can) (:init {init}) (:goal (and {})))",
        each("l# "),
        each("(lit l#)")
    )
}

/// No lamp of its samples is stiff.
fn scratch() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("domain.pddl", DOMAIN);
    scratch.write("stiff.pddl", problem(9, "(stiff l3) (stiff l4)"));
    for lamps in 1..=3 {
        scratch.write(&format!("small/{lamps}.pddl"), problem(lamps, ""));
    }
    scratch
}

#[test]
fn larger_problems_are_made_of_the_samples_and_what_those_share_is_told() {
    let scratch = scratch();
    let ran = shell(&scratch, "learn domain.pddl small -o learned --json").expect(0);
    let held_out = &ran.json()["held_out"];
    assert!(
        held_out["problems"].as_u64() >= Some(10) && held_out["solved"] == held_out["problems"]
    );
    assert!(ran.stderr.contains("warning: every problem has one `can`"), "{}", ran.stderr);
    shell(&scratch, "run domain.pddl learned stiff.pddl --no-check").expect(1);
}

#[test]
fn a_problem_for_validation_is_learned_from_if_it_fails_and_is_then_not_held_out() {
    let scratch = scratch();
    scratch.write("more/easy.pddl", problem(7, ""));
    scratch.write("more/hard.pddl", problem(4, "(stiff l1)"));
    scratch.write("more/domain.pddl", DOMAIN);
    let ran = shell(&scratch, "learn domain.pddl small --validate more -o learned").expect(0);
    assert!(
        ran.stderr.contains("It fails on 1 of 2 problems given for validation"),
        "{}",
        ran.stderr
    );
    assert!(ran.stderr.contains("It solves 1 of 1 problem given for validation"), "{}", ran.stderr);
    shell(&scratch, "run domain.pddl learned stiff.pddl --no-check").expect(0);
}

#[test]
fn a_failure_that_cannot_be_mended_is_counted_and_warned_of() {
    let scratch = scratch();
    let command = "learn domain.pddl small --validate stiff.pddl --max-selected 1 --json";
    let ran = shell(&scratch, command).expect(0);
    let held_out = &ran.json()["held_out"];
    assert_eq!(held_out["solved"].as_u64().unwrap() + 1, held_out["problems"], "{}", ran.stderr);
    assert!(ran.stderr.contains("and fails on stiff.pddl"), "{}", ran.stderr);
}

#[test]
fn bad_problems_for_validation_are_errors() {
    let scratch = scratch();
    scratch.write("bad.pddl", problem(2, "(stiff l7)"));
    let ran = shell(&scratch, "learn domain.pddl small --validate bad.pddl").expect(2);
    assert!(ran.stderr.contains("bad.pddl:1"), "{}", ran.stderr);
    shell(&scratch, "learn domain.pddl small --validate absent").expect(2);
}

#[cfg(unix)]
#[test]
fn a_generator_gets_a_size_and_a_seed_and_may_give_all_problems() {
    let scratch = scratch();
    let script = r#"for i in $(seq "$2"); do lamps="$lamps l$i"; goal="$goal (lit l$i)"; done
        if [ "$2" -gt 2 ] && [ -n "$3" ]; then init="($1 l2)"; fi
        echo "(define (problem p) (:domain lamps) (:objects $lamps - lamp c - can) (:init $init) (:goal (and $goal)))""#;
    let command = format!("sh '{}' stiff", scratch.write("my generator.sh", script).display());
    let (domain, learned) = (scratch.path("domain.pddl"), scratch.path("learned"));
    for samples in [scratch.path("small"), domain.clone()] {
        let ran = qplus!("learn", domain, samples, "--generator", command, "-o", learned).expect(0);
        assert!(
            ran.stderr.contains("from the generator, which it was not fitted to"),
            "{}",
            ran.stderr
        );
        shell(&scratch, "run domain.pddl learned stiff.pddl --no-check").expect(0);
    }
    for (command, cause) in [
        ("false", "failed with"),
        ("no-such-program", "cannot run"),
        ("echo '", "open quote"),
        ("echo", "the output of"),
    ] {
        let ran = qplus!("learn", domain, scratch.path("small"), "--generator", command).expect(2);
        assert!(ran.stderr.contains(cause), "{}", ran.stderr);
    }
}

#[cfg(unix)]
#[test]
fn a_warning_on_a_generators_output_is_given_once() {
    let scratch = scratch();
    let text = problem(2, "").replace("(:domain lamps)", "(:domain lights)");
    scratch.write("generator.sh", format!("echo '{text}'"));
    let ran = scratch.run(&["learn", "domain.pddl", "small", "--generator", "sh generator.sh"]);
    let said = ran.expect(0).stderr;
    assert_eq!(said.matches("this names the domain `lights`").count(), 1, "{said}");
    assert!(said.contains("the output of `sh generator.sh 1 0`"), "{said}");
}

#[test]
fn in_a_folder_for_validation_the_definition_tells_a_domain_from_a_problem() {
    let scratch = scratch();
    scratch.write("more/counters.pddl", "(define (domain counters) (:functions (value)))");
    scratch.write("more/easy.pddl", format!("; See (:predicates ...).\n{}", problem(7, "")));
    let ran = shell(&scratch, "learn domain.pddl small --validate more").expect(0);
    assert!(ran.stderr.contains("It solves 1 of 1 problem given for validation"), "{}", ran.stderr);
}
