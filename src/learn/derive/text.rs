//! Writes derived sections into a feature file.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use super::draft::{Draft, Given, required};
use super::terms::Term;
use super::view::View;
use crate::limits::Limits;
use crate::qnp::{Action, Alternative, Kind, Literal};
use crate::syntax::{Diagnostic, Source, lower, sexpr};

/// The text of a feature file, cut before its last parenthesis.
pub(super) struct UserFile {
    head: String,
    tail: String,
    /// The formulas of `:assume`.
    pub(super) assumptions: Option<String>,
    pub(super) has_init: bool,
    pub(super) has_goal: bool,
}

impl UserFile {
    /// Of a source that also defines a domain or problems, only the abstraction is kept.
    pub fn of(source: &Source, limits: &Limits) -> Result<UserFile, Diagnostic> {
        let top = sexpr::parse(source, limits)?;
        let position = top.iter().position(|define| {
            define.items().unwrap_or_default().iter().any(|item| item.has_head("abstraction"))
        });
        let position = position.ok_or_else(|| Diagnostic::error("there is no abstraction"))?;
        let (define, text) = (&top[position], source.text());
        let start = top[..position].last().map_or(0, |previous| previous.span.end);
        let end = if position + 1 < top.len() { define.span.end } else { text.len() };
        let mut sections = define.items().unwrap_or_default().iter();
        let assume = sections.find(|section| section.has_head(":assume"));
        let formulas = assume.and_then(|section| section.items()?.get(1..));
        let has =
            |keyword| define.items().unwrap_or_default().iter().any(|it| it.has_head(keyword));
        Ok(UserFile {
            has_init: has(":init"),
            has_goal: has(":goal"),
            head: text[start..define.span.end - 1].to_owned(),
            tail: text[define.span.end - 1..end].trim_end().to_owned() + "\n",
            assumptions: formulas.map(|all| all.iter().map(|it| source.slice(it.span)).join(" ")),
        })
    }

    /// Each paragraph starts on a line of its own, so a comment before it swallows nothing.
    pub fn with(&self, paragraphs: &[String]) -> String {
        let UserFile { head, tail, .. } = self;
        match paragraphs {
            [] => format!("{head}{tail}"),
            _ => format!("{}\n\n{}{tail}", head.trim_end(), paragraphs.join("\n\n")),
        }
    }
}

/// The sections that the draft adds to those that were given.
pub(super) fn paragraphs(view: &View, draft: &Draft, given: &Given) -> Vec<String> {
    let init = given.init.is_none().then(|| disjunction(view, ":init", &draft.init));
    let goal = given.goal.is_none().then(|| disjunction(view, ":goal", &draft.goal));
    let mut taken = given.actions.iter().map(|it| lower(&it.name).into_owned()).collect();
    let keyword = if given.are_rules { ":rule" } else { ":action" };
    let derived = &draft.actions[given.actions.len()..];
    // An action with a short effect has few names to choose from, so it chooses first.
    let by_size = (0..derived.len()).sorted_by_key(|&at| required(&derived[at]).len());
    let names: BTreeMap<_, _> =
        by_size.map(|at| (at, name(view, &derived[at], &mut taken))).collect();
    let mut actions = derived.iter().zip(names.values()).map(|(action, name)| {
        format!(
            "  ({keyword} {}\n    :precondition {}\n    :effect {})",
            name,
            conjunction(view, &action.precondition),
            action.effect.written(view.features),
        )
    });
    let paragraphs = [init.into_iter().chain(goal).join("\n"), actions.join("\n")];
    paragraphs.into_iter().filter(|paragraph| !paragraph.is_empty()).collect()
}

fn disjunction(view: &View, keyword: &str, terms: &[Term]) -> String {
    let mut terms = terms.iter().map(|it| conjunction(view, it));
    match terms.len() {
        1 => format!("  ({keyword} {})", terms.join("")),
        _ => format!(
            "  ({keyword} (or {}))",
            terms.join(&format!("\n{}", " ".repeat(keyword.len() + 8)))
        ),
    }
}

fn conjunction(view: &View, literals: &[Literal]) -> String {
    let mut parts = literals.iter().map(|literal| {
        let feature = &view.features[literal.feature.index()];
        let forms = if feature.kind == Kind::Numeric {
            ["(= {} 0)", "(> {} 0)"]
        } else {
            ["(not {})", "{}"]
        };
        forms[usize::from(literal.value)].replace("{}", &feature.name)
    });
    match literals.len() {
        0 => "(and)".to_owned(),
        1 => parts.join(""),
        _ => format!("(and {})", parts.join(" ")),
    }
}

/// A verb and a feature for each change that must happen, the most telling first.
pub(super) fn phrases<'v>(view: &'v View, effect: &Alternative) -> Vec<(&'static str, &'v str)> {
    let phrases = effect.literals().map(|literal| {
        let feature = &view.features[literal.feature.index()];
        let (rank, verb) = match (feature.kind, literal.value) {
            (Kind::Numeric, false) => (0, "lowers"),
            (Kind::Boolean, true) => (1, "sets"),
            (Kind::Boolean, false) => (2, "clears"),
            (Kind::Numeric, true) => (3, "raises"),
        };
        (rank, verb, feature.name.as_str())
    });
    phrases.sorted_by_key(|(rank, ..)| *rank).map(|(_, verb, name)| (verb, name)).collect()
}

/// The schema that the action stands for in most states, and as much of the effect as makes the
/// name unique.
fn name(view: &View, action: &Action, taken: &mut BTreeSet<String>) -> String {
    let samples = view.samples;
    let schemas = samples.ids().flat_map(|id| {
        let steps = samples.steps(id).iter();
        let fitting =
            steps.filter(move |step| view.admits(action.effect.alternatives(), id, step.to));
        fitting.map(|step| step.schema).unique()
    });
    let schema = schemas.counts().into_iter().min_by_key(|&(id, count)| (Reverse(count), id));
    let domain = &samples.abstraction.domain;
    let mut name = schema.map_or("step", |(id, _)| &domain.schemas[id.index()].name).to_owned();
    for (verb, feature) in phrases(view, &action.effect.alternatives()[0]) {
        name = format!("{name}-{verb}-{feature}");
        if taken.insert(lower(&name).into_owned()) {
            return name;
        }
    }
    let mut numbered = (2..).map(|number| format!("{name}-{number}"));
    numbered.find(|name| taken.insert(lower(name).into_owned())).unwrap_or_default()
}
