//! Why there is neither a proof nor a refutation, how far the search got, and what may help.

use itertools::Itertools;
use serde_json::{Value, json};

use super::claim::{Claim, Fact};
use super::induction::{Cause, Gap, in_order};
use super::kernel::Question;
use super::obligation::{Obligation, Property};
use super::premises::Search;
use super::report::{Hypothesis, listed, paragraph};
use super::written::Written;
use crate::limits::Stop;
use crate::pddl::{Definition, Footprint, Formula, Part, Problem, Quantity};
use crate::qnp::Literal;

#[derive(Clone, Debug, Default)]
pub(crate) struct Inconclusive {
    obligation: Option<String>,
    construct: Option<&'static str>,
    reason: String,
    /// The atoms of a state that could not be ruled out.
    state: Vec<String>,
    /// What the states were taken to meet, where none of them breaks the obligation.
    premises: Vec<String>,
    hypotheses: Vec<Hypothesis>,
    invariant: Vec<String>,
    advice: String,
    /// What the solvers wrote in place of an answer.
    pub(super) errors: Vec<String>,
    pub(super) question: Option<Box<Question>>,
    /// It starts in a state like the sampled ones, has a plan, and the policy has no step there.
    pub lesson: Option<Box<Problem>>,
    /// The files of the few samples whose maps are not connected, where those of all others are.
    pub exceptions: Vec<String>,
}

impl Inconclusive {
    pub(super) fn construct(construct: &'static str) -> Inconclusive {
        Inconclusive {
            construct: Some(construct),
            reason: format!("The prover has no encoding for {construct}."),
            advice: "Say it another way, or rely on checks of samples.".to_owned(),
            ..Inconclusive::default()
        }
    }

    /// With the engine's message on a feature that has no value.
    pub(super) fn no_value(message: String) -> Inconclusive {
        Inconclusive {
            reason: format!("A state was not ruled out in which a feature has no value: {message}"),
            advice: "Guard the feature with `if`, or add an :invariant that bounds the fluent."
                .to_owned(),
            ..Inconclusive::default()
        }
    }

    pub(super) fn sketch(width: usize) -> Inconclusive {
        Inconclusive {
            reason: format!(
                "The rules are a sketch of width {width}, and the prover knows single steps only."
            ),
            advice: "Add rules until there is one for each step, so that the width is 0."
                .to_owned(),
            ..Inconclusive::default()
        }
    }

    pub(super) fn no_small_sample(most: usize) -> Inconclusive {
        Inconclusive {
            reason: format!(
                "Invariants are learned from problems of up to {most} objects, and there is none."
            ),
            advice: "Add some small problems to the inputs.".to_owned(),
            ..Inconclusive::default()
        }
    }

    pub(super) fn may_cycle(is_decided: bool) -> Inconclusive {
        let reason = match is_decided {
            true => {
                "Their conditions and effects allow an endless run, and no problem was found that has one."
            }
            false => "It was too hard to tell whether they terminate.",
        };
        Inconclusive {
            obligation: Some("the rules allow no cycle".to_owned()),
            reason: reason.to_owned(),
            advice:
                "No :invariant closes this. Solving the file shows the loop; a rule in it needs a \
                     further condition, or a number that it decreases."
                    .to_owned(),
            ..Inconclusive::default()
        }
    }

    /// Where the search was when a limit ended it.
    pub(super) fn at_limit(Search { claim, progress, .. }: &Search) -> Inconclusive {
        let reason = match progress.state {
            Some(_) => "A limit ended the search. This state broke it last:",
            None => "A limit ended the search.",
        };
        Inconclusive {
            obligation: progress.property.as_ref().map(|it| it.describe(claim)),
            reason: reason.to_owned(),
            state: progress.state.iter().flat_map(|it| it.describe(claim)).collect(),
            advice: "Raise the limit. Clauses of the invariant that you know to be right save \
                     their search as :invariant hints."
                .to_owned(),
            ..Inconclusive::default()
        }
    }

