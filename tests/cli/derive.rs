//! `qplus derive`.

use itertools::Itertools;

use crate::support::{Scratch, edited, qplus, read, shared};

/// The check is tested elsewhere, and at its usual effort would take most of the time.
const QUICK: &str = "--effort=0.02";

/// Runs a command line without quoting in the scratch folder.
pub fn shell(scratch: &Scratch, line: &str) -> crate::support::Ran {
    scratch.run(&line.split(' ').collect_vec())
}

/// A bundled feature file up to its `:init`.
fn features_of(path: &str) -> String {
    let text = read(&format!("domains/{path}.features"));
    text[..text.find("(:init").unwrap()].trim_end().to_owned() + ")\n"
}

/// A folder with problems in `small`, and a feature file `given`.
fn folder(problems: &str, given: &str) -> Scratch {
    let scratch = Scratch::new();
    shell(&scratch, &format!("generate {problems} -o small")).expect(0);
    scratch.write("given", given);
    scratch
}

#[test]
fn each_example_is_derived_and_solves_far_larger_instances() {
    for (path, small, large, actions) in [
        ("blocks/clear", "blocks 3..5 --for clear", "blocks 500 --for clear", 2),
        (
            "blocks/clear-complete",
            "blocks 3..5 --for clear-complete",
            "blocks 500 --for clear-complete",
            2,
        ),
        ("blocks/on", "blocks 4..6 --for on", "blocks 600 --for on", 5),
        ("blocks/tower", "blocks 4..6 --for tower", "blocks 200 --for tower", 2),
        ("blocks/tower-on-x", "blocks 4..6 --for tower-on-x", "blocks 100 --for tower-on-x", 6),
        ("grid/move", "grid 3,4", "grid 40", 2),
        ("sliding/slide", "sliding 3x2,3", "sliding 12", 2),
        ("gripper/gripper", "gripper 2,4", "gripper 201 --hands 3", 4),
        ("rewards/rewards", "rewards 3,4", "rewards 30", 2),
    ] {
        let scratch = folder(&format!("{small} --count 2"), &features_of(path));
        let derived = shell(&scratch, &format!("derive small given -o derived --json {QUICK}"));
        assert_eq!(
            derived.expect(0).json()["actions"].as_array().unwrap().len(),
            actions,
            "{path}"
        );
        scratch.generate("large.pddl", large);
        for choice in ["--quiet", "--seed=1"] {
            shell(&scratch, &format!("run small/domain.pddl derived large.pddl {choice}"))
                .expect(0);
        }
    }
}

#[test]
fn the_users_text_is_kept_and_actions_are_named_after_what_they_do() {
    let given =
        edited("fixtures/learn/clear.features", "?b ?x))))", "?b ?x))) ; above x\n)\n; the end");
    let derived = qplus!("derive", "domains/blocks", Scratch::new().write("given", &given), QUICK);
    let (head, _) = given.split_once("; above x").unwrap();
    let expected = "; above x

  (:init (and (not H) (> n 0)))
  (:goal (and (not H) (= n 0)))

  (:action unstack-lowers-n
    :precondition (and (not H) (> n 0))
    :effect (and H (decrease n)))
  (:action put-down-clears-H
    :precondition H
    :effect (not H)))
; the end
";
    assert_eq!(derived.expect(0).stdout, format!("{head}{expected}"));
}

#[test]
fn no_literal_of_a_precondition_can_be_dropped() {
    let scratch = folder("blocks 4..6 --for on --count 8", &features_of("blocks/on"));
    let derived = shell(&scratch, "derive small given").expect(0).stdout;
    let mut tried = 0;
    for (line, effect) in
        derived.lines().tuple_windows().filter(|(it, _)| it.contains(":precondition"))
    {
        let tests = ["(not X)", "(not H)", "(not x-on-y)", "(= nx 0)", "(= ny 0)", " X", " H"];
        let inner = line.replace("(not ", "(not_");
        for test in tests.iter().filter(|test| inner.contains(&test.replace("(not ", "(not_"))) {
            let weaker = line.replacen(test, " (and)", 1);
            scratch.write(
                "weaker",
                derived.replace(&format!("{line}\n{effect}"), &format!("{weaker}\n{effect}")),
            );
            shell(&scratch, "check small weaker").expect(1);
            tried += 1;
        }
    }
    assert!(tried >= 6, "{tried}");
}

