//! What can be moved about, and along which graph, so that a feature can measure the way.
//!
//! The edges are those of a domain transition graph (Helmert, *The Fast Downward Planning System*, JAIR 2006), lifted.
//! `(drive ?v ?a ?b)` needs `(at ?v ?a)` and makes `(at ?v ?b)` true. So `(at ?v _)` is a *position* of the mover `?v`,
//! and the rest of the condition, `(road ?a ?b)`, guards the edge. Two actions that lead through an atom of another
//! predicate, as leaving and arriving do, are one edge.
//!
//! A move is a *main* one if it can be made again and again, and nothing else comes of it. Plans are regressed as if
//! those were free.

mod edges;

use itertools::{Itertools, iproduct};

use super::measures::is_acyclic;
use super::normal::{NormalForm, atom};
use super::{Vocabulary, fuel, way};
use crate::learn::rules::examples::{State, Training};
use crate::limits::Stop;
use crate::pddl::analysis::{Linear, Literal, Query, Relation, variable};
use crate::pddl::{Atom, Domain, PredicateId, SchemaId, Term, Type};

#[derive(Clone, Debug)]
pub(in crate::learn) struct Move {
    /// The action that arrives comes last.
    pub schemas: Vec<SchemaId>,
    pub is_main: bool,
    /// Whether it changes a number that its own precondition reads, as a flight uses up charge. It is no main move,
    /// and its guard leaves that number out.
    pub burns: bool,
    /// For one that burns a single fluent of its mover by an amount that is the same in all states: those two.
    pub toll: Option<(Atom, Linear)>,
    /// For one that burns: the predicates that stand for the same position while the mover is at rest.
    pub parked: Vec<PredicateId>,
    /// Over the variables of the guard.
    pub from: Literal,
    pub to: Literal,
    /// The argument in which those two differ.
    pub place: usize,
    pub guard: Query,
    /// With two actions: the literals of the second one's precondition.
    pub arrival: Vec<Literal>,
    /// The other literals that it makes true for some choice of its parameters.
    side_effects: Vec<Literal>,
    /// The variables that the parameters are. All others are quantified.
    parameters: Vec<usize>,
}

/// An unchanging binary predicate that ties the two places of a move.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Link {
    pub predicate: PredicateId,
    /// Whether its first argument is where the move starts.
    pub is_forward: bool,
    pub place: usize,
}

pub(super) struct Moves {
    pub all: Vec<Move>,
    /// The main moves of the maps on which something that can change stands in some way, each with only the unchanging
    /// part of its guard.
    pub obstructed: Vec<Move>,
    /// For the positions of each predicate and place: a helper that holds of those that main moves can reach.
    reachable: Vec<(Relation, usize, PredicateId)>,
}

impl Moves {
    pub fn find(
        vocabulary: &mut Vocabulary,
        normal: &mut NormalForm,
        training: &Training,
        states: &[State],
    ) -> Result<Moves, Stop> {
        let domain = &vocabulary.domain;
        let mut all = Vec::new();
        let singles = Move::of_single_actions(vocabulary, normal);
        for own in singles.chunk_by(|a, b| a.schemas == b.schemas) {
            all.extend(
                classified(own, domain, training)
                    .into_iter()
                    .map(|it| fuel::noted(it, normal, domain)),
            );
        }
        for (first, second) in iproduct!(0..normal.actions.len(), 0..normal.actions.len()) {
            let own = Move::of_two_actions([first, second].map(SchemaId::new), normal, domain);
            all.extend(
                classified(&own, domain, training)
                    .into_iter()
                    .map(|it| fuel::noted(it, normal, domain))
                    .filter(|it| it.is_main),
            );
        }
        let (obstructed, mut kept) = (obstructed(&all, domain), Vec::new());
        for own in &all {
            let alike = all.iter().filter(|it| {
                it.is_main && (it.relation(), it.place) == (own.relation(), own.place)
            });
            if !own.is_main
                || way::has_two_steps(own, &alike.cloned().collect_vec(), domain, training, states)?
            {
                kept.push(own.clone());
            }
        }
        let mut reachable = Vec::new();
        let mains = kept.iter().filter(|it| it.is_main);
        for (relation, place) in mains.clone().map(|it| (it.relation(), it.place)).unique() {
            let own = mains.clone().filter(|it| it.relation() == relation && it.place == place);
            let own = own.cloned().collect_vec();
            let id = way::define_reachable(&own, vocabulary);
            // A mover that a lift sets down can reach what lies on that floor.
            normal.set_cases(id, vec![way::define_leading(&own, vocabulary)]);
            reachable.push((relation, place, id));
        }
        Ok(Moves { all: kept, obstructed, reachable })
    }

    pub fn is_main(&self, schema: SchemaId) -> bool {
        self.all.iter().any(|it| it.is_main && it.schemas.contains(&schema))
    }

    /// That main moves like this one can lead to the position.
    pub fn can_reach(&self, position: &Literal, like: &Move) -> Option<Literal> {
        let is_own = |it: &&(Relation, usize, _)| it.0 == like.relation() && it.1 == like.place;
        let &(_, _, id) = self.reachable.iter().find(is_own)?;
        Some(Literal { relation: Relation::State(id), ..position.clone() })
    }
}

fn obstructed(all: &[Move], domain: &Domain) -> Vec<Move> {
    let mains = all.iter().filter(|it| it.is_main && it.arrival.is_empty());
    let has_obstacle = |own: &Move| {
        let needs = own.needs(domain).literals;
        own.guard.literals.iter().any(|it| it.is_fluent(domain) && !needs.contains(it))
    };
    let is_obstructed = |own: &&Move| {
        mains
            .clone()
            .any(|it| it.relation() == own.relation() && it.place == own.place && has_obstacle(it))
    };
    let cleared = |own: &Move| Move {
        guard: own.guard.keeping(|_, it| !it.is_fluent(domain)),
        ..own.clone()
    };
    mains.clone().filter(is_obstructed).map(cleared).collect()
}

