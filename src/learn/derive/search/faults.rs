//! Examines a proposal, and answers each fault with a clause.

use itertools::Itertools;

use super::{Openness, Policy, Search};
use crate::learn::derive::choice::Choice;
use crate::learn::derive::draft::{Draft, MOST_VALUATIONS, action, reach};
use crate::learn::derive::terms::Valuation;
use crate::learn::derive::view::{Fault, View};
use crate::limits::{Budget, Stop};
use crate::qnp::sieve::{Edge, surviving};
use crate::qnp::{ActionId, Alternative, AlternativeId};
use crate::sat::Lit;

impl Search<'_> {
    /// The proposed policy, unless it has faults: those become clauses.
    pub(super) fn examine(&mut self) -> Result<Option<Policy>, Stop> {
        let reached = reach(self.starts(), |it| Vec::from_iter(self.proposed(it)))?;
        let mut policy = Policy::new();
        for (valuation, choices) in &reached {
            match choices.first() {
                Some(choice) => drop(policy.insert(valuation.clone(), choice.clone())),
                None => self.open(valuation),
            }
        }
        let mut is_whole = policy.len() == reached.len();
        let mut clauses = if is_whole { Vec::new() } else { self.unforeseen_outcomes(&policy) };
        // Given actions lead beyond the policy's own valuations, and G_F may end them there too.
        let open = self.candidates.keys().filter(|_| !self.given.actions.is_empty());
        policy.extend(
            open.filter(|it| self.proposed(it) == Some(Choice::Stop))
                .map(|it| (it.clone(), Choice::Stop)),
        );
        let choices = |valuation: &[bool]| match policy.get(valuation).cloned() {
            Some(Choice::Stop) => vec![Choice::Stop],
            choice if self.given.are_rules => Vec::from_iter(choice),
            choice => self.fixed(valuation).into_iter().chain(choice).collect(),
        };
        if let Err(fault) = self.view.scope(&self.roots(), choices) {
            clauses.push(self.clause_against(fault));
        }
        for members in loops(self.view, &policy, self.budget)? {
            let ways = members
                .into_iter()
                .flat_map(|(it, own)| self.withdrawals(&it, |effect| *effect == own));
            clauses.push(ways.unique().collect());
        }
        is_whole &= clauses.is_empty();
        clauses.into_iter().for_each(|clause| self.sat.add(clause));
        Ok(is_whole.then_some(policy))
    }

    /// A join can lead to valuations that none of its members leads to. Those need a choice too.
    fn unforeseen_outcomes(&mut self, policy: &Policy) -> Vec<Vec<Lit>> {
        let mut clauses = Vec::new();
        for (valuation, choice) in
            policy.iter().filter(|_| self.openness == Openness::Joined).collect_vec()
        {
            for own in choice.alternatives().iter().filter(|effect| effect.is_open()) {
                for outcome in own.outcomes(valuation).filter(|it| !policy.contains_key(it)) {
                    let mut clause = self.withdrawals(valuation, |effect| effect == own);
                    clause.push(self.reached(&outcome));
                    clauses.push(clause);
                }
            }
        }
        clauses
    }

    fn clause_against(&mut self, fault: Fault) -> Vec<Lit> {
        let mut clause = vec![!self.demands[&fault.root]];
        let view = self.view;
        for (from, choice, to) in fault.trail {
            let valuation = view.valuation(from);
            if self.can_grow(valuation, &choice) {
                clause.extend(self.withdrawals(valuation, |effect| {
                    effect.admits(view.values(from), view.values(to))
                }));
            } else {
                clause.extend(self.escape(valuation, &choice));
            }
        }
        let valuation = view.valuation(fault.node);
        if self.can_grow(valuation, &fault.choice) {
            clause.push(!self.reached(valuation));
            let remedies = self.candidates[valuation].iter().filter(|it| {
                it.is_fixed && !self.given.are_rules || self.view.has_step(fault.node, &it.choice)
            });
            clause.extend(remedies.map(|candidate| candidate.taken));
        } else {
            clause.extend(self.escape(valuation, &fault.choice));
        }
        clause
    }

    /// Whether more effects may join the choice, so that it need not be given up where it is wrong.
    fn can_grow(&self, valuation: &[bool], choice: &Choice) -> bool {
        self.openness != Openness::Closed
            && *choice != Choice::Stop
            && (self.given.are_rules || !self.fixed(valuation).contains(choice))
    }

    /// Literals of which one holds if the proposed choice no longer has such an effect. Where none of
    /// its candidates has one, it comes from joining them all.
    fn withdrawals(&self, valuation: &[bool], is_such: impl Fn(&Alternative) -> bool) -> Vec<Lit> {
        let taken = self.taken(valuation).into_iter().map(|it| &self.candidates[valuation][it]);
        let taken = taken.collect_vec();
        match taken.iter().find(|it| it.choice.alternatives().iter().any(&is_such)) {
            Some(culprit) => vec![!culprit.taken],
            None => taken.iter().map(|candidate| !candidate.taken).collect(),
        }
    }

    /// A literal that holds if the choice is no longer made. A given action stops only at a goal.
    fn escape(&mut self, valuation: &[bool], choice: &Choice) -> Option<Lit> {
        if !self.fixed(valuation).contains(choice) {
            return self.candidate(valuation, choice).map(|candidate| !candidate.taken);
        }
        self.open(valuation);
        let stop = self.candidate(valuation, &Choice::Stop).filter(|_| *choice != Choice::Stop);
        stop.map(|candidate| candidate.taken)
    }
}

/// The sets of valuations, each with an alternative of its choice, among which the policy can go round
/// for ever.
pub(in crate::learn::derive) fn loops(
    view: &View,
    policy: &Policy,
    budget: &Budget,
) -> Result<Vec<Vec<(Valuation, Alternative)>>, Stop> {
    let valuations = policy.keys().collect_vec();
    let (mut moves, mut edges) = (Vec::new(), Vec::new());
    for (from, (valuation, choice)) in policy.iter().enumerate() {
        for effect in choice.alternatives() {
            let action = ActionId::new(moves.len());
            moves.push((valuation, effect));
            let outcomes = effect.outcomes(valuation).take(MOST_VALUATIONS);
            let targets = outcomes.filter_map(|outcome| valuations.binary_search(&&outcome).ok());
            edges.extend(targets.map(|to| Edge {
                from: from as u32,
                by: AlternativeId::first(action),
                to: to as u32,
            }));
        }
    }
    let actions = moves.iter().map(|&(_, it)| action(Vec::new(), vec![it.clone()])).collect();
    let qnp = Draft { init: Vec::new(), goal: Vec::new(), actions, are_rules: false }
        .into_qnp(view.features);
    let members = |edges: Vec<Edge>| {
        let members = edges.iter().map(|edge| moves[edge.by.action.index()]).sorted().dedup();
        members.map(|(valuation, effect)| (valuation.clone(), effect.clone())).collect()
    };
    Ok(surviving(&qnp, edges, budget)?.into_iter().map(members).collect())
}
