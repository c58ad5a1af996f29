//! Takes the samples from the ground engine's state spaces, and from paths where a problem is too large.

use itertools::Itertools;

use super::merge::Classes;
use super::{Node, NodeId, Origin, Samples, Step};
use crate::abstraction::check::{Counterexample, Witness};
use crate::abstraction::{Abstraction, Sample, Selection};
use crate::limits::{Budget, Stop};
use crate::pddl::{Atom, Formula, GroundAction, GroundAtom, Problem, Term};
use crate::policy::valuation;
use crate::search::{self, Outcome};
use crate::task::{Change, Instance, LiftedState, Space, State, StateId, Task};

/// The transitions of all instances together. Merging them takes about a second.
const MOST_TRANSITIONS: usize = 2_000_000;
/// How the instances of one problem are chosen: at most so many, with a tenth of a second's work.
const MOST_INSTANCES: usize = 200;
const WORK_FOR_INSTANCES: u64 = 6_000_000;
/// After so many problems that are too large, the rest give only their initial states.
const MOST_PLANS: usize = 3;
/// Beside a path, so many states of each boolean valuation are expanded, and so many in all.
const MOST_OF_A_VALUATION: usize = 8;
const MOST_BESIDE_A_PATH: usize = 500;

/// `None` in place of a limit.
fn within_limits<T>(result: Result<T, Stop>) -> Result<Option<T>, Stop> {
    match result {
        Err(Stop::Limit { .. } | Stop::Effort) => Ok(None),
        result => result.map(Some),
    }
}

