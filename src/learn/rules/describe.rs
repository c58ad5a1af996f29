//! The features of one stage of a regression, with their names and sentences.

use itertools::Itertools;

use super::candidate::{Candidate, Form};
use super::moves::Move;
use super::regress::{Regression, Subgoal};
use crate::pddl::analysis::{Literal, Query};

impl Regression<'_> {
    pub fn describe(&self, subgoal: &Subgoal, moves: &[Move], found: &mut Vec<Candidate>) {
        let (whole, fixed) = (&subgoal.query, subgoal.fixed);
        let goal = whole.literals[..fixed].first().and_then(Literal::predicate);
        if goal.is_some_and(|id| !self.domain.is_nameable(id)) {
            return;
        }
        let goal = goal.map(|id| &self.domain.predicate(id).name);
        let roots = whole.literals[..fixed].iter().flat_map(Literal::variables).collect_vec();
        let reduced = |query: &Query, more: &Literal| {
            query.reduced(&roots.iter().copied().chain(more.variables()).collect_vec(), self.domain)
        };
        let plain = |query: &Query| query.reduced(&roots, self.domain).renumbered();
        let positions = whole.literals[fixed..]
            .iter()
            .filter(|it| !self.moves_of(it, subgoal, moves).is_empty())
            .unique()
            .collect_vec();
        let ready = whole.keeping(|index, it| index < fixed || !positions.contains(&it));
        let Some(next) = subgoal.chain.first().or(goal) else { return };
        let purpose = purpose(&subgoal.chain, goal);
        let mut add = |form, query, name: &str, sentence: String| {
            found.push(Candidate::new(form, query, format!("{name}-{next}")).saying(sentence))
        };
        for &position in &positions {
            let apart = whole.keeping(|index, it| index < fixed || it != position);
            for query in [&ready, &apart].into_iter().dedup() {
                let mut joint = reduced(query, position);
                joint.literals.push(position.clone());
                let mut query = joint.renumbered();
                let form = query
                    .literals
                    .pop()
                    .map(|it| Form::Distance(self.moves_of(position, subgoal, moves), it));
                let sentence = format!("The fewest moves to where {purpose}.");
                form.into_iter()
                    .for_each(|form| add(form, query.clone(), "way-to", sentence.clone()));
            }
        }
        if subgoal.chain.is_empty() {
            return;
        }
        let elsewhere = if positions.is_empty() { "" } else { ", after some moves," };
        add(Form::Holds, plain(whole), "can", format!("Whether {purpose}."));
        add(Form::Holds, plain(&ready), "ready-to", format!("Whether{elsewhere} {purpose}."));
        let Some(goal) = goal else { return };
        let ready = plain(&ready);
        let (all, rest) =
            (ready.keeping(|index, _| index < fixed), ready.keeping(|index, _| index >= fixed));
        let sentence =
            format!("The number of unmet goals for which it is not so that{elsewhere} {purpose}.");
        add(Form::Lacking(all.clone()), rest, "unready-to", sentence);
        if subgoal.chain.len() == 1 {
            let free = all.used().collect_vec();
            let own = ready.keeping(|index, it| {
                index < fixed
                    || !it.is_fluent(self.domain) && it.variables().all(|id| free.contains(&id))
            });
            add(
                Form::Count(free),
                own.renumbered(),
                "left-to",
                format!("The number of unmet goals `{goal}` that are for `{next}` to meet."),
            );
        }
    }
}

/// What a subgoal is for, as a clause. `goal` is a predicate, and a chore has none.
fn purpose(chain: &[String], goal: Option<&String>) -> String {
    let quoted = chain.iter().map(|it| format!("`{it}`")).collect_vec();
    let end = goal.map_or("be done".to_owned(), |goal| format!("meet a goal `{goal}`"));
    match &quoted[..] {
        [] => format!("a goal `{}` is met", goal.map_or("", String::as_str)),
        [next] => format!("{next} can {end}"),
        [next, rest @ ..] => {
            format!("{next} can be done, so that {} can then {end}", rest.join(", "))
        }
    }
}
