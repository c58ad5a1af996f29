//! `qplus learn`.

use crate::derive::shell;
use crate::support::{Scratch, qplus, shared};

const SWEEP: [&str; 3] = [
    "fixtures/learn/sweep/domain.pddl",
    "fixtures/learn/sweep/open-floor.pddl",
    "fixtures/learn/sweep/behind-pillars.pddl",
];

#[test]
fn learned_files_solve_other_instances_of_the_class() {
    for (small, others, large, most) in [
        ("blocks 4..6 --for clear", "blocks 2..6 --for clear", "blocks 1000 --for clear", 2),
        ("gripper 2,4,6", "gripper 1..5 --hands 3", "gripper 201 --hands 1", 4),
        ("rewards 3..5", "rewards 2..6 --walls 30 --seed 9", "rewards 30", 2),
    ] {
        let scratch = Scratch::new();
        shell(&scratch, &format!("generate {small} --count 2 -o small")).expect(0);
        let learned =
            shell(&scratch, "learn small -o learned --json --effort 0.02").expect(0).json();
        assert!(learned["features"].as_array().unwrap().len() <= most, "{learned}");
        shell(&scratch, &format!("generate {others} --count 2 -o others")).expect(0);
        shell(&scratch, "check others learned --effort 0.05").expect(0);
        scratch.generate("large.pddl", large);
        shell(&scratch, "run small/domain.pddl learned large.pddl --seed 1").expect(0);
    }
}

#[test]
fn counts_that_compare_alike_in_all_samples_are_not_relied_on() {
    let scratch = Scratch::new();
    for balls in 2..=4 {
        shell(
            &scratch,
            &format!("generate gripper {balls} --hands {} -o small/{balls}.pddl", balls - 1),
        )
        .expect(0);
    }
    shell(&scratch, "generate gripper 1..5 --hands 4 -o others").expect(0);
    shell(&scratch, "learn others/domain.pddl small -o learned").expect(0);
    shell(&scratch, "check others learned --effort 0.05").expect(0);
}

#[test]
fn distances_avoid_obstacles_that_no_sample_has() {
    let (scratch, [domain, open, blocked]) = (Scratch::new(), SWEEP);
    qplus!("learn", domain, open, "-o", scratch.path("learned")).expect(0);
    let plan = qplus!("run", domain, blocked, scratch.path("learned")).expect(0).stdout;
    assert!(plan.contains("(roll b3 c3)"), "{plan}");
}

#[test]
fn a_problem_too_large_to_enumerate_is_enough() {
    let scratch = Scratch::new();
    shell(&scratch, "generate gripper 8 -o large").expect(0);
    shell(&scratch, "learn large --max-states 100 --effort 0.01 -o learned").expect(0);
    scratch.generate("larger.pddl", "gripper 41 --hands 3");
    shell(&scratch, "run large/domain.pddl learned larger.pddl --seed 2").expect(0);
}

#[test]
fn rules_keep_clear_of_dead_ends() {
    let (scratch, canal) = (Scratch::new(), |file| format!("fixtures/learn/canal/{file}.pddl"));
    let learned = scratch.path("learned");
    qplus!("learn", canal("domain"), canal("short"), canal("middling"), "-o", learned).expect(0);
    qplus!("check", canal("domain"), canal("long"), learned, "--effort", "0.05").expect(0);
    qplus!("run", canal("domain"), canal("long"), learned, "--seed", "3").expect(0);
}

#[test]
fn every_command_takes_a_learned_file() {
    let (scratch, gripper) = (Scratch::new(), "domains/gripper");
    let learned = scratch.path("learned");
    qplus!("learn", gripper, "-o", learned).expect(0);
    for command in ["check", "solve", "verify", "run"] {
        qplus!(command, gripper, learned).expect(0);
    }
    qplus!("compile", gripper, learned, "-o", scratch.path("out")).expect(0);
}

#[test]
fn threads_do_not_change_the_result() {
    let learn = |threads| qplus!("learn", "domains/gripper", "--threads", threads).expect(0).stdout;
    assert_eq!(learn("1"), learn("3"));
}

/// The text with other names for all that it declares, and its actions in the opposite order.
fn disguised(text: &str) -> String {
    const KEYWORDS: [&str; 8] = ["define", "domain", "problem", "object", "and", "not", "-", "="];
    let code =
        text.lines().map(|line| line.split(';').next().unwrap()).collect::<Vec<_>>().join(" ");
    let spaced = code.replace('(', " ( ").replace(')', " ) ");
    let words =
        spaced.split_whitespace().map(|word| match word.starts_with(['(', ')', ':', '?']) {
            false if !KEYWORDS.contains(&word) => {
                format!("w{}", word.chars().rev().collect::<String>())
            }
            _ => word.to_owned(),
        });
    let text = words.collect::<Vec<_>>().join(" ");
    let mut parts: Vec<_> = text.strip_suffix(')').unwrap().split("( :action").collect();
    parts[1..].reverse();
    parts.join("( :action") + ")"
}

