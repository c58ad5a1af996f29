//! Which places can hold the same object, by union-find over variables, arguments and types.
//!
//! In the untyped Gripper that tells rooms, balls and hands apart. Sorts only narrow the search for
//! counterexamples and for clauses: no proof rests on them.

use itertools::Itertools;
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::claim::split;
use crate::abstraction::Abstraction;
use crate::index::index_type;
use crate::pddl::{
    Atom, Definition, Domain, Formula, ObjectId, PredicateId, Quantity, SchemaId, Term, Type,
    TypeId, Variable, VariableId,
};

index_type!(
    /// A position in [`Sorts::types`].
    SortId
);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Place {
    Position(PredicateId, usize),
    Argument(SchemaId, usize),
    Parameter(u32),
    Constant(ObjectId),
    Type(TypeId),
    /// With the number of its definition, schema or sentence, counted in that order from 1.
    Variable(usize, VariableId),
}

impl Place {
    pub fn of_definition(predicate: PredicateId, variable: VariableId) -> Place {
        Place::Variable(predicate.index() + 1, variable)
    }
}

pub(super) struct Sorts {
    sorts: FxHashMap<Place, SortId>,
    /// By sort: the narrowest type that covers its places.
    pub types: Vec<Type>,
}

struct Inference<'a> {
    domain: &'a Domain,
    numbers: FxHashMap<Place, usize>,
    sets: UnionFind<usize>,
    scope: usize,
}

impl Sorts {
    pub fn of(abstraction: &Abstraction, goal: &Formula) -> Sorts {
        let domain = &abstraction.domain;
        let (numbers, sets) = (FxHashMap::default(), UnionFind::new(0));
        let mut inference = Inference { domain, numbers, sets, scope: 0 };
        let typed = inference.typed_places(abstraction);
        typed.iter().for_each(|(place, ty)| inference.declare(*place, ty));
        inference.definitions();
        let sentences = abstraction.assume.iter().chain(&abstraction.invariants).map(|it| &it.1);
        for sentence in sentences.chain([goal]).flat_map(split) {
            inference.scope += 1;
            inference.formula(&sentence);
        }
        let Inference { numbers, sets, .. } = inference;
        let root = |place: &Place| sets.find(numbers[place]);
        // A sort that only a defined predicate speaks of needs no objects of its own.
        let counts = |place: &Place| !matches!(place, Place::Position(id, _) if !domain.predicate(*id).is_basic());
        let typed = typed.iter().filter(|it| counts(&it.0)).collect_vec();
        let roots = typed.iter().map(|it| root(&it.0)).unique().collect_vec();
        let type_of = |own: &usize| {
            let members = typed.iter().filter(|it| root(&it.0) == *own).map(|it| &it.1);
            let covers = |wide: &Type| members.clone().all(|it| domain.types.includes(wide, it));
            let covering = domain.types.all().map(Type::of).filter(covers);
            let narrower = |a: Type, b: Type| if domain.types.includes(&a, &b) { b } else { a };
            covering.fold(Type::object(), narrower)
        };
        let sort_of = |place: &Place| roots.iter().position(|&it| it == root(place));
        let sorts = numbers.keys().filter_map(|it| Some((*it, SortId::new(sort_of(it)?))));
        Sorts { sorts: sorts.collect(), types: roots.iter().map(type_of).collect() }
    }

    pub fn all(&self) -> impl Iterator<Item = SortId> + Clone + use<> {
        (0..self.types.len()).map(SortId::new)
    }

    pub fn at(&self, place: Place) -> Option<SortId> {
        self.sorts.get(&place).copied()
    }
}

