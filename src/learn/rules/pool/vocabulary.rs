//! The domain, with the derived predicates that the learner adds to it.

use fixedbitset::FixedBitSet;

use crate::pddl::{
    Definition, Domain, Formula, Part, Predicate, PredicateId, Quantity, Strata, Type,
};

/// A derived predicate, which a file defines if one of its features needs it.
pub(in crate::learn) struct Helper {
    pub id: PredicateId,
    /// What it is called in a file, and what it means.
    pub word: String,
    pub sentence: String,
}

pub(in crate::learn) struct Vocabulary {
    pub domain: Domain,
    pub helpers: Vec<Helper>,
}

/// The predicates that a definition reads, directly or through others.
pub(in crate::learn) fn reads(domain: &Domain, id: PredicateId, found: &mut FixedBitSet) {
    domain.predicate(id).definition.walk(&mut |part| match part {
        Part::Predicate { id, .. } if !found.put(id.index()) => reads(domain, id, found),
        _ => {}
    });
}

impl Vocabulary {
    pub(super) fn new(domain: &Domain) -> Vocabulary {
        Vocabulary { domain: domain.clone(), helpers: Vec::new() }
    }

    /// That of the next definition, which may use itself positively.
    pub(super) fn next_id(&self) -> PredicateId {
        PredicateId::new(self.domain.predicates.len())
    }

    /// Gives an earlier helper with the same definition, if there is one.
    pub(super) fn define(
        &mut self,
        word: String,
        sentence: String,
        parameters: Vec<Type>,
        body: Formula,
    ) -> PredicateId {
        let is_same = |helper: &&Helper| {
            let own = self.domain.predicate(helper.id);
            own.parameters == parameters
                && matches!(&own.definition, Definition::Derived(it) if *it == body)
        };
        if let Some(earlier) = self.helpers.iter().find(is_same) {
            return earlier.id;
        }
        let id = self.add(parameters, Definition::Derived(body));
        self.helpers.push(Helper { id, word, sentence });
        id
    }

    /// For the engines to evaluate. No file names it.
    pub(super) fn define_quantity(&mut self, quantity: Quantity) -> PredicateId {
        self.add(Vec::new(), Definition::Quantity(quantity))
    }

    fn add(&mut self, parameters: Vec<Type>, definition: Definition) -> PredicateId {
        // No file can have this name, so it hides none of the user's.
        let name = format!("helper {}", self.next_id().index());
        let id = self.domain.add_predicate(Predicate::new(&name, parameters, definition));
        self.domain.strata = Strata::of(&self.domain).expect("helpers recur positively");
        id
    }

    /// The name of a predicate, for a comment or the name of a feature.
    pub(super) fn word(&self, id: PredicateId) -> &str {
        let helper = self.helpers.iter().find(|it| it.id == id);
        helper.map_or(&self.domain.predicate(id).name, |it| &it.word)
    }
}
