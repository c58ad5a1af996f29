//! Drops the literals of features that never made a difference.

use itertools::Itertools;
use rayon::prelude::*;

use super::{Candidate, Form, domain_with};
use crate::learn::rules::examples::{State, Training};
use crate::limits::Stop;
use crate::pddl::analysis::{Literal, Query, Relation};
use crate::pddl::{Definition, Domain, Formula, Predicate, PredicateId, Strata};
use crate::task::Interpreter;

/// In fewer problems than this, an unchanging fact may hold everywhere by chance, and stays.
const ENOUGH_PROBLEMS: usize = 20;

/// What shows that a literal makes no difference.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::learn) enum Evidence {
    /// The feature has the same value without it.
    SameValues,
    /// It holds of every solution of the other literals. A value may be the same just because some other solution is
    /// at hand, which is not enough for a feature that promises a step.
    Implied,
}

/// `states` come from so many of the user's `problems` and their variants. Those of one problem stand together.
pub(in crate::learn) fn shorten(
    candidates: &[Candidate],
    (states, problems): (&[State], usize),
    evidence: Evidence,
    training: &Training,
    domain: &Domain,
) -> Result<Vec<Candidate>, Stop> {
    let is_trusted = problems >= ENOUGH_PROBLEMS;
    let may_go = |it: &Literal| {
        let is_listed = it.positive && matches!(it.relation, Relation::InGoal(_));
        !is_listed && (is_trusted || it.is_fluent(domain))
    };
    let shortened = candidates.par_iter().map(|candidate| {
        let mut candidate = candidate.clone();
        for index in (0..candidate.query.literals.len()).rev() {
            let shorter = Candidate {
                query: candidate.query.keeping(|at, _| at != index),
                ..candidate.clone()
            };
            let is_whole =
                !shorter.query.literals.is_empty() || matches!(shorter.form, Form::Distance(..));
            let is_count = matches!(shorter.form, Form::Count(_));
            if is_whole
                && may_go(&candidate.query.literals[index])
                && !narrows_an_inequality(
                    &candidate.query.literals[index],
                    &candidate.query,
                    domain,
                )
                && (evidence == Evidence::SameValues
                    || is_implied(&candidate, index, states, training, domain)?)
                && (evidence == Evidence::Implied && !is_count
                    || agree([&candidate, &shorter], states, training, domain)?)
            {
                candidate = shorter;
            }
        }
        Ok(candidate)
    });
    shortened.collect()
}

/// A road is implied wherever its length has a value. But it says so plainly, and spares trying all pairs of places.
fn narrows_an_inequality(literal: &Literal, query: &Query, domain: &Domain) -> bool {
    let has_its_terms = |other: &Literal| literal.terms.iter().all(|it| other.terms.contains(it));
    let mut inequalities =
        query.literals.iter().filter(|it| matches!(it.relation, Relation::Inequality(_)));
    literal.positive
        && literal.predicate().is_some()
        && literal.terms.len() > 1
        && !literal.is_fluent(domain)
        && inequalities.any(has_its_terms)
}

fn is_implied(
    candidate: &Candidate,
    index: usize,
    states: &[State],
    training: &Training,
    base: &Domain,
) -> Result<bool, Stop> {
    let own = candidate.query.keeping(|at, _| at == index);
    // Whether a place can be reached seldom matters in small problems, so that must follow from unchanging facts alone.
    let is_derived =
        matches!(own.literals[0].relation, Relation::State(id) if !base.predicate(id).is_basic());
    let all = candidate.query.keeping(|at, _| at != index);
    let others = all.keeping(|_, it| !(is_derived && it.is_fluent(base)));
    let position =
        if let Form::Distance(_, position) = &candidate.form { Some(position) } else { None };
    let tied = own.used().filter(|it| {
        all.used().contains(it) || position.is_some_and(|own| own.variables().contains(it))
    });
    let shared = others.used().chain(tied).unique().collect_vec();
    let exception = Formula::and([others.formula(&shared), !own.formula(&shared)]);
    let exception =
        Formula::exists(shared.iter().map(|&it| others.variable(it)).collect(), exception);
    let mut domain = base.clone();
    let id = domain.add_predicate(Predicate::new(
        "an exception",
        Vec::new(),
        Definition::Derived(exception),
    ));
    domain.strata = Strata::of(&domain).expect("no definition uses it");
    Ok(!training.any_of(states, &domain, |it| Ok(it.value(id)? > 0))?)
}

fn agree(
    pair: [&Candidate; 2],
    states: &[State],
    training: &Training,
    base: &Domain,
) -> Result<bool, Stop> {
    let domain = domain_with(base, pair);
    let [first, second] = [0, 1].map(|offset| PredicateId::new(base.predicates.len() + offset));
    let differ = |it: &mut Interpreter| Ok(it.value(first)? != it.value(second)?);
    Ok(!training.any_of(states, &domain, differ)?)
}
