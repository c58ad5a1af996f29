//! Damaged PDDL and feature files are read or refused with a place, and never cause a panic.

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use super::{cases, random};
use crate::abstraction::check::{Settings, check};
use crate::abstraction::{Sample, parse};
use crate::limits::{Advice, Budget};
use crate::pddl::read::{parse_domain, parse_problem};
use crate::syntax::{Diagnostics, Source};

const JUNK: &[&str] = &[
    "(",
    ")",
    "()",
    "-",
    " - ",
    "?",
    ":",
    "\"",
    ";",
    "\n",
    "\u{e9}",
    "\0",
    "\u{feff}",
    "#|",
    "0",
    "-1",
    "99999999999999999999",
    "=",
    ",",
    "either",
    "not",
    "and",
    "when",
    "forall",
    "object",
    "(either)",
    ":effect",
    "(:derived (z))",
    "(increase (total-cost) 1)",
    "(dlplan \"n_count(c_top)\")",
];

const DLPLAN: &str = r#"(define (abstraction dl)
  (:boolean b (dlplan "b_inclusion(c_some(r_transitive_closure(r_inverse(r_primitive(r,0,1))),c_one_of(k)),c_primitive(p_g,0))"))
  (:numeric n (dlplan "n_sum_role_distance(r_til_c(r_primitive(s,0,1),c_primitive(ta,0)),r_top,r_identity(c_projection(r_primitive(e,1,1),0)))"))
  (:init (and)) (:goal (and (b) (= (n) 0))))"#;

fn damage(text: &str, random: &mut ChaCha8Rng) -> Vec<u8> {
    let mut pieces: Vec<&str> = text.split_inclusive([' ', '(', ')', ',']).collect();
    for _ in 0..random.random_range(1..3) {
        let (at, other) =
            (random.random_range(0..pieces.len()), random.random_range(0..pieces.len()));
        // Replacing a word by a word keeps the parentheses balanced, and so gets furthest.
        let is_word = |piece: &str| piece.len() > 1 && piece.ends_with(' ');
        match random.random_range(0..8) {
            0 => pieces[at] = "",
            1 => pieces.insert(at, JUNK.choose(random).unwrap()),
            2 => pieces.swap(at, other),
            3 if random.random_bool(0.2) => pieces.truncate(at + 1),
            _ => {
                let words: Vec<usize> =
                    (0..pieces.len()).filter(|&index| is_word(pieces[index])).collect();
                if let (Some(&at), Some(&other)) = (words.choose(random), words.choose(random)) {
                    pieces[at] = [pieces[other], pieces[other], "", "() "].choose(random).unwrap();
                }
            }
        }
    }
    let mut bytes = pieces.concat().into_bytes();
    if random.random_bool(0.05) {
        bytes.insert(random.random_range(0..=bytes.len()), random.random());
    }
    bytes
}

fn use_all(sources: &[Source; 3]) -> Result<(), Diagnostics> {
    let (mut budget, mut warnings) = (Budget::default(), Diagnostics::default());
    budget.limits.states = 50;
    let domain = parse_domain(&sources[0], &budget.limits, &mut warnings)?;
    let problem = parse_problem(&sources[1], &domain, &budget.limits, &mut warnings)?;
    let abstraction = parse(&sources[2], &domain, &budget.limits, &mut warnings)?;
    warnings.to_string();
    let settings = Settings { effort: 0.0002, ..Settings::DEFAULT };
    if let Ok(report) =
        check(&[Sample { abstraction: &abstraction, problem: &problem }], &settings, &budget)
    {
        report.to_text(&abstraction.qnp, false, Advice::PLAIN);
    }
    Ok(())
}

#[test]
fn damaged_files_are_read_or_refused_with_a_place() {
    let is_refused = |&seed: &u64| {
        let (texts, mut random) =
            (random::texts(seed, random::Style::Actions), ChaCha8Rng::seed_from_u64(seed));
        let texts =
            [&*texts.domain, &texts.problem, if seed % 4 == 0 { DLPLAN } else { &texts.features }];
        let mut sources = texts.map(|text| Source::new("input", text));
        let victim = random.random_range(0..3);
        sources[victim] = Source::from_bytes("input", &damage(texts[victim], &mut random));
        let outcome =
            std::panic::catch_unwind(|| use_all(&sources).map_err(|errors| errors.to_string()));
        let outcome =
            outcome.unwrap_or_else(|_| panic!("seed {seed}:\n{}", sources[victim].text()));
        outcome
            .inspect_err(|message| {
                assert!(message.contains("--> input:"), "seed {seed}: {message}")
            })
            .is_err()
    };
    let count = cases(3000);
    let refused = (0..count).into_par_iter().filter(is_refused).count() as u64;
    assert!(refused > count / 4 && refused < count, "{refused} of {count} were refused");
}
