//! Why a QNP has no solution.

use itertools::Itertools;
use serde_json::{Value, json};

use super::game::Region;
use crate::limits::{Stop, Wording};
use crate::qnp::symbolic::{Choice, Space};
use crate::qnp::trace::{Lasso, Path};
use crate::qnp::verify::find_loop;
use crate::qnp::{ActionId, FeatureId, Qnp, literals};
use crate::syntax::abridged;

/// A longer list of names is cut short.
const MOST_NAMES_SHOWN: usize = 8;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Obstacle {
    /// From this initial valuation no goal is reached if every lowered number falls to zero.
    Unreachable(Vec<bool>),
    /// Every policy can lose its way to the goal. After this path no actions lead there.
    DeadEnd(Path),
    /// Every policy that always keeps a way to the goal has a loop that need not end. This is one's.
    Loop(Lasso),
    /// No policy wins from this initial valuation, and an example took too long to find.
    Lost(Vec<bool>),
    /// The goal needs all the numbers at zero. Only the `lowering` actions lower one and raise none,
    /// and they cannot repeat unless one is raised.
    Stuck { numbers: Vec<FeatureId>, lowering: Vec<ActionId> },
}

impl Obstacle {
    /// For choices with no strong cyclic solution, of which `viable` are those that one could make.
    pub(super) fn dead_end(
        space: &Space,
        choices: &[Choice],
        viable: &[Choice],
    ) -> Result<Self, Stop> {
        let doomed = space.all.minus(&space.union(viable)?)?;
        let hopeless = space.all.minus(&space.coreach(choices, &space.goal)?)?;
        let path = space.path(&space.confine(choices, &doomed)?, &space.init, &hopeless)?;
        Ok(Obstacle::DeadEnd(path))
    }

    /// For a lost game with a strong cyclic solution: the loop of one that wins where that can be done.
    pub(super) fn endless(
        space: &Space,
        viable: &[Choice],
        mut best: Region,
    ) -> Result<Self, Stop> {
        let mut grew = true;
        while grew {
            grew = false;
            for choice in viable {
                grew |= best.add(choice, &space.may_lead(choice, &best.won)?)?;
            }
        }
        let lasso = find_loop(space, &space.followed(best.strategy)?)?;
        Ok(Obstacle::Loop(
            lasso.expect("a strong cyclic solution of a lost game does not terminate"),
        ))
    }

    /// Whole lines, of which the first is a summary.
    pub fn describe(&self, qnp: &Qnp, wording: Wording) -> String {
        let open = match self {
            Obstacle::Unreachable(_) if qnp.is_open() => {
                "Open effects are taken to change as little as they may, by their first alternative.\n"
            }
            Obstacle::Stuck { .. } if qnp.is_open() => {
                "Open effects are taken to raise one if they may, and else to go by their first alternative.\n"
            }
            _ => "",
        };
        self.cause(qnp, wording) + open
    }

    fn cause(&self, qnp: &Qnp, wording: Wording) -> String {
        match self {
            Obstacle::Loop(lasso) if qnp.is_rule_set() => {
                format!("The rules can loop for ever.\n{}", lasso.describe(qnp, wording))
            }
            Obstacle::Unreachable(start) => format!(
                "If every number that is lowered falls to zero, no sequence of actions reaches the goal.\n\
                 That is so from this initial valuation:\n  {}\n",
                qnp.show_all(&literals(start))
            ),
            Obstacle::Lost(start) => format!(
                "Every policy risks a dead end or a loop from this initial valuation:\n  {}\n",
                qnp.show_all(&literals(start))
            ),
            Obstacle::DeadEnd(path) if path.steps.is_empty() => format!(
                "No sequence of actions reaches the goal from this initial valuation:\n{}",
                path.describe(qnp, wording)
            ),
            Obstacle::DeadEnd(path) => format!(
                "Every policy that makes for the goal risks a dead end.\n\
                 For example, no sequence of actions reaches the goal after this:\n{}",
                path.describe(qnp, wording)
            ),
            Obstacle::Loop(lasso) => format!(
                "Every policy that avoids dead ends can loop for ever. This is the loop of one.\n{}",
                lasso.describe(qnp, wording)
            ),
            Obstacle::Stuck { numbers, lowering } => {
                let numbers = some_of(numbers.iter().map(|&it| &qnp.feature(it).name), " ");
                let cause = match lowering.is_empty() {
                    true => "No action lowers one of them without raising one.".to_owned(),
                    false => format!(
                        "Only these actions lower one of them and raise none:\n  {}\n\
                         They use up their own preconditions, so they cannot go on unless one of the numbers is raised.",
                        some_of(lowering.iter().map(|&it| &qnp.action(it).name), "\n  ")
                    ),
                };
                format!(
                    "The goal needs these numbers at zero, which no policy can ensure:\n  {numbers}\n{cause}\n"
                )
            }
        }
    }

    pub fn to_json(&self, qnp: &Qnp) -> Value {
        let at = |start: &[bool]| Path { steps: Vec::new(), end: start.to_vec() }.to_json(qnp);
        match self {
            Obstacle::Unreachable(start) => json!({"kind": "unreachable", "path": at(start)}),
            Obstacle::Lost(start) => json!({"kind": "lost", "path": at(start)}),
            Obstacle::DeadEnd(path) => json!({"kind": "dead-end", "path": path.to_json(qnp)}),
            Obstacle::Loop(lasso) => lasso.to_json(qnp),
            Obstacle::Stuck { numbers, lowering } => json!({
                "kind": "stuck",
                "features": numbers.iter().map(|&it| &qnp.feature(it).name).collect_vec(),
                "actions": lowering.iter().map(|&it| &qnp.action(it).name).collect_vec(),
            }),
        }
    }
}

fn some_of<'a>(names: impl Iterator<Item = &'a String>, separator: &str) -> String {
    abridged(names, MOST_NAMES_SHOWN, separator)
}
