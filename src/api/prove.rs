//! Proving a feature file sound for every instance.

use std::path::Path;
use std::time::Duration;
use std::{fmt, fs};

use super::{Error, ErrorKind, Inputs, Pipeline, json_text};
use crate::abstraction::Sample;
use crate::abstraction::check::{Report, Scope};
use crate::declare::{flag, options};
use crate::limits::Stop;
use crate::prove::{self, Purpose, Refutation, Settings, Solvers, Verdict};
use crate::qnp::{self, Qnp, SolveError};

/// What may go into solving a QNP with actions. The proof of its soundness does not need that.
const SOLVING_TIME: Duration = Duration::from_secs(30);

options! {
    /// What a theorem may rest on.
    pub struct ProveOptions {
        /// Allow no hypothesis beyond the file's :assume.
        pub no_hypotheses: bool = false => flag(),
    }
}

/// A theorem, a counterexample, or the reason why there is neither. It displays as `qplus prove`
/// prints it.
#[derive(Clone, Debug)]
pub struct Proof(pub(super) prove::Proof);

impl Proof {
    /// Whether the abstraction is sound on every instance that satisfies `:assume` and the hypotheses.
    /// The text has the whole theorem, with the form of the goals and the types of the parameters.
    pub fn is_proved(&self) -> bool {
        matches!(self.0.verdict, Verdict::Proved(_))
    }

    /// Closed formulas about the initial state, each as `:assume` takes it. None without a proof.
    pub fn hypotheses(&self) -> &[String] {
        match &self.0.verdict {
            Verdict::Proved(theorem) => &theorem.hypotheses,
            _ => &[],
        }
    }

    /// A PDDL problem on which a check finds a fault, if the abstraction is refuted.
    pub fn counterexample(&self) -> Option<&str> {
        match &self.0.verdict {
            Verdict::Refuted(refutation) => Some(&refutation.problem),
            _ => None,
        }
    }

    /// The JSON, with a feature file under the key `features`.
    #[doc(hidden)]
    pub fn to_json_with(&self, file: Option<&str>) -> String {
        let mut json = self.0.to_json();
        if let Some(file) = file {
            json["features"] = file.into();
        }
        json_text(&json)
    }

    /// The JSON that `qplus prove` prints.
    pub fn to_json(&self) -> String {
        json_text(&self.0.to_json())
    }
}

impl fmt::Display for Proof {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.0.to_text())
    }
}

impl Pipeline {
    /// Proves the feature file sound for problems of every size, or looks for one on which it is not.
    /// The problems among the inputs show which are meant. It needs cvc5 or Z3 on the `PATH`.
    /// If a limit ends the search, see [`Error::unfinished_proof`].
    pub fn prove(&self, inputs: &Inputs) -> Result<Proof, Error> {
        self.prove_with(inputs, &ProveOptions::default())
    }

    /// The same, with options.
    pub fn prove_with(&self, inputs: &Inputs, options: &ProveOptions) -> Result<Proof, Error> {
        inputs.group()?;
        let (qnp, samples) = (&inputs.qnp()?.inner, inputs.samples());
        let report = self.check(inputs)?.inner;
        if let Some(refutation) = refutation(&samples, report) {
            return Ok(Proof(prove::Proof::new(qnp, Verdict::Refuted(refutation.into()))));
        }
        self.prove_checked(inputs, &self.needed_solvers()?, options).map(Proof)
    }

    /// The feature file of the inputs with the hypotheses of its proof in `:assume`, and the invariant as hints.
    /// `None` unless it is proved.
    pub fn proved_file(&self, inputs: &Inputs, proof: &Proof) -> Result<Option<String>, Error> {
        let Verdict::Proved(theorem) = &proof.0.verdict else { return Ok(None) };
        let limits = &self.budget.limits;
        self.work(|| {
            let text = inputs.abstraction()?.feature_file(limits)?;
            Ok(Some(theorem.addition.to(&text, limits)?))
        })
    }

