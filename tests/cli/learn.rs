//! `qplus learn`.

mod held_out;
mod rewrites;

use itertools::Itertools;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::derive::shell;
use crate::disguise::disguised;
use crate::support::{Scratch, qplus, read, shared};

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

#[test]
fn names_and_the_order_of_declarations_do_not_matter() {
    let classes = [("delivery 3,4 --items 2", "delivery 9"), ("blocks 3..5", "blocks 30")];
    for (seed, (small, large)) in (0..).zip(classes.into_iter().cycle().take(4)) {
        let scratch = Scratch::new();
        shell(&scratch, &format!("generate {small} --count 4 -o small")).expect(0);
        let files = std::fs::read_dir(scratch.path("small")).unwrap().map(|it| it.unwrap().path());
        for file in files.chain([scratch.generate("large.pddl", large)]) {
            let text = std::fs::read_to_string(&file).unwrap();
            std::fs::write(&file, disguised(&text, seed)).unwrap();
        }
        shell(&scratch, "learn small --effort 0.02 -o learned").expect(0);
        shell(&scratch, "run small/domain.pddl learned large.pddl --no-check --seed 1").expect(0);
    }
}

/// Each town has a van, a station and two more addresses.
fn post(towns: usize, parcels: usize, seed: u64) -> String {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let (mut objects, mut init, mut goal) = (String::new(), String::new(), String::new());
    for town in 0..towns {
        objects += &format!("t{town} - town v{town} - van ");
        init += &format!("(station a{town}-0) (at v{town} a{town}-{})", random.random_range(0..3));
        for at in 0..3 {
            objects += &format!("a{town}-{at} - address ");
            init += &format!("(lies-in a{town}-{at} t{town})");
        }
    }
    for parcel in 0..parcels {
        objects += &format!("p{parcel} - parcel ");
        for atoms in [&mut init, &mut goal] {
            let (town, at) = (random.random_range(0..towns), random.random_range(0..3));
            *atoms += &format!("(at p{parcel} a{town}-{at})");
        }
    }
    format!(
        "(define (problem post{seed}) (:domain post) (:objects {objects} express - train)
           (:init (at express a0-0) {init}) (:goal (and {goal})))"
    )
}

/// All rows but the last are to be waxed, and the cleaner starts in the first.
fn floor(rows: usize, columns: usize) -> String {
    let (mut objects, mut init, mut goal) = (String::new(), String::new(), String::new());
    for (row, column) in (0..rows).cartesian_product(0..columns) {
        let board = format!("b{row}-{column}");
        objects += &format!("{board} ");
        init += &format!("(bare {board})");
        let above = (row > 0).then(|| format!("b{}-{column}", row - 1));
        let left = (column > 0).then(|| format!("b{row}-{}", column - 1));
        for other in above.iter().chain(&left) {
            init += &format!("(touches {board} {other}) (touches {other} {board})");
        }
        if let Some(above) = above {
            init += &format!("(before {above} {board})");
            goal += &format!("(waxed {above})");
        }
    }
    format!(
        "(define (problem floor{rows}-{columns}) (:domain wax) (:objects {objects} - board)
           (:init (on b0-0) {init}) (:goal (and {goal})))"
    )
}

/// Learns from small problems of a domain in `fixtures/learn`, and runs the result on a large one.
fn learn_fixture(domain: &str, small: impl Iterator<Item = String>, large: String) {
    let scratch = Scratch::new();
    scratch.write("domain.pddl", read(&format!("fixtures/learn/{domain}/domain.pddl")));
    scratch.write("large.pddl", large);
    for (index, text) in small.enumerate() {
        scratch.write(&format!("small/{index}.pddl"), text);
    }
    shell(&scratch, "learn domain.pddl small --effort 0.02 -o learned").expect(0);
    shell(&scratch, "run domain.pddl learned large.pddl --no-check --seed 1").expect(0);
}

#[test]
fn a_relay_of_carriers_is_learned_from_small_problems() {
    let small = (0..12).map(|seed| post(2 + seed as usize % 2, 1 + seed as usize / 3, seed));
    learn_fixture("post", small, post(6, 20, 99));
}

#[test]
fn goals_that_cut_others_off_are_met_in_their_order() {
    let small = (2..=4).cartesian_product(1..=3).map(|(rows, columns)| floor(rows, columns));
    learn_fixture("wax", small, floor(9, 8));
}

