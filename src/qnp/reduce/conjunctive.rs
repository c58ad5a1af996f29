//! Compiling a QNP to one with a single initial valuation and a single goal term.
//!
//! A QNP's only uncertainty is whether a lowered number reaches zero. So the initial valuation is
//! drawn by lowering an extra number, the coin, once for each choice. The choices come in a fixed
//! order and each toss must be used, which leaves a policy no say in them.
//!
//! An open `p` gets `toss`, `set-p` for `coin>0` and `leave-p` for `coin=0`, and then `start`.

use rustc_hash::FxHashSet;

use super::{Extension, no, yes};
use crate::qnp::{FeatureId, Kind, Literal, Qnp, literals};

pub(in crate::qnp) fn conjunctive(qnp: &Qnp) -> Qnp {
    let start = vec![false; qnp.features.len()];
    let mut builder = Builder { extension: Extension::of(qnp.clone()), start };
    builder.join_goal_terms();
    builder.draw_initial_valuation(qnp);
    builder.extension.qnp.init = vec![literals(&builder.start)];
    builder.extension.finish()
}

struct Builder {
    extension: Extension,
    /// The one initial valuation of the original features.
    start: Vec<bool>,
}

/// The features of a toss, which has two ends: the number stays positive or it reaches zero.
#[derive(Clone, Copy)]
struct Coin {
    number: FeatureId,
    tossed: FeatureId,
}

impl Builder {
    fn action(&mut self, name: &str, precondition: Vec<Literal>, effect: Vec<Literal>) {
        self.extension.closed_action(name, precondition, &effect);
    }

    fn join_goal_terms(&mut self) {
        if self.extension.qnp.goal.len() != 1 {
            let done = self.extension.feature("done", Kind::Boolean, false);
            let terms = std::mem::replace(&mut self.extension.qnp.goal, vec![vec![yes(done)]]);
            for (index, term) in terms.into_iter().enumerate() {
                self.action(&format!("finish-{}", index + 1), term, vec![yes(done)]);
            }
        }
    }

    fn draw_initial_valuation(&mut self, original: &Qnp) {
        // For each feature, how many terms name it, and how many make it true.
        let mut votes = vec![(0, 0); original.features.len()];
        for literal in original.init.iter().flatten() {
            votes[literal.feature.index()].0 += 1;
            votes[literal.feature.index()].1 += usize::from(literal.value);
        }
        let terms = original.init.len();
        // No effect makes a number zero for sure, so whatever may be false starts false.
        for (start, &(_, positive)) in self.start.iter_mut().zip(&votes) {
            *start = positive == terms;
        }
        let open: Vec<_> =
            original.feature_ids().filter(|it| votes[it.index()].0 < terms).collect();
        if terms == 1 && open.is_empty() {
            return;
        }
        let started = self.extension.feature("started", Kind::Boolean, false);
        self.extension
            .qnp
            .actions
            .iter_mut()
            .for_each(|action| action.precondition.push(yes(started)));
        self.extension.qnp.goal[0].push(yes(started));
        let coin = Coin {
            number: self.extension.feature("coin", Kind::Numeric, true),
            tossed: self.extension.feature("tossed", Kind::Boolean, false),
        };
        let ready = vec![no(started), no(coin.tossed), yes(coin.number)];
        self.action("toss", ready, vec![no(coin.number), yes(coin.tossed)]);
        let flag = |&feature: &FeatureId| {
            let name = format!("open-{}", original.feature(feature).name);
            (feature, self.extension.feature(&name, Kind::Boolean, terms == 1))
        };
        let open: Vec<_> = open.iter().map(flag).collect();
        let mut settled = if terms > 1 { self.draw_term(original, coin, &open) } else { vec![] };
        for (index, &(feature, flag)) in open.iter().enumerate() {
            let name = &original.feature(feature).name;
            let turn = open[..index].iter().map(|it| no(it.1)).chain([yes(flag)]).collect();
            let heads = (format!("set-{name}"), vec![no(flag), yes(feature)]);
            self.branch(coin, turn, heads, (format!("leave-{name}"), vec![no(flag)]));
            settled.push(no(flag));
        }
        settled.push(no(started));
        self.action("start", settled, vec![yes(started)]);
    }

    /// Offers the terms one after another. Returns the condition that one has been taken.
    fn draw_term(
        &mut self,
        original: &Qnp,
        coin: Coin,
        open: &[(FeatureId, FeatureId)],
    ) -> Vec<Literal> {
        let offer =
            |index| self.extension.feature(&format!("offer-{index}"), Kind::Boolean, index == 1);
        let offers: Vec<_> = (1..=original.init.len()).map(offer).collect();
        for (index, term) in original.init.iter().enumerate() {
            let named: FxHashSet<_> = term.iter().map(|literal| literal.feature).collect();
            let unnamed = open.iter().filter(|it| !named.contains(&it.0)).map(|it| yes(it.1));
            let set = term.iter().filter(|it| it.value && !self.start[it.feature.index()]);
            let effect = set.copied().chain(unnamed).chain([no(offers[index])]).collect();
            let (take, turn) = (format!("take-{}", index + 1), vec![yes(offers[index])]);
            match offers.get(index + 1) {
                Some(&next) => {
                    let pass = (format!("pass-{}", index + 1), vec![no(offers[index]), yes(next)]);
                    self.branch(coin, turn, (take, effect), pass);
                }
                None => self.action(&take, turn, effect),
            }
        }
        offers.into_iter().map(no).collect()
    }

    /// Two actions, given by name and effect, of which the toss allows one.
    fn branch(
        &mut self,
        coin: Coin,
        turn: Vec<Literal>,
        heads: (String, Vec<Literal>),
        tails: (String, Vec<Literal>),
    ) {
        for (side, (name, mut effect)) in [(true, heads), (false, tails)] {
            let shown = [yes(coin.tossed), Literal::new(coin.number, side)];
            effect.extend([no(coin.tossed), yes(coin.number)]);
            self.action(&name, [&turn[..], &shown].concat(), effect);
        }
    }
}
