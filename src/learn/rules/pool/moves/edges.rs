//! Finds the edges that one action makes, and those that two make together.

use itertools::{Itertools, iproduct};

use super::Move;
use crate::learn::rules::pool::Vocabulary;
use crate::learn::rules::pool::normal::{Action, NormalForm};
use crate::pddl::analysis::{Literal, Query, Relation, variable};
use crate::pddl::{Domain, SchemaId, Term};

/// The alternatives of a precondition that are searched for a position.
const MOST_CASES: usize = 16;

/// The query once for each choice among the cases of its changing disjunctions, unless those are many.
fn alternatives(query: &Query, normal: &NormalForm, domain: &Domain) -> Vec<Query> {
    let mut all = vec![query.keeping(|_, _| false)];
    for literal in &query.literals {
        let is_recursive = literal.predicate().and_then(|id| domain.strata.recursive_group(id));
        let cases = normal.cases_of(literal).filter(|cases| {
            literal.positive
                && literal.is_fluent(domain)
                && is_recursive.is_none()
                && all.len() * cases.len() <= MOST_CASES
        });
        let with_case = |(own, case): (&Query, &Query)| {
            let mut own = own.clone();
            own.include(case, |at| literal.terms.get(at).copied(), &domain.types);
            own
        };
        all = match cases {
            Some(cases) => iproduct!(&all, cases).map(with_case).collect(),
            None => all.iter().map(|own| own.with([literal.clone()])).collect(),
        };
    }
    all
}

/// Adds an action's precondition to a query. Gives the terms of its parameters, and all that it may make true.
/// Quantified effects have variables of their own, and their conditions are left out.
fn include_action(
    query: &mut Query,
    action: &Action,
    count: usize,
    domain: &Domain,
) -> (Vec<Term>, Vec<Literal>) {
    let mut parameters = query.include(&action.precondition, |_| None, &domain.types);
    parameters.truncate(count);
    let mut effects = Vec::new();
    for effect in &action.effects {
        let variables = effect.condition.keeping(|_, _| false);
        let images = query.include(&variables, |at| parameters.get(at).copied(), &domain.types);
        effects.push(effect.literal.substituted(|id| images[id]));
    }
    (parameters, effects)
}

impl Move {
    /// All edges, schema by schema, none of them main.
    pub(in crate::learn::rules::pool) fn of_single_actions(
        vocabulary: &Vocabulary,
        normal: &NormalForm,
    ) -> Vec<Move> {
        let (domain, mut edges) = (&vocabulary.domain, Vec::new());
        for (index, (action, schema)) in normal.actions.iter().zip(&domain.schemas).enumerate() {
            let mut query = Query::default();
            let (parameters, effects) =
                include_action(&mut query, action, schema.parameters.len(), domain);
            for (effect, to) in action.effects.iter().zip(&effects).filter(|it| it.1.positive) {
                let mut whole = query.clone();
                let own = effect.literal.terms.iter().zip(&to.terms).collect_vec();
                let given = |at| {
                    let in_literal = own.iter().find(|(own, _)| **own == variable(at));
                    parameters.get(at).or(in_literal.map(|it| it.1)).copied()
                };
                whole.include(&effect.condition, given, &domain.types);
                for case in alternatives(&whole, normal, domain) {
                    let schemas = [SchemaId::new(index)];
                    edges.extend(Move::edges_to(to, &case, &schemas, &parameters, &effects));
                }
            }
        }
        edges
    }

