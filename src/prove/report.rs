//! The verdict of a proof, in words and as JSON.

use itertools::Itertools;
use serde_json::{Value, json};

use super::claim::{Claim, Fact};
use super::discharge::Question;
use super::induction::{Cause, Gap};
use super::obligation::Duty;
use super::refute::Refutation;
use super::theorem::Theorem;
use crate::abstraction::check::Scope;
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
}

#[derive(Clone, Debug)]
pub(crate) enum Verdict {
    Proved(Theorem),
    Refuted(Box<Refutation>),
    Unknown(Doubt),
}

/// Why there is no answer.
#[derive(Clone, Debug, Default)]
pub(crate) struct Doubt {
    obligation: Option<String>,
    construct: Option<&'static str>,
    reason: String,
    /// The atoms of a state that breaks the obligation.
    state: Vec<String>,
    /// What the states were taken to meet, where none of them breaks it.
    premises: Vec<String>,
    advice: String,
    /// What the solvers wrote in place of an answer.
    pub(super) errors: Vec<String>,
    pub(super) question: Option<Box<Question>>,
}

pub(super) fn paragraph(text: &str) -> String {
    wrap(text, WIDTH).iter().map(|line| format!("{line}\n")).collect()
}

pub(super) fn listed(formulas: &[String]) -> String {
    formulas.iter().map(|it| format!("  {}\n", wrap(it, WIDTH - 6).join("\n      "))).collect()
}

impl Doubt {
    pub(super) fn construct(construct: &'static str) -> Doubt {
        let reason = format!("The prover has no encoding for {construct}.");
        Doubt { construct: Some(construct), reason, ..Doubt::default() }
    }

    pub(super) fn sketch(width: usize) -> Doubt {
        Doubt {
            reason: format!(
                "The rules are a sketch of width {width}, and the prover knows single steps only."
            ),
            advice: "Add rules until there is one for each step, so that the width is 0."
                .to_owned(),
            ..Doubt::default()
        }
    }

    pub(super) fn no_small_sample(most: usize) -> Doubt {
        Doubt {
            reason: format!(
                "Invariants are learned from problems of up to {most} objects, and there is none."
            ),
            advice: "Add some small problems to the inputs.".to_owned(),
            ..Doubt::default()
        }
    }

    pub(super) fn may_cycle(is_decided: bool) -> Doubt {
        let reason = match is_decided {
            true => {
                "Their conditions and effects allow an endless run, and no problem was found that has one."
            }
            false => "It was too hard to tell whether they terminate.",
        };
        Doubt {
            obligation: Some("the rules allow no cycle".to_owned()),
            reason: reason.to_owned(),
            advice:
                "No :invariant closes this. Solving the file shows the loop; a rule in it needs a \
                     further condition, or a number that it decreases."
                    .to_owned(),
            ..Doubt::default()
        }
    }

    pub(super) fn of(claim: &Claim, Gap { obligation, cause }: &Gap) -> Doubt {
        let hint = match &obligation.duty {
            Duty::Init | Duty::InitialGoal | Duty::Start(_) => {
                "says more of the initial state; it then becomes a hypothesis, and :assume serves too"
            }
            Duty::Action(_) => {
                "says that the objects which the step needs exist, and are where it needs them"
            }
            Duty::Goal(_) => "ties the features of :goal to the atoms of the instance's goal",
            Duty::Keep(..) => "says why that formula lasts",
        };
        let own = match cause {
            Cause::Construct(construct) => Doubt::construct(construct),
            Cause::State(structure) => Doubt {
                reason:
                    "This state breaks it, and no short clause tells it from the sampled states:"
                        .to_owned(),
                state: structure.describe(claim),
                advice: format!(
                    "An :invariant might close it that is false in this state and {hint}."
                ),
                ..Doubt::default()
            },
            Cause::Solvers(question, failures) if failures.are_all() => Doubt {
                reason: "Every solver failed on it:".to_owned(),
                errors: failures.quoted(),
                advice: "Check that the solvers work, or try other versions of them.".to_owned(),
                question: Some(question.clone()),
                ..Doubt::default()
            },
            Cause::Solvers(question, failures) => Doubt {
                errors: failures.quoted(),
                reason: match obligation.premises[..] {
                    [] => "No small state breaks it, but no solver closed it.",
                    _ => {
                        "No solver closed it, and no small state breaks it that meets these conditions. \
                         They are from :assume and the samples, so add a problem that breaks one if you mean such:"
                    }
                }
                .to_owned(),
                premises: obligation.premises.iter().filter_map(text_of).collect(),
                advice: format!(
                    "An :invariant might close it that {hint}. Or it takes a lemma that needs induction, \
                     such as a fact about a closure, a distance or a count."
                ),
                question: Some(question.clone()),
                ..Doubt::default()
            },
        };
        Doubt { obligation: Some(obligation.duty.describe(claim)), ..own }
    }
}

fn text_of(premise: &Fact) -> Option<String> {
    match premise {
        Fact::Before(sentence) => Some(sentence.text().to_owned()),
        _ => None,
    }
}

impl Proof {
    pub fn new(qnp: &Qnp, verdict: Verdict) -> Proof {
        Proof { qnp: qnp.clone(), verdict, false_hints: Vec::new(), solver_errors: Vec::new() }
    }

    pub fn to_text(&self) -> String {
        let name = &self.qnp.name;
        match &self.verdict {
            Verdict::Proved(theorem) => {
                let (clauses, questions) = (theorem.invariant.len(), theorem.questions.len());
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
            Verdict::Unknown(Doubt {
                obligation, reason, state, premises, advice, errors, ..
            }) => {
                let open =
                    obligation.iter().map(|it| paragraph(&format!("It stayed open whether {it}.")));
                let state = Vec::from_iter((!state.is_empty()).then(|| state.join(" ")));
                let advice = if advice.is_empty() { String::new() } else { paragraph(advice) };
                let errors = errors.iter().map(|error| format!("  {error}\n")).collect();
                let body = [
                    open.collect(),
                    paragraph(reason),
                    listed(&state),
                    listed(premises),
                    errors,
                    advice,
                ]
                .concat();
                format!("Unknown: `{name}` is neither proved nor refuted.\n{body}")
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
            Verdict::Unknown(it) => {
                let reason = [&it.reason].into_iter().chain(&it.errors).join("\n");
                let own = json!({"open": it.obligation, "construct": it.construct, "reason": reason,
                                 "state": it.state, "premises": it.premises, "advice": it.advice});
                ("unknown", own)
            }
        };
        let mut json = json!({"proved": verdict == "proved", "verdict": verdict, "hypotheses": [],
                              "invariant": [], "solves": false});
        own.as_object().into_iter().flatten().for_each(|(key, value)| json[key] = value.clone());
        json
    }
}
