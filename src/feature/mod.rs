//! The feature language: what feature files add to PDDL's formulas.
//!
//! Features are read into the formula model of `pddl`, so both engines of `task` evaluate them.

pub(crate) mod dlplan;
mod language;
mod overflow;

pub(crate) use language::Language;
pub(crate) use overflow::Overflows;
