//! Prints expressions as DLPlan does, with no blanks.

use itertools::Itertools;

use super::tree::{Boolean, Concept, Numerical, Role, Set, Symbol};
use crate::pddl::{Domain, ObjectId};

pub(crate) trait Print {
    fn print(&self, domain: &Domain) -> String;
}

fn call(domain: &Domain, constructor: &str, arguments: &[&dyn Print]) -> String {
    format!("{constructor}({})", arguments.iter().map(|argument| argument.print(domain)).join(","))
}

impl<T: Print> Print for Box<T> {
    fn print(&self, domain: &Domain) -> String {
        T::print(self, domain)
    }
}

impl Print for usize {
    fn print(&self, _: &Domain) -> String {
        self.to_string()
    }
}

impl Print for ObjectId {
    fn print(&self, domain: &Domain) -> String {
        domain.constants.list[self.index()].name.clone()
    }
}

impl Print for Symbol {
    fn print(&self, domain: &Domain) -> String {
        match *self {
            Symbol::Predicate(id) => domain.predicate(id).name.clone(),
            Symbol::Goal(id) => format!("{}_g", domain.predicate(id).name),
            Symbol::Type(id) => domain.types.names[id.index()].clone(),
        }
    }
}

impl Print for Concept {
    fn print(&self, domain: &Domain) -> String {
        match self {
            Concept::Primitive(symbol, i) => call(domain, "c_primitive", &[symbol, i]),
            Concept::OneOf(constant) => call(domain, "c_one_of", &[constant]),
            Concept::Top => "c_top".to_owned(),
            Concept::Bot => "c_bot".to_owned(),
            Concept::Not(c) => call(domain, "c_not", &[c]),
            Concept::And(c, d) => call(domain, "c_and", &[c, d]),
            Concept::Or(c, d) => call(domain, "c_or", &[c, d]),
            Concept::Diff(c, d) => call(domain, "c_diff", &[c, d]),
            Concept::Some(r, c) => call(domain, "c_some", &[r, c]),
            Concept::All(r, c) => call(domain, "c_all", &[r, c]),
            Concept::Subset(r, s) => call(domain, "c_subset", &[r, s]),
            Concept::Equal(r, s) => call(domain, "c_equal", &[r, s]),
            Concept::Projection(r, i) => call(domain, "c_projection", &[r, i]),
        }
    }
}

impl Print for Role {
    fn print(&self, domain: &Domain) -> String {
        match self {
            Role::Primitive(symbol, i, j) => call(domain, "r_primitive", &[symbol, i, j]),
            Role::Top => "r_top".to_owned(),
            Role::Not(r) => call(domain, "r_not", &[r]),
            Role::And(r, s) => call(domain, "r_and", &[r, s]),
            Role::Or(r, s) => call(domain, "r_or", &[r, s]),
            Role::Diff(r, s) => call(domain, "r_diff", &[r, s]),
            Role::Inverse(r) => call(domain, "r_inverse", &[r]),
            Role::Compose(r, s) => call(domain, "r_compose", &[r, s]),
            Role::Identity(c) => call(domain, "r_identity", &[c]),
            Role::Restrict(r, c) => call(domain, "r_restrict", &[r, c]),
            Role::TransitiveClosure(r) => call(domain, "r_transitive_closure", &[r]),
            Role::TransitiveReflexiveClosure(r) => {
                call(domain, "r_transitive_reflexive_closure", &[r])
            }
            Role::TilC(r, c) => call(domain, "r_til_c", &[r, c]),
        }
    }
}

impl Print for Set {
    fn print(&self, domain: &Domain) -> String {
        match self {
            Set::Concept(concept) => concept.print(domain),
            Set::Role(role) => role.print(domain),
        }
    }
}

impl Print for Boolean {
    fn print(&self, domain: &Domain) -> String {
        match self {
            Boolean::Nullary(symbol) => call(domain, "b_nullary", &[symbol]),
            Boolean::Empty(set) => call(domain, "b_empty", &[set]),
            Boolean::ConceptInclusion(c, d) => call(domain, "b_inclusion", &[c, d]),
            Boolean::RoleInclusion(r, s) => call(domain, "b_inclusion", &[r, s]),
        }
    }
}

impl Print for Numerical {
    fn print(&self, domain: &Domain) -> String {
        match self {
            Numerical::Count(set) => call(domain, "n_count", &[set]),
            Numerical::ConceptDistance(c, r, d) => call(domain, "n_concept_distance", &[c, r, d]),
            Numerical::SumConceptDistance(c, r, d) => {
                call(domain, "n_sum_concept_distance", &[c, r, d])
            }
            Numerical::RoleDistance(r, s, t) => call(domain, "n_role_distance", &[r, s, t]),
            Numerical::SumRoleDistance(r, s, t) => call(domain, "n_sum_role_distance", &[r, s, t]),
        }
    }
}
