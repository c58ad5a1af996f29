//! Counts. A small bound is said with quantifiers, and a change by the tuples that enter and leave.

use itertools::Itertools;

use super::Detail;
use super::encode::Encoder;
use super::fluents::moves_roughly;
use super::logic::{
    Expr, Lambda, add, all_same, and, equal, exists, forall, implies, less, or, terms,
};
use super::theory::Kind;

/// Up to this bound, "at least so many" is spelled out. Each more costs the solver a further variable.
pub(super) const SPELLED_OUT: u64 = 3;

/// The axioms between counts grow with the cube of their number.
const MOST_RELATED: usize = 6;

/// The side on which a formula may err.
#[derive(Clone, Copy)]
pub(super) enum Bound {
    Necessary,
    Sufficient,
}

impl Encoder<'_> {
    pub fn has_at_least(&mut self, set: &Lambda, count: u64) -> Expr {
        let tuples = (0..count).map(|_| self.theory.fresh(set.variables.len())).collect_vec();
        let values = tuples.iter().map(|it| terms(it)).collect_vec();
        let distinct = values.iter().array_combinations().map(|[a, b]| !all_same(a, b));
        exists(&tuples.concat(), and(values.iter().map(|it| set.at(it)).chain(distinct)))
    }

    fn bare_count(&mut self, name: &str, set: &Lambda) -> Expr {
        self.theory.define(name, Kind::Count, &set.variables, vec![set.body.clone()]).body
    }

    pub fn count(&mut self, name: &str, set: &Lambda) -> Expr {
        let count = self.bare_count(name, set);
        for bound in 1..=2 {
            let (counted, shown) =
                (!less(count.clone(), Expr::Integer(bound)), self.has_at_least(set, bound));
            self.theory.axiom("So many tuples are there.", implies(counted.clone(), shown.clone()));
            self.theory.axiom("So many tuples are counted.", implies(shown, counted));
        }
        count
    }

    /// The tuples that leave, and those that enter.
    fn differences(&mut self, before: &Lambda, after: &Lambda) -> [Lambda; 2] {
        let ([own], [x]) = self.theory.tuples(before.variables.len());
        [("tuple.leaves", before, after), ("tuple.enters", after, before)]
            .map(|(name, a, b)| self.theory.abbreviate(name, &own, and([a.at(&x), !b.at(&x)])))
    }

    /// The count after a step.
    pub fn recount(&mut self, before: &Lambda, after: &Lambda) -> Expr {
        let (old, new) = (self.count("count.now", before), self.count("count.after", after));
        if self.counted.iter().all(|(known, _)| !known.is_same_as(before)) {
            self.counted.push((before.clone(), old.clone()));
        }
        if old != new {
            let [leaving, entering] = self.differences(before, after);
            let (left, entered) =
                (self.count("count.leaving", &leaving), self.count("count.entering", &entering));
            let balance = equal(add(new.clone(), left), add(old, entered));
            self.theory.axiom("A count changes by the tuples that enter and leave.", balance);
        }
        new
    }

    /// What the sets' being within each other says of their sizes.
    pub fn relate_counts(&mut self) {
        if self.detail != Detail::Full {
            return;
        }
        let counted = self.counted.iter().take(MOST_RELATED).cloned().collect_vec();
        for (set, size) in &counted {
            let ([own], [x]) = self.theory.tuples(set.variables.len());
            let others = counted.iter().filter(|it| it.0.variables.len() == own.len());
            let others = others.filter(|it| it.1 != *size).collect_vec();
            for (wide, wide_size) in &others {
                let is_within = forall(&own, implies(set.at(&x), wide.at(&x)));
                let axiom = implies(is_within, !less(wide_size.clone(), size.clone()));
                self.theory.axiom("A subset is no larger.", axiom);
            }
            for [(a, a_size), (b, b_size)] in others.into_iter().array_combinations() {
                let (total, either) =
                    (add(a_size.clone(), b_size.clone()), or([a.at(&x), b.at(&x)]));
                let is_covered = forall(&own, implies(set.at(&x), either.clone()));
                let axiom = implies(is_covered, !less(total.clone(), size.clone()));
                self.theory.axiom("A set is no larger than two that cover it.", axiom);
                let are_apart = and([implies(either, set.at(&x)), !and([a.at(&x), b.at(&x)])]);
                let axiom = implies(forall(&own, are_apart), !less(size.clone(), total));
                self.theory.axiom("A set is no smaller than two disjoint parts of it.", axiom);
            }
        }
    }

    /// That the count moves as allowed, judged only by whether any tuple leaves and any enters.
    pub fn count_moves_roughly(
        &mut self,
        before: &Lambda,
        after: &Lambda,
        allowed: [bool; 3],
        bound: Bound,
    ) -> Expr {
        let [leaves, enters] =
            self.differences(before, after).map(|set| self.has_at_least(&set, 1));
        moves_roughly(leaves, enters, allowed, bound)
    }

    /// Whether the count falls, stays and rises. Only where two tuples or more go each way is that left
    /// to symbols of which the solver knows nothing.
    pub fn count_moves(&mut self, before: &Lambda, after: &Lambda) -> [Expr; 3] {
        let sets = self.differences(before, after);
        let [leaves, enters] =
            sets.each_ref().map(|set| [1, 2].map(|bound| self.has_at_least(set, bound)));
        let (old, new) =
            (self.bare_count("count.now", before), self.bare_count("count.after", after));
        let mut unknown =
            |name, holds| self.theory.define(name, Kind::Opaque, &[], vec![holds]).body;
        let outweighs = |[one, two]: [Expr; 2], [other, others]: [Expr; 2], remainder| {
            and([one, or([!other, and([two, or([!others, remainder])])])])
        };
        let falls = outweighs(
            leaves.clone(),
            enters.clone(),
            unknown("count.falls", less(new.clone(), old.clone())),
        );
        let rises = outweighs(
            enters.clone(),
            leaves.clone(),
            unknown("count.rises", less(old.clone(), new.clone())),
        );
        let [[one, two], [other, others]] = [leaves, enters];
        let many = and([two.clone(), others.clone(), unknown("count.stays", equal(old, new))]);
        let swapped = and([one.clone(), other.clone(), or([and([!two, !others]), many])]);
        [falls, or([and([!one, !other]), swapped]), rises]
    }
}
