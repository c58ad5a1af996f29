//! The values of numeric fluents in a [`Universe`](super::universe::Universe), and after a step.

use itertools::Itertools;

use super::evaluate::{Environment, Evaluator, StateId, bound};
use crate::limits::Stop;
use crate::pddl::{self, Atom, Expression, Formula, GroundAtom, Schema, Type, Value, Variable};
use crate::prove::circuit::{Circuit, Number};
use crate::prove::claim::Claim;
use crate::prove::integers::{Integer, Side, as_part};
use crate::sat::Lit;

/// The values up to this one are all tried.
const SMALL: Value = 4;

/// By [`Side`]. One of the two is zero.
pub(super) type Parts = [Number; 2];

/// What SAT cannot state counts as too large for it. The encoding for the solvers then names it.
pub(super) fn stated<T>(encoded: Result<T, &'static str>) -> Result<T, Stop> {
    encoded.or(Err(Stop::Effort))
}

/// A value that the solver chooses: -1, a small one, or one beside a constant of the claim.
pub(super) fn free_value(claim: &Claim, circuit: &mut Circuit) -> Parts {
    let near = claim.numbers.iter().flat_map(|&it| [it.saturating_sub(1), it, it + 1]);
    let plus = circuit.among((1..=SMALL).chain(near));
    let minus = circuit.up_to(1);
    circuit.sat.add([!plus.0[0].1, !minus.0[0].1]);
    [plus, minus]
}

/// The thresholds of its parts, as atoms. Steps that agree in these give the fluent the same value.
pub(super) fn thresholds(fluent: &GroundAtom, parts: &Parts, yes: Lit) -> Vec<(GroundAtom, Lit)> {
    let signed = parts.iter().zip([1, -1]).flat_map(|(part, sign)| {
        part.0.iter().map(move |&(value, holds)| (sign * value as i64, holds))
    });
    let at = |value| fluent.clone().with_value(Some(pddl::Number::of_fraction(value, 1)));
    [(0, yes)].into_iter().chain(signed).map(|(value, holds)| (at(value), holds)).collect()
}

impl Evaluator<'_> {
    pub(super) fn whole(
        &mut self,
        state: StateId,
        expression: &Expression,
        environment: &Environment,
    ) -> Result<Number, Stop> {
        let Some((fluent, side)) = as_part(expression) else {
            let integer = stated(Integer::of(expression, &self.claim.goals))?;
            return self.number(state, &integer.natural_value(), environment);
        };
        let mut value = Number::default();
        for (arguments, chosen) in self.groundings(&fluent.terms, environment) {
            if let Some(parts) = self.value(state, &GroundAtom::new(fluent.predicate, arguments)) {
                let own = parts[side as usize].clone();
                value = self.circuit.select(chosen, &own, &value);
            }
        }
        Ok(value)
    }

    /// The fluents that a step with these arguments may update, with their values after it.
    pub(super) fn updated(
        &mut self,
        schema: &Schema,
        arguments: &Environment,
    ) -> Result<Vec<(GroundAtom, Parts)>, Stop> {
        let mut targets = Vec::new();
        for update in schema.updates() {
            let Atom { predicate, terms } = &update.target;
            if !self.claim.functions.contains(predicate) {
                continue;
            }
            for (tuple, _) in self.tuples(0, &update.variables, &Formula::TRUE, arguments)? {
                let inner = [&arguments[..], &bound(&update.variables, &tuple)].concat();
                let all = self.groundings(terms, &inner).into_iter();
                targets.extend(all.map(|(own, _)| GroundAtom::new(*predicate, own)));
            }
        }
        let mut values = Vec::new();
        for fluent in targets.into_iter().sorted().dedup() {
            let ids = schema.unused_variables().take(fluent.arguments.len());
            let variables = ids.map(|id| Variable { id, ty: Type::object() }).collect_vec();
            let terms = variables.iter().map(Variable::term).collect();
            let general = Atom { predicate: fluent.predicate, terms };
            let inner = [&arguments[..], &bound(&variables, &fluent.arguments)].concat();
            let mut part = |side: Side| {
                let after = stated(Integer::after(schema, &general, &self.claim.goals))?;
                let signed = if side == Side::Plus { after } else { after.negated() };
                self.number(0, &signed.natural_value(), &inner)
            };
            values.push((fluent, [part(Side::Plus)?, part(Side::Minus)?]));
        }
        Ok(values)
    }
}
