//! What other modules may ask of an action schema.
//!
//! They do not read its effects, so a new kind of effect changes only these answers, and the engines that
//! apply it.

use super::footprint::Footprint;
use super::formula::{Atom, Formula, Part, Variable, VariableId};
use super::model::{Domain, Effect, PredicateId, Schema};
use super::update::{Update, UpdateKind};

/// A way in which a schema sets an atom: for each binding of `variables` under which `condition` held before.
#[derive(Clone, Copy)]
pub(crate) struct Cause<'a> {
    pub variables: &'a [Variable],
    pub condition: &'a Formula,
    pub atom: &'a Atom,
    /// Whether it adds the atom. An add overrides a delete.
    pub value: bool,
}

/// Atoms that a schema adds together, for each binding of `variables` under which `condition` held before.
pub(crate) struct Addition<'a> {
    pub variables: &'a [Variable],
    pub condition: &'a Formula,
    pub atoms: &'a [Atom],
}

impl Schema {
    /// Only for what gives an action its meaning: the compilers of the engines and of the prover's
    /// circuits, and the validator.
    pub fn effects_to_apply(&self) -> &[Effect] {
        &self.effects
    }

    /// What it does to numeric fluents.
    pub fn updates(&self) -> &[Update] {
        &self.updates
    }

    /// The atoms that it may add or delete, and the fluents that it may update, over its parameters and the
    /// variables of universal effects.
    pub fn changed_atoms(&self) -> impl Iterator<Item = &Atom> {
        let atoms =
            self.effects.iter().flat_map(|effect| effect.adds.iter().chain(&effect.deletes));
        atoms.chain(self.updates.iter().map(|update| &update.target))
    }

    /// An assignment makes it true that its fluent has a value.
    fn assignments(&self) -> impl Iterator<Item = &Update> {
        self.updates.iter().filter(|update| update.kind == UpdateKind::Assign)
    }

    /// Whether it may change a predicate that the formula rests on, directly or through definitions.
    pub fn may_change(&self, formula: &Formula, domain: &Domain) -> bool {
        let footprint = Footprint::of_formula(formula, domain);
        self.changed_atoms().any(|atom| footprint.has(atom.predicate))
    }

    /// All the ways in which it sets atoms.
    pub fn causes(&self) -> impl Iterator<Item = Cause<'_>> {
        let assigned = self.assignments().map(|Update { variables, condition, target, .. }| {
            Cause { variables, condition, atom: target, value: true }
        });
        let set = self.effects.iter().flat_map(|Effect { variables, condition, deletes, adds }| {
            let cause = move |atom, value| Cause { variables, condition, atom, value };
            let deleted = deletes.iter().map(move |atom| cause(atom, false));
            deleted.chain(adds.iter().map(move |atom| cause(atom, true)))
        });
        set.chain(assigned)
    }

    /// The ways in which it gives an atom of the predicate this value.
    pub fn causes_of(
        &self,
        predicate: PredicateId,
        value: bool,
    ) -> impl Iterator<Item = Cause<'_>> {
        self.causes().filter(move |it| it.atom.predicate == predicate && it.value == value)
    }

    /// What it does if deletes are ignored.
    pub fn additions(&self) -> impl Iterator<Item = Addition<'_>> {
        let adding = self.effects.iter().filter(|effect| !effect.adds.is_empty());
        let added = adding.map(|it| Addition {
            variables: &it.variables,
            condition: &it.condition,
            atoms: &it.adds,
        });
        added.chain(self.assignments().map(|it| Addition {
            variables: &it.variables,
            condition: &it.condition,
            atoms: std::slice::from_ref(&it.target),
        }))
    }

    /// Variables that are none of its parameters, and that none of its effects binds.
    pub fn unused_variables(&self) -> impl Iterator<Item = VariableId> + use<> {
        let mut used: Vec<&Variable> = self.parameters.iter().collect();
        let of_effects = self.effects.iter().map(|it| (&it.variables, &it.condition));
        let of_updates = self.updates.iter().map(|it| (&it.variables, &it.condition));
        for (variables, condition) in of_effects.chain(of_updates) {
            used.extend(variables);
            condition.walk(&mut |part| {
                if let Part::Binder(variables) = part {
                    used.extend(variables);
                }
            });
        }
        (used.iter().map(|it| it.id.0 + 1).max().unwrap_or(0)..).map(VariableId)
    }
}
