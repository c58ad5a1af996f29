//! From open effects to closed ones, by tossing a coin.
//!
//! The only thing that a closed QNP (Bonet and Geffner, JAIR 2020) leaves to the instance is whether
//! a lowered number reaches zero. So `toss` lowers an extra number, and two actions, one for each
//! outcome, raise it again. Sieve never deletes a toss, since every loop through it raises the coin.
//!
//! `a: p?` becomes `a: busy due`, `toss: coin↓`, `a-p-up: due coin>0 → p ¬busy` and
//! `a-p-down: due coin=0 → ¬p ¬busy`. The coin is tossed only once the policy has committed itself.

use super::{Extension, no, yes};
use crate::qnp::{Action, Alternative, Change, Effect, FeatureId, Kind, Literal, Qnp};

/// For a QNP without rules. A closed one comes back as it is.
pub(in crate::qnp) fn without_open_effects(qnp: &Qnp) -> Qnp {
    let mut extension = Extension::of(qnp.clone());
    if !qnp.is_open() {
        return extension.finish();
    }
    let busy = extension.busy();
    let (coin, tossed) = (extension.feature("coin", Kind::Numeric, true), extension.flag("tossed"));
    extension.closed_action(
        "toss",
        vec![yes(busy), no(tossed), yes(coin)],
        &[no(coin), yes(tossed)],
    );
    let mut tosses = Tosses { extension, busy, coin, tossed };
    for (index, action) in qnp.actions.iter().enumerate().filter(|it| it.1.effect.is_open()) {
        let first = [tosses.add_alternatives(action), vec![yes(busy)]].concat();
        let qnp = &mut tosses.extension.qnp;
        qnp.actions[index].effect = Effect::closed(&qnp.features, &first);
    }
    tosses.extension.finish()
}

/// A step's effect is a list of literals here. The methods return one that sets off what they add.
struct Tosses {
    extension: Extension,
    /// While it holds, a toss is due or its outcome has yet to be used.
    busy: FeatureId,
    coin: FeatureId,
    tossed: FeatureId,
}

impl Tosses {
    /// Offers the alternatives one after another.
    fn add_alternatives(&mut self, action: &Action) -> Vec<Literal> {
        let alternatives = action.effect.alternatives();
        let name = |index: usize| match alternatives.len() {
            1 => action.name.clone(),
            _ => format!("{}-{}", action.name, index + 1),
        };
        let last = alternatives.len() - 1;
        let mut rest = self.add_changes(&name(last), &alternatives[last]);
        for (index, alternative) in alternatives[..last].iter().enumerate().rev() {
            let take = self.add_changes(&name(index), alternative);
            let due = self.extension.flag(&format!("due-{}", name(index)));
            // Nothing has changed yet, so the precondition still guards what is lowered.
            self.add_branch(
                &format!("{}-take", name(index)),
                due,
                true,
                &action.precondition,
                &take,
            );
            self.add_branch(
                &format!("{}-pass", name(index)),
                due,
                false,
                &action.precondition,
                &rest,
            );
            rest = vec![yes(due)];
        }
        rest
    }

    /// The closed changes come at once, and then a toss for each open one.
    fn add_changes(&mut self, name: &str, alternative: &Alternative) -> Vec<Literal> {
        let mut next = no(self.busy);
        for &(feature, change) in alternative.changes.iter().rev().filter(|it| it.1.is_open()) {
            let name = format!("{name}-{}", self.extension.qnp.feature(feature).name);
            let due = self.extension.flag(&format!("due-{name}"));
            let mut branch = |word: &str, side, needs: &[Literal], does: &[Literal]| {
                self.add_branch(
                    &format!("{name}-{word}"),
                    due,
                    side,
                    needs,
                    &[does, &[next]].concat(),
                );
            };
            match change {
                Change::NoHigher => branch("same", true, &[], &[]),
                _ => branch("up", true, &[], &[yes(feature)]),
            }
            // Where a number may rise, the instance gains nothing by keeping it positive and the same.
            match change {
                Change::AnyBoolean => branch("down", false, &[], &[no(feature)]),
                Change::NoLower => branch("same", false, &[], &[]),
                _ => {
                    branch("down", false, &[yes(feature)], &[no(feature)]);
                    branch("zero", false, &[no(feature)], &[]);
                }
            }
            next = yes(due);
        }
        alternative.literals().chain([next]).collect()
    }

    /// An action that uses up a toss which ended on one side.
    fn add_branch(
        &mut self,
        name: &str,
        due: FeatureId,
        side: bool,
        needs: &[Literal],
        does: &[Literal],
    ) {
        let shown = [yes(due), yes(self.tossed), Literal::new(self.coin, side)];
        let effect = [does, &[no(due), no(self.tossed), yes(self.coin)]].concat();
        self.extension.closed_action(name, [needs, &shown].concat(), &effect);
    }
}
