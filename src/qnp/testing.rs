//! Random QNPs, and slow, plain implementations of the definitions to compare with.
//!
//! Nothing here calls the code that it is there to check, not even for successors.

use std::collections::{BTreeMap, BTreeSet};

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{Action, ActionId, Feature, FeatureId, Kind, Literal, Policy, Qnp, satisfies};
use crate::limits::Limits;
use crate::syntax::{Diagnostics, Source};

type Valuation = Vec<bool>;

pub(crate) fn generator(seed: u64) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(seed)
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
    Action { name: format!("a{index}"), precondition, effect }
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
        && qnp.action(action).effect.contains(&Literal::new(FeatureId::new(feature), up))
}

pub(crate) fn outcomes(qnp: &Qnp, valuation: &[bool], action: ActionId) -> Vec<Valuation> {
    let mut outcomes = vec![valuation.to_vec()];
    for literal in &qnp.action(action).effect {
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
