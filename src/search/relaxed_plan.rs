//! The FF heuristic (Hoffmann and Nebel, *The FF Planning System*, JAIR 2001): the length of a plan for
//! the delete relaxation, in which every action costs one.
//!
//! Each fact is supported by the rule that reaches it most cheaply under the additive heuristic (Keyder and
//! Geffner, ECAI 2008). The relaxed plan is the supporters of the goal, of their preconditions, and so on.
//! With `a → b`, `b → c` and `b → d`, the goal `c d` has the additive cost 4, and a relaxed plan of 3 rules.
//!
//! An operator that must be repeated to meet an inequality counts as often as it must (Scala, Saetti, Serina and
//! Gerevini, *Search-Guidance Mechanisms for Numeric Planning through Subgoaling Relaxation*, ICAPS 2020).

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use crate::task::{FactId, OperatorId, Relaxation, RuleId};

/// Additive costs grow exponentially along a chain. Above this they count as equal, which keeps the
/// queue an array.
const DEAREST: u32 = 1 << 14;
const UNREACHED: u32 = u32::MAX;
/// An ordered plan repeats a rule at most so often, since following it takes quadratic time.
const MOST_LISTED: usize = 64;

/// What a rule still waits for, and what it costs with the preconditions that are reached.
#[derive(Clone, Copy)]
struct Progress {
    missing: u32,
    cost: u32,
}

pub(crate) struct RelaxedPlanner<'a> {
    relaxation: &'a Relaxation,
    /// By rule: before any fact is reached, and now.
    untouched: Vec<Progress>,
    rules: Vec<Progress>,
    /// The rules that need nothing.
    unconditional: Vec<RuleId>,
    /// The facts to reach, as a list and as a set.
    goal: Vec<FactId>,
    is_goal: FixedBitSet,
    /// By fact.
    costs: Vec<u32>,
    supporters: Vec<Option<RuleId>>,
    /// By cost: the facts that were reached at it. None from `used_buckets` on has any.
    buckets: Vec<Vec<FactId>>,
    used_buckets: usize,
    /// The last relaxed plan: a rule for each of its operators, and those as a set.
    plan: Vec<RuleId>,
    in_plan: FixedBitSet,
    /// Its operators that are needed more than once, each with its rule that needs it most often.
    repeated: FxHashMap<OperatorId, (u32, RuleId)>,
    /// The rules and facts looked at so far.
    pub work: u64,
}

impl<'a> RelaxedPlanner<'a> {
    pub fn new(relaxation: &'a Relaxation, goal: &[FactId]) -> Self {
        let progress = |(rule, operator): (usize, &Option<OperatorId>)| Progress {
            missing: relaxation.preconditions.get(rule).len() as u32,
            cost: u32::from(operator.is_some()),
        };
        let untouched: Vec<_> = relaxation.operators.iter().enumerate().map(progress).collect();
        let needs_nothing = |&rule: &usize| untouched[rule].missing == 0;
        let facts = relaxation.facts().len();
        let mut is_goal = FixedBitSet::with_capacity(facts);
        is_goal.extend(goal.iter().map(|fact| fact.index()));
        RelaxedPlanner {
            relaxation,
            unconditional: (0..untouched.len()).filter(needs_nothing).map(RuleId::new).collect(),
            rules: untouched.clone(),
            untouched,
            goal: goal.to_vec(),
            is_goal,
            costs: vec![UNREACHED; facts],
            supporters: vec![None; facts],
            buckets: vec![Vec::new(); DEAREST as usize + 1],
            used_buckets: 0,
            plan: Vec::new(),
            in_plan: FixedBitSet::with_capacity(relaxation.relevant.len()),
            repeated: FxHashMap::default(),
            work: 0,
        }
    }

