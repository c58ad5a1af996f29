//! Domains and problems. All names are in lower case.

use std::hash::{Hash, Hasher};

use smallvec::SmallVec;

use super::cost::{Cost, Costs};
use super::expression::Expression;
use super::formula::{Atom, Formula, Quantity, Variable, VariableId};
use super::number::Number;
use super::strata::Strata;
use super::types::{Type, Types};
use super::update::Update;
use crate::index::index_type;
use crate::syntax::{Diagnostic, Names};

index_type!(
    /// A position in [`Objects::list`]. The domain's constants come first.
    ObjectId
);
index_type!(
    /// A position in [`Domain::predicates`].
    PredicateId
);
index_type!(
    /// A position in [`Domain::schemas`].
    SchemaId
);

pub(crate) type Tuple = SmallVec<[ObjectId; 4]>;

#[derive(Clone, Debug)]
pub(crate) struct Object {
    pub name: String,
    /// The object belongs to each of these. Among a domain's constants, one that is left to the
    /// problems has none.
    pub ty: Type,
}

#[derive(Clone, Debug)]
pub(crate) struct Objects {
    pub ids: Names<ObjectId>,
    pub list: Vec<Object>,
}

#[derive(Clone, Debug)]
pub(crate) enum Definition {
    /// Given by the initial state and the effects.
    Basic,
    /// Variable i stands for argument i.
    Derived(Formula),
    /// A numeric feature. It stands among the predicates since the two depend on each other.
    Quantity(Quantity),
}

#[derive(Clone, Debug)]
pub(crate) struct Predicate {
    pub name: String,
    pub parameters: Vec<Type>,
    pub definition: Definition,
    /// Whether its atoms are always computed into a table, and its definition never written out.
    pub is_tabled: bool,
}

impl Predicate {
    pub fn new(name: &str, parameters: Vec<Type>, definition: Definition) -> Predicate {
        Predicate { name: name.to_lowercase(), parameters, definition, is_tabled: false }
    }

    /// The variables that stand for the arguments in a definition.
    pub fn variables(&self) -> Vec<Variable> {
        let variable =
            |(index, ty): (usize, &Type)| Variable { id: VariableId::new(index), ty: ty.clone() };
        self.parameters.iter().enumerate().map(variable).collect()
    }

    pub fn is_basic(&self) -> bool {
        matches!(self.definition, Definition::Basic)
    }
}

/// For each binding of `variables` under which `condition` held before the action.
#[derive(Clone, Debug)]
pub(crate) struct Effect {
    pub variables: Vec<Variable>,
    pub condition: Formula,
    pub deletes: Vec<Atom>,
    pub adds: Vec<Atom>,
}

/// An action of the domain. Variable i is parameter i. All deletes apply before any add.
#[derive(Clone, Debug)]
pub(crate) struct Schema {
    pub name: String,
    pub parameters: Vec<Variable>,
    /// How many of the last parameters are PDDL 1.2's `:vars`, which a plan may leave out.
    pub vars: usize,
    pub precondition: Formula,
    pub(super) effects: Vec<Effect>,
    pub(super) updates: Vec<Update>,
    pub costs: Vec<Cost>,
    /// For a durative action, of which the rest says what it does if it runs alone.
    pub duration: Option<Duration>,
}

/// All is read before the action. The precondition sees to it that some duration is allowed.
#[derive(Clone, Debug)]
pub(crate) struct Duration {
    /// The least that is allowed, which is the one that plans give it.
    pub least: Expression,
    pub upper_bounds: Vec<Expression>,
    /// Whether a condition or an effect reads `?duration`.
    pub is_read: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Domain {
    pub name: String,
    pub types: Types,
    pub constants: Objects,
    /// The constants that are used and not declared, each with the error for a problem that does not
    /// declare it either.
    pub left_to_problems: Vec<(ObjectId, Diagnostic)>,
    pub predicate_ids: Names<PredicateId>,
    pub predicates: Vec<Predicate>,
    /// For each numeric function, a predicate that holds where it has a value. An action's precondition
    /// asks for the values that its effects read. No file can name these predicates.
    pub functions: Names<PredicateId>,
    pub schemas: Vec<Schema>,
    /// Whether it compares or updates numbers, beyond adding to `total-cost`.
    pub is_numeric: bool,
    pub strata: Strata,
}

/// A true atom, or a fluent with its value. So a list of these is all of a state, and an update takes one away and
/// adds another.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct GroundAtom {
    pub predicate: PredicateId,
    pub arguments: Tuple,
    /// For one of [`Domain::functions`]. Without it the atom stands for the fluent, whatever its value.
    pub value: Option<Box<Number>>,
}

