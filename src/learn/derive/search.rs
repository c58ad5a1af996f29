//! Searches for a policy that is sound on its own scope and terminates.
//!
//! If any set of actions does the job, so do the choices of one of its policies, whose scope is no
//! larger. The SAT solver proposes a choice for each valuation, and each fault becomes a clause.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use super::bits::{Cube, Effect, Valuation, any_holds};
use super::draft::{Draft, Given, MOST_VALUATIONS, Rule, applicable, reach};
use super::view::{Choice, Doubt, View};
use crate::learn::sat::{Answer, Lit, Sat};
use crate::learn::world::NodeId;
use crate::limits::{Budget, Stop};
use crate::qnp::ActionId;
use crate::qnp::sieve::{Edge, surviving};

/// Proposals that one attempt to improve a policy may take.
const PROPOSALS_PER_WISH: usize = 300;
const CONFLICTS_PER_PROPOSAL: u64 = 100_000;

pub(in crate::learn) type Policy = BTreeMap<Valuation, Choice>;

struct Candidate {
    choice: Choice,
    doubt: Doubt,
    taken: Lit,
}

pub(super) struct Search<'s> {
    view: &'s View<'s>,
    given: &'s Given,
    budget: &'s Budget,
    sat: Sat,
    /// Whether the policy reaches the valuation in the QNP.
    reached: BTreeMap<Valuation, Lit>,
    /// Made when a proposal first reaches the valuation.
    candidates: BTreeMap<Valuation, Vec<Candidate>>,
    /// Whether some new action has the effect.
    used: BTreeMap<Effect, Lit>,
    /// Whether some choice has this much doubt.
    doubted: BTreeMap<Doubt, Lit>,
    /// Each root with the literal that demands it.
    demands: BTreeMap<NodeId, Lit>,
    assumed: Vec<Lit>,
    /// The last one that had no fault. It meets all that is assumed.
    pub policy: Policy,
}

impl<'s> Search<'s> {
    pub fn new(view: &'s View<'s>, given: &'s Given, budget: &'s Budget) -> Self {
        let mut sat = Sat::new(budget);
        let effects = view.hulls.keys().filter_map(|choice| match *choice {
            Choice::Do(effect) if effect != Effect::NONE => Some((effect, sat.fresh())),
            _ => None,
        });
        Search {
            view,
            given,
            budget,
            used: effects.collect(),
            sat,
            reached: BTreeMap::new(),
            candidates: BTreeMap::new(),
            doubted: BTreeMap::new(),
            demands: BTreeMap::new(),
            assumed: Vec::new(),
            policy: Policy::new(),
        }
    }

    /// The states from which the policy is known to work.
    pub fn roots(&self) -> Vec<NodeId> {
        self.demands.keys().copied().collect()
    }

    /// Asks that the policy work from these states as well. Unless it can, nothing changes.
    pub fn demand(&mut self, roots: &[NodeId], proposals: usize) -> Result<Answer, Stop> {
        let (demand, before) = (self.sat.fresh(), self.demands.clone());
        for &root in roots {
            self.demands.entry(root).or_insert(demand);
        }
        for valuation in self.starts().take(MOST_VALUATIONS).collect::<BTreeSet<_>>() {
            let reached = self.reached(valuation);
            self.sat.add([!demand, reached]);
        }
        let answer = self.assume(&[demand], proposals)?;
        if answer != Answer::Yes {
            self.demands = before;
        }
        Ok(answer)
    }

    /// Like [`Search::demand`], with little effort and no answer.
    pub fn wish_for(&mut self, roots: &[NodeId]) -> Result<(), Stop> {
        self.demand(roots, PROPOSALS_PER_WISH).map(drop)
    }

    /// Avoids guesses, then actions, then choices that are wrong somewhere outside the scope.
    pub fn improve(&mut self) -> Result<(), Stop> {
        self.avoid_doubts(Doubt::Guess(0))?;
        let inputs = self.used.values().map(|&used| (used, 1)).collect_vec();
        let mut count = self.new_effects();
        let exceeds = self.sat.exceeds(&inputs, count);
        self.assumed.push(!exceeds[count]);
        while count > 0 && self.wish(&[!exceeds[count - 1]])? {
            count = self.new_effects().min(count - 1);
        }
        self.avoid_doubts(Doubt::Partial)
    }

    /// Rules out all doubt above a level, also for valuations that are yet to be met.
    pub fn forbid_doubts_above(&mut self, most: Doubt) {
        for level in levels().filter(|&level| level > most) {
            let doubted = self.doubted(level);
            self.sat.add([!doubted]);
        }
    }

