//! What the network knows of each relation: where its tuples come from, and who reads them.

use std::rc::Rc;

use fixedbitset::FixedBitSet;
use itertools::Itertools;

use super::Network;
use super::extreme::Extreme;
use super::recursion::Group;
use super::relation::{Relation, RelationId};
use super::sum::Sum;
use super::view::View;
use crate::pddl::PredicateId;

/// Where the tuples of a relation come from.
#[derive(Clone)]
pub(crate) enum Source {
    /// The state's atoms of a predicate.
    Atoms(PredicateId),
    /// Its atoms among the conjuncts of the goal.
    Goal,
    Type,
    /// Written by the node that owns it, or not yet defined.
    Given,
    View(Rc<View>),
    /// A member of the recursive group at this position among those that are being compiled.
    Open(usize),
    Recursive(Rc<Group>),
    Sum(Rc<Sum>),
    Extreme(Extreme),
}

pub(crate) struct Node {
    pub source: Source,
    /// By position: holds every object that is there in any state.
    pub columns: Vec<FixedBitSet>,
    /// Only those that can change.
    pub inputs: Rc<[RelationId]>,
    pub(super) readers: Vec<RelationId>,
    pub is_fluent: bool,
    /// Whether its amounts are the codes of values.
    pub is_function: bool,
    /// Whether the open step may have changed it, and it has not been brought up to date.
    pub(super) is_stale: bool,
}

impl Node {
    pub fn is_type(&self) -> bool {
        matches!(self.source, Source::Type)
    }
}

impl Network<'_> {
    pub fn add_node(&mut self, source: Source, columns: Vec<FixedBitSet>) -> RelationId {
        self.relations.push(Relation::new(columns.len()));
        let (inputs, readers) = (Rc::default(), Vec::new());
        let is_fluent = matches!(source, Source::Open(_));
        self.nodes.push(Node {
            source,
            columns,
            inputs,
            readers,
            is_fluent,
            is_function: false,
            is_stale: false,
        });
        RelationId::new(self.nodes.len() - 1)
    }

    pub(super) fn connect(&mut self, id: RelationId, inputs: impl Iterator<Item = RelationId>) {
        let inputs: Rc<[_]> = inputs.filter(|&it| self.node(it).is_fluent).unique().collect();
        inputs.iter().for_each(|input| self.nodes[input.index()].readers.push(id));
        let node = &mut self.nodes[id.index()];
        (node.is_fluent, node.inputs) = (!inputs.is_empty(), inputs);
    }
}
