//! Distances. Whether one is finite is a question about a closure, and its value is the least label of
//! a start, where each node is labelled with its steps to a target.

use super::Detail;
use super::encode::{Encoder, Environment, State};
use super::logic::{Expr, Lambda, add, and, equal, exists, forall, implies, less, or};
use super::theory::Kind;
use crate::pddl::Distance;

struct Graph {
    from: Lambda,
    step: Lambda,
    to: Lambda,
}

impl Graph {
    fn width(&self) -> usize {
        self.to.variables.len()
    }
}

impl Encoder<'_> {
    fn graph(&mut self, state: State, distance: &Distance, environment: &Environment) -> Graph {
        let Distance { here, next, from, step, to } = distance;
        Graph {
            from: self.set(("is-start", state), here, from, environment),
            step: self.set(("is-edge", state), &[&here[..], next].concat(), step, environment),
            to: self.set(("is-target", state), here, to, environment),
        }
    }

    pub fn distance_is_zero(
        &mut self,
        state: State,
        distance: &Distance,
        environment: &Environment,
    ) -> Expr {
        let graph = self.graph(state, distance, environment);
        let ([own], [a]) = self.theory.tuples(graph.width());
        exists(&own, and([graph.from.at(&a), graph.to.at(&a)]))
    }

    pub fn distance_is_finite(
        &mut self,
        state: State,
        distance: &Distance,
        environment: &Environment,
    ) -> Expr {
        let graph = self.graph(state, distance, environment);
        let ([start, target], [a, b]) = self.theory.tuples(graph.width());
        let (is_finite, sets) = match self.detail {
            Detail::Lean => {
                let near = self.labels(state, &graph).0;
                let is_finite = exists(&start, and([graph.from.at(&a), near.at(&a)]));
                let is_finite =
                    self.theory.abbreviate(&self.name("is-finite", state), &[], is_finite).body;
                // If the way from a node is no use, no start leads to it.
                let serves = implies(near.at(&b), is_finite.clone());
                (
                    is_finite,
                    vec![
                        self.theory.abbreviate(
                            &self.name("may-be-reached", state),
                            &target,
                            serves,
                        ),
                        near,
                    ],
                )
            }
            Detail::Full => {
                let leads = self.paths(state, &graph);
                let body = exists(&start, and([graph.from.at(&a), leads.or_same(&a, &b)]));
                let reached =
                    self.theory.abbreviate(&self.name("is-reached", state), &target, body);
                (exists(&target, and([graph.to.at(&b), reached.at(&b)])), vec![reached])
            }
        };
        for set in sets {
            let is_closed = set.body.free_variables().iter().all(|it| set.variables.contains(it));
            if is_closed && !self.reached.iter().any(|known| known.is_same_as(&set)) {
                self.reached.push(set);
            }
        }
        is_finite
    }

    fn paths(&mut self, state: State, graph: &Graph) -> Lambda {
        let name = self.name("is-edge", state);
        match self.detail {
            Detail::Lean => self.bare_closure(&name, &graph.step),
            Detail::Full => self.closure(&name, graph.step.clone()).leads,
        }
    }

    /// Whether a node has a way to a target, and its label.
    fn labels(&mut self, state: State, graph: &Graph) -> (Lambda, Lambda) {
        let (Graph { step, to, .. }, leads) = (graph, self.paths(state, graph));
        let ([here, next, onward], [a, b, c]) = self.theory.tuples(graph.width());
        let has_way = exists(&onward, and([to.at(&c), leads.or_same(&a, &c)]));
        let near = self.theory.define(
            &self.name("has-way", state),
            Kind::Opaque,
            &here,
            vec![has_way.clone()],
        );
        let (own, parts) = ([&here[..], &next].concat(), vec![step.between(&a, &b), to.at(&a)]);
        let label = self.theory.define(&self.name("steps", state), Kind::Distance, &own, parts);
        let (zero, one_more) =
            (Expr::Integer(0), |node: &[Expr]| add(label.at(node), Expr::Integer(1)));
        let nearer = and([step.between(&a, &c), near.at(&c), equal(label.at(&a), one_more(&c))]);
        let is_bounded = and([near.at(&a), !less(one_more(&b), label.at(&a))]);
        if self.detail == Detail::Full {
            self.theory.axiom(
                "A node with a path to a target has a way.",
                implies(has_way.clone(), near.at(&a)),
            );
            self.theory
                .axiom("A node with a way has a path to a target.", implies(near.at(&a), has_way));
        }
        for (comment, axiom) in [
            ("A way needs a target.", implies(near.at(&a), exists(&onward, to.at(&c)))),
            (
                "A target is no steps away.",
                implies(to.at(&a), and([near.at(&a), equal(label.at(&a), zero)])),
            ),
            (
                "A step saves at most one.",
                implies(and([step.between(&a, &b), near.at(&b)]), is_bounded),
            ),
            (
                "Some step saves one.",
                implies(near.at(&a), or([to.at(&a), exists(&onward, nearer)])),
            ),
        ] {
            self.theory.axiom(comment, axiom);
        }
        (near, label)
    }

    /// Where it is finite.
    pub fn distance(
        &mut self,
        state: State,
        distance: &Distance,
        environment: &Environment,
    ) -> Expr {
        let graph = self.graph(state, distance, environment);
        let (near, label) = self.labels(state, &graph);
        let ([own, other], [a, b]) = self.theory.tuples(graph.width());
        let counts = |node: &[Expr]| and([graph.from.at(node), near.at(node)]);
        let parts = vec![counts(&a), label.at(&a)];
        let value =
            self.theory.define(&self.name("distance", state), Kind::Least, &own, parts).body;
        let attained = exists(&other, and([counts(&b), equal(value.clone(), label.at(&b))]));
        self.theory
            .axiom("No start is nearer.", implies(counts(&a), !less(label.at(&a), value.clone())));
        self.theory.axiom("Some start is so near.", implies(exists(&own, counts(&a)), attained));
        if state.is_some() {
            let before = self.graph(None, distance, environment);
            let old = self.labels(None, &before);
            self.compare_labels((&before, &old), (&graph, &(near.clone(), label.clone())));
            self.compare_labels((&graph, &(near, label)), (&before, &old));
        }
        value
    }

    fn compare_labels(
        &mut self,
        (narrow, (near, label)): (&Graph, &(Lambda, Lambda)),
        (wide, (nearer, lower)): (&Graph, &(Lambda, Lambda)),
    ) {
        if label.is_same_as(lower) {
            return;
        }
        let ([here, next, any], [a, b, c]) = self.theory.tuples(narrow.width());
        let steps = implies(narrow.step.between(&a, &b), wide.step.between(&a, &b));
        let targets = forall(&here, implies(narrow.to.at(&a), wide.to.at(&a)));
        let no_longer =
            implies(near.at(&c), and([nearer.at(&c), !less(label.at(&c), lower.at(&c))]));
        let axiom =
            implies(and([forall(&[here, next].concat(), steps), targets]), forall(&any, no_longer));
        self.theory.axiom("With more edges and targets, no way is longer.", axiom);
    }
}
