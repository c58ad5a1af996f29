//! Small counterexamples to obligations, and what is remembered of those that have none.
//!
//! That no rule represents any step is a large circuit, most of which a proof does not need. So SAT starts without
//! it. Where the engine finds a step in the state that SAT gives, the fact against that rule and schema joins the
//! obligation's *cover*, and SAT is asked again.

use itertools::{Itertools, iproduct};
use rustc_hash::{FxHashMap, FxHashSet};

use super::bounded::{Bounded, Effort, Found, Structure};
use super::claim::{Claim, Fact, Sentence};
use super::obligation::{Obligation, Property};
use crate::abstraction::Sample;
use crate::limits::{Budget, Stop};
use crate::pddl::SchemaId;
use crate::policy::Rule;
use crate::task::State as _;

/// The objects of each sort with which every obligation is tested. Small states give short clauses.
const SIZES: [usize; 2] = [2, 3];
/// Every answer of SAT gives a value to every gate, so each kind of question has circuits of its own. So many
/// sets of them are kept, with so much work in all.
const MOST_CIRCUITS: usize = 32;
const MOST_WORK: u64 = 40_000_000;

#[derive(Clone, PartialEq)]
enum Kind {
    States,
    Steps(SchemaId),
    RepresentedSteps(SchemaId),
    Own(Property),
}

pub(super) struct Finder<'a> {
    claim: &'a Claim<'a>,
    budget: &'a Budget,
    /// By kind and size, with the one that was last used last.
    circuits: Vec<((Kind, usize), Bounded<'a>)>,
    /// By property, and by whether that is only about represented steps.
    known: FxHashMap<(Property, bool), Known>,
    /// At the usual sizes.
    effort: Effort,
}

/// Of one property.
#[derive(Default)]
struct Known {
    cores: Vec<Core>,
    /// Facts for which no larger state was found, though SAT may not have shown that there is none.
    widened: Vec<Vec<Fact>>,
    counterexamples: Vec<Counterexample>,
    /// The sizes at which SAT gave up.
    too_hard: Vec<usize>,
    /// Sizes beyond the usual ones at which it has failed, and is tested since.
    further: Vec<usize>,
    cover: Vec<Fact>,
    further_ways: Vec<(Fact, Structure)>,
}

/// Facts that no state up to this size has together.
#[derive(Clone)]
struct Core {
    size: usize,
    facts: Vec<Fact>,
}

#[derive(Default)]
pub(super) struct LeastCore {
    pub facts: Vec<Fact>,
    /// Each has all the facts but one.
    pub states: Vec<Structure>,
}

struct Counterexample {
    structure: Structure,
    /// Of the premises that were asked about.
    truth: FxHashMap<Sentence, bool>,
}

impl<'a> Finder<'a> {
    pub fn new(claim: &'a Claim<'a>, budget: &'a Budget) -> Finder<'a> {
        Finder {
            claim,
            budget,
            circuits: Vec::new(),
            known: FxHashMap::default(),
            effort: Effort::Usual,
        }
    }

    /// For questions about a state alone.
    pub fn of_size(&mut self, size: usize) -> &mut Bounded<'a> {
        self.bounded(Kind::States, size)
    }

