//! Finds groups of atoms of which at most one is true in any reachable state.
//!
//! Candidates are patterns over predicates, such as "on(x, *), ontable(x), holding(x)". Each is
//! proved by induction over the ground actions, and one that fails is extended by what the
//! offending action deletes.

use std::collections::VecDeque;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::actions::{Action, Effect};
use super::atoms::{AtomId, Atoms};
use crate::pddl::{GroundAtom, PredicateId, Tuple};
use crate::task::TupleSet;

/// Groups only save space, so the search for them is bounded.
const MOST_CANDIDATES: usize = 400;
const NONE: u32 = u32::MAX;

/// For each predicate, sorted, the positions of the objects that name the group.
type Pattern = Vec<(PredicateId, Vec<usize>)>;

struct Prover<'a> {
    atoms: &'a Atoms,
    actions: &'a [Action],
    init: &'a [AtomId],
    /// By predicate: the actions that add its atoms.
    adders: FxHashMap<PredicateId, Vec<usize>>,
    /// By atom, under the current pattern.
    group_of: Vec<u32>,
}

pub(super) fn mutex_groups(atoms: &Atoms, actions: &[Action], init: &[AtomId]) -> Vec<Vec<AtomId>> {
    let mut adders = FxHashMap::<_, Vec<_>>::default();
    for (index, action) in actions.iter().enumerate() {
        for atom in action.effects.iter().flat_map(|effect| &effect.adds) {
            let list = adders.entry(atoms.list[atom.index()].predicate).or_default();
            list.extend((list.last() != Some(&index)).then_some(index));
        }
    }
    let mut prover =
        Prover { atoms, actions, init, adders, group_of: vec![NONE; atoms.list.len()] };
    let mut queue: VecDeque<Pattern> =
        atoms.list.iter().dedup_by(|a, b| a.predicate == b.predicate).flat_map(seeds).collect();
    let mut seen: FxHashSet<Pattern> = queue.iter().cloned().collect();
    let mut groups = Vec::new();
    for _ in 0..MOST_CANDIDATES {
        let Some(pattern) = queue.pop_front() else { break };
        match prover.prove(&pattern) {
            Ok(proved) => groups.extend(proved.into_iter().filter(|group| group.len() > 1)),
            Err(extended) => {
                queue.extend(extended.into_iter().filter(|pattern| seen.insert(pattern.clone())))
            }
        }
    }
    groups
}

/// Patterns of one predicate that leave one position free, or all but one, or all.
fn seeds(atom: &GroundAtom) -> Vec<Pattern> {
    let arity = atom.arguments.len();
    let sizes = [0, 1, arity.saturating_sub(1)].into_iter().unique().filter(|&size| size < arity);
    sizes
        .flat_map(|size| (0..arity).combinations(size))
        .map(|key| vec![(atom.predicate, key)])
        .collect()
}

fn key(atom: &GroundAtom, positions: &[usize]) -> Tuple {
    positions.iter().map(|&position| atom.arguments[position]).collect()
}

impl Prover<'_> {
    /// The pattern's groups that hold initially, or the patterns to try instead.
    fn prove(&mut self, pattern: &Pattern) -> Result<Vec<Vec<AtomId>>, Vec<Pattern>> {
        let groups = self.assign_groups(pattern);
        let adders =
            pattern.iter().filter_map(|(predicate, _)| self.adders.get(predicate)).flatten();
        let failure = adders
            .map(|&index| &self.actions[index])
            .find_map(|action| self.check(pattern, action).err());
        groups.iter().flatten().for_each(|atom| self.group_of[atom.index()] = NONE);
        failure.map_or(Ok(groups), Err)
    }

    fn assign_groups(&mut self, pattern: &Pattern) -> Vec<Vec<AtomId>> {
        let (mut keys, mut groups) = (TupleSet::new(pattern[0].1.len()), Vec::<Vec<AtomId>>::new());
        for (predicate, positions) in pattern {
            let first = self.atoms.list.partition_point(|atom| atom.predicate < *predicate);
            let atoms = self.atoms.list.iter().enumerate().skip(first);
            for (index, atom) in atoms.take_while(|(_, atom)| atom.predicate == *predicate) {
                let (group, is_new) = keys.insert(&key(atom, positions));
                groups.extend(is_new.then(Vec::new));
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
    fn check(&self, pattern: &Pattern, action: &Action) -> Result<(), Vec<Pattern>> {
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
                    return Err(consumed
                        .flat_map(|&atom| self.extend(pattern, added, atom))
                        .collect());
                }
            }
        }
        Ok(())
    }

    /// The patterns that put `deleted` into the group of `added`.
    fn extend(&self, pattern: &Pattern, added: AtomId, deleted: AtomId) -> Vec<Pattern> {
        let [added, deleted] = [added, deleted].map(|atom| &self.atoms.list[atom.index()]);
        let part =
            |atom: &GroundAtom| pattern.iter().find(|(predicate, _)| *predicate == atom.predicate);
        let (Some((_, positions)), None) = (part(added), part(deleted)) else { return Vec::new() };
        let places = key(added, positions)
            .into_iter()
            .map(|object| deleted.arguments.iter().positions(move |&own| own == object));
        let extended = places.multi_cartesian_product().take(8).map(|positions| {
            pattern.iter().cloned().chain([(deleted.predicate, positions)]).sorted().collect()
        });
        extended.collect()
    }
}

fn deletes(action: &Action, effect: &Effect, atom: &AtomId) -> bool {
    effect.deletes.contains(atom) || action.effects[0].deletes.contains(atom)
}
