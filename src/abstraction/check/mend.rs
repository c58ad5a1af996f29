//! Finds the open effect that makes an unsound action sound, where there is one.
//!
//! Open effects are those of Francès, Bonet and Geffner (AAAI 2021). Say that `board` has the effect
//! `(and (not empty) (not car-here))`, and fails where a second car stays at the quay. Each step of
//! that state suggests a wider effect, here `(and (not empty) (any car-here))`. The narrowest is
//! checked like any other, and each further counterexample widens it again.
//!
//! An effect is offered only if it has passed the check, still demands some change, and opens no
//! feature for which a closed change would do: else the action is wrong in another way.

use itertools::{Itertools, iproduct};

use super::{Fault, Report, Scope, Settings, decide};
use crate::abstraction::{Abstraction, Sample};
use crate::limits::{Budget, Stop};
use crate::pddl::Value;
use crate::qnp::{
    ActionId, Alternative, Change, Decision, Effect, FeatureId, Kind, Qnp, Verdict, solve,
};

/// An effect that needs more features opened describes some other step than the user meant.
const MOST_OPENED: usize = 3;
/// Each round costs a check, and each candidate at most a call of the solver.
const MOST_ROUNDS: usize = 12;
const MOST_CANDIDATES: usize = 24;
/// With more features, solving might take far longer than the check that was asked for.
const MOST_FEATURES_SOLVED: usize = 16;
/// Most wrong candidates fail at once, so they first meet a check with this part of the effort.
const FIRST_EFFORT: f64 = 0.05;

#[derive(Clone, Debug)]
pub(crate) struct Mend {
    pub effect: Effect,
    /// The features that move in more than one way.
    pub opened: Vec<FeatureId>,
    /// Whether the QNP was solvable, and is not with this effect.
    pub costs_solvability: bool,
}

/// The features' values in a state, and after each of its steps.
#[derive(Clone, Debug, Default)]
pub(super) struct Moves {
    pub before: Vec<Value>,
    pub after: Vec<Vec<Value>>,
}

impl Moves {
    fn has_one_that_fits(&self, effect: &Effect) -> bool {
        iproduct!(&self.after, effect.alternatives())
            .any(|(after, it)| it.admits(&self.before, after))
    }
}

/// An unsound action, with the states in which some effect of it has failed.
struct Unsound {
    action: ActionId,
    failures: Vec<Moves>,
}

struct Mender<'m> {
    samples: &'m [Sample<'m>],
    qnp: &'m Qnp,
    settings: &'m Settings,
    budget: &'m Budget,
}

/// The mends of the report's unsound actions, which hold together and each by itself.
pub(super) fn mends(
    samples: &[Sample],
    report: &Report,
    settings: &Settings,
    budget: &Budget,
) -> Result<Vec<(ActionId, Mend)>, Stop> {
    let qnp = &samples[0].abstraction.qnp;
    let mender = Mender { samples, qnp, settings, budget };
    let unsound = qnp.action_ids().filter_map(|action| {
        Some(Unsound { action, failures: vec![failure(report, action)?.clone()] })
    });
    let mut unsound = unsound.collect_vec();
    for _ in 0..MOST_ROUNDS {
        let mut mends = Vec::new();
        for one in std::mem::take(&mut unsound) {
            if let Some(mend) = mender.narrowest(&one)? {
                mends.push((one.action, mend));
                unsound.push(one);
            }
        }
        let effects = mends.iter().map(|(action, mend)| (*action, &mend.effect)).collect_vec();
        let failures = mender.failures(&effects)?;
        if failures.iter().all(Option::is_none) {
            let mut needed = Vec::new();
            for (one, (action, mend)) in unsound.iter().zip(&mends) {
                if !mender.closed_change_would_do(one, mend, &effects)? {
                    needed.push((*action, mend.clone()));
                }
            }
            return Ok(needed);
        }
        unsound.iter_mut().zip(failures).for_each(|(one, new)| one.failures.extend(new));
    }
    Ok(Vec::new())
}

fn failure(report: &Report, action: ActionId) -> Option<&Moves> {
    let key = (Fault::NoStep(Decision::Action(action)), Scope::Abstract);
    report.counterexamples.iter().find(|it| (it.fault, it.scope) == key).map(|it| &it.moves)
}

