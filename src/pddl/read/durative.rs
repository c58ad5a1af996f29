//! Durative actions, each read as what it does if it runs alone.
//!
//! Its `at start` conditions hold before it. Its `over all` and `at end` conditions hold after the effects of its
//! start, and the effects of its end follow those. `start` turns all that into one ordinary action.

use super::Scope;
use super::effect::Effects;
use super::start::Start;
use super::undeclared::lists_in;
use super::unsupported::unsupported;
use crate::pddl::{Duration, Expression, Formula, Number, Operation, Order, Schema, Variable};
use crate::syntax::{Diagnostic, Expr, lower};

#[derive(Clone, Copy, PartialEq)]
enum Time {
    Start,
    Throughout,
    End,
}

/// The parts of `(at start X)`, `(over all X)` or `(at end X)`.
fn timed<'e, 'a>(expr: &'e Expr<'a>) -> Option<(Time, &'e Expr<'a>)> {
    let [first, second, body] = expr.items()? else { return None };
    body.items()?;
    match (&*lower(first.word()?), &*lower(second.word()?)) {
        ("at", "start") => Some((Time::Start, body)),
        ("over", "all") => Some((Time::Throughout, body)),
        ("at", "end") => Some((Time::End, body)),
        _ => None,
    }
}

fn mentions(expr: &Expr, word: &str) -> bool {
    lists_in(expr).filter_map(Expr::items).flatten().any(|item| item.is(word))
}

/// What the effects around a timed one say: for which objects it happens, and if what held before the action.
#[derive(Clone)]
struct Context {
    variables: Vec<Variable>,
    condition: Formula,
}

/// The effects of one end of an action.
#[derive(Default)]
struct Happening {
    effects: Effects,
    /// Holds before the action if all that they read has a value.
    has_values: Vec<Formula>,
}

#[derive(Default)]
struct Bounds {
    lower: Vec<Expression>,
    upper: Vec<Expression>,
}

