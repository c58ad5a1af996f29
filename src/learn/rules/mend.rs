//! Makes a policy that works solve further problems too.

use itertools::Itertools;

use super::chain;
use super::examples::{LARGE, Path};
use super::found::{Found, Method};
use super::select::{FIRST_ROUNDS, ROUNDS, Selection};
use super::trial::{Context, LESSONS};
use super::validate::{Source, Sources};
use crate::learn::Error;
use crate::syntax::counted;

/// The batches of problems from one source that a policy may fail on, and learn from.
const BATCHES: usize = 4;
/// What problems that may be of another class are allowed to add: to the logarithm of the length of plans, and to the
/// features of a selected policy.
const LENGTH_FOR_GENERALITY: f64 = 0.1;
const FEATURES_FOR_GENERALITY: usize = 4;

pub(super) struct Mender<'m, 'a> {
    pub context: &'m mut Context<'a>,
    pub selection: &'m mut Selection,
    pub sources: &'m mut Sources<'a>,
}

impl Mender<'_, '_> {
    /// Learns from the failures on problems of the source, until a batch has none. Gives whether no doubt is left.
    pub fn extend_to(&mut self, source: Source, found: &mut Found) -> Result<bool, Error> {
        for _ in 0..BATCHES {
            let rules = self.context.rules(&found.passed.draft)?;
            let judged = self.sources.judge(source, &rules, &self.context.teacher)?;
            let (teacher, failed) = (&mut self.context.teacher, judged.failed.len());
            let (before, tried) = (teacher.training.problems.len(), failed + judged.solved.len());
            let lessons = judged.failed.into_iter().take(2 * LESSONS).collect_vec();
            let files = lessons.iter().map(|it| it.problem.file.clone()).collect_vec();
            // Later policies are to solve them too.
            let solved = judged
                .solved
                .into_iter()
                .filter(|it| source != Source::Given && it.problem.size() <= LARGE / 2);
            let solved = solved.step_by(if matches!(source, Source::Walked | Source::FewerGoals) {
                1
            } else {
                3
            });
            for untried in lessons.into_iter().chain(solved) {
                teacher.add_problem(untried.problem, untried.distances);
            }
            if failed == 0 {
                return Ok(true);
            }
            self.context.log(&format!(
                "It fails on {failed} of {} {}.",
                counted(tried, "problem"),
                source.phrase()
            ));
            let selection = self.selection.clone();
            // A stray failure on a made problem may be that of the problem.
            let is_stray = !source.is_trusted() && failed == 1;
            let (most, rounds) =
                (self.most_features(found, source), if is_stray { FIRST_ROUNDS } else { ROUNDS });
            // Where most fail, the goals of the class are always whole.
            let is_apart = source == Source::FewerGoals && 2 * failed > tried;
            let mended = if is_apart { None } else { self.mend(found, Vec::new(), most, rounds)? };
            match mended.filter(|it| source.is_trusted() || self.is_worth(it, found, most)) {
                Some(wider) => {
                    *found = wider;
                    self.sources.use_up(&files);
                }
                None => {
                    self.context.teacher.keep_problems(before);
                    *self.selection = selection;
                    return Ok(is_stray);
                }
            }
        }
        Ok(false)
    }

    /// Those that a policy may have so as to solve the problems of a source too.
    fn most_features(&self, found: &Found, source: Source) -> usize {
        let (features, most) = (found.passed.draft.features.len(), self.context.options.features);
        match (&found.method, source) {
            (_, Source::Given | Source::Generated) | (Method::Chained(_), Source::Larger) => most,
            (Method::Chained(_), _) => {
                most.min(features + FEATURES_FOR_GENERALITY.max(features / 3))
            }
            _ => most.min(features + FEATURES_FOR_GENERALITY),
        }
    }

    fn is_worth(&self, wider: &Found, found: &Found, most_features: usize) -> bool {
        let teacher = &self.context.teacher;
        wider.passed.length(teacher) < found.passed.length(teacher) + LENGTH_FOR_GENERALITY
            && wider.passed.draft.features.len() <= most_features
    }

    /// A policy by the same method that passes its trial, after these failures and on all problems that there now are.
    pub fn mend(
        &mut self,
        found: &Found,
        failures: Vec<Path>,
        most: usize,
        rounds: usize,
    ) -> Result<Option<Found>, Error> {
        let (mut method, context) = (found.method.clone(), &mut *self.context);
        let passed = match &mut method {
            Method::Selected(ranking) => {
                let failures = match failures.is_empty() {
                    true => {
                        context
                            .try_out(&found.passed.draft, LESSONS)?
                            .err()
                            .unwrap_or_default()
                            .failures
                    }
                    false => failures,
                };
                self.selection.ranking.clone_from(ranking);
                self.selection.learn_from(&failures, context)?;
                let passed = self.selection.refine(rounds, context)?;
                ranking.clone_from(&self.selection.ranking);
                passed
            }
            Method::Chained(program) => chain::complete(program, failures, most, context)?,
            Method::Sketched => None,
        };
        Ok(passed
            .map(|passed| Found { faults: found.faults.clone(), ..Found::new(method, passed) }))
    }
}
