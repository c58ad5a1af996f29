//! Searches for a policy that is sound on its own scope and terminates.
//!
//! The theory is after Bonet, Francès and Geffner (AAAI 2019), and with open effects after Francès,
//! Bonet and Geffner (AAAI 2021), but its clauses are made only as they are needed. If any set of
//! actions does the job, so do the choices of one of its policies, whose scope is no larger. The SAT
//! solver proposes effects for each valuation, and each fault becomes a clause.
//!
//! In Ferry it may propose `!empty !car-here` where `empty car-here` holds. A state with two cars at
//! the quay has no such step. With closed effects the clause rules that choice out, given the choices
//! that led there. With open ones it asks for one of that state's effects as well, say `!empty`, and
//! the two are joined to `!empty car-here?`.

mod encoding;
mod faults;

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

pub(super) use self::faults::loops;

use super::choice::{Choice, join, may_move};
use super::draft::{Given, MOST_VALUATIONS};
use super::terms::{Term, Valuation};
use super::view::{Uncertainty, View};
use crate::learn::derive::samples::NodeId;
use crate::limits::{Budget, Stop};
use crate::qnp::{Alternative, FeatureId};
use crate::sat::{Answer, Lit, Sat};

/// Proposals that one attempt to improve a policy may take.
const PROPOSALS_PER_WISH: usize = 300;
const CONFLICTS_PER_PROPOSAL: u64 = 100_000;

pub(in crate::learn::derive) type Policy = BTreeMap<Valuation, Choice>;

/// What an action may make of the effects of several steps. Each kind can do all that those before it can.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Openness {
    /// Nothing: it has the effect of one step.
    Closed,
    /// One alternative, in which the features are open that the steps move differently.
    Joined,
    /// An alternative for each.
    Alternatives,
}

struct Candidate {
    choice: Choice,
    /// Whether the user has made it.
    is_fixed: bool,
    uncertainty: Uncertainty,
    taken: Lit,
}

pub(super) struct Search<'s> {
    view: &'s View<'s>,
    given: &'s Given,
    pub openness: Openness,
    /// Open effects reach many valuations that no state has. Those in here are taken for goals.
    likely_goal: Option<Term>,
    budget: &'s Budget,
    sat: Sat,
    /// Whether the policy reaches the valuation in the QNP.
    reached: BTreeMap<Valuation, Lit>,
    /// Made when a proposal first reaches the valuation.
    candidates: BTreeMap<Valuation, Vec<Candidate>>,
    /// Whether some new action has the effect.
    used: BTreeMap<Alternative, Lit>,
    /// Whether some choice has this much uncertainty.
    uncertain: BTreeMap<Uncertainty, Lit>,
    /// Each root with the literal that demands it.
    demands: BTreeMap<NodeId, Lit>,
    /// By valuation, feature and direction: whether the feature may move so and also otherwise.
    opened: BTreeMap<(Valuation, FeatureId, bool), Lit>,
    /// Whether the valuations that are yet to be met must have closed effects.
    opens_no_more: bool,
    assumed: Vec<Lit>,
    /// The last one that had no fault. It meets all that is assumed.
    pub policy: Policy,
    /// The positions of the candidates that make up each of its choices.
    members: BTreeMap<Valuation, Vec<usize>>,
}

