//! Recognises a sketch, in a state where no rule represents a step.
//!
//! A sketch (Bonet and Geffner, *General Policies, Representations, and Planning Width*, AAAI 2021) is
//! written like a policy, but its rules may relate states that are several actions apart. In Gripper,
//! `missing>0 → missing↓` fits no one action, and fits pick, move and drop together. Nothing in a file
//! says which of the two it is, so a short search tells.

use itertools::Itertools;

use super::walker::Walker;
use crate::limits::Stop;
use crate::policy::Rule;
use crate::search::{self, Outcome};
use crate::task::{State, Transition};

/// The search only words a message, so it gets about a twentieth of a second.
const SEARCH_WORK: u64 = 3_000_000;

const NO_SEARCH: &str =
    "needs a search between its steps, and qplus runs only policies, of width 0";

impl<'a> Walker<'a> {
    /// A sentence without its full stop, if the rules may be a sketch.
    pub(super) fn sketch_hint(&mut self) -> Result<Option<String>, Stop> {
        if !self.qnp().is_rule_set() {
            return Ok(None);
        }
        Ok(match self.way_to_subgoal()? {
            Some((rule, path)) => Some(format!(
                "Rule `{}` fits only several actions together, such as `{}`: as a sketch, this file {NO_SEARCH}",
                rule.name,
                path.iter().map(|transition| self.show(&transition.action)).join(" ")
            )),
            // Sketches are published as DLPlan files, so there the cause is likely without a proof.
            None if self.sample.abstraction.source.is_rewritten() => {
                Some(format!("If this file is a sketch, it {NO_SEARCH}"))
            }
            None => None,
        })
    }

    /// The nearest state that a rule admits, with that rule.
    fn way_to_subgoal(&mut self) -> Result<Option<(Rule<'a>, Vec<Transition>)>, Stop> {
        let before = self.state.values.clone();
        let rules = Rule::all(self.qnp()).filter(|rule| rule.applies(&before)).collect_vec();
        if rules.is_empty() {
            return Ok(None);
        }
        let mut admitting = None;
        let outcome = search::nearest(&mut self.state, SEARCH_WORK, |state, change| {
            let after = state.values_after(change)?;
            admitting = rules.iter().copied().find(|rule| rule.admits(&before, &after));
            Ok(admitting.is_some())
        })?;
        Ok(match outcome {
            Outcome::Found(path) => admitting.map(|rule| (rule, path)),
            Outcome::Exhausted | Outcome::GaveUp(_) => None,
        })
    }
}