    pub(super) fn of(search: &Search, gap: &Gap) -> Result<Inconclusive, Stop> {
        let (claim, Gap { obligation, cause }) = (search.claim, gap);
        let own = match cause {
            Cause::Construct(construct) => Inconclusive::construct(construct),
            Cause::State(structure) => {
                let written = Written::new(structure, search);
                let has_plan = match &written {
                    Some(written) => written.has_plan(search)?,
                    None => None,
                };
                let is_lesson = has_plan == Some(true) && matches!(obligation.property, Property::Action(..));
                let reason = match search.is_bound_to_start(structure)? {
                    true => "This state breaks it, and :assume lets a problem start so:",
                    false => "This state breaks it, and no short clause tells it from the sampled states:",
                };
                Inconclusive {
                    reason: reason.to_owned(),
                    state: structure.describe(claim),
                    advice: against_state(search, &obligation.property, has_plan),
                    lesson: written.filter(|_| is_lesson).map(|it| it.problem.into()),
                    ..Inconclusive::default()
                }
            }
            Cause::Solvers { question, failures, .. } if failures.are_all() => Inconclusive {
                reason: "Every solver failed on it:".to_owned(),
                errors: failures.quoted(),
                advice: "Check that the solvers work, or try other versions of them.".to_owned(),
                question: Some(question.clone()),
                ..Inconclusive::default()
            },
            Cause::Solvers { question, failures, state } => Inconclusive {
                errors: failures.quoted(),
                reason: match obligation.premises[..] {
                    [] => "No small state breaks it, but no solver closed it.",
                    _ => {
                        "No solver closed it, and no small state breaks it that meets these conditions. \
                         They are from :assume and the samples, so add a problem that breaks one if you mean such:"
                    }
                }
                .to_owned(),
                premises: obligation.premises.iter().filter_map(Fact::sentence).map(|it| it.text().to_owned()).collect(),
                state: state.iter().flat_map(|it| it.describe(claim)).collect(),
                advice: for_a_lemma(claim, obligation),
                question: Some(question.clone()),
                ..Inconclusive::default()
            },
        };
        let exceptions = search.clauses.exceptions()?;
        let mut advice = own.advice.clone();
        if !exceptions.is_empty() {
            advice += &format!(
                " In nearly all samples each place leads to every other, which makes for a simple proof. That is no \
                 hypothesis, because of {}; leave out such problems unless you mean them.",
                exceptions.join(", ")
            );
        }
        Ok(Inconclusive {
            obligation: Some(obligation.property.describe(claim)),
            exceptions,
            advice,
            ..own
        })
    }

    /// With the hypotheses and the invariant so far.
    pub(super) fn with_progress(self, search: &Search) -> Inconclusive {
        let (claim, progress) = (search.claim, &search.progress);
        let hypotheses = if search.allows_hypotheses { progress.hypotheses() } else { Vec::new() };
        Inconclusive {
            hypotheses: Hypothesis::all(claim, &in_order(&hypotheses)),
            invariant: in_order(&progress.invariant)
                .iter()
                .map(|it| it.text().to_owned())
                .collect(),
            ..self
        }
    }

    /// In one line.
    pub fn summary(&self) -> String {
        match &self.obligation {
            Some(obligation) => format!("It stayed open whether {obligation}."),
            None => self.reason.clone(),
        }
    }

    pub fn to_text(&self) -> String {
        let mut text = String::new();
        if self.obligation.is_some() {
            text += &paragraph(&self.summary());
        }
        text += &paragraph(&self.reason);
        text += &listed(&self.premises);
        if !self.state.is_empty() {
            if self.question.is_some() {
                text += &paragraph(
                    "The axioms did not rule out a state with these atoms, though its closures, \
                     distances or counts may be wrong, or it may lack objects:",
                );
            }
            text += &listed(&[self.state.join(" ")]);
        }
        text += &self.errors.iter().map(|error| format!("  {error}\n")).join("");
        if !self.hypotheses.is_empty() {
            text += &format!("The hypotheses so far:\n{}", Hypothesis::listed(&self.hypotheses));
        }
        if self.invariant.iter().any(|it| !self.premises.contains(it)) {
            text += &format!("The invariant so far:\n{}", listed(&self.invariant));
        } else if !self.invariant.is_empty() {
            text += "The invariant so far is among the conditions above.\n";
        }
        text + &paragraph(&self.advice)
    }

