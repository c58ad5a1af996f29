//! What a proof shows, with all that it rests on.

use itertools::Itertools;
use serde_json::{Value, json};

use super::claim::{Claim, Sentence};
use super::goals::{Conjunctions, Goals};
use super::induction::Induction;
use super::kernel::{Certificate, Question};
use super::report::{Hypothesis, paragraph};
use crate::abstraction::Addition;
use crate::pddl::{Atom, Expression, Formula, Operation, Order, Part, Printed, Term, Variable};
use crate::qnp::Qnp;

#[derive(Clone, Debug)]
pub(crate) struct Theorem {
    parameters: Vec<Parameter>,
    /// The goals that it covers, as words that follow "whose goal is".
    goals: String,
    pub hypotheses: Vec<String>,
    stated: Vec<Hypothesis>,
    pub invariant: Vec<String>,
    /// What a feature file needs so that it is proved with no hypothesis and no search.
    pub addition: Addition,
    /// Whether large problems were found that meet the hypotheses.
    is_unbounded: bool,
    /// The proof takes numbers as unbounded, and the engines do not.
    may_overflow: bool,
    /// It then covers only problems whose values are whole.
    pub reads_fluents: bool,
    /// It then speaks only of plans without overlap.
    is_durative: bool,
    is_solved: Option<bool>,
    certificate: Certificate,
}

#[derive(Clone, Debug)]
struct Parameter {
    name: String,
    /// `None` if any object will do.
    ty: Option<String>,
    is_in_goal: bool,
}

impl Theorem {
    pub(super) fn new(claim: &Claim, induction: Induction, is_solved: Option<bool>) -> Theorem {
        let (Induction { certificate, is_unbounded }, abstraction) = (induction, claim.abstraction);
        let stated = Hypothesis::all(claim, certificate.hypotheses());
        let hints = claim.parts(&abstraction.invariants);
        // What no action changes needs no hint once it is assumed.
        let is_new = |it: &&Sentence| {
            !hints.contains(it)
                && claim.can_quote(it.formula())
                && (claim.domain.strata.varies_by_state(it.formula())
                    || !certificate.hypotheses().contains(it))
        };
        let new_hints = certificate.invariant().iter().filter(is_new);
        Theorem {
            parameters: parameters(claim),
            goals: goals(claim),
            hypotheses: stated.iter().map(|it| it.formula.flat()).collect(),
            invariant: certificate.invariant().iter().map(|it| it.text().to_owned()).collect(),
            addition: Addition {
                assumed: stated
                    .iter()
                    .map(|it| (it.words.clone(), it.formula.clone()))
                    .chain(whole_values(claim))
                    .collect(),
                hints: new_hints.map(|it| claim.printed(it.formula())).collect(),
            },
            stated,
            is_unbounded,
            may_overflow: abstraction.features != abstraction.definitions
                || abstraction.assume_overflow.is_some()
                || !claim.functions.is_empty(),
            reads_fluents: !claim.functions.is_empty(),
            is_durative: claim.domain.is_durative(),
            is_solved,
            certificate,
        }
    }

    pub(super) fn questions(&self) -> &[Question] {
        self.certificate.questions()
    }

    pub fn statement(&self, qnp: &Qnp) -> String {
        let (name, has_rules) = (&qnp.name, qnp.is_rule_set());
        let what = if has_rules { "is closed and has no cycle" } else { "is sound" };
        let size = if self.is_unbounded { ", of any size," } else { "" };
        let (objects, goals) = (self.objects(), &self.goals);
        let more = match self.hypotheses.len() {
            0 => ".",
            1 => " and this hypothesis:",
            _ => " and these hypotheses:",
        };
        let mut text = paragraph(&format!(
            "Proved: `{name}` {what} on every problem{size}{objects} whose goal is {goals}, and whose \
             initial state satisfies :assume{more}"
        ));
        text += &Hypothesis::listed(&self.stated);
        if !self.is_unbounded {
            text += &paragraph("These conditions may bound the size of a problem.");
        }
        if self.reads_fluents {
            text += &paragraph(
                "The numeric fluents that actions, features and the goal read must start as whole numbers.",
            );
        }
        if self.is_durative {
            text += &paragraph(
                "This is about plans whose durative actions follow one another, with no overlap.",
            );
        }
        if self.may_overflow {
            text += &paragraph(
                "This excepts a problem in which a number overflows: the proof takes numbers as \
                 unbounded, but a check or a run stops with an error at 2^63.",
            );
        }
        let unless = if self.may_overflow { ", unless a number overflows" } else { "" };
        text + &paragraph(&match self.is_solved {
            Some(true) if has_rules => {
                format!("The rules terminate, so the policy solves every such instance{unless}.")
            }
            Some(true) => {
                format!("The QNP is solvable, so its policy solves every such instance{unless}.")
            }
            Some(false) => {
                "The QNP is unsolvable, so there is no policy that this carries over to them."
                    .to_owned()
            }
            None => format!(
                "Whether the QNP is solvable was too hard to tell. If it is, its policy solves them \
                 all{unless}."
            ),
        })
    }

