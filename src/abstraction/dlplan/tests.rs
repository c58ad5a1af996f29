//! Random policies allow the same steps as a plain reading of DLPlan's definitions, both after they are
//! read and after they are written out again.

use itertools::{Itertools, iproduct};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::Writer;
use crate::abstraction::{Abstraction, parse};
use crate::limits::Limits;
use crate::pddl::Domain;
use crate::pddl::read::parse_domain;
use crate::policy::Rule;
use crate::syntax::{Diagnostics, Source};

const DECLARATIONS: &str = r#"(:booleans (b "b_nullary(p)")) (:numericals (n "n_count(c_top)"))
    (:concepts (c "c_bot"))"#;
const FEATURES: [&str; 3] = ["b", "n", "c"];
const CONDITIONS: [&str; 6] = ["c_b_pos", "c_b_neg", "c_n_gt", "c_n_eq", "c_c_gt", "c_c_eq"];
const EFFECTS: [&str; 15] = [
    "e_b_pos",
    "e_b_neg",
    "e_b_bot",
    "e_n_inc",
    "e_n_dec",
    "e_n_bot",
    "e_n_inc_bot",
    "e_n_dec_bot",
    "e_n_gt",
    "e_n_eq",
    "e_c_inc",
    "e_c_dec",
    "e_c_bot",
    "e_c_gt",
    "e_c_eq",
];

fn passes(word: &str, before: [u64; 3], after: [u64; 3]) -> bool {
    let feature = FEATURES.iter().position(|name| *name == &word[2..3]).unwrap();
    let (old, new) = (before[feature], after[feature]);
    let tested = if word.starts_with('c') { old } else { new };
    match &word[4..] {
        "pos" | "gt" => tested > 0,
        "neg" | "eq" => tested == 0,
        "inc" => new > old,
        "dec" => new < old,
        "bot" => new == old,
        "inc_bot" => new >= old,
        _ => new <= old,
    }
}

fn allows(abstraction: &Abstraction, before: [u64; 3], after: [u64; 3]) -> bool {
    let values = |state: [u64; 3]| {
        let value = |name: &str| state[FEATURES.iter().position(|own| *own == name).unwrap()];
        let all =
            abstraction.qnp.features.iter().map(|it| match it.name.strip_suffix("-positive") {
                Some(number) => value(number).min(1),
                None => value(&it.name),
            });
        all.collect_vec()
    };
    let (before, after) = (values(before), values(after));
    Rule::all(&abstraction.qnp).any(|rule| rule.admits(&before, &after))
}

fn read(text: &str, domain: &Domain) -> Result<Abstraction, Diagnostics> {
    parse(&Source::new("policy", text), domain, &Limits::DEFAULT, &mut Diagnostics::default())
}

#[test]
fn rules_allow_the_steps_that_dlplan_allows() {
    let (limits, mut warnings) = (Limits::DEFAULT, Diagnostics::default());
    let domain = Source::new("domain", "(define (domain d) (:predicates (p)))");
    let domain = parse_domain(&domain, &limits, &mut warnings).unwrap();
    let states = iproduct!(0..2, 0..4, 0..3).map(<[u64; 3]>::from).collect_vec();
    let (mut refused, mut with_helper) = (0, 0);
    for seed in 0..400 {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let count = random.random_range(1..3);
        let mut some = |words: &[&'static str], most| {
            let count = random.random_range(0..=most);
            (0..count).map(|_| *words.choose(&mut random).unwrap()).collect_vec()
        };
        let rules = (0..count).map(|_| [some(&CONDITIONS, 2), some(&EFFECTS, 4)]).collect_vec();
        let list =
            |words: &[&str]| words.iter().map(|it| format!("(:{it} {})", &it[2..3])).join("");
        let mut lines = rules
            .iter()
            .map(|[c, e]| format!("(:rule (:conditions {}) (:effects {}))", list(c), list(e)));
        let text = format!("(:policy {DECLARATIONS} {})", lines.join("\n"));
        let is_allowed = |before, after| {
            rules.iter().any(|rule| rule.iter().flatten().all(|word| passes(word, before, after)))
        };
        let Ok(first) = read(&text, &domain) else {
            assert!(!iproduct!(&states, &states).any(|(&a, &b)| is_allowed(a, b)), "{text}");
            refused += 1;
            continue;
        };
        with_helper += usize::from(first.source.text().contains("-positive"));
        assert_eq!(read(first.source.text(), &domain).unwrap().qnp, first.qnp, "{text}");
        let written =
            Writer::new(&first, &domain, &limits, &mut warnings).unwrap().rules(&first.qnp.actions);
        let second = read(&written.unwrap(), &domain).unwrap();
        for (&before, &after, abstraction) in iproduct!(&states, &states, [&first, &second]) {
            let (wanted, found) = (is_allowed(before, after), allows(abstraction, before, after));
            assert_eq!(
                found,
                wanted,
                "{before:?} to {after:?} in {text}\n{}",
                abstraction.source.text()
            );
        }
    }
    assert!((1..100).contains(&refused) && with_helper > 50, "{refused} and {with_helper}");
}
