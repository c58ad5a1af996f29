//! Inputs that have been read, and the parts of them that a workflow asks for.

use std::fmt;
use std::path::{Path, PathBuf};

use serde_json::json;

use crate::abstraction::{Abstraction, Sample};
use crate::api::{Error, Qnp, json_text};
use crate::pddl::{Domain, Problem};
use crate::syntax::counted;

/// A domain with its problems, and the feature file as read against it.
#[derive(Clone, Debug)]
pub(in crate::api) struct Group {
    pub domain: Domain,
    pub problems: Vec<Problem>,
    /// The files of further problems, in a batch.
    pub unread: Vec<PathBuf>,
    pub abstraction: Option<Abstraction>,
}

impl Group {
    /// `None` if there is no feature file.
    pub fn sample<'a>(&'a self, problem: &'a Problem) -> Option<Sample<'a>> {
        Some(Sample { abstraction: self.abstraction.as_ref()?, problem })
    }
}

/// The result of [`Pipeline::load`](crate::Pipeline::load). It displays as a sentence on what was read.
#[derive(Clone, Debug)]
pub struct Inputs {
    /// None for a QNP, and several only where problems come with domains of their own.
    groups: Vec<Group>,
    /// That of the `.qnp` file or of the feature file.
    qnp: Option<Qnp>,
}

impl From<Qnp> for Inputs {
    fn from(qnp: Qnp) -> Inputs {
        Inputs { groups: Vec::new(), qnp: Some(qnp) }
    }
}

impl Inputs {
    pub(super) fn new(groups: Vec<Group>) -> Inputs {
        let abstraction = groups.first().and_then(|group| group.abstraction.as_ref());
        Inputs { qnp: abstraction.map(|it| Qnp::new(it.qnp.clone(), String::new())), groups }
    }

    /// The QNP of the `.qnp` file or the feature file, with no check of soundness.
    pub fn qnp(&self) -> Result<&Qnp, Error> {
        if self.has_pddl()
            && let Some(error) = &self.abstraction()?.missing_goal
        {
            return Err(error.clone().into());
        }
        self.qnp.as_ref().ok_or_else(no_feature_file)
    }

    /// How many PDDL domains were read.
    pub fn domain_count(&self) -> usize {
        self.groups.len()
    }

    /// How many PDDL problems were read.
    pub fn problem_count(&self) -> usize {
        self.problems().count()
    }

    /// The JSON that `qplus parse` prints.
    pub fn to_json(&self) -> String {
        let qnp = self.qnp.as_ref().map(|Qnp { inner, .. }| {
            json!({"name": inner.name, "features": inner.features.len(), "actions": inner.decisions().len()})
        });
        json_text(
            &json!({"domains": self.groups.len(), "problems": self.problems().count(), "qnp": qnp}),
        )
    }

    /// The name of the feature file, if there is one.
    #[cfg(feature = "cli")]
    pub(crate) fn feature_file_name(&self) -> Option<&str> {
        Some(self.groups.first()?.abstraction.as_ref()?.source.name())
    }

    pub(in crate::api) fn has_pddl(&self) -> bool {
        !self.groups.is_empty()
    }

    pub(super) fn groups(&self) -> Result<&[Group], Error> {
        match self.has_pddl() {
            true => Ok(&self.groups),
            false => Err(Error::bad_input(
                "this command needs a PDDL domain, and a QNP cannot take its place",
            )),
        }
    }

    pub(super) fn problems(&self) -> impl Iterator<Item = (&Group, &Problem)> {
        self.groups.iter().flat_map(|group| group.problems.iter().map(move |it| (group, it)))
    }

    /// The files of a batch's problems, each with the position of its group.
    pub(super) fn unread(&self) -> impl Iterator<Item = (&Path, usize)> {
        self.groups
            .iter()
            .enumerate()
            .flat_map(|(at, group)| group.unread.iter().map(move |it| (&**it, at)))
    }

    pub(super) fn group_at(&self, position: usize) -> &Group {
        &self.groups[position]
    }

    /// For work on one domain.
    pub(in crate::api) fn group(&self) -> Result<&Group, Error> {
        match self.groups()? {
            [group] => Ok(group),
            groups => Err(needs_one("domain", groups.len())),
        }
    }

    /// For work on one problem.
    pub(in crate::api) fn problem(&self) -> Result<(&Group, &Problem), Error> {
        self.groups()?;
        match self.problems().collect::<Vec<_>>()[..] {
            [only] => Ok(only),
            ref all => Err(needs_one("problem", counted(all.len(), "problem"))),
        }
    }

    /// The domain that [`Inputs::abstraction`] was read against.
    pub(in crate::api) fn first_domain(&self) -> Result<&Domain, Error> {
        Ok(&self.groups()?[0].domain)
    }

    /// The feature file, which may lack `:init` and `:goal`.
    pub(in crate::api) fn abstraction(&self) -> Result<&Abstraction, Error> {
        self.groups()?[0].abstraction.as_ref().ok_or_else(no_feature_file)
    }

    /// All problems, if there is a feature file.
    pub(in crate::api) fn samples(&self) -> Vec<Sample<'_>> {
        self.problems().filter_map(|(group, problem)| group.sample(problem)).collect()
    }
}

fn needs_one(what: &str, found: impl fmt::Display) -> Error {
    Error::bad_input(format!("this command needs one {what}, and the inputs have {found}"))
}

fn no_feature_file() -> Error {
    Error::bad_input(
        "there is no feature file among the inputs (a folder stands only for its domain and problems)",
    )
}

impl fmt::Display for Inputs {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let pddl =
            [counted(self.groups.len(), "domain"), counted(self.problems().count(), "problem")];
        let qnp = self.qnp.as_ref().map(|Qnp { inner, .. }| {
            let features = counted(inner.features.len(), "feature");
            format!(
                "`{}` with {features} and {}",
                inner.name,
                counted(inner.actions.len(), inner.action_noun())
            )
        });
        let parts = Vec::from_iter(pddl.into_iter().filter(|_| self.has_pddl()).chain(qnp));
        writeln!(formatter, "Read {}.", parts.join(", "))
    }
}