/// The places form a path, with the stove at one end and the sink at the other.
fn galley(places: usize, dishes: usize, seed: u64) -> String {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let names = |letter, count| (0..count).map(|it| format!("{letter}{it}")).join(" ");
    let (foods, mut init) = (2 + dishes / 2, String::new());
    (1..places).for_each(|place| init += &format!("(passage p{} p{place})", place - 1));
    (0..foods)
        .for_each(|food| init += &format!("(stocked f{food} p{})", random.random_range(0..places)));
    for dish in 0..dishes {
        let first = random.random_range(0..foods);
        init += &format!(
            "(recipe d{dish} f{first} f{})",
            (first + random.random_range(1..foods)) % foods
        );
    }
    format!(
        "(define (problem galley{seed}) (:domain galley) (:objects {} - place {} - pan {} - dish {} - food)
           (:init (cook-at p1) (stove p0) (sink p{}) {init}) (:goal (and {})))",
        names('p', places),
        names('n', 1 + seed as usize % 2),
        names('d', dishes),
        names('f', foods),
        places - 1,
        (0..dishes).map(|dish| format!("(served d{dish})")).join(" ")
    )
}

#[test]
fn a_recipe_with_clearing_up_is_chained_and_each_comment_is_its_own() {
    let scratch = Scratch::new();
    scratch.write("domain.pddl", read("fixtures/learn/galley/domain.pddl"));
    scratch.write("large.pddl", galley(12, 30, 99));
    for seed in 0..3 {
        scratch.write(&format!("small/{seed}.pddl"), galley(3 + seed, 2 + seed, seed as u64));
    }
    // With no pool, there is nothing to select from.
    let ran = shell(&scratch, "learn domain.pddl small --max-pool 1 --effort 0.02").expect(0);
    scratch.write("learned", &ran.stdout);
    shell(&scratch, "run domain.pddl learned large.pddl --no-check --seed 1").expect(0);
    assert!(ran.stdout.contains("?food - food"), "{}", ran.stdout);
    let runs = ran.stdout.lines().chunk_by(|line| line.starts_with("  ;"));
    let comments =
        runs.into_iter().filter(|it| it.0).map(|(_, mut lines)| lines.join(" ")).collect_vec();
    assert!(comments.len() > 6 && comments.iter().all_unique(), "{}", ran.stdout);
    shell(&scratch, "learn domain.pddl small --max-pool 1 --without chains,sketches").expect(3);
}

#[test]
fn a_sketch_is_the_result_where_no_policy_is_found() {
    let scratch = Scratch::new();
    shell(&scratch, "generate gripper 2..4 -o small").expect(0);
    let ran = shell(
        &scratch,
        "learn small --max-complexity 2 --max-pool 3 --effort 0.02 -o learned --json",
    );
    assert_eq!(ran.expect(0).json()["width"], 2);
    scratch.generate("large.pddl", "gripper 15");
    shell(&scratch, "run small/domain.pddl learned large.pddl --no-check").expect(0);
    assert_eq!(shell(&scratch, "learn small --effort 0.02 --json").expect(0).json()["width"], 0);
}

#[test]
fn huge_problems_are_learned_from_by_their_parts() {
    let scratch = Scratch::new();
    shell(&scratch, "generate gripper 400,500 -o huge").expect(0);
    let ran = shell(&scratch, "learn huge --effort 0.02 -o learned").expect(0);
    assert!(ran.stderr.contains("small ones were made of their parts"), "{}", ran.stderr);
    shell(&scratch, "run huge learned --no-check").expect(0);
}

