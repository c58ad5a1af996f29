//! All relations of the vocabulary in one state.

use std::rc::Rc;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::relation::Relation;
use crate::limits::Stop;
use crate::pddl::{ObjectId, Tuple, Variable};
use crate::prove::claim::{Claim, Variables};
use crate::task::{Interpreter, Query};

/// What the states of one instance share.
pub(super) struct Frame {
    pub binding: Tuple,
    /// By sort: the objects that a variable ranges over.
    pub ranges: Vec<Vec<ObjectId>>,
    fixed: FxHashSet<u64>,
}

pub(super) struct Table {
    pub frame: Rc<Frame>,
    fluent: FxHashSet<u64>,
}

/// Makes the tables of one instance.
pub(super) struct Tabulator {
    frame: Rc<Frame>,
    fluent: Vec<(usize, Query)>,
}

/// Sixteen bits for the relation, and for each object.
fn key(relation: usize, objects: impl IntoIterator<Item = ObjectId>) -> u64 {
    objects
        .into_iter()
        .zip(1..)
        .fold(relation as u64, |key, (it, at)| key | u64::from(it.0) << (16 * at))
}

impl Table {
    #[inline]
    pub fn holds(&self, index: usize, relation: &Relation, objects: &[ObjectId]) -> bool {
        if relation.is_equality() {
            return objects[0] == objects[1];
        }
        let set = if relation.is_fluent { &self.fluent } else { &self.frame.fixed };
        set.contains(&key(index, objects.iter().copied()))
    }
}

impl Tabulator {
    /// The interpreter has entered the instance.
    pub fn new(
        claim: &Claim,
        relations: &[Relation],
        interpreter: &mut Interpreter,
        binding: &Tuple,
    ) -> Result<Tabulator, Stop> {
        let queries = relations.iter().enumerate().filter(|it| !it.1.is_equality());
        let queries = queries.map(|(index, relation)| {
            let mut variables = Variables::new();
            let outputs = relation.types.iter().map(|ty| variables.fresh(ty)).collect_vec();
            let terms = outputs.iter().map(Variable::term).collect_vec();
            let formula = relation.formula(&terms, &mut variables);
            (index, interpreter.query(&[], &outputs, &formula))
        });
        let (fluent, fixed): (Vec<_>, Vec<_>) = queries.partition(|it| relations[it.0].is_fluent);
        let range = |ty| interpreter.problem.objects_of(claim.domain, ty).collect();
        let ranges = claim.sorts.types.iter().map(range).collect();
        let frame =
            Frame { binding: binding.clone(), ranges, fixed: answers(&fixed, interpreter)? };
        Ok(Tabulator { frame: Rc::new(frame), fluent })
    }

    pub fn table(&self, interpreter: &mut Interpreter) -> Result<Table, Stop> {
        Ok(Table { frame: self.frame.clone(), fluent: answers(&self.fluent, interpreter)? })
    }
}

fn answers(
    queries: &[(usize, Query)],
    interpreter: &mut Interpreter,
) -> Result<FxHashSet<u64>, Stop> {
    let mut set = FxHashSet::default();
    for (index, query) in queries {
        interpreter.solve(query, &[], &mut |objects| {
            set.insert(key(*index, objects.iter().copied()));
            Ok(())
        })?;
    }
    Ok(set)
}
