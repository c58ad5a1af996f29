//! Builds the parts that Q'_F and Q+_F share: features, actions, the start and the goal.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::names::{self, Namespace, Role};
use super::outcomes::{self, either_value};
use super::task::{Literal, Object, ObjectId, OneOf, Predicate, Schema, Task, Term, Type};
use crate::limits::{Budget, Limit, Stop};
use crate::qnp::{ActionId, FeatureId, Qnp, satisfies};

/// Open features of I_F that one action draws. Each doubles its outcomes, but saves a step.
const DRAWN_AT_ONCE: usize = 2;

/// Literals of output that are allowed for each item that an input may have.
const LITERALS_PER_ITEM: usize = 16;

pub(super) struct Builder<'a> {
    pub qnp: &'a Qnp,
    pub task: Task,
    ground_actions: usize,
    /// What holds once the initial valuation is complete.
    pub started: Option<Literal>,
    literals: usize,
    budget: &'a Budget,
    objects: Namespace,
    actions: Namespace,
    action_names: Vec<String>,
}

impl<'a> Builder<'a> {
    pub fn new(qnp: &'a Qnp, budget: &'a Budget) -> Result<Builder<'a>, Stop> {
        let (mut objects, mut actions) =
            (Namespace::new(Role::Feature), Namespace::new(Role::Action));
        let features = objects.claim_all(&qnp.features.iter().map(|it| &*it.name).collect_vec());
        let action_names = actions.claim_all(&qnp.actions.iter().map(|it| &*it.name).collect_vec());
        let object = |(name, feature)| Object {
            name,
            kind: if qnp.is_numeric(feature) { Type::Number } else { Type::Boolean },
        };
        let task = Task {
            name: names::legal(&qnp.name, Role::Domain),
            objects: features.into_iter().zip(qnp.feature_ids()).map(object).collect(),
            ..Task::default()
        };
        let mut builder = Builder {
            qnp,
            task,
            ground_actions: 0,
            started: None,
            literals: 0,
            budget,
            objects,
            actions,
            action_names,
        };
        builder.add_start()?;
        builder.add_goal()?;
        Ok(builder)
    }

    pub fn add_object(&mut self, wish: &str, kind: Type) -> Term {
        self.task.objects.push(Object { name: self.objects.claim(wish), kind });
        Term::Object(ObjectId::new(self.task.objects.len() - 1))
    }

    pub fn add(&mut self, schema: Schema, instances: usize) -> Result<(), Stop> {
        self.literals += schema.literals().count();
        let limit = self.budget.limits.count.saturating_mul(LITERALS_PER_ITEM);
        if self.literals > limit {
            return Err(Stop::Limit {
                what: "literals in the PDDL",
                most: limit,
                limit: Limit::Count,
            });
        }
        self.task.schemas.push(schema);
        self.ground_actions += instances;
        self.budget.check()
    }

    pub fn action_name(&mut self, wish: &str) -> String {
        self.actions.claim(wish)
    }

    /// An action that is not the user's, with nothing in it yet.
    pub fn auxiliary(&mut self, wish: &str, comment: &str) -> Schema {
        Schema { name: self.action_name(wish), comment: comment.to_owned(), ..Schema::default() }
    }

    /// An abstract action as it is in Q'_F.
    pub fn projection(&self, action: ActionId) -> Schema {
        let (qnp, name) = (self.qnp, self.action_names[action.index()].clone());
        let source = qnp.action(action);
        let (effect, one_ofs) = outcomes::of_action(qnp, source);
        let mut precondition = Literal::of_term(qnp, &source.precondition);
        precondition.extend(self.started);
        Schema {
            comment: if name.eq_ignore_ascii_case(&source.name) {
                String::new()
            } else {
                source.name.clone()
            },
            name,
            origin: Some(action),
            parameters: Vec::new(),
            precondition,
            effect,
            one_ofs,
        }
    }

    /// A FOND problem has one initial state. Where I_F allows several, first actions draw one.
    fn add_start(&mut self) -> Result<(), Stop> {
        let qnp = self.qnp;
        let true_atoms = |term| Literal::of_term(qnp, term).into_iter().filter(|it| it.value);
        if let [term] = &qnp.init[..]
            && term.len() == qnp.features.len()
        {
            self.task.init.extend(true_atoms(term).map(|literal| literal.atom));
            return Ok(());
        }
        self.started = Some(Predicate::Started.of(&[]));
        let mut start = self.auxiliary("start", "Draws an initial valuation.");
        let first = self.add_stage();
        self.task.init.push(first.atom);
        (start.precondition, start.effect) = (vec![first], vec![!first]);
        let mut outcomes = OneOf::new();
        for term in &qnp.init {
            let named: FxHashSet<_> = term.iter().map(|literal| literal.feature).collect();
            let open = qnp.feature_ids().filter(|it| !named.contains(it)).collect_vec();
            let (now, later) = open.split_at(open.len().min(DRAWN_AT_ONCE));
            let known = true_atoms(term).chain([self.add_draws(later)?]).collect_vec();
            let values = now.iter().map(|&it| either_value(qnp, it)).multi_cartesian_product();
            outcomes.extend(values.map(|values| [known.clone(), values.concat()].concat()));
        }
        start.one_ofs.push(outcomes);
        self.add(start, 1)
    }

    /// A chain of actions that give the features both values. Returns what sets it off.
    fn add_draws(&mut self, features: &[FeatureId]) -> Result<Literal, Stop> {
        let mut next = Predicate::Started.of(&[]);
        for drawn in features.chunks(DRAWN_AT_ONCE) {
            let wish = format!("draw-{}", self.task.term_name(drawn[0].into()));
            let mut draw = self.auxiliary(&wish, "Draws what the initial formula leaves open.");
            let stage = self.add_stage();
            (draw.precondition, draw.effect) = (vec![stage], vec![!stage, next]);
            draw.one_ofs = drawn.iter().map(|&feature| either_value(self.qnp, feature)).collect();
            self.add(draw, 1)?;
            next = stage;
        }
        Ok(next)
    }

    fn add_stage(&mut self) -> Literal {
        let number = self.task.objects.len() - self.qnp.features.len();
        Predicate::Stage.of(&[self.add_object(&format!("s{number}"), Type::Stage)])
    }

    /// Planners need a goal that is one conjunction, and false at the start.
    fn add_goal(&mut self) -> Result<(), Stop> {
        let (qnp, started) = (self.qnp, self.started);
        let condition = |term| Literal::of_term(qnp, term).into_iter().chain(started).collect();
        if let [term] = &qnp.goal[..]
            && (started.is_some() || !qnp.initial_valuations().any(|it| satisfies(&it, term)))
        {
            self.task.goal = condition(term);
            return Ok(());
        }
        self.task.goal = vec![Predicate::Done.of(&[])];
        for term in &qnp.goal {
            let mut finish = self.auxiliary("finish", "A term of the goal formula holds.");
            (finish.precondition, finish.effect) = (condition(term), self.task.goal.clone());
            self.add(finish, 1)?;
        }
        Ok(())
    }

    pub fn finish(mut self) -> (Task, usize) {
        // The user's actions come first, for the reader.
        self.task.schemas.sort_by_key(|schema| schema.origin.is_none());
        (self.task, self.ground_actions)
    }

    /// Adds the action that is never applicable. It refutes every invariant that a planner's
    /// translator could find, so that each atom stays a two-valued variable of its own.
    pub fn keep_atoms(&mut self) -> Result<(), Stop> {
        let never = Predicate::Never.of(&[]);
        let comment = "Never applicable. It stops planners from merging or dropping atoms.";
        let mut dummy = self.auxiliary("keep-atoms", comment);
        let fluents = self.task.predicates().into_iter().filter(|it| !it.is_static());
        for predicate in fluents {
            let variables = predicate.signature().1;
            dummy.parameters.extend(variables);
            dummy
                .effect
                .push(predicate.of(&variables.iter().copied().map(Term::Variable).collect_vec()));
        }
        dummy.parameters = dummy.parameters.into_iter().sorted().dedup().collect();
        dummy.precondition.push(never);
        dummy.effect.push(never);
        self.add(dummy, 0)
    }
}
