//! Finds the schemas that only move something, so that a feature can measure the way.
//!
//! `(drive ?v ?a ?b)` turns `(at ?v ?a)` into `(at ?v ?b)` and touches nothing else. So `(at ?v _)` is a
//! *position* of the mover `?v`, and the rest of the precondition, `(road ?a ?b)`, guards a step.
//!
//! A schema may also move several things at once and do nothing else: a plane and the level of its fuel, or a
//! robot and the free cell that takes its place. Those are moves too, but not *main* ones.

use itertools::Itertools;

use crate::pddl::analysis::{Literal, Query, Relation, variable};
use crate::pddl::{
    Distance, Domain, Formula, Quantity, Schema, SchemaId, Term, Type, Variable, VariableId,
};

#[derive(Clone, Debug)]
pub(super) struct Move {
    pub schema: SchemaId,
    /// Whether the schema changes nothing but what concerns this mover and its two places.
    pub is_main: bool,
    /// Over the schema's parameters.
    from: Literal,
    to: Literal,
    /// The argument in which those two differ.
    place: usize,
    guard: Query,
    /// The types that the predicate of the position has.
    declared: Vec<Type>,
}

impl Move {
    pub fn all_of(domain: &Domain) -> Vec<Move> {
        let schemas = domain.schemas.iter().enumerate();
        schemas.flat_map(|(index, it)| Move::of(SchemaId::new(index), it, domain)).collect()
    }

    fn of(id: SchemaId, schema: &Schema, domain: &Domain) -> Vec<Move> {
        let is_plain = schema.precondition.conjuncts().iter().all(|it| Literal::of(it).is_some());
        let Some(effects) = schema.strips_effects().filter(|_| is_plain) else { return Vec::new() };
        let precondition = Literal::conjuncts_of(&schema.precondition, domain);
        let deletes = effects.deletes.iter().map(|atom| Literal::state(atom, true));
        let adds = effects.adds.iter().map(|atom| Literal::state(atom, true));
        let pairs =
            deletes.clone().filter(|it| precondition.contains(it)).cartesian_product(adds.clone());
        let moves = pairs.filter_map(|(from, to)| {
            let place =
                from.terms.iter().zip(&to.terms).positions(|(a, b)| a != b).exactly_one().ok()?;
            let own = from.variables().chain(to.variables()).collect_vec();
            let is_main = deletes
                .clone()
                .chain(adds.clone())
                .all(|it| it.variables().all(|id| own.contains(&id)));
            let is_simple =
                [&from, &to].iter().all(|it| it.variables().unique().count() == it.terms.len());
            let is_guard = |it: &&Literal| **it != from && **it != to.clone().negated();
            let guard = Query {
                types: schema.parameters.iter().map(|it| it.ty.clone()).collect(),
                literals: precondition.iter().filter(is_guard).cloned().collect(),
            };
            let declared = domain.predicate(from.predicate()?).parameters.clone();
            (from.relation == to.relation && is_simple).then_some(Move {
                schema: id,
                is_main,
                from,
                to,
                place,
                guard,
                declared,
            })
        });
        let mut moves = moves.collect_vec();
        // Where `clear` moves too, the other way, the mover is the one that the longer atom names.
        let longest = moves.iter().map(|it| it.from.terms.len()).max();
        moves.iter_mut().for_each(|it| it.is_main &= Some(it.from.terms.len()) == longest);
        let only_moves = deletes
            .chain(adds)
            .all(|effect| moves.iter().any(|it| it.from == effect || it.to == effect));
        moves.retain(|it| it.is_main || only_moves);
        moves
    }

    pub fn relation(&self) -> Relation {
        self.from.relation
    }

    /// The parameters that say who moves, by their argument of the position.
    fn mover(&self) -> impl Iterator<Item = (usize, usize)> {
        self.from.variables().enumerate().filter(|&(argument, _)| argument != self.place)
    }

    /// Whether the literal, whose variables have the query's types, is a position that this move changes.
    /// `holds` tests an unchanging literal of the guard on the object at one argument.
    pub fn changes(
        &self,
        literal: &Literal,
        query: &Query,
        domain: &Domain,
        holds: impl Fn(&Literal, usize) -> bool,
    ) -> bool {
        let fits = |(argument, parameter): (usize, usize)| {
            let is_typed = match literal.terms[argument] {
                Term::Variable(id) => {
                    domain.types.overlap(&self.guard.types[parameter], &query.types[id.index()])
                }
                _ => true,
            };
            let mut kinds = self
                .guard
                .literals
                .iter()
                .filter(|it| it.terms == [variable(parameter)] && !it.is_fluent(domain));
            is_typed && kinds.all(|it| holds(it, argument))
        };
        literal.positive && literal.relation == self.relation() && self.mover().all(fits)
    }