#[test]
fn names_and_the_order_of_actions_do_not_matter() {
    for (small, large) in [("delivery 3,4 --items 2", "delivery 9"), ("blocks 3..5", "blocks 30")] {
        let scratch = Scratch::new();
        shell(&scratch, &format!("generate {small} --count 4 -o small")).expect(0);
        let files = std::fs::read_dir(scratch.path("small")).unwrap().map(|it| it.unwrap().path());
        for file in files.chain([scratch.generate("large.pddl", large)]) {
            std::fs::write(&file, disguised(&std::fs::read_to_string(&file).unwrap())).unwrap();
        }
        shell(&scratch, "learn small --effort 0.02 -o learned").expect(0);
        shell(&scratch, "run small/domain.pddl learned large.pddl --no-check --seed 1").expect(0);
    }
}

#[test]
fn a_partial_policy_is_marked_and_can_be_gone_on_from() {
    let scratch = Scratch::new();
    shell(&scratch, "generate gripper 1..3 -o small").expect(0);
    let earlier = scratch.write("policy", "earlier");
    let ran = shell(&scratch, "learn small --max-selected 1 -o policy --json").expect(3);
    assert!(
        ran.stderr.contains("raise --max-selected") && ran.stderr.contains("In this state"),
        "{}",
        ran.stderr
    );
    assert_eq!(std::fs::read_to_string(earlier).unwrap(), "earlier");
    let partial = std::fs::read_to_string(scratch.path("policy.partial")).unwrap();
    assert!(partial.starts_with("; PARTIAL") && ran.json()["partial"]["text"] == *partial);
    shell(&scratch, "check small policy.partial").expect(1);
    shell(&scratch, "learn small policy.partial -o policy").expect(0);
    shell(&scratch, "check small policy").expect(0);
}

#[test]
fn a_time_limit_is_no_answer() {
    let ran = qplus!("learn", "domains/delivery", "--time-limit", "0").expect(3);
    assert!(ran.stdout.is_empty() && ran.stderr.contains("time limit"), "{}", ran.stderr);
}

#[test]
fn the_users_own_features_are_preferred_and_keep_their_comments() {
    let scratch = Scratch::new();
    let own = scratch.write(
        "own",
        "(define (abstraction own) (:domain gripper-strips)
           (:derived (astray ?b) (exists (?r) (and (in-goal (at ?b ?r)) (not (at ?b ?r)))))
           ; Mine.
           (:numeric Strays (count (?b) (astray ?b)))
           (:numeric rooms (count (?r) (room ?r))))",
    );
    let text = qplus!("learn", "domains/gripper", own).expect(0).stdout;
    assert!(
        text.contains("; Mine.\n  (:numeric Strays") && text.contains("(decrease Strays)"),
        "{text}"
    );
    assert!(!text.contains("rooms"), "{text}");
}

#[test]
fn a_feature_file_with_parameters_is_refused() {
    let ran = qplus!("learn", "domains/blocks", "domains/blocks/clear.features").expect(2);
    assert!(ran.stderr.contains("qplus derive"), "{}", ran.stderr);
}

/// Learns from a class's `train` folder, and runs the result on each problem in `test`.
fn learn_class(class: &str) {
    let (scratch, folder) = (Scratch::new(), shared(class));
    let (domain, file) = (folder.join("domain.pddl"), scratch.path("learned"));
    qplus!("learn", domain, folder.join("train"), "-o", file, "--effort", "0.1").expect(0);
    let problems: Vec<_> = std::fs::read_dir(folder.join("test")).unwrap().collect();
    assert!(!problems.is_empty());
    for problem in problems {
        qplus!("run", domain, file, problem.unwrap().path(), "--seed", "1").expect(0);
    }
}

#[test]
#[ignore = "reads ../shared"]
fn the_eight_classes_are_learned() {
    for class in ["clear", "delivery", "gripper", "miconic", "on", "reward", "spanner", "visitall"]
    {
        learn_class(&format!("learning/{class}"));
    }
}

#[test]
#[ignore = "reads ../shared"]
fn domains_of_the_learning_track_are_learned() {
    for domain in ["blocksworld", "ferry", "miconic", "satellite", "spanner", "transport"] {
        learn_class(&format!("ipc23/{domain}"));
    }
}
