//! Sorts: which places can hold the same object, by union-find over variables, arguments and types.
//!
//! In the untyped Gripper, `pick` has `(at ?b ?r)` and `(at-robby ?r)`. So the second argument of `at` and that
//! of `at-robby` are of one sort, the rooms, and nothing joins them with the balls or the hands. A problem
//! need not keep to the sorts, so they only narrow searches: no verdict rests on them.

use rustc_hash::FxHashMap;

use super::partition::Partition;
use super::query::{Literal, Query, variable};
use crate::index::index_type;
use crate::pddl::{
    Atom, Definition, Distance, Domain, Expression, Formula, ObjectId, PredicateId, Quantity,
    SchemaId, Term, Type, TypeId, Variable, VariableId,
};

index_type!(
    /// A position in [`Sorts::types`].
    SortId
);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Place {
    Position(PredicateId, usize),
    Argument(SchemaId, usize),
    Parameter(u32),
    Constant(ObjectId),
    Type(TypeId),
    Variable(Scope, VariableId),
}

/// What binds a variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Scope {
    Definition(PredicateId),
    Schema(SchemaId),
    Sentence(usize),
}

impl Place {
    pub fn of_definition(predicate: PredicateId, variable: VariableId) -> Place {
        Place::Variable(Scope::Definition(predicate), variable)
    }
}

pub(crate) struct Sorts {
    sorts: FxHashMap<Place, SortId>,
    /// By sort: the narrowest type that covers its places.
    pub types: Vec<Type>,
}

impl Sorts {
    /// Joins all places that a type, a definition, a schema or one of the closed formulas relates, so that no
    /// formula compares objects of two sorts. `parameters` has the types of those that the formulas may name.
    pub fn of(domain: &Domain, parameters: &[Type], sentences: &[Formula]) -> Sorts {
        let mut inference =
            Inference { domain, places: Partition::new(), scope: Scope::Sentence(0) };
        let mut declared = positions(domain);
        declared.extend(names(domain, parameters));
        declared.iter().for_each(|(place, ty)| inference.declare(*place, ty));
        inference.definitions();
        inference.schemas();
        for (index, sentence) in sentences.iter().enumerate() {
            inference.scope = Scope::Sentence(index);
            inference.formula(sentence);
        }
        // A sort that only a defined predicate speaks of needs no objects of its own.
        let is_defined =
            |place| matches!(place, Place::Position(id, _) if !domain.predicate(id).is_basic());
        declared.retain(|(place, _)| !is_defined(*place));
        Sorts::numbered(inference.places, &declared, domain)
    }

    /// Joins only the arguments of predicates that share a term in one schema, among its effects and the
    /// literals of its precondition. That tells the roles of one type apart too.
    /// So do those of each further group of literals.
    pub fn by_role(domain: &Domain, further: Vec<Vec<Literal>>) -> Sorts {
        let mut places = Partition::new();
        let of_schemas = domain.schemas.iter().map(|schema| Literal::of_schema(schema, domain));
        for literals in of_schemas.chain(further) {
            let mut first_place = FxHashMap::default();
            for literal in literals {
                for (term, predicate, at) in literal.arguments() {
                    let place = Place::Position(predicate, at);
                    places.join(*first_place.entry(term).or_insert(place), place);
                }
            }
        }
        Sorts::numbered(places, &positions(domain), domain)
    }

    /// A sort for each class with a declared place, in the order of those.
    fn numbered(
        mut places: Partition<Place>,
        declared: &[(Place, Type)],
        domain: &Domain,
    ) -> Sorts {
        let (mut ids, mut members) = (FxHashMap::default(), Vec::<Vec<&Type>>::new());
        for (place, ty) in declared {
            let id = *ids.entry(places.class(*place)).or_insert_with(|| {
                members.push(Vec::new());
                SortId::new(members.len() - 1)
            });
            members[id.index()].push(ty);
        }
        let types = &domain.types;
        let narrowest_cover = |members: &Vec<&Type>| {
            let covers = |wide: &Type| members.iter().all(|it| types.includes(wide, it));
            let narrower = |a: Type, b: Type| if types.includes(&a, &b) { b } else { a };
            types.all().map(Type::of).filter(covers).fold(Type::object(), narrower)
        };
        let sorts = places.classes().filter_map(|(place, class)| Some((place, *ids.get(&class)?)));
        Sorts { sorts: sorts.collect(), types: members.iter().map(narrowest_cover).collect() }
    }

    /// For a place that the domain did not have.
    pub fn assign(&mut self, place: Place, sort: SortId) {
        self.sorts.insert(place, sort);
    }

    pub fn all(&self) -> impl Iterator<Item = SortId> + Clone + use<> {
        (0..self.types.len()).map(SortId::new)
    }

    pub fn at(&self, place: Place) -> Option<SortId> {
        self.sorts.get(&place).copied()
    }

    /// By argument. `None` if one has no sort.
    pub fn of_predicate(&self, id: PredicateId, domain: &Domain) -> Option<Vec<SortId>> {
        let positions = 0..domain.predicate(id).parameters.len();
        positions.map(|at| self.at(Place::Position(id, at))).collect()
    }

    /// That of the first argument of a predicate at which the variable stands.
    pub fn of_variable(&self, query: &Query, index: usize) -> Option<SortId> {
        query.literals.iter().find_map(|literal| {
            let (_, id, at) = literal.arguments().into_iter().find(|it| it.0 == variable(index))?;
            self.at(Place::Position(id, at))
        })
    }
}

