//! Learns a general policy from a domain and training problems.
//!
//! The loop is that of Bonet and Geffner (*Learning General Policies From Examples*, KR 2025): select rules
//! that terminate by their form, run them, and learn from where they fail. But any step that is not fatal
//! will do, and not just a planner's; and the pool starts from the regression of goals, which reaches predicates
//! of any arity. Blind guesses join it only when that is not enough.
//!
//! In Ferry, the first plans give "unmet goals", "can debark", "ready to debark" and "can board". The examples
//! along those plans select these four in this order, and no run on a larger problem fails.

mod better;
mod candidate;
mod construct;
mod describe;
mod examples;
mod given;
mod goals;
mod grammar;
mod helpers;
mod moves;
mod oracle;
mod partial;
mod ranking;
mod refine;
mod regress;
mod select;
mod shorten;
mod teacher;
#[cfg(test)]
pub(super) mod tests;
mod text;
mod validate;
mod variants;
mod vary;

use itertools::{Either, Itertools};
use rayon::iter::{IntoParallelIterator, ParallelIterator};

use self::candidate::Candidate;
use self::examples::Table;
use self::given::Given;
use self::grammar::Grammar;
use self::oracle::{Prospect, Training};
use self::ranking::Ranking;
use self::select::Aim;
use self::teacher::Teacher;
use super::{Completed, Error, Inputs};
use crate::abstraction::{Abstraction, Sample, Selection};
use crate::limits::{Budget, Stop};
use crate::pddl::Problem;

/// Without a time limit, the search ends after so many rounds.
const MOST_ROUNDS: usize = 100;

#[derive(Clone, Copy)]
pub(crate) struct Options {
    /// The most literals in a feature.
    pub complexity: usize,
    pub pool: usize,
    pub features: usize,
}

impl Options {
    pub const DEFAULT: Options = Options { complexity: 40, pool: 8_000, features: 24 };
}

struct Learner<'a> {
    inputs: Inputs<'a>,
    /// For each of the teacher's first problems, its position among the inputs.
    positions: Vec<usize>,
    options: Options,
    given: Option<Given<'a>>,
    teacher: Teacher<'a>,
    grammar: Grammar,
    table: Table,
    /// Features of chores that are not yet in the table.
    chores: Vec<Candidate>,
    /// The most pieces in a blind query so far.
    pieces: usize,
    round: usize,
    ranking: Ranking,
    /// The ranking that got furthest through the problems, with the number that it solved.
    best: (usize, Ranking),
    /// By [`select::Pool`]: the problems that the last ranking from it solved.
    solved_with: [usize; 2],
    /// Whether some ranking has passed all runs, so that the pool need not grow.
    has_worked: bool,
    aim: Aim,
    budget: &'a Budget,
}

/// `given` has features, and perhaps rules, to go on from.
pub(crate) fn learn(
    options: Options,
    given: Option<&Abstraction>,
    inputs: Inputs,
) -> Result<Completed, Error> {
    // The rest of the time is for the partial result.
    let budget = &inputs
        .budget
        .remaining()
        .map_or(inputs.budget.clone(), |left| inputs.budget.within(left.mul_f64(0.95)));
    let mut learner = Learner::new(options, given, inputs, budget)?;
    let rounds = if budget.remaining().is_some() { usize::MAX } else { MOST_ROUNDS };
    match learner.search(rounds) {
        Ok(Some(completed)) => Ok(completed),
        Ok(None) => Err(learner.partial(None)),
        Err(Error::Stopped(stop @ (Stop::Time | Stop::Memory))) => Err(learner.partial(Some(stop))),
        Err(error) => Err(error),
    }
}

/// The problems that may have a plan, and the files of those that surely have none.
pub(crate) fn without_unsolvable(inputs: Inputs) -> Result<(Vec<Problem>, Vec<String>), Stop> {
    let Inputs { domain, problems, budget, .. } = inputs;
    let training = Training { domain, problems: problems.to_vec(), budget };
    let prospect = |index| {
        budget.report(|| "looking for problems with no plan".to_owned());
        Ok(training.assess(&training.initial(index))?.prospect)
    };
    let prospects: Vec<_> =
        (0..problems.len()).into_par_iter().map(prospect).collect::<Result<_, Stop>>()?;
    Ok(training.problems.into_iter().zip(prospects).partition_map(|(problem, prospect)| {
        match prospect {
            Prospect::Dead => Either::Right(problem.file),
            _ => Either::Left(problem),
        }
    }))
}

/// Their positions among the inputs, with the smallest first.
fn problems_of_the_class(given: Option<&Abstraction>, inputs: Inputs) -> Result<Vec<usize>, Error> {
    let size = |problem: &Problem| (problem.size(), problem.init.len());
    let sorted = (0..inputs.problems.len()).sorted_by_key(|&at| size(&inputs.problems[at]));
    let Some(abstraction) = given else { return Ok(sorted.collect()) };
    if !abstraction.parameters.is_empty()
        || abstraction.instance_goal.is_some()
        || abstraction.needs_goal_distance()
    {
        let message = "`learn` takes no feature file with `:parameters`, `:instance-goal` or `goal-distance`; `qplus derive` does";
        return Err(Error::Unfit(message.to_owned()));
    }
    let mut positions = Vec::new();
    for position in sorted {
        let problem = &inputs.problems[position];
        match (Sample { abstraction, problem }).instances(Selection::First(1), inputs.budget)?.list
            [..]
        {
            [] => (inputs.log)(&format!("{} is outside the class, and is left out.", problem.file)),
            _ => positions.push(position),
        }
    }
    if positions.is_empty() {
        return Err(Error::Unfit("no problem satisfies the file's `:assume`".to_owned()));
    }
    Ok(positions)
}

impl<'a> Learner<'a> {
    fn new(
        options: Options,
        given: Option<&'a Abstraction>,
        inputs: Inputs<'a>,
        budget: &'a Budget,
    ) -> Result<Learner<'a>, Error> {
        let positions = problems_of_the_class(given, inputs)?;
        let problems = positions.iter().map(|&at| inputs.problems[at].clone()).collect_vec();
        let given = given
            .map(|it| Given::new(it, &budget.limits))
            .transpose()
            .map_err(Error::Unreadable)?;
        Ok(Learner {
            inputs,
            positions,
            options,
            grammar: Grammar::new(
                given.as_ref().map_or(inputs.domain, |it| &it.abstraction.domain),
                &problems,
            ),
            teacher: Teacher::new(Training { domain: inputs.domain, problems, budget }),
            table: Table::default(),
            chores: Vec::new(),
            pieces: 1,
            round: 0,
            ranking: given.as_ref().map(Given::ranking).unwrap_or_default(),
            best: (0, Ranking::new()),
            solved_with: [0; 2],
            has_worked: false,
            aim: Aim::Goal,
            given,
            budget,
        })
    }
}
