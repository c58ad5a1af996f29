//! The files of `domains/`, embedded so that the program works outside the checkout.

use itertools::Itertools;

use super::Error;
use crate::abstraction::{self, Abstraction};
use crate::limits::Limits;
use crate::pddl::{self, Problem, read};
use crate::syntax::{Diagnostics, Source};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Domain {
    Blocks,
    Grid,
    Sliding,
    Gripper,
    Rewards,
    Delivery,
}

#[derive(Debug)]
pub(crate) struct FeatureFile {
    pub name: &'static str,
    pub text: &'static str,
}

struct Folder {
    name: &'static str,
    domain: &'static str,
    /// Its path, and its text.
    problem: (&'static str, &'static str),
    feature_files: &'static [FeatureFile],
}

macro_rules! folder {
    ($name:literal, $problem:literal, [$($features:literal),*]) => {
        &Folder {
            name: $name,
            domain: include_str!(concat!("../../domains/", $name, "/domain.pddl")),
            problem: (
                concat!("domains/", $name, "/", $problem, ".pddl"),
                include_str!(concat!("../../domains/", $name, "/", $problem, ".pddl")),
            ),
            feature_files: &[$(FeatureFile {
                name: $features,
                text: include_str!(concat!("../../domains/", $name, "/", $features, ".features")),
            }),*],
        }
    };
}

impl Domain {
    pub const ALL: [Domain; 6] = [
        Domain::Blocks,
        Domain::Grid,
        Domain::Sliding,
        Domain::Gripper,
        Domain::Rewards,
        Domain::Delivery,
    ];

    fn folder(self) -> &'static Folder {
        match self {
            Domain::Blocks => folder!(
                "blocks",
                "two-towers",
                ["clear", "clear-complete", "on", "tower", "tower-on-x", "h-star"]
            ),
            Domain::Grid => folder!("grid", "four-by-three", ["move"]),
            Domain::Sliding => folder!("sliding", "three-by-two", ["slide"]),
            Domain::Gripper => folder!("gripper", "four-balls", ["gripper"]),
            Domain::Rewards => folder!("rewards", "around-a-wall", ["rewards"]),
            Domain::Delivery => folder!("delivery", "two-packages", ["delivery"]),
        }
    }

    /// That of its folder.
    pub fn name(self) -> &'static str {
        self.folder().name
    }

    pub(super) fn pddl_name(self) -> &'static str {
        if self == Domain::Gripper { "gripper-strips" } else { self.name() }
    }

    pub fn pddl(self) -> &'static str {
        self.folder().domain
    }

    /// The path and the text of the folder's one problem.
    pub fn small_problem(self) -> (&'static str, &'static str) {
        self.folder().problem
    }

    pub fn feature_files(self) -> &'static [FeatureFile] {
        self.folder().feature_files
    }

    pub fn feature_file(self, name: &str) -> Result<&'static FeatureFile, Error> {
        let files = self.feature_files();
        files.iter().find(|file| file.name.eq_ignore_ascii_case(name)).ok_or_else(|| {
            let known = files.iter().map(|file| file.name).join(", ");
            Error::UnknownClass { domain: self.name(), class: name.to_owned(), known }
        })
    }
}

/// A bundled feature file and its domain, parsed. Only limits that the user has lowered can fail that.
pub(crate) struct Parsed {
    domain: pddl::Domain,
    pub abstraction: Abstraction,
}

impl Parsed {
    pub fn new(domain: Domain, file: &FeatureFile, limits: &Limits) -> Result<Parsed, Diagnostics> {
        let source =
            |name: &str, text| Source::new(&format!("domains/{}/{name}", domain.name()), text);
        let features = source(&format!("{}.features", file.name), file.text);
        let warnings = &mut Diagnostics::default();
        let domain = read::parse_domain(&source("domain.pddl", domain.pddl()), limits, warnings)?;
        Ok(Parsed {
            abstraction: abstraction::parse(&features, &domain, limits, warnings)?,
            domain,
        })
    }

    pub fn problem(&self, file: &str, text: &str, limits: &Limits) -> Result<Problem, Diagnostics> {
        read::parse_problem(
            &Source::new(file, text),
            &self.domain,
            limits,
            &mut Diagnostics::default(),
        )
    }
}
