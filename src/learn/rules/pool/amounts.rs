//! Features that read numbers: what a goal still lacks, what there is of something, and what a condition falls short by.

use itertools::Itertools;

use super::measures::{Measure, Role, Words};
use super::normal::{NormalForm, atom};
use super::{Candidate, Form, Vocabulary};
use crate::pddl::analysis::{Inequality, Linear, Literal, Query, Relation, Source, variable};
use crate::pddl::{
    Domain, Expression, Formula, Number, Order, PredicateId, Problem, Tracked, UpdateKind,
};

/// Amounts are counted in parts of at most this many to the unit.
const MOST_PARTS: i128 = 1_000_000;

/// What the training problems show of their numbers.
#[derive(Clone)]
pub(super) struct Amounts {
    /// All values and all changes are whole in parts of this many to the unit. A feature counts those, so that it
    /// falls with any step that helps.
    parts: Number,
    /// The functions that no action changes, and that are nowhere negative.
    natural: Vec<PredicateId>,
    /// The functions that actions change, and that are part of a state.
    pub fluents: Vec<PredicateId>,
}

impl Amounts {
    pub fn new(domain: &Domain, normal: &NormalForm, problems: &[Problem]) -> Amounts {
        let tracked = problems.iter().map(|it| Tracked::of(domain, it)).collect_vec();
        let is_read = |id| domain.is_function(id) && tracked.iter().any(|it| it.has(id));
        let (fluents, mut natural): (Vec<_>, Vec<_>) = domain
            .all_predicates()
            .filter(|&id| is_read(id))
            .partition(|&id| domain.strata.is_fluent(id));
        let updates = normal.actions.iter().flat_map(|it| &it.updates);
        let mut numbers = updates
            .filter(|it| fluents.contains(&it.fluent.predicate))
            .map(|it| it.rise.constant)
            .collect_vec();
        for atom in problems.iter().flat_map(|it| &it.init) {
            let Some(value) = atom.number() else { continue };
            if fluents.contains(&atom.predicate) || natural.contains(&atom.predicate) {
                numbers.push(value);
            }
            natural.retain(|&id| id != atom.predicate || value >= Number::ZERO);
        }
        let finer = |parts: Number, number: Number| {
            let lacking = number.times(parts).map_or(1, |it| it.fraction().1);
            let finer = parts.times((lacking.min(MOST_PARTS + 1) as u64).into());
            finer.filter(|it| it.fraction().0 <= MOST_PARTS).unwrap_or(parts)
        };
        Amounts { parts: numbers.into_iter().fold(Number::ONE, finer), natural, fluents }
    }

    pub fn in_parts(&self, amount: &Linear) -> Linear {
        amount.times(self.parts).unwrap_or_else(|| amount.clone())
    }

    /// By how much an inequality fails: above zero exactly where it is false.
    pub fn shortfall(&self, inequality: &Inequality) -> Linear {
        let mut lack = self.in_parts(&inequality.slack.negated());
        if inequality.is_strict {
            lack.constant = lack.constant.plus(Number::ONE).unwrap_or(lack.constant);
        }
        lack
    }

    /// Without the inequalities that always hold, or that follow from another.
    pub fn without_weaker(&self, literals: Vec<Literal>) -> Vec<Literal> {
        let is_natural = |source: &Source| match source {
            Source::Function(id) => self.natural.contains(id),
            Source::Goal(_) => false,
            Source::Term(_) => true,
        };
        let mut kept = literals
            .into_iter()
            .map(|it| Inequality::of(&it).map_or(it, |own| own.literal()))
            .collect_vec();
        for at in (0..kept.len()).rev() {
            let Some(own) = Inequality::of(&kept[at]) else { continue };
            let others = kept
                .iter()
                .enumerate()
                .filter(|it| it.0 != at)
                .filter_map(|it| Inequality::of(it.1));
            let always = Inequality { slack: Linear::default(), is_strict: false };
            if others.chain([always]).any(|other| other.implies(&own, is_natural)) {
                kept.remove(at);
            }
        }
        kept
    }

