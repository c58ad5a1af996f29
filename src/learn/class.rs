//! Guesses which sample states could start an instance of the class.
//!
//! A few initial states miss most corner cases, but their problems have many more states. Those
//! that share what all initial states have in common are taken as initial states too. Much of that
//! is common by chance, so the class is then widened by one invariant after another.

use fixedbitset::FixedBitSet;
use itertools::Itertools;

use super::pool::Pool;
use super::world::NodeId;

pub(super) struct Class {
    /// The states from which a goal can be reached.
    alive: FixedBitSet,
    /// For each feature with one boolean value in all initial states: the states with the other.
    /// The largest set is last.
    untried: Vec<FixedBitSet>,
    /// The states that break an invariant which has proved necessary.
    excluded: FixedBitSet,
}

impl Class {
    /// The counterexamples belong to the class, whatever the invariants say.
    pub fn guess(pool: &Pool, counterexamples: &[NodeId]) -> Class {
        let (world, distances) = (pool.world, pool.world.distances());
        let set = |test: &dyn Fn(NodeId) -> bool| {
            let mut set = FixedBitSet::with_capacity(world.nodes.len());
            set.extend(world.ids().filter(|&id| test(id)).map(NodeId::index));
            set
        };
        let alive = set(&|id| distances[id.index()].is_some() && !world.is_open(id));
        let breakers = pool.ids().filter_map(|feature| {
            let is_positive = |node| pool.row(node)[feature.index()] > 0;
            let usual = world.starts.iter().map(|&it| is_positive(it)).all_equal_value().ok()?;
            Some(set(&|id| is_positive(id) != usual && !counterexamples.contains(&id)))
        });
        let untried = breakers.unique().sorted_by_key(|set| set.count_ones(..));
        Class { untried: untried.collect(), excluded: set(&|_| false), alive }
    }

    /// Sorted.
    pub fn members(&self) -> Vec<NodeId> {
        let mut members = self.alive.clone();
        self.untried.iter().chain([&self.excluded]).for_each(|set| members.difference_with(set));
        members.ones().map(NodeId::new).collect()
    }

    /// Gives up each invariant whose loss `accepts` agrees to, first those that exclude most.
    pub fn widen<E>(
        &mut self,
        mut accepts: impl FnMut(&[NodeId]) -> Result<bool, E>,
    ) -> Result<(), E> {
        let mut size = self.members().len();
        while let Some(breakers) = self.untried.pop() {
            let wider = self.members();
            if wider.len() == size || accepts(&wider)? {
                size = wider.len();
            } else {
                self.excluded.union_with(&breakers);
            }
        }
        Ok(())
    }
}
