//! Paladinus's policy: whole states, as literals.

use super::{call, line_pairs};
use crate::fond::solution::{Call, Rule, Strategy};
use crate::syntax::{Diagnostic, Source};

pub(super) fn parse(source: &Source) -> Result<Strategy, Diagnostic> {
    let rule = |(state, action)| Rule { condition: literals(state), action: call(action) };
    let rules = line_pairs(source, "Execute:")?.into_iter().map(rule).collect();
    Ok(Strategy::Rules { rules, forbidden: Vec::new() })
}

/// Each innermost bracket is an atom. Brackets and commas around it vary, but a `not` between it
/// and the atom before negates it.
fn literals(state: &str) -> Vec<(Call, bool)> {
    let literal = |piece: &str| {
        let (before, atom) = piece.rsplit_once('(')?;
        Some((call(atom), !before.contains("not")))
    };
    state.split(')').filter_map(literal).collect()
}
