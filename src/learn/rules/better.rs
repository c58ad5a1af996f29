//! Makes a policy that works more general, its plans shorter, and its features plainer.

use itertools::Itertools;

use super::Learner;
use super::candidate::{Candidate, Form};
use super::oracle::Training;
use super::ranking::{features_of, steps_of};
use super::refine::{Found, RESTARTS};
use super::select::Aim;
use super::shorten::shorten;
use super::validate::validate;
use super::variants::{Variation, can_be_joined};
use crate::learn::Error;

/// The rounds for one attempt. If they do not suffice, the policy stays as it is.
const ROUNDS: usize = 12;
/// Variants of each kind.
const VARIANTS: usize = 48;
/// Problems of no more objects than this seldom have three of each kind, and are joined to larger ones.
const FEW_OBJECTS: usize = 24;
/// What a further feature must take off the length of plans, as a logarithm.
const WORTH_OF_A_FEATURE: f64 = 0.02;
/// What generality may add to it.
const WORTH_OF_GENERALITY: f64 = 0.1;
/// The features that it may add. If variants need more, they are of another class.
const FEATURES_FOR_GENERALITY: usize = 4;
/// The factors on the price of a wasted step in successive attempts at shorter plans.
const HASTES: [i64; 4] = [1, 2, 3, 4];
/// Plans that are less than this many times as long as shortest ones get only the first attempt.
const TOLERATED_DETOUR: f64 = 1.15;
/// The states of each plan on which a shortened feature must keep its value.
const STATES_OF_A_PLAN: usize = 8;

/// The logarithm of the geometric mean of the first so many plans' lengths.
fn length(found: &Found, problems: usize) -> f64 {
    let lengths = found.plans.iter().take(problems).map(|it| (1.0 + it.actions.len() as f64).ln());
    lengths.sum::<f64>() / problems as f64
}

