//! Setting up the engine, reading its state, and moving it.

use std::rc::Rc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::candidates::Case;
use super::compiler::{Catalog, Compiler, Operation};
use super::network::{Assignment, Network};
use super::unfit::UnfitActions;
use super::{Demand, Fallible, Preview, Thresholds};
use crate::limits::{Budget, Meter, Stop};
use crate::pddl::{
    Domain, GroundAction, GroundAtom, ObjectId, PredicateId, Problem, SchemaId, Tracked, Value,
};
use crate::task::{Change, GoalDistance, Instance, State, Transition};

/// What an engine is started on.
pub(crate) struct Setup<'a, 's> {
    pub domain: &'a Domain,
    pub problem: &'a Problem,
    pub instance: &'s Instance<'s>,
    /// All that it is to evaluate.
    pub features: &'s [PredicateId],
    /// Needed if a feature uses h*.
    pub goal_distance: Option<GoalDistance>,
    /// The basic predicates whose atoms may change by more than actions.
    pub exogenous: &'s [PredicateId],
    pub thresholds: Thresholds,
}

impl<'a, 's> Setup<'a, 's> {
    /// With no features.
    pub fn new(domain: &'a Domain, problem: &'a Problem, instance: &'s Instance<'s>) -> Self {
        let thresholds = Thresholds::SHIPPED;
        Setup {
            domain,
            problem,
            instance,
            features: &[],
            goal_distance: None,
            exogenous: &[],
            thresholds,
        }
    }
}

/// After a [`Stop`] only its atoms may still be read.
pub(crate) struct Engine<'a> {
    pub(super) network: Network<'a>,
    pub(super) catalog: Catalog<'a>,
    features: Rc<[PredicateId]>,
    /// By schema, once it is compiled.
    operations: Vec<Option<Rc<Operation>>>,
    pub(super) demands: FxHashMap<(SchemaId, Demand), Vec<Case>>,
    pub(super) unfit: UnfitActions,
}

impl<'a> Engine<'a> {
    /// Starts in the initial state.
    pub fn new(setup: Setup<'a, '_>, budget: &'a Budget) -> Result<Self, Stop> {
        Engine::start(setup, budget).map_err(|stop| *stop)
    }

    fn start(setup: Setup<'a, '_>, budget: &'a Budget) -> Fallible<Self> {
        let Setup { domain, problem, instance, features, goal_distance, exogenous, thresholds } =
            setup;
        // h* depends on all of the goal, and not on its atoms alone.
        let named =
            if goal_distance.is_some() { problem.size() } else { domain.constants.list.len() };
        let mut network = Network::new(problem, goal_distance, thresholds, budget);
        let named = (0..named).map(ObjectId::new).chain(instance.binding.clone());
        network.distinguish(&network.object_set(named));

        let mut catalog =
            Catalog::new(domain, instance.binding.clone(), Tracked::of(domain, problem));
        let mut compiler = Compiler::new(&mut network, &mut catalog);
        compiler.load(instance, exogenous)?;
        for &feature in features {
            compiler.relation_of(feature)?;
        }
        let conjuncts = instance.goal.conjuncts().iter();
        catalog.goal.conjuncts =
            conjuncts.map(|conjunct| compiler.closed_literal(conjunct)).try_collect()?;
        let operations = vec![None; domain.schemas.len()];
        Ok(Engine {
            network,
            catalog,
            features: features.into(),
            operations,
            demands: FxHashMap::default(),
            unfit: UnfitActions::default(),
        })
    }

    pub(super) fn operation(&mut self, id: SchemaId) -> Fallible<Rc<Operation>> {
        if let Some(known) = &self.operations[id.index()] {
            return Ok(known.clone());
        }
        let operation = Compiler::new(&mut self.network, &mut self.catalog).operation(id)?;
        Ok(self.operations[id.index()].insert(Rc::new(operation)).clone())
    }

