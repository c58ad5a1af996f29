//! The typed model of PDDL domains and problems, and the one model of formulas.
//!
#![doc = include_str!("leniency.md")]

pub(crate) mod analysis;
mod arithmetic;
mod closures;
mod cost;
mod exact;
mod expression;
mod footprint;
mod formula;
mod model;
mod number;
mod print;
pub(crate) mod read;
mod schema;
mod strata;
mod substitution;
mod types;
mod update;
mod write;

pub(crate) use arithmetic::{Extremum, INFINITY, OVERFLOW, Operator, Total, Value};
pub(crate) use cost::{Cost, Costs};
pub(crate) use exact::{Exact, Operation, Order};
pub(crate) use expression::Expression;
pub(crate) use footprint::Footprint;
pub(crate) use formula::{
    Atom, Comparison, Distance, Formula, Part, Quantity, Term, Variable, VariableId,
};
pub(crate) use model::{
    Definition, Domain, Duration, Effect, GroundAction, GroundAtom, Object, ObjectId, Objects,
    Predicate, PredicateId, Problem, Schema, SchemaId, Tuple,
};
pub(crate) use number::Number;
pub(crate) use print::{Printed, Printer};
pub(crate) use schema::Cause;
pub(crate) use strata::{Dependence, GoalUse, Strata};
pub(crate) use substitution::Substitution;
pub(crate) use types::{Type, TypeId, Types};
pub(crate) use update::{Tracked, Update, UpdateKind};
