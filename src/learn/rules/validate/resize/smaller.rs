//! Smaller problems, by keeping a few goals with the objects that they need.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use itertools::Itertools;
use rand::Rng;
use rand::seq::IndexedRandom;
use rustc_hash::FxHashMap;

use super::{Fact, Kind, Parts, Slot, graphs, kinds};
use crate::pddl::{Domain, ObjectId, Problem};

/// A part of the problem with about so many of its goals, and up to so many objects of each kind beside those that
/// they need. `None` if that is most of it, or if the goal names objects outside its literals.
pub(in crate::learn) fn smaller(
    problem: &Problem,
    domain: &Domain,
    count: usize,
    random: &mut impl Rng,
) -> Option<Problem> {
    let (parts, constants) = (Parts::of(problem), domain.constants.list.len());
    let names_an_object = parts.others.iter().any(|it| it.names_an_object(domain));
    let kinds = kinds(problem, domain);
    let mut kept: BTreeSet<_> = (0..constants).map(ObjectId::new).collect();
    let (goals, initial): (Vec<_>, Vec<_>) = parts.facts.iter().partition(|it| it.goal.is_some());
    let is_open = |it: &&Fact| Some(problem.init.binary_search(&it.atom).is_ok()) != it.goal;
    let open = goals.into_iter().filter(is_open).collect_vec();
    let by_predicate = initial.iter().copied().into_group_map_by(|it| it.atom.predicate);
    let single = by_predicate.values().filter(|it| it.len() == 1).flatten();
    kept.extend(
        open.choose_multiple(random, count).chain(single).flat_map(|it| &it.atom.arguments),
    );
    for objects in kinds.values() {
        let lacking = random
            .random_range(1..=count)
            .saturating_sub(objects.iter().filter(|it| kept.contains(it)).count());
        kept.extend(objects.choose_multiple(random, lacking));
    }
    let (needs, graphs) = (needs(&initial, &kinds), graphs(&parts.facts, domain));
    loop {
        let size = kept.len();
        for object in kept.clone() {
            for choices in needs.get(&object).into_iter().flatten() {
                let missing = |it: &&&Fact| {
                    it.atom.arguments.iter().filter(|own| !kept.contains(own)).count()
                };
                let nearest = choices.iter().min_by_key(missing);
                kept.extend(nearest.into_iter().flat_map(|it| &it.atom.arguments));
            }
        }
        graphs.values().for_each(|edges| connect(&mut kept, edges));
        if names_an_object || 4 * kept.len() > 3 * problem.size() {
            return None;
        }
        if kept.len() == size {
            break;
        }
    }
    let image: FxHashMap<_, _> =
        kept.iter().enumerate().map(|(new, &old)| (old, ObjectId::new(new))).collect();
    let facts =
        parts.facts.iter().filter(|it| it.atom.arguments.iter().all(|own| kept.contains(own)));
    let part = Parts {
        objects: kept.iter().map(|it| parts.objects[it.index()].clone()).collect(),
        facts: facts.map(|it| it.renamed(|old| image[&old])).collect(),
        others: parts.others.clone(),
    };
    Some(part.into_problem(problem, "smaller"))
}

/// By object: lists of facts, of each of which one must stay with it. Those are its facts for a slot in which no object
/// stands twice, or in which all objects of its kind stand.
fn needs<'f>(
    facts: &[&'f Fact],
    kinds: &BTreeMap<Kind, Vec<ObjectId>>,
) -> FxHashMap<ObjectId, Vec<Vec<&'f Fact>>> {
    let mut slots = BTreeMap::<Slot, FxHashMap<ObjectId, Vec<&Fact>>>::new();
    for &fact in facts {
        for (argument, &object) in fact.atom.arguments.iter().enumerate() {
            slots.entry(fact.slot(argument)).or_default().entry(object).or_default().push(fact);
        }
    }
    let mut needs = FxHashMap::<_, Vec<_>>::default();
    for (own, objects) in slots.values().cartesian_product(kinds.values()) {
        let is_key = own.values().all(|facts| facts.len() == 1);
        if is_key || objects.iter().all(|it| own.contains_key(it)) {
            for object in objects {
                needs.entry(*object).or_default().extend(own.get(object).cloned());
            }
        }
    }
    needs
}

/// Adds shortest paths from one of the kept nodes of a graph to all the others.
fn connect(kept: &mut BTreeSet<ObjectId>, edges: &[&Fact]) {
    let pairs = edges.iter().map(|it| (it.atom.arguments[0], it.atom.arguments[1]));
    let neighbours = pairs.flat_map(|(a, b)| [(a, b), (b, a)]).into_group_map();
    let mut parents = FxHashMap::<ObjectId, Option<ObjectId>>::default();
    for root in kept.clone().into_iter().filter(|it| neighbours.contains_key(it)) {
        let mut open = VecDeque::from_iter((!parents.contains_key(&root)).then_some(root));
        parents.entry(root).or_insert(None);
        while let Some(node) = open.pop_front() {
            for &next in &neighbours[&node] {
                parents.entry(next).or_insert_with(|| {
                    open.push_back(next);
                    Some(node)
                });
            }
        }
        kept.extend(std::iter::successors(Some(root), |node| parents[node]));
    }
}
