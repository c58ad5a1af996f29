//! Reading the inputs and telling them apart.

mod batch;
mod files;
mod loaded;
mod pairing;
mod policy;

use std::path::PathBuf;

pub(super) use self::files::find_pddl;
use rayon::prelude::*;

pub(super) use batch::Entry;
pub use batch::{Batch, BatchOptions};
pub use files::Input;
pub(super) use loaded::Group;
pub use loaded::Inputs;
pub(super) use policy::is_feature_file;

use self::files::{File, is_blank};
use self::pairing::Item;
use super::{Advice, Error, FeatureFile, Pipeline, Qnp};
use crate::abstraction::{Abstraction, dlplan};
use crate::limits::{Budget, Text};
use crate::pddl::read::{self, Frame, FrameKind};
use crate::pddl::{Domain, Problem};
use crate::syntax::{Diagnostic, Diagnostics, Source, Span, first_definition, sexpr};
use crate::{abstraction, generate, qnp, task};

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

impl Pipeline {
    /// Reads and type-checks a PDDL domain, problems and a feature file or DLPlan policy, in any
    /// order; or else one QNP.
    ///
    /// A folder stands for the domains and problems in and below it. With several domains, each
    /// problem is given its own. The error shows the mistakes of all the files.
    pub fn load(
        &self,
        inputs: impl IntoIterator<Item = impl Into<Input>>,
    ) -> Result<Inputs, Error> {
        let inputs: Vec<Input> = inputs.into_iter().map(Into::into).collect();
        self.work(|| {
            let listed = files::list(self, &inputs)?;
            let files = listed.iter().map(|it| Ok(it.with(self.read(&it.input)?)));
            self.load_files(files.collect::<Result<_, Error>>()?)
        })
    }

    fn load_files(&self, mut files: Vec<File>) -> Result<Inputs, Error> {
        let mut messages = Messages::default();
        for File { source, .. } in &mut files {
            let rewrite =
                |warnings: &mut _| dlplan::rewritten(source, &self.budget.limits, warnings);
            if let Some(feature_file) = messages.ok(rewrite) {
                *source = feature_file;
            }
        }
        let inputs = match &files[..] {
            _ if !messages.errors.is_empty() => None,
            [file] if file.is_qnp() && !is_blank(&file.source) => messages
                .ok(|warnings| qnp::file::parse(&file.source, &self.budget.limits, warnings))
                .map(|qnp| Qnp::new(qnp, String::new()).into()),
            _ => read_pddl(&files, &mut messages, self).map(Inputs::new),
        };
        self.warn_all(&messages.warnings);
        match inputs {
            Some(inputs) if messages.errors.is_empty() => Ok(inputs),
            _ => Err(messages.errors.into()),
        }
    }

    /// The problems in these files and folders, for a domain that has been read. A folder may hold that too.
    pub(super) fn problems_of(
        &self,
        domain: &Domain,
        paths: &[PathBuf],
    ) -> Result<Vec<Problem>, Error> {
        let inputs: Vec<Input> = paths.iter().map(Into::into).collect();
        let (mut messages, mut problems) = (Messages::default(), Vec::new());
        for listed in files::list(self, &inputs)? {
            let source = self.read(&listed.input)?;
            let is_named = inputs.contains(&listed.input);
            let is_domain = match first_definition(&source) {
                Some(kind) => kind == "domain",
                None => files::may_be_domain(&source),
            };
            if is_named || !is_domain {
                let limits = &self.budget.limits;
                problems.extend(
                    messages.ok(|warnings| read::parse_problem(&source, domain, limits, warnings)),
                );
            }
        }
        self.warn_all(&messages.warnings);
        if !messages.errors.is_empty() {
            return Err(messages.errors.into());
        }
        if problems.is_empty() && !paths.is_empty() {
            return Err(Error::bad_input(format!("there is no problem in {}", paths[0].display())));
        }
        Ok(problems)
    }

    /// The QNP of a feature file that was derived or learned from these inputs.
    pub fn qnp_of(&self, file: &FeatureFile, inputs: &Inputs) -> Result<Qnp, Error> {
        let (source, domain) =
            (Source::new("the feature file", &file.text), inputs.first_domain()?);
        self.work(|| {
            let read = abstraction::parse(
                &source,
                domain,
                &self.budget.limits,
                &mut Diagnostics::default(),
            )?;
            Ok(Qnp::new(read.qnp, String::new()))
        })
    }

