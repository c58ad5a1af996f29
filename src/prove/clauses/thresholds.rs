//! The constants that formulas rest on. Samples agree on `(> n 11)` because they are small, so such a
//! threshold is kept out of clauses and hypotheses.

use crate::pddl::{Definition, Formula, INFINITY, Part, PredicateId, Value};
use crate::prove::claim::Claim;

pub(in crate::prove) struct Thresholds {
    /// By predicate: the greatest finite constant that it rests on.
    greatest: Vec<Value>,
}

impl Thresholds {
    pub fn new(claim: &Claim) -> Thresholds {
        let mut thresholds = Thresholds { greatest: vec![0; claim.domain.predicates.len()] };
        loop {
            let predicates = claim.domain.predicates.iter();
            let next: Vec<_> =
                predicates.map(|it| thresholds.greatest_in(&it.definition)).collect();
            if std::mem::replace(&mut thresholds.greatest, next) == thresholds.greatest {
                return thresholds;
            }
        }
    }

    pub fn greatest_of_features(&self, claim: &Claim) -> Value {
        let features = claim.abstraction.definitions.iter();
        features.map(|id| self.greatest[id.index()]).max().unwrap_or(0)
    }

    pub fn greatest_of(&self, formula: &Formula) -> Value {
        self.greatest_in(&Definition::Derived(formula.clone()))
    }

    /// Whether it rests on a constant above 1.
    pub fn are_in(&self, id: PredicateId) -> bool {
        self.greatest[id.index()] > 1
    }

    fn greatest_in(&self, definition: &Definition) -> Value {
        let mut greatest = 0;
        definition.walk(&mut |part| match part {
            Part::Predicate { id, .. } => greatest = greatest.max(self.greatest[id.index()]),
            Part::Constant(value) if value != INFINITY => {
                greatest = greatest.max(value);
            }
            _ => {}
        });
        greatest
    }
}
