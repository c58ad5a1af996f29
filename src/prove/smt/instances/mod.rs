//! Finds the instances of quantifiers that a refutation needs. SMT solvers check such a list at once,
//! and often fail to find it: they make new objects faster than they use them.
//!
//! This is the restricted chase, with SAT for the disjunctions. The instances so far have a model, which
//! is read as a finite structure. Where a quantifier is false in that structure, the instance that shows
//! it is added. A new object is made only when nothing else is left to mend, and no known one serves.
//!
//! Nothing here is trusted. Integers are even taken to be small.

mod ground;
mod structure;

use itertools::Itertools;

use self::ground::Ground;
use self::structure::{Faults, Structure};
use super::logic::{Expr, SymbolId};
use super::rules::Rules;
use super::theory::Theory;
use crate::limits::{Meter, Stop};

/// What a refutation uses.
pub(super) struct Core {
    /// Positions in [`Rules::assertions`].
    pub assertions: Vec<usize>,
    /// The name of a rule, with values for the variables of its axiom.
    pub instances: Vec<(SymbolId, Vec<Expr>)>,
}

/// `None` if the assertions have a finite model. It ends with [`Stop::Effort`] when the meter does.
pub(super) fn refute(theory: &Theory, rules: &Rules, meter: &Meter) -> Result<Option<Core>, Stop> {
    let mut ground = Ground::new(theory, rules, meter);
    loop {
        if !ground.has_model()? {
            return ground.core().map(Some);
        }
        let Some(mut structure) = Structure::new(&mut ground) else { continue };
        let Faults { instances, unwitnessed } = structure.faults()?;
        if instances.is_empty() && unwitnessed.is_empty() {
            return Ok(None);
        }
        if instances.is_empty() {
            let shallowest = unwitnessed.into_iter().min_set_by_key(|it| ground.depth(&it.1));
            shallowest.into_iter().for_each(|it| ground.witness(it));
        }
        instances.into_iter().for_each(|it| ground.instantiate(it));
    }
}
