//! The fluent atoms that may ever be true, found by ignoring deletes and negation.

use super::calculation::FluentId;
use crate::index::index_type;
use crate::limits::Stop;
use crate::pddl::{Domain, Formula, GroundAtom, ObjectId, PredicateId};
use crate::task::lifted::Rule;
use crate::task::{Interpreter, TupleSet};

index_type!(
    /// A position in [`Atoms::list`].
    AtomId
);

pub(crate) struct Atoms {
    /// Sorted. One of a function says that its fluent has a value.
    pub list: Vec<GroundAtom>,
    /// Those of functions.
    pub fluents: Vec<AtomId>,
    /// By predicate: its first atom, and its tuples.
    by_predicate: Vec<(usize, TupleSet<ObjectId>)>,
}

impl Atoms {
    /// Leaves the interpreter in a state where all of these atoms are true.
    pub(super) fn reachable(interpreter: &mut Interpreter) -> Result<Atoms, Stop> {
        let domain = interpreter.domain;
        interpreter.saturate(&relaxed_rules(domain))?;
        let list: Vec<_> =
            interpreter.fluent_atoms().into_iter().map(|it| it.with_value(None)).collect();
        let is_function: Vec<_> =
            domain.all_predicates().map(|id| domain.is_function(id)).collect();
        let fluents = (0..list.len()).filter(|&at| is_function[list[at].predicate.index()]);
        let fluents = fluents.map(AtomId::new).collect();
        let empty =
            |predicate: &crate::pddl::Predicate| (0, TupleSet::new(predicate.parameters.len()));
        let mut by_predicate: Vec<_> = domain.predicates.iter().map(empty).collect();
        for (index, atom) in list.iter().enumerate() {
            let (first, tuples) = &mut by_predicate[atom.predicate.index()];
            *first = index - tuples.insert(&atom.arguments).0;
        }
        Ok(Atoms { list, fluents, by_predicate })
    }

    pub fn fluent(&self, atom: AtomId) -> Option<FluentId> {
        self.fluents.binary_search(&atom).ok().map(FluentId::new)
    }

    /// `None` if the fluent never has a value, or no action changes its function.
    pub fn find_fluent(&self, fluent: &GroundAtom) -> Option<FluentId> {
        self.fluent(self.find(fluent.predicate, &fluent.arguments)?)
    }

    #[inline]
    pub fn find(&self, predicate: PredicateId, arguments: &[ObjectId]) -> Option<AtomId> {
        let (first, tuples) = &self.by_predicate[predicate.index()];
        tuples.find(arguments).map(|index| AtomId::new(first + index))
    }
}

fn relaxed_rules(domain: &Domain) -> Vec<Rule> {
    let mut rules = Vec::new();
    for schema in &domain.schemas {
        for addition in schema.additions() {
            rules.push(Rule {
                variables: [&schema.parameters[..], addition.variables].concat(),
                body: Formula::and(
                    [&schema.precondition, addition.condition].map(|part| relax(domain, part)),
                ),
                heads: addition.atoms.to_vec(),
            });
        }
    }
    rules
}

/// A formula that holds over the reachable atoms wherever the given one holds in some state.
pub(super) fn relax(domain: &Domain, formula: &Formula) -> Formula {
    match formula {
        Formula::And(parts) => Formula::and(parts.iter().map(|part| relax(domain, part))),
        Formula::Or(parts) => {
            let parts: Vec<_> = parts.iter().map(|part| relax(domain, part)).collect();
            if parts.contains(&Formula::TRUE) { Formula::TRUE } else { Formula::or(parts) }
        }
        Formula::Exists(variables, body) => Formula::exists(variables.clone(), relax(domain, body)),
        Formula::Atom(atom) if domain.predicate(atom.predicate).is_basic() => formula.clone(),
        _ if domain.strata.varies_by_state(formula) => Formula::TRUE,
        _ => formula.clone(),
    }
}
