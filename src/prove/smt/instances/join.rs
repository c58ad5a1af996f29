//! The order in which the tuples of a quantifier are enumerated. Structures are sparse, so each variable takes its values
//! from the true atoms that it must stand in, as in a join.

use itertools::Itertools;

use crate::prove::smt::logic::{Expr, Head, SymbolId, Var};
use crate::prove::smt::rules::{Rule, Rules};
use crate::prove::smt::theory::Theory;

pub(super) enum Stage {
    /// A disjunct of a universal's body, or a conjunct of an existential's. Its variables have values.
    Test(Expr),
    /// The terms take the values of a true atom, where they have none.
    Atom(SymbolId, Vec<Expr>),
    /// The variable takes the value of the term.
    Same(Var, Expr),
    /// It takes every value.
    Each(Var),
}

/// The stages that lead to each counterexample of a universal rule, or to each witness of an existential one. The
/// variables of `first` get their values before any other.
pub(super) fn plan(rule: &Rule, first: &[Var], rules: &Rules, theory: &Theory) -> Vec<Stage> {
    let mut parts =
        rule.body.operands(if rule.is_universal() { Head::Or } else { Head::And }).to_vec();
    let mut open = (rule.outer..rule.outer + rule.own).map(Var::new).collect_vec();
    let mut stages = Vec::new();
    loop {
        let is_open = |term: &Expr| matches!(term, Expr::Variable(it) if open.contains(it));
        let is_ready = |part: &mut Expr| part.free_variables().iter().all(|it| !open.contains(it));
        let ready = parts.extract_if(.., is_ready).sorted_by_key(|it| is_dear(it, rules));
        stages.extend(ready.map(Stage::Test));
        let needed =
            parts.iter().map(|part| if rule.is_universal() { !part.clone() } else { part.clone() });
        let sources = needed.filter_map(|part| match part {
            Expr::Apply(Head::Same, sides) => match (&sides[0], &sides[1]) {
                (&Expr::Variable(own), term) | (term, &Expr::Variable(own))
                    if open.contains(&own) && !is_open(term) =>
                {
                    Some(((usize::MAX, 0), Stage::Same(own, term.clone())))
                }
                _ => None,
            },
            // Outside its known contexts, a symbol has no tuples to give.
            Expr::Apply(Head::Symbol(id), terms)
                if !rules.by_name.contains_key(&id)
                    && (!rule.is_universal()
                        || theory.symbols[id.index()].context() == 0
                        || !first.is_empty()) =>
            {
                let given = terms.iter().filter(|it| !is_open(it)).count();
                Some(((given, terms.len()), Stage::Atom(id, terms)))
            }
            _ => None,
        });
        let stage = match (first.iter().find(|it| open.contains(it)), open.first()) {
            (_, None) => return stages,
            (Some(&variable), _) => Stage::Each(variable),
            (None, Some(&variable)) => sources
                .max_by_key(|(promise, _)| *promise)
                .map_or(Stage::Each(variable), |(_, it)| it),
        };
        open.retain(|it| match &stage {
            Stage::Atom(_, terms) => !terms.contains(&Expr::Variable(*it)),
            Stage::Same(own, _) | Stage::Each(own) => own != it,
            Stage::Test(_) => true,
        });
        stages.push(stage);
    }
}

/// Whether it has a quantifier.
fn is_dear(formula: &Expr, rules: &Rules) -> bool {
    let mut is_dear = false;
    formula.walk(&mut |part| {
        is_dear |=
            matches!(part, Expr::Apply(Head::Symbol(id), _) if rules.by_name.contains_key(id));
    });
    is_dear
}
