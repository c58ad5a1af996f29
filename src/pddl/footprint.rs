//! The predicates that a formula or a feature rests on.

use fixedbitset::FixedBitSet;

use super::formula::{Formula, Part};
use super::model::{Domain, PredicateId};

/// Those that it names, directly or through definitions. Only a change of their atoms can change its value.
pub(crate) struct Footprint {
    predicates: FixedBitSet,
    /// Whether one of the definitions takes a number that need not be natural for one that is.
    pub(super) has_fractions: bool,
}

impl Footprint {
    pub fn of_formula(formula: &Formula, domain: &Domain) -> Footprint {
        let mut open = Vec::new();
        formula.walk(&mut |part| note(part, domain, &mut open));
        Footprint::of_predicates(&open, domain)
    }

    pub fn of_predicates(predicates: &[PredicateId], domain: &Domain) -> Footprint {
        let mut open = predicates.to_vec();
        let mut used = FixedBitSet::with_capacity(domain.predicates.len());
        let mut has_fractions = false;
        while let Some(id) = open.pop() {
            if !used.put(id.index()) {
                domain.predicate(id).definition.walk(&mut |part| {
                    has_fractions |= matches!(part, Part::Whole);
                    note(part, domain, &mut open)
                });
            }
        }
        Footprint { predicates: used, has_fractions }
    }

    pub fn has(&self, predicate: PredicateId) -> bool {
        self.predicates.contains(predicate.index())
    }
}

fn note(part: Part, domain: &Domain, open: &mut Vec<PredicateId>) {
    match part {
        Part::Predicate { id, .. } => open.push(id),
        Part::GoalDistance => open.extend(domain.all_predicates()),
        _ => {}
    }
}
