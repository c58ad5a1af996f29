//! Setting up the engine, reading its state, and ending a step.

use itertools::Itertools;

use super::compile::Scope;
use super::recursion::MIDDLE_RANK;
use super::relation::{RelationId, When};
use super::rule::{Arg, Literal};
use super::sum::value_of;
use super::symmetry::{mix, sign};
use super::view::Source;
use super::{Engine, Fallible};
use crate::limits::{Budget, Meter, Stop};
use crate::pddl::{
    Definition, Domain, Formula, GroundAtom, ObjectId, PredicateId, Problem, Tuple, Type, Value,
};
use crate::task::{GoalDistance, Instance};

/// What an engine is started on.
pub(crate) struct Setup<'a, 's> {
    pub domain: &'a Domain,
    pub problem: &'a Problem,
    pub instance: &'s Instance<'s>,
    /// All that [`Engine::value`] is asked for.
    pub features: &'s [PredicateId],
    /// Needed if a feature uses h*.
    pub goal_distance: Option<GoalDistance>,
}

impl<'a> Engine<'a> {
    /// Starts in the initial state.
    pub fn new(setup: Setup<'a, '_>, budget: &'a Budget) -> Result<Self, Stop> {
        let Setup { domain, problem, instance, features, goal_distance } = setup;
        let mut engine = Engine {
            domain,
            problem,
            binding: instance.binding.clone(),
            goal_distance,
            meter: Meter::new(budget),
            most_rows: budget.limits.ground_size().max(4 * (problem.init.len() + problem.size())),
            relations: Vec::new(),
            nodes: Vec::new(),
            graphs: Vec::new(),
            objects: RelationId(0),
            predicates: vec![None; domain.predicates.len()],
            goal_atoms: Vec::new(),
            goal: Vec::new(),
            unmet: 0,
            ranks: MIDDLE_RANK..MIDDLE_RANK,
            written: Vec::new(),
            stale: Vec::new(),
            notified: Vec::new(),
            fingerprint: 0,
            signatures: None,
            distinguished: Default::default(),
            var_types: Vec::new(),
            open: Vec::new(),
            types: Default::default(),
            views: Default::default(),
            closures: Default::default(),
            extremes: Default::default(),
            sums: Default::default(),
            operations: vec![None; domain.schemas.len()],
            demands: Default::default(),
        };
        engine.load(instance, features).map_err(|stop| *stop)?;
        Ok(engine)
    }

    fn load(&mut self, instance: &Instance, features: &[PredicateId]) -> Fallible<()> {
        let domain = self.domain;
        self.objects = self.type_relation(&Type::object());
        // h* depends on all of the goal, and not on its atoms alone.
        let named = if self.goal_distance.is_some() {
            self.problem.size()
        } else {
            domain.constants.list.len()
        };
        self.distinguished =
            self.object_set((0..named).map(ObjectId::new).chain(self.binding.clone()));
        for id in domain.all_predicates() {
            let columns = vec![self.object_set([]); domain.predicate(id).parameters.len()];
            if domain.predicate(id).is_basic() {
                let relation = self.add_node(Source::Atoms, columns.clone());
                self.nodes[relation.index()].is_fluent = domain.strata.is_fluent(id);
                self.predicates[id.index()] = Some(relation);
            }
            let relation = self.add_node(Source::Given, columns);
            self.goal_atoms.push(relation);
        }
        for atom in &self.problem.init {
            let relation = self.relation_of(atom.predicate)?;
            self.give(relation, &atom.arguments)?;
        }
        for atom in instance.goal_atoms() {
            self.give(self.goal_atoms[atom.predicate.index()], &atom.arguments)?;
        }
        self.settle_first();
        self.widen_columns()?;
        features.iter().try_for_each(|&feature| self.relation_of(feature).map(drop))?;
        self.goal =
            instance.goal.conjuncts().iter().map(|it| self.goal_literal(it)).try_collect()?;
        Ok(())
    }

    fn give(&mut self, id: RelationId, tuple: &[ObjectId]) -> Fallible<()> {
        let columns = self.nodes[id.index()].columns.iter_mut();
        columns.zip(tuple).for_each(|(column, object)| column.insert(object.index()));
        self.write(id, tuple, |_| 1).map(drop)
    }

    /// Adds to each column what an effect may put there.
    fn widen_columns(&mut self) -> Fallible<()> {
        for schema in &self.domain.schemas {
            for effect in schema.effects_to_apply() {
                let (scope, _) = self.declare(
                    &Scope::default(),
                    &[&schema.parameters[..], &effect.variables].concat(),
                );
                for atom in &effect.adds {
                    let relation = self.relation_of(atom.predicate)?;
                    for (position, &term) in atom.terms.iter().enumerate() {
                        let range = match self.arg(term, &scope) {
                            Arg::Var(var) => self.range(var, &[self.type_of(var)]),
                            Arg::Object(object) => self.object_set([object]),
                        };
                        self.nodes[relation.index()].columns[position].union_with(&range);
                    }
                }
            }
        }
        Ok(())
    }

