//! How the searches take turns with the follower.

use super::Progress;
use super::follower::Follower;
use crate::limits::Stop;

/// The least work of a turn, in the units of the incremental engine: a tenth of a second.
pub(super) const LEAST_TURN: u64 = 3_000_000;
/// The searches get so many times the work of a follower that got no further.
const SHARE_OVER_STUCK_POLICY: u64 = 4;

pub(super) trait Searches {
    /// Fails only once no search can go on.
    fn take_turn(&mut self, follower: Option<&mut Follower>) -> Result<Progress, Stop>;
}

/// The work for the search from the initial state.
pub(super) fn turn_after(follower: Option<&Follower>) -> u64 {
    let share = |it: &Follower| if it.has_advanced { 1 } else { SHARE_OVER_STUCK_POLICY };
    follower.map_or(0, |it| it.last_work.saturating_mul(share(it))).max(LEAST_TURN)
}
