//! Recognises a sketch, in a state where no rule represents a step.
//!
//! A sketch (Bonet and Geffner, *General Policies, Representations, and Planning Width*, AAAI 2021) is
//! written like a policy, but its rules may relate states that are several actions apart. In Gripper,
//! `missing>0 → missing↓` fits no one action, and fits pick, move and drop together. A DLPlan file does
//! not say which of the two it is, and a user may forget to, so a short search tells.

use itertools::Itertools;

use super::walker::Walker;
use crate::limits::Stop;
use crate::policy::Rule;
use crate::search::{self, Outcome};
use crate::task::{State, Transition};

/// The search only words a message, so it gets about a twentieth of a second.
const SEARCH_WORK: u64 = 3_000_000;

/// Published sketches have at most this width.
const WIDEST: usize = 2;

impl<'a> Walker<'a> {
    /// A sentence without its full stop, if the rules may be a sketch.
    pub(super) fn sketch_hint(&mut self) -> Result<Option<String>, Stop> {
        if !self.qnp().is_rule_set() {
            return Ok(None);
        }
        Ok(match self.way_to_subgoal()? {
            Some((rule, path, width)) => Some(format!(
                "Rule `{}` fits only several actions together, such as `{}`: as a sketch, this file needs a width of at least {width}",
                rule.name,
                path.iter().map(|transition| self.show(&transition.action)).join(" ")
            )),
            // Sketches are published as DLPlan files, so there the cause is likely without a proof.
            None if self.sample.abstraction.source.is_rewritten() => {
                Some("If this file is a sketch, it needs its width".to_owned())
            }
            None => None,
        })
    }

    /// A near state that a rule admits, with that rule and the width within which it is found.
    fn way_to_subgoal(&mut self) -> Result<Option<(Rule<'a>, Vec<Transition>, usize)>, Stop> {
        let before = self.state.values.clone();
        let rules = Rule::all(self.qnp()).filter(|rule| rule.applies(&before)).collect_vec();
        if rules.is_empty() {
            return Ok(None);
        }
        for width in 1..=WIDEST {
            let mut admitting = None;
            let outcome =
                search::iterated_width(&mut self.state, width, SEARCH_WORK, |state, change| {
                    let after = state.values_after(change)?;
                    admitting = rules.iter().copied().find(|rule| rule.admits(&before, &after));
                    Ok(admitting.is_some())
                })?;
            match outcome {
                Outcome::Found(path) => return Ok(admitting.map(|rule| (rule, path, width))),
                Outcome::Exhausted => {}
                Outcome::GaveUp(_) => break,
            }
        }
        Ok(None)
    }
}
