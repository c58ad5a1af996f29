//! Domains, problems and abstractions as values of their own, each read from one text.

use std::sync::Arc;

use super::input::read_problem;
use super::{Error, Options, Pipeline, Policy, Qnp, Report, RunOptions, parse};
use crate::abstraction::{self, Sample};
use crate::limits::Budget;
use crate::pddl;
use crate::pddl::read::{FrameKind, with_frame};

/// A PDDL domain.
#[derive(Clone, Debug)]
pub struct Domain {
    inner: Arc<pddl::Domain>,
    warnings: String,
}

impl Domain {
    /// Reads and type-checks a domain. Messages call the text `name`.
    pub fn parse(name: &str, text: &str) -> Result<Domain, Error> {
        let (domain, warnings) = parse(name, text, pddl::read::parse_domain)?;
        Ok(Domain { inner: Arc::new(domain), warnings })
    }

    /// What reading warned of; empty if nothing.
    pub fn warnings(&self) -> &str {
        &self.warnings
    }
}

/// A PDDL problem of one [`Domain`].
#[derive(Clone, Debug)]
pub struct Problem {
    domain: Arc<pddl::Domain>,
    inner: pddl::Problem,
    warnings: String,
}

impl Problem {
    /// Reads and type-checks a problem. Messages call the text `name`.
    pub fn parse(name: &str, text: &str, domain: &Domain) -> Result<Problem, Error> {
        let (inner, warnings) = parse(name, text, |source, limits, warnings| {
            with_frame(source, FrameKind::Problem, limits, |frame| {
                read_problem(frame, &domain.inner, &Budget::default(), warnings)
            })
        })?;
        Ok(Problem { domain: domain.inner.clone(), inner, warnings })
    }

    /// What reading warned of; empty if nothing.
    pub fn warnings(&self) -> &str {
        &self.warnings
    }
}

/// A feature file: features and abstract actions over one [`Domain`].
#[derive(Clone, Debug)]
pub struct Abstraction {
    domain: Arc<pddl::Domain>,
    inner: abstraction::Abstraction,
    qnp: Qnp,
}

impl Abstraction {
    /// Reads and type-checks a feature file or a DLPlan policy. Messages call the text `name`.
    pub fn parse(name: &str, text: &str, domain: &Domain) -> Result<Abstraction, Error> {
        let (inner, warnings) = parse(name, text, |source, limits, warnings| {
            let abstraction = abstraction::parse(source, &domain.inner, limits, warnings)?;
            abstraction.missing_init.iter().for_each(|warning| warnings.push(warning.clone()));
            abstraction.missing_goal.clone().map_or(Ok(abstraction), |error| Err(error.into()))
        })?;
        Ok(Abstraction {
            domain: domain.inner.clone(),
            qnp: Qnp::new(inner.qnp.clone(), warnings),
            inner,
        })
    }

    /// What reading warned of; empty if nothing.
    pub fn warnings(&self) -> &str {
        self.qnp.warnings()
    }

    /// The projection onto the features. Its solutions solve the class only if the abstraction is sound.
    pub fn qnp(&self) -> &Qnp {
        &self.qnp
    }

    fn sample<'a>(&'a self, problem: &'a Problem) -> Result<Sample<'a>, Error> {
        if !Arc::ptr_eq(&self.domain, &problem.domain) {
            return Err(Error::bad_input(format!(
                "{} was read against another `Domain`",
                problem.inner.file
            )));
        }
        Ok(Sample { abstraction: &self.inner, problem: &problem.inner })
    }

    /// Checks soundness and completeness on the problems, of which one at least must be in the class.
    pub fn check(&self, problems: &[Problem], options: &Options) -> Result<Report, Error> {
        let samples =
            problems.iter().map(|problem| self.sample(problem)).collect::<Result<Vec<_>, _>>()?;
        Pipeline::new(options)?.check_samples(&samples, &self.qnp)
    }

    /// Executes a policy on a problem of the class. Gives a plan that reaches the problem's own goal,
    /// with steps such as `(unstack c b)`.
    pub fn run(
        &self,
        policy: &Policy,
        problem: &Problem,
        options: &Options,
    ) -> Result<Vec<String>, Error> {
        let (sample, plain) = (self.sample(problem)?, RunOptions::default());
        let done = Pipeline::new(options)?.run_sample(sample, &self.qnp, Some(policy), &plain)?;
        done.outcome().map(|_| done.steps().map(str::to_owned).collect())
    }
}
