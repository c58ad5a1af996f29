//! Decides whether a written plan solves a problem.
//!
//! Where a step can be read in several ways, the plan is valid if some reading of all its steps is. The
//! readings are tried depth first, the cheapest first.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use rustc_hash::FxHashSet;

use super::cost::Totals;
use super::facts::Change;
use super::plan::Plan;
use super::step::{Actions, Fault};
use super::time::{OVERLAP, Untimely};
use super::world::{Binding, World};
use crate::limits::{Budget, Stop};
use crate::pddl::{Domain, GroundAction, GroundAtom, Number, Problem};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Verdict {
    /// With the value of [`Problem::metric`], unless that is faulty or has none.
    Valid(Option<Number>),
    Invalid(Failure),
    /// A step of a timed plan is beyond what a sequence of actions can show, for this reason.
    Undecided(usize, &'static str),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Failure {
    /// A position in [`Plan::steps`]; `None` if only the goal fails.
    pub step: Option<usize>,
    pub reason: String,
}

/// A reading of a step that is still to try.
struct Branch {
    action: GroundAction,
    /// After it.
    totals: Totals,
    /// The length of the trail before it.
    depth: usize,
}

#[derive(Default)]
struct Search {
    open: Vec<Branch>,
    /// What undoes each step since the oldest open branch.
    trail: Vec<Change>,
    /// A hash of the state.
    fingerprint: u128,
    /// The states that an open branch might lead to again, each with its number of steps.
    seen: FxHashSet<(usize, u128)>,
}

impl Search {
    fn note(&mut self, change: &Change) {
        let hasher = BuildHasherDefault::<DefaultHasher>::new();
        let half = |atom: &GroundAtom, salt: u8| u128::from(hasher.hash_one((salt, atom)));
        for atom in change.adds.iter().chain(&change.deletes) {
            self.fingerprint ^= half(atom, 0) << 64 | half(atom, 1);
        }
    }

    /// Takes the next branch that leads to a new state, if there is one.
    fn advance(&mut self, world: &mut World) -> Result<Option<Totals>, Stop> {
        while let Some(Branch { action, totals, depth }) = self.open.pop() {
            for undo in self.trail.split_off(depth).into_iter().rev() {
                self.note(&world.facts.apply(undo));
            }
            let undo = world.apply(&action)?;
            self.note(&undo);
            let state = (totals.steps, self.fingerprint);
            let is_new = if self.open.is_empty() {
                self.trail.clear();
                !self.seen.contains(&state)
            } else {
                self.trail.push(undo);
                self.seen.insert(state)
            };
            let most = world.meter.budget.limits.states;
            if self.seen.len() > most {
                return Err(Stop::states(most));
            }
            if is_new {
                return Ok(Some(totals));
            }
        }
        Ok(None)
    }
}

/// Of several readings that fail, the failure is that of the first to get furthest.
pub(crate) fn judge(
    domain: &Domain,
    problem: &Problem,
    plan: &Plan,
    budget: &Budget,
) -> Result<Verdict, Stop> {
    let is_durative = domain.is_durative();
    if is_durative && let Some(step) = plan.first_overlap() {
        return Ok(Verdict::Undecided(step, OVERLAP));
    }
    let (mut world, actions) = (World::initial(domain, problem, &[], budget), Actions::of(domain));
    let (mut search, mut furthest) = (Search::default(), None);
    let mut here = Some(Totals::initial(problem));
    while let Some(totals) = here {
        super::report(totals.steps, budget);
        let readings = match plan.steps.get(totals.steps) {
            Some(step) => world.readings(&step.words, &actions)?,
            None => match world.unmet(problem.goal.conjuncts(), Binding::default())? {
                Some(unmet) => Err(Fault::Goal(unmet)),
                None => return cost(&mut world, totals).map(Verdict::Valid),
            },
        };
        match readings {
            Ok(readings) => {
                let (first, depth) = (search.open.len(), search.trail.len());
                for action in readings {
                    let mut after = world.totals_after(&action, totals)?;
                    if is_durative {
                        match world.written_timing(
                            &action,
                            &plan.steps[totals.steps],
                            totals.time,
                        )? {
                            Ok(timing) => after.time = Some(timing.end()?),
                            Err(Untimely::Undecided(why)) => {
                                return Ok(Verdict::Undecided(totals.steps, why));
                            }
                            Err(Untimely::Invalid(reason)) => {
                                if furthest.as_ref().is_none_or(|(steps, _)| *steps < totals.steps)
                                {
                                    furthest = Some((totals.steps, Fault::Malformed(reason)));
                                }
                                continue;
                            }
                        }
                    }
                    search.open.push(Branch { action, totals: after, depth });
                }
                search.open[first..].sort_by_key(|branch| branch.totals.cost);
                search.open[first..].reverse();
            }
            Err(_) if furthest.as_ref().is_some_and(|(steps, _)| *steps >= totals.steps) => {}
            Err(fault) => furthest = Some((totals.steps, fault)),
        }
        here = search.advance(&mut world)?;
    }
    let (steps, fault) = furthest.expect("the first reading ended in a fault");
    let step = (steps < plan.steps.len()).then_some(steps);
    Ok(Verdict::Invalid(Failure { step, reason: world.reason(&fault) }))
}

pub(super) fn cost(world: &mut World, totals: Totals) -> Result<Option<Number>, Stop> {
    match world.problem.metric(world.domain) {
        Ok(_) if world.problem.costs.metric.is_none() => Ok(Some(totals.steps.into())),
        Ok(metric) => world.number(metric, &mut Binding::default(), totals),
        Err(_) => Ok(None),
    }
}
