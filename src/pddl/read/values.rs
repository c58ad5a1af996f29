//! The initial values of functions, and metrics.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::numeric::{TOTAL_COST, names_function, number};
use super::{Frame, Scope};
use crate::pddl::{Costs, Domain, Expression, GroundAtom, Number, PredicateId, Tuple};
use crate::syntax::{Diagnostic, Expr};

/// What `:init` says of functions.
#[derive(Default)]
pub(super) struct Values {
    /// A cost that cannot be read has none, and is the fault of `costs`.
    by_fluent: IndexMap<GroundAtom, Option<Number>, FxBuildHasher>,
    pub costs: Costs,
    /// For each function, its first value that is unreadable or contradicts another.
    pub faults: IndexMap<PredicateId, Diagnostic, FxBuildHasher>,
}

impl Values {
    /// Each fluent with its value. `total-cost` needs none, and then starts at zero.
    pub fn atoms(&mut self, domain: &Domain) -> impl Iterator<Item = GroundAtom> {
        let is_plain = |id: &_| domain.predicate(*id).parameters.is_empty();
        if let Some(id) = domain.functions.get(TOTAL_COST).filter(is_plain) {
            self.by_fluent.entry(GroundAtom::new(id, Tuple::new())).or_insert(Some(Number::ZERO));
        }
        self.by_fluent.drain(..).map(|(fluent, value)| fluent.with_value(value))
    }
}

impl Scope<'_> {
    /// Reads `(= FUNCTION VALUE)` in `:init`.
    pub(super) fn initial_value(
        &mut self,
        function: &Expr,
        value: &Expr,
        values: &mut Values,
    ) -> Result<(), Diagnostic> {
        let functions = &self.domain.functions;
        if let Some(name) = function.head().filter(|_| names_function(function))
            && functions.get(name).is_none()
            && number(value).is_ok()
        {
            let message = format!("the domain has no function `{name}`, so its values are ignored");
            let warning = function.warning(message.clone()).suggest(name, functions.spellings());
            self.log.warn_once(message, warning);
            return Ok(());
        }
        let fluent = if self.is_action_cost(function) { None } else { self.known(function)? };
        if names_function(value) {
            self.function(value)?;
        }
        let read = match self.expression(value) {
            Ok(Expression::Number(number)) => Ok(number),
            _ => number(value),
        };
        let predicate = fluent.as_ref().map(|it| it.predicate);
        let old = fluent.and_then(|it| values.by_fluent.insert(it, read.clone().ok())).flatten();
        let stored = read.and_then(|number| match old {
            Some(old) if old != number => {
                Err(function.error(format!("this has two values, {old} and {number}")))
            }
            _ => Ok(number),
        });
        match stored {
            Ok(number) if self.is_action_cost(function) => values.costs.initial = number,
            Ok(_) => {}
            Err(fault) if self.domain.is_numeric => return Err(fault),
            Err(fault) => {
                if let Some(predicate) = predicate {
                    values.faults.entry(predicate).or_insert_with(|| fault.clone());
                }
                values.costs.fault.get_or_insert(fault);
            }
        }
        Ok(())
    }

    /// `None` for a fluent of an object that the problem lacks, for which no action can ask.
    fn known(&mut self, function: &Expr) -> Result<Option<GroundAtom>, Diagnostic> {
        let (predicate, arguments) = self.function(function)?;
        let objects = arguments.iter().map(|name| self.objects.ids.resolve(name));
        match objects.collect() {
            Ok(objects) => return Ok(Some(GroundAtom::new(predicate, objects))),
            Err(_) if self.domain.is_numeric => {
                let message = "the problem lacks an object of this fluent, so its value is ignored";
                self.log.warn_once(message.to_owned(), function.warning(message));
            }
            Err(_) => {}
        }
        Ok(None)
    }

    pub(super) fn metric(&self, frame: &Frame, costs: &mut Costs) -> Result<(), Diagnostic> {
        let mut sections = frame.sections(":metric").filter(|section| !section.rest().is_empty());
        let Some(mut items) = sections.next() else { return Ok(()) };
        if let Some(second) = sections.next() {
            return Err(second.list.error("`:metric` is given twice"));
        }
        let direction = items.pop("`minimize`")?;
        if !direction.is("minimize") && !direction.is("maximize") {
            return Err(direction.expected("`minimize` or `maximize`"));
        }
        let total = |expr: &Expr| {
            let is_time = expr.is("total-time") || expr.has_head("total-time");
            if is_time && self.domain.functions.get("total-time").is_none() {
                return Some(Expression::TotalTime);
            }
            self.is_action_cost(expr).then_some(Expression::TotalCost)
        };
        costs.metric = Some(self.expression_with(items.pop_last("an expression")?, &total)?);
        costs.is_reward = direction.is("maximize");
        Ok(())
    }
}
