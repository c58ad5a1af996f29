//! Reads the formulas and terms of features.

use std::cell::RefCell;

use super::dlplan;
use crate::pddl::read::{Dialect, Scope};
use crate::pddl::{
    Atom, Comparison, Definition, Distance, Domain, Formula, INFINITY, OVERFLOW, Operator,
    Predicate, PredicateId, Quantity, Value, Variable,
};
use crate::syntax::{Cursor, Diagnostic, Expr, Names, lower};

const TERMS: [&str; 11] =
    ["count", "sum", "distance", "goal-distance", "dlplan", "if", "+", "-", "*", "min", "max"];

pub(crate) struct Language {
    /// The features and named terms read so far.
    pub features: Names<PredicateId>,
    pub nesting: usize,
    /// Predicates that DLPlan strings need, to be added to the domain in this order.
    helpers: RefCell<Vec<Predicate>>,
}

impl Dialect for Language {
    fn formula(&self, scope: &mut Scope, expr: &Expr) -> Result<Option<Formula>, Diagnostic> {
        let is_predicate = |word| scope.domain.predicate_ids.get(word).is_some();
        let Some(head) = expr.head().map(lower) else { return self.boolean(scope, expr) };
        let mut items = expr.list("a formula")?;
        items.next();
        let has_lists = items.clone().any(|item| item.word().is_none());
        Ok(Some(match &*head {
            "closure"
                if items.rest().len() == 3 && items.rest()[0].word().is_some_and(is_predicate) =>
            {
                closure(scope, items)?
            }
            "finite" if matches!(items.rest(), [term] if self.is_number(scope, term)) => {
                self.finite(scope, items)?
            }
            // The user's own predicates, features and types keep their meaning, whatever they are called.
            word if is_predicate(word) && !has_lists => return Ok(None),
            _ if self.feature(scope, expr).is_some() => return self.boolean(scope, expr),
            word if items.rest().len() == 1
                && !has_lists
                && word != "dlplan"
                && scope.domain.types.ids.get(word).is_some() =>
            {
                return Ok(None);
            }
            "closure" => closure(scope, items)?,
            "finite" => self.finite(scope, items)?,
            "precedes" => Formula::Precedes(
                scope.term(items.pop("an object")?)?.0,
                scope.term(items.pop_last("an object")?)?.0,
            ),
            "in-goal" => Formula::InGoal(scope.atom(items.pop_last("an atom")?)?),
            "dlplan" => dlplan::boolean(self, scope, items.pop_last("a string")?)?,
            "=" if !has_lists && !items.clone().any(|item| self.is_number(scope, item)) => {
                return Ok(None);
            }
            "=" | "<" | ">" | "<=" | ">=" => {
                let left = self.quantity(scope, items.pop("a term")?)?;
                let right = self.quantity(scope, items.pop_last("a term")?)?;
                match &*head {
                    "=" => Formula::compare(Comparison::Equal, left, right),
                    "<" => Formula::compare(Comparison::Less, left, right),
                    ">" => Formula::compare(Comparison::Less, right, left),
                    "<=" => !Formula::compare(Comparison::Less, right, left),
                    _ => !Formula::compare(Comparison::Less, left, right),
                }
            }
            word if TERMS.contains(&word) => {
                let error = expr.error("expected a formula, found a number");
                return Err(
                    error.help("compare it, as in `(> ... 0)`, or declare the feature `:numeric`")
                );
            }
            _ => return self.boolean(scope, expr),
        }))
    }

    fn words(&self) -> Vec<&str> {
        ["closure", "in-goal", "dlplan", "finite", "precedes"]
            .into_iter()
            .chain(self.features.spellings())
            .collect()
    }
}

impl Language {
    pub fn new(nesting: usize) -> Language {
        Language { features: Names::new("feature"), nesting, helpers: RefCell::default() }
    }

    pub(super) fn add_helper(&self, domain: &Domain, helper: Predicate) -> PredicateId {
        self.helpers.borrow_mut().push(helper);
        PredicateId::new(domain.predicates.len() + self.helpers.borrow().len() - 1)
    }

