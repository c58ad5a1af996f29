//! Random states of no particular form, and what the engine of `check` and `run` says of a fact there.

use std::collections::BTreeSet;

use itertools::{Itertools, iproduct};
use rand::Rng;
use rand::seq::{IndexedRandom, IteratorRandom, SliceRandom};
use rand_chacha::ChaCha8Rng;

use crate::abstraction::Sample;
use crate::limits::Budget;
use crate::pddl::{
    Atom, Formula, GroundAction, GroundAtom, Number, Object, ObjectId, PredicateId, Problem,
    SchemaId, Term, Tuple, Type,
};
use crate::policy::Rule;
use crate::policy::valuation;
use crate::prove::bounded::Structure;
use crate::prove::claim::{Claim, Fact, Sentence};
use crate::prove::goals::Goals;
use crate::qnp::Literal;
use crate::task::{LiftedState, State};

/// A state, and a step from it that need not be applicable.
pub(in crate::prove) struct Situation {
    pub state: Structure,
    pub goal_atoms: Vec<GroundAtom>,
    pub step: GroundAction,
}

fn lifted<'a>(claim: &Claim<'a>, state: &'a Structure, budget: &'a Budget) -> LiftedState<'a> {
    let sample = Sample { abstraction: claim.abstraction, problem: &state.problem };
    sample.initial_state(&state.instance(), u64::MAX, budget).unwrap()
}

/// A binary predicate is often a forest, with its edges either way.
fn random_atoms(
    claim: &Claim,
    predicate: PredicateId,
    size: usize,
    random: &mut ChaCha8Rng,
) -> Vec<GroundAtom> {
    let arity = claim.domain.predicate(predicate).parameters.len();
    let mut objects = (0..size).map(ObjectId::new).collect_vec();
    objects.shuffle(random);
    let tuples = if arity == 2 && random.random_bool(0.6) {
        let (is_reversed, is_chain) = (random.random_bool(0.3), random.random_bool(0.5));
        let edges = (1..size).filter_map(|child| {
            let parent = if is_chain { child - 1 } else { random.random_range(0..child) };
            let ends = if is_reversed { [parent, child] } else { [child, parent] };
            random.random_bool(0.8).then(|| ends.map(|it| objects[it]).to_vec())
        });
        edges.collect_vec()
    } else {
        let density = *[0.15, 0.4, 0.7].choose(random).unwrap();
        let all = (0..arity).map(|_| objects.iter().copied()).multi_cartesian_product();
        all.filter(|_| random.random_bool(density)).collect()
    };
    tuples.into_iter().map(|it| GroundAtom::new(predicate, it.into())).collect()
}

impl Situation {
    /// `None` if no object fits a parameter.
    pub fn random(claim: &Claim, random: &mut ChaCha8Rng) -> Option<Situation> {
        let (domain, mut objects) = (claim.domain, claim.domain.constants.clone());
        for index in objects.list.len()..*[1, 2, 3, 3, 4, 4, 4].choose(random)? {
            let count = *[1, 1, 2].choose(random)?;
            let ty = Type(
                domain.types.all().choose_multiple(random, count).into_iter().sorted().collect(),
            );
            objects.list.push(Object { name: format!("o{index}"), ty });
        }
        let size = objects.list.len();
        let basic = domain.all_predicates().filter(|&id| domain.predicate(id).is_basic());
        let mut init = Vec::new();
        for id in basic {
            if !claim.functions.contains(&id) {
                init.extend(random_atoms(claim, id, size, random));
                continue;
            }
            let places =
                domain.predicate(id).parameters.iter().map(|_| (0..size).map(ObjectId::new));
            for tuple in places.multi_cartesian_product() {
                let value = Number::of_fraction(random.random_range(-2..=3), 1);
                let fluent = GroundAtom::new(id, tuple.into()).with_value(Some(value));
                init.extend(random.random_bool(0.9).then_some(fluent));
            }
        }
        let (goal_atoms, goal) = match &claim.goals {
            Goals::Given(goal) => (Vec::new(), goal.clone()),
            Goals::Conjunctions(_) => {
                let all = claim
                    .goals
                    .open_predicates()
                    .iter()
                    .flat_map(|&id| random_atoms(claim, id, size, random))
                    .collect_vec();
                let count = random.random_range(0..4);
                let chosen = all.into_iter().choose_multiple(random, count);
                let goal = Formula::and(chosen.iter().map(|it| {
                    let terms = it.arguments.iter().copied().map(Term::Object).collect();
                    Formula::Atom(Atom { predicate: it.predicate, terms })
                }));
                (chosen, goal)
            }
        };
        let problem = Problem {
            name: String::new(),
            file: String::new(),
            objects,
            init,
            goal,
            costs: Default::default(),
        };
        let parameters = claim.abstraction.parameters.iter();
        let binding = parameters.map(|it| problem.objects_of(domain, &it.1).choose(random));
        let state =
            Structure { binding: binding.collect::<Option<_>>()?, problem, sorts: Vec::new() };
        let applicable = lifted(claim, &state, &Budget::default()).applicable().unwrap();
        let step =
            applicable.choose(random).filter(|_| random.random_bool(0.8)).cloned().unwrap_or_else(
                || {
                    let schema = claim.schemas().choose(random).unwrap();
                    let parameters = domain.schemas[schema.index()].parameters.iter();
                    let arguments: Tuple =
                        parameters.map(|_| ObjectId::new(random.random_range(0..size))).collect();
                    GroundAction { schema, arguments }
                },
            );
        Some(Situation { state, goal_atoms, step })
    }

