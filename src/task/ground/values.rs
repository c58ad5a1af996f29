//! The values of features in all states of a space.

use std::sync::Arc;

use rayon::prelude::*;

use super::circuit::Wire;
use super::compile::{Bindings, Compiler};
use super::lanes::{LANES, Lanes, transpose};
use super::number::Number;
use super::program::{Program, read};
use super::space::{Space, StateId, UNREACHABLE};
use super::{Task, blame_size, grounding_allowance};
use crate::limits::{Budget, Meter, Stop};
use crate::pddl::{INFINITY, PredicateId, Value};
use crate::task::{GoalDistance, Instance, Interpreter, TupleSet};

const STATES_PER_JOB: usize = 64 * LANES;

/// Features of one instance, compiled for packed states.
pub(crate) struct Evaluator {
    program: Program,
    features: Vec<PredicateId>,
    /// By feature, with "is a goal" last: its bits. In the outputs, one for "infinite" follows them.
    widths: Vec<usize>,
}

/// States with the same values share a row.
pub(crate) struct Values {
    /// The features' values, then 1 for a goal of the instance.
    rows: TupleSet<Value>,
    row_of: Vec<u32>,
}

impl Values {
    pub fn rows(&self) -> usize {
        self.rows.len()
    }

    #[inline]
    pub fn row_of(&self, state: StateId) -> usize {
        self.row_of[state.index()] as usize
    }

    pub fn features(&self, row: usize) -> &[Value] {
        self.rows.get(row).split_last().map_or(&[], |(_, features)| features)
    }

    pub fn is_goal(&self, row: usize) -> bool {
        self.rows.get(row).last() == Some(&1)
    }
}

impl Evaluator {
    pub fn new(
        task: &Task,
        instance: &Instance,
        features: &[PredicateId],
        budget: &Budget,
    ) -> Result<Evaluator, Stop> {
        let atoms = [&task.problem.init[..], &task.atoms.list].concat();
        let mut interpreter = Interpreter::in_state(
            task.domain,
            task.problem,
            &atoms,
            instance.binding.len(),
            budget,
        );
        interpreter.enter(instance);
        interpreter.allow(grounding_allowance(budget));
        let compile = || {
            let mut compiler = Compiler::new(interpreter, &task.atoms, &instance.binding, budget);
            let mut numbers =
                features.iter().map(|&id| compiler.feature(id)).collect::<Result<Vec<_>, _>>()?;
            numbers
                .push(Number::of_wire(compiler.formula(instance.goal, &mut Bindings::default())?));
            Ok((compiler.finish()?, numbers))
        };
        let (circuit, numbers) = compile().map_err(|stop| blame_size(stop, budget))?;
        let outputs: Vec<Wire> = numbers
            .iter()
            .flat_map(|number| number.bits.iter().copied().chain([number.infinite]))
            .collect();
        let widths = numbers.iter().map(|number| number.bits.len()).collect();
        Ok(Evaluator {
            program: Program::new(&circuit, &task.layout, &outputs),
            features: features.to_vec(),
            widths,
        })
    }

    /// Roughly the work of [`Evaluator::values`], in steps of the lifted engine.
    pub fn work(&self, space: &Space) -> u64 {
        let size = self.program.size() as u64;
        (space.task.problem.init.len() + space.task.atoms.list.len()) as u64 * 20
            + size * (30 + (space.len() / LANES / 2) as u64)
    }

    /// `instance` is the one that was compiled.
    pub fn values(
        &self,
        space: &Space,
        instance: &Instance,
        budget: &Budget,
    ) -> Result<Values, Stop> {
        let distances = if self.program.reads_goal_distance() {
            space.goal_distances(instance, budget)?
        } else {
            Vec::new()
        };
        let mut row_of = vec![0; space.len()];
        let jobs = space.graph.states.par_chunks(STATES_PER_JOB * space.task.words());
        let keys = jobs.zip(row_of.par_chunks_mut(STATES_PER_JOB)).enumerate().map(
            |(job, (states, numbers))| {
                let distances = distances.get(job * STATES_PER_JOB..).unwrap_or_default();
                self.number_keys(states, distances, numbers, budget)
            },
        );
        let keys = keys.collect::<Result<Vec<_>, Stop>>()?;
        let mut rows = TupleSet::new(self.widths.len());
        for (keys, numbers) in keys.iter().zip(row_of.chunks_mut(STATES_PER_JOB)) {
            let row: Vec<u32> =
                keys.iter().map(|key| rows.insert(&self.decode(key)).0 as u32).collect();
            numbers.iter_mut().for_each(|number| *number = row[*number as usize]);
        }
        let Task { domain, problem, .. } = space.task;
        space.task.refuse_overflow()?;
        for (number, row) in rows.iter().enumerate() {
            let first = || row_of.iter().position(|&own| own as usize == number).unwrap_or(0);
            for (&feature, &value) in self.features.iter().zip(row) {
                domain.refuse_overflow(feature, value, problem, || {
                    space.atoms(StateId::new(first()))
                })?;
            }
        }
        Ok(Values { rows, row_of })
    }

