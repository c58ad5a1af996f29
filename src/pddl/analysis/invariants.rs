//! Lifted invariants (Helmert, *Concise Finite-Domain Representations for PDDL Planning Tasks*, AIJ 2009).
//!
//! An invariant sorts atoms into groups by some of their arguments, the *key*. No action makes two atoms of a group
//! true where at most one was. In Blocksworld, `on(x, *)`, `ontable(x)` and `holding(x)` are a group for each `x`.
//!
//! Candidates start as one predicate. One that an action breaks, by adding an atom and consuming none of its group,
//! is extended by what the action does consume.

use std::collections::VecDeque;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::Partition;
use crate::pddl::schema::Cause;
use crate::pddl::{
    Atom, Domain, Formula, GroundAtom, PredicateId, Problem, Schema, Term, Type, Variable,
};

/// Nothing needs all the invariants, so the search for them is bounded.
const MOST_CANDIDATES: usize = 400;
/// An atom that repeats its terms could join a candidate in very many ways.
const MOST_EXTENSIONS: usize = 8;

/// For each of its predicates, sorted, the positions of the key.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Invariant(Vec<(PredicateId, Vec<usize>)>);

/// What the problems are like for which the invariants are to hold.
pub(crate) trait Problems {
    /// Whether one object may have both types.
    fn may_overlap(&self, a: &Type, b: &Type) -> bool;

    /// Whether an atom of the predicate may be true, in any state, with one object at both positions.
    fn may_repeat(&self, predicate: PredicateId, positions: [usize; 2]) -> bool;
}

pub(crate) struct OneProblem<'a> {
    domain: &'a Domain,
    /// Those of its objects, each of which may have several.
    types: Vec<&'a Type>,
    /// Where an initial atom repeats an object.
    repeats: FxHashSet<(PredicateId, [usize; 2])>,
}

impl<'a> OneProblem<'a> {
    pub fn new(domain: &'a Domain, problem: &'a Problem) -> OneProblem<'a> {
        let mut repeats = FxHashSet::default();
        for GroundAtom { predicate, arguments, .. } in &problem.init {
            let pairs = (0..arguments.len()).array_combinations();
            let equal = pairs.filter(|&[a, b]| arguments[a] == arguments[b]);
            repeats.extend(equal.map(|positions| (*predicate, positions)));
        }
        let types = problem.objects.list.iter().map(|object| &object.ty).unique().collect();
        OneProblem { domain, types, repeats }
    }
}

impl Problems for OneProblem<'_> {
    fn may_overlap(&self, a: &Type, b: &Type) -> bool {
        let types = &self.domain.types;
        self.types.iter().any(|own| types.admits(a, own) && types.admits(b, own))
    }

    fn may_repeat(&self, predicate: PredicateId, positions: [usize; 2]) -> bool {
        let is_static =
            self.domain.predicate(predicate).is_basic() && !self.domain.strata.is_fluent(predicate);
        !is_static || self.repeats.contains(&(predicate, positions))
    }
}

impl Invariant {
    /// All that are found.
    pub fn all(domain: &Domain, problems: &dyn Problems) -> Vec<Invariant> {
        let fluents = domain.all_predicates().filter(|&id| domain.strata.is_fluent(id));
        Invariant::search(domain, fluents, |candidate| {
            domain.schemas.iter().try_for_each(|schema| candidate.is_kept_by(schema, problems))
        })
    }

    /// The candidates that are proved, starting from these predicates. A proof that fails gives those to try instead.
    pub fn search(
        domain: &Domain,
        predicates: impl Iterator<Item = PredicateId>,
        mut prove: impl FnMut(&Invariant) -> Result<(), Vec<Invariant>>,
    ) -> Vec<Invariant> {
        let mut open: VecDeque<_> = predicates.flat_map(|id| seeds(domain, id)).collect();
        let mut seen: FxHashSet<_> = open.iter().cloned().collect();
        let mut found = Vec::new();
        for _ in 0..MOST_CANDIDATES {
            let Some(candidate) = open.pop_front() else { break };
            match prove(&candidate) {
                Ok(()) => found.push(candidate),
                Err(wider) => open.extend(wider.into_iter().filter(|it| seen.insert(it.clone()))),
            }
        }
        found
    }

