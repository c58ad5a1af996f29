//! How a step moves a feature.
//!
//! Most terms are the least of some values, as a distance is of the steps from its starts. Such a term falls if one of
//! those values is lower afterwards, which needs no symbol for the term after the step. So the search for instances can
//! see which step is the right one, and need not try each.

use itertools::{Itertools, iproduct};

use super::Detail;
use super::count::Bound;
use super::encode::Encoder;
use super::induction::Subject;
use super::logic::{Expr, FALSE, Head, Lambda, TRUE, Var, add, and, exists, less, or, same};
use super::number::varies;
use crate::pddl::{Footprint, INFINITY, Operator, PredicateId, Quantity};

/// Beyond so many, the values of a sum are not spelled out.
const MOST_VALUES: usize = 8;

/// A finite value, for each tuple that counts.
#[derive(Clone)]
pub(super) struct Least {
    pub variables: Vec<Var>,
    pub counts: Expr,
    pub value: Expr,
}

/// Those along which a distance after a step is measured.
#[derive(Clone, Copy)]
pub(super) enum Ways {
    Own,
    /// As if the step had changed only the starts. The value is then a guess.
    AsBefore,
}

/// That one of the values meets the condition.
fn some(values: &[Least], holds: impl Fn(Expr) -> Expr) -> Expr {
    or(values
        .iter()
        .map(|it| exists(&it.variables, and([it.counts.clone(), holds(it.value.clone())]))))
}

impl Encoder<'_> {
    /// That a term without free variables moves as allowed in the step: it may fall, stay or rise.
    pub fn moves(
        &mut self,
        step: usize,
        term: &Quantity,
        allowed: [bool; 3],
        bound: Bound,
    ) -> Expr {
        // Asking for more is sound here, and leaves fewer steps to try.
        let must_fall = allowed == [true, false, false] && matches!(bound, Bound::Sufficient);
        let (none, mut guess) = (Vec::new(), TRUE);
        let [falls, stays, rises] = match term {
            Quantity::Named(id) if !self.may_change(step, *id) => [FALSE, TRUE, FALSE],
            Quantity::Named(id) => {
                return self.moves(step, self.claim.domain.quantity(*id), allowed, bound);
            }
            Quantity::Sum(variables, formula, term) if **term == Quantity::Constant(1) => {
                let [before, after] = [None, Some(step)]
                    .map(|it| self.set(("is-counted", it), variables, formula, &none));
                let types = variables.iter().map(|it| Some(it.ty.clone())).collect();
                self.note_subject(Subject {
                    holds: before.clone(),
                    types,
                    spread: None,
                    may_end: true,
                });
                if before.is_same_as(&after) {
                    [FALSE, TRUE, FALSE]
                } else {
                    if must_fall
                        && self.detail < Detail::Full
                        && self.theory.has_context(&after.body)
                    {
                        guess = self.names_a_member(step, &before);
                    }
                    if self.detail <= Detail::Lean {
                        return and([
                            guess,
                            self.count_moves_roughly(&before, &after, allowed, bound),
                        ]);
                    }
                    self.count_moves(&before, &after)
                }
            }
            Quantity::Sum(variables, formula, term)
                if varies(variables, term) && self.detail < Detail::Full =>
            {
                return self.sum_moves(step, (variables, formula, term), allowed, bound);
            }
            _ => {
                let (before, after) =
                    (self.number(None, term, &none), self.values(step, term, Ways::Own));
                let was_infinite = !before.is_finite;
                let is_lower = |value| less(value, before.value.clone());
                if must_fall
                    && self.detail < Detail::Lean
                    && after.iter().any(|it| self.theory.has_context(&it.counts))
                {
                    guess = or([
                        was_infinite.clone(),
                        some(&self.values(step, term, Ways::AsBefore), is_lower),
                    ]);
                }
                let falls = some(&after, |value| or([was_infinite.clone(), is_lower(value)]));
                let rises = !or([
                    was_infinite.clone(),
                    some(&after, |value| !less(before.value.clone(), value)),
                ]);
                [falls.clone(), and([!falls, !rises.clone()]), rises]
            }
        };
        let falls = and([guess, falls]);
        match allowed {
            [true, true, false] => !rises,
            [false, true, true] => !falls,
            _ => {
                or([falls, stays, rises].into_iter().zip(allowed).filter(|it| it.1).map(|it| it.0))
            }
        }
    }

    /// That the first object of some tuple in the set is an argument of the step.
    fn names_a_member(&mut self, step: usize, set: &Lambda) -> Expr {
        let ([own], [x]) = self.theory.tuples(set.variables.len());
        let Some(first) = x.first() else { return TRUE };
        let arguments = self.steps[step].1.iter();
        or(arguments.map(|(_, argument)| exists(&own, and([same(first, argument), set.at(&x)]))))
    }

    fn may_change(&self, step: usize, id: PredicateId) -> bool {
        let footprint = Footprint::of_predicates(&[id], self.claim.domain);
        self.schema(step).changed_atoms().any(|atom| footprint.has(atom.predicate))
    }

    /// After the step, the term is the least of these, and infinite if none counts.
    fn values(&mut self, step: usize, term: &Quantity, ways: Ways) -> Vec<Least> {
        let (none, state) = (Vec::new(), Some(step));
        match term {
            Quantity::Named(id) => return self.values(step, self.claim.domain.quantity(*id), ways),
            Quantity::Distance(distance) => return vec![self.starts(state, distance, &none, ways)],
            Quantity::If(test, cases) => {
                let (test, mut all) = (self.formula(state, test, &none), Vec::new());
                for (case, test) in cases.iter().zip([test.clone(), !test]) {
                    let guarded =
                        |it: Least| Least { counts: and([test.clone(), it.counts]), ..it };
                    all.extend(self.values(step, case, ways).into_iter().map(guarded));
                }
                return all;
            }
            Quantity::Apply(Operator::Min, parts) => {
                return parts.iter().flat_map(|it| self.values(step, it, ways)).collect();
            }
            Quantity::Apply(Operator::Multiply, parts) if matches!(parts[..], [Quantity::Constant(factor), _] if factor > 0 && factor < INFINITY) =>
            {
                let (factor, other) = (self.number(state, &parts[0], &none).value, &parts[1]);
                let scaled = |it: Least| Least {
                    value: Expr::Apply(Head::Multiply, vec![factor.clone(), it.value]),
                    ..it
                };
                return self.values(step, other, ways).into_iter().map(scaled).collect();
            }
            Quantity::Apply(Operator::Add, parts) if parts.len() == 2 => {
                let [first, second] = [0, 1].map(|at| self.values(step, &parts[at], ways));
                if first.len() * second.len() <= MOST_VALUES {
                    let sum = |(a, b): (&Least, &Least)| Least {
                        variables: [&a.variables[..], &b.variables].concat(),
                        counts: and([a.counts.clone(), b.counts.clone()]),
                        value: add(a.value.clone(), b.value.clone()),
                    };
                    return iproduct!(&first, &second).map(sum).collect_vec();
                }
            }
            _ => {}
        }
        let number = self.number(state, term, &none);
        vec![Least { variables: Vec::new(), counts: number.is_finite, value: number.value }]
    }
}
