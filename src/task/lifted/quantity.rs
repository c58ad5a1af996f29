//! Plans and computes counts, sums and distances.

use std::rc::Rc;

use smallvec::SmallVec;

use super::plan::{Calculation, Search, Sweep, Table, Test};
use super::planner::{Planner, Scope};
use super::{Halt, Interpreter};
use crate::pddl::{
    Definition, Dependence, Distance, INFINITY, ObjectId, PredicateId, Quantity, Total, Value,
};
use crate::task::TupleSet;

impl Planner<'_, '_> {
    pub(super) fn calculation(&mut self, quantity: &Quantity, scope: &Scope) -> Calculation {
        match quantity {
            Quantity::Constant(value) => Calculation::Constant(*value),
            Quantity::Named(id) => Calculation::Named(*id),
            Quantity::Apply(operator, operands) => Calculation::Apply(
                *operator,
                operands.iter().map(|operand| self.calculation(operand, scope)).collect(),
            ),
            Quantity::If(test, branches) => Calculation::If(
                Box::new(self.test(test, scope)),
                Box::new(branches.each_ref().map(|branch| self.calculation(branch, scope))),
            ),
            Quantity::Sum(variables, formula, term) => {
                let (scope, slots) = self.declare(scope, variables);
                Calculation::Sum(
                    self.steps(formula, &scope, &slots),
                    Box::new(self.calculation(term, &scope)),
                )
            }
            Quantity::Distance(distance) => {
                Calculation::Distance(Box::new(self.search(distance, scope)))
            }
            Quantity::GoalDistance => Calculation::GoalDistance,
        }
    }

    fn search(&mut self, distance: &Distance, outer: &Scope) -> Search {
        let strata = &self.interpreter.domain.strata;
        let dependence =
            strata.dependence_of(&distance.step).max(strata.dependence_of(&distance.to));
        let (scope, here) = self.declare(outer, &distance.here);
        let sources = self.steps(&distance.from, &scope, &here);
        let (scope, next) = self.given(&scope, distance.next.iter().map(|variable| variable.id));
        if dependence == Dependence::State {
            self.reopen(&next, &distance.next);
            let step = self.steps(&distance.step, &scope, &next);
            let sweep = Sweep { starts: here.clone(), start: sources, here, next, step };
            return Search::Forward { sweep, is_target: self.test(&distance.to, &scope) };
        }
        let [start, step] = [&distance.to, &distance.step].map(|formula| {
            self.reopen(&here, &distance.here);
            self.steps(formula, &scope, &here)
        });
        let mut context =
            [&distance.to, &distance.step].map(|formula| self.free_slots(formula, &scope)).concat();
        context.retain(|slot| !here.contains(slot) && !next.contains(slot));
        let sweep = Sweep { starts: here.clone(), start, here: next, next: here, step };
        Search::Backward { id: self.interpreter.new_slot(), sweep, sources, context, dependence }
    }
}

/// The tuples that a sweep has met, nearest first.
pub(super) struct Layers {
    tuples: TupleSet<ObjectId>,
    /// Where each layer ends.
    ends: Vec<usize>,
}

impl Layers {
    fn distance(&self, tuple: &[ObjectId]) -> Value {
        self.tuples
            .find(tuple)
            .map_or(INFINITY, |index| self.ends.partition_point(|&end| end <= index) as Value)
    }
}

impl Interpreter<'_> {
    pub(super) fn calculate(&mut self, calculation: &Calculation) -> Result<Value, Halt> {
        Ok(match calculation {
            Calculation::Constant(value) => *value,
            Calculation::Named(id) => self.named(*id)?,
            Calculation::Apply(operator, operands) => {
                let values = operands.iter().map(|operand| self.calculate(operand));
                operator.apply(&values.collect::<Result<SmallVec<[Value; 8]>, _>>()?)
            }
            Calculation::If(test, branches) => {
                let holds = self.test(test)?;
                self.calculate(&branches[usize::from(!holds)])?
            }
            Calculation::Sum(steps, term) => {
                let mut total = Total::default();
                self.run(steps, &mut |this| {
                    total = total.plus(this.calculate(term)?);
                    Ok(false)
                })?;
                total.value()
            }
            Calculation::Distance(search) => self.distance(search)?,
            Calculation::GoalDistance => {
                self.watch.note_everything();
                let state = self.fluent_atoms();
                self.spend(8 * state.len() as u64)?;
                self.goal_distance.as_ref().expect("h* is provided to whoever uses it")(&state)
            }
        })
    }

    /// The value of a numeric feature, or of a predicate without arguments.
    pub(super) fn named(&mut self, id: PredicateId) -> Result<Value, Halt> {
        let Definition::Quantity(quantity) = &self.domain.predicate(id).definition else {
            return self.test(&Test::Atom(Table::Derived, id, Vec::new())).map(Value::from);
        };
        let level = self.domain.strata.dependence(id) as usize;
        if let Some(&value) = self.memos[level].values.get(&id) {
            return Ok(value);
        }
        let calculation = self.cached(
            |plans| plans.quantities.entry(id).or_default(),
            |this| Planner::new(this).calculation(quantity, &Scope::default()),
        );
        let value = self.calculate(&calculation)?;
        self.memos[level].values.insert(id, value);
        Ok(value)
    }

    fn distance(&mut self, search: &Search) -> Result<Value, Halt> {
        match search {
            Search::Forward { sweep, is_target } => {
                self.with_set(sweep.here.len(), |this, tuples| {
                    let mut ends = Vec::new();
                    let found = this.sweep(sweep, Some(is_target), tuples, &mut ends)?;
                    Ok(if found { ends.len() as Value - 1 } else { INFINITY })
                })
            }
            Search::Backward { id, sweep, sources, context, dependence } => {
                let key = (*id, self.tuple(context));
                let layers = match self.memos[*dependence as usize].distances.get(&key) {
                    Some(layers) => layers.clone(),
                    None => {
                        let mut layers =
                            Layers { tuples: TupleSet::new(sweep.here.len()), ends: Vec::new() };
                        self.sweep(sweep, None, &mut layers.tuples, &mut layers.ends)?;
                        let layers = Rc::new(layers);
                        let memo =
                            self.memos[*dependence as usize].with_room_for(4 * layers.tuples.len());
                        memo.distances.insert(key, layers.clone());
                        layers
                    }
                };
                let mut least = INFINITY;
                self.run(sources, &mut |this| {
                    least = least.min(layers.distance(&this.tuple(&sweep.starts)));
                    Ok(least == 0)
                })?;
                Ok(least)
            }
        }
    }

    /// Whether a target was met, which is then in the last layer.
    fn sweep(
        &mut self,
        sweep: &Sweep,
        is_target: Option<&Test>,
        tuples: &mut TupleSet<ObjectId>,
        ends: &mut Vec<usize>,
    ) -> Result<bool, Halt> {
        self.collect(&sweep.start, &sweep.starts, tuples)?;
        let mut start = 0;
        while start < tuples.len() {
            let layer = start..tuples.len();
            ends.push(layer.end);
            start = layer.end;
            for (index, test) in layer.clone().zip(is_target.into_iter().cycle()) {
                self.load(&sweep.here, tuples.get(index));
                if self.test(test)? {
                    return Ok(true);
                }
            }
            for index in layer {
                self.load(&sweep.here, tuples.get(index));
                self.collect(&sweep.step, &sweep.next, tuples)?;
            }
        }
        Ok(false)
    }
}
