//! A QNP (Bonet and Geffner, JAIR 2020) as a Rabin game on boolean valuations, solved by nested
//! fixpoints after Piterman and Pnueli, *Faster Solutions of Rabin and Streett Games* (LICS 2006).
//!
//! The planner wins a run that reaches the target, or that lowers some number infinitely often and
//! raises it finitely often. The region that it wins grows in three ways:
//!
//! - by a valuation where some action has all its outcomes in the region;
//! - by a greatest fixpoint over all the actions that cannot repeat for ever, which count as won
//!   wherever their outcomes stay in the fixpoint. No order of their numbers is searched for;
//! - where every action can repeat, by forbidding those that raise one number, which brings back the
//!   second case. This alone is a search, and it is deepened step by step.
//!
//! That is complete. Outside the region, a winning policy's graph has a bottom component. It is one
//! valuation, or by Sieve it lowers a number that it does not raise, and which therefore is positive
//! all through it and leads into the region on reaching zero.
//!
//! Take `a: n>0 → n↓ m↑`, `b: m>0 → m↓ n↑` and `c: m>0 → m↓`, with the goal `n=0 m=0`. The first way
//! wins nothing, and every action can repeat. A ban on raising `m` leaves `c` to win `n=0 m>0`. A ban
//! on raising `n` then leaves `a`, which cannot repeat, and wins the rest.
//!
//! The instance picks among an action's alternatives, so the last two ways deal with alternatives
//! and not with actions. One that cannot repeat drops out of its choice, whose others have yet to be
//! won. One that raises a banned number drops out where it leads into the region for sure.

use std::cell::Cell;

use itertools::Itertools;

use crate::limits::Stop;
use crate::qnp::repeat::repeatable_by_numbers;
use crate::qnp::symbolic::{Choice, Set, Space};
use crate::qnp::{FeatureId, Literal};

/// Valuations that are won, and how.
pub(super) struct Region {
    pub won: Set,
    /// Disjoint, and together all of `won` but the target. Some may lack alternatives.
    pub strategy: Vec<Choice>,
}

impl Region {
    pub fn new(target: &Set) -> Region {
        Region { won: target.clone(), strategy: Vec::new() }
    }

    /// Takes `choice` wherever it is part of `good` and nothing was won so far.
    pub fn add(&mut self, choice: &Choice, good: &Set) -> Result<bool, Stop> {
        let at = good.and(&choice.at)?.minus(&self.won)?;
        if at.is_empty() {
            return Ok(false);
        }
        self.won = self.won.or(&at)?;
        self.strategy.push(choice.moved(at));
        Ok(true)
    }

    /// Adds a region whose target was this one.
    fn extend(&mut self, wider: Region) {
        self.won = wider.won;
        self.strategy.extend(wider.strategy);
    }
}

/// The choices that a strong cyclic solution for `target` may make, outside `target`. Every winning
/// strategy is one.
pub(super) fn viable(space: &Space, choices: &[Choice], target: &Set) -> Result<Vec<Choice>, Stop> {
    let mut choices = space.confine(choices, &space.all.minus(target)?)?;
    let mut hopeful = space.coreach(&choices, target)?;
    loop {
        let safe =
            space.narrow(&choices, |choice| space.must_lead(choice, &hopeful)?.and(&hopeful))?;
        let fewer = space.coreach(&safe, target)?;
        if fewer == hopeful {
            return Ok(safe);
        }
        (choices, hopeful) = (safe, fewer);
    }
}

pub(super) struct Game<'a> {
    space: &'a Space<'a>,
    /// Whether a search was cut short, so that a greater depth might win more.
    cut: Cell<bool>,
}

