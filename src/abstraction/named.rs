//! Ground actions and atoms with their names, which outlive the problem that numbers them.

use std::fmt;

use serde::{Serialize, Serializer};

use super::{Amount, Sample};
use crate::pddl::{Domain, GroundAction, GroundAtom, ObjectId, Problem, Tracked};

/// An action of the domain with its objects. It displays as a line of a plan: `(unstack c b)`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct NamedAction {
    /// In lower case, as the arguments are.
    pub name: String,
    /// An object for each parameter.
    pub arguments: Vec<String>,
}

/// A predicate with its objects, or a numeric fluent with its value. It displays as in PDDL: `(on c b)` or
/// `(= (fuel truck) 2.5)`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct NamedAtom {
    /// In lower case, as the arguments are.
    pub predicate: String,
    /// An object for each parameter.
    pub arguments: Vec<String>,
    /// For a numeric fluent.
    pub value: Option<Amount>,
}

/// The names that a long plan needs, so that its steps can stay in ids until one is asked for.
#[derive(Clone, Debug)]
pub(crate) struct Vocabulary {
    schemas: Vec<String>,
    objects: Vec<String>,
}

impl Vocabulary {
    pub fn new(domain: &Domain, problem: &Problem) -> Vocabulary {
        let objects = (0..problem.objects.list.len()).map(ObjectId::new);
        Vocabulary {
            schemas: domain.schemas.iter().map(|schema| schema.name.clone()).collect(),
            objects: objects.map(|object| problem.name_of(object).to_owned()).collect(),
        }
    }

    pub fn action(&self, action: &GroundAction) -> NamedAction {
        let arguments = action.arguments.iter().map(|object| self.objects[object.index()].clone());
        NamedAction {
            name: self.schemas[action.schema.index()].clone(),
            arguments: arguments.collect(),
        }
    }
}

impl NamedAction {
    /// The action of this name on these objects.
    pub fn new(
        name: impl Into<String>,
        arguments: impl IntoIterator<Item = impl Into<String>>,
    ) -> Self {
        NamedAction {
            name: name.into(),
            arguments: arguments.into_iter().map(Into::into).collect(),
        }
    }
}

impl NamedAtom {
    /// The atom of this predicate on these objects.
    pub fn new(
        predicate: impl Into<String>,
        arguments: impl IntoIterator<Item = impl Into<String>>,
    ) -> Self {
        NamedAtom {
            predicate: predicate.into(),
            arguments: arguments.into_iter().map(Into::into).collect(),
            value: None,
        }
    }

    /// That the fluent of this name and these objects has the value.
    pub fn with_value(self, value: impl Into<Amount>) -> Self {
        NamedAtom { value: Some(value.into()), ..self }
    }

    /// The atoms of a state, but for the fluents that are no part of it.
    pub(crate) fn all_of(
        atoms: &[GroundAtom],
        domain: &Domain,
        problem: &Problem,
    ) -> Vec<NamedAtom> {
        let tracked = Tracked::of(domain, problem);
        let is_shown =
            |atom: &&GroundAtom| tracked.has(atom.predicate) || !domain.is_function(atom.predicate);
        let named = |atom: &GroundAtom| {
            let arguments = atom.arguments.iter().map(|&object| problem.name_of(object));
            let plain = NamedAtom::new(&domain.predicate(atom.predicate).name, arguments);
            NamedAtom { value: atom.number().map(Amount), ..plain }
        };
        atoms.iter().filter(is_shown).map(named).collect()
    }
}

impl Sample<'_> {
    pub fn named_action(self, action: &GroundAction) -> NamedAction {
        let name = self.abstraction.domain.schemas[action.schema.index()].name.clone();
        NamedAction { name, arguments: self.names_of(&action.arguments) }
    }

    fn names_of(self, objects: &[ObjectId]) -> Vec<String> {
        objects.iter().map(|&object| self.problem.name_of(object).to_owned()).collect()
    }
}

fn write(formatter: &mut fmt::Formatter<'_>, head: &str, arguments: &[String]) -> fmt::Result {
    write!(formatter, "({head}")?;
    arguments.iter().try_for_each(|argument| write!(formatter, " {argument}"))?;
    formatter.write_str(")")
}

impl fmt::Display for NamedAction {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write(formatter, &self.name, &self.arguments)
    }
}

impl fmt::Display for NamedAtom {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(Amount(value)) = self.value else {
            return write(formatter, &self.predicate, &self.arguments);
        };
        formatter.write_str("(= ")?;
        write(formatter, &self.predicate, &self.arguments)?;
        write!(formatter, " {})", value.in_pddl())
    }
}

impl Serialize for NamedAction {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl Serialize for NamedAtom {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}
