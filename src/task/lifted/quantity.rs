//! Plans and computes counts, sums and distances.

use std::rc::Rc;

use smallvec::SmallVec;

use super::plan::{Calculation, Search, Selection, Sweep, Table, Test, WeightedSearch};
use super::planner::{Planner, Scope};
use super::{Halt, Interpreter};
use crate::pddl::{
    Definition, Dependence, Distance, INFINITY, ObjectId, PredicateId, Quantity, Term, Total, Value,
};
use crate::task::TupleSet;
use crate::task::dijkstra::Dijkstra;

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
            Quantity::Extremum(extremum, variables, formula, term) => {
                let outer = quantity.free_variables().into_iter().map(Term::Variable);
                let context = outer.map(|term| self.slot(term, scope)).collect();
                let (scope, slots) = self.declare(scope, variables);
                Calculation::Extremum(Box::new(Selection {
                    id: self.interpreter.new_slot(),
                    extremum: *extremum,
                    tuples: self.steps(formula, &scope, &slots),
                    term: self.calculation(term, &scope),
                    context,
                    dependence: self.interpreter.domain.strata.dependence_of_quantity(quantity),
                }))
            }
            Quantity::WeightedDistance(distance, cost) => {
                let (scope, sweep) = self.forward_sweep(distance, scope);
                let (cost, is_target) =
                    (self.calculation(cost, &scope), self.test(&distance.to, &scope));
                Calculation::WeightedDistance(Box::new(WeightedSearch { sweep, cost, is_target }))
            }
            Quantity::GoalDistance => Calculation::GoalDistance,
            Quantity::Whole(expression) => {
                Calculation::Whole(Box::new(self.exact(expression, scope)))
            }
        }
    }

    /// With the scope that has both tuples.
    fn forward_sweep(&mut self, distance: &Distance, outer: &Scope) -> (Scope, Sweep) {
        let (scope, here) = self.declare(outer, &distance.here);
        let start = self.steps(&distance.from, &scope, &here);
        let (scope, next) = self.declare(&scope, &distance.next);
        let step = self.steps(&distance.step, &scope, &next);
        (scope, Sweep { starts: here.clone(), start, here, next, step })
    }

    fn search(&mut self, distance: &Distance, outer: &Scope) -> Search {
        let strata = &self.interpreter.domain.strata;
        let dependence =
            strata.dependence_of(&distance.step).max(strata.dependence_of(&distance.to));
        if dependence == Dependence::State {
            let (scope, sweep) = self.forward_sweep(distance, outer);
            return Search::Forward { sweep, is_target: self.test(&distance.to, &scope) };
        }
        let (scope, here) = self.declare(outer, &distance.here);
        let sources = self.steps(&distance.from, &scope, &here);
        let (scope, next) = self.given(&scope, distance.next.iter().map(|variable| variable.id));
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
            Calculation::Extremum(selection) => self.extremum(selection)?,
            Calculation::Distance(search) => self.distance(search)?,
            Calculation::WeightedDistance(search) => self.weighted_distance(search)?,
            Calculation::Whole(exact) => self.exact(exact)?.value(),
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

    fn extremum(&mut self, selection: &Selection) -> Result<Value, Halt> {
        let Selection { id, extremum, tuples, term, context, dependence } = selection;
        let key = (*id, self.tuple(context));
        if let Some(&known) = self.memos[*dependence as usize].extrema.get(&key) {
            return Ok(known);
        }
        let mut best = extremum.of_none();
        self.run(tuples, &mut |this| {
            best = extremum.operator().apply(&[best, this.calculate(term)?]);
            Ok(false)
        })?;
        self.memos[*dependence as usize].with_room_for(0).extrema.insert(key, best);
        Ok(best)
    }

    fn weighted_distance(&mut self, search: &WeightedSearch) -> Result<Value, Halt> {
        let WeightedSearch { sweep, cost, is_target } = search;
        let mut paths = Dijkstra::new(sweep.here.len());
        self.run(&sweep.start, &mut |this| {
            paths.start_at(&this.tuple(&sweep.starts));
            this.check_size(paths.len()).map(|()| false)
        })?;
        while let Some((tuple, before)) = paths.pop_below(INFINITY) {
            self.load(&sweep.here, &tuple);
            if self.test(is_target)? {
                return Ok(before);
            }
            self.run(&sweep.step, &mut |this| {
                this.spend(8)?;
                let step = this.calculate(cost)?;
                paths.offer(&this.tuple(&sweep.next), before, step);
                this.check_size(paths.len()).map(|()| false)
            })?;
        }
        Ok(INFINITY)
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
