//! What can be moved about, and along which graph, so that a feature can measure the way.
//!
//! The edges are those of a domain transition graph (Helmert, *The Fast Downward Planning System*, JAIR 2006), lifted.
//! `(drive ?v ?a ?b)` needs `(at ?v ?a)` and makes `(at ?v ?b)` true. So `(at ?v _)` is a *position* of the mover `?v`,
//! and the rest of the condition, `(road ?a ?b)`, guards the edge. Two actions that lead through an atom of another
//! predicate, as leaving and arriving do, are one edge.
//!
//! A move is a *main* one if it can be made again and again, and nothing else comes of it. Plans are regressed as if
//! those were free.

use itertools::{Itertools, iproduct};

use super::measures::is_acyclic;
use super::normal::{Action, NormalForm, atom};
use super::{Vocabulary, fuel, way};
use crate::learn::rules::examples::{State, Training};
use crate::limits::Stop;
use crate::pddl::analysis::{Linear, Literal, Query, Relation, variable};
use crate::pddl::{Atom, Domain, PredicateId, SchemaId, Term, Type};

/// The alternatives of a precondition that are searched for a position.
const MOST_CASES: usize = 16;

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

/// The query once for each choice among the cases of its changing disjunctions, unless those are many.
fn alternatives(query: &Query, normal: &NormalForm, domain: &Domain) -> Vec<Query> {
    let mut all = vec![query.keeping(|_, _| false)];
    for literal in &query.literals {
        let is_recursive = literal.predicate().and_then(|id| domain.strata.recursive_group(id));
        let cases = normal.cases_of(literal).filter(|cases| {
            literal.positive
                && literal.is_fluent(domain)
                && is_recursive.is_none()
                && all.len() * cases.len() <= MOST_CASES
        });
        let with_case = |(own, case): (&Query, &Query)| {
            let mut own = own.clone();
            own.include(case, |at| literal.terms.get(at).copied(), &domain.types);
            own
        };
        all = match cases {
            Some(cases) => iproduct!(&all, cases).map(with_case).collect(),
            None => all.iter().map(|own| own.with([literal.clone()])).collect(),
        };
    }
    all
}

/// Adds an action's precondition to a query. Gives the terms of its parameters, and all that it may make true.
/// Quantified effects have variables of their own, and their conditions are left out.
fn include_action(
    query: &mut Query,
    action: &Action,
    count: usize,
    domain: &Domain,
) -> (Vec<Term>, Vec<Literal>) {
    let mut parameters = query.include(&action.precondition, |_| None, &domain.types);
    parameters.truncate(count);
    let mut effects = Vec::new();
    for effect in &action.effects {
        let variables = effect.condition.keeping(|_, _| false);
        let images = query.include(&variables, |at| parameters.get(at).copied(), &domain.types);
        effects.push(effect.literal.substituted(|id| images[id]));
    }
    (parameters, effects)
}

impl Move {
    /// All edges, schema by schema, none of them main.
    pub(super) fn of_single_actions(vocabulary: &Vocabulary, normal: &NormalForm) -> Vec<Move> {
        let (domain, mut edges) = (&vocabulary.domain, Vec::new());
        for (index, (action, schema)) in normal.actions.iter().zip(&domain.schemas).enumerate() {
            let mut query = Query::default();
            let (parameters, effects) =
                include_action(&mut query, action, schema.parameters.len(), domain);
            for (effect, to) in action.effects.iter().zip(&effects).filter(|it| it.1.positive) {
                let mut whole = query.clone();
                let own = effect.literal.terms.iter().zip(&to.terms).collect_vec();
                let given = |at| {
                    let in_literal = own.iter().find(|(own, _)| **own == variable(at));
                    parameters.get(at).or(in_literal.map(|it| it.1)).copied()
                };
                whole.include(&effect.condition, given, &domain.types);
                for case in alternatives(&whole, normal, domain) {
                    let schemas = [SchemaId::new(index)];
                    edges.extend(Move::edges_to(to, &case, &schemas, &parameters, &effects));
                }
            }
        }
        edges
    }