    /// Facts of each kind, about the state and a step of the schema.
    pub fn facts(claim: &Claim, schema: SchemaId) -> Vec<Fact> {
        let literals = claim.qnp.feature_ids().map(|it| claim.literal(Literal::new(it, true)));
        let assumed = claim
            .abstraction
            .assume
            .iter()
            .map(|it| Sentence::new(format!("{:?}", it.0), it.1.clone()));
        let sentences = literals.chain(assumed).chain([claim.goal.clone(), claim.live.clone()]);
        let stated = sentences.flat_map(|it| [Fact::Before(it.clone()), Fact::After(schema, it)]);
        let lacks =
            iproduct!(claim.alternatives(), claim.schemas()).map(|(id, own)| Fact::NoStep(id, own));
        let changes = Situation::recursive(claim).into_iter().map(|id| Fact::Changes(schema, id));
        stated
            .chain([Fact::Step(schema), Fact::Represented(schema)])
            .chain(lacks)
            .chain(changes)
            .collect()
    }

    fn recursive(claim: &Claim) -> Vec<PredicateId> {
        let domain = claim.domain;
        domain.all_predicates().filter(|&id| domain.strata.recursive_group(id).is_some()).collect()
    }

    /// Those that hold of the schemas whose steps the facts deny.
    pub fn frames(&self, claim: &Claim, facts: &[Fact]) -> Vec<Fact> {
        if facts.iter().any(|it| !matches!(it, Fact::Before(_) | Fact::NoStep(..))) {
            return Vec::new();
        }
        let all = iproduct!(claim.schemas(), Situation::recursive(claim))
            .map(|(schema, id)| Fact::Leaves(schema, id));
        all.filter(|it| self.truth(claim, it) == Some(true)).collect()
    }

    fn changes(&self, claim: &Claim, step: &GroundAction, predicate: PredicateId) -> bool {
        let (budget, variables) =
            (Budget::default(), claim.domain.predicate(predicate).variables());
        let atom = Formula::Atom(Atom {
            predicate,
            terms: variables.iter().map(|it| it.term()).collect(),
        });
        let mut lifted = lifted(claim, &self.state, &budget);
        let (query, change) = (
            lifted.interpreter.query(&[], &variables, &atom),
            lifted.transition(step.clone()).unwrap().change,
        );
        let tuples = |lifted: &mut LiftedState| {
            let mut found = BTreeSet::new();
            let mut note = |tuple: &[ObjectId]| {
                found.insert(tuple.to_vec());
                Ok(())
            };
            lifted.interpreter.solve(&query, &[], &mut note).unwrap();
            found
        };
        let before = tuples(&mut lifted);
        lifted.apply(&change).unwrap();
        before != tuples(&mut lifted)
    }

    /// `None` for what follows a step that is not applicable.
    pub fn truth(&self, claim: &Claim, fact: &Fact) -> Option<bool> {
        let budget = Budget::default();
        let mut lifted = lifted(claim, &self.state, &budget);
        let applicable = lifted.applicable().unwrap();
        let mut fits = |id, step: &GroundAction| {
            let change = lifted.transition(step.clone()).unwrap().change;
            let after = lifted.values_after(&change).unwrap();
            Rule::of(claim.qnp, id).admits(&lifted.values, &after)
        };
        let sentence = match fact {
            Fact::Before(sentence) => sentence,
            Fact::Step(_) => return Some(applicable.contains(&self.step)),
            Fact::NoObjects => return Some(self.state.problem.objects.list.is_empty()),
            Fact::NoStep(id, schema) => {
                return Some(!applicable.iter().any(|it| it.schema == *schema && fits(*id, it)));
            }
            Fact::Leaves(schema, id) => {
                return Some(
                    !applicable
                        .iter()
                        .any(|it| it.schema == *schema && self.changes(claim, it, *id)),
                );
            }
            _ if !applicable.contains(&self.step) => return None,
            Fact::Changes(_, id) => return Some(self.changes(claim, &self.step, *id)),
            Fact::Represented(_) => {
                return Some(claim.alternatives().any(|id| fits(id, &self.step)));
            }
            Fact::After(_, sentence) => {
                let change = lifted.transition(self.step.clone()).unwrap().change;
                lifted.apply(&change).unwrap();
                sentence
            }
        };
        // The claim has its own words for the goal, which are under test too.
        Some(match sentence {
            _ if *sentence == claim.goal => lifted.is_goal().unwrap(),
            _ if *sentence == claim.live => {
                !lifted.is_goal().unwrap() && !claim.qnp.is_goal(&valuation(&lifted.values))
            }
            _ => {
                let query = lifted.interpreter.query(&[], &[], sentence.formula());
                lifted.interpreter.holds(&query, &[]).unwrap()
            }
        })
    }

    /// The same state with each applicable step of the schema.
    pub fn steps(claim: &Claim, state: &Structure, schema: SchemaId) -> Vec<Situation> {
        let applicable = lifted(claim, state, &Budget::default()).applicable().unwrap();
        let own = applicable.into_iter().filter(|it| it.schema == schema);
        own.map(|step| Situation { state: state.clone(), goal_atoms: Vec::new(), step }).collect()
    }
}
