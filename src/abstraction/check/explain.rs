//! Turns the way to a fault into a counterexample that a user can act on.

use super::findings::{Fault, Scope, Witness};
use crate::abstraction::walker::Walker;
use crate::abstraction::{Sample, Snapshot, represents};
use crate::limits::{Budget, Stop};
use crate::pddl::GroundAction;
use crate::task::{Change, Instance};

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
}

pub(super) fn explain(
    sample: Sample,
    instance: &Instance,
    (fault, mut scope): (Fault, Scope),
    witness: &Witness,
    is_shortest: bool,
    budget: &Budget,
) -> Result<Counterexample, Stop> {
    let mut path = witness.path.clone();
    if !is_shortest && !path.is_empty() {
        let shorten = Walker::new(sample, instance, SHORTENING_WORK, budget).and_then(|walker| {
            Replay { walker, changes: Vec::new(), fault, scope, witness }.shorten(&mut path)
        });
        Stop::finished(shorten)?;
        // The shorter path may keep to represented transitions although the walk did not.
        if scope == Scope::Reachable && fault != Fault::Incomplete {
            let walker = Walker::new(sample, instance, u64::MAX, budget)?;
            if (Replay { walker, changes: Vec::new(), fault, scope: Scope::Abstract, witness })
                .leads_to_fault(&path, 0)?
            {
                scope = Scope::Abstract;
            }
        }
    }
    let mut walker = Walker::new(sample, instance, u64::MAX, budget)?;
    for ground in &path {
        let change = walker.interpreter.change_of(ground)?;
        walker.advance(&change)?;
    }
    let detail = match (fault, &witness.unrepresented) {
        (Fault::Action(action), _) => {
            Some(walker.nearest_miss(&walker.qnp().actions[action.index()])?)
        }
        (_, Some(ground)) => Some(walker.describe(ground)?),
        _ => None,
    };
    Ok(Counterexample {
        fault,
        scope,
        problem: sample.problem.name.clone(),
        file: sample.problem.file.clone(),
        binding: sample.show_binding(&instance.binding),
        path: path.iter().map(|ground| walker.show(ground)).collect(),
        state: walker.snapshot(),
        detail,
    })
}

struct Replay<'a> {
    walker: Walker<'a>,
    changes: Vec<Change>,
    fault: Fault,
    scope: Scope,
    witness: &'a Witness,
}

impl Replay<'_> {
    /// Leaves out ever shorter stretches, as long as the rest still leads to the fault.
    fn shorten(&mut self, path: &mut Vec<GroundAction>) -> Result<(), Stop> {
        let mut stretch = path.len().next_power_of_two();
        while stretch > 0 {
            let mut end = path.len();
            while end > 0 {
                let start = end.saturating_sub(stretch);
                let shorter = [&path[..start], &path[end..]].concat();
                if self.leads_to_fault(&shorter, start)? {
                    *path = shorter;
                }
                end = start;
            }
            self.leads_to_fault(&[], 0)?;
            stretch /= 2;
        }
        Ok(())
    }

    /// The first `shared` actions are those of the last call, as far as that got.
    fn leads_to_fault(&mut self, path: &[GroundAction], shared: usize) -> Result<bool, Stop> {
        let shared = shared.min(self.changes.len());
        self.walker.travel(&self.changes.split_off(shared), &[])?;
        for ground in &path[shared..] {
            if !self.walker.interpreter.is_applicable(ground)? {
                return Ok(false);
            }
            let change = self.walker.interpreter.change_of(ground)?;
            if self.scope == Scope::Abstract
                && (self.is_final()? || !self.is_represented(&change)?)
            {
                return Ok(false);
            }
            self.walker.advance(&change)?;
            self.changes.push(change);
        }
        self.has_fault()
    }

    fn is_final(&mut self) -> Result<bool, Stop> {
        Ok(self.walker.qnp().is_goal(&self.walker.valuation()) || self.walker.is_goal()?)
    }

    fn is_represented(&mut self, change: &Change) -> Result<bool, Stop> {
        let (qnp, valuation, after) =
            (self.walker.qnp(), self.walker.valuation(), self.walker.values_after(change)?);
        let mut applicable =
            qnp.action_ids().filter(|&action| qnp.is_applicable(&valuation, action));
        Ok(applicable
            .any(|action| represents(&qnp.actions[action.index()], &self.walker.values, &after)))
    }

    fn has_fault(&mut self) -> Result<bool, Stop> {
        let (qnp, valuation) = (self.walker.qnp(), self.walker.valuation());
        match (self.fault, &self.witness.unrepresented) {
            (Fault::Action(action), _) => {
                if !qnp.is_applicable(&valuation, action)
                    || (self.scope == Scope::Abstract && self.is_final()?)
                {
                    return Ok(false);
                }
                let candidates = self.walker.interpreter.applicable()?;
                Ok(self.walker.first_fit(action, candidates)?.is_none())
            }
            (_, Some(ground)) => Ok(self.walker.interpreter.is_applicable(ground)? && {
                let change = self.walker.interpreter.change_of(ground)?;
                !self.is_represented(&change)?
            }),
            _ => Ok(qnp.is_goal(&valuation) && !self.walker.is_goal()?),
        }
    }
}