    /// To be called after each formula or term, before the domain gets any other predicate.
    pub fn hand_over_helpers(&self, domain: &mut Domain) {
        domain.predicates.append(&mut self.helpers.borrow_mut());
    }

    /// The earlier feature that `name` or `(name)` stands for, and whether it is numeric.
    fn feature(&self, scope: &Scope, expr: &Expr) -> Option<(PredicateId, bool)> {
        let id = self.features.get(expr.bare().word()?)?;
        Some((id, matches!(scope.domain.predicate(id).definition, Definition::Quantity(_))))
    }

    fn boolean(&self, scope: &Scope, expr: &Expr) -> Result<Option<Formula>, Diagnostic> {
        match self.feature(scope, expr) {
            Some((predicate, false)) => {
                Ok(Some(Formula::Atom(Atom { predicate, terms: Vec::new() })))
            }
            Some(_) => Err(expr
                .error("expected a formula, found a numeric feature")
                .help("compare it, as in `(> n 0)`")),
            None => Ok(None),
        }
    }

    fn is_number(&self, scope: &Scope, expr: &Expr) -> bool {
        let is_constant =
            expr.word().is_some_and(|word| scope.domain.constants.ids.get(word).is_some());
        !is_constant
            && (expr.word().is_some_and(|word| word.parse::<f64>().is_ok())
                || self.feature(scope, expr).is_some())
    }

    fn finite(&self, scope: &mut Scope, mut items: Cursor) -> Result<Formula, Diagnostic> {
        let term = self.quantity(scope, items.pop_last("a term")?)?;
        Ok(Formula::compare(Comparison::Less, term, Quantity::Constant(INFINITY)))
    }

    fn apply(
        &self,
        operator: Operator,
        scope: &mut Scope,
        mut items: Cursor,
    ) -> Result<Quantity, Diagnostic> {
        let operands: Vec<_> = match operator {
            Operator::Add | Operator::Multiply => items.collect(),
            Operator::Subtract => vec![items.pop("a term")?, items.pop_last("a term to subtract")?],
            Operator::Min | Operator::Max => {
                [items.pop("a term")?].into_iter().chain(items).collect()
            }
        };
        let operands = operands.into_iter().map(|operand| self.quantity(scope, operand));
        Ok(Quantity::Apply(operator, operands.collect::<Result<_, _>>()?))
    }

    pub fn quantity(&self, scope: &mut Scope, expr: &Expr) -> Result<Quantity, Diagnostic> {
        let (Some(head), None) = (expr.head(), self.feature(scope, expr)) else {
            return self.simple_quantity(scope, expr);
        };
        let mut items = expr.list("a term")?;
        items.next();
        match &*lower(head) {
            "+" => self.apply(Operator::Add, scope, items),
            "-" => self.apply(Operator::Subtract, scope, items),
            "*" => self.apply(Operator::Multiply, scope, items),
            "min" => self.apply(Operator::Min, scope, items),
            "max" => self.apply(Operator::Max, scope, items),
            "if" => {
                let test = scope.formula(items.pop("a formula")?);
                let then =
                    self.quantity(scope, items.pop("a term for where the formula holds")?)?;
                let otherwise =
                    self.quantity(scope, items.pop_last("a term for where it does not")?)?;
                Ok(Quantity::If(Box::new(test), Box::new([then, otherwise])))
            }
            "count" => scope.binding(items.pop_list("a list of variables")?, |scope, variables| {
                Ok(Quantity::count(variables, scope.formula(items.pop_last("a formula")?)))
            }),
            "sum" => scope.binding(items.pop_list("a list of variables")?, |scope, variables| {
                let formula = scope.formula(items.pop("a formula")?);
                Ok(Quantity::sum(
                    variables,
                    formula,
                    self.quantity(scope, items.pop_last("a term")?)?,
                ))
            }),
            "distance" => distance(scope, items),
            "goal-distance" => items.finish().map(|()| Quantity::GoalDistance),
            "dlplan" => dlplan::numerical(self, scope, items.pop_last("a string")?),
            _ => {
                let error = expr.expected("a term: an integer, an earlier numeric feature, `count`, `sum`, `distance`, `if` or arithmetic");
                Err(error.suggest(head, TERMS.into_iter().chain(self.features.spellings())))
            }
        }
    }

