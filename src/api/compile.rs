//! Translating a QNP into FOND PDDL, or into another text.

use std::fmt;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::{Error, Inputs, Pipeline, Qnp, SolveOptions, Translation, json_text};
use crate::abstraction::dlplan;
use crate::declare::{Choice, count, flag, options};
use crate::fond::{self, Compiled};
use crate::syntax::{Diagnostics, Source, counted};

const FILES: [&str; 2] = ["domain.pddl", "problem.pddl"];

options! {
    /// How to translate. The default is sound and complete, and any other choice is still sound.
    pub struct CompileOptions {
        /// Keep at most so many numbers on the stack; 0 leaves only the shortcut (sound, but incomplete).
        pub stack_depth: Option<usize> = None => count().optional(),
        /// Give counters at most N bits, for 2^N pushes between resets (sound, but incomplete).
        pub counter_bits: Option<usize> = None => count().optional(),
        /// Offer only the stack, which is harder for planners (sound and complete).
        pub no_shortcut: bool = false => flag(),
        /// Leave out the action keep-atoms, on which FOND-ASP fails; the four supported planners need it.
        pub no_keep_atoms: bool = false => flag(),
    }
}

/// Q+_F as PDDL. It displays as a few sentences on the translation.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Fond {
    /// The text of `domain.pddl`.
    pub domain: String,
    /// The text of `problem.pddl`.
    pub problem: String,
    summary: Translation,
    files: Option<[String; 2]>,
}

impl Fond {
    pub(super) fn new(qnp: &Qnp, compiled: Compiled) -> Fond {
        let summary = Translation::new(qnp, &compiled);
        Fond { domain: compiled.domain, problem: compiled.problem, summary, files: None }
    }

    /// Whether it has a solution whenever the QNP has one.
    pub fn is_complete(&self) -> bool {
        self.summary.details.complete
    }

    /// Which translation was used, and why.
    pub fn translation(&self) -> &Translation {
        &self.summary
    }

    /// The paths of the domain and of the problem, if they were written.
    pub fn files(&self) -> Option<&[String; 2]> {
        self.files.as_ref()
    }

    /// The JSON that `qplus compile` prints.
    pub fn to_json(&self) -> String {
        let mut summary = json!(self.summary);
        if let Some(files) = &self.files {
            summary["files"] = json!(files);
        }
        json_text(&summary)
    }
}

impl fmt::Display for Fond {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(formatter, "{}", self.summary.details.describe().join("\n"))?;
        let actions = counted(self.summary.ground_actions, "ground action");
        self.files.iter().try_for_each(|[domain, problem]| {
            writeln!(formatter, "Wrote {domain} and {problem}: {actions}.")
        })
    }
}

/// A text that [`Pipeline::emit`] can give.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Emit {
    /// The FOND domain.
    Domain,
    /// The FOND problem.
    Problem,
    /// The QNP, in qnp2fond's format.
    Qnp,
    /// The feature file, or the one that means what a DLPlan policy does. Nothing is checked.
    Features,
    /// A DLPlan policy: the rules as they are, or else the solution of the checked actions. Every
    /// feature must be a DLPlan string.
    Dlplan,
}

impl Emit {
    /// All, by name.
    #[doc(hidden)]
    pub const CHOICES: &[Choice<Emit>] = &[
        Choice::new("domain", Emit::Domain, "The FOND domain"),
        Choice::new("problem", Emit::Problem, "The FOND problem"),
        Choice::new("qnp", Emit::Qnp, "The QNP, in qnp2fond's format"),
        Choice::new(
            "features",
            Emit::Features,
            "The feature file, unchecked; this converts a DLPlan policy",
        ),
        Choice::new(
            "dlplan",
            Emit::Dlplan,
            "A DLPlan policy: the rules unchecked, or the solution of the actions",
        ),
    ];
}

/// One text, as which it displays.
#[derive(Clone, Debug)]
pub struct Emitted {
    key: &'static str,
    text: String,
    summary: Option<Translation>,
}

impl Emitted {
    /// The text that was asked for.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Which translation was used, if the text is FOND.
    pub fn translation(&self) -> Option<&Translation> {
        self.summary.as_ref()
    }

    /// The text under its name, beside the facts of its translation if it is FOND.
    pub fn to_json(&self) -> String {
        let mut result = self.summary.as_ref().map_or(json!({}), |summary| json!(summary));
        result[self.key] = Value::from(&*self.text);
        json_text(&result)
    }

