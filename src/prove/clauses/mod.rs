//! Candidates for the invariant and the hypotheses: formulas that hold in all sampled states.

mod clause;
mod counts;
mod relation;
mod sample;
mod seeds;
mod separate;
mod table;
mod thresholds;
mod vocabulary;

use std::cell::OnceCell;
use std::rc::Rc;

use itertools::Itertools;
use rustc_hash::FxHashSet;

pub(super) use relation::Words;
pub(super) use sample::{MOST_OBJECTS, State};
pub(super) use thresholds::Thresholds;

use self::clause::Clause;
use self::counts::Counts;
use self::relation::{Kind, Relation};
use self::separate::{Pool, Request, Signature};
use self::table::{Table, Tabulator};
use super::bounded::Structure;
use super::claim::{Claim, Sentence};
use crate::abstraction::Sample;
use crate::limits::{Budget, Meter, Stop};
use crate::pddl::Formula;
use crate::task::Interpreter;

/// The work of looking for one clause, about a second.
const SEPARATING_WORK: u64 = 40_000_000;
/// The searches for a clause, in their order. The first admits the clauses of mutex groups: two facts exclude each other,
/// one of them holds, an atom is a function. What the domain's own words can say goes before what speaks of features,
/// which is apt to say only that the policy has a step, and is no easier to prove than that.
const ROUNDS: [Round; 7] = [
    Round::Clauses { words: Words::Domain, literals: 3, cost: 10 },
    Round::Clauses { words: Words::Domain, literals: 4, cost: 14 },
    Round::Counts,
    Round::Clauses { words: Words::Distances, literals: 3, cost: 14 },
    Round::Clauses { words: Words::Any, literals: 3, cost: 10 },
    Round::Clauses { words: Words::Any, literals: 3, cost: 14 },
    Round::Clauses { words: Words::Any, literals: 4, cost: 18 },
];
/// What fails in no more than one of so many samples is nearly always so.
const SAMPLES_FOR_AN_EXCEPTION: usize = 20;
/// The states beyond the initial ones in which the lifted engine tests a formula that the tables cannot.
const MOST_EVALUATED: usize = 300;

#[derive(Clone, Copy)]
enum Round {
    /// With at most so many literals, and at most this cost.
    Clauses {
        words: Words,
        literals: usize,
        cost: u32,
    },
    Counts,
}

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
    Typing,
    Found(Scope),
    /// It bounds a number that is the same in all samples.
    Bound,
}

#[derive(Clone, Debug)]
pub(super) struct Candidate {
    pub sentence: Sentence,
    pub origin: Origin,
    pub cost: u32,
    pub words: Words,
    /// Whether it compares counts.
    pub is_count: bool,
}

impl Candidate {
    pub fn seed(sentence: Sentence, origin: Origin) -> Candidate {
        let is_own = matches!(origin, Origin::Assumed | Origin::Hint);
        let words = if is_own { Words::Any } else { Words::Domain };
        Candidate { sentence, origin, cost: 0, words, is_count: false }
    }

    /// Whether it says nothing of the policy's features.
    pub fn is_primitive(&self) -> bool {
        self.words < Words::Any
    }

    /// Whether it is in the domain's words, and holds in all sampled states.
    pub fn is_of_the_domain(&self) -> bool {
        self.words == Words::Domain
            && self.scope() == Scope::Reachable
            && self.origin != Origin::Bound
    }

    /// A proof rather rests on a lower one.
    pub fn rank(&self) -> impl Ord + use<> {
        let words = if self.origin <= Origin::Hint { Words::Domain } else { self.words };
        (words, self.origin, self.cost)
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
    /// Likewise. They are worked out when no short clause serves.
    counts: [OnceCell<Vec<Counts>>; 3],
    /// By relation: whether the samples say enough of it.
    is_attested: Vec<bool>,
}

impl<'a> Clauses<'a> {
    pub fn new(
        claim: &'a Claim<'a>,
        thresholds: &Thresholds,
        samples: &[Sample<'a>],
        seed: u64,
        budget: &'a Budget,
    ) -> Result<Clauses<'a>, Stop> {
        let relations = vocabulary::vocabulary(claim, thresholds);
        let states = sample::states(claim, &relations, samples, seed, budget)?;
        let pools = [Scope::Reachable, Scope::Live, Scope::Initial].map(|scope| {
            let mut pool = Pool::default();
            pool.tables = within(&states, scope).filter_map(|it| it.table.clone()).collect();
            pool
        });
        let is_attested = attested(&relations, &pools);
        let signatures = separate::signatures(claim, &relations);
        let counts = Default::default();
        Ok(Clauses { claim, budget, relations, signatures, states, pools, counts, is_attested })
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
        let all = [
            seeds::conventions(self.claim, |id| asked.contains(&id)),
            seeds::chains(self.claim),
            seeds::amounts(self.claim),
            seeds::loans(self.claim),
        ];
        let mut all = self.true_ones(all.concat(), Scope::Reachable)?;
        for ways in self.connections() {
            all.extend(self.true_ones(ways, Scope::Initial)?.into_iter().next());
        }
        Ok(all)
    }

