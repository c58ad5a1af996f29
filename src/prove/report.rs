//! The verdict of a proof, in words and as JSON.

use itertools::Itertools;
use serde_json::{Value, json};

use super::claim::{Claim, Goals};
use super::clauses::{Candidate, Origin};
use super::discharge::Question;
use super::induction::{Cause, Gap, Induction};
use super::obligation::Duty;
use super::refute::Refutation;
use crate::abstraction::check::Scope;
use crate::pddl::Formula;
use crate::qnp::Qnp;
use crate::syntax::{counted, wrap};

const WIDTH: usize = 100;

#[derive(Clone, Debug)]
pub(crate) struct Proof {
    pub qnp: Qnp,
    pub verdict: Verdict,
    /// Those that a sampled state breaks.
    pub false_hints: Vec<String>,
}

#[derive(Clone, Debug)]
pub(crate) enum Verdict {
    Proved(Theorem),
    Refuted(Box<Refutation>),
    Unknown(Doubt),
}

#[derive(Clone, Debug)]
pub(crate) struct Theorem {
    /// The goals that it covers, as words that follow "whose goal is".
    goals: String,
    pub hypotheses: Vec<String>,
    pub invariant: Vec<String>,
    pub is_solved: Option<bool>,
    pub(super) questions: Vec<Question>,
}

/// Why there is no answer.
#[derive(Clone, Debug, Default)]
pub(crate) struct Doubt {
    obligation: Option<String>,
    construct: Option<&'static str>,
    reason: String,
    /// The atoms of a state that breaks the obligation.
    state: Vec<String>,
    advice: String,
    pub(super) question: Option<Box<Question>>,
}

impl Theorem {
    pub(super) fn new(claim: &Claim, induction: Induction, is_solved: Option<bool>) -> Theorem {
        let Induction { invariant, hypotheses } = induction;
        let goals = match &claim.goals {
            Goals::Conjunctions(_) => "a conjunction of atoms".to_owned(),
            Goals::Given(goal) => claim.sentence(goal.clone()).text().to_owned(),
        };
        Theorem {
            goals,
            hypotheses: texts(claim, &hypotheses.premises),
            invariant: texts(claim, &invariant.premises),
            is_solved,
            questions: [hypotheses.questions, invariant.questions].concat(),
        }
    }

    pub(super) fn statement(&self, qnp: &Qnp) -> String {
        let (name, has_rules) = (&qnp.name, qnp.rules().is_some());
        let what = if has_rules { "is closed and has no cycle" } else { "is sound" };
        let more = match self.hypotheses.len() {
            0 => ".",
            1 => " and this hypothesis:",
            _ => " and these hypotheses:",
        };
        let mut text = paragraph(&format!(
            "Proved: `{name}` {what} on every problem, of any size, whose goal is {}, and whose initial \
             state satisfies :assume{more}",
            self.goals
        ));
        text += &listed(&self.hypotheses);
        text + &paragraph(match self.is_solved {
            Some(true) if has_rules => {
                "The rules terminate, so the policy solves every such instance."
            }
            Some(true) => "The QNP is solvable, so its policy solves every such instance.",
            Some(false) => {
                "The QNP is unsolvable, so there is no policy that this carries over to them."
            }
            None => {
                "Whether the QNP is solvable was too hard to tell. If it is, its policy solves them all."
            }
        })
    }
}

/// What the goal may not name is said in one formula.
fn texts(claim: &Claim, premises: &[Candidate]) -> Vec<String> {
    let (form, others): (Vec<_>, Vec<_>) =
        premises.iter().partition(|it| it.origin == Origin::GoalForm);
    let form = (!form.is_empty())
        .then(|| claim.sentence(Formula::and(form.iter().map(|it| it.sentence.formula().clone()))));
    let others =
        others.iter().map(|it| &it.sentence).sorted_by_key(|it| (it.text().len(), it.text()));
    others.chain(&form).map(|it| it.text().to_owned()).collect()
}

fn paragraph(text: &str) -> String {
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
            Cause::Solvers(question) => Doubt {
                reason: "No small state breaks it, but no solver closed it.".to_owned(),
                advice: format!(
                    "An :invariant might close it that {hint}. Or it takes a lemma that needs induction, \
                     such as a fact about a closure, a distance or a count."
                ),
                question: Some(question.clone().into()),
                ..Doubt::default()
            },
        };
        Doubt { obligation: Some(obligation.duty.describe(claim)), ..own }
    }
}

impl Proof {
    pub fn new(qnp: &Qnp, verdict: Verdict) -> Proof {
        Proof { qnp: qnp.clone(), verdict, false_hints: Vec::new() }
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
            Verdict::Unknown(Doubt { obligation, reason, state, advice, .. }) => {
                let open =
                    obligation.iter().map(|it| paragraph(&format!("It stayed open whether {it}.")));
                let state = Vec::from_iter((!state.is_empty()).then(|| state.join(" ")));
                let advice = if advice.is_empty() { String::new() } else { paragraph(advice) };
                let body = [open.collect(), paragraph(reason), listed(&state), advice].concat();
                format!("Unknown: `{name}` is neither proved nor refuted.\n{body}")
            }
        }
    }

    pub fn to_json(&self) -> Value {
        let (verdict, own) = match &self.verdict {
            Verdict::Proved(it) => (
                "proved",
                json!({"hypotheses": it.hypotheses, "invariant": it.invariant, "goal": it.goals,
                       "solves": it.is_solved == Some(true), "obligations": it.questions.len()}),
            ),
            Verdict::Refuted(it) => {
                let examples = it.report.to_json(&self.qnp)["counterexamples"].take();
                ("refuted", json!({"problem": it.problem, "counterexamples": examples}))
            }
            Verdict::Unknown(it) => (
                "unknown",
                json!({"open": it.obligation, "construct": it.construct, "reason": it.reason,
                       "state": it.state, "advice": it.advice}),
            ),
        };
        let mut json = json!({"proved": verdict == "proved", "verdict": verdict, "hypotheses": [],
                              "invariant": [], "solves": false});
        own.as_object().into_iter().flatten().for_each(|(key, value)| json[key] = value.clone());
        json
    }
}
