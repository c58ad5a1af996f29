//! Making feature files: one to start from, one with its actions derived, or one that is learned whole.

use std::fmt;
use std::path::PathBuf;

use itertools::Itertools;
use serde::Serialize;
use serde_json::json;

use super::generator::Generator;
use super::learn_proof::Proving;
use super::{Error, ErrorKind, Inputs, Pipeline, Proof, json_text};
use crate::abstraction::starter::starter;
use crate::declare::{choice, flag, integer, options, path, text};
use crate::learn::{self, Completed, Family, Learned};
use crate::pddl::{Domain, Problem};
use crate::syntax::counted;

const OWN_FEATURES: &str = "A feature file among the inputs gives the learner rules to go on from, and features: add your own to it for what the policy fails to see.";

options! {
    /// Bounds on the learner's search.
    pub struct LearnOptions {
        /// Select at most so many features.
        pub max_selected: usize = 80 => integer(1..=200),
        /// Generate features of at most so many literals.
        pub max_complexity: usize = 60 => integer(1..=100),
        /// Keep at most so many features in the pool.
        pub max_pool: usize = 8_000 => integer(1..=50_000),
        /// Look for a plan for each problem first, so that those without one cost no time later.
        ///
        /// A problem that turns out to have no plan is left out in any case, with a warning.
        pub skip_unsolvable: bool = false => flag(),
        /// Try the result on these problems, a file or a folder, and learn from those that it fails on.
        pub validate: Vec<PathBuf> = Vec::new() => path().list().repeated(),
        /// Try the result on problems from this command, which gets a size from 1 and a seed as its last arguments.
        ///
        /// It is split into words as a shell would, and run without one. If there are no problems among the inputs, it
        /// gives those too.
        pub generator: Option<String> = None => text("COMMAND").optional(),
        /// Go on until the policy is proved for problems of every size; this needs cvc5 or Z3.
        ///
        /// The file then has the hypotheses of the theorem in :assume, and the invariant as hints.
        pub prove: bool = false => flag(),
        /// Do without these families of features, or kinds of policy.
        pub without: Vec<Family> = Vec::new() => choice(Family::CHOICES.to_vec()).list().rare(),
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
    /// Above 0 it is a sketch of that width. Only a learned file has one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub width: Option<usize>,
    /// How a learned file fared on problems that it was not fitted to.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub held_out: Option<HeldOut>,
    /// The theorem about a learned file, if one was asked for. Its hypotheses stand in the file's `:assume`.
    #[serde(skip)]
    pub proof: Option<Proof>,
    /// The file.
    pub text: String,
    /// What it has and how it was checked, in a few sentences.
    #[serde(skip)]
    pub summary: String,
}

/// Problems that a policy was tried on and not fitted to. Those that are known to have no plan do not count.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct HeldOut {
    /// How many there were.
    pub problems: usize,
    /// How many of them it solved.
    pub solved: usize,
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
        let mut json = json!(self);
        if let Some(proof) = &self.proof {
            let theorem = proof.0.to_json();
            for key in ["proved", "hypotheses", "hypotheses_in_words", "invariant", "theorem"] {
                json[key] = theorem[key].clone();
            }
        }
        json_text(&json)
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
        let group = inputs.group()?;
        let make = |inputs: learn::Inputs| learn::derive(written, inputs);
        Ok(self.file_of(self.on_problems(&group.domain, &group.problems, make)?))
    }

    /// Learns features and rules from a domain and problems. A feature file among the inputs gives features
    /// and rules to go on from. If the search ends without a result, see [`Error::partial`].
    pub fn learn(&self, inputs: &Inputs, options: &LearnOptions) -> Result<FeatureFile, Error> {
        let group = inputs.group()?;
        let own = learn::Options {
            complexity: options.max_complexity,
            pool: options.max_pool,
            features: options.max_selected,
            without: options.without.clone(),
            screens: options.skip_unsolvable,
        };
        let validation = self.work(|| self.problems_of(&group.domain, &options.validate))?;
        let generator =
            options.generator.as_deref().map(|it| Generator::new(it, &group.domain, self));
        let generator = generator.transpose()?;
        let problems = match &generator {
            Some(generator) if group.problems.is_empty() => &generator.training_problems()?,
            _ => &group.problems,
        };
        // The learner hands over its best policy once memory runs out, and has much to free first.
        let _guard = self.options.memory_limit.map(|_| self.defer_exit());
        let proving =
            options.prove.then(|| Proving::new(self, &group.domain, &validation)).transpose()?;
        let learned = self.on_problems(&group.domain, problems, |inputs| {
            let generate = |size, seed| {
                generator.as_ref().map_or(Ok(None), |it| it.problem_or_warning(size, seed))
            };
            let prover = proving.as_ref().map(|it| |request: learn::Request| it.attempt(request));
            let extras = learn::Extras {
                given: group.abstraction.as_ref(),
                validation,
                generator: generator.as_ref().map(|_| &generate as _),
                prover: prover.as_ref().map(|it| it as _),
            };
            learn::learn(&own, extras, inputs, &|warning| self.warn(warning))
        });
        let proof = proving.and_then(Proving::last);
        let Learned { completed, width, held_out } = learned.map_err(|error| match &proof {
            Some(proof) if error.partial().is_some() => error.with_evidence(proof.to_string()),
            _ => error,
        })?;
        let held_out = HeldOut { problems: held_out.problems, solved: held_out.solved };
        let file = self.file_of(completed);
        let summary =
            proof.as_ref().map_or(file.summary, |it| it.to_string().trim_end().to_owned());
        Ok(FeatureFile { width: Some(width), held_out: Some(held_out), proof, summary, ..file })
    }

    fn on_problems<T: Send>(
        &self,
        domain: &Domain,
        problems: &[Problem],
        make: impl FnOnce(learn::Inputs) -> Result<T, learn::Error> + Send,
    ) -> Result<T, Error> {
        if problems.is_empty() {
            return Err(Error::bad_input(
                "there are no problems among the inputs; add a few small ones of the class",
            ));
        }
        self.work(|| {
            let (check, log) = (&self.check_settings(1.0), &|line: &str| self.note(line));
            Ok(make(learn::Inputs { domain, problems, check, budget: &self.budget, log })?)
        })
    }

    fn file_of(&self, Completed { text, qnp, report, warnings }: Completed) -> FeatureFile {
        warnings.into_iter().for_each(|warning| self.warn(warning));
        let actions = qnp.actions.iter().map(|it| it.name.clone()).collect_vec();
        let claim = if qnp.is_rule_set() { "they terminate" } else { "the QNP is solvable" };
        FeatureFile {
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
            width: None,
            held_out: None,
            proof: None,
            text,
        }
    }
}

impl From<learn::Error> for Error {
    fn from(error: learn::Error) -> Error {
        match error {
            learn::Error::Impossible(message) => Error::new(ErrorKind::Unsolvable, message),
            learn::Error::NotFound(message) => Error::new(ErrorKind::NoAnswer, message),
            learn::Error::Partial(partial) => {
                let learn::Partial { reason, stop, text, solved, summary } = *partial;
                let error =
                    stop.map_or_else(|| Error::new(ErrorKind::NoAnswer, reason), Error::from);
                error
                    .with_sequel(format!(
                        "The best policy found is partial. {summary}\n\n{OWN_FEATURES}"
                    ))
                    .with_partial(PartialPolicy { text, solved })
            }
            learn::Error::Unfit(message) => Error::bad_input(message),
            learn::Error::Unreadable(errors) => errors.into(),
            learn::Error::Stopped(stop) => stop.into(),
            learn::Error::Solver(error) => error.into(),
        }
    }
}
