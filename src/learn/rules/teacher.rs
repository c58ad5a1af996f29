//! Turns plans and failed runs into examples, and into the features that their regression suggests.

use std::cmp::Reverse;

use itertools::Itertools;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::candidate::Candidate;
use super::examples::{Example, PLANNED, REACHED};
use super::moves::Move;
use super::oracle::{Assessment, Prospect, State, Training};
use super::regress::Regression;
use super::validate::Path;
use super::variants::{Variation, joined, walked, with_fewer_goals};
use crate::learn::Error;
use crate::limits::{Advice, Stop, Text};
use crate::pddl::Formula;
use crate::task::{GoalDistance, Transition};

/// The first examples, of which more cost time in every round.
const FIRST_EXAMPLES: usize = 80;
/// The problems that are planned for at the start: at most so many, and so many that are too large to enumerate.
const FIRST_PROBLEMS: usize = 30;
const FIRST_LARGE_PROBLEMS: usize = 2;
/// A problem of more objects is not planned for while smaller ones have plans. Its states are so wide that a
/// search takes gigabytes, and it is run all the same.
const MOST_OBJECTS_PLANNED_FOR: usize = 2_000;
/// The problems that are tried again for the sake of short plans, and their states: under a second in all.
const FURTHER_PROBLEMS: usize = 6;
const FURTHER_STATES: usize = 250_000;
/// The longest plans, by which a policy's detours are judged.
const JUDGED_PLANS: usize = 4;
/// The states of its plan that come with an example, so that a whole chain of features pays at once.
const FOLLOWERS: usize = 5;

#[derive(Default)]
pub(super) struct Lesson {
    pub examples: Vec<Example>,
    pub candidates: Vec<Candidate>,
    /// Those that follow no goal.
    pub chores: Vec<Candidate>,
    /// A variant that has turned out to have no plan.
    hopeless: Option<usize>,
}

pub(super) struct Teacher<'a> {
    pub training: Training<'a>,
    /// How many of its problems are the user's. They come first, and their variants follow.
    pub originals: usize,
    moves: Vec<Move>,
    /// By problem, where its whole state space is known.
    distances: Vec<Option<GoalDistance>>,
    has_dead_ends: bool,
}

impl<'a> Teacher<'a> {
    /// The problems are sorted by size.
    pub fn new(training: Training<'a>) -> Teacher<'a> {
        let (originals, moves) = (training.problems.len(), Move::all_of(training.domain));
        Teacher {
            training,
            originals,
            moves,
            distances: vec![None; originals],
            has_dead_ends: false,
        }
    }

    fn assess(&self, state: &State) -> Result<Assessment, Stop> {
        match &self.distances[state.problem] {
            Some(distances) => self.training.descend(state, distances.clone()),
            None => self.training.assess(state),
        }
    }

    fn regress(&self, state: &State, plan: &[Transition], lesson: &mut Lesson) {
        let (domain, problem) = (self.training.domain, &self.training.problems[state.problem]);
        let regression = Regression { domain, moves: &self.moves, problem };
        lesson.candidates.extend(regression.features(plan));
        lesson.chores.extend(regression.chores(plan));
    }

    /// Examples for some states of the plan from this one, which is state 0.
    fn follow(
        &self,
        state: &State,
        known: &Assessment,
        range: std::ops::Range<usize>,
    ) -> Result<Vec<Example>, Stop> {
        let states = state
            .along(&known.plan)
            .into_iter()
            .enumerate()
            .take(range.end.min(known.plan.len()))
            .skip(range.start);
        let example = |(time, state): (usize, State)| {
            let rest = Assessment {
                plan: vec![known.plan[time].clone()],
                distances: known.distances.clone(),
                ..*known
            };
            Example::new(&self.training, &state, &rest, None, PLANNED)
        };
        states.map(example).collect()
    }

    /// `known` is of the problem's initial state, or of one that is alive.
    fn refuse_hopeless(&self, problem: usize, known: &Assessment) -> Result<(), Error> {
        let file = &self.training.problems[problem].file;
        match known.prospect {
            Prospect::Dead if problem < self.originals => {
                let fault = format!("{file} has no plan at all; ");
                Err(Error::Unplannable(Text::around(fault, Advice::SkipUnsolvable, "")))
            }
            _ => Ok(()),
        }
    }

    /// From plans for the smallest problems.
    pub fn first_lesson(&mut self) -> Result<Lesson, Error> {
        let (mut lesson, mut planned, mut large) = (Lesson::default(), Vec::new(), 0);
        for index in 0..self.training.problems.len() {
            if self.training.problems[index].size() > MOST_OBJECTS_PLANNED_FOR
                && !planned.is_empty()
            {
                break;
            }
            let state = self.training.initial(index);
            let known = self.training.assess(&state)?;
            self.refuse_hopeless(index, &known)?;
            self.distances[index].clone_from(&known.distances);
            large += usize::from(known.distances.is_none());
            self.regress(&state, &known.plan, &mut lesson);
            planned.extend(
                (!known.plan.is_empty() || known.prospect == Prospect::Unknown)
                    .then_some((state, known)),
            );
            if large == FIRST_LARGE_PROBLEMS && !planned.is_empty()
                || planned.len() == FIRST_PROBLEMS
            {
                break;
            }
        }
        if planned.is_empty() {
            return Err(Error::Unfit(
                "every problem starts in a goal, so there is nothing to learn from".to_owned(),
            ));
        }
        // Shortest plans come first, and of those the longest, which show the most.
        planned.sort_by_key(|(_, known)| (known.distances.is_none(), Reverse(known.plan.len())));
        for (state, known) in &planned {
            if known.distances.is_some() || lesson.examples.is_empty() {
                lesson.examples.extend(self.follow(
                    state,
                    known,
                    0..FIRST_EXAMPLES - lesson.examples.len(),
                )?);
            }
        }
        self.has_dead_ends = lesson.examples.iter().any(|it| it.fatal != 0);
        Ok(lesson)
    }

    /// Where a run has ended short of the goal: either its last state needs a step, or an earlier step was fatal.
    pub fn lesson_from(&self, failure: &Path) -> Result<Lesson, Error> {
        let start = self.training.initial(failure.problem);
        let steps = self.training.replay(&start, failure.actions.clone())?;
        let states = start.along(&steps);
        let (mut time, mut fatal) = (steps.len(), None);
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
            (known, fatal) = (alive.map_or_else(|| self.assess(&start), Ok)?, Some(&steps[time]));
        }
        self.refuse_hopeless(failure.problem, &known)?;
        if known.prospect == Prospect::Dead {
            return Ok(Lesson { hopeless: Some(failure.problem), ..Lesson::default() });
        }
        let state = &states[time];
        let mut examples = self.follow(state, &known, 1..1 + FOLLOWERS)?;
        examples.push(Example::new(&self.training, state, &known, fatal, REACHED)?);
        let mut lesson = Lesson { examples, ..Lesson::default() };
        self.regress(state, &known.plan, &mut lesson);
        Ok(lesson)
    }

