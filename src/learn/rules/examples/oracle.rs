//! What can be known of a state of a training problem: a plan from it, or that it is a dead end.

use itertools::Itertools;

use crate::limits::{Budget, Stop};
use crate::pddl::{Domain, GroundAction, GroundAtom, Problem};
use crate::plan::search_briefly;
use crate::search::{self, Outcome, Status, Trail};
use crate::task::{
    Change, GoalDistance, Instance, Interpreter, LiftedState, Space, Task, Transition,
};

/// A state space of this size takes a few hundredths of a second, and is tried for every example.
const MOST_ENUMERATED: usize = 60_000;
/// The work of one search for a plan, which then takes some tenths of a second.
const SEARCH_WORK: u64 = 30_000_000;

/// A state of a training problem.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(in crate::learn) struct State {
    pub problem: usize,
    /// The true atoms of the predicates that actions change, sorted.
    pub atoms: Vec<GroundAtom>,
}

/// Steps from the initial state of a problem.
#[derive(Clone, Debug)]
pub(in crate::learn) struct Path {
    pub problem: usize,
    pub actions: Vec<GroundAction>,
}

/// Steps from some state.
#[derive(Clone)]
pub(in crate::learn) struct Episode {
    pub start: State,
    pub plan: Vec<Transition>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::learn) enum Prospect {
    Alive,
    Dead,
    Unknown,
}

pub(in crate::learn) struct Assessment {
    pub prospect: Prospect,
    /// To the goal, if it is alive.
    pub plan: Vec<Transition>,
    /// h* of all states that can follow, where they are few. The plan is then a shortest one.
    pub distances: Option<GoalDistance>,
}

/// The problems to learn from. Each is its own one instance.
pub(in crate::learn) struct Training<'a> {
    pub domain: &'a Domain,
    pub problems: Vec<Problem>,
    pub budget: &'a Budget,
}

