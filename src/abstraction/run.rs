//! Sets a policy going on a sample, and says why it stopped.

use super::walker::Walker;
use super::{Abstraction, Instances, Sample, Selection};
use crate::limits::{Budget, Stop};
use crate::pddl::{ObjectId, Tuple};
use crate::policy::{Impasse, Miss, Run, Runner};
use crate::qnp::Decision;
use crate::task::{Change, Instance, Setup, State};

/// The work for getting a walker to the last state of a run, which is about a second.
const HINT_WORK: u64 = 30_000_000;

impl<'a> Sample<'a> {
    /// The instance to run, if there is one: of the first few, one that starts within I_F. Also gives
    /// whether the problem is retargeted.
    pub fn instance_to_run(
        self,
        fixed: &[(usize, ObjectId)],
        budget: &'a Budget,
    ) -> Result<(Option<Instance<'a>>, bool), Stop> {
        let Instances { list, retargeted, .. } =
            self.instances_with(fixed, Selection::First(20), budget)?;
        if list.len() > 1 && !self.abstraction.needs_goal_distance() {
            for instance in &list {
                if Walker::new(self, instance, u64::MAX, budget)?.is_initial() {
                    return Ok((Some(instance.clone()), retargeted));
                }
            }
        }
        Ok((list.into_iter().next(), retargeted))
    }

    /// See [`Runner::new`].
    pub fn runner(
        self,
        instance: &Instance,
        seed: Option<u64>,
        budget: &'a Budget,
    ) -> Result<Runner<'a>, Stop> {
        Runner::new(&self.abstraction.qnp, self.setup(instance, budget)?, seed, budget)
    }

    /// What the incremental engine needs to evaluate the features.
    pub(super) fn setup<'s>(
        self,
        instance: &'s Instance,
        budget: &Budget,
    ) -> Result<Setup<'a, 's>, Stop>
    where
        'a: 's,
    {
        let Sample { abstraction, problem } = self;
        Ok(Setup {
            features: &abstraction.features,
            goal_distance: self.goal_distance(instance, budget)?,
            ..Setup::new(&abstraction.domain, problem, instance)
        })
    }

    /// The objects for the parameters where the problem's own goal is to be reached, be it in the class or not.
    /// `None` if there are no objects of their types.
    pub fn binding_to_plan(
        self,
        fixed: &[(usize, ObjectId)],
        budget: &'a Budget,
    ) -> Result<Option<Tuple>, Stop> {
        let Sample { abstraction, problem } = self;
        if abstraction.parameters.is_empty() {
            return Ok(Some(Tuple::new()));
        }
        if let (Some(instance), _) = self.instance_to_run(fixed, budget)? {
            return Ok(Some(instance.binding));
        }
        let lenient =
            Abstraction { assume: Vec::new(), assume_overflow: None, ..abstraction.clone() };
        let found = Sample { abstraction: &lenient, problem }.instance_to_run(fixed, budget)?;
        Ok(found.0.map(|instance| instance.binding))
    }

    /// Why the run ended short of the goal, if it did.
    pub fn describe_impasse(
        self,
        run: &Run,
        instance: &Instance,
        budget: &Budget,
    ) -> Result<Option<String>, Stop> {
        let Sample { abstraction, problem } = self;
        let qnp = &abstraction.qnp;
        let describe = |miss: &Miss| miss.describe(qnp, &abstraction.domain, problem);
        let no_step = |miss: &Miss| {
            let hint = self.sketch_hint(run, instance, budget)?;
            let hint = hint.map(|hint| format!(". {hint}")).unwrap_or_default();
            Ok::<_, Stop>(format!(
                "no rule represents a step; the nearest miss: {}{hint}",
                describe(miss)
            ))
        };
        let Some(impasse) = &run.impasse else { return Ok(None) };
        Ok(Some(match impasse {
            Impasse::FalseGoal => {
                "the features satisfy the abstract goal, but the problem's goal does not hold"
                    .to_owned()
            }
            // Where no rule of a sketch applies, a planner searches for the goal itself.
            Impasse::NoRule if abstraction.source.is_rewritten() => no_step(&Miss::NoCondition)?,
            Impasse::NoRule => "no rule of the policy matches".to_owned(),
            Impasse::NotApplicable(decision) => {
                let name = decision.name(qnp);
                format!("the policy chooses `{name}`, whose precondition does not hold")
            }
            Impasse::NoStep(Decision::Rules, miss) => no_step(miss)?,
            Impasse::NoStep(decision, miss) => {
                let name = decision.name(qnp);
                format!("no ground action fits `{name}`; the nearest miss: {}", describe(miss))
            }
            Impasse::NoSubgoal(width) => format!("IW finds no subgoal within the width of {width}"),
            Impasse::Loop(step) => {
                format!("the policy loops: it was in this state after step {step} too")
            }
        }))
    }

    /// See [`Walker::sketch_hint`]. There is none where a walker cannot afford the last state.
    fn sketch_hint(
        self,
        run: &Run,
        instance: &Instance,
        budget: &Budget,
    ) -> Result<Option<String>, Stop> {
        let hint = Walker::new(self, instance, HINT_WORK, budget).and_then(|mut walker| {
            walker.state.apply(&Change::between(&walker.state.fluent_atoms(), &run.last_atoms))?;
            walker.sketch_hint()
        });
        if let Err(Stop::Effort | Stop::Limit { .. }) = hint { Ok(None) } else { hint }
    }
}
