//! The graph of a policy or of Q'_F, as DOT, SVG or JSON.

mod dot;
mod layout;
mod svg;
#[cfg(test)]
mod tests;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use serde_json::{Value, json};

use super::policy_file::condition_json;
use super::sieve::{self, Edge};
use super::{ActionId, Literal, Policy, Qnp, literals};
use crate::limits::{Budget, Limit, Stop};

/// A larger graph is of no use as a picture.
pub(crate) const MOST_NODES: usize = 500;
/// With more features than this, those that are the same in all nodes go into the caption.
const MOST_FEATURES_SHOWN: usize = 8;
/// Characters in a line of a node's label.
const LINE: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Inner,
    Goal,
    DeadEnd,
}

struct Node {
    valuation: Vec<bool>,
    initial: bool,
    role: Role,
}

/// The valuations reached from the initial ones, in breadth-first order. Goals are not expanded.
pub(crate) struct Graph<'a> {
    qnp: &'a Qnp,
    title: String,
    nodes: Vec<Node>,
    edges: Vec<Edge>,
    /// The edges that survive Sieve.
    endless: FxHashSet<Edge>,
    /// Literals that hold in every node and are left out of the labels.
    constant: Vec<Literal>,
}

impl<'a> Graph<'a> {
    /// The graph of a policy, be it a solution or not, or with none that of Q'_F.
    pub fn new(
        qnp: &'a Qnp,
        policy: Option<&Policy>,
        most_nodes: usize,
        budget: &Budget,
    ) -> Result<Graph<'a>, Stop> {
        let mut found = Found { qnp, most_nodes, nodes: Vec::new(), numbers: FxHashMap::default() };
        for valuation in qnp.initial_valuations() {
            found.number(valuation, true)?;
        }
        let mut edges = Vec::new();
        for from in 0.. {
            budget.check()?;
            let Some(node) = found.nodes.get_mut(from as usize) else { break };
            let valuation = node.valuation.clone();
            for action in expand(qnp, policy, node) {
                for next in qnp.successors(&valuation, action) {
                    edges.push(Edge { from, action, to: found.number(next, false)? });
                }
            }
        }
        let subject = if policy.is_some() { "policy" } else { "boolean projection" };
        Ok(Graph {
            qnp,
            title: format!("{}: {subject}", qnp.name),
            endless: sieve::surviving(qnp, edges.clone(), budget)?.into_iter().flatten().collect(),
            constant: constant_literals(&found.nodes),
            nodes: found.nodes,
            edges,
        })
    }

    pub fn to_json(&self) -> Value {
        let node = |node: &Node| {
            json!({
                "valuation": condition_json(self.qnp, &literals(&node.valuation)),
                "initial": node.initial,
                "goal": node.role == Role::Goal,
                "dead_end": node.role == Role::DeadEnd,
            })
        };
        let edge = |edge: &Edge| {
            json!({
                "from": edge.from,
                "action": self.qnp.action(edge.action).name,
                "to": edge.to,
                "can_loop": self.endless.contains(edge),
            })
        };
        let (nodes, edges) = (self.nodes.iter().map(node), self.edges.iter().map(edge));
        json!({"nodes": nodes.collect::<Value>(), "edges": edges.collect::<Value>()})
    }

    fn label(&self, node: &Node) -> Vec<String> {
        let mut shown = literals(&node.valuation);
        shown.retain(|literal| self.constant.binary_search(literal).is_err());
        // A long label grows both ways.
        let width = LINE.max((self.qnp.show_all(&shown).len() * 8).isqrt());
        wrap(shown.iter().map(|&literal| self.qnp.show(literal)), width)
    }

    /// The title, and what the labels leave out.
    fn caption(&self) -> Vec<String> {
        let lead = (!self.constant.is_empty()).then(|| "Everywhere:".to_owned());
        let words = lead.into_iter().chain(self.constant.iter().map(|&it| self.qnp.show(it)));
        [vec![self.title.clone()], wrap(words, 3 * LINE)].concat()
    }
}

struct Found<'a> {
    qnp: &'a Qnp,
    most_nodes: usize,
    nodes: Vec<Node>,
    numbers: FxHashMap<Vec<bool>, u32>,
}

impl Found<'_> {
    fn number(&mut self, valuation: Vec<bool>, initial: bool) -> Result<u32, Stop> {
        if let Some(&number) = self.numbers.get(&valuation) {
            return Ok(number);
        }
        if self.nodes.len() == self.most_nodes {
            let what = "valuations to draw";
            return Err(Stop::Limit { what, most: self.most_nodes, limit: Limit::Nodes });
        }
        let number = self.nodes.len() as u32;
        self.numbers.insert(valuation.clone(), number);
        let role = if self.qnp.is_goal(&valuation) { Role::Goal } else { Role::Inner };
        self.nodes.push(Node { valuation, initial, role });
        Ok(number)
    }
}

/// The actions taken in a node. With none, and no goal, it is marked as a dead end.
fn expand(qnp: &Qnp, policy: Option<&Policy>, node: &mut Node) -> Vec<ActionId> {
    if node.role == Role::Goal {
        return Vec::new();
    }
    let mut actions = match policy {
        Some(policy) => policy.action_for(&node.valuation).into_iter().collect_vec(),
        None => qnp.action_ids().collect(),
    };
    actions.retain(|&action| qnp.is_applicable(&node.valuation, action));
    if actions.is_empty() {
        node.role = Role::DeadEnd;
    }
    actions
}

fn constant_literals(nodes: &[Node]) -> Vec<Literal> {
    match nodes {
        [first, _, ..] if first.valuation.len() > MOST_FEATURES_SHOWN => {
            let holds =
                |it: &Literal| nodes.iter().all(|node| super::satisfies(&node.valuation, &[*it]));
            literals(&first.valuation).into_iter().filter(holds).collect()
        }
        _ => Vec::new(),
    }
}

fn wrap(words: impl Iterator<Item = String>, width: usize) -> Vec<String> {
    let join =
        |line: String, word: String| match line.chars().count() + word.chars().count() < width {
            true => Ok(line + " " + &word),
            false => Err((line, word)),
        };
    words.coalesce(join).collect()
}

/// The colours, which both formats share.
mod colour {
    pub const INK: &str = "#24292f";
    pub const FAINT: &str = "#8c959f";
    pub const ALARM: &str = "#cf222e";
    pub const ACTION: &str = "#0550ae";
    pub const PLAIN: &str = "#f6f8fa";
    pub const INITIAL: &str = "#ddf4ff";
    pub const GOAL: &str = "#c6f0d0";
    pub const DEAD_END: &str = "#ffd8d3";
}

impl Node {
    fn fill(&self) -> &'static str {
        match self.role {
            Role::Goal => colour::GOAL,
            Role::DeadEnd => colour::DEAD_END,
            Role::Inner if self.initial => colour::INITIAL,
            Role::Inner => colour::PLAIN,
        }
    }
}