impl Training<'_> {
    fn is_fluent(&self, atom: &GroundAtom) -> bool {
        self.domain.strata.is_fluent(atom.predicate)
    }

    pub fn initial(&self, problem: usize) -> State {
        let atoms = self.problems[problem].init.iter().filter(|it| self.is_fluent(it));
        State { problem, atoms: atoms.cloned().sorted().collect() }
    }

    /// The problem that starts in this state.
    pub fn problem_from(&self, state: &State) -> Problem {
        let mut problem = self.problems[state.problem].clone();
        problem.init.retain(|atom| !self.is_fluent(atom));
        problem.init.extend(state.atoms.iter().cloned());
        problem.init.sort();
        problem
    }

    /// In the initial state. `domain` may have more predicates than that of the problems.
    pub fn interpreter<'i>(&'i self, domain: &'i Domain, problem: usize) -> Interpreter<'i> {
        let problem = &self.problems[problem];
        let mut interpreter = Interpreter::new(domain, problem, 0, self.budget);
        interpreter.enter(&Instance::of(problem));
        interpreter
    }

    pub fn interpreter_in<'i>(&'i self, domain: &'i Domain, state: &State) -> Interpreter<'i> {
        let mut interpreter = self.interpreter(domain, state.problem);
        interpreter.apply(&self.initial(state.problem).change_to(state));
        interpreter
    }

    /// Whether the test is passed in one of the states. Those of one problem should stand together.
    pub fn any_of(
        &self,
        states: &[State],
        domain: &Domain,
        mut test: impl FnMut(&mut Interpreter) -> Result<bool, Stop>,
    ) -> Result<bool, Stop> {
        for states in states.chunk_by(|a, b| a.problem == b.problem) {
            let (mut interpreter, mut here) = (self.interpreter_in(domain, &states[0]), &states[0]);
            for state in states {
                interpreter.apply(&std::mem::replace(&mut here, state).change_to(state));
                if test(&mut interpreter)? {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// The state in the lifted engine, with no features.
    pub fn lifted(&self, state: &State) -> Result<LiftedState<'_>, Stop> {
        let interpreter = self.interpreter_in(self.domain, state);
        LiftedState::new(interpreter, &self.problems[state.problem].goal, &[])
    }

    /// h* of all states that can follow, unless they are more than so many.
    pub fn distances(&self, state: &State, most: usize) -> Result<Option<GoalDistance>, Stop> {
        let (problem, mut modest) = (self.problem_from(state), self.budget.clone());
        modest.limits.states = modest.limits.states.min(most);
        match Task::ground(self.domain, &problem, self.budget)
            .and_then(|it| Space::new(it, &modest))
        {
            Ok(space) => space.goal_distance(&Instance::of(&problem), self.budget).map(Some),
            Err(Stop::Limit { .. }) => Ok(None),
            Err(stop) => Err(stop),
        }
    }

    pub fn assess(&self, state: &State) -> Result<Assessment, Stop> {
        if let Some(distances) = self.distances(state, MOST_ENUMERATED)? {
            return self.descend(state, distances);
        }
        self.search(state)
    }

    /// By the search of `plan` alone.
    pub fn search(&self, state: &State) -> Result<Assessment, Stop> {
        let outcome = match self.plan(&self.problem_from(state))? {
            Status::Found(actions) => Outcome::Found(self.replay(state, actions)?),
            Status::Exhausted => Outcome::Exhausted,
            Status::Paused => Outcome::GaveUp(Vec::new()),
        };
        Ok(Assessment::of(outcome, None))
    }

    /// For any problem of the domain.
    pub fn plan(&self, problem: &Problem) -> Result<Status, Stop> {
        match search_briefly(self.domain, problem, SEARCH_WORK, self.budget) {
            Err(Stop::Limit { .. }) => Ok(Status::Paused),
            status => status,
        }
    }

    /// The steps of a path, from the initial state.
    pub fn episode(&self, path: &Path) -> Result<Episode, Stop> {
        let start = self.initial(path.problem);
        Ok(Episode { plan: self.replay(&start, path.actions.clone())?, start })
    }

    /// For a state that follows one whose distances are known.
    pub fn descend(&self, state: &State, distances: GoalDistance) -> Result<Assessment, Stop> {
        let outcome = search::descend(&mut self.lifted(state)?, &*distances)?;
        Ok(Assessment::of(outcome, Some(distances)))
    }

    pub fn replay(
        &self,
        state: &State,
        actions: Vec<GroundAction>,
    ) -> Result<Vec<Transition>, Stop> {
        Trail::along(&mut self.lifted(state)?, actions)?.rewind()
    }
}

impl Assessment {
    fn of(outcome: Outcome, distances: Option<GoalDistance>) -> Assessment {
        let (prospect, plan) = match outcome {
            Outcome::Found(plan) => (Prospect::Alive, plan),
            Outcome::Exhausted => (Prospect::Dead, Vec::new()),
            Outcome::GaveUp(plan) => (Prospect::Unknown, plan),
        };
        Assessment { prospect, plan, distances }
    }
}

impl State {
    pub fn after(&self, change: &Change) -> State {
        State { problem: self.problem, atoms: change.applied_to(&self.atoms) }
    }

    pub fn change_to(&self, other: &State) -> Change {
        Change::between(&self.atoms, &other.atoms)
    }

    /// This state, and those after each step.
    pub fn along(&self, steps: &[Transition]) -> Vec<State> {
        let mut states = vec![self.clone()];
        steps.iter().for_each(|step| states.push(states[states.len() - 1].after(&step.change)));
        states
    }
}

impl Episode {
    /// From the start to the end.
    pub fn states(&self) -> Vec<State> {
        self.start.along(&self.plan)
    }

    pub fn end(&self) -> State {
        self.plan.iter().fold(self.start.clone(), |state, step| state.after(&step.change))
    }
}
