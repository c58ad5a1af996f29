//! What a step has read, so that it can be told when its outcome may have become another.
//!
//! The upkeep of views and recursions reads relations by key only. While no tuple with one of those keys changes, the
//! same step changes the same tuples, and so moves each count by the same amount.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::relation::Positions;
use super::{Network, RelationId};
use crate::pddl::ObjectId;
use crate::task::transition::mix;

/// A hash of a relation, some of its positions, and the objects there.
type Key = u64;

/// It waits for the keys of one recording.
pub(crate) type Watcher = u64;

/// Who waits for which keys to change.
#[derive(Default)]
pub(super) struct Watches {
    /// The keys that were read since the recording began. `None` if there is no recording, or it was given up.
    recording: Option<Vec<Key>>,
    /// By relation: the positions by which it has been read in any recording.
    positions: Vec<SmallVec<[Positions; 2]>>,
    watchers: FxHashMap<Key, SmallVec<[Watcher; 2]>>,
    /// The total length of their lists.
    size: usize,
    woken: Vec<Watcher>,
    newest: Watcher,
}

fn key_of(relation: RelationId, places: impl Iterator<Item = (usize, ObjectId)>) -> Key {
    places.fold(mix(1, relation.0.into()), |hash, (position, object)| {
        mix(mix(hash, position as u64), object.0.into())
    })
}

impl Network<'_> {
    pub fn start_recording(&mut self) {
        self.watches.recording = Some(Vec::new());
    }

    #[inline]
    pub(super) fn is_recording(&self) -> bool {
        self.watches.recording.is_some()
    }

    /// What comes next depends on more than a few keys, such as all of a relation.
    #[inline]
    pub fn give_up_recording(&mut self) {
        self.watches.recording = None;
    }

    /// The tuples with these objects at these positions are read.
    #[inline]
    pub(super) fn note_scan(
        &mut self,
        relation: RelationId,
        positions: &[usize],
        key: &[ObjectId],
    ) {
        if self.is_recording() {
            self.record(relation, positions.into(), key);
        }
    }

    #[inline]
    pub(super) fn note_read(&mut self, relation: RelationId, tuple: &[ObjectId]) {
        if self.is_recording() {
            self.record(relation, (0..tuple.len()).collect(), tuple);
        }
    }

    /// It is asked which tuples have come or gone. That was noted when they were written, but for the empty one.
    #[inline]
    pub fn note_truth_read(&mut self, id: RelationId) {
        if self.is_recording() && self.relation(id).arity == 0 && self.relation(id).is_written() {
            self.give_up_recording();
        }
    }

    #[cold]
    fn record(&mut self, relation: RelationId, positions: Positions, key: &[ObjectId]) {
        if !self.node(relation).is_fluent {
            return;
        }
        let Watches { recording: Some(keys), positions: known, .. } = &mut self.watches else {
            return;
        };
        if key.is_empty() {
            return self.give_up_recording();
        }
        keys.push(key_of(relation, positions.iter().copied().zip(key.iter().copied())));
        if known.len() <= relation.index() {
            known.resize(relation.index() + 1, SmallVec::new());
        }
        if !known[relation.index()].contains(&positions) {
            known[relation.index()].push(positions);
        }
    }

    /// Ends the recording. Unless that was given up, it gives a watcher that is woken once any of what was read has changed.
    pub fn watch_recorded(&mut self) -> Option<Watcher> {
        let watches = &mut self.watches;
        let mut keys = watches.recording.take()?;
        watches.newest += 1;
        // A watcher stays in the lists of its other keys when one has woken it, so they are cleared now and then.
        if watches.size > self.most_rows {
            watches.woken.extend(watches.watchers.drain().flat_map(|(_, watchers)| watchers));
            watches.size = 0;
        }
        keys.sort_unstable();
        keys.dedup();
        watches.size += keys.len();
        for key in keys {
            watches.watchers.entry(key).or_default().push(watches.newest);
        }
        Some(watches.newest)
    }

    /// Those that have been woken since the last call. One may be woken once for each of its keys.
    pub fn take_woken(&mut self) -> Vec<Watcher> {
        std::mem::take(&mut self.watches.woken)
    }

    /// The open step's changes of this relation are kept.
    pub(super) fn wake_watchers(&mut self, id: RelationId) {
        let Watches { positions, watchers, size, woken, .. } = &mut self.watches;
        let relation = &self.relations[id.index()];
        for positions in positions.get(id.index()).into_iter().flatten() {
            for row in relation.changes() {
                let tuple = relation.tuple(row);
                let key = key_of(id, positions.iter().map(|&at| (at, tuple[at])));
                let waiting = watchers.remove(&key).unwrap_or_default();
                *size -= waiting.len();
                woken.extend(waiting);
            }
        }
    }
}
