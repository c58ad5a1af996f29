//! The PDDL text of a task.

use std::sync::LazyLock;

use itertools::Itertools;
use serde_json::{Value, json};
use tera::{Context, Tera};

use super::task::{Literal, Schema, Task, Type, Variable};
use crate::qnp::Qnp;
use crate::syntax::wrap;

/// Columns that a comment fills.
const WIDTH: usize = 96;

static TEMPLATES: LazyLock<Tera> = LazyLock::new(|| {
    let mut tera = Tera::default();
    tera.add_raw_templates([
        ("domain", include_str!("../../templates/fond/domain.pddl.tera")),
        ("problem", include_str!("../../templates/fond/problem.pddl.tera")),
    ])
    .expect("the embedded templates parse");
    tera
});

fn render(template: &str, values: Value) -> String {
    let text = Context::from_value(values).and_then(|values| TEMPLATES.render(template, &values));
    text.expect("the embedded templates fit their values")
}

/// `preface` becomes the comment at the top, a paragraph for each item.
pub(super) fn domain(task: &Task, qnp: &Qnp, preface: &[String]) -> String {
    let constants = Type::ALL.into_iter().filter_map(|kind| {
        let objects = task.objects.iter().filter(|object| object.kind == kind);
        let names = objects.map(|object| &object.name).collect_vec();
        (!names.is_empty()).then(|| json!({ "type": kind.name(), "names": names }))
    });
    let renamed = qnp
        .features
        .iter()
        .zip(&task.objects)
        .filter(|(old, new)| !old.name.eq_ignore_ascii_case(&new.name));
    let renamed = renamed.map(|(old, new)| json!({ "old": ascii(&old.name), "new": new.name }));
    let predicates = task.predicates().into_iter().map(|predicate| {
        let (name, parameters, meaning) = predicate.signature();
        json!({ "name": name, "parameters": declare(parameters), "meaning": meaning })
    });
    let mut values = json!({ "name": task.name });
    values["preface"] =
        preface.iter().flat_map(|paragraph| wrap(&ascii(paragraph), WIDTH)).collect();
    values["renamed"] = renamed.collect();
    values["constants"] = constants.collect();
    values["predicates"] = predicates.collect();
    values["actions"] = task.schemas.iter().map(|schema| action(task, schema)).collect();
    render("domain", values)
}

pub(super) fn problem(task: &Task) -> String {
    let init = task.init.iter().map(|&atom| task.show(atom)).collect_vec();
    render("problem", json!({ "name": task.name, "init": init, "goal": all(task, &task.goal) }))
}

fn action(task: &Task, schema: &Schema) -> Value {
    let outcome = |literals: &Vec<Literal>| match literals[..] {
        [only] => show(task, only),
        _ => format!("(and{})", all(task, literals)),
    };
    let one_ofs = schema.one_ofs.iter().map(|one_of| one_of.iter().map(outcome).collect_vec());
    json!({
        "name": schema.name,
        "comment": ascii(&schema.comment),
        "parameters": declare(&schema.parameters),
        "precondition": all(task, &schema.precondition),
        "effect": all(task, &schema.effect),
        "one_ofs": one_ofs.collect_vec(),
    })
}

fn declare(variables: &[Variable]) -> String {
    let declarations = variables.iter().map(|variable| variable.declaration());
    declarations.map(|(name, kind)| format!("{name} - {}", kind.name())).join(" ")
}

fn show(task: &Task, literal: Literal) -> String {
    let atom = task.show(literal.atom);
    if literal.value { atom } else { format!("(not {atom})") }
}

/// The literals, each after a space.
fn all(task: &Task, literals: &[Literal]) -> String {
    literals.iter().fold(String::new(), |text, &literal| text + " " + &show(task, literal))
}

/// The planners' translators fail on other characters, even in comments.
fn ascii(text: &str) -> String {
    let plain = |it: char| it == ' ' || it.is_ascii_graphic();
    text.chars()
        .map(|it| if plain(it) { it.into() } else { it.escape_unicode().to_string() })
        .collect()
}
