//! Finds an action that is inapplicable only because its cost or a fluent in its effects has no value, for a warning.
//!
//! Most cost functions are partial on purpose: a road's length is given only where there is a road.
//! So the action must be reachable, as far as ignoring deletes can tell.

use super::atoms::{Atoms, relax};
use crate::limits::{Budget, Stop};
use crate::pddl::{Domain, Formula, GroundAction, Part, Problem, SchemaId};
use crate::syntax::Diagnostic;
use crate::task::Interpreter;

/// Steps for each of the three searches: a tenth of a second, which `run` can spare although it
/// must not ground. Beyond that the action is left out all the same, but with no warning.
const EFFORT: u64 = 5_000_000;

/// A warning, still without its place, if the problem has such an action.
pub(crate) fn undefined_cost(
    domain: &Domain,
    problem: &Problem,
    budget: &Budget,
) -> Option<Diagnostic> {
    let action = problem.show_action(domain, &action_without_cost(domain, problem, budget)?);
    if domain.is_numeric || domain.is_durative() {
        let message = format!(
            "`{action}` is left out: it reads or updates a fluent with no value in `:init`"
        );
        return Some(
            Diagnostic::warning(message)
                .help("give the fluent a value, as in `(= (fuel truck) 0)`"),
        );
    }
    let message = format!("`{action}` is left out: its cost has no value in `:init`");
    let help =
        "an action is applicable only where its cost has a value, as in Fast Downward and VAL";
    Some(Diagnostic::warning(message).help(help))
}

fn action_without_cost(
    domain: &Domain,
    problem: &Problem,
    budget: &Budget,
) -> Option<GroundAction> {
    let lacking: Vec<_> = (0..domain.schemas.len())
        .map(SchemaId::new)
        .filter_map(|schema| Some((schema, lacks_cost(domain, schema)?)))
        .collect();
    if lacking.is_empty() {
        return None;
    }
    let find = |interpreter: &mut Interpreter, keep: &dyn Fn(&Formula) -> bool| {
        interpreter.allow(EFFORT);
        let mut found = None;
        for (schema, formula) in &lacking {
            let parts = formula.conjuncts().iter().filter(|part| keep(part)).cloned();
            let parameters = &domain.schemas[schema.index()].parameters;
            let query = interpreter.query(&[], parameters, &Formula::and(parts));
            let search = interpreter.solve(&query, &[], &mut |arguments| {
                found = Some(GroundAction { schema: *schema, arguments: arguments.into() });
                Err(Stop::Effort)
            });
            if let Err(stop) = search {
                return found.map(Some).ok_or(stop);
            }
        }
        Ok(None)
    };
    let mut interpreter = Interpreter::new(domain, problem, 0, budget);
    if let Ok(None) = find(&mut interpreter, &|part| !domain.strata.varies_by_state(part)) {
        return None;
    }
    interpreter.allow(EFFORT);
    // If this is cut short, the atoms reached so far are still worth a look.
    Atoms::reachable(&mut interpreter).ok();
    find(&mut interpreter, &|_| true).ok().flatten()
}

/// The relaxed precondition with its part on costs negated, if it has one.
fn lacks_cost(domain: &Domain, schema: SchemaId) -> Option<Formula> {
    let is_on_costs = |formula: &Formula| {
        let mut found = false;
        formula.walk(&mut |part| {
            found |= matches!(part, Part::Predicate { id, .. } if domain.is_function(id));
        });
        found && !formula.reads_values()
    };
    let conjuncts = domain.schemas[schema.index()].precondition.conjuncts().iter().cloned();
    let (on_costs, stated): (Vec<_>, Vec<_>) = conjuncts.partition(is_on_costs);
    if on_costs.is_empty() {
        return None;
    }
    // Relaxed, the lack of a fluent that some action updates would always hold.
    let has_fluents = domain.schemas.iter().any(|it| !it.updates().is_empty());
    let is_settled =
        |it: &Formula| matches!(it, Formula::Atom(_)) || !domain.strata.varies_by_state(it);
    if has_fluents {
        let settled = on_costs.into_iter().filter(is_settled);
        return Some(Formula::and([relax(domain, &Formula::and(stated)), !Formula::and(settled)]));
    }
    Some(relax(domain, &Formula::and(stated.into_iter().chain([!Formula::and(on_costs)]))))
}
