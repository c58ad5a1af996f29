//! A state that the prover has made up, as a problem in PDDL.

use super::bounded::Structure;
use super::premises::Search;
use crate::limits::Stop;
use crate::pddl::{Problem, read};
use crate::plan::search_briefly;
use crate::search::Status;
use crate::syntax::{Diagnostics, Source};

/// The work of looking for a plan, about a tenth of a second.
const PLANNING_WORK: u64 = 2_000_000;

/// The problem that starts in a structure, written out and read back as the user will have it.
pub(super) struct Written {
    pub text: String,
    pub problem: Problem,
}

impl Written {
    /// `None` if PDDL cannot say it.
    pub fn new(structure: &Structure, search: &Search) -> Option<Written> {
        let text = structure.problem.to_pddl(search.claim.domain, &structure.binding);
        let source = Source::new(&structure.problem.file, &text);
        let (limits, mut log) = (&search.budget.limits, Diagnostics::default());
        let problem = read::parse_problem(&source, search.domain, limits, &mut log).ok()?;
        Some(Written { text, problem })
    }

    /// `None` if a short search does not tell.
    pub fn has_plan(&self, search: &Search) -> Result<Option<bool>, Stop> {
        match search_briefly(search.domain, &self.problem, PLANNING_WORK, search.budget) {
            Ok(Status::Found(_)) => Ok(Some(true)),
            Ok(Status::Exhausted) => Ok(Some(false)),
            Ok(_) | Err(Stop::Limit { .. }) => Ok(None),
            Err(stop) => Err(stop),
        }
    }
}
