//! Q'_F and Q+_F, their PDDL text, and the way back from a FOND solution to the QNP.
//!
//! `docs/translation.md` gives the construction, and why it is sound and complete.

mod analysis;
mod builder;
mod graph;
mod names;
mod render;
mod routes;
mod shortcut;
pub(crate) mod solution;
mod stack;
mod task;
#[cfg(test)]
mod tests;
mod translation;

use analysis::Analysis;
use builder::Builder;
use graph::Work;
use routes::Routes;
use shortcut::Shortcut;
use stack::{Stack, StackSize};
use task::Task;
use translation::Basis;
pub(crate) use translation::Translation;

use crate::limits::{Budget, Stop};
use crate::qnp::{FeatureId, Qnp};

/// The default is sound and complete. Any other choice is still sound.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Options {
    /// At most this deep a stack. With 0 only the shortcut is left.
    pub stack_depth: Option<usize>,
    /// At most so many bits in a counter.
    pub counter_bits: Option<usize>,
    /// Leave the shortcut out, which keeps completeness and makes the planner's task harder.
    pub no_shortcut: bool,
}

pub(crate) struct Compiled {
    pub domain: String,
    pub problem: String,
    pub translation: Translation,
    /// Instances of the schemas that fit the stack, reachable or not.
    pub ground_actions: usize,
    task: Task,
}

/// Where the translation changes its method. Tests lower these, to try every method on small QNPs.
struct Thresholds {
    walk: usize,
    narrow_counter: usize,
}

/// Translates a QNP into FOND PDDL, in time polynomial in its size.
pub(crate) fn compile(qnp: &Qnp, options: &Options, budget: &Budget) -> Result<Compiled, Stop> {
    let thresholds = Thresholds { walk: analysis::WALK, narrow_counter: stack::NARROW };
    compile_with(qnp, options, &thresholds, budget)
}

fn compile_with(
    qnp: &Qnp,
    options: &Options,
    thresholds: &Thresholds,
    budget: &Budget,
) -> Result<Compiled, Stop> {
    let analysis = analysis::analyse(qnp, Work(thresholds.walk), budget)?;
    let mut builder = Builder::new(qnp, budget)?;
    let (mut shortcut, mut size) = (None, None);
    if analysis.contested.is_empty() {
        qnp.action_ids().try_for_each(|action| builder.add(builder.projection(action), 1))?;
    } else {
        shortcut = (!options.no_shortcut).then(|| Shortcut::find(qnp, &analysis)).flatten();
        size = Some(options.bound(complete_size(&analysis))).filter(|size| size.depth > 0);
        let stack = size.map(|size| {
            Stack::add(&mut builder, &analysis.contested, size, thresholds.narrow_counter)
        });
        let routes =
            Routes { analysis: &analysis, shortcut: shortcut.as_ref(), stack: stack.transpose()? };
        routes.add_actions(&mut builder)?;
    }
    let translation = explain(qnp, &analysis, shortcut.as_ref(), size);
    let (task, ground_actions) = builder.finish()?;
    let domain = render::domain(&task, qnp, &translation.describe());
    Ok(Compiled { domain, problem: render::problem(&task), translation, ground_actions, task })
}

fn complete_size(analysis: &Analysis) -> StackSize {
    StackSize { depth: analysis.contested.len(), counter_bits: analysis.counter_bits }
}

impl Options {
    /// The default first. A solution under any options is also one under one of these, as smaller
    /// bounds only take actions away.
    pub fn representatives() -> impl Iterator<Item = Options> {
        let variants = [None, Some(stack::NARROW)].into_iter().flat_map(|counter_bits| {
            [false, true].map(|no_shortcut| Options {
                stack_depth: None,
                counter_bits,
                no_shortcut,
            })
        });
        variants.chain([Options { stack_depth: Some(0), ..Options::default() }])
    }

    fn bound(&self, size: StackSize) -> StackSize {
        StackSize {
            depth: size.depth.min(self.stack_depth.unwrap_or(usize::MAX)),
            counter_bits: size.counter_bits.min(self.counter_bits.unwrap_or(usize::MAX)),
        }
    }
}

fn explain(
    qnp: &Qnp,
    analysis: &Analysis,
    shortcut: Option<&Shortcut>,
    stack: Option<StackSize>,
) -> Translation {
    let name = |&feature: &FeatureId| qnp.feature(feature).name.clone();
    let is_projection = analysis.contested.is_empty();
    let omitted = qnp.action_ids().filter(|it| !is_projection && !analysis.usable.contains(it));
    Translation {
        complete: is_projection || stack == Some(complete_size(analysis)),
        basis: if analysis.graph.is_some() { Basis::Valuations } else { Basis::Actions },
        contested: analysis.contested.iter().map(name).collect(),
        shortcut: shortcut.map(|shortcut| shortcut.ranking.iter().map(name).collect()),
        stack,
        omitted_actions: omitted.map(|action| qnp.action(action).name.clone()).collect(),
        dead_start: analysis.graph.as_ref().is_some_and(|graph| {
            graph.choices.is_empty() && graph.is_goal[..graph.initial].contains(&false)
        }),
    }
}