#[test]
fn only_what_is_missing_is_added() {
    let whole = read("domains/blocks/on.features");
    let scratch = folder("blocks 4,5 --for on", &whole);
    assert_eq!(shell(&scratch, "derive small given").expect(0).stdout, whole);

    let kept = whole[..whole.find("(:action put-x-on-y").unwrap()].replace("(:goal x-on-y)", "");
    scratch.write("given", format!("{kept})"));
    let derived = shell(&scratch, "derive small given").expect(0).stdout;
    let added = derived.strip_prefix(kept.trim_end()).expect("the text is kept");
    assert!(added.contains("(:goal x-on-y)") && !added.contains(":init"), "{added}");
    assert_eq!(added.matches("(:action").count(), 2, "{added}");
}

#[test]
fn each_kind_of_obstacle_is_shown() {
    let (clear, n) = (features_of("blocks/clear"), "(:numeric n (count (?b) (closure on ?b ?x)))");
    let with = |more: &str| clear.replace(n, &format!("{n} {more}"));
    for (given, reason) in [
        (clear.replace(n, ""), "do not tell this goal state"),
        (clear.replace("(exists (?b) (holding ?b))", "(clear ?x)"), "no step does just that"),
        (clear.replace(n, "(:boolean c (clear ?x))"), "form a loop"),
        (with("(:init H)"), "does not satisfy `:init`"),
        (with("(:goal H)"), "`:goal` holds in this non-goal state"),
        (with("(:action fly :precondition (> n 0) :effect (decrease n))"), "`fly` represents no"),
    ] {
        let scratch = folder("blocks 5 --for clear --towers 2 --farthest", &given);
        let ran = shell(&scratch, "derive small given -o derived").expect(1);
        assert!(ran.stderr.contains(reason), "{reason}: {}", ran.stderr);
        assert!(!scratch.path("derived").exists());
    }
}

#[test]
fn problems_too_large_to_explore_give_no_proof() {
    let given = features_of("blocks/clear").replace("(exists (?b) (holding ?b))", "(clear ?x)");
    let scratch = folder("blocks 12,13 --for clear --towers 1 --farthest", &given);
    let ran = shell(&scratch, "derive small given --max-states 100").expect(3);
    assert!(ran.stderr.contains("too large to explore"), "{}", ran.stderr);
}

#[test]
fn counterexamples_from_large_problems_complete_the_samples() {
    let scratch = folder("blocks 12,13 --for on --towers 2 --farthest", &features_of("blocks/on"));
    let ran = shell(&scratch, &format!("derive small given --max-states 1000 -o derived {QUICK}"));
    assert!(ran.expect(0).stderr.contains("The check refuted an attempt"));
    shell(&scratch, "generate blocks 4..6 --for on -o others").expect(0);
    shell(&scratch, "check others derived").expect(0);
}

#[test]
fn missing_inputs_are_named() {
    let alone = qplus!("derive", "domains/blocks/domain.pddl", "fixtures/learn/clear.features");
    assert!(alone.expect(2).stderr.contains("no problems"));
    assert!(qplus!("derive", "domains/blocks").expect(2).stderr.contains("no feature file"));
}