impl<'a> Game<'a> {
    pub fn new(space: &'a Space<'a>) -> Game<'a> {
        Game { space, cut: Cell::new(false) }
    }

    /// A region that holds the initial valuations if they can be won, with at most `deepest` numbers
    /// under a ban at once. Otherwise it is all that can be won so.
    pub fn play(&self, choices: &[Choice], deepest: usize) -> Result<Region, Stop> {
        let mut region = Region::new(&self.space.goal);
        for depth in 0..=deepest {
            self.cut.set(false);
            self.grow(&mut region, choices, &self.space.init, depth)?;
            if !self.cut.get() || self.space.init.is_within(&region.won)? {
                break;
            }
        }
        Ok(region)
    }

    /// Grows the region until it holds `wanted`, or as far as it goes.
    fn grow(
        &self,
        region: &mut Region,
        choices: &[Choice],
        wanted: &Set,
        depth: usize,
    ) -> Result<(), Stop> {
        let qnp = self.space.qnp;
        if self.attract(region, choices, wanted)?
            || choices.iter().all(|choice| choice.lowered(qnp).next().is_none())
        {
            return Ok(());
        }
        let mut choices = viable(self.space, choices, &region.won)?;
        while !choices.is_empty() {
            let ids = || choices.iter().flat_map(Choice::ids);
            let repeatable = repeatable_by_numbers(qnp, ids());
            if ids().all(|id| repeatable.contains(&id)) {
                return self.search_bans(region, &choices, wanted, depth);
            }
            let rest = choices.iter().map(|choice| choice.only(|id| repeatable.contains(&id)));
            let (endless, finite): (Vec<_>, Vec<_>) = rest.partition(Choice::has_edges);
            // Suppose that all viable valuations are won. Then the finite choices win.
            let supposed = self.space.union(&choices)?;
            let mut trial = Region::new(&region.won);
            for choice in &finite {
                trial.add(choice, &supposed)?;
            }
            self.grow(&mut trial, &endless, &supposed, depth)?;
            if supposed.is_within(&trial.won)? {
                region.extend(trial);
                break;
            }
            choices = viable(self.space, &self.space.confine(&choices, &trial.won)?, &region.won)?;
        }
        Ok(())
    }

    /// Adds where the region is reached for sure. Returns whether it now holds `wanted`.
    fn attract(&self, region: &mut Region, choices: &[Choice], wanted: &Set) -> Result<bool, Stop> {
        let mut grew = true;
        while grew {
            if wanted.is_within(&region.won)? {
                return Ok(true);
            }
            grew = false;
            for choice in choices {
                grew |= region.add(choice, &self.space.must_lead(choice, &region.won)?)?;
            }
        }
        Ok(false)
    }

    /// Tries each number as the one that a loop lowers and never raises, shallow searches first.
    fn search_bans(
        &self,
        region: &mut Region,
        choices: &[Choice],
        wanted: &Set,
        depth: usize,
    ) -> Result<(), Stop> {
        let qnp = self.space.qnp;
        let numbers = choices.iter().flat_map(|it| it.lowered(qnp)).unique().collect_vec();
        let wanted = wanted.and(&self.space.union(choices)?)?;
        let cut_before = self.cut.get();
        // The numbers that may yet add to the region as it is now.
        let (mut open, mut inner) = (numbers.clone(), 0);
        while !open.is_empty() && inner < depth {
            let before = region.won.clone();
            let mut undecided = Vec::new();
            for number in open {
                self.cut.set(false);
                let loops = self.loops_on(number, choices, &region.won)?;
                self.grow(region, &loops, &self.space.union(&loops)?, inner)?;
                undecided.extend(self.cut.get().then_some(number));
                if region.won != before && self.attract(region, choices, &wanted)? {
                    self.cut.set(cut_before);
                    return Ok(());
                }
            }
            (open, inner) = match region.won == before {
                true => (undecided, inner + 1),
                false => (numbers.clone(), 0),
            };
        }
        self.cut.set(cut_before || !open.is_empty());
        Ok(())
    }

    /// The choices that can be part of a loop outside `won` which lowers the number, never raises it,
    /// and enters `won` when it reaches zero.
    fn loops_on(
        &self,
        number: FeatureId,
        choices: &[Choice],
        won: &Set,
    ) -> Result<Vec<Choice>, Stop> {
        let (space, qnp) = (self.space, self.space.qnp);
        let positive = space.cube([Literal::new(number, true)])?;
        let (landing, arena) = (won.or(&positive)?, positive.minus(won)?);
        let raises = |id| qnp.alternative(id).raised().contains(&number);
        let mut kept = Vec::new();
        for choice in choices.iter().filter(|choice| !choice.ids().all(raises)) {
            let at = choice.at.and(&space.must_lead(&choice.only(raises), won)?)?;
            kept.push(choice.only(|id| !raises(id)).moved(at));
        }
        let (lowering, others): (Vec<_>, Vec<_>) =
            kept.into_iter().partition(|choice| choice.lowered(qnp).contains(&number));
        let mut loops = space.narrow(&lowering, |it| space.must_lead(it, &landing)?.and(&arena))?;
        if !loops.is_empty() {
            let others = space.confine(&others, &arena)?;
            let around = space.coreach(&others, &space.union(&loops)?)?;
            loops.extend(space.confine(&others, &around)?);
        }
        Ok(loops)
    }
}
