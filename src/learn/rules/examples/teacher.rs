//! Keeps the training problems, and turns plans and failed runs into examples.

use std::cmp::Reverse;

use itertools::Itertools;

use super::oracle::{Assessment, Episode, Path, Prospect, State, Training};
use super::table::{Example, PLANNED, REACHED};
use crate::limits::Stop;
use crate::pddl::{Formula, Problem};
use crate::task::GoalDistance;

/// The first examples, of which more cost time in every round.
const FIRST_EXAMPLES: usize = 80;
/// The problems that are planned for at the start: at most so many, and so many that are too large to enumerate.
const FIRST_PROBLEMS: usize = 30;
const FIRST_LARGE_PROBLEMS: usize = 2;
/// From a problem of more objects than this, smaller ones are made to learn from. It is run all the same.
pub(in crate::learn) const LARGE: usize = 250;
/// The problems that are tried again for the sake of short plans, and their states: under a second in all.
const FURTHER_PROBLEMS: usize = 6;
const FURTHER_STATES: usize = 250_000;
/// The longest plans, by which a policy's detours are judged.
const JUDGED_PLANS: usize = 4;
/// The states of its plan that come with an example, so that a whole chain of features pays at once.
const FOLLOWERS: usize = 5;

#[derive(Default)]
pub(in crate::learn) struct Lesson {
    pub examples: Vec<Example>,
    /// The plans that they lie on.
    pub episodes: Vec<Episode>,
    /// Problems that have turned out to have no plan.
    pub hopeless: Vec<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::learn) enum Origin {
    /// One of the user's training problems.
    Sample,
    /// The same, but it has no plan.
    LeftOut,
    /// It was made, generated, or given for validation.
    Other,
}

pub(in crate::learn) struct Teacher<'a> {
    pub training: Training<'a>,
    /// By problem.
    pub origins: Vec<Origin>,
    /// How many problems there were at the start. They are sorted by size, and plans are compared on them.
    pub first: usize,
    /// By problem, where its whole state space is known.
    pub distances: Vec<Option<GoalDistance>>,
    pub has_dead_ends: bool,
}

