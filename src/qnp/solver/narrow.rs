//! Solving with only the actions that plans use.
//!
//! A machine-made QNP has far more actions than one policy needs, and all those that undo each other
//! make every number contested. So the game is played with the actions of one plan. While it is lost,
//! an outcome that leaves the plan gets a plan of its own, whose actions join the others. That
//! is how PRP grows a policy (Muise, McIlraith and Beck, ICAPS 2012).
//!
//! For `pick: n>0 ¬H → n↓ H` and `drop: H → ¬H` with the goal `n=0`, the first plan is `pick`. Its
//! outcome `n>0 H` is lost, and gets the plan `drop`, `pick`. With both actions the game is won.

use itertools::Itertools;

use super::game::Game;
use super::search::{Forbidden, plan};
use super::{Obstacle, Round, Solution, reachable};
use crate::limits::{Meter, Stop};
use crate::qnp::symbolic::{Choice, Set, Space};
use crate::qnp::trace::{Path, Step};
use crate::qnp::{ActionId, Qnp};

/// `None` if plans lead no further, which says nothing about the QNP.
pub(super) fn solve<'a>(
    qnp: &'a Qnp,
    meter: &'a Meter,
    Round { steps, deepest, eager }: Round,
) -> Result<Option<Solution<'a>>, Stop> {
    let mut planner = Planner { eager, ..Planner::default() };
    loop {
        let space = Space::new(qnp, planner.actions.iter().copied(), meter)?;
        let choices = reachable(&space, space.everywhere(planner.actions.iter().copied())?, steps)?;
        let region = Game::new(&space).play(&choices, deepest)?;
        let Some(start) = space.pick(&space.init.minus(&region.won)?) else {
            return Ok(Some(Solution::Won(Box::new(space), region.strategy)));
        };
        if !planner.widen(&space, &start, &region.won)? {
            let proved = planner.forbidden.is_empty();
            return Ok(proved.then_some(Solution::Lost(Obstacle::Unreachable(start))));
        }
    }
}

#[derive(Default)]
struct Planner {
    eager: bool,
    /// Each plan's new actions from last to first, so that one sweep regresses the goal through it.
    actions: Vec<ActionId>,
    /// Steps with an outcome that plans did not mend.
    forbidden: Forbidden,
}

impl Planner {
    /// Adds at least one action, unless the lost initial valuation `start` has no plan.
    fn widen(&mut self, space: &Space, start: &[bool], won: &Set) -> Result<bool, Stop> {
        // The steps whose other outcomes led from `start` to `from`.
        let mut detours: Vec<Step> = Vec::new();
        let mut from = start.to_vec();
        loop {
            let found = plan(space.qnp, &from, &self.forbidden, self.eager, space.meter)?;
            let culprit = match found {
                Some(path) if self.adopt(&path) => return Ok(true),
                Some(path) => {
                    let (step, outcome) = last_lost_step(space, path, won)?;
                    if !detours.contains(&step) {
                        detours.push(step);
                        from = outcome;
                        continue;
                    }
                    Some(step)
                }
                None => detours.pop(),
            };
            let Some(Step { valuation, by }) = culprit else { return Ok(false) };
            self.forbidden.entry(valuation).or_default().push(by.action);
            detours.clear();
            from = start.to_vec();
        }
    }

    /// Whether the plan has a new action.
    fn adopt(&mut self, path: &Path) -> bool {
        let before = self.actions.len();
        let used = path.steps.iter().rev().map(|step| step.by.action);
        self.actions = self.actions.iter().copied().chain(used).unique().collect();
        self.actions.len() > before
    }
}

/// The plan's last step outside `won`, and an outcome of it that is outside too.
fn last_lost_step(space: &Space, path: Path, won: &Set) -> Result<(Step, Vec<bool>), Stop> {
    let step = path.steps.into_iter().rfind(|step| !space.contains(won, &step.valuation));
    let step = step.expect("the plan starts outside the region");
    let choice = Choice::new(space.qnp, step.by.action, space.single(&step.valuation)?);
    let lost = space.image(&choice, &choice.at)?.minus(won)?;
    // A region found by a search of limited depth need not hold all that leads into it.
    let outcome = space.pick(&lost).unwrap_or_else(|| step.valuation.clone());
    Ok((step, outcome))
}