impl GroundAtom {
    #[inline]
    pub fn new(predicate: PredicateId, arguments: Tuple) -> GroundAtom {
        GroundAtom { predicate, arguments, value: None }
    }

    #[inline]
    pub fn with_value(self, value: Option<Number>) -> GroundAtom {
        GroundAtom { value: value.map(Box::new), ..self }
    }

    #[inline]
    pub fn number(&self) -> Option<Number> {
        self.value.as_deref().copied()
    }
}

/// An atom of a predicate pays nothing for the value that it lacks.
impl Hash for GroundAtom {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.predicate, &self.arguments).hash(state);
        if let Some(value) = &self.value {
            value.hash(state);
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct GroundAction {
    pub schema: SchemaId,
    pub arguments: Tuple,
}

#[derive(Clone, Debug)]
pub(crate) struct Problem {
    pub name: String,
    /// The name of the file that it was read from.
    pub file: String,
    pub objects: Objects,
    /// Sorted.
    pub init: Vec<GroundAtom>,
    pub goal: Formula,
    pub costs: Costs,
}

impl Domain {
    pub fn predicate(&self, id: PredicateId) -> &Predicate {
        &self.predicates[id.index()]
    }

    /// The definition behind a [`Quantity::Named`].
    pub fn quantity(&self, id: PredicateId) -> &Quantity {
        match &self.predicate(id).definition {
            Definition::Quantity(quantity) => quantity,
            _ => unreachable!("the reader lets a term name only numbers"),
        }
    }

    pub fn all_predicates(&self) -> impl Iterator<Item = PredicateId> + use<> {
        (0..self.predicates.len()).map(PredicateId::new)
    }

    /// Whether a formula in a file can name the predicate.
    pub fn is_nameable(&self, id: PredicateId) -> bool {
        self.predicate_ids.get(&self.predicate(id).name) == Some(id)
    }

    /// Whether the predicate is one of [`Domain::functions`].
    pub fn is_function(&self, id: PredicateId) -> bool {
        self.functions.get(&self.predicate(id).name) == Some(id)
    }

    /// Whether an action takes time. Then only the plans without overlap are considered.
    pub fn is_durative(&self) -> bool {
        self.schemas.iter().any(|schema| schema.duration.is_some())
    }

    pub fn add_predicate(&mut self, predicate: Predicate) -> PredicateId {
        self.predicates.push(predicate);
        PredicateId::new(self.predicates.len() - 1)
    }
}

impl Problem {
    pub fn size(&self) -> usize {
        self.objects.list.len()
    }

    pub fn name_of(&self, object: ObjectId) -> &str {
        &self.objects.list[object.index()].name
    }

    pub fn objects_of<'a>(
        &'a self,
        domain: &'a Domain,
        ty: &'a Type,
    ) -> impl Iterator<Item = ObjectId> + 'a {
        let fits = |id: &ObjectId| domain.types.admits(ty, &self.objects.list[id.index()].ty);
        (0..self.size()).map(ObjectId::new).filter(fits)
    }

    pub fn show_atom(&self, domain: &Domain, atom: &GroundAtom) -> String {
        let text = self.show(&domain.predicate(atom.predicate).name, &atom.arguments);
        match &atom.value {
            Some(value) => format!("(= {text} {})", value.in_pddl()),
            None => text,
        }
    }

    pub fn initial_value(&self, function: PredicateId, arguments: &[ObjectId]) -> Option<Number> {
        let key = (function, arguments);
        let found = self.init.binary_search_by(|it| (it.predicate, &it.arguments[..]).cmp(&key));
        self.init[found.ok()?].number()
    }

    pub fn show_action(&self, domain: &Domain, action: &GroundAction) -> String {
        self.show(&domain.schemas[action.schema.index()].name, &action.arguments)
    }

    fn show(&self, head: &str, arguments: &[ObjectId]) -> String {
        let text = arguments
            .iter()
            .fold(format!("({head}"), |text, &object| text + " " + self.name_of(object));
        text + ")"
    }
}
