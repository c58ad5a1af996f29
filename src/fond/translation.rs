//! Which translation was used, and why.

use itertools::Itertools;

use super::analysis::Analysis;
use super::stack::StackSize;
use crate::syntax::abridged;

/// Names that a sentence lists before it says how many more there are.
const LISTED: usize = 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Basis {
    /// The graph of reachable valuations.
    Valuations,
    /// The actions alone, as that graph was too large to walk.
    Actions,
}

/// Names are the user's.
#[derive(Clone, Debug, serde::Serialize)]
pub(crate) struct Translation {
    /// Whether the output has a solution whenever the QNP has. It is always sound.
    pub complete: bool,
    #[serde(rename = "analysis")]
    pub basis: Basis,
    /// The numbers that a loop can both lower and raise.
    pub contested: Vec<String>,
    /// The ranking on the shortcut, highest first.
    pub shortcut: Option<Vec<String>>,
    pub stack: Option<StackSize>,
    /// The actions left out, because no solution can use them.
    pub omitted_actions: Vec<String>,
    /// The actions whose open effects lie on a loop that lowers nothing.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub open_actions: Vec<String>,
    /// The width of the counter that pays for trying those again.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub retry_bits: Option<usize>,
    /// Whether the QNP is a rule set that is known to terminate.
    #[serde(skip)]
    pub(super) terminates: bool,
    /// Q'_F has no strong cyclic solution, so it has no loops to guard against.
    #[serde(skip)]
    pub(super) dead_start: bool,
}

impl Translation {
    /// Q'_F. There is no analysis of a rule set that terminates.
    pub(super) fn projection(analysis: Option<&Analysis>) -> Translation {
        let graph = analysis.map(|analysis| analysis.graph.as_ref());
        Translation {
            complete: true,
            basis: if matches!(graph, Some(None)) { Basis::Actions } else { Basis::Valuations },
            contested: Vec::new(),
            shortcut: None,
            stack: None,
            omitted_actions: Vec::new(),
            open_actions: Vec::new(),
            retry_bits: None,
            terminates: analysis.is_none(),
            dead_start: graph.flatten().is_some_and(|graph| {
                graph.choices.is_empty() && graph.is_goal[..graph.initial].contains(&false)
            }),
        }
    }

    pub fn is_projection(&self) -> bool {
        self.contested.is_empty() && self.open_actions.is_empty()
    }

    pub fn name(&self) -> &'static str {
        if self.is_projection() { "Q'_F" } else { "Q+_F" }
    }

    /// The name, and the bounds if there are any.
    pub fn summary(&self) -> String {
        match self.stack {
            _ if self.complete => self.name().to_owned(),
            Some(StackSize { depth, counter_bits }) => {
                format!("Q+_F with a stack of depth {depth} and {counter_bits}-bit counters")
            }
            None if self.retry_bits > Some(0) => "Q+_F with fewer retries".to_owned(),
            None => "the shortcut of Q+_F".to_owned(),
        }
    }

    pub fn reason(&self) -> String {
        if self.is_projection() {
            let reason = match (self.terminates, self.dead_start) {
                (true, _) => "the rules terminate whatever the instance chooses",
                (_, true) => {
                    "no policy is sure to keep the goal within reach, so there is no \
                    solution for bookkeeping to rule out"
                }
                _ => "no loop can both lower and raise a number",
            };
            return reason.to_owned();
        }
        let (lead, mover) = match self.basis {
            Basis::Valuations => ("", "a loop can"),
            Basis::Actions => ("the valuations are too many to walk, and ", "actions"),
        };
        let causes = [
            (&self.contested, format!("{mover} both lower and raise")),
            (&self.open_actions, "a loop can pass through the open effects of".to_owned()),
        ];
        let causes = causes.into_iter().filter(|(names, _)| !names.is_empty());
        let mut causes = causes.map(|(names, cause)| format!("{cause} {}", list(names, ", ")));
        format!("{lead}{}", causes.join("; "))
    }

    /// A few sentences for people.
    pub fn describe(&self) -> Vec<String> {
        let kind = if self.is_projection() { "the boolean projection" } else { "with bookkeeping" };
        let mut lines = vec![format!("Translation: {}, {kind}: {}.", self.name(), self.reason())];
        if let Some(ranking) = self.shortcut.as_ref().filter(|it| !it.is_empty()) {
            lines.push(format!("Shortcut: locks, ranked {}.", list(ranking, " > ")));
        }
        if let Some(StackSize { depth, counter_bits }) = self.stack {
            lines.push(format!("Stack: depth {depth}, {counter_bits}-bit counters."));
        }
        if let Some(bits) = self.retry_bits {
            let more = if bits == 0 {
                String::new()
            } else {
                format!(", and a {bits}-bit counter for more")
            };
            lines.push(format!("Open effects: one try each between two steps of progress{more}."));
        }
        if !self.omitted_actions.is_empty() {
            let omitted = list(&self.omitted_actions, ", ");
            lines.push(format!("Left out, as no solution can use them: {omitted}."));
        }
        lines.push(match self.complete {
            true => "Sound and complete: solvable exactly when the QNP is.".to_owned(),
            false => "Sound but incomplete: may be unsolvable although the QNP is not.".to_owned(),
        });
        lines
    }
}

fn list(names: &[String], separator: &str) -> String {
    abridged(names, LISTED, separator)
}