    fn avoid_doubts(&mut self, least: Doubt) -> Result<(), Stop> {
        for level in levels().rev().filter(|&level| level >= least) {
            let doubted = self.doubted(level);
            if self.with_doubt(level).is_empty() {
                self.assumed.push(!doubted);
            } else if !self.wish(&[!doubted])? {
                for valuation in self.with_doubt(level) {
                    let bad = self.candidates[&valuation].iter().filter(|it| it.doubt >= level);
                    self.wish(&bad.map(|candidate| !candidate.taken).collect_vec())?;
                }
            }
        }
        Ok(())
    }

    /// The valuations that no state has, and whose choices were seen only in unlike ones.
    pub fn bold_guesses(&self) -> Vec<Valuation> {
        let bold = levels().filter(|&level| level > Doubt::Guess(1));
        bold.flat_map(|level| self.with_doubt(level)).collect()
    }

    fn with_doubt(&self, level: Doubt) -> Vec<Valuation> {
        let has = |valuation: &Valuation| {
            let chosen = self.candidate(*valuation, self.policy[valuation]);
            chosen.is_some_and(|candidate| candidate.doubt == level)
        };
        self.policy.keys().copied().filter(has).collect()
    }

    fn new_effects(&self) -> usize {
        let new = self.policy.iter().filter(|&(&valuation, choice)| {
            *choice != Choice::Stop && !self.fixed(valuation).contains(choice)
        });
        new.map(|(_, choice)| choice).unique().count()
    }

    fn wish(&mut self, literals: &[Lit]) -> Result<bool, Stop> {
        Ok(self.assume(literals, PROPOSALS_PER_WISH)? == Answer::Yes)
    }

    /// Keeps the assumptions if some policy meets them.
    fn assume(&mut self, literals: &[Lit], proposals: usize) -> Result<Answer, Stop> {
        let assumed = [&self.assumed, literals].concat();
        for _ in 0..proposals {
            let answer = self.sat.solve(&assumed, CONFLICTS_PER_PROPOSAL)?;
            if answer != Answer::Yes {
                return Ok(answer);
            }
            match self.examine() {
                Ok(Some(policy)) => {
                    (self.policy, self.assumed) = (policy, assumed);
                    return Ok(Answer::Yes);
                }
                Ok(None) => {}
                Err(Stop::Effort) => break,
                Err(stop) => return Err(stop),
            }
        }
        Ok(Answer::Unknown)
    }

    /// The proposed policy, unless it has faults: those become clauses.
    fn examine(&mut self) -> Result<Option<Policy>, Stop> {
        let reached = reach(self.view, self.starts(), |it| Vec::from_iter(self.proposed(it)))?;
        let mut policy = Policy::new();
        for (valuation, choices) in &reached {
            match choices.first() {
                Some(&choice) => drop(policy.insert(*valuation, choice)),
                None => self.open(*valuation),
            }
        }
        let mut is_whole = policy.len() == reached.len();
        // Given actions lead beyond the policy's own valuations, and G_F may end them there too.
        let open = self.candidates.keys().copied().filter(|_| !self.given.rules.is_empty());
        policy.extend(
            open.filter(|&it| self.proposed(it) == Some(Choice::Stop)).map(|it| (it, Choice::Stop)),
        );
        let mut clauses = Vec::new();
        let choices = |valuation| match policy.get(&valuation) {
            Some(Choice::Stop) => vec![Choice::Stop],
            choice => self.fixed(valuation).into_iter().chain(choice.copied()).collect(),
        };
        if let Err(fault) = self.view.scope(&self.roots(), choices) {
            let last = (self.view.valuation(fault.node), fault.choice);
            let mut clause = vec![!self.demands[&fault.root]];
            for (valuation, choice) in fault.trail.into_iter().chain([last]) {
                clause.extend(self.escape(valuation, choice));
            }
            clauses.push(clause);
        }
        for members in loops(self.view, &policy, self.budget)? {
            let taken = members.iter().filter_map(|&it| self.candidate(it, policy[&it]));
            clauses.push(taken.map(|candidate| !candidate.taken).collect());
        }
        is_whole &= clauses.is_empty();
        clauses.into_iter().for_each(|clause| self.sat.add(clause));
        Ok(is_whole.then_some(policy))
    }

    /// A literal that holds if the choice is no longer made. A given action stops only at a goal.
    fn escape(&mut self, valuation: Valuation, choice: Choice) -> Option<Lit> {
        if !self.fixed(valuation).contains(&choice) {
            return self.candidate(valuation, choice).map(|candidate| !candidate.taken);
        }
        self.open(valuation);
        let stop = self.candidate(valuation, Choice::Stop).filter(|_| choice != Choice::Stop);
        stop.map(|candidate| candidate.taken)
    }