/// The arguments of the predicates, with their types.
fn positions(domain: &Domain) -> Vec<(Place, Type)> {
    let of_predicate = |id| {
        let types = domain.predicate(id).parameters.iter().enumerate();
        types.map(move |(at, ty)| (Place::Position(id, at), ty.clone()))
    };
    domain.all_predicates().flat_map(of_predicate).collect()
}

/// The arguments of the schemas, the parameters and the constants, with their types.
fn names(domain: &Domain, parameters: &[Type]) -> Vec<(Place, Type)> {
    let mut places = Vec::new();
    for (schema, id) in domain.schemas.iter().zip((0..).map(SchemaId)) {
        let arguments = schema.parameters.iter().enumerate();
        places.extend(arguments.map(|(at, it)| (Place::Argument(id, at), it.ty.clone())));
    }
    places.extend((0..).map(Place::Parameter).zip(parameters.iter().cloned()));
    let constants = domain.constants.list.iter().zip((0..).map(ObjectId));
    places.extend(constants.map(|(it, id)| (Place::Constant(id), it.ty.clone())));
    places
}

struct Inference<'a> {
    domain: &'a Domain,
    places: Partition<Place>,
    /// Of the variables that are being met.
    scope: Scope,
}

impl Inference<'_> {
    fn definitions(&mut self) {
        let domain = self.domain;
        for id in domain.all_predicates() {
            self.scope = Scope::Definition(id);
            for (at, variable) in domain.predicate(id).variables().iter().enumerate() {
                self.join(Place::Position(id, at), variable.term());
            }
            match &domain.predicate(id).definition {
                Definition::Basic => {}
                Definition::Derived(formula) => self.formula(formula),
                Definition::Quantity(quantity) => self.quantity(quantity),
            }
        }
    }

    fn schemas(&mut self) {
        for (schema, id) in self.domain.schemas.iter().zip((0..).map(SchemaId)) {
            self.scope = Scope::Schema(id);
            for (at, variable) in schema.parameters.iter().enumerate() {
                self.join(Place::Argument(id, at), variable.term());
            }
            self.formula(&schema.precondition);
            for cause in schema.causes() {
                self.bind(cause.variables);
                self.formula(cause.condition);
                self.atom(cause.atom);
            }
            for update in schema.updates() {
                self.bind(&update.variables);
                self.formula(&update.condition);
                self.atom(&update.target);
                self.expression(&update.amount);
            }
        }
    }

    fn join(&mut self, place: Place, term: Term) {
        self.places.join(place, self.place(term));
    }

    fn place(&self, term: Term) -> Place {
        match term {
            Term::Variable(id) => Place::Variable(self.scope, id),
            Term::Object(id) => Place::Constant(id),
            Term::Parameter(index) => Place::Parameter(index),
        }
    }

    fn declare(&mut self, place: Place, ty: &Type) {
        let types = &self.domain.types;
        if !ty.is_object() {
            let below = types.all().filter(|&id| types.includes(ty, &Type::of(id)));
            below.for_each(|id| self.places.join(place, Place::Type(id)));
        }
    }

    fn bind(&mut self, variables: &[Variable]) {
        variables.iter().for_each(|it| self.declare(self.place(it.term()), &it.ty));
    }

    fn atom(&mut self, atom: &Atom) {
        for (at, &term) in atom.terms.iter().enumerate() {
            self.join(Place::Position(atom.predicate, at), term);
        }
    }

    fn formula(&mut self, formula: &Formula) {
        match formula {
            Formula::Atom(atom) | Formula::InGoal(atom) => self.atom(atom),
            Formula::Closure(atom) => {
                self.atom(atom);
                self.join(Place::Position(atom.predicate, 0), atom.terms[1]);
            }
            Formula::Equal(a, b) | Formula::Precedes(a, b) => {
                self.join(self.place(*a), *b);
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
            Formula::Numeric(_, sides) => sides.iter().for_each(|side| self.expression(side)),
        }
    }

    fn expression(&mut self, expression: &Expression) {
        match expression {
            Expression::Number(_) | Expression::TotalCost | Expression::TotalTime => {}
            Expression::Function(atom) | Expression::GoalValue(atom) => self.atom(atom),
            Expression::Apply(_, parts) => parts.iter().for_each(|part| self.expression(part)),
            Expression::Natural(quantity) => self.quantity(quantity),
            Expression::If(test, cases) => {
                self.formula(test);
                cases.iter().for_each(|case| self.expression(case));
            }
            Expression::Fold(_, variables, formula, term) => {
                self.bind(variables);
                self.formula(formula);
                self.expression(term);
            }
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
            Quantity::Sum(variables, formula, term)
            | Quantity::Extremum(_, variables, formula, term) => {
                self.bind(variables);
                self.formula(formula);
                self.quantity(term);
            }
            Quantity::Whole(expression) => self.expression(expression),
            Quantity::Distance(distance) => self.distance(distance),
            Quantity::WeightedDistance(distance, cost) => {
                self.distance(distance);
                self.quantity(cost);
            }
        }
    }

    fn distance(&mut self, distance: &Distance) {
        self.bind(&distance.here);
        for (here, next) in distance.here.iter().zip(&distance.next) {
            self.join(self.place(here.term()), next.term());
        }
        for part in [&distance.from, &distance.step, &distance.to] {
            self.formula(part);
        }
    }
}
