//! The `:types` of a domain.

use std::collections::BTreeSet;

use fixedbitset::FixedBitSet;
use itertools::{Itertools, iproduct};
use petgraph::algo::toposort;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{Dfs, Reversed, Walker};

use super::typed::{Group, groups, plain_name};
use super::{Frame, Log};
use crate::limits::{Limit, Limits};
use crate::pddl::{TypeId, Types};
use crate::syntax::{Diagnostic, Expr, Names, lower};

/// An edge leads from a type to a subtype. Node i is type i, with the place that first names it.
type Hierarchy<'e, 'a> = DiGraph<Option<&'e Expr<'a>>, ()>;

/// Types may be used before they are declared, and one that is declared twice has both parents.
/// Where `object` has a parent it is a type like any other, as in Fast Downward and VAL.
pub(super) fn types(frame: &Frame, limits: &Limits, log: &mut Log) -> Option<Types> {
    let groups: Vec<Group> = frame
        .sections(":types")
        .filter_map(|items| log.ok(groups(items, |_| true)))
        .flatten()
        .collect();
    let mut types = Types {
        ids: Names::new("type"),
        names: vec!["object".to_owned()],
        ancestors: Vec::new(),
        are_declared: false,
        most: (limits.count / 50).max(1),
    };
    let is_object = |name: &Expr| name.is("object");
    if !groups.iter().any(|it| it.names.iter().any(is_object) && !it.types.iter().all(is_object)) {
        types.ids.predefine("object", TypeId(0));
    }
    let mut hierarchy = Hierarchy::new();
    let root = hierarchy.add_node(None);
    for name in groups.iter().flat_map(|group| group.names.iter().chain(&group.types)) {
        if !types.has(log.ok(plain_name(name, "type"))?) {
            log.ok(declare(&mut types, name))?;
            let node = hierarchy.add_node(Some(name));
            hierarchy.add_edge(root, node, ());
        }
    }
    types.are_declared = types.names.len() > 1;
    warn_of_misspelt_parents(&groups, log);
    let node = |name: &Expr| types.ids.resolve(name).ok().map(|id| NodeIndex::new(id.index()));
    let object = NodeIndex::new(types.ids.get("object")?.index());
    let mut below_object = Vec::new();
    for group in &groups {
        let names = group.names.iter().filter_map(node).collect_vec();
        for (&child, parent) in iproduct!(&names, group.types.iter().filter_map(node)) {
            if parent == object {
                below_object.push((child, true));
            } else if child != parent {
                hierarchy.add_edge(parent, child, ());
            }
        }
        if group.types.is_empty() {
            below_object.extend(names.into_iter().map(|child| (child, false)));
        }
    }
    // A type that is said to be both above `object` and below it has the same objects.
    let above: BTreeSet<_> =
        Dfs::new(Reversed(&hierarchy), object).iter(Reversed(&hierarchy)).collect();
    let mut same_as_object = Vec::new();
    for (child, is_stated) in below_object {
        if !above.contains(&child) {
            hierarchy.add_edge(object, child, ());
        } else if is_stated {
            same_as_object.push(child.index());
        }
    }
    types.ancestors = log.ok(ancestors(&hierarchy).map_err(|node| {
        let message = format!("type `{}` is its own ancestor", types.names[node.index()]);
        hierarchy[node].unwrap_or(frame.header).error(message)
    }))?;
    let of_object = types.ancestors[object.index()].clone();
    for own in &mut types.ancestors {
        if same_as_object.iter().any(|&same| own.contains(same)) {
            own.union_with(&of_object);
        }
    }
    Some(types)
}

/// Adds a name, whose ancestors are still to be found.
pub(super) fn declare(types: &mut Types, name: &Expr) -> Result<TypeId, Diagnostic> {
    if types.names.len() == types.most {
        return Err(name.error(format!("more than {} types", types.most)).help(Limit::Count));
    }
    let (id, word) = (TypeId::new(types.names.len()), plain_name(name, "type")?);
    types.ids.declare(name, id)?;
    types.names.push(lower(word).into_owned());
    Ok(id)
}

/// The error is a type on a cycle.
fn ancestors(hierarchy: &Hierarchy) -> Result<Vec<FixedBitSet>, NodeIndex> {
    let order = toposort(hierarchy, None).map_err(|cycle| cycle.node_id())?;
    let mut ancestors = vec![FixedBitSet::with_capacity(order.len()); order.len()];
    for node in order {
        ancestors[node.index()].insert(node.index());
        let inherited = ancestors[node.index()].clone();
        hierarchy.neighbors(node).for_each(|child| ancestors[child.index()].union_with(&inherited));
    }
    Ok(ancestors)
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