    fn assignments(&self, old: &[GroundAtom], new: &[GroundAtom]) -> Vec<Assignment> {
        let assignment = |atom: &GroundAtom, holds: bool| Assignment {
            relation: self.catalog.relation_of(atom.predicate),
            tuple: atom.arguments.clone(),
            amount: if holds { self.network.amount_of_atom(atom.number()) } else { 0 },
        };
        let deletes = old.iter().map(|atom| assignment(atom, false));
        deletes.chain(new.iter().map(|atom| assignment(atom, true))).collect()
    }

    /// Whether it was compiled for states in which the atom has another truth than at the start.
    pub fn lets_vary(&self, atom: &GroundAtom) -> bool {
        let node = self.network.node(self.catalog.relation_of(atom.predicate));
        let mut places = node.columns.iter().zip(&atom.arguments);
        node.is_fluent && places.all(|(column, object)| column.contains(object.index()))
    }

    pub fn is_applicable(&mut self, action: &GroundAction) -> Result<bool, Stop> {
        let operation = self.operation(action.schema).map_err(|stop| *stop)?;
        operation.is_applicable(&mut self.network, &action.arguments).map_err(|stop| *stop)
    }

    /// Reads the state after a change, and stays in the present one.
    fn look_ahead<T>(
        &mut self,
        change: &Change,
        look: impl FnOnce(&mut Preview) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        let opened = self.network.open_step(&self.assignments(&change.deletes, &change.adds));
        let seen = opened.map_err(|stop| *stop).and_then(|()| look(&mut self.now()));
        self.network.roll_back();
        seen
    }

    fn now(&mut self) -> Preview<'_, 'a> {
        Preview { network: &mut self.network, catalog: &self.catalog }
    }

    fn replace(&mut self, old: &[GroundAtom], new: &[GroundAtom]) -> Fallible<()> {
        self.network.open_step(&self.assignments(old, new))?;
        self.network.commit()
    }
}

impl State for Engine<'_> {
    fn applicable(&mut self) -> Result<Vec<GroundAction>, Stop> {
        let mut actions = Vec::new();
        for schema in (0..self.operations.len()).map(SchemaId::new) {
            let operation = self.operation(schema).map_err(|stop| *stop)?;
            let found = operation.applicable(&mut self.network).map_err(|stop| *stop)?;
            let distinct = found.into_iter().sorted_unstable().dedup();
            actions.extend(distinct.map(|arguments| GroundAction { schema, arguments }));
        }
        Ok(actions)
    }

    fn transition(&mut self, action: GroundAction) -> Result<Transition, Stop> {
        let operation = self.operation(action.schema).map_err(|stop| *stop)?;
        let network = &mut self.network;
        let assignments =
            operation.assignments(network, &action.arguments).map_err(|stop| *stop)?;
        Ok(Transition { action, change: network.change_by(&assignments) })
    }

    fn apply(&mut self, change: &Change) -> Result<(), Stop> {
        self.replace(&change.deletes, &change.adds).map_err(|stop| *stop)
    }

    fn undo(&mut self, change: &Change) -> Result<(), Stop> {
        self.replace(&change.adds, &change.deletes).map_err(|stop| *stop)
    }

    fn values(&mut self) -> Result<Vec<Value>, Stop> {
        let features = self.features.clone();
        self.now().values(&features)
    }

    fn values_after(&mut self, change: &Change) -> Result<Vec<Value>, Stop> {
        let features = self.features.clone();
        self.look_ahead(change, |after| after.values(&features))
    }

    fn is_goal(&mut self) -> Result<bool, Stop> {
        self.now().is_goal()
    }

    fn is_goal_after(&mut self, change: &Change) -> Result<bool, Stop> {
        self.look_ahead(change, |after| after.is_goal())
    }

    fn fluent_atoms(&self) -> Vec<GroundAtom> {
        self.network.fluent_atoms()
    }

    fn fingerprint(&self) -> u128 {
        self.network.fingerprint
    }

    fn meter(&self) -> &Meter<'_> {
        &self.network.meter
    }
}
