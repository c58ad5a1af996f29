//! A key that states share only if they differ in nothing but the names of objects.
//!
//! Colour refinement tells most objects apart, and ties between linked objects are broken one by
//! one. A tie may be broken differently in two isomorphic states, which only costs a node.

use std::hash::{BuildHasher, Hash};

use itertools::Itertools;
use rustc_hash::FxBuildHasher;

use crate::pddl::{Domain, Formula, GroundAtom, Part, Problem, Term};
use crate::task::Instance;

/// An atom, with a label that tells a goal from a fact.
type Labelled = (u64, GroundAtom);

pub(super) struct Symmetry {
    /// By object, from all that no action changes.
    colours: Vec<u64>,
    /// The unchanging atoms that can still tell objects apart.
    links: Vec<Labelled>,
    base: u64,
}

fn mix(a: u64, b: u64) -> u64 {
    let x = (a.rotate_left(23) ^ b).wrapping_add(0x9e37_79b9_7f4a_7c15);
    let x = (x ^ x >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let x = (x ^ x >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ x >> 31
}

fn hash(value: impl Hash) -> u64 {
    mix(1, FxBuildHasher.hash_one(value))
}

impl Symmetry {
    pub fn new(domain: &Domain, problem: &Problem, instance: &Instance) -> Symmetry {
        let mut colours = problem.objects.list.iter().map(|object| hash(&object.ty)).collect_vec();
        let mut named = (0..domain.constants.list.len()).collect_vec();
        named.extend(instance.binding.iter().map(|object| object.index()));
        let conjuncts = instance.goal.conjuncts().iter();
        let complex = conjuncts.filter(|part| !matches!(part, Formula::Atom(_))).collect_vec();
        for formula in &complex {
            formula.walk(&mut |part| {
                if let Part::Term(Term::Object(object)) = part {
                    named.push(object.index());
                }
            });
        }
        for (position, object) in named.into_iter().enumerate() {
            colours[object] = mix(colours[object], position as u64);
        }
        let facts = problem.init.iter().filter(|atom| !domain.strata.is_fluent(atom.predicate));
        let goals = instance.goal_atoms().into_iter().map(|atom| (2, atom));
        let mut links = facts.map(|atom| (1, atom.clone())).chain(goals).collect_vec();
        let (key, _) = refine(&mut colours, links.iter().map(|(label, atom)| (*label, atom)));
        let tied = tied(&colours);
        links.retain(|(_, atom)| links_two_of(atom, &tied));
        Symmetry { colours, links, base: mix(key, hash(format!("{complex:?}"))) }
    }

    /// The key of the state with these fluent atoms, and the work that it took.
    pub fn key(&self, state: &[GroundAtom]) -> (u64, u64) {
        let links = self.links.iter().map(|(label, atom)| (*label, atom));
        let atoms = state.iter().map(|atom| (0, atom)).chain(links);
        let (mut colours, mut work) = (self.colours.clone(), 0);
        loop {
            let (key, rounds) = refine(&mut colours, atoms.clone());
            work += 3 * (rounds + 1) * (state.len() + self.links.len() + colours.len()) as u64;
            let tied = tied(&colours);
            let links = atoms.clone().filter(|(_, atom)| links_two_of(atom, &tied));
            let objects = links.flat_map(|(_, atom)| &atom.arguments).map(|it| it.index());
            match objects.filter(|&it| tied[it]).min_by_key(|&it| colours[it]) {
                Some(object) => colours[object] = mix(colours[object], 1),
                None => return (mix(self.base, key), work),
            }
        }
    }
}

/// By object: whether another has its colour.
fn tied(colours: &[u64]) -> Vec<bool> {
    let sorted = colours.iter().sorted_unstable().collect_vec();
    let is_tied =
        |colour| sorted.get(sorted.partition_point(|&it| it < colour) + 1) == Some(&colour);
    colours.iter().map(is_tied).collect()
}

/// An atom with at most one tied object is recorded in that object's colour.
fn links_two_of(atom: &GroundAtom, tied: &[bool]) -> bool {
    atom.arguments.iter().filter(|object| tied[object.index()]).count() > 1
}

/// Refines the colours until no class splits. Gives a hash of the structure, and the rounds.
fn refine<'a>(
    colours: &mut Vec<u64>,
    atoms: impl Iterator<Item = (u64, &'a GroundAtom)> + Clone,
) -> (u64, u64) {
    let (mut classes, mut rounds) = (0, 0);
    loop {
        let mut next = colours.iter().map(|&colour| mix(colour, 0)).collect_vec();
        let mut key = next.iter().fold(0, |sum: u64, &colour| sum.wrapping_add(colour));
        for (label, atom) in atoms.clone() {
            let head = mix(label, u64::from(atom.predicate.0));
            let whole = atom.arguments.iter().fold(head, |sum, it| mix(sum, colours[it.index()]));
            key = key.wrapping_add(whole);
            for (position, object) in atom.arguments.iter().enumerate() {
                let colour = &mut next[object.index()];
                *colour = colour.wrapping_add(mix(whole, position as u64));
            }
        }
        rounds += 1;
        let count = next.iter().sorted_unstable().dedup().count();
        *colours = next;
        if count <= std::mem::replace(&mut classes, count) {
            return (key, rounds);
        }
    }
}
