//! Writing `.qnp` files.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::lines::starts_comment;
use crate::qnp::reduce::{MOST_CASES, conjunctive, without_open_effects, without_rules};
use crate::qnp::{Kind, Literal, Qnp};

/// The text of a QNP that is solvable exactly if this one is. It is this one, unless that has
/// rules, open effects, several initial valuations or goal terms, or names of several words.
pub(crate) fn write(qnp: &Qnp) -> String {
    let qnp = conjunctive(&without_open_effects(&without_rules(qnp, MOST_CASES)));
    let features = writable(qnp.features.iter().map(|it| it.name.as_str()), as_word);
    let actions = writable(qnp.actions.iter().map(|it| it.name.as_str()), as_name);
    let list = |term: &[Literal]| {
        let pair =
            |it: &Literal| format!(" {} {}", features[it.feature.index()], u8::from(it.value));
        format!("{}{}", term.len(), term.iter().map(pair).join(""))
    };
    let kinds = qnp.feature_ids().map(|id| Literal::new(id, qnp.feature(id).kind == Kind::Numeric));
    let mut lines = vec![
        as_name(&qnp.name),
        list(&kinds.collect_vec()),
        list(&qnp.init[0]),
        list(&qnp.goal[0]),
        qnp.actions.len().to_string(),
    ];
    for (name, action) in actions.into_iter().zip(&qnp.actions) {
        lines.extend([
            name,
            list(&action.precondition),
            list(&action.effect.literals().collect_vec()),
        ]);
    }
    lines.join("\n") + "\n"
}

/// Each name as `mend` leaves it, made distinct from the others if it was changed.
fn writable<'a>(
    names: impl Iterator<Item = &'a str> + Clone,
    mend: fn(&str) -> String,
) -> Vec<String> {
    let mut taken: FxHashSet<_> = names.clone().map(str::to_owned).collect();
    let write = |name| {
        let mut mended = mend(name);
        while mended != name && !taken.insert(mended.clone()) {
            mended.push('_');
        }
        mended
    };
    names.map(write).collect()
}

/// qnp2fond reads every name as one word.
fn as_word(name: &str) -> String {
    let word = name.split_whitespace().join("_");
    if starts_comment(&word) { format!("_{word}") } else { word }
}

/// For a name that has a line to itself.
fn as_name(name: &str) -> String {
    let word = as_word(name);
    if word.is_empty() || word.starts_with('#') { format!("_{word}") } else { word }
}
