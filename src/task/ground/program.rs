//! Evaluates a circuit on many packed states at once, one state in each bit of a register.

use std::ops::Range;
use std::sync::Arc;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

use super::calculation::{Calculation, Fluents, Inequality};
use super::circuit::{Circuit, Network, Node, Wire};
use super::lanes::{LANES, Lanes, transpose};
use super::layout::{Layout, Place};
use super::paths;
use crate::pddl::{INFINITY, Value};

/// What an instruction that goes state by state costs, in operations on all lanes.
const COST_BY_STATE: usize = 8 * LANES;

/// Here the node of a wire is a register.
enum Instruction {
    And {
        output: u32,
        inputs: Range<u32>,
    },
    /// Clears the cells, then repeats the body until a pass changes none of them.
    Fixpoint {
        cells: Vec<u32>,
        body: Vec<Instruction>,
    },
    Cell {
        output: u32,
        input: Wire,
    },
    Distance {
        output: u32,
        network: Box<Network>,
    },
    /// These two go state by state.
    Comparison {
        output: u32,
        inequality: Box<Inequality>,
    },
    Whole {
        output: u32,
        calculation: Box<Calculation>,
    },
}

/// Register 0 is false. Then come 64 for each word of the state, 64 for h*, and those of the gates.
pub(super) struct Program {
    instructions: Vec<Instruction>,
    inputs: Vec<Wire>,
    registers: usize,
    words: usize,
    fluents: Arc<Fluents>,
    /// By word, with h* last: whether any instruction reads it.
    reads: Vec<bool>,
    /// The registers of the wires that were asked for.
    pub outputs: Vec<Wire>,
}

struct Assembler<'a> {
    circuit: &'a Circuit,
    layout: &'a Layout,
    program: Program,
    registers: FxHashMap<usize, usize>,
}

impl Program {
    pub fn new(circuit: &Circuit, layout: &Layout, outputs: &[Wire]) -> Program {
        let words = layout.words;
        let program = Program {
            instructions: Vec::new(),
            inputs: Vec::new(),
            registers: 1 + 64 * (words + 1),
            words,
            fluents: layout.fluents.clone(),
            reads: vec![false; words + 1],
            outputs: Vec::new(),
        };
        let mut assembler =
            Assembler { circuit, layout, program, registers: FxHashMap::from_iter([(0, 0)]) };
        for component in components(circuit, outputs) {
            assembler.component(component);
        }
        assembler.program.outputs = outputs.iter().map(|&wire| assembler.wire(wire)).collect();
        assembler.program
    }

    /// Roughly the operations of one run.
    pub fn size(&self) -> usize {
        let weight = |instruction: &Instruction| match instruction {
            Instruction::Fixpoint { cells, body } => 4 * body.len() * cells.len().isqrt(),
            Instruction::Distance { network, .. } => {
                network.edges.iter().map(Vec::len).sum::<usize>() * network.width()
            }
            Instruction::Comparison { .. } | Instruction::Whole { .. } => COST_BY_STATE,
            _ => 1,
        };
        self.inputs.len() + self.instructions.iter().map(weight).sum::<usize>()
    }

    pub fn reads_goal_distance(&self) -> bool {
        self.reads[self.words]
    }

    /// Evaluates up to [`LANES`] states. `goal_distances` may be empty if the program does not read them.
    pub fn run(&self, states: &[u64], goal_distances: &[u32], registers: &mut Vec<Lanes>) {
        if self.outputs.is_empty() {
            return;
        }
        registers.resize(self.registers, Lanes::NONE);
        for word in (0..=self.words).filter(|&word| self.reads[word]) {
            let planes = &mut registers[1 + 64 * word..][..64];
            for (lane, state) in states.chunks_exact(self.words).enumerate().take(LANES) {
                planes[lane % 64].0[lane / 64] =
                    state.get(word).copied().unwrap_or_else(|| goal_distances[lane].into());
            }
            transpose(planes);
        }
        self.execute(&self.instructions, states, registers);
    }

    /// Whether a cell changed.
    fn execute(
        &self,
        instructions: &[Instruction],
        states: &[u64],
        registers: &mut [Lanes],
    ) -> bool {
        let mut changed = false;
        for instruction in instructions {
            match instruction {
                Instruction::And { output, inputs } => {
                    let inputs = &self.inputs[inputs.start as usize..inputs.end as usize];
                    registers[*output as usize] =
                        inputs.iter().fold(!Lanes::NONE, |all, &wire| all & read(registers, wire));
                }
                Instruction::Cell { output, input } => {
                    let value = read(registers, *input);
                    changed |= std::mem::replace(&mut registers[*output as usize], value) != value;
                }
                Instruction::Fixpoint { cells, body } => {
                    cells.iter().for_each(|&cell| registers[cell as usize] = Lanes::NONE);
                    while self.execute(body, states, registers) {}
                }
                Instruction::Distance { output, network } => {
                    paths::search(network, *output as usize, registers)
                }
                Instruction::Comparison { output, inequality } => {
                    let mut result = Lanes::NONE;
                    for (lane, state) in states.chunks_exact(self.words).enumerate().take(LANES) {
                        let wires = |wire| read(registers, wire).get(lane);
                        result.put(lane, self.fluents.holds(inequality, state, &wires));
                    }
                    registers[*output as usize] = result;
                }
                Instruction::Whole { output, calculation } => {
                    self.whole(calculation, *output as usize, states, registers)
                }
            }
        }
        changed
    }

