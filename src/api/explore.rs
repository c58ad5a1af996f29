//! Counting the reachable states of a problem.

use std::collections::BTreeMap;
use std::fmt;

use itertools::{Itertools, izip};
use serde_json::{Map, json};

use super::{Error, FeatureValue, Inputs, Pipeline, json_text};
use crate::abstraction::{Sample, Selection};
use crate::syntax::counted;
use crate::task::{Counts, Space, StateId, Task};

/// How often one feature has each value.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Histogram {
    /// Its name.
    pub feature: String,
    /// The number of states with each value, summed over the instances.
    pub states: BTreeMap<FeatureValue, u64>,
}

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
    /// One for each feature, from [`Pipeline::explore_values`].
    pub values: Vec<Histogram>,
}

/// A boolean is counted as 0 or 1.
fn show(value: FeatureValue) -> String {
    match value {
        FeatureValue::Boolean(is_true) => u8::from(is_true).to_string(),
        number => number.to_string(),
    }
}

impl Exploration {
    fn new(counts: Counts, values: Vec<Histogram>) -> Exploration {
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
        for Histogram { feature, states } in &self.values {
            let entries = states.iter().map(|(&value, count)| (show(value), json!(count)));
            result["values"][feature] = Map::from_iter(entries).into();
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
        self.values.iter().try_for_each(|Histogram { feature, states }| {
            let entries = states.iter().map(|(&value, count)| format!("{}:{count}", show(value)));
            writeln!(formatter, "{feature}: {}", entries.format(" "))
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
        let features = &abstraction.qnp.features;
        let mut histograms = Vec::from_iter(
            features
                .iter()
                .map(|it| Histogram { feature: it.name.clone(), states: BTreeMap::new() }),
        );
        let instances = sample.instances(Selection::All, budget)?.list;
        if instances.is_empty() {
            return Err(self.exclusion(sample, &[], "the problem is outside the class"));
        }
        for instance in instances {
            let values = space.values(&instance, &abstraction.features, budget)?;
            let mut states = vec![0; values.rows()];
            (0..space.len()).for_each(|state| states[values.row_of(StateId::new(state))] += 1);
            for (row, states) in states.into_iter().enumerate() {
                for (histogram, feature, &value) in
                    izip!(&mut histograms, features, values.features(row))
                {
                    *histogram.states.entry(FeatureValue::new(feature.kind, value)).or_default() +=
                        states;
                }
            }
        }
        Ok(Exploration::new(space.counts, histograms))
    }
}
