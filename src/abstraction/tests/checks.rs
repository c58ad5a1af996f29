//! The check against the plain definitions.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use super::random::Style;
use super::{Case, for_each_case_of, plain};
use crate::abstraction::check::{Fault, Method, Report, Scope, Settings, check, decide};
use crate::limits::{Budget, Limits};
use crate::pddl::INFINITY;
use crate::syntax::{Source, sexpr};

pub(super) const EXHAUSTIVE: Settings =
    Settings { may_ground: true, exhaustive: true, effort: 1.0, seed: 0, fixed: Vec::new() };

impl Case<'_> {
    /// For each fault of a scope, the length of a shortest path to it.
    fn faults(&self, scope: Scope) -> BTreeMap<String, u64> {
        let mut faults = BTreeMap::new();
        for instance in &self.instances {
            for (state, distance) in instance
                .scope(scope == Scope::Abstract)
                .into_iter()
                .enumerate()
                .filter(|&(_, distance)| distance != INFINITY)
            {
                for fault in instance.faults(state, scope == Scope::Abstract) {
                    let least = faults.entry(fault).or_insert(distance);
                    *least = distance.min(*least);
                }
            }
        }
        faults
    }

    fn assert_report(&self, report: &Report) {
        assert_eq!((report.instances, report.exhaustive), (self.instances.len(), true));
        for (scope, found) in
            [(Scope::Abstract, &report.r#abstract), (Scope::Reachable, &report.reachable)]
        {
            let states =
                self.instances.iter().flat_map(|instance| instance.scope(scope == Scope::Abstract));
            assert_eq!(
                found.states,
                states.filter(|&distance| distance != INFINITY).count() as u64
            );
            let mut claimed: BTreeSet<&str> =
                found.unsound_actions.iter().map(String::as_str).collect();
            claimed.extend(
                (scope == Scope::Abstract && report.acyclic == Some(false)).then_some("cycle"),
            );
            claimed.extend((!found.goal_sound).then_some("goal"));
            claimed.extend((scope == Scope::Abstract && !report.init_sound).then_some("init"));
            claimed.extend((scope == Scope::Reachable && !report.complete).then_some("incomplete"));
            assert_eq!(claimed, self.faults(scope).keys().map(String::as_str).collect());
        }
        assert_eq!(
            report.is_sound(),
            !self.instances.is_empty() && self.faults(Scope::Abstract).is_empty()
        );
        for example in &report.counterexamples {
            let name = match example.fault {
                Fault::Init => "init",
                Fault::Goal => "goal",
                Fault::Cycle => "cycle",
                Fault::Incomplete => "incomplete",
                Fault::NoStep(decision) => decision.name(&self.sample.abstraction.qnp),
            };
            let instance =
                self.instances.iter().find(|instance| instance.x == example.binding[0].1).unwrap();
            let (states, is_abstract) = (
                self.follow(example.path.iter().map(ToString::to_string)),
                example.scope == Scope::Abstract,
            );
            assert!(instance.faults(states[states.len() - 1], is_abstract).contains(name));
            assert!(
                !is_abstract
                    || states.windows(2).all(|step| !instance.is_final(step[0])
                        && instance.is_represented(step[0], step[1]))
            );
            assert_eq!(example.path.len() as u64, self.faults(example.scope)[name]);
            if example.fault == Fault::Cycle {
                let all = self.follow(
                    example
                        .path
                        .iter()
                        .chain(example.cycle.iter().map(|it| &it.action))
                        .map(ToString::to_string),
                );
                let cycle = &all[example.path.len()..];
                assert_eq!(cycle.first(), cycle.last());
                assert!(cycle.windows(2).all(|step| instance.allows(step[0], step[1])));
                assert_eq!(instance.shortest_cycle(cycle[0]), Some(example.cycle.len() as u64));
            }
        }
    }

    fn enumerated(&self) -> Report {
        let report = decide(&[self.sample], &EXHAUSTIVE, &Budget::default()).unwrap();
        self.assert_report(&report);
        report
    }

    fn sampled(&self) -> Option<Report> {
        let mut budget = Budget::default();
        budget.limits.states = 0;
        if self.sample.abstraction.needs_goal_distance() || self.instances.is_empty() {
            return None;
        }
        let report = decide(&[self.sample], &Settings::DEFAULT, &budget).unwrap();
        assert_eq!(report.problems[0].method, Method::Sampled);
        self.assert_report(&report);
        Some(report)
    }
}

fn takes_steps(report: &Report) -> bool {
    report.r#abstract.states > report.instances as u64
}

#[test]
fn enumeration_gives_the_plain_verdicts_and_shortest_counterexamples() {
    for_each_case_of(Style::Actions, |case| takes_steps(&case.enumerated()));
}

#[test]
fn sampling_gives_them_too_where_it_covers_everything() {
    for_each_case_of(Style::Actions, |case| case.sampled().is_some_and(|it| takes_steps(&it)));
}

#[test]
fn both_find_the_plain_cycles_of_rules() {
    for_each_case_of(Style::Rules, |case| {
        case.sampled();
        case.enumerated().counterexamples.iter().any(|it| it.cycle.len() > 1)
    });
}

#[test]
fn an_effect_that_is_offered_mends_its_action() {
    for_each_case_of(Style::Unfinished, |case| {
        let qnp = &case.sample.abstraction.qnp;
        let report = check(&[case.sample], &EXHAUSTIVE, &Budget::default()).unwrap();
        for example in &report.counterexamples {
            let (Fault::NoStep(decision), Some(mend)) = (example.fault, &example.mend) else {
                continue;
            };
            let name = decision.name(qnp);
            // The plain interpreter wants `and` around even a single change.
            let written = mend.effect.alternatives().iter().map(|alternative| {
                let changes = alternative.changes.iter();
                format!(
                    "(and {})",
                    changes.map(|(id, it)| it.written(&qnp.feature(*id).name)).join(" ")
                )
            });
            let effect = format!("(or {})", written.format(" "));
            let mut lines =
                case.texts.features.lines().map(|line| match line.split_once(":effect") {
                    Some((head, _)) if head.contains(name) => format!("{head}:effect {effect})"),
                    _ => line.to_owned(),
                });
            let sources =
                [&case.texts.problem, &lines.join("\n")].map(|it| Source::new("mended", it));
            let [problem, file] =
                sources.each_ref().map(|it| sexpr::parse(it, &Limits::DEFAULT).unwrap().remove(0));
            let instances = plain::instances(case.graph, &problem, &file);
            assert!(!Case { instances, ..*case }.faults(Scope::Abstract).contains_key(name));
        }
        report.counterexamples.iter().any(|example| example.mend.is_some())
    });
}
