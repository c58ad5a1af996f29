use rand::Rng;

use super::*;
use crate::qnp::{ActionId, Entry, Verdict, testing};

const TABLE: &str = "\
qplus-policy 1
; The first rule that matches applies.
if !holding n>0  then pick above
if holding       then put-aside
";
const JSON: &str = r#"{"solvable": true, "policy": [{"if": {"holding": false, "n": ">0"}, "then": "pick above"},
  {"if": {"holding": true}, "then": "put-aside"}]}"#;

fn clear() -> Qnp {
    testing::parse(
        "clear\n2 holding 0 n 1\n0\n1 n 0\n2\npick above\n2 holding 0 n 1\n2 holding 1 n 0\nput-aside\n1 holding 1\n1 holding 0",
    )
}

/// The result, and the text of all warnings and errors.
fn read(qnp: &Qnp, text: &str) -> (Option<Policy>, String) {
    let (limits, mut messages) = (Limits { count: 5, ..Limits::DEFAULT }, Diagnostics::default());
    let result = parse(&Source::new("policy", text), qnp, &limits, &mut messages);
    (result.map_err(|errors| messages.append(errors)).ok(), messages.to_string())
}

fn assert_both_formats_keep(qnp: &Qnp, policy: &Policy) {
    let json = to_json(qnp, &Verdict::Solvable(policy.clone())).to_string();
    for text in [to_table(qnp, policy), json] {
        assert_eq!(read(qnp, &text), (Some(policy.clone()), String::new()), "{text}");
    }
}

#[test]
fn ordinary_variations_give_the_clean_result() {
    let qnp = clear();
    let rule = |action| Entry::new(qnp.action(action).precondition.clone(), action);
    let policy = Policy { entries: qnp.action_ids().map(rule).collect() };
    assert_eq!(to_table(&qnp, &policy), TABLE);
    let variants = [
        TABLE.to_owned(),
        TABLE.replace("qplus-policy 1\n", "\u{feff}\n\n"),
        TABLE.replace('\n', " # remark\r\n// more\r\n"),
        TABLE.replace('\n', ";remark\n").replace("  ", "\t\u{a0}"),
        TABLE.replace("!holding n>0", "not holding and n > 0"),
        TABLE.replace("!holding n>0", "¬holding,!n=0,"),
        TABLE.replace("if ", "IF ").replace("then put-aside", "Then \"put-aside\""),
        JSON.to_owned(),
        JSON.replace("{\"solvable\"", "{\"version\": 1, \"note\": \"# ; \\\" //\", \"solvable\""),
        format!("// mine\n{}", JSON.replace('\n', " # é \"\n")),
        JSON.replace("put-aside", "put\\u002daside").replace(">0", "> 0"),
        JSON[JSON.find('[').unwrap()..JSON.len() - 1].to_owned(),
    ];
    for text in variants {
        assert_eq!(read(&qnp, &text), (Some(policy.clone()), String::new()), "{text}");
    }
}

#[test]
fn a_policy_with_any_names_is_read_back_as_written() {
    let parts = [
        "a", "A", "then", "if", "not", "true", "!", "¬", ">", "=", "0", ",", "(", ")", "\"", "\\",
        ";", "#", "//", " ", "é",
    ];
    for seed in 0..2000 {
        let (mut qnp, mut random) = (testing::random_qnp(seed), testing::generator(seed));
        let mut names = std::collections::BTreeSet::new();
        let features = qnp.features.iter_mut().map(|feature| &mut feature.name);
        for name in features.chain(qnp.actions.iter_mut().map(|action| &mut action.name)) {
            name.clear();
            while name.is_empty() || random.random_bool(0.5) || !names.insert(name.clone()) {
                name.push_str(parts[random.random_range(0..parts.len())]);
            }
        }
        let rule = |_| {
            let condition = testing::random_term(&mut random, qnp.features.len(), 0.6, 0.5);
            Entry::new(condition, ActionId::new(random.random_range(0..qnp.actions.len())))
        };
        assert_both_formats_keep(&qnp, &Policy { entries: (0..seed % 5).map(rule).collect() });
    }
}

#[test]
fn messages() {
    let texts = [
        String::new(),
        "pick above\n".to_owned(),
        TABLE.replace("policy 1", "policy 2"),
        TABLE.replace("!holding", "!holdng").replace("put-aside", "put_aside"),
        TABLE.replace("n>0", "n").replace("if holding", "if holding=0"),
        TABLE.replace("n>0", "n>1").replace("then put-aside", "put-aside"),
        TABLE.replace("n>0", "holding").replace("put-aside", ""),
        TABLE.replace("pick above", "\"pick above").replace("if holding", "else"),
        TABLE.to_owned() + &"if true then put-aside\n".repeat(4),
        TABLE.replace("put-aside", "Put-Aside"),
        JSON.replace("},\n", "}\n"),
        JSON.replace("\"solvable\": true", "\"version\": 2"),
        r#"{"solvable": false, "policy": null}"#.to_owned(),
        JSON.replace("\">0\"", "3").replace("put-aside", "putaside"),
        JSON.replace("\"n\": \">0\"", "\"holding\": true, \"n\": true"),
        JSON.replace("\"then\": \"put", "\"else\": \"put"),
        JSON.replace("policy", "rules"),
    ];
    let show = |text: String| {
        let (policy, messages) = read(&clear(), &text);
        format!("==== {}\n{messages}\n", if policy.is_some() { "read" } else { "refused" })
    };
    insta::assert_snapshot!(texts.map(show).join("\n"));
}

#[test]
fn a_damaged_file_is_refused_or_read_as_what_it_writes() {
    let words = [
        "if ", " then ", "!", "¬", "\"", "\\", ">", "=0", "\n", " ", ";", "#", "{", "}", "[", "]",
        ",", "é",
    ];
    let (qnp, mut accepted) = (clear(), 0);
    for (seed, clean) in itertools::iproduct!(0..2000, [TABLE, JSON]) {
        match read(&qnp, &testing::damaged(clean, &words, seed)) {
            (Some(policy), _) => {
                assert_both_formats_keep(&qnp, &policy);
                accepted += 1;
            }
            (None, messages) => assert!(messages.contains("error"), "seed {seed}"),
        }
    }
    assert!((100..3000).contains(&accepted), "{accepted}");
}
