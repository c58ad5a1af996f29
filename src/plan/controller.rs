//! Follows a policy one step at a time, in a world that others change too.
//!
//! The incremental engine keeps the features up to date, so a step costs what changed. The engine is compiled for
//! the atoms that actions can change. When the world changes another, it is compiled anew with that predicate left
//! free, which happens at most once for each.

use std::collections::VecDeque;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Guide, Planner, REPAIR_WIDTH};
use crate::limits::{Budget, Stop};
use crate::pddl::{Domain, Formula, GroundAction, GroundAtom, Number, PredicateId, Problem, Value};
use crate::policy::{Policy, Runner, Subgoal};
use crate::task::{Change, Instance, Setup, State};
use crate::validate::confirm_plan;

/// The work for bridging a gap without leaving the engine, which is a tenth of a second. Beyond it, the planner
/// takes over.
const REPAIR_WORK: u64 = 3_000_000;

/// What a controller follows, and where.
#[derive(Clone)]
pub(crate) struct Mission<'a> {
    pub domain: &'a Domain,
    pub problem: &'a Problem,
    pub instance: Instance<'a>,
    /// The definition of each feature of the policy.
    pub features: &'a [PredicateId],
    pub policy: Policy<'a>,
    pub seed: Option<u64>,
}

pub(crate) enum Next {
    Action(GroundAction),
    /// The goal holds.
    Done,
    /// The policy has no step, and no search was allowed.
    NoStep,
    /// It is proved that the goal cannot be reached from here.
    NoPlan,
}

pub(crate) struct Controller<'a> {
    mission: Mission<'a>,
    budget: &'a Budget,
    /// The true atoms of all basic predicates. A call that fails leaves them as they were.
    /// A fluent is listed without its value, which stands beside it.
    atoms: FxHashMap<GroundAtom, Option<Number>>,
    /// The predicates that the world has changed in ways that no action does.
    exogenous: Vec<PredicateId>,
    /// In the state of `atoms`. There is none after a call that failed, until the next.
    runner: Option<Runner<'a>>,
    /// What it means to do, as long as nothing else happens.
    intended: VecDeque<GroundAction>,
    /// The states since something else last happened. It returns to none of them, so it never goes in circles.
    visited: FxHashSet<u128>,
}

fn entry(atom: &GroundAtom) -> (GroundAtom, Option<Number>) {
    (GroundAtom::new(atom.predicate, atom.arguments.clone()), atom.number())
}

impl<'a> Mission<'a> {
    fn runner<'p>(
        &self,
        problem: &'p Problem,
        instance: &Instance,
        exogenous: &[PredicateId],
        budget: &'p Budget,
    ) -> Result<Runner<'p>, Stop>
    where
        'a: 'p,
    {
        let setup = Setup::new(self.domain, problem, instance);
        Runner::new(
            self.policy.qnp,
            Setup { features: self.features, exogenous, ..setup },
            self.seed,
            budget,
        )
    }
}

