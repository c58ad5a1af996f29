//! Reading the inputs and telling them apart.

mod files;
mod pairing;

use std::path::PathBuf;

use anyhow::bail;
use rayon::prelude::*;

pub(super) use files::read_source;

use self::files::{File, is_blank};
use self::pairing::Item;
use super::context::Context;
use crate::abstraction::{self, Abstraction, Sample};
use crate::pddl::read::{self, FrameKind};
use crate::pddl::{Domain, Problem};
use crate::qnp::{self, Qnp};
use crate::syntax::{Diagnostic, Diagnostics, Span, counted, sexpr};

#[derive(clap::Args)]
pub(super) struct InputArgs {
    /// A PDDL domain, problems, a feature file or a QNP, in any order; a folder of PDDL files; - for standard input
    #[arg(value_name = "INPUT", required = true)]
    pub paths: Vec<PathBuf>,
}

/// A domain with its problems, and the feature file as read against it.
pub(super) struct Group {
    pub domain: Domain,
    pub problems: Vec<Problem>,
    pub abstraction: Option<Abstraction>,
}

pub(super) enum Inputs {
    Qnp(Qnp),
    /// At least one, and more only where problems come with domains of their own.
    Pddl(Vec<Group>),
}

/// The messages of all files, so that one run shows the mistakes of each.
#[derive(Default)]
struct Messages {
    errors: Diagnostics,
    warnings: Diagnostics,
}

impl Messages {
    fn ok<T, E: Into<Diagnostics>>(
        &mut self,
        read: impl FnOnce(&mut Diagnostics) -> Result<T, E>,
    ) -> Option<T> {
        read(&mut self.warnings).map_err(|errors| self.errors.append(errors.into())).ok()
    }
}

impl InputArgs {
    pub fn load(&self, context: &Context) -> anyhow::Result<Inputs> {
        let files = files::gather(context, &self.paths)?;
        let mut messages = Messages::default();
        let inputs = match &files[..] {
            [file] if file.is_qnp() && !is_blank(&file.source) => messages
                .ok(|warnings| qnp::file::parse(&file.source, &context.budget.limits, warnings))
                .map(Inputs::Qnp),
            _ => read_pddl(&files, &mut messages, context).map(Inputs::Pddl),
        };
        context.warn_all(&messages.warnings);
        match inputs {
            Some(inputs) if messages.errors.is_empty() => Ok(inputs),
            _ => Err(messages.errors.into()),
        }
    }
}

fn expressions<'a>(file: &'a File, context: &Context) -> Result<Vec<sexpr::Expr<'a>>, Diagnostic> {
    if is_blank(&file.source) {
        return Err(file.source.error(Span::default(), "this file is empty"));
    }
    if file.is_qnp() && !file.found {
        let error = file.source.error(Span::default(), "this is neither PDDL nor a feature file");
        return Err(error
            .help("a QNP takes the place of all other inputs, and a policy goes after --policy"));
    }
    sexpr::parse(&file.source, &context.budget.limits)
}

/// `None` only with an error among the messages.
fn read_pddl(files: &[File], messages: &mut Messages, context: &Context) -> Option<Vec<Group>> {
    let parsed: Vec<_> = files.par_iter().map(|file| expressions(file, context)).collect();
    let frames =
        parsed.iter().map(|top| messages.ok(|_| read::frames(top.as_ref().map_err(Clone::clone)?)));
    let frames: Vec<_> = frames.collect::<Vec<_>>().into_iter().collect::<Option<_>>()?;
    let items = |kind| {
        let all = files
            .iter()
            .zip(&frames)
            .flat_map(|(file, frames)| frames.iter().map(move |frame| Item { file, frame }));
        all.filter(|item| item.frame.kind == kind).collect::<Vec<_>>()
    };
    let (domains, problems, features) =
        (items(FrameKind::Domain), items(FrameKind::Problem), items(FrameKind::Abstraction));
    let pairs = messages.ok(|_| match features[..] {
        [first, second, ..] => {
            let error = second.frame.header.error("a second feature file");
            Err(error
                .at(&first.file.source, first.frame.header.span, "the first")
                .help("give one at a time"))
        }
        [only] if domains.is_empty() => {
            Err(only.frame.header.error("this feature file needs its PDDL domain among the inputs"))
        }
        [] if domains.is_empty() && problems.is_empty() => {
            Err(Diagnostic::error("the inputs define nothing"))
        }
        _ => pairing::pair(domains, &problems, features.first().copied(), context),
    })?;
    let groups = pairs.iter().filter_map(|(domain, problems)| {
        read_group(*domain, problems, features.first(), messages, context)
    });
    Some(groups.collect())
}

