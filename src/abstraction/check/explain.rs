//! Turns the way to a fault into a counterexample that a user can act on.

use std::collections::BTreeSet;

use super::findings::{Fault, Scope, Witness};
use super::mend::{Mend, Moves};
use super::replay::Replay;
use crate::abstraction::walker::Walker;
use crate::abstraction::{NamedAction, Sample, Snapshot};
use crate::limits::{Budget, Stop};
use crate::task::{Instance, State};

/// Work for shortening one path that a walk found.
const SHORTENING_WORK: u64 = 4_000_000;

#[derive(Clone, Debug)]
pub(crate) struct Counterexample {
    pub fault: Fault,
    /// The narrowest scope in which it was found.
    pub scope: Scope,
    /// The way to it, in the ids of its sample. The fields below have the names.
    pub witness: Witness,
    pub problem: String,
    pub file: String,
    pub binding: Vec<(String, String)>,
    pub path: Vec<NamedAction>,
    pub state: Snapshot,
    /// For an unsound action the nearest miss, and for incompleteness the unrepresented action.
    pub detail: Option<String>,
    /// The steps that lead from the state back to it.
    pub cycle: Vec<CycleStep>,
    pub mend: Option<Mend>,
    /// For an unsound action.
    pub(super) moves: Moves,
}

/// A step of a cycle that rules allow.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CycleStep {
    /// What is done.
    pub action: NamedAction,
    /// The name of the first rule that allows it.
    pub rule: String,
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
    let is_sketch = sample.abstraction.width > 0;
    if !is_shortest && !is_sketch && !path.is_empty() {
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
        Fault::NoStep(_) if is_sketch => {}
        Fault::NoStep(decision) => {
            detail = Some(walker.nearest_miss(decision)?);
            moves = moves_of(&mut walker)?;
        }
        Fault::Incomplete => detail = Some(walker.describe(&witness.steps[0])?),
        Fault::Init | Fault::Goal | Fault::Cycle => {}
    }
    let named = |ground| sample.named_action(ground);
    let cycle = witness.steps.iter().zip(rules.unwrap_or_default());
    Ok(Counterexample {
        fault,
        scope,
        problem: sample.problem.name.clone(),
        file: sample.problem.file.clone(),
        binding: sample.show_binding(&instance.binding),
        path: path.iter().map(named).collect(),
        state: walker.snapshot(),
        detail,
        cycle: cycle.map(|(ground, rule)| CycleStep { action: named(ground), rule }).collect(),
        witness: Witness { path, ..witness.clone() },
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
