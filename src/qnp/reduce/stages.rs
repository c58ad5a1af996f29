//! Splitting an action into steps that follow each other with nothing to choose.
//!
//! `a: (or n↓ m↓)` becomes `a: (or first second)`, `a-1: first → n↓` and `a-2: second → m↓`. Each
//! step then lowers and raises the same numbers whatever the instance does. A cycle takes all the
//! steps of an action or none, so it lowers and raises what it did before.

use itertools::Itertools;

use super::{Extension, no, yes};
use crate::qnp::{Action, ActionId, Alternative, Effect, FeatureId, Qnp};

/// Splits the given actions, so that no step has more than `at_once` open changes. The first step of
/// each action keeps its place.
pub(crate) fn in_stages(qnp: &Qnp, actions: &[ActionId], at_once: usize) -> Qnp {
    let mut extension = Extension::of(qnp.clone());
    if actions.is_empty() {
        return extension.finish();
    }
    let busy = extension.busy();
    for &id in actions {
        let action = qnp.action(id);
        let several = action.effect.alternatives().len() > 1;
        let mut firsts = Vec::new();
        for (index, alternative) in action.effect.alternatives().iter().enumerate() {
            let mut parts = parts(alternative, at_once);
            let mut name = action.name.clone();
            let first = if several { Alternative::default() } else { parts.remove(0) };
            if several {
                name += &format!("-{}", index + 1);
            }
            let stage = add_steps(&mut extension, busy, &name, several.then_some(action), &parts);
            let entry = stage.map_or(Vec::new(), |stage| vec![yes(busy), yes(stage)]);
            firsts.push(extension.with(&first, &entry));
        }
        extension.qnp.actions[id.index()].effect = Effect::one_of(firsts);
    }
    extension.finish()
}

/// At least one. The first has the closed changes, while the precondition still holds.
fn parts(alternative: &Alternative, at_once: usize) -> Vec<Alternative> {
    alternative.changes.split(at_once).into_iter().map(Alternative::new).collect()
}

/// A chain of steps, of which the first restates the precondition of `unchanged`. Returns the flag
/// that sets it off.
fn add_steps(
    extension: &mut Extension,
    busy: FeatureId,
    name: &str,
    unchanged: Option<&Action>,
    parts: &[Alternative],
) -> Option<FeatureId> {
    let name = |index: usize| match (index, unchanged) {
        (0, Some(_)) => name.to_owned(),
        _ => format!("{name}-rest-{}", index + usize::from(unchanged.is_none())),
    };
    let stages =
        (0..parts.len()).map(|it| extension.flag(&format!("due-{}", name(it)))).collect_vec();
    for (index, part) in parts.iter().enumerate() {
        let known = unchanged.filter(|_| index == 0).into_iter().flat_map(|it| &it.precondition);
        let next = stages.get(index + 1).map_or(no(busy), |&stage| yes(stage));
        let effect = extension.with(part, &[no(stages[index]), next]);
        extension.action(
            &name(index),
            known.copied().chain([yes(stages[index])]).collect(),
            effect,
        );
    }
    stages.first().copied()
}