    /// For each function that goals compare with a number, and each side from which it may have to come: how far its
    /// fluents still are from their numbers.
    pub fn of_goals(&self, vocabulary: &mut Vocabulary, problems: &[Problem]) -> Vec<Measure> {
        let conjuncts = problems.iter().flat_map(|it| it.goal.conjuncts());
        let sides = conjuncts.flat_map(sides_of).filter(|(id, _)| self.fluents.contains(id));
        let may_come = |&(id, is_above): &(PredicateId, bool)| {
            let mut updates = vocabulary.domain.schemas.iter().flat_map(|it| it.updates());
            updates.any(|it| {
                let step = it.amount.constant().filter(|_| it.kind == UpdateKind::Add);
                it.target.predicate == id
                    && step.is_none_or(|step| (step < Number::ZERO) == is_above)
            })
        };
        let sides = sides.unique().filter(may_come).collect_vec();
        let measure = |(id, is_above): (PredicateId, bool)| {
            let types = vocabulary.domain.predicate(id).parameters.clone();
            let terms = (0..types.len()).map(variable).collect_vec();
            let [value, bound] = [Source::Function(id), Source::Goal(id)]
                .map(|it| Linear::reading(it, terms.clone()));
            let gap = if is_above { value.minus(&bound) } else { bound.minus(&value) }?;
            let is_open = Inequality { slack: gap.clone(), is_strict: true }.literal();
            let query =
                Query { literals: vec![atom(Relation::InGoal(id), types.len()), is_open], types };
            let word = vocabulary.word(id).to_owned();
            let (side, verb) = if is_above { ("above", "lower") } else { ("below", "raise") };
            let words = Words {
                name: format!("{word}-{side}-goal"),
                counted: format!("`{word}` is {side} what the goal asks"),
                tested: String::new(),
                purpose: format!("{verb} `{word}` towards its goal"),
                word,
            };
            Some(Measure::of_amount(Role::Goal, query, self.in_parts(&gap), words, vocabulary))
        };
        sides.into_iter().filter_map(measure).collect()
    }

    /// For each fluent function: its total.
    pub fn stocks(&self, vocabulary: &mut Vocabulary) -> Vec<Measure> {
        let mut measures = Vec::new();
        for &id in &self.fluents {
            let types = vocabulary.domain.predicate(id).parameters.clone();
            let value =
                Linear::reading(Source::Function(id), (0..types.len()).map(variable).collect());
            let literals = vec![Inequality { slack: value.clone(), is_strict: true }.literal()];
            let mut updates = vocabulary.domain.schemas.iter().flat_map(|it| it.updates());
            let may_rise = updates.any(|it| {
                let is_fall = it.amount.constant().is_some_and(|step| step < Number::ZERO);
                it.target.predicate == id && !is_fall
            });
            let word = vocabulary.word(id).to_owned();
            let words = Words {
                name: format!("total-{word}"),
                counted: format!("`{word}` is above zero"),
                tested: String::new(),
                purpose: format!("lower `{word}`"),
                word,
            };
            let role = if may_rise { Role::Clutter } else { Role::Irreversible };
            measures.push(Measure::of_amount(
                role,
                Query { types, literals },
                self.in_parts(&value),
                words,
                vocabulary,
            ));
        }
        measures
    }

    /// For each inequality of the query that actions bear on: the least by which it fails where the rest holds.
    pub fn shortfalls(&self, query: &Query, domain: &Domain) -> Vec<Candidate> {
        let changing = query.literals.iter().enumerate().filter(|(_, it)| it.is_fluent(domain));
        let shortfall = |(index, literal): (usize, &Literal)| {
            let inequality = Inequality::of(literal)?;
            let name = format!("short-of-{}", word_for(&inequality, domain));
            Some(Candidate::new(
                Form::Least(self.shortfall(&inequality)),
                query.keeping(|at, _| at != index),
                name,
            ))
        };
        changing.filter_map(shortfall).collect()
    }

    /// For each such inequality: the total of what it asks for, and of what it lacks, where the rest holds.
    pub fn totals(&self, query: &Query, domain: &Domain) -> Vec<Candidate> {
        let mut totals = Vec::new();
        for (index, literal) in
            query.literals.iter().enumerate().filter(|(_, it)| it.is_fluent(domain))
        {
            let Some(inequality) = Inequality::of(literal) else { continue };
            let (rest, word) = (query.keeping(|at, _| at != index), word_for(&inequality, domain));
            let stock = Linear { constant: Number::ZERO, ..inequality.slack.clone() };
            totals.push(Candidate::new(
                Form::Total(self.in_parts(&stock)),
                rest.clone(),
                format!("total-{word}"),
            ));
            totals.push(Candidate::new(
                Form::Total(self.shortfall(&inequality)),
                rest,
                format!("lack-of-{word}"),
            ));
        }
        totals
    }
}

/// The functions that actions change among those of an inequality.
pub(super) fn word_for(inequality: &Inequality, domain: &Domain) -> String {
    let changing = inequality.slack.summands.iter().filter(|it| it.source.is_fluent(domain));
    changing.filter_map(|it| Some(&domain.predicate(it.source.function()?).name)).dedup().join("-")
}

/// For a conjunct that compares a fluent with a number: its function, with whether it fails by being above that.
fn sides_of(conjunct: &Formula) -> Vec<(PredicateId, bool)> {
    let (Some((fluent, _)), Formula::Numeric(order, sides)) = (conjunct.bound(), conjunct) else {
        return Vec::new();
    };
    match order {
        Order::Equal => vec![(fluent.predicate, true), (fluent.predicate, false)],
        _ => vec![(fluent.predicate, matches!(sides[0], Expression::Function(_)))],
    }
}
