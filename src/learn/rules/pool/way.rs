//! Formulas and distances over the graph of some moves, which all change the positions of one predicate.

use itertools::Itertools;

use super::Vocabulary;
use super::moves::Move;
use super::normal::atom;
use crate::learn::rules::examples::{State, Training};
use crate::limits::Stop;
use crate::pddl::analysis::{Linear, Literal, Query, Relation, variable};
use crate::pddl::{
    Atom, Distance, Domain, Formula, Operator, PredicateId, Quantity, Term, Type, Variable,
    VariableId,
};

/// Hands out variables that no formula so far has.
struct Fresh(usize);

impl Fresh {
    fn variable(&mut self, ty: Type) -> Variable {
        self.0 += 1;
        Variable { id: VariableId::new(self.0 - 1), ty }
    }

    /// The arguments of a position. Each has the type that all the moves ask for, or else the declared one.
    fn tuple(&mut self, moves: &[Move], domain: &Domain) -> Vec<Variable> {
        let declared = moves[0].from.predicate().map(|id| &domain.predicate(id).parameters);
        let own = |(at, declared): (usize, &Type)| {
            let ends =
                moves.iter().flat_map(|it| [type_at(it, &it.from, at), type_at(it, &it.to, at)]);
            self.variable(ends.clone().all_equal_value().unwrap_or(declared).clone())
        };
        declared.into_iter().flatten().enumerate().map(own).collect()
    }

    /// That some objects satisfy these literals of a move, where the atoms of `ends` have the given arguments.
    fn formula(
        &mut self,
        own: &Move,
        literals: &[Literal],
        ends: &[(&Literal, &[Variable])],
    ) -> Formula {
        let (mut known, mut tests) = (Vec::<(usize, Term)>::new(), Vec::new());
        for (id, given) in ends.iter().flat_map(|(end, tuple)| end.variables().zip(*tuple)) {
            match known.iter().find(|it| it.0 == id) {
                Some(&(_, first)) => tests.push(Formula::Equal(first, given.term())),
                None => {
                    known.push((id, given.term()));
                    // Where vans and trains move in ways of their own, each way is for its type alone.
                    if own.guard.types[id] != given.ty && !own.guard.types[id].is_object() {
                        tests.push(Formula::HasType(given.term(), own.guard.types[id].clone()));
                    }
                }
            }
        }
        let mut hidden = Vec::new();
        for id in literals.iter().flat_map(Literal::variables) {
            if known.iter().all(|it| it.0 != id) {
                hidden.push(self.variable(own.guard.types[id].clone()));
                known.push((id, variable(self.0 - 1)));
            }
        }
        let image = |id| known.iter().find(|it| it.0 == id).map_or(variable(id), |it| it.1);
        let body = Formula::and(literals.iter().map(|it| it.substituted(image).formula()));
        Formula::and(tests.into_iter().chain([Formula::exists(hidden, body)]))
    }

    /// That a move leads from the one position to the other, if it is given what it needs.
    fn edge(&mut self, own: &Move, [here, next]: [&[Variable]; 2], domain: &Domain) -> Formula {
        let needs = own.needs(domain).literals;
        let guard = own.guard.keeping(|_, it| !(needs.contains(it) && is_a_need(it, own, domain)));
        self.formula(own, &guard.literals, &[(&own.from, here), (&own.to, next)])
    }

    /// That the second action of a move can be done, and leads to the position.
    fn arrivals(&mut self, moves: &[Move], here: &[Variable]) -> Vec<Formula> {
        let of_two = moves.iter().filter(|it| !it.arrival.is_empty());
        of_two.map(|it| self.formula(it, &it.arrival, &[(&it.to, here)])).collect()
    }
}

/// What says who can move stays in the guard.
fn is_a_need(literal: &Literal, own: &Move, domain: &Domain) -> bool {
    literal.is_fluent(domain) || literal.variables().any(|id| own.mover().all(|it| it.1 != id))
}

fn type_at<'m>(own: &'m Move, end: &Literal, argument: usize) -> &'m Type {
    &own.guard.types[end.variables().nth(argument).expect("a position has only variables")]
}

fn holds_of(predicate: PredicateId, tuple: &[Variable]) -> Formula {
    Formula::Atom(Atom { predicate, terms: tuple.iter().map(Variable::term).collect() })
}

fn is_at(own: &Move, tuple: &[Variable]) -> Formula {
    own.position().substituted(|at| tuple[at].term()).formula()
}