    pub fn predicates(&self) -> impl Iterator<Item = PredicateId> {
        self.0.iter().map(|(predicate, _)| *predicate)
    }

    pub fn key_size(&self) -> usize {
        self.0[0].1.len()
    }

    /// `None` for an atom of another predicate.
    pub fn key<'a, T: Copy>(
        &'a self,
        predicate: PredicateId,
        arguments: &'a [T],
    ) -> Option<impl Iterator<Item = T>> {
        let (_, positions) = self.0.iter().find(|(own, _)| *own == predicate)?;
        Some(positions.iter().map(|&position| arguments[position]))
    }

    fn key_of(&self, atom: &Atom) -> Option<Vec<Term>> {
        self.key(atom.predicate, &atom.terms).map(Iterator::collect)
    }

    /// If that is not shown, gives the candidates to try in its place.
    fn is_kept_by(&self, schema: &Schema, problems: &dyn Problems) -> Result<(), Vec<Invariant>> {
        let adds = schema.causes().filter(|it| it.value && self.key_of(it.atom).is_some());
        let adds = adds.collect_vec();
        for (at, &add) in adds.iter().enumerate() {
            // A universal effect may also meet itself.
            if adds[at..].iter().any(|&other| self.may_add_two(schema, [add, other], problems)) {
                return Err(Vec::new());
            }
            let consumed = || required(schema, add).filter(|it| is_deleted_with(schema, add, it));
            let is_replaced = consumed().any(|atom| self.key_of(atom) == self.key_of(add.atom));
            if !is_replaced && !required(schema, add).contains(add.atom) {
                return Err(consumed()
                    .flat_map(|atom| {
                        self.extended(
                            (add.atom.predicate, &add.atom.terms),
                            (atom.predicate, &atom.terms),
                        )
                    })
                    .collect());
            }
        }
        Ok(())
    }

    /// Whether the two causes may add different atoms to a group that had at most one.
    fn may_add_two(&self, schema: &Schema, causes: [Cause; 2], problems: &dyn Problems) -> bool {
        let mut meeting = Meeting { schema, causes, equal: Partition::new() };
        let [first, second] = [0, 1].map(|side| Sided { side, atom: causes[side].atom });
        let key = |it: Sided| self.key_of(it.atom).map(|key| meeting.places(it.side, &key));
        let needs = (0..2)
            .flat_map(|side| required(schema, causes[side]).map(move |atom| Sided { side, atom }));
        let members = needs.filter_map(|it| Some((it, key(it)?))).collect_vec();
        let [Some(group), Some(other)] = [first, second].map(key) else { return false };
        meeting.unify(&group, &other);
        // The atoms of the group that they need are all one atom, which may put further atoms into the group.
        for _ in 0..members.len() {
            let inside = members.iter().filter(|(_, key)| meeting.are_equal(key, &group));
            for (a, b) in inside.map(|(atom, _)| *atom).collect_vec().into_iter().tuple_windows() {
                if a.atom.predicate != b.atom.predicate {
                    return false;
                }
                meeting.unify(&meeting.arguments(a), &meeting.arguments(b));
            }
        }
        let is_one_atom = first.atom.predicate == second.atom.predicate
            && meeting.are_equal(&meeting.arguments(first), &meeting.arguments(second));
        !is_one_atom && meeting.is_possible(problems)
    }

    /// The candidates that put a consumed atom into the group of an added one. Each is a predicate with its arguments.
    pub fn extended<T: Copy + Eq>(
        &self,
        (added, added_arguments): (PredicateId, &[T]),
        (consumed, arguments): (PredicateId, &[T]),
    ) -> Vec<Invariant> {
        let (Some(key), None) = (self.key(added, added_arguments), self.key(consumed, arguments))
        else {
            return Vec::new();
        };
        let places = key.map(|term| arguments.iter().positions(move |&own| own == term));
        let with = |positions| {
            let parts = self.0.iter().cloned().chain([(consumed, positions)]);
            Invariant(parts.sorted().collect())
        };
        places.multi_cartesian_product().take(MOST_EXTENSIONS).map(with).collect()
    }
}