    /// The unchanging facts that say who can move, for a position with these terms.
    pub fn kinds(&self, position: &Literal, domain: &Domain) -> Vec<Literal> {
        let of_mover = |(argument, parameter): (usize, usize)| {
            let kinds = self.guard.literals.iter();
            kinds
                .filter(move |it| it.terms == [variable(parameter)] && !it.is_fluent(domain))
                .map(move |it| it.substituted(|_| position.terms[argument]))
        };
        self.mover().flat_map(of_mover).sorted_by_key(|it| it.relation).collect()
    }

    /// Where the mover is, in a position.
    pub fn place(&self, position: &Literal) -> Term {
        position.terms[self.place]
    }

    /// What the move needs beside its way, as a truck needs a driver.
    pub fn needs<'a>(&'a self, domain: &'a Domain) -> impl Iterator<Item = &'a Literal> {
        let ends = [self.from.terms[self.place], self.to.terms[self.place]];
        let literals = self.guard.literals.iter();
        literals.filter(move |it| {
            it.is_fluent(domain) && !it.terms.iter().any(|term| ends.contains(term))
        })
    }

    /// The type that it asks of one argument of a position.
    fn type_at(&self, argument: usize) -> &Type {
        self.from
            .variables()
            .nth(argument)
            .map_or(&self.declared[argument], |id| &self.guard.types[id])
    }

    /// That this move leads from the one position to the other. `fresh` is the first unused variable.
    fn step(&self, here: &[Variable], next: &[Variable], fresh: usize) -> Formula {
        let argument = |literal: &Literal, id| literal.variables().position(|it| it == id);
        let image = |id| match (argument(&self.from, id), argument(&self.to, id)) {
            (Some(argument), _) => here[argument].term(),
            (_, Some(argument)) => next[argument].term(),
            _ => variable(fresh + id),
        };
        let hidden = self.guard.used().filter(|&id| image(id) == variable(fresh + id));
        let hidden = hidden.map(|id| Variable {
            id: VariableId::new(fresh + id),
            ty: self.guard.types[id].clone(),
        });
        let stays = self
            .mover()
            .map(|(argument, _)| Formula::Equal(here[argument].term(), next[argument].term()));
        // Where vans and trains move in ways of their own, each way is for its type alone.
        let narrower = self.mover().filter(|&(at, _)| *self.type_at(at) != here[at].ty);
        let is_of_its_type =
            narrower.map(|(at, _)| Formula::HasType(here[at].term(), self.type_at(at).clone()));
        let guard =
            Formula::and(self.guard.literals.iter().map(|it| it.substituted(image).formula()));
        Formula::and(stays.chain(is_of_its_type).chain([Formula::exists(hidden.collect(), guard)]))
    }
}

/// The fewest of these moves that take some mover to where `position` and the query hold together.
pub(super) fn distance(moves: &[Move], position: &Literal, query: &Query) -> Quantity {
    let (first, arity) = (query.types.len(), position.terms.len());
    let tuple = |start: usize| {
        let own = |at: usize| {
            let shared = moves.iter().map(|it| it.type_at(at)).all_equal_value();
            let ty = shared.unwrap_or(&moves[0].declared[at]).clone();
            Variable { id: VariableId::new(start + at), ty }
        };
        (0..arity).map(own).collect_vec()
    };
    let (here, next) = (tuple(first), tuple(first + arity));
    let image = |id| {
        position
            .terms
            .iter()
            .position(|&it| it == variable(id))
            .map_or(variable(id), |at| here[at].term())
    };
    let mut target = query.clone();
    target.literals = query.literals.iter().map(|it| it.substituted(image)).collect();
    for (term, own) in
        position.substituted(image).terms.into_iter().zip(&here).filter(|(a, b)| *a != b.term())
    {
        target.literals.push(Literal {
            relation: Relation::Equal,
            terms: vec![own.term(), term],
            positive: true,
        });
    }
    let from =
        Literal { terms: here.iter().map(Variable::term).collect(), ..position.clone() }.formula();
    let steps = moves
        .iter()
        .enumerate()
        .map(|(index, it)| it.step(&here, &next, first + 2 * arity + index * 1_000));
    let (step, to) = (Formula::or(steps), target.formula(&(first..first + arity).collect_vec()));
    Quantity::Distance(Box::new(Distance { here, next, from, step, to }))
}
