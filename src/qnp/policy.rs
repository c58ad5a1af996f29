//! Memoryless policies.

use super::model::{ActionId, Literal, satisfies};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Rule {
    pub condition: Vec<Literal>,
    pub action: ActionId,
}

/// The first rule that matches applies.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Policy {
    pub rules: Vec<Rule>,
}

impl Policy {
    /// The one policy of a rule set: it always takes the one action, whose alternatives are the rules.
    pub fn of_rules() -> Policy {
        Policy { rules: vec![Rule { condition: Vec::new(), action: ActionId(0) }] }
    }

    pub fn action_for(&self, valuation: &[bool]) -> Option<ActionId> {
        let rule = self.rules.iter().find(|rule| satisfies(valuation, &rule.condition));
        rule.map(|rule| rule.action)
    }
}
