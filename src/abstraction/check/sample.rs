//! Checks some states of an instance that is too large to enumerate: walks, then the states near the start.

use std::ops::ControlFlow;

use itertools::Itertools;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rustc_hash::{FxHashMap, FxHashSet};

use super::cycle::Steps;
use super::findings::{Fault, Findings, Scope, holding};
use super::job::Subject;
use crate::abstraction::Sample;
use crate::limits::{Budget, Stop};
use crate::pddl::{GroundAction, Value};
use crate::policy::{Rule, is_initial, valuation};
use crate::qnp::{ActionId, Decision, Qnp, satisfies};
use crate::search::{self, Draws};
use crate::task::{Instance, Interpreter, LiftedState, State, Transition};

/// A walk tests at least so many transitions of a state, if it has them.
const LEAST_TESTED: usize = 8;
/// After so many walks in a row without a new state, walking is given up.
const MOST_IDLE_WALKS: usize = 20;

/// From the initial state to the current one.
type Trail<'s, 'a> = search::Trail<'s, LiftedState<'a>>;

/// A transition that has been examined.
struct Move {
    transition: Transition,
    /// The actions or rules that represent it.
    representing: Vec<ActionId>,
    /// The narrowest scope of the path with this transition.
    scope: Scope,
}

/// How one walk chooses its steps.
struct Habit {
    /// With fixed preferences a walk acts like a policy, and so gets to where numbers are zero.
    preferences: Vec<ActionId>,
    /// The chance that a step ignores them.
    noise: f64,
    /// Whether it examines all transitions of each state.
    is_thorough: bool,
}

struct Sampler<'a> {
    subject: &'a Subject<'a>,
    qnp: &'a Qnp,
    budget: &'a Budget,
    random: ChaCha8Rng,
    initial: Vec<Value>,
    /// By scope: the fingerprints of the states examined.
    examined: [FxHashSet<u128>; 2],
    /// With rules: the steps that were seen in the abstract scope, and the number of each state in them.
    allowed: Steps<GroundAction>,
    numbers: FxHashMap<u128, usize>,
    findings: Findings,
}

/// Spends about `work`, and up to `ceiling` if single states are that costly. An instance of which no
/// state could be examined does not count.
pub(super) fn check(
    subject: &Subject,
    work: u64,
    ceiling: u64,
    seed: u64,
    budget: &Budget,
) -> Result<Findings, Stop> {
    let qnp = &subject.sample.abstraction.qnp;
    let mut findings = Findings::new(qnp);
    findings.exhaustive = false;
    let mut state = match subject.sample.initial_state(subject.instance, ceiling, budget) {
        Err(Stop::Effort) => return Ok(findings),
        state => state?,
    };
    if !is_initial(qnp, &state.values) {
        findings.note((Fault::Init, Scope::Abstract), subject.witness(Vec::new(), Vec::new()));
    }
    let mut sampler = Sampler {
        subject,
        qnp,
        budget,
        random: ChaCha8Rng::seed_from_u64(seed),
        initial: state.values.clone(),
        examined: Default::default(),
        allowed: Steps::new(),
        numbers: FxHashMap::default(),
        findings,
    };
    Stop::finished(sampler.sample(&mut Trail::new(&mut state), work))?;
    let Sampler { mut findings, examined, allowed, .. } = sampler;
    if let Some(lasso) = allowed.nearest_cycle() {
        findings.note((Fault::Cycle, Scope::Abstract), subject.witness(lasso.path, lasso.cycle));
    }
    findings.states = examined.map(|states| states.len() as u64);
    findings.instances = usize::from(
        findings.states[Scope::Abstract as usize] > 0 || !findings.witnesses.is_empty(),
    );
    findings.work = state.meter().spent();
    Ok(findings)
}

