//! Splits "there is always a step" into cases in each of which one rule and one schema give that step.
//!
//! A policy of ten rules over ten schemas has a hundred ways to take a step, and to deny them all at once is beyond
//! the solvers. But where `way-to-drop` is finite and positive, `drive` lowers it, and nothing else need be said.

use itertools::{Itertools, iproduct};

use super::claim::{Claim, Demand, Fact, Sentence, less};
use super::clauses::Candidate;
use super::finder::LeastCore;
use super::obligation::{Half, Obligation, Property};
use super::premises::Search;
use crate::limits::Stop;
use crate::pddl::{Footprint, INFINITY, PredicateId, Quantity, SchemaId};
use crate::qnp::{FeatureId, Literal};

/// Beyond so many, further cases would cost more than they save.
const MOST_CASES: usize = 96;

/// What tells cases apart, in the order of the features.
fn tests(claim: &Claim) -> Vec<Sentence> {
    let mut tests = Vec::new();
    for feature in claim.qnp.feature_ids() {
        if claim.qnp.is_numeric(feature) {
            tests.push(is_finite(claim, feature));
        }
        tests.push(claim.literal(Literal::new(feature, true)));
    }
    tests
}

fn is_finite(claim: &Claim, feature: FeatureId) -> Sentence {
    claim.sentence(less(claim.value_of(feature), Quantity::Constant(INFINITY)))
}

/// Of a number that a rule in the core lowers, if the case leaves that open. That there is a way, and that its first
/// step is represented, are two arguments.
fn whether_finite(claim: &Claim, obligation: &Obligation, core: &[Fact]) -> Option<Sentence> {
    let rules = core.iter().filter_map(|fact| match fact {
        Fact::NoStep(id, _) => Some(claim.demands(*id).1),
        _ => None,
    });
    let is_count = |feature: FeatureId| {
        let id = claim.abstraction.definitions[feature.index()];
        matches!(claim.domain.quantity(id), Quantity::Sum(..))
    };
    let lowered = rules.flatten().filter(|(feature, demand)| {
        matches!(demand, Demand::Moves([true, false, false])) && !is_count(*feature)
    });
    let is_said = |it: Sentence| obligation.facts.contains(&Fact::Before(it));
    let is_open = |&feature: &FeatureId| {
        let finite = is_finite(claim, feature);
        let is_zero = claim.literal(Literal::new(feature, true)).negated();
        ![finite.negated(), finite, is_zero].into_iter().any(is_said)
    };
    lowered.map(|(feature, _)| feature).find(is_open).map(|it| is_finite(claim, it))
}

impl Search<'_> {
    /// Takes as lemmas that a schema leaves a recursive predicate as it is, where no small state with this invariant says
    /// otherwise. A move along a two-way road changes nothing about where one can get, and to show that anew for each
    /// feature that speaks of it is an induction each time.
    pub fn find_frames(&mut self, invariant: &[Candidate]) -> Result<(), Stop> {
        let domain = self.claim.domain;
        let recursive =
            domain.all_predicates().filter(|&id| domain.strata.recursive_group(id).is_some());
        let frames =
            iproduct!(self.claim.schemas(), recursive.collect_vec()).filter(|&(schema, id)| {
                let footprint = Footprint::of_predicates(&[id], domain);
                domain.schemas[schema.index()].changed_atoms().any(|it| footprint.has(it.predicate))
                    && !self.refused_frames.contains(&(schema, id))
            });
        self.cases.frames = frames.collect();
        for obligation in self.obligations(Half::Steps, invariant) {
            if let Property::Frame(schema, id) = obligation.property
                && self.finder.fails(&obligation)?
            {
                self.cases.frames.retain(|it| *it != (schema, id));
            }
        }
        Ok(())
    }

    pub fn refuse_frame(&mut self, schema: SchemaId, id: PredicateId) {
        self.cases.frames.retain(|it| *it != (schema, id));
        self.refused_frames.insert((schema, id));
    }

    /// Splits each case that needs several ways to a step, by the first test that tells those apart. No small state
    /// may break an obligation with this invariant. Gives whether it split any.
    pub fn split_cases(&mut self, invariant: &[Candidate]) -> Result<bool, Stop> {
        let (tests, before) = (tests(self.claim), self.cases.properties().len());
        let formulas = tests.iter().map(Sentence::formula).collect_vec();
        let obligations = self.obligations(Half::Steps, invariant);
        for (position, obligation) in obligations[..before].iter().enumerate().rev() {
            if self.cases.properties().len() >= MOST_CASES
                || !self.tried_cases.insert(obligation.property.clone())
            {
                continue;
            }
            let LeastCore { facts: core, mut states } =
                self.finder.least_core(obligation, Fact::is_way)?.unwrap_or_default();
            states.extend(self.finder.further_ways(obligation).into_iter().map(|(_, state)| state));
            let values = states.iter().map(|it| it.values(self.claim, &formulas, self.budget));
            let values: Vec<_> = values.try_collect()?;
            let differs = |test: &usize| !values.iter().map(|it| it[*test]).all_equal();
            let test = (0..tests.len()).find(differs).map(|it| tests[it].clone());
            if let Some(test) = test.or_else(|| whether_finite(self.claim, obligation, &core)) {
                self.cases.split(position, &test);
            }
        }
        Ok(self.cases.properties().len() > before)
    }
}