    fn goal_literal(&mut self, conjunct: &Formula) -> Fallible<Literal> {
        let scope = Scope::default();
        if let Formula::Atom(atom) = conjunct
            && self.domain.predicate(atom.predicate).is_basic()
        {
            let args = atom.terms.iter().map(|&term| self.arg(term, &scope)).collect_vec();
            return Ok(Literal::of(self.relation_of(atom.predicate)?, &args));
        }
        let cases = self.cases(conjunct, &scope, &[])?;
        let rules = self.factored(&[], cases, &[])?;
        self.literal_for(&[], rules, &[])
    }

    /// The basic predicates, with their relations.
    pub(super) fn atoms(&self) -> impl Iterator<Item = (PredicateId, RelationId)> {
        let is_basic = |id: &PredicateId| self.domain.predicate(*id).is_basic();
        self.domain
            .all_predicates()
            .filter(is_basic)
            .filter_map(|id| Some((id, self.predicates[id.index()]?)))
    }

    pub(super) fn fluents(&self) -> impl Iterator<Item = (PredicateId, RelationId)> {
        self.atoms().filter(|&(_, relation)| self.node(relation).is_fluent)
    }

    /// The true atoms of the predicates that actions change, sorted.
    pub fn fluent_atoms(&self) -> Vec<GroundAtom> {
        let atoms = self.fluents().flat_map(|(predicate, relation)| {
            self.relation(relation)
                .tuples()
                .map(move |it| GroundAtom { predicate, arguments: it.into() })
        });
        atoms.sorted_unstable().collect()
    }

    pub(super) fn is_number(&self, feature: PredicateId) -> bool {
        matches!(self.domain.predicate(feature).definition, Definition::Quantity(_))
    }

    /// The value of a feature, after the open step if there is one.
    pub fn value(&mut self, feature: PredicateId) -> Result<Value, Stop> {
        let id = self.predicates[feature.index()].expect("the engine was set up with it");
        self.refresh(id).map_err(|stop| *stop)?;
        let amount = self.relation(id).amount(&[]);
        let value =
            if self.is_number(feature) { value_of(amount) } else { Value::from(amount != 0) };
        self.domain.refuse_overflow(feature, value)
    }

    /// Whether the instance's goal holds, while no step is open. One false conjunct is watched, and the
    /// others are looked at only once that holds.
    pub fn is_goal(&mut self) -> bool {
        let holds = |literal: &Literal| {
            let tuple: Tuple = literal.args.iter().filter_map(|arg| arg.object()).collect();
            self.meter.count(1);
            literal.relation().is_some_and(|id| self.relation(id).contains(&tuple, When::Now))
                == literal.positive
        };
        let unmet =
            (self.unmet..self.goal.len()).chain(0..self.unmet).find(|&at| !holds(&self.goal[at]));
        self.unmet = unmet.unwrap_or(0);
        unmet.is_none()
    }

    /// A hash of the state, which is 0 at the start.
    pub fn fingerprint(&self) -> u128 {
        self.fingerprint
    }

    pub(super) fn commit(&mut self) -> Fallible<()> {
        while let Some(id) = self.stale.pop() {
            self.refresh(id)?;
        }
        for id in self.written.drain(..) {
            let relation = &mut self.relations[id.index()];
            if let Source::Atoms = self.nodes[id.index()].source {
                for (row, adds) in relation.flips() {
                    let tuple = relation.tuple(row);
                    let half =
                        |salt| tuple.iter().map(|it| it.0.into()).fold(mix(salt, id.0.into()), mix);
                    let hash = u128::from(half(1)) << 64 | u128::from(half(2));
                    self.fingerprint = self.fingerprint.wrapping_add(if adds {
                        hash
                    } else {
                        hash.wrapping_neg()
                    });
                    self.signatures
                        .iter_mut()
                        .for_each(|signatures| sign(signatures, id, tuple, adds));
                }
            }
            relation.settle(true);
        }
        self.notified.clear();
        Ok(())
    }

    pub(super) fn roll_back(&mut self) {
        self.notified
            .drain(..)
            .for_each(|id| self.graphs[id.index()].doubt_changes(&self.relations));
        self.stale.drain(..).for_each(|id| self.nodes[id.index()].is_stale = false);
        self.written.drain(..).for_each(|id| self.relations[id.index()].settle(false));
    }
}
