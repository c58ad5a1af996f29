//! Keeps the candidates that a judge has found unfit out of its later searches, for as long as they stay so.
//!
//! Regression gives only a necessary condition, and none for a feature that must keep its value. So among a thousand
//! towers, a rule may have to try each top block and refuse it, in every state. Once that has happened often, a refused
//! action goes into a relation that the rule's query excludes. It comes out when anything that its trial read has
//! changed, which for most towers is never.

use rustc_hash::FxHashMap;

use super::Fallible;
use super::network::{Assignment, Network, RelationId, Watcher};
use crate::pddl::Tuple;

#[derive(Default)]
pub(super) struct UnfitActions {
    /// The relation that excludes an action, and the action's arguments.
    watched: FxHashMap<Watcher, (RelationId, Tuple)>,
    /// What the relations have yet to take in, since none may change while a query runs.
    pending: Vec<Assignment>,
}

impl UnfitActions {
    /// Ends the recording of a trial. The action is excluded, unless the recording was given up.
    pub fn exclude(&mut self, relation: RelationId, arguments: &Tuple, network: &mut Network) {
        if let Some(watcher) = network.watch_recorded() {
            self.watched.insert(watcher, (relation, arguments.clone()));
            self.pending.push(Assignment { relation, tuple: arguments.clone(), amount: 1 });
        }
    }

    /// Brings the relations up to date, in a step of its own.
    pub fn update(&mut self, network: &mut Network) -> Fallible<()> {
        for watcher in network.take_woken() {
            if let Some((relation, tuple)) = self.watched.remove(&watcher) {
                self.pending.push(Assignment { relation, tuple, amount: 0 });
            }
        }
        if self.pending.is_empty() {
            return Ok(());
        }
        network.open_step(&std::mem::take(&mut self.pending))?;
        network.commit()
    }
}
