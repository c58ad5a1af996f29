//! Files as users have them give the clean files' result, and no output is lost or half written.

use itertools::Itertools;

use crate::support::{Scratch, command, edited, finish, qplus, read};

const FILES: [&str; 3] =
    ["domains/grid/domain.pddl", "domains/grid/four-by-three.pddl", "domains/grid/move.features"];

/// The parts of a check's result that do not spell names.
fn summary(report: serde_json::Value) -> String {
    ["instances", "reachable", "abstract"].map(|key| &report[key]).iter().join(" ")
}

fn check(contents: [Vec<u8>; 3]) -> (String, String) {
    let scratch = Scratch::new();
    let [a, b, c] =
        [0, 1, 2].map(|index| scratch.write(&format!("my files/file {index}"), &contents[index]));
    let ran = qplus!("check", c, b, a, "--json").expect(0);
    (summary(ran.json()), ran.stderr)
}

#[test]
fn encodings_blanks_case_and_comments_change_nothing() {
    let forms: [fn(&str) -> Vec<u8>; 10] = [
        |text| format!("\u{feff}{}", text.replace('\n', "\r\n")).into(),
        |text| {
            format!("\u{feff}; caf\u{e9}\n{text}")
                .encode_utf16()
                .flat_map(u16::to_le_bytes)
                .collect()
        },
        |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| {
            format!("; caf\u{e9}\n{}", text.replace(' ', "\u{a0}"))
                .chars()
                .map(|c| c as u8)
                .collect()
        },
        |text| text.replace('\n', "\r").replace(' ', "\t").into(),
        |text| text.to_uppercase().into(),
        |text| text.replace('(', "( ; a (comment \"\n").into(),
        |text| text.replace(" ?", "?").replace(" (", "(").replace(" - ", " -").into(),
        |text| format!("(in-package \"PDDL\")\n#| a (block) comment |#\n{text}\u{1a}").into(),
        |text| text.replace("(and ", "(and (and) () (and) ").into(),
    ];
    let clean = check(FILES.map(|path| read(path).into()));
    for (index, form) in forms.iter().enumerate() {
        assert_eq!(check(FILES.map(|path| form(&read(path)))), clean, "form {index}");
    }
}