/// Candidates of one predicate, whose key has no position, or one, or all but one.
fn seeds(domain: &Domain, predicate: PredicateId) -> Vec<Invariant> {
    let arity = domain.predicate(predicate).parameters.len();
    let sizes = [0, 1, arity.saturating_sub(1)].into_iter().unique().filter(|&size| size < arity);
    let keys = sizes.flat_map(|size| (0..arity).combinations(size));
    keys.map(|key| Invariant(vec![(predicate, key)])).collect()
}

/// What holds before, wherever the cause takes effect.
fn conditions<'a>(schema: &'a Schema, cause: Cause<'a>) -> impl Iterator<Item = &'a Formula> {
    schema.precondition.conjuncts().iter().chain(cause.condition.conjuncts())
}

fn required<'a>(schema: &'a Schema, cause: Cause<'a>) -> impl Iterator<Item = &'a Atom> {
    conditions(schema, cause).filter_map(|conjunct| match conjunct {
        Formula::Atom(atom) => Some(atom),
        _ => None,
    })
}

/// Whether the atom is deleted whenever the cause takes effect.
fn is_deleted_with(schema: &Schema, cause: Cause, atom: &Atom) -> bool {
    schema.causes_of(atom.predicate, false).any(|delete| {
        let is_implied = |needed| conditions(schema, cause).contains(needed);
        delete.atom == atom
            && delete.variables.iter().all(|variable| cause.variables.contains(variable))
            && delete.condition.conjuncts().iter().all(is_implied)
    })
}

/// Two causes that take effect in one step, and what is assumed of their terms.
struct Meeting<'a> {
    schema: &'a Schema,
    causes: [Cause<'a>; 2],
    equal: Partition<Place>,
}

/// An atom, as one of the two causes binds it.
#[derive(Clone, Copy)]
struct Sided<'a> {
    side: usize,
    atom: &'a Atom,
}

/// Each cause binds its own variables, and the other terms are shared.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Place {
    term: Term,
    side: Option<usize>,
}

impl Meeting<'_> {
    fn place(&self, side: usize, term: Term) -> Place {
        let is_own = self.causes[side].variables.iter().any(|it| it.term() == term);
        Place { term, side: is_own.then_some(side) }
    }

    fn places(&self, side: usize, terms: &[Term]) -> Vec<Place> {
        terms.iter().map(|&term| self.place(side, term)).collect()
    }

    fn arguments(&self, Sided { side, atom }: Sided) -> Vec<Place> {
        self.places(side, &atom.terms)
    }

    fn unify(&mut self, first: &[Place], second: &[Place]) {
        first.iter().zip(second).for_each(|(&a, &b)| self.equal.join(a, b));
    }

    fn are_equal(&mut self, first: &[Place], second: &[Place]) -> bool {
        first.iter().zip(second).all(|(&a, &b)| self.equal.class(a) == self.equal.class(b))
    }

    fn variable(&self, place: Place) -> Option<&Variable> {
        let scope = place.side.map_or(&self.schema.parameters[..], |it| self.causes[it].variables);
        scope.iter().find(|variable| variable.term() == place.term)
    }

    /// Whether no two terms are taken for equal that must differ.
    fn is_possible(&mut self, problems: &dyn Problems) -> bool {
        for side in 0..2 {
            for conjunct in conditions(self.schema, self.causes[side]) {
                if let Formula::Not(inner) = conjunct
                    && let Formula::Equal(a, b) = **inner
                    && self.are_equal(&[self.place(side, a)], &[self.place(side, b)])
                {
                    return false;
                }
            }
            for atom in required(self.schema, self.causes[side]) {
                let places = self.places(side, &atom.terms);
                for [a, b] in (0..places.len()).array_combinations() {
                    if self.are_equal(&[places[a]], &[places[b]])
                        && !problems.may_repeat(atom.predicate, [a, b])
                    {
                        return false;
                    }
                }
            }
        }
        let may_be_equal = |a: Place, b: Place| match (a.term, b.term) {
            (Term::Object(a), Term::Object(b)) => a == b,
            _ => self
                .variable(a)
                .zip(self.variable(b))
                .is_none_or(|(a, b)| problems.may_overlap(&a.ty, &b.ty)),
        };
        let places = self.equal.classes().collect_vec();
        let mut pairs = places.into_iter().array_combinations();
        pairs.all(|[(a, class), (b, other)]| class != other || may_be_equal(a, b))
    }
}