#[test]
fn levels_name_their_steps_and_progress_counts_the_users_problems() {
    let scratch = Scratch::new();
    shell(&scratch, "generate gripper 2..4 -o small").expect(0);
    let ran = shell(&scratch, "learn small --effort 0.02 -o learned").expect(0);
    let rounds = ran.stderr.lines().filter(|line| line.starts_with("Round")).collect_vec();
    assert!(rounds.iter().all(|line| line.contains(" of 3 problems solved")), "{}", ran.stderr);
    assert!(rounds.last().unwrap().contains("; 3 of 3"), "{}", ran.stderr);
    let trace = shell(&scratch, "run small/domain.pddl small/gripper-4-s0.pddl learned --trace");
    let trace = trace.expect(0).stdout;
    let steps = trace.lines().tuples().collect_vec();
    assert!(steps.len() > 8, "{trace}");
    let learned = std::fs::read_to_string(scratch.path("learned")).unwrap();
    for (comment, action) in steps {
        let schema = action[1..].split(' ').next().unwrap();
        let (_, feature) = comment.rsplit(' ').next().unwrap().split_once('-').unwrap();
        let mut levels = learned.split("(:ranking").nth(1).unwrap().lines();
        let level = levels.find(|line| line.contains(feature)).unwrap();
        assert!(level.ends_with(&format!("; {schema}")), "{learned}{trace}");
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
    assert!(ran.stderr.contains("qplus learn small policy.partial -o policy"), "{}", ran.stderr);
    assert!(ran.stderr.contains("add your own"), "{}", ran.stderr);
    assert_eq!(std::fs::read_to_string(earlier).unwrap(), "earlier");
    let partial = std::fs::read_to_string(scratch.path("policy.partial")).unwrap();
    assert!(partial.starts_with("; PARTIAL") && ran.json()["partial"]["text"] == *partial);
    shell(&scratch, "check small policy.partial").expect(1);
    shell(&scratch, "learn small policy.partial -o policy").expect(0);
    shell(&scratch, "check small policy").expect(0);
}

#[test]
fn a_second_partial_policy_is_written_beside_the_one_that_was_gone_on_from() {
    let scratch = Scratch::new();
    let read = |name| std::fs::read_to_string(scratch.path(name)).unwrap();
    shell(&scratch, "generate gripper 1..3 -o small").expect(0);
    shell(&scratch, "learn small --max-selected 1 -o policy").expect(3);
    let first = read("policy.partial");
    let ran = shell(&scratch, "learn small policy.partial --max-selected 1 -o policy").expect(3);
    assert!(ran.stderr.contains("qplus learn small policy.2.partial -o policy"), "{}", ran.stderr);
    assert!(read("policy.2.partial").starts_with("; PARTIAL"));
    assert_eq!(read("policy.partial"), first);
}

#[cfg(unix)]
#[test]
fn a_partial_policy_goes_into_a_pipe_and_not_beside_it() {
    let scratch = Scratch::new();
    shell(&scratch, "generate gripper 1..3 -o small").expect(0);
    std::os::unix::fs::symlink("/dev/stdout", scratch.path("pipe")).unwrap();
    let ran = shell(&scratch, "learn small --max-selected 1 -o pipe").expect(3);
    assert!(ran.stdout.starts_with("; PARTIAL") && !scratch.path("pipe.partial").exists());
    assert!(ran.stderr.contains("once it is saved as FILE"), "{}", ran.stderr);
}

#[test]
fn a_partial_policy_lists_the_problems_that_it_solves_by_name() {
    let scratch = Scratch::new();
    scratch.write("domain.pddl", read("fixtures/learn/wax/domain.pddl"));
    // One rule waxes the first board, and none is left for the way to it.
    for (name, rows) in [("a", 4), ("b", 3), ("c", 2)] {
        let near = floor(rows, 1).replace("(on b0-0)", "(on b1-0)");
        let goal = near.find("(:goal").unwrap();
        scratch.write(
            &format!("small/{name}.pddl"),
            format!("{}(:goal (waxed b0-0)))", &near[..goal]),
        );
    }
    scratch.write("small/d.pddl", floor(5, 1));
    let ran = shell(&scratch, "learn domain.pddl small --max-selected 1 --max-pool 200 --json");
    let solved = ran.expect(3).json()["partial"]["solved"].clone();
    assert_eq!(solved, serde_json::json!(["small/a.pddl", "small/b.pddl", "small/c.pddl"]));
}

#[test]
fn a_problem_with_no_plan_is_left_out_unless_it_is_the_only_one() {
    let scratch = Scratch::new();
    scratch.write("domain.pddl", read("fixtures/learn/post/domain.pddl"));
    let one =
        "(define (problem one) (:domain post) (:objects a b - address t - town v - van p - parcel)
                 (:init (lies-in a t) (lies-in b t) (at v a) (at p a)) (:goal (at p b)))";
    scratch.write("one.pddl", one);
    scratch.write("none.pddl", one.replace("(lies-in b t)", ""));
    for flag in ["", " --skip-unsolvable"] {
        let ran =
            shell(&scratch, &format!("learn domain.pddl one.pddl none.pddl --effort 0.02{flag}"));
        assert!(ran.expect(0).stderr.contains("warning: none.pddl has no plan"));
        shell(&scratch, &format!("learn domain.pddl none.pddl{flag}")).expect(1);
    }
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
           (:term (weight ?b) (if (astray ?b) 1 0))
           (:term (one ?b) (weight ?b))
           (:term (halls ?r) (count () (room ?r)))
           ; Mine.
           (:numeric Strays (sum (?b) (ball ?b) (one ?b)))
           (:numeric rooms (count (?r) (room ?r))))",
    );
    let text = qplus!("learn", "domains/gripper", own).expect(0).stdout;
    assert!(
        text.contains("; Mine.\n  (:numeric Strays") && text.contains("(decrease Strays)"),
        "{text}"
    );
    assert!(!text.contains("rooms") && !text.contains("halls"), "{text}");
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

#[test]
#[ignore = "reads ../shared"]
fn the_reported_encodings_are_learned() {
    for name in ["forall-delete", "or-precondition", "quantified-goal"] {
        let (scratch, folder) = (Scratch::new(), shared(&format!("reported/learn-{name}")));
        let (domain, file) = (folder.join("domain.pddl"), scratch.path("learned"));
        qplus!("learn", domain, folder.join("train"), "-o", file, "--effort", "0.1").expect(0);
        qplus!("run", domain, file, folder.join("big.pddl"), "--no-check").expect(0);
    }
}