#[test]
fn rules_and_dlplan_policies_may_have_those_forms_too() {
    let forms: [fn(&str) -> Vec<u8>; 5] = [
        |text| format!("\u{feff}{}", text.replace('\n', "\r\n")).into(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| text.replace('\n', "\r").into(),
        |text| format!("; (:policy \"\n{}", text.replace('\n', " ; a ) comment\n")).into(),
        // DLPlan's constructors, which stand between quotes, have one spelling.
        |text| {
            let case = |(at, part): (usize, &str)| match at % 2 {
                0 => part.to_uppercase(),
                _ => part.to_owned(),
            };
            text.split('"').enumerate().map(case).join("\"").into()
        },
    ];
    let scratch = Scratch::new();
    for (pddl, file) in [
        ("fixtures/open", "fixtures/open/rules.features"),
        ("domains/gripper", "fixtures/dlplan/gripper-named.txt"),
    ] {
        let plan = qplus!("run", pddl, file).expect(0).stdout;
        for (index, form) in forms.iter().enumerate() {
            let saved = scratch.write("policy", form(&read(file)));
            assert_eq!(qplus!("run", pddl, saved).expect(0).stdout, plan, "{file}, form {index}");
        }
    }
}

#[test]
fn loose_pddl_gives_the_clean_result_and_warns_where_it_may_be_a_mistake() {
    let types = "(:types column row)";
    let cases = [
        (0, "(:requirements :typing :equality :disjunctive-preconditions)", "", ""),
        (
            0,
            types,
            "(:types column - lines row - line line) (:constraints (and))",
            "did you mean `line`",
        ),
        (1, "c4 - column", "c4- column", ""),
        (0, ":typing", ":typping", "did you mean `:typing`"),
        (
            0,
            types,
            "(:types column - line object row column - object) (:constants) (:functions)",
            "",
        ),
        (0, types, "(:constants c1 - column) (:types row column at)", ""),
        (
            0,
            "(:action move",
            "(:functions (total-cost) (toll ?x - column) - number) (:action wait :parameters () :precondition (or) :effect ()) (:action move",
            "",
        ),
        (0, "(at ?u ?v))", "(at ?u ?v) (increase (total-cost) 1))", ""),
        (1, "(:domain grid)", "(:domain maze)", "names the domain `maze`"),
        (1, "(:domain grid)", "(:metric minimize (total-cost))", ""),
        (1, "(at c1 r3)", "(at c1 r3) (AT C1 R3) (not (at c2 r2)) (= (total-cost) 0)", ""),
        (1, "(:objects c1", "(:objects c1 - column at column - object c1", ""),
        (1, "(:goal (at c3 r1))", "(:goal (and (and (at c3 r1)) (and))) (:init)", ""),
    ];
    let (clean, _) = check(FILES.map(|path| read(path).into()));
    for (file, old, new, warning) in cases {
        let mut contents = FILES.map(|path| read(path).into());
        contents[file] = edited(FILES[file], old, new).into();
        let (result, warnings) = check(contents);
        assert_eq!(result, clean, "{new}");
        assert!(
            warnings.contains(warning) && warnings.is_empty() == warning.is_empty(),
            "{new}: {warnings}"
        );
    }
}

#[test]
fn a_folder_may_have_a_domain_for_each_problem_and_other_files() {
    let scratch = Scratch::new();
    // Each problem reads only against its own domain, and the name of p02 mentions p01.
    for (domain, problem, name) in [
        ("p01-domain", "p01", "next-row"),
        ("p02-domain", "p02-like-p01", "row-two"),
        ("domain_p10", "p10", "row-ten"),
    ] {
        scratch.write(
            &format!("in/{domain}.pddl"),
            read(FILES[0]).replace("(:predicates", &format!("(:predicates (only-{name})")),
        );
        scratch.write(
            &format!("in/{problem}.pddl"),
            edited(FILES[1], "(:init", &format!("(:init (only-{name})")),
        );
    }
    scratch.write("in/README.md", "Starts with (define (domain grid) ...");
    scratch.write("in/p01.plan", "(move c1 r3 c2 r3)");
    scratch.write("in/p01.pddl~", "(define (problem");
    scratch.write("in/.hidden/x.pddl", [0, 1, 2]);
    let compile = || {
        qplus!("compile", scratch.path("in"), FILES[2], "-o", scratch.path("in/out"))
            .expect(0)
            .stderr
    };
    assert!(compile().contains("3 instances"));
    let again = compile();
    assert!(again.contains("3 instances") && again.contains("left out"), "{again}");
}

#[test]
fn a_problem_takes_the_domain_beside_it_however_the_paths_are_spelled() {
    let scratch = Scratch::new();
    scratch.write("domain.pddl", edited(FILES[0], "(at ?u ?v)", ""));
    scratch.write("sub/domain.pddl", read(FILES[0]));
    scratch.write("sub/p.pddl", read(FILES[1]));
    assert!(
        scratch
            .run(&["explore", "domain.pddl", "./sub/domain.pddl", "sub/p.pddl"])
            .expect(0)
            .stdout
            .starts_with("12 states")
    );
    assert!(
        scratch
            .run(&["explore", "domain.pddl", "sub"])
            .expect(0)
            .stderr
            .contains("takes its place")
    );
}

#[test]
fn standard_input_is_an_input() {
    let ran =
        finish(command().args(["explore", "-", FILES[0]]).write_stdin(read(FILES[1]))).expect(0);
    assert_eq!(ran.stdout, "12 states, 34 transitions, 1 goal state\n");
}

#[test]
fn limits_on_files_are_bad_input_and_name_their_option() {
    for (option, value) in
        [("--max-file-size", "100b"), ("--max-nesting", "3"), ("--max-count", "5")]
    {
        let ran = qplus!("explore", "domains/grid", option, value).expect(2);
        assert!(ran.stderr.contains(option), "{}", ran.stderr);
    }
}

#[test]
fn the_deepest_formula_allowed_is_evaluated_by_both_engines() {
    let scratch = Scratch::new();
    let deep = format!(
        "{}(holding ?x){}",
        "(or (on ?x ?x) (and (clear ?x) ".repeat(240),
        "))".repeat(240)
    );
    let features = scratch.write(
        "f",
        edited(
            "domains/blocks/clear.features",
            "(:init",
            &format!("(:boolean deep {deep}) (:init"),
        ),
    );
    qplus!("run", "domains/blocks", features, "--bind", "x=a").expect(0);
}

#[test]
fn an_input_is_never_overwritten() {
    let scratch = Scratch::new();
    let [domain, problem] = [("domain.pddl", 0), ("p.pddl", 1)]
        .map(|(name, index)| scratch.write(name, read(FILES[index])));
    for folder in [".", "sub/.."] {
        let ran =
            qplus!("compile", domain, problem, FILES[2], "-o", scratch.path(folder)).expect(2);
        assert!(ran.stderr.contains("is an input"), "{}", ran.stderr);
    }
    assert_eq!(std::fs::read_to_string(domain).unwrap(), read(FILES[0]));
    assert!(!scratch.path("problem.pddl").exists() && !scratch.path("sub").exists());
}

#[test]
fn a_users_domain_is_not_overwritten_even_if_it_is_no_input() {
    let scratch = Scratch::new();
    let domain = scratch.write("domain.pddl", read(FILES[0]));
    qplus!("compile", "fixtures/qnp/named/lock-trap.qnp", "-o", scratch.path(".")).expect(2);
    assert_eq!(std::fs::read_to_string(domain).unwrap(), read(FILES[0]));
}

#[test]
fn a_failed_write_leaves_earlier_files_as_they_were() {
    let scratch = Scratch::new();
    let earlier = scratch.write("out/domain.pddl", "earlier");
    std::fs::create_dir(scratch.path("out/problem.pddl")).unwrap();
    qplus!("compile", "domains/grid", FILES[2], "-o", scratch.path("out")).expect(2);
    assert_eq!(std::fs::read_to_string(earlier).unwrap(), "earlier");
    assert_eq!(std::fs::read_dir(scratch.path("out")).unwrap().count(), 2);
}

#[test]
#[cfg(unix)]
fn a_write_that_runs_out_of_room_leaves_nothing_behind() {
    let scratch = Scratch::new();
    let earlier = scratch.write("out/problem.pddl", "earlier");
    let mut shell = assert_cmd::Command::new("sh");
    shell.args([
        "-c",
        "ulimit -f 1; exec \"$@\"",
        "sh",
        env!("CARGO_BIN_EXE_qplus"),
        "compile",
        "fixtures/qnp/named/lock-trap.qnp",
        "-o",
    ]);
    assert!(finish(shell.arg(scratch.path("out"))).expect(2).stderr.contains("cannot write"));
    assert_eq!(std::fs::read_to_string(earlier).unwrap(), "earlier");
    assert_eq!(std::fs::read_dir(scratch.path("out")).unwrap().count(), 1);
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let mut program = std::process::Command::new(env!("CARGO_BIN_EXE_qplus"));
    let output = program.args(["completions", "bash"]).stdout(writer).output().unwrap();
    assert_eq!((output.status.code(), &*output.stderr), (Some(0), &[][..]));
}

#[test]
#[cfg(unix)]
fn signals_end_a_run_cleanly_but_nohup_is_honoured() {
    // The program waits on a named pipe, so the signal finds it running.
    let exit_after = |signal: &str| {
        let scratch = Scratch::new();
        let script = format!(
            "trap '' HUP; mkfifo in; \"$0\" parse in & exec 3> in; kill -{signal} $!; [ {signal} = HUP ] && cat \"$1\" >&3 && exec 3>&-; wait $!"
        );
        let domain = concat!(env!("CARGO_MANIFEST_DIR"), "/domains/grid/domain.pddl");
        let mut shell = assert_cmd::Command::new("sh");
        finish(shell.current_dir(scratch.path(".")).args([
            "-c",
            &script,
            env!("CARGO_BIN_EXE_qplus"),
            domain,
        ]))
        .code
    };
    assert_eq!(["INT", "TERM", "QUIT", "HUP"].map(exit_after), [130, 130, 130, 0]);
}

/// Each line would end in another way if its work were done: with a limit, or with a refusal.
#[test]
fn output_that_cannot_be_written_is_found_before_the_work() {
    let scratch = Scratch::new();
    let file = scratch.write("file", "earlier");
    let places = [file.join("below/out.json"), scratch.path(&format!("{}.json", "x".repeat(300)))];
    let clear = "domains/blocks domains/blocks/clear.features";
    let starved = "--max-states 1 --exhaustive";
    for line in [
        format!("compile {clear} {starved}"),
        format!("solve {clear} {starved}"),
        format!("run {clear} {starved} --bind x=a"),
        format!("derive domains/blocks fixtures/learn/clear.features {starved}"),
        format!("suite write {clear} {starved}"),
        format!("graph {clear} --policy missing"),
        "learn domains/blocks/domain.pddl".to_owned(),
        "prove domains/blocks".to_owned(),
        "init fixtures/qnp/tower.qnp".to_owned(),
        "generate blocks 5 --towers 9".to_owned(),
        "reproduce --max-states 1".to_owned(),
    ] {
        for place in &places {
            let ran = finish(command().args(line.split(' ')).arg("-o").arg(place)).expect(2);
            assert!(ran.stderr.starts_with("error: cannot write"), "{line}: {}", ran.stderr);
        }
    }
    assert_eq!(std::fs::read_dir(scratch.path(".")).unwrap().count(), 1);
}

#[test]
fn init_and_latex_print_their_text_as_json_and_write_it_plain() {
    let scratch = Scratch::new();
    for name in ["init", "latex"] {
        let ([domain, _, features], file) = (FILES, scratch.path(name));
        let text = qplus!(name, domain, features).expect(0).stdout;
        let json = serde_json::json!({"text": text});
        assert_eq!(qplus!(name, domain, features, "--json").expect(0).json(), json);
        assert_eq!(qplus!(name, domain, features, "--json", "-o", file).expect(0).json(), json);
        assert_eq!(std::fs::read_to_string(file).unwrap(), text);
    }
}
