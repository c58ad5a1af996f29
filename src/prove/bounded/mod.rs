//! Looks for a small state in which some facts all hold, by SAT.

mod evaluate;
mod fluents;
mod narrow;
mod quantity;
mod structure;
mod universe;

use std::rc::Rc;

use itertools::Itertools;
use rand::seq::IteratorRandom;
use rand_chacha::ChaCha8Rng;
use rustc_hash::FxHashMap;

pub(super) use structure::Structure;

use self::evaluate::{Bound, Environment, Evaluator, StateId, bound};
use super::claim::{Claim, Demand, Fact};
use crate::limits::{Budget, Meter, Stop};
use crate::pddl::SchemaId;
use crate::pddl::analysis::Place;
use crate::qnp::{AlternativeId, FeatureId, Literal};
use crate::sat::{Answer, Lit};

/// The work on the circuit of one fact, and the conflicts of one question. Each is about a second.
const FACT_WORK: u64 = 3_000_000;
/// Up to this size a fact may take more, since the search has little else to go by.
const SMALL: usize = 4;
const SMALL_FACT_WORK: u64 = 4 * FACT_WORK;
const MOST_CONFLICTS: u64 = 10_000;
/// The conflicts of a hasty question, times the work on its circuits.
const HASTY_WORK: u64 = 1_000_000_000;
/// The work on all circuits of one size, which bounds their memory.
const MOST_WORK: u64 = 8 * FACT_WORK;
/// After so many facts that were too large, no new one is tried at this size.
const MOST_FAILURES: usize = 4;

#[derive(Clone, Copy)]
pub(super) enum Effort {
    /// The larger the circuits, the fewer conflicts. That finds most states, and few cores.
    Hasty,
    Usual,
    Persistent,
}

pub(super) enum Found {
    State(Box<Structure>),
    /// There is none, and these of the facts show it.
    Core(Vec<Fact>),
    /// The circuits are too large at this size.
    TooLarge,
    /// The solver gave up.
    Undecided,
}

/// All instances with up to so many objects of each sort, besides the constants.
pub(super) struct Bounded<'a> {
    claim: &'a Claim<'a>,
    size: usize,
    budget: &'a Budget,
    /// They are made anew after a fact was too large, since what it leaves slows every question.
    circuits: Option<Circuits<'a>>,
    too_large: Vec<Fact>,
}

struct Circuits<'a> {
    evaluator: Evaluator<'a>,
    literals: FxHashMap<Fact, Lit>,
    /// By schema: whether the step that the solver chooses is applicable, and where it leads.
    steps: FxHashMap<SchemaId, (Lit, StateId)>,
    /// The same for all ground actions, where those with one successor count as one.
    ground: FxHashMap<SchemaId, Rc<[(Lit, StateId)]>>,
    moves: FxHashMap<(StateId, FeatureId), [Lit; 3]>,
}

impl<'a> Bounded<'a> {
    pub fn new(claim: &'a Claim<'a>, size: usize, budget: &'a Budget) -> Self {
        Bounded { claim, size, budget, circuits: None, too_large: Vec::new() }
    }

    /// What has gone into its circuits, as a measure of their memory.
    pub fn work(&self) -> u64 {
        self.circuits.as_ref().map_or(0, |it| it.evaluator.meter.spent())
    }

    pub fn solve(&mut self, facts: &[Fact]) -> Result<Found, Stop> {
        self.solve_with(facts, Effort::Usual, None)
    }

