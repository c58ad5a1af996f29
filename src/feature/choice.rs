//! `first`, `least` and `greatest`, which single out one object or tuple. They are read as what they
//! abbreviate, so no engine knows of them:
//!
//! `(first (?x) (p ?x))` is `(and (p ?x) (not (exists (?y) (and (p ?y) (precedes ?y ?x)))))`.
//!
//! `(least (?x) (p ?x) (t ?x))` is `(first (?x) (and (p ?x) (= (t ?x) (min (?y) (p ?y) (t ?y)))))`.

use super::Language;
use crate::pddl::read::Scope;
use crate::pddl::{Expression, Extremum, Formula, Order, Term, Variable};
use crate::syntax::{Cursor, Diagnostic, Expr};

impl Language {
    pub(super) fn first(
        &self,
        scope: &mut Scope,
        mut items: Cursor,
    ) -> Result<Formula, Diagnostic> {
        let chosen = chosen_variables(scope, &mut items)?;
        let formula = scope.formula(items.pop_last("a formula")?);
        self.first_of(scope, items.list, &chosen, formula)
    }

    /// `least` or `greatest`.
    pub(super) fn best(
        &self,
        extremum: Extremum,
        scope: &mut Scope,
        mut items: Cursor,
    ) -> Result<Formula, Diagnostic> {
        let chosen = chosen_variables(scope, &mut items)?;
        let formula = scope.formula(items.pop("a formula")?);
        let term = self.term(scope, items.pop_last("a term")?)?;
        let best = self.copy(scope, items.list, [], |copy| {
            let rivals = copy.rename(&chosen);
            let (formula, term) = (copy.formula(&formula), copy.expression(&term));
            Expression::fold(Some(extremum), rivals, formula, term)
        })?;
        let is_best = Formula::and([formula, Formula::numeric(Order::Equal, term, best)]);
        self.first_of(scope, items.list, &chosen, is_best)
    }

    /// Tuples are ordered as words are: a rival agrees up to some position, and is earlier there.
    fn first_of(
        &self,
        scope: &mut Scope,
        place: &Expr,
        chosen: &[Variable],
        formula: Formula,
    ) -> Result<Formula, Diagnostic> {
        let mut conjuncts = vec![formula.clone()];
        for position in 0..chosen.len() {
            conjuncts.push(self.copy(scope, place, [], |copy| {
                let rival = copy.rename(&chosen[position..]);
                let is_earlier = Formula::Precedes(rival[0].term(), chosen[position].term());
                !Formula::exists(rival, Formula::and([copy.formula(&formula), is_earlier]))
            })?);
        }
        Ok(Formula::and(conjuncts))
    }
}

/// Reads a list of variables that are bound further out.
fn chosen_variables(scope: &Scope, items: &mut Cursor) -> Result<Vec<Variable>, Diagnostic> {
    let help = "the variables are bound further out, where they have their types, as in \
                `(exists (?x - car) (first (?x) (waits ?x)))`";
    let (list, mut chosen) = (items.pop_list("a list of variables")?, Vec::<Variable>::new());
    for name in list.clone() {
        let Ok((Term::Variable(id), ty)) = scope.term(name) else {
            return Err(name.expected("a variable of a quantifier or a definition").help(help));
        };
        if chosen.iter().any(|other| other.id == id) {
            return Err(name.error("this variable is listed twice"));
        }
        chosen.push(Variable { id, ty: ty.clone() });
    }
    if chosen.is_empty() {
        return Err(list.list.expected("at least one variable").help(help));
    }
    Ok(chosen)
}