    /// Those where the first action leaves a position for an atom that the second consumes, and that atom says where
    /// the mover can arrive. A parcel in a van may be unloaded anywhere, so loading and unloading are no move.
    pub(super) fn of_two_actions(
        schemas: [SchemaId; 2],
        normal: &NormalForm,
        domain: &Domain,
    ) -> Vec<Move> {
        let [first, second] = schemas.map(|it| &normal.actions[it.index()]);
        let consumed = |action: &Action, relation: &Relation| {
            let mut effects = action.effects.iter().map(|it| &it.literal);
            effects.any(|it| !it.positive && it.relation == *relation)
        };
        let mut edges = Vec::new();
        for (made, needed) in
            iproduct!(0..first.effects.len(), 0..second.precondition.literals.len())
        {
            let (between, need) =
                (&first.effects[made].literal, &second.precondition.literals[needed]);
            let is_handed_over =
                between.positive && need.positive && between.relation == need.relation;
            if !is_handed_over
                || !consumed(second, &between.relation)
                || consumed(first, &between.relation)
            {
                continue;
            }
            let [own, later] = schemas.map(|it| domain.schemas[it.index()].parameters.len());
            let mut query = Query::default();
            let (mut parameters, mut effects) = include_action(&mut query, first, own, domain);
            let (departure, between) = (query.literals.len(), effects.remove(made));
            let (more, arriving) = include_action(&mut query, second, later, domain);
            let need = query.literals[departure + needed].clone();
            let (conditions, own_effects) = (query.literals.len(), effects.len());
            parameters.extend(more);
            // The effects stand among the literals while the variables are made one.
            query.literals.extend(effects.into_iter().chain(arriving));
            let equations = between.terms.iter().copied().zip(need.terms).collect();
            query.unify(equations, &mut parameters, &domain.types);
            let mut effects = query.literals.split_off(conditions);
            let arrival = query.literals[departure..].to_vec();
            let between = query.literals.remove(departure + needed);
            let arrivals =
                effects[own_effects..].iter().filter(|it| it.positive).cloned().collect_vec();
            // What the first undoes and the second restores is no side effect.
            let all = effects.clone();
            effects.retain(|it| {
                !all.contains(&it.clone().negated()) && *it != between.clone().negated()
            });
            query.literals.retain(|it| !all[..own_effects].contains(it));
            for to in arrivals
                .iter()
                .filter(|it| !consumed(second, &it.relation) && consumed(first, &it.relation))
            {
                for edge in Move::edges_to(to, &query, &schemas, &parameters, &effects) {
                    let end = edge.to.terms[edge.place];
                    let is_tied = |it: &Literal| {
                        !it.is_fluent(domain)
                            && it.positive
                            && it.terms.contains(&end)
                            && it.terms.iter().any(|own| between.terms.contains(own))
                    };
                    if between.terms.contains(&end) || arrival.iter().any(is_tied) {
                        edges.push(Move { arrival: arrival.clone(), ..edge });
                    }
                }
            }
        }
        edges
    }

    /// One for each literal of the condition that differs from `to` in one variable.
    fn edges_to(
        to: &Literal,
        condition: &Query,
        schemas: &[SchemaId],
        parameters: &[Term],
        effects: &[Literal],
    ) -> Vec<Move> {
        let is_simple = |it: &Literal| it.variables().unique().count() == it.terms.len();
        let starts =
            condition.literals.iter().filter(|it| it.positive && it.relation == to.relation);
        let edge = |from: &Literal| {
            let differing = from.terms.iter().zip(&to.terms).positions(|(a, b)| a != b);
            let place =
                differing.exactly_one().ok().filter(|_| is_simple(from) && is_simple(to))?;
            let is_own = |it: &Literal| it == to || it.clone().negated() == *from;
            let parameters = Literal { terms: parameters.to_vec(), ..to.clone() };
            Some(Move {
                schemas: schemas.to_vec(),
                is_main: false,
                burns: false,
                toll: None,
                parked: Vec::new(),
                from: from.clone(),
                to: to.clone(),
                place,
                guard: condition.keeping(|_, it| it != from && it.clone().negated() != *to),
                arrival: Vec::new(),
                side_effects: effects.iter().filter(|it| !is_own(it)).cloned().collect(),
                parameters: parameters.variables().collect(),
            })
        };
        starts.filter_map(edge).collect()
    }
}
