//! Which translation was used, and why.

use itertools::Itertools;

use super::stack::StackSize;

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
    /// The numbers that a loop can both lower and raise. With none, the output is Q'_F.
    pub contested: Vec<String>,
    /// The ranking on the shortcut, highest first.
    pub shortcut: Option<Vec<String>>,
    pub stack: Option<StackSize>,
    /// The actions left out, because no solution can use them.
    pub omitted_actions: Vec<String>,
    /// Q'_F has no strong cyclic solution, so it has no loops to guard against.
    #[serde(skip)]
    pub(super) dead_start: bool,
}

impl Translation {
    pub fn is_projection(&self) -> bool {
        self.contested.is_empty()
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
            None => "the shortcut of Q+_F".to_owned(),
        }
    }

    pub fn reason(&self) -> String {
        match (self.is_projection(), self.basis) {
            (true, _) if self.dead_start => "no policy is sure to keep the goal within reach, so \
                there is no solution for bookkeeping to rule out"
                .to_owned(),
            (true, _) => "no loop can both lower and raise a number".to_owned(),
            (false, Basis::Valuations) => {
                format!("a loop can both lower and raise {}", list(&self.contested, ", "))
            }
            (false, Basis::Actions) => format!(
                "the valuations are too many to walk, and actions both lower and raise {}",
                list(&self.contested, ", ")
            ),
        }
    }

    /// A few sentences for people.
    pub fn describe(&self) -> Vec<String> {
        let kind = if self.is_projection() { "the boolean projection" } else { "with bookkeeping" };
        let mut lines = vec![format!("Translation: {}, {kind}: {}.", self.name(), self.reason())];
        if let Some(ranking) = &self.shortcut {
            lines.push(format!("Shortcut: locks, ranked {}.", list(ranking, " > ")));
        }
        if let Some(StackSize { depth, counter_bits }) = self.stack {
            lines.push(format!("Stack: depth {depth}, {counter_bits}-bit counters."));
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
    let listed = names.iter().take(LISTED).join(separator);
    match names.len().saturating_sub(LISTED) {
        0 => listed,
        more => format!("{listed} and {more} more"),
    }
}
