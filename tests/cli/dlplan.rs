//! DLPlan's policy files, read in place of feature files and written by `compile`.

use itertools::Itertools;

use crate::support::{Scratch, command, edited, finish, qplus, read};

const GRIPPER: &str = "domains/gripper";
const NAMED: &str = "fixtures/dlplan/gripper-named.txt";

fn emit(file: &dyn AsRef<std::ffi::OsStr>, text: &str) -> String {
    qplus!("compile", GRIPPER, file.as_ref(), "--emit", text).expect(0).stdout
}

#[test]
fn every_spelling_gives_the_same_rules() {
    let cases = [
        ("positions", ["b0", "n0", "n1", "n2"]),
        ("numbered", ["b7", "n7", "n0", "n12"]),
        ("inline", ["b0", "n0", "n1", "n2"]),
    ];
    for (spelling, names) in cases {
        let renamed = ["away", "missing", "carried", "free"].iter().zip(names);
        let wanted = renamed.fold(emit(&NAMED, "dlplan"), |text, (old, new)| {
            text.replace(&format!(" {old})"), &format!(" {new})"))
                .replace(&format!("({old} \""), &format!("({new} \""))
        });
        assert_eq!(emit(&format!("fixtures/dlplan/gripper-{spelling}.txt"), "dlplan"), wanted);
    }
}

#[test]
fn a_policy_is_checked_shown_to_terminate_and_run() {
    for spelling in ["named", "positions", "numbered", "inline", "concepts"] {
        let file = format!("fixtures/dlplan/gripper-{spelling}.txt");
        assert_eq!(qplus!("check", GRIPPER, file, "--json").expect(0).json()["closed"], true);
        qplus!("solve", GRIPPER, file).expect(0);
        let ran = qplus!("run", GRIPPER, file, "--json").expect(0).json();
        // Two trips with two balls each.
        assert_eq!(ran["plan"].as_array().unwrap().len(), 11, "{spelling}");
    }
}

#[test]
fn a_sketch_is_said_to_need_a_search() {
    let scratch = Scratch::new();
    let sketch = scratch.write("sketch", read("fixtures/dlplan/gripper-sketch.txt"));
    let converted = scratch.write("converted", emit(&sketch, "features"));
    let says = |command: &str, file: &std::path::Path, flag: &str, words: &str| {
        let ran = qplus!(command, GRIPPER, file, flag).expect(1);
        let said = ran.stdout + &ran.stderr;
        assert!(said.contains(words) && said.contains("width"), "{said}");
    };
    let way = "`(pick b1 hall left) (move hall garden) (drop b1 garden left)`: as a sketch";
    for (command, flag) in [("check", "--exhaustive"), ("run", "--no-check"), ("run", "--trace")] {
        says(command, &sketch, flag, way);
        says(command, &converted, flag, way);
    }
    // No rule applies, so a planner would search for the goal itself.
    let idle =
        edited("fixtures/dlplan/gripper-sketch.txt", ":c_n_gt", ":c_n_eq").replace("_dec", "_inc");
    let idle = scratch.write("idle", idle);
    says("check", &idle, "--exhaustive", "If this file is a sketch");
    says("run", &idle, "--no-check", "If this file is a sketch");
}

#[test]
fn actions_are_written_as_the_rules_of_their_solution() {
    let scratch = Scratch::new();
    // `go` and `return` apply too often: as rules, the actions themselves would loop.
    let policy = scratch.write("p", emit(&"fixtures/dlplan/gripper-actions.features", "dlplan"));
    let report = qplus!("check", GRIPPER, policy, "--json").expect(0).json();
    assert!(report["closed"] == true && report["acyclic"] == true, "{report}");
    let unsolvable =
        edited("fixtures/dlplan/gripper-actions.features", ":effect away", ":effect (and)");
    let ran = qplus!(
        "compile",
        GRIPPER,
        scratch.write("f", unsolvable),
        "--emit",
        "dlplan",
        "--no-check"
    );
    assert!(ran.expect(1).stdout.is_empty());
}

#[test]
fn a_policy_is_told_by_its_content() {
    let scratch = Scratch::new();
    let wanted = emit(&NAMED, "dlplan");
    let windows = format!("\u{feff}; mine\n{}", read(NAMED)).replace('\n', "\r\n");
    for name in ["policy", "p.qnp", "p.pddl", "p.features", "p.json"] {
        assert_eq!(emit(&scratch.write(name, &windows), "dlplan"), wanted);
    }
    assert_eq!(emit(&scratch.write("log", read(NAMED) + "== 4 rules (done)"), "dlplan"), wanted);
    let arguments = ["compile", "-", GRIPPER, "--emit", "dlplan"];
    assert_eq!(finish(command().args(arguments).write_stdin(read(NAMED))).expect(0).stdout, wanted);
    // Like a feature file, it does not count as part of a folder.
    scratch.write("domain.pddl", read("domains/gripper/domain.pddl"));
    assert_eq!(scratch.run(&["parse", "."]).expect(0).stdout, "Read 1 domain, 0 problems.\n");
}

#[test]
fn the_feature_file_of_an_input_reads_back_the_same() {
    let scratch = Scratch::new();
    let converted = emit(&"fixtures/dlplan/gripper-concepts.txt", "features");
    insta::assert_snapshot!(converted);
    assert_eq!(emit(&scratch.write("f", &converted), "features"), converted);
    let own = read("domains/gripper/gripper.features");
    assert_eq!(emit(&"domains/gripper/gripper.features", "features"), own);
    let both = scratch.write("both", read("domains/gripper/domain.pddl") + &own);
    let ran = qplus!("compile", both, "--emit", "features", "--json").expect(0);
    assert_eq!(ran.json()["features"], own[own.find("(define").unwrap()..]);
    qplus!("compile", "fixtures/qnp/named/lock-trap.qnp", "--emit", "features").expect(2);
}

