//! The relations that clauses are made of: predicates, goal atoms, each with arguments projected away,
//! joins, closures, types, features, and what a distance can reach.

use itertools::{Itertools, iproduct};

use super::traits::Traits;
use crate::pddl::analysis::{Place, SortId};
use crate::pddl::{
    Atom, Definition, Distance, Formula, INFINITY, PredicateId, Quantity, Schema, Term, Type,
    Variable, VariableId,
};
use crate::prove::claim::{Claim, Goals, less};
use crate::qnp::Literal;

/// The most variables in a clause, and so the most arguments of a relation.
pub(super) const MOST_VARIABLES: usize = 3;

/// The variables of clauses are numbered from here, beyond those of any definition that they quote.
const FIRST_VARIABLE: u32 = 1 << 30;

#[derive(Clone)]
enum Kind {
    Equal,
    HasType(Type),
    /// The positions that are not kept are bound by `exists`.
    Projection {
        predicate: PredicateId,
        in_goal: bool,
        kept: Vec<usize>,
    },
    /// Some object stands in both atoms. In them variable 0 is the argument, and variable 1 that object.
    Join {
        atoms: [Atom; 2],
        ty: Type,
    },
    Closure(PredicateId),
    Sentence(Formula),
    /// The distance is finite with the arguments as its target, or else as its start.
    Reach {
        distance: Box<Distance>,
        as_target: bool,
    },
}

pub(super) struct Relation {
    kind: Kind,
    pub sorts: Vec<SortId>,
    pub types: Vec<Type>,
    /// What it adds to the length of a clause.
    pub cost: u32,
    /// Whether it speaks only in the domain's words, and of what distances reach.
    pub is_primitive: bool,
    pub is_fluent: bool,
}

/// Hands out variables.
pub(super) struct Variables(u32);

impl Variables {
    pub fn new() -> Variables {
        Variables(FIRST_VARIABLE)
    }

    pub fn fresh(&mut self, ty: &Type) -> Variable {
        self.0 += 1;
        Variable { id: VariableId(self.0), ty: ty.clone() }
    }
}

impl Relation {
    pub fn is_equality(&self) -> bool {
        matches!(self.kind, Kind::Equal)
    }

    /// Denied, it says no more than its atoms do with a further variable.
    pub fn is_join(&self) -> bool {
        matches!(self.kind, Kind::Join { .. })
    }

    /// Whether it says that some object exists.
    pub fn is_existential(&self, claim: &Claim) -> bool {
        matches!(&self.kind, Kind::Projection { predicate, kept, .. }
            if kept.len() < claim.domain.predicate(*predicate).parameters.len())
    }

    pub fn tested_type(&self) -> Option<&Type> {
        if let Kind::HasType(ty) = &self.kind { Some(ty) } else { None }
    }

    pub fn formula(&self, claim: &Claim, terms: &[Term], variables: &mut Variables) -> Formula {
        match &self.kind {
            Kind::Equal => Formula::Equal(terms[0], terms[1]),
            Kind::HasType(ty) => Formula::HasType(terms[0], ty.clone()),
            &Kind::Closure(predicate) => Formula::Closure(Atom { predicate, terms: terms.into() }),
            Kind::Sentence(formula) => formula.clone(),
            Kind::Projection { predicate, in_goal, kept } => {
                let mut bound = Vec::new();
                let positions = claim.domain.predicate(*predicate).parameters.iter().enumerate();
                let terms = positions.map(|(at, ty)| match kept.iter().position(|&it| it == at) {
                    Some(index) => terms[index],
                    None => {
                        bound.push(variables.fresh(ty));
                        bound[bound.len() - 1].term()
                    }
                });
                let atom = Atom { predicate: *predicate, terms: terms.collect() };
                Formula::exists(
                    bound,
                    if *in_goal { Formula::InGoal(atom) } else { Formula::Atom(atom) },
                )
            }
            Kind::Join { atoms, ty } => {
                let shared = variables.fresh(ty);
                let atoms = atoms.iter().map(|Atom { predicate, terms: own }| {
                    let is_argument = |it: &Term| *it == Term::Variable(VariableId(0));
                    let own =
                        own.iter().map(|it| if is_argument(it) { terms[0] } else { shared.term() });
                    Formula::Atom(Atom { predicate: *predicate, terms: own.collect() })
                });
                let both = Formula::and(atoms);
                Formula::exists(vec![shared], both)
            }
            Kind::Reach { distance, as_target } => {
                let (mut distance, pairs) = (distance.clone(), distance.here.iter().zip(terms));
                let end = if *as_target { &mut distance.to } else { &mut distance.from };
                *end = Formula::and(pairs.map(|(own, &term)| Formula::Equal(own.term(), term)));
                less(Quantity::Distance(distance), Quantity::Constant(INFINITY))
            }
        }
    }
}

struct Builder<'a> {
    claim: &'a Claim<'a>,
    relations: Vec<Relation>,
}

