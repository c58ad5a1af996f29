//! Slow, plain implementations of the definitions, to compare with.
//!
//! Nothing here calls the code that it is there to check, not even for successors.

use std::collections::{BTreeMap, BTreeSet};

use crate::qnp::trace::{Lasso, Path};
use crate::qnp::{ActionId, AlternativeId, Change, Decision, Literal, Policy, Qnp, satisfies};

type Valuation = Vec<bool>;

/// The numbers that one outcome lowers and raises, a bit for each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Moves {
    pub down: u64,
    pub up: u64,
}

pub(crate) fn all_valuations(qnp: &Qnp) -> impl Iterator<Item = Valuation> + use<> {
    let count = qnp.features.len();
    (0..1u32 << count).map(move |bits| (0..count).map(|bit| bits >> bit & 1 == 1).collect())
}

pub(super) fn holds(valuation: &[bool], terms: &[Vec<Literal>]) -> bool {
    terms.iter().any(|term| satisfies(valuation, term))
}

fn is_end(qnp: &Qnp, valuation: &[bool]) -> bool {
    let applies = qnp.actions.iter().any(|it| satisfies(valuation, &it.precondition));
    holds(valuation, &qnp.goal) || qnp.is_rule_set() && !applies
}

/// Every way for one alternative to go. The first brings lowered numbers to zero.
pub(crate) fn moves(qnp: &Qnp, valuation: &[bool], id: AlternativeId) -> Vec<(Valuation, Moves)> {
    let alternative = qnp.alternative(id);
    if !satisfies(valuation, &qnp.action(id.action).precondition) {
        return Vec::new();
    }
    let mut outcomes = vec![(valuation.to_vec(), Moves::default())];
    for &(feature, change) in &alternative.changes {
        let (at, bit) = (feature.index(), 1 << feature.index());
        // A new value, and the bits for lowered and for raised.
        let (same, higher) = (vec![(valuation[at], 0, 0)], vec![(true, 0, bit)]);
        let lower = if valuation[at] { vec![(false, bit, 0), (true, bit, 0)] } else { vec![] };
        let ways = match change {
            Change::Keep => same,
            Change::Set(value) => vec![(value, 0, 0)],
            Change::AnyBoolean => vec![(false, 0, 0), (true, 0, 0)],
            Change::Increase => higher,
            Change::Decrease => lower,
            Change::NoHigher => [same, lower].concat(),
            Change::NoLower => [same, higher].concat(),
            Change::AnyNumber => [same, lower, higher].concat(),
        };
        let extend =
            |((mut next, moves), (value, down, up)): ((Valuation, Moves), (_, u64, u64))| {
                next[at] = value;
                (next, Moves { down: moves.down | down, up: moves.up | up })
            };
        outcomes = itertools::iproduct!(outcomes, ways).map(extend).collect();
    }
    outcomes
}

pub(super) fn edges(qnp: &Qnp, valuation: &[bool], action: ActionId) -> Vec<(Valuation, Moves)> {
    // Whichever rule is named, the instance may take any.
    let taken = qnp.action_ids().filter(|&it| it == action || qnp.is_rule_set());
    taken.flat_map(|it| qnp.alternatives(it)).flat_map(|id| moves(qnp, valuation, id)).collect()
}

pub(crate) fn outcomes(qnp: &Qnp, valuation: &[bool], action: ActionId) -> Vec<Valuation> {
    edges(qnp, valuation, action).into_iter().map(|it| it.0).collect()
}

/// The edges that Sieve leaves on cycles.
pub(crate) fn sieve(edges: impl IntoIterator<Item = (u32, Moves, u32)>) -> Vec<(u32, Moves, u32)> {
    let mut edges: Vec<_> = edges.into_iter().collect::<BTreeSet<_>>().into_iter().collect();
    loop {
        let before = edges.clone();
        // For each node, a bit for each node that it reaches.
        let mut reach = [0u64; 64];
        before.iter().for_each(|&(from, _, to)| reach[from as usize] |= 1 << to);
        for via in 0..64 {
            let onwards = reach[via];
            reach.iter_mut().filter(|it| **it >> via & 1 == 1).for_each(|it| *it |= onwards);
        }
        let together = |a: u32, b: u32| reach[a as usize] >> b & reach[b as usize] >> a & 1 == 1;
        let mut raised = [0; 64];
        for &(from, moves, _) in before.iter().filter(|edge| together(edge.0, edge.2)) {
            (0..64).filter(|&it| together(from, it)).for_each(|it| raised[it as usize] |= moves.up);
        }
        edges.retain(|&(from, moves, to)| {
            together(from, to) && moves.down & !raised[from as usize] == 0
        });
        if edges.len() == before.len() {
            return edges;
        }
    }
}

/// What a policy that may be partial does.
struct Walk {
    terminates: bool,
    /// A valuation that it reaches, which is no goal and where it has no applicable action.
    stuck: Option<Valuation>,
}

