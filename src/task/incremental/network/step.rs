//! The open step: writing atoms, bringing up to date what is asked for, and keeping or forgetting it all.

use itertools::Itertools;
use smallvec::SmallVec;

use super::relation::{Amount, RelationId, When};
use super::{Network, Source};
use crate::pddl::{GroundAtom, ObjectId, Tuple};
use crate::task::Change;
use crate::task::incremental::Fallible;
use crate::task::transition::hash_of_atom;

/// An atom of the state, with the truth that a step gives it.
pub(crate) struct Assignment {
    pub relation: RelationId,
    pub tuple: Tuple,
    pub holds: bool,
}

impl Network<'_> {
    /// What a step with these assignments would really change.
    pub fn change_by(&self, assignments: &[Assignment]) -> Change {
        let mut change = Change::default();
        let last = assignments.iter().rev().unique_by(|it| (it.relation, &it.tuple));
        for Assignment { relation, tuple, holds } in last {
            let Source::Atoms(predicate) = self.node(*relation).source else {
                unreachable!("a step assigns only atoms of the state")
            };
            if self.relation(*relation).contains(tuple, When::Now) != *holds {
                let atoms = if *holds { &mut change.adds } else { &mut change.deletes };
                atoms.push(GroundAtom { predicate, arguments: tuple.clone() });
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
            let Source::Atoms(predicate) = self.node(id).source else { continue };
            for (arguments, is_added) in self.flips(id) {
                let atoms = if is_added { &mut change.adds } else { &mut change.deletes };
                atoms.push(GroundAtom { predicate, arguments });
            }
        }
        change.deletes.sort_unstable();
        change.adds.sort_unstable();
        change
    }

    /// Opens a step. Of two assignments to one atom the later counts.
    pub fn open_step(&mut self, assignments: &[Assignment]) -> Fallible<()> {
        for Assignment { relation, tuple, holds } in assignments {
            self.write(*relation, tuple, |_| Amount::from(*holds))?;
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
        for id in self.written.drain(..) {
            let relation = &mut self.relations[id.index()];
            if let Source::Atoms(predicate) = self.nodes[id.index()].source {
                for (row, is_added) in relation.flips() {
                    let tuple = relation.tuple(row);
                    self.fingerprint = match is_added {
                        true => self.fingerprint.wrapping_add(hash_of_atom(predicate, tuple)),
                        false => self.fingerprint.wrapping_sub(hash_of_atom(predicate, tuple)),
                    };
                    self.symmetry.note(id, tuple, is_added);
                }
            }
            relation.settle(true);
        }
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
        }
        if !is_touched {
            return Ok(());
        }
        match self.node(id).source.clone() {
            Source::View(view) => self.update_view(id, &view),
            Source::Recursive(group) => self.update_group(&group),
            Source::Sum(sum) => self.update_sum(id, &sum),
            Source::Extreme(extreme) => self.update_extreme(id, extreme),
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
