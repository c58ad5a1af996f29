//! Q'_F and Q+_F, their PDDL text, and the way back from a FOND solution to the QNP.
//!
#![doc = include_str!("construction.md")]

mod analysis;
mod builder;
mod names;
mod outcomes;
mod prepare;
mod render;
mod retries;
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
use retries::Retries;
use routes::Routes;
use shortcut::Shortcut;
use stack::{Stack, StackSize};
use task::{Predicate, Task};
pub(crate) use translation::{Basis, Translation};

use crate::limits::{Budget, Stop};
use crate::qnp::{ActionId, FeatureId, Qnp, reduce};

/// The default is sound and complete. Any other choice is still sound.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Options {
    /// At most this deep a stack. With 0 only the shortcut is left.
    pub stack_depth: Option<usize>,
    /// At most so many bits in a counter.
    pub counter_bits: Option<usize>,
    /// Leave the shortcut out, which keeps completeness and makes the planner's task harder.
    pub no_shortcut: bool,
    /// Leave out the action `keep-atoms`, on which some planners fail and which others need.
    pub no_keep_atoms: bool,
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
#[derive(Clone, Copy)]
struct Thresholds {
    walk: u64,
    narrow_counter: usize,
    at_once: usize,
    cases: usize,
}

const USUAL: Thresholds = Thresholds {
    walk: analysis::WALK,
    narrow_counter: stack::NARROW,
    at_once: prepare::OPEN_AT_ONCE,
    cases: reduce::MOST_CASES,
};

/// Translates a QNP into FOND PDDL, in time polynomial in its size.
pub(crate) fn compile(qnp: &Qnp, options: &Options, budget: &Budget) -> Result<Compiled, Stop> {
    compile_with(qnp, options, &USUAL, budget)
}

fn compile_with(
    qnp: &Qnp,
    options: &Options,
    thresholds: &Thresholds,
    budget: &Budget,
) -> Result<Compiled, Stop> {
    let is_open = qnp.is_open();
    let (qnp, analysis) = prepare::prepare(qnp, thresholds, budget)?;
    let mut builder = Builder::new(&qnp, budget)?;
    let translation = match analysis {
        Some(analysis) if analysis.needs_bookkeeping() => {
            add_routes(&mut builder, &analysis, is_open, options, thresholds, budget)?
        }
        _ => {
            qnp.action_ids().try_for_each(|action| builder.add(builder.projection(action), 1))?;
            Translation::projection(analysis.as_ref())
        }
    };
    if !options.no_keep_atoms {
        builder.keep_atoms()?;
    }
    let (task, ground_actions) = builder.finish();
    let domain = render::domain(&task, &qnp, &translation.describe());
    Ok(Compiled { domain, problem: render::problem(&task), translation, ground_actions, task })
}

fn add_routes(
    builder: &mut Builder,
    analysis: &Analysis,
    is_open: bool,
    options: &Options,
    thresholds: &Thresholds,
    budget: &Budget,
) -> Result<Translation, Stop> {
    let qnp = builder.qnp;
    let shortcut = if options.no_shortcut { None } else { Shortcut::find(qnp, analysis, budget)? };
    // Open effects multiply the states among which a planner can get lost, so they get no second
    // route where the first is known to do.
    let suffices = is_open && shortcut.as_ref().is_some_and(|shortcut| shortcut.is_solvable);
    let options = if suffices { &Options { stack_depth: Some(0), ..*options } } else { options };
    let full = StackSize { depth: analysis.contested.len(), counter_bits: analysis.counter_bits };
    let size = Some(options.bound(full)).filter(|size| size.depth > 0);
    let retry_bits = options.bound_retries(analysis.retry_bits);
    let forks = shortcut.is_some() && (size.is_some() || retry_bits > 0);
    let stack =
        size.map(|it| Stack::add(builder, &analysis.contested, it, thresholds.narrow_counter));
    let stack = stack.transpose()?;
    let gate = forks.then(|| Predicate::UsesStack.of(&[]));
    let retries = Retries::add(builder, analysis.open.iter().copied(), retry_bits, gate)?;
    Routes { analysis, shortcut: shortcut.as_ref(), stack, retries, forks }.add_actions(builder)?;

    let feature = |&feature: &FeatureId| qnp.feature(feature).name.clone();
    let action = |&action: &ActionId| qnp.action(action).name.clone();
    let omitted = qnp.action_ids().filter(|it| !analysis.usable.contains(it));
    Ok(Translation {
        complete: suffices
            || (full.depth == 0 || size == Some(full)) && retry_bits == analysis.retry_bits,
        contested: analysis.contested.iter().map(feature).collect(),
        shortcut: shortcut.map(|shortcut| shortcut.ranking.iter().map(feature).collect()),
        stack: size,
        omitted_actions: omitted.map(|it| action(&it)).collect(),
        open_actions: analysis.open.iter().map(action).collect(),
        retry_bits: (!analysis.open.is_empty()).then_some(retry_bits),
        ..Translation::projection(Some(analysis))
    })
}

impl Options {
    /// The default first. A solution under any options is also one under one of these, as smaller
    /// bounds only take actions away.
    pub fn representatives() -> impl Iterator<Item = Options> {
        let variants = [None, Some(stack::NARROW)].into_iter().flat_map(|counter_bits| {
            [false, true].map(|no_shortcut| Options {
                counter_bits,
                no_shortcut,
                ..Options::default()
            })
        });
        variants.chain([Options { stack_depth: Some(0), ..Options::default() }])
    }

    /// The shortcut has no retries.
    fn bound_retries(&self, bits: usize) -> usize {
        if self.stack_depth == Some(0) { 0 } else { bits.min(self.counter_bits.unwrap_or(bits)) }
    }

    fn bound(&self, size: StackSize) -> StackSize {
        StackSize {
            depth: size.depth.min(self.stack_depth.unwrap_or(usize::MAX)),
            counter_bits: size.counter_bits.min(self.counter_bits.unwrap_or(usize::MAX)),
        }
    }
}
