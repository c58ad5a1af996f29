//! The Rabin game by the textbook recursion over all orders of numbers. It reaches a few more features
//! than enumeration of policies does.

use itertools::Itertools;
use smallvec::SmallVec;

use super::plain::{Moves, all_valuations, edges, holds};
use crate::qnp::{Qnp, satisfies};

/// A valuation, and the sets to which one action leads from it. A set of valuations is one word.
type Pair = (u64, SmallVec<[(Moves, u64); 1]>);

pub(crate) fn wins_game(qnp: &Qnp) -> bool {
    let all: Vec<_> = all_valuations(qnp).collect();
    assert!(all.len() <= 64);
    let bit =
        |valuation: &[bool]| 1u64 << valuation.iter().rfold(0, |at, &it| 2 * at + u32::from(it));
    let set = |terms| all.iter().filter(|it| holds(it, terms)).map(|it| bit(it)).sum::<u64>();
    let mut pairs = Vec::new();
    for (valuation, action) in itertools::iproduct!(&all, qnp.action_ids()) {
        if satisfies(valuation, &qnp.action(action).precondition) {
            let edges = edges(qnp, valuation, action).into_iter().map(|(to, it)| (it, bit(&to)));
            let merged = edges
                .sorted()
                .coalesce(|a, b| if a.0 == b.0 { Ok((a.0, a.1 | b.1)) } else { Err((a, b)) });
            pairs.push((bit(valuation), merged.collect()));
        }
    }
    set(&qnp.init) & !winning(&pairs, set(&qnp.goal)) == 0
}

fn winning(pairs: &[Pair], mut won: u64) -> u64 {
    loop {
        let before = won;
        let forced = pairs.iter().filter(|pair| pair.1.iter().all(|edge| edge.1 & !before == 0));
        won |= forced.fold(0, |set, pair| set | pair.0);
        let open = pairs.iter().filter(|pair| pair.0 & won == 0);
        let lowered = open.flat_map(|pair| &pair.1).fold(0, |set, edge| set | edge.0.down);
        for number in (0..6).map(|it| 1 << it).filter(|it| lowered & it != 0) {
            // An edge that raises the number must be won already, and one that lowers it must stay.
            let mut stay = u64::MAX;
            while stay != won {
                let is_good = |&(moves, to): &(Moves, u64)| {
                    (moves.up & number == 0 || to & !won == 0)
                        && (moves.down & number == 0 || to & !stay == 0)
                };
                let rest = |(from, edges): &Pair| {
                    let others = edges.iter().filter(|it| (it.0.up | it.0.down) & number == 0);
                    (*from, others.copied().collect())
                };
                let kept = pairs.iter().filter(|it| it.0 & won == 0 && it.1.iter().all(is_good));
                let next = winning(&kept.map(rest).collect_vec(), won);
                (won, stay) = (if next == stay { next } else { won }, next);
            }
        }
        if won == before {
            return won;
        }
    }
}
