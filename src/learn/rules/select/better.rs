//! Makes the plans of a ranking that works shorter, and its rules more cautious.

use itertools::Itertools;

use super::local::Aim;
use super::ranking::{Ranking, draft, steps_of};
use super::{RESTARTS, ROUNDS, Selection};
use crate::learn::Error;
use crate::learn::rules::pool::Form;
use crate::learn::rules::trial::{Context, Passed};

/// Plans that are less than this many times as long as shortest ones get only the first attempt.
const TOLERATED_DETOUR: f64 = 1.15;

impl Selection {
    /// Replaces the ranking and its policy each time that it finds a better one.
    pub fn shorten_plans(
        &mut self,
        (ranking, passed): (&mut Ranking, &mut Passed),
        context: &mut Context,
    ) -> Result<(), Error> {
        context.teacher.enumerate_further()?;
        // Where one blind guess was needed, a larger one may do the work of several.
        let mut candidates = passed.draft.features.iter().map(|it| &it.candidate);
        let has_guess = candidates.any(|it| !it.follows_a_goal && it.surcharge > 0);
        // Each attempt puts a higher price on a wasted step.
        for factor in 1..=4 {
            if factor > 1 && context.teacher.detour(&passed.plans) < TOLERATED_DETOUR {
                break;
            }
            if (factor > 2 || has_guess) && self.pieces == 1 {
                self.grow(context)?;
            }
            (self.ranking, self.aim) = (ranking.clone(), Aim::ShortPlans { factor });
            self.round += 1;
            let lesson = context.teacher.lesson_along(&passed.plans)?;
            context.teacher.note(&lesson);
            self.take(lesson, context)?;
            self.select(RESTARTS * factor as usize, context)?;
            if self.ranking != *ranking
                && let Some(other) = self.refine(ROUNDS, context)?
                && other.demerit(&context.teacher) < passed.demerit(&context.teacher)
            {
                (*ranking, *passed) = (self.ranking.clone(), other);
            }
        }
        self.aim = Aim::Goal;
        Ok(self.table.fill(&context.teacher.training, context.pool.domain())?)
    }

    /// A distance stays 0 along a step from one target to the next, so a later rule may pass a target by. Few
    /// problems need not show that this is fatal. So where there are dead ends at all, a rule that was never
    /// needed at a target may not be used at one.
    pub fn add_caution(
        &self,
        (ranking, passed): (&mut Ranking, &mut Passed),
        context: &mut Context,
    ) -> Result<(), Error> {
        let (table, mut cautious) = (&self.table, ranking.clone());
        let first_rule = |index| steps_of(ranking, table, index).iter().position(|&it| it != 0);
        let first_rules = (0..table.examples.len()).map(first_rule).collect_vec();
        for [earlier, place] in (0..cautious.len()).array_combinations() {
            let (column, condition) =
                (&table.columns[cautious[earlier].feature], (cautious[earlier].feature, true));
            let mut uses =
                first_rules.iter().zip(&column.movements).filter(|it| *it.0 == Some(place));
            if matches!(column.candidate.form, Form::Distance(..))
                && cautious[place].conditions.iter().all(|it| it.0 != condition.0)
                && uses.all(|(_, movement)| movement.is_positive)
            {
                cautious[place].conditions.push(condition);
            }
        }
        if table.examples.iter().any(|it| it.fatal != 0)
            && cautious != *ranking
            && let Ok(other) = context.try_out(&draft(&cautious, table), 1)?
        {
            (*ranking, *passed) = (cautious, other);
        }
        Ok(())
    }
}
