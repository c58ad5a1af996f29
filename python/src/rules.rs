//! The rules of a QNP as plain data, of which Python makes objects.

use qplus::{Change, Effect, Literal, Qnp};
use serde_json::{Value, json};

/// For each rule, or each alternative of an abstract action: its name, its literals and its effects.
pub fn rules(qnp: &Qnp) -> Value {
    let rule = |name: &str, precondition: &[Literal], effects: &[Effect]| {
        let literals =
            precondition.iter().map(|it| json!([it.feature.name, it.value, it.feature.is_numeric]));
        let effects = effects.iter().map(|it| json!([it.feature.name, word(it.change)]));
        json!([name, Value::from_iter(literals), Value::from_iter(effects)])
    };
    let mut all = Vec::new();
    for own in qnp.rules() {
        all.push(rule(&own.name, &own.precondition, &own.effects));
    }
    for action in qnp.actions() {
        all.extend(
            action.alternatives.iter().map(|it| rule(&action.name, &action.precondition, it)),
        );
    }
    all.into()
}

/// A value of Python's `Change`.
fn word(change: Change) -> &'static str {
    match change {
        Change::Keep => "keep",
        Change::Set(true) => "set",
        Change::Set(false) => "clear",
        Change::Increase => "increase",
        Change::Decrease => "decrease",
        Change::NoHigher => "no-higher",
        Change::NoLower => "no-lower",
        _ => "any",
    }
}