/// Each open change is needed: the check fails with any closed one in its place.
fn assert_opens_only_what_it_must(derived: &str, problems: &[&dyn AsRef<std::ffi::OsStr>]) {
    assert_eq!(derived.matches("(any car-here)").count(), 2, "{derived}");
    assert_eq!(derived.matches("(any ").count(), 2, "{derived}");
    let scratch = Scratch::new();
    for (at, open) in derived.match_indices("(any car-here)") {
        for closed in ["", "car-here", "(not car-here)"] {
            let file =
                scratch.write("f", [&derived[..at], closed, &derived[at + open.len()..]].concat());
            crate::support::run_with(
                &[&[&"check" as _, &file as _, &QUICK as _], problems].concat(),
            )
            .expect(1);
        }
    }
}

#[test]
fn effects_are_opened_where_the_samples_need_it() {
    let given = Scratch::new();
    let derived = qplus!("derive", "domains/ferry", given.write("f", features_of("ferry/ferry")));
    let derived = derived.expect(0).stdout;
    assert_eq!(derived.matches("(:action").count(), 4, "{derived}");
    assert_opens_only_what_it_must(&derived, &[&"domains/ferry"]);
}

#[test]
#[ignore = "reads ../shared"]
fn ferry_is_derived_from_the_training_problems_of_the_learning_track() {
    let (scratch, folder) = (Scratch::new(), shared("ipc23/ferry"));
    let natural = std::fs::read_to_string(folder.join("natural.features")).unwrap();
    let given = scratch.write("f", natural[..natural.find("(:init").unwrap()].to_owned() + ")");
    let (domain, train) = (folder.join("domain.pddl"), folder.join("train"));
    let derived = qplus!("derive", domain, train, given).expect(0).stdout;
    assert_opens_only_what_it_must(&derived, &[&domain, &train]);
}

#[test]
fn files_with_open_effects_or_rules_are_completed() {
    let (whole, scratch) = (read("domains/ferry/ferry.features"), Scratch::new());
    let derive = |text: &str| qplus!("derive", "domains/ferry", scratch.write("f", text));
    let either = whole.replace(
        "(and arrived (any car-here))",
        "(or (and arrived car-here) (and arrived (not car-here)))",
    );
    let bare = whole.replace("(:init empty)", "").replace("(:goal (= left 0))", "");
    let rules = bare.replace("(:action", "(:rule");
    for (text, keyword) in [(&whole, "(:action"), (&either, "(:action"), (&rules, "(:rule")] {
        assert_eq!(derive(text).expect(0).stdout, *text);
        let kept = text[..text.find(&format!("{keyword} debark")).unwrap()].trim_end();
        let derived = derive(&format!("{kept})")).expect(0).stdout;
        let added = derived.strip_prefix(kept).expect("the text is kept");
        assert!(added.matches(keyword).count() == 1 && !added.contains("(any"), "{added}");
        qplus!("run", "domains/ferry", scratch.write("derived", derived)).expect(0);
    }
    let idle = rules.replace("(:rule seek", "(:rule idle :effect (any car-here)) (:rule seek");
    assert!(derive(&idle).expect(1).stderr.contains("allow a cycle"));
}

#[test]
fn alternatives_are_the_last_resort() {
    // Which of two counters can fall is hidden from the features' boolean values.
    let scratch = Scratch::new();
    let text = "(define (domain d) (:predicates (a ?x) (b ?x) (top ?x) (over ?x ?y))
          (:action pop :parameters (?x ?y) :precondition (and (top ?x) (over ?x ?y))
            :effect (and (not (top ?x)) (top ?y) (not (a ?x)) (not (b ?x)))))
        (define (problem p) (:domain d) (:objects p q r s end)
          (:init (top p) (over p q) (over q r) (over r s) (over s end) (a p) (b q) (a r) (b s))
          (:goal (top end)))";
    let features = "(define (abstraction f) (:numeric m (count (?x) (a ?x))) (:numeric n (count (?x) (b ?x))))";
    let derived = qplus!("derive", scratch.write("task", text), scratch.write("f", features));
    let derived = derived.expect(0).stdout;
    assert!(derived.contains(":effect (or (decrease "), "{derived}");
}
