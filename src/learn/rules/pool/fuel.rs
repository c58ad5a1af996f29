//! Moves that use something up.
//!
//! They are not free, so plans are regressed through them one by one, unless `ration` has a way round that. A long way
//! is then cut into pieces by a measure, its length. Each piece is a chain of its own: land,
//! recharge, take off, and fly to a site that is nearer.

use itertools::{Itertools, iproduct};

use super::measures::{Measure, Role, Words};
use super::moves::{Move, Moves};
use super::normal::NormalForm;
use super::{Candidate, Form, Vocabulary, way};
use crate::pddl::analysis::{Inequality, Linear, Literal, Place, Query, Sorts, variable};
use crate::pddl::{
    Atom, Comparison, Domain, Formula, PredicateId, Substitution, Term, Variable, VariableId,
};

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

/// For each goal that names a place on a map along which moves burn: the way to the nearest such place.
pub(super) fn ways_to_goals(
    measures: &[Measure],
    moves: &Moves,
    normal: &NormalForm,
    vocabulary: &mut Vocabulary,
) -> Vec<Measure> {
    let domain = vocabulary.domain.clone();
    let burning = moves.all.iter().filter(|it| it.burns && it.link(&domain).is_some()).cloned();
    let graphs = burning.into_group_map_by(|it| (it.relation(), it.place));
    let mut ways = Vec::new();
    for (_, moves) in graphs.into_iter().sorted_by(|a, b| a.0.cmp(&b.0)) {
        let sorts = Sorts::by_role(&domain, normal.groups(vocabulary));
        for (of, goal) in measures.iter().enumerate().filter(|(_, it)| it.role == Role::Goal) {
            let mut query = goal.candidate.query.clone();
            if let Some(position) = position_in(&mut query, &moves[0], &sorts) {
                ways.push(way_to(of, goal, (&moves, position, query), vocabulary));
            }
        }
    }
    ways
}

/// A position whose place is a variable of the query, as is its mover if the query has one. Any other is a new one.
fn position_in(query: &mut Query, like: &Move, sorts: &Sorts) -> Option<Literal> {
    let (id, mut terms) = (like.from.predicate()?, Vec::new());
    for (argument, own) in like.to.variables().enumerate() {
        let sort = sorts.at(Place::Position(id, argument))?;
        let found = query.used().find(|&it| {
            sorts.of_variable(query, it) == Some(sort) && !terms.contains(&variable(it))
        });
        if found.is_none() && argument != like.place {
            query.types.push(like.guard.types[own].clone());
        }
        terms.push(variable(found.or((argument != like.place).then(|| query.types.len() - 1))?));
    }
    Some(Literal { terms, ..like.position() })
}

fn way_to(
    of: usize,
    goal: &Measure,
    (moves, position, query): (&[Move], Literal, Query),
    vocabulary: &mut Vocabulary,
) -> Measure {
    let domain = &vocabulary.domain;
    let (names, word) = (way::names(moves, domain), &goal.word);
    let types =
        position.predicate().map_or(Vec::new(), |id| domain.predicate(id).parameters.clone());

    // The helper's arguments come after the query's variables at first, and are then moved to the front.
    let start = (0..types.len()).map(|at| variable(query.types.len() + at)).collect_vec();
    let mut wider = query.clone();
    wider.types.extend(types.iter().cloned());
    let from_there = way::distance_from(Some(&start), moves, &position, &wider, domain);
    let is_nearer = Formula::compare(
        Comparison::Less,
        from_there,
        way::distance(moves, &position, &wider, domain),
    );
    let mut unused = types.len()..;
    let mut fresh = |ty| Variable { id: VariableId::new(unused.next().unwrap_or(0)), ty };
    let arguments =
        (0..types.len()).map(|at| (VariableId::new(query.types.len() + at), variable(at)));
    let body = Substitution::new(arguments, &mut fresh).formula(&is_nearer);
    let sentence = format!(
        "A position from which fewer steps by {names} lead to an unmet goal `{word}` than from where anyone is."
    );
    let nearer = vocabulary.define(format!("nearer-to-{word}"), sentence, types, body);

    let sentence =
        format!("The fewest steps by {names} to a place that an unmet goal `{word}` names.");
    let candidate =
        Candidate::new(Form::Distance(moves.to_vec(), position), query, format!("way-to-{word}"))
            .saying(sentence);
    let words = Words {
        name: String::new(),
        counted: String::new(),
        tested: String::new(),
        purpose: format!("get nearer to an unmet goal `{word}`"),
        word: word.clone(),
    };
    Measure::of_candidate(Role::Way { of, nearer }, candidate, words, vocabulary)
}
