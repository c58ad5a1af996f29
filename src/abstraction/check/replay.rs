//! Follows a path in the lifted engine, and tests whether it ends in a fault.

use itertools::Itertools;

use super::findings::{Fault, Scope};
use crate::abstraction::walker::Walker;
use crate::limits::Stop;
use crate::pddl::{GroundAction, Value};
use crate::policy::{Rule, is_subgoal_after};
use crate::qnp::{Decision, satisfies};
use crate::search::{self, Outcome};
use crate::task::{Change, State, Transition};

pub(super) struct Replay<'a> {
    pub walker: Walker<'a>,
    taken: Vec<Transition>,
    fault: Fault,
    scope: Scope,
    /// Those of the witness.
    steps: &'a [GroundAction],
    /// Under a sketch: the values in the last subgoal, while the next is not reached.
    departure: Option<Vec<Value>>,
}

impl<'a> Replay<'a> {
    /// The walker is in the initial state.
    pub fn new(walker: Walker<'a>, fault: Fault, scope: Scope, steps: &'a [GroundAction]) -> Self {
        Replay { walker, taken: Vec::new(), fault, scope, steps, departure: None }
    }

    /// Leaves out ever shorter stretches, as long as the rest still leads to the fault.
    pub fn shorten(&mut self, path: &mut Vec<GroundAction>) -> Result<(), Stop> {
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
    pub fn leads_to_fault(&mut self, path: &[GroundAction], shared: usize) -> Result<bool, Stop> {
        let shared = shared.min(self.taken.len());
        self.walker.state.travel(&self.taken.split_off(shared), &[])?;
        for ground in &path[shared..] {
            if !self.take(ground)? {
                return Ok(false);
            }
        }
        self.has_fault()
    }

    /// Moves on, unless the action is not applicable or leaves the scope.
    fn take(&mut self, ground: &GroundAction) -> Result<bool, Stop> {
        if !self.walker.state.interpreter.is_applicable(ground)? {
            return Ok(false);
        }
        let transition = self.walker.state.transition(ground.clone())?;
        if self.width() > 0 {
            if self.departure.is_none() && self.is_final()? {
                return Ok(false);
            }
            let before = self.departure.take().unwrap_or_else(|| self.walker.state.values.clone());
            let rules = Rule::all(self.walker.qnp()).collect_vec();
            let arrives =
                is_subgoal_after(&rules, &before, &mut self.walker.state, &transition.change)?;
            self.departure = (!arrives).then_some(before);
        } else if self.scope == Scope::Abstract
            && (self.is_final()? || !self.is_represented(&transition.change)?)
        {
            return Ok(false);
        }
        self.walker.state.apply(&transition.change)?;
        self.taken.push(transition);
        Ok(true)
    }

    /// The rule that allows each step, if the steps lead back to the current state. It stays there.
    pub fn rules_around_cycle(&mut self) -> Result<Option<Vec<String>>, Stop> {
        let (start, length) = (self.walker.state.fluent_atoms(), self.taken.len());
        let (mut names, mut before) = (Vec::new(), self.walker.state.values.clone());
        for (at, ground) in self.steps.iter().enumerate() {
            if !self.take(ground)? {
                break;
            }
            let rule = Rule::all(self.walker.qnp())
                .find(|rule| rule.admits(&before, &self.walker.state.values));
            // All the steps to a subgoal go by its rule.
            if let Some(rule) = rule {
                names.resize(at + 1, rule.name.to_owned());
                before.clone_from(&self.walker.state.values);
            }
        }
        let is_cycle =
            names.len() == self.steps.len().max(1) && self.walker.state.fluent_atoms() == start;
        self.walker.state.travel(&self.taken.split_off(length), &[])?;
        Ok(is_cycle.then_some(names))
    }

    fn width(&self) -> usize {
        self.walker.sample.abstraction.width
    }

    fn is_final(&mut self) -> Result<bool, Stop> {
        Ok(self.walker.qnp().is_goal(&self.walker.valuation()) || self.walker.state.is_goal()?)
    }

    fn is_represented(&mut self, change: &Change) -> Result<bool, Stop> {
        let after = self.walker.state.values_after(change)?;
        Ok(Rule::all(self.walker.qnp()).any(|rule| rule.admits(&self.walker.state.values, &after)))
    }

    fn has_fault(&mut self) -> Result<bool, Stop> {
        let (qnp, valuation) = (self.walker.qnp(), self.walker.valuation());
        match (self.fault, self.steps) {
            _ if self.departure.is_some() => Ok(false),
            (Fault::Init, _) => Ok(self.taken.is_empty() && !self.walker.is_initial()),
            (Fault::Goal, _) => Ok(qnp.is_goal(&valuation) && !self.walker.state.is_goal()?),
            (Fault::Cycle, _) => Ok(self.rules_around_cycle()?.is_some()),
            (Fault::NoStep(decision), _) => {
                if !satisfies(&valuation, decision.precondition(qnp))
                    || (self.scope == Scope::Abstract && self.is_final()?)
                    || (decision == Decision::Rules && self.walker.state.is_goal()?)
                {
                    return Ok(false);
                }
                if self.width() == 0 {
                    return Ok(!self.walker.has_step(decision)?);
                }
                let (rules, before) =
                    (Rule::all(qnp).collect_vec(), self.walker.state.values.clone());
                let width = self.width();
                let outcome = search::iterated_width(
                    &mut self.walker.state,
                    width,
                    u64::MAX,
                    |state, change| is_subgoal_after(&rules, &before, state, change),
                )?;
                Ok(outcome == Outcome::Exhausted)
            }
            (Fault::Incomplete, [ground])
                if self.walker.state.interpreter.is_applicable(ground)? =>
            {
                let change = self.walker.state.transition(ground.clone())?.change;
                Ok(!self.is_represented(&change)?)
            }
            (Fault::Incomplete, _) => Ok(false),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::explain::explain;
    use super::super::findings::Witness;
    use super::*;
    use crate::abstraction::Selection;
    use crate::abstraction::tests::with_sample;
    use crate::limits::Budget;
    use crate::pddl::{SchemaId, Tuple};

    /// `on` and `off` switch a lamp, `cut` ends that, and only `finish` reaches the goal.
    const DOMAIN: &str = "(define (domain d) (:predicates (lit) (cut) (done))
        (:action on :precondition (and (not (lit)) (not (cut))) :effect (lit))
        (:action off :precondition (and (lit) (not (cut))) :effect (not (lit)))
        (:action cut :precondition (not (cut)) :effect (cut))
        (:action finish :precondition (not (cut)) :effect (done)))";
    const PROBLEM: &str = "(define (problem p) (:domain d) (:init) (:goal (done)))";
    const FEATURES: &str = "(define (abstraction f) (:boolean L (lit)) (:boolean C (cut))
        (:boolean D (done)) (:init (not L)) (:goal (and C (not L)))
        (:rule switch :effect (any L)) (:rule end :precondition (and L (not C)) :effect C))";

    fn is_confirmed(fault: Fault, scope: Scope, path: &str, steps: &str) -> bool {
        with_sample([DOMAIN, PROBLEM, FEATURES], |sample| {
            let ground = |name| {
                let schemas = &sample.abstraction.domain.schemas;
                let schema = SchemaId::new(schemas.iter().position(|it| it.name == name).unwrap());
                GroundAction { schema, arguments: Tuple::new() }
            };
            let [path, steps] = [path, steps].map(|it| it.split_whitespace().map(ground).collect());
            let witness = Witness { sample: 0, size: 0, binding: Tuple::new(), path, steps };
            let budget = Budget::default();
            let instance = &sample.instances(Selection::All, &budget).unwrap().list[0];
            let result = explain(sample, instance, (fault, scope), &witness, true, &budget);
            result.inspect_err(|stop| assert!(matches!(stop, Stop::Inconsistent(_)))).is_ok()
        })
    }

    #[test]
    fn a_fault_that_is_not_there_is_an_internal_error() {
        let (narrow, wide, stuck) =
            (Scope::Abstract, Scope::Reachable, Fault::NoStep(Decision::Rules));
        for (fault, scope, path, steps, is_real) in [
            (Fault::Init, narrow, "", "", false),
            (Fault::Init, narrow, "on", "", false),
            (Fault::Goal, wide, "cut", "", true),
            (Fault::Goal, narrow, "cut", "", false),
            (Fault::Goal, wide, "on", "", false),
            (Fault::Goal, wide, "finish cut", "", false),
            (Fault::Goal, wide, "cut cut", "", false),
            (stuck, narrow, "on cut", "", true),
            (stuck, narrow, "on", "", false),
            (stuck, wide, "finish on cut", "", false),
            (Fault::Cycle, narrow, "on", "off on", true),
            (Fault::Cycle, narrow, "on", "off", false),
            (Fault::Cycle, narrow, "on", "", false),
            (Fault::Cycle, narrow, "finish", "on off", false),
            (Fault::Incomplete, wide, "", "finish", true),
            (Fault::Incomplete, wide, "", "on", false),
            (Fault::Incomplete, wide, "cut", "finish", false),
        ] {
            assert_eq!(is_confirmed(fault, scope, path, steps), is_real, "{fault:?} after {path}");
        }
    }
}