    /// A few sentences on the translation, if the text is FOND.
    #[doc(hidden)]
    pub fn description(&self) -> Option<String> {
        self.summary.as_ref().map(|summary| summary.details.describe().join("\n"))
    }
}

impl fmt::Display for Emitted {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.text)
    }
}

impl Pipeline {
    /// Checks a feature file, and gives a FOND problem whose solutions solve its QNP.
    pub fn compile(&self, inputs: &Inputs, options: &CompileOptions) -> Result<Fond, Error> {
        let qnp = self.checked_qnp(inputs)?;
        Ok(Fond::new(qnp, self.translate(qnp, options)?))
    }

    /// The same, written into a folder as `domain.pddl` and `problem.pddl`.
    pub fn compile_into(
        &self,
        inputs: &Inputs,
        options: &CompileOptions,
        folder: impl AsRef<Path>,
    ) -> Result<Fond, Error> {
        let paths = FILES.map(|file| folder.as_ref().join(file));
        paths.iter().try_for_each(|path| self.check_writable(path))?;
        if let Some(path) = users_own_file(&paths) {
            return Err(Error::bad_input(format!(
                "{} is PDDL of your own and is not overwritten; choose another folder",
                path.display()
            )));
        }
        let fond = self.compile(inputs, options)?;
        self.write_files(&[(&paths[0], &fond.domain), (&paths[1], &fond.problem)])?;
        Ok(Fond { files: Some(paths.map(|path| path.display().to_string())), ..fond })
    }

    /// Gives one text. A feature file is checked before its QNP is used.
    pub fn emit(
        &self,
        inputs: &Inputs,
        options: &CompileOptions,
        what: Emit,
    ) -> Result<Emitted, Error> {
        let fond = |key, text: fn(Fond) -> String| {
            let fond = self.compile(inputs, options)?;
            Ok(Emitted { key, summary: Some(fond.summary.clone()), text: text(fond) })
        };
        let plain = |key, text| Ok(Emitted { key, text, summary: None });
        match what {
            Emit::Domain => fond("domain", |fond| fond.domain),
            Emit::Problem => fond("problem", |fond| fond.problem),
            Emit::Qnp => plain("qnp", self.checked_qnp(inputs)?.to_string()),
            Emit::Features => {
                let text = || Ok(inputs.abstraction()?.feature_file(&self.budget.limits)?);
                plain("features", self.work(text)?)
            }
            Emit::Dlplan => plain("dlplan", self.work(|| self.dlplan_policy(inputs))?),
        }
    }

    fn dlplan_policy(&self, inputs: &Inputs) -> Result<String, Error> {
        let (abstraction, domain) = (inputs.abstraction()?, inputs.first_domain()?);
        let (limits, mut warnings) = (&self.budget.limits, Diagnostics::default());
        let writer = dlplan::Writer::new(abstraction, domain, limits, &mut warnings)?;
        self.warn_all(&warnings);
        if abstraction.qnp.is_rule_set() {
            return Ok(writer.rules(&abstraction.qnp.actions)?);
        }
        let unsolvable =
            format!("`{}` is unsolvable, so there is no policy to write", abstraction.qnp.name);
        let policy = self.solve(inputs, &SolveOptions::default())?.policy_or(unsolvable)?;
        Ok(writer.policy(policy.of(inputs.qnp()?)?, limits)?)
    }

    /// The translation alone, with no gate.
    pub(super) fn translate(&self, qnp: &Qnp, options: &CompileOptions) -> Result<Compiled, Error> {
        let CompileOptions { stack_depth, counter_bits, no_shortcut, no_keep_atoms } = *options;
        let options = fond::Options { stack_depth, counter_bits, no_shortcut, no_keep_atoms };
        let compiled = self.work(|| Ok(fond::compile(&qnp.inner, &options, &self.budget)?))?;
        if !compiled.translation.complete {
            self.warn("with these bounds the translation is incomplete: a planner's \"unsolvable\" says nothing of the QNP");
        }
        Ok(compiled)
    }
}

/// Earlier output may be replaced, and its domain is always non-deterministic.
fn users_own_file([domain, problem]: &[PathBuf; 2]) -> Option<&Path> {
    let has = |path: &Path, word: &str| {
        path.is_file()
            && std::fs::read(path).is_ok_and(|bytes| {
                Source::from_bytes("", &bytes).text().to_lowercase().contains(word)
            })
    };
    let own = [(domain, ":action"), (problem, ":objects")]
        .into_iter()
        .find(|(path, word)| has(path, word));
    own.filter(|_| !has(domain, ":non-deterministic")).map(|(path, _)| path.as_path())
}
