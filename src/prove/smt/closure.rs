//! Transitive closures: what first-order logic can say of them in a finite problem, and how a step
//! changes them.

use itertools::Itertools;

use super::Detail;
use super::encode::{Encoder, State};
use super::logic::{Expr, Lambda, all_same, and, exists, forall, implies, or};
use super::theory::Kind;
use crate::pddl::{PredicateId, Type};

/// A relation between tuples, and its closure.
#[derive(Clone)]
pub(super) struct Closure {
    pub step: Lambda,
    pub leads: Lambda,
    /// The type of its nodes, if those are single objects and a formula asks for its paths.
    pub node: Option<Type>,
}

impl Closure {
    fn width(&self) -> usize {
        self.step.variables.len() / 2
    }
}

impl Encoder<'_> {
    pub fn bare_closure(&mut self, name: &str, step: &Lambda) -> Lambda {
        self.theory.define(
            &format!("closure.{name}"),
            Kind::Closure,
            &step.variables,
            vec![step.body.clone()],
        )
    }

    /// With the axioms that unfold it.
    pub fn closure(&mut self, name: &str, step: Lambda, node: Option<Type>) -> Closure {
        let closure = Closure { leads: self.bare_closure(name, &step), step, node };
        let Closure { step, leads, .. } = &closure;
        let ([_, _, via], [a, b, c]) = self.theory.tuples(closure.width());
        let unfolds = |first: &Lambda, second: &Lambda| {
            let longer = exists(&via, and([first.between(&a, &c), second.between(&c, &b)]));
            or([step.between(&a, &b), longer])
        };
        let [first, last] = match self.detail {
            Detail::Full => [unfolds(step, leads), unfolds(leads, step)],
            _ => [step.between(&a, &c), step.between(&c, &b)].map(|it| exists(&via, it)),
        };
        let (_, [x, y, z]) = self.theory.tuples(closure.width());
        let chained = and([leads.between(&x, &y), leads.between(&y, &z)]);
        let (is_step, is_path) = (step.between(&a, &b), leads.between(&a, &b));
        self.theory.axiom("A closure contains its steps.", implies(is_step, is_path.clone()));
        if self.detail >= Detail::Ends {
            let waits = self.detail.holds_back();
            self.theory.prolific_axiom(
                "A path has a first step.",
                implies(is_path.clone(), first),
                waits,
            );
            self.theory.prolific_axiom("A path has a last step.", implies(is_path, last), waits);
        }
        if self.detail >= Detail::Lean {
            self.theory.axiom("A closure is transitive.", implies(chained, leads.between(&x, &z)));
        }
        if !self.closures.iter().any(|known| known.leads.is_same_as(leads)) {
            self.closures.push(closure.clone());
        }
        closure
    }

    /// With the axioms on chains, each in both directions.
    fn closure_with_chains(&mut self, state: State, id: PredicateId) -> Closure {
        let name = self.name(&self.claim.domain.predicate(id).name, state);
        let step = self.predicate(state, id);
        let node = self.claim.domain.predicate(id).parameters[0].clone();
        let closure = self.closure(&name, step, Some(node));
        if self.detail < Detail::Lean {
            return closure;
        }
        for forward in [true, false] {
            let turned = |relation: &Lambda, a: &[Expr], b: &[Expr]| {
                if forward { relation.between(a, b) } else { relation.between(b, a) }
            };
            let leads = |a: &[Expr], b: &[Expr]| turned(&closure.leads, a, b);
            let step = |a: &[Expr], b: &[Expr]| turned(&closure.step, a, b);
            let ([_, end, beyond, _], [a, b, c, any]) = self.theory.tuples(1);
            let is_last = forall(&beyond, implies(step(&b, &c), leads(&c, &b)));
            let ends = implies(leads(&a, &any), exists(&end, and([leads(&a, &b), is_last])));
            self.theory
                .axiom("A problem is finite, so every chain ends, if only in a cycle.", ends);
            let is_function = self.is_function(&name, &closure.step, forward);
            let (_, [a, b, c]) = self.theory.tuples(1);
            let forks = and([is_function.clone(), step(&a, &b), leads(&a, &c)]);
            let passes = implies(forks, or([all_same(&b, &c), leads(&b, &c)]));
            self.theory.axiom("A path along a function starts with the only step.", passes);
            let ordered = or([all_same(&b, &c), leads(&b, &c), leads(&c, &b)]);
            let linear = implies(and([is_function, leads(&a, &b), leads(&a, &c)]), ordered);
            self.theory.axiom("What a function leads to lies on one line.", linear);
        }
        closure
    }

    /// A name for a condition, which follows from it.
    fn named(&mut self, name: &str, comment: &str, condition: Expr) -> Expr {
        let name = self.theory.define(name, Kind::Opaque, &[], vec![condition.clone()]).body;
        self.theory.axiom(comment, implies(condition, name.clone()));
        name
    }

    fn is_function(&mut self, name: &str, step: &Lambda, forward: bool) -> Expr {
        let (variables, [a, b, c]) = self.theory.tuples(1);
        let step =
            |x: &[Expr], y: &[Expr]| if forward { step.between(x, y) } else { step.between(y, x) };
        let unique = forall(
            &variables.concat(),
            implies(and([step(&a, &b), step(&a, &c)]), all_same(&b, &c)),
        );
        let name = format!("{}.{name}", if forward { "functional" } else { "injective" });
        self.named(&name, "The relation is a function, in this direction.", unique)
    }

    pub fn closure_of(&mut self, state: State, id: PredicateId) -> Lambda {
        let followed = state.and_then(|step| self.followed(step, id));
        followed.unwrap_or_else(|| self.closure_with_chains(state, id).leads)
    }

    /// The closure after a step that removes and adds single edges, from the closure before it.
    ///
    /// A new edge (u, v) joins all that leads to u with all that v leads to. Removing an edge parts
    /// those pairs, provided that no two paths join the same objects.
    fn followed(&mut self, step: usize, id: PredicateId) -> Option<Lambda> {
        let (predicate, schema) = (self.claim.domain.predicate(id), self.schema(step));
        let edges = schema.causes_of(id, false).chain(schema.causes_of(id, true)).collect_vec();
        if !predicate.is_basic() || edges.iter().any(|cause| !cause.variables.is_empty()) {
            return None;
        }
        let (before, name) =
            (self.closure_with_chains(None, id), self.name(&predicate.name, Some(step)));
        let (arguments, Closure { step: mut edge, mut leads, .. }) =
            (self.steps[step].1.clone(), before.clone());
        let open = std::mem::take(&mut self.open);
        for cause in edges {
            let ends = self.arguments(cause.atom, &arguments);
            let fires = self.formula(None, cause.condition, &arguments);
            let ((u, v), (own, [a, b])) = (ends.split_at(1), self.theory.tuples(1));
            let (own, held) = (own.concat(), leads.between(&a, &b));
            let across = and([fires.clone(), leads.or_same(&a, u), leads.or_same(v, &b)]);
            let holds = if cause.value {
                or([held, across])
            } else {
                let is_cut = and([across, edge.at(&ends)]);
                let remains =
                    and([edge.between(&a, &b), !and([fires, all_same(&a, u), all_same(&b, v)])]);
                edge = self.theory.abbreviate(&format!("rest.{name}"), &own, remains);
                let otherwise = self.bare_closure(&format!("rest.{name}"), &edge).between(&a, &b);
                and([held, or([!is_cut, and([!self.is_forest(id, &before), otherwise])])])
            };
            leads = self.theory.abbreviate(&format!("closure.{name}"), &own, holds);
        }
        self.open = open;
        Some(leads)
    }

    fn is_forest(&mut self, id: PredicateId, Closure { step, leads, .. }: &Closure) -> Expr {
        let name = self.name(&self.claim.domain.predicate(id).name, None);
        let functions = [true, false].map(|forward| self.is_function(&name, step, forward));
        let ([own], [a]) = self.theory.tuples(1);
        let condition = and([or(functions), !exists(&own, leads.between(&a, &a))]);
        self.named(
            &format!("forest.{name}"),
            "A function without a cycle has unique paths.",
            condition,
        )
    }

    /// A closure is the least transitive relation with its steps. Only closures over a common predicate
    /// are compared, and no two that belong to different steps.
    pub fn relate_closures(&mut self) {
        let predicates = |it: &Closure| (it.clone(), self.predicates_in(&it.step.body));
        let is_open =
            |it: &Closure| it.leads.body.free_variables().len() > it.leads.variables.len();
        let all = self.closures.iter().map(predicates).collect_vec();
        for pair in all.iter().permutations(2) {
            let [(narrow, own), (wide, other)] = [pair[0], pair[1]];
            if narrow.width() != wide.width()
                || own.is_disjoint(other)
                || is_open(narrow) && is_open(wide)
            {
                continue;
            }
            let (variables, [a, b, x, y]) = self.theory.tuples(narrow.width());
            let steps = implies(narrow.step.between(&a, &b), wide.leads.between(&a, &b));
            let paths = implies(narrow.leads.between(&x, &y), wide.leads.between(&x, &y));
            let axiom = implies(
                forall(&variables[..2].concat(), steps),
                forall(&variables[2..].concat(), paths),
            );
            self.theory
                .axiom("A closure that contains the steps of another contains its paths.", axiom);
        }
    }
}
