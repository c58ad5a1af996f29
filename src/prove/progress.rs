//! How far the search has got, for an answer that is neither a proof nor a refutation.

use super::bounded::Structure;
use super::clauses::{Candidate, Origin, Scope};
use super::obligation::{Half, Obligation, Property};

#[derive(Default)]
pub(super) struct Progress {
    pub invariant: Vec<Candidate>,
    /// `None` until the invariant is settled.
    hypotheses: Option<Vec<Candidate>>,
    /// The last that was worked on.
    pub property: Option<Property>,
    /// The last state that broke an obligation.
    pub state: Option<Structure>,
}

impl Progress {
    pub fn note(
        &mut self,
        half: Half,
        premises: &[Candidate],
        obligation: &Obligation,
        state: Option<&Structure>,
    ) {
        match half {
            Half::Steps => (self.invariant, self.hypotheses) = (premises.to_vec(), None),
            Half::Start(_) => self.hypotheses = Some(premises.to_vec()),
        }
        (self.property, self.state) = (Some(obligation.property.clone()), state.cloned());
    }

    /// Before they are sought, they are the clauses of the invariant that hold in all reachable states.
    pub fn hypotheses(&self) -> Vec<Candidate> {
        self.hypotheses.clone().unwrap_or_else(|| {
            let is_general = |it: &&Candidate| it.is_primitive() && it.scope() == Scope::Reachable;
            let general = self.invariant.iter().filter(is_general);
            general.filter(|it| it.origin != Origin::Assumed).cloned().collect()
        })
    }
}
