//! The files of `domains/`, embedded so that the program works outside the checkout.

use itertools::Itertools;

use super::Error;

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
