//! Memoryless policies, as tables.

use super::model::{ActionId, AlternativeId, Literal, Qnp, satisfies};

/// What a policy may decide on. Where its precondition holds, it must represent a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Decision {
    Action(ActionId),
    /// Any step that a rule represents. A rule set offers nothing else.
    Rules,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Entry {
    pub condition: Vec<Literal>,
    pub decision: Decision,
}

/// The first entry that matches applies.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Policy {
    pub entries: Vec<Entry>,
}

impl Qnp {
    /// All that a policy may decide on.
    pub fn decisions(&self) -> Vec<Decision> {
        if self.is_rule_set() {
            vec![Decision::Rules]
        } else {
            self.action_ids().map(Decision::Action).collect()
        }
    }

    /// The decision by which an action is taken.
    pub fn decision_for(&self, action: ActionId) -> Decision {
        if self.is_rule_set() { Decision::Rules } else { Decision::Action(action) }
    }
}

impl Decision {
    /// As in a policy file.
    pub fn name(self, qnp: &Qnp) -> &str {
        match self {
            Decision::Action(action) => &qnp.action(action).name,
            Decision::Rules => "rules",
        }
    }

    pub fn precondition(self, qnp: &Qnp) -> &[Literal] {
        match self {
            Decision::Action(action) => &qnp.action(action).precondition,
            Decision::Rules => &[],
        }
    }

    /// The actions among which the instance picks.
    pub fn actions(self, qnp: &Qnp) -> impl Iterator<Item = ActionId> + Clone + use<> {
        let positions = match self {
            Decision::Action(action) => action.index()..action.index() + 1,
            Decision::Rules => 0..qnp.actions.len(),
        };
        positions.map(ActionId::new)
    }

    /// The alternatives of those actions.
    pub fn alternatives(self, qnp: &Qnp) -> impl Iterator<Item = AlternativeId> {
        self.actions(qnp).flat_map(|action| qnp.alternatives(action))
    }
}

impl Entry {
    pub fn new(condition: Vec<Literal>, action: ActionId) -> Entry {
        Entry { condition, decision: Decision::Action(action) }
    }
}

impl Policy {
    /// The one policy of a rule set.
    pub fn of_rules() -> Policy {
        Policy { entries: vec![Entry { condition: Vec::new(), decision: Decision::Rules }] }
    }

    pub fn decide(&self, valuation: &[bool]) -> Option<Decision> {
        let entry = self.entries.iter().find(|entry| satisfies(valuation, &entry.condition));
        entry.map(|entry| entry.decision)
    }
}