    /// Of the static relations that have cycles: a short line would pass for a map with a part left off.
    fn connections(&self) -> Vec<Vec<Candidate>> {
        let paths = self.relations.iter().positions(|it| it.kind == Kind::Path && !it.is_fluent);
        let has_owner = |path: usize| self.relations[path].sorts.len() > 2;
        let maps =
            paths.filter(|&it| has_owner(it) || has_cycles(it, &self.relations, &self.pools));
        maps.map(|it| seeds::connection(self.claim, &self.relations[it])).collect()
    }

    /// The files of the samples that break a connection which nearly all have.
    pub fn exceptions(&self) -> Result<Vec<String>, Stop> {
        let connections = self.connections();
        let formulas = connections.iter().map(|it| it[0].sentence.formula()).collect_vec();
        let mut broken = vec![Vec::new(); formulas.len()];
        let starts = self.states(Scope::Initial).filter(|it| it.table.is_some()).collect_vec();
        for start in &starts {
            for at in
                start.values(self.claim, &formulas, self.budget)?.iter().positions(|holds| !holds)
            {
                broken[at].push(start.problem.file.clone());
            }
        }
        let rare =
            broken.into_iter().filter(|it| it.len() * SAMPLES_FOR_AN_EXCEPTION <= starts.len());
        Ok(rare.flatten().unique().collect())
    }

    pub fn states(&self, scope: Scope) -> impl Iterator<Item = &State<'a>> {
        within(&self.states, scope)
    }

    /// Those that the lifted engine finds true in the initial states that have tables, and in some later ones.
    pub fn true_ones(&self, all: Vec<Candidate>, scope: Scope) -> Result<Vec<Candidate>, Stop> {
        let tabled = self.states(scope).filter(|it| it.table.is_some());
        let (initial, later): (Vec<_>, Vec<_>) = tabled.partition(|it| it.is_initial());
        let stride = later.len().div_ceil(MOST_EVALUATED).max(1);
        self.true_in(all, initial.into_iter().chain(later.into_iter().step_by(stride)))
    }

    /// The same, with the initial states of all samples.
    pub fn surely_true(&self, all: Vec<Candidate>, scope: Scope) -> Result<Vec<Candidate>, Stop> {
        self.true_in(
            self.true_ones(all, scope)?,
            self.states(scope).filter(|it| it.table.is_none()),
        )
    }

