//! Action schemas as rules, and applying a ground action.

use std::rc::Rc;

use fixedbitset::FixedBitSet;
use itertools::Itertools;
use smallvec::SmallVec;

use super::compile::{Scope, product};
use super::query::{Query, Wanted};
use super::relation::RelationId;
use super::rule::{Literal, Rule, args_of};
use super::{Engine, Fallible};
use crate::pddl::{ObjectId, SchemaId, Tuple};

/// One atom of an effect.
pub(super) struct Write {
    pub relation: RelationId,
    pub adds: bool,
    /// Its head has the parameters, and then the atom's arguments.
    pub rule: Rule,
    query: Query,
}

pub(super) struct Operation {
    /// Their heads are the parameters.
    pub precondition: Vec<Rule>,
    /// By parameter: holds every object with which the schema is ever applicable.
    pub ranges: Vec<FixedBitSet>,
    /// The deletes come first.
    pub writes: Vec<Write>,
}

impl Engine<'_> {
    pub(super) fn operation(&mut self, id: SchemaId) -> Fallible<Rc<Operation>> {
        if let Some(known) = &self.operations[id.index()] {
            return Ok(known.clone());
        }
        let schema = &self.domain.schemas[id.index()];
        let (scope, parameters) = self.declare(&Scope::default(), &schema.parameters);
        let precondition = self.compile(&parameters, &schema.precondition, &scope, &[])?;
        let mut ranges = vec![self.object_set([]); parameters.len()];
        for Rule { head, body } in &precondition {
            ranges
                .iter_mut()
                .zip(head)
                .for_each(|(range, &arg)| range.union_with(&self.range_of(arg, body)));
        }
        let guards: &[Literal] = if let [only] = &precondition[..] { &only.body } else { &[] };
        let mut writes = Vec::new();
        for effect in schema.effects_to_apply() {
            let (scope, own) = self.declare(&scope, &effect.variables);
            let vars = [&parameters[..], &own].concat();
            let types = own.iter().map(|&var| self.type_of(var)).collect();
            let cases = product(&self.cases(&effect.condition, &scope, guards)?, &[types]);
            let conditions = self.factored(&vars, cases, guards)?;
            let atoms = effect
                .deletes
                .iter()
                .map(|it| (it, false))
                .chain(effect.adds.iter().map(|it| (it, true)));
            for ((atom, adds), Rule { head, body }) in atoms.cartesian_product(&conditions) {
                let terms = atom.terms.iter().map(|&term| self.arg(term, &scope));
                let args = args_of(&parameters).into_iter().chain(terms).map(|arg| {
                    vars.iter().position(|&var| Some(var) == arg.var()).map_or(arg, |at| head[at])
                });
                let rule = Rule { head: args.collect(), body: body.clone() }.numbered();
                let query = self.query(&rule, &rule.head[..parameters.len()], Wanted::Heads);
                writes.push(Write {
                    relation: self.relation_of(atom.predicate)?,
                    adds,
                    rule,
                    query,
                });
            }
        }
        writes.sort_by_key(|it| it.adds);
        let precondition = precondition.iter().map(Rule::numbered).collect();
        let operation = Rc::new(Operation { precondition, ranges, writes });
        Ok(self.operations[id.index()].insert(operation).clone())
    }

    /// Opens a step, for arguments with which the schema is applicable.
    pub(super) fn apply(&mut self, operation: &Operation, arguments: &[ObjectId]) -> Fallible<()> {
        let mut atoms = SmallVec::<[(RelationId, Tuple, bool); 8]>::new();
        for Write { relation, adds, query, .. } in &operation.writes {
            self.run(query, arguments, &mut |this, registers| {
                atoms.push((*relation, query.head(registers)[arguments.len()..].into(), *adds));
                this.check_size(atoms.len()).map(|()| false)
            })?;
        }
        for (relation, tuple, adds) in atoms {
            self.write(relation, &tuple, |_| adds.into())?;
        }
        for at in 0..self.written.len() {
            self.mark_readers(self.written[at]);
        }
        Ok(())
    }
}
