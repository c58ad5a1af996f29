//! The shortcut: a route through Q+_F on which the contested numbers have fixed ranks.
//!
//! Lowering a number locks it and unlocks those of lower rank, and a locked number may not be
//! raised. Of the numbers that a run lowers infinitely often, the highest would stay locked for
//! good, so the route is sound under any ranking. It costs no extra steps, but is not complete.
//! Waivers let a policy come back to a number for a second round.
//!
//! With `n` above `m`, the actions `a: n↓ m↑` and `b: m↓` may alternate freely, since `a` unlocks `m`.
//! Once `a` has locked `n`, `c: m↓ n↑` is barred. The translation that Bonet and Geffner (IJCAI 2018)
//! cite has such locks too, but releases them at zero and not by rank, which is unsound.

use std::collections::BTreeSet;

use itertools::Itertools;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::DfsPostOrder;

use super::analysis::Analysis;
use crate::limits::{Budget, Meter, Stop};
use crate::qnp::graph::{Choice, Frontier, Graph, NodeId};
use crate::qnp::{ActionId, FeatureId, Qnp};

/// Steps for trying rankings.
const SEARCH: u64 = 4_000_000;

/// A set of ranks. Bit 0 is the highest rank.
pub(super) type Ranks = u64;

/// What one action does to the locks.
#[derive(Clone, Copy)]
pub(super) struct Locking {
    pub needs_unlocked: Ranks,
    pub locks: Ranks,
    pub unlocks: Ranks,
}

pub(super) struct Shortcut {
    /// The contested numbers, highest first.
    pub ranking: Vec<FeatureId>,
    /// Whether each lock may be waived once between two times that a higher number unlocks it.
    pub waivers: bool,
    /// The actions that can help on this route.
    pub actions: BTreeSet<ActionId>,
    /// Whether this route is known to have a solution.
    pub is_solvable: bool,
    /// Indexed by action.
    lockings: Vec<Locking>,
}

impl Shortcut {
    /// A ranking under which the start is no dead end, without waivers if possible. Where that
    /// cannot be told within the allowance, the ranking that the actions suggest.
    pub fn find(qnp: &Qnp, analysis: &Analysis, budget: &Budget) -> Result<Option<Shortcut>, Stop> {
        if analysis.contested.len() > Ranks::BITS as usize {
            return Ok(None);
        }
        let suggested = suggested_ranking(qnp, analysis);
        let mut ruled_out = false;
        if let Some(graph) = &analysis.graph {
            let tries = &tries(qnp, analysis);
            for waivers in [false, true] {
                let meter = Meter::new(budget);
                let search = Search { qnp, analysis, graph, waivers, tries, meter: &meter };
                match meter.attempt(SEARCH, || search.extend(&[], &suggested))? {
                    Some(Some(shortcut)) => return Ok(Some(shortcut)),
                    ended => ruled_out = ended.is_some(),
                }
            }
        }
        Ok((!ruled_out).then(|| Shortcut::new(qnp, analysis, suggested, true)))
    }

    /// A contested number that the ranking leaves out gets no lock, which is unsound.
    fn new(qnp: &Qnp, analysis: &Analysis, ranking: Vec<FeatureId>, waivers: bool) -> Shortcut {
        let rank = |number| ranking.iter().position(|&it| it == number).map_or(0, |at| 1 << at);
        let locking = |action| {
            if !analysis.looping.contains(&action) {
                return Locking { needs_unlocked: 0, locks: 0, unlocks: Ranks::MAX };
            }
            let lowered: Ranks = qnp.lowered(action).map(rank).sum();
            let raised: Ranks = qnp.raised(action).map(rank).sum();
            let highest = lowered & lowered.wrapping_neg();
            let lower = !(highest | highest.wrapping_sub(1));
            Locking { needs_unlocked: raised & !lower, locks: highest, unlocks: lower }
        };
        let lockings = qnp.action_ids().map(locking).collect();
        Shortcut {
            ranking,
            waivers,
            actions: analysis.usable.clone(),
            is_solvable: false,
            lockings,
        }
        .without_idle_locks()
    }

    /// Drops the locks that nothing looks at, and those that nothing sets.
    fn without_idle_locks(mut self) -> Shortcut {
        let (mut tested, mut set) = (0, 0);
        for (index, locking) in self.lockings.iter().enumerate() {
            // An action that locks nothing is shared with the stack's route, and always offered.
            if locking.locks == 0 || self.actions.contains(&ActionId::new(index)) {
                tested |= locking.needs_unlocked;
                set |= locking.locks;
            }
        }
        for Locking { needs_unlocked, locks, unlocks } in &mut self.lockings {
            [needs_unlocked, locks, unlocks].into_iter().for_each(|it| *it &= tested & set);
        }
        self
    }

    pub fn locking(&self, action: ActionId) -> Locking {
        self.lockings[action.index()]
    }

    /// The ranks that are ever locked.
    pub fn lockable(&self) -> Ranks {
        self.actions.iter().fold(0, |ranks, &action| ranks | self.locking(action).locks)
    }

    pub fn numbers(&self, ranks: Ranks) -> impl Iterator<Item = FeatureId> {
        let ranking = self.ranking.iter().enumerate();
        ranking.filter(move |(rank, _)| ranks >> rank & 1 == 1).map(|(_, &number)| number)
    }