/// Whether a step of it and then one of some move `alike` can be seen in some state, or the guard of the places never changes. If not, one step
/// is what opens the next, as when a key is swapped for another, and a distance would foretell nothing.
pub(super) fn has_two_steps(
    own: &Move,
    alike: &[Move],
    domain: &Domain,
    training: &Training,
    states: &[State],
) -> Result<bool, Stop> {
    let needs = own.needs(domain).literals;
    if own.guard.literals.iter().all(|it| !it.is_fluent(domain) || needs.contains(it)) {
        return Ok(true);
    }
    let mut fresh = Fresh(0);
    let [a, b, c] = [(); 3].map(|()| fresh.tuple(alike, domain));
    let pairs = [(&a, &b), (&b, &c), (&a, &c)].into_iter();
    let apart = pairs.map(|(x, y)| !Formula::Equal(x[own.place].term(), y[own.place].term()));
    let onward = Formula::or(alike.iter().map(|it| fresh.edge(it, [&b, &c], domain)).collect_vec());
    let steps = [fresh.edge(own, [&a, &b], domain), onward];
    let way =
        Formula::exists([&a[..], &b, &c].concat(), Formula::and(steps.into_iter().chain(apart)));
    training.any_of(states, domain, |interpreter| {
        let query = interpreter.query(&[], &[], &way);
        interpreter.holds(&query, &[])
    })
}

/// A helper that holds of the positions that the moves can lead to, if they are given what they need.
pub(super) fn define_reachable(moves: &[Move], vocabulary: &mut Vocabulary) -> PredicateId {
    let (domain, mut fresh) = (&vocabulary.domain, Fresh(0));
    let (here, mut before) = (fresh.tuple(moves, domain), Vec::new());
    for (at, own) in here.iter().enumerate() {
        before.push(if at == moves[0].place {
            fresh.variable(own.ty.clone())
        } else {
            own.clone()
        });
    }
    let edges =
        moves.iter().map(|it| without_tautologies(fresh.edge(it, [&before, &here], domain)));
    let step =
        Formula::and([holds_of(vocabulary.next_id(), &before), Formula::or(edges.collect_vec())]);
    let further = Formula::exists(vec![before[moves[0].place].clone()], step);
    let cases = [is_at(&moves[0], &here)].into_iter().chain(fresh.arrivals(moves, &here));
    let body = Formula::or(cases.chain([further]));
    let word = moves[0].from.predicate().map_or("", |id| vocabulary.word(id));
    let sentence =
        format!("The atoms `{word}` that hold, or that {} can lead to.", names(moves, domain));
    let parameters = here.into_iter().map(|it| it.ty).collect();
    vocabulary.define(format!("may-get-{word}"), sentence, parameters, body)
}

/// A helper that holds of a position and a further place, if the moves lead from the one to the other. With it comes the
/// case of `reachable` that the mover is in such a position.
pub(super) fn define_leading(moves: &[Move], vocabulary: &mut Vocabulary) -> Query {
    let (domain, mut fresh, place) = (&vocabulary.domain, Fresh(0), moves[0].place);
    let end = fresh.tuple(moves, domain);
    let [start, middle] = [(); 2].map(|()| fresh.variable(end[place].ty.clone()));
    let mut before = end.clone();
    before[place] = middle.clone();
    let edges = moves.iter().map(|it| without_tautologies(fresh.edge(it, [&before, &end], domain)));
    let so_far =
        holds_of(vocabulary.next_id(), &[&before[..], std::slice::from_ref(&start)].concat());
    let further =
        Formula::exists(vec![middle], Formula::and([so_far, Formula::or(edges.collect_vec())]));
    let body = Formula::or([Formula::Equal(end[place].term(), start.term()), further]);
    let word = moves[0].from.predicate().map_or("", |id| vocabulary.word(id));
    let sentence = format!(
        "An atom `{word}` that {} can lead to, from the place that is named last.",
        names(moves, domain)
    );
    let types = end.iter().chain([&start]).map(|it| it.ty.clone()).collect_vec();
    let id = vocabulary.define(format!("way-from-{word}"), sentence, types.clone(), body);
    let position =
        moves[0].position().substituted(|at| if at == place { start.term() } else { variable(at) });
    Query { literals: vec![position, atom(Relation::State(id), types.len())], types }
}

fn without_tautologies(formula: Formula) -> Formula {
    let says_something = |it: &&Formula| !matches!(it, Formula::Equal(a, b) if a == b);
    Formula::and(formula.conjuncts().iter().filter(says_something).cloned())
}

