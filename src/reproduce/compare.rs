//! What differs from the expected, and the results as JSON.

use std::fmt::Debug;

use itertools::Itertools;
use serde_json::{Value, json};

use super::{Finding, Reproduction};
use crate::planner::{Outcome, Planner};
use crate::prove::Verdict;

fn unequal<T: PartialEq + Debug>(what: &str, found: T, expected: Option<T>) -> Option<String> {
    let expected = expected.filter(|expected| *expected != found)?;
    Some(format!("{what}: found {found:?}, expected {expected:?}"))
}

impl Finding {
    /// What fails the paper's definition, named as in [`super::paper::Flaw`].
    pub(super) fn unsound(&self) -> Vec<&str> {
        let reachable = &self.check.value.reachable;
        let goal = (!reachable.goal_sound).then_some(":goal");
        goal.into_iter().chain(reachable.unsound_actions.iter().map(String::as_str)).collect()
    }

    pub(super) fn rules(&self) -> Option<usize> {
        self.policy.value.as_ref().map(|policy| policy.entries.len())
    }

    fn differences(&self, planners: &[Planner]) -> impl Iterator<Item = String> {
        let (example, check) = (self.example, &self.check.value);
        let counts = [check.instances as u64, check.reachable.states, check.r#abstract.states];
        let flaws = example.flaw.as_ref().map_or(Vec::new(), |flaw| flaw.unsound.to_vec());
        let is_projection = self.compiled.value.translation.is_projection();
        let too_long = self.rules().zip(example.rules).filter(|(ours, theirs)| ours > theirs);
        let own = [
            unequal("sound in the abstract scope", check.is_sound(), Some(true)),
            unequal("unsound in the reachable scope", self.unsound(), Some(flaws)),
            unequal("complete", check.complete, Some(example.is_complete)),
            unequal("instances, reachable and abstract states", counts, example.counts),
            unequal("Q'_F suffices", is_projection, example.is_projection),
            unequal("solvable", self.policy.value.is_some(), Some(true)),
            self.proof.as_ref().and_then(|proof| match proof.value.verdict {
                Verdict::Proved(_) => None,
                Verdict::Refuted(_) => Some("refuted".to_owned()),
                Verdict::Unknown(_) => Some("not proved".to_owned()),
            }),
            too_long.map(|(ours, theirs)| format!("{ours} rules, where the paper has {theirs}")),
        ];
        let executions = self.executions.iter().filter_map(|execution| {
            let reason = execution.steps.value.as_ref().err()?;
            Some(format!("no plan at size {}: {reason}", execution.size))
        });
        let runs = planners.iter().zip(&self.planner_runs).filter_map(|(planner, run)| {
            let is_solved = matches!(run.outcome, Outcome::Solved(_));
            (!is_solved).then(|| format!("{planner} {}", run.outcome))
        });
        let all = own.into_iter().flatten().chain(executions).chain(runs);
        all.map(|difference| format!("{}: {difference}", example.name))
    }

    fn to_json(&self, planners: &[Planner], with_times: bool) -> Value {
        let timed = |mut value: Value, seconds: Value| {
            if with_times {
                value["seconds"] = seconds;
            }
            value
        };
        let executions = self.executions.iter().map(|it| {
            let steps = it.steps.value.as_ref().ok();
            let value = json!({
                "size": it.size.sides().0,
                "objects": it.objects,
                "goal_reached": steps.is_some(),
                "steps": steps,
            });
            timed(value, json!(it.steps.seconds))
        });
        let runs = planners.iter().zip(&self.planner_runs).map(|(planner, run)| {
            let value = json!({ "planner": planner.name(), "outcome": run.outcome.label() });
            timed(value, json!(run.time.as_secs_f64()))
        });
        let example = self.example;
        let value = json!({
            "name": example.name,
            "check": self.check.value.to_json(&self.qnp),
            "translation": self.compiled.value.translation.name(),
            "ground_actions": self.compiled.value.ground_actions,
            "solvable": self.policy.value.is_some(),
            "rules": self.rules(),
            "runs": executions.collect_vec(),
            "planners": runs.collect_vec(),
            "proof": self.proof.as_ref().map(|it| timed(it.value.to_json(), json!(it.seconds))),
            "paper": {
                "translation": example.translation(),
                "rules": example.rules,
                "planner": example.planner.map(|(planner, _)| planner.name()),
                "milliseconds": example.planner.map(|(_, milliseconds)| milliseconds),
            },
        });
        let (check, compile, solve) =
            (self.check.seconds, self.compiled.seconds, self.policy.seconds);
        timed(value, json!({ "check": check, "compile": compile, "solve": solve }))
    }
}

impl Reproduction {
    /// A line for each result that is not the expected one.
    pub fn differences(&self) -> Vec<String> {
        self.findings.iter().flat_map(|finding| finding.differences(&self.planners)).collect()
    }

    pub fn to_json(&self, with_times: bool) -> Value {
        let differences = self.differences();
        let examples = self.findings.iter().map(|it| it.to_json(&self.planners, with_times));
        json!({
            "reproduced": differences.is_empty(),
            "differences": differences,
            "examples": examples.collect_vec(),
        })
    }
}
