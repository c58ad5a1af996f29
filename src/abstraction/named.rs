//! Ground actions and atoms with their names, which outlive the problem that numbers them.

use std::fmt;

use serde::{Serialize, Serializer};

use super::Sample;
use crate::pddl::{Domain, GroundAction, GroundAtom, ObjectId, Problem};

/// An action of the domain with its objects. It displays as a line of a plan: `(unstack c b)`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct NamedAction {
    /// In lower case, as the arguments are.
    pub name: String,
    /// An object for each parameter.
    pub arguments: Vec<String>,
}

/// A predicate with its objects. It displays as in PDDL: `(on c b)`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct NamedAtom {
    /// In lower case, as the arguments are.
    pub predicate: String,
    /// An object for each parameter.
    pub arguments: Vec<String>,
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
        }
    }
}

impl Sample<'_> {
    pub fn named_action(self, action: &GroundAction) -> NamedAction {
        let name = self.abstraction.domain.schemas[action.schema.index()].name.clone();
        NamedAction { name, arguments: self.names_of(&action.arguments) }
    }

    pub fn named_atom(self, atom: &GroundAtom) -> NamedAtom {
        let predicate = self.abstraction.domain.predicate(atom.predicate).name.clone();
        NamedAtom { predicate, arguments: self.names_of(&atom.arguments) }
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
        write(formatter, &self.predicate, &self.arguments)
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
