//! What lies beyond classical PDDL, refused by name.

use crate::syntax::{Diagnostic, Expr, lower};

pub(super) const NUMERIC: &str = "numeric fluents";

pub(super) fn unsupported(expr: &Expr, feature: &str) -> Diagnostic {
    expr.error(format!("{feature} are not supported"))
        .help("qplus reads classical PDDL: ADL, derived predicates and action costs")
}

pub(super) fn refuse_section(section: &Expr) -> Result<(), Diagnostic> {
    let feature = match &*lower(section.head().unwrap_or_default()) {
        ":durative-action" => "durative actions",
        ":process" => "processes",
        ":event" => "events",
        ":constraints" => "trajectory constraints",
        ":axiom" => "PDDL 1.2 axioms (write them with `:derived`)",
        ":task" | ":method" | ":htn" => "hierarchical tasks",
        _ => return Ok(()),
    };
    Err(unsupported(section, feature))
}

/// For a list whose head is no declared predicate.
pub(super) fn refuse_operator(expr: &Expr) -> Result<(), Diagnostic> {
    let feature = match &*lower(expr.head().unwrap_or_default()) {
        "<" | ">" | "<=" | ">=" | "=" | "increase" | "decrease" | "assign" | "scale-up"
        | "scale-down" => NUMERIC,
        "oneof" => "non-deterministic effects (`oneof`)",
        "probabilistic" => "probabilistic effects",
        "unknown" => "uncertain initial states",
        "preference" => "preferences",
        "always" | "sometime" | "within" | "at-most-once" | "sometime-after"
        | "sometime-before" => "trajectory constraints",
        _ => return Ok(()),
    };
    Err(unsupported(expr, feature))
}
