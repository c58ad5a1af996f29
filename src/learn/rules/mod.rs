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
mod examples;
mod given;
mod goals;
mod grammar;
mod moves;
mod oracle;
mod partial;
mod query;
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

use itertools::Itertools;

use self::examples::Table;
use self::given::Given;
use self::grammar::Grammar;
use self::oracle::Training;
use self::ranking::Ranking;
use self::teacher::Teacher;
use super::{Completed, Error, Inputs};
use crate::abstraction::{Abstraction, Sample, Selection};
use crate::limits::{Budget, Stop};
use crate::pddl::Problem;

/// Without a time limit, the search ends after so many rounds.
const MOST_ROUNDS: usize = 60;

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
    options: Options,
    given: Option<Given<'a>>,
    teacher: Teacher<'a>,
    grammar: Grammar,
    table: Table,
    /// The most pieces in a blind query so far.
    pieces: usize,
    round: usize,
    ranking: Ranking,
    /// The ranking that got furthest through the problems, with the number that it solved.
    best: (usize, Ranking),
    /// Whether some ranking has passed all runs, so that the pool need not grow.
    has_worked: bool,
    /// How many times the usual price a wasted step has.
    haste: i64,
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

/// The smallest first.
fn problems_of_the_class(
    given: Option<&Abstraction>,
    inputs: Inputs,
) -> Result<Vec<Problem>, Error> {
    let sorted = inputs.problems.iter().sorted_by_key(|it| (it.size(), it.init.len()));
    let Some(abstraction) = given else { return Ok(sorted.cloned().collect()) };
    if !abstraction.parameters.is_empty()
        || abstraction.instance_goal.is_some()
        || abstraction.needs_goal_distance()
    {
        let message = "`learn` takes no feature file with `:parameters`, `:instance-goal` or `goal-distance`; `qplus derive` does";
        return Err(Error::Unfit(message.to_owned()));
    }
    let mut problems = Vec::new();
    for problem in sorted {
        match (Sample { abstraction, problem }).instances(Selection::First(1), inputs.budget)?.list
            [..]
        {
            [] => (inputs.log)(&format!("{} is outside the class, and is left out.", problem.file)),
            _ => problems.push(problem.clone()),
        }
    }
    if problems.is_empty() {
        return Err(Error::Unfit("no problem satisfies the file's `:assume`".to_owned()));
    }
    Ok(problems)
}

impl<'a> Learner<'a> {
    fn new(
        options: Options,
        given: Option<&'a Abstraction>,
        inputs: Inputs<'a>,
        budget: &'a Budget,
    ) -> Result<Learner<'a>, Error> {
        let problems = problems_of_the_class(given, inputs)?;
        let given = given
            .map(|it| Given::new(it, &budget.limits))
            .transpose()
            .map_err(Error::Unreadable)?;
        Ok(Learner {
            inputs,
            options,
            grammar: Grammar::new(
                given.as_ref().map_or(inputs.domain, |it| &it.abstraction.domain),
                &problems,
            ),
            teacher: Teacher::new(Training { domain: inputs.domain, problems, budget }),
            table: Table::default(),
            pieces: 1,
            round: 0,
            ranking: given.as_ref().map(Given::ranking).unwrap_or_default(),
            best: (0, Ranking::new()),
            has_worked: false,
            haste: 1,
            given,
            budget,
        })
    }
}
