//! Distances in a [`Network`], for all lanes at once.

use std::collections::BTreeMap;

use super::circuit::Network;
use super::lanes::Lanes;
use super::number::Number;
use super::program::read;
use crate::pddl::{Operator, Value};

/// Sets the register `output` where no target can be reached, and those after it to the bits of the distance.
pub(super) fn search(network: &Network, output: usize, registers: &mut [Lanes]) {
    if network.costs.is_empty() {
        breadth_first(network, output, registers)
    } else {
        cheapest_first(network, output, registers)
    }
}

fn breadth_first(network: &Network, output: usize, registers: &mut [Lanes]) {
    let mut frontier: Vec<Lanes> =
        network.roles.iter().map(|&[source, _]| read(registers, source)).collect();
    let (mut seen, mut next) = (frontier.clone(), vec![Lanes::NONE; frontier.len()]);
    let mut active: Vec<usize> =
        (0..frontier.len()).filter(|&vertex| frontier[vertex] != Lanes::NONE).collect();
    let (mut open, mut distance) = (!Lanes::NONE, 0usize);
    registers[output + 1..][..network.width()].fill(Lanes::NONE);
    while !active.is_empty() {
        let hits = active
            .iter()
            .map(|&vertex| frontier[vertex] & read(registers, network.roles[vertex][1]));
        let arrived = open & hits.fold(Lanes::NONE, |any, hit| any | hit);
        for bit in (0..network.width()).filter(|bit| distance >> bit & 1 == 1) {
            registers[output + 1 + bit] = registers[output + 1 + bit] | arrived;
        }
        open = open & !arrived;
        for vertex in std::mem::take(&mut active) {
            let going = open & std::mem::replace(&mut frontier[vertex], Lanes::NONE);
            for &(to, wire) in &network.edges[vertex] {
                let (to, moving) =
                    (to as usize, going & read(registers, wire) & !seen[to as usize]);
                if moving != Lanes::NONE {
                    active.extend((next[to] == Lanes::NONE).then_some(to));
                    (next[to], seen[to]) = (next[to] | moving, seen[to] | moving);
                }
            }
        }
        std::mem::swap(&mut frontier, &mut next);
        distance += 1;
    }
    registers[output] = open;
}

/// Dijkstra's search. Lanes that reach a vertex at the same cost go on from it together.
fn cheapest_first(network: &Network, output: usize, registers: &mut [Lanes]) {
    let sources = network.roles.iter().map(|&[source, _]| read(registers, source)).enumerate();
    // By cost and vertex: the lanes that have such a path.
    let mut queue: BTreeMap<(Value, usize), Lanes> =
        sources.map(|(vertex, lanes)| ((0, vertex), lanes)).collect();
    let (mut settled, mut open) = (vec![Lanes::NONE; network.roles.len()], !Lanes::NONE);
    let width = network.width();
    registers[output + 1..][..width].fill(Lanes::NONE);
    while let Some(((cost, vertex), lanes)) = queue.pop_first() {
        let lanes = lanes & open & !settled[vertex];
        if lanes == Lanes::NONE {
            continue;
        }
        settled[vertex] = settled[vertex] | lanes;
        let arrived = lanes & read(registers, network.roles[vertex][1]);
        for bit in (0..width).filter(|bit| cost >> bit & 1 == 1) {
            registers[output + 1 + bit] = registers[output + 1 + bit] | arrived;
        }
        open = open & !arrived;
        for (&(to, wire), step) in network.edges[vertex].iter().zip(&network.costs[vertex]) {
            let moving = lanes & open & read(registers, wire) & !settled[to as usize];
            for (step, lanes) in finite_values(step, moving, registers) {
                let place = (Operator::Add.apply(&[cost, step]), to as usize);
                let waiting = queue.entry(place).or_insert(Lanes::NONE);
                *waiting = *waiting | lanes;
            }
        }
    }
    registers[output] = open;
}

/// The finite values that a number has in these lanes, each with the lanes that have it.
fn finite_values(number: &Number, lanes: Lanes, registers: &[Lanes]) -> Vec<(Value, Lanes)> {
    let mut groups = vec![(0, lanes & !read(registers, number.infinite))];
    for (bit, &wire) in number.bits.iter().enumerate() {
        let is_set = read(registers, wire);
        for at in 0..groups.len() {
            let (value, lanes) = groups[at];
            groups[at].1 = lanes & !is_set;
            groups.push((value | 1 << bit, lanes & is_set));
        }
        groups.retain(|&(_, lanes)| lanes != Lanes::NONE);
    }
    groups.retain(|&(_, lanes)| lanes != Lanes::NONE);
    groups
}
