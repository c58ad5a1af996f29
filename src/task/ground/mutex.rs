//! Finds groups of atoms of which at most one is true in any reachable state.
//!
//! Most are those of the domain's lifted invariants. A candidate that fails on the schemas may still hold on this
//! problem's ground actions, or in the groups that start with at most one atom, so it is tried on those.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::actions::{Action, Effect};
use super::atoms::{AtomId, Atoms};
use crate::pddl::analysis::{Invariant, OneProblem};
use crate::pddl::{Domain, PredicateId, Problem, Tuple};
use crate::task::TupleSet;

const NONE: u32 = u32::MAX;

struct Prover<'a> {
    atoms: &'a Atoms,
    actions: &'a [Action],
    init: &'a [AtomId],
    /// By predicate: the actions that add its atoms.
    adders: FxHashMap<PredicateId, Vec<usize>>,
    /// By atom, under the current candidate.
    group_of: Vec<u32>,
}

/// `init` is sorted.
pub(super) fn mutex_groups(
    domain: &Domain,
    problem: &Problem,
    atoms: &Atoms,
    actions: &[Action],
    init: &[AtomId],
) -> Vec<Vec<AtomId>> {
    let mut adders = FxHashMap::<_, Vec<_>>::default();
    for (index, action) in actions.iter().enumerate() {
        for atom in action.effects.iter().flat_map(|effect| &effect.adds) {
            let list = adders.entry(atoms.list[atom.index()].predicate).or_default();
            list.extend((list.last() != Some(&index)).then_some(index));
        }
    }
    let mut prover =
        Prover { atoms, actions, init, adders, group_of: vec![NONE; atoms.list.len()] };
    let (lifted, mut groups) =
        (Invariant::all(domain, &OneProblem::new(domain, problem)), Vec::new());
    let predicates = atoms.list.iter().map(|atom| atom.predicate).dedup();
    Invariant::search(domain, predicates, |candidate| {
        let proved = prover.prove(candidate, lifted.contains(candidate))?;
        groups.extend(proved.into_iter().filter(|group| group.len() > 1));
        Ok(())
    });
    groups
}

impl Prover<'_> {
    /// The candidate's groups that hold initially, or the candidates to try instead.
    fn prove(
        &mut self,
        candidate: &Invariant,
        is_known: bool,
    ) -> Result<Vec<Vec<AtomId>>, Vec<Invariant>> {
        let groups = self.assign_groups(candidate);
        let adders =
            candidate.predicates().filter(|_| !is_known).filter_map(|it| self.adders.get(&it));
        let mut actions = adders.flatten().map(|&index| &self.actions[index]);
        let failure = actions.find_map(|action| self.check(candidate, action).err());
        groups.iter().flatten().for_each(|atom| self.group_of[atom.index()] = NONE);
        failure.map_or(Ok(groups), Err)
    }

    fn assign_groups(&mut self, candidate: &Invariant) -> Vec<Vec<AtomId>> {
        let (mut keys, mut groups) =
            (TupleSet::new(candidate.key_size()), Vec::<Vec<AtomId>>::new());
        for predicate in candidate.predicates() {
            let first = self.atoms.list.partition_point(|atom| atom.predicate < predicate);
            let atoms = self.atoms.list.iter().enumerate().skip(first);
            for (index, atom) in atoms.take_while(|(_, atom)| atom.predicate == predicate) {
                let key: Tuple =
                    candidate.key(predicate, &atom.arguments).into_iter().flatten().collect();
                let (group, is_new) = keys.insert(&key);
                if is_new {
                    groups.push(Vec::new());
                }
                groups[group].push(AtomId::new(index));
            }
        }
        groups.retain(|group| {
            group.iter().filter(|atom| self.init.binary_search(atom).is_ok()).count() <= 1
        });
        for (index, group) in groups.iter().enumerate() {
            group.iter().for_each(|atom| self.group_of[atom.index()] = index as u32);
        }
        groups
    }

    /// An action keeps a group if it adds one member, and that was true or replaces the true one.
    fn check(&self, candidate: &Invariant, action: &Action) -> Result<(), Vec<Invariant>> {
        for effect in &action.effects {
            for &added in effect.adds.iter().filter(|atom| self.group_of[atom.index()] != NONE) {
                let is_member =
                    |atom: &&AtomId| self.group_of[atom.index()] == self.group_of[added.index()];
                let required =
                    || action.precondition.required.iter().chain(&effect.condition.required);
                if !required().filter(is_member).all_equal() {
                    // By the induction hypothesis, this effect never happens.
                    continue;
                }
                let all_adds = action.effects.iter().flat_map(|effect| &effect.adds);
                if all_adds.filter(is_member).any(|&other| other != added) {
                    return Err(Vec::new());
                }
                let consumed = required().filter(|atom| deletes(action, effect, atom));
                if !required().contains(&added) && !consumed.clone().any(|atom| is_member(&atom)) {
                    let parts = |id: AtomId| {
                        let atom = &self.atoms.list[id.index()];
                        (atom.predicate, &atom.arguments[..])
                    };
                    let wider =
                        consumed.flat_map(|&it| candidate.extended(parts(added), parts(it)));
                    return Err(wider.collect());
                }
            }
        }
        Ok(())
    }
}

fn deletes(action: &Action, effect: &Effect, atom: &AtomId) -> bool {
    effect.deletes.contains(atom) || action.effects[0].deletes.contains(atom)
}