/// Tests I_F alone, as far as the work goes. That is cheap enough for instances that are not sampled.
pub(super) fn first_outside_init<'i, 'a>(
    sample: Sample,
    instances: &'i [Instance<'a>],
    work: u64,
    budget: &Budget,
) -> Result<Option<&'i Instance<'a>>, Stop> {
    let Sample { abstraction, problem } = sample;
    let mut interpreter =
        Interpreter::new(&abstraction.domain, problem, abstraction.parameters.len(), budget);
    interpreter.allow(work);
    for instance in instances {
        interpreter.enter(instance);
        let values = interpreter.charge(instance.goal.conjuncts().len() as u64).and_then(|()| {
            abstraction
                .features
                .iter()
                .map(|&feature| interpreter.value(feature))
                .collect::<Result<Vec<_>, _>>()
        });
        match values {
            Err(Stop::Effort) => break,
            values if is_initial(&abstraction.qnp, values.as_ref().map_err(Stop::clone)?) => {}
            _ => return Ok(Some(instance)),
        }
    }
    Ok(None)
}

impl Sampler<'_> {
    /// What a phase leaves of its part goes to the next.
    fn sample(&mut self, trail: &mut Trail, work: u64) -> Result<(), Stop> {
        self.walks(trail, Scope::Abstract, work / 2)?;
        self.walks(trail, Scope::Reachable, work / 4 * 3)?;
        let covered = self.search(trail, Scope::Abstract, work / 10 * 9)?;
        self.findings.exhaustive = self.search(trail, Scope::Reachable, work)? && covered;
        Ok(())
    }

    fn note(
        &mut self,
        trail: &Trail,
        fault: Fault,
        scope: Scope,
        unrepresented: Option<&GroundAction>,
    ) {
        let scopes =
            [Scope::Abstract, Scope::Reachable].into_iter().filter(|&wider| wider >= scope);
        for key in scopes.map(|scope| (fault, scope)) {
            if self.findings.witnesses.get(&key).is_none_or(|known| trail.len() < known.path.len())
            {
                let steps = Vec::from_iter(unrepresented.cloned());
                self.findings.note(key, self.subject.witness(trail.actions(), steps));
            }
        }
    }

    /// Tests the current state, and gives the transitions that it looked at. `scope` is the narrowest
    /// that the trail keeps to. Unless `thorough`, it stops looking once each applicable action has
    /// proved sound.
    fn examine(
        &mut self,
        trail: &mut Trail,
        scope: Scope,
        thorough: bool,
    ) -> Result<Vec<Move>, Stop> {
        let (qnp, valuation) = (self.qnp, valuation(&trail.state.values));
        let (is_abstract_goal, is_goal) = (qnp.is_goal(&valuation), trail.state.is_goal()?);
        if is_abstract_goal && !is_goal {
            self.note(trail, Fault::Goal, scope, None);
        }
        // In the abstract scope a goal is not expanded, but it is a reachable state all the same.
        let onward = if is_abstract_goal || is_goal { Scope::Reachable } else { scope };
        let mut applicable = qnp.decisions();
        applicable.retain(|decision| satisfies(&valuation, decision.precondition(qnp)));
        let (moves, lacking) = self.try_transitions(trail.state, applicable, onward, thorough)?;
        if !is_goal || !qnp.is_rule_set() {
            for decision in lacking {
                self.note(trail, Fault::NoStep(decision), onward, None);
            }
            if let Some(unrepresented) = moves.iter().find(|next| next.representing.is_empty()) {
                let action = &unrepresented.transition.action;
                self.note(trail, Fault::Incomplete, Scope::Reachable, Some(action));
            }
        }
        if qnp.is_rule_set() {
            for next in moves.iter().filter(|next| next.scope == Scope::Abstract) {
                self.allow(trail.state, &next.transition);
            }
        }
        self.findings.applied.extend(holding(qnp, &valuation));
        for states in &mut self.examined[scope as usize..] {
            states.insert(trail.state.fingerprint());
        }
        Ok(moves)
    }

    /// The first step that is recorded leaves the initial state, which so gets the number 0.
    fn allow(&mut self, state: &LiftedState, step: &Transition) {
        let [from, to] =
            [state.fingerprint(), state.fingerprint_after(&step.change)].map(|state| {
                let next = self.numbers.len();
                *self.numbers.entry(state).or_insert(next)
            });
        self.allowed.add(from, step.action.clone(), to);
    }

    /// Also gives those of the applicable decisions that represent none of the transitions.
    fn try_transitions(
        &mut self,
        state: &mut LiftedState,
        applicable: Vec<Decision>,
        onward: Scope,
        thorough: bool,
    ) -> Result<(Vec<Move>, Vec<Decision>), Stop> {
        let (qnp, mut lacking, mut moves) = (self.qnp, applicable, Vec::new());
        let all = state.applicable()?;
        state.meter().spend(60 + 2 * all.len() as u64)?;
        let mut draws = Draws::of(all);
        while (thorough || !lacking.is_empty() || moves.len() < LEAST_TESTED)
            && let Some(action) = draws.next(&mut self.random)
        {
            let transition = state.transition(action)?;
            let after = state.values_after(&transition.change)?;
            let admitting = Rule::all(qnp).filter(|rule| rule.admits(&state.values, &after));
            let representing = admitting.map(|rule| rule.id.action).collect_vec();
            lacking.retain(|&decision| {
                representing.iter().all(|&it| qnp.decision_for(it) != decision)
            });
            self.findings.changed.extend(
                (0..after.len()).filter(|&feature| after[feature] != self.initial[feature]),
            );
            let scope = if representing.is_empty() { Scope::Reachable } else { onward };
            moves.push(Move { transition, representing, scope });
        }
        Ok((moves, lacking))
    }

    fn walks(&mut self, trail: &mut Trail, within: Scope, until: u64) -> Result<(), Stop> {
        let mut idle = 0;
        loop {
            self.budget.report(|| {
                format!(
                    "sampling {}: {} states",
                    self.subject.sample.problem.name,
                    self.examined[1].len()
                )
            });
            let known = self.examined[within as usize].len();
            trail.rewind()?;
            self.walk(trail, within, until)?;
            idle = if self.examined[within as usize].len() == known { idle + 1 } else { 0 };
            if idle == MOST_IDLE_WALKS || trail.state.meter().spent() >= until {
                return Ok(());
            }
        }
    }

    fn habit(&mut self, within: Scope) -> Habit {
        let mut preferences = self.qnp.action_ids().collect_vec();
        preferences.shuffle(&mut self.random);
        if within == Scope::Reachable {
            return Habit { preferences, noise: 1.0, is_thorough: false };
        }
        let noise = *[0.0, 0.05, 0.3, 1.0].choose(&mut self.random).unwrap_or(&1.0);
        // One allowed step shows that rules are closed, but any of the others may close a cycle.
        let is_thorough = self.qnp.is_rule_set() && self.random.random_bool(0.5);
        Habit { preferences, noise, is_thorough }
    }

    /// Examines one state after another, and moves to one that is not on the trail if there is one.
    fn walk(&mut self, trail: &mut Trail, within: Scope, until: u64) -> Result<(), Stop> {
        let (longest, habit) = (8 * self.subject.sample.problem.size() + 20, self.habit(within));
        let (mut on_trail, mut scope) = (FxHashSet::default(), Scope::Abstract);
        search::walk(trail, longest, |trail| {
            if trail.len() > 0 && trail.state.meter().spent() >= until {
                return Ok(None);
            }
            on_trail.insert(trail.state.fingerprint());
            // The moves come in random order.
            let moves = self.examine(trail, scope, habit.is_thorough)?;
            let is_random = self.random.random_bool(habit.noise);
            let rank = |next: &Move| {
                let is_liked = |action| is_random || next.representing.contains(action);
                let after = trail.state.fingerprint_after(&next.transition.change);
                (on_trail.contains(&after), habit.preferences.iter().position(is_liked))
            };
            let next = moves.into_iter().filter(|next| next.scope <= within).min_by_key(rank);
            let Some(next) = next else { return Ok(None) };
            scope = next.scope;
            Ok(Some(next.transition))
        })
    }

    /// Breadth-first search, for the shortest counterexamples. Gives whether it covered the scope.
    fn search(&mut self, trail: &mut Trail, within: Scope, until: u64) -> Result<bool, Stop> {
        // By node.
        let mut scopes = vec![Scope::Abstract];
        search::breadth_first(trail, until, |trail, frontier| {
            for next in self.examine(trail, scopes[frontier.node()], true)? {
                if next.scope <= within && frontier.is_new(trail.state, &next.transition) {
                    scopes.push(next.scope);
                    frontier.keep(next.transition);
                }
            }
            Ok(ControlFlow::Continue(()))
        })
    }
}