impl<'s> Search<'s> {
    pub fn new(
        view: &'s View<'s>,
        given: &'s Given,
        openness: Openness,
        budget: &'s Budget,
    ) -> Self {
        let mut sat = Sat::new(budget);
        let effects =
            view.hulls.keys().flat_map(Choice::alternatives).filter(|it| !it.changes.is_empty());
        let effects = effects.map(|effect| (effect.clone(), sat.fresh()));
        Search {
            view,
            given,
            openness,
            likely_goal: (openness != Openness::Closed).then(|| view.shortest_goal()).flatten(),
            budget,
            used: effects.collect(),
            sat,
            reached: BTreeMap::new(),
            candidates: BTreeMap::new(),
            uncertain: BTreeMap::new(),
            demands: BTreeMap::new(),
            opened: BTreeMap::new(),
            opens_no_more: false,
            members: BTreeMap::new(),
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
            let reached = self.reached(&valuation);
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

    /// Avoids guesses, then opens as little as it can. Nothing that is asked for later opens more.
    pub fn close_up(&mut self) -> Result<(), Stop> {
        self.avoid_uncertainty(Uncertainty::Guess(0))?;
        self.opens_no_more = true;
        let inputs = self.opened.values().map(|&opened| (opened, 1)).collect_vec();
        self.minimise(&inputs, |this| this.opened.keys().filter(|key| this.is_open(key)).count())?;
        let closed = self.opened.iter().filter(|(key, _)| !self.is_open(key));
        self.assumed.extend(closed.map(|(_, &opened)| !opened).collect_vec());
        Ok(())
    }

    fn is_open(&self, (valuation, feature, up): &(Valuation, FeatureId, bool)) -> bool {
        let joined = join(self.view.features, &self.new_effects_at(valuation).collect_vec());
        joined.is_some_and(|it| it.change_of(*feature).is_open() && may_move(&it, *feature, *up))
    }

    /// `count` gives the number of the inputs that the policy needs.
    fn minimise(
        &mut self,
        inputs: &[(Lit, usize)],
        count: impl Fn(&Self) -> usize,
    ) -> Result<(), Stop> {
        let mut least = count(self);
        let exceeds = self.sat.exceeds(inputs, least);
        self.assumed.push(!exceeds[least]);
        while least > 0 && self.wish(&[!exceeds[least - 1]])? {
            least = count(self).min(least - 1);
        }
        Ok(())
    }

    /// Avoids guesses, then actions, then choices that are wrong somewhere outside the scope.
    pub fn improve(&mut self) -> Result<(), Stop> {
        self.avoid_uncertainty(Uncertainty::Guess(0))?;
        let inputs = self.used.values().map(|&used| (used, 1)).collect_vec();
        self.minimise(&inputs, |this| {
            this.policy.keys().flat_map(|it| this.new_effects_at(it)).unique().count()
        })?;
        self.avoid_uncertainty(Uncertainty::Partial)
    }

    fn avoid_uncertainty(&mut self, least: Uncertainty) -> Result<(), Stop> {
        for level in levels().rev().filter(|&level| level >= least) {
            let uncertain = self.uncertain(level);
            if self.with_uncertainty(level).is_empty() {
                self.assumed.push(!uncertain);
            } else if !self.wish(&[!uncertain])? {
                for valuation in self.with_uncertainty(level) {
                    let bad =
                        self.candidates[&valuation].iter().filter(|it| it.uncertainty >= level);
                    self.wish(&bad.map(|candidate| !candidate.taken).collect_vec())?;
                }
            }
        }
        Ok(())
    }

    /// The valuations that no state has, and whose choices were seen only in unlike ones.
    pub fn bold_guesses(&self) -> Vec<Valuation> {
        let bold = levels().filter(|&level| level > Uncertainty::Guess(1));
        bold.flat_map(|level| self.with_uncertainty(level)).collect()
    }

    fn with_uncertainty(&self, level: Uncertainty) -> Vec<Valuation> {
        let has = |valuation: &&Valuation| self.chosen(valuation).any(|it| it.uncertainty == level);
        self.policy.keys().filter(has).cloned().collect()
    }

    /// The candidates that make up the policy's choice.
    fn chosen(&self, valuation: &[bool]) -> impl Iterator<Item = &Candidate> {
        let positions = self.members.get(valuation).into_iter().flatten();
        positions.map(move |&position| &self.candidates[valuation][position])
    }

    /// Their effects, but for those that the user wrote.
    fn new_effects_at(&self, valuation: &[bool]) -> impl Iterator<Item = &Alternative> {
        self.chosen(valuation).filter(|it| !it.is_fixed).flat_map(|it| it.choice.alternatives())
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
                    self.members = policy.keys().map(|it| (it.clone(), self.taken(it))).collect();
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

    fn starts(&self) -> impl Iterator<Item = Valuation> {
        let given = self.view.completions(self.given.init.as_deref().unwrap_or_default());
        let roots = self.demands.keys().map(|&root| self.view.valuation(root));
        given.chain(roots.unique().cloned())
    }
}

const MOST_UNCERTAINTY: Uncertainty = Uncertainty::Guess(12);

fn levels() -> impl DoubleEndedIterator<Item = Uncertainty> {
    let guesses = (0..)
        .map(Uncertainty::Guess)
        .take_while(|&uncertainty| uncertainty <= MOST_UNCERTAINTY)
        .collect_vec();
    std::iter::once(Uncertainty::Partial).chain(guesses)
}