    /// With a source of chance, it asks for some atoms too, as far as they can be had.
    pub fn solve_with(
        &mut self,
        facts: &[Fact],
        effort: Effort,
        random: Option<&mut ChaCha8Rng>,
    ) -> Result<Found, Stop> {
        if self.too_large.len() >= MOST_FAILURES
            || facts.iter().any(|it| self.too_large.contains(it))
        {
            return Ok(Found::TooLarge);
        }
        let work = if self.size <= SMALL { SMALL_FACT_WORK } else { FACT_WORK };
        let mut literals = Vec::new();
        let mut circuits = self.circuits.take().filter(|it| it.evaluator.meter.spent() < MOST_WORK);
        for fact in facts {
            let own = circuits
                .take()
                .map_or_else(|| Circuits::new(self.claim, self.size, self.budget), Ok);
            match own.and_then(|own| circuits.insert(own).literal(fact, work)) {
                Ok(literal) => literals.push(literal),
                Err(Stop::Effort) => {
                    self.too_large.push(fact.clone());
                    return Ok(Found::TooLarge);
                }
                Err(stop) => return Err(stop),
            }
        }
        let own = circuits.map_or_else(|| Circuits::new(self.claim, self.size, self.budget), Ok)?;
        let conflicts = match effort {
            Effort::Hasty => (HASTY_WORK / (1 + own.evaluator.meter.spent()))
                .clamp(MOST_CONFLICTS / 20, MOST_CONFLICTS),
            Effort::Usual => MOST_CONFLICTS,
            Effort::Persistent => 8 * MOST_CONFLICTS,
        };
        ask(&mut self.circuits.insert(own).evaluator, facts, literals, random, conflicts)
    }
}

impl<'a> Circuits<'a> {
    fn new(claim: &'a Claim<'a>, size: usize, budget: &'a Budget) -> Result<Self, Stop> {
        let meter = Meter::new(budget);
        meter.allow(FACT_WORK);
        let (literals, steps, ground, moves) = Default::default();
        let mut evaluator = Evaluator::new(claim, size, meter)?;
        // The engines stop at any other state.
        if let Some(valued) = &claim.valued {
            let holds = evaluator.formula(0, valued.formula(), &Vec::new())?;
            evaluator.circuit.sat.add([holds]);
        }
        Ok(Circuits { evaluator, literals, steps, ground, moves })
    }

    fn literal(&mut self, fact: &Fact, work: u64) -> Result<Lit, Stop> {
        if let Some(&known) = self.literals.get(fact) {
            return Ok(known);
        }
        self.evaluator.meter.allow(work);
        let literal = match fact {
            Fact::Before(sentence) => self.evaluator.formula(0, sentence.formula(), &Vec::new())?,
            Fact::Step(schema) => self.step(*schema)?.0,
            Fact::After(schema, sentence) => {
                let after = self.step(*schema)?.1;
                self.evaluator.formula(after, sentence.formula(), &Vec::new())?
            }
            Fact::Represented(schema) => {
                let (after, all) = (self.step(*schema)?.1, self.evaluator.claim.alternatives());
                let ways: Vec<_> = all.map(|id| self.represents(id, after)).try_collect()?;
                self.evaluator.circuit.or(ways)
            }
            // An obligation of its own shows it.
            Fact::Leaves(..) => self.evaluator.circuit.yes,
            Fact::NoObjects => {
                let Evaluator { universe, circuit, .. } = &mut self.evaluator;
                circuit.and(universe.objects().map(|it| !universe.exists(it)))
            }
            Fact::Changes(schema, id) => {
                let after = self.step(*schema)?.1;
                self.evaluator.differs(after, *id)?
            }
            Fact::NoStep(id, schema) => {
                let mut ways = Vec::new();
                for &(applicable, after) in &*self.ground_actions(*schema)? {
                    let fits = self.represents(*id, after)?;
                    ways.push(self.evaluator.circuit.and([applicable, fits]));
                }
                !self.evaluator.circuit.or(ways)
            }
        };
        Ok(*self.literals.entry(fact.clone()).or_insert(literal))
    }

    fn step(&mut self, id: SchemaId) -> Result<(Lit, StateId), Stop> {
        if let Some(&known) = self.steps.get(&id) {
            return Ok(known);
        }
        let schema = &self.evaluator.claim.domain.schemas[id.index()];
        let (mut arguments, mut needs) = (Environment::new(), Vec::new());
        for (at, variable) in schema.parameters.iter().enumerate() {
            let sort = self.evaluator.claim.sorts.at(Place::Argument(id, at));
            let choice =
                self.evaluator.universe.choose(sort, &variable.ty, &mut self.evaluator.circuit);
            needs.push(self.evaluator.circuit.or(choice.iter().map(|it| it.1)));
            arguments.push((variable.id, Bound::Choice(Rc::new(choice))));
        }
        needs.push(self.evaluator.formula(0, &schema.precondition, &arguments)?);
        let step =
            (self.evaluator.circuit.and(needs), self.evaluator.successor(schema, &arguments)?);
        Ok(*self.steps.entry(id).or_insert(step))
    }

