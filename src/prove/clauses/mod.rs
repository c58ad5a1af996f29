//! Candidates for the invariant and the hypotheses: formulas that hold in all sampled states.

mod clause;
mod sample;
mod seeds;
mod separate;
mod table;
mod traits;
mod vocabulary;

use itertools::Itertools;
use rustc_hash::FxHashSet;

pub(super) use sample::{MOST_OBJECTS, State};
pub(super) use seeds::parts;
pub(super) use traits::Traits;

use self::clause::Clause;
use self::separate::{Pool, Request, Signature};
use self::table::Tabulator;
use self::vocabulary::Relation;
use super::bounded::Structure;
use super::claim::{Claim, Sentence};
use crate::abstraction::Sample;
use crate::limits::{Budget, Meter, Stop};
use crate::pddl::Formula;
use crate::task::Interpreter;

/// The work of looking for one clause, about a second.
const SEPARATING_WORK: u64 = 40_000_000;
/// The most literals and the greatest cost of a clause, in the order in which they are tried. The first
/// admits the clauses of mutex groups: two facts exclude each other, one of them holds, an atom is a function.
const LENGTHS: [(usize, u32); 3] = [(3, 10), (3, 14), (4, u32::MAX)];

/// A set of sampled states. The wider it is, the less likely is a clause to hold there by chance.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Scope {
    Reachable,
    Live,
    Initial,
}

/// A needless candidate is dropped in the reverse of this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Origin {
    Assumed,
    /// What the goal may name.
    GoalForm,
    Hint,
    Found(Scope),
    Typing,
}

#[derive(Clone, Debug)]
pub(super) struct Candidate {
    pub sentence: Sentence,
    pub origin: Origin,
    pub cost: u32,
    /// See [`Relation::is_primitive`].
    pub is_primitive: bool,
}

impl Candidate {
    pub fn seed(sentence: Sentence, origin: Origin) -> Candidate {
        Candidate {
            sentence,
            origin,
            cost: 0,
            is_primitive: origin > Origin::Assumed && origin != Origin::Hint,
        }
    }

    /// The widest scope that it is known to hold in.
    pub fn scope(&self) -> Scope {
        if let Origin::Found(scope) = self.origin { scope } else { Scope::Reachable }
    }
}

pub(super) struct Clauses<'a> {
    claim: &'a Claim<'a>,
    budget: &'a Budget,
    relations: Vec<Relation>,
    signatures: Vec<Signature>,
    states: Vec<State<'a>>,
    /// By [`Scope`].
    pools: [Pool; 3],
    /// By relation: whether the samples say enough of it.
    is_attested: Vec<bool>,
}

impl<'a> Clauses<'a> {
    pub fn new(
        claim: &'a Claim<'a>,
        traits: &Traits,
        samples: &[Sample<'a>],
        seed: u64,
        budget: &'a Budget,
    ) -> Result<Clauses<'a>, Stop> {
        let relations = vocabulary::vocabulary(claim, traits);
        let states = sample::states(claim, &relations, samples, seed, budget)?;
        let pools = [Scope::Reachable, Scope::Live, Scope::Initial].map(|scope| {
            let mut pool = Pool::default();
            pool.tables = within(&states, scope).filter_map(|it| it.table.clone()).collect();
            pool
        });
        // A feature that the live states never show both ways may only be waiting for a larger problem.
        let is_attested = relations.iter().enumerate().map(|(index, relation)| {
            let values =
                pools[Scope::Live as usize].tables.iter().map(|it| it.holds(index, relation, &[]));
            relation.is_primitive || !relation.sorts.is_empty() || !{ values }.all_equal()
        });
        let (is_attested, signatures) =
            (is_attested.collect(), separate::signatures(claim, &relations));
        Ok(Clauses { claim, budget, relations, signatures, states, pools, is_attested })
    }

    /// Whether some sample was small enough to be tabulated.
    pub fn has_tables(&self) -> bool {
        !self.pools[Scope::Initial as usize].tables.is_empty()
    }

    /// Those that hold in all sampled states.
    pub fn conventions(&self) -> Result<Vec<Candidate>, Stop> {
        let asked = self.states(Scope::Initial).flat_map(|it| it.instance.goal.conjuncts());
        let asked = asked.filter_map(|it| {
            if let Formula::Atom(atom) = it { Some(atom.predicate) } else { None }
        });
        let asked: FxHashSet<_> = asked.collect();
        let all =
            [seeds::conventions(self.claim, |id| asked.contains(&id)), seeds::chains(self.claim)]
                .concat();
        self.true_ones(all, Scope::Reachable)
    }

    pub fn states(&self, scope: Scope) -> impl Iterator<Item = &State<'a>> {
        within(&self.states, scope)
    }

    /// Those that the lifted engine finds true in all states of the scope.
    pub fn true_ones(&self, mut all: Vec<Candidate>, scope: Scope) -> Result<Vec<Candidate>, Stop> {
        for state in self.states(scope) {
            // What no action changes is decided at the start.
            let is_due = |it: &Candidate| {
                state.is_initial()
                    || self.claim.domain.strata.varies_by_state(it.sentence.formula())
            };
            let due =
                all.iter().filter(|it| is_due(it)).map(|it| it.sentence.formula()).collect_vec();
            if !due.is_empty() {
                let mut values = state.values(self.claim, &due, self.budget)?.into_iter();
                all.retain(|it| !is_due(it) || values.next() == Some(true));
            }
        }
        Ok(all)
    }

    /// The best clause that is false in the structure and not among those refused. It comes from the
    /// first of the scopes that has a short one, and else from the first that has any.
    pub fn separate(
        &mut self,
        structure: &Structure,
        scopes: &[Scope],
        only_primitive: bool,
        refused: &FxHashSet<Sentence>,
    ) -> Result<Option<Candidate>, Stop> {
        let Clauses { claim, budget, relations, signatures, pools, is_attested, .. } = self;
        let Structure { problem, binding, sorts } = structure;
        let mut interpreter = Interpreter::new(claim.domain, problem, binding.len(), budget);
        interpreter.enter(&structure.instance());
        let state =
            Tabulator::new(claim, relations, &mut interpreter, binding)?.table(&mut interpreter)?;
        let sentence = |clause: &Clause| Some(claim.sentence(clause.formula(claim, relations)?));
        let meter = Meter::new(budget);
        for ((most_literals, most_cost), &scope) in itertools::iproduct!(LENGTHS, scopes) {
            let request = Request {
                claim,
                relations,
                signatures,
                meter: &meter,
                state: &state,
                sorts,
                most_literals,
                most_cost,
                may_use: &|it| is_attested[it] && (relations[it].is_primitive || !only_primitive),
                accepts: &|clause| sentence(clause).is_some_and(|it| !refused.contains(&it)),
            };
            let found =
                meter.attempt(SEPARATING_WORK, || pools[scope as usize].separate(&request))?;
            if let Some((cost, clause)) = found.flatten() {
                let is_primitive =
                    clause.literals.iter().all(|it| relations[it.1.relation].is_primitive);
                let origin = Origin::Found(scope);
                return Ok(sentence(&clause).map(|sentence| Candidate {
                    sentence,
                    origin,
                    cost,
                    is_primitive,
                }));
            }
        }
        Ok(None)
    }
}

fn within<'s, 'a>(states: &'s [State<'a>], scope: Scope) -> impl Iterator<Item = &'s State<'a>> {
    states.iter().filter(move |state| match scope {
        Scope::Reachable => true,
        Scope::Live => state.is_live,
        Scope::Initial => state.is_initial(),
    })
}
