//! Typed lists (`a b - t c`), and the declarations of objects.

use super::Log;
use crate::pddl::model::Object;
use crate::pddl::{ObjectId, Objects, Type, TypeId, Types};
use crate::syntax::{Cursor, Diagnostic, Expr, lower};

/// Names that share a type. `types` is empty if none is given, and longer than one for `either`.
#[derive(Default)]
pub(super) struct Group<'a> {
    pub names: Vec<Expr<'a>>,
    pub types: Vec<Expr<'a>>,
}

/// A dash may be glued to the type, or to the name before a word that `is_type`.
pub(super) fn groups<'a>(
    mut items: Cursor<'_, 'a>,
    is_type: impl Fn(&str) -> bool,
) -> Result<Vec<Group<'a>>, Diagnostic> {
    let (mut groups, mut group) = (Vec::new(), Group::default());
    while let Some(item) = items.next() {
        let word = item.word().ok_or_else(|| item.expected("a name"))?;
        let type_follows =
            items.rest().first().is_some_and(|next| next.word().is_none_or(&is_type));
        if word == "-" {
            group.types = type_names(items.pop("a type")?)?;
        } else if let Some(glued) = word.strip_prefix('-') {
            group.types.push(item.part(glued));
        } else if let Some(name) = word.strip_suffix('-').filter(|_| type_follows) {
            group.names.push(item.part(name));
            group.types = type_names(items.pop("a type")?)?;
        } else {
            group.names.push(item.part(word));
            continue;
        }
        groups.push(std::mem::take(&mut group));
    }
    groups.push(group);
    Ok(groups)
}

/// What may stand before a name, as in `@tap`. Planners read such names, though PDDL's grammar has none.
const SIGILS: [char; 8] = ['@', '$', '&', '!', '*', '~', '^', '.'];

/// Punctuation, and the comment signs of other languages, must not pass for objects or types.
pub(super) fn plain_name<'a>(name: &Expr<'a>, kind: &str) -> Result<&'a str, Diagnostic> {
    let word = name.name(kind)?;
    let stem = word.trim_start_matches(SIGILS);
    if stem.starts_with(|c: char| c.is_alphanumeric() || c == '_') && !word.contains(',') {
        return Ok(word);
    }
    let error = name.error(format!("`{word}` is not a name"));
    Err(error.help(
        "names are separated by blanks, a type follows a plain `-`, and comments start with `;`",
    ))
}

fn type_names<'a>(ty: &Expr<'a>) -> Result<Vec<Expr<'a>>, Diagnostic> {
    let members = match ty.items() {
        Some([head, members @ ..]) if head.is("either") && !members.is_empty() => members,
        _ => std::slice::from_ref(ty),
    };
    members.iter().map(|member| Ok(member.part(member.name("type")?))).collect()
}

impl Group<'_> {
    /// `None` once an unknown type is reported.
    pub fn ty(&self, types: &Types, log: &mut Log) -> Option<Type> {
        if self.types.is_empty() {
            return Some(Type::object());
        }
        let ids = self.types.iter().map(|name| {
            log.attempt(|log| match name.word().filter(|word| !types.has(word)) {
                // Domains and problems have declared theirs by use, so this is a feature file.
                Some(word) if !types.are_declared => {
                    let message =
                        format!("the domain has no type `{word}`, so any object fits here");
                    log.warn_once(lower(word).into_owned(), name.warning(message));
                    Ok(TypeId(0))
                }
                _ => types.ids.resolve(name),
            })
        });
        ids.collect::<Option<_>>().map(Type)
    }
}

/// An object that is declared again keeps its place and has both types. After a malformed list the
/// objects are in doubt, so reading ends.
pub(super) fn declare_objects(
    objects: &mut Objects,
    items: Cursor,
    types: &Types,
    log: &mut Log,
) -> Option<()> {
    for group in log.ok(groups(items, |word| types.has(word)))? {
        // With an unknown type the objects get every type, so that no further errors follow.
        let every_type = || Type((0..types.names.len()).map(TypeId::new).collect());
        let ty = match types.ids.get("object") {
            Some(object) if group.types.is_empty() => Type::of(object),
            _ => group.ty(types, log).unwrap_or_else(every_type),
        };
        for name in &group.names {
            let word = log.ok(plain_name(name, "object"))?;
            let Some(id) = objects.ids.get(word) else {
                log.ok(objects.ids.declare(name, ObjectId::new(objects.list.len())));
                objects.list.push(Object { name: lower(word).into_owned(), ty: ty.clone() });
                continue;
            };
            let own = &mut objects.list[id.index()].ty;
            if own.0.is_empty() {
                *own = ty.clone();
            } else if !ty.0.iter().all(|&id| types.admits(&Type::of(id), own)) {
                let warning = name
                    .warning(format!("`{word}` is declared again with another type, and has both"));
                log.warnings.push(objects.ids.with_declaration(
                    warning,
                    word,
                    "first declared here",
                ));
                own.0.extend(ty.0.iter().copied());
            }
        }
    }
    Some(())
}
