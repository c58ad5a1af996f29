//! Domains, problems and abstractions.

use std::fmt;
use std::sync::Arc;

use super::{Error, ErrorKind, Options, Policy, Qnp, read, work};
use crate::abstraction::{self, Sample, check, run};
use crate::limits::Advice;
use crate::pddl;

/// A PDDL domain.
#[derive(Clone, Debug)]
pub struct Domain {
    inner: Arc<pddl::Domain>,
    warnings: String,
}

impl Domain {
    /// Reads and type-checks a domain. Messages call the text `name`.
    pub fn parse(name: &str, text: &str) -> Result<Domain, Error> {
        let (domain, warnings) = read(name, text, pddl::read::parse_domain)?;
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
        let (inner, warnings) = read(name, text, |source, limits, warnings| {
            pddl::read::parse_problem(source, &domain.inner, limits, warnings)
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
    /// Reads and type-checks a feature file. Messages call the text `name`.
    pub fn parse(name: &str, text: &str, domain: &Domain) -> Result<Abstraction, Error> {
        let (inner, warnings) = read(name, text, |source, limits, warnings| {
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
            return Err(Error::new(
                ErrorKind::BadInput,
                format!("{} was read against another `Domain`", problem.inner.file),
            ));
        }
        Ok(Sample { abstraction: &self.inner, problem: &problem.inner })
    }

    /// Checks soundness and completeness on the problems, of which one at least must be in the class.
    pub fn check(&self, problems: &[Problem], options: &Options) -> Result<Report, Error> {
        let samples =
            problems.iter().map(|problem| self.sample(problem)).collect::<Result<Vec<_>, _>>()?;
        let settings = check::Settings {
            exhaustive: options.exhaustive,
            seed: options.seed.unwrap_or(0),
            ..check::Settings::DEFAULT
        };
        let report = (!samples.is_empty()).then(|| {
            work(|| check::check(&samples, &settings, &options.budget()).map_err(Error::stopped))
        });
        match report.transpose()?.filter(|report| report.instances > 0) {
            Some(inner) => Ok(Report { inner, qnp: self.qnp.clone() }),
            None => Err(Error::new(ErrorKind::BadInput, "no problem is an instance of the class")),
        }
    }

    /// Executes a policy on a problem of the class. Gives a plan that reaches the problem's own goal,
    /// with steps such as `(unstack c b)`.
    pub fn run(
        &self,
        policy: &Policy,
        problem: &Problem,
        options: &Options,
    ) -> Result<Vec<String>, Error> {
        let (sample, policy, budget) =
            (self.sample(problem)?, policy.of(&self.qnp)?, options.budget());
        work(|| {
            let (Some(instance), false) =
                run::choose_instance(sample, &[], &budget).map_err(Error::stopped)?
            else {
                return Err(Error::new(
                    ErrorKind::BadInput,
                    format!("{} is outside the class", problem.inner.file),
                ));
            };
            let settings = run::Settings { seed: options.seed, ..run::Settings::DEFAULT };
            let run =
                run::run(sample, &instance, policy, &settings, &budget).map_err(Error::stopped)?;
            match run.impasse {
                Some(impasse) => {
                    Err(Error::new(ErrorKind::PolicyFails, format!("{impasse}\n{}", run.last)))
                }
                None => Ok(run.steps.into_iter().map(|step| step.ground).collect()),
            }
        })
    }
}

/// The result of [`Abstraction::check`]. It displays as `qplus check` prints it, counterexamples included.
#[derive(Clone, Debug)]
pub struct Report {
    inner: check::Report,
    qnp: Qnp,
}

impl Report {
    /// Whether no fault was found in the abstract scope. That is evidence, not a proof for the whole class.
    pub fn is_sound(&self) -> bool {
        self.inner.is_sound()
    }

    /// Whether every instance and state of the problems was examined.
    pub fn is_exhaustive(&self) -> bool {
        self.inner.exhaustive
    }

    /// The text of `qplus check --json`.
    pub fn to_json(&self) -> String {
        format!("{:#}\n", self.inner.to_json(&self.qnp.inner))
    }
}

impl fmt::Display for Report {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.inner.to_text(&self.qnp.inner, Advice::PLAIN))
    }
}
