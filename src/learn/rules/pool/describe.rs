//! The features of one stage of a regression, with their names and sentences.

use itertools::Itertools;

use super::regress::Way;
use super::{Candidate, Form, Pool, Stage, Subgoal, way};
use crate::pddl::analysis::{Inequality, Literal, Query};

/// The actions that a sentence lists.
const MOST_LISTED: usize = 4;

impl Stage {
    /// All that the selection may use. For the stage before `debark` they are "can debark", "ready to debark but for
    /// the position", the number of unmet goals that are not yet ready, and the way to the position.
    pub(super) fn features(&self, pool: &Pool) -> Vec<Candidate> {
        let Subgoal { query: whole, fixed, measure, chain } = &self.subgoal;
        let is_position = |it: &Literal| self.ways.iter().any(|way| way.position == *it);
        let ready = whole.keeping(|_, it| !is_position(it));
        let (purpose, mut found) = (self.purpose(pool), Vec::new());
        for way in &self.ways {
            let apart = whole.keeping(|_, it| *it != way.position);
            found.extend([&ready, &apart].into_iter().dedup().map(|it| self.way_to(way, it, pool)));
        }
        if chain.is_empty() {
            return found;
        }
        found.push(self.test(pool));
        let mut add = |form, query, name: &str, sentence: String| {
            found.push(self.feature(form, query, name, pool).saying(sentence))
        };
        let elsewhere = if self.ways.is_empty() { "" } else { ", after some moves," };
        let ready = self.reduced(&ready, &[], pool).renumbered();
        add(Form::Holds, ready.clone(), "ready-to", format!("Whether{elsewhere} {purpose}."));
        let shortfalls = pool.amounts.shortfalls(&ready, pool.domain()).into_iter();
        let sentence =
            format!("The least by which a number falls short, so that{elsewhere} {purpose}.");
        let shortfalls = shortfalls.map(|it| it.saying(sentence.clone())).collect_vec();
        let Some(measure) = measure.map(|it| &pool.measures[it]) else {
            return [found, shortfalls].concat();
        };
        let (all, rest) =
            (ready.keeping(|index, _| index < *fixed), ready.keeping(|index, _| index >= *fixed));
        let free = all.used().collect_vec();
        if chain.len() == 1 {
            let own = ready.keeping(|index, it| {
                index < *fixed
                    || !it.is_fluent(pool.domain()) && it.variables().all(|id| free.contains(&id))
            });
            let next = &pool.domain().schemas[chain[0].index()].name;
            let sentence = format!("How often `{next}` has yet to {}.", measure.purpose);
            add(Form::Count(free), own.renumbered(), "left-to", sentence);
        }
        let sentence =
            format!("The number of cases in which it is not yet so that{elsewhere} {purpose}.");
        add(Form::Lacking(all), rest, "unready-to", sentence);
        found.extend(shortfalls);
        found.iter_mut().for_each(|it| it.follows_a_goal = !matches!(it.form, Form::Lacking(_)));
        found
    }

    /// Features of which the first that holds, or is finite, has a step towards the one before it. Each comes with
    /// the subgoal in which that is so.
    pub(in crate::learn) fn in_turn(&self, pool: &Pool) -> Vec<(Candidate, Subgoal)> {
        let mut subgoal = self.subgoal.clone();
        if let [Way { toll: Some(toll), moves, .. }] = &self.ways[..] {
            let (names, purpose) = (way::names(moves, pool.domain()), self.purpose(pool));
            let sentence = format!(
                "What the cheapest way by {names} costs to where {purpose}, if that can be afforded."
            );
            // The toll is renumbered with the query, as a literal of it.
            let marker = Inequality { slack: toll.clone(), is_strict: true }.literal();
            let mut query = self
                .reduced(&subgoal.query, &marker.variables().collect_vec(), pool)
                .with([marker])
                .renumbered();
            let toll = query
                .literals
                .pop()
                .as_ref()
                .and_then(Inequality::of)
                .map(|it| it.slack)
                .unwrap_or_default();
            return vec![(
                self.feature(Form::Least(toll), query, "toll-to", pool).saying(sentence),
                subgoal,
            )];
        }
        let (aimed, aimless): (Vec<_>, Vec<_>) = self.ways.iter().partition(|it| it.is_aimed);
        subgoal.query.literals.retain(|it| aimless.iter().all(|way| way.position != *it));
        if aimed.is_empty() {
            return vec![(self.test(pool), subgoal)];
        }
        let feature = |way: &Way| {
            subgoal.query.literals.retain(|it| *it != way.position);
            let distance = self.way_to(way, &subgoal.query, pool);
            subgoal.query.literals.extend(way.instead.iter().cloned());
            (distance, subgoal.clone())
        };
        aimed.into_iter().map(feature).collect()
    }

    fn test(&self, pool: &Pool) -> Candidate {
        let query = self.reduced(&self.subgoal.query, &[], pool).renumbered();
        let sentence = format!("Whether {}.", self.purpose(pool));
        self.feature(Form::Holds, query, "can", pool).saying(sentence)
    }

    /// The distance to where the position and the query hold together.
    fn way_to(&self, Way { position, moves, .. }: &Way, query: &Query, pool: &Pool) -> Candidate {
        let mut joint = self.reduced(query, &position.variables().collect_vec(), pool);
        joint.literals.push(position.clone());
        let mut query = joint.renumbered();
        let position = query.literals.remove(joint.literals.len() - 1);
        let (names, purpose) = (way::names(moves, pool.domain()), self.purpose(pool));
        let sentence = format!("The fewest steps by {names} to where {purpose}.");
        self.feature(Form::Distance(moves.clone(), position), query, "way-to", pool)
            .saying(sentence)
    }

    fn reduced(&self, query: &Query, more: &[usize], pool: &Pool) -> Query {
        let own = self.subgoal.query.literals[..self.subgoal.fixed].iter();
        let fixed = own.flat_map(Literal::variables).chain(more.iter().copied());
        query.reduced(&fixed.collect_vec(), pool.domain())
    }

    fn feature(&self, form: Form, query: Query, prefix: &str, pool: &Pool) -> Candidate {
        let next = self.subgoal.chain.first().map(|it| &pool.domain().schemas[it.index()].name);
        let word = next.or(self.subgoal.measure.map(|it| &pool.measures[it].word));
        let name = format!("{prefix}-{}", word.map_or("", String::as_str));
        Candidate { follows_a_goal: true, ..Candidate::new(form, query, name) }
    }

    /// What it is for, as a clause.
    fn purpose(&self, pool: &Pool) -> String {
        let names = self.subgoal.chain.iter().map(|it| &pool.domain().schemas[it.index()].name);
        let quoted = names.map(|it| format!("`{it}`")).collect_vec();
        let end = self.subgoal.measure.map_or("be done", |it| &pool.measures[it].purpose);
        match &quoted[..] {
            [] => format!("they {end}"),
            [next] => format!("{next} can {end}"),
            [next, second, .., last] if quoted.len() > MOST_LISTED => format!(
                "{next} can be done, then {second} and {} more actions, so that {last} can {end}",
                quoted.len() - 3
            ),
            [next, rest @ ..] => {
                format!("{next} can be done, so that {} can then {end}", rest.join(", "))
            }
        }
    }
}
