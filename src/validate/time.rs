//! When the steps of a plan with durative actions start and end.

use super::plan::{Plan, Step};
use super::world::{Binding, World};
use crate::limits::Stop;
use crate::pddl::{Exact, GroundAction, Number};

/// A duration is written in whole parts of this many to the unit, which is six decimal places.
const PARTS: u64 = 1_000_000;

pub(super) const OVERLAP: &str = "does not start after the end of the one before it";

/// The time of one step, as a plan file has it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Timing {
    pub start: Number,
    /// `None` for an action that is not durative.
    pub duration: Option<Number>,
}

/// Why a written step cannot have its time.
pub(super) enum Untimely {
    Invalid(String),
    /// The plan may be valid, but not as a sequence of the actions that qplus knows.
    Undecided(&'static str),
}

impl Plan {
    /// As the written times have it. What one action needs may come from the start of a later one, so no step of such
    /// a plan can be blamed.
    pub(super) fn first_overlap(&self) -> Option<usize> {
        let overlaps = |pair: &[Step]| {
            let end = pair[0].time.and_then(|it| it.plus(pair[0].duration.unwrap_or_default()));
            end.zip(pair[1].time).is_some_and(|(end, start)| start <= end)
        };
        self.steps.windows(2).position(overlaps).map(|before| before + 1)
    }
}

impl Timing {
    pub fn end(self) -> Result<Number, Stop> {
        self.start.plus(self.duration.unwrap_or_default()).ok_or(Stop::Inexact)
    }

    /// The step as a line of a plan: `0.000: (move r a b)  [20.000]`.
    pub fn line(self, action: impl std::fmt::Display) -> String {
        let duration = self.duration.map(|it| format!("  [{}]", with_three_places(it)));
        format!("{}: {action}{}", with_three_places(self.start), duration.unwrap_or_default())
    }
}

/// Or with more, if the number has them.
fn with_three_places(number: Number) -> String {
    let text = number.to_string();
    let (whole, places) = text.split_once('.').unwrap_or((&text, ""));
    format!("{whole}.{places:0<3}")
}

fn rounded_up(duration: Number) -> Result<Number, Stop> {
    duration.times(PARTS.into()).and_then(|it| it.ceiling().over(PARTS.into())).ok_or(Stop::Inexact)
}

impl World<'_> {
    /// For an action that is applicable now, after one that ended then. It is as early and as short as it may be.
    pub fn timing(&mut self, action: &GroundAction, ended: Option<Number>) -> Result<Timing, Stop> {
        let start =
            ended.map_or(Some(Number::ZERO), |it| it.plus(Number::EPSILON)).ok_or(Stop::Inexact)?;
        let Some(duration) = &self.schema(action).duration else {
            return Ok(Timing { start, duration: None });
        };
        let least = self.exact(&duration.least, &mut Binding::of(&action.arguments))?.number();
        let least = least.expect("the precondition asks for the value of the duration");
        Ok(Timing { start, duration: Some(rounded_up(least)?) })
    }

    /// The same with the start and the duration that a step has written. Durations are written with few places, so
    /// they may be off by the time between two actions.
    pub(super) fn written_timing(
        &mut self,
        action: &GroundAction,
        step: &Step,
        ended: Option<Number>,
    ) -> Result<Result<Timing, Untimely>, Stop> {
        let own = self.timing(action, ended)?;
        let start = step.time.unwrap_or(own.start);
        if start < Number::ZERO {
            return Ok(Err(Untimely::Invalid("it starts before the time 0".to_owned())));
        }
        if ended.is_some_and(|ended| start <= ended) {
            return Ok(Err(Untimely::Undecided(OVERLAP)));
        }
        let (Some(allowed), Some(least), Some(written)) =
            (&self.schema(action).duration, own.duration, step.duration)
        else {
            return Ok(Ok(Timing { start, ..own }));
        };
        let exceeds = |high: Number, low| high.minus(low).is_none_or(|gap| gap > Number::EPSILON);
        let mut fault = exceeds(least, written).then(|| format!("at least {least}"));
        for bound in &allowed.upper_bounds {
            if let Exact::Number(most) = self.exact(bound, &mut Binding::of(&action.arguments))?
                && exceeds(written, most)
            {
                fault = Some(format!("at most {}", rounded_up(most)?));
            }
        }
        Ok(match fault {
            Some(bound) => {
                Err(Untimely::Invalid(format!("its duration is {written}, and must be {bound}")))
            }
            None if allowed.is_read && exceeds(written, least) => {
                Err(Untimely::Undecided("depends on its duration, and takes longer than it must"))
            }
            None => Ok(Timing { start, duration: Some(written) }),
        })
    }
}
