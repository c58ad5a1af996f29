//! Why a policy fails.

use serde_json::{Value, json};

use crate::limits::Wording;
use crate::qnp::trace::{Lasso, Path};
use crate::qnp::{Decision, Literal, Qnp, satisfies};

/// Each path starts at an initial valuation and follows the policy.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Failure {
    /// The path ends short of the goal, where no rule matches.
    NoRule(Path),
    /// Where the path ends, the first rule that matches, counted from 0, has an action that is not
    /// applicable.
    Inapplicable {
        path: Path,
        rule: usize,
        decision: Decision,
    },
    Loop(Lasso),
}

impl Failure {
    /// Whole lines, of which the first is a summary.
    pub fn describe(&self, qnp: &Qnp, wording: Wording) -> String {
        let dead_end = |cause: &str, path: &Path| {
            format!(
                "The policy reaches a dead end: {cause}.\nFrom an initial valuation to the dead end:\n{}",
                path.describe(qnp, wording)
            )
        };
        match self {
            Failure::NoRule(path) => dead_end("no rule matches there, and it is no goal", path),
            Failure::Inapplicable { path, rule, decision } => {
                let (name, needs) = (decision.name(qnp), unmet(qnp, *decision, &path.end));
                let (rule, needs) = (rule + 1, qnp.show_all(&needs));
                dead_end(&format!("rule {rule} chooses {name}, which needs {needs}"), path)
            }
            Failure::Loop(lasso) => {
                let subject = if qnp.is_rule_set() { "rules" } else { "policy" };
                format!("The {subject} can loop for ever.\n{}", lasso.describe(qnp, wording))
            }
        }
    }

    pub fn to_json(&self, qnp: &Qnp) -> Value {
        match self {
            Failure::NoRule(path) => json!({"kind": "no-rule", "path": path.to_json(qnp)}),
            Failure::Inapplicable { path, rule, decision } => json!({
                "kind": "inapplicable",
                "path": path.to_json(qnp),
                "rule": rule + 1,
                "action": decision.name(qnp),
            }),
            Failure::Loop(lasso) => lasso.to_json(qnp),
        }
    }
}

fn unmet(qnp: &Qnp, decision: Decision, valuation: &[bool]) -> Vec<Literal> {
    let precondition = decision.precondition(qnp).iter().copied();
    precondition.filter(|&literal| !satisfies(valuation, &[literal])).collect()
}
