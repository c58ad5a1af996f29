//! What the learner hands over when it has found no policy for all problems.

use itertools::Itertools;

use super::Learner;
use super::oracle::{State, Training};
use super::ranking::{Direction, faults, features_of, steps_of};
use super::validate::validate;
use crate::learn::{Error, Partial};
use crate::limits::{Advice, Stop, Text};
use crate::syntax::counted;

/// The examples that are shown of those that the policy gets wrong.
const MOST_SHOWN: usize = 3;
/// The atoms that are shown of a state.
const MOST_ATOMS: usize = 60;

impl Learner<'_> {
    /// `stop` is what ended the search, unless it ran out of rounds.
    pub(super) fn partial(&mut self, stop: Option<Stop>) -> Error {
        let reason = match &stop {
            Some(stop) => stop.text(),
            None if self.options.features <= features_of(&self.ranking).len()
                || self.table.columns.len() >= self.options.pool =>
            {
                Text::around(
                    format!("no policy was found in {}; ", counted(self.round, "round")),
                    Advice::WidenSearch,
                    "",
                )
            }
            None => Text::around(
                format!("no policy was found in {}; ", counted(self.round, "round")),
                Advice::SearchLonger,
                "",
            ),
        };
        let ranking = self.best.1.clone();
        if ranking.iter().all(|level| level.direction == Direction::Keep) {
            return stop.map_or(Error::NotFound(reason), Error::Stopped);
        }
        let mut training = Training {
            budget: self.inputs.budget,
            problems: self.teacher.training.problems.clone(),
            ..self.teacher.training
        };
        let used = features_of(&ranking);
        // Where the time is up, what was evaluated in full is all that can be spoken of.
        if self.table.fill_some(|it| used.contains(&it), &training, &self.grammar.domain).is_err() {
            let known = used.iter().map(|&it| self.table.columns[it].evaluated).min();
            self.table.examples.truncate(known.unwrap_or(0));
        }
        let rules = self.write(&ranking, &self.candidates(&ranking));
        training.problems.truncate(self.teacher.originals);
        let validation = self
            .inputs
            .parse(&rules)
            .ok()
            .and_then(|it| validate(&it, &training, 0, &[], usize::MAX).ok());
        let solved = validation
            .iter()
            .flat_map(|it| &it.plans)
            .map(|it| training.problems[it.problem].file.clone())
            .sorted()
            .collect_vec();
        let claim = match validation {
            Some(_) => format!(
                "It solves {} of {}",
                solved.len(),
                counted(training.problems.len(), "training problem")
            ),
            None => "A limit was reached before it had run on all training problems".to_owned(),
        };
        let list = solved.iter().map(|file| format!(";   {file}\n")).join("");
        let text = format!(
            "; PARTIAL: this policy is the best one found, and is not sound.\n; {claim}.\n{list}{rules}"
        );
        Error::Partial(Box::new(Partial {
            reason,
            stop,
            text,
            solved,
            summary: format!("{claim}.{}", self.confusions()),
        }))
    }

    /// The heaviest examples that the best ranking gets wrong, each with one that looks the same to its features.
    fn confusions(&self) -> String {
        let (ranking, table) = (&self.best.1, &self.table);
        let (wrong, features) = (faults(ranking, table), features_of(ranking));
        let look = |index: usize| {
            features.iter().map(move |&it| table.columns[it].movements[index].is_positive)
        };
        let shown = wrong.iter().sorted_by_key(|&&it| {
            (-table.examples[it].weight, table.examples[it].state.atoms.len())
        });
        let confusion = |&index: &usize| {
            let example = &table.examples[index];
            let problem = &self.teacher.training.problems[example.state.problem];
            let fatal = steps_of(ranking, table, index).iter().fold(0, |all, steps| all | steps)
                & example.fatal;
            let fault = match example.steps.get(fatal.trailing_zeros() as usize) {
                Some(step) => format!(
                    "a rule allows {}, which leads into a dead end",
                    problem.show_action(self.inputs.domain, &step.action)
                ),
                None => "no rule has a step".to_owned(),
            };
            let like = (0..table.examples.len())
                .find(|other| !wrong.contains(other) && look(*other).eq(look(index)));
            let like = like.map(|it| format!("\nThe features cannot tell that state from this one, where the rules are right:\n{}", self.show(&table.examples[it].state)));
            format!(
                "\n\nIn this state {fault}:\n{}{}",
                self.show(&example.state),
                like.unwrap_or_default()
            )
        };
        shown.take(MOST_SHOWN).map(confusion).join("")
    }

    fn show(&self, state: &State) -> String {
        let problem = &self.teacher.training.problems[state.problem];
        let atoms = state
            .atoms
            .iter()
            .take(MOST_ATOMS)
            .map(|atom| problem.show_atom(self.inputs.domain, atom));
        let more = (state.atoms.len() > MOST_ATOMS).then(|| "...".to_owned());
        format!("  {}: {}", problem.file, atoms.chain(more).join(" "))
    }
}
