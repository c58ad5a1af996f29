//! Reads the formulas and terms of features.

use std::cell::{Cell, RefCell};

use super::dlplan;
use super::named::NamedTerms;
use crate::limits::{Limit, Limits};
use crate::pddl::read::{Dialect, Scope};
use crate::pddl::{
    Atom, Comparison, Definition, Domain, Extremum, Formula, INFINITY, OVERFLOW, Operator,
    Predicate, PredicateId, Quantity, Substitution, Term, Value, VariableId,
};
use crate::syntax::{Cursor, Diagnostic, Expr, Names, lower};

const TERMS: [&str; 11] =
    ["count", "sum", "distance", "goal-distance", "dlplan", "if", "+", "-", "*", "min", "max"];

pub(crate) struct Language {
    /// The features, and the named terms without arguments, read so far.
    pub features: Names<PredicateId>,
    pub(super) terms: NamedTerms,
    pub nesting: usize,
    /// How large the copies that abbreviations stand for are, and may be, in all.
    copied: Cell<usize>,
    most_copied: usize,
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
            "first" if has_lists => self.first(scope, items)?,
            "least" if has_lists => self.best(Extremum::Min, scope, items)?,
            "greatest" if has_lists => self.best(Extremum::Max, scope, items)?,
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
            word if TERMS.contains(&word) || self.is_named_term_only(word) => {
                let error = expr.error("expected a formula, found a number");
                return Err(
                    error.help("compare it, as in `(> ... 0)`, or declare the feature `:numeric`")
                );
            }
            _ => return self.boolean(scope, expr),
        }))
    }

    fn words(&self) -> Vec<&str> {
        ["closure", "in-goal", "dlplan", "finite", "precedes", "first", "least", "greatest"]
            .into_iter()
            .chain(self.features.spellings())
            .collect()
    }
}

impl Language {
    pub fn new(limits: &Limits) -> Language {
        Language {
            features: Names::new("feature"),
            terms: NamedTerms::new(),
            nesting: limits.nesting,
            copied: Cell::new(0),
            most_copied: limits.count,
            helpers: RefCell::default(),
        }
    }

    /// Makes a copy for the abbreviation at `place`. Copies of copies grow exponentially, so they are
    /// held to the limits that the text itself is.
    pub(super) fn copy<T>(
        &self,
        scope: &mut Scope,
        place: &Expr,
        terms: impl IntoIterator<Item = (VariableId, Term)>,
        make: impl FnOnce(&mut Substitution) -> T,
    ) -> Result<T, Diagnostic> {
        let most = self.most_copied;
        let too_large = || {
            let message =
                format!("written out, the definitions up to here have more than {most} parts");
            place.error(message).help(Limit::Count)
        };
        if self.copied.get() > most {
            return Err(too_large());
        }
        let mut fresh = |ty| scope.fresh(ty);
        let mut substitution = Substitution::new(terms, &mut fresh);
        let copy = make(&mut substitution);
        self.copied.set(self.copied.get() + substitution.size);
        if substitution.greatest_depth > self.nesting {
            let message = format!("written out, this is nested more than {} deep", self.nesting);
            return Err(place.error(message).help(Limit::Nesting));
        }
        if self.copied.get() > most { Err(too_large()) } else { Ok(copy) }
    }

    /// Whether the word names a term with arguments, and is no connective.
    fn is_named_term_only(&self, word: &str) -> bool {
        let is_connective = ["and", "or", "not", "imply", "exists", "forall"].contains(&word);
        self.terms.names.get(word).is_some() && !is_connective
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
        let term = items.pop_last("a term")?;
        let is_own =
            |name| self.features.get(name).is_some() || self.terms.names.get(name).is_some();
        if let Some(name) = term.head().filter(|&it| !is_own(it) && !TERMS.contains(&&*lower(it)))
            && let Some(function) = scope.domain.functions.get(name)
        {
            return Ok(Formula::Atom(scope.applied(function, term)?));
        }
        let term = self.quantity(scope, term)?;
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
        // No word of the language takes objects, so a term that the user has named like one keeps its meaning.
        let is_own = !TERMS.contains(&&*lower(head))
            || items.rest().first().is_some_and(|first| scope.term(first).is_ok());
        if is_own && let Some(term) = self.named_term(scope, head, items.clone())? {
            return Ok(term);
        }
        let has_variables =
            items.rest().first().and_then(Expr::head).is_some_and(|it| it.starts_with('?'));
        match &*lower(head) {
            "min" if has_variables => self.extremum(Extremum::Min, scope, items),
            "max" if has_variables => self.extremum(Extremum::Max, scope, items),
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
            "distance" => self.distance(scope, items),
            "goal-distance" => items.finish().map(|()| Quantity::GoalDistance),
            "dlplan" => dlplan::numerical(self, scope, items.pop_last("a string")?),
            _ => {
                let error = expr.expected("a term: an integer, an earlier numeric feature, `count`, `sum`, `distance`, `if` or arithmetic");
                let named = self.features.spellings().chain(self.terms.names.spellings());
                Err(error.suggest(head, TERMS.into_iter().chain(named)))
            }
        }
    }

    fn extremum(
        &self,
        extremum: Extremum,
        scope: &mut Scope,
        mut items: Cursor,
    ) -> Result<Quantity, Diagnostic> {
        scope.binding(items.pop_list("a list of variables")?, |scope, variables| {
            let formula = scope.formula(items.pop("a formula")?);
            let term = self.quantity(scope, items.pop_last("a term")?)?;
            Ok(Quantity::Extremum(extremum, variables, Box::new(formula), Box::new(term)))
        })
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
            (None, Some(word)) if self.terms.names.get(word).is_some() => {
                let error = expr.error(format!("`{word}` takes arguments"));
                Err(self.terms.names.with_declaration(error, word, "defined here"))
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
