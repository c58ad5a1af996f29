//! Decides which domain each problem belongs to.

use std::path::Path;

use itertools::Itertools;

use super::files::File;
use crate::api::Pipeline;
use crate::pddl::read::Frame;
use crate::syntax::{Diagnostic, counted, lower};

/// A definition, with the file that it stands in.
#[derive(Clone, Copy)]
pub(super) struct Item<'a> {
    pub file: &'a File,
    pub frame: &'a Frame<'a, 'a>,
}

impl Item<'_> {
    fn folder(&self) -> &Path {
        self.file.identity.parent().unwrap_or(Path::new(""))
    }

    fn stem(&self) -> String {
        self.file.path.file_stem().unwrap_or_default().to_string_lossy().to_lowercase()
    }

    fn names(&self, domain: &Item) -> bool {
        self.frame
            .domain_name()
            .is_some_and(|name| lower(name.word().unwrap_or_default()) == lower(domain.frame.name))
    }

    /// The output of `compile` is such a domain.
    fn is_fond(&self) -> bool {
        self.frame
            .sections(":requirements")
            .flatten()
            .any(|requirement| requirement.is(":non-deterministic"))
    }
}

fn digits(name: &str) -> String {
    name.matches(char::is_numeric).collect()
}

/// Higher is better. A domain file such as `p01-domain.pddl` is for problems whose names have `p01` as a part.
fn affinity(problem: &Item, domain: &Item) -> impl Ord + use<> {
    let tag = domain.stem().replace("domain", "");
    let tag = tag.trim_matches(['-', '_', '.']);
    let stem = problem.stem();
    let is_part = |(start, _): (usize, &str)| {
        !stem[..start].ends_with(char::is_alphanumeric)
            && !stem[start + tag.len()..].starts_with(char::is_alphanumeric)
    };
    let is_beside = problem.folder() == domain.folder();
    let is_tagged = !tag.is_empty() && stem.match_indices(tag).any(is_part);
    let is_above = problem.folder().starts_with(domain.folder());
    (
        problem.file.path == domain.file.path,
        if is_tagged && is_beside { (stem.starts_with(tag), tag.len()) } else { (false, 0) },
        if is_above { 1 + domain.folder().components().count() } else { 0 },
        problem.names(domain),
        is_beside && digits(&stem) == digits(&domain.stem()) && !digits(&stem).is_empty(),
        if is_tagged { tag.len() } else { 0 },
        tag.is_empty(),
    )
}

/// The domains to read, each with its problems.
pub(super) fn pair<'a>(
    mut domains: Vec<Item<'a>>,
    problems: &[Item<'a>],
    features: Option<Item>,
    pipeline: &Pipeline,
) -> Result<Vec<(Item<'a>, Vec<Item<'a>>)>, Diagnostic> {
    // A domain that is named outranks those in folders, for the problems that call it by its name.
    let named: Vec<Item> = domains.iter().copied().filter(|domain| !domain.file.found).collect();
    domains.retain(|domain| {
        let rival = named
            .iter()
            .find(|other| domain.file.found && lower(other.frame.name) == lower(domain.frame.name));
        if let Some(rival) =
            rival.filter(|rival| rival.file.source.text() != domain.file.source.text())
        {
            pipeline.warn(format!(
                "left out {}: {} takes its place",
                domain.file.source.name(),
                rival.file.source.name()
            ));
        }
        rival.is_none()
    });
    let mut groups: Vec<(Item, Vec<Item>)> =
        domains.iter().map(|&domain| (domain, Vec::new())).collect();
    for problem in problems {
        let candidates = (0..domains.len())
            .filter(|&index| !domains[index].file.found || problem.file.found || named.is_empty());
        let best = candidates.max_set_by_key(|&index| {
            (
                !domains[index].file.found && problem.names(&domains[index]) && named.len() == 1,
                affinity(problem, &domains[index]),
            )
        });
        match best[..] {
            [only] => groups[only].1.push(*problem),
            _ if best.iter().map(|&index| domains[index].file.source.text()).all_equal()
                && !best.is_empty() =>
            {
                groups[best[0]].1.push(*problem)
            }
            [] => {
                return Err(problem
                    .frame
                    .header
                    .error("this problem needs its domain among the inputs"));
            }
            _ => {
                let files = best.iter().map(|&index| domains[index].file.source.name()).join(", ");
                return Err(problem
                    .frame
                    .header
                    .error("cannot tell which domain this problem belongs to")
                    .help(format!("name just one of {files}")));
            }
        }
    }
    if !problems.is_empty() {
        groups.retain(|(domain, problems)| !problems.is_empty() || !domain.file.found);
    }
    keep_relevant(&mut groups, |domain| !domain.is_fond(), pipeline);
    keep_relevant(
        &mut groups,
        |domain| features.map_or(!domain.file.found, |features| features.names(domain)),
        pipeline,
    );
    Ok(groups)
}

/// Folders may hold the files of other domains too. Those are left out, if any domain is relevant.
fn keep_relevant(
    groups: &mut Vec<(Item, Vec<Item>)>,
    is_relevant: impl Fn(&Item) -> bool,
    pipeline: &Pipeline,
) {
    if groups.iter().any(|(domain, _)| is_relevant(domain)) {
        groups.retain(|(domain, problems)| {
            let stays = is_relevant(domain)
                || !domain.file.found
                || problems.iter().any(|problem| !problem.file.found);
            if !stays && domain.is_fond() {
                // Earlier output may be overwritten.
                for item in problems.iter().chain([domain]) {
                    pipeline.files_read().retain(|path| *path != item.file.path);
                }
            }
            if !stays {
                pipeline.warn(format!(
                    "left out {} and its {}: it is another domain",
                    domain.file.source.name(),
                    counted(problems.len(), "problem")
                ));
            }
            stays
        });
    }
}
