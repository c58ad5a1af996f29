//! Regresses inequalities through the updates of a step.
//!
//! If `(>= (planks) 2)` is needed after a step that takes 5 planks, then `(>= (planks) 7)` is needed before it.

use super::Regression;
use super::normal::Update;
use super::witness::Witness;
use crate::limits::Stop;
use crate::pddl::analysis::{Inequality, Linear, Literal, Relation, Source};
use crate::pddl::{GroundAtom, Number, Term};

/// A step whose precondition has been added to a witness.
pub(super) struct Step<'s> {
    pub updates: &'s [Update],
    pub parameters: &'s [Term],
    /// The terms that the regression has found to be one.
    pub equations: Vec<(Term, Term)>,
}

impl Regression<'_> {
    /// By how much the step raises an amount. `None` if it does so in a way that is not linear.
    pub(super) fn rise(
        &mut self,
        amount: &Linear,
        step: &mut Step,
        witness: &mut Witness,
    ) -> Result<Option<Linear>, Stop> {
        let (mut total, parameters) = (Some(Linear::default()), step.parameters);
        for summand in &amount.summands {
            let Source::Function(function) = summand.source else { continue };
            let fluent = GroundAtom::new(
                function,
                summand.terms.iter().map(|&it| witness.object(it)).collect(),
            );
            let mut is_explained = self.before.interpreter.value_of(&fluent)
                == self.after.interpreter.value_of(&fluent);
            for update in step.updates.iter().filter(|it| it.fluent.predicate == function) {
                let own = Literal::state(&update.fluent, true).substituted(|at| parameters[at]);
                let rise = update.rise.substituted(|at| parameters[at]);
                let pairs = summand.terms.iter().copied().zip(own.terms.iter().copied());
                if let Some((a, b)) =
                    pairs.clone().find(|&(a, b)| witness.object(a) != witness.object(b))
                {
                    let helps = rise
                        .number()
                        .is_some_and(|it| (it > Number::ZERO) == (summand.factor > Number::ZERO));
                    if !helps && !matches!((a, b), (Term::Object(_), Term::Object(_))) {
                        let terms = vec![a.min(b), a.max(b)];
                        witness.query.literals.push(Literal {
                            relation: Relation::Equal,
                            terms,
                            positive: false,
                        });
                    }
                    continue;
                }
                let object = |at: usize| parameters.get(at).map(|&it| witness.object(it));
                if let Some(condition) = self.before.witness(&update.condition, object)? {
                    witness.include(
                        &condition,
                        |at| parameters.get(at).copied(),
                        self.pool.domain(),
                    );
                    step.equations.extend(pairs);
                    total = total.and_then(|it| it.plus(summand.factor, &rise));
                    is_explained = true;
                }
            }
            if !is_explained {
                return Ok(None);
            }
        }
        Ok(total)
    }

    /// What holds before the step if the inequality is to hold after it.
    pub(super) fn shifted(
        &mut self,
        inequality: Inequality,
        step: &mut Step,
        witness: &mut Witness,
    ) -> Result<Option<Literal>, Stop> {
        let rise = self.rise(&inequality.slack, step, witness)?;
        let slack = rise.and_then(|rise| inequality.slack.plus(Number::ONE, &rise));
        Ok(slack.map(|slack| Inequality { slack, ..inequality }.literal()))
    }
}
