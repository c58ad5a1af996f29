//! Terms as circuits over a [`Universe`](super::universe::Universe). Counts and distances are exact.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::evaluate::{Environment, Evaluator, StateId, bound};
use crate::limits::Stop;
use crate::pddl::{Distance, INFINITY, Operator, Quantity, Tuple};
use crate::prove::circuit::Number;

impl Evaluator<'_> {
    pub fn number(
        &mut self,
        state: StateId,
        quantity: &Quantity,
        environment: &Environment,
    ) -> Result<Number, Stop> {
        match quantity {
            Quantity::Constant(value) => Ok(self.circuit.constant(*value)),
            Quantity::Named(id) => self.named(state, *id),
            Quantity::Apply(operator, parts) => {
                let parts = parts.iter().map(|part| self.number(state, part, environment));
                let parts = parts.try_collect()?;
                self.fold(*operator, parts)
            }
            Quantity::If(test, cases) => {
                let test = self.formula(state, test, environment)?;
                let then = self.number(state, &cases[0], environment)?;
                let otherwise = self.number(state, &cases[1], environment)?;
                Ok(self.circuit.select(test, &then, &otherwise))
            }
            Quantity::Sum(variables, formula, term) => {
                let mut parts = Vec::new();
                for (tuple, holds) in self.tuples(state, variables, formula, environment)? {
                    let inner = [&environment[..], &bound(variables, &tuple)].concat();
                    let term = self.number(state, term, &inner)?;
                    parts.push(self.circuit.select(holds, &term, &Number::default()));
                }
                self.fold(Operator::Add, parts)
            }
            Quantity::Extremum(extremum, variables, formula, term) => {
                let (neutral, mut parts) = (self.circuit.constant(extremum.of_none()), Vec::new());
                for (tuple, holds) in self.tuples(state, variables, formula, environment)? {
                    let inner = [&environment[..], &bound(variables, &tuple)].concat();
                    let term = self.number(state, term, &inner)?;
                    parts.push(self.circuit.select(holds, &term, &neutral));
                }
                self.fold(extremum.operator(), parts)
            }
            Quantity::Distance(distance) => self.distance(state, distance, environment),
            Quantity::WeightedDistance(distance, cost) => {
                self.weighted_distance(state, distance, cost, environment)
            }
            Quantity::Whole(expression) => self.whole(state, expression, environment),
            Quantity::GoalDistance => Err(Stop::GoalDistance),
        }
    }

    /// In a balanced tree, which is a totalizer for a count.
    fn fold(&mut self, operator: Operator, mut parts: Vec<Number>) -> Result<Number, Stop> {
        if parts.len() <= 1 {
            return Ok(parts.pop().unwrap_or_else(|| self.circuit.constant(operator.apply(&[]))));
        }
        let second = parts.split_off(parts.len() / 2);
        let (first, second) = (self.fold(operator, parts)?, self.fold(operator, second)?);
        self.meter.spend((first.0.len() * second.0.len()) as u64)?;
        Ok(self.circuit.apply(operator, &first, &second))
    }

    /// Bellman and Ford's rounds, from the targets. A cheapest path leaves no tuple twice.
    fn weighted_distance(
        &mut self,
        state: StateId,
        distance: &Distance,
        cost: &Quantity,
        environment: &Environment,
    ) -> Result<Number, Stop> {
        let Distance { here, next, from, step, to } = distance;
        let (far, pair) = (self.circuit.constant(INFINITY), [&here[..], next].concat());
        let mut costs = Vec::new();
        for (edge, holds) in self.tuples(state, &pair, step, environment)? {
            let inner = [&environment[..], &bound(&pair, &edge)].concat();
            let cost = self.number(state, cost, &inner)?;
            costs.push((edge, self.circuit.select(holds, &cost, &far)));
        }
        let mut onward = BTreeMap::new();
        for (node, holds) in self.tuples(state, here, to, environment)? {
            onward.insert(node, self.circuit.select(holds, &Number::default(), &far));
        }
        for _ in 0..costs.iter().map(|(edge, _)| &edge[..here.len()]).unique().count() {
            for (edge, cost) in &costs {
                self.tick()?;
                let (start, end) = edge.split_at(here.len());
                let Some(rest) = onward.get(end).cloned() else { continue };
                let mut ways = vec![self.fold(Operator::Add, vec![cost.clone(), rest])?];
                ways.extend(onward.remove(start));
                onward.insert(start.into(), self.fold(Operator::Min, ways)?);
            }
        }
        let mut ways = Vec::new();
        for (node, holds) in self.tuples(state, here, from, environment)? {
            ways.push(self.circuit.select(holds, onward.get(&node).unwrap_or(&far), &far));
        }
        self.fold(Operator::Min, ways)
    }

    /// Breadth first from the targets, so that states which differ only in the start share the layers.
    fn distance(
        &mut self,
        state: StateId,
        distance: &Distance,
        environment: &Environment,
    ) -> Result<Number, Stop> {
        let Distance { here, next, from, step, to } = distance;
        let starts = self.tuples(state, here, from, environment)?;
        let mut near = BTreeMap::from_iter(self.tuples(state, here, to, environment)?);
        let edges = self.tuples(state, &[&here[..], next].concat(), step, environment)?;
        // A shortest path leaves no node twice, and stays among those that agree in what no edge changes.
        let stays = |&at: &usize| edges.iter().all(|(pair, _)| pair[at] == pair[here.len() + at]);
        let fixed = (0..here.len()).filter(stays).collect_vec();
        let sources = edges.iter().map(|it| &it.0[..here.len()]).dedup();
        let sources = sources.counts_by(|node| fixed.iter().map(|&at| node[at]).collect::<Tuple>());
        let sources = sources.into_values().max().unwrap_or(0);
        let mut thresholds = Vec::new();
        for steps in 0..=sources {
            let ways = starts.iter().filter_map(|(node, is)| Some([*is, *near.get(node)?]));
            let ways = ways.map(|both| self.circuit.and(both)).collect_vec();
            let value = if steps == sources { INFINITY } else { steps as u64 + 1 };
            thresholds.push((value, !self.circuit.or(ways)));
            let mut ways: BTreeMap<_, _> =
                near.iter().map(|(a, &is)| (a.clone(), vec![is])).collect();
            for (pair, edge) in &edges {
                self.tick()?;
                let (a, b) = pair.split_at(here.len());
                if let Some(&onward) = near.get(b) {
                    ways.entry(a.into()).or_default().push(self.circuit.and([*edge, onward]));
                }
            }
            near = ways.into_iter().map(|(node, ways)| (node, self.circuit.or(ways))).collect();
        }
        Ok(Number(thresholds))
    }
}
