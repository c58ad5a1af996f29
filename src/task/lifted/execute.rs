//! Runs plans.

use std::rc::Rc;

use super::plan::{Extent, Output, Reach, Scan, Slot, Step, Table, Test};
use super::{Halt, Interpreter};
use crate::pddl::{Comparison, Formula, ObjectId, Tuple};
use crate::task::TupleSet;

/// `Ok(true)` ends the enumeration early.
pub(super) type Flow = Result<bool, Halt>;

pub(super) type Consumer<'c, 'a> = &'c mut dyn FnMut(&mut Interpreter<'a>) -> Flow;

impl<'a> Interpreter<'a> {
    /// Calls the consumer with each binding that the steps give, in the registers.
    pub(super) fn run(&mut self, mut steps: &[Step], consumer: Consumer<'_, 'a>) -> Flow {
        loop {
            let Some((step, rest)) = steps.split_first() else { return consumer(self) };
            let passes = match step {
                Step::Test(test) => self.test(test)?,
                Step::Copy(known, output) => self.assign(output, self.registers[*known]),
                Step::Scan(scan) => return self.scan(scan, rest, consumer),
                Step::Each(output) => return self.each(&output.extent, output, rest, consumer),
                Step::Reach(reach, output) => {
                    let reached = self.reached(*reach)?;
                    return self.each(&reached, output, rest, consumer);
                }
                Step::Union(slots, branches) => return self.union(slots, branches, rest, consumer),
            };
            if !passes {
                return Ok(false);
            }
            steps = rest;
        }
    }

    #[inline]
    fn assign(&mut self, output: &Output, object: ObjectId) -> bool {
        self.registers[output.slot] = object;
        output.extent.contains(object)
    }

    #[inline]
    pub(super) fn tuple(&self, slots: &[Slot]) -> Tuple {
        slots.iter().map(|&slot| self.registers[slot]).collect()
    }

    #[inline]
    pub(super) fn load(&mut self, slots: &[Slot], objects: &[ObjectId]) {
        slots.iter().zip(objects).for_each(|(&slot, &object)| self.registers[slot] = object);
    }