fn walk(qnp: &Qnp, policy: impl Fn(&[bool]) -> Option<ActionId>) -> Walk {
    let mut stack: Vec<_> = all_valuations(qnp).filter(|it| holds(it, &qnp.init)).collect();
    let mut numbers: BTreeMap<_, _> = stack.iter().cloned().zip(0..).collect();
    let (mut edges, mut stuck) = (Vec::new(), None);
    while let Some(valuation) = stack.pop() {
        if is_end(qnp, &valuation) {
            continue;
        }
        let applicable = |&action: &_| satisfies(&valuation, &qnp.action(action).precondition);
        let Some(action) = policy(&valuation).filter(applicable) else {
            stuck = Some(valuation);
            continue;
        };
        for (next, moves) in self::edges(qnp, &valuation, action) {
            if !numbers.contains_key(&next) {
                numbers.insert(next.clone(), numbers.len() as u32);
                stack.push(next.clone());
            }
            edges.push((numbers[&valuation], moves, numbers[&next]));
        }
    }
    Walk { terminates: sieve(edges).is_empty(), stuck }
}

/// Whether the policy is closed and passes Sieve.
pub(crate) fn solves(qnp: &Qnp, policy: &Policy) -> bool {
    let walk = walk(qnp, |valuation| match policy.decide(valuation)? {
        Decision::Action(action) => Some(action),
        Decision::Rules => qnp.action_ids().find(|&it| qnp.is_applicable(valuation, it)),
    });
    walk.terminates && walk.stuck.is_none()
}

/// Whether some policy solves the QNP, by enumeration of policies.
pub(crate) fn is_solvable(qnp: &Qnp) -> bool {
    is_solvable_among(qnp, &|_, _| true)
}

/// The same, among the policies that make only the allowed choices.
pub(crate) fn is_solvable_among(qnp: &Qnp, allowed: &dyn Fn(&[bool], ActionId) -> bool) -> bool {
    completes(qnp, allowed, &BTreeMap::new())
}

fn completes(
    qnp: &Qnp,
    allowed: &dyn Fn(&[bool], ActionId) -> bool,
    table: &BTreeMap<Valuation, ActionId>,
) -> bool {
    let walk = walk(qnp, |valuation| table.get(valuation).copied());
    // More choices only add edges, and so mend no loop.
    let Some(open) = walk.stuck.filter(|_| walk.terminates) else { return walk.terminates };
    qnp.action_ids().any(|action| {
        satisfies(&open, &qnp.action(action).precondition) && allowed(&open, action) && {
            let mut longer = table.clone();
            longer.insert(open.clone(), action);
            completes(qnp, allowed, &longer)
        }
    })
}

/// Whether Q'_F has a strong cyclic solution, with every open effect a plain `oneof`.
pub(crate) fn is_solvable_if_fair(qnp: &Qnp) -> bool {
    let mut safe: BTreeSet<_> = all_valuations(qnp).collect();
    let mut choices = Vec::new();
    for (at, action) in itertools::iproduct!(&safe, qnp.action_ids()) {
        if satisfies(at, &qnp.action(action).precondition) {
            choices.push((at.clone(), outcomes(qnp, at, action)));
        }
    }
    loop {
        choices.retain(|(_, next)| next.iter().all(|it| safe.contains(it)));
        let mut won: BTreeSet<_> = all_valuations(qnp).filter(|it| is_end(qnp, it)).collect();
        while let Some((at, _)) = choices
            .iter()
            .find(|(at, next)| !won.contains(at) && next.iter().any(|it| won.contains(it)))
        {
            won.insert(at.clone());
        }
        if won == safe {
            return all_valuations(qnp).all(|it| !holds(&it, &qnp.init) || won.contains(&it));
        }
        safe = won;
    }
}

pub(crate) fn can_reach_goal(qnp: &Qnp, from: &[bool]) -> bool {
    let (mut seen, mut stack) = (BTreeSet::from([from.to_vec()]), vec![from.to_vec()]);
    while let Some(at) = stack.pop() {
        for action in qnp.action_ids().filter(|&it| satisfies(&at, &qnp.action(it).precondition)) {
            stack.extend(
                outcomes(qnp, &at, action).into_iter().filter(|it| seen.insert(it.clone())),
            );
        }
    }
    seen.iter().any(|valuation| holds(valuation, &qnp.goal))
}

/// Returns, for each step, all the ways in which it may have gone.
fn check_path(qnp: &Qnp, path: &Path) -> Vec<Vec<Moves>> {
    let mut all = Vec::new();
    for (step, next) in path.steps.iter().zip(path.outcomes()) {
        assert!(!holds(&step.valuation, &qnp.goal));
        assert!(satisfies(&step.valuation, &qnp.action(step.by.action).precondition));
        let ways = moves(qnp, &step.valuation, step.by).into_iter().filter(|it| it.0 == *next);
        all.push(ways.map(|it| it.1).collect::<Vec<_>>());
        assert!(!all[all.len() - 1].is_empty());
    }
    all
}

/// Asserts that the path is one of the QNP's from an initial valuation.
pub(crate) fn check_initial_path(qnp: &Qnp, path: &Path) {
    assert!(holds(path.start(), &qnp.init));
    check_path(qnp, path);
}

/// Asserts that the lasso is a run of the QNP that need not end.
pub(crate) fn check_lasso(qnp: &Qnp, Lasso { stem, cycle }: &Lasso) {
    check_initial_path(qnp, stem);
    let steps = check_path(qnp, cycle);
    assert!(!cycle.steps.is_empty() && cycle.start() == stem.end && cycle.end == stem.end);
    for bit in (0..qnp.features.len()).map(|number| 1 << number) {
        let must_fall = steps.iter().any(|ways| ways.iter().all(|it| it.down & bit != 0));
        assert!(!must_fall || steps.iter().flatten().any(|it| it.up & bit != 0));
    }
}
