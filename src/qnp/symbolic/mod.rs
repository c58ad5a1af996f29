//! A QNP's valuations and transitions as binary decision diagrams (Bryant, 1986), with a variable
//! for each feature.

mod choice;
mod image;
mod order;
mod set;
mod walk;

use std::cell::Cell;

use itertools::Itertools;
use oxidd::bcdd::{BCDDFunction, BCDDManagerRef};
use oxidd::util::num::F64;
use oxidd::util::{OptBool, SatCountCache};
use oxidd::{BooleanFunction, Manager, ManagerRef};
use rustc_hash::{FxBuildHasher, FxHashMap};

pub(super) use choice::Choice;
use image::Transitions;
pub(super) use set::Set;

use super::{ActionId, Literal, Qnp};
use crate::limits::{Meter, Stop, room};

/// A node and its share of the unique table.
const BYTES_PER_NODE: u64 = 28;
/// What the diagrams may take where no memory limit is given.
const DEFAULT_MEMORY: u64 = 2 << 30;
/// Garbage is collected when there are this many nodes, or twice as many as last survived.
const FIRST_COLLECTION: usize = 1 << 21;
/// The meter of one image that makes no node, where a new node counts one.
const EFFORT_PER_IMAGE: u64 = 8;

pub(super) struct Space<'a> {
    pub qnp: &'a Qnp,
    pub meter: &'a Meter<'a>,
    pub init: Set,
    /// The valuations that [end a run](Qnp::ends_run).
    pub goal: Set,
    pub none: Set,
    pub all: Set,
    manager: BCDDManagerRef,
    /// The variable of each feature.
    variable: Vec<u32>,
    actions: FxHashMap<ActionId, Transitions>,
    nodes: Cell<usize>,
    next_collection: Cell<usize>,
    most_nodes: usize,
}

impl<'a> Space<'a> {
    /// A space in which only the given actions are used. Its variables are ordered to suit them.
    pub fn new(
        qnp: &'a Qnp,
        actions: impl IntoIterator<Item = ActionId>,
        meter: &'a Meter<'a>,
    ) -> Result<Space<'a>, Stop> {
        let (features, actions) = (qnp.features.len(), actions.into_iter().unique().collect_vec());
        // The table of nodes is reserved whole, though little of it may be touched.
        let memory = meter.budget.memory.unwrap_or(DEFAULT_MEMORY).min(room() / 4);
        let most_nodes = (memory / BYTES_PER_NODE).clamp(1 << 16, 1 << 30) as usize;
        // A small QNP must not pay for setting up a large cache.
        let cache = (1 << (features + 6).min(19)).min(most_nodes / 8);
        let manager = oxidd::bcdd::new_manager(most_nodes, cache, 1);
        let (none, all) = manager.with_manager_exclusive(|manager| {
            manager.add_vars(features as u32);
            (Set(BCDDFunction::f(manager)), Set(BCDDFunction::t(manager)))
        });
        let mut space = Space {
            qnp,
            meter,
            init: none.clone(),
            goal: none.clone(),
            none,
            all,
            manager,
            variable: order::variables(qnp, &actions),
            actions: FxHashMap::default(),
            nodes: Cell::new(0),
            next_collection: Cell::new(FIRST_COLLECTION.min(most_nodes / 2)),
            most_nodes,
        };
        space.init = space.any_of(&qnp.init)?;
        space.goal = space.any_of(&qnp.goal)?;
        if qnp.is_rule_set() {
            let conditions = qnp.actions.iter().map(|rule| rule.precondition.clone()).collect_vec();
            space.goal = space.goal.or(&space.all.minus(&space.any_of(&conditions)?)?)?;
        }
        for action in actions {
            space.actions.insert(action, space.transitions(action)?);
        }
        Ok(space)
    }

    /// The valuations that satisfy a conjunction.
    pub fn cube(&self, term: impl IntoIterator<Item = Literal>) -> Result<Set, Stop> {
        self.account()?;
        let pair = |literal: Literal| (self.variable[literal.feature.index()], literal.value);
        let mut pairs: Vec<_> = term.into_iter().map(pair).collect();
        // From the last variable up, each literal adds one node.
        pairs.sort_unstable();
        self.manager.with_manager_shared(|manager| {
            pairs.iter().rev().try_fold(self.all.clone(), |cube, &(variable, value)| {
                let literal = match value {
                    true => BCDDFunction::var(manager, variable)?,
                    false => BCDDFunction::not_var(manager, variable)?,
                };
                cube.and(&Set(literal))
            })
        })
    }

    fn any_of(&self, terms: &[Vec<Literal>]) -> Result<Set, Stop> {
        terms.iter().try_fold(self.none.clone(), |set, it| set.or(&self.cube(it.iter().copied())?))
    }

    pub fn single(&self, valuation: &[bool]) -> Result<Set, Stop> {
        self.cube(super::literals(valuation))
    }

    pub fn contains(&self, set: &Set, valuation: &[bool]) -> bool {
        set.0.eval(self.variable.iter().copied().zip(valuation.iter().copied()))
    }

    /// One member. Where there is a choice a number is positive and a boolean false, as in the
    /// usual initial valuation.
    pub fn pick(&self, set: &Set) -> Option<Vec<bool>> {
        let mut usual = vec![false; self.variable.len()];
        for feature in self.qnp.feature_ids() {
            usual[self.variable[feature.index()] as usize] = self.qnp.is_numeric(feature);
        }
        let cube = set.0.pick_cube(|_, _, level| usual[level as usize])?;
        let value = |&variable: &u32| match cube[variable as usize] {
            OptBool::None => usual[variable as usize],
            value => value == OptBool::True,
        };
        Some(self.variable.iter().map(value).collect())
    }

    /// The number of members, to the precision of a float.
    pub fn count(&self, set: &Set) -> f64 {
        let mut cache = SatCountCache::<F64, FxBuildHasher>::default();
        set.0.sat_count(self.variable.len() as u32, &mut cache).0
    }

    /// Charges the nodes made since the last call, and collects garbage when that is due.
    fn account(&self) -> Result<(), Stop> {
        self.manager.with_manager_shared(|manager| {
            let nodes = manager.approx_num_inner_nodes();
            let made = nodes.saturating_sub(self.nodes.replace(nodes));
            if nodes >= self.next_collection.get() {
                manager.gc();
                let live = manager.num_inner_nodes();
                self.nodes.set(live);
                let next = (2 * live).max(FIRST_COLLECTION);
                self.next_collection.set(next.min(live.midpoint(self.most_nodes)));
            }
            self.meter.spend(EFFORT_PER_IMAGE + made as u64)
        })
    }
}