    /// For packed states, one after another. No feature may use h*. It does not fail on an overflow.
    pub fn values_in(&self, task: &Task, states: &[u64], budget: &Budget) -> Result<Values, Stop> {
        let mut row_of = vec![0; states.len() / task.words()];
        let mut rows = TupleSet::new(self.widths.len());
        if !row_of.is_empty() {
            let keys = self.number_keys(states, &[], &mut row_of, budget)?;
            let row: Vec<u32> =
                keys.iter().map(|key| rows.insert(&self.decode(key)).0 as u32).collect();
            row_of.iter_mut().for_each(|number| *number = row[*number as usize]);
        }
        Ok(Values { rows, row_of })
    }

    /// For one state: the features' values, then 1 for a goal of the instance.
    pub(super) fn row(
        &self,
        task: &Task,
        state: &[u64],
        goal_distance: u32,
        meter: &Meter,
    ) -> Result<Vec<Value>, Stop> {
        meter.spend(self.program.size() as u64)?;
        let keys = self.number_keys(state, &[goal_distance], &mut [0], meter.budget)?;
        let row = self.decode(keys.get(0));
        for (&feature, &value) in self.features.iter().zip(&row) {
            task.domain.refuse_overflow(feature, value, task.problem, || task.unpack(state))?;
        }
        task.refuse_overflow()?;
        Ok(row)
    }

    /// A state's key is the bits of all outputs. Numbers each state by its key.
    fn number_keys(
        &self,
        states: &[u64],
        distances: &[u32],
        numbers: &mut [u32],
        budget: &Budget,
    ) -> Result<TupleSet<u64>, Stop> {
        let words = states.len() / numbers.len();
        let key_words = self.program.outputs.len().div_ceil(64);
        let (mut registers, mut planes) = (Vec::new(), Vec::new());
        let (mut keys, mut key) = (TupleSet::new(key_words), vec![0; key_words]);
        for (batch, (states, numbers)) in
            states.chunks(LANES * words).zip(numbers.chunks_mut(LANES)).enumerate()
        {
            budget.check()?;
            self.program.run(
                states,
                distances.get(batch * LANES..).unwrap_or_default(),
                &mut registers,
            );
            planes.clear();
            planes.extend(self.program.outputs.iter().map(|&wire| read(&registers, wire)));
            planes.resize(64 * key_words, Lanes::NONE);
            planes.chunks_mut(64).for_each(transpose);
            for (lane, number) in numbers.iter_mut().enumerate() {
                key.iter_mut()
                    .enumerate()
                    .for_each(|(word, bits)| *bits = planes[64 * word + lane % 64].0[lane / 64]);
                *number = keys.insert(&key).0 as u32;
            }
        }
        Ok(keys)
    }

    fn decode(&self, key: &[u64]) -> Vec<Value> {
        let mut bits = key.iter().flat_map(|word| (0..64).map(move |bit| word >> bit & 1));
        let value = |&width: &usize| {
            let finite =
                bits.by_ref().take(width).enumerate().map(|(position, bit)| bit << position).sum();
            if bits.next() == Some(1) { INFINITY } else { finite }
        };
        self.widths.iter().map(value).collect()
    }
}

impl Space<'_> {
    pub fn values(
        &self,
        instance: &Instance,
        features: &[PredicateId],
        budget: &Budget,
    ) -> Result<Values, Stop> {
        Evaluator::new(&self.task, instance, features, budget)?.values(self, instance, budget)
    }

    /// h* by state, or [`UNREACHABLE`].
    pub fn goal_distances(&self, instance: &Instance, budget: &Budget) -> Result<Vec<u32>, Stop> {
        let values = self.values(instance, &[], budget)?;
        Ok(self.distances_to(|state| values.is_goal(values.row_of(state))))
    }

    /// h* in the form that the lifted engine takes.
    pub fn goal_distance(
        &self,
        instance: &Instance,
        budget: &Budget,
    ) -> Result<GoalDistance, Stop> {
        let distances = self.goal_distances(instance, budget)?;
        let mut states = TupleSet::new(self.task.words());
        for state in (0..self.len()).map(StateId::new) {
            states.insert(self.packed(state));
        }
        let (atoms, layout) = (self.task.atoms.clone(), self.task.layout.clone());
        Ok(Arc::new(move |state| {
            let packed = layout.pack(state, &atoms);
            let distance = states.find(&packed).map(|state| distances[state]);
            distance.filter(|&distance| distance != UNREACHABLE).map_or(INFINITY, Value::from)
        }))
    }
}
