//! Why no rule admits a step of a state: the ground action that comes nearest, and what it does wrong.

use std::fmt;

use itertools::Itertools;

use super::Rule;
use crate::pddl::{Domain, GroundAction, Problem, Value};
use crate::qnp::{Alternative, AlternativeId, Decision, Feature, FeatureId, Kind, Qnp};

#[derive(Clone, Debug)]
pub(crate) enum Miss {
    /// No rule's condition holds.
    NoCondition,
    /// No ground action is applicable.
    NoAction,
    Nearest {
        action: GroundAction,
        rule: AlternativeId,
        before: Vec<Value>,
        after: Vec<Value>,
    },
}

/// "lowers n" for what happens, or "lower n" for what should.
fn phrase(feature: &Feature, up: bool, ending: &str) -> String {
    match (feature.kind, up) {
        (Kind::Boolean, _) => format!("make{ending} {} {up}", feature.name),
        (Kind::Numeric, true) => format!("raise{ending} {}", feature.name),
        (Kind::Numeric, false) => format!("lower{ending} {}", feature.name),
    }
}

/// How a transition compares with a rule's effect.
#[derive(Default)]
struct Fit {
    /// Required changes that happen: of booleans, and of numbers.
    met: [Vec<String>; 2],
    missed: Vec<String>,
    extra: Vec<String>,
    /// Of the missed changes, those that go the other way: they are further off.
    opposed: usize,
}

impl Fit {
    fn of(features: &[Feature], effect: &Alternative, before: &[Value], after: &[Value]) -> Fit {
        let mut fit = Fit::default();
        for (index, feature) in features.iter().enumerate() {
            let change = effect.change_of(FeatureId::new(index));
            let (before, after) = (before[index], after[index]);
            let happens = || phrase(feature, after > before, "s");
            match change.direction() {
                _ if change.admits(before, after) => {
                    fit.met[usize::from(feature.kind == Kind::Numeric)]
                        .extend((before != after).then(happens));
                }
                None => fit.extra.push(happens()),
                Some(up) if before == after => {
                    fit.missed.push(format!("does not {}", phrase(feature, up, "")))
                }
                Some(_) => {
                    fit.missed.push(format!("{} instead", happens()));
                    fit.opposed += 1;
                }
            }
        }
        fit
    }
}

impl fmt::Display for Fit {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let met = self.met.iter().rfind(|met| !met.is_empty());
        if let Some(met) = met {
            write!(formatter, "{} as required, but ", met.join(" and "))?;
        }
        let also = if met.is_some() || !self.missed.is_empty() { "also " } else { "" };
        let extra = (!self.extra.is_empty()).then(|| format!("{also}{}", self.extra.join(" and ")));
        formatter.write_str(&self.missed.iter().cloned().chain(extra).join(" and "))
    }
}

/// What a step does to the features, such as "lowers n and makes H true".
pub(crate) fn describe_changes(features: &[Feature], before: &[Value], after: &[Value]) -> String {
    let fit = Fit::of(features, &Alternative::default(), before, after);
    if fit.extra.is_empty() { "changes no feature".to_owned() } else { fit.to_string() }
}

/// Finds the [`Miss`] of a decision, among the ground actions that it is shown.
pub(crate) struct NearestMiss<'a> {
    features: &'a [Feature],
    before: &'a [Value],
    /// Those whose conditions hold.
    rules: Vec<Rule<'a>>,
    pub miss: Miss,
    /// That of the miss so far. The least is the nearest.
    distance: [usize; 3],
    is_rule_set: bool,
}

impl<'a> NearestMiss<'a> {
    pub fn new(qnp: &'a Qnp, decision: Decision, before: &'a [Value]) -> Self {
        let rules = Rule::among(qnp, decision).filter(|rule| rule.applies(before)).collect_vec();
        let miss = if rules.is_empty() { Miss::NoCondition } else { Miss::NoAction };
        NearestMiss {
            features: &qnp.features,
            before,
            rules,
            miss,
            distance: [0; 3],
            is_rule_set: qnp.is_rule_set(),
        }
    }

    /// Of two that are equally near, the lesser ground action stays.
    pub fn consider(&mut self, action: &GroundAction, after: &[Value]) {
        for (position, rule) in self.rules.iter().enumerate() {
            let fit = Fit::of(self.features, rule.effect, self.before, after);
            let lacking = fit.missed.len() + fit.opposed;
            // Among rules, a step that makes the change and spoils something else says more than one that
            // does nothing. And the last rule that applies is the one that should serve when all else fails.
            let distance = if self.is_rule_set {
                [
                    lacking,
                    if lacking == 0 { fit.extra.len() } else { 0 },
                    self.rules.len() - position,
                ]
            } else {
                [lacking + fit.extra.len(), fit.missed.len(), 0]
            };
            let is_nearer = match &self.miss {
                Miss::Nearest { action: known, .. } => (distance, action) < (self.distance, known),
                Miss::NoCondition | Miss::NoAction => true,
            };
            if is_nearer {
                let (before, after) = (self.before.to_vec(), after.to_vec());
                self.miss = Miss::Nearest { action: action.clone(), rule: rule.id, before, after };
                self.distance = distance;
            }
        }
    }
}

impl Miss {
    /// A sentence without its full stop.
    pub fn describe(&self, qnp: &Qnp, domain: &Domain, problem: &Problem) -> String {
        match self {
            Miss::NoCondition => "no rule's precondition holds".to_owned(),
            Miss::NoAction => "no ground action is applicable".to_owned(),
            Miss::Nearest { action, rule, before, after } => {
                let rule = Rule::of(qnp, *rule);
                let fit = Fit::of(&qnp.features, rule.effect, before, after);
                let unmet = rule.effect.literals().filter(|it| {
                    let at = it.feature.index();
                    !rule.effect.change_of(it.feature).admits(before[at], after[at])
                });
                let wanted =
                    unmet.map(|it| phrase(qnp.feature(it.feature), it.value, "s")).join(" and ");
                let miss =
                    if qnp.is_rule_set() && !wanted.is_empty() && fit.met.iter().all(Vec::is_empty)
                    {
                        format!("no applicable action {wanted}")
                    } else {
                        format!("`{}` {fit}", problem.show_action(domain, action))
                    };
                if qnp.is_rule_set() { format!("for rule `{}`, {miss}", rule.name) } else { miss }
            }
        }
    }
}
