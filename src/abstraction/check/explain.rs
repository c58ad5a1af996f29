//! Turns the way to a fault into a counterexample that a user can act on.

use std::collections::BTreeSet;

use super::findings::{Fault, Scope, Witness};
use super::mend::{Mend, Moves};
use super::replay::Replay;
use crate::abstraction::walker::Walker;
use crate::abstraction::{Sample, Snapshot};
use crate::limits::{Budget, Stop};
use crate::task::{Instance, State};

/// Work for shortening one path that a walk found.
const SHORTENING_WORK: u64 = 4_000_000;

#[derive(Clone, Debug)]
pub(crate) struct Counterexample {
    pub fault: Fault,
    /// The narrowest scope in which it was found.
    pub scope: Scope,
    pub problem: String,
    pub file: String,
    pub binding: Vec<(String, String)>,
    /// The ground actions from the initial state.
    pub path: Vec<String>,
    pub state: Snapshot,
    /// For an unsound action the nearest miss, and for incompleteness the unrepresented action.
    pub detail: Option<String>,
    /// The ground actions that lead from the state back to it, each with the rule that allows it.
    pub cycle: Vec<(String, String)>,
    pub mend: Option<Mend>,
    /// For an unsound action.
    pub(super) moves: Moves,
}

/// Fails unless the lifted engine, on a path of its own from the initial state, meets the fault too.
pub(super) fn explain(
    sample: Sample,
    instance: &Instance,
    (fault, mut scope): (Fault, Scope),
    witness: &Witness,
    is_shortest: bool,
    budget: &Budget,
) -> Result<Counterexample, Stop> {
    let replay = |scope, work| {
        Walker::new(sample, instance, work, budget)
            .map(|it| Replay::new(it, fault, scope, &witness.steps))
    };
    let mut path = witness.path.clone();
    if !is_shortest && !path.is_empty() {
        Stop::finished(replay(scope, SHORTENING_WORK).and_then(|mut it| it.shorten(&mut path)))?;
        // The shorter path may keep to represented transitions although the walk did not.
        if scope == Scope::Reachable
            && fault != Fault::Incomplete
            && replay(Scope::Abstract, u64::MAX)?.leads_to_fault(&path, 0)?
        {
            scope = Scope::Abstract;
        }
    }
    let mut replay = replay(scope, u64::MAX)?;
    if !replay.leads_to_fault(&path, 0)? {
        let (claim, file) = (fault.claim(&sample.abstraction.qnp), &sample.problem.file);
        let message = format!("the check found that {claim} on {file}, but its replay did not");
        return Err(Stop::Inconsistent(message));
    }
    let rules = if fault == Fault::Cycle { replay.rules_around_cycle()? } else { None };
    let mut walker = replay.walker;
    let (mut detail, mut moves) = (None, Moves::default());
    match fault {
        Fault::NoStep(decision) => {
            detail = Some(walker.nearest_miss(decision)?);
            moves = moves_of(&mut walker)?;
        }
        Fault::Incomplete => detail = Some(walker.describe(&witness.steps[0])?),
        Fault::Init | Fault::Goal | Fault::Cycle => {}
    }
    let cycle = witness.steps.iter().map(|ground| walker.show(ground));
    Ok(Counterexample {
        fault,
        scope,
        problem: sample.problem.name.clone(),
        file: sample.problem.file.clone(),
        binding: sample.show_binding(&instance.binding),
        path: path.iter().map(|ground| walker.show(ground)).collect(),
        state: walker.snapshot(),
        detail,
        cycle: cycle.zip(rules.unwrap_or_default()).collect(),
        mend: None,
        moves,
    })
}

fn moves_of(walker: &mut Walker) -> Result<Moves, Stop> {
    let mut after = BTreeSet::new();
    for ground in walker.state.applicable()? {
        let change = walker.state.transition(ground)?.change;
        after.insert(walker.state.values_after(&change)?);
    }
    Ok(Moves { before: walker.state.values.clone(), after: after.into_iter().collect() })
}
