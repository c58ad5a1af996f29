//! What counts as an SMT solver's answer. Shell scripts stand in for the solvers.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use super::{ALL_LIT, LAMPS, prove_with_path};
use crate::support::{Ran, Scratch, read};

fn install(scratch: &Scratch, program: &str, script: &str) {
    let file = scratch.write(&format!("bin/{program}"), script);
    fs::set_permissions(file, fs::Permissions::from_mode(0o755)).unwrap();
}

/// It gets the two trivial questions right, and runs the commands on all others.
fn stand_in(commands: &str) -> String {
    format!(
        "#!/bin/sh\nwhile read -r line; do count=x$count; last=$before; before=$line; done\n\
         case $count$last in 'xxx(assert true)') echo sat ;; 'xxx(assert false)') echo unsat ;; *) {commands} ;; esac\n"
    )
}

fn prove_with(solvers: &[(&str, &str)]) -> Ran {
    let scratch = Scratch::new();
    for (program, commands) in solvers {
        install(&scratch, program, &stand_in(commands));
    }
    let features = format!("(define (abstraction lamps) (:domain lamps) {ALL_LIT})");
    let problem = "(define (problem p) (:domain lamps) (:objects a b) (:goal (lit a)))";
    let [domain, problem, features] =
        [("domain.pddl", LAMPS), ("p.pddl", problem), ("lamps.features", &features)]
            .map(|(name, text)| scratch.write(name, text));
    prove_with_path(&scratch.path("bin"), &[&domain, &problem, &features])
}

#[test]
fn only_a_clean_unsat_is_a_proof() {
    prove_with(&[("z3", "echo unsat")]).expect(0);
    for (commands, quoted) in [
        ("echo '(error \"no\")'; echo unsat", "(error \"no\")"),
        ("echo unsat; echo '(error \"late\")'", "(error \"late\")"),
        ("echo '(error \"aside\")' >&2; echo unsat", "(error \"aside\")"),
        ("echo unsat; exit 1", "it ended with no clear answer (exit status: 1)"),
        ("kill -9 $$", "it ended with no clear answer (signal: 9"),
        (":", "it ended with no clear answer"),
    ] {
        let text = prove_with(&[("z3", commands)]).expect(3).stdout;
        assert!(text.contains(&format!("z3 failed: {quoted}")), "{text}");
        assert!(text.contains("It stayed open whether") && !text.contains(":invariant"), "{text}");
    }
}

#[test]
fn a_solver_that_gives_up_has_not_failed() {
    for commands in ["echo unknown", "echo '(error \"max. resource limit exceeded\")'; echo unsat"]
    {
        let text = prove_with(&[("z3", commands)]).expect(3).stdout;
        assert!(text.contains(":invariant") && !text.contains("failed"), "{text}");
    }
}

#[test]
fn an_open_obligation_comes_with_what_the_small_states_were_taken_to_meet() {
    let (folder, scratch) = ("fixtures/reported/prove-hides-solver-error", Scratch::new());
    install(&scratch, "z3", &stand_in("echo unknown"));
    let features = format!("{folder}/policy.features");
    let prove = |format: &str| {
        prove_with_path(&scratch.path("bin"), &[&folder, &features, &format]).expect(3)
    };
    let (json, text) = (prove("--json").json(), prove("--quiet").stdout);
    let premises = json["premises"].as_array().unwrap();
    let shortest = premises.iter().filter_map(|it| it.as_str()).min_by_key(|it| it.len()).unwrap();
    assert!(text.contains("meets these conditions") && text.contains(shortest), "{text}");
}

#[test]
fn one_solver_may_fail_beside_another() {
    let failing = ("z3", "echo broken >&2");
    let ran = prove_with(&[failing, ("cvc5", "echo unsat")]).expect(0);
    assert!(ran.stderr.contains("warning: z3 failed: broken"), "{}", ran.stderr);
    let text = prove_with(&[failing, ("cvc5", "echo unknown")]).expect(3).stdout;
    assert!(text.contains("z3 failed: broken") && text.contains(":invariant"), "{text}");
}

#[test]
fn an_error_is_quoted_in_the_json_and_the_index() {
    let (folder, scratch) = ("fixtures/reported/prove-hides-solver-error", Scratch::new());
    install(&scratch, "z3", &read(&format!("{folder}/bin/z3")));
    let (features, proof) = (format!("{folder}/policy.features"), scratch.path("proof"));
    let ran =
        prove_with_path(&scratch.path("bin"), &[&folder, &features, &"--json", &"-o", &proof]);
    let json = ran.expect(3).json();
    let index = fs::read_to_string(proof.join("index.txt")).unwrap();
    for text in [json["reason"].as_str().unwrap(), &index] {
        assert!(text.contains("(error \"line 3: unknown constant\")"), "{text}");
    }
    assert!(!json["advice"].as_str().unwrap().contains("invariant"), "{json}");
}

#[test]
fn an_error_on_a_trivial_question_is_quoted() {
    let scratch = Scratch::new();
    install(&scratch, "z3", "#!/bin/sh\necho 'libz3.so: no such file' >&2; exit 127\n");
    let ran = prove_with_path(&scratch.path("bin"), &[&"domains/blocks", &super::CLEAR]).expect(3);
    assert!(ran.stderr.contains("z3 failed: libz3.so: no such file"), "{}", ran.stderr);
}

#[test]
fn a_limit_leaves_the_hypotheses_and_the_invariant_so_far() {
    let (folder, scratch) = ("fixtures/reported/prove-hides-solver-error", Scratch::new());
    install(&scratch, "z3", &stand_in("exec /bin/sleep 60"));
    let features = format!("{folder}/policy.features");
    let ran = prove_with_path(
        &scratch.path("bin"),
        &[&folder, &features, &"--json", &"--time-limit", &"12"],
    );
    let ran = ran.expect(3);
    let json = ran.json();
    assert!(ran.stderr.contains("time limit") && json["verdict"] == "unknown", "{}", ran.stderr);
    for key in ["hypotheses", "invariant"] {
        assert!(!json[key].as_array().unwrap().is_empty(), "{json}");
    }
}

#[test]
fn learning_with_a_proof_needs_a_solver_before_any_work() {
    let mut command = crate::support::command();
    command.env("PATH", Scratch::new().path("")).args([
        "learn",
        "fixtures/prove/rivets",
        "--prove",
    ]);
    let ran = crate::support::finish(&mut command).expect(3);
    assert!(
        ran.stderr.contains("apt install cvc5 z3") && !ran.stderr.contains("Round"),
        "{}",
        ran.stderr
    );
}