    fn starts(&self) -> impl Iterator<Item = Valuation> {
        let given = self.given.init.iter().flatten().flat_map(|it| it.valuations(self.view.all));
        let roots = self.demands.keys().map(|&root| self.view.valuation(root));
        given.chain(roots.unique())
    }

    /// The choices that the user has made.
    fn fixed(&self, valuation: Valuation) -> Vec<Choice> {
        match &self.given.goal {
            Some(goal) if any_holds(goal, valuation) => vec![Choice::Stop],
            _ => applicable(&self.given.rules, valuation, self.view),
        }
    }

    fn candidate(&self, valuation: Valuation, choice: Choice) -> Option<&Candidate> {
        self.candidates.get(&valuation)?.iter().find(|candidate| candidate.choice == choice)
    }

    fn proposed(&self, valuation: Valuation) -> Option<Choice> {
        let mut candidates = self.candidates.get(&valuation)?.iter();
        candidates.find(|candidate| self.sat.holds(candidate.taken)).map(|it| it.choice)
    }

    fn reached(&mut self, valuation: Valuation) -> Lit {
        *self.reached.entry(valuation).or_insert_with(|| self.sat.fresh())
    }

    fn doubted(&mut self, level: Doubt) -> Lit {
        *self.doubted.entry(level).or_insert_with(|| self.sat.fresh())
    }

    /// Gives a valuation its candidates.
    fn open(&mut self, valuation: Valuation) {
        if self.candidates.contains_key(&valuation) {
            return;
        }
        let fixed = self.fixed(valuation);
        let stop = self.given.goal.is_none().then_some(Choice::Stop);
        let new = stop.into_iter().chain(self.used.keys().map(|&effect| Choice::Do(effect)));
        let new = new.filter(|choice| !fixed.contains(choice) && fixed != [Choice::Stop]);
        let new = new.filter_map(|it| Some((it, self.view.doubt(valuation, it)?.min(MOST_DOUBT))));
        let choices = fixed.iter().map(|&choice| (choice, Doubt::None)).chain(new).collect_vec();
        let mut candidates = Vec::new();
        for (choice, doubt) in choices.into_iter().sorted_by_key(|&(_, doubt)| doubt) {
            let taken = self.sat.fresh();
            let mut consequences = vec![self.doubted(doubt)];
            if let Choice::Do(effect) = choice {
                consequences.extend(self.used.get(&effect).filter(|_| !fixed.contains(&choice)));
                for outcome in effect.outcomes(valuation, self.view.numeric).take(MOST_VALUATIONS) {
                    consequences.push(self.reached(outcome));
                }
            }
            consequences.into_iter().for_each(|consequence| self.sat.add([!taken, consequence]));
            candidates.push(Candidate { choice, doubt, taken });
        }
        if let Some(stop) = candidates.iter().find(|candidate| candidate.choice == Choice::Stop) {
            let others = candidates.iter().filter(|candidate| candidate.choice != Choice::Stop);
            others.for_each(|other| self.sat.add([!stop.taken, !other.taken]));
        }
        let reached = self.reached(valuation);
        self.sat.add(candidates.iter().map(|candidate| candidate.taken).chain([!reached]));
        self.candidates.insert(valuation, candidates);
    }
}

const MOST_DOUBT: Doubt = Doubt::Guess(12);

fn levels() -> impl DoubleEndedIterator<Item = Doubt> {
    let guesses = (0..).map(Doubt::Guess).take_while(|&doubt| doubt <= MOST_DOUBT).collect_vec();
    std::iter::once(Doubt::Partial).chain(guesses)
}

/// The sets of valuations among which the policy can go round for ever.
pub(super) fn loops(
    view: &View,
    policy: &Policy,
    budget: &Budget,
) -> Result<Vec<Vec<Valuation>>, Stop> {
    let valuations = policy.keys().copied().collect_vec();
    let (mut rules, mut edges) = (Vec::new(), Vec::new());
    for (from, (&valuation, choice)) in policy.iter().enumerate() {
        let Choice::Do(effect) = *choice else { continue };
        let action = ActionId::new(rules.len());
        rules.push(Rule { precondition: Cube::default(), effect });
        let outcomes = effect.outcomes(valuation, view.numeric).take(MOST_VALUATIONS);
        let targets = outcomes.filter_map(|outcome| valuations.binary_search(&outcome).ok());
        edges.extend(targets.map(|to| Edge {
            from: from as u32,
            by: crate::qnp::AlternativeId::first(action),
            to: to as u32,
        }));
    }
    let qnp = Draft { init: Vec::new(), goal: Vec::new(), rules }.to_qnp(view);
    let members = |edges: Vec<Edge>| {
        edges.iter().map(|edge| valuations[edge.from as usize]).sorted().dedup().collect()
    };
    Ok(surviving(&qnp, edges, budget)?.into_iter().map(members).collect())
}
