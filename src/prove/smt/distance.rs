//! Distances. Whether one is finite is a question about a closure, and its value is the least label of
//! a start, where each node is labelled with its steps to a target.

use super::Detail;
use super::encode::{Encoder, Environment, State};
use super::induction::Subject;
use super::logic::{Expr, FALSE, Lambda, TRUE, add, and, equal, exists, forall, implies, less, or};
use super::moves::{Least, Ways};
use super::theory::Kind;
use crate::pddl::{Distance, Formula, Type, Variable};

struct Graph {
    from: Lambda,
    step: Lambda,
    to: Lambda,
    /// Of a node's objects.
    types: Vec<Type>,
    is_typed: Lambda,
    /// By position: whether every step leaves that object as it is, as it does the truck that drives.
    stays: Vec<bool>,
}

impl Graph {
    fn width(&self) -> usize {
        self.to.variables.len()
    }

    /// A node that a step from `here` may lead to, with the objects of `other` where those may change.
    fn after(&self, here: &[Expr], other: &[Expr]) -> Vec<Expr> {
        let positions = self.stays.iter().enumerate();
        positions.map(|(at, &stays)| if stays { &here[at] } else { &other[at] }).cloned().collect()
    }
}

impl Encoder<'_> {
    fn graph(&mut self, state: State, distance: &Distance, environment: &Environment) -> Graph {
        let Distance { here, next, from, step, to } = distance;
        let is_kept = |(a, b): (&Variable, &Variable)| {
            let same = [Formula::Equal(a.term(), b.term()), Formula::Equal(b.term(), a.term())];
            step.conjuncts().iter().any(|it| same.contains(it))
        };
        Graph {
            from: self.set(("is-start", state), here, from, environment),
            step: self.set(("is-edge", state), &[&here[..], next].concat(), step, environment),
            to: self.set(("is-target", state), here, to, environment),
            types: here.iter().map(|it| it.ty.clone()).collect(),
            is_typed: self.set(("is-node", None), here, &Formula::TRUE, environment),
            stays: here.iter().zip(next).map(is_kept).collect(),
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
        if let Some(ends) = distance.ends() {
            let [from, to] = ends.map(|it| [self.term(it, environment)]);
            let (name, node) = (self.name("is-edge", state), distance.here[0].ty.clone());
            let leads = self.closure(&name, graph.step, Some(node)).leads;
            return and([graph.from.at(&from), graph.to.at(&to), leads.or_same(&from, &to)]);
        }
        let ([start, target], [a, b]) = self.theory.tuples(graph.width());
        let (is_finite, sets) = match self.detail {
            _ if self.detail < Detail::Full => {
                let near = self.labels_after(state, &graph, distance, environment).0;
                let Least { variables, counts, .. } =
                    self.starts(state, distance, environment, Ways::Own);
                let is_finite = exists(&variables, counts);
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
            _ => {
                let leads = self.paths(state, &graph);
                let body = exists(&start, and([graph.from.at(&a), leads.or_same(&a, &b)]));
                let reached =
                    self.theory.abbreviate(&self.name("is-reached", state), &target, body);
                (exists(&target, and([graph.to.at(&b), reached.at(&b)])), vec![reached])
            }
        };
        for set in sets {
            let is_closed = set.body.free_variables().iter().all(|it| set.variables.contains(it));
            if is_closed {
                self.note_reached(set, None);
            }
        }
        is_finite
    }

    fn note_reached(&mut self, set: Lambda, edges: Option<Expr>) {
        if !self.reached.iter().any(|(known, _)| known.is_same_as(&set)) {
            self.reached.push((set, edges));
        }
    }

    fn paths(&mut self, state: State, graph: &Graph) -> Lambda {
        let name = self.name("is-edge", state);
        match self.detail {
            Detail::Full => self.closure(&name, graph.step.clone(), None).leads,
            _ => self.bare_closure(&name, &graph.step),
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
        let (next, beside) = (graph.after(&a, &c), graph.after(&a, &b));
        let nearer =
            and([step.between(&a, &next), near.at(&next), equal(label.at(&a), one_more(&next))]);
        let is_bounded = and([near.at(&a), !less(one_more(&beside), label.at(&a))]);
        let is_asked = match state {
            _ if self.detail >= Detail::Lean => TRUE,
            None => graph.from.at(&a),
            Some(_) => FALSE,
        };
        if self.detail == Detail::Full {
            self.theory.axiom(
                "A node with a path to a target has a way.",
                implies(has_way.clone(), near.at(&a)),
            );
            self.theory
                .axiom("A node with a way has a path to a target.", implies(near.at(&a), has_way));
        }
        for (comment, axiom) in [
            ("A node with a way has its types.", implies(near.at(&a), graph.is_typed.at(&a))),
            ("A way needs a target.", implies(near.at(&a), exists(&onward, to.at(&next)))),
            (
                "A target is no steps away.",
                implies(to.at(&a), and([near.at(&a), equal(label.at(&a), zero)])),
            ),
            (
                "A step saves at most one.",
                implies(and([step.between(&a, &beside), near.at(&beside)]), is_bounded),
            ),
            (
                "Some step saves one.",
                implies(and([is_asked, near.at(&a)]), or([to.at(&a), exists(&onward, nearer)])),
            ),
        ] {
            self.theory.axiom(comment, axiom);
        }
        let moving = graph.types.iter().zip(&graph.stays);
        let types = moving.map(|(ty, stays)| (!stays).then(|| ty.clone())).collect();
        self.note_subject(Subject {
            holds: near.clone(),
            types,
            spread: Some(step.body.clone()),
            may_end: false,
        });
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
        let (near, label) = self.labels_after(state, &graph, distance, environment);
        let ([own, other], [a, b]) = self.theory.tuples(graph.width());
        let counts = |node: &[Expr]| and([graph.from.at(node), near.at(node)]);
        let parts = vec![counts(&a), label.at(&a)];
        let value =
            self.theory.define(&self.name("distance", state), Kind::Least, &own, parts).body;
        let attained = exists(&other, and([counts(&b), equal(value.clone(), label.at(&b))]));
        self.theory
            .axiom("No start is nearer.", implies(counts(&a), !less(label.at(&a), value.clone())));
        self.theory.axiom("Some start is so near.", implies(exists(&own, counts(&a)), attained));
        value
    }

    /// The starts that have a way, with their steps. The distance is the least of those.
    pub fn starts(
        &mut self,
        state: State,
        distance: &Distance,
        environment: &Environment,
        ways: Ways,
    ) -> Least {
        let graph = self.graph(state, distance, environment);
        let (near, label) = match ways {
            Ways::Own => self.labels_after(state, &graph, distance, environment),
            Ways::AsBefore => {
                let before = self.graph(None, distance, environment);
                self.labels(None, &before)
            }
        };
        let ([variables, target], [a, b]) = self.theory.tuples(graph.width());
        let mut counts = and([graph.from.at(&a), near.at(&a)]);
        // This follows from the way, but can be evaluated for a step whose ways are not yet known.
        if state.is_some() && self.theory.has_context(&near.body) {
            let ([other], [c]) = self.theory.tuples(graph.width());
            counts = and([counts, exists(&other, graph.to.at(&graph.after(&a, &c)))]);
            let serves = implies(near.at(&b), exists(&variables, counts.clone()));
            let set = self.theory.abbreviate(&self.name("may-be-reached", state), &target, serves);
            self.note_reached(set, Some(graph.step.body.clone()));
        }
        Least { variables, counts, value: label.at(&a) }
    }

    /// As [`Encoder::labels`], with how those after a step compare with those before it.
    fn labels_after(
        &mut self,
        state: State,
        graph: &Graph,
        distance: &Distance,
        environment: &Environment,
    ) -> (Lambda, Lambda) {
        let new = self.labels(state, graph);
        if state.is_some() {
            let before = self.graph(None, distance, environment);
            let old = self.labels(None, &before);
            self.compare_labels((&before, &old), (graph, &new));
            self.compare_labels((graph, &new), (&before, &old));
        }
        new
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