impl Inference<'_> {
    fn typed_places(&self, abstraction: &Abstraction) -> Vec<(Place, Type)> {
        let domain = self.domain;
        let mut places = Vec::new();
        for id in domain.all_predicates() {
            let types = domain.predicate(id).parameters.iter().enumerate();
            places.extend(types.map(|(at, ty)| (Place::Position(id, at), ty.clone())));
        }
        for (index, schema) in domain.schemas.iter().enumerate() {
            let place = |at| Place::Argument(SchemaId::new(index), at);
            let parameters = schema.parameters.iter().enumerate();
            places.extend(parameters.map(|(at, it)| (place(at), it.ty.clone())));
        }
        let parameters = abstraction.parameters.iter().zip(0..);
        places.extend(parameters.map(|((_, ty), index)| (Place::Parameter(index), ty.clone())));
        let constants = domain.constants.list.iter().enumerate();
        places
            .extend(constants.map(|(at, it)| (Place::Constant(ObjectId::new(at)), it.ty.clone())));
        places
    }

    fn definitions(&mut self) {
        let domain = self.domain;
        for id in domain.all_predicates() {
            self.scope += 1;
            for (at, variable) in domain.predicate(id).variables().iter().enumerate() {
                self.join(Place::Position(id, at), self.place(variable.term()));
            }
            match &domain.predicate(id).definition {
                Definition::Basic => {}
                Definition::Derived(formula) => self.formula(formula),
                Definition::Quantity(quantity) => self.quantity(quantity),
            }
        }
        for (index, schema) in domain.schemas.iter().enumerate() {
            self.scope += 1;
            for (at, variable) in schema.parameters.iter().enumerate() {
                self.join(Place::Argument(SchemaId::new(index), at), self.place(variable.term()));
            }
            self.formula(&schema.precondition);
            for effect in schema.effects_to_apply() {
                self.bind(&effect.variables);
                self.formula(&effect.condition);
                effect.adds.iter().chain(&effect.deletes).for_each(|atom| self.atom(atom));
            }
        }
    }

    fn join(&mut self, a: Place, b: Place) {
        let [a, b] =
            [a, b].map(|it| *self.numbers.entry(it).or_insert_with(|| self.sets.new_set()));
        self.sets.union(a, b);
    }

    fn place(&self, term: Term) -> Place {
        match term {
            Term::Variable(id) => Place::Variable(self.scope, id),
            Term::Object(id) => Place::Constant(id),
            Term::Parameter(index) => Place::Parameter(index),
        }
    }

    fn declare(&mut self, place: Place, ty: &Type) {
        self.join(place, place);
        let types = &self.domain.types;
        if !ty.is_object() {
            let below = types.all().filter(|&id| types.includes(ty, &Type::of(id)));
            below.for_each(|id| self.join(place, Place::Type(id)));
        }
    }

    fn bind(&mut self, variables: &[Variable]) {
        variables.iter().for_each(|it| self.declare(self.place(it.term()), &it.ty));
    }

    fn atom(&mut self, atom: &Atom) {
        for (at, &term) in atom.terms.iter().enumerate() {
            self.join(Place::Position(atom.predicate, at), self.place(term));
        }
    }

    fn formula(&mut self, formula: &Formula) {
        match formula {
            Formula::Atom(atom) | Formula::InGoal(atom) => self.atom(atom),
            Formula::Closure(atom) => {
                self.atom(atom);
                self.join(Place::Position(atom.predicate, 0), Place::Position(atom.predicate, 1));
            }
            Formula::Equal(a, b) | Formula::Precedes(a, b) => {
                self.join(self.place(*a), self.place(*b));
            }
            Formula::HasType(term, ty) => self.declare(self.place(*term), ty),
            Formula::Not(inner) => self.formula(inner),
            Formula::And(parts) | Formula::Or(parts) => {
                parts.iter().for_each(|it| self.formula(it))
            }
            Formula::Exists(variables, body) => {
                self.bind(variables);
                self.formula(body);
            }
            Formula::Compare(_, sides) => sides.iter().for_each(|side| self.quantity(side)),
        }
    }

    fn quantity(&mut self, quantity: &Quantity) {
        match quantity {
            Quantity::Constant(_) | Quantity::Named(_) | Quantity::GoalDistance => {}
            Quantity::Apply(_, parts) => parts.iter().for_each(|part| self.quantity(part)),
            Quantity::If(test, cases) => {
                self.formula(test);
                cases.iter().for_each(|case| self.quantity(case));
            }
            Quantity::Sum(variables, formula, term) => {
                self.bind(variables);
                self.formula(formula);
                self.quantity(term);
            }
            Quantity::Distance(distance) => {
                self.bind(&distance.here);
                for (here, next) in distance.here.iter().zip(&distance.next) {
                    self.join(self.place(here.term()), self.place(next.term()));
                }
                for part in [&distance.from, &distance.step, &distance.to] {
                    self.formula(part);
                }
            }
        }
    }
}
