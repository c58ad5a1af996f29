//! Removes needless actions from a plan (Nakhost and Müller, *Action Elimination and Plan Neighborhood Graph
//! Search*, ICAPS 2010).
//!
//! One step is left out, and with it each later one that is then not applicable. If the rest comes back to a state
//! of the plan, or reaches the goal, it is the new plan. Of `pick a`, `move`, `drop a` for a ball that no goal
//! names, the first goes and takes the last with it.

use rustc_hash::FxHashMap;

use super::{Plan, Step};
use crate::limits::{Budget, Stop};
use crate::pddl::{Domain, Problem};
use crate::search::Trail;
use crate::task::{Interpreter, LiftedState, State};

/// The steps that are tried in all, which take a few tenths of a second. So a plan of some hundred steps is
/// followed to its end each time, and a longer one only for a stretch.
const MOST_TRIED: usize = 150_000;
/// A plan that allows no stretch of this length stays as it is.
const LEAST_STRETCH: usize = 4;

#[derive(Clone)]
struct Visit {
    step: Step,
    /// The fingerprint of the state after it.
    state: u128,
}

pub(super) fn without_needless_steps(
    plan: Plan,
    domain: &Domain,
    problem: &Problem,
    budget: &Budget,
) -> Result<Plan, Stop> {
    let stretch = MOST_TRIED / plan.len().max(1);
    if stretch < LEAST_STRETCH {
        return Ok(plan);
    }
    budget.report(|| "shortening the plan".to_owned());
    let mut state =
        LiftedState::new(Interpreter::new(domain, problem, 0, budget), &problem.goal, &[])?;
    let mut visits = without_loops(plan, &mut state)?;
    let mut done = 0;
    while done < visits.len() {
        match detour(&visits[done..], stretch, &mut state)? {
            Some((replaced, shorter)) => drop(visits.splice(done..done + replaced, shorter)),
            None => {
                let transition = state.transition(visits[done].step.action.clone())?;
                state.apply(&transition.change)?;
                done += 1;
            }
        }
    }
    Ok(visits.into_iter().map(|visit| visit.step).collect())
}

fn without_loops(plan: Plan, state: &mut LiftedState) -> Result<Vec<Visit>, Stop> {
    let mut steps_to = FxHashMap::from_iter([(state.fingerprint(), 0)]);
    let (mut trail, mut visits) = (Trail::new(state), Vec::<Visit>::new());
    for step in plan {
        let transition = trail.state.transition(step.action.clone())?;
        trail.push(transition)?;
        let state = trail.state.fingerprint();
        if let Some(&steps) = steps_to.get(&state) {
            for visit in visits.drain(steps..) {
                steps_to.remove(&visit.state);
            }
            steps_to.insert(state, steps);
        } else {
            visits.push(Visit { step, state });
            steps_to.insert(state, visits.len());
        }
    }
    trail.rewind()?;
    Ok(visits)
}

/// If the first of the steps is needless: how many of them can give way to which fewer. The state is the one before
/// them, and stays so.
fn detour(
    rest: &[Visit],
    stretch: usize,
    state: &mut LiftedState,
) -> Result<Option<(usize, Vec<Visit>)>, Stop> {
    let (mut trail, mut kept, mut replaced) = (Trail::new(state), Vec::new(), None);
    for (at, Visit { step, state: expected }) in rest.iter().enumerate().take(stretch) {
        if at > 0 && trail.state.interpreter.is_applicable(&step.action)? {
            let transition = trail.state.transition(step.action.clone())?;
            trail.push(transition)?;
            kept.push(Visit { step: step.clone(), state: trail.state.fingerprint() });
        }
        if trail.state.fingerprint() == *expected
            || at + 1 == rest.len() && trail.state.is_goal()?
        {
            replaced = Some(at + 1);
            break;
        }
    }
    trail.rewind()?;
    Ok(replaced.map(|replaced| (replaced, kept)))
}