    pub(super) fn to_json(&self) -> Value {
        json!({
            "hypotheses": self.hypotheses.iter().map(|it| it.formula.flat()).collect_vec(),
            "hypotheses_in_words": self.hypotheses.iter().map(|it| &it.words).collect_vec(),
            "invariant": self.invariant,
            "open": self.obligation,
            "construct": self.construct,
            "reason": ([&self.reason].into_iter().chain(&self.errors).join("\n")),
            "state": self.state,
            "premises": self.premises,
            "advice": self.advice,
        })
    }
}

fn against_state(search: &Search, property: &Property, has_plan: Option<bool>) -> String {
    let advice = match (property, has_plan) {
        _ if !search.allows_hypotheses => {
            "If you mean no such problem, exclude it with :assume, or let the prover look for hypotheses."
        }
        (Property::Action(..), Some(true)) => {
            "A plan exists from this state, and the policy has no step in it. If the policy can get \
             here, it needs a rule for it: add the state as a problem and learn again, as learning \
             with a proof does by itself. If it cannot, add an :invariant that is false here."
        }
        (Property::Action(..), Some(false)) => {
            "No plan exists from this state. If the policy can get here, it walks into a dead end, and \
             needs a feature that sees that coming. If it cannot, add an :invariant that says what each \
             unmet goal still has to go on: enough of a supply, or a way to it."
        }
        (Property::Action(..), None) => {
            "Add an :invariant that is false in this state, and says that the objects which a step \
             needs exist and are where it needs them."
        }
        (Property::Init, _) => {
            "If a problem may start so, widen :init. If not, exclude it with :assume."
        }
        (Property::InitialGoal | Property::Start(_), _) => {
            "The samples do not show why no problem starts so. Exclude it with :assume, or add problems \
             of other sizes."
        }
        (Property::Valued(_), _) => {
            "A feature may be negative here, or read a fluent that has no value. Guard it with `if`, or \
             add an :invariant that bounds the fluent."
        }
        (Property::Goal(_), _) => {
            "Here :goal comes true before the goal of the instance. Add what is missing to :goal, or an \
             :invariant that ties its features to the atoms of that goal."
        }
        (Property::Keep(..) | Property::Frame(..), _) => {
            "If that formula does last, add an :invariant that says why, and is false in this state."
        }
    };
    advice.to_owned()
}

/// By what the obligation rests on that first-order logic cannot say in full.
fn for_a_lemma(claim: &Claim, obligation: &Obligation) -> String {
    let domain = claim.domain;
    let mut sentences = obligation
        .facts
        .iter()
        .filter_map(|fact| match fact {
            Fact::Before(sentence) | Fact::After(_, sentence) => Some(sentence.formula().clone()),
            _ => None,
        })
        .collect_vec();
    if matches!(obligation.property, Property::Action(..)) {
        sentences
            .extend(claim.qnp.feature_ids().map(|it| claim.formula_of(Literal::new(it, true))));
    }
    let whole = Formula::and(sentences);
    let (footprint, mut lemmas) = (Footprint::of_formula(&whole, domain), Vec::new());
    let mut note_closures = |part: Part| {
        if let Part::Closure(id) = part {
            lemmas.push(format!("where steps of `{}` lead", domain.predicate(id).name));
        }
    };
    whole.walk(&mut note_closures);
    let used = domain.all_predicates().filter(|&id| footprint.has(id)).collect_vec();
    used.iter().for_each(|&id| domain.predicate(id).definition.walk(&mut note_closures));
    for &id in &used {
        let name = &domain.predicate(id).name;
        match &domain.predicate(id).definition {
            Definition::Quantity(Quantity::Sum(..)) => lemmas.push(format!("what `{name}` counts")),
            Definition::Quantity(_) => lemmas.insert(0, format!("when `{name}` is finite")),
            _ if domain.strata.recursive_group(id).is_some() => {
                lemmas.insert(0, format!("what the recursion of `{name}` reaches"));
            }
            _ => {}
        }
    }
    let lemmas = lemmas.into_iter().unique().take(3).join(", or ");
    match lemmas.is_empty() {
        true => {
            "Raise the effort, or add an :invariant that takes a part of the argument.".to_owned()
        }
        false => format!(
            "It may fail only with more objects than were tried, or need an induction that the prover \
             did not think of. Raise the effort, or add an :invariant that says {lemmas}."
        ),
    }
}
