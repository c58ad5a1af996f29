//! What was found of each of the paper's examples.

use super::Reproduction;
use crate::api::{Advice, Policy, Proof, Qnp, Report, Size, Translation};
use crate::reproduce::Finding;

/// One of the paper's examples, as it comes out here.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ReproducedExample {
    /// That of its feature file.
    pub name: &'static str,
    /// On all states of one small problem.
    pub check: Report,
    /// Of its QNP.
    pub translation: Translation,
    /// `None` if the QNP is unsolvable.
    pub policy: Option<Policy>,
    /// Of that policy, on instances of growing size.
    pub runs: Vec<ReproducedRun>,
    /// The name of each installed planner, and its outcome in a word or two.
    pub planners: Vec<(&'static str, &'static str)>,
    /// `None` if none was tried.
    pub proof: Option<Proof>,
}

/// A policy's run on a generated instance.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ReproducedRun {
    /// That which the generator was given.
    pub size: Size,
    /// How many the instance has.
    pub objects: usize,
    /// The length of the plan, or why there is none.
    pub steps: Result<usize, String>,
}

impl Reproduction {
    /// In the paper's order.
    pub fn examples(&self) -> Vec<ReproducedExample> {
        self.0.findings.iter().map(|finding| self.example(finding)).collect()
    }

    fn example(&self, finding: &Finding) -> ReproducedExample {
        let qnp = Qnp::new(finding.qnp.clone(), String::new());
        let runs = finding.executions.iter().map(|run| ReproducedRun {
            size: run.size,
            objects: run.objects,
            steps: run.steps.value.clone(),
        });
        let planners = self.0.planners.iter().zip(&finding.planner_runs);
        ReproducedExample {
            name: finding.example.name,
            check: Report::new(finding.check.value.clone(), &qnp, Advice::PLAIN),
            translation: Translation::new(&qnp, &finding.compiled.value),
            policy: finding.policy.value.clone().map(|policy| Policy::new(&qnp, policy)),
            runs: runs.collect(),
            planners: planners
                .map(|(planner, run)| (planner.name(), run.outcome.label()))
                .collect(),
            proof: finding.proof.as_ref().map(|proof| Proof(proof.value.clone())),
        }
    }
}