/// What the cheapest way by the move costs, as a term whose arguments are a position that starts it. With no `target`,
/// one more argument is the place where it ends. A target speaks of the arguments of a position, and may bind more.
pub(super) fn toll(own: &Move, cost: &Linear, target: Option<&Query>, domain: &Domain) -> Quantity {
    let (arity, moves) = (own.from.terms.len(), std::slice::from_ref(own));
    let mut fresh = Fresh(arity + 1 + target.map_or(0, |it| it.types.len()));
    let (mut here, mut next) = (fresh.tuple(moves, domain), fresh.tuple(moves, domain));
    // The mover stays the same, so only the place is searched.
    for at in (0..arity).filter(|&at| at != own.place) {
        here[at].id = VariableId::new(at);
        next[at].id = VariableId::new(at);
    }
    let step = without_tautologies(fresh.edge(own, [&here, &next], domain));
    let in_tuple = |end: &Literal, tuple: &[Variable], id| {
        end.variables().position(|it| it == id).map(|at| tuple[at].term())
    };
    let cost = cost.substituted(|id| {
        in_tuple(&own.from, &here, id).or(in_tuple(&own.to, &next, id)).unwrap_or(variable(id))
    });
    let (place, next) = (here[own.place].clone(), vec![next[own.place].clone()]);
    let to = match target {
        None => Formula::Equal(place.term(), variable(arity)),
        Some(target) => {
            let image = |id: usize| here.get(id).map_or(variable(id + 1), Variable::term);
            let bound = target.used().filter(|&id| id >= arity);
            let bound = bound
                .map(|id| Variable { id: VariableId::new(id + 1), ty: target.types[id].clone() });
            Formula::exists(
                bound.collect(),
                Formula::and(target.literals.iter().map(|it| it.substituted(image).formula())),
            )
        }
    };
    let from = Formula::Equal(place.term(), variable(own.place));
    let distance = Distance { here: vec![place], next, from, step, to };
    Quantity::WeightedDistance(Box::new(distance), Box::new(cost.ceiling().quantity()))
}

/// The actions of the moves, quoted.
pub(super) fn names(moves: &[Move], domain: &Domain) -> String {
    let schemas = moves.iter().flat_map(|it| &it.schemas).unique();
    let mut names =
        schemas.map(|it| format!("`{}`", domain.schemas[it.index()].name)).collect_vec();
    let last = names.pop().unwrap_or_default();
    if names.is_empty() { last } else { format!("{} and {last}", names.join(", ")) }
}

/// The fewest actions of these moves that take some mover to where `position` and the query hold together.
pub(super) fn distance(
    moves: &[Move],
    position: &Literal,
    query: &Query,
    domain: &Domain,
) -> Quantity {
    distance_from(None, moves, position, query, domain)
}

/// The same from the position with these arguments, if they are given.
pub(super) fn distance_from(
    start: Option<&[Term]>,
    moves: &[Move],
    position: &Literal,
    query: &Query,
    domain: &Domain,
) -> Quantity {
    let mut fresh = Fresh(query.types.len());
    let (here, next) = (fresh.tuple(moves, domain), fresh.tuple(moves, domain));
    let image = |id| {
        let argument = position.terms.iter().position(|&it| it == variable(id));
        argument.map_or(variable(id), |at| here[at].term())
    };
    let mut target = query.clone();
    target.literals = query.literals.iter().map(|it| it.substituted(image)).collect();
    let mut tests = Vec::new();
    for ((term, own), old) in
        position.substituted(image).terms.into_iter().zip(&here).zip(&position.terms)
    {
        if term != own.term() {
            let terms = vec![own.term(), term];
            target.literals.push(Literal { relation: Relation::Equal, terms, positive: true });
        } else if let Term::Variable(id) = old
            && !domain.types.includes(&query.types[id.index()], &own.ty)
        {
            tests.push(Formula::HasType(term, query.types[id.index()].clone()));
        }
    }
    let free = here.iter().map(|it| it.id.index()).collect_vec();
    let to = Formula::and(tests.into_iter().chain([target.formula(&free)]));
    let edge =
        |it: &Move| fresh.formula(it, &it.guard.literals, &[(&it.from, &here), (&it.to, &next)]);
    let step = Formula::or(moves.iter().map(edge).collect_vec());
    let arrivals = fresh.arrivals(moves, &here);
    let from = |from| {
        let (here, next, step, to) = (here.clone(), next.clone(), step.clone(), to.clone());
        Quantity::Distance(Box::new(Distance { here, next, from, step, to }))
    };
    if let Some(start) = start {
        return from(Formula::and(
            here.iter().zip(start).map(|(own, &term)| Formula::Equal(own.term(), term)),
        ));
    }
    let parked = moves[0].parked.iter().map(|&it| holds_of(it, &here));
    let at_rest = from(Formula::or([is_at(&moves[0], &here)].into_iter().chain(parked)));
    if arrivals.is_empty() {
        return at_rest;
    }
    let twice = |it| Quantity::Apply(Operator::Multiply, vec![Quantity::Constant(2), it]);
    let under_way = vec![Quantity::Constant(1), twice(from(Formula::or(arrivals)))];
    Quantity::Apply(Operator::Min, vec![twice(at_rest), Quantity::Apply(Operator::Add, under_way)])
}
