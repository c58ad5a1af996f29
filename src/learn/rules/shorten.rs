//! Drops the literals of selected features that never made a difference.

use rayon::prelude::*;

use super::candidate::{Candidate, Form, domain_with};
use super::oracle::{State, Training};
use crate::limits::Stop;
use crate::pddl::analysis::{Literal, Relation};
use crate::pddl::{Domain, PredicateId};

/// In fewer problems than this, an unchanging fact may hold everywhere by chance, and stays.
const ENOUGH_PROBLEMS: usize = 20;

/// `states` are sorted by problem, and come from so many of the user's `problems` and their variants.
pub(super) fn shorten(
    candidates: &[Candidate],
    states: &[State],
    problems: usize,
    training: &Training,
    domain: &Domain,
) -> Result<Vec<Candidate>, Stop> {
    let is_trusted = problems >= ENOUGH_PROBLEMS;
    let may_go = |it: &Literal| {
        !matches!(it.relation, Relation::InGoal(_)) && (is_trusted || it.is_fluent(domain))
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
            if is_whole
                && may_go(&candidate.query.literals[index])
                && agree([&candidate, &shorter], states, training, domain)?
            {
                candidate = shorter;
            }
        }
        Ok(candidate)
    });
    shortened.collect()
}

fn agree(
    pair: [&Candidate; 2],
    states: &[State],
    training: &Training,
    base: &Domain,
) -> Result<bool, Stop> {
    let domain = domain_with(base, pair);
    let [first, second] = [0, 1].map(|offset| PredicateId::new(base.predicates.len() + offset));
    for states in states.chunk_by(|a, b| a.problem == b.problem) {
        let (mut interpreter, mut here) = (
            training.interpreter(&domain, states[0].problem),
            &training.initial(states[0].problem),
        );
        for state in states {
            interpreter.apply(&std::mem::replace(&mut here, state).change_to(state));
            if interpreter.value(first)? != interpreter.value(second)? {
                return Ok(false);
            }
        }
    }
    Ok(true)
}