#[test]
fn names_that_only_dlplan_tells_apart_stay_apart() {
    let text = read(NAMED).replace("away", "f").replace("missing", "f").replace("carried", "F");
    let scratch = Scratch::new();
    let file = scratch.write("p", text.replace("(free ", "(not ").replace("free)", "not)"));
    let wanted = [
        ("away", "f"),
        ("missing", "f-2"),
        ("carried", "F-3"),
        ("free)", "nnot)"),
        ("(free ", "(nnot "),
    ];
    let wanted =
        wanted.iter().fold(emit(&NAMED, "dlplan"), |text, (old, new)| text.replace(old, new));
    assert_eq!(emit(&file, "dlplan"), wanted);
}

#[test]
fn only_dlplan_strings_over_the_domain_are_written() {
    let ran = qplus!("compile", GRIPPER, "domains/gripper/gripper.features", "--emit", "dlplan");
    let ran = ran.expect(2);
    assert!(ran.stdout.is_empty() && ran.stderr.contains("`waiting` is not a DLPlan string"));
    let scratch = Scratch::new();
    let derived = emit(&NAMED, "features")
        .replace("(free,0)", "(idle,0)")
        .replace("(:boolean", "(:derived (idle ?a) (free ?a)) (:boolean");
    let ran = qplus!("compile", GRIPPER, scratch.write("f", derived), "--emit", "dlplan").expect(2);
    assert!(
        ran.stderr.contains("`free` uses a predicate that this file derives"),
        "{}",
        ran.stderr
    );
}

#[test]
fn mistakes_are_shown_in_the_policy_itself() {
    let cases = [
        ("c_primitive(carry,0)", "c_primitive(cary,0)"),
        ("c_primitive(carry,0)", "c_primitive(carry,2)"),
        ("n_count(c_primitive(free,0))", "b_empty(c_primitive(free,0))"),
        ("(:rule", "(:concepts (c \"c_not(c_one_of(ball))\")) (:rule"),
        ("(carried \"", "(missing \""),
        ("(:c_n_gt carried)", "(:c_n_gt away)"),
        ("(:c_n_gt carried)", "(:c_n_gt Carried)"),
        ("(:c_n_gt carried)", "(:c_n_gt 3)"),
        ("(:c_n_gt carried)", "(:e_n_inc carried)"),
        ("(:e_n_dec missing)", "(:e_n_decc missing)"),
        ("(:effects (:e_n_dec missing))", ""),
        ("(:numericals", "(:numerical"),
        ("(:policy", "(:general_policy (:boolean_features 1)"),
        ("(:e_n_dec missing)))", "(:e_n_dec missing)))) (:policy"),
        ("(:e_n_dec missing)", "(:e_n_dec missing) (:e_n_inc_bot missing)"),
    ];
    let scratch = Scratch::new();
    scratch.write("domain.pddl", read("domains/gripper/domain.pddl"));
    let message = |(old, new): &(&str, &str)| {
        scratch.write("policy.txt", edited(NAMED, old, new));
        let ran = scratch.run(&["parse", "domain.pddl", "policy.txt"]);
        format!("### {old}  =>  {new}: exit code {}\n\n{}", ran.code, ran.stderr)
    };
    insta::assert_snapshot!(cases.iter().map(message).join("\n"));
}

#[test]
fn a_dlplan_policy_is_no_policy_for_another_feature_file() {
    let ran = qplus!("run", GRIPPER, "domains/gripper/gripper.features", "--policy", NAMED);
    assert!(ran.expect(2).stderr.contains("in place of a feature file"));
}

#[test]
fn a_policy_is_refused_past_its_limits() {
    let scratch = Scratch::new();
    let policy = |features: usize, string: &str| {
        let declared = (0..features).map(|at| format!("(n{at} \"n_count({string})\")")).join(" ");
        let rules = "(:rule (:conditions) (:effects (:e_n_dec n0)))".repeat(features);
        scratch.write("policy", format!("(:policy (:numericals {declared}) {rules})"))
    };
    let nested = |depth| format!("{}c_top{}", "c_not(".repeat(depth), ")".repeat(depth));
    qplus!("parse", GRIPPER, policy(30, &nested(20)), "--max-count=900", "--max-nesting=22")
        .expect(0);
    for (features, depth, option) in [(31, 20, "--max-count"), (30, 21, "--max-nesting")] {
        let file = policy(features, &nested(depth));
        let ran = qplus!("parse", GRIPPER, file, "--max-count=900", "--max-nesting=22").expect(2);
        assert!(ran.stderr.contains(option) && ran.stderr.contains("policy:1:"), "{}", ran.stderr);
    }
    // Each of these writes its argument out twice.
    let doubled = format!("{}c_top{}", "c_equal(r_top,r_identity(".repeat(15), "))".repeat(15));
    let ran = qplus!("parse", GRIPPER, policy(1, &doubled)).expect(2);
    assert!(ran.stderr.contains("more than 20000 parts"), "{}", ran.stderr);
}

#[test]
fn a_suite_takes_several_policies() {
    let (scratch, other) = (Scratch::new(), "fixtures/dlplan/gripper-inline.txt");
    let ran = qplus!("suite", "write", GRIPPER, NAMED, other, "-o", scratch.path("out"), "--json");
    assert_eq!(ran.expect(0).json()["tasks"].as_array().unwrap().len(), 2);
}
