//! Records which part of the state a value was computed from.
//!
//! A change that touches none of it leaves the value as it is, which spares computing it again for
//! each of thousands of applicable actions.

use fixedbitset::FixedBitSet;

use super::Interpreter;
use crate::limits::Stop;
use crate::pddl::{Dependence, Domain, ObjectId, PredicateId, Value};
use crate::task::Change;

/// A key stands for all atoms of a predicate, or for those with one object at one position.
#[derive(Clone)]
pub(super) struct Reads(FixedBitSet);

pub(super) struct Watch {
    /// The first key of each fluent predicate.
    starts: Vec<Option<usize>>,
    objects: usize,
    keys: usize,
    recording: Option<FixedBitSet>,
}

impl Watch {
    pub fn new(domain: &Domain, objects: usize) -> Watch {
        let mut keys = 0;
        let start = |id| {
            let predicate = domain.predicate(id);
            (predicate.is_basic() && domain.strata.is_fluent(id)).then(|| {
                let start = keys;
                keys += 1 + predicate.parameters.len() * objects;
                start
            })
        };
        let starts = domain.all_predicates().map(start).collect();
        Watch { starts, objects, keys, recording: None }
    }

    #[inline]
    fn key(&self, predicate: PredicateId, place: Option<(usize, ObjectId)>) -> Option<usize> {
        let offset =
            place.map_or(0, |(position, object)| 1 + position * self.objects + object.index());
        self.starts[predicate.index()].map(|start| start + offset)
    }

    #[inline]
    pub fn note(&mut self, predicate: PredicateId, place: Option<(usize, ObjectId)>) {
        if self.recording.is_some()
            && let (Some(key), Some(recording)) = (self.key(predicate, place), &mut self.recording)
        {
            recording.insert(key);
        }
    }

    pub fn note_everything(&mut self) {
        self.recording.iter_mut().for_each(|recording| recording.insert_range(..));
    }
}

impl Interpreter<'_> {
    /// The value of a feature, and what it was computed from.
    pub(super) fn watched_value(&mut self, feature: PredicateId) -> Result<(Value, Reads), Stop> {
        // What is remembered was read off the record.
        self.forget(Dependence::State);
        self.watch.recording = Some(FixedBitSet::with_capacity(self.watch.keys));
        let value = self.value(feature);
        let reads = Reads(self.watch.recording.take().unwrap_or_default());
        Ok((value?, reads))
    }

    pub(super) fn touches(&self, change: &Change, reads: &Reads) -> bool {
        change.atoms().any(|atom| {
            let places = atom.arguments.iter().copied().enumerate().map(Some).chain([None]);
            places
                .filter_map(|place| self.watch.key(atom.predicate, place))
                .any(|key| reads.0.contains(key))
        })
    }
}