    /// Those where the first action leaves a position for an atom that the second consumes, and that atom says where
    /// the mover can arrive. A parcel in a van may be unloaded anywhere, so loading and unloading are no move.
    fn of_two_actions(schemas: [SchemaId; 2], normal: &NormalForm, domain: &Domain) -> Vec<Move> {
        let [first, second] = schemas.map(|it| &normal.actions[it.index()]);
        let consumed = |action: &Action, relation: &Relation| {
            let mut effects = action.effects.iter().map(|it| &it.literal);
            effects.any(|it| !it.positive && it.relation == *relation)
        };
        let mut edges = Vec::new();
        for (made, needed) in
            iproduct!(0..first.effects.len(), 0..second.precondition.literals.len())
        {
            let (between, need) =
                (&first.effects[made].literal, &second.precondition.literals[needed]);
            let is_handed_over =
                between.positive && need.positive && between.relation == need.relation;
            if !is_handed_over
                || !consumed(second, &between.relation)
                || consumed(first, &between.relation)
            {
                continue;
            }
            let [own, later] = schemas.map(|it| domain.schemas[it.index()].parameters.len());
            let mut query = Query::default();
            let (mut parameters, mut effects) = include_action(&mut query, first, own, domain);
            let (departure, between) = (query.literals.len(), effects.remove(made));
            let (more, arriving) = include_action(&mut query, second, later, domain);
            let need = query.literals[departure + needed].clone();
            let (conditions, own_effects) = (query.literals.len(), effects.len());
            parameters.extend(more);
            // The effects stand among the literals while the variables are made one.
            query.literals.extend(effects.into_iter().chain(arriving));
            let equations = between.terms.iter().copied().zip(need.terms).collect();
            query.unify(equations, &mut parameters, &domain.types);
            let mut effects = query.literals.split_off(conditions);
            let arrival = query.literals[departure..].to_vec();
            let between = query.literals.remove(departure + needed);
            let arrivals =
                effects[own_effects..].iter().filter(|it| it.positive).cloned().collect_vec();
            // What the first undoes and the second restores is no side effect.
            let all = effects.clone();
            effects.retain(|it| {
                !all.contains(&it.clone().negated()) && *it != between.clone().negated()
            });
            query.literals.retain(|it| !all[..own_effects].contains(it));
            for to in arrivals
                .iter()
                .filter(|it| !consumed(second, &it.relation) && consumed(first, &it.relation))
            {
                for edge in Move::edges_to(to, &query, &schemas, &parameters, &effects) {
                    let end = edge.to.terms[edge.place];
                    let is_tied = |it: &Literal| {
                        !it.is_fluent(domain)
                            && it.positive
                            && it.terms.contains(&end)
                            && it.terms.iter().any(|own| between.terms.contains(own))
                    };
                    if between.terms.contains(&end) || arrival.iter().any(is_tied) {
                        edges.push(Move { arrival: arrival.clone(), ..edge });
                    }
                }
            }
        }
        edges
    }

    /// One for each literal of the condition that differs from `to` in one variable.
    fn edges_to(
        to: &Literal,
        condition: &Query,
        schemas: &[SchemaId],
        parameters: &[Term],
        effects: &[Literal],
    ) -> Vec<Move> {
        let is_simple = |it: &Literal| it.variables().unique().count() == it.terms.len();
        let starts =
            condition.literals.iter().filter(|it| it.positive && it.relation == to.relation);
        let edge = |from: &Literal| {
            let differing = from.terms.iter().zip(&to.terms).positions(|(a, b)| a != b);
            let place =
                differing.exactly_one().ok().filter(|_| is_simple(from) && is_simple(to))?;
            let is_own = |it: &Literal| it == to || it.clone().negated() == *from;
            let parameters = Literal { terms: parameters.to_vec(), ..to.clone() };
            Some(Move {
                schemas: schemas.to_vec(),
                is_main: false,
                burns: false,
                toll: None,
                parked: Vec::new(),
                from: from.clone(),
                to: to.clone(),
                place,
                guard: condition.keeping(|_, it| it != from && it.clone().negated() != *to),
                arrival: Vec::new(),
                side_effects: effects.iter().filter(|it| !is_own(it)).cloned().collect(),
                parameters: parameters.variables().collect(),
            })
        };
        starts.filter_map(edge).collect()
    }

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
