//! No mutant of a proved file is proved with hypotheses that admit a problem on which it is unsound.

use itertools::{Itertools, iproduct};
use rand::SeedableRng;
use rand::seq::IteratorRandom;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use super::BUNDLED;
use crate::abstraction::tests::{cases, read_texts};
use crate::abstraction::{Sample, check};
use crate::limits::{Budget, Limits};
use crate::prove::bounded::{Bounded, Found};
use crate::prove::claim::{Claim, Fact, Sentence};
use crate::prove::{Settings, Solvers, Verdict, prove};
use crate::qnp;
use crate::syntax::Source;
use crate::syntax::sexpr::{self, Expr};

fn conjuncts<'a>(expr: &'a Expr<'a>) -> &'a [Expr<'a>] {
    if expr.head() == Some("and") {
        &expr.items().unwrap()[1..]
    } else {
        std::slice::from_ref(expr)
    }
}

/// By kind: a precondition dropped, an effect flipped or closed, `:assume` weakened, a threshold added.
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

/// Whether it was proved. The samples are not checked first, so that every fault reaches the prover.
fn is_rightly_proved(
    [domain, problem, features]: [&str; 3],
    solvers: &Solvers,
    random: &mut ChaCha8Rng,
) -> bool {
    let budget = Budget::default();
    let Ok((original, own, abstraction)) = read_texts([domain, problem, features]) else {
        return false;
    };
    let is_solved = matches!(qnp::solve(&abstraction.qnp, &budget), Ok(qnp::Verdict::Solvable(_)));
    let settings = Settings { seed: 0, effort: 1.0, is_solved: Some(is_solved) };
    let samples = [Sample { abstraction: &abstraction, problem: &own }];
    let Verdict::Proved(theorem) =
        prove(&samples, &original, solvers, &settings, &budget).unwrap().verdict
    else {
        return false;
    };
    let brief = check::Settings { effort: 0.02, ..check::Settings::DEFAULT };
    let check = |sample: Sample| check::check(&[sample], &brief, &budget).unwrap();
    assert!(check(samples[0]).is_sound(), "{features}");
    // A hint is read like `:assume`, and may stand beside it.
    let hinted = features.replacen(
        "(:goal",
        &format!("(:invariant (and {})) (:goal", theorem.hypotheses.join(" ")),
        1,
    );
    let (_, _, mut narrowed) = read_texts([domain, problem, &hinted]).unwrap();
    narrowed.assume.append(&mut narrowed.invariants);
    let claim = Claim::new(&[Sample { abstraction: &narrowed, problem: &own }], &original).unwrap();
    let assumed = narrowed
        .assume
        .iter()
        .enumerate()
        .map(|(at, it)| Sentence::new(at.to_string(), it.1.clone()));
    let facts = assumed.chain([claim.live.clone()]).map(Fact::Before).collect_vec();
    let mut instances = 0;
    for size in [3, 5, 8] {
        let mut bounded = Bounded::new(&claim, size, &budget);
        for _ in 0..4 {
            let Found::State(state) = bounded.solve_near(&facts, Some(random)).unwrap() else {
                break;
            };
            let text = state.problem.to_pddl(&narrowed.domain, &state.binding);
            let (_, problem, _) = read_texts([domain, &text, features]).unwrap();
            let report = check(Sample { abstraction: &narrowed, problem: &problem });
            assert!(report.is_sound(), "{hinted}\n{text}");
            instances += report.instances;
        }
    }
    assert!(instances > 0, "{hinted}");
    true
}

/// One mutant of each kind and file; `QPLUS_CASES` asks for more.
#[test]
#[ignore = "needs cvc5 or Z3"]
fn needs_solvers_to_prove_no_mutant_wrongly() {
    let solvers = Solvers::find(&Budget::default()).unwrap().0.expect("a solver is installed");
    let jobs = iproduct!(BUNDLED, 0..4).collect_vec().into_par_iter().with_max_len(1).enumerate();
    let proved = jobs.flat_map_iter(|(seed, ([domain, problem, features], kind))| {
        let mut random = ChaCha8Rng::seed_from_u64(seed as u64);
        let chosen =
            mutants(features)[kind].iter().cloned().choose_multiple(&mut random, cases(1) as usize);
        chosen
            .iter()
            .map(|it| is_rightly_proved([domain, problem, it], &solvers, &mut random))
            .collect_vec()
    });
    let proved: Vec<bool> = proved.collect();
    assert!(proved.contains(&true) && proved.contains(&false), "{proved:?}");
}
