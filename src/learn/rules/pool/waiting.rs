//! Recursive predicates that say when the turn of a goal has not come yet.
//!
//! Where a relation has no cycles, meeting a goal of one object may be wasted, or may cut others off, while an object
//! further along it has one that is unmet. No conjunctive query sees that far. So for each such relation and each
//! direction, `held-up` spreads "is named in an unmet goal" along it. If the relation is a value of a state variable of
//! the object, `displaced` adds the objects for which a goal asks another value of that variable.

use itertools::{Itertools, iproduct};

use super::Vocabulary;
use super::measures::{is_acyclic, unmet};
use super::normal::atom;
use crate::pddl::analysis::{Invariant, OneProblem, Query, Relation, SortId, Sorts, variable};
use crate::pddl::{Formula, PredicateId, Problem, Type, Variable, VariableId};

/// An argument of a predicate.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Slot {
    predicate: PredicateId,
    argument: usize,
}

/// A helper of one argument.
pub(super) struct Waiting {
    pub id: PredicateId,
    pub sort: SortId,
    pub word: String,
    /// Whether it is a `held-up` along a relation that actions change.
    pub is_obstacle: bool,
}

/// Adds the helpers, for goals that list these predicates.
pub(super) fn add_helpers(
    vocabulary: &mut Vocabulary,
    goals: &[PredicateId],
    sorts: &Sorts,
    problems: &[Problem],
) -> Vec<Waiting> {
    let domain = vocabulary.domain.clone();
    let Some(largest) = problems.last() else { return Vec::new() };
    let invariants = Invariant::all(&domain, &OneProblem::new(&domain, largest));
    let is_key = |invariant: &Invariant, slot: Slot| {
        let arguments = (0..domain.predicate(slot.predicate).parameters.len()).collect_vec();
        invariant.key(slot.predicate, &arguments).is_some_and(|key| key.eq([slot.argument]))
    };
    let mut helpers = Vec::new();
    for (predicate, argument) in iproduct!(domain.all_predicates(), [0, 1]) {
        let Some(&[sort, other]) = sorts.of_predicate(predicate, &domain).as_deref() else {
            continue;
        };
        let types = &domain.predicate(predicate).parameters;
        let slots = goals.iter().flat_map(|&predicate| {
            let own = sorts.of_predicate(predicate, &domain).unwrap_or_default().into_iter();
            own.positions(|it| it == sort).map(move |argument| Slot { predicate, argument })
        });
        let slots = slots.collect_vec();
        if sort != other
            || slots.is_empty()
            || !domain.is_nameable(predicate)
            || !domain.types.overlap(&types[0], &types[1])
            || !is_acyclic(predicate, &domain, problems)
        {
            continue;
        }
        let link = Slot { predicate, argument };
        let held_up = held_up(vocabulary, link, &slots);
        helpers.push((held_up, sort, domain.strata.is_fluent(predicate)));
        for invariant in invariants.iter().filter(|it| is_key(it, link)) {
            let own = slots.iter().copied().filter(|&it| is_key(invariant, it)).collect_vec();
            if !own.is_empty() {
                helpers.push((displaced(vocabulary, link, &own, held_up), sort, false));
            }
        }
    }
    let waiting = |(id, sort, is_obstacle)| Waiting {
        id,
        sort,
        word: vocabulary.word(id).to_owned(),
        is_obstacle,
    };
    helpers.into_iter().unique().map(waiting).collect()
}

/// That an unmet goal has this variable in one of the slots. The variables from 2 on are bound in it.
fn is_named(own: usize, slots: &[Slot], vocabulary: &Vocabulary) -> Formula {
    let mut unused = 2;
    Formula::or(slots.iter().map(|slot| {
        let arity = vocabulary.domain.predicate(slot.predicate).parameters.len();
        let image = |at| variable(if at == slot.argument { own } else { unused + at });
        let literals = unmet(&atom(Relation::State(slot.predicate), arity).substituted(image));
        unused += arity;
        Query { types: vec![Type::object(); unused], literals }.formula(&[own])
    }))
}

fn holds_of(helper: PredicateId, own: usize) -> Formula {
    atom(Relation::State(helper), 1).substituted(|_| variable(own)).formula()
}

fn ordinal(argument: usize) -> &'static str {
    if argument == 0 { "first" } else { "second" }
}

fn held_up(vocabulary: &mut Vocabulary, link: Slot, slots: &[Slot]) -> PredicateId {
    let image = |at| variable(usize::from(at != link.argument));
    let tie = atom(Relation::State(link.predicate), 2).substituted(image).formula();
    let further = Formula::or([holds_of(vocabulary.next_id(), 1), is_named(1, slots, vocabulary)]);
    let other = Variable { id: VariableId(1), ty: Type::object() };
    let sentence = format!(
        "An object that `{}` ties, as its {} argument, to one that an unmet goal names, directly or through others.",
        vocabulary.word(link.predicate),
        ordinal(link.argument)
    );
    let body = Formula::exists(vec![other], Formula::and([tie, further]));
    vocabulary.define("held-up".to_owned(), sentence, vec![Type::object()], body)
}

fn displaced(
    vocabulary: &mut Vocabulary,
    link: Slot,
    own: &[Slot],
    held_up: PredicateId,
) -> PredicateId {
    let goals = own.iter().map(|it| format!("`{}`", vocabulary.word(it.predicate))).join(" or ");
    let sentence = format!(
        "An object with an unmet goal {goals} of its own, or one that is held up as the {} argument of `{}`.",
        ordinal(link.argument),
        vocabulary.word(link.predicate)
    );
    let body = Formula::or([is_named(0, own, vocabulary), holds_of(held_up, 0)]);
    vocabulary.define("displaced".to_owned(), sentence, vec![Type::object()], body)
}