fn read_group(
    domain: Item,
    problems: &[Item],
    features: Option<&Item>,
    messages: &mut Messages,
    context: &Context,
) -> Option<Group> {
    let limits = &context.budget.limits;
    let domain = messages.ok(|warnings| read::domain(domain.frame, limits, warnings))?;
    // After an error, the same feature file against the next domain would only repeat it.
    let features = features.filter(|_| messages.errors.is_empty());
    let abstraction = features.and_then(|item| {
        messages.ok(|warnings| abstraction::read(item.frame, &domain, limits, warnings))
    });
    let read_problem = |item: &Item| {
        let mut own = Messages::default();
        (own.ok(|warnings| read::problem(item.frame, &domain, warnings)), own)
    };
    let problems =
        problems.par_iter().map(read_problem).collect::<Vec<_>>().into_iter().filter_map(
            |(problem, own)| {
                messages.errors.append(own.errors);
                messages.warnings.append(own.warnings);
                problem
            },
        );
    Some(Group { problems: problems.collect(), domain, abstraction })
}

impl Inputs {
    pub fn groups(&self) -> anyhow::Result<&[Group]> {
        match self {
            Inputs::Pddl(groups) => Ok(groups),
            Inputs::Qnp(_) => {
                bail!("this command needs a PDDL domain, and a QNP cannot take its place")
            }
        }
    }

    /// For commands that work on one domain.
    pub fn group(&self) -> anyhow::Result<&Group> {
        match self.groups()? {
            [group] => Ok(group),
            groups => bail!("this command needs one domain, and the inputs have {}", groups.len()),
        }
    }

    /// For commands that work on one problem.
    pub fn problem(&self) -> anyhow::Result<(&Group, &Problem)> {
        let problems = self
            .groups()?
            .iter()
            .flat_map(|group| group.problems.iter().map(move |problem| (group, problem)));
        match problems.collect::<Vec<_>>()[..] {
            [only] => Ok(only),
            ref all => bail!(
                "this command needs one problem, and the inputs have {}",
                counted(all.len(), "problem")
            ),
        }
    }

    /// The feature file, which may lack `:init` and `:goal`.
    pub fn abstraction(&self) -> anyhow::Result<&Abstraction> {
        match &self.groups()?[0].abstraction {
            Some(abstraction) => Ok(abstraction),
            None => bail!(
                "there is no feature file among the inputs (a folder stands only for its domain and problems)"
            ),
        }
    }

    /// All problems, if there is a feature file.
    pub fn samples(&self) -> Vec<Sample<'_>> {
        let groups = self
            .groups()
            .unwrap_or_default()
            .iter()
            .filter_map(|group| Some((group.abstraction.as_ref()?, &group.problems)));
        groups
            .flat_map(|(abstraction, problems)| {
                problems.iter().map(move |problem| Sample { abstraction, problem })
            })
            .collect()
    }

    /// The QNP of the `.qnp` file or the feature file, with no check of soundness.
    pub fn qnp(&self) -> anyhow::Result<&Qnp> {
        if let Inputs::Qnp(qnp) = self {
            return Ok(qnp);
        }
        let abstraction = self.abstraction()?;
        match &abstraction.missing_goal {
            Some(error) => Err(Diagnostics::from(error.clone()).into()),
            None => Ok(&abstraction.qnp),
        }
    }
}
