//! Generates concepts by rising complexity, and keeps the first with each extension.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::rc::Rc;

use itertools::{Itertools, iproduct};
use rustc_hash::FxHashSet;

use super::grammar::{Concept, Mode, Relation, Role};
use super::universe::{Graph, Points, Universe};
use crate::limits::{Budget, Stop};
use crate::pddl::{ObjectId, Type, TypeId};

/// Bits that the extensions of all concepts may take.
const ROOM: usize = 1 << 31;
const MOST_CONCEPTS: usize = 12_000;
/// Bits that may be combined in one layer.
const WORK_PER_LAYER: usize = 1 << 35;

#[derive(Clone)]
pub(super) struct Entry {
    pub concept: Rc<Concept>,
    pub points: Rc<Points>,
    /// Bit i: some member is of sort i.
    sorts: u64,
}

pub(super) struct Concepts<'u> {
    universe: &'u Universe<'u>,
    /// By complexity. The first has only the set of all objects.
    pub layers: Vec<Vec<Entry>>,
    pub roles: Vec<(Role, Rc<Graph>)>,
    /// The objects of one type that share their unchanging unary predicates.
    sorts: Vec<Points>,
    known: FxHashSet<u64>,
    work: usize,
}

pub(super) fn fingerprint(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

impl<'u> Concepts<'u> {
    pub fn new(universe: &'u Universe<'u>) -> Self {
        let everything = universe.objects(|_, _| true);
        let mut concepts = Concepts {
            universe,
            layers: vec![Vec::new()],
            roles: Vec::new(),
            sorts: vec![everything.clone()],
            known: FxHashSet::default(),
            work: 0,
        };
        concepts.split_sorts();
        concepts.find_roles();
        concepts.offer(everything, || Concept::Everything);
        concepts
    }

    /// Each relation, with its arity.
    fn relations(&self) -> Vec<(Relation, usize)> {
        let domain = &self.universe.world.abstraction.domain;
        let basic = domain
            .all_predicates()
            .filter(|&id| domain.predicate(id).is_basic() && !domain.is_function(id));
        let relations = iproduct!(Mode::ALL, basic.collect_vec()).map(|(mode, predicate)| {
            (Relation { predicate, mode }, domain.predicate(predicate).parameters.len())
        });
        relations.collect()
    }

    fn types(&self) -> Vec<(TypeId, Points)> {
        let types = &self.universe.world.abstraction.domain.types;
        let members = |id| {
            let ty = Type::of(id);
            self.universe
                .objects(|problem, it| types.admits(&ty, &problem.objects.list[it.index()].ty))
        };
        (1..types.names.len()).map(TypeId::new).map(|id| (id, members(id))).collect()
    }

    fn split_sorts(&mut self) {
        let strata = &self.universe.world.abstraction.domain.strata;
        let fixed =
            self.relations().into_iter().filter(|&(Relation { predicate, mode }, arity)| {
                arity == 1 && mode == Mode::True && !strata.is_fluent(predicate)
            });
        let fixed = fixed.map(|(relation, _)| self.universe.column(relation, 0)).collect_vec();
        for points in self.types().into_iter().map(|(_, points)| points).chain(fixed) {
            let halves =
                self.sorts.iter().flat_map(|sort| [sort & &points, without(sort, &points)]);
            let sorts = halves.filter(|half| !half.is_clear()).collect_vec();
            if sorts.len() <= 64 {
                self.sorts = sorts;
            }
        }
    }

    fn find_roles(&mut self) {
        for (relation, arity) in self.relations() {
            for (from, to) in iproduct!(0..arity, 0..arity).filter(|(from, to)| from != to) {
                let role = Role { relation, from, to, is_closure: false };
                let graph = Rc::new(self.universe.graph(role));
                if graph.is_empty() || self.roles.iter().any(|(_, known)| *known == graph) {
                    continue;
                }
                self.roles.push((role, graph.clone()));
                if arity == 2 && relation.mode == Mode::True && graph.has_chains() {
                    self.roles.push((Role { is_closure: true, ..role }, graph));
                }
            }
        }
    }

    /// Adds the concepts of the next complexity, as far as there is room.
    pub fn grow(&mut self, budget: &Budget) -> Result<(), Stop> {
        let complexity = self.layers.len();
        self.layers.push(Vec::new());
        self.work = 0;
        self.offer_primitives(complexity);
        for (role, graph) in self.roles.clone() {
            let Some(inner) = (complexity - 1).checked_sub(role.complexity()) else { continue };
            for entry in self.layers[inner].clone() {
                if self.has_room(32, budget)? {
                    let points = graph.preimage(&entry.points, role.is_closure);
                    self.offer(points, || Concept::Some(role, entry.concept));
                }
            }
        }
        // Among several sorts, the complement of a concept mixes them and means little.
        let least = usize::from(self.sorts.len() > 1);
        for small in (least..complexity).take_while(|small| 2 * small < complexity) {
            let [first, second] = [small, complexity - 1 - small].map(|it| self.layers[it].clone());
            for ((i, a), (j, b)) in iproduct!(first.iter().enumerate(), second.iter().enumerate()) {
                let is_repeat = 2 * small + 1 == complexity && j <= i;
                if !is_repeat && a.sorts & b.sorts != 0 && self.has_room(4, budget)? {
                    self.offer_combinations(a, b);
                }
            }
        }
        Ok(())
    }

    fn offer_primitives(&mut self, complexity: usize) {
        if complexity == 1 {
            for (id, points) in self.types() {
                self.offer(points, || Concept::Type(id));
            }
            let constants = &self.universe.world.abstraction.domain.constants.list;
            for id in (0..constants.len()).map(ObjectId::new) {
                self.offer(self.universe.objects(|_, it| it == id), || Concept::Constant(id));
            }
        }
        for (relation, arity) in self.relations() {
            // A column of the goal names objects, as a constant does.
            let hides = arity > 1 && relation.mode == Mode::True;
            if relation.mode.complexity() + usize::from(hides) == complexity {
                for position in 0..arity {
                    let points = self.universe.column(relation, position);
                    self.offer(points, || Concept::Column(relation, position));
                }
            }
        }
    }

    fn offer_combinations(&mut self, a: &Entry, b: &Entry) {
        let (x, y) = (&a.concept, &b.concept);
        self.offer(&*a.points & &*b.points, || Concept::And(x.clone(), y.clone()));
        self.offer(without(&a.points, &b.points), || Concept::Without(x.clone(), y.clone()));
        self.offer(without(&b.points, &a.points), || Concept::Without(y.clone(), x.clone()));
        self.offer(&*a.points | &*b.points, || Concept::Or(x.clone(), y.clone()));
    }

    /// Charges so many passes over the points.
    fn has_room(&mut self, passes: usize, budget: &Budget) -> Result<bool, Stop> {
        budget.check()?;
        self.work += passes * self.universe.len();
        let most = MOST_CONCEPTS.min(ROOM / self.universe.len().max(1));
        Ok(self.known.len() < most && self.work < WORK_PER_LAYER)
    }

    fn offer(&mut self, points: Points, concept: impl FnOnce() -> Concept) {
        if points.is_clear() || !self.known.insert(fingerprint(points.as_slice())) {
            return;
        }
        let sorts = self.sorts.iter().enumerate().filter(|(_, sort)| !sort.is_disjoint(&points));
        let sorts = sorts.map(|(index, _)| 1 << index).sum();
        let entry = Entry { concept: Rc::new(concept()), points: Rc::new(points), sorts };
        self.layers.last_mut().expect("there is always a layer").push(entry);
    }
}

fn without(points: &Points, others: &Points) -> Points {
    let mut rest = points.clone();
    rest.difference_with(others);
    rest
}
