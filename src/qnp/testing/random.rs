//! Random QNPs and rule sets, small enough for enumeration of policies.

use rand::Rng;
use rand::seq::IndexedRandom;

use super::{generator, is_solvable_if_fair};
use crate::qnp::{
    Action, Alternative, Change, Chooser, Effect, Feature, FeatureId, Kind, Literal, Qnp,
};

/// A QNP of two to four features. Some have open initial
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
    Qnp { name: "random".to_owned(), features, init, goal, actions, chooser: Chooser::Agent }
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

/// A [`random_qnp`] with open effects. Most would be solvable if those were fair, so that fairness
/// decides many verdicts.
pub(crate) fn random_open_qnp(seed: u64) -> Qnp {
    let mut random = generator(!seed);
    loop {
        let mut qnp = random_qnp(random.random());
        open_up(&mut qnp, &mut random);
        let is_trivial = qnp.initial_valuations().all(|it| qnp.is_goal(&it));
        if qnp.is_open() && !is_trivial && (is_solvable_if_fair(&qnp) || random.random_bool(0.1)) {
            return qnp;
        }
    }
}

/// Gives some actions open changes, and some further alternatives.
pub(crate) fn open_up(qnp: &mut Qnp, random: &mut impl Rng) {
    for action in &mut qnp.actions {
        let mut alternatives = action.effect.alternatives().to_vec();
        while alternatives.len() < 3 && random.random_bool(0.25) {
            let other = random_action(random, &qnp.features, 0).effect.alternatives()[0].clone();
            for number in other.lowered() {
                action.precondition.retain(|it| it.feature != number);
                action.precondition.push(Literal::new(number, true));
            }
            alternatives.push(other);
        }
        alternatives.iter_mut().for_each(|it| open_changes(it, &qnp.features, random));
        action.effect = Effect::one_of(alternatives);
    }
}

fn open_changes(alternative: &mut Alternative, features: &[Feature], random: &mut impl Rng) {
    for (index, feature) in features.iter().enumerate() {
        if random.random_bool(0.6 / features.len() as f64) {
            let open: &[_] = match feature.kind {
                Kind::Boolean => &[Change::AnyBoolean],
                Kind::Numeric => &[Change::AnyNumber, Change::NoHigher, Change::NoLower],
            };
            let (id, change) = (FeatureId::new(index), *open.choose(random).unwrap());
            let others = alternative.changes.with(features, id, Change::Keep).unwrap();
            alternative.changes = others.with(features, id, change).unwrap();
        }
    }
}

/// One to four rules that overlap. Half of the sets have no I_F, and half no G_F.
pub(crate) fn random_rules(seed: u64) -> Qnp {
    let mut random = generator(seed);
    let (features, rules) = (random.random_range(2..=4), random.random_range(1..=4));
    let mut qnp = random_qnp_of_size(&mut random, features, rules);
    qnp.chooser = Chooser::Instance;
    for rule in &mut qnp.actions {
        let mut effect = rule.effect.alternatives()[0].clone();
        open_changes(&mut effect, &qnp.features, &mut random);
        // A rule that needs what it undoes is no loop by itself.
        for literal in effect.literals() {
            if random.random_bool(0.6)
                && rule.precondition.iter().all(|it| it.feature != literal.feature)
            {
                rule.precondition.push(!literal);
            }
        }
        rule.effect = effect.into();
    }
    if random.random_bool(0.5) {
        qnp.init = vec![Vec::new()];
    }
    if random.random_bool(0.5) {
        qnp.goal.clear();
    }
    qnp
}
