//! The compiler: from formulas, terms and schemas to rules, and to the relations that those define.
//!
//! It also works during a run, since a schema or a demand is compiled when it is first needed, and by
//! the sizes that the relations have then. No step may be open meanwhile.

mod demand;
mod exact;
mod factor;
mod formula;
mod guard;
mod load;
mod peers;
mod quantity;
mod regress;
mod schema;
mod share;
mod simplify;
mod travellers;

use rustc_hash::FxHashMap;

pub(crate) use schema::Operation;

use super::network::{Extreme, Member, Network, Node, Relation, RelationId, Summation};
use super::preview::Goal;
use super::rule::Rule;
use crate::pddl::{Definition, Domain, PredicateId, Tracked, Tuple, Type};

/// What has been compiled so far, by its definition.
pub(crate) struct Catalog<'a> {
    pub domain: &'a Domain,
    binding: Tuple,
    tracked: Tracked,
    pub(super) goal: Goal,
    /// By predicate, once it is compiled.
    predicates: Vec<Option<RelationId>>,
    /// By predicate.
    goal_atoms: Vec<RelationId>,
    types: FxHashMap<Type, RelationId>,
    /// Views whose amounts count derivations, by arity and rules.
    counters: FxHashMap<(usize, Vec<Rule>), RelationId>,
    /// Views within a recursion. Their amounts are ranks, so none may stand in for a counter.
    inner_views: FxHashMap<(usize, Vec<Rule>), RelationId>,
    closures: FxHashMap<Rule, RelationId>,
    extremes: FxHashMap<Extreme, RelationId>,
    sums: FxHashMap<Summation, RelationId>,
}

impl<'a> Catalog<'a> {
    pub fn new(domain: &'a Domain, binding: Tuple, tracked: Tracked) -> Catalog<'a> {
        Catalog {
            domain,
            binding,
            tracked,
            goal: Goal::default(),
            predicates: vec![None; domain.predicates.len()],
            goal_atoms: Vec::new(),
            types: FxHashMap::default(),
            counters: FxHashMap::default(),
            inner_views: FxHashMap::default(),
            closures: FxHashMap::default(),
            extremes: FxHashMap::default(),
            sums: FxHashMap::default(),
        }
    }

    /// For a basic predicate, or a feature that the engine was set up with.
    pub fn relation_of(&self, predicate: PredicateId) -> RelationId {
        self.predicates[predicate.index()].expect("it was compiled at the start")
    }

    pub fn is_number(&self, feature: PredicateId) -> bool {
        matches!(self.domain.predicate(feature).definition, Definition::Quantity(_))
    }
}

/// One piece of compiling, which adds to a network.
pub(crate) struct Compiler<'c, 'a> {
    network: &'c mut Network<'a>,
    catalog: &'c mut Catalog<'a>,
    /// By variable that it has met: the relation of its type.
    var_types: Vec<RelationId>,
    /// The recursive groups that are being compiled, innermost last.
    open: Vec<Vec<Member>>,
}

impl<'c, 'a> Compiler<'c, 'a> {
    pub fn new(network: &'c mut Network<'a>, catalog: &'c mut Catalog<'a>) -> Self {
        Compiler { network, catalog, var_types: Vec::new(), open: Vec::new() }
    }

    fn relation(&self, id: RelationId) -> &Relation {
        self.network.relation(id)
    }

    fn node(&self, id: RelationId) -> &Node {
        self.network.node(id)
    }
}
