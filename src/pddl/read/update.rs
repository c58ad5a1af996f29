//! Numeric effects, and the conditions under which they have a meaning.

use itertools::Itertools;

use super::Scope;
use crate::pddl::{Effect, Expression, Formula, Operation, Substitution, Term, Update, UpdateKind};
use crate::syntax::{Cursor, Diagnostic};

pub(super) const UPDATES: [&str; 5] = ["increase", "decrease", "assign", "scale-up", "scale-down"];

impl Scope<'_> {
    /// Reads what follows one of [`UPDATES`]. Gives the condition that all that it reads has a value too.
    pub(super) fn update(
        &self,
        word: &str,
        mut items: Cursor,
        under: &Effect,
    ) -> Result<(Update, Formula), Diagnostic> {
        let target = self.fluent(items.pop("a fluent")?)?;
        let given = self.expression(items.pop_last("a numeric expression")?)?;
        let old = Expression::Function(target.clone());
        let (kind, amount) = match word {
            "increase" => (UpdateKind::Add, given),
            "decrease" => (UpdateKind::Add, given.negated()),
            "scale-up" => {
                (UpdateKind::Assign, Expression::Apply(Operation::Multiply, vec![old, given]))
            }
            "scale-down" => {
                (UpdateKind::Assign, Expression::Apply(Operation::Divide, vec![old, given]))
            }
            _ => (UpdateKind::Assign, given),
        };
        let mut has_value = amount.has_value();
        if kind == UpdateKind::Add {
            has_value = Formula::and([Formula::Atom(target.clone()), has_value]);
        }
        let (variables, condition) = (under.variables.clone(), under.condition.clone());
        Ok((Update { variables, condition, target, kind, amount }, has_value))
    }

    /// Holds where no fluent gets an assignment and another update.
    pub(super) fn agreement(&mut self, updates: &[Update]) -> Formula {
        let mut parts = Vec::new();
        for (at, first) in updates.iter().enumerate() {
            for (offset, second) in updates[at..].iter().enumerate() {
                let both_add = first.kind == UpdateKind::Add && second.kind == UpdateKind::Add;
                if !both_add && first.target.predicate == second.target.predicate {
                    parts.extend(self.clash(first, second, offset == 0).map(|clash| !clash));
                }
            }
        }
        Formula::and(parts)
    }

    /// Holds where both update one fluent. An update clashes with itself only under two bindings.
    fn clash(&mut self, first: &Update, second: &Update, is_same: bool) -> Option<Formula> {
        let names_all = first.variables.iter().all(|it| first.target.terms.contains(&it.term()));
        let mut pairs = first.target.terms.iter().zip(&second.target.terms);
        let are_apart =
            pairs.any(|pair| matches!(pair, (Term::Object(a), Term::Object(b)) if a != b));
        if are_apart || is_same && names_all {
            return None;
        }
        let mut fresh = |ty| self.fresh(ty);
        let [one, other] = [first, second].map(|update| {
            let mut copy = Substitution::new([], &mut fresh);
            (
                copy.rename(&update.variables),
                copy.formula(&update.condition),
                copy.atom(&update.target),
            )
        });
        let ((variables, condition, target), (others, other_condition, other_target)) =
            (one, other);
        let mut parts = vec![condition, other_condition, target.equals(&other_target)];
        if is_same {
            let pairs = variables.iter().zip_eq(&others);
            parts.push(!Formula::and(pairs.map(|(a, b)| Formula::Equal(a.term(), b.term()))));
        }
        Some(Formula::exists([variables, others].concat(), Formula::and(parts)))
    }
}
