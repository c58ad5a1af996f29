//! Finds the instances of quantifiers that a refutation needs. SMT solvers check such a list at once,
//! and often fail to find it: they make new objects faster than they use them.
//!
//! This is the restricted chase, with SAT for the disjunctions. The instances so far have a model, which
//! is read as a finite structure. Where a quantifier is false in that structure, the instance that shows
//! it is added. A new object is made only when nothing else is left to mend, and no known one serves.
//!
//! Nothing here is trusted. Integers are even taken to be small.

mod ground;
mod join;
mod structure;

use rustc_hash::FxHashMap;

use self::ground::{Application, Ground};
use self::structure::{Faults, Structure};
use super::logic::{Expr, SymbolId};
use super::rules::Rules;
use super::theory::{Given, Theory};
use crate::limits::{Meter, Stop};
use crate::pddl::Tuple;

/// What delays a new object: each level of depth, and each time that its quantifier has made one of its ancestors.
const DEPTH_DELAY: usize = 2;
const GENERATION_DELAY: usize = 6;
/// What each step that was tried delays the next.
const STEP_DELAY: usize = 2;

/// What a refutation uses.
#[derive(Clone)]
pub(in crate::prove) struct Core {
    /// Positions in [`Rules::assertions`], where the facts come first.
    pub assertions: Vec<usize>,
    /// The name of a rule, with values for the variables of its axiom.
    pub(super) instances: Vec<(SymbolId, Vec<Expr>)>,
}

pub(in crate::prove) enum Search {
    Refuted(Core),
    /// The true atoms of a model of the assertions.
    Model(Vec<(Given, Tuple)>),
    /// Those of the last structure before the meter ran out.
    Unfinished(Vec<(Given, Tuple)>),
}

/// `reserve` has the positions of the assertions that count only while the others have a model.
pub(super) fn refute(
    theory: &Theory,
    rules: &Rules,
    is_about_steps: &[bool],
    reserve: &[usize],
    meter: &Meter,
) -> Result<Search, Stop> {
    let mut atoms = Vec::new();
    match chase(Ground::new(theory, rules, is_about_steps, meter), reserve, &mut atoms) {
        Ok(Some(core)) => Ok(Search::Refuted(core)),
        Ok(None) => Ok(Search::Model(atoms)),
        Err(Stop::Effort) => Ok(Search::Unfinished(atoms)),
        Err(stop) => Err(stop),
    }
}

fn chase(
    mut ground: Ground,
    reserve: &[usize],
    atoms: &mut Vec<(Given, Tuple)>,
) -> Result<Option<Core>, Stop> {
    let mut expanded = Vec::new();
    loop {
        if !ground.has_model()? {
            return ground.core().map(Some);
        }
        let Some(mut structure) = Structure::new(&mut ground) else { continue };
        let Faults { instances, unwitnessed, new_steps } = structure.faults(reserve)?;
        if !instances.is_empty() {
            instances.into_iter().for_each(|it| ground.instantiate(it));
            continue;
        }
        *atoms = structure.given_atoms();
        if unwitnessed.is_empty() && new_steps.is_empty() {
            return Ok(None);
        }
        let made = structure.among_elements(&expanded);
        for formula in most_urgent([unwitnessed, new_steps].concat(), made, &ground) {
            expanded.push(formula.clone());
            match ground.steps.contains(&formula.0) {
                true => ground.instantiate(formula),
                false => ground.witness(formula),
            }
        }
    }
}

/// Shallow formulas go first. But "every road has a next" could take all the room, so each time that a quantifier has
/// had its turn counts against it. `made` has those numbers.
fn most_urgent(
    mut formulas: Vec<Application>,
    mut made: FxHashMap<SymbolId, usize>,
    ground: &Ground,
) -> Vec<Application> {
    let delay = |(name, objects): &Application, made: &FxHashMap<SymbolId, usize>| {
        let made = made.get(name).copied().unwrap_or(0);
        let own = match ground.steps.contains(name) {
            true => made * STEP_DELAY,
            false => made + GENERATION_DELAY * ground.generations(*name, objects),
        };
        DEPTH_DELAY * ground.depth(objects) + own
    };
    let least = formulas.iter().map(|it| delay(it, &made)).min();
    formulas.sort_by_key(|(_, objects)| ground.depth(objects));
    formulas.retain(|it| {
        let is_due = Some(delay(it, &made)) == least;
        *made.entry(it.0).or_default() += usize::from(is_due);
        is_due
    });
    formulas
}
