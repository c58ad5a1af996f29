//! Induction along paths. Logic cannot say it of every set, so it is said of those that the facts speak of: the
//! nodes with a way to a target, recursive predicates, and what features count.
//!
//! With a hypothesis that the roads lead from everywhere to everywhere, this gives that a truck has a way to any
//! target. With one that a relation has no cycle, it gives that some unfinished object waits for no other.

use itertools::{Itertools, iproduct};
use rustc_hash::FxHashSet;

use super::Detail;
use super::closure::Closure;
use super::encode::Encoder;
use super::logic::{Expr, Lambda, and, exists, forall, implies, or};
use super::theory::Given;
use crate::pddl::Type;

/// A set of tuples that induction may be about.
#[derive(Clone)]
pub(super) struct Subject {
    pub holds: Lambda,
    /// By position, unless the set never spreads along that one.
    pub types: Vec<Option<Type>>,
    /// The steps by which it spreads, if it does.
    pub spread: Option<Expr>,
    /// Whether a proof may ask for a member at which the paths within it end.
    pub may_end: bool,
}

impl Encoder<'_> {
    pub fn note_subject(&mut self, subject: Subject) {
        if !self.subjects.iter().any(|known| known.holds.is_same_as(&subject.holds)) {
            self.subjects.push(subject);
        }
    }

    /// The predicates of the state and of the goal that it rests on.
    pub fn predicates_in(&self, expr: &Expr) -> FxHashSet<Given> {
        let mut found = FxHashSet::default();
        self.theory.givens(expr, &mut found);
        found.retain(|it| matches!(it, Given::Predicate(_) | Given::InGoal(_)));
        found
    }

    pub fn induction_along_paths(&mut self) {
        let (closures, subjects) = (self.closures.clone(), self.subjects.clone());
        let connections = self.connections.clone();
        let all =
            closures.iter().map(|it| (it, true)).chain(connections.iter().map(|it| (it, false)));
        for ((closure, is_whole), subject) in iproduct!(all, &subjects) {
            let Some(ty) = &closure.node else { continue };
            let edges = self.predicates_in(&closure.step.body);
            let is_along = |it: &Expr| !self.predicates_in(it).is_disjoint(&edges);
            let is_fluent = |it: &Given| matches!(*it, Given::Predicate(id) if self.claim.domain.strata.is_fluent(id));
            let spreads =
                subject.spread.as_ref().is_some_and(is_along) && !edges.iter().any(is_fluent);
            let ends = self.detail >= Detail::Finite
                && is_whole
                && subject.may_end
                && subject.types.len() == 1
                && subject.holds.body.free_variables() == subject.holds.variables
                && is_along(&subject.holds.body);
            let types = &self.claim.domain.types;
            let positions = subject
                .types
                .iter()
                .positions(|own| own.as_ref().is_some_and(|own| types.overlap(own, ty)));
            for (position, forward) in iproduct!(positions.collect_vec(), [false, true]) {
                if spreads {
                    self.first_crossing(closure, subject, position, forward);
                }
                if ends {
                    self.last_member(closure, &subject.holds, forward);
                }
            }
        }
    }

    /// The other positions of the tuple stay as they are.
    fn first_crossing(&mut self, closure: &Closure, set: &Subject, position: usize, forward: bool) {
        let (_, [mut rest]) = self.theory.tuples(set.types.len());
        let ([_, _, inner, outer], [a, b, c, d]) = self.theory.tuples(1);
        // The edges of one rover bear on where that rover can go, and seldom on where another can.
        let context = closure.leads.body.free_variables().into_iter();
        let context = context.filter(|it| !closure.leads.variables.contains(it)).collect_vec();
        if let ([owner], 2) = (&context[..], rest.len())
            && self.detail < Detail::Full
        {
            rest[1 - position] = Expr::Variable(*owner);
        }
        let has = |node: &[Expr]| {
            set.holds.at(&[&rest[..position], node, &rest[position + 1..]].concat())
        };
        let along = |relation: &Lambda, from: &[Expr], to: &[Expr]| match forward {
            true => and([has(from), relation.between(from, to), !has(to)]),
            false => and([has(from), relation.between(to, from), !has(to)]),
        };
        let crosses = exists(&[inner, outer].concat(), along(&closure.step, &c, &d));
        let axiom = implies(along(&closure.leads, &a, &b), crosses);
        self.theory.prolific_axiom(
            "A path that leaves a set has a step that does.",
            axiom,
            self.detail.holds_back(),
        );
    }

    fn last_member(&mut self, closure: &Closure, set: &Lambda, forward: bool) {
        let ([any, last, beyond], [a, b, c]) = self.theory.tuples(1);
        let along = |relation: &Lambda, from: &[Expr], to: &[Expr]| match forward {
            true => relation.between(from, to),
            false => relation.between(to, from),
        };
        let goes_on = and([along(&closure.step, &b, &c), set.at(&c)]);
        let is_last = forall(&beyond, or([!goes_on, along(&closure.leads, &c, &b)]));
        let axiom = implies(exists(&any, set.at(&a)), exists(&last, and([set.at(&b), is_last])));
        self.theory.axiom("A set is finite, so paths within it end, if only in a cycle.", axiom);
    }
}
