use rand::Rng;

use super::*;
use crate::limits::{Budget, Limits};
use crate::qnp::{Qnp, Verdict, solve, testing};
use crate::syntax::{Diagnostics, Source};

const CLEAR: &str = "\
clear x
2 n 1 H 0
2 n 1 H 0
1 n 0
2
pick above
2 n 1 H 0
2 n 0 H 1
put-aside
1 H 1
1 H 0
";

/// The result, and the text of all warnings and errors.
fn read(text: &str, limits: &Limits) -> (Option<Qnp>, String) {
    let mut messages = Diagnostics::default();
    let result = parse(&Source::new("clear.qnp", text), limits, &mut messages);
    (result.map_err(|errors| messages.append(errors)).ok(), messages.to_string())
}

#[test]
fn ordinary_variations_give_the_clean_result() {
    let variants = [
        CLEAR.replace('\n', "\r\n"),
        CLEAR.replace('\n', " \t\n\n  "),
        CLEAR.replace(" 1", "\t1").replace(" H", "\u{a0} H"),
        CLEAR.replace('\n', " ; 1 n 0\n# 2\n// a remark\n"),
        CLEAR.replace('\n', " # remark\n"),
        CLEAR.replace(" 0\n", " 0;remark\n").replace(" 1\n", " 1 #remark\n"),
        CLEAR.replace("\n2\n", "\n2#actions\n"),
        format!("\u{feff};; title\n{}\u{1a}", CLEAR.trim_end()),
        // The defaults of the initial state.
        CLEAR.replace("2 n 1 H 0\n1 n 0", "0\n1 n 0"),
    ];
    for text in variants {
        assert_eq!(
            read(&text, &Limits::DEFAULT),
            (Some(testing::parse(CLEAR)), String::new()),
            "{text}"
        );
    }
}

#[test]
fn names_keep_their_case_brackets_and_signs() {
    let qnp = testing::parse(
        "7\n3 #n 1 on(a,b) 0 ON(a,b) 0\n0\n1 #n 0\n2\n1\n0\n0\ngo((N0), l#1) #2\n0\n0\n",
    );
    let features: Vec<_> = qnp.features.iter().map(|it| it.name.as_str()).collect();
    assert_eq!(features, ["#n", "on(a,b)", "ON(a,b)"]);
    assert_eq!([&qnp.actions[0].name, &qnp.actions[1].name], ["1", "go((N0), l#1) #2"]);
}

#[test]
fn messages() {
    let edits = [
        ("1 n 0\n2", "2 n 0\n2"),
        ("2 n 0 H 1", "1 n 0 H 1"),
        ("\n2\n", "\n3\n"),
        ("\n2\n", "\n1\n"),
        ("\n2\n", "\n"),
        ("1 H 1\n1 H 0", "1 h 1\n1 H 2"),
        ("2 n 0 H 1", "2 n H 1"),
        ("1 H 1", "H 1"),
        ("2 n 0 H 1\n", ""),
        ("put-aside\n", ""),
        ("put-aside", "pick above"),
        ("clear x\n", ""),
        ("x\n2 n 1 H 0", "x\n3 n 1 H 0 n 0"),
        ("1 H 1", "2 H 1 H 0"),
        ("above\n2 n 1", "above\n2 n 0"),
        ("\n2\n", "\n99999999999999999999999\n"),
        (CLEAR, ""),
        ("above\n2 n 1", "above\n2 H 0"),
    ];
    let show = |(from, to): (&str, &str)| {
        let (qnp, messages) = read(&CLEAR.replace(from, to), &Limits::DEFAULT);
        let verdict = if qnp.is_some() { "read" } else { "refused" };
        format!("==== {from:?} becomes {to:?}: {verdict}\n{messages}\n")
    };
    insta::assert_snapshot!(edits.map(show).join("\n"));
}

#[test]
fn a_missing_precondition_of_a_decrement_is_added() {
    let qnp = testing::parse(&CLEAR.replace("above\n2 n 1", "above\n1"));
    assert_eq!(qnp.show_all(&qnp.actions[0].precondition), "!H n>0");
}

