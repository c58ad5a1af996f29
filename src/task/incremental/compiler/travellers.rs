//! Takes the traveller out of a distance over pairs of a traveller and a place.
//!
//! With `:step (and (= ?v ?w) (road ?a ?b))`, the graph has a copy of the roads for each vehicle. But the distance is
//! the least of some that need the roads only once:
//!
//! - Where the targets are the same for all vehicles that meet some condition, as for "has room, and a package waits
//!   there", it is that from the places of those vehicles.
//! - Where each vehicle has its own, as for "carries a package that belongs there", it is the least over the vehicles
//!   that have any.

use std::rc::Rc;

use itertools::Itertools;

use super::Compiler;
use super::formula::{Scope, product};
use crate::pddl::{Distance, Extremum, Formula, INFINITY, Operator};
use crate::task::incremental::Fallible;
use crate::task::incremental::network::{Expression, Lookup, RelationId, Route, Summation};
use crate::task::incremental::rule::{Arg, Body, Literal, Var, args_of, linked};

/// The step of a distance that leaves one object of the tuple as it is, and is the same whichever that is.
struct Travel {
    /// The traveller's position in the tuple.
    position: usize,
    /// What it takes for the traveller to move at all.
    mobility: Vec<Formula>,
    /// Of the other objects.
    roads: Formula,
}

impl Travel {
    fn of(Distance { here, next, step, .. }: &Distance, position: usize) -> Option<Travel> {
        let (before, after) = (&here[position], &next[position]);
        let stays =
            [(before, after), (after, before)].map(|(a, b)| Formula::Equal(a.term(), b.term()));
        let (equalities, others): (Vec<_>, Vec<_>) =
            step.conjuncts().iter().partition(|it| stays.contains(it));
        if equalities.is_empty() || before.ty != after.ty || here.len() < 2 {
            return None;
        }
        let (mut mobility, mut roads) = (Vec::new(), Vec::new());
        for conjunct in others {
            let free = conjunct.free_variables();
            match free.iter().filter(|id| [before.id, after.id].contains(id)).count() {
                0 => roads.push(conjunct.clone()),
                all if all == free.len() => mobility.push(conjunct.clone()),
                _ => return None,
            }
        }
        Some(Travel { position, mobility, roads: Formula::and(roads) })
    }
}

fn whole(relation: RelationId) -> Lookup {
    Lookup { relation, key: Default::default() }
}

impl Compiler<'_, '_> {
    /// For a distance without outer variables. `None` if it has no traveller, or is too small for that to matter.
    pub(super) fn without_traveller(
        &mut self,
        distance: &Distance,
    ) -> Fallible<Option<Expression>> {
        let Some(travel) = (0..distance.here.len()).find_map(|at| Travel::of(distance, at)) else {
            return Ok(None);
        };
        let (scope, mut places) = self.declare(&Scope::default(), &distance.here);
        let (scope, mut next) = self.declare(&scope, &distance.next);
        let sizes = places.iter().map(|var| self.relation(self.var_types[var.index()]).len());
        if sizes.fold(1, usize::saturating_mul) <= self.network.thresholds.most_pairs {
            return Ok(None);
        }
        let traveller = places.remove(travel.position);
        next.remove(travel.position);
        let same = (distance.next[travel.position].id, Arg::Var(traveller));
        let scope = Rc::new([&scope[..], &[same]].concat());

        let roads = self.cases(&travel.roads, &scope, &[])?;
        let roads = self.union(&[&places[..], &next].concat(), roads)?;
        let types = places.iter().chain([&traveller]).map(|&var| self.type_of(var)).collect();
        let mut starts = product(&self.cases(&distance.from, &scope, &[])?, &[types]);
        let targets = self.cases(&distance.to, &scope, &[])?;
        let mut parts = Vec::new();
        if !travel.mobility.is_empty() {
            let has_arrived = whole(self.union(&[], product(&starts, &targets))?);
            parts.push(Expression::If(
                has_arrived,
                Box::new([0, INFINITY].map(Expression::Constant)),
            ));
            starts = product(&starts, &self.cases(&Formula::and(travel.mobility), &scope, &[])?);
        }
        let mut personal = Vec::new();
        for target in targets {
            let near = linked(&[traveller], &target.iter().collect_vec());
            if places.iter().any(|place| near.contains(place)) {
                personal.push(target);
                continue;
            }
            let (condition, shared): (Body, Body) =
                target.into_iter().partition(|it| it.vars().any(|var| near.contains(&var)));
            let from = self.union(&places, product(&starts, &[condition]))?;
            let to = self.union(&places, vec![shared])?;
            let search = self.along(roads, whole(from), whole(to), places.len());
            parts.push(Expression::Amount(whole(self.constant_sum(search)?)));
        }
        if !personal.is_empty() {
            let pair = [&[traveller], &places[..]].concat();
            let (from, to) = (self.union(&pair, starts)?, self.union(&pair, personal)?);
            let over = self.union(&[traveller], vec![vec![Literal::of(to, &args_of(&pair))]])?;
            let own = |relation| Lookup { relation, key: [0][..].into() };
            let term = self.along(roads, own(from), own(to), places.len());
            let least =
                self.sum(Summation { over, prefix: 0, term, extremum: Some(Extremum::Min) })?;
            parts.push(Expression::Extremum(Extremum::Min, whole(least)));
        }
        Ok(parts.into_iter().reduce(|a, b| Expression::Apply(Operator::Min, vec![a, b])))
    }

    /// The relation of the values of `head` for which one of the cases holds.
    fn union(&mut self, head: &[Var], cases: Vec<Body>) -> Fallible<RelationId> {
        let rules = self.factored(head, cases, &[])?;
        let rules = self.guarded(head, rules, &[])?;
        self.view(head.len(), &rules)
    }

    fn along(&mut self, roads: RelationId, from: Lookup, to: Lookup, width: usize) -> Expression {
        let graph = self.network.graph(roads, None, to.relation, width);
        Expression::Distance(Box::new(Route { graph, from, step: whole(roads), cost: None, to }))
    }
}
