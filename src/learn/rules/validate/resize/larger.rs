//! Larger problems, by copying objects with their atoms and goals.

use std::collections::BTreeSet;

use itertools::Itertools;
use rand::Rng;
use rand::seq::SliceRandom;
use rustc_hash::FxHashSet;

use super::{Fact, Parts, Slot, graphs, kinds};
use crate::pddl::{Domain, GroundAtom, Object, ObjectId, Problem};

/// Copying ends once a problem has so many times its objects.
pub(in crate::learn) const MOST_GROWTH: usize = 4;

/// What the samples show of each predicate.
pub(in crate::learn) struct Shapes {
    /// The slots in which two facts of some sample differ, and in no other.
    manifold: FxHashSet<Slot>,
}

impl Shapes {
    pub fn of<'p>(samples: impl IntoIterator<Item = &'p Problem>) -> Shapes {
        let mut manifold = FxHashSet::default();
        for sample in samples {
            let mut seen = FxHashSet::default();
            for fact in Parts::of(sample).facts {
                for argument in 0..fact.atom.arguments.len() {
                    let mut others = fact.atom.arguments.clone();
                    others.remove(argument);
                    if !seen.insert((fact.slot(argument), others)) {
                        manifold.insert(fact.slot(argument));
                    }
                }
            }
        }
        Shapes { manifold }
    }

    /// With up to three times the objects of each kind: the same multiple for all if it `is_even`.
    pub fn larger(
        &self,
        problem: &Problem,
        domain: &Domain,
        is_even: bool,
        random: &mut impl Rng,
    ) -> Problem {
        let mut parts = Parts::of(problem);
        let (kinds, even) = (kinds(problem, domain), random.random_range(1..=2));
        let copies =
            kinds.values().map(|_| if is_even { even } else { random.random_range(0..=2) });
        let copies = copies.collect_vec();
        // The copy of a map is joined to it where the one robot stands.
        let is_unique =
            |it: &&Fact| it.atom.arguments.len() == 1 && !self.manifold.contains(&it.slot(0));
        let initial = parts
            .facts
            .iter()
            .filter(|it| it.goal.is_none() && domain.strata.is_fluent(it.atom.predicate));
        let mut shared: BTreeSet<_> =
            initial.filter(is_unique).map(|it| it.atom.arguments[0]).collect();
        shared.extend((0..domain.constants.list.len()).map(ObjectId::new));
        for round in 0..2 {
            let chosen = kinds.values().zip(&copies).filter(|it| *it.1 > round);
            let mut objects = chosen.flat_map(|it| it.0).copied().collect_vec();
            objects.shuffle(random);
            let mut copied = shared.clone();
            for object in objects {
                if !copied.contains(&object) && parts.objects.len() < MOST_GROWTH * problem.size() {
                    let group = self.group_of(object, &parts, &shared);
                    self.copy(&group, &mut parts, domain);
                    copied.extend(group);
                }
            }
        }
        parts.stretch_goals(1 + even, domain.constants.list.len());
        parts.into_problem(problem, "larger")
    }

    /// Whether the copy of a fact would be a second value where the samples have at most one.
    fn would_clash(&self, fact: &Fact, group: &BTreeSet<ObjectId>) -> bool {
        let members = fact.atom.arguments.iter().positions(|it| group.contains(it));
        fact.atom.value.is_none()
            && members
                .exactly_one()
                .is_ok_and(|argument| !self.manifold.contains(&fact.slot(argument)))
    }

    /// The objects that must be copied with this one.
    fn group_of(
        &self,
        object: ObjectId,
        parts: &Parts,
        shared: &BTreeSet<ObjectId>,
    ) -> BTreeSet<ObjectId> {
        let mut group = BTreeSet::from([object]);
        loop {
            let clashing = parts.facts.iter().filter(|it| self.would_clash(it, &group));
            let further = clashing.flat_map(|it| &it.atom.arguments).copied();
            let further = further.filter(|it| !shared.contains(it)).collect_vec();
            let size = group.len();
            group.extend(further);
            if group.len() == size {
                return group;
            }
        }
    }

    fn copy(&self, group: &BTreeSet<ObjectId>, parts: &mut Parts, domain: &Domain) {
        let first = parts.objects.len();
        let image = |old| {
            group.iter().position(|&it| it == old).map_or(old, |at| ObjectId::new(first + at))
        };
        let is_copied = |it: &&Fact| {
            it.atom.arguments.iter().any(|own| group.contains(own)) && !self.would_clash(it, group)
        };
        let mut new =
            parts.facts.iter().filter(is_copied).map(|it| it.renamed(image)).collect_vec();
        for &old in group {
            new.extend(ties_to_copy(old, image(old), &parts.facts, domain));
            let Object { name, ty } = parts.objects[old.index()].clone();
            // No file can have this name, so it is new.
            parts.objects.push(Object { name: format!("{name}#{}", parts.objects.len()), ty });
        }
        parts.facts.extend(new);
    }
}

/// Where an object is tied to all others, as in a total order, it is tied to its copy too.
fn ties_to_copy(old: ObjectId, new: ObjectId, facts: &[Fact], domain: &Domain) -> Vec<Fact> {
    let mut ties = Vec::new();
    for edges in graphs(facts, domain).into_values() {
        let nodes = edges.iter().flat_map(|it| &it.atom.arguments).unique().count();
        let own = edges
            .iter()
            .map(|it| &it.atom.arguments[..])
            .filter(|it| it.contains(&old))
            .collect_vec();
        if own.iter().copied().flatten().unique().count() == nodes {
            let is_symmetric = own.iter().all(|it| own.contains(&&[it[1], it[0]][..]));
            let pairs = [[old, new], [new, old]].into_iter().take(1 + usize::from(is_symmetric));
            let atom = |pair: [ObjectId; 2]| GroundAtom {
                arguments: pair[..].into(),
                ..edges[0].atom.clone()
            };
            ties.extend(pairs.map(|pair| Fact::initial(atom(pair))));
        }
    }
    ties
}
