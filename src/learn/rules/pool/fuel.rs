//! Moves that use something up.
//!
//! They are not free, so no plan is regressed as if they were: `hops` goes move by move, and `ration` pays for whole ways.

use itertools::{Itertools, iproduct};

use super::moves::Move;
use super::normal::NormalForm;
use crate::pddl::analysis::{Inequality, Linear, Literal, variable};
use crate::pddl::{Atom, Domain, PredicateId, Term};

/// The move, with what it burns taken into account.
pub(super) fn noted(mut own: Move, normal: &NormalForm, domain: &Domain) -> Move {
    let updates = own.schemas.iter().flat_map(|it| &normal.actions[it.index()].updates);
    let changed = updates.map(|it| it.fluent.predicate).collect_vec();
    let is_burnt = |literal: &Literal| {
        let reads = |own: Inequality| {
            own.slack
                .summands
                .iter()
                .any(|it| it.source.function().is_some_and(|id| changed.contains(&id)))
        };
        Inequality::of(literal).is_some_and(reads)
    };
    if own.guard.literals.iter().any(is_burnt) {
        own.toll = toll(&own, normal, domain);
        own.guard.literals.retain(|it| !is_burnt(it));
        own.parked = parked(&own, normal);
        (own.is_main, own.burns) = (false, true);
    }
    own
}

/// The variables of a move of one action start with its parameters.
fn toll(own: &Move, normal: &NormalForm, domain: &Domain) -> Option<(Atom, Linear)> {
    let [schema] = own.schemas[..] else { return None };
    let read =
        own.guard.literals.iter().filter_map(Inequality::of).flat_map(|it| it.slack.summands);
    let read = read.filter_map(|it| it.source.function()).collect_vec();
    let burnt = normal.actions[schema.index()]
        .updates
        .iter()
        .filter(|it| read.contains(&it.fluent.predicate));
    let update = burnt.exactly_one().ok().filter(|it| it.condition.literals.is_empty())?;
    let is_named = |terms: &[Term], among: &[Term]| {
        terms.iter().all(|it| among.contains(it) || matches!(it, Term::Object(_)))
    };
    let mover = own.mover().map(|(_, id)| variable(id)).collect_vec();
    let known = [&mover[..], &own.ends()].concat();
    let is_fixed = update
        .rise
        .summands
        .iter()
        .all(|it| !it.source.is_fluent(domain) && is_named(&it.terms, &known));
    (is_fixed && is_named(&update.fluent.terms, &mover))
        .then(|| (update.fluent.clone(), update.rise.negated()))
}

/// The predicates whose atoms an action trades for a position with the same arguments, and another back.
fn parked(own: &Move, normal: &NormalForm) -> Vec<PredicateId> {
    let trades = |makes_position: bool| {
        let pairs = normal.actions.iter().flat_map(|it| iproduct!(&it.effects, &it.effects));
        pairs.filter_map(move |(position, other)| {
            let (position, other) = (&position.literal, &other.literal);
            let is_trade = position.relation == own.relation()
                && other.relation != position.relation
                && position.positive == makes_position
                && other.positive != makes_position
                && other.terms == position.terms;
            other.predicate().filter(|_| is_trade)
        })
    };
    trades(true).filter(|it| trades(false).contains(it)).unique().collect()
}
