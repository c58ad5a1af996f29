//! The prover as the learner uses it.

use std::sync::{Mutex, OnceLock, PoisonError};

use itertools::Itertools;

use super::{Error, Pipeline, Proof};
use crate::abstraction::{self, Abstraction, Sample, Selection};
use crate::learn::{self, Attempt, Request};
use crate::pddl::{Domain, Problem};
use crate::prove::{self, Purpose, Settings, Solvers, Verdict};
use crate::syntax::{Diagnostics, Source};

pub(super) struct Proving<'a> {
    pipeline: &'a Pipeline,
    domain: &'a Domain,
    /// The hypotheses must hold in these too.
    validation: Vec<Problem>,
    solvers: Solvers,
    /// The files that the hypotheses need not hold in, since no proof was found with them.
    exceptions: OnceLock<Vec<String>>,
    last: Mutex<Option<Proof>>,
}

impl<'a> Proving<'a> {
    pub fn new(
        pipeline: &'a Pipeline,
        domain: &'a Domain,
        validation: &[Problem],
    ) -> Result<Proving<'a>, Error> {
        let (solvers, (exceptions, last)) = (pipeline.needed_solvers()?, Default::default());
        Ok(Proving { pipeline, domain, validation: validation.to_vec(), solvers, exceptions, last })
    }

    /// The verdict on the last policy that was tried.
    pub fn last(self) -> Option<Proof> {
        self.last.into_inner().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn attempt(&self, request: Request) -> Result<Attempt, learn::Error> {
        let (source, limits) =
            (Source::new("the learned file", request.text), &self.pipeline.budget.limits);
        let abstraction =
            abstraction::parse(&source, self.domain, limits, &mut Diagnostics::default());
        let abstraction = abstraction.map_err(learn::Error::Unreadable)?;
        let mut proof = self.prove(&abstraction, &request)?;
        if let Verdict::Unknown(doubt) = &proof.verdict
            && !doubt.exceptions.is_empty()
            && self.exceptions.set(doubt.exceptions.clone()).is_ok()
        {
            proof = self.prove(&abstraction, &request)?;
        }
        match &proof.verdict {
            Verdict::Proved(theorem) => {
                let text =
                    theorem.addition.to(request.text, limits).map_err(learn::Error::Unreadable)?;
                self.warn_of_exceptions(&text, &request)?;
                Ok(Attempt::Proved(text))
            }
            Verdict::Unknown(doubt) => {
                Ok(Attempt::Open { lesson: doubt.lesson.clone(), summary: doubt.summary() })
            }
            Verdict::Refuted(_) => unreachable!("no counterexample is sought"),
        }
    }

    fn is_exception(&self, problem: &Problem) -> bool {
        self.exceptions.get().is_some_and(|files| files.contains(&problem.file))
    }

    fn problems<'p>(&'p self, request: &Request<'p>) -> impl Iterator<Item = &'p Problem> {
        request.problems.iter().copied().chain(&self.validation)
    }

    fn prove(
        &self,
        abstraction: &Abstraction,
        request: &Request,
    ) -> Result<prove::Proof, learn::Error> {
        let problems = self.problems(request).filter(|it| !self.is_exception(it));
        let samples = problems.map(|problem| Sample { abstraction, problem }).collect_vec();
        let purpose = if request.takes_lessons { Purpose::Lesson } else { Purpose::Proof };
        let settings = Settings { purpose, ..self.pipeline.proof_settings(&abstraction.qnp)? };
        let _guard = self.pipeline.defer_exit();
        let proof =
            prove::prove(&samples, self.domain, &self.solvers, &settings, &self.pipeline.budget)?;
        *self.last.lock().unwrap_or_else(PoisonError::into_inner) = Some(Proof(proof.clone()));
        proof.stop.clone().map_or(Ok(proof), |stop| Err(stop.into()))
    }

    fn warn_of_exceptions(&self, text: &str, request: &Request) -> Result<(), learn::Error> {
        let (source, budget) = (Source::new("the proved file", text), &self.pipeline.budget);
        let abstraction =
            abstraction::parse(&source, self.domain, &budget.limits, &mut Diagnostics::default());
        let abstraction = &abstraction.map_err(learn::Error::Unreadable)?;
        for problem in self.problems(request).filter(|it| self.is_exception(it)) {
            if (Sample { abstraction, problem })
                .instances(Selection::First(1), budget)?
                .list
                .is_empty()
            {
                self.pipeline.warn(format!(
                    "the theorem does not cover {}: nearly all other problems have a connected map, and no proof \
                     was found without that hypothesis",
                    problem.file
                ));
            }
        }
        Ok(())
    }
}
