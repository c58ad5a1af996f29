//! What qplus does not read, refused by name.

use super::numeric::COMPARISONS;
use super::update::UPDATES;
use crate::syntax::{Diagnostic, Expr, lower};

pub(super) fn unsupported(expr: &Expr, feature: &str) -> Diagnostic {
    expr.error(format!("{feature} are not supported")).help(
        "qplus reads ADL, derived predicates, action costs, numeric fluents and durative actions",
    )
}

pub(super) fn refuse_section(section: &Expr) -> Result<(), Diagnostic> {
    let feature = match &*lower(section.head().unwrap_or_default()) {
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
        word if COMPARISONS.contains(&word) => {
            return Err(expr.error("a comparison can only be part of a condition"));
        }
        word if UPDATES.contains(&word) => {
            return Err(expr.error(format!("`{word}` can only be an effect")));
        }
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
