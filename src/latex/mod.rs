//! An abstraction and its policy as LaTeX.
//!
//! Actions are `⟨Pre; Eff⟩`, as in Bonet and Geffner (IJCAI 2018), and rules are `C ↦ E`, as in Francès,
//! Bonet and Geffner (AAAI 2021). Each stands in a paragraph of its own, so a long one breaks into lines.

mod formula;
#[cfg(test)]
mod tests;

use itertools::Itertools;

use self::formula::Formulas;
use crate::abstraction::Abstraction;
use crate::limits::Limits;
use crate::policy::{Level, Ranking};
use crate::qnp::{Action, Alternative, Change, Kind, Literal, Policy, Qnp};
use crate::syntax::{Diagnostics, tex, wrap};

const PREAMBLE: &str = include_str!("../../templates/latex/text.tex");
/// The columns of a line of the file.
const WIDTH: usize = 100;
/// TeX breaks a formula only at an operator, unless it is told.
const COMMA: &str = r",\allowbreak ";

/// A heading and its items, which are in text mode.
struct Section {
    title: String,
    items: Vec<String>,
    environment: &'static str,
}

impl Section {
    fn new(title: impl Into<String>, items: impl IntoIterator<Item = String>) -> Section {
        Section { title: title.into(), items: items.into_iter().collect(), environment: "itemize" }
    }

    /// For items whose order matters.
    fn numbered(self) -> Section {
        Section { environment: "enumerate", ..self }
    }

    fn to_tex(&self) -> String {
        let Section { title, items, environment } = self;
        let item = |item: &String| wrap(&format!(r"\item {item}"), WIDTH).join("\n  ");
        format!(
            "\n\\noindent\\textbf{{{title}}}\n\\begin{{{environment}}}\\raggedright\n{}\n\\end{{{environment}}}\n",
            items.iter().map(item).join("\n")
        )
    }
}

/// A file for pdflatex. Without an abstraction, the features have only their names.
pub(crate) fn document(
    qnp: &Qnp,
    abstraction: Option<&Abstraction>,
    policy: Option<&Policy>,
    limits: &Limits,
) -> Result<String, Diagnostics> {
    let mut sections = match abstraction {
        Some(abstraction) => definitions(abstraction, limits)?,
        None => vec![feature_names(qnp)],
    };
    sections.push(init_and_goal(qnp));
    let width = abstraction.map_or(0, |it| it.width);
    let of_width = if width > 0 { format!(" of width {width}") } else { String::new() };
    if let Some(ranking) = abstraction.and_then(|it| it.ranking.as_ref()) {
        sections.push(levels(qnp, ranking));
    }
    if qnp.is_rule_set() {
        let rules = qnp.actions.iter().map(|it| rule(qnp, it));
        sections.push(Section::new(format!("Rules{of_width}"), rules));
    } else {
        sections.push(Section::new("Actions", qnp.actions.iter().map(|it| action(qnp, it))));
        sections.extend(policy.map(|policy| entries(qnp, policy)));
    }
    let filled = sections.iter().filter(|section| !section.items.is_empty());
    Ok(format!("{PREAMBLE}{}\\qplusend\n", filled.map(Section::to_tex).join("")))
}

/// What the file says of the domain, in its own words and in its order.
fn definitions(abstraction: &Abstraction, limits: &Limits) -> Result<Vec<Section>, Diagnostics> {
    let formulas = Formulas::new(&abstraction.domain);
    abstraction.with_frame(limits, |frame| {
        let (mut class, mut helpers, mut features) = (Vec::new(), Vec::new(), Vec::new());
        for section in frame.all_sections().filter(|it| !it.rest().is_empty()) {
            let rest = section.rest();
            let defined = |sign: &str| {
                format!("${} {sign} {}$", formulas.head(&rest[0]), formulas.conjunction(&rest[1..]))
            };
            match &*section.list.head().unwrap_or_default().to_lowercase() {
                ":parameters" => class.push(format!("Parameters: ${}$", formulas.variables(rest))),
                ":instance-goal" => class.push(format!("Goal: ${}$", formulas.conjunction(rest))),
                ":assume" => {
                    let conjuncts = match rest {
                        [only] if only.has_head("and") => &only.items().unwrap_or_default()[1..],
                        _ => rest,
                    };
                    class.extend(
                        conjuncts.iter().map(|it| format!("Initially: ${}$", formulas.tex(it))),
                    );
                }
                ":derived" => helpers.push(defined(r"\leftarrow")),
                ":term" => helpers.push(defined("=")),
                ":boolean" => features.push(defined(r"\equiv")),
                ":numeric" => features.push(defined("=")),
                _ => {}
            }
        }
        Ok(vec![
            Section::new("Instances", class),
            Section::new("Definitions", helpers),
            Section::new("Features", features),
        ])
    })
}