    fn each(
        &mut self,
        objects: &Extent,
        output: &Output,
        rest: &[Step],
        consumer: Consumer<'_, 'a>,
    ) -> Flow {
        for &object in &objects.list {
            self.tick()?;
            if self.assign(output, object) && self.run(rest, consumer)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn scan(&mut self, scan: &Scan, rest: &[Step], consumer: Consumer<'_, 'a>) -> Flow {
        self.tick()?;
        if scan.table == Table::Derived {
            self.derive(scan.predicate)?;
        }
        let table = self.table_index(scan.table, scan.predicate);
        let relation = &self.tables[table];
        let (mut chain, mut position, mut key) = (relation.all(), relation.arity, None);
        for &(known, slot) in &scan.known {
            let other = relation.chain(known, self.registers[slot]);
            if other.len <= chain.len {
                (chain, position, key) = (other, known, Some((known, self.registers[slot])));
            }
        }
        if scan.table == Table::State {
            self.watch.note(scan.predicate, key);
        }
        let mut cursor = chain.first();
        while let Some(row) = cursor {
            self.tick()?;
            let relation = &self.tables[table];
            cursor = relation.next(row, position);
            if matches_row(scan, relation.row(row), &mut self.registers)
                && self.run(rest, consumer)?
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn union(
        &mut self,
        slots: &[Slot],
        branches: &[Vec<Step>],
        rest: &[Step],
        consumer: Consumer<'_, 'a>,
    ) -> Flow {
        self.with_set(slots.len(), |this, found| {
            for branch in branches {
                this.collect(branch, slots, found)?;
            }
            for tuple in found.iter() {
                this.load(slots, tuple);
                if this.run(rest, consumer)? {
                    return Ok(true);
                }
            }
            Ok(false)
        })
    }

    /// Adds what the steps give the slots.
    pub(super) fn collect(
        &mut self,
        steps: &[Step],
        slots: &[Slot],
        into: &mut TupleSet<ObjectId>,
    ) -> Result<(), Halt> {
        self.run(steps, &mut |this| {
            this.spend(4)?;
            into.insert(&this.tuple(slots));
            this.check_size(into.len()).map(|()| false)
        })?;
        Ok(())
    }

    /// Lends an empty set, reusing memory.
    pub(super) fn with_set<T>(
        &mut self,
        width: usize,
        body: impl FnOnce(&mut Self, &mut TupleSet<ObjectId>) -> T,
    ) -> T {
        let mut set = self.spare_sets.pop().unwrap_or_else(|| TupleSet::new(width));
        set.reset(width);
        let result = body(self, &mut set);
        self.spare_sets.push(set);
        result
    }

    pub(super) fn test(&mut self, test: &Test) -> Flow {
        self.tick()?;
        Ok(match test {
            Test::Atom(table, predicate, slots) => {
                let tuple = self.tuple(slots);
                match table {
                    Table::Derived => self.derive(*predicate)?,
                    Table::State => {
                        self.watch.note(*predicate, tuple.first().map(|&object| (0, object)))
                    }
                    Table::Goal | Table::Delta => {}
                }
                self.relation(*table, *predicate).find(&tuple).is_some()
            }
            Test::Equal(a, b) => self.registers[*a] == self.registers[*b],
            Test::Precedes(a, b) => self.registers[*a] < self.registers[*b],
            Test::HasType(slot, extent) => extent.contains(self.registers[*slot]),
            Test::Reach(reach, other) => self.reached(*reach)?.contains(self.registers[*other]),
            Test::Not(inner) => !self.test(inner)?,
            Test::Any(parts) => {
                for part in parts {
                    if self.test(part)? {
                        return Ok(true);
                    }
                }
                false
            }
            Test::Exists(steps) => self.run(steps, &mut |_| Ok(true))?,
            Test::Numeric(order, sides) => {
                order.holds(self.exact(&sides[0])?, self.exact(&sides[1])?)
            }
            Test::Compare(comparison, sides) => {
                let (left, right) = (self.calculate(&sides[0])?, self.calculate(&sides[1])?);
                match comparison {
                    Comparison::Less => left < right,
                    Comparison::Equal => left == right,
                }
            }
        })
    }

    fn reached(&mut self, Reach { predicate, forward, anchor }: Reach) -> Result<Rc<Extent>, Halt> {
        let (level, anchor) = (self.domain.strata.dependence(predicate), self.registers[anchor]);
        if let Some(known) = self.memos[level as usize].closures.get(&(predicate, forward, anchor))
        {
            return Ok(known.clone());
        }
        // The rules may use this very closure, whose plan must not start inside itself.
        if self.domain.strata.recursive_group(predicate).is_some() {
            self.derive(predicate)?;
        }
        let step = self.cached(
            |plans| plans.closure_steps.entry((predicate, forward)).or_default(),
            |this| {
                let (here, next, step) = Formula::step_of(predicate, forward);
                this.query(&[here.id], &[next], &step)
            },
        );
        let mut reached = Extent::empty(self.problem.size());
        let (mut here, mut done) = (Some(anchor), 0);
        while let Some(object) = here {
            self.registers[step.inputs[0]] = object;
            self.run(&step.steps, &mut |this| {
                reached.insert(this.registers[step.outputs[0]]);
                Ok(false)
            })?;
            here = reached.list.get(done).copied();
            done += 1;
        }
        self.spend(8 + reached.members.len() as u64 / 512)?;
        let reached = Rc::new(reached);
        let memo = self.memos[level as usize]
            .with_room_for(reached.list.len() + reached.members.len() / 32);
        memo.closures.insert((predicate, forward, anchor), reached.clone());
        Ok(reached)
    }
}

#[inline]
fn matches_row(scan: &Scan, row: &[ObjectId], registers: &mut [ObjectId]) -> bool {
    if scan.known.iter().any(|&(position, slot)| row[position] != registers[slot]) {
        return false;
    }
    for (position, output) in &scan.outputs {
        registers[output.slot] = row[*position];
        if !output.extent.contains(row[*position]) {
            return false;
        }
    }
    scan.repeats.iter().all(|&(position, slot)| row[position] == registers[slot])
}
