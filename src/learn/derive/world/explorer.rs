//! Adds the states of one instance to the world.

use itertools::Itertools;

use super::symmetry::Symmetry;
use super::{Node, NodeId, Origin, Step, World};
use crate::abstraction::{Sample, Walker};
use crate::limits::Stop;
use crate::pddl::GroundAtom;
use crate::task::Change;

pub(super) struct Explorer<'w, 'a> {
    world: &'w mut World<'a>,
    origin: usize,
    symmetry: Symmetry,
    /// Made when it is needed: most instances start in a state that is known already.
    walker: Option<Walker<'a>>,
    /// The fluent atoms of the walker's state, sorted.
    here: Vec<GroundAtom>,
    /// The work of the world at which exploring stops.
    ceiling: u64,
}

fn without<'a>(
    atoms: &'a [GroundAtom],
    sorted: &'a [GroundAtom],
) -> impl Iterator<Item = GroundAtom> + 'a {
    atoms.iter().filter(|atom| sorted.binary_search(atom).is_err()).cloned()
}

fn after(atoms: &[GroundAtom], change: &Change) -> Vec<GroundAtom> {
    without(atoms, &change.deletes).merge(change.adds.iter().cloned()).collect()
}

impl<'w, 'a> Explorer<'w, 'a> {
    pub fn new(world: &'w mut World<'a>, origin: Origin<'a>) -> Self {
        let domain = &world.abstraction.domain;
        let symmetry = Symmetry::new(domain, origin.problem, &origin.instance);
        let fluents = origin.problem.init.iter().filter(|it| domain.strata.is_fluent(it.predicate));
        let here = fluents.cloned().sorted().dedup().collect();
        world.work += 50 * origin.problem.init.len() as u64;
        world.origins.push(origin);
        let origin = world.origins.len() - 1;
        Explorer { world, origin, symmetry, walker: None, here, ceiling: u64::MAX }
    }

    /// Searches breadth first. Fails with [`Stop::Effort`] at either bound.
    pub fn explore(mut self, most_nodes: usize, ceiling: u64) -> Result<(), Stop> {
        let first = self.world.nodes.len();
        let start = self.node(self.here.clone())?;
        self.world.starts.push(start);
        self.ceiling = ceiling;
        for index in first.. {
            if self.world.work > ceiling || self.world.nodes.len() > most_nodes {
                return Err(Stop::Effort);
            }
            let Some(node) = self.world.nodes.get(index) else { break };
            self.expand(NodeId::new(index), &node.atoms.clone())?;
        }
        Ok(())
    }

    /// Expands the `last` states of a path, and gives the very last.
    pub fn follow(mut self, path: &[String], last: usize) -> Result<Option<NodeId>, Stop> {
        let mut atoms = self.here.clone();
        for done in 0..=path.len() {
            if path.len() - done < last {
                let node = self.node(atoms.clone())?;
                self.world.starts.extend((done == 0).then_some(node));
                if self.world.is_open(node) {
                    self.expand(node, &atoms)?;
                }
            }
            let Some(name) = path.get(done) else { break };
            let walker = self.visit(&atoms)?;
            let applicable = walker.interpreter.applicable()?;
            let Some(action) = applicable.iter().find(|action| walker.show(action) == *name) else {
                return Ok(None);
            };
            atoms = after(&atoms, &walker.interpreter.change_of(action)?);
        }
        self.node(atoms).map(Some)
    }

    /// The walker, in the state with these atoms.
    fn visit(&mut self, atoms: &[GroundAtom]) -> Result<&mut Walker<'a>, Stop> {
        let World { abstraction, budget, .. } = *self.world;
        let Origin { problem, instance } = &self.world.origins[self.origin];
        let walker = match self.walker.take() {
            Some(walker) => walker,
            None => Walker::new(Sample { abstraction, problem }, instance, u64::MAX, budget)?,
        };
        let walker = self.walker.insert(walker);
        let deletes = without(&self.here, atoms).collect();
        let work = walker.interpreter.work();
        walker.advance(&Change { deletes, adds: without(atoms, &self.here).collect() })?;
        self.world.work += walker.interpreter.work() - work + 20 * atoms.len() as u64;
        self.here = atoms.to_vec();
        Ok(walker)
    }

    fn node(&mut self, atoms: Vec<GroundAtom>) -> Result<NodeId, Stop> {
        let (key, work) = self.symmetry.key(&atoms);
        self.world.work += work + 10 * atoms.len() as u64;
        if let Some(&id) = self.world.ids.get(&key) {
            return Ok(id);
        }
        let (id, origin) = (NodeId::new(self.world.nodes.len()), self.origin);
        let walker = self.visit(&atoms)?;
        let (values, is_goal) = (walker.values.clone(), walker.is_goal()?);
        self.world.nodes.push(Node { origin, atoms, values, is_goal, steps: None });
        self.world.ids.insert(key, id);
        Ok(id)
    }

    /// `atoms` are those of a state of this instance that the node stands for.
    fn expand(&mut self, id: NodeId, atoms: &[GroundAtom]) -> Result<(), Stop> {
        let mut steps = Vec::new();
        for action in self.visit(atoms)?.interpreter.applicable()? {
            self.world.budget.check()?;
            if self.world.work > self.ceiling {
                return Err(Stop::Effort);
            }
            let change = self.visit(atoms)?.interpreter.change_of(&action)?;
            steps.push(Step { to: self.node(after(atoms, &change))?, schema: action.schema });
        }
        self.world.nodes[id.index()].steps = Some(steps.into_iter().sorted().dedup().collect());
        Ok(())
    }
}
