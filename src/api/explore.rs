//! Counting the reachable states of a problem.

use std::collections::BTreeMap;
use std::fmt;

use itertools::Itertools;
use serde_json::{Map, json};

use super::{Error, Inputs, Pipeline, json_text};
use crate::abstraction::{Sample, Selection};
use crate::pddl::{INFINITY, Value};
use crate::syntax::counted;
use crate::task::{Counts, Space, StateId, Task};

/// The number of states with each value.
type Histogram = BTreeMap<Value, u64>;

/// The size of a state space.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Exploration {
    /// The reachable states.
    pub states: u64,
    /// Pairs of a state and an applicable ground action. Goal states are expanded too.
    pub transitions: u64,
    /// The reachable states that are goals.
    pub goal_states: u64,
    /// By feature.
    values: Vec<(String, Histogram)>,
}

fn show(value: Value) -> String {
    if value == INFINITY { "inf".to_owned() } else { value.to_string() }
}

impl Exploration {
    fn new(counts: Counts, values: Vec<(String, Histogram)>) -> Exploration {
        let Counts { states, transitions, goal_states } = counts;
        Exploration { states, transitions, goal_states, values }
    }

    /// The JSON that `qplus explore` prints.
    pub fn to_json(&self) -> String {
        let mut result = json!({
            "states": self.states,
            "transitions": self.transitions,
            "goal_states": self.goal_states,
        });
        for (name, histogram) in &self.values {
            let entries = histogram.iter().map(|(&value, states)| (show(value), json!(states)));
            result["values"][name] = Map::from_iter(entries).into();
        }
        json_text(&result)
    }
}

impl fmt::Display for Exploration {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let totals = [
            (self.states, "state"),
            (self.transitions, "transition"),
            (self.goal_states, "goal state"),
        ];
        writeln!(formatter, "{}", totals.map(|(count, noun)| counted(count, noun)).join(", "))?;
        self.values.iter().try_for_each(|(name, histogram)| {
            let entries =
                histogram.iter().map(|(&value, states)| format!("{}:{states}", show(value)));
            writeln!(formatter, "{name}: {}", entries.format(" "))
        })
    }
}

impl Pipeline {
    /// Counts the reachable states of the one problem among the inputs.
    pub fn explore(&self, inputs: &Inputs) -> Result<Exploration, Error> {
        let (group, problem) = inputs.problem()?;
        self.work(|| {
            let counts =
                Task::ground(&group.domain, problem, &self.budget)?.explore(&self.budget)?;
            Ok(Exploration::new(counts, Vec::new()))
        })
    }

    /// Also counts the states in which each feature has each value, summed over the instances.
    pub fn explore_values(&self, inputs: &Inputs) -> Result<Exploration, Error> {
        inputs.problem()?;
        inputs.abstraction()?;
        self.work(|| self.count_values(inputs.samples()[0]))
    }

    fn count_values(&self, sample: Sample) -> Result<Exploration, Error> {
        let (Sample { abstraction, problem }, budget) = (sample, &self.budget);
        let space = Space::new(Task::ground(&abstraction.domain, problem, budget)?, budget)?;
        let features = abstraction.qnp.features.iter();
        let mut histograms = features.map(|it| (it.name.clone(), Histogram::new())).collect_vec();
        let instances = sample.instances(Selection::All, budget)?.list;
        if instances.is_empty() {
            return Err(self.exclusion(sample, &[], "the problem is outside the class"));
        }
        for instance in instances {
            let values = space.values(&instance, &abstraction.features, budget)?;
            let mut states = vec![0; values.rows()];
            (0..space.len()).for_each(|state| states[values.row_of(StateId::new(state))] += 1);
            for (row, states) in states.into_iter().enumerate() {
                for ((_, histogram), &value) in histograms.iter_mut().zip(values.features(row)) {
                    *histogram.entry(value).or_default() += states;
                }
            }
        }
        Ok(Exploration::new(space.counts, histograms))
    }
}