    fn bounded(&mut self, kind: Kind, size: usize) -> &mut Bounded<'a> {
        let key = (kind, size);
        let own = match self.circuits.iter().position(|(own, _)| *own == key) {
            Some(position) => self.circuits.remove(position),
            None => (key, Bounded::new(self.claim, size, self.budget)),
        };
        while self.circuits.len() >= MOST_CIRCUITS
            || self.circuits.iter().map(|(_, it)| it.work()).sum::<u64>() > MOST_WORK
        {
            self.circuits.remove(0);
        }
        self.circuits.push(own);
        let last = self.circuits.len() - 1;
        &mut self.circuits[last].1
    }

    fn solve(&mut self, property: &Property, facts: &[Fact], size: usize) -> Result<Found, Stop> {
        let is_represented = facts.iter().any(|it| matches!(it, Fact::Represented(_)));
        let kind = match *property {
            Property::Action(..) | Property::Frame(..) => Kind::Own(property.clone()),
            Property::Goal(id) | Property::Keep(id, _) if is_represented => {
                Kind::RepresentedSteps(id)
            }
            Property::Goal(id) | Property::Keep(id, _) | Property::Valued(Some(id)) => {
                Kind::Steps(id)
            }
            Property::Init
            | Property::InitialGoal
            | Property::Start(_)
            | Property::Valued(None) => Kind::States,
        };
        let effort = if SIZES.contains(&size) { self.effort } else { Effort::Hasty };
        self.bounded(kind, size).solve_with(facts, effort, None)
    }

    fn known(&mut self, obligation: &Obligation) -> &mut Known {
        self.known
            .entry((obligation.property.clone(), obligation.is_of_represented_steps()))
            .or_default()
    }

    /// A counterexample to some obligation: one that is remembered, or else a smallest.
    pub fn first_failure<'o>(
        &mut self,
        obligations: &'o [Obligation],
    ) -> Result<Option<(&'o Obligation, Structure)>, Stop> {
        for obligation in obligations {
            if let Some(structure) = self.remembered(obligation)? {
                return Ok(Some((obligation, structure)));
            }
        }
        let mut tests = iproduct!(SIZES, obligations).collect_vec();
        for obligation in obligations {
            tests.extend(self.known(obligation).further.iter().map(|&it| (it, obligation)));
        }
        for (size, obligation) in tests {
            if let Some(structure) = self.counterexample(obligation, size)? {
                return Ok(Some((obligation, structure)));
            }
        }
        Ok(None)
    }

    pub fn fails(&mut self, obligation: &Obligation) -> Result<bool, Stop> {
        Ok(self.first_failure(std::slice::from_ref(obligation))?.is_some())
    }

    /// Whether some obligation, other than to keep the clause, has a counterexample only without it.
    pub fn rests_on(
        &mut self,
        obligations: &[Obligation],
        clause: &Sentence,
    ) -> Result<bool, Stop> {
        let is_own =
            |it: &Obligation| matches!(&it.property, Property::Keep(_, own) if own == clause);
        let premise = Fact::Before(clause.clone());
        for obligation in obligations.iter().filter(|it| !is_own(it)) {
            let mut without = obligation.clone();
            without.premises.retain(|it| *it != premise);
            if self.remembered(&without)?.is_some() && self.remembered(obligation)?.is_none() {
                return Ok(true);
            }
        }
        for obligation in obligations.iter().filter(|it| !is_own(it)) {
            let mut without = obligation.clone();
            without.premises.retain(|it| *it != premise);
            if self.fails(&without)? && !self.fails(obligation)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether the obligation fails at this size, with which it is then tested from now on.
    pub fn fails_at(&mut self, obligation: &Obligation, size: usize) -> Result<bool, Stop> {
        let fails = self.counterexample(obligation, size)?.is_some();
        let further = &mut self.known(obligation).further;
        if fails && !further.contains(&size) {
            further.push(size);
        }
        Ok(fails)
    }

    /// Whether the engine finds that this state breaks the obligation, or has a step that the facts which were tried do not deny.
    pub fn learn_from(
        &mut self,
        obligation: &Obligation,
        tried: &[Fact],
        structure: Structure,
    ) -> Result<bool, Stop> {
        let facts = obligation.all_facts();
        if facts.iter().any(|it| matches!(it, Fact::Step(_))) {
            return Ok(false);
        }
        let formulas = facts.iter().filter_map(Fact::sentence).map(Sentence::formula).collect_vec();
        if structure.values(self.claim, &formulas, self.budget)?.contains(&false) {
            return Ok(false);
        }
        let lack = self.false_lack(&obligation.facts, &structure)?;
        let known = self.known(obligation);
        match lack {
            None => known
                .counterexamples
                .push(Counterexample { structure, truth: FxHashMap::default() }),
            Some(lack)
                if tried.contains(&lack)
                    || known.further_ways.iter().any(|(way, _)| *way == lack) =>
            {
                return Ok(false);
            }
            Some(lack) => {
                if !known.cover.contains(&lack) {
                    known.cover.push(lack.clone());
                }
                known.further_ways.push((lack, structure));
            }
        }
        Ok(true)
    }

    /// The facts against steps that no core has shown to be needed, each with a state that has.
    pub fn further_ways(&mut self, obligation: &Obligation) -> Vec<(Fact, Structure)> {
        self.known(obligation).further_ways.clone()
    }

    /// Whether it fails at a usual size at which SAT has given up, now with far more work.
    pub fn fails_when_pressed(&mut self, obligation: &Obligation) -> Result<bool, Stop> {
        self.known(obligation).too_hard.retain(|it| !SIZES.contains(it));
        self.effort = Effort::Persistent;
        let fails = self.fails(obligation);
        self.effort = Effort::Usual;
        fails
    }

    fn remembered(&mut self, obligation: &Obligation) -> Result<Option<Structure>, Stop> {
        let (claim, budget) = (self.claim, self.budget);
        let premises = obligation.premises.iter().filter_map(Fact::sentence).collect_vec();
        for Counterexample { structure, truth } in &mut self.known(obligation).counterexamples {
            if premises.iter().any(|&it| truth.get(it) == Some(&false)) {
                continue;
            }
            let new = premises.iter().copied().filter(|&it| !truth.contains_key(it)).collect_vec();
            let formulas = new.iter().map(|it| it.formula()).collect_vec();
            let values = structure.values(claim, &formulas, budget)?;
            truth.extend(new.into_iter().cloned().zip(values.iter().copied()));
            if !values.contains(&false) {
                return Ok(Some(structure.clone()));
            }
        }
        Ok(None)
    }

    /// The one of the greatest size, among those that the obligation has.
    fn core(&mut self, obligation: &Obligation) -> Option<&Core> {
        let present = FxHashSet::from_iter(&obligation.premises);
        let has = |it: &Fact| present.contains(it) || obligation.facts.contains(it);
        let cores = self.known(obligation).cores.iter();
        cores.filter(|core| core.facts.iter().all(has)).max_by_key(|core| core.size)
    }

    fn counterexample(
        &mut self,
        obligation: &Obligation,
        size: usize,
    ) -> Result<Option<Structure>, Stop> {
        if self.core(obligation).is_some_and(|core| core.size >= size)
            || self.known(obligation).too_hard.iter().any(|&it| it <= size)
        {
            return Ok(None);
        }
        let found = self.search(obligation, size)?;
        let known = self.known(obligation);
        match found {
            Found::State(structure) => {
                let premises = obligation.premises.iter().filter_map(Fact::sentence);
                let truth = premises.map(|it| (it.clone(), true)).collect();
                known.counterexamples.push(Counterexample { structure: *structure.clone(), truth });
                return Ok(Some(*structure));
            }
            Found::Core(facts) => known.cores.push(Core { size, facts }),
            Found::TooLarge | Found::Undecided => known.too_hard.push(size),
        }
        Ok(None)
    }

    fn search(&mut self, obligation: &Obligation, size: usize) -> Result<Found, Stop> {
        let property = &obligation.property;
        if let Some(wider) = obligation.of_any_step(self.claim)
            && let core @ Found::Core(_) = self.solve(property, &wider.all_facts(), size)?
        {
            return Ok(core);
        }
        loop {
            let facts = self.with_cover(obligation);
            let found = self.solve(property, &facts, size)?;
            let Found::State(structure) = &found else { return Ok(found) };
            match self.false_lack(&obligation.facts, structure)? {
                None => return Ok(found),
                Some(lack) if facts.contains(&lack) => return Ok(Found::Undecided),
                Some(lack) => self.known(obligation).cover.push(lack),
            }
        }
    }

    /// Its facts, but for those against steps that are not in its cover.
    pub fn with_cover(&mut self, obligation: &Obligation) -> Vec<Fact> {
        let (mut facts, cover) = (obligation.all_facts(), &self.known(obligation).cover);
        facts.retain(|it| !it.is_way() || cover.contains(it));
        facts
    }

    /// The first of the facts against steps that is false in the structure.
    fn false_lack(&self, facts: &[Fact], structure: &Structure) -> Result<Option<Fact>, Stop> {
        if !facts.iter().any(Fact::is_way) {
            return Ok(None);
        }
        let sample = Sample { abstraction: self.claim.abstraction, problem: &structure.problem };
        let mut state = sample.initial_state(&structure.instance(), u64::MAX, self.budget)?;
        let mut steps = Vec::new();
        for action in state.applicable()? {
            let (schema, change) = (action.schema, state.transition(action)?.change);
            let after = state.values_after(&change)?;
            let rules = Rule::all(self.claim.qnp).filter(|it| it.admits(&state.values, &after));
            steps.extend(rules.map(|rule| Fact::NoStep(rule.id, schema)));
        }
        Ok(facts.iter().find(|it| steps.contains(it)).cloned())
    }

    /// A core of small states may lack a premise that larger ones need, and have others in its place. This adds premises
    /// while a state of this size is found, drops the old ones that are then not seen to be needed, and keeps the result.
    pub fn widen_core(&mut self, obligation: &Obligation, size: usize) -> Result<(), Stop> {
        let Some(Core { facts: old, .. }) = self.core(obligation).cloned() else { return Ok(()) };
        let (mut facts, all) = (old.clone(), self.with_cover(obligation));
        let sentences = all.iter().filter(|it| it.sentence().is_some()).collect_vec();
        let formulas =
            sentences.iter().filter_map(|it| it.sentence()).map(Sentence::formula).collect_vec();
        while let Found::State(state) = self.solve(&obligation.property, &facts, size)? {
            let values = state.values(self.claim, &formulas, self.budget)?;
            let broken = values.iter().position(|holds| !holds).map(|at| sentences[at].clone());
            match broken.or(self.false_lack(&obligation.facts, &state)?) {
                Some(fact) if !facts.contains(&fact) => facts.push(fact),
                _ => return Ok(()),
            }
        }
        if facts.len() > old.len() {
            for needless in old.iter().rev().filter(|it| obligation.premises.contains(it)) {
                let rest = facts.iter().filter(|it| *it != needless).cloned().collect_vec();
                if !matches!(self.solve(&obligation.property, &rest, size)?, Found::State(_)) {
                    facts = rest;
                }
            }
            self.known(obligation).widened.push(facts);
        }
        Ok(())
    }

    /// See [`Finder::widen_core`].
    pub fn widened_core(&mut self, obligation: &Obligation) -> Option<Vec<Fact>> {
        let all = obligation.all_facts();
        let mut known = self.known(obligation).widened.iter();
        let core = known.rfind(|core| core.iter().all(|it| all.contains(it)))?;
        Some(all.into_iter().filter(|it| core.contains(it)).collect())
    }

    /// Facts of the obligation that no small state has together, and of which none can go that `may_go` allows.
    /// `None` if SAT has not told.
    pub fn least_core(
        &mut self,
        obligation: &Obligation,
        may_go: impl Fn(&Fact) -> bool,
    ) -> Result<Option<LeastCore>, Stop> {
        let Some(Core { size, mut facts }) = self.core(obligation).cloned() else {
            return Ok(None);
        };
        let mut states = Vec::new();
        for needless in facts.clone().iter().rev().filter(|it| may_go(it)) {
            let rest = facts.iter().filter(|it| *it != needless).cloned().collect_vec();
            if rest.len() < facts.len() {
                // What is said of the state and may not go stays too, so that the states are well formed.
                let is_kept =
                    |it: &Fact| rest.contains(it) || it.sentence().is_some() && !may_go(it);
                let asked = obligation.all_facts().into_iter().filter(is_kept).collect_vec();
                match self.solve(&obligation.property, &asked, size)? {
                    Found::Core(core) => facts = core,
                    Found::State(structure) => states.push(*structure),
                    Found::TooLarge | Found::Undecided => {}
                }
            }
        }
        self.known(obligation).cores.push(Core { size, facts: facts.clone() });
        Ok(Some(LeastCore { facts, states }))
    }
}