    /// The actions that somewhere on this route risk no dead end; none if the start is one.
    fn helpful_actions(
        &self,
        valuations: &Graph<ActionId>,
        tries: &[Try],
        meter: &Meter,
    ) -> Result<BTreeSet<ActionId>, Stop> {
        meter.spend(self.lockings.len() as u64)?;
        let mut frontier = Frontier::<(NodeId, Ranks, Ranks, u64)>::new();
        for valuation in 0..valuations.initial {
            frontier.insert((NodeId::new(valuation), 0, 0, 0));
        }
        let mut graph = Graph::new(valuations.initial);
        while let Some((from, (valuation, locked, waived, tried))) = frontier.pop() {
            graph.is_goal.push(valuations.is_goal[valuation.index()]);
            for &Choice { action, ref outcomes, .. } in valuations.choices_at(valuation) {
                meter.spend(outcomes.len() as u64)?;
                let Try { uses, keeps } = tries[action.index()];
                if tried & uses != 0 {
                    continue;
                }
                let tried = tried & keeps | uses;
                let Locking { needs_unlocked, locks, unlocks } = self.locking(action);
                // Nothing is gained by waiving a lock before it is in the way.
                let in_the_way = locked & needs_unlocked;
                if in_the_way == 0 || self.waivers && in_the_way & waived == 0 {
                    let locked = locked & !in_the_way & !unlocks | locks;
                    let waived = (waived | in_the_way) & !unlocks;
                    let outcomes =
                        outcomes.iter().map(|&to| frontier.insert((to, locked, waived, tried)));
                    graph.choices.push(Choice { from, action, outcomes: outcomes.collect() });
                }
            }
        }
        let open = graph.avoid_dead_ends(meter)?;
        Ok(graph.choices.iter().filter(|_| open).map(|choice| choice.action).collect())
    }
}

/// What one action does to the tries of `retries`, a bit for each open action.
#[derive(Clone, Copy)]
struct Try {
    uses: u64,
    keeps: u64,
}

/// Open actions beyond the 64th count as free, which only keeps more actions on the route.
fn tries(qnp: &Qnp, analysis: &Analysis) -> Vec<Try> {
    let of = |action| Try {
        uses: analysis.open.iter().take(64).position(|&it| it == action).map_or(0, |at| 1 << at),
        keeps: if analysis.is_progress(qnp, action) { 0 } else { u64::MAX },
    };
    qnp.action_ids().map(of).collect()
}

struct Search<'a> {
    qnp: &'a Qnp,
    analysis: &'a Analysis,
    graph: &'a Graph<ActionId>,
    waivers: bool,
    tries: &'a [Try],
    meter: &'a Meter<'a>,
}

impl Search<'_> {
    /// Ranks `rest` below `ranked`, in its own order if possible.
    fn extend(&self, ranked: &[FeatureId], rest: &[FeatureId]) -> Result<Option<Shortcut>, Stop> {
        let whole = self.open([ranked, rest].concat())?;
        if whole.is_some() || rest.len() < 2 {
            return Ok(whole);
        }
        for &next in rest {
            // More locks only close more paths, so a bad beginning rules out all its endings.
            let ranked = [ranked, &[next]].concat();
            if self.open(ranked.clone())?.is_some() {
                let rest = rest.iter().copied().filter(|&number| number != next).collect_vec();
                if let found @ Some(_) = self.extend(&ranked, &rest)? {
                    return Ok(found);
                }
            }
        }
        Ok(None)
    }

    /// The route under this ranking, unless its start is a dead end.
    fn open(&self, ranking: Vec<FeatureId>) -> Result<Option<Shortcut>, Stop> {
        let shortcut = Shortcut::new(self.qnp, self.analysis, ranking, self.waivers);
        let actions = shortcut.helpful_actions(self.graph, self.tries, self.meter)?;
        let is_solvable = self.analysis.open.len() <= u64::BITS as usize;
        Ok((!actions.is_empty())
            .then(|| Shortcut { actions, is_solvable, ..shortcut }.without_idle_locks()))
    }
}

/// Numbers that the goal wants at zero come first, and a number comes before those that are raised
/// when it is lowered.
fn suggested_ranking(qnp: &Qnp, analysis: &Analysis) -> Vec<FeatureId> {
    let numbers = analysis.contested.iter().copied().collect_vec();
    let node = |number: FeatureId| numbers.binary_search(&number).ok().map(NodeIndex::new);
    let mut flows = DiGraph::<(), ()>::new();
    numbers.iter().for_each(|_| _ = flows.add_node(()));
    for &action in &analysis.looping {
        for from in qnp.lowered(action).filter_map(node) {
            qnp.raised(action).filter_map(node).for_each(|to| _ = flows.update_edge(from, to, ()));
        }
    }
    let wanted = qnp.goal.iter().flatten().filter(|literal| !literal.value);
    let roots = wanted.map(|literal| literal.feature).chain(numbers.iter().copied());
    let (mut search, mut ranking) = (DfsPostOrder::empty(&flows), Vec::new());
    for root in roots.filter_map(node) {
        search.move_to(root);
        let finished = std::iter::from_fn(|| search.next(&flows)).collect_vec();
        ranking.extend(finished.iter().rev().map(|node| numbers[node.index()]));
    }
    ranking
}
