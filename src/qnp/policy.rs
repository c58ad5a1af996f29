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
    pub fn action_for(&self, valuation: &[bool]) -> Option<ActionId> {
        let rule = self.rules.iter().find(|rule| satisfies(valuation, &rule.condition));
        rule.map(|rule| rule.action)
    }
}