pub(super) fn vocabulary(claim: &Claim, traits: &Traits) -> Vec<Relation> {
    let (domain, mut builder) = (claim.domain, Builder { claim, relations: Vec::new() });
    for id in domain.all_predicates().filter(|&id| domain.is_nameable(id)) {
        if !traits.of_predicate(id).has_threshold {
            builder.projections(id, false);
        }
        if matches!(&claim.goals, Goals::Conjunctions(all) if all.contains(&id)) {
            builder.projections(id, true);
        }
        let (predicate, sorts) = (domain.predicate(id), claim.sorts.of_predicate(id, domain));
        let chains = matches!(&predicate.parameters[..], [a, b] if domain.types.overlap(a, b));
        if predicate.is_basic() && chains && sorts.iter().flatten().all_equal() {
            let is_fluent = domain.strata.is_fluent(id);
            builder.add(Kind::Closure(id), sorts, predicate.parameters.clone(), 3, true, is_fluent);
        }
    }
    builder.joins();
    for id in domain.types.all() {
        let sort = claim.sorts.at(Place::Type(id));
        if let Some(sort) = sort.filter(|it| claim.sorts.types[it.index()] != Type::of(id)) {
            let types = vec![claim.sorts.types[sort.index()].clone()];
            builder.add(Kind::HasType(Type::of(id)), Some(vec![sort]), types, 1, true, false);
        }
    }
    for (feature, &id) in claim.qnp.feature_ids().zip(&claim.abstraction.definitions) {
        if !traits.of_predicate(id).has_threshold {
            let positive = Kind::Sentence(claim.formula_of(Literal::new(feature, true)));
            builder.add(positive, Some(vec![]), vec![], 3, false, domain.strata.is_fluent(id));
        }
    }
    for id in domain.all_predicates().filter(|&id| !traits.of_predicate(id).has_threshold) {
        if let Definition::Quantity(Quantity::Distance(distance)) = &domain.predicate(id).definition
        {
            builder.reach(id, distance, traits);
        }
    }
    for sort in claim.sorts.all() {
        builder.add(Kind::Equal, Some(vec![sort; 2]), vec![Type::object(); 2], 1, true, false);
    }
    builder.relations
}

impl Builder<'_> {
    fn add(
        &mut self,
        kind: Kind,
        sorts: Option<Vec<SortId>>,
        types: Vec<Type>,
        cost: u32,
        is_primitive: bool,
        is_fluent: bool,
    ) {
        let relation = |sorts| Relation { kind, sorts, types, cost, is_primitive, is_fluent };
        self.relations.extend(sorts.map(relation));
    }

    fn projections(&mut self, id: PredicateId, in_goal: bool) {
        let predicate = self.claim.domain.predicate(id);
        let sorts = self.claim.sorts.of_predicate(id, self.claim.domain);
        let (arity, is_primitive) = (predicate.parameters.len(), in_goal || predicate.is_basic());
        let is_fluent = !in_goal && self.claim.domain.strata.is_fluent(id);
        let sizes = (0..=arity.min(MOST_VARIABLES)).rev();
        for kept in sizes.flat_map(|size| (0..arity).combinations(size)) {
            let sorts = sorts.as_ref().map(|all| kept.iter().map(|&at| all[at]).collect());
            let types = kept.iter().map(|&at| predicate.parameters[at].clone()).collect();
            let cost = 2 + u32::from(kept.len() < arity) + u32::from(!is_primitive);
            let kind = Kind::Projection { predicate: id, in_goal, kept };
            self.add(kind, sorts, types, cost, is_primitive, is_fluent);
        }
    }

    /// Two preconditions of a schema that share a parameter and have one other: "an instrument on board
    /// is on". An invariant often has to say that such an object is there for the step.
    fn joins(&mut self) {
        let (domain, mut known) = (self.claim.domain, Vec::new());
        for id in self.claim.schemas() {
            let Schema { parameters, precondition, .. } = &domain.schemas[id.index()];
            let atoms = precondition.conjuncts().iter().filter_map(|it| match it {
                Formula::Atom(atom) if domain.predicate(atom.predicate).is_basic() => Some(atom),
                _ => None,
            });
            let ends = parameters.iter().enumerate().permutations(2).collect_vec();
            for ([a, b], ends) in iproduct!(atoms.array_combinations(), &ends) {
                let [(at, own), (_, shared)] = [ends[0], ends[1]];
                let renamed = |atom: &Atom| {
                    let position =
                        |it: &Term| [own, shared].iter().position(|end| end.term() == *it);
                    let terms = atom
                        .terms
                        .iter()
                        .map(|it| Some(Term::Variable(VariableId::new(position(it)?))));
                    let terms = terms
                        .collect::<Option<_>>()
                        .filter(|_| atom.terms.contains(&shared.term()));
                    Some(Atom { predicate: atom.predicate, terms: terms? })
                };
                let Some(atoms) = renamed(a).zip(renamed(b)).map(<[Atom; 2]>::from) else {
                    continue;
                };
                let is_fluent = atoms.iter().any(|it| domain.strata.is_fluent(it.predicate));
                let is_known =
                    known.iter().any(|it: &[Atom; 2]| atoms.iter().all(|atom| it.contains(atom)));
                if is_fluent && !is_known && [a, b].iter().any(|it| it.terms.contains(&own.term()))
                {
                    known.push(atoms.clone());
                    let sort = self.claim.sorts.at(Place::Argument(id, at)).map(|it| vec![it]);
                    let kind = Kind::Join { atoms, ty: shared.ty.clone() };
                    self.add(kind, sort, vec![own.ty.clone()], 5, true, true);
                }
            }
        }
    }

    fn reach(&mut self, id: PredicateId, distance: &Distance, traits: &Traits) {
        let is_fluent = self.claim.domain.strata.is_fluent(id);
        let finite = less(Quantity::Named(id), Quantity::Constant(INFINITY));
        self.add(Kind::Sentence(finite), Some(vec![]), vec![], 2, true, is_fluent);
        let sort = |it: &Variable| self.claim.sorts.at(Place::of_definition(id, it.id));
        let sorts: Option<Vec<_>> = distance.here.iter().map(sort).collect();
        let types = distance.here.iter().map(|it| it.ty.clone()).collect_vec();
        if types.len() <= MOST_VARIABLES && traits.of_predicate(id).can_be_quoted {
            for as_target in [true, false] {
                let kind = Kind::Reach { distance: distance.clone().into(), as_target };
                self.add(kind, sorts.clone(), types.clone(), 5, true, is_fluent);
            }
        }
    }
}
