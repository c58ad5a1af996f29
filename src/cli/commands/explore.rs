//! `qplus explore`.

use std::collections::BTreeMap;

use itertools::Itertools;
use serde_json::{Map, json};

use crate::abstraction::{Sample, Selection};
use crate::cli::input::InputArgs;
use crate::cli::{Context, Exit, sampling};
use crate::pddl::{INFINITY, Value};
use crate::syntax::counted;
use crate::task::{Counts, Space, StateId, Task};

/// Count the reachable states of one problem
///
/// A transition is a state with an applicable ground action. Goal states are expanded too.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  qplus explore domains/blocks/domain.pddl domains/blocks/two-towers.pddl"
)]
pub(in crate::cli) struct Args {
    #[command(flatten)]
    inputs: InputArgs,
    /// With a feature file, also count the states in which each feature has each value, summed over the instances
    #[arg(long)]
    values: bool,
}

type Histogram = BTreeMap<Value, u64>;

pub(super) fn run(args: Args, context: &Context) -> anyhow::Result<Exit> {
    let inputs = args.inputs.load(context)?;
    let (group, problem) = inputs.problem()?;
    let (counts, histograms) = if args.values {
        inputs.abstraction()?;
        histograms(inputs.samples()[0], context)?
    } else {
        (
            Task::ground(&group.domain, problem, &context.budget)?.explore(&context.budget)?,
            Vec::new(),
        )
    };
    let show = |value: Value| if value == INFINITY { "inf".to_owned() } else { value.to_string() };
    if context.json {
        let mut result = json!(counts);
        for (name, histogram) in histograms {
            result["values"][name] = Map::from_iter(
                histogram.into_iter().map(|(value, states)| (show(value), json!(states))),
            )
            .into();
        }
        context.print_json(&result)?;
    } else {
        let totals = [
            (counts.states, "state"),
            (counts.transitions, "transition"),
            (counts.goal_states, "goal state"),
        ];
        let totals = totals.map(|(count, noun)| counted(count, noun)).join(", ");
        let lines = histograms.iter().map(|(name, histogram)| {
            format!(
                "{name}: {}\n",
                histogram
                    .iter()
                    .map(|(&value, states)| format!("{}:{states}", show(value)))
                    .join(" ")
            )
        });
        context.print(&format!("{totals}\n{}", lines.format("")))?;
    }
    Ok(Exit::Yes)
}

fn histograms(
    sample: Sample,
    context: &Context,
) -> anyhow::Result<(Counts, Vec<(String, Histogram)>)> {
    let (Sample { abstraction, problem }, budget) = (sample, &context.budget);
    let space = Space::new(Task::ground(&abstraction.domain, problem, budget)?, budget)?;
    let mut histograms: Vec<_> = abstraction
        .qnp
        .features
        .iter()
        .map(|feature| (feature.name.clone(), Histogram::new()))
        .collect();
    let instances = sample.instances(Selection::All, budget)?.list;
    if instances.is_empty() {
        return Err(sampling::exclusion(sample, &[], "the problem is outside the class", context));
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
    Ok((space.counts, histograms))
}
