//! Regression through a way of any length that uses something up, with enough kept back to fill up again.
//!
//! If `(>= (charge ?r) 5)` is needed at `?t`, then `(>= (charge ?r) (+ 5 (toll ?x ?t)))` is needed at `?x`, where the toll
//! is what the cheapest way costs. The *reserve* is the toll to the nearest place at which some action adds charge. A
//! policy that never lets the charge fall below it is never stranded.

use std::sync::Arc;

use itertools::Itertools;

use super::measures::{Measure, Role, Words};
use super::moves::{Move, Moves};
use super::normal::NormalForm;
use super::regress::{Open, Way};
use super::{Regression, Vocabulary, way};
use crate::limits::Stop;
use crate::pddl::analysis::{
    Inequality, Linear, Literal, Query, Relation, Source, Template, variable,
};
use crate::pddl::{Domain, GroundAtom, Number, Term};

/// A move along a fixed map, with what it burns.
pub(super) struct Ration {
    pub of: Move,
    /// The fluent that it burns, over the arguments of a position.
    fuel: Linear,
    /// Its arguments are a position, and another place.
    toll: Template,
    /// Over the arguments of a position: that the fuel suffices to fill up again.
    reserve: Inequality,
}

impl Ration {
    /// For the first move whose fuel can be filled up at some places.
    pub fn find(moves: &Moves, normal: &NormalForm, domain: &Domain) -> Option<Ration> {
        moves.all.iter().filter(|it| it.link(domain).is_some()).find_map(|own| {
            let (fluent, cost) = own.toll.as_ref()?;
            let needs = own.needs(domain).literals;
            if own.guard.literals.iter().any(|it| it.is_fluent(domain) && !needs.contains(it)) {
                return None;
            }
            let argument =
                |id| variable(own.from.variables().position(|it| it == id).unwrap_or(id));
            let fuel = Linear::reading(Source::Function(fluent.predicate), fluent.terms.clone())
                .substituted(argument);
            let template = |name: &str, target| Template {
                name: name.into(),
                quantity: Arc::new(way::toll(own, cost, target, domain)),
            };
            let station = station(own, normal, domain)?;
            let kept = Linear::reading(
                Source::Term(template("reserve", Some(&station))),
                own.position().terms,
            );
            let reserve = Inequality { slack: fuel.minus(&kept)?, is_strict: false };
            Some(Ration { of: own.clone(), toll: template("toll", None), fuel, reserve })
        })
    }

    fn positions(&self) -> Query {
        let types = self.of.to.variables().map(|id| self.of.guard.types[id].clone()).collect();
        Query { types, literals: vec![self.of.position()] }
    }

    /// The movers that have less than their reserve.
    pub fn stranded(&self, pays_tolls: bool, vocabulary: &mut Vocabulary) -> Measure {
        let fuel = super::amounts::word_for(&self.reserve, &vocabulary.domain);
        let names = way::names(std::slice::from_ref(&self.of), &vocabulary.domain);
        let words = Words {
            name: "num-stranded".to_owned(),
            counted: format!(
                "positions in which `{fuel}` does not suffice for the way by {names} to where it can be filled up"
            ),
            tested: String::new(),
            purpose: format!("make `{fuel}` suffice to fill up"),
            word: "stranded".to_owned(),
        };
        Measure::of(
            Role::Reserve { pays_tolls },
            self.positions().with([self.reserve.opposite().literal()]),
            words,
            vocabulary,
        )
    }

    /// Whether the literal is a position that the move changes.
    pub fn is_position(&self, literal: &Literal, query: &Query, domain: &Domain) -> bool {
        self.of.changes(literal, query, domain, |_, _| true)
    }
}

/// What never changes about the places where an action adds to the fuel. Its first variables are a position.
fn station(own: &Move, normal: &NormalForm, domain: &Domain) -> Option<Query> {
    let function = own.toll.as_ref()?.0.predicate;
    normal.actions.iter().enumerate().find_map(|(schema, action)| {
        let may_fill = |it: &super::normal::Update| {
            let is_loss = it.rise.constant <= Number::ZERO
                && it.rise.summands.iter().all(|it| it.factor < Number::ZERO);
            it.fluent.predicate == function && !is_loss
        };
        let is_position = |it: &&Literal| {
            it.positive
                && (it.relation == own.relation()
                    || it.predicate().is_some_and(|id| own.parked.contains(&id)))
        };
        let needs = &action.precondition;
        let position = needs.literals.iter().find(is_position)?;
        if schema == own.schemas[0].index() || !action.updates.iter().any(may_fill) {
            return None;
        }
        let wide = own.to.variables().map(|id| own.guard.types[id].clone()).collect_vec();
        let mut station = Query { types: wide.clone(), literals: Vec::new() };
        // The place is named anew, so that it keeps a narrower type or stays a constant.
        let mover = |id| {
            position.terms.iter().position(|&it| it == variable(id)).filter(|&at| at != own.place)
        };
        let fixed = needs.keeping(|_, it| !it.is_fluent(domain));
        let images = station.include(&fixed, |id| mover(id).map(variable), &domain.types);
        let terms =
            vec![variable(own.place), position.substituted(|id| images[id]).terms[own.place]];
        station.literals.push(Literal { relation: Relation::Equal, terms, positive: true });
        Some(station)
    })
}

