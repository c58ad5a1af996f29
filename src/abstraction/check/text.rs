//! A check's report in words.

use itertools::Itertools;

use super::mend::Mend;
use super::report::ScopeReport;
use super::{Counterexample, Fault, Report, Scope, coverage};
use crate::limits::{Text, Wording};
use crate::qnp::{Decision, Qnp};
use crate::syntax::counted;

fn soundness(is_sound: bool) -> &'static str {
    if is_sound { "sound" } else { "unsound" }
}

impl Report {
    /// One sentence.
    pub fn verdict(&self, qnp: &Qnp) -> String {
        let problems = self.problems.iter().filter(|problem| problem.instances > 0).count();
        let covered =
            format!("{} of {}", counted(self.instances, "instance"), counted(problems, "problem"));
        let how = if self.exhaustive { "all" } else { "a sample of" };
        match self.is_sound() {
            true => format!(
                "`{}` is sound on {covered} ({how} {}).",
                qnp.name,
                counted(self.reachable.states, "state")
            ),
            false => format!("`{}` is unsound ({covered} checked).", qnp.name),
        }
    }

    /// With `details`, each of several problems gets a line.
    pub fn to_text(&self, qnp: &Qnp, details: bool, wording: Wording) -> String {
        let mut parts = vec![
            self.verdict(qnp) + "\n",
            self.table(),
            coverage::to_text(&self.problems, details, wording),
        ];
        // Rules are there to leave steps out.
        let is_news = |it: &&Counterexample| it.fault != Fault::Incomplete || !qnp.is_rule_set();
        parts.extend(self.counterexamples.iter().filter(is_news).map(|it| it.to_text(qnp)));
        if self.is_sequential {
            parts.push("This is about plans that do one action after another.\n".to_owned());
        }
        if self.is_sound() {
            parts.push("Samples are evidence, not a proof for the whole class.\n".to_owned());
        }
        parts.join("\n")
    }

    fn table(&self) -> String {
        let row = |name: &str, cell: &dyn Fn(&ScopeReport) -> String| {
            [name.to_owned(), cell(&self.r#abstract), cell(&self.reachable)]
        };
        let yes = |is: bool| if is { "yes" } else { "no" }.to_owned();
        let mut rows = vec![
            ["scope", "abstract", "reachable"].map(str::to_owned),
            row("states", &|scope| scope.states.to_string()),
            row(":init", &|_| soundness(self.init_sound).to_owned()),
            row(":goal", &|scope| soundness(scope.goal_sound).to_owned()),
        ];
        rows.extend(match self.acyclic {
            Some(acyclic) => [
                row("closed", &|scope| yes(scope.unsound_actions.is_empty())),
                ["acyclic".to_owned(), yes(acyclic), "-".to_owned()],
            ],
            None => [
                row("actions", &|scope| match scope.unsound_actions.len() {
                    0 => "sound".to_owned(),
                    count => format!("{count} unsound"),
                }),
                ["complete".to_owned(), "-".to_owned(), yes(self.complete)],
            ],
        });
        if self.width > 0 {
            let lines = rows.iter().map(|[name, narrow, _]| format!("  {name:<10}{narrow}\n"));
            return lines.chain([format!("  {:<10}{}\n", "width", self.width)]).join("");
        }
        rows.iter().map(|[name, narrow, wide]| format!("  {name:<10}{narrow:<12}{wide}\n")).join("")
    }

    /// What the user may have erred in, although it makes nothing unsound.
    pub fn warnings(&self, qnp: &Qnp) -> Vec<Text> {
        let skipped = coverage::warnings(&self.problems).into_iter();
        let wider = self.counterexamples.iter().filter(|example| {
            example.scope == Scope::Reachable && example.fault != Fault::Incomplete
        });
        let wider = wider.map(|example| {
            format!(
                "{} in the reachable scope, which is wider than a policy needs",
                example.fault.claim(qnp)
            )
        });
        let kind = qnp.action_noun();
        let idle = self
            .never_applied
            .iter()
            .map(|name| format!("{kind} `{name}` never applied in the states checked"));
        let still = self
            .never_changed
            .iter()
            .map(|name| format!("feature `{name}` never changed in the states checked"));
        skipped.chain(wider.chain(idle).chain(still).map(Text::from)).collect()
    }
}

impl Fault {
    pub(super) fn claim(self, qnp: &Qnp) -> String {
        match self {
            Fault::Init => "`:init` is unsound".to_owned(),
            Fault::Goal => "`:goal` is unsound".to_owned(),
            Fault::NoStep(Decision::Rules) => "the rules are not closed".to_owned(),
            Fault::NoStep(decision) => format!("action `{}` is unsound", decision.name(qnp)),
            Fault::Cycle => "the rules allow a cycle".to_owned(),
            Fault::Incomplete => "the actions are incomplete".to_owned(),
        }
    }
}

impl Mend {
    fn to_text(&self, qnp: &Qnp) -> String {
        let names =
            self.opened.iter().map(|&id| format!("`{}`", qnp.feature(id).name)).join(" and ");
        let verb = if self.opened.len() == 1 { "moves" } else { "move" };
        let outcome = match self.costs_solvability {
            true => "This makes it sound but the QNP unsolvable, so a feature may be missing",
            false => "This effect mends it",
        };
        format!(
            "  It is unsound only because {names} {verb} in more than one way. {outcome}:\n    :effect {}\n",
            self.effect.written(&qnp.features)
        )
    }
}

impl Counterexample {
    pub fn to_text(&self, qnp: &Qnp) -> String {
        let heading = match (self.scope, self.fault) {
            (Scope::Abstract, _) => format!("Counterexample: {}", self.fault.claim(qnp)),
            (_, Fault::Incomplete) => {
                format!("Note: {}, which does no harm", self.fault.claim(qnp))
            }
            _ => format!("Note: {} in the reachable scope", self.fault.claim(qnp)),
        };
        let detail = self.detail.as_deref().unwrap_or_default();
        let reason = match self.fault {
            Fault::Init => "The features of the initial state do not satisfy `:init`.".to_owned(),
            Fault::Goal => {
                "The features satisfy `:goal`, but the state is no goal of the instance.".to_owned()
            }
            Fault::NoStep(Decision::Rules) if self.detail.is_none() => {
                "The state is no goal, and IW finds no subgoal within the width.".to_owned()
            }
            Fault::NoStep(Decision::Rules) => format!(
                "The state is no goal, and no rule represents a step from it.\n  Nearest miss: {detail}."
            ),
            Fault::Cycle => {
                let steps = self
                    .cycle
                    .iter()
                    .map(|step| format!("\n    {} by rule `{}`", step.action, step.rule));
                format!("These steps lead back to the same state:{}", steps.format(""))
            }
            Fault::NoStep(Decision::Action(_)) => format!(
                "The precondition holds, but no ground action has these effects.\n  Nearest miss: {detail}."
            ),
            Fault::Incomplete => format!("No abstract action represents this: {detail}."),
        };
        let binding = self
            .binding
            .iter()
            .map(|(parameter, object)| format!("?{parameter} = {object}"))
            .join(", ");
        let binding = if binding.is_empty() { binding } else { format!("  binding:  {binding}\n") };
        let path = if self.path.is_empty() {
            "none, this is the initial state".to_owned()
        } else {
            self.path.iter().join(" ")
        };
        format!(
            "{heading}.\n  problem:  {} in {}\n{binding}  actions:  {path}\n{}  {reason}\n{}",
            self.problem,
            self.file,
            self.state,
            self.mend.as_ref().map(|mend| mend.to_text(qnp)).unwrap_or_default()
        )
    }
}
