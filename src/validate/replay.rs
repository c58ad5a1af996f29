//! Replays a plan that this program found, before anyone sees it.

use super::cost::Totals;
use super::step::Fault;
use super::time::Timing;
use super::world::{Binding, World};
use crate::limits::{Budget, Stop};
use crate::pddl::{Domain, Formula, GroundAction, Number, ObjectId, Problem};

/// Whatever it finds wrong is [`Stop::Inconsistent`].
pub(crate) struct Replay<'a> {
    world: World<'a>,
    steps: usize,
    /// For each step so far, in a domain with durative actions.
    pub timings: Option<Vec<Timing>>,
}

/// What the replay of a whole plan has found out.
pub(crate) struct Confirmed {
    /// The value of [`Problem::metric`], unless that is faulty or has none.
    pub cost: Option<Number>,
    pub timings: Option<Vec<Timing>>,
}

fn bug(fault: String) -> Stop {
    Stop::Inconsistent(format!("a bug in qplus made a wrong plan, which is withheld. {fault}"))
}

impl<'a> Replay<'a> {
    /// Starts in the initial state. `binding` has the objects for the parameters that a goal may name.
    pub fn new(
        domain: &'a Domain,
        problem: &'a Problem,
        binding: &'a [ObjectId],
        budget: &'a Budget,
    ) -> Replay<'a> {
        Replay {
            world: World::initial(domain, problem, binding, budget),
            steps: 0,
            timings: domain.is_durative().then(Vec::new),
        }
    }

    /// Applies an action, which must be applicable.
    pub fn take(&mut self, action: &GroundAction) -> Result<(), Stop> {
        self.confirm_applicable(action)?;
        self.world.apply(action).map(drop)
    }

    fn confirm_applicable(&mut self, action: &GroundAction) -> Result<(), Stop> {
        let world = &mut self.world;
        super::report(self.steps, world.meter.budget);
        self.steps += 1;
        let (schema, binding) = (world.schema(action), Binding::of(&action.arguments));
        let fault = match world.misfit(schema, &action.arguments) {
            Some(reason) => Some(Fault::Malformed(reason)),
            None => world.unmet(schema.precondition.conjuncts(), binding)?.map(Fault::Precondition),
        };
        if let Some(fault) = fault {
            let step = world.problem.show_action(world.domain, action);
            return Err(bug(format!(
                "Step {}, `{step}`, fails: {}",
                self.steps,
                world.reason(&fault)
            )));
        }
        if let Some(timings) = &mut self.timings {
            let ended = timings.last().map(|it| it.end()).transpose()?;
            timings.push(world.timing(action, ended)?);
        }
        Ok(())
    }

    /// The goal must hold after the actions so far.
    pub fn confirm_goal(&mut self, goal: &'a Formula) -> Result<(), Stop> {
        match self.world.unmet(goal.conjuncts(), Binding::default())? {
            Some(unmet) => {
                Err(bug(format!("At its end, {}", self.world.reason(&Fault::Goal(unmet)))))
            }
            None => Ok(()),
        }
    }
}

/// Replays a whole plan for the problem.
pub(crate) fn confirm_plan<'p>(
    domain: &Domain,
    problem: &Problem,
    plan: impl IntoIterator<Item = &'p GroundAction>,
    budget: &Budget,
) -> Result<Confirmed, Stop> {
    let mut replay = Replay::new(domain, problem, &[], budget);
    let mut totals = Totals::initial(problem);
    for action in plan {
        replay.confirm_applicable(action)?;
        totals = replay.world.totals_after(action, totals)?;
        replay.world.apply(action)?;
    }
    replay.confirm_goal(&problem.goal)?;
    totals.time = replay.timings.iter().flatten().last().map(|it| it.end()).transpose()?;
    Ok(Confirmed { cost: super::judge::cost(&mut replay.world, totals)?, timings: replay.timings })
}