impl Mender<'_> {
    fn qnp_with(&self, effects: &[(ActionId, &Effect)]) -> Qnp {
        let mut qnp = self.qnp.clone();
        for &(action, effect) in effects {
            qnp.actions[action.index()].effect = effect.clone();
        }
        qnp
    }

    /// For each of these actions, a state in which it is unsound with its new effect.
    fn failures(&self, effects: &[(ActionId, &Effect)]) -> Result<Vec<Option<Moves>>, Stop> {
        if effects.is_empty() {
            return Ok(Vec::new());
        }
        let originals = self.samples.iter().map(|it| it.abstraction);
        let originals = originals.unique_by(|&it| std::ptr::from_ref(it));
        let changed = |it: &Abstraction| Abstraction { qnp: self.qnp_with(effects), ..it.clone() };
        let pairs = originals.map(|it| (it, changed(it))).collect_vec();
        let samples = iproduct!(self.samples, &pairs)
            .filter(|(sample, (original, _))| std::ptr::eq(sample.abstraction, *original))
            .map(|(sample, (_, abstraction))| Sample { abstraction, problem: sample.problem })
            .collect_vec();
        let failures = |report: Report| {
            effects.iter().map(|&(action, _)| failure(&report, action).cloned()).collect_vec()
        };
        let effort = FIRST_EFFORT * self.settings.effort;
        let brief = Settings { exhaustive: false, effort, ..self.settings.clone() };
        match decide(&samples, &brief, self.budget) {
            Ok(report) => {
                let (is_whole, found) = (report.exhaustive, failures(report));
                if is_whole || found.iter().any(Option::is_some) {
                    return Ok(found);
                }
            }
            Err(Stop::Effort | Stop::GoalDistance) => {}
            Err(stop) => return Err(stop),
        }
        decide(&samples, self.settings, self.budget).map(failures)
    }

    /// The narrowest effect that fits a step of each failure, if possible one that keeps the QNP
    /// solvable.
    fn narrowest(&self, unsound: &Unsound) -> Result<Option<Mend>, Stop> {
        let written = &self.qnp.action(unsound.action).effect;
        let mut candidates = vec![written.clone()];
        for moves in &unsound.failures {
            candidates = candidates
                .iter()
                .flat_map(|effect| self.widenings(effect, moves))
                .filter(|effect| self.opened(written, effect).len() <= MOST_OPENED)
                .sorted_by_cached_key(|effect| {
                    (self.width(written, effect), effect.written(&self.qnp.features))
                })
                .dedup()
                .take(MOST_CANDIDATES)
                .collect();
        }
        let mend = |effect: &Effect, costs_solvability| Mend {
            effect: effect.clone(),
            opened: self.opened(written, effect),
            costs_solvability,
        };
        let was_solvable = !candidates.is_empty() && self.is_known_solvable(&[])?;
        for effect in candidates.iter().filter(|_| was_solvable) {
            if self.is_known_solvable(&[(unsound.action, effect)])? {
                return Ok(Some(mend(effect, false)));
            }
        }
        Ok(candidates.first().map(|effect| mend(effect, was_solvable)))
    }

    fn is_known_solvable(&self, effects: &[(ActionId, &Effect)]) -> Result<bool, Stop> {
        let is_solvable = self.qnp.features.len() <= MOST_FEATURES_SOLVED
            && matches!(solve(&self.qnp_with(effects), self.budget), Ok(Verdict::Solvable(_)));
        self.budget.check().map(|()| is_solvable)
    }

    /// The least effects that admit all that this one does, and one of the moves.
    fn widenings(&self, effect: &Effect, moves: &Moves) -> Vec<Effect> {
        if moves.has_one_that_fits(effect) {
            return vec![effect.clone()];
        }
        let before = &moves.before;
        let widen = |((position, old), after): ((usize, &Alternative), &Vec<Value>)| {
            let new = Alternative::new(old.changes.widened(&self.qnp.features, before, after));
            let demands =
                |&(id, it): &(FeatureId, Change)| it.required(before[id.index()]).is_some();
            new.changes.iter().any(demands).then(|| replaced(effect, position, new.clone()))
        };
        iproduct!(effect.alternatives().iter().enumerate(), &moves.after)
            .filter_map(widen)
            .collect()
    }

    /// Where the effects differ: the position of the alternative, the feature, and both changes.
    fn differences(&self, old: &Effect, new: &Effect) -> Vec<(usize, FeatureId, [Change; 2])> {
        let pairs = old.alternatives().iter().zip(new.alternatives()).enumerate();
        iproduct!(pairs, self.qnp.feature_ids())
            .map(|((position, (old, new)), id)| {
                (position, id, [old, new].map(|it| it.change_of(id)))
            })
            .filter(|(_, _, [old, new])| old != new)
            .collect()
    }

    fn opened(&self, old: &Effect, new: &Effect) -> Vec<FeatureId> {
        self.differences(old, new).into_iter().map(|it| it.1).sorted().dedup().collect()
    }

    /// A decrease is what makes loops end, and what an effect names is likelier to be meant than
    /// what it leaves out.
    fn width(&self, old: &Effect, new: &Effect) -> [usize; 4] {
        let differences = self.differences(old, new);
        let count =
            |test: fn(&[Change; 2]) -> bool| differences.iter().filter(|it| test(&it.2)).count();
        [
            count(|[old, _]| *old == Change::Decrease),
            differences.len(),
            count(|[old, _]| *old != Change::Keep),
            count(|[_, new]| *new == Change::AnyNumber),
        ]
    }

    /// Whether one of the opened features needs to move in one way only.
    fn closed_change_would_do(
        &self,
        unsound: &Unsound,
        mend: &Mend,
        effects: &[(ActionId, &Effect)],
    ) -> Result<bool, Stop> {
        let written = &self.qnp.action(unsound.action).effect;
        let own = effects.iter().take_while(|it| it.0 != unsound.action).count();
        for (position, feature, _) in self.differences(written, &mend.effect) {
            let (kind, open): (Kind, _) =
                (self.qnp.feature(feature).kind, &mend.effect.alternatives()[position]);
            for closed in [Change::Keep, Change::closed(kind, true), Change::closed(kind, false)] {
                let changes = open.changes.with(&self.qnp.features, feature, closed);
                let changes = changes.expect("the change was made for the feature's kind");
                let narrower = replaced(&mend.effect, position, Alternative::new(changes));
                let mut effects = effects.to_vec();
                effects[own].1 = &narrower;
                if unsound.failures.iter().all(|moves| moves.has_one_that_fits(&narrower))
                    && self.failures(&effects)?[own].is_none()
                {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }
}

fn replaced(effect: &Effect, position: usize, new: Alternative) -> Effect {
    let mut alternatives = effect.alternatives().to_vec();
    alternatives[position] = new;
    Effect::one_of(alternatives)
}
