//! The feature language: what feature files add to PDDL's formulas.
//!
//! Features are read into the formula model of `pddl`, so all engines of `task` evaluate them.

mod choice;
mod distance;
pub(crate) mod dlplan;
mod language;
mod named;
mod overflow;
mod terms;

pub(crate) use language::Language;
pub(crate) use overflow::Overflows;
