//! Random conditions, actions and rules. The name of a boolean starts with `b`.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::{Generator, Style};

impl Generator {
    pub fn literal(&mut self, feature: &str) -> String {
        match (feature.starts_with('b'), self.below(2) == 0) {
            (true, true) => feature.to_owned(),
            (true, false) => format!("(not {feature})"),
            (false, positive) => format!("({} {feature} 0)", if positive { ">" } else { "=" }),
        }
    }

    /// Adds to the precondition what an action needs there.
    fn alternative(&mut self, features: &[String], needed: &mut BTreeSet<String>) -> String {
        let mut changes = Vec::new();
        // Rules that say little allow cycles, and those that say much are seldom closed.
        let openness = self.pick(&[0, 1, if self.style == Style::Rules { 9 } else { 2 }]);
        for feature in features {
            let change = match (feature.starts_with('n'), self.below(6 + 2 * openness)) {
                (true, 0) => {
                    needed.insert(feature.clone());
                    "(decrease {})"
                }
                (true, 1) => "(increase {})",
                (false, 0 | 1) => self.pick(&["{}", "(not {})"]),
                (_, 2..6) => continue,
                (true, _) => self.pick(&["(any {})", "(not (increase {}))", "(not (decrease {}))"]),
                (false, _) => "(any {})",
            };
            changes.push(change.replace("{}", feature));
        }
        format!("(and {})", changes.join(" "))
    }

    pub fn abstract_action(&mut self, index: usize, features: &[String]) -> String {
        let (mut needed, is_rule) = (BTreeSet::new(), self.style == Style::Rules);
        let effect = match self.below(5) {
            0 => format!("(or {})", self.repeat(1, 3, |it| it.alternative(features, &mut needed))),
            _ => self.alternative(features, &mut needed),
        };
        let precondition = features.iter().filter_map(|feature| match self.below(7) {
            0 | 1 if !needed.contains(feature) => Some(self.literal(feature)),
            2 if is_rule => None,
            _ => needed.contains(feature).then(|| format!("(> {feature} 0)")),
        });
        let (precondition, kind) =
            (precondition.format(" "), if is_rule { "rule" } else { "action" });
        format!("(:{kind} act{index} :precondition (and {precondition}) :effect {effect})")
    }
}
