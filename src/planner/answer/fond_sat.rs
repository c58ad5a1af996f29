//! FOND-SAT's controller, which it prints among the rest of its output.

use std::collections::BTreeMap;

use super::{call, expected};
use crate::fond::solution::{Node, Strategy};
use crate::syntax::{Diagnostic, Source};

pub(super) const START: &str = "Controller -- CS = Controller State - START";
/// How its log begins, whether or not it finds a controller.
pub(super) const OPTIONS: &str = "{'path_domain':";

pub(super) fn parse(source: &Source) -> Result<Strategy, Diagnostic> {
    // Only this section has the arguments: `(n0,push(n,d0,d1))`. Each line has a twin without.
    let mut nodes = BTreeMap::new();
    for line in section(source, "(CS, Action with arguments)")? {
        let (node, action) =
            fields(line).ok_or_else(|| expected(source, line, "`(node,action)`"))?;
        if let Some((name, arguments)) = action.split_once('(') {
            let action = call(&format!("{} {arguments}", outcome(name).0));
            nodes.insert(node.to_owned(), Node { action, next: BTreeMap::new() });
        }
    }
    for line in section(source, "(CS, Action name, CS)")? {
        let edge = fields(line).and_then(|(node, rest)| Some((node, rest.split_once(',')?)));
        let (node, (name, next)) =
            edge.ok_or_else(|| expected(source, line, "`(node,action,node)`"))?;
        let (name, outcome) = outcome(name);
        let plain = || Node { action: call(name), next: BTreeMap::new() };
        nodes.entry(node.to_owned()).or_insert_with(plain).next.insert(outcome, next.to_owned());
    }
    Ok(Strategy::Controller { start: "n0".to_owned(), nodes })
}

fn section<'a>(source: &'a Source, title: &str) -> Result<Vec<&'a str>, Diagnostic> {
    let text = source.text();
    let mut lines = text.lines().map(str::trim).skip_while(|&line| line != START);
    if !lines.any(|line| line == title) {
        return Err(expected(
            source,
            &text[..0],
            &format!("a controller with a section `{title}`"),
        ));
    }
    let body = lines.take_while(|line| !line.starts_with('='));
    Ok(body.filter(|line| !line.is_empty() && !line.starts_with('_')).collect())
}

/// The node and the rest of `(node,rest)`.
fn fields(line: &str) -> Option<(&str, &str)> {
    line.strip_prefix('(')?.strip_suffix(')')?.split_once(',')
}

/// The action and the outcome in `pick_DETDUP_1`.
fn outcome(name: &str) -> (&str, usize) {
    let split = name.rsplit_once("_DETDUP_");
    split.and_then(|(action, number)| Some((action, number.parse().ok()?))).unwrap_or((name, 0))
}