impl Scope<'_> {
    pub(super) fn durative_action(
        &mut self,
        name: String,
        parameters: Vec<Variable>,
        duration: &Expr,
        condition: Option<&Expr>,
        effect: Option<&Expr>,
    ) -> Result<Schema, Diagnostic> {
        let is_read = condition.into_iter().chain(effect).any(|it| mentions(it, "?duration"));
        let (duration, is_allowed) = self.duration_of(duration, is_read)?;
        self.duration = Some(duration.least.clone());

        let (mut first, mut last) = (Happening::default(), Happening::default());
        let everywhere = Context { variables: Vec::new(), condition: Formula::TRUE };
        effect.iter().try_for_each(|it| self.timed_effect(it, &everywhere, None, &mut first))?;
        let mut start = Start::new(first.effects, duration.least.clone());
        effect
            .iter()
            .try_for_each(|it| self.timed_effect(it, &everywhere, Some(&mut start), &mut last))?;

        let mut parts = Vec::new();
        if let Some(condition) = condition {
            parts.push(self.timed_condition(condition, Some(&mut start))?);
        }
        parts.push(is_allowed);
        parts.extend(first.has_values.into_iter().chain(last.has_values));
        parts.extend([self.agreement(start.updates()), self.agreement(&last.effects.updates)]);
        let Effects { on_atoms, updates, costs } = start.followed_by(last.effects, self);

        let mut conjuncts = Vec::new();
        for conjunct in Formula::and(parts).conjuncts() {
            if !conjuncts.contains(conjunct) {
                conjuncts.push(conjunct.clone());
            }
        }
        let (precondition, duration) = (Formula::and(conjuncts), Some(duration));
        Ok(Schema {
            name,
            parameters,
            vars: 0,
            precondition,
            effects: on_atoms,
            updates,
            costs,
            duration,
        })
    }

    /// With the condition that some duration is allowed.
    fn duration_of(
        &mut self,
        expr: &Expr,
        is_read: bool,
    ) -> Result<(Duration, Formula), Diagnostic> {
        let mut bounds = Bounds::default();
        self.bounds(expr, &mut bounds)?;
        let Bounds { mut lower, upper } = bounds;
        let least = match lower.len() {
            0 => Expression::Number(Number::EPSILON),
            1 => lower.remove(0),
            _ => Expression::Apply(Operation::Max, lower),
        };
        let mut conditions = vec![least.has_value()];
        let pairs = upper.iter().map(|most| (&least, most)).chain([(&Expression::ZERO, &least)]);
        for (low, high) in pairs.filter(|(low, high)| low != high) {
            let is_sure =
                low.constant().zip(high.constant()).is_some_and(|(low, high)| low <= high);
            if !is_sure {
                conditions.push(Formula::numeric(Order::AtMost, low.clone(), high.clone()));
            }
        }
        Ok((Duration { least, upper_bounds: upper, is_read }, Formula::and(conditions)))
    }

    fn bounds(&mut self, expr: &Expr, bounds: &mut Bounds) -> Result<(), Diagnostic> {
        let what = "a duration such as `(= ?duration 5)`";
        match timed(expr) {
            Some((Time::Start, body)) => return self.bounds(body, bounds),
            Some(_) => {
                return Err(unsupported(expr, "durations that depend on the end of an action"));
            }
            None => {}
        }
        let (sign, value) = match expr.items().ok_or_else(|| expr.expected(what))? {
            [] => return Ok(()),
            [head, parts @ ..] if head.is("and") => {
                return parts.iter().try_for_each(|part| self.bounds(part, bounds));
            }
            [sign, own, value] if own.is("?duration") => (sign.word().unwrap_or_default(), value),
            [sign, value, own] if own.is("?duration") && sign.is("=") => ("=", value),
            [sign, value, own] if own.is("?duration") && sign.is("<=") => (">=", value),
            [sign, value, own] if own.is("?duration") && sign.is(">=") => ("<=", value),
            _ => return Err(expr.expected(what)),
        };
        if !["=", "<=", ">="].contains(&sign) {
            return Err(expr.error("a duration is bounded by `=`, `<=` or `>=`"));
        }
        let value = self.expression(value)?;
        if sign != "<=" {
            bounds.lower.push(value.clone());
        }
        if sign != ">=" {
            bounds.upper.push(value);
        }
        Ok(())
    }

    /// As a condition on the state before the action. Without a start, only `at start` is allowed.
    fn timed_condition(
        &mut self,
        expr: &Expr,
        mut start: Option<&mut Start>,
    ) -> Result<Formula, Diagnostic> {
        match (timed(expr), &mut start) {
            (Some((Time::Start, body)), _) => return Ok(self.formula(body)),
            (Some((_, body)), Some(start)) => {
                let later = self.read_after_start(|scope| scope.formula(body));
                return start.regress(&later, self).map_err(|fault| fault.at(body));
            }
            (Some(_), None) => {
                return Err(expr.error("an effect at the start cannot depend on what comes later"));
            }
            (None, _) => {}
        }
        let what = "`(at start ...)`, `(over all ...)` or `(at end ...)`";
        let mut items = expr.list(what)?;
        match items.next() {
            None => Ok(Formula::TRUE),
            Some(head) if head.is("and") => {
                let parts = items.map(|item| self.timed_condition(item, start.as_deref_mut()));
                Ok(Formula::and(parts.collect::<Result<Vec<_>, _>>()?))
            }
            Some(head) if head.is("forall") => {
                self.binding(items.pop_list("a list of variables")?, |scope, own| {
                    Ok(Formula::forall(
                        own,
                        scope.timed_condition(items.pop_last("a condition")?, start)?,
                    ))
                })
            }
            Some(head) if head.is("preference") => Err(unsupported(expr, "preferences")),
            Some(_) => Err(expr.expected(what)),
        }
    }

    /// The duration is that of the state before the action, so regression must leave it alone. Until then it is
    /// written as the time, which no action can read otherwise.
    fn read_after_start<T>(&mut self, read: impl FnOnce(&mut Self) -> T) -> T {
        let duration = self.duration.replace(Expression::TotalTime);
        let result = read(self);
        self.duration = duration;
        result
    }

    /// Adds the effects of the start, or if that is given, those of the end.
    fn timed_effect(
        &mut self,
        expr: &Expr,
        under: &Context,
        mut start: Option<&mut Start>,
        into: &mut Happening,
    ) -> Result<(), Diagnostic> {
        let wanted = if start.is_some() { Time::End } else { Time::Start };
        match timed(expr) {
            Some((Time::Throughout, _)) => {
                return Err(
                    expr.error("an effect happens `at start` or `at end`, and not `over all`")
                );
            }
            Some((time, body)) if time == wanted => return self.happen(body, under, start, into),
            Some(_) => return Ok(()),
            None => {}
        }
        let what = "`(at start ...)` or `(at end ...)`";
        let mut items = expr.list(what)?;
        match items.next() {
            None => Ok(()),
            Some(head) if head.is("and") => items
                .try_for_each(|item| self.timed_effect(item, under, start.as_deref_mut(), into)),
            Some(head) if head.is("forall") => {
                self.binding(items.pop_list("a list of variables")?, |scope, own| {
                    let under = Context {
                        variables: [&under.variables[..], &own].concat(),
                        ..under.clone()
                    };
                    scope.timed_effect(items.pop_last("an effect")?, &under, start, into)
                })
            }
            Some(head) if head.is("when") => {
                let (condition, body) = (items.pop("a condition")?, items.pop_last("an effect")?);
                let has_start =
                    lists_in(body).filter_map(timed).any(|(time, _)| time == Time::Start);
                if wanted == Time::Start && !has_start {
                    return Ok(());
                }
                let own = self.timed_condition(condition, start.as_deref_mut())?;
                let under = Context {
                    condition: Formula::and([under.condition.clone(), own]),
                    ..under.clone()
                };
                self.timed_effect(body, &under, start, into)
            }
            Some(_) if mentions(expr, "#t") => Err(unsupported(expr, "continuous effects")),
            Some(head) if head.is("oneof") => {
                Err(unsupported(expr, "non-deterministic effects (`oneof`)"))
            }
            Some(_) => Err(expr.expected(what)),
        }
    }

    /// Reads an ordinary effect.
    fn happen(
        &mut self,
        expr: &Expr,
        under: &Context,
        start: Option<&mut Start>,
        into: &mut Happening,
    ) -> Result<(), Diagnostic> {
        let mut own = Effects::default();
        let mut read = |scope: &mut Self| {
            scope.effect_under(under.variables.clone(), Formula::TRUE, expr, &mut own)
        };
        let has_value = match start {
            None => read(self),
            Some(start) => {
                let has_value = self.read_after_start(read);
                start.regress_effects(&mut own, self).map_err(|fault| fault.at(expr))?;
                start.regress(&has_value, self).map_err(|fault| fault.at(expr))?
            }
        };
        if has_value != Formula::TRUE {
            let if_needed = Formula::or([!under.condition.clone(), has_value]);
            into.has_values.push(Formula::forall(under.variables.clone(), if_needed));
        }
        for condition in own.conditions() {
            *condition = Formula::and([under.condition.clone(), condition.clone()]);
        }
        into.effects.on_atoms.append(&mut own.on_atoms);
        into.effects.updates.append(&mut own.updates);
        into.effects.costs.append(&mut own.costs);
        Ok(())
    }
}
