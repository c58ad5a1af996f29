//! Facts and formulas in first-order logic. An atom after a step is its regression through the effects.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::Detail;
use super::closure::Closure;
use super::count::{Bound, SPELLED_OUT};
use super::induction::Subject;
use super::logic::{
    Expr, FALSE, Head, Lambda, TRUE, Var, all_same, and, exists, implies, or, same, terms,
};
use super::recursion::Fixpoint;
use super::theory::{Given, Theory};
use crate::pddl::{
    Atom, Definition, Formula, ObjectId, PredicateId, Schema, SchemaId, Term, Type, TypeId,
    Variable, VariableId,
};
use crate::prove::claim::{Claim, Demand, Fact};
use crate::qnp::{AlternativeId, Literal};

/// The state before any step, or else a position in [`Encoder::steps`].
pub(super) type State = Option<usize>;

/// The values of the variables. The last of a name counts.
pub(super) type Environment = Vec<(VariableId, Expr)>;

pub(super) struct Encoder<'a> {
    pub claim: &'a Claim<'a>,
    pub detail: Detail,
    pub theory: Theory,
    /// Each with its arguments: constants for the one step of the facts, else variables.
    pub steps: Vec<(SchemaId, Environment)>,
    /// What the facts say that a schema leaves as it is.
    frames: Vec<(SchemaId, PredicateId)>,
    /// If not, the sort of objects has only a stand-in, which is of no type.
    has_objects: bool,
    /// The one step.
    taken: State,
    predicates: FxHashMap<(State, PredicateId), Lambda>,
    pub closures: Vec<Closure>,
    /// Each has only some pairs of the closure of its steps.
    pub connections: Vec<Closure>,
    pub fixpoints: Vec<Fixpoint>,
    pub subjects: Vec<Subject>,
    /// The sets in the state before any step whose sizes are numbers, each with that number.
    pub counted: Vec<(Lambda, Expr)>,
    /// What distances can reach, for induction. Those after a step come with the edges that they follow.
    pub reached: Vec<(Lambda, Option<Expr>)>,
    /// The recursive predicates that are being defined, the innermost last.
    pub open: Vec<PredicateId>,
    /// A construct that was met and has no encoding. The result must then not be used.
    pub unsupported: Option<&'static str>,
}

