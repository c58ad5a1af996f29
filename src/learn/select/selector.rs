//! Looks for features within given bounds. The SAT solver proposes them together with a policy.
//!
//! The theory speaks only of the few roots that earlier proposals failed on.

use itertools::Itertools;

use super::critic::Critic;
use super::theory::Theory;
use crate::learn::derive::{Choice, Policy, View, suffices};
use crate::learn::pool::{CandidateId, Pool};
use crate::learn::sat::{Answer, Lit};
use crate::learn::world::NodeId;
use crate::limits::{Budget, Stop};

/// What a feature costs beyond its complexity.
const FEE: usize = 2;

/// Work is counted in conflicts. These are the other things that take about as long as one.
const LITERALS_PER_WORK: u64 = 500;
const NODES_PER_WORK: u64 = 40;
const WORK_PER_PROPOSAL: u64 = 10;

/// What a selection must keep to.
#[derive(Clone, Copy)]
pub(super) struct Bounds<'b> {
    /// Candidates that must be among those selected.
    pub kept: &'b [CandidateId],
    pub cost: usize,
    pub features: usize,
    /// Whether the policy may take only the steps of shortest plans, which is a far smaller search.
    pub shortest: bool,
}

#[derive(Clone)]
pub(super) struct Selection {
    pub features: Vec<CandidateId>,
    /// Whether they are known to allow a policy that finds shortest plans.
    pub shortest: bool,
}

pub(super) enum Outcome {
    Found(Selection),
    /// Within the bounds there is no selection.
    Exhausted,
    OutOfWork,
}

pub(super) struct Selector<'p> {
    theory: Theory<'p>,
    /// Entry i: more than i features are selected, and they cost more than i.
    more_features: Vec<Lit>,
    more_cost: Vec<Lit>,
    /// The roots that the theory speaks of.
    active: Vec<NodeId>,
    /// Sets of roots, each with the literal under which selections that fail on it are ruled out.
    refuted: Vec<(Vec<NodeId>, Lit)>,
    other_work: u64,
    budget: &'p Budget,
}

/// It grows faster than the complexity: an intricate feature is hard to read and slow to evaluate,
/// and more likely to fit the samples by chance.
pub(super) fn cost(pool: &Pool, features: &[CandidateId]) -> usize {
    let price = |complexity: usize| FEE + complexity.max(complexity * (complexity + 1) / 4);
    features.iter().map(|&id| price(pool.complexity(id))).sum()
}

impl<'p> Selector<'p> {
    pub fn new(pool: &'p Pool<'p>, most_features: usize, budget: &'p Budget) -> Self {
        let mut theory = Theory::new(pool, budget);
        let (mut counted, mut weighted) = (Vec::new(), Vec::new());
        for (price, ids) in &pool.ids().chunk_by(|&id| cost(pool, &[id])) {
            let inputs = ids.map(|id| (theory.selected[id.index()], 1)).collect_vec();
            let exceeds = theory.sat.exceeds(&inputs, most_features);
            counted.extend(exceeds.iter().map(|&literal| (literal, 1)));
            weighted.extend(exceeds.iter().map(|&literal| (literal, price)));
        }
        let dearest = weighted.last().map_or(0, |&(_, price)| price);
        Selector {
            more_features: theory.sat.exceeds(&counted, most_features),
            more_cost: theory.sat.exceeds(&weighted, dearest * most_features.min(4)),
            theory,
            active: Vec::new(),
            refuted: Vec::new(),
            other_work: 0,
            budget,
        }
    }

    /// The cost that no selection exceeds.
    pub fn highest_cost(&self) -> usize {
        self.more_cost.len() - 1
    }

    pub fn work(&mut self) -> u64 {
        self.theory.sat.conflicts() + self.theory.size / LITERALS_PER_WORK + self.other_work
    }

    /// Features over which some actions work from all the roots, which are sorted.
    pub fn select(&mut self, roots: &[NodeId], bounds: Bounds, work: u64) -> Result<Outcome, Stop> {
        let (pool, ceiling) = (self.theory.pool, self.work().saturating_add(work));
        let (guard, mut fixed) = self.guards(roots);
        fixed.extend(bounds.kept.iter().map(|id| self.theory.selected[id.index()]));
        fixed.push(!self.more_features[bounds.features]);
        fixed.push(!self.more_cost[bounds.cost.min(self.highest_cost())]);
        fixed.push(if bounds.shortest { self.theory.shortest } else { !self.theory.shortest });
        while let Some(left) = ceiling.checked_sub(self.work()) {
            let active = self.active.iter().copied().filter(|it| roots.binary_search(it).is_ok());
            let active = active.collect_vec();
            let reached = active.iter().map(|&root| self.theory.reached(root));
            let assumed = fixed.iter().copied().chain(reached).collect_vec();
            self.other_work += WORK_PER_PROPOSAL;
            match self.theory.sat.solve(&assumed, left)? {
                Answer::Yes => {}
                Answer::No => return Ok(Outcome::Exhausted),
                Answer::Unknown => break,
            }
            let is_selected =
                |id: &CandidateId| self.theory.sat.holds(self.theory.selected[id.index()]);
            let features = pool.ids().filter(is_selected).collect_vec();
            let Some(policy) = Critic::new(&mut self.theory, &features).review(&active) else {
                continue;
            };
            let view = pool.view(&features);
            self.other_work += pool.world.nodes.len() as u64 / NODES_PER_WORK;
            let mut new = roots.iter().filter(|root| !active.contains(root));
            let failing = new.find(|&&root| !self.serves(&view, &policy, root, bounds.shortest));
            self.active.extend(failing);
            if bounds.shortest && failing.is_some() {
                continue;
            }
            // Another policy over the same features may do where this one fails.
            if suffices(&view, roots, self.budget)? {
                return Ok(Outcome::Found(Selection { features, shortest: bounds.shortest }));
            }
            self.rule_out(&features, guard);
        }
        Ok(Outcome::OutOfWork)
    }

    /// Whether the policy is sound from the root and has a choice for all that it meets.
    fn serves(&self, view: &View, policy: &Policy, root: NodeId, shortest: bool) -> bool {
        let choice = |valuation| policy.get(&valuation).cloned().unwrap_or(Choice::Stop);
        let is_direct = |node: NodeId| match choice(view.valuation(node)) {
            choice if shortest && !view.world.node(node).is_goal => {
                view.targets(node, &choice).all(|to| self.theory.nears_goal((node, to)))
            }
            _ => true,
        };
        view.scope(&[root], |it| vec![choice(it)])
            .is_ok_and(|scope| scope.into_iter().all(is_direct))
    }

    /// Makes sure that exactly these features are never proposed again under the guard.
    fn rule_out(&mut self, features: &[CandidateId], guard: Lit) {
        let literals = self.theory.pool.ids().zip(self.theory.selected.clone());
        let changed = literals.map(|(id, it)| if features.contains(&id) { !it } else { it });
        self.theory.add(changed.chain([!guard]));
    }

    /// The literal for these roots, and those of all their subsets.
    fn guards(&mut self, roots: &[NodeId]) -> (Lit, Vec<Lit>) {
        let known = self.refuted.iter().find(|(own, _)| own == roots).map(|&(_, guard)| guard);
        let guard = known.unwrap_or_else(|| {
            let guard = self.theory.sat.fresh();
            self.refuted.push((roots.to_vec(), guard));
            guard
        });
        let subsets = self
            .refuted
            .iter()
            .filter(|(own, _)| own.iter().all(|it| roots.binary_search(it).is_ok()));
        (guard, subsets.map(|&(_, guard)| guard).collect())
    }
}
