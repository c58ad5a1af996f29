//! Recognises a sketch, in a state where no rule represents a step.
//!
//! A sketch (Bonet and Geffner, *General Policies, Representations, and Planning Width*, AAAI 2021) is
//! written like a policy, but its rules may relate states that are several actions apart. In Gripper,
//! `missing>0 → missing↓` fits no one action, and fits pick, move and drop together. Nothing in a file
//! says which of the two it is, so a short search tells.

use std::collections::VecDeque;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::walker::Walker;
use crate::limits::Stop;
use crate::pddl::GroundAction;
use crate::policy::Rule;

/// The search only words a message, so it gets about a twentieth of a second.
const SEARCH_WORK: u64 = 3_000_000;
/// What a successor costs beyond its evaluation, which also bounds the queue.
const SUCCESSOR_WORK: u64 = 100;

const NO_SEARCH: &str =
    "needs a search between its steps, and qplus runs only policies, of width 0";

impl Walker<'_> {
    /// A sentence without its full stop, if the rules may be a sketch.
    pub(super) fn sketch_hint(&mut self) -> Result<Option<String>, Stop> {
        if !self.qnp().is_rule_set() {
            return Ok(None);
        }
        let rules = Rule::all(self.qnp()).filter(|rule| rule.applies(&self.values)).collect_vec();
        Ok(match self.way_to_subgoal(&rules)? {
            Some((rule, path)) => Some(format!(
                "Rule `{}` fits only several actions together, such as `{}`: as a sketch, this file {NO_SEARCH}",
                rule.name,
                path.iter().map(|ground| self.show(ground)).join(" ")
            )),
            // Sketches are published as DLPlan files, so there the cause is likely without a proof.
            None if self.sample.abstraction.source.is_rewritten() => {
                Some(format!("If this file is a sketch, it {NO_SEARCH}"))
            }
            None => None,
        })
    }

    /// Breadth first. Unless it fails, the walker is back in its state afterwards.
    fn way_to_subgoal<'r>(
        &mut self,
        rules: &[Rule<'r>],
    ) -> Result<Option<(Rule<'r>, Vec<GroundAction>)>, Stop> {
        let (before, end) = (self.values.clone(), self.interpreter.work() + SEARCH_WORK);
        let mut seen = FxHashSet::from_iter([self.fingerprint]);
        let mut queue = VecDeque::from_iter((!rules.is_empty()).then(Vec::new));
        let mut found = None;
        while let Some(path) = queue.pop_front()
            && found.is_none()
            && self.interpreter.work() < end
        {
            let mut changes = Vec::new();
            for ground in &path {
                changes.push(self.interpreter.change_of(ground)?);
                self.advance(&changes[changes.len() - 1])?;
            }
            for ground in self.interpreter.applicable()?.into_iter().sorted() {
                if found.is_some() || self.interpreter.work() >= end {
                    break;
                }
                self.interpreter.charge(SUCCESSOR_WORK + path.len() as u64)?;
                let change = self.interpreter.change_of(&ground)?;
                if seen.insert(self.fingerprint.wrapping_add(change.fingerprint())) {
                    let after = self.values_after(&change)?;
                    let longer = path.iter().cloned().chain([ground]).collect_vec();
                    match rules.iter().find(|rule| rule.admits(&before, &after)) {
                        Some(&rule) => found = Some((rule, longer)),
                        None => queue.push_back(longer),
                    }
                }
            }
            self.travel(&changes, &[])?;
        }
        Ok(found)
    }
}
