//! Learns a whole feature file: explore, generate a pool, select, derive, check, and again with
//! the counterexamples.

use super::class::Class;
use super::derive;
use super::inputs::Inputs;
use super::pool::Pool;
use super::select::choose;
use super::variants::variants;
use super::world::{Excess, World};
use super::{Completed, Error};
use crate::syntax::counted;

const MOST_NODES: usize = 8_000;
const MOST_ROUNDS: usize = 8;
/// The states at the end of a counterexample's path that join the samples.
const STATES_PER_COUNTEREXAMPLE: usize = 1;

#[derive(Clone, Copy)]
pub(crate) struct Options {
    pub complexity: usize,
    pub pool: usize,
    pub features: usize,
}

impl Options {
    pub const DEFAULT: Options = Options { complexity: 8, pool: 2_000, features: 6 };
}

pub(crate) fn learn(options: Options, inputs: Inputs) -> Result<Completed, Error> {
    let Inputs { domain, problems, budget, .. } = inputs;
    let header = format!("(define (abstraction {0}-learned)\n  (:domain {0})", domain.name);
    let bare = inputs.parse(&format!("{header})"))?;
    let size = (MOST_NODES.min(budget.limits.states), Excess::Forget);
    let seed = inputs.check.seed;
    let given = World::explore(&bare, problems, size, seed, budget)?;
    refuse_unfit(&given)?;
    let explored =
        given.starts.iter().map(|&start| given.origins[given.node(start).origin].problem);
    let smaller = explored.flat_map(|problem| variants(domain, problem));
    let problems: Vec<_> = problems.iter().cloned().chain(smaller).collect();
    drop(given);
    let mut world = World::explore(&bare, &problems, size, seed, budget)?;
    // A variant may lack something that a plan needs.
    let distances = world.distances();
    world.starts.retain(|start| distances[start.index()].is_some());
    refuse_unfit(&world)?;
    (inputs.log)(&world.summary());
    let mut counterexamples = Vec::new();
    for _ in 0..MOST_ROUNDS {
        let pool = Pool::generate(&world, options.complexity, options.pool, budget)?;
        (inputs.log)(&format!("Generated a pool of {}.", counted(pool.len(), "feature")));
        let class = Class::guess(&pool, &counterexamples);
        let (features, roots) = choose(&pool, &class, options.features, budget)?;
        (inputs.log)(&format!("Selected {}.", pool.names(&features).join(", ")));
        let text = format!("{header}\n\n{})", pool.sections(&features));
        let examples = match derive::complete(&text, &pool.view(&features), &roots, inputs)? {
            Ok(completed) => return Ok(completed),
            Err(examples) => examples,
        };
        let known = counterexamples.len();
        for example in &examples {
            counterexamples.extend(world.absorb(example, STATES_PER_COUNTEREXAMPLE)?);
        }
        if counterexamples.len() == known {
            break;
        }
    }
    let message = "the check refuted every selection of features; add small problems that are like the large ones";
    Err(Error::NotFound(message.into()))
}

fn refuse_unfit(world: &World) -> Result<(), Error> {
    if world.starts.is_empty() {
        let message = "no problem is small enough to explore in full; add smaller ones";
        return Err(Error::NotFound(message.into()));
    }
    let distances = world.distances();
    if let Some(&start) = world.starts.iter().find(|start| distances[start.index()].is_none()) {
        return Err(Error::Impossible(format!("{} has no plan at all", world.show_origin(start))));
    }
    if world.starts.iter().all(|&start| world.node(start).is_goal) {
        return Err(Error::Unfit(
            "every small problem starts in a goal, so there is nothing to learn from".to_owned(),
        ));
    }
    Ok(())
}
