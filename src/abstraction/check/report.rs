//! The result of a check, and its JSON.

use std::collections::BTreeSet;

use itertools::Itertools;
use serde::Serialize;
use serde_json::{Map, Value, json};

use super::coverage::Coverage;
use super::explain::Counterexample;
use super::findings::{Fault, Findings, Scope};
use crate::abstraction::Abstraction;
use crate::qnp::Qnp;

/// What a check found in one [`Scope`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ScopeReport {
    /// Those examined, summed over the instances.
    pub states: u64,
    /// Their names, sorted. For rules that are not closed it is `rules`.
    pub unsound_actions: Vec<String>,
    /// Whether each state that satisfies `:goal` is a goal.
    pub goal_sound: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Report {
    pub instances: usize,
    pub exhaustive: bool,
    pub init_sound: bool,
    /// That of a sketch. Its check keeps to the abstract scope, and does not look at completeness.
    pub width: usize,
    pub complete: bool,
    /// Whether the domain has durative actions, of which none overlapped.
    pub is_sequential: bool,
    /// Whether no cycle was found, if the file has rules.
    pub acyclic: Option<bool>,
    pub reachable: ScopeReport,
    pub r#abstract: ScopeReport,
    /// In the order given.
    pub problems: Vec<Coverage>,
    /// One for each fault, with those of the abstract scope first.
    pub counterexamples: Vec<Counterexample>,
    pub never_applied: Vec<String>,
    pub never_changed: Vec<String>,
}

impl Report {
    pub(super) fn new(
        abstraction: &Abstraction,
        findings: &Findings,
        problems: Vec<Coverage>,
        counterexamples: Vec<Counterexample>,
    ) -> Report {
        let (qnp, width) = (&abstraction.qnp, abstraction.width);
        let has = |fault, scope| findings.witnesses.contains_key(&(fault, scope));
        let scope = |scope| ScopeReport {
            states: findings.states[scope as usize],
            unsound_actions: qnp
                .decisions()
                .into_iter()
                .filter(|&decision| has(Fault::NoStep(decision), scope))
                .map(|decision| decision.name(qnp).to_owned())
                .sorted()
                .collect(),
            goal_sound: !has(Fault::Goal, scope),
        };
        // The alternatives of one rule share its name.
        let names = qnp.actions.iter().map(|action| action.name.as_str()).collect_vec();
        let applied: BTreeSet<_> =
            findings.applied.ones().map(|position| names[position]).collect();
        let idle = names.iter().copied().filter(|name| !applied.contains(name)).dedup();
        Report {
            instances: findings.instances,
            exhaustive: findings.exhaustive,
            init_sound: !has(Fault::Init, Scope::Abstract),
            width,
            complete: width == 0 && !has(Fault::Incomplete, Scope::Reachable),
            is_sequential: abstraction.domain.is_durative(),
            acyclic: qnp.is_rule_set().then(|| !has(Fault::Cycle, Scope::Abstract)),
            reachable: scope(Scope::Reachable),
            r#abstract: scope(Scope::Abstract),
            problems,
            counterexamples,
            never_applied: idle.map(str::to_owned).collect(),
            never_changed: findings
                .changed
                .zeroes()
                .map(|feature| qnp.features[feature].name.clone())
                .collect(),
        }
    }

    /// Whether there were instances, and no fault in their abstract scope.
    pub fn is_sound(&self) -> bool {
        self.instances > 0
            && self.init_sound
            && self.acyclic != Some(false)
            && self.r#abstract.goal_sound
            && self.r#abstract.unsound_actions.is_empty()
    }

    pub fn to_json(&self, qnp: &Qnp) -> Value {
        let mut reachable = json!(self.reachable);
        reachable["complete"] = json!(self.complete);
        let mut json = json!({
            "sound": self.is_sound(),
            "instances": self.instances,
            "exhaustive": self.exhaustive,
            "init_sound": self.init_sound,
            "reachable": reachable,
            "abstract": self.r#abstract,
            "counterexamples": self.counterexamples.iter().map(|example| example.to_json(qnp)).collect_vec(),
            "problems": self.problems,
            "never_applied": self.never_applied,
            "never_changed": self.never_changed,
        });
        if let Some(acyclic) = self.acyclic {
            json["closed"] = json!(self.r#abstract.unsound_actions.is_empty());
            json["acyclic"] = json!(acyclic);
        }
        if self.width > 0 {
            json["width"] = json!(self.width);
        }
        json
    }
}

impl Counterexample {
    fn to_json(&self, qnp: &Qnp) -> Value {
        let mut json = json!({
            "kind": self.fault.kind(),
            "scope": if self.scope == Scope::Abstract { "abstract" } else { "reachable" },
            "action": self.fault.action(qnp),
            "problem": self.problem,
            "file": self.file,
            "binding": Map::from_iter(self.binding.iter().map(|(parameter, object)| (parameter.clone(), json!(object)))),
            "path": self.path,
            "state": self.state.atoms,
            "features": self.state.values,
            "detail": self.detail,
        });
        if self.fault == Fault::Cycle {
            json["cycle"] = self.cycle.iter().map(|step| json!(step.action)).collect();
            json["rules"] = self.cycle.iter().map(|step| json!(step.rule)).collect();
        }
        if let Some(mend) = &self.mend {
            json["mend"] = json!(mend.effect.written(&qnp.features));
            json["opened"] = mend.opened.iter().map(|&id| json!(qnp.feature(id).name)).collect();
        }
        json
    }
}