impl<'a> Controller<'a> {
    /// Starts in the initial state.
    pub fn new(mission: Mission<'a>, budget: &'a Budget) -> Result<Controller<'a>, Stop> {
        Ok(Controller {
            runner: Some(mission.runner(mission.problem, &mission.instance, &[], budget)?),
            atoms: mission.problem.init.iter().map(entry).collect(),
            mission,
            budget,
            exogenous: Vec::new(),
            intended: VecDeque::new(),
            visited: FxHashSet::default(),
        })
    }

    /// Lends out the runner. If the work fails, the runner may be anywhere, and is dropped.
    fn with_runner<T>(
        &mut self,
        work: impl FnOnce(&mut Runner<'a>, &Self) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        let mut runner = match self.runner.take() {
            Some(runner) => runner,
            None => {
                let problem = self.mission.problem;
                let Mission { instance, .. } = &self.mission;
                let mut runner =
                    self.mission.runner(problem, instance, &self.exogenous, self.budget)?;
                let initial = problem.init.iter().cloned().sorted_unstable().dedup().collect_vec();
                runner.apply(&Change::between(&initial, &self.atoms()))?;
                runner
            }
        };
        let result = work(&mut runner, self)?;
        self.runner = Some(runner);
        Ok(result)
    }

    /// Sorted.
    pub fn atoms(&self) -> Vec<GroundAtom> {
        self.atoms
            .iter()
            .map(|(atom, &value)| atom.clone().with_value(value))
            .sorted_unstable()
            .collect()
    }

    pub fn domain(&self) -> &'a Domain {
        self.mission.domain
    }

    pub fn values(&mut self) -> Result<Vec<Value>, Stop> {
        self.with_runner(|runner, _| Ok(runner.values().to_vec()))
    }

    pub fn applicable(&mut self) -> Result<Vec<GroundAction>, Stop> {
        self.with_runner(|runner, _| runner.engine().applicable())
    }

    /// It gives the same until the state changes. `search` is the budget of the planner, if that may be asked.
    pub fn next(&mut self, search: Option<&Budget>) -> Result<Next, Stop> {
        if self.with_runner(|runner, _| runner.is_goal())? {
            return Ok(Next::Done);
        }
        if self.intended.is_empty() {
            self.intended =
                self.with_runner(|runner, this| this.by_policy(runner, search.is_some()))?;
        }
        if let Some(budget) = search.filter(|_| self.intended.is_empty()) {
            let Some(plan) = self.by_planner(budget)? else { return Ok(Next::NoPlan) };
            self.intended = plan;
        }
        Ok(self.intended.front().cloned().map_or(Next::NoStep, Next::Action))
    }

    /// One step, the way to a subgoal, or nothing.
    fn by_policy(
        &self,
        runner: &mut Runner,
        may_repair: bool,
    ) -> Result<VecDeque<GroundAction>, Stop> {
        let (policy, here) = (self.mission.policy, runner.fingerprint());
        let is_new = |state| state != here && !self.visited.contains(&state);
        let decision = policy.decide(runner.values()).ok();
        if let Some(decision) = decision
            && let Some(transition) = runner.propose(decision, is_new)?
        {
            return Ok([transition.action].into());
        }
        let subgoal = match policy.width {
            0 if may_repair && decision.is_some() => {
                runner.find_subgoal(decision, REPAIR_WIDTH, REPAIR_WORK, is_new)?
            }
            0 => Subgoal::NoneWithinWidth,
            width => runner.find_subgoal(decision, width, u64::MAX, is_new)?,
        };
        Ok(match subgoal {
            Subgoal::Found { path, .. } => path.into_iter().map(|it| it.action).collect(),
            Subgoal::NoneWithinWidth | Subgoal::GaveUp => VecDeque::new(),
        })
    }

    /// A whole plan, for the problem that starts in this state.
    fn by_planner(&self, budget: &Budget) -> Result<Option<VecDeque<GroundAction>>, Stop> {
        let Mission { domain, policy, .. } = self.mission;
        let problem = &Problem { init: self.atoms(), ..self.mission.problem.clone() };
        let runner_for = |goal: &Formula| {
            let instance = Instance { binding: self.mission.instance.binding.clone(), goal };
            self.mission.runner(problem, &instance, &[], budget)
        };
        let guide = match policy.qnp.actions.is_empty() {
            true => None,
            false => Some(Guide::new(policy, problem, runner_for)?),
        };
        let Some(plan) = (Planner { domain, problem, budget, tell: &drop }).plan(guide)? else {
            return Ok(None);
        };
        confirm_plan(domain, problem, plan.iter().map(|step| &step.action), budget)?;
        Ok(Some(plan.into_iter().map(|step| step.action).collect()))
    }

    /// Gives whether the action is applicable. If not, nothing changes.
    pub fn apply(&mut self, action: &GroundAction) -> Result<bool, Stop> {
        let taken = self.with_runner(|runner, _| {
            if !runner.engine().is_applicable(action)? {
                return Ok(None);
            }
            let (from, change) =
                (runner.fingerprint(), runner.engine().transition(action.clone())?.change);
            runner.apply(&change)?;
            Ok(Some((from, change)))
        })?;
        let Some((from, change)) = taken else { return Ok(false) };
        self.record(&change);
        if self.intended.pop_front().as_ref() == Some(action) {
            self.visited.insert(from);
        } else {
            self.start_afresh();
        }
        Ok(true)
    }

    /// For atoms of basic predicates, with objects of the right types. An atom in both lists is true afterwards.
    pub fn update(&mut self, add: Vec<GroundAtom>, delete: Vec<GroundAtom>) -> Result<(), Stop> {
        let added: FxHashMap<_, _> = add.iter().map(entry).collect();
        let (mut deletes, mut adds) = (Vec::new(), Vec::new());
        for atom in delete.iter().map(|it| entry(it).0).chain(added.keys().cloned()) {
            let (old, new) = (self.atoms.get(&atom), added.get(&atom));
            if old != new {
                deletes.extend(old.map(|&value| atom.clone().with_value(value)));
                adds.extend(new.map(|&value| atom.with_value(value)));
            }
        }
        let change = Change::new(deletes, adds);
        if change.is_empty() {
            return Ok(());
        }
        let unforeseen = self.with_runner(|runner, _| {
            let atoms = change.atoms().filter(|atom| !runner.engine().lets_vary(atom));
            Ok(atoms.map(|atom| atom.predicate).unique().collect_vec())
        })?;
        if !unforeseen.is_empty() {
            self.exogenous.extend(unforeseen);
            self.runner = None;
        }
        self.with_runner(|runner, _| runner.apply(&change))?;
        self.record(&change);
        self.start_afresh();
        Ok(())
    }

    fn record(&mut self, change: &Change) {
        for atom in change.made(false) {
            self.atoms.remove(&entry(atom).0);
        }
        self.atoms.extend(change.made(true).iter().map(entry));
    }

    fn start_afresh(&mut self) {
        self.intended.clear();
        self.visited = FxHashSet::default();
    }
}
