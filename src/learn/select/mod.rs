//! Chooses features from the pool: the cheapest that can be found, for as wide a class as possible.

mod critic;
mod selector;
mod theory;

use itertools::{Itertools, iproduct};

use self::selector::{Bounds, Outcome, Selection, Selector, cost};
use super::Error;
use super::class::{Class, Extent};
use super::derive::suffices;
use super::pool::{CandidateId, Pool};
use super::world::NodeId;
use crate::limits::{Advice, Budget, Stop, Text};
use crate::syntax::counted;

/// The work for one bound in the first sweep, in conflicts. Each sweep has four times as much.
const FIRST_WORK: u64 = 12_000;
/// With a time limit, sweeps go on until it is reached.
const SWEEPS: u32 = 2;
const MOST_SWEEPS: u32 = 12;
/// The work for all attempts at cheaper features, and for all at one repair.
const IMPROVING_WORK: u64 = 16_000;
const MOST_REPAIRS: usize = 3;
/// How much a repair may add to the cost.
const PRICE_OF_REPAIR: usize = 9;

struct Chooser<'p> {
    pool: &'p Pool<'p>,
    selector: Selector<'p>,
    budget: &'p Budget,
}

/// A rank is a cost times this. Features that allow shortest plans are worth half as much again.
fn handicap(shortest: bool) -> usize {
    if shortest { 2 } else { 3 }
}

/// The features, and the states from which they work.
pub(super) fn choose(
    pool: &Pool,
    class: &Class,
    most: usize,
    budget: &Budget,
) -> Result<(Vec<CandidateId>, Vec<NodeId>), Error> {
    let mut chooser = Chooser { pool, selector: Selector::new(pool, most, budget), budget };
    let core = class.core();
    let first = chooser.first(&core, most)?;
    let mut best = chooser.cheapen(first, &core)?;
    let mut extent = chooser.extent(&best, class)?;
    let most = most.min(best.features.len() + 1);
    for _ in 0..MOST_REPAIRS {
        let Some(wider) = chooser.widen(&best, &extent, class, most)? else { break };
        (best, extent) = wider;
    }
    Ok((best.features, extent.members))
}

impl Chooser<'_> {
    fn rank(&self, selection: &Selection) -> usize {
        cost(self.pool, &selection.features) * handicap(selection.shortest)
    }

    fn select(&mut self, roots: &[NodeId], bounds: Bounds, work: u64) -> Result<Outcome, Stop> {
        self.budget.report(|| {
            let (count, cost) = (self.pool.len(), bounds.cost);
            format!("selecting from {count} features at a cost of up to {cost}")
        });
        self.selector.select(roots, bounds, work)
    }

    /// Raises the rank, and then the work, until some selection is found.
    fn first(&mut self, roots: &[NodeId], features: usize) -> Result<Selection, Error> {
        let highest = self.selector.highest_cost();
        let next = |&rank: &usize| (rank < highest * handicap(false)).then_some(rank + rank / 5);
        let ranks = std::iter::successors(Some(20), next).collect_vec();
        // By mode: the highest cost that is known to be too low.
        let mut refuted = [0; 2];
        for sweep in 0..if self.budget.remaining().is_some() { MOST_SWEEPS } else { SWEEPS } {
            let mut failures = [0; 2];
            for (rank, shortest) in iproduct!(&ranks, [true, false]) {
                let (mode, cost) = (usize::from(shortest), highest.min(rank / handicap(shortest)));
                if cost <= refuted[mode] || failures[mode] >= 2 + sweep {
                    continue;
                }
                let work = FIRST_WORK << (2 * sweep);
                match self.select(roots, Bounds { kept: &[], cost, features, shortest }, work)? {
                    Outcome::Found(selection) => return Ok(selection),
                    Outcome::Exhausted => refuted[mode] = cost,
                    Outcome::OutOfWork => failures[mode] += 1,
                }
            }
        }
        let advice = match refuted[0] {
            cost if cost == highest => Advice::WidenSearch,
            _ => Advice::SearchLonger,
        };
        let message = format!(
            "no abstraction was found in a pool of {}, and none costs {} or less\n\
             the class may need effects that a QNP cannot express; if not, ",
            counted(self.pool.len(), "feature"),
            refuted[0]
        );
        Err(Error::NotFound(Text::around(message, advice, "")))
    }

    /// The first selection within any of the bounds. Each try may use half of the work that is left.
    fn any<'b>(
        &mut self,
        roots: &[NodeId],
        bounds: impl IntoIterator<Item = Bounds<'b>>,
        ceiling: u64,
    ) -> Result<Option<Selection>, Stop> {
        for bounds in bounds {
            let work = ceiling.saturating_sub(self.selector.work()) / 2;
            if let Outcome::Found(found) = self.select(roots, bounds, work)? {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    fn cheapen(&mut self, mut best: Selection, roots: &[NodeId]) -> Result<Selection, Stop> {
        let ceiling = self.selector.work() + IMPROVING_WORK;
        loop {
            let (rank, features) = (self.rank(&best).saturating_sub(1), best.features.len());
            let bounds = [true, false].map(|shortest| Bounds {
                kept: &[],
                cost: rank / handicap(shortest),
                features,
                shortest,
            });
            match self.any(roots, bounds, ceiling)? {
                Some(found) => best = found,
                None => return Ok(best),
            }
        }
    }

    /// The widest class that the selection works for.
    fn extent(&self, selection: &Selection, class: &Class) -> Result<Extent, Stop> {
        let view = self.pool.view(&selection.features);
        class.widest(|members| suffices(&view, members, self.budget))
    }

    /// A similar selection that does without one of the invariants which this one needs.
    fn widen(
        &mut self,
        known: &Selection,
        extent: &Extent,
        class: &Class,
        most: usize,
    ) -> Result<Option<(Selection, Extent)>, Stop> {
        // A repair for a few odd states would be a worse fit for the rest.
        let is_gain = |members: &[NodeId]| 10 * members.len() > 11 * extent.members.len();
        let ceiling = self.selector.work() + IMPROVING_WORK;
        for roots in extent.beyond.iter().filter(|roots| is_gain(roots)) {
            let Some(repaired) = self.repair(known, roots, most, ceiling)? else { continue };
            let repaired = self.cheapen(repaired, roots)?;
            let wider = self.extent(&repaired, class)?;
            if is_gain(&wider.members) {
                return Ok(Some((repaired, wider)));
            }
        }
        Ok(None)
    }

    /// A selection for more roots that replaces one feature, or else adds one.
    fn repair(
        &mut self,
        known: &Selection,
        roots: &[NodeId],
        most: usize,
        ceiling: u64,
    ) -> Result<Option<Selection>, Stop> {
        let (count, cost) =
            (known.features.len(), cost(self.pool, &known.features) + PRICE_OF_REPAIR);
        let sizes = count.saturating_sub(1)..most.min(count + 1);
        let parts =
            sizes.flat_map(|size| known.features.iter().copied().combinations(size)).collect_vec();
        let bounds = iproduct!(&parts, [true, false]).map(|(kept, shortest)| Bounds {
            kept,
            cost,
            features: kept.len() + 1,
            shortest,
        });
        self.any(roots, bounds, ceiling)
    }
}
