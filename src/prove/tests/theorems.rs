//! Holds a theorem to the check, on problems that meet its hypotheses.

use itertools::Itertools;
use rand_chacha::ChaCha8Rng;

use super::Situation;
use crate::abstraction::tests::read_texts;
use crate::abstraction::{Sample, check};
use crate::limits::Budget;
use crate::pddl::Problem;
use crate::prove::bounded::{Bounded, Effort, Found};
use crate::prove::claim::{Claim, Fact};
use crate::prove::{Purpose, Settings, Solvers, Verdict, prove};
use crate::qnp;

/// The states of no particular form that are drawn. Few of them meet the hypotheses.
const DRAWS: usize = 150;

/// If the file is proved, the instances that were then checked. The sample is not checked first, so that every fault
/// reaches the prover.
pub(super) fn checked_if_proved(
    [domain, problem, features]: [&str; 3],
    allows_hypotheses: bool,
    solvers: &Solvers,
    random: &mut ChaCha8Rng,
) -> Option<usize> {
    let budget = Budget::default();
    let (original, own, abstraction) = read_texts([domain, problem, features]).ok()?;
    let is_solved =
        Some(matches!(qnp::solve(&abstraction.qnp, &budget), Ok(qnp::Verdict::Solvable(_))));
    let settings =
        Settings { seed: 0, effort: 0.3, is_solved, allows_hypotheses, purpose: Purpose::Lesson };
    let samples = [Sample { abstraction: &abstraction, problem: &own }];
    let Verdict::Proved(theorem) =
        prove(&samples, &original, solvers, &settings, &budget).unwrap().verdict
    else {
        return None;
    };
    let text = theorem.addition.to(features, &budget.limits).unwrap();
    let (_, _, narrowed) = read_texts([domain, problem, &text]).unwrap();
    let brief = check::Settings { effort: 0.02, ..check::Settings::DEFAULT };
    let instances = |problem: &Problem| {
        let report =
            check::check(&[Sample { abstraction: &narrowed, problem }], &brief, &budget).unwrap();
        assert!(
            report.instances == 0 || report.is_sound(),
            "{text}\n{}",
            problem.to_pddl(&narrowed.domain, &[])
        );
        report.instances
    };
    assert!(instances(&own) > 0, "{text}");
    let claim = Claim::new(&[Sample { abstraction: &narrowed, problem: &own }], &original).unwrap();
    let assumed = claim.parts(&narrowed.assume).into_iter();
    let facts = assumed.chain([claim.live.clone()]).map(Fact::Before).collect_vec();
    let mut checked = 0;
    for size in [2, 3, 5, 8] {
        let mut bounded = Bounded::new(&claim, size, &budget);
        for _ in 0..4 {
            let Found::State(state) =
                bounded.solve_with(&facts, Effort::Usual, Some(random)).unwrap()
            else {
                break;
            };
            // One with ill-typed atoms is no PDDL, and is checked as it is.
            let written = state.problem.to_pddl(&narrowed.domain, &state.binding);
            checked += match read_texts([domain, &written, features]) {
                Ok((_, problem, _)) => instances(&problem),
                Err(_) if narrowed.parameters.is_empty() => instances(&state.problem),
                Err(_) => 0,
            };
        }
    }
    assert!(checked > 0, "{text}");
    for _ in (0..DRAWS).filter(|_| narrowed.parameters.is_empty()) {
        checked += Situation::random(&claim, random).map_or(0, |it| instances(&it.state.problem));
    }
    Some(checked)
}