    /// A bundled feature file with its domain. Only limits that were lowered can fail that.
    pub(super) fn load_bundled(
        &self,
        domain: generate::Domain,
        features: &str,
        problem: Option<Input>,
    ) -> Result<Inputs, Error> {
        let file = domain.feature_file(features)?;
        let text =
            |name: &str, text| Input::text(format!("domains/{}/{name}", domain.name()), text);
        let own = [
            text("domain.pddl", domain.pddl()),
            text(&format!("{}.features", file.name), file.text),
        ];
        self.muted().load(own.into_iter().chain(problem))
    }
}

fn expressions<'a>(
    file: &'a File,
    pipeline: &Pipeline,
) -> Result<Vec<sexpr::Expr<'a>>, Diagnostic> {
    if is_blank(&file.source) {
        return Err(file.source.error(Span::default(), "this file is empty"));
    }
    if file.is_qnp() && !file.found {
        let error = file.source.error(Span::default(), "this is neither PDDL nor a feature file");
        let help = "a QNP takes the place of all other inputs, and ";
        return Err(error.help(Text::around(help, Advice::PolicyApart, "")));
    }
    sexpr::parse(&file.source, &pipeline.budget.limits)
}

/// `None` only with an error among the messages.
fn read_pddl(files: &[File], messages: &mut Messages, pipeline: &Pipeline) -> Option<Vec<Group>> {
    let parsed: Vec<_> = files.par_iter().map(|file| expressions(file, pipeline)).collect();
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
        _ => pairing::pair(domains, &problems, features.first().copied(), pipeline),
    })?;
    let groups = pairs.iter().filter_map(|(domain, problems)| {
        read_group(*domain, problems, features.first(), messages, pipeline)
    });
    Some(groups.collect())
}

/// Reads a problem, and warns if actions are lost for want of a cost.
pub(super) fn read_problem(
    frame: &Frame,
    domain: &Domain,
    budget: &Budget,
    warnings: &mut Diagnostics,
) -> Result<Problem, Diagnostics> {
    let problem = read::problem(frame, domain, warnings)?;
    if let Some(warning) = task::undefined_cost(domain, &problem, budget) {
        let init = frame.sections(":init").next().map_or(frame.header, |section| section.list);
        warnings.push(warning.at(init.source, init.span, ""));
    }
    Ok(problem)
}

/// Reads a feature file, with the width that the options give it.
fn read_features(
    frame: &Frame,
    domain: &Domain,
    pipeline: &Pipeline,
    warnings: &mut Diagnostics,
) -> Result<Abstraction, Diagnostics> {
    let mut abstraction = abstraction::read(frame, domain, &pipeline.budget.limits, warnings)?;
    abstraction.width = pipeline.options.width.unwrap_or(abstraction.width);
    if abstraction.width > 0 && !abstraction.qnp.is_rule_set() {
        return Err(frame.header.error("only rules have a width, and this file has none").into());
    }
    Ok(abstraction)
}

fn read_group(
    domain: Item,
    problems: &[Item],
    features: Option<&Item>,
    messages: &mut Messages,
    pipeline: &Pipeline,
) -> Option<Group> {
    let limits = &pipeline.budget.limits;
    let domain = messages.ok(|warnings| read::domain(domain.frame, limits, warnings))?;
    // After an error, the same feature file against the next domain would only repeat it.
    let features = features.filter(|_| messages.errors.is_empty());
    let abstraction = features.and_then(|item| {
        messages.ok(|warnings| read_features(item.frame, &domain, pipeline, warnings))
    });
    let read_one = |item: &Item| {
        let mut own = Messages::default();
        (own.ok(|warnings| read_problem(item.frame, &domain, &pipeline.budget, warnings)), own)
    };
    let (heads, problems): (Vec<&Item>, Vec<&Item>) =
        problems.iter().partition(|it| it.file.is_head);
    let unread = heads.iter().map(|it| it.file.path.clone()).collect();
    let problems =
        problems.into_par_iter().map(read_one).collect::<Vec<_>>().into_iter().filter_map(
            |(problem, own)| {
                messages.errors.append(own.errors);
                messages.warnings.append(own.warnings);
                problem
            },
        );
    Some(Group { problems: problems.collect(), unread, domain, abstraction })
}
