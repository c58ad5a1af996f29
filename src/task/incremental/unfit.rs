//! Keeps the candidates that a judge has found unfit out of its later searches, for as long as they stay so.
//!
//! Regression gives only a necessary condition, and none for a feature that must keep its value. So among a thousand
//! towers, a rule may have to try each top block and refuse it, in every state. Once that has happened often, a refused
//! action goes into a relation that the rule's query excludes. It comes out when anything that its trial read has
//! changed, which for most towers is never.

use super::Fallible;
use super::network::{Assignment, Network, RelationId};
use crate::pddl::Tuple;

#[derive(Default)]
pub(super) struct UnfitActions {
    /// By watcher, until it is woken: the relation that excludes an action, and the action's arguments.
    entries: Vec<Option<(RelationId, Tuple)>>,
    /// The watchers that are free again.
    free: Vec<u32>,
    /// Those that their relations do not have yet, since a query must not change while it runs.
    new: Vec<u32>,
}

impl UnfitActions {
    /// Ends the recording of a trial. The action is excluded, unless the recording was given up.
    pub fn exclude(&mut self, relation: RelationId, arguments: &Tuple, network: &mut Network) {
        if self.free.is_empty() {
            self.free.push(self.entries.len() as u32);
            self.entries.push(None);
        }
        if let Some(watcher) = self.free.pop_if(|watcher| network.watch_recorded(*watcher)) {
            self.entries[watcher as usize] = Some((relation, arguments.clone()));
            self.new.push(watcher);
        }
    }

    /// Brings the relations up to date, in a step of its own.
    pub fn update(&mut self, network: &mut Network) -> Fallible<()> {
        let mut assignments = Vec::new();
        for watcher in self.new.drain(..) {
            if let Some((relation, tuple)) = self.entries[watcher as usize].clone() {
                assignments.push(Assignment { relation, tuple, amount: 1 });
            }
        }
        for watcher in network.take_woken() {
            if let Some((relation, tuple)) = self.entries[watcher as usize].take() {
                assignments.push(Assignment { relation, tuple, amount: 0 });
                self.free.push(watcher);
            }
        }
        if assignments.is_empty() {
            return Ok(());
        }
        network.open_step(&assignments)?;
        network.commit()
    }
}