    fn ground_actions(&mut self, id: SchemaId) -> Result<Rc<[(Lit, StateId)]>, Stop> {
        if !self.ground.contains_key(&id) {
            let schema = &self.evaluator.claim.domain.schemas[id.index()];
            let all =
                self.evaluator.tuples(0, &schema.parameters, &schema.precondition, &Vec::new())?;
            let steps = all.into_iter().map(|(tuple, applicable)| {
                Ok((
                    applicable,
                    self.evaluator.successor(schema, &bound(&schema.parameters, &tuple))?,
                ))
            });
            let steps: Vec<_> = steps.collect::<Result<_, Stop>>()?;
            let by_state = steps.into_iter().map(|(applicable, after)| (after, applicable));
            let by_state = by_state.into_group_map().into_iter().sorted();
            let steps = by_state.map(|(after, ways)| (self.evaluator.circuit.or(ways), after));
            self.ground.insert(id, steps.collect());
        }
        Ok(self.ground[&id].clone())
    }

    fn represents(&mut self, id: AlternativeId, after: StateId) -> Result<Lit, Stop> {
        let (condition, demands) = self.evaluator.claim.demands(id);
        let mut needs = vec![self.evaluator.formula(0, &condition, &Vec::new())?];
        for (feature, demand) in demands {
            if needs.last() == Some(&!self.evaluator.circuit.yes) {
                break;
            }
            needs.push(match demand {
                Demand::Is(value) => {
                    let formula = self.evaluator.claim.formula_of(Literal::new(feature, value));
                    self.evaluator.formula(after, &formula, &Vec::new())?
                }
                Demand::Moves(allowed) => {
                    let moves = self.moves(after, feature)?.into_iter().zip(allowed);
                    self.evaluator.circuit.and(moves.filter(|it| !it.1).map(|it| !it.0))
                }
            });
        }
        Ok(self.evaluator.circuit.and(needs))
    }

    /// Whether the feature falls, stays and rises.
    fn moves(&mut self, after: StateId, feature: FeatureId) -> Result<[Lit; 3], Stop> {
        if let Some(&known) = self.moves.get(&(after, feature)) {
            return Ok(known);
        }
        let value = self.evaluator.claim.value_of(feature);
        let old = self.evaluator.number(0, &value, &Vec::new())?;
        let new = self.evaluator.number(after, &value, &Vec::new())?;
        let (falls, rises) =
            (self.evaluator.circuit.less(&new, &old), self.evaluator.circuit.less(&old, &new));
        let moves = [falls, self.evaluator.circuit.and([!falls, !rises]), rises];
        Ok(*self.moves.entry((after, feature)).or_insert(moves))
    }
}

fn ask(
    evaluator: &mut Evaluator,
    facts: &[Fact],
    literals: Vec<Lit>,
    random: Option<&mut ChaCha8Rng>,
    conflicts: u64,
) -> Result<Found, Stop> {
    let Evaluator { claim, circuit, universe, .. } = evaluator;
    let mut wishes = random.map_or(Vec::new(), |random| {
        let atoms = universe.atoms.values().chain(universe.goal_atoms.values());
        atoms.copied().choose_multiple(random, 2 * universe.sorts.len())
    });
    loop {
        match circuit.sat.solve(&[&literals[..], &wishes].concat(), conflicts)? {
            Answer::Yes => return Ok(Found::State(universe.structure(claim, circuit).into())),
            Answer::Unknown => return Ok(Found::Undecided),
            Answer::No => match wishes.iter().rposition(|&it| circuit.sat.is_in_core(it)) {
                Some(position) => drop(wishes.remove(position)),
                None => {
                    let core = facts.iter().zip(literals).filter(|it| circuit.sat.is_in_core(it.1));
                    return Ok(Found::Core(core.map(|it| it.0.clone()).collect()));
                }
            },
        }
    }
}
