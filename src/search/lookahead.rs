//! Carries out as much of a relaxed plan as really works (Vidal, *A Lookahead Strategy for Heuristic Search
//! Planning*, ICAPS 2004). Where goals hardly interact, one evaluation of the heuristic then yields dozens of steps.
//!
//! A relaxed plan has a truck drive from A to B and from A to C, and load in both. After the first drive the second is
//! not applicable. But the loading at C lacks just one fact, and a drive from B gives it. That is a *repair*.

use fixedbitset::FixedBitSet;

use crate::task::{FactId, OperatorId, Relaxation, RuleId, Scratch, Task};

pub(super) struct Lookahead<'a> {
    task: &'a Task<'a>,
    relaxation: &'a Relaxation,
    scratch: Scratch,
    /// Where the steps so far have led.
    pub state: Vec<u64>,
    pub steps: Vec<OperatorId>,
    /// The operators that are applicable there, as a list and as a set.
    applicable: Vec<OperatorId>,
    is_applicable: FixedBitSet,
    /// By fact: how many rules need it that could be taken now. It is zero between steps.
    needs: Vec<u32>,
    /// The rules and facts looked at so far.
    pub work: u64,
}

impl<'a> Lookahead<'a> {
    pub fn new(task: &'a Task<'a>, relaxation: &'a Relaxation) -> Self {
        Lookahead {
            task,
            relaxation,
            scratch: Scratch::default(),
            state: Vec::new(),
            steps: Vec::new(),
            applicable: Vec::new(),
            is_applicable: FixedBitSet::with_capacity(relaxation.relevant.len()),
            needs: vec![0; relaxation.facts().len()],
            work: 0,
        }
    }

    /// Follows a relaxed plan, whose cheapest rules come first, from a packed state.
    pub fn follow(&mut self, start: &[u64], mut rules: Vec<RuleId>) {
        self.steps.clear();
        let mut is_goal = self.enter(start.to_vec());
        while !is_goal {
            self.work += 4 * rules.len() as u64;
            let operator = if let Some(position) = self.next_as_planned(&rules) {
                self.operator_of(rules.remove(position))
            } else if let Some((position, repair)) = self.next_repair(&rules) {
                let repaired = self.operator_of(rules.remove(position));
                if self.take(repair) {
                    return;
                }
                if !self.is_applicable.contains(repaired.index()) {
                    continue;
                }
                repaired
            } else {
                return;
            };
            is_goal = self.take(operator);
            let is_due =
                |rule| self.operator_of(rule) != operator || self.relaxation.is_numeric(rule);
            rules.retain(|&rule| is_due(rule) && !self.is_done(rule));
        }
    }

    fn operator_of(&self, rule: RuleId) -> OperatorId {
        self.relaxation.operators[rule.index()].expect("a relaxed plan lists no gates")
    }

    fn is_done(&self, rule: RuleId) -> bool {
        let effects = self.relaxation.effects.get(rule.index());
        effects.iter().all(|&fact| self.relaxation.holds(fact, &self.state))
    }

    /// Gives whether the state is a goal.
    fn enter(&mut self, state: Vec<u64>) -> bool {
        self.applicable.drain(..).for_each(|it| self.is_applicable.remove(it.index()));
        self.state = state;
        let is_goal = self.task.operators_in(&self.state, &mut self.scratch, &mut self.applicable);
        self.is_applicable.extend(self.applicable.iter().map(|operator| operator.index()));
        self.work += 50 + 4 * self.applicable.len() as u64;
        is_goal
    }

    fn take(&mut self, operator: OperatorId) -> bool {
        self.steps.push(operator);
        let next = self.task.successor(&self.state, operator, &mut self.scratch).to_vec();
        self.enter(next)
    }

    /// The position of an applicable rule: if possible, of one that takes nothing away that another of them needs.
    fn next_as_planned(&mut self, rules: &[RuleId]) -> Option<usize> {
        let relaxation = self.relaxation;
        let needs_of = |position: usize| relaxation.preconditions.get(rules[position].index());
        let is_ready =
            |&at: &usize| self.is_applicable.contains(self.operator_of(rules[at]).index());
        let ready: Vec<usize> = (0..rules.len()).filter(is_ready).collect();
        let needed = || ready.iter().flat_map(|&position| needs_of(position));
        needed().for_each(|fact| self.needs[fact.index()] += 1);
        let harmless = ready.iter().copied().find(|&position| {
            let operator = self.operator_of(rules[position]);
            let next = self.task.successor(&self.state, operator, &mut self.scratch);
            self.work += 20;
            let is_spared =
                |&fact: &FactId| self.needs[fact.index()] == 1 || relaxation.holds(fact, next);
            needs_of(position).iter().all(is_spared)
        });
        needed().for_each(|fact| self.needs[fact.index()] = 0);
        harmless.or(ready.first().copied())
    }

    /// The position of the first rule that lacks just one fact, with an applicable operator that gives it.
    fn next_repair(&mut self, rules: &[RuleId]) -> Option<(usize, OperatorId)> {
        let relaxation = self.relaxation;
        for (position, rule) in rules.iter().enumerate() {
            let needs = relaxation.preconditions.get(rule.index());
            let mut lacking = needs.iter().filter(|&&fact| !relaxation.holds(fact, &self.state));
            let (Some(fact), None) = (lacking.next(), lacking.next()) else { continue };
            let achievers = relaxation.achievers.get(fact.index());
            self.work += achievers.len() as u64;
            let operators = achievers.iter().filter_map(|it| relaxation.operators[it.index()]);
            for operator in operators.filter(|it| self.is_applicable.contains(it.index())) {
                let next = self.task.successor(&self.state, operator, &mut self.scratch);
                if needs.iter().all(|&need| relaxation.holds(need, next)) {
                    return Some((position, operator));
                }
            }
        }
        None
    }
}
