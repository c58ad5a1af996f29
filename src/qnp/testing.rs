//! Random QNPs, and slow, plain implementations of the definitions to compare with.
//!
//! Nothing here calls the code that it is there to check, not even for successors.

use std::collections::{BTreeMap, BTreeSet};

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::trace::{Lasso, Path};
use super::{Action, ActionId, Effect, Feature, FeatureId, Kind, Literal, Policy, Qnp, satisfies};
use crate::limits::Limits;
use crate::syntax::{Diagnostics, Source};

type Valuation = Vec<bool>;

pub(crate) fn generator(seed: u64) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(seed)
}

/// The text of a file under `fixtures/`.
pub(crate) fn fixture(path: &str) -> String {
    std::fs::read_to_string(format!("{}/fixtures/{path}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// The QNP of a `.qnp` text that is known to be right.
pub(crate) fn parse(text: &str) -> Qnp {
    let source = Source::new("test.qnp", text);
    super::file::parse(&source, &Limits::DEFAULT, &mut Diagnostics::default())
        .unwrap_or_else(|errors| panic!("{errors}"))
}

/// A QNP of two to four features, small enough for [`is_solvable`]. Some have open initial
/// features, and several initial or goal terms.
pub(crate) fn random_qnp(seed: u64) -> Qnp {
    let mut random = generator(seed);
    let (features, actions) = (random.random_range(2..=4), random.random_range(2..=7));
    random_qnp_of_size(&mut random, features, actions)
}

pub(crate) fn random_qnp_of_size(random: &mut impl Rng, features: usize, actions: usize) -> Qnp {
    let features: Vec<_> = (0..features)
        .map(|index| match random.random_bool(0.65) {
            true => Feature { name: format!("n{index}"), kind: Kind::Numeric },
            false => Feature { name: format!("p{index}"), kind: Kind::Boolean },
        })
        .collect();
    let count = features.len();
    let closed = if random.random_bool(0.6) { 1.0 } else { 0.7 };
    let [init_terms, goal_terms] = [(); 2].map(|()| [1, 1, 1, 2, 3][random.random_range(0..5)]);
    let init = (0..init_terms).map(|_| random_term(random, count, closed, 0.75)).collect();
    let goal = (0..goal_terms)
        .map(|_| {
            // An empty goal makes a QNP trivial, so it is drawn again, but not for ever.
            let mut draws = (0..3).map(|_| random_term(random, count, 2.2 / count as f64, 0.15));
            draws.find(|term| !term.is_empty()).unwrap_or_default()
        })
        .collect();
    let actions = (0..actions).map(|index| random_action(random, &features, index)).collect();
    Qnp { name: "random".to_owned(), features, init, goal, actions }
}

/// Each feature is named with probability `named`, and then true with probability `positive`.
pub(crate) fn random_term(
    random: &mut impl Rng,
    features: usize,
    named: f64,
    positive: f64,
) -> Vec<Literal> {
    let draw = |index| {
        let literal = Literal::new(FeatureId::new(index), random.random_bool(positive));
        random.random_bool(named.min(1.0)).then_some(literal)
    };
    (0..features).filter_map(draw).collect()
}

fn random_action(random: &mut impl Rng, features: &[Feature], index: usize) -> Action {
    let count = features.len();
    let mut precondition = random_term(random, count, 0.7 / count as f64, 0.4);
    let effect = random_term(random, count, (2.2 / count as f64).min(0.8), 0.42);
    for change in &effect {
        if !change.value && features[change.feature.index()].kind == Kind::Numeric {
            precondition.retain(|literal| literal.feature != change.feature);
            precondition.push(Literal::new(change.feature, true));
        }
    }
    Action { name: format!("a{index}"), precondition, effect: Effect::closed(features, &effect) }
}

pub(crate) fn all_valuations(qnp: &Qnp) -> impl Iterator<Item = Valuation> + use<> {
    let count = qnp.features.len();
    (0..1u32 << count).map(move |bits| (0..count).map(|bit| bits >> bit & 1 == 1).collect())
}

fn holds(valuation: &[bool], terms: &[Vec<Literal>]) -> bool {
    terms.iter().any(|term| satisfies(valuation, term))
}

fn moves(qnp: &Qnp, action: ActionId, feature: usize, up: bool) -> bool {
    qnp.features[feature].kind == Kind::Numeric
        && qnp
            .action(action)
            .effect
            .literals()
            .any(|it| it == Literal::new(FeatureId::new(feature), up))
}

pub(crate) fn outcomes(qnp: &Qnp, valuation: &[bool], action: ActionId) -> Vec<Valuation> {
    let mut outcomes = vec![valuation.to_vec()];
    for literal in qnp.action(action).effect.literals() {
        let (feature, unchanged) = (literal.feature.index(), outcomes.clone());
        outcomes.iter_mut().for_each(|outcome| outcome[feature] = literal.value);
        if moves(qnp, action, feature, false) {
            outcomes.extend(unchanged);
        }
    }
    outcomes
}

/// The edges that Sieve leaves on cycles.
pub(crate) fn sieve<N: Ord + Clone>(
    qnp: &Qnp,
    edges: impl IntoIterator<Item = (N, ActionId, N)>,
) -> Vec<(N, ActionId, N)> {
    let mut edges: Vec<_> = edges.into_iter().collect();
    loop {
        let before = edges.clone();
        let reach = reachability(&before);
        let together = |a: &N, b: &N| reach[a].contains(b) && reach[b].contains(a);
        edges.retain(|(from, action, to)| {
            let raised = |number| {
                let mut raising = before.iter().filter(|edge| moves(qnp, edge.1, number, true));
                raising.any(|(a, _, b)| together(from, a) && together(from, b))
            };
            let mut lowered = (0..qnp.features.len()).filter(|&it| moves(qnp, *action, it, false));
            together(from, to) && lowered.all(raised)
        });
        if edges.len() == before.len() {
            return edges;
        }
    }
}

fn reachability<N: Ord + Clone>(edges: &[(N, ActionId, N)]) -> BTreeMap<&N, BTreeSet<&N>> {
    let mut next = BTreeMap::<&N, Vec<&N>>::new();
    for (from, _, to) in edges {
        next.entry(from).or_default().push(to);
        next.entry(to).or_default();
    }
    let from = |start| {
        let (mut seen, mut stack) = (BTreeSet::from([start]), vec![start]);
        while let Some(node) = stack.pop() {
            stack.extend(next[node].iter().copied().filter(|&to| seen.insert(to)));
        }
        (start, seen)
    };
    next.keys().copied().map(from).collect()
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
        if holds(&valuation, &qnp.goal) {
            continue;
        }
        let applicable = |&action: &_| satisfies(&valuation, &qnp.action(action).precondition);
        let Some(action) = policy(&valuation).filter(applicable) else {
            stuck = Some(valuation);
            continue;
        };
        for next in outcomes(qnp, &valuation, action) {
            if !numbers.contains_key(&next) {
                numbers.insert(next.clone(), numbers.len());
                stack.push(next.clone());
            }
            edges.push((numbers[&valuation], action, numbers[&next]));
        }
    }
    Walk { terminates: sieve(qnp, edges).is_empty(), stuck }
}

/// Whether the policy is closed and passes Sieve.
pub(crate) fn solves(qnp: &Qnp, policy: &Policy) -> bool {
    let walk = walk(qnp, |valuation| policy.action_for(valuation));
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

/// Whether the planner wins the Rabin game, by the textbook recursion over all orders of numbers.
/// It reaches a few more features than enumeration does.
pub(crate) fn wins_game(qnp: &Qnp) -> bool {
    let all: Vec<_> = all_valuations(qnp).collect();
    assert!(all.len() <= 64, "a set of valuations is one word");
    let set = |test: &dyn Fn(&Valuation) -> bool| {
        all.iter().enumerate().filter(|it| test(it.1)).map(|it| 1u64 << it.0).sum::<u64>()
    };
    let mut edges = Vec::new();
    for (valuation, action) in itertools::iproduct!(&all, qnp.action_ids()) {
        if satisfies(valuation, &qnp.action(action).precondition) {
            let next = outcomes(qnp, valuation, action);
            edges.push((set(&|it| it == valuation), action, set(&|it| next.contains(it))));
        }
    }
    let won = winning(qnp, &edges, set(&|it| holds(it, &qnp.goal)));
    set(&|it| holds(it, &qnp.init)) & !won == 0
}

fn winning(qnp: &Qnp, edges: &[(u64, ActionId, u64)], mut won: u64) -> u64 {
    let forced = |edges: &[(u64, ActionId, u64)], into: u64| {
        edges.iter().filter(|edge| edge.2 & !into == 0).fold(0, |set, edge| set | edge.0)
    };
    loop {
        let before = won;
        won |= forced(edges, won);
        for number in 0..qnp.features.len() {
            let kept = edges.iter().filter(|it| it.0 & won == 0 && !moves(qnp, it.1, number, true));
            let (lowering, rest): (Vec<_>, Vec<_>) =
                kept.partition(|it| moves(qnp, it.1, number, false));
            let mut stay = if lowering.is_empty() { won } else { u64::MAX };
            while stay != won {
                let next = winning(qnp, &rest, won | forced(&lowering, stay));
                (won, stay) = (if next == stay { next } else { won }, next);
            }
        }
        if won == before {
            return won;
        }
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

fn check_path(qnp: &Qnp, path: &Path) {
    for (step, next) in path.steps.iter().zip(path.outcomes()) {
        assert!(!holds(&step.valuation, &qnp.goal));
        assert!(satisfies(&step.valuation, &qnp.action(step.action).precondition));
        assert!(outcomes(qnp, &step.valuation, step.action).contains(next));
    }
}

/// Asserts that the path is one of the QNP's from an initial valuation.
pub(crate) fn check_initial_path(qnp: &Qnp, path: &Path) {
    assert!(holds(path.start(), &qnp.init));
    check_path(qnp, path);
}

/// Asserts that the lasso is a run of the QNP that need not end.
pub(crate) fn check_lasso(qnp: &Qnp, Lasso { stem, cycle }: &Lasso) {
    check_initial_path(qnp, stem);
    check_path(qnp, cycle);
    assert!(!cycle.steps.is_empty() && cycle.start() == stem.end && cycle.end == stem.end);
    for number in 0..qnp.features.len() {
        let moved = |up| cycle.steps.iter().any(|step| moves(qnp, step.action, number, up));
        assert!(moved(true) || !moved(false));
    }
}

/// The text after a few random cuts, and insertions of the given words.
pub(crate) fn damaged(text: &str, words: &[&str], seed: u64) -> String {
    let (mut text, mut random) = (text.to_owned(), generator(seed));
    for _ in 0..random.random_range(1..=3) {
        let start = text.floor_char_boundary(random.random_range(0..=text.len()));
        let end = text.floor_char_boundary(start + [0, 0, 1, 2, 12][random.random_range(0..5)]);
        let word = words.get(random.random_range(0..words.len() * 3 / 2));
        text.replace_range(start..end, word.unwrap_or(&""));
    }
    text
}
