//! Words for a walker's state and its steps.

use itertools::Itertools;

use super::walker::Walker;
use super::{Sample, Snapshot};
use crate::limits::Stop;
use crate::pddl::GroundAction;
use crate::policy::{Miss, NearestMiss, describe_changes};
use crate::qnp::Decision;
use crate::task::State;

impl Walker<'_> {
    pub fn snapshot(&self) -> Snapshot {
        self.sample.snapshot(&self.state.fluent_atoms(), &self.state.values)
    }

    /// Why the decision has no step. Rules that may be a sketch get a second sentence.
    pub fn nearest_miss(&mut self, decision: Decision) -> Result<String, Stop> {
        let (Sample { abstraction, problem }, before) = (self.sample, self.state.values.clone());
        let mut nearest = NearestMiss::new(&abstraction.qnp, decision, &before);
        if !matches!(nearest.miss, Miss::NoCondition) {
            for ground in self.state.applicable()? {
                let change = self.state.transition(ground.clone())?.change;
                nearest.consider(&ground, &self.state.values_after(&change)?);
            }
        }
        let miss = nearest.miss.describe(&abstraction.qnp, &abstraction.domain, problem);
        Ok([miss].into_iter().chain(self.sketch_hint()?).join(". "))
    }

    /// What a ground action does to the features.
    pub fn describe(&mut self, ground: &GroundAction) -> Result<String, Stop> {
        let change = self.state.transition(ground.clone())?.change;
        let after = self.state.values_after(&change)?;
        let changes = describe_changes(&self.qnp().features, &self.state.values, &after);
        Ok(format!("`{}` {changes}", self.show(ground)))
    }
}