    /// Enumerates a few more problems, at a higher price. Waste shows only where there is much to do.
    pub fn enumerate_further(&mut self) -> Result<(), Stop> {
        let unknown = self.distances[..self.originals]
            .iter()
            .positions(Option::is_none)
            .filter(|&problem| self.training.problems[problem].size() <= MOST_OBJECTS_PLANNED_FOR)
            .take(FURTHER_PROBLEMS)
            .collect_vec();
        let enumerate = |&problem: &usize| {
            self.training.distances(&self.training.initial(problem), FURTHER_STATES)
        };
        let found: Vec<_> = unknown.iter().map(enumerate).try_collect()?;
        unknown.into_iter().zip(found).for_each(|(problem, found)| self.distances[problem] = found);
        Ok(())
    }

    /// Examples along a policy's own plans, where it is known which steps are wasted.
    pub fn lesson_along(&self, plans: &[Path]) -> Result<Lesson, Stop> {
        let mut lesson = Lesson::default();
        let known = plans.iter().filter_map(|it| Some((it, self.distances[it.problem].clone()?)));
        for (path, distances) in known.sorted_by_key(|(path, _)| Reverse(path.actions.len())) {
            let start = self.training.initial(path.problem);
            let plan = self.training.replay(&start, path.actions.clone())?;
            let known = Assessment { prospect: Prospect::Alive, plan, distances: Some(distances) };
            lesson.examples.extend(self.follow(
                &start,
                &known,
                0..FIRST_EXAMPLES - lesson.examples.len(),
            )?);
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

    pub fn note(&mut self, lesson: &Lesson) {
        self.has_dead_ends |= lesson.examples.iter().any(|it| it.fatal != 0);
        // It keeps its place, since examples know their problems by number.
        if let Some(variant) = lesson.hopeless {
            self.training.problems[variant].goal = Formula::TRUE;
        }
    }

    /// How many of the plans are for the user's problems.
    pub fn solved(&self, plans: &[Path]) -> usize {
        plans.iter().filter(|it| it.problem < self.originals).count()
    }

    /// Takes back all but the first so many problems.
    pub fn keep_problems(&mut self, count: usize) {
        self.training.problems.truncate(count);
        self.distances.truncate(count);
    }

    /// Adds so many variants, of the largest problems first. Where there are dead ends, only problems whose
    /// whole state space is known can be walked in.
    pub fn add_variants(&mut self, kind: Variation, count: usize, seed: u64) -> Result<(), Stop> {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let suits = |&problem: &usize| match kind {
            Variation::Start => self.distances[problem].is_some() || !self.has_dead_ends,
            Variation::Goal => self.training.problems[problem].goal.conjuncts().len() > 1,
            Variation::Size => true,
        };
        let suitable = (0..self.originals).rev().filter(suits).collect_vec();
        for turn in (0..count).filter(|_| !suitable.is_empty()) {
            let problem = suitable[turn * suitable.len() / count];
            let known = self.distances[problem].clone().filter(|_| kind == Variation::Start);
            let mut variant = match kind {
                Variation::Start => walked(&self.training, problem, known.as_ref(), &mut random)?,
                Variation::Goal => with_fewer_goals(&self.training.problems[problem], &mut random),
                Variation::Size => {
                    let Training { domain, problems, .. } = &self.training;
                    let others = (0..=turn % 2).map(|_| random.random_range(0..self.originals));
                    others.fold(problems[problem].clone(), |whole, it| {
                        joined(domain, whole, &problems[it])
                    })
                }
            };
            variant.file = format!("variant {} of {}", self.distances.len(), variant.file);
            self.training.problems.push(variant);
            self.distances.push(known);
        }
        Ok(())
    }
}
