//! No mutant of a proved file is proved with hypotheses that admit a problem on which it is unsound.

use std::fs;
use std::path::Path;

use itertools::{Itertools, iproduct};
use rand::SeedableRng;
use rand::seq::IteratorRandom;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use super::theorems::checked_if_proved;
use super::{BUNDLED, RIVETS};
use crate::abstraction::tests::cases;
use crate::limits::{Budget, Limits};
use crate::prove::Solvers;
use crate::syntax::Source;
use crate::syntax::sexpr::{self, Expr};

fn conjuncts<'a>(expr: &'a Expr<'a>) -> &'a [Expr<'a>] {
    if expr.head() == Some("and") {
        &expr.items().unwrap()[1..]
    } else {
        std::slice::from_ref(expr)
    }
}

/// By kind: a precondition or a level dropped, an effect flipped or closed or two levels swapped, `:assume` weakened, a threshold added.
fn mutants(text: &str) -> [Vec<String>; 4] {
    let source = Source::new("mutant", text);
    let file = sexpr::parse(&source, &Limits::DEFAULT).unwrap().remove(0);
    let replaced =
        |part: &Expr, new: &str| [&text[..part.span.start], new, &text[part.span.end..]].concat();
    let mut all: [Vec<String>; 4] = Default::default();
    for section in &file.items().unwrap()[2..] {
        match (section.head().unwrap(), &section.items().unwrap()[1..]) {
            (":action" | ":rule", [_, _, precondition, _, effect]) => {
                all[0].extend(conjuncts(precondition).iter().map(|it| replaced(it, "(and)")));
                all[1].extend(conjuncts(effect).iter().map(|it| {
                    let own = source.slice(it.span);
                    let flipped = match it.head() {
                        Some("any" | "decrease") => "(and)".to_owned(),
                        Some("increase") => own.replace("increase", "decrease"),
                        Some("not") => source.slice(it.items().unwrap()[1].span).to_owned(),
                        _ => format!("(not {own})"),
                    };
                    replaced(it, &flipped)
                }));
            }
            (":ranking", levels) => {
                all[0].extend(levels.iter().map(|it| replaced(it, "")));
                all[1].extend(levels.iter().tuple_windows().map(|(a, b)| {
                    let swapped = format!("{} {}", source.slice(b.span), source.slice(a.span));
                    [&text[..a.span.start], &swapped, &text[b.span.end..]].concat()
                }));
            }
            (":assume", [formula]) => {
                all[2].extend(conjuncts(formula).iter().map(|it| replaced(it, "(and)")))
            }
            (":numeric", [name, _]) => {
                let tall = format!(
                    "{} (:boolean tall (> {} 5))",
                    source.slice(section.span),
                    source.slice(name.span)
                );
                all[3].push(replaced(section, &tall));
            }
            _ => {}
        }
    }
    all
}

/// One mutant of each kind and file; `QPLUS_CASES` asks for more.
#[test]
#[ignore = "needs cvc5 or Z3"]
fn needs_solvers_to_prove_no_mutant_wrongly() {
    let solvers = Solvers::find(&Budget::default()).unwrap().0.expect("a solver is installed");
    let jobs = iproduct!(BUNDLED.into_iter().chain([RIVETS]), 0..4)
        .collect_vec()
        .into_par_iter()
        .with_max_len(1)
        .enumerate();
    let proved = jobs.flat_map_iter(|(seed, ([domain, problem, features], kind))| {
        let mut random = ChaCha8Rng::seed_from_u64(seed as u64);
        let chosen =
            mutants(features)[kind].iter().cloned().choose_multiple(&mut random, cases(1) as usize);
        chosen
            .iter()
            .map(|it| {
                checked_if_proved([domain, problem, it], true, &solvers, &mut random).is_some()
            })
            .collect_vec()
    });
    let proved: Vec<bool> = proved.collect();
    assert!(proved.contains(&true) && proved.contains(&false), "{proved:?}");
}

/// Of each learned and proved file, a mutant with a level or a hypothesis less, or with two levels swapped.
#[test]
#[ignore = "needs cvc5 or Z3, and reads ../shared"]
fn needs_solvers_and_shared_to_prove_no_mutant_of_a_learned_policy_wrongly() {
    let (root, solvers) = (
        Path::new(env!("CARGO_MANIFEST_DIR")),
        Solvers::find(&Budget::default()).unwrap().0.unwrap(),
    );
    let read = |path: &str| {
        fs::read_to_string(root.join(path)).unwrap_or_else(|it| panic!("{path}: {it}"))
    };
    let index = read("fixtures/prove/learned/index.tsv");
    let rows = index.lines().map(|line| line.split('\t').map(read).collect_vec()).collect_vec();
    let proved = rows.par_iter().with_max_len(1).enumerate().flat_map_iter(|(seed, row)| {
        let mut random = ChaCha8Rng::seed_from_u64(seed as u64);
        let chosen = mutants(&row[2])[..3]
            .concat()
            .into_iter()
            .choose_multiple(&mut random, cases(1) as usize);
        let attempt =
            |it: &String| checked_if_proved([&row[0], &row[1], it], false, &solvers, &mut random);
        chosen.iter().map(attempt).collect_vec()
    });
    let proved: Vec<_> = proved.collect();
    assert!(proved.len() >= rows.len() && proved.contains(&None), "{proved:?}");
}
