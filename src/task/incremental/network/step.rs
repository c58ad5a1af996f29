//! The open step: writing atoms, bringing up to date what is asked for, and keeping or forgetting it all.

use itertools::Itertools;
use smallvec::SmallVec;

use super::relation::{Amount, RelationId};
use super::{Network, Source};
use crate::pddl::{GroundAtom, ObjectId, Tuple};
use crate::task::Change;
use crate::task::incremental::Fallible;
use crate::task::transition::hash_of_atom;

/// An atom of the state, with the amount that a step gives it: 0 for false.
pub(crate) struct Assignment {
    pub relation: RelationId,
    pub tuple: Tuple,
    pub amount: Amount,
}

impl Network<'_> {
    /// What a step with these assignments would really change.
    pub fn change_by(&self, assignments: &[Assignment]) -> Change {
        let mut change = Change::default();
        let last = assignments.iter().rev().unique_by(|it| (it.relation, &it.tuple));
        for Assignment { relation, tuple, amount } in last {
            let old = self.relation(*relation).amount(tuple);
            if old != *amount {
                self.note_change(*relation, tuple, [old, *amount], &mut change);
            }
        }
        change.deletes.sort_unstable();
        change.adds.sort_unstable();
        change
    }

    /// What the open step changes.
    pub fn open_change(&self) -> Change {
        let mut change = Change::default();
        for &id in &self.written {
            let relation = self.relation(id);
            if matches!(self.node(id).source, Source::Atoms(_)) {
                for (row, old, new) in relation.changed_amounts() {
                    self.note_change(id, relation.tuple(row), [old, new], &mut change);
                }
            }
        }
        change.deletes.sort_unstable();
        change.adds.sort_unstable();
        change
    }

    fn note_change(
        &self,
        id: RelationId,
        tuple: &[ObjectId],
        [old, new]: [Amount; 2],
        change: &mut Change,
    ) {
        let Source::Atoms(predicate) = self.node(id).source else {
            unreachable!("a step assigns only atoms of the state")
        };
        for (amount, atoms) in [(old, &mut change.deletes), (new, &mut change.adds)] {
            if amount != 0 {
                let value = self.value_of_amount(id, amount);
                atoms.push(GroundAtom::new(predicate, tuple.into()).with_value(value));
            }
        }
    }

    /// Opens a step. Of two assignments to one atom the later counts.
    pub fn open_step(&mut self, assignments: &[Assignment]) -> Fallible<()> {
        for Assignment { relation, tuple, amount } in assignments {
            let old = self.write(*relation, tuple, |_| *amount)?;
            // Nothing is told of an atom without arguments that stays as it is, though it may not stay so next time.
            if tuple.is_empty() && old == *amount {
                self.give_up_recording();
            }
        }
        for at in 0..self.written.len() {
            self.mark_readers(self.written[at]);
        }
        Ok(())
    }

    /// Ends the open step, and keeps what it did.
    pub fn commit(&mut self) -> Fallible<()> {
        while let Some(id) = self.stale.pop() {
            self.refresh(id)?;
        }
        for at in 0..self.written.len() {
            let id = self.written[at];
            if let Source::Atoms(predicate) = self.node(id).source {
                let relation = &self.relations[id.index()];
                for (row, old, new) in relation.changed_amounts() {
                    let tuple = relation.tuple(row);
                    for (amount, is_added) in [(old, false), (new, true)] {
                        if amount == 0 {
                            continue;
                        }
                        let hash = hash_of_atom(predicate, tuple, self.value_of_amount(id, amount));
                        let hash = if is_added { hash } else { hash.wrapping_neg() };
                        self.fingerprint = self.fingerprint.wrapping_add(hash);
                        self.symmetry.note(id, tuple, amount, is_added);
                    }
                }
            }
            self.wake_watchers(id);
            self.relations[id.index()].settle(true);
        }
        self.written.clear();
        self.notified.clear();
        Ok(())
    }

    /// Ends the open step, and takes back what it did.
    pub fn roll_back(&mut self) {
        self.notified
            .drain(..)
            .for_each(|id| self.graphs[id.index()].doubt_changes(&self.relations));
        self.stale.drain(..).for_each(|id| self.nodes[id.index()].is_stale = false);
        self.written.drain(..).for_each(|id| self.relations[id.index()].settle(false));
    }

    /// The tuples that the open step added or removed, each with whether it is present now.
    pub(super) fn flips(&self, id: RelationId) -> SmallVec<[(Tuple, bool); 2]> {
        let relation = self.relation(id);
        relation.flips().map(|(row, is_present)| (relation.tuple(row).into(), is_present)).collect()
    }

    /// Replaces a tuple's amount, and gives the one that it had.
    #[inline]
    pub(super) fn write(
        &mut self,
        id: RelationId,
        tuple: &[ObjectId],
        new: impl FnOnce(Amount) -> Amount,
    ) -> Fallible<Amount> {
        // A count moves by the same amount whatever it was. Whoever asks if it is zero says so.
        if !tuple.is_empty() {
            self.note_read(id, tuple);
        }
        let relation = &mut self.relations[id.index()];
        let was_written = relation.is_written();
        let old = relation.write(tuple, new);
        if !was_written && relation.is_written() {
            self.written.push(id);
        }
        if relation.rows_ever() > self.most_rows {
            self.check_size(self.relation(id).len())?;
        }
        self.spend(2).map(|()| old)
    }

    /// Notes that all that is computed from the relation may be out of date.
    fn mark_readers(&mut self, id: RelationId) {
        for at in 0..self.node(id).readers.len() {
            let reader = self.node(id).readers[at];
            if !std::mem::replace(&mut self.nodes[reader.index()].is_stale, true) {
                self.stale.push(reader);
                self.mark_readers(reader);
            }
        }
    }

    /// Brings a relation up to date with the open step.
    pub fn refresh(&mut self, id: RelationId) -> Fallible<()> {
        if !std::mem::take(&mut self.nodes[id.index()].is_stale) {
            return Ok(());
        }
        let mut is_touched = false;
        for &input in self.node(id).inputs.clone().iter() {
            self.refresh(input)?;
            is_touched |= self.relation(input).is_written();
            self.note_truth_read(input);
        }
        if !is_touched {
            return Ok(());
        }
        match self.node(id).source.clone() {
            Source::View(view) => self.update_view(id, &view),
            Source::Recursive(group) => self.update_group(&group),
            Source::Sum(sum) => {
                self.give_up_recording();
                self.update_sum(id, &sum)
            }
            Source::Extreme(extreme) => {
                self.give_up_recording();
                self.update_extreme(id, extreme)
            }
            Source::Atoms(_) | Source::Goal | Source::Type | Source::Given | Source::Open(_) => {
                Ok(())
            }
        }
    }

    /// Ends the first filling of new relations. They are made only while no step is open.
    pub fn settle_first(&mut self) {
        self.written.drain(..).for_each(|id| self.relations[id.index()].settle_first());
    }
}
