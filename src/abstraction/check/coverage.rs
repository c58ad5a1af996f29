//! How much of each problem a check has examined.

use itertools::Itertools;
use serde::Serialize;

use crate::limits::{Advice, Text, Wording};
use crate::syntax::counted;

/// With more problems that are too large, one warning tells of them all.
const MOST_WARNINGS: usize = 3;

/// How a check examined a problem.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Method {
    /// In all its states.
    Enumerated,
    /// Along random walks.
    Sampled,
    /// No binding satisfies `:assume`.
    OutsideClass,
    /// Not one state could be examined within the effort.
    Skipped,
}

/// What a check covered of one problem.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Coverage {
    /// The problem's.
    pub name: String,
    /// The name of its input.
    pub file: String,
    /// How many it has.
    pub objects: usize,
    /// How it was examined.
    pub method: Method,
    /// Whether `:instance-goal` took the place of its own goal.
    pub retargeted: bool,
    /// How many of its instances were examined.
    pub instances: usize,
    /// Whether those are all that it has.
    pub all_instances: bool,
    /// Summed over the instances.
    pub states: u64,
}

impl Coverage {
    fn to_text(&self) -> String {
        let instances = counted(self.instances, "instance")
            + if self.all_instances { "" } else { " among more" };
        let states = counted(self.states, "state");
        let what = match self.method {
            Method::Enumerated => format!("{instances}, all {states}"),
            Method::Sampled => format!("{instances}, {states} sampled"),
            Method::OutsideClass => {
                "outside the class, since no binding satisfies `:assume`".to_owned()
            }
            Method::Skipped => "too large, not checked".to_owned(),
        };
        let retargeted = if self.retargeted { ", retargeted" } else { "" };
        format!("  {} ({}{retargeted}): {what}\n", self.name, counted(self.objects, "object"))
    }
}

/// A line for each problem, or unless `details` are wanted, a summary of several.
pub(super) fn to_text(problems: &[Coverage], details: bool, wording: Wording) -> String {
    let retargeted = problems.iter().filter(|problem| problem.retargeted).count();
    if details || problems.len() == 1 {
        let mut lines = problems.iter().map(Coverage::to_text).join("");
        if retargeted > 0 {
            lines += "  A retargeted problem has another goal, and is checked with `:instance-goal` in its place.\n";
        }
        return format!("Covered:\n{lines}");
    }
    let count = |method, whole: &[bool]| {
        problems
            .iter()
            .filter(|it| it.method == method && whole.contains(&it.all_instances))
            .count()
    };
    let parts = [
        (count(Method::Enumerated, &[true]), "enumerated"),
        (count(Method::Enumerated, &[false]), "enumerated for some instances"),
        (count(Method::Sampled, &[true, false]), "sampled"),
        (count(Method::OutsideClass, &[true, false]), "outside the class"),
        (count(Method::Skipped, &[true, false]), "too large"),
    ];
    let parts = parts.iter().filter(|it| it.0 > 0).map(|(count, what)| format!("{count} {what}"));
    let sizes = problems.iter().map(|problem| problem.objects).minmax().into_option();
    let sizes = match sizes.unwrap_or_default() {
        (least, most) if least == most => counted(most, "object"),
        (least, most) => format!("{least} to {most} objects"),
    };
    let mut text = format!(
        "Covered: {} problems of {sizes}: {} ({}).\n",
        problems.len(),
        parts.format(", "),
        wording(Advice::ListProblems)
    );
    if retargeted > 0 {
        text += &format!(
            "  {retargeted} retargeted: checked with `:instance-goal` in place of another goal.\n"
        );
    }
    text
}

pub(super) fn warnings(problems: &[Coverage]) -> Vec<Text> {
    let skipped = problems.iter().filter(|problem| problem.method == Method::Skipped).collect_vec();
    let claims = match &skipped[..] {
        [first, rest @ ..] if skipped.len() > MOST_WARNINGS => {
            vec![format!("{} and {} more problems are too large to check", first.file, rest.len())]
        }
        all => all.iter().map(|it| format!("{} is too large to check", it.file)).collect(),
    };
    claims.into_iter().map(|claim| Text::aside(claim, Advice::SampleMore)).collect()
}
