//! A feature file that the user gives the learner to go on from.

use fixedbitset::FixedBitSet;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::{Candidate, Form, PRICE, reads};
use crate::abstraction::Abstraction;
use crate::learn::rules::draft::{Direction, Level};
use crate::limits::Limits;
use crate::pddl::analysis::Query;
use crate::pddl::{Atom, Definition, Formula, Part, Quantity};
use crate::policy::Rule;
use crate::qnp::Kind;
use crate::syntax::{Diagnostics, Expr, lower};

pub(in crate::learn) struct Given<'a> {
    pub abstraction: &'a Abstraction,
    sections: Vec<Section>,
}

/// A definition, or `:assume`.
struct Section {
    /// `:assume` has none.
    name: Option<String>,
    /// A term with arguments is written out where it is used, so only the text shows who needs it.
    is_term_with_arguments: bool,
    words: FxHashSet<String>,
    /// As written, with the comment above it.
    text: String,
}

impl Section {
    /// Whether this needs the other, by way of a term with arguments.
    fn needs(&self, other: &Section) -> bool {
        (self.is_term_with_arguments || other.is_term_with_arguments)
            && other.name.as_ref().is_some_and(|name| self.words.contains(name))
    }
}

fn words_in(expr: &Expr) -> Vec<String> {
    let inner = expr.items().into_iter().flatten().flat_map(words_in);
    inner.chain(expr.word().map(|word| lower(word).into_owned())).collect()
}

impl<'a> Given<'a> {
    pub fn new(abstraction: &'a Abstraction, limits: &Limits) -> Result<Given<'a>, Diagnostics> {
        let sections = abstraction.with_frame(limits, |frame| {
            let kept = frame.all_sections().filter_map(|section| {
                let is_any =
                    |keywords: &[&str]| keywords.iter().any(|it| section.list.has_head(it));
                let name = section
                    .rest()
                    .first()
                    .and_then(|it| it.word().or(it.head()))
                    .map(|it| lower(it).into_owned());
                let name = if is_any(&[":assume"]) {
                    None
                } else {
                    Some(name.filter(|_| is_any(&[":derived", ":boolean", ":numeric", ":term"]))?)
                };
                let (source, span) = (&abstraction.source, section.list.span);
                let above = source.text()[..span.start].trim_end_matches([' ', '\t']).lines().rev();
                let comment =
                    above.take_while(|line| line.trim_start().starts_with(';')).collect_vec();
                let comment =
                    comment.iter().rev().map(|line| format!("  {}\n", line.trim())).join("");
                let head = section.rest().first().and_then(Expr::items);
                Some(Section {
                    name,
                    is_term_with_arguments: is_any(&[":term"])
                        && head.is_some_and(|it| it.len() > 1),
                    words: words_in(section.list).into_iter().collect(),
                    text: format!("{comment}  {}", source.slice(span)),
                })
            });
            Ok(kept.collect())
        })?;
        Ok(Given { abstraction, sections })
    }

    /// In the order of the file. The user's guesses are better than ours, so they cost less.
    pub fn candidates(&self) -> impl Iterator<Item = Candidate> {
        let Abstraction { qnp, features, domain, .. } = self.abstraction;
        qnp.features.iter().zip(features).map(|(feature, &id)| {
            let quantity = match domain.predicate(id).definition {
                Definition::Quantity(_) => Quantity::Named(id),
                _ => Quantity::count(
                    Vec::new(),
                    Formula::Atom(Atom { predicate: id, terms: Vec::new() }),
                ),
            };
            let form = Form::Given(feature.kind, quantity);
            Candidate {
                surcharge: -PRICE / 4,
                follows_a_goal: true,
                ..Candidate::new(form, Query::default(), feature.name.clone())
            }
        })
    }

    /// A level for each rule that moves a feature in a way that a level can, where the candidates are the
    /// first columns.
    pub fn ranking(&self) -> Vec<Level> {
        let qnp = &self.abstraction.qnp;
        let level = |rule: Rule| {
            let moved = rule
                .effect
                .literals()
                .find(|it| !it.value || qnp.feature(it.feature).kind == Kind::Boolean)?;
            let conditions = rule.condition.iter().filter(|it| it.feature != moved.feature);
            Some(Level {
                feature: moved.feature.index(),
                direction: if moved.value { Direction::Up } else { Direction::Down },
                conditions: conditions.map(|it| (it.feature.index(), it.value)).collect(),
            })
        };
        Rule::all(qnp)
            .filter(|_| qnp.is_rule_set())
            .filter_map(level)
            .unique_by(|level| level.feature)
            .collect()
    }

    /// Adds the predicates that `:assume` reads.
    pub fn note_assumed(&self, needed: &mut FixedBitSet) {
        for (_, formula) in &self.abstraction.assume {
            formula.walk(&mut |part| match part {
                Part::Predicate { id, .. } if !needed.put(id.index()) => {
                    reads(&self.abstraction.domain, id, needed)
                }
                _ => {}
            });
        }
    }

    /// The sections that define these predicates, and `:assume`.
    pub fn sections(&self, needed: &FixedBitSet) -> impl Iterator<Item = String> {
        let predicates = &self.abstraction.domain.predicates;
        let names =
            needed.ones().filter_map(|id| predicates.get(id)).map(|it| &it.name).collect_vec();
        let is_named =
            |section: &Section| section.name.as_ref().is_none_or(|it| names.contains(&it));
        let mut is_kept = self.sections.iter().map(is_named).collect_vec();
        let mut unread = is_kept.iter().positions(|&is_kept| is_kept).collect_vec();
        while let Some(user) = unread.pop() {
            for (at, section) in self.sections.iter().enumerate() {
                if !is_kept[at] && self.sections[user].needs(section) {
                    is_kept[at] = true;
                    unread.push(at);
                }
            }
        }
        let kept = self.sections.iter().zip(is_kept).filter(|&(_, is_kept)| is_kept);
        kept.map(|(section, _)| section.text.clone())
    }
}
