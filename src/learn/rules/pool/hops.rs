//! Ways on which each move may need something done first: a stop to fill up, or a gate to open.
//!
//! No chain fits all such ways. But a measure, the length of the way to the nearest goal if nothing stood in it, cuts
//! one into single moves, and each of those has a short chain: land, recharge, take off, and fly to a site that is nearer.

use itertools::Itertools;

use super::measures::{self, Measure, Role, Words};
use super::moves::Move;
use super::normal::NormalForm;
use super::{Candidate, Form, Pool, Vocabulary, way};
use crate::pddl::analysis::{Literal, Place, Query, Relation, Sorts, variable};
use crate::pddl::{Comparison, Domain, Formula, Substitution, Variable, VariableId};

impl Pool {
    /// Adds the ways along maps with obstacles. For each goal that is undone to clear a way, it also adds a guard against
    /// leaving it so: the number of those that are unmet, and not at hand. Gives whether there is anything new.
    pub fn add_hops(&mut self) -> bool {
        let (obstructed, known) = (std::mem::take(&mut self.moves.obstructed), self.measures.len());
        let ways = ways_to_goals(&self.measures, &obstructed, &self.normal, &mut self.vocabulary);
        for goal in (0..known).filter(|_| !ways.is_empty()) {
            let Measure { role: Role::Goal, candidate, word, .. } = &self.measures[goal] else {
                continue;
            };
            let Some(Relation::InGoal(id)) =
                candidate.query.literals.first().map(|it| &it.relation)
            else {
                continue;
            };
            let (all, domain) = (candidate.query.clone(), &self.vocabulary.domain);
            let is_undone = domain.schemas.iter().any(|it| it.causes_of(*id, false).count() > 0);
            let mut at_hand = all.clone();
            if is_undone
                && let Some(position) =
                    position_of_achiever(&mut at_hand, &obstructed[0], &self.normal, domain)
            {
                let rest = at_hand.with([position]).keeping(|at, _| at >= all.literals.len());
                let all = Query { types: rest.types.clone(), ..all };
                let sentence = format!(
                    "The number of goals `{word}` that are not met, and that cannot be met from here."
                );
                let left =
                    Candidate::new(Form::Lacking(all), rest, format!("num-left-behind-{word}"))
                        .saying(sentence);
                let guard = measures::guard(&left, &mut self.vocabulary, &mut self.normal);
                self.measures.push(Measure { role: Role::LeftBehind { of: goal }, ..guard });
            }
        }
        self.measures.extend(ways);
        self.measures.len() > known
    }
}

/// For each goal that has a place on the map of some of the moves: the way to the nearest such place.
pub(super) fn ways_to_goals(
    measures: &[Measure],
    moves: &[Move],
    normal: &NormalForm,
    vocabulary: &mut Vocabulary,
) -> Vec<Measure> {
    let domain = vocabulary.domain.clone();
    let graphs = moves.iter().cloned().into_group_map_by(|it| (it.relation(), it.place));
    let mut ways = Vec::new();
    for (_, moves) in graphs.into_iter().sorted_by(|a, b| a.0.cmp(&b.0)) {
        let sorts = Sorts::by_role(&domain, normal.groups(vocabulary));
        for (of, goal) in measures.iter().enumerate().filter(|(_, it)| it.role == Role::Goal) {
            let (mut named, mut needed) =
                (goal.candidate.query.clone(), goal.candidate.query.clone());
            let target = match position_in(&mut named, &moves[0], &sorts) {
                Some(position) => Some((position, named)),
                None => position_of_achiever(&mut needed, &moves[0], normal, &domain)
                    .map(|it| (it, needed)),
            };
            ways.extend(
                target.map(|(position, query)| {
                    way_to(of, goal, (&moves, position, query), vocabulary)
                }),
            );
        }
    }
    ways
}

/// The position that some action needs to meet a goal of the query, if unchanging facts tie its place to that goal. They
/// are added to the query.
fn position_of_achiever(
    query: &mut Query,
    like: &Move,
    normal: &NormalForm,
    domain: &Domain,
) -> Option<Literal> {
    let wanted = query.literals.iter().find(|it| it.is_fluent(domain))?.clone().negated();
    let (needs, effect, position) = normal.actions.iter().find_map(|action| {
        let effect = action
            .effects
            .iter()
            .find(|it| it.literal.is_like(&wanted) && it.condition.literals.is_empty())?;
        let position = action.precondition.literals.iter().find(|it| it.is_like(&like.from))?;
        let needs = action.precondition.keeping(|_, it| !it.is_fluent(domain));
        let ties = |it: &Literal| {
            it.terms.contains(&position.terms[like.place])
                && it.terms.iter().any(|own| effect.literal.terms.contains(own))
        };
        needs.literals.iter().any(ties).then_some((needs, &effect.literal, position))
    })?;
    let given =
        |id| effect.terms.iter().position(|&it| it == variable(id)).map(|at| wanted.terms[at]);
    let images = query.include(&needs, given, &domain.types);
    Some(position.substituted(|id| images[id]))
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

    let sentence = format!(
        "The fewest steps by {names} to the place of an unmet goal `{word}`, if nothing stood in the way."
    );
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
