//! Counts, chains, maps, costs and goals that are no atoms; and the way from a proof to a file that `run` relies on.

use std::fs;

use super::hypotheses;
use crate::support::{Scratch, edited, qplus, read};

const COURIER: [&str; 2] = ["fixtures/prove/courier", "fixtures/prove/courier/deliver.features"];
const RIVETS: [&str; 2] = ["fixtures/prove/rivets", "fixtures/prove/rivets/fix.features"];

#[test]
#[ignore = "needs cvc5 or Z3"]
fn needs_solvers_to_prove_with_a_map_a_chain_and_costs() {
    let (scratch, [folder, features]) = (Scratch::new(), COURIER);
    let ran = qplus!(
        "prove",
        folder,
        features,
        "--emit",
        "features",
        "--json",
        "-o",
        scratch.path("proof")
    )
    .expect(0);
    let (json, all) = (ran.json(), hypotheses(&ran).join(" "));
    for part in ["(closure road", "(finite (toll", "(closure below"] {
        assert!(all.contains(part), "{part}: {all}");
    }
    assert!(json["invariant"].to_string().contains("(count"), "{json}");
    assert_eq!(json["hypotheses_in_words"].as_array().unwrap().len(), hypotheses(&ran).len());
    assert!(
        json["theorem"]
            .as_str()
            .unwrap()
            .contains("; Steps of `road` lead from every town to every other.")
    );
    let first = fs::read_to_string(scratch.path("proof/001-start.smt2")).unwrap();
    assert!(first.contains("; - In the state: "), "{first}");

    let proved = scratch.write("proved.features", json["features"].as_str().unwrap());
    let again = qplus!("prove", folder, proved, "--no-hypotheses", "--json").expect(0);
    assert_eq!(hypotheses(&again), [""; 0]);
    let (domain, line) = (format!("{folder}/domain.pddl"), format!("{folder}/line.pddl"));
    qplus!("run", domain, line, proved).expect(0);
    for (old, new) in [("(= (toll t3 t4) 2)", ""), ("(road t4 t3)", "")] {
        qplus!("run", domain, scratch.write("other.pddl", edited(&line, old, new)), proved)
            .expect(2);
    }
}

#[test]
#[ignore = "needs cvc5 or Z3"]
fn needs_solvers_to_compare_counts_under_negative_and_quantified_goals() {
    let ran = qplus!("prove", RIVETS[0], RIVETS[1], "--json").expect(0);
    let goal = ran.json()["goal"].take();
    assert!(goal.as_str().unwrap().contains("negations of other atoms of `open`"), "{goal}");
    assert!(goal.as_str().unwrap().contains("(forall (?p - plate) (fixed ?p))"), "{goal}");
    assert!(
        hypotheses(&ran).iter().any(|it| it.contains("count") && it.contains("spare")),
        "{}",
        ran.stdout
    );
}

#[test]
#[ignore = "needs cvc5 or Z3"]
fn needs_solvers_to_say_what_assume_lacks_where_no_hypothesis_is_allowed() {
    let ran = qplus!("prove", RIVETS[0], RIVETS[1], "--no-hypotheses", "--json").expect(3);
    let json = ran.json();
    assert!(
        hypotheses(&ran).is_empty() && json["advice"].as_str().unwrap().contains(":assume"),
        "{json}"
    );
    assert!(json["open"].is_string() && !json["state"].as_array().unwrap().is_empty(), "{json}");
    let emitted =
        qplus!("prove", RIVETS[0], RIVETS[1], "--no-hypotheses", "--emit", "features").expect(3);
    assert!(emitted.stdout.is_empty() && emitted.stderr.contains("Unknown"), "{}", emitted.stderr);
}

#[test]
#[ignore = "needs cvc5 or Z3"]
fn needs_solvers_to_learn_a_policy_that_is_proved() {
    let (scratch, folder) = (Scratch::new(), RIVETS[0]);
    let file = scratch.path("learned.features");
    let json = qplus!("learn", folder, "--prove", "--json", "-o", file).expect(0).json();
    assert!(json["proved"] == true && json["found"] == true, "{json}");
    let text = fs::read_to_string(&file).unwrap();
    assert!(text.contains("(:assume") && text.contains("(:invariant"), "{text}");
    qplus!("prove", folder, file, "--no-hypotheses").expect(0);
    let (domain, even) = (format!("{folder}/domain.pddl"), format!("{folder}/even.pddl"));
    qplus!("run", domain, even, file).expect(0);
    let short = scratch.write("short.pddl", read(&even).replace("(spare r4)", ""));
    qplus!("run", domain, short, file).expect(2);
}

#[test]
#[ignore = "needs cvc5 or Z3"]
fn needs_solvers_to_show_what_one_order_in_all_samples_hides() {
    let folder = "fixtures/reported/prove-misses-small-case";
    let [domain, samples, features, two] =
        ["domain.pddl", "samples", "f.features", "two-orders.pddl"]
            .map(|it| format!("{folder}/{it}"));
    let (scratch, ran) = (
        Scratch::new(),
        qplus!("prove", domain, samples, features, "--emit", "features", "--json"),
    );
    let json = ran.json();
    match json["verdict"].as_str().unwrap() {
        "proved" => {
            let proved = scratch.write("proved.features", json["features"].as_str().unwrap());
            qplus!("run", domain, two, proved).expect(2);
        }
        "refuted" => {
            let problem = scratch.write("problem.pddl", json["problem"].as_str().unwrap());
            qplus!("plan", domain, problem).expect(0);
        }
        _ => panic!("{json}"),
    }
}
