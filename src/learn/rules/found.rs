//! A policy that solves all training problems, and what is known of it beyond those.

use super::chain::Program;
use super::examples::Teacher;
use super::select::Ranking;
use super::trial::{Context, Passed};
use super::validate::{HeldOut, Source, Sources};
use crate::learn::Error;
use crate::syntax::counted;

#[derive(Clone)]
pub(super) enum Method {
    Selected(Ranking),
    Chained(Program),
    Sketched,
}

#[derive(Clone)]
pub(super) struct Found {
    pub method: Method,
    pub passed: Passed,
    /// The sources on whose problems it fails, and could not be mended.
    pub faults: Vec<Source>,
    pub held_out: HeldOut,
    /// Whether it has passed the whole check.
    pub is_checked: bool,
}

impl Found {
    pub fn new(method: Method, passed: Passed) -> Found {
        Found {
            method,
            passed,
            faults: Vec::new(),
            held_out: HeldOut::default(),
            is_checked: false,
        }
    }

    /// The weight of its faults. Fewer goals may well be of another class, and so may another start where there are dead
    /// ends. A chained policy that lacks the stages for another start is not wrong elsewhere.
    pub fn doubts(&self, teacher: &Teacher) -> usize {
        let is_chained = matches!(self.method, Method::Chained(_));
        let weight = |source: &Source| match source {
            Source::Given | Source::Generated => 4,
            Source::Larger => 1,
            Source::Walked => usize::from(!is_chained && !teacher.has_dead_ends),
            Source::FewerGoals => 0,
        };
        self.faults.iter().map(weight).sum()
    }

    /// Tries it on fresh problems, and warns of any failure.
    pub fn hold_out(&mut self, sources: &mut Sources, context: &Context) -> Result<(), Error> {
        let rules = context.rules(&self.passed.draft)?;
        for source in [Source::Given, Source::Generated, Source::Larger] {
            let judged = sources.judge(source, &rules, &context.teacher)?;
            let (solved, tried) = (judged.solved.len(), judged.solved.len() + judged.failed.len());
            self.held_out.problems += tried;
            self.held_out.solved += solved;
            let account = format!("{solved} of {} {}", counted(tried, "problem"), source.phrase());
            match judged.failed.first() {
                Some(first) => self.passed.completed.warnings.push(format!(
                    "the policy is fitted too closely to its training problems: it solves {account}, and fails on {}",
                    first.problem.file
                )),
                None if tried > 0 => context.log(&format!("It solves {account}, which it was not fitted to.")),
                None => {}
            }
        }
        Ok(())
    }
}