#[test]
fn the_limit_holds_whatever_the_counts_say() {
    let limits = Limits { count: 2, ..Limits::DEFAULT };
    assert!(read(CLEAR, &limits).0.is_some());
    for text in [format!("{CLEAR}wait\n0\n0\n"), CLEAR.replace("x\n2 n 1", "x\n2 m 1 n 1")] {
        let (qnp, messages) = read(&text, &limits);
        assert!(qnp.is_none() && messages.contains("raise that limit"), "{messages}");
    }
}

/// Without the names that may have several words.
fn nameless(mut qnp: Qnp) -> Qnp {
    qnp.name.clear();
    qnp.actions.iter_mut().for_each(|action| action.name.clear());
    qnp
}

#[test]
fn a_damaged_file_is_refused_or_read_as_what_it_writes() {
    let words = ["0", "1", "2", "n", "H", "\n", " ", ";", "#", "//", "é", "-1", "4294967296"];
    let mut accepted = 0;
    for seed in 0..3000 {
        match read(&testing::damaged(CLEAR, &words, seed), &Limits::DEFAULT) {
            (Some(qnp), _) => {
                assert_eq!(nameless(testing::parse(&write(&qnp))), nameless(qnp), "seed {seed}");
                accepted += 1;
            }
            (None, messages) => assert!(messages.contains("error"), "seed {seed}"),
        }
    }
    assert!((100..2000).contains(&accepted), "{accepted}");
}

#[test]
fn writing_keeps_solvability() {
    let mut verdicts = [0, 0];
    for seed in 0..1000 {
        let mut qnp = testing::random_qnp(seed);
        if testing::generator(seed + 1).random_bool(0.02) {
            qnp.goal.clear();
        }
        let written = testing::parse(&write(&qnp));
        let solvable = is_solved(&written);
        assert_eq!(solvable, testing::is_solvable(&qnp), "seed {seed}");
        verdicts[usize::from(solvable)] += usize::from(written.features != qnp.features);
    }
    assert!(verdicts.iter().all(|&count| count > 100), "{verdicts:?}");
}

fn is_solved(qnp: &Qnp) -> bool {
    matches!(solve(qnp, &Budget::default()).unwrap(), Verdict::Solvable(_))
}

#[test]
fn writing_open_effects_and_rules_keeps_solvability() {
    let (mut solvable, mut only_fairly) = (0, 0);
    for seed in 0..300 {
        let qnp = [testing::random_open_qnp, testing::random_rules][seed as usize % 2](seed);
        let expected = testing::is_solvable(&qnp);
        assert_eq!(is_solved(&testing::parse(&write(&qnp))), expected, "seed {seed}");
        if qnp.is_rule_set() {
            let picking = crate::qnp::reduce::without_rules(&qnp, 1);
            assert_eq!(is_solved(&testing::parse(&write(&picking))), expected, "seed {seed}");
        }
        solvable += usize::from(expected);
        only_fairly += usize::from(!expected && testing::is_solvable_if_fair(&qnp));
    }
    assert!(solvable > 40 && only_fairly > 40, "{solvable} {only_fairly}");
}

/// qnp2fond takes no notice of lines.
#[test]
fn what_is_written_can_be_read_word_by_word() {
    let qnp = testing::parse(&CLEAR.replace("put-aside", "pick_above"));
    assert_eq!(
        write(&qnp).split_whitespace().collect::<Vec<_>>().join(" "),
        "clear_x 2 n 1 H 0 2 n 1 H 0 1 n 0 2 pick_above_ 2 n 1 H 0 2 n 0 H 1 pick_above 1 H 1 1 H 0"
    );
}

#[test]
fn names_that_the_format_cannot_hold_are_mended_and_stay_distinct() {
    let mut qnp = testing::parse(CLEAR);
    qnp.name = "#1 ; x".to_owned();
    [qnp.features[0].name, qnp.features[1].name] = ["a b", "a_b"].map(str::to_owned);
    [qnp.actions[0].name, qnp.actions[1].name] = ["//up", "1 a_b 0"].map(str::to_owned);
    let written = testing::parse(&write(&qnp));
    assert_eq!(written.features[1].name, "a_b");
    for (after, before) in written.actions.iter().zip(&qnp.actions) {
        assert_eq!((&after.precondition, &after.effect), (&before.precondition, &before.effect));
    }
}