fn feature_names(qnp: &Qnp) -> Section {
    let mut items = Vec::new();
    for (label, kind) in [("Boolean", Kind::Boolean), ("Numerical", Kind::Numeric)] {
        let of_kind = qnp.features.iter().filter(|feature| feature.kind == kind);
        let names = of_kind.map(|feature| tex::name(&feature.name)).join(COMMA);
        if !names.is_empty() {
            items.push(format!("{label}: ${names}$"));
        }
    }
    Section::new("Features", items)
}

/// What the file leaves open is left out.
fn init_and_goal(qnp: &Qnp) -> Section {
    let terms = |terms: &[Vec<Literal>]| {
        terms.iter().map(|term| format!(r"\{{{}\}}", condition(qnp, term))).join(r" \lor ")
    };
    let mut items = Vec::new();
    if qnp.init.iter().all(|term| !term.is_empty()) {
        items.push(format!("$I_F = {}$", terms(&qnp.init)));
    }
    if !qnp.goal.is_empty() {
        items.push(format!("$G_F = {}$", terms(&qnp.goal)));
    }
    Section::new("Initial situation and goal", items)
}

fn condition(qnp: &Qnp, literals: &[Literal]) -> String {
    literals.iter().map(|&literal| qnp.literal_in_tex(literal)).join(COMMA)
}

fn changes(qnp: &Qnp, alternative: &Alternative) -> String {
    alternative.changes.iter().map(|&(id, change)| qnp.change_in_tex(id, change)).join(COMMA)
}

fn action(qnp: &Qnp, action: &Action) -> String {
    let or_empty = |list: String| if list.is_empty() { r"\emptyset".to_owned() } else { list };
    let mut effects = action.effect.alternatives().iter().map(|it| or_empty(changes(qnp, it)));
    format!(
        r"${} = \langle {};\allowbreak\; {} \rangle$",
        tex::name(&action.name),
        or_empty(condition(qnp, &action.precondition)),
        effects.join(r" \mid ")
    )
}

fn rule(qnp: &Qnp, rule: &Action) -> String {
    let alternatives = rule.effect.alternatives().iter();
    let mut effects = alternatives.map(|it| format!(r"\{{{}\}}", changes(qnp, it)));
    format!(
        r"${}$: $\{{{}\}} \mapsto {}$",
        tex::name(&rule.name),
        condition(qnp, &rule.precondition),
        effects.join(r" \mid ")
    )
}

fn levels(qnp: &Qnp, ranking: &Ranking) -> Section {
    let item = |level: &Level| {
        let kind = qnp.feature(level.feature).kind;
        let change = level.rises.map_or(Change::Keep, |rises| Change::closed(kind, rises));
        let mut text = format!("${}$", qnp.change_in_tex(level.feature, change));
        if !level.condition.is_empty() {
            text += &format!(" if ${}$", condition(qnp, &level.condition));
        }
        text
    };
    Section::new("Ranking", ranking.levels.iter().map(item)).numbered()
}

fn entries(qnp: &Qnp, policy: &Policy) -> Section {
    let items = policy.entries.iter().map(|entry| {
        let action = tex::name(entry.decision.name(qnp));
        match &entry.condition[..] {
            [] => format!("${action}$"),
            literals => format!("if ${}$ then ${action}$", condition(qnp, literals)),
        }
    });
    Section::new("Policy (the first rule that matches applies)", items).numbered()
}
