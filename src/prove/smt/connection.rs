//! Connected maps: "from each of these, a path leads to each of those".
//!
//! Such a formula has an instance for every two objects, and a proof needs a few. So it gets a name, and what follows from
//! a path follows from that name directly.

use super::Detail;
use super::closure::Closure;
use super::encode::{Encoder, Environment, State};
use super::logic::{Expr, all_same, and, exists, implies, terms};
use super::theory::Kind;
use crate::pddl::{Atom, Comparison, Distance, Formula, INFINITY, Quantity, Term, Variable};

/// The steps of a path of any length.
enum Steps<'f> {
    Predicate(&'f Atom),
    Distance(&'f Distance),
}

/// The path that the conjuncts deny, its ends, and the other conjuncts.
fn denied_path(conjuncts: &[Formula]) -> Option<(Steps<'_>, [Term; 2], Vec<&Formula>)> {
    conjuncts.iter().find_map(|conjunct| {
        let Formula::Not(denied) = conjunct else { return None };
        let mut others: Vec<_> = conjuncts.iter().filter(|it| *it != conjunct).collect();
        match &**denied {
            Formula::Closure(atom) => {
                let [a, b] = [atom.terms[0], atom.terms[1]];
                let differ = others.iter().position(|it| **it == !Formula::Equal(a, b))?;
                others.remove(differ);
                Some((Steps::Predicate(atom), [a, b], others))
            }
            Formula::Compare(Comparison::Less, sides) => match &**sides {
                [Quantity::Distance(distance), Quantity::Constant(INFINITY)] => {
                    Some((Steps::Distance(distance), distance.ends()?, others))
                }
                _ => None,
            },
            _ => None,
        }
    })
}

impl Encoder<'_> {
    /// The translation of `(exists VARIABLES BODY)`, if that says that a static map lacks a path between two of its variables.
    pub fn lack_of_path(
        &mut self,
        state: State,
        variables: &[Variable],
        body: &Formula,
        environment: &Environment,
    ) -> Option<Expr> {
        let (steps, ends, others) = denied_path(body.conjuncts())?;
        let [from, to] = ends.map(|end| variables.iter().find(|it| it.term() == end));
        let (from, to) = from.zip(to).filter(|(a, b)| a.id != b.id && a.ty == b.ty)?;
        let is_apart = match steps {
            Steps::Predicate(_) => true,
            Steps::Distance(distance) => {
                let free = distance.step.free_variables();
                distance.here[0].ty == from.ty && !free.contains(&from.id) && !free.contains(&to.id)
            }
        };
        if !is_apart || self.claim.domain.strata.varies_by_state(body) || !self.open.is_empty() {
            return None;
        }
        let rest: Vec<_> =
            variables.iter().filter(|it| !ends.contains(&it.term())).cloned().collect();
        let (outer, environment, is_typed) = self.bind(&rest, environment);
        let pair = [from.clone(), to.clone()];
        let is_asked = self.set(
            ("is-asked", state),
            &pair,
            &Formula::and(others.into_iter().cloned()),
            &environment,
        );
        let step = match steps {
            Steps::Predicate(atom) => self.predicate(None, atom.predicate),
            Steps::Distance(Distance { here, next, step, .. }) => {
                self.set(("is-edge", None), &[&here[..], next].concat(), step, &environment)
            }
        };
        let node = Some(from.ty.clone());
        let leads = match self.detail >= Detail::Lean {
            true => self.closure("is-edge.now", step.clone(), node.clone()).leads,
            false => self.bare_closure("is-edge.now", &step),
        };
        let (own, [a, b]) = self.theory.tuples(1);
        let lacks = exists(&own.concat(), and([is_asked.between(&a, &b), !leads.or_same(&a, &b)]));
        let name = self.theory.define("is-connected", Kind::Opaque, &[], vec![!lacks.clone()]).body;
        if self.detail >= Detail::Lean {
            self.theory
                .axiom("A connected map has its paths.", implies(name.clone(), !lacks.clone()));
            self.theory.axiom("A map with its paths is connected.", implies(!lacks, name.clone()));
        }
        // These pairs are among those of the closure, which is all that the axioms on paths ask.
        let known = and([name.clone(), is_asked.between(&a, &b), !all_same(&a, &b)]);
        let leads = self.theory.abbreviate("is-known-path", &own.concat(), known);
        if self.detail >= Detail::Ends {
            let via = self.theory.fresh(1);
            for (start, end) in [(&a, &terms(&via)), (&terms(&via), &b)] {
                let axiom = implies(leads.between(&a, &b), exists(&via, step.between(start, end)));
                let comment = "On a connected map, each place has a way out and a way in.";
                self.theory.prolific_axiom(comment, axiom, self.detail.holds_back());
            }
        }
        self.connections.push(Closure { step, leads, node });
        Some(exists(&outer, and([is_typed, !name])))
    }
}
