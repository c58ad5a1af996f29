//! Decides which domain each problem belongs to.

use std::path::Path;

use itertools::Itertools;

use super::files::File;
use crate::api::Pipeline;
use crate::pddl::read::Frame;
use crate::syntax::{Diagnostic, abridged, counted, lower};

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

/// How well a domain fits a problem. Higher is better, and an earlier field outweighs all later ones.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Affinity {
    /// The user gave just this domain by its file, and the problem names it.
    is_asked_for: bool,
    is_same_file: bool,
    /// The tag of a file such as `p01-domain.pddl` beside the problem.
    own_domain_file: Option<Tag>,
    is_named: bool,
    /// The tag of any file beside the problem.
    tag_beside: Option<Tag>,
    /// The depth of its folder, if the problem is in or below that.
    nearness: Option<usize>,
    /// The length of its file name, if a folder beside it holds the problem and starts with that:
    /// `blocks.pddl` and `blocks_test/`, as in PDDLGym. Also whether that is the folder's whole name.
    folder_tag: Option<(usize, bool)>,
    has_same_number: bool,
    tag_length: usize,
    /// It is called just `domain.pddl`.
    is_plain: bool,
}

/// The name of a domain file without the word `domain`, where that is a part of the problem's file name.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Tag {
    is_prefix: bool,
    length: usize,
}

impl Affinity {
    /// `is_sole` if it is the one domain that the user gave by its file.
    fn of(problem: &Item, domain: &Item, is_sole: bool) -> Affinity {
        let (stem, domain_stem) = (problem.stem(), domain.stem());
        let word = domain_stem.replace("domain", "");
        let word = word.trim_matches(['-', '_', '.']);
        let is_part = |(start, _): (usize, &str)| {
            !stem[..start].ends_with(char::is_alphanumeric)
                && !stem[start + word.len()..].starts_with(char::is_alphanumeric)
        };
        let tag = (!word.is_empty() && stem.match_indices(word).any(is_part))
            .then(|| Tag { is_prefix: stem.starts_with(word), length: word.len() });
        let is_beside = problem.folder() == domain.folder();
        let is_above = problem.folder().starts_with(domain.folder());
        let number = digits(&stem);
        let below = problem.folder().strip_prefix(domain.folder()).unwrap_or(Path::new(""));
        let below = below.to_string_lossy().to_lowercase();
        let after_stem = below.strip_prefix(&domain_stem);
        let has_folder = after_stem.is_some_and(|rest| !rest.starts_with(char::is_alphanumeric));
        Affinity {
            is_asked_for: is_sole && problem.names(domain),
            is_same_file: problem.file.path == domain.file.path,
            own_domain_file: tag.filter(|_| is_beside && domain_stem.contains("domain")),
            is_named: problem.names(domain) || is_sole && is_above,
            tag_beside: tag.filter(|_| is_beside),
            nearness: is_above.then(|| domain.folder().components().count()),
            folder_tag: has_folder.then_some((domain_stem.len(), after_stem == Some(""))),
            has_same_number: is_beside && !number.is_empty() && number == digits(&domain_stem),
            tag_length: tag.map_or(0, |tag| tag.length),
            is_plain: word.is_empty(),
        }
    }
}

/// Whether the two files are tied to each other, and not just by the domain's name and place.
fn is_paired_by_file(problem: &Item, domain: &Item) -> bool {
    let affinity = Affinity::of(problem, domain, false);
    let has_own_folder = affinity.folder_tag.is_some_and(|(_, is_whole)| is_whole);
    // The 3 of `domain3` or `d_3` counts the files. That of `domain_3actions` or `domain_v3` does not.
    let letters: String = domain.stem().matches(char::is_alphabetic).collect();
    let has_own_number = affinity.has_same_number && "domain".starts_with(&letters);
    affinity.is_same_file || has_own_folder || has_own_number || affinity.tag_length > 0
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
            Affinity::of(problem, &domains[index], !domains[index].file.found && named.len() == 1)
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
                let files = listed(best.iter().map(|&index| &domains[index]));
                return Err(problem
                    .frame
                    .header
                    .error("cannot tell which domain this problem belongs to")
                    .help(format!("its file name fits none of {files}; name just the right one")));
            }
        }
    }
    let unused = groups.iter().filter(|(_, problems)| problems.is_empty());
    let unused = unused.map(|(domain, _)| *domain).collect_vec();
    if !problems.is_empty() {
        groups.retain(|(domain, problems)| !problems.is_empty() || !domain.file.found);
    }
    keep_relevant(&mut groups, |domain| !domain.is_fond(), pipeline);
    keep_relevant(
        &mut groups,
        |domain| features.map_or(!domain.file.found, |features| features.names(domain)),
        pipeline,
    );
    for (domain, problems) in &groups {
        let beside = domains.iter().filter(|other| other.folder() == domain.folder());
        warn_of_namesakes(domain, problems, beside.chain(&unused), pipeline);
    }
    Ok(groups)
}

/// The first few file names.
fn listed<'a>(items: impl Iterator<Item = &'a Item<'a>>) -> String {
    abridged(items.map(|item| item.file.source.name()).unique(), 4, ", ")
}

/// Says which domain was taken, where the user may have meant another of its name.
fn warn_of_namesakes<'a>(
    taken: &Item,
    problems: &[Item],
    others: impl Iterator<Item = &'a Item<'a>>,
    pipeline: &Pipeline,
) {
    let is_namesake = |other: &&Item| {
        other.file.found
            && lower(other.frame.name) == lower(taken.frame.name)
            && other.file.source.text() != taken.file.source.text()
    };
    let in_doubt = problems.iter().filter(|it| !is_paired_by_file(it, taken)).count();
    if in_doubt == 0 {
        return;
    }
    let namesakes = listed(others.filter(is_namesake));
    if !namesakes.is_empty() {
        pipeline.warn(format!(
            "took {} as the domain `{}` of {}, and not {namesakes}; to choose, give the file as an input",
            taken.file.source.name(),
            taken.frame.name,
            counted(in_doubt, "problem")
        ));
    }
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