impl<'a> Encoder<'a> {
    pub fn new(claim: &'a Claim<'a>, facts: &[Fact], detail: Detail) -> Encoder<'a> {
        let frames = facts.iter().filter_map(|fact| match *fact {
            Fact::Leaves(schema, id) => Some((schema, id)),
            _ => None,
        });
        Encoder {
            frames: frames.collect(),
            has_objects: !facts.contains(&Fact::NoObjects),
            claim,
            detail,
            theory: Theory::default(),
            steps: Vec::new(),
            taken: None,
            predicates: FxHashMap::default(),
            closures: Vec::new(),
            connections: Vec::new(),
            fixpoints: Vec::new(),
            subjects: Vec::new(),
            counted: Vec::new(),
            reached: Vec::new(),
            open: Vec::new(),
            unsupported: None,
        }
    }

    pub fn refuse(&mut self, construct: &'static str, stand_in: Expr) -> Expr {
        self.unsupported.get_or_insert(construct);
        stand_in
    }

    /// It follows from the fact, and with full detail is the same. The facts may speak of the step of one schema only.
    pub fn fact(&mut self, fact: &Fact) -> Expr {
        match fact {
            Fact::Before(sentence) => self.formula(None, sentence.formula(), &Vec::new()),
            Fact::Step(schema) => {
                let step = self.take(*schema);
                self.applicable(step)
            }
            Fact::After(schema, sentence) => {
                let step = self.take(*schema);
                self.formula(Some(step), sentence.formula(), &Vec::new())
            }
            Fact::Represented(schema) => {
                let step = self.take(*schema);
                or(self
                    .claim
                    .alternatives()
                    .map(|id| self.represents(id, step, Bound::Necessary))
                    .collect_vec())
            }
            // It is said by using the predicate's symbol for after the step too.
            Fact::Leaves(..) => TRUE,
            // It is said by the types of all variables.
            Fact::NoObjects => TRUE,
            Fact::Changes(schema, id) => {
                let step = self.take(*schema);
                let [before, after] = [None, Some(step)].map(|state| self.predicate(state, *id));
                let ([own], [x]) = self.theory.tuples(before.variables.len());
                let only = |a: &Lambda, b: &Lambda| exists(&own, and([a.at(&x), !b.at(&x)]));
                or([only(&before, &after), only(&after, &before)])
            }
            Fact::NoStep(id, schema) => {
                let parameters = &self.claim.domain.schemas[schema.index()].parameters;
                let variables = self.theory.fresh(parameters.len());
                let arguments = parameters.iter().map(|it| it.id).zip(terms(&variables));
                self.steps.push((*schema, arguments.collect()));
                let step = self.steps.len() - 1;
                !exists(
                    &variables,
                    and([self.applicable(step), self.represents(*id, step, Bound::Sufficient)]),
                )
            }
        }
    }

    /// Adds the axioms that relate the symbols of all the facts.
    pub fn finish(&mut self) {
        self.relate_closures();
        self.induction();
        self.induction_along_paths();
        self.relate_counts();
        let domain = self.claim.domain;
        // This comes first, since it may bring in further types.
        let typed_parameters = self.typed_parameters();
        let known =
            domain.types.all().filter(|&id| self.theory.known(Given::Type(id))).collect_vec();
        for (&narrow, &wide) in itertools::iproduct!(&known, &known) {
            if domain.types.includes(&Type::of(wide), &Type::of(narrow)) {
                let (_, [x]) = self.theory.tuples(1);
                let axiom = implies(self.is_of(&x[0], narrow), self.is_of(&x[0], wide));
                self.theory.axiom("A type lies within those above it.", axiom);
            }
        }
        for axiom in typed_parameters {
            self.theory.axiom("A parameter has its type.", axiom);
        }
        let constants = self.constants();
        let values =
            constants.iter().map(|&id| self.term(Term::Object(id), &Vec::new())).collect_vec();
        for (position, id) in constants.iter().enumerate() {
            let (own, value) = (&domain.constants.list[id.index()].ty, &values[position]);
            // A problem may declare it again, with a further type.
            let types = known.iter().filter(|&&it| domain.types.admits(&Type::of(it), own));
            let mut known = types.map(|&it| self.is_of(value, it)).collect_vec();
            known.extend(values[..position].iter().map(|other| !same(value, other)));
            self.theory.axiom("A constant has its type, and differs from the others.", and(known));
        }
        if self.theory.known(Given::Precedes) {
            let (_, [a, b, c]) = self.theory.tuples(1);
            let mut precedes = |x: &[Expr], y: &[Expr]| self.precedes(&x[0], &y[0]);
            let order = [
                !precedes(&a, &a),
                or([precedes(&a, &b), precedes(&b, &a), all_same(&a, &b)]),
                implies(and([precedes(&a, &b), precedes(&b, &c)]), precedes(&a, &c)),
            ];
            order
                .into_iter()
                .for_each(|it| self.theory.axiom("The objects are in a strict order.", it));
        }
    }

    /// A parameter that no fact names still shows that its type has an object.
    fn typed_parameters(&mut self) -> Vec<Expr> {
        let mut axioms = Vec::new();
        for ((_, ty), index) in self.claim.abstraction.parameters.iter().zip(0..) {
            let is_witness = self.detail == Detail::Full && !ty.is_object();
            if is_witness || self.theory.known(Given::Parameter(index)) {
                let parameter = self.term(Term::Parameter(index), &Vec::new());
                axioms.push(self.has_type(&parameter, ty));
            }
        }
        axioms
    }

    /// Those that the facts name. With full detail also a few others of each type, which show that
    /// there are so many such objects.
    fn constants(&self) -> Vec<ObjectId> {
        let (mut constants, mut witnesses) = (Vec::new(), FxHashMap::<_, u64>::default());
        for (constant, id) in self.claim.domain.constants.list.iter().zip((0..).map(ObjectId)) {
            let count = witnesses.entry(&constant.ty).or_default();
            let is_witness = self.detail == Detail::Full && *count < SPELLED_OUT;
            if is_witness || self.theory.known(Given::Constant(id)) {
                *count += 1;
                constants.push(id);
            }
        }
        constants
    }

    pub fn schema(&self, step: usize) -> &'a Schema {
        &self.claim.domain.schemas[self.steps[step].0.index()]
    }

    fn take(&mut self, id: SchemaId) -> usize {
        if let Some(step) = self.taken {
            assert_eq!(self.steps[step].0, id, "one obligation has one step");
            return step;
        }
        let parameters = self.claim.domain.schemas[id.index()].parameters.iter().enumerate();
        let arguments = parameters.map(|(at, variable)| {
            (
                variable.id,
                self.theory.given(&format!("argument.{}", at + 1), Given::Argument(at), &[]),
            )
        });
        self.steps.push((id, arguments.collect()));
        *self.taken.insert(self.steps.len() - 1)
    }

    fn applicable(&mut self, step: usize) -> Expr {
        let (schema, arguments) = (self.schema(step), self.steps[step].1.clone());
        let typed = self.typed(&schema.parameters, &arguments);
        and([typed, self.formula(None, &schema.precondition, &arguments)])
    }

    fn represents(&mut self, id: AlternativeId, step: usize, bound: Bound) -> Expr {
        let (condition, demands) = self.claim.demands(id);
        let mut needs = vec![self.formula(None, &condition, &Vec::new())];
        for (feature, demand) in demands {
            needs.push(match demand {
                Demand::Is(value) => {
                    let formula = self.claim.formula_of(Literal::new(feature, value));
                    self.formula(Some(step), &formula, &Vec::new())
                }
                Demand::Moves(allowed) => {
                    self.moves(step, &self.claim.value_of(feature), allowed, bound)
                }
            });
        }
        and(needs)
    }

    /// The name of a symbol for something in that state.
    pub fn name(&self, stem: &str, state: State) -> String {
        format!(
            "{stem}.{}",
            state.map_or("now".to_owned(), |it| format!("after.{}", self.schema(it).name))
        )
    }

    pub fn term(&mut self, term: Term, environment: &Environment) -> Expr {
        match term {
            Term::Variable(id) => {
                let found = environment.iter().rfind(|it| it.0 == id);
                found.expect("the reader binds every variable").1.clone()
            }
            Term::Object(id) => {
                let name = &self.claim.domain.constants.list[id.index()].name;
                self.theory.given(&format!("constant.{name}"), Given::Constant(id), &[])
            }
            Term::Parameter(index) => {
                let name = &self.claim.abstraction.parameters[index as usize].0[1..];
                self.theory.given(&format!("parameter.{name}"), Given::Parameter(index), &[])
            }
        }
    }

    pub fn arguments(&mut self, atom: &Atom, environment: &Environment) -> Vec<Expr> {
        atom.terms.iter().map(|&term| self.term(term, environment)).collect()
    }

    fn is_of(&mut self, object: &Expr, id: TypeId) -> Expr {
        let name = format!("type.{}", self.claim.domain.types.names[id.index()]);
        self.theory.given(&name, Given::Type(id), std::slice::from_ref(object))
    }

    fn has_type(&mut self, object: &Expr, ty: &Type) -> Expr {
        if !self.has_objects {
            return FALSE;
        }
        if ty.is_object() { TRUE } else { or(ty.0.iter().map(|&id| self.is_of(object, id))) }
    }

    fn precedes(&mut self, a: &Expr, b: &Expr) -> Expr {
        self.theory.given("object.precedes", Given::Precedes, &[a.clone(), b.clone()])
    }

    fn typed(&mut self, variables: &[Variable], environment: &Environment) -> Expr {
        and(variables.iter().map(|variable| {
            let value = self.term(variable.term(), environment);
            self.has_type(&value, &variable.ty)
        }))
    }

    /// Fresh variables for these, the environment with them, and that they have their types.
    pub fn bind(
        &mut self,
        variables: &[Variable],
        outer: &Environment,
    ) -> (Vec<Var>, Environment, Expr) {
        let fresh = self.theory.fresh(variables.len());
        let own = variables.iter().map(|it| it.id).zip(terms(&fresh));
        let environment = outer.iter().cloned().chain(own).collect();
        let typed = self.typed(variables, &environment);
        (fresh, environment, typed)
    }

    /// The tuples that have their types and satisfy the formula.
    pub fn set(
        &mut self,
        (name, state): (&str, State),
        variables: &[Variable],
        formula: &Formula,
        environment: &Environment,
    ) -> Lambda {
        let (own, inner, typed) = self.bind(variables, environment);
        let body = and([typed, self.formula(state, formula, &inner)]);
        self.theory.abbreviate(&self.name(name, state), &own, body)
    }

    pub fn formula(&mut self, state: State, formula: &Formula, environment: &Environment) -> Expr {
        match formula {
            Formula::Atom(atom) => {
                let arguments = self.arguments(atom, environment);
                match self.open.last() == Some(&atom.predicate) {
                    true => Expr::Apply(Head::Itself, arguments),
                    false => self.predicate(state, atom.predicate).at(&arguments),
                }
            }
            Formula::Equal(a, b) => same(&self.term(*a, environment), &self.term(*b, environment)),
            Formula::Precedes(a, b) => {
                let (a, b) = (self.term(*a, environment), self.term(*b, environment));
                self.precedes(&a, &b)
            }
            Formula::HasType(term, ty) => {
                let object = self.term(*term, environment);
                self.has_type(&object, ty)
            }
            Formula::Not(inner) => !self.formula(state, inner, environment),
            Formula::And(parts) => and(parts.iter().map(|it| self.formula(state, it, environment))),
            Formula::Or(parts) => or(parts.iter().map(|it| self.formula(state, it, environment))),
            Formula::Exists(variables, body) => {
                if let Some(lack) = self.lack_of_path(state, variables, body, environment) {
                    return lack;
                }
                let (own, inner, typed) = self.bind(variables, environment);
                exists(&own, and([typed, self.formula(state, body, &inner)]))
            }
            Formula::Closure(atom) if self.open.contains(&atom.predicate) => {
                self.refuse("recursion through a closure", TRUE)
            }
            Formula::Closure(atom) => {
                let arguments = self.arguments(atom, environment);
                self.closure_of(state, atom.predicate).at(&arguments)
            }
            Formula::InGoal(atom)
                if self.claim.goals.open_predicates().contains(&atom.predicate) =>
            {
                let name = format!("{}.goal", self.claim.domain.predicate(atom.predicate).name);
                let arguments = self.arguments(atom, environment);
                self.theory.given(&name, Given::InGoal(atom.predicate), &arguments)
            }
            Formula::InGoal(atom) => match self.claim.goals.asks_for(atom) {
                Ok(formula) => self.formula(None, &formula, environment),
                Err(construct) => self.refuse(construct, TRUE),
            },
            Formula::Numeric(order, sides) => {
                self.compare_fluents(state, *order, sides, environment)
            }
            Formula::Compare(comparison, sides) => {
                self.compare(state, *comparison, sides, environment)
            }
        }
    }

    pub fn predicate(&mut self, state: State, id: PredicateId) -> Lambda {
        let (domain, predicate) = (self.claim.domain, self.claim.domain.predicate(id));
        let is_left = |step: usize| self.frames.contains(&(self.steps[step].0, id));
        let state = state.filter(|&step| domain.strata.is_fluent(id) && !is_left(step));
        if let Some(known) = self.predicates.get(&(state, id)) {
            return known.clone();
        }
        let lambda = match (&predicate.definition, domain.strata.recursive_group(id), state) {
            (Definition::Derived(body), None, _) => {
                self.set((&predicate.name, state), &predicate.variables(), body, &Vec::new())
            }
            (Definition::Derived(body), Some([_]), _) => self.fixpoint(state, id, body),
            (Definition::Derived(_), Some(_), _) => {
                let body = self.refuse("predicates that are defined through each other", TRUE);
                Lambda { variables: Vec::new(), body }
            }
            (_, _, Some(step)) => self.regressed(step, id),
            (_, _, None) => {
                let variables = self.theory.fresh(predicate.parameters.len());
                let name = self.name(&predicate.name, None);
                Lambda {
                    body: self.theory.given(&name, Given::Predicate(id), &terms(&variables)),
                    variables,
                }
            }
        };
        self.predicates.entry((state, id)).or_insert(lambda).clone()
    }

    /// An atom holds afterwards if it is added, or held and is not deleted.
    fn regressed(&mut self, step: usize, id: PredicateId) -> Lambda {
        let predicate = self.claim.domain.predicate(id);
        let ([own], [values]) = self.theory.tuples(predicate.parameters.len());
        let schema = self.schema(step);
        let variables = schema.unused_variables().take(values.len()).collect_vec();
        let arguments = variables.iter().copied().map(Term::Variable).collect_vec();
        let mut environment = self.steps[step].1.clone();
        environment.extend(variables.into_iter().zip(values.iter().cloned()));
        let (mut deleted, mut added) = (Vec::new(), Vec::new());
        // A condition may ask, of the state before, for a predicate that is being defined after the step.
        let open = std::mem::take(&mut self.open);
        for cause in schema.causes().filter(|it| it.atom.predicate == id) {
            let ways = if cause.value { &mut added } else { &mut deleted };
            ways.push(self.formula(None, &cause.regress(&arguments), &environment));
        }
        self.open = open;
        let kept = and([self.predicate(None, id).at(&values), !or(deleted)]);
        self.theory.abbreviate(&self.name(&predicate.name, Some(step)), &own, or([or(added), kept]))
    }
}