    /// Sets the register `output` where the value is infinite, and those after it to its bits.
    fn whole(
        &self,
        calculation: &Calculation,
        output: usize,
        states: &[u64],
        registers: &mut [Lanes],
    ) {
        let (mut infinite, mut planes) = (Lanes::NONE, [Lanes::NONE; Value::BITS as usize]);
        for (lane, state) in states.chunks_exact(self.words).enumerate().take(LANES) {
            let wires = |wire| read(registers, wire).get(lane);
            match self.fluents.value(calculation, state, &wires).value() {
                INFINITY => infinite.put(lane, true),
                value => planes[lane % 64].0[lane / 64] = value,
            }
        }
        transpose(&mut planes);
        registers[output] = infinite;
        registers[output + 1..][..planes.len()].copy_from_slice(&planes);
    }
}

#[inline]
pub(super) fn read(registers: &[Lanes], wire: Wire) -> Lanes {
    registers[wire.node()] ^ Lanes::splat(wire.is_negated())
}

/// The strongly connected components that the outputs need, each after those that it reads.
fn components(circuit: &Circuit, outputs: &[Wire]) -> Vec<Vec<usize>> {
    let mut graph = DiGraph::<usize, ()>::new();
    let mut vertices = FxHashMap::default();
    let mut vertex = |graph: &mut DiGraph<usize, ()>, node| {
        *vertices.entry(node).or_insert_with(|| graph.add_node(node))
    };
    for wire in outputs {
        vertex(&mut graph, wire.node());
    }
    let mut done = 0;
    while done < graph.node_count() {
        for input in circuit.inputs(graph[NodeIndex::new(done)]) {
            let to = vertex(&mut graph, input);
            graph.add_edge(NodeIndex::new(done), to, ());
        }
        done += 1;
    }
    let nodes =
        |component: Vec<NodeIndex>| component.into_iter().map(|vertex| graph[vertex]).collect();
    kosaraju_scc(&graph).into_iter().map(nodes).collect()
}

impl Assembler<'_> {
    fn wire(&self, wire: Wire) -> Wire {
        Wire::new(self.registers[&wire.node()], wire.is_negated())
    }

    fn allocate(&mut self, node: usize) -> u32 {
        self.registers.insert(node, self.program.registers);
        self.program.registers += 1;
        self.program.registers as u32 - 1
    }

    fn component(&mut self, mut nodes: Vec<usize>) {
        let is_cell = |node: &usize| matches!(self.circuit.nodes[*node], Node::Cell(_));
        let cells: Vec<usize> = nodes.iter().copied().filter(is_cell).collect();
        let cells: Vec<u32> = cells.into_iter().map(|cell| self.allocate(cell)).collect();
        // Gates were made after their inputs, and a cell is best updated right after its definition.
        nodes.sort_by_key(|&node| match self.circuit.nodes[node] {
            Node::Cell(wire) => (wire.node(), node),
            _ => (node, 0),
        });
        let is_cyclic = nodes.len() > 1 || self.circuit.inputs(nodes[0]) == nodes;
        let body: Vec<_> = nodes.into_iter().filter_map(|node| self.instruction(node)).collect();
        if !is_cyclic {
            self.program.instructions.extend(body);
        } else {
            self.program.instructions.push(Instruction::Fixpoint { cells, body });
        }
    }

    fn instruction(&mut self, node: usize) -> Option<Instruction> {
        let inputs: Vec<Wire> = match &self.circuit.nodes[node] {
            Node::False | Node::Bit(_) => return None,
            Node::Inequality(inequality) | Node::Comparison(inequality) => {
                let mut inequality = Box::new(Inequality::clone(inequality));
                for side in [&mut inequality.left, &mut inequality.right] {
                    side.for_each_wire(&mut |wire| *wire = self.wire(*wire));
                }
                return Some(Instruction::Comparison { output: self.allocate(node), inequality });
            }
            Node::Whole(calculation) => {
                let mut calculation = calculation.clone();
                calculation.for_each_wire(&mut |wire| *wire = self.wire(*wire));
                let output = self.allocate(node);
                for bit in 1..=Value::BITS as usize {
                    self.allocate(node + bit);
                }
                return Some(Instruction::Whole { output, calculation });
            }
            Node::Cell(input) => {
                return Some(Instruction::Cell {
                    output: self.registers[&node] as u32,
                    input: self.wire(*input),
                });
            }
            Node::Distance(network) => {
                let mut network = network.clone();
                network.wires_mut().for_each(|wire| *wire = self.wire(*wire));
                let output = self.allocate(node);
                for bit in 1..=network.width() {
                    self.allocate(node + bit);
                }
                return Some(Instruction::Distance { output, network });
            }
            Node::And(wires) => wires.iter().map(|&wire| self.wire(wire)).collect(),
            Node::GoalDistance(bit) => vec![self.state_bit(self.layout.words, *bit, true)],
            Node::Atom(atom) => match self.layout.places[atom.index()] {
                Place::Constant(value) => vec![Wire::constant(value)],
                Place::Field(field) => {
                    let bits = (0..64).filter(|bit| field.mask >> bit & 1 == 1);
                    bits.map(|bit| {
                        self.state_bit(field.word as usize, bit, field.bits >> bit & 1 == 1)
                    })
                    .collect()
                }
            },
        };
        let start = self.program.inputs.len() as u32;
        self.program.inputs.extend(inputs);
        Some(Instruction::And {
            output: self.allocate(node),
            inputs: start..self.program.inputs.len() as u32,
        })
    }

    fn state_bit(&mut self, word: usize, bit: u32, value: bool) -> Wire {
        self.program.reads[word] = true;
        Wire::new(1 + 64 * word + bit as usize, !value)
    }
}