    /// The parameters that ask more of a problem than its goal shows.
    fn objects(&self) -> String {
        let described =
            self.parameters.iter().filter_map(|Parameter { name, ty, is_in_goal }| match ty {
                Some(ty) => Some(format!("an object {name} of type {ty}")),
                None if *is_in_goal => None,
                None => Some(format!("an object {name}")),
            });
        match described.collect_vec() {
            objects if objects.is_empty() => String::new(),
            objects => format!(" with {},", objects.join(" and ")),
        }
    }

    pub(super) fn to_json(&self, qnp: &Qnp) -> Value {
        let declared = |Parameter { name, ty, .. }: &Parameter| match ty {
            Some(ty) => format!("{name} - {ty}"),
            None => name.clone(),
        };
        json!({
            "hypotheses": self.hypotheses,
            "hypotheses_in_words": self.stated.iter().map(|it| &it.words).collect_vec(),
            "invariant": self.invariant,
            "goal": self.goals,
            "solves": self.is_solved == Some(true),
            "obligations": self.questions().len(),
            "parameters": self.parameters.iter().map(declared).collect_vec(),
            "unbounded": self.is_unbounded,
            "may_overflow": self.may_overflow,
            "theorem": self.statement(qnp),
        })
    }
}

/// What `:assume` lacks so that `run` refuses a problem with a fraction.
fn whole_values(claim: &Claim) -> Vec<(String, Printed)> {
    let assumed = claim.parts(&claim.abstraction.assume);
    let each = claim.functions.iter().filter_map(|&predicate| {
        let function = claim.domain.predicate(predicate);
        let variables = function.variables();
        let terms = variables.iter().map(Variable::term).collect();
        let value = Expression::Function(Atom { predicate, terms });
        let ceiling = Expression::Apply(Operation::Ceiling, vec![value.clone()]);
        let is_whole = !Formula::exists(variables, Formula::numeric(Order::Less, value, ceiling));
        let words = format!("Each value of `{}` is a whole number.", function.name);
        (!assumed.contains(&claim.sentence(is_whole.clone())))
            .then(|| (words, claim.printed(&is_whole)))
    });
    each.collect()
}

fn parameters(claim: &Claim) -> Vec<Parameter> {
    let mut in_goal = Vec::new();
    claim.goal.formula().walk(&mut |part| {
        if let Part::Term(Term::Parameter(index)) = part {
            in_goal.push(index);
        }
    });
    let parameters = claim.abstraction.parameters.iter().zip(0..);
    let parameters = parameters.map(|((name, ty), index)| Parameter {
        name: name.clone(),
        ty: (!ty.is_object()).then(|| claim.domain.types.show(ty)),
        is_in_goal: in_goal.contains(&index),
    });
    parameters.collect()
}

fn goals(claim: &Claim) -> String {
    let Conjunctions { negated, further, .. } = match &claim.goals {
        Goals::Given(goal) => return claim.printed(goal).flat(),
        Goals::Conjunctions(conjunctions) => conjunctions,
    };
    let mut text = "a conjunction of atoms of the domain's predicates, with no equality".to_owned();
    if !negated.is_empty() {
        let mut names = negated.iter().map(|&id| format!("`{}`", claim.domain.predicate(id).name));
        text += &format!(", and of negations of other atoms of {}", names.join(" or "));
    }
    if !further.is_empty() {
        let mut formulas = further.iter().map(|it| claim.printed(it).flat());
        text += &format!(", and perhaps of {}", formulas.join(" or "));
    }
    text
}