/// Of the edges of one action, the main moves; and the others too, if the action does nothing but move things.
fn classified(edges: &[Move], domain: &Domain, training: &Training) -> Vec<Move> {
    let is_of_an_edge = |effect: &Literal| {
        edges.iter().any(|it| it.to == *effect || it.from.clone().negated() == *effect)
    };
    let only_moves = edges.iter().flat_map(|it| &it.side_effects).all(is_of_an_edge);
    // Where fuel is burnt along a road, the map is what matters.
    let follows_a_map = |it: &&Move| {
        it.link(domain).is_some_and(|link| !is_acyclic(link.predicate, domain, &training.problems))
    };
    let on_a_map = edges.iter().filter(follows_a_map).exactly_one().ok().filter(|_| only_moves);
    // Where `clear` moves too, the other way, the mover is the one that the longer atom names.
    let longest = edges.iter().map(|it| it.from.terms.len()).max();
    let classify = |edge: &Move| {
        let is_alone =
            edge.is_self_contained() || on_a_map.is_some_and(|it| std::ptr::eq(it, edge));
        let undoes_a_need = |need: &Literal| edge.side_effects.contains(&need.clone().negated());
        let is_main = is_alone
            && Some(edge.from.terms.len()) == longest
            && !edge.needs(domain).literals.iter().any(undoes_a_need);
        (is_main || only_moves).then(|| Move { is_main, ..edge.clone() })
    };
    edges.iter().filter_map(classify).collect()
}

impl Move {
    /// Whether its effects concern no parameter but the mover and the two places.
    fn is_self_contained(&self) -> bool {
        let own = self.from.variables().chain(self.to.variables()).collect_vec();
        let mut variables = self.side_effects.iter().flat_map(Literal::variables);
        variables.all(|id| own.contains(&id) || !self.parameters.contains(&id))
    }

    /// Whether it changes atoms of the literal's predicate by the way, as fuel is burnt.
    pub fn consumes(&self, literal: &Literal) -> bool {
        !self.is_self_contained()
            && self.side_effects.iter().any(|it| it.relation == literal.relation)
    }

    pub fn relation(&self) -> Relation {
        self.from.relation.clone()
    }

    /// That of the places to which it leads.
    pub fn type_of_places(&self) -> &Type {
        let place = self.to.variables().nth(self.place).expect("a position has only variables");
        &self.guard.types[place]
    }

    pub fn ends(&self) -> [Term; 2] {
        [self.from.terms[self.place], self.to.terms[self.place]]
    }

    pub(super) fn link(&self, domain: &Domain) -> Option<Link> {
        let [start, end] = self.ends();
        self.guard.literals.iter().filter(|it| it.positive && !it.is_fluent(domain)).find_map(
            |it| {
                let is_forward = it.terms == [start, end];
                let predicate =
                    it.predicate().filter(|_| is_forward || it.terms == [end, start])?;
                Some(Link { predicate, is_forward, place: self.place })
            },
        )
    }

    /// The variables that say who moves, by their argument of the position.
    pub fn mover(&self) -> impl Iterator<Item = (usize, usize)> {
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
        let fits = |(argument, own): (usize, usize)| {
            let is_typed = match literal.terms[argument] {
                Term::Variable(id) => {
                    domain.types.overlap(&self.guard.types[own], &query.types[id.index()])
                }
                _ => true,
            };
            is_typed && self.kinds_of(own, domain).all(|it| holds(it, argument))
        };
        literal.positive && literal.relation == self.relation() && self.mover().all(fits)
    }

    fn kinds_of<'a>(&'a self, own: usize, domain: &'a Domain) -> impl Iterator<Item = &'a Literal> {
        let is_kind = move |it: &&Literal| {
            it.terms == [variable(own)]
                && !it.is_fluent(domain)
                && it.predicate().is_some_and(|id| domain.predicate(id).is_basic())
        };
        self.guard.literals.iter().filter(is_kind)
    }

    /// The unchanging facts that say who can move, for a position with these terms.
    pub fn kinds(&self, position: &Literal, domain: &Domain) -> Vec<Literal> {
        let of_mover = |(argument, own): (usize, usize)| {
            self.kinds_of(own, domain).map(move |it| it.substituted(|_| position.terms[argument]))
        };
        self.mover().flat_map(of_mover).sorted_by_key(|it| it.relation.clone()).collect()
    }

    /// What the move needs wherever it leads, as a truck needs a driver: the part of the guard that no variable ties
    /// to the places. It is empty if none of that can change.
    pub fn needs(&self, domain: &Domain) -> Query {
        let mover = self.mover().map(|(_, own)| variable(own)).collect_vec();
        let mut tied = self.ends().to_vec();
        let is_tied = |it: &Literal, tied: &[Term]| it.terms.iter().any(|own| tied.contains(own));
        loop {
            let literals = self.guard.literals.iter().filter(|it| is_tied(it, &tied));
            let further = literals.flat_map(Literal::variables).map(variable);
            let further =
                further.filter(|it| !tied.contains(it) && !mover.contains(it)).collect_vec();
            if further.is_empty() {
                break;
            }
            tied.extend(further);
        }
        let needs = self.guard.keeping(|_, it| !is_tied(it, &tied));
        let may_change = needs.literals.iter().any(|it| it.is_fluent(domain));
        needs.keeping(|_, _| may_change)
    }

    /// An atom of its positions, over the first variables.
    pub fn position(&self) -> Literal {
        atom(self.relation(), self.from.terms.len())
    }
}
