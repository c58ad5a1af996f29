//! Setting up the engine, reading its state, and moving it.

use std::rc::Rc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::candidates::Case;
use super::compiler::{Catalog, Compiler, Operation};
use super::network::{Assignment, Network, When};
use super::rule::Literal;
use super::{Demand, Fallible, Preview, Thresholds};
use crate::limits::{Budget, Stop};
use crate::pddl::{
    Domain, GroundAction, GroundAtom, ObjectId, PredicateId, Problem, SchemaId, Tuple, Value,
};
use crate::task::{Change, GoalDistance, Instance};

/// What an engine is started on.
pub(crate) struct Setup<'a, 's> {
    pub domain: &'a Domain,
    pub problem: &'a Problem,
    pub instance: &'s Instance<'s>,
    /// All that [`Engine::value`] is asked for.
    pub features: &'s [PredicateId],
    /// Needed if a feature uses h*.
    pub goal_distance: Option<GoalDistance>,
    pub thresholds: Thresholds,
}

/// After a [`Stop`] only its atoms may still be read.
pub(crate) struct Engine<'a> {
    pub(super) network: Network<'a>,
    pub(super) catalog: Catalog<'a>,
    /// By schema, once it is compiled.
    operations: Vec<Option<Rc<Operation>>>,
    pub(super) demands: FxHashMap<(SchemaId, Demand), Vec<Case>>,
    /// The conjuncts of the goal, and the last of them that was found false.
    goal: Vec<Literal>,
    unmet: usize,
}

impl<'a> Engine<'a> {
    /// Starts in the initial state.
    pub fn new(setup: Setup<'a, '_>, budget: &'a Budget) -> Result<Self, Stop> {
        Engine::start(setup, budget).map_err(|stop| *stop)
    }

    fn start(setup: Setup<'a, '_>, budget: &'a Budget) -> Fallible<Self> {
        let Setup { domain, problem, instance, features, goal_distance, thresholds } = setup;
        // h* depends on all of the goal, and not on its atoms alone.
        let named =
            if goal_distance.is_some() { problem.size() } else { domain.constants.list.len() };
        let mut network = Network::new(problem, goal_distance, thresholds, budget);
        let named = (0..named).map(ObjectId::new).chain(instance.binding.clone());
        network.distinguish(&network.object_set(named));

        let mut catalog = Catalog::new(domain, instance.binding.clone());
        let mut compiler = Compiler::new(&mut network, &mut catalog);
        compiler.load(instance)?;
        for &feature in features {
            compiler.relation_of(feature)?;
        }
        let conjuncts = instance.goal.conjuncts().iter();
        let goal = conjuncts.map(|conjunct| compiler.closed_literal(conjunct)).try_collect()?;
        let operations = vec![None; domain.schemas.len()];
        Ok(Engine { network, catalog, operations, demands: FxHashMap::default(), goal, unmet: 0 })
    }

    pub(super) fn operation(&mut self, id: SchemaId) -> Fallible<Rc<Operation>> {
        if let Some(known) = &self.operations[id.index()] {
            return Ok(known.clone());
        }
        let operation = Compiler::new(&mut self.network, &mut self.catalog).operation(id)?;
        Ok(self.operations[id.index()].insert(Rc::new(operation)).clone())
    }

    /// Evaluation fails with [`Stop::Effort`] beyond so much more work.
    pub fn allow(&self, work: u64) {
        self.network.meter.allow(work);
    }

    /// The true atoms of the predicates that actions change, sorted.
    pub fn fluent_atoms(&self) -> Vec<GroundAtom> {
        self.network.fluent_atoms()
    }

    pub fn value(&mut self, feature: PredicateId) -> Result<Value, Stop> {
        Preview { network: &mut self.network, catalog: &self.catalog }.value(feature)
    }

    /// Whether the instance's goal holds. One false conjunct is watched, and the others are looked at
    /// only once that holds.
    pub fn is_goal(&mut self) -> bool {
        let network = &self.network;
        let holds = |literal: &Literal| {
            let tuple: Tuple = literal.args.iter().filter_map(|arg| arg.object()).collect();
            network.meter.count(1);
            literal.relation().is_some_and(|id| network.relation(id).contains(&tuple, When::Now))
                == literal.positive
        };
        let unmet =
            (self.unmet..self.goal.len()).chain(0..self.unmet).find(|&at| !holds(&self.goal[at]));
        self.unmet = unmet.unwrap_or(0);
        unmet.is_none()
    }

    /// A hash of the state, which is 0 at the start.
    pub fn fingerprint(&self) -> u128 {
        self.network.fingerprint
    }

    /// The applicable actions, sorted.
    pub fn applicable(&mut self) -> Result<Vec<GroundAction>, Stop> {
        let mut actions = Vec::new();
        for schema in (0..self.operations.len()).map(SchemaId::new) {
            let operation = self.operation(schema).map_err(|stop| *stop)?;
            let found = operation.applicable(&mut self.network).map_err(|stop| *stop)?;
            let distinct = found.into_iter().sorted_unstable().dedup();
            actions.extend(distinct.map(|arguments| GroundAction { schema, arguments }));
        }
        Ok(actions)
    }

    /// What an applicable action would change.
    pub fn change_of(&mut self, action: &GroundAction) -> Result<Change, Stop> {
        let operation = self.operation(action.schema).map_err(|stop| *stop)?;
        let network = &mut self.network;
        let assignments =
            operation.assignments(network, &action.arguments).map_err(|stop| *stop)?;
        Ok(network.change_by(&assignments))
    }

    pub fn apply(&mut self, change: &Change) -> Result<(), Stop> {
        self.replace(&change.deletes, &change.adds).map_err(|stop| *stop)
    }

    /// Takes back the last change that was applied, or taken as a step, and is not yet undone.
    pub fn undo(&mut self, change: &Change) -> Result<(), Stop> {
        self.replace(&change.adds, &change.deletes).map_err(|stop| *stop)
    }

    fn replace(&mut self, old: &[GroundAtom], new: &[GroundAtom]) -> Fallible<()> {
        let assignment = |atom: &GroundAtom, holds| Assignment {
            relation: self.catalog.relation_of(atom.predicate),
            tuple: atom.arguments.clone(),
            holds,
        };
        let deletes = old.iter().map(|atom| assignment(atom, false));
        let assignments =
            deletes.chain(new.iter().map(|atom| assignment(atom, true))).collect_vec();
        self.network.open_step(&assignments)?;
        self.network.commit()
    }
}