    /// The number of operators in a relaxed plan from the packed state. `None` for a dead end.
    pub fn plan_from(&mut self, state: &[u64]) -> Option<u32> {
        for operator in self.plan.drain(..).filter_map(|it| self.relaxation.operators[it.index()]) {
            self.in_plan.remove(operator.index());
        }
        self.repeated.clear();
        if !self.reach_goal(state) {
            return None;
        }
        let mut open = self.goal.clone();
        while let Some(fact) = open.pop() {
            let Some(rule) = self.supporters[fact.index()].take() else { continue };
            open.extend(self.relaxation.preconditions.get(rule.index()));
            let Some(operator) = self.relaxation.operators[rule.index()] else { continue };
            if !self.in_plan.put(operator.index()) {
                self.plan.push(rule);
            }
            if let Some(times @ 2..) = self.relaxation.repetitions(rule, state) {
                let most = self.repeated.entry(operator).or_insert((times, rule));
                *most = (times, rule).max(*most);
            }
        }
        let repetitions = self.repeated.values().map(|(times, _)| times - 1);
        Some(repetitions.fold(self.plan.len() as u32, u32::saturating_add))
    }

    /// Whether the last relaxed plan has the operator.
    pub fn uses(&self, operator: OperatorId) -> bool {
        self.in_plan.contains(operator.index())
    }

    /// The last relaxed plan, with the cheapest rules first.
    pub fn ordered_plan(&self) -> Vec<RuleId> {
        let mut plan = self.plan.clone();
        for &(times, rule) in self.repeated.values() {
            plan.extend(std::iter::repeat_n(rule, MOST_LISTED.min(times as usize - 1)));
        }
        plan.sort_by_key(|rule| self.rules[rule.index()].cost);
        plan
    }

    /// Dijkstra's algorithm, until all of the goal is reached or nothing more is.
    fn reach_goal(&mut self, state: &[u64]) -> bool {
        let relaxation = self.relaxation;
        self.buckets[..self.used_buckets].iter_mut().for_each(Vec::clear);
        self.used_buckets = 0;
        self.rules.copy_from_slice(&self.untouched);
        self.costs.fill(UNREACHED);
        self.work += (self.costs.len() + self.rules.len() / 8) as u64;
        for fact in relaxation.facts().filter(|&fact| relaxation.holds(fact, state)) {
            self.reach(fact, 0, None);
        }
        for at in 0..self.unconditional.len() {
            self.fire(self.unconditional[at], state);
        }
        let mut unmet = self.goal.len();
        let (mut cost, mut done) = (0, 0);
        while unmet > 0 && (cost as usize) < self.used_buckets {
            let Some(&fact) = self.buckets[cost as usize].get(done) else {
                (cost, done) = (cost + 1, 0);
                continue;
            };
            done += 1;
            if self.costs[fact.index()] < cost {
                continue;
            }
            unmet -= usize::from(self.is_goal.contains(fact.index()));
            let consumers = relaxation.consumers.get(fact.index());
            self.work += consumers.len() as u64;
            for &rule in consumers {
                let progress = &mut self.rules[rule.index()];
                progress.missing -= 1;
                progress.cost = progress.cost.saturating_add(cost);
                if progress.missing == 0 {
                    self.fire(rule, state);
                }
            }
        }
        unmet == 0
    }

    #[inline]
    fn fire(&mut self, rule: RuleId, state: &[u64]) {
        let mut cost = self.rules[rule.index()].cost.min(DEAREST);
        if self.relaxation.is_numeric(rule) {
            let is_open = |fact: &FactId| cost < self.costs[fact.index()];
            if self.relaxation.effects.get(rule.index()).iter().any(is_open) {
                let times = self.relaxation.repetitions(rule, state).unwrap_or(1);
                cost = (cost + times - 1).min(DEAREST);
                self.work += 2;
            }
        }
        for &fact in self.relaxation.effects.get(rule.index()) {
            self.reach(fact, cost, Some(rule));
        }
    }

    #[inline]
    fn reach(&mut self, fact: FactId, cost: u32, supporter: Option<RuleId>) {
        if cost < self.costs[fact.index()] {
            self.costs[fact.index()] = cost;
            self.supporters[fact.index()] = supporter;
            self.buckets[cost as usize].push(fact);
            self.used_buckets = self.used_buckets.max(cost as usize + 1);
        }
    }
}