impl<'a> Teacher<'a> {
    pub fn new(training: Training<'a>, origins: Vec<Origin>) -> Teacher<'a> {
        let first = training.problems.len();
        Teacher { training, origins, first, distances: vec![None; first], has_dead_ends: false }
    }

    /// `distances` are those of its states, if they are known.
    pub fn add_problem(&mut self, problem: Problem, distances: Option<GoalDistance>) {
        self.training.problems.push(problem);
        self.origins.push(Origin::Other);
        self.distances.push(distances);
    }

    /// Takes back all but the first so many problems.
    pub fn keep_problems(&mut self, count: usize) {
        self.training.problems.truncate(count);
        self.origins.truncate(count);
        self.distances.truncate(count);
    }

    /// For one with no plan. It keeps its place, since examples know their problems by number.
    pub fn leave_out(&mut self, problem: usize) {
        self.training.problems[problem].goal = Formula::TRUE;
        self.distances[problem] = None;
        if self.origins[problem] == Origin::Sample {
            self.origins[problem] = Origin::LeftOut;
        }
    }

    pub fn positions_of(&self, origin: Origin) -> Vec<usize> {
        self.origins.iter().positions(|&it| it == origin).collect()
    }

    /// How many of the plans are for the user's problems.
    pub fn solved(&self, plans: &[Path]) -> usize {
        plans.iter().filter(|it| self.origins[it.problem] == Origin::Sample).count()
    }

    fn assess(&self, state: &State) -> Result<Assessment, Stop> {
        match &self.distances[state.problem] {
            Some(distances) => self.training.descend(state, distances.clone()),
            None => self.training.assess(state),
        }
    }

    /// Examples for some states of the plan from this one, which is state 0.
    fn follow(
        &self,
        state: &State,
        known: &Assessment,
        range: std::ops::Range<usize>,
    ) -> Result<Vec<Example>, Stop> {
        let states = state.along(&known.plan).into_iter().enumerate();
        let example = |(time, state): (usize, State)| {
            let rest = Assessment {
                plan: vec![known.plan[time].clone()],
                distances: known.distances.clone(),
                ..*known
            };
            Example::new(&self.training, &state, &rest, None, PLANNED)
        };
        states.take(range.end.min(known.plan.len())).skip(range.start).map(example).collect()
    }

    /// From plans for the smallest problems.
    pub fn first_lesson(&mut self) -> Result<Lesson, Stop> {
        let (mut lesson, mut planned, mut large) = (Lesson::default(), Vec::new(), 0);
        for index in 0..self.training.problems.len() {
            let is_enough = large >= FIRST_LARGE_PROBLEMS
                || planned.len() == FIRST_PROBLEMS
                || self.training.problems[index].size() > LARGE;
            if is_enough && !planned.is_empty() {
                break;
            }
            let state = self.training.initial(index);
            let known = self.training.assess(&state)?;
            if known.prospect == Prospect::Dead {
                lesson.hopeless.push(index);
                continue;
            }
            self.distances[index].clone_from(&known.distances);
            large += usize::from(known.distances.is_none());
            if !known.plan.is_empty() {
                lesson.episodes.push(Episode { start: state.clone(), plan: known.plan.clone() });
                planned.push((state, known));
            }
        }
        // Shortest plans come first, and of those the longest, which show the most.
        planned.sort_by_key(|(_, known)| (known.distances.is_none(), Reverse(known.plan.len())));
        for (state, known) in &planned {
            if known.distances.is_some() || lesson.examples.is_empty() {
                let room = FIRST_EXAMPLES - lesson.examples.len();
                lesson.examples.extend(self.follow(state, known, 0..room)?);
            }
        }
        self.note(&lesson);
        Ok(lesson)
    }

    /// Where a run has ended short of the goal: either its last state needs a step, or an earlier step was fatal.
    pub fn lesson_from(&self, failure: &Path) -> Result<Lesson, Stop> {
        let run = self.training.episode(failure)?;
        let (states, mut time, mut fatal) = (run.states(), run.plan.len(), None);
        let mut known = self.assess(&states[time])?;
        let is_lost = known.prospect == Prospect::Dead
            || known.prospect == Prospect::Unknown && self.has_dead_ends;
        if is_lost && time > 0 {
            let (mut lost, mut alive) = (time, None);
            time = 0;
            while lost - time > 1 {
                let middle = time.midpoint(lost);
                match self.assess(&states[middle])? {
                    found if found.prospect == Prospect::Alive => {
                        (time, alive) = (middle, Some(found))
                    }
                    _ => lost = middle,
                }
            }
            (known, fatal) =
                (alive.map_or_else(|| self.assess(&run.start), Ok)?, Some(&run.plan[time]));
        }
        if known.prospect == Prospect::Dead {
            return Ok(Lesson { hopeless: vec![failure.problem], ..Lesson::default() });
        }
        let state = &states[time];
        let mut examples = self.follow(state, &known, 1..1 + FOLLOWERS)?;
        examples.push(Example::new(&self.training, state, &known, fatal, REACHED)?);
        let episodes = vec![Episode { start: state.clone(), plan: known.plan }];
        Ok(Lesson { examples, episodes, hopeless: Vec::new() })
    }

    /// Takes note of the dead ends that a lesson shows, and of the problems without a plan.
    pub fn note(&mut self, lesson: &Lesson) {
        self.has_dead_ends |= lesson.examples.iter().any(|it| it.fatal != 0);
        lesson.hopeless.iter().for_each(|&problem| self.leave_out(problem));
    }

    /// Enumerates a few more problems, at a higher price. Waste shows only where there is much to do.
    pub fn enumerate_further(&mut self) -> Result<(), Stop> {
        let is_open = |&problem: &usize| {
            self.distances[problem].is_none()
                && self.origins[problem] != Origin::LeftOut
                && self.training.problems[problem].size() <= LARGE
        };
        for problem in (0..self.first).filter(is_open).take(FURTHER_PROBLEMS).collect_vec() {
            let start = self.training.initial(problem);
            self.distances[problem] = self.training.distances(&start, FURTHER_STATES)?;
        }
        Ok(())
    }

    /// Examples along a policy's own plans, where it is known which steps are wasted.
    pub fn lesson_along(&self, plans: &[Path]) -> Result<Lesson, Stop> {
        let mut lesson = Lesson::default();
        let known = plans.iter().filter_map(|it| Some((it, self.distances[it.problem].clone()?)));
        for (path, distances) in known.sorted_by_key(|(path, _)| Reverse(path.actions.len())) {
            let Episode { start, plan } = self.training.episode(path)?;
            let known = Assessment { prospect: Prospect::Alive, plan, distances: Some(distances) };
            let room = FIRST_EXAMPLES - lesson.examples.len();
            lesson.examples.extend(self.follow(&start, &known, 0..room)?);
        }
        Ok(lesson)
    }

    /// The length of the longest plans over that of shortest ones, in the problems where that is known.
    pub fn detour(&self, plans: &[Path]) -> f64 {
        let longest = plans.iter().sorted_by_key(|plan| Reverse(plan.actions.len()));
        let lengths = longest.filter_map(|plan| {
            let shortest =
                self.distances[plan.problem].as_ref()?(&self.training.initial(plan.problem).atoms);
            Some((plan.actions.len() as f64, shortest as f64))
        });
        let (own, shortest) =
            lengths.take(JUDGED_PLANS).fold((1.0, 1.0), |sum, it| (sum.0 + it.0, sum.1 + it.1));
        own / shortest
    }
}