    fn true_in<'s>(
        &'s self,
        mut all: Vec<Candidate>,
        states: impl Iterator<Item = &'s State<'a>>,
    ) -> Result<Vec<Candidate>, Stop> {
        for state in states {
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
        most_words: Words,
        refused: &FxHashSet<Sentence>,
    ) -> Result<Option<Candidate>, Stop> {
        let Structure { problem, binding, sorts } = structure;
        let (claim, budget) = (self.claim, self.budget);
        let mut interpreter = Interpreter::new(claim.domain, problem, binding.len(), budget);
        interpreter.enter(&structure.instance());
        let tabulator = Tabulator::new(claim, &self.relations, &mut interpreter, binding)?;
        let (state, meter) = (tabulator.table(&mut interpreter)?, Meter::new(budget));
        for (number, round) in ROUNDS.into_iter().enumerate() {
            let Round::Clauses { words, literals: most_literals, cost: most_cost } = round else {
                match self.compare_counts(&state, scopes[scopes.len() - 1], refused, &meter)? {
                    None => continue,
                    found => return Ok(found),
                }
            };
            // That the way to a parameter is finite says less than any clause about the map around it.
            let is_early = number == 0 && !claim.abstraction.parameters.is_empty();
            let words = if is_early { most_words.min(Words::Distances) } else { words };
            if words > most_words && (number + 1 < ROUNDS.len() || most_words == Words::Domain) {
                continue;
            }
            let Clauses { relations, signatures, pools, is_attested, .. } = self;
            let sentence =
                |clause: &Clause| Some(claim.sentence(clause.formula(claim, relations)?));
            let mut request = Request {
                relations,
                signatures,
                meter: &meter,
                state: &state,
                sorts,
                is_guarded: true,
                most_literals,
                most_cost,
                may_use: &|it| is_attested[it] && relations[it].words <= words.min(most_words),
                accepts: &|clause| sentence(clause).is_some_and(|it| !refused.contains(&it)),
            };
            // Where "there is one truck" is refused, guards would hide "a package is in one truck" behind it.
            let guards = if number == 0 { &[true, false][..] } else { &[true] };
            for (&scope, &is_guarded) in itertools::iproduct!(scopes, guards) {
                request.is_guarded = is_guarded;
                let (pool, mut best) = (&mut pools[scope as usize], None);
                meter.attempt(SEPARATING_WORK, || pool.separate(&request, &mut best))?;
                if let Some((cost, clause)) = best {
                    let words = clause.literals.iter().map(|it| relations[it.1.relation].words);
                    let words = words.max().unwrap_or(Words::Domain);
                    let origin = Origin::Found(scope);
                    let candidate =
                        |sentence| Candidate { sentence, origin, cost, words, is_count: false };
                    return Ok(sentence(&clause).map(candidate));
                }
            }
        }
        Ok(None)
    }

    fn compare_counts(
        &self,
        state: &Table,
        scope: Scope,
        refused: &FxHashSet<Sentence>,
        meter: &Meter,
    ) -> Result<Option<Candidate>, Stop> {
        let (claim, relations) = (self.claim, &self.relations);
        let all = self.counts[scope as usize].get_or_init(|| {
            let starts = &self.pools[Scope::Initial as usize].tables;
            let with_start = |table: &Rc<Table>| {
                let start = starts.iter().find(|it| Rc::ptr_eq(&it.frame, &table.frame))?;
                Some([table.clone(), start.clone()])
            };
            let tables = self.pools[scope as usize].tables.iter().filter_map(with_start);
            Counts::all(claim, relations, &self.is_attested, &tables.collect_vec())
        });
        let mut found = Vec::new();
        for counts in all {
            let against =
                meter.attempt(SEPARATING_WORK, || counts.against(state, relations, meter))?;
            let mut candidates = against.into_iter().flatten().map(|inequality| Candidate {
                sentence: claim.sentence(counts.formula(&inequality, claim, relations)),
                origin: Origin::Found(scope),
                cost: inequality.cost,
                words: Words::Domain,
                is_count: true,
            });
            found.extend(candidates.find(|it| !refused.contains(&it.sentence)));
        }
        Ok(found.into_iter().min_by_key(|it| it.cost))
    }
}

/// By relation: whether the samples say enough of it.
fn attested(relations: &[Relation], pools: &[Pool; 3]) -> Vec<bool> {
    let is_attested = |(index, relation): (usize, &Relation)| match relation.kind {
        // Where there are cycles, nothing is ahead.
        Kind::Ahead { closure } => !has_cycles(closure, relations, pools),
        _ if relation.words < Words::Any || !relation.sorts.is_empty() => true,
        // A feature that the live states never show both ways may only be waiting for a larger problem.
        _ => !pools[Scope::Live as usize]
            .tables
            .iter()
            .map(|it| it.holds(index, relation, &[]))
            .all_equal(),
    };
    relations.iter().enumerate().map(is_attested).collect()
}

/// Whether, in some initial state, the path leads from an object to itself.
fn has_cycles(path: usize, relations: &[Relation], pools: &[Pool; 3]) -> bool {
    let relation = &relations[path];
    pools[Scope::Initial as usize].tables.iter().any(|table| {
        let nodes = &table.frame.ranges[relation.sorts[0].index()];
        nodes.iter().any(|&it| table.holds(path, relation, &[it, it]))
    })
}

fn within<'s, 'a>(states: &'s [State<'a>], scope: Scope) -> impl Iterator<Item = &'s State<'a>> {
    states.iter().filter(move |state| match scope {
        Scope::Reachable => true,
        Scope::Live => state.is_live,
        Scope::Initial => state.is_initial(),
    })
}
