//! DLPlan's policy files, in and out.
//!
//! A policy is read by rewriting it as a feature file, so every command takes it as it takes those.
//! Messages about the new text point into the user's file. The one difference in meaning is that a
//! feature which a DLPlan rule does not mention may change:
//!
//! ```text
//! (:rule (:conditions (:c_b_pos idle)) (:effects (:e_n_bot left)))
//! (:rule rule-1 :precondition idle :effect (any idle))
//! ```
//!
#![doc = include_str!("spellings.md")]

mod keywords;
mod read;
mod rewrite;
#[cfg(test)]
mod tests;
mod write;

pub(crate) use write::Writer;

use crate::limits::Limits;
use crate::pddl::read::Log;
use crate::syntax::{Diagnostics, Source, first_head, lower, sexpr};

pub(crate) fn is_policy(source: &Source) -> bool {
    first_head(source).is_some_and(|head| keywords::HEADS.contains(&&*lower(head)))
}

/// The feature file that means what a DLPlan policy does. Any other text is returned as it is.
pub(crate) fn rewritten(
    source: &Source,
    limits: &Limits,
    warnings: &mut Diagnostics,
) -> Result<Source, Diagnostics> {
    if !is_policy(source) {
        return Ok(source.clone());
    }
    let top = sexpr::parse(source, limits)?;
    Log::collect(warnings, |log| {
        let policy = read::policy(&top, limits, log).filter(|_| log.errors.is_empty())?;
        log.attempt(|log| rewrite::feature_file(&policy, limits, log))
    })
}
