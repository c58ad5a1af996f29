//! Paths and loops of boolean valuations, which show why a policy or a QNP fails.

use itertools::Itertools;
use serde_json::{Value, json};

use super::policy_file::condition_json;
use super::{ActionId, FeatureId, Qnp, literals};
use crate::limits::{Advice, Wording};

/// A longer list of steps is shown without its middle.
const MOST_STEPS_SHOWN: usize = 40;
/// With more features than this, a step shows only those that changed.
const MOST_FEATURES_SHOWN: usize = 12;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Step {
    pub valuation: Vec<bool>,
    pub action: ActionId,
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
        let names = self.steps.iter().map(|step| qnp.action(step.action).name.chars().count());
        let width = names.max().unwrap_or(0);
        let wide = qnp.features.len() > MOST_FEATURES_SHOWN;
        let line = |(step, outcome): (&Step, &Vec<bool>)| {
            let effect = &qnp.action(step.action).effect;
            let mut shown = literals(outcome);
            shown.retain(|it| !wide || effect.features().contains(&it.feature));
            let rest = if wide { " ..." } else { "" };
            format!("  {:width$} -> {}{rest}", qnp.action(step.action).name, qnp.show_all(&shown))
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
            json!({"valuation": state(&step.valuation), "action": qnp.action(step.action).name})
        });
        steps.chain([json!({"valuation": state(&self.end)})]).collect()
    }
}

impl Lasso {
    /// Each number that the cycle lowers, with the actions that lower it and those that raise it.
    fn contested<'a>(&self, qnp: &'a Qnp) -> Vec<(&'a str, Vec<&'a str>, Vec<&'a str>)> {
        let actions = self.cycle.steps.iter().map(|step| step.action).unique().collect_vec();
        let names = |test: &dyn Fn(ActionId) -> bool| {
            actions.iter().filter(|&&it| test(it)).map(|&it| qnp.action(it).name.as_str()).collect()
        };
        let entry = |number: FeatureId| {
            let lowering = names(&|action| qnp.lowered(action).contains(&number));
            let raising = names(&|action| qnp.raised(action).contains(&number));
            (qnp.feature(number).name.as_str(), lowering, raising)
        };
        actions.iter().flat_map(|&action| qnp.lowered(action)).unique().map(entry).collect()
    }

    pub fn describe(&self, qnp: &Qnp, wording: Wording) -> String {
        let reason = |(number, lowering, raising): (&str, Vec<&str>, Vec<&str>)| {
            let (lowering, raising) = (lowering.join(" and "), raising.join(" and "));
            format!("  {number} is lowered by {lowering} and raised by {raising}\n")
        };
        let mut reasons: String = self.contested(qnp).into_iter().map(reason).collect();
        if reasons.is_empty() {
            reasons = "  no number is lowered in it\n".to_owned();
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
        let entry = |(number, lowering, raising)| json!({"number": number, "lowered_by": lowering, "raised_by": raising});
        json!({
            "kind": "loop",
            "path": self.stem.to_json(qnp),
            "loop": self.cycle.to_json(qnp),
            "numbers": self.contested(qnp).into_iter().map(entry).collect::<Value>(),
        })
    }
}
