//! Keeps out the clauses that hold only because the samples are small.
//!
//! "Of any three cars two are the same" is true of samples with two. So whatever the samples have few
//! of must be able to grow, under all the clauses together, as far as `:assume` lets it.

use itertools::Itertools;

use super::bounded::Found;
use super::claim::{Claim, Fact, Sentence, general_atom, less};
use super::clauses::{Clauses, Scope};
use super::finder::Finder;
use crate::limits::{Budget, Stop};
use crate::pddl::{Formula, Quantity, Type, Value, Variable, VariableId};

/// Clauses over three variables cannot bound a number at this or above, short of contrivance.
pub(super) const MANY: Value = 5;
/// Room for many objects of one kind, and for those that they need. The second serves where the circuits
/// for the first are too large.
const SIZES: [usize; 2] = [11, 7];
/// A number that is the same in samples of so many sizes is taken to be a part of the domain's design.
const EVIDENCE: usize = 3;

/// What some clauses keep from growing.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Bound {
    None,
    /// Only what is the same in samples of several sizes.
    Design,
    /// What the samples merely have few of.
    Chance,
}

pub(super) struct Growth {
    /// What holds anyway.
    given: Vec<Fact>,
    /// That a number is large, and whether the samples suggest that it never is.
    wishes: Vec<(Fact, bool)>,
    /// In objects.
    largest_sample: usize,
}

impl Growth {
    pub fn new(
        claim: &Claim,
        clauses: &Clauses,
        scope: Scope,
        given: Vec<Fact>,
        finder: &mut Finder,
        budget: &Budget,
    ) -> Result<Growth, Stop> {
        let (measures, mut wishes) = (measures(claim), Vec::new());
        let above = |(measure, _): &(Quantity, Value), bound| {
            less(Quantity::Constant(bound), measure.clone())
        };
        let tests = itertools::iproduct!(&measures, 0..MANY).map(|(it, bound)| above(it, bound));
        let tests = tests.collect_vec();
        let mut sampled = Vec::new();
        for state in clauses.states(scope).filter(|it| it.is_initial()) {
            sampled.push((
                state.problem.size(),
                state.values(claim, &Vec::from_iter(&tests), budget)?,
            ));
        }
        for (index, measure) in measures.iter().enumerate() {
            let own = |values: &[bool]| {
                values[index * MANY as usize..][..MANY as usize].iter().filter(|it| **it).count()
                    as Value
            };
            let values = sampled.iter().map(|(size, values)| (*size, own(values))).collect_vec();
            let greatest = values.iter().map(|it| it.1).max().unwrap_or(0);
            if greatest < measure.1 || greatest == MANY {
                continue;
            }
            let wish = Fact::Before(Sentence::new(
                format!("measure {index} is large"),
                above(measure, MANY - 1),
            ));
            let facts = [&given[..], std::slice::from_ref(&wish)].concat();
            if let Found::State(_) = large_state(&facts, finder)? {
                let sizes = values.iter().map(|it| it.0).unique().count();
                wishes.push((wish, sizes >= EVIDENCE && values.iter().all(|it| it.1 == greatest)));
            }
        }
        let largest_sample = sampled.iter().map(|(size, _)| *size).max().unwrap_or(0);
        Ok(Growth { given, wishes, largest_sample })
    }

    pub fn bound_by(&self, clauses: &[Sentence], finder: &mut Finder) -> Result<Bound, Stop> {
        let mut worst = Bound::None;
        for (wish, is_design) in &self.wishes {
            if self.is_denied(wish, clauses, finder)? {
                worst = if *is_design { Bound::Design } else { return Ok(Bound::Chance) };
            }
        }
        Ok(worst)
    }

    /// From now on, what these clauses bound of the domain's design need not grow.
    pub fn accept(&mut self, clauses: &[Sentence], finder: &mut Finder) -> Result<(), Stop> {
        for (wish, is_design) in std::mem::take(&mut self.wishes) {
            if !is_design || !self.is_denied(&wish, clauses, finder)? {
                self.wishes.push((wish, is_design));
            }
        }
        Ok(())
    }

    /// A bound is as hard to prove as the pigeonhole principle, while large states are easy to find.
    fn is_denied(
        &self,
        wish: &Fact,
        clauses: &[Sentence],
        finder: &mut Finder,
    ) -> Result<bool, Stop> {
        Ok(matches!(self.grant(wish, clauses, finder)?, Found::Core(_) | Found::Undecided))
    }

    /// Whether states were in fact found in which each number is large, and one with many objects.
    /// [`Growth::bound_by`] gives the benefit of the doubt where the circuits are too large.
    pub fn confirms(&self, clauses: &[Sentence], finder: &mut Finder) -> Result<bool, Stop> {
        let any = Variable { id: VariableId(0), ty: Type::object() };
        let many = less(Quantity::Constant(MANY + 1), Quantity::count(vec![any], Formula::TRUE));
        let many = Fact::Before(Sentence::new("there are many objects", many));
        let unsampled = (self.largest_sample as Value <= MANY + 1).then_some(&many);
        for wish in self.wishes.iter().map(|(wish, _)| wish).chain(unsampled) {
            if !matches!(self.grant(wish, clauses, finder)?, Found::State(_)) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn grant(&self, wish: &Fact, clauses: &[Sentence], finder: &mut Finder) -> Result<Found, Stop> {
        let own = clauses.iter().cloned().map(Fact::Before);
        let facts = self.given.iter().cloned().chain(own).chain([wish.clone()]).collect_vec();
        large_state(&facts, finder)
    }
}

fn large_state(facts: &[Fact], finder: &mut Finder) -> Result<Found, Stop> {
    match finder.of_size(SIZES[0]).solve(facts)? {
        Found::TooLarge => finder.of_size(SIZES[1]).solve(facts),
        found => Ok(found),
    }
}

/// The numbers that measure a problem, each with the value that some sample must reach to show that it
/// does. A feature that stays at 1 may be bound by the actions, as the blocks in a hand are.
fn measures(claim: &Claim) -> Vec<(Quantity, Value)> {
    let (domain, mut found) = (claim.domain, Vec::new());
    for id in domain.types.all() {
        let variable = Variable { id: VariableId(0), ty: Type::of(id) };
        found.push((Quantity::count(vec![variable], Formula::TRUE), 1));
    }
    for id in domain.all_predicates().filter(|&id| domain.predicate(id).is_basic()) {
        let (variables, atom) = general_atom(domain, id);
        if variables.is_empty() || variables.len() > 2 {
            continue;
        }
        if claim.goals.open_predicates().contains(&id) {
            found.push((Quantity::count(variables.clone(), Formula::InGoal(atom.clone())), 1));
        }
        let least = if domain.strata.is_fluent(id) { 2 } else { 1 };
        found.push((Quantity::count(variables, Formula::Atom(atom)), least));
    }
    let numbers = claim.qnp.feature_ids().filter(|&it| claim.qnp.is_numeric(it));
    found.extend(numbers.map(|it| (claim.value_of(it), 2)));
    found
}