impl Regression<'_> {
    /// Asks for the reserve of each mover whose fuel the steps from this one on change, if it has that in `after`.
    pub(super) fn keep_reserves(&mut self, open: &mut Open, start: usize) -> Result<(), Stop> {
        let is_kept =
            self.kept.iter().any(|&it| matches!(self.pool.measures[it].role, Role::Reserve { .. }));
        let Some(ration) = self.pool.ration.as_ref().filter(|_| is_kept) else { return Ok(()) };
        self.before.go_to(start);
        let safe = ration.positions().with([ration.reserve.literal()]);
        for mover in self.after.witnesses(&safe, |_| None, usize::MAX)? {
            if self.before.value(&ration.fuel, &mover) != self.after.value(&ration.fuel, &mover) {
                open.witness.include(&mover, |_| None, self.pool.domain());
            }
        }
        Ok(())
    }

    /// Puts a new start in the place of a position, with what the way from there takes. `None` if the position is
    /// such a start already, of which nothing more is asked.
    pub(super) fn pay_toll(
        &mut self,
        ration: &Ration,
        position: &Literal,
        open: &mut Open,
    ) -> Result<Option<Way>, Stop> {
        let (place, witness) = (position.terms[ration.of.place], &mut open.witness);
        let is_plain = |it: &&Literal| *it != position && Inequality::of(it).is_none();
        let is_aimed =
            witness.query.literals.iter().filter(is_plain).any(|it| it.terms.contains(&place));
        let is_anywhere = matches!(place, Term::Variable(id)
            if self.pool.domain().types.includes(&witness.query.types[id.index()], ration.of.type_of_places()));
        if !is_aimed && is_anywhere {
            return Ok(None);
        }
        let Some(needs) = self.needs(position, std::slice::from_ref(&ration.of), witness)? else {
            return Ok(None);
        };
        let mut start = position.clone();
        start.terms[ration.of.place] = variable(witness.query.types.len());
        witness.query.types.push(ration.of.type_of_places().clone());
        witness.objects.push(witness.object(place));

        let toll = Linear::reading(
            Source::Term(ration.toll.clone()),
            [&start.terms[..], &[place]].concat(),
        );
        let fuel = ration.fuel.substituted(|at| position.terms[at]);
        let own = &fuel.summands[0];
        let mut literals = witness.query.literals.split_off(open.fixed);
        literals.retain(|it| it != position);
        literals.push(Inequality { slack: fuel.clone(), is_strict: false }.literal());
        for literal in &mut literals {
            let Some(inequality) = Inequality::of(literal) else { continue };
            let read = inequality
                .slack
                .summands
                .iter()
                .find(|it| it.source == own.source && it.terms == own.terms);
            if let Some(slack) =
                read.and_then(|it| inequality.slack.plus(it.factor.negated(), &toll))
            {
                *literal = Inequality { slack, ..inequality }.literal();
            }
        }
        witness.query.literals.extend(
            self.pool
                .amounts
                .without_weaker(literals)
                .into_iter()
                .chain([start.clone()])
                .chain(needs),
        );
        let moves = vec![ration.of.clone()];
        Ok(Some(Way {
            position: start,
            moves,
            is_aimed: true,
            instead: Vec::new(),
            toll: Some(toll),
        }))
    }

    /// Takes a move back in the witness alone, if it is one of a mover whose start is free. Gives whether it is.
    pub(super) fn move_back(&self, ration: &Ration, open: &mut Open, time: usize) -> bool {
        let (step, witness, place) = (&self.plan[time], &mut open.witness, ration.of.place);
        if !ration.of.schemas.contains(&step.action.schema) {
            return false;
        }
        let atom = |value| {
            step.change
                .made(value)
                .iter()
                .find(|it| Some(it.predicate) == ration.of.from.predicate())
        };
        let (Some(GroundAtom { arguments: from, .. }), Some(GroundAtom { arguments: to, .. })) =
            (atom(false), atom(true))
        else {
            return true;
        };
        for position in witness.query.literals[open.fixed..].iter().cloned() {
            if position.is_like(&ration.of.from)
                && witness.arguments(&position) == to[..]
                && let Term::Variable(id) = position.terms[place]
            {
                witness.objects[id.index()] = from[place];
            }
        }
        true
    }
}
