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
fn a_problem_too_large_to_explore_refines_the_result() {
    let scratch = Scratch::new();
    // With one ball, picking it up is all that "no ball is left" needs to say.
    shell(&scratch, "generate gripper 1 --hands 1 -o small --count 2").expect(0);
    scratch.generate("large.pddl", "gripper 30");
    shell(&scratch, "learn small -o narrow").expect(0);
    shell(&scratch, "run small/domain.pddl narrow large.pddl").expect(1);
    let ran = shell(&scratch, "learn small large.pddl --max-states 100 --effort 0.02 -o wide");
    assert!(ran.expect(0).stderr.contains("The check refuted an attempt on large.pddl"));
    shell(&scratch, "run small/domain.pddl wide large.pddl").expect(0);
}

#[test]
fn threads_do_not_change_the_result() {
    let learn = |threads| qplus!("learn", "domains/gripper", "--threads", threads).expect(0).stdout;
    assert_eq!(learn("1"), learn("3"));
}

#[test]
fn a_search_without_a_result_is_no_answer() {
    let narrow = qplus!("learn", "domains/gripper", "--max-selected", "1").expect(3);
    assert!(narrow.stdout.is_empty() && narrow.stderr.contains("raise --max-selected"));
    let hurried = qplus!("learn", "domains/delivery", "--time-limit", "200ms").expect(3);
    assert!(hurried.stdout.is_empty() && hurried.stderr.contains("time limit"));
}

#[test]
fn a_feature_file_is_refused() {
    let ran = qplus!("learn", "domains/blocks", "domains/blocks/clear.features").expect(2);
    assert!(ran.stderr.contains("qplus derive"), "{}", ran.stderr);
}

/// Learns from a class's `train` folder, and runs the result on each problem in `test`.
fn learn_class(class: &str, most: usize) {
    let (scratch, folder) = (Scratch::new(), shared("learning").join(class));
    let (domain, file) = (folder.join("domain.pddl"), scratch.path("learned"));
    let learned =
        qplus!("learn", domain, folder.join("train"), "-o", file, "--json").expect(0).json();
    assert!(learned["features"].as_array().unwrap().len() <= most, "{learned}");
    let problems: Vec<_> = std::fs::read_dir(folder.join("test")).unwrap().collect();
    assert!(!problems.is_empty());
    for problem in problems {
        qplus!("run", domain, file, problem.unwrap().path(), "--seed", "1").expect(0);
    }
}

#[test]
#[ignore = "reads ../shared"]
fn clear_gripper_and_reward_need_no_more_features_than_in_the_paper() {
    learn_class("clear", 3);
    learn_class("gripper", 4);
    learn_class("reward", 2);
}

#[test]
#[ignore = "reads ../shared"]
fn on_needs_no_more_features_than_in_the_paper() {
    learn_class("on", 5);
}
