//! Has the solvers close obligations, for problems of every size.

use rustc_hash::FxHashMap;

use super::claim::{Claim, Fact};
use super::obligation::{Duty, Obligation};
use super::smt::{Detail, Encoding, Sketch};
use super::solvers::{Failures, Solvers};
use crate::limits::{Budget, Meter, Stop};

/// The work of looking for the instances that one refutation needs, about a second.
const SKETCHING_WORK: f64 = 10e6;
/// The seconds that the solvers get: for a sketch without its instances, which is easier to read; for
/// one with them; and where there is no sketch.
const PLAIN_SECONDS: f64 = 0.1;
const GUIDED_SECONDS: f64 = 3.0;
const UNAIDED_SECONDS: f64 = 3.0;

/// An obligation in SMT-LIB.
#[derive(Clone, Debug)]
pub(super) struct Question {
    pub kind: &'static str,
    pub title: String,
    pub script: String,
    /// Those that the script states.
    pub facts: Vec<Fact>,
}

#[derive(Clone)]
pub(super) enum Outcome {
    /// A solver answered `unsat`.
    Closed(Question),
    Open(Question, Failures),
    /// It rests on this construct.
    Unsupported(&'static str),
}

pub(super) struct Discharger<'a> {
    claim: &'a Claim<'a>,
    solvers: &'a Solvers,
    budget: &'a Budget,
    /// Scales all work.
    effort: f64,
    closed: FxHashMap<Duty, Vec<Question>>,
    /// On all obligations so far.
    pub failures: Failures,
}

impl<'a> Discharger<'a> {
    pub fn new(
        claim: &'a Claim<'a>,
        solvers: &'a Solvers,
        effort: f64,
        budget: &'a Budget,
    ) -> Discharger<'a> {
        let (closed, failures) = Default::default();
        Discharger { claim, solvers, budget, effort, closed, failures }
    }

    /// The solvers are asked only to confirm a sketch.
    pub fn discharge(&mut self, obligation: &Obligation) -> Result<Outcome, Stop> {
        self.try_each(obligation, |this, encoding, facts, failures| {
            let Some(sketch) = this.sketch(encoding)? else { return Ok(None) };
            let used = sketch.facts.iter().map(|&it| facts[it].clone()).collect();
            for (script, seconds) in
                [(sketch.plain, PLAIN_SECONDS), (sketch.guided, GUIDED_SECONDS)]
            {
                if this.refutes(&script, seconds, failures)? {
                    return Ok(Some((script, used)));
                }
            }
            Ok(None)
        })
    }

    /// The solvers know more of integers, and may find what the sketch missed.
    pub fn discharge_unaided(&mut self, obligation: &Obligation) -> Result<Outcome, Stop> {
        self.try_each(obligation, |this, encoding, facts, failures| {
            let script = encoding.script();
            Ok(this.refutes(&script, UNAIDED_SECONDS, failures)?.then(|| (script, facts.to_vec())))
        })
    }

    /// The facts that a sketch uses. No solver has confirmed it.
    pub fn guess(&self, facts: &[Fact]) -> Result<Option<Vec<Fact>>, Stop> {
        for detail in [Detail::Lean, Detail::Full] {
            let Ok(encoding) = Encoding::new(self.claim, facts, detail) else { break };
            if let Some(sketch) = self.sketch(encoding)? {
                return Ok(Some(sketch.facts.iter().map(|&it| facts[it].clone()).collect()));
            }
        }
        Ok(None)
    }

    fn sketch(&self, encoding: Encoding) -> Result<Option<Sketch>, Stop> {
        let meter = Meter::new(self.budget);
        let found =
            meter.attempt((SKETCHING_WORK * self.effort) as u64, || encoding.sketch(&meter))?;
        Ok(found.flatten())
    }

    fn refutes(&self, script: &str, seconds: f64, failures: &mut Failures) -> Result<bool, Stop> {
        self.solvers.refute(script, seconds * self.effort, failures, self.budget)
    }

    /// `close` gives a script that was answered `unsat`, with its facts.
    fn try_each(
        &mut self,
        obligation: &Obligation,
        close: impl Fn(
            &Self,
            Encoding,
            &[Fact],
            &mut Failures,
        ) -> Result<Option<(String, Vec<Fact>)>, Stop>,
    ) -> Result<Outcome, Stop> {
        let (duty, facts) = (&obligation.duty, obligation.all_facts());
        let mut known = self.closed.get(duty).into_iter().flatten();
        if let Some(question) = known.find(|it| it.facts.iter().all(|fact| facts.contains(fact))) {
            return Ok(Outcome::Closed(question.clone()));
        }
        let question = |script, facts| Question {
            kind: duty.kind(),
            title: duty.describe(self.claim),
            script,
            facts,
        };
        let (mut last, mut failures) = (String::new(), Failures::default());
        for detail in [Detail::Lean, Detail::Full] {
            let encoding = match Encoding::new(self.claim, &facts, detail) {
                Ok(encoding) => encoding,
                Err(construct) => return Ok(Outcome::Unsupported(construct)),
            };
            last = encoding.script();
            let closed = close(self, encoding, &facts, &mut failures)?;
            self.failures.include(&failures);
            if let Some((script, used)) = closed {
                let question = question(script, used);
                self.closed.entry(duty.clone()).or_default().push(question.clone());
                return Ok(Outcome::Closed(question));
            }
        }
        Ok(Outcome::Open(question(last, facts), failures))
    }
}
