//! What other modules may ask of an action schema.
//!
//! They do not read its effects, so a new kind of effect changes only these answers, and the engines that
//! apply it.

use rustc_hash::FxHashSet;

use super::formula::{Atom, Formula, Part, Variable};
use super::model::{Domain, Effect, PredicateId, Schema};

/// A way in which a schema sets an atom: for each binding of `variables` under which `condition` held before.
#[derive(Clone, Copy)]
pub(crate) struct Cause<'a> {
    pub variables: &'a [Variable],
    pub condition: &'a Formula,
    pub atom: &'a Atom,
}

/// All that a schema does, if it does the same in every state.
pub(crate) struct StripsEffects<'a> {
    pub deletes: Vec<&'a Atom>,
    pub adds: Vec<&'a Atom>,
}

impl Schema {
    /// Only for what gives an action its meaning: the compilers of the engines, and the validator.
    pub fn effects_to_apply(&self) -> &[Effect] {
        &self.effects
    }

    /// The atoms that it may add or delete, over its parameters and the variables of universal effects.
    pub fn changed_atoms(&self) -> impl Iterator<Item = &Atom> {
        self.effects.iter().flat_map(|effect| effect.adds.iter().chain(&effect.deletes))
    }

    /// Whether it may change a predicate that the formula rests on, directly or through definitions.
    pub fn may_change(&self, formula: &Formula, domain: &Domain) -> bool {
        let (mut open, mut used) = (Vec::new(), FxHashSet::default());
        let note = |part: Part, open: &mut Vec<PredicateId>| {
            if let Part::Predicate { id, .. } = part {
                open.push(id);
            }
        };
        formula.walk(&mut |part| note(part, &mut open));
        while let Some(id) = open.pop() {
            if used.insert(id) {
                domain.predicate(id).definition.walk(&mut |part| note(part, &mut open));
            }
        }
        self.changed_atoms().any(|atom| used.contains(&atom.predicate))
    }

    /// The ways in which it gives an atom of the predicate this value. An add overrides a delete.
    pub fn causes(&self, predicate: PredicateId, value: bool) -> impl Iterator<Item = Cause<'_>> {
        self.effects.iter().flat_map(move |Effect { variables, condition, deletes, adds }| {
            let atoms = if value { adds } else { deletes };
            let own = atoms.iter().filter(move |atom| atom.predicate == predicate);
            own.map(move |atom| Cause { variables, condition, atom })
        })
    }

    /// `None` if an effect is conditional or universal.
    pub fn strips_effects(&self) -> Option<StripsEffects<'_>> {
        let is_strips = |it: &Effect| it.variables.is_empty() && it.condition == Formula::TRUE;
        self.effects.iter().all(is_strips).then(|| StripsEffects {
            deletes: self.effects.iter().flat_map(|effect| &effect.deletes).collect(),
            adds: self.effects.iter().flat_map(|effect| &effect.adds).collect(),
        })
    }
}
