//! The true atoms of the basic predicates, and when each predicate last changed.

use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::pddl::{Domain, GroundAtom, Number, ObjectId, PredicateId, Problem, Tuple};

/// Objects, each with the number of reasons for which it is among them.
pub(super) type ObjectSet = Rc<IndexMap<ObjectId, usize, FxBuildHasher>>;

pub(super) fn object_set(objects: impl IntoIterator<Item = ObjectId>) -> ObjectSet {
    Rc::new(objects.into_iter().map(|object| (object, 1)).collect())
}

/// For each argument of an atom, its object if that is known.
pub(super) type Pattern = SmallVec<[Option<ObjectId>; 4]>;

/// Counts the changes of state.
pub(super) type Time = u64;

/// Deletes apply before adds. A fluent is deleted with its old value, and added with its new one.
#[derive(Default)]
pub(super) struct Change {
    pub deletes: SmallVec<[GroundAtom; 4]>,
    pub adds: SmallVec<[GroundAtom; 4]>,
}

pub(super) struct Facts {
    /// By predicate.
    relations: Vec<Relation>,
    pub now: Time,
}

#[derive(Default)]
struct Relation {
    tuples: FxHashSet<Tuple>,
    /// For a function: the value at each of its tuples.
    values: FxHashMap<Tuple, Number>,
    /// Each is made when it is first asked for.
    indexes: Vec<Index>,
    last_add: Time,
    last_delete: Time,
}

/// The objects at one position of a relation's tuples, by those at some others.
struct Index {
    known: SmallVec<[usize; 4]>,
    wanted: usize,
    objects: FxHashMap<Tuple, ObjectSet>,
}

impl Index {
    fn key(&self, tuple: &[ObjectId]) -> Tuple {
        self.known.iter().map(|&position| tuple[position]).collect()
    }

    fn add(&mut self, tuple: &[ObjectId]) {
        let objects = Rc::make_mut(self.objects.entry(self.key(tuple)).or_default());
        *objects.entry(tuple[self.wanted]).or_default() += 1;
    }

    fn delete(&mut self, tuple: &[ObjectId]) {
        let (key, object) = (self.key(tuple), tuple[self.wanted]);
        let objects = Rc::make_mut(self.objects.get_mut(&key).expect("the tuple was added"));
        objects[&object] -= 1;
        if objects[&object] == 0 {
            objects.swap_remove(&object);
        }
        if objects.is_empty() {
            self.objects.remove(&key);
        }
    }
}

impl Facts {
    pub fn initial(domain: &Domain, problem: &Problem) -> Facts {
        let mut relations = Vec::from_iter(domain.predicates.iter().map(|_| Relation::default()));
        // Whole runs of one predicate let each table take its size at once.
        for atoms in problem.init.chunk_by(|a, b| a.predicate == b.predicate) {
            let tuples = atoms.iter().map(|atom| Tuple::from_slice(&atom.arguments));
            let relation = &mut relations[atoms[0].predicate.index()];
            relation.tuples.extend(tuples);
            let value = |atom: &GroundAtom| Some((atom.arguments.clone(), atom.number()?));
            relation.values.extend(atoms.iter().filter_map(value));
        }
        Facts { relations, now: 0 }
    }

    pub fn contains(&self, predicate: PredicateId, arguments: &[ObjectId]) -> bool {
        self.relations[predicate.index()].tuples.contains(arguments)
    }

    pub fn value(&self, fluent: &GroundAtom) -> Option<Number> {
        self.relations[fluent.predicate.index()].values.get(&fluent.arguments).copied()
    }

    /// The objects at position `wanted` of the true atoms that fit the pattern; `None` if there are none.
    pub fn objects_at(
        &mut self,
        predicate: PredicateId,
        pattern: &Pattern,
        wanted: usize,
    ) -> Option<ObjectSet> {
        let Relation { tuples, indexes, .. } = &mut self.relations[predicate.index()];
        let known: SmallVec<_> = (0..pattern.len()).filter(|&at| pattern[at].is_some()).collect();
        let found = indexes.iter().position(|index| index.known == known && index.wanted == wanted);
        let position = found.unwrap_or_else(|| {
            let mut index = Index { known, wanted, objects: FxHashMap::default() };
            tuples.iter().for_each(|tuple| index.add(tuple));
            indexes.push(index);
            indexes.len() - 1
        });
        let key: Tuple = pattern.iter().flatten().copied().collect();
        indexes[position].objects.get(&key).cloned()
    }

    /// Gives the change that undoes it.
    pub fn apply(&mut self, Change { mut deletes, mut adds }: Change) -> Change {
        self.now += 1;
        deletes.retain(|atom| self.delete(atom));
        adds.retain(|atom| self.add(atom));
        Change { deletes: adds, adds: deletes }
    }

    /// Whether the atom was false.
    fn add(&mut self, atom: &GroundAtom) -> bool {
        let relation = &mut self.relations[atom.predicate.index()];
        let was_false = relation.tuples.insert(atom.arguments.clone());
        relation.values.extend(atom.number().map(|value| (atom.arguments.clone(), value)));
        if was_false {
            relation.indexes.iter_mut().for_each(|index| index.add(&atom.arguments));
            relation.last_add = self.now;
        }
        was_false
    }

    /// Whether the atom was true.
    fn delete(&mut self, atom: &GroundAtom) -> bool {
        let relation = &mut self.relations[atom.predicate.index()];
        let was_true = relation.tuples.remove(&atom.arguments);
        if atom.value.is_some() {
            relation.values.remove(&atom.arguments);
        }
        if was_true {
            relation.indexes.iter_mut().for_each(|index| index.delete(&atom.arguments));
            relation.last_delete = self.now;
        }
        was_true
    }

    pub fn has_gained(&self, predicate: PredicateId, since: Time) -> bool {
        self.relations[predicate.index()].last_add > since
    }

    pub fn has_lost(&self, predicate: PredicateId, since: Time) -> bool {
        self.relations[predicate.index()].last_delete > since
    }
}
