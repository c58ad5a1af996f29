//! Reads the formulas of features.

use std::cell::{Cell, RefCell};

use super::dlplan;
use super::named::NamedTerms;
use crate::limits::{Limit, Limits};
use crate::pddl::read::{Dialect, Scope};
use crate::pddl::{
    Atom, Definition, Domain, Expression, Extremum, Formula, INFINITY, Order, Predicate,
    PredicateId, Quantity, Substitution, Term, VariableId,
};
use crate::syntax::{Cursor, Diagnostic, Expr, Names, lower};

pub(super) const TERMS: [&str; 14] = [
    "count",
    "sum",
    "distance",
    "goal-distance",
    "dlplan",
    "if",
    "+",
    "-",
    "*",
    "min",
    "max",
    "/",
    "ceiling",
    "goal-value",
];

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
                let left = self.term(scope, items.pop("a term")?)?;
                let right = self.term(scope, items.pop_last("a term")?)?;
                match &*head {
                    "=" => Formula::numeric(Order::Equal, left, right),
                    "<" => Formula::numeric(Order::Less, left, right),
                    ">" => Formula::numeric(Order::Less, right, left),
                    "<=" => Formula::numeric(Order::AtMost, left, right),
                    _ => Formula::numeric(Order::AtMost, right, left),
                }
            }
            word if TERMS.contains(&word)
                || self.is_named_term_only(word)
                || scope.domain.functions.get(word).is_some() =>
            {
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
    pub(super) fn feature(&self, scope: &Scope, expr: &Expr) -> Option<(PredicateId, bool)> {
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
                || self.feature(scope, expr).is_some()
                || expr.word().is_some_and(|word| {
                    self.terms.names.get(word).is_some()
                        || scope.domain.functions.get(word).is_some()
                }))
    }

    fn finite(&self, scope: &mut Scope, mut items: Cursor) -> Result<Formula, Diagnostic> {
        let term = items.pop_last("a term")?;
        Ok(match self.term(scope, term)? {
            Expression::Function(atom) => Formula::Atom(atom),
            Expression::GoalValue(atom) => Formula::InGoal(atom),
            term => Formula::numeric(Order::Less, term, Quantity::Constant(INFINITY).into()),
        })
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
