//! Typed lists (`a b - t c`), and the declarations of types and objects.

use std::collections::BTreeSet;

use fixedbitset::FixedBitSet;
use petgraph::algo::toposort;
use petgraph::graph::{DiGraph, NodeIndex};

use super::{Frame, Log};
use crate::limits::{Limit, Limits};
use crate::pddl::model::Object;
use crate::pddl::{ObjectId, Objects, Type, TypeId, Types};
use crate::syntax::{Cursor, Diagnostic, Expr, Names, lower};

/// Names that share a type. `types` is empty if none is given, and longer than one for `either`.
#[derive(Default)]
pub(super) struct Group<'a> {
    pub names: Vec<Expr<'a>>,
    types: Vec<Expr<'a>>,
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

/// Punctuation, and the comment signs of other languages, must not pass for objects or types.
fn plain_name<'a>(name: &Expr<'a>, kind: &str) -> Result<&'a str, Diagnostic> {
    let word = name.name(kind)?;
    if word.starts_with(|c: char| c.is_alphanumeric() || c == '_') && !word.contains(',') {
        return Ok(word);
    }
    let error = name.error(format!("`{word}` is not a name"));
    Err(error.help(
        "names are separated by blanks, a type follows a plain `-`, and comments start with `;`",
    ))
}

/// A type that is only ever a parent, and is one slip from another, may be that one misspelt.
fn warn_of_misspelt_parents(groups: &[Group], log: &mut Log) {
    let words = |names: &[Expr]| {
        names.iter().filter_map(Expr::word).map(str::to_lowercase).collect::<Vec<_>>()
    };
    let declared: BTreeSet<String> =
        groups.iter().flat_map(|group| words(&group.names)).chain(["object".to_owned()]).collect();
    for group in groups {
        let own = words(&group.names);
        for (parent, word) in group
            .types
            .iter()
            .zip(words(&group.types))
            .filter(|(_, word)| word.len() > 3 && !declared.contains(word))
        {
            if let Some(meant) = declared
                .iter()
                .find(|name| !own.contains(name) && strsim::osa_distance(name, &word) == 1)
            {
                log.warnings.push(
                    parent
                        .warning(format!("`{word}` is taken as a new type"))
                        .help(format!("did you mean `{meant}`?")),
                );
            }
        }
    }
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
        let ids = self.types.iter().map(|name| log.attempt(|_| types.ids.resolve(name)));
        ids.collect::<Option<_>>().map(Type)
    }
}

/// Types may be used before they are declared, and one that is declared twice has both parents.
pub(super) fn types(frame: &Frame, limits: &Limits, log: &mut Log) -> Option<Types> {
    let mut types =
        Types { ids: Names::new("type"), names: vec!["object".to_owned()], ancestors: Vec::new() };
    types.ids.predefine("object", TypeId(0));
    let mut above = DiGraph::<Option<&Expr>, ()>::new();
    let root = above.add_node(None);
    let groups: Vec<Group> = frame
        .sections(":types")
        .filter_map(|items| log.ok(groups(items, |_| true)))
        .flatten()
        .collect();
    for name in groups.iter().flat_map(|group| group.names.iter().chain(&group.types)) {
        let word = log.ok(plain_name(name, "type"))?;
        if types.ids.get(word).is_none() {
            log.ok(types.ids.declare(name, TypeId::new(types.names.len())));
            types.names.push(lower(word).into_owned());
            let node = above.add_node(Some(name));
            above.add_edge(root, node, ());
        }
    }
    // The table of ancestors is quadratic in the number of types.
    if types.names.len() > (limits.count / 50).max(1) {
        let error = frame.header.error(format!("more than {} types", limits.count / 50));
        return log.ok(Err(error.help(Limit::Count)));
    }
    warn_of_misspelt_parents(&groups, log);
    let node = |name: &Expr| types.ids.resolve(name).ok().map(|id| NodeIndex::new(id.index()));
    for group in &groups {
        for (name, parent) in itertools::iproduct!(&group.names, &group.types) {
            let (child, parent) = (node(name)?, node(parent)?);
            if child == root && parent != root {
                log.warnings.push(
                    name.warning("`object` is the type of everything; its parent is ignored"),
                );
            } else if child != parent {
                above.add_edge(parent, child, ());
            }
        }
    }
    let order = log.ok(toposort(&above, None).map_err(|cycle| {
        let message =
            format!("type `{}` is its own ancestor", types.names[cycle.node_id().index()]);
        above[cycle.node_id()].unwrap_or(frame.header).error(message)
    }))?;
    types.ancestors = vec![FixedBitSet::with_capacity(order.len()); order.len()];
    for node in order {
        types.ancestors[node.index()].insert(node.index());
        let inherited = types.ancestors[node.index()].clone();
        above
            .neighbors(node)
            .for_each(|child| types.ancestors[child.index()].union_with(&inherited));
    }
    Some(types)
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
        let ty = group.ty(types, log).unwrap_or_else(every_type);
        for name in &group.names {
            let word = log.ok(plain_name(name, "object"))?;
            let Some(id) = objects.ids.get(word) else {
                log.ok(objects.ids.declare(name, ObjectId::new(objects.list.len())));
                objects.list.push(Object { name: lower(word).into_owned(), ty: ty.clone() });
                continue;
            };
            let own = &mut objects.list[id.index()].ty;
            if !ty.0.iter().all(|&id| types.admits(&Type::of(id), own)) {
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