    fn simple_quantity(&self, scope: &Scope, expr: &Expr) -> Result<Quantity, Diagnostic> {
        match (self.feature(scope, expr), expr.word()) {
            (Some((id, true)), _) => Ok(Quantity::Named(id)),
            (Some(_), _) => Err(expr.error("expected a number, found a boolean feature")),
            (None, Some(word)) if word.starts_with(|c: char| c.is_ascii_digit() || c == '-') => {
                let value = word.parse::<Value>().ok().filter(|&value| value < OVERFLOW);
                value
                    .map(Quantity::Constant)
                    .ok_or_else(|| expr.expected("an integer from 0 to 2^63 - 1"))
            }
            (None, Some(word)) if !word.starts_with('?') => {
                let error = expr.error(format!("`{word}` is not an earlier numeric feature"));
                Err(error.suggest(word, self.features.spellings()))
            }
            _ => Err(expr.expected("a numeric term")),
        }
    }
}

fn closure(scope: &mut Scope, mut items: Cursor) -> Result<Formula, Diagnostic> {
    let name = items.pop("a binary predicate")?;
    let predicate = scope.predicate(name)?;
    let declared = scope.domain.predicate(predicate);
    let [first, second] = &declared.parameters[..] else {
        let message = format!(
            "`closure` needs a predicate of 2 arguments, but `{}` has {}",
            declared.name,
            declared.parameters.len()
        );
        return Err(scope.domain.predicate_ids.with_declaration(
            name.error(message),
            &declared.name,
            "declared here",
        ));
    };
    let from = scope.argument(items.pop("a term")?, predicate, first)?;
    let to = scope.argument(items.pop_last("a term")?, predicate, second)?;
    Ok(Formula::Closure(Atom { predicate, terms: vec![from, to] }))
}

fn distance(scope: &mut Scope, mut items: Cursor) -> Result<Quantity, Diagnostic> {
    let (here, next) =
        (items.pop_list("a list of variables")?, items.pop_list("a list of next variables")?);
    let next_list = next.list;
    let [Some(from), Some(step), Some(to)] = items.pop_keyed([":from", ":step", ":to"])? else {
        return Err(items
            .list
            .error("`distance` needs `:from`, `:step` and `:to`, each with a formula"));
    };
    if let Some(twice) = next.clone().find(|name| {
        name.word()
            .is_some_and(|word| word.starts_with('?') && here.clone().any(|own| own.is(word)))
    }) {
        return Err(twice.error("the next variables need names of their own"));
    }
    scope.binding(here, |scope, here| {
        let (from, to) = (scope.formula(from), scope.formula(to));
        scope.binding(next, |scope, next| {
            if here.len() != next.len() {
                return Err(next_list.error(format!(
                    "expected {} next variables, found {}",
                    here.len(),
                    next.len()
                )));
            }
            let mut step = vec![scope.formula(step)];
            for (own, other) in here.iter().zip(&next).filter(|(own, other)| own.ty != other.ty) {
                if !scope.domain.types.overlap(&own.ty, &other.ty) {
                    return Err(
                        next_list.error("the next variables must have the types of the first ones")
                    );
                }
                // A step ends in a tuple of both types, whichever way it is searched.
                step.extend(
                    [own, other]
                        .map(|typed: &Variable| Formula::HasType(other.term(), typed.ty.clone())),
                );
            }
            Ok(Quantity::Distance(Box::new(Distance {
                here,
                next,
                from,
                step: Formula::and(step),
                to,
            })))
        })
    })
}
