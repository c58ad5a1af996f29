//! The pairs of literals that can hold together on a plan, where lowered numbers reach zero at once.
//!
//! This is h² (Haslum and Geffner, AIPS 2000), forwards from the start and then backwards from the
//! goal (Alcázar and Torralba, ICAPS 2015). It sees the dead ends that come of achieving goals in the
//! wrong order, among which a greedy search gets lost. If the goal is `p q`, nothing undoes `q`, and
//! only `¬q → p` gives `p`, then the pair `¬p q` is on no plan.

use fixedbitset::FixedBitSet;

use super::relaxed::fact;
use crate::limits::{Meter, Stop};
use crate::qnp::{Action, Literal, Qnp, literals};

/// A symmetric relation on facts. A fact is paired with itself if it can hold at all.
pub(super) struct Pairs(Vec<FixedBitSet>);

/// An action in one direction of time.
struct Operator {
    needs: Vec<Literal>,
    /// What the changed features may be afterwards.
    gives: Vec<Literal>,
    changes: Vec<Literal>,
}

impl Operator {
    fn forwards(Action { precondition, effect, .. }: &Action) -> Operator {
        let effect: Vec<_> = effect.literals().collect();
        Operator { needs: precondition.clone(), gives: effect.clone(), changes: effect }
    }

    fn backwards(Action { precondition, effect, .. }: &Action) -> Operator {
        let effect: Vec<_> = effect.literals().collect();
        let unchanged = precondition.iter().filter(|&&it| !effect.contains(&!it));
        let either = effect.iter().flat_map(|&it| [it, !it]);
        Operator {
            needs: unchanged.chain(&effect).copied().collect(),
            gives: either.filter(|&it| !precondition.contains(&!it)).collect(),
            changes: effect,
        }
    }
}

impl Pairs {
    pub fn on_plans(qnp: &Qnp, start: &[bool], meter: &Meter) -> Result<Pairs, Stop> {
        let facts = 2 * start.len();
        // The tables are quadratic, so they are paid for before they are made.
        meter.spend((facts * facts / 64) as u64)?;
        let empty = || Pairs(vec![FixedBitSet::with_capacity(facts); facts]);
        let mut any = empty();
        any.0.iter_mut().for_each(|row| row.insert_range(..));

        let mut reached = empty();
        reached.pair_all(&reached.set_of(&literals(start)), &any);
        reached.close(
            &qnp.actions.iter().map(Operator::forwards).collect::<Vec<_>>(),
            &any,
            meter,
        )?;

        let mut useful = empty();
        for ending in qnp.goal.iter().filter_map(|term| reached.compatible(term)) {
            meter.spend(facts as u64)?;
            useful.pair_all(&ending, &reached);
        }
        let operators: Vec<_> = qnp.actions.iter().map(Operator::backwards).collect();
        useful.close(&operators, &reached, meter)?;
        Ok(useful)
    }

    pub fn admit(&self, valuation: &[bool]) -> bool {
        self.compatible(&literals(valuation)).is_some()
    }

    fn set_of(&self, term: &[Literal]) -> FixedBitSet {
        let mut set = FixedBitSet::with_capacity(self.0.len());
        set.extend(term.iter().map(|&literal| fact(literal)));
        set
    }

    /// The facts that are paired with all of the term, if its own are.
    fn compatible(&self, term: &[Literal]) -> Option<FixedBitSet> {
        let mut facts = FixedBitSet::with_capacity(self.0.len());
        match term {
            [] => facts.extend((0..self.0.len()).filter(|&it| self.0[it].contains(it))),
            _ => facts.insert_range(..),
        }
        term.iter().for_each(|&literal| facts.intersect_with(&self.0[fact(literal)]));
        term.iter().all(|&literal| facts.contains(fact(literal))).then_some(facts)
    }

    fn pair_all(&mut self, facts: &FixedBitSet, within: &Pairs) {
        for one in facts.ones() {
            self.pair(one, facts, within);
        }
    }

    /// Returns whether a pair is new.
    fn pair(&mut self, one: usize, others: &FixedBitSet, within: &Pairs) -> bool {
        let mut new = others & &within.0[one];
        new.difference_with(&self.0[one]);
        self.0[one].union_with(&new);
        new.ones().for_each(|other| self.0[other].insert(one));
        !new.is_clear()
    }

    fn close(&mut self, operators: &[Operator], within: &Pairs, meter: &Meter) -> Result<(), Stop> {
        let mut grew = true;
        while std::mem::take(&mut grew) {
            for Operator { needs, gives, changes } in operators {
                meter.spend(((needs.len() + gives.len()) * (1 + self.0.len() / 512)) as u64)?;
                let Some(mut after) = self.compatible(needs) else { continue };
                for &literal in changes {
                    after.remove(fact(literal));
                    after.remove(fact(!literal));
                }
                after.union_with(&self.set_of(gives));
                for &literal in gives {
                    grew |= self.pair(fact(literal), &after, within);
                }
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::limits::Budget;
    use crate::qnp::testing;

    /// The valuations that follow `start` if lowered numbers reach zero.
    fn following(qnp: &Qnp, start: &[bool]) -> BTreeSet<Vec<bool>> {
        let (mut seen, mut stack) = (BTreeSet::from([start.to_vec()]), vec![start.to_vec()]);
        while let Some(at) = stack.pop() {
            let actions = qnp.action_ids().filter(|&action| qnp.is_applicable(&at, action));
            let next = actions.map(|action| testing::outcomes(qnp, &at, action).swap_remove(0));
            stack.extend(next.filter(|it| seen.insert(it.clone())));
        }
        seen
    }

    #[test]
    fn no_valuation_on_a_plan_is_refused() {
        let (budget, mut refused) = (Budget::default(), 0);
        for seed in 0..600 {
            let qnp = testing::random_qnp_of_size(&mut testing::generator(seed), 6, 10);
            let start = qnp.initial_valuations().next().unwrap();
            let pairs = Pairs::on_plans(&qnp, &start, &Meter::named(&budget, "testing")).unwrap();
            for valuation in following(&qnp, &start).iter().filter(|it| !pairs.admit(it)) {
                assert!(
                    !following(&qnp, valuation).iter().any(|it| qnp.is_goal(it)),
                    "seed {seed}"
                );
                refused += 1;
            }
        }
        assert!(refused > 500, "{refused}");
    }
}