    /// The search for a proof, once a check has found no fault in the samples.
    pub(super) fn prove_checked(
        &self,
        inputs: &Inputs,
        solvers: &Solvers,
        options: &ProveOptions,
    ) -> Result<prove::Proof, Error> {
        let (domain, samples) = (&inputs.group()?.domain, inputs.samples());
        let proof = self.work(|| {
            let usual = self.proof_settings(&samples[0].abstraction.qnp)?;
            let settings = Settings { allows_hypotheses: !options.no_hypotheses, ..usual };
            let _guard = self.defer_exit();
            Ok(prove::prove(&samples, domain, solvers, &settings, &self.budget)?)
        })?;
        for hint in &proof.false_hints {
            self.warn(format!(
                "this :invariant is false in a sampled state, and is not used: {hint}"
            ));
        }
        proof.solver_errors.iter().for_each(|error| self.warn(error));
        match proof.stop.clone() {
            Some(stop) => Err(Error::from(stop).with_unfinished_proof(Proof(proof))),
            None => Ok(proof),
        }
    }

    pub(super) fn proof_settings(&self, qnp: &Qnp) -> Result<Settings, SolveError> {
        Ok(Settings {
            seed: self.seed(),
            effort: self.options.effort.unwrap_or(1.0).max(1.0),
            is_solved: self.is_solved(qnp)?,
            allows_hypotheses: true,
            purpose: Purpose::Verdict,
        })
    }

    /// Writes `index.txt` into the folder, and beside it each obligation in SMT-LIB, or else
    /// `counterexample.pddl`. The files of an earlier proof there are removed.
    pub fn write_proof(&self, proof: &Proof, folder: &Path) -> Result<(), Error> {
        let files = proof.0.files().into_iter().map(|(name, text)| (folder.join(name), text));
        let files: Vec<_> = files.collect();
        self.write_files(&files)?;
        let cannot = Error::cannot("clear", folder.display());
        for entry in fs::read_dir(folder).map_err(&cannot)? {
            let path = entry.map_err(&cannot)?.path();
            let is_ours = (path.ends_with("counterexample.pddl")
                || path.extension() == Some("smt2".as_ref())
                || path.to_string_lossy().ends_with(".plain.txt"))
                && path.is_file()
                && fs::read(&path).is_ok_and(|text| text.starts_with(prove::MARK.as_bytes()));
            if is_ours && files.iter().all(|it| it.0 != path) && self.check_writable(&path).is_ok()
            {
                fs::remove_file(&path).map_err(&cannot)?;
            }
        }
        Ok(())
    }

    /// Names a folder in which every pipeline looks for an SMT solver that is not on the `PATH`.
    #[cfg(feature = "cli")]
    pub(crate) fn look_for_solvers_in(folder: &Path) {
        prove::look_for_solvers_in(folder.to_owned());
    }

    pub(super) fn solvers(&self) -> Result<Option<Solvers>, Error> {
        let _guard = self.defer_exit();
        let (solvers, complaints) = Solvers::find(&self.budget)?;
        complaints.into_iter().for_each(|it| self.warn(it));
        Ok(solvers)
    }

    pub(super) fn needed_solvers(&self) -> Result<Solvers, Error> {
        self.solvers()?.ok_or_else(|| {
            let message = "a proof needs the SMT solver cvc5 or Z3 on the PATH, and best both: try \
                           `apt install cvc5 z3`, `conda install -c conda-forge z3-solver` or \
                           `pip install z3-solver`";
            Error::new(ErrorKind::NoAnswer, message)
        })
    }

    /// Rules are proved only if they terminate, so no clock but the user's is set on that question.
    fn is_solved(&self, qnp: &Qnp) -> Result<Option<bool>, SolveError> {
        let budget =
            if qnp.is_rule_set() { self.budget.clone() } else { self.budget.within(SOLVING_TIME) };
        match qnp::solve(qnp, &budget) {
            Ok(verdict) => Ok(Some(matches!(verdict, qnp::Verdict::Solvable(_)))),
            Err(SolveError::Stopped(Stop::Time | Stop::Limit { .. })) => {
                Ok(self.budget.check().map(|()| None)?)
            }
            Err(error) => Err(error),
        }
    }
}

/// The sample of the report's first fault.
fn refutation(samples: &[Sample], mut report: Report) -> Option<Refutation> {
    let first = report.counterexamples.iter().find(|it| it.scope == Scope::Abstract)?;
    let position = first.witness.sample;
    let Sample { abstraction, problem } = samples[position];
    report.counterexamples.retain(|it| it.witness.sample == position);
    Some(Refutation { problem: problem.to_pddl(&abstraction.domain, &[]), report })
}
