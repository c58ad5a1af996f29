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
    /// For each elementary feature with one boolean value in all initial states: the states with the other.
    /// The largest set is first.
    breakers: Vec<FixedBitSet>,
}

/// How far the class could be widened.
pub(super) struct Extent {
    pub members: Vec<NodeId>,
    /// For each invariant that had to stay: the members without it.
    pub beyond: Vec<Vec<NodeId>>,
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
        // Several atoms can bound a size, as in "no two blocks on x", which small samples keep by chance.
        let elementary = pool.ids().filter(|&feature| pool.is_elementary(feature));
        let breakers = elementary.filter_map(|feature| {
            let is_positive = |node| pool.row(node)[feature.index()] > 0;
            let usual = world.starts.iter().map(|&it| is_positive(it)).all_equal_value().ok()?;
            Some(set(&|id| is_positive(id) != usual && !counterexamples.contains(&id)))
        });
        let breakers = breakers.unique().sorted_by_key(|set| set.count_zeroes(..)).collect();
        Class { alive, breakers }
    }

    /// The states that break no invariant, sorted like all lists of members.
    pub fn core(&self) -> Vec<NodeId> {
        self.members(&self.breakers.iter().collect_vec())
    }

    fn members(&self, breakers: &[&FixedBitSet]) -> Vec<NodeId> {
        let mut members = self.alive.clone();
        breakers.iter().for_each(|set| members.difference_with(set));
        members.ones().map(NodeId::new).collect()
    }

    /// The members once each invariant is given up whose loss `accepts` agrees to, first those
    /// that exclude most.
    pub fn widest<E>(
        &self,
        mut accepts: impl FnMut(&[NodeId]) -> Result<bool, E>,
    ) -> Result<Extent, E> {
        let (mut kept, mut members) = (Vec::new(), self.core());
        for (position, dropped) in self.breakers.iter().enumerate() {
            let others = kept.iter().copied().chain(&self.breakers[position + 1..]).collect_vec();
            let wider = self.members(&others);
            if wider.len() == members.len() || accepts(&wider)? {
                members = wider;
            } else {
                kept.push(dropped);
            }
        }
        let beyond =
            (0..kept.len()).map(|it| self.members(&[&kept[..it], &kept[it + 1..]].concat()));
        Ok(Extent { beyond: beyond.collect(), members })
    }
}