impl<'a> Samples<'a> {
    /// A problem with more than so many states gives the states along a plan.
    pub fn gather(
        abstraction: &'a Abstraction,
        problems: &'a [Problem],
        most_states: usize,
        seed: u64,
        budget: &'a Budget,
    ) -> Result<Samples<'a>, Stop> {
        let mut samples = Samples::new(abstraction, problems, budget);
        let (mut modest, mut room) = (budget.clone(), MOST_TRANSITIONS);
        modest.limits.states = most_states;
        for problem in problems.iter().sorted_by_key(|it| (it.size(), it.init.len())) {
            budget.report(|| format!("exploring {}", problem.name));
            let is_tried = samples.too_large < MOST_PLANS;
            let most = if is_tried { MOST_INSTANCES } else { 1 };
            let selection = Selection::Random { most, seed, work: WORK_FOR_INSTANCES };
            let instances = match (Sample { abstraction, problem }).instances(selection, budget) {
                Err(Stop::Effort) => continue,
                instances => instances?.list,
            };
            let Some(first) = instances.first().cloned() else { continue };
            let enumerate =
                || Space::new(Task::ground(&abstraction.domain, problem, budget)?, &modest);
            let space = if is_tried { within_limits(enumerate())? } else { None };
            let mut is_whole = false;
            if let Some(space) = space.filter(|it| it.transitions() <= room) {
                // Half of the room is left for the larger problems.
                let fitting = (room / 2 / space.transitions().max(1)).max(1);
                for instance in instances.into_iter().take(fitting) {
                    room -= space.transitions();
                    let added = samples.add_space(&space, Origin { problem, instance });
                    is_whole |= within_limits(added)?.is_some();
                }
            }
            if !is_whole {
                let origin = Origin { problem, instance: first };
                let plan = is_tried.then(|| samples.plan(&origin, most_states)).transpose()?;
                samples.add_path(origin, plan.as_deref())?;
                samples.too_large += 1;
            }
        }
        samples.merge()?;
        Ok(samples)
    }

    fn add_space(&mut self, space: &Space, origin: Origin<'a>) -> Result<(), Stop> {
        let values = space.values(&origin.instance, &self.abstraction.features, self.budget)?;
        let rows = (0..space.len()).map(|state| values.row_of(StateId::new(state)));
        let successors = |state| space.successors(StateId::new(state)).map(|it| it.index());
        let (classes, first) =
            (Classes::of_bisimilar(rows, successors, self.budget)?, self.nodes.len());
        for state in classes.firsts.iter().copied().map(StateId::new) {
            let steps = space.successors(state).zip(space.actions(state)).map(|(to, action)| {
                Step { to: NodeId::new(first + classes.of[to.index()]), schema: action.schema }
            });
            self.nodes.push(Node {
                origin: self.origins.len(),
                atoms: space.atoms(state),
                values: values.features(values.row_of(state)).to_vec(),
                is_goal: values.is_goal(values.row_of(state)),
                steps: Some(steps.sorted().dedup().collect()),
            });
        }
        self.starts.push(NodeId::new(first));
        self.origins.push(origin);
        Ok(())
    }

    /// Merges the nodes of different instances. Those of paths stay as they are, since they may yet be expanded.
    fn merge(&mut self) -> Result<(), Stop> {
        let on_paths: Vec<_> = self.on_paths.values().copied().sorted().collect();
        let labels = self.ids().map(|id| {
            (&self.node(id).values, self.node(id).is_goal, on_paths.binary_search(&id).ok())
        });
        let successors = |node| self.steps(NodeId::new(node)).iter().map(|it| it.to.index());
        let classes = Classes::of_bisimilar(labels, successors, self.budget)?;
        let class = |id: NodeId| NodeId::new(classes.of[id.index()]);
        let mut position = 0..;
        self.nodes
            .retain(|_| position.next().is_some_and(|it| classes.firsts[classes.of[it]] == it));
        for steps in self.nodes.iter_mut().flat_map(|node| &mut node.steps) {
            *steps =
                steps.iter().map(|it| Step { to: class(it.to), ..*it }).sorted().dedup().collect();
        }
        self.starts = self.starts.iter().copied().map(class).unique().collect();
        self.on_paths.values_mut().for_each(|id| *id = class(*id));
        Ok(())
    }

    /// Towards the instance's goal, as far as a search among so many states gets.
    fn plan(&self, origin: &Origin, most_states: usize) -> Result<Vec<GroundAction>, Stop> {
        let mut problem = origin.problem.clone();
        if self.abstraction.instance_goal.is_some() {
            let atom = |GroundAtom { predicate, arguments, .. }| {
                Formula::Atom(Atom {
                    predicate,
                    terms: arguments.into_iter().map(Term::Object).collect(),
                })
            };
            problem.goal = Formula::and(origin.instance.goal_atoms().into_iter().map(atom));
        }
        let outcome =
            Task::ground(&self.abstraction.domain, &problem, self.budget).and_then(|task| {
                search::best_first_width(&mut task.initial_state(self.budget), most_states)
            });
        Ok(match within_limits(outcome)? {
            Some(Outcome::Found(path) | Outcome::GaveUp(path)) => {
                path.into_iter().map(|transition| transition.action).collect()
            }
            _ => Vec::new(),
        })
    }

    /// Adds the states on the way to a counterexample, and tells whether that brings anything new.
    pub fn absorb(&mut self, example: &Counterexample) -> Result<bool, Stop> {
        let Witness { sample, binding, path, .. } = &example.witness;
        let problem = &self.problems[*sample];
        let goal = self.abstraction.instance_goal.as_ref().unwrap_or(&problem.goal);
        let instance = Instance { binding: binding.clone(), goal };
        let extent =
            |this: &Samples| (this.nodes.len(), this.ids().filter(|&id| this.is_open(id)).count());
        let before = extent(self);
        self.add_path(Origin { problem, instance }, Some(path))?;
        Ok(extent(self) != before)
    }

    /// Adds the initial state, and the states of a path with all their steps.
    fn add_path(&mut self, origin: Origin<'a>, path: Option<&[GroundAction]>) -> Result<(), Stop> {
        let sample = Sample { abstraction: self.abstraction, problem: origin.problem };
        let mut state = sample.initial_state(&origin.instance, u64::MAX, self.budget)?;
        let is_same = |it: &Origin| {
            std::ptr::eq(it.problem, origin.problem)
                && it.instance.binding == origin.instance.binding
        };
        let known = self.origins.iter().position(is_same);
        let index = known.unwrap_or(self.origins.len());
        self.origins.extend(known.is_none().then_some(origin));
        let start = self.node_at(&mut state, index)?;
        self.starts.extend((!self.starts.contains(&start)).then_some(start));
        let Some(path) = path else { return Ok(()) };
        self.expand(&mut state, index)?;
        for action in path {
            let change = state.transition(action.clone())?.change;
            state.apply(&change)?;
            self.expand(&mut state, index)?;
        }
        self.expand_rare(&mut state, index)
    }

    /// The abstraction may lead where no plan went, so the states of rare valuations get their steps too.
    fn expand_rare(&mut self, state: &mut LiftedState, origin: usize) -> Result<(), Stop> {
        let expanded = self.nodes.iter().filter(|it| it.steps.is_some());
        let mut seen = expanded.map(|it| valuation(&it.values)).counts();
        let (mut position, mut left) = (0, MOST_BESIDE_A_PATH);
        while let Some(node) = self.nodes.get(position).filter(|_| left > 0) {
            position += 1;
            let count = seen.entry(valuation(&node.values)).or_default();
            if node.origin == origin && node.steps.is_none() && *count < MOST_OF_A_VALUATION {
                (*count, left) = (*count + 1, left - 1);
                state.apply(&Change::between(&state.fluent_atoms(), &node.atoms))?;
                self.expand(state, origin)?;
            }
        }
        Ok(())
    }

    fn node_at(&mut self, state: &mut LiftedState, origin: usize) -> Result<NodeId, Stop> {
        let new = NodeId::new(self.nodes.len());
        let id = *self.on_paths.entry((origin, state.fingerprint())).or_insert(new);
        if id == new {
            let (atoms, values) = (state.fluent_atoms(), state.values.clone());
            self.nodes.push(Node { origin, atoms, values, is_goal: state.is_goal()?, steps: None });
        }
        Ok(id)
    }

    fn expand(&mut self, state: &mut LiftedState, origin: usize) -> Result<(), Stop> {
        let (id, mut steps) = (self.node_at(state, origin)?, Vec::new());
        if !self.is_open(id) {
            return Ok(());
        }
        for action in state.applicable()? {
            self.budget.check()?;
            let schema = action.schema;
            let change = state.transition(action)?.change;
            state.apply(&change)?;
            steps.push(Step { to: self.node_at(state, origin)?, schema });
            state.undo(&change)?;
        }
        self.nodes[id.index()].steps = Some(steps.into_iter().sorted().dedup().collect());
        Ok(())
    }
}
