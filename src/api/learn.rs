//! Making feature files: one to start from, one with its actions derived, or one that is learned whole.

use std::fmt;

use itertools::Itertools;
use serde::Serialize;
use serde_json::json;

use super::input::Group;
use super::{Error, ErrorKind, Inputs, Pipeline, json_text};
use crate::abstraction::starter::starter;
use crate::declare::{flag, integer, options};
use crate::learn::{self, Completed};
use crate::syntax::counted;

options! {
    /// Bounds on the learner's search.
    pub struct LearnOptions {
        /// Select at most so many features.
        pub max_selected: usize = learn::Options::DEFAULT.features => integer(1..=60),
        /// Generate features of at most so many literals.
        pub max_complexity: usize = learn::Options::DEFAULT.complexity => integer(1..=100),
        /// Keep at most so many features in the pool.
        pub max_pool: usize = learn::Options::DEFAULT.pool => integer(1..=50_000),
        /// Leave out the problems that are found to have no plan, with a warning.
        ///
        /// Otherwise such a problem is an error.
        pub skip_unsolvable: bool = false => flag(),
    }
}

/// A feature file that has passed the check, and whose QNP is solvable. It displays as its text.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct FeatureFile {
    found: bool,
    /// The names of its features.
    pub features: Vec<String>,
    /// The names of its actions, or of its rules.
    pub actions: Vec<String>,
    /// How many instances it was checked on.
    pub instances: usize,
    /// Whether that check examined all their states.
    pub exhaustive: bool,
    /// The file.
    pub text: String,
    /// What it has and how it was checked, in a few sentences.
    #[serde(skip)]
    pub summary: String,
}

/// The best policy of a search that found none for all training problems. [`Pipeline::learn`] goes on
/// from it if it is among the inputs.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct PartialPolicy {
    /// A feature file, whose first line says that it is partial.
    pub text: String,
    /// The files of the training problems that it solves.
    pub solved: Vec<String>,
}

impl FeatureFile {
    /// The JSON that `qplus derive` and `qplus learn` print.
    pub fn to_json(&self) -> String {
        json_text(self)
    }

    /// Their JSON for an error that proves that there is no such file, or that has a partial one.
    #[doc(hidden)]
    pub fn json_of_failure(error: &Error) -> Option<String> {
        let mut result = json!({"found": false, "reason": error.message(Default::default())});
        if let Some(partial) = error.partial() {
            result["partial"] = json!(partial);
        }
        (error.kind() == ErrorKind::Unsolvable || error.partial().is_some())
            .then(|| json_text(&result))
    }
}

impl fmt::Display for FeatureFile {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.text)
    }
}

impl Pipeline {
    /// A commented feature file for the domain, to start from.
    pub fn init(&self, inputs: &Inputs) -> Result<String, Error> {
        starter(&inputs.group()?.domain).map_err(Error::bad_input)
    }

    /// Fills in the `:init`, `:goal` and actions that the feature file lacks. If no actions over its
    /// features can do the job, the error is of the kind [`ErrorKind::Unsolvable`].
    pub fn derive(&self, inputs: &Inputs) -> Result<FeatureFile, Error> {
        let written = inputs.abstraction()?;
        self.complete(inputs.group()?, |inputs| learn::derive(written, inputs))
    }

    /// Learns features and rules from a domain and problems. A feature file among the inputs gives features
    /// and rules to go on from. If the search ends without a result, see [`Error::partial`].
    pub fn learn(&self, inputs: &Inputs, options: &LearnOptions) -> Result<FeatureFile, Error> {
        let group = inputs.group()?;
        let LearnOptions {
            max_selected: features,
            max_complexity: complexity,
            max_pool: pool,
            skip_unsolvable,
        } = *options;
        let (options, given) =
            (learn::Options { complexity, pool, features }, group.abstraction.as_ref());
        // The learner hands over its best policy once memory runs out, and has much to free first.
        let _guard = self.options.memory_limit.map(|_| self.defer_exit());
        self.complete(group, |inputs| {
            if !skip_unsolvable {
                return learn::learn(options, given, inputs);
            }
            let (problems, unsolvable) = learn::without_unsolvable(inputs)?;
            unsolvable
                .iter()
                .for_each(|it| self.warn(format!("{it} has no plan, and is left out")));
            match problems.is_empty() {
                true => Err(learn::Error::Impossible("no problem has a plan".to_owned())),
                false => {
                    learn::learn(options, given, learn::Inputs { problems: &problems, ..inputs })
                }
            }
        })
    }

    fn complete(
        &self,
        Group { domain, problems, .. }: &Group,
        make: impl FnOnce(learn::Inputs) -> Result<Completed, learn::Error> + Send,
    ) -> Result<FeatureFile, Error> {
        if problems.is_empty() {
            return Err(Error::bad_input(
                "there are no problems among the inputs; add a few small ones of the class",
            ));
        }
        let Completed { text, qnp, report, warnings } = self.work(|| {
            let (check, log) = (&self.check_settings(1.0), &|line: &str| self.note(line));
            Ok(make(learn::Inputs { domain, problems, check, budget: &self.budget, log })?)
        })?;
        warnings.into_iter().for_each(|warning| self.warn(warning));
        let actions = qnp.actions.iter().map(|it| it.name.clone()).collect_vec();
        let claim = if qnp.is_rule_set() { "they terminate" } else { "the QNP is solvable" };
        Ok(FeatureFile {
            found: true,
            summary: format!(
                "{} and {}; {claim}. {} That is evidence, not a proof for the whole class.",
                counted(qnp.features.len(), "feature"),
                counted(actions.len(), qnp.action_noun()),
                report.verdict(&qnp)
            ),
            features: qnp.features.iter().map(|feature| feature.name.clone()).collect(),
            actions,
            instances: report.instances,
            exhaustive: report.exhaustive,
            text,
        })
    }
}

impl From<learn::Error> for Error {
    fn from(error: learn::Error) -> Error {
        match error {
            learn::Error::Unplannable(text) => Error::new(ErrorKind::Unsolvable, text),
            learn::Error::Impossible(message) => Error::new(ErrorKind::Unsolvable, message),
            learn::Error::NotFound(message) => Error::new(ErrorKind::NoAnswer, message),
            learn::Error::Partial(partial) => {
                let learn::Partial { reason, stop, text, solved, summary } = *partial;
                let error =
                    stop.map_or_else(|| Error::new(ErrorKind::NoAnswer, reason), Error::from);
                error
                    .with_sequel(format!("The best policy found is partial. {summary}"))
                    .with_partial(PartialPolicy { text, solved })
            }
            learn::Error::Unfit(message) => Error::bad_input(message),
            learn::Error::Unreadable(errors) => errors.into(),
            learn::Error::Stopped(stop) => stop.into(),
            learn::Error::Solver(error) => error.into(),
        }
    }
}
