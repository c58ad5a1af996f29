//! Loads an instance: its initial state and its goal.

use itertools::Itertools;

use super::Compiler;
use super::formula::Scope;
use crate::pddl::{Formula, PredicateId, Type};
use crate::task::Instance;
use crate::task::incremental::Fallible;
use crate::task::incremental::network::Source;
use crate::task::incremental::rule::{Arg, Literal};

impl Compiler<'_, '_> {
    /// Makes the relations of the basic predicates and of the goal's atoms. It comes before all else.
    pub fn load(&mut self, instance: &Instance, exogenous: &[PredicateId]) -> Fallible<()> {
        let domain = self.catalog.domain;
        self.catalog.types.insert(Type::object(), self.network.objects);
        for id in domain.all_predicates() {
            let columns = vec![self.network.object_set([]); domain.predicate(id).parameters.len()];
            if domain.predicate(id).is_basic() {
                let relation = self.network.add_node(Source::Atoms(id), columns.clone());
                self.network.node_mut(relation).is_fluent = domain.strata.is_fluent(id);
                self.catalog.predicates[id.index()] = Some(relation);
            }
            let in_goal = self.network.add_node(Source::Goal, columns);
            self.catalog.goal_atoms.push(in_goal);
            if domain.is_function(id) {
                self.network.node_mut(self.catalog.relation_of(id)).is_function = true;
                self.network.node_mut(in_goal).is_function = true;
            }
        }
        for atom in &self.network.problem.init {
            let relation = self.catalog.relation_of(atom.predicate);
            // Costs that no formula reads must not tell objects apart.
            if atom.value.is_some() && !domain.is_numeric && self.catalog.tracked.is_empty() {
                self.network.give(relation, &atom.clone().with_value(None))?;
            } else {
                self.network.give(relation, atom)?;
            }
        }
        for atom in instance.goal_atoms() {
            self.network.give(self.catalog.goal_atoms[atom.predicate.index()], &atom)?;
        }
        self.network.settle_first();
        self.widen_columns();
        for &id in exogenous {
            let (problem, relation) = (self.network.problem, self.catalog.relation_of(id));
            self.network.node_mut(relation).is_fluent = true;
            for (position, ty) in domain.predicate(id).parameters.iter().enumerate() {
                let range = self.network.object_set(problem.objects_of(domain, ty));
                self.network.node_mut(relation).columns[position].union_with(&range);
            }
        }
        Ok(())
    }

    /// Adds to each column what an effect may put there.
    fn widen_columns(&mut self) {
        for schema in &self.catalog.domain.schemas {
            for addition in schema.additions() {
                let variables = [&schema.parameters[..], addition.variables].concat();
                let (scope, _) = self.declare(&Scope::default(), &variables);
                for atom in addition.atoms {
                    let relation = self.catalog.relation_of(atom.predicate);
                    for (position, &term) in atom.terms.iter().enumerate() {
                        let range = match self.arg(term, &scope) {
                            Arg::Var(var) => self.range(var, &[self.type_of(var)]),
                            Arg::Object(object) => self.network.object_set([object]),
                        };
                        self.network.node_mut(relation).columns[position].union_with(&range);
                    }
                }
            }
        }
    }

    /// A ground literal that holds where the closed formula does.
    pub fn closed_literal(&mut self, formula: &Formula) -> Fallible<Literal> {
        let scope = Scope::default();
        if let Formula::Atom(atom) = formula
            && self.catalog.domain.predicate(atom.predicate).is_basic()
        {
            let args = atom.terms.iter().map(|&term| self.arg(term, &scope)).collect_vec();
            return Ok(Literal::of(self.relation_of(atom.predicate)?, &args));
        }
        let cases = self.cases(formula, &scope, &[])?;
        let rules = self.factored(&[], cases, &[])?;
        self.literal_for(&[], rules, &[])
    }
}
