//! What deriving and learning are given, and the test that their results must pass.

use itertools::Itertools;

use super::{Completed, Error};
use crate::abstraction::check::{self, Counterexample, Scope};
use crate::abstraction::{self, Abstraction, Sample};
use crate::limits::Budget;
use crate::pddl::{Domain, Problem};
use crate::qnp::{Verdict, solve};
use crate::syntax::{Diagnostics, Source};

/// The inputs, and how a result is checked on them.
#[derive(Clone, Copy)]
pub(crate) struct Inputs<'a> {
    pub domain: &'a Domain,
    pub problems: &'a [Problem],
    pub check: &'a check::Settings,
    pub budget: &'a Budget,
    /// Is told of each stage that ends.
    pub log: &'a (dyn Fn(&str) + Sync),
}

/// A file that has passed the check, or the counterexamples to it.
pub(super) type Checked = Result<Completed, Vec<Counterexample>>;

impl Inputs<'_> {
    pub(super) fn parse(&self, text: &str) -> Result<Abstraction, Error> {
        let source = Source::new("the completed file", text);
        abstraction::parse(&source, self.domain, &self.budget.limits, &mut Diagnostics::default())
            .map_err(Error::Unreadable)
    }

    /// Reads the text back and gives it to the check and the solver, which share nothing with the
    /// search that wrote it.
    pub(super) fn judge(&self, text: String, warnings: Vec<String>) -> Result<Checked, Error> {
        let abstraction = self.parse(&text)?;
        let samples =
            self.problems.iter().map(|problem| Sample { abstraction: &abstraction, problem });
        let report = check::decide(&samples.collect_vec(), self.check, self.budget)?;
        if !report.is_sound() {
            let mut examples = report.counterexamples;
            examples.retain(|example| example.scope == Scope::Abstract);
            let files = examples.iter().map(|example| &example.file).unique().join(", ");
            (self.log)(&format!("The check refuted an attempt on {files}."));
            return Ok(Err(examples));
        }
        Ok(match solve(&abstraction.qnp, self.budget)? {
            Verdict::Solvable(_) => Ok(Completed { text, qnp: abstraction.qnp, report, warnings }),
            Verdict::Unsolvable(_) => Err(Vec::new()),
        })
    }
}
