//! The verdict of a proof, in words and as JSON.

use itertools::Itertools;
use serde_json::{Value, json};

use super::claim::{Claim, Sentence};
use super::inconclusive::Inconclusive;
use super::refute::Refutation;
use super::theorem::Theorem;
use super::words::in_words;
use crate::abstraction::check::Scope;
use crate::limits::Stop;
use crate::pddl::{Formula, Printed};
use crate::qnp::Qnp;
use crate::syntax::{counted, wrap};

const WIDTH: usize = 100;

#[derive(Clone, Debug)]
pub(crate) struct Proof {
    pub qnp: Qnp,
    pub verdict: Verdict,
    /// Those that a sampled state breaks.
    pub false_hints: Vec<String>,
    /// What solvers wrote in place of an answer, beyond what the verdict quotes.
    pub solver_errors: Vec<String>,
    /// The limit that ended the search, if one did. The verdict is then unknown.
    pub stop: Option<Stop>,
}

#[derive(Clone, Debug)]
pub(crate) enum Verdict {
    Proved(Box<Theorem>),
    Refuted(Box<Refutation>),
    Unknown(Box<Inconclusive>),
}

/// A formula about the initial state, and what it says.
#[derive(Clone, Debug)]
pub(super) struct Hypothesis {
    pub formula: Printed,
    pub words: String,
}

impl Hypothesis {
    /// The predicates that a goal may not name are said in one formula, which comes last.
    pub fn all(claim: &Claim, sentences: &[Sentence]) -> Vec<Hypothesis> {
        let barred = |formula: &Formula| {
            let Formula::Not(inner) = formula else { return None };
            let (variables, body) = match &**inner {
                Formula::Exists(variables, body) => (&variables[..], &**body),
                other => (&[][..], other),
            };
            let Formula::InGoal(atom) = body else { return None };
            let is_general = variables.iter().all(|it| it.ty.is_object())
                && variables.iter().map(|it| it.term()).eq(atom.terms.iter().copied());
            is_general.then(|| format!("`{}`", claim.domain.predicate(atom.predicate).name))
        };
        let formulas = sentences.iter().map(Sentence::formula);
        let (bars, others): (Vec<_>, Vec<_>) = formulas.partition(|it| barred(it).is_some());
        let own =
            |it: &Formula| Hypothesis { formula: claim.printed(it), words: in_words(claim, it) };
        let mut all = others.into_iter().map(own).collect_vec();
        if !bars.is_empty() {
            let names = bars.iter().filter_map(|it| barred(it)).join(", ");
            let formula = claim.printed(&Formula::and(bars.into_iter().cloned()));
            all.push(Hypothesis {
                formula,
                words: format!("The goal asks for no atom of {names}."),
            });
        }
        all
    }

    /// The words stand as a comment, so that all of it can be pasted into `:assume`.
    pub fn listed(all: &[Hypothesis]) -> String {
        let lines = all.iter().map(|Hypothesis { formula, words }| {
            let comment =
                wrap(words, WIDTH - 4).iter().map(|line| format!("  ; {line}\n")).join("");
            comment + &listed(&[formula.flat()])
        });
        lines.collect()
    }
}

pub(super) fn paragraph(text: &str) -> String {
    wrap(text, WIDTH).iter().map(|line| format!("{line}\n")).collect()
}

pub(super) fn listed(formulas: &[String]) -> String {
    formulas.iter().map(|it| format!("  {}\n", wrap(it, WIDTH - 6).join("\n      "))).collect()
}

impl Proof {
    pub fn new(qnp: &Qnp, verdict: Verdict) -> Proof {
        let (false_hints, solver_errors) = Default::default();
        Proof { qnp: qnp.clone(), verdict, false_hints, solver_errors, stop: None }
    }

    pub fn to_text(&self) -> String {
        let name = &self.qnp.name;
        match &self.verdict {
            Verdict::Proved(theorem) => {
                let (clauses, questions) = (theorem.invariant.len(), theorem.questions().len());
                let (clauses, questions) =
                    (counted(clauses, "clause"), counted(questions, "obligation"));
                format!(
                    "{}The proof has an invariant of {clauses}, and {questions}.\n",
                    theorem.statement(&self.qnp)
                )
            }
            Verdict::Refuted(refutation) => {
                let examples = refutation
                    .report
                    .counterexamples
                    .iter()
                    .filter(|it| it.scope == Scope::Abstract);
                format!(
                    "Refuted: `{name}` is unsound on this problem. If it is not one that you mean, exclude it \
                     with :assume.\n\n{}\n{}",
                    refutation.problem,
                    examples.map(|it| it.to_text(&self.qnp)).join("\n")
                )
            }
            Verdict::Unknown(inconclusive) => {
                format!(
                    "Unknown: `{name}` is neither proved nor refuted.\n{}",
                    inconclusive.to_text()
                )
            }
        }
    }

    pub fn to_json(&self) -> Value {
        let (verdict, own) = match &self.verdict {
            Verdict::Proved(theorem) => ("proved", theorem.to_json(&self.qnp)),
            Verdict::Refuted(it) => {
                let examples = it.report.to_json(&self.qnp)["counterexamples"].take();
                ("refuted", json!({"problem": it.problem, "counterexamples": examples}))
            }
            Verdict::Unknown(inconclusive) => ("unknown", inconclusive.to_json()),
        };
        let mut json = json!({"proved": verdict == "proved", "verdict": verdict, "hypotheses": [],
                              "hypotheses_in_words": [], "invariant": [], "solves": false});
        own.as_object().into_iter().flatten().for_each(|(key, value)| json[key] = value.clone());
        json
    }
}
