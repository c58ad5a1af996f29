//! What keeps a formula out of clauses and hypotheses.

use crate::pddl::{Definition, Domain, Formula, INFINITY, Part, PredicateId, Value};
use crate::prove::claim::Claim;

#[derive(Clone, Copy, Default)]
pub(in crate::prove) struct Trait {
    /// It rests on a constant above 1, as `(> n 11)` does. Samples agree on that because they are small.
    pub has_threshold: bool,
    /// A file can name all that its text names.
    pub can_be_quoted: bool,
}

pub(in crate::prove) struct Traits<'a> {
    claim: &'a Claim<'a>,
    /// By predicate: the greatest finite constant that it rests on.
    greatest: Vec<Value>,
}

impl<'a> Traits<'a> {
    pub fn new(claim: &'a Claim<'a>) -> Traits<'a> {
        let mut traits = Traits { claim, greatest: vec![0; claim.domain.predicates.len()] };
        loop {
            let next =
                claim.domain.predicates.iter().map(|it| traits.in_definition(&it.definition));
            let next: Vec<_> = next.collect();
            if std::mem::replace(&mut traits.greatest, next) == traits.greatest {
                return traits;
            }
        }
    }

    /// Among all features.
    pub fn greatest_constant(&self) -> Value {
        let features = self.claim.abstraction.definitions.iter();
        features.map(|id| self.greatest[id.index()]).max().unwrap_or(0)
    }

    /// The greatest finite constant that it rests on.
    pub fn greatest_constant_in(&self, formula: &Formula) -> Value {
        self.in_definition(&Definition::Derived(formula.clone()))
    }

    pub fn of_predicate(&self, id: PredicateId) -> Trait {
        self.of_definition(&self.claim.domain.predicate(id).definition)
    }

    pub fn of_formula(&self, formula: &Formula) -> Trait {
        self.of_definition(&Definition::Derived(formula.clone()))
    }

    fn of_definition(&self, definition: &Definition) -> Trait {
        let (domain, mut can_be_quoted): (&Domain, _) = (self.claim.domain, true);
        definition.walk(&mut |part| {
            if let Part::Predicate { id, .. } = part {
                can_be_quoted &= domain.is_nameable(id)
                    || self.claim.abstraction.definitions.contains(&id)
                    || matches!(domain.predicate(id).definition, Definition::Quantity(_));
            }
        });
        Trait { has_threshold: self.in_definition(definition) > 1, can_be_quoted }
    }

    fn in_definition(&self, definition: &Definition) -> Value {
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
