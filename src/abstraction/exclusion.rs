//! Says why a problem has no instance.

use itertools::Itertools;

use super::snapshot::show_atoms;
use super::{Abstraction, Sample, Selection};
use crate::limits::{Budget, Stop};
use crate::pddl::ObjectId;
use crate::syntax::Diagnostic;
use crate::task::Interpreter;

/// The nearest binding is chosen among so many.
const CANDIDATES: usize = 100;

impl Sample<'_> {
    /// An error that makes the claim, and shows the binding that comes nearest to satisfying `:assume`.
    pub fn exclusion(
        self,
        fixed: &[(usize, ObjectId)],
        claim: &str,
        budget: &Budget,
    ) -> Result<Diagnostic, Stop> {
        let Sample { abstraction, problem } = self;
        let lenient = Abstraction { assume: Vec::new(), ..abstraction.clone() };
        let candidates = Sample { abstraction: &lenient, problem }.instances_with(
            fixed,
            Selection::First(CANDIDATES),
            budget,
        )?;
        let mut interpreter =
            Interpreter::new(&abstraction.domain, problem, abstraction.parameters.len(), budget);
        let tests = abstraction
            .assume
            .iter()
            .map(|(span, formula)| (*span, interpreter.query(&[], &[], formula)))
            .collect_vec();
        let mut misses = Vec::new();
        for instance in &candidates.list {
            interpreter.enter(instance);
            let mut failed = Vec::new();
            for (span, test) in &tests {
                failed.extend((!interpreter.holds(test, &[])?).then_some(*span));
            }
            misses.push((failed, &instance.binding));
        }
        let Some((failed, binding)) = misses.into_iter().min_by_key(|(failed, _)| failed.len())
        else {
            return Ok(Diagnostic::error(format!(
                "{claim}: `{}` has no object of some parameter's type",
                problem.name
            )));
        };
        let binding = self
            .show_binding(binding)
            .iter()
            .map(|(name, object)| format!(", ?{name} = {object}"))
            .join("");
        let error =
            Diagnostic::error(format!("{claim}: the initial state does not satisfy `:assume`"));
        let error = failed.into_iter().fold(error, |error, span| {
            error.at(&abstraction.source, span, format!("false in `{}`{binding}", problem.name))
        });
        Ok(error.help(format!(
            "the initial state is {}",
            show_atoms(&self.snapshot(&interpreter.fluent_atoms(), &[]).atoms)
        )))
    }
}
