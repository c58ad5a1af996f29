//! Smaller problems of the same class, made by leaving out objects that have a twin.
//!
//! Samples tend to agree by chance in how their counts compare: more balls than hands, say. Which
//! of several interchangeable objects exist is no part of what a class means.

use std::collections::BTreeSet;

use itertools::Itertools;

use crate::pddl::{Atom, Domain, Formula, GroundAtom, ObjectId, Objects, Problem, Term};
use crate::syntax::Names;
use crate::task::Instance;

const MOST_OBJECTS: usize = 24;
const MOST_PER_PROBLEM: usize = 16;

/// The smallest ones first. There are none unless the goal is a conjunction of atoms.
pub(super) fn variants(domain: &Domain, problem: &Problem) -> Vec<Problem> {
    let goal = Instance { binding: Default::default(), goal: &problem.goal }.goal_atoms();
    if problem.size() > MOST_OBJECTS || goal.len() < problem.goal.conjuncts().len() {
        return Vec::new();
    }
    let mut classes: Vec<Vec<ObjectId>> = Vec::new();
    for object in (domain.constants.list.len()..problem.size()).map(ObjectId::new) {
        match classes.iter_mut().find(|class| are_twins(problem, &goal, class[0], object)) {
            Some(class) => class.push(object),
            None => classes.push(vec![object]),
        }
    }
    let surpluses = classes.iter().map(|class| (1..=class.len()).map(|kept| &class[kept..]));
    let dropped = surpluses.multi_cartesian_product().map(|parts| parts.concat());
    let dropped = dropped.filter(|objects| !objects.is_empty());
    let smallest = dropped.sorted_by_key(|objects| problem.size() - objects.len());
    smallest.take(MOST_PER_PROBLEM).map(|objects| without(problem, &goal, &objects)).collect()
}

/// Whether swapping the two changes neither the initial state nor the goal.
fn are_twins(problem: &Problem, goal: &[GroundAtom], a: ObjectId, b: ObjectId) -> bool {
    let swapped = |atom: &GroundAtom| {
        let swap = |&it: &ObjectId| {
            if it == a {
                b
            } else if it == b {
                a
            } else {
                it
            }
        };
        GroundAtom { arguments: atom.arguments.iter().map(swap).collect(), ..*atom }
    };
    let is_kept = |atoms: &[GroundAtom]| {
        atoms.iter().map(swapped).collect::<BTreeSet<_>>() == atoms.iter().cloned().collect()
    };
    let objects = &problem.objects.list;
    objects[a.index()].ty == objects[b.index()].ty && is_kept(goal) && is_kept(&problem.init)
}

fn without(problem: &Problem, goal: &[GroundAtom], dropped: &[ObjectId]) -> Problem {
    let kept =
        (0..problem.size()).map(ObjectId::new).filter(|it| !dropped.contains(it)).collect_vec();
    let renumbered = |atom: &GroundAtom| {
        let objects =
            atom.arguments.iter().map(|it| kept.binary_search(it).ok().map(ObjectId::new));
        Some(GroundAtom { arguments: objects.collect::<Option<_>>()?, ..*atom })
    };
    let conjuncts =
        goal.iter().filter_map(renumbered).map(|GroundAtom { predicate, arguments }| {
            Formula::Atom(Atom {
                predicate,
                terms: arguments.into_iter().map(Term::Object).collect(),
            })
        });
    let list = kept.iter().map(|it| problem.objects.list[it.index()].clone()).collect();
    Problem {
        name: format!("a part of {}", problem.name),
        file: problem.file.clone(),
        // No text refers to a variant, so its objects are never looked up by name.
        objects: Objects { ids: Names::new("object"), list },
        init: problem.init.iter().filter_map(renumbered).collect(),
        goal: Formula::and(conjuncts),
    }
}
