//! Chooses features from the pool: the cheapest that can be found, for as wide a class as possible.

mod critic;
mod selector;
mod theory;

use itertools::{Itertools, iproduct};

use self::selector::{Bounds, Outcome, Selection, Selector, cost};
use super::Error;
use super::class::Class;
use super::derive::suffices;
use super::pool::{CandidateId, Pool};
use super::world::NodeId;
use crate::limits::{Budget, Stop};
use crate::syntax::counted;

/// The work for one bound in the first sweep, in conflicts. Each sweep has four times as much.
const FIRST_WORK: u64 = 12_000;
const SWEEPS: u32 = 3;
/// The work for all attempts at cheaper features, and for all at a wider class.
const IMPROVING_WORK: u64 = 24_000;
/// How much higher a rank may get for the sake of a wider class.
const PRICE_OF_WIDTH: usize = 6;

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
    mut class: Class,
    most: usize,
    budget: &Budget,
) -> Result<(Vec<CandidateId>, Vec<NodeId>), Error> {
    let mut chooser = Chooser { pool, selector: Selector::new(pool, most, budget), budget };
    let roots = class.members();
    let first = chooser.first(&roots, most)?;
    let mut best = chooser.cheapen(first, &roots)?;
    let ceiling = chooser.selector.work() + IMPROVING_WORK;
    class.widen(|wider| {
        let found = chooser.serving(wider, &best, ceiling)?;
        Ok::<_, Stop>(found.map(|found| best = found).is_some())
    })?;
    Ok((best.features, class.members()))
}

impl Chooser<'_> {
    fn rank(&self, selection: &Selection) -> usize {
        cost(self.pool, &selection.features) * handicap(selection.shortest)
    }

    fn select(&mut self, roots: &[NodeId], bounds: Bounds) -> Result<Outcome, Stop> {
        self.budget.report(|| {
            let (count, cost) = (self.pool.len(), bounds.cost);
            format!("selecting from {count} features at a cost of up to {cost}")
        });
        self.selector.select(roots, bounds)
    }

    /// Raises the rank, and then the work, until some selection is found.
    fn first(&mut self, roots: &[NodeId], features: usize) -> Result<Selection, Error> {
        let highest = self.selector.highest_cost();
        let next = |&rank: &usize| (rank < highest * handicap(false)).then_some(rank + rank / 5);
        let ranks = std::iter::successors(Some(20), next).collect_vec();
        // By mode: the highest cost that is known to be too low.
        let mut refuted = [0; 2];
        for sweep in 0..SWEEPS {
            let mut failures = [0; 2];
            for (rank, shortest) in iproduct!(&ranks, [true, false]) {
                let (mode, cost) = (usize::from(shortest), highest.min(rank / handicap(shortest)));
                if cost <= refuted[mode] || failures[mode] >= 2 + sweep {
                    continue;
                }
                let work = FIRST_WORK << (2 * sweep);
                match self.select(roots, Bounds { cost, features, shortest, work })? {
                    Outcome::Found(selection) => return Ok(selection),
                    Outcome::Exhausted => refuted[mode] = cost,
                    Outcome::OutOfWork => failures[mode] += 1,
                }
            }
        }
        Err(Error::NotFound(format!(
            "no abstraction was found among {}; none costs {} or less",
            counted(self.pool.len(), "feature"),
            refuted[0]
        )))
    }

    /// A selection of at most this rank and size. Each try may use half of the work that is left.
    fn any(
        &mut self,
        roots: &[NodeId],
        (rank, features): (usize, usize),
        ceiling: u64,
    ) -> Result<Option<Selection>, Stop> {
        for shortest in [true, false] {
            let work = ceiling.saturating_sub(self.selector.work()) / 2;
            let bounds = Bounds { cost: rank / handicap(shortest), features, shortest, work };
            if let Outcome::Found(found) = self.select(roots, bounds)? {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    fn cheapen(&mut self, mut best: Selection, roots: &[NodeId]) -> Result<Selection, Stop> {
        let ceiling = self.selector.work() + IMPROVING_WORK;
        while let Some(found) =
            self.any(roots, (self.rank(&best).saturating_sub(1), best.features.len()), ceiling)?
        {
            best = found;
        }
        Ok(best)
    }

    /// The selection if it works from these roots, else a similar one that does.
    fn serving(
        &mut self,
        roots: &[NodeId],
        known: &Selection,
        ceiling: u64,
    ) -> Result<Option<Selection>, Stop> {
        if suffices(&self.pool.view(&known.features), roots, self.budget)? {
            return Ok(Some(known.clone()));
        }
        let found =
            self.any(roots, (self.rank(known) + PRICE_OF_WIDTH, known.features.len()), ceiling)?;
        found.map(|found| self.cheapen(found, roots)).transpose()
    }
}