impl Learner<'_> {
    /// Only the first policy that works is worth more than having its features shortened.
    pub(super) fn better(&mut self, found: &mut Found, is_first: bool) -> Result<(), Error> {
        if is_first {
            let Training { domain, problems, .. } = &self.teacher.training;
            if problems.iter().all(|it| it.size() <= FEW_OBJECTS) && can_be_joined(domain, problems)
            {
                self.generalise(found, Variation::Size)?;
            }
            self.generalise(found, Variation::Start)?;
            // Many problems have enough goals of their own.
            if self.teacher.originals < VARIANTS {
                self.generalise(found, Variation::Goal)?;
            }
            self.shorten_plans(found)?;
            self.add_caution(found)?;
        }
        self.shorten_features(found)
    }

    /// Makes the policy work on variants too, or else takes them back.
    fn generalise(&mut self, found: &mut Found, kind: Variation) -> Result<(), Error> {
        let (originals, before) = (self.teacher.originals, self.teacher.training.problems.len());
        let pool = (self.table.clone(), self.pieces);
        self.teacher.add_variants(kind, VARIANTS, self.inputs.check.seed)?;
        let rules = self.inputs.parse(&found.completed.text)?;
        let validation = validate(&rules, &self.teacher.training, before, &[1, 2], 1)?;
        if validation.failures.is_empty() {
            found.plans.extend(validation.plans);
            return Ok(());
        }
        self.ranking.clone_from(&found.ranking);
        self.learn_from(&validation.failures)?;
        let is_worthwhile = |wider: &Found| {
            length(wider, originals) < length(found, originals) + WORTH_OF_GENERALITY
                && features_of(&wider.ranking).len()
                    <= features_of(&found.ranking).len() + FEATURES_FOR_GENERALITY
        };
        match self.refine(ROUNDS)?.filter(is_worthwhile) {
            Some(wider) => *found = wider,
            None => {
                self.teacher.keep_problems(before);
                ((self.table, self.pieces), self.best) = (pool, (originals, found.ranking.clone()));
            }
        }
        Ok(())
    }

    fn shorten_plans(&mut self, found: &mut Found) -> Result<(), Error> {
        let problems = self.teacher.originals;
        let merit = |it: &Found| {
            length(it, problems) + WORTH_OF_A_FEATURE * features_of(&it.ranking).len() as f64
        };
        self.teacher.enumerate_further()?;
        // Where one blind guess was needed, a larger one may do the work of several.
        let is_guess = |it: &Candidate| it.sentence.is_none() && it.surcharge > 0;
        let has_guess = self.candidates(&found.ranking).iter().any(is_guess);
        for haste in HASTES {
            if haste > 1 && self.teacher.detour(&found.plans) < TOLERATED_DETOUR {
                break;
            }
            if (haste > 2 || has_guess) && self.pieces == 1 {
                self.grow();
            }
            (self.ranking, self.aim) = (found.ranking.clone(), Aim::ShortPlans { haste });
            self.round += 1;
            self.take(self.teacher.lesson_along(&found.plans)?);
            self.select(RESTARTS[1] * haste as usize)?;
            if self.ranking != found.ranking
                && let Some(other) = self.refine(ROUNDS)?.filter(|it| merit(it) < merit(found))
            {
                *found = other;
            }
        }
        self.aim = Aim::Goal;
        self.table.fill(&self.teacher.training, &self.grammar.domain)?;
        Ok(())
    }

    /// A distance stays 0 along a step from one target to the next, so a later rule may pass a target by. Few
    /// problems need not show that this is fatal. So where there are dead ends at all, a rule that was never
    /// needed at a target may not be used at one.
    fn add_caution(&self, found: &mut Found) -> Result<(), Error> {
        let (table, mut ranking) = (&self.table, found.ranking.clone());
        let first_rule =
            |index| steps_of(&found.ranking, table, index).iter().position(|&it| it != 0);
        let first_rules = (0..table.examples.len()).map(first_rule).collect_vec();
        for [earlier, place] in (0..ranking.len()).array_combinations() {
            let (column, condition) =
                (&table.columns[ranking[earlier].feature], (ranking[earlier].feature, true));
            let mut uses =
                first_rules.iter().zip(&column.movements).filter(|it| *it.0 == Some(place));
            if matches!(column.candidate.form, Form::Distance(..))
                && ranking[place].conditions.iter().all(|it| it.0 != condition.0)
                && uses.all(|(_, movement)| movement.is_positive)
            {
                ranking[place].conditions.push(condition);
            }
        }
        if table.examples.iter().any(|it| it.fatal != 0) && ranking != found.ranking {
            let trial = self.try_out(&ranking, &self.candidates(&ranking))?;
            if let Some(completed) = trial.completed {
                *found = Found { ranking, plans: trial.validation.plans, completed };
            }
        }
        Ok(())
    }

    fn shorten_features(&self, found: &mut Found) -> Result<(), Error> {
        let (training, mut states) = (&self.teacher.training, Vec::new());
        for example in &self.table.examples {
            let next =
                example.steps.iter().step_by(3).map(|step| example.state.after(&step.change));
            states.extend(next.chain([example.state.clone()]));
        }
        for plan in &found.plans {
            let start = training.initial(plan.problem);
            let along = start.along(&training.replay(&start, plan.actions.clone())?);
            // An odd stride meets each phase of a plan that alternates.
            states.extend(along.iter().step_by((along.len() / STATES_OF_A_PLAN) | 1).cloned());
        }
        states.sort_by_key(|state| state.problem);
        let candidates = self.candidates(&found.ranking);
        let shorter =
            shorten(&candidates, &states, self.teacher.originals, training, &self.grammar.domain)?;
        if self.write(&found.ranking, &shorter) != self.write(&found.ranking, &candidates)
            && let Some(completed) = self.try_out(&found.ranking, &shorter)?.completed
        {
            found.completed = completed;
        }
        Ok(())
    }
}
