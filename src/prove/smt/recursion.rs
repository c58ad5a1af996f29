//! Recursive predicates. Each equals its definition, and lies within every set that is closed under it.
//! Logic cannot say "every set", so that is said of a few.

use itertools::Itertools;

use super::Detail;
use super::encode::{Encoder, State};
use super::induction::Subject;
use super::logic::{Expr, Head, Lambda, Var, and, forall, implies, or, same, terms};
use super::theory::Kind;
use crate::pddl::{Formula, PredicateId};

#[derive(Clone)]
pub(super) struct Fixpoint {
    id: PredicateId,
    state: State,
    holds: Lambda,
    own: Vec<Var>,
    body: Expr,
}

impl Fixpoint {
    /// The definition, with another set in the place of the predicate.
    fn step(&self, set: &Lambda) -> Expr {
        self.body.rewritten(&mut |part| match part {
            Expr::Apply(Head::Itself, arguments) => set.at(&arguments),
            other => other,
        })
    }
}

impl Encoder<'_> {
    pub fn fixpoint(&mut self, state: State, id: PredicateId, formula: &Formula) -> Lambda {
        let predicate = self.claim.domain.predicate(id);
        let (own, environment, typed) = self.bind(&predicate.variables(), &Vec::new());
        self.open.push(id);
        let body = and([typed, self.formula(state, formula, &environment)]);
        self.open.pop();
        let name = self.name(&predicate.name, state);
        let holds = self.theory.define(&name, Kind::Fixpoint, &own, vec![body.clone()]);
        let fixpoint = Fixpoint { id, state, holds: holds.clone(), own, body };
        let step = fixpoint.step(&holds);
        self.theory
            .axiom("What its rules derive holds.", implies(step.clone(), holds.body.clone()));
        if self.detail >= Detail::Finite {
            let axiom = implies(holds.body.clone(), step);
            self.theory.prolific_axiom(
                "What holds, its rules derive.",
                axiom,
                self.detail.holds_back(),
            );
        }
        let types = predicate.parameters.iter().cloned().map(Some).collect();
        let spread = Some(fixpoint.body.clone());
        self.note_subject(Subject { holds: holds.clone(), types, spread, may_end: true });
        if !self.fixpoints.iter().any(|known| known.holds.is_same_as(&holds)) {
            self.fixpoints.push(fixpoint);
        }
        holds
    }

    /// The sets are the other recursive predicates of the state, the same predicate across a step, also
    /// with the step's arguments added, and what distances can reach.
    pub fn induction(&mut self) {
        let all = self.fixpoints.clone();
        for fixpoint in &all {
            let own = self.predicates_in(&fixpoint.body);
            let is_along = |edges: &Expr| {
                fixpoint.state.is_none() && !self.predicates_in(edges).is_disjoint(&own)
            };
            let reached =
                self.reached.iter().filter(|(_, edges)| edges.as_ref().is_none_or(is_along));
            let mut sets = reached.map(|(set, _)| set.clone()).collect_vec();
            for other in all.iter().filter(|it| !it.holds.is_same_as(&fixpoint.holds)) {
                match (fixpoint.state, other.state) {
                    (None, None) => sets.push(other.holds.clone()),
                    (Some(step), None) | (None, Some(step)) if other.id == fixpoint.id => {
                        sets.push(other.holds.clone());
                        if self.detail >= Detail::Lean {
                            sets.extend(self.with_arguments(&other.holds, step));
                        }
                    }
                    _ => {}
                }
            }
            for set in sets.iter().filter(|it| it.variables.len() == fixpoint.own.len()) {
                let ([own], [x]) = self.theory.tuples(fixpoint.own.len());
                let is_closed = implies(fixpoint.step(set), set.at(&terms(&fixpoint.own)));
                let is_within = forall(&own, implies(fixpoint.holds.at(&x), set.at(&x)));
                let axiom = implies(forall(&fixpoint.own, is_closed), is_within);
                self.theory
                    .axiom("Induction: it lies within a set that its rules never leave.", axiom);
            }
        }
    }

    fn with_arguments(&self, set: &Lambda, step: usize) -> Vec<Lambda> {
        let Some(&variable) = set.variables.first() else { return Vec::new() };
        let wider = self.steps[step].1.iter().map(|(_, argument)| Lambda {
            variables: set.variables.clone(),
            body: or([set.body.clone(), same(&Expr::Variable(variable), argument)]),
        });
        wider.collect_vec()
    }
}
