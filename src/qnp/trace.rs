//! Paths and loops of boolean valuations, which show why a policy or a QNP fails.

use itertools::Itertools;
use serde_json::{Value, json};

use super::policy_file::condition_json;
use super::{AlternativeId, FeatureId, Qnp, literals};
use crate::limits::{Advice, Wording};

/// A longer list of steps is shown without its middle.
const MOST_STEPS_SHOWN: usize = 40;
/// With more features than this, a step shows only those that changed.
const MOST_FEATURES_SHOWN: usize = 12;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Step {
    pub valuation: Vec<bool>,
    pub by: AlternativeId,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Path {
    pub steps: Vec<Step>,
    pub end: Vec<bool>,
}

/// A run that can go on for ever.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Lasso {
    /// From an initial valuation to the start of the cycle.
    pub stem: Path,
    /// It ends where it starts, and raises every number that it lowers.
    pub cycle: Path,
}

/// A number that a loop lowers.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct ContestedNumber {
    /// The feature's name.
    pub number: String,
    /// The loop's actions that lower it.
    pub lowered_by: Vec<String>,
    /// Those that may raise it.
    pub raised_by: Vec<String>,
}

impl Step {
    /// The rule or the action, and which alternative of an `or` it is.
    fn label(&self, qnp: &Qnp) -> String {
        let name = qnp.name_of(self.by);
        qnp.ordinal(self.by).map_or(name.to_owned(), |it| format!("{name} (alternative {it})"))
    }
}

impl Path {
    pub fn start(&self) -> &[bool] {
        self.steps.first().map_or(&self.end, |step| &step.valuation)
    }

    pub fn append(&mut self, rest: Path) {
        self.steps.extend(rest.steps);
        self.end = rest.end;
    }

    /// The valuation after each step.
    pub fn outcomes(&self) -> impl Iterator<Item = &Vec<bool>> {
        self.steps.iter().map(|step| &step.valuation).chain([&self.end]).skip(1)
    }

    /// A line for the start, then one for each action with its outcome.
    pub fn describe(&self, qnp: &Qnp, wording: Wording) -> String {
        let names = self.steps.iter().map(|step| step.label(qnp).chars().count());
        let width = names.max().unwrap_or(0);
        let wide = qnp.features.len() > MOST_FEATURES_SHOWN;
        let line = |(step, outcome): (&Step, &Vec<bool>)| {
            let effect = qnp.alternative(step.by);
            let mut shown = literals(outcome);
            shown.retain(|it| !wide || effect.features().contains(&it.feature));
            let rest = if wide { " ..." } else { "" };
            format!("  {:width$} -> {}{rest}", step.label(qnp), qnp.show_all(&shown))
        };
        let mut lines = self.steps.iter().zip(self.outcomes()).map(line).collect_vec();
        if lines.len() > MOST_STEPS_SHOWN {
            let hidden = MOST_STEPS_SHOWN / 2..lines.len() - MOST_STEPS_SHOWN / 2 + 1;
            let gap =
                format!("  ({} more steps, which {})", hidden.len(), wording(Advice::SeeJson));
            lines.splice(hidden, [gap]);
        }
        let indent = if width == 0 { 0 } else { width + " -> ".len() };
        let start = format!("  {:indent$}{}", "", qnp.show_all(&literals(self.start())));
        [start].into_iter().chain(lines).map(|line| line.trim_end().to_owned() + "\n").collect()
    }

    /// Each valuation with the action taken there. The last has none.
    pub fn to_json(&self, qnp: &Qnp) -> Value {
        let state = |valuation| condition_json(qnp, &literals(valuation));
        let steps = self.steps.iter().map(|step| {
            let mut json =
                json!({"valuation": state(&step.valuation), "action": qnp.name_of(step.by)});
            if let Some(ordinal) = qnp.ordinal(step.by) {
                json["alternative"] = ordinal.into();
            }
            json
        });
        steps.chain([json!({"valuation": state(&self.end)})]).collect()
    }
}

impl Lasso {
    pub fn contested(&self, qnp: &Qnp) -> Vec<ContestedNumber> {
        let name = |id| qnp.name_of(id).to_owned();
        let taken = self.cycle.steps.iter().map(|step| step.by).unique().collect_vec();
        let entry = |number: FeatureId| {
            let lowering =
                taken.iter().filter(|&&id| qnp.alternative(id).lowered().contains(&number));
            let raises = |(step, next): &(&Step, &Vec<bool>)| {
                qnp.alternative(step.by).raised_towards(next).contains(&number)
            };
            let raising = self.cycle.steps.iter().zip(self.cycle.outcomes()).filter(raises);
            ContestedNumber {
                number: qnp.feature(number).name.clone(),
                lowered_by: lowering.map(|&id| name(id)).unique().collect(),
                raised_by: raising.map(|(step, _)| name(step.by)).unique().collect(),
            }
        };
        taken.iter().flat_map(|&id| qnp.alternative(id).lowered()).unique().map(entry).collect()
    }

    pub fn describe(&self, qnp: &Qnp, wording: Wording) -> String {
        let reason = |ContestedNumber { number, lowered_by, raised_by }| {
            let (lowering, raising) = (lowered_by.join(" and "), raised_by.join(" and "));
            format!("  {number} is lowered by {lowering} and raised by {raising}\n")
        };
        let mut reasons: String = self.contested(qnp).into_iter().map(reason).collect();
        if reasons.is_empty() {
            reasons = "  no number is lowered in it\n".to_owned();
        }
        let is_open =
            |step: &Step| qnp.alternative(step.by).is_open() || qnp.ordinal(step.by).is_some();
        if self.cycle.steps.iter().any(is_open) {
            reasons += "  the instance decides what an open effect does, and need not be fair\n";
        }
        let cycle = self.cycle.describe(qnp, wording);
        let way = match self.stem.steps.is_empty() {
            true => "The loop, from an initial valuation:".to_owned(),
            false => {
                format!("From an initial valuation:\n{}The loop:", self.stem.describe(qnp, wording))
            }
        };
        format!("{way}\n{cycle}It need not end:\n{reasons}")
    }

    pub fn to_json(&self, qnp: &Qnp) -> Value {
        json!({
            "kind": "loop",
            "path": self.stem.to_json(qnp),
            "loop": self.cycle.to_json(qnp),
            "numbers": self.contested(qnp),
        })
    }
}
