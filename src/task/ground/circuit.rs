//! Boolean circuits over the atoms of a state.

use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::atoms::AtomId;
use super::calculation::{Calculation, Inequality};
use super::number::Number;
use crate::pddl::{Exact, Order, Value};

/// A node's output, or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Wire(u32);

impl Wire {
    pub const FALSE: Wire = Wire(0);
    pub const TRUE: Wire = Wire(1);

    pub fn new(node: usize, negated: bool) -> Wire {
        Wire((node as u32) << 1 | u32::from(negated))
    }

    pub fn constant(value: bool) -> Wire {
        Wire::new(0, value)
    }

    pub fn atom(atom: AtomId) -> Wire {
        Wire::new(atom.index() + 1, false)
    }

    #[inline]
    pub fn node(self) -> usize {
        (self.0 >> 1) as usize
    }

    /// Below twice the number of nodes.
    pub fn index(self) -> usize {
        self.0 as usize
    }

    #[inline]
    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }
}

impl std::ops::Not for Wire {
    type Output = Wire;

    fn not(self) -> Wire {
        Wire(self.0 ^ 1)
    }
}

/// A graph whose vertices and edges are switched on by wires.
#[derive(Clone, Default)]
pub(super) struct Network {
    /// By vertex: whether it is a source, and whether it is a target.
    pub roles: Vec<[Wire; 2]>,
    /// By vertex: the edges that leave it.
    pub edges: Vec<Vec<(u32, Wire)>>,
    /// Beside `edges`, what each costs. It is empty if a distance counts the edges.
    pub costs: Vec<Vec<Number>>,
}

impl Network {
    /// Bits of the longest possible distance.
    pub fn width(&self) -> usize {
        let of_steps = (usize::BITS - self.roles.len().saturating_sub(1).leading_zeros()) as usize;
        let of_cost = self.costs.iter().flatten().map(|cost| cost.bits.len()).max();
        (of_steps + of_cost.unwrap_or(0)).min(Value::BITS as usize)
    }

    pub fn wires_mut(&mut self) -> impl Iterator<Item = &mut Wire> {
        let edges = self.edges.iter_mut().flatten().map(|(_, wire)| wire);
        let costs = self.costs.iter_mut().flatten();
        let costs = costs.flat_map(|cost| cost.bits.iter_mut().chain([&mut cost.infinite]));
        self.roles.iter_mut().flatten().chain(edges).chain(costs)
    }
}

pub(super) enum Node {
    False,
    Atom(AtomId),
    /// A bit of h*; the 32nd says that it is infinite.
    GoalDistance(u32),
    And(Rc<[Wire]>),
    /// The only node that may read a later one. A cycle through cells has its least fixpoint.
    Cell(Wire),
    /// True if no target can be reached. The bits of the distance follow it.
    Distance(Box<Network>),
    /// True if the value is infinite. Its bits follow it.
    Whole(Box<Calculation>),
    /// A bit of the number at this node.
    Bit(usize),
    /// A comparison of fluents and constants. It reads no wire, so an operator can test it by itself.
    Inequality(Arc<Inequality>),
    /// One that reads wires too.
    Comparison(Arc<Inequality>),
}

pub(super) struct Circuit {
    pub nodes: Vec<Node>,
    /// Inputs of all nodes together.
    pub size: usize,
    gates: FxHashMap<Rc<[Wire]>, Wire>,
    inequalities: FxHashMap<Arc<Inequality>, Wire>,
}

impl Circuit {
    pub fn new(atoms: usize) -> Circuit {
        let nodes = std::iter::once(Node::False)
            .chain((0..atoms).map(|atom| Node::Atom(AtomId::new(atom))));
        Circuit {
            nodes: nodes.collect(),
            size: 0,
            gates: FxHashMap::default(),
            inequalities: FxHashMap::default(),
        }
    }

    pub fn push(&mut self, node: Node) -> Wire {
        self.size += 1;
        self.nodes.push(node);
        Wire::new(self.nodes.len() - 1, false)
    }

    pub fn and(&mut self, wires: impl IntoIterator<Item = Wire>) -> Wire {
        let mut inputs: Vec<Wire> = wires.into_iter().filter(|&wire| wire != Wire::TRUE).collect();
        inputs.sort_unstable();
        inputs.dedup();
        match inputs[..] {
            [] => Wire::TRUE,
            [only] | [only @ Wire::FALSE, ..] => only,
            _ if inputs.windows(2).any(|pair| pair[0] == !pair[1]) => Wire::FALSE,
            _ => self.gates.get(&inputs[..]).copied().unwrap_or_else(|| {
                self.size += inputs.len();
                let inputs: Rc<[Wire]> = inputs.into();
                let wire = self.push(Node::And(inputs.clone()));
                self.gates.insert(inputs, wire);
                wire
            }),
        }
    }

    pub fn or(&mut self, wires: impl IntoIterator<Item = Wire>) -> Wire {
        !self.and(wires.into_iter().map(|wire| !wire))
    }

    pub fn numeric(&mut self, order: Order, left: Calculation, right: Calculation) -> Wire {
        match (left.constant(), right.constant()) {
            (Some(left), Some(right)) => return Wire::constant(order.holds(left, right)),
            (Some(Exact::Undefined), _) | (_, Some(Exact::Undefined)) => return Wire::FALSE,
            _ if order == Order::Equal => {
                let below = self.numeric(Order::AtMost, left.clone(), right.clone());
                let above = self.numeric(Order::AtMost, right, left);
                return self.and([below, above]);
            }
            _ => {}
        }
        let inequality = Arc::new(Inequality { order, left, right });
        if let Some(&known) = self.inequalities.get(&inequality) {
            return known;
        }
        let node = if inequality.wires().is_empty() { Node::Inequality } else { Node::Comparison };
        let wire = self.push(node(inequality.clone()));
        // A comparison takes as much memory as so many inputs of gates.
        self.size += 16;
        self.inequalities.insert(inequality, wire);
        wire
    }

    /// The nodes that a node reads.
    pub fn inputs(&self, node: usize) -> Vec<usize> {
        match &self.nodes[node] {
            Node::False | Node::Atom(_) | Node::GoalDistance(_) | Node::Inequality(_) => Vec::new(),
            Node::And(wires) => wires.iter().map(|wire| wire.node()).collect(),
            Node::Cell(wire) => vec![wire.node()],
            Node::Distance(network) => {
                network.clone().wires_mut().map(|wire| wire.node()).collect()
            }
            Node::Whole(calculation) => calculation.wires().into_iter().map(Wire::node).collect(),
            Node::Comparison(inequality) => {
                inequality.wires().into_iter().map(Wire::node).collect()
            }
            Node::Bit(number) => vec![*number],
        }
    }
}
