//! Checks some states of an instance that is too large to enumerate: walks, then the states near the start.

use std::collections::VecDeque;

use itertools::Itertools;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rustc_hash::{FxHashMap, FxHashSet};

use super::cycle::Steps;
use super::findings::{Fault, Findings, Scope, holding};
use super::job::Subject;
use crate::abstraction::Sample;
use crate::abstraction::walker::Walker;
use crate::limits::{Budget, Stop};
use crate::pddl::{GroundAction, Value};
use crate::policy::{Rule, is_initial};
use crate::qnp::{ActionId, Decision, satisfies};
use crate::task::{Change, Instance, Interpreter};

/// A walk tests at least so many transitions of a state, if it has them.
const LEAST_TESTED: usize = 8;
/// After so many walks in a row without a new state, walking is given up.
const MOST_IDLE_WALKS: usize = 20;

/// A transition.
struct Move {
    ground: GroundAction,
    change: Change,
    /// The actions or rules that represent it.
    representing: Vec<ActionId>,
    /// The narrowest scope of the path with this transition.
    scope: Scope,
}

struct Sampler<'a> {
    subject: &'a Subject<'a>,
    walker: Walker<'a>,
    budget: &'a Budget,
    random: ChaCha8Rng,
    initial: Vec<Value>,
    /// From the initial state to the current one.
    path: Vec<GroundAction>,
    changes: Vec<Change>,
    /// The narrowest scope that the path keeps to.
    scope: Scope,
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
    let mut findings = Findings::new(&subject.sample.abstraction.qnp);
    findings.exhaustive = false;
    let walker = match Walker::new(subject.sample, subject.instance, ceiling, budget) {
        Err(Stop::Effort) => return Ok(findings),
        walker => walker?,
    };
    if !walker.is_initial() {
        findings.note((Fault::Init, Scope::Abstract), subject.witness(Vec::new(), Vec::new()));
    }
    let (initial, random) = (walker.values.clone(), ChaCha8Rng::seed_from_u64(seed));
    let mut sampler = Sampler {
        subject,
        walker,
        budget,
        random,
        initial,
        path: Vec::new(),
        changes: Vec::new(),
        scope: Scope::Abstract,
        examined: Default::default(),
        allowed: Steps::new(),
        numbers: FxHashMap::default(),
        findings,
    };
    Stop::finished(sampler.sample(work))?;
    let Sampler { mut findings, examined, walker, allowed, .. } = sampler;
    if let Some(lasso) = allowed.nearest_cycle() {
        findings.note((Fault::Cycle, Scope::Abstract), subject.witness(lasso.path, lasso.cycle));
    }
    findings.states = examined.map(|states| states.len() as u64);
    findings.instances = usize::from(
        findings.states[Scope::Abstract as usize] > 0 || !findings.witnesses.is_empty(),
    );
    findings.work = walker.interpreter.work();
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
    fn sample(&mut self, work: u64) -> Result<(), Stop> {
        self.walks(Scope::Abstract, work / 2)?;
        self.walks(Scope::Reachable, work / 4 * 3)?;
        let covered = self.search(Scope::Abstract, work / 10 * 9)?;
        self.findings.exhaustive = self.search(Scope::Reachable, work)? && covered;
        Ok(())
    }

    fn has_work(&self, until: u64) -> bool {
        self.walker.interpreter.work() < until
    }

    fn note(&mut self, fault: Fault, scope: Scope, unrepresented: Option<&GroundAction>) {
        let scopes =
            [Scope::Abstract, Scope::Reachable].into_iter().filter(|&wider| wider >= scope);
        for key in scopes.map(|scope| (fault, scope)) {
            if self
                .findings
                .witnesses
                .get(&key)
                .is_none_or(|known| self.path.len() < known.path.len())
            {
                self.findings.note(
                    key,
                    self.subject.witness(self.path.clone(), Vec::from_iter(unrepresented.cloned())),
                );
            }
        }
    }

    /// Tests the current state, and gives the transitions that it looked at that stay in `within`.
    /// Unless `thorough`, it stops looking once each applicable action has proved sound.
    fn examine(&mut self, within: Scope, thorough: bool) -> Result<Vec<Move>, Stop> {
        let (qnp, valuation) = (self.walker.qnp(), self.walker.valuation());
        let (is_abstract_goal, is_goal) = (qnp.is_goal(&valuation), self.walker.is_goal()?);
        let scope = self.scope;
        if is_abstract_goal && !is_goal {
            self.note(Fault::Goal, scope, None);
        }
        // In the abstract scope a goal is not expanded, but it is a reachable state all the same.
        let onward = if is_abstract_goal || is_goal { Scope::Reachable } else { scope };
        let mut applicable = qnp.decisions();
        applicable.retain(|decision| satisfies(&valuation, decision.precondition(qnp)));
        let (mut moves, lacking) = self.try_transitions(applicable, onward, thorough)?;
        if !is_goal || !qnp.is_rule_set() {
            for decision in lacking {
                self.note(Fault::NoStep(decision), onward, None);
            }
            if let Some(unrepresented) = moves.iter().find(|next| next.representing.is_empty()) {
                self.note(Fault::Incomplete, Scope::Reachable, Some(&unrepresented.ground));
            }
        }
        if qnp.is_rule_set() {
            moves
                .iter()
                .filter(|next| next.scope == Scope::Abstract)
                .for_each(|next| self.allow(next));
        }
        self.findings.applied.extend(holding(qnp, &valuation));
        for states in &mut self.examined[scope as usize..] {
            states.insert(self.walker.fingerprint);
        }
        moves.retain(|next| next.scope <= within);
        Ok(moves)
    }

    /// The first step that is recorded leaves the initial state, which so gets the number 0.
    fn allow(&mut self, step: &Move) {
        let here = self.walker.fingerprint;
        let [from, to] = [here, here.wrapping_add(step.change.fingerprint())].map(|state| {
            let next = self.numbers.len();
            *self.numbers.entry(state).or_insert(next)
        });
        self.allowed.add(from, step.ground.clone(), to);
    }

    /// Also gives those of the applicable decisions that represent none of the transitions.
    fn try_transitions(
        &mut self,
        applicable: Vec<Decision>,
        onward: Scope,
        thorough: bool,
    ) -> Result<(Vec<Move>, Vec<Decision>), Stop> {
        let (qnp, mut lacking, mut moves) = (self.walker.qnp(), applicable, Vec::new());
        let all = self.walker.interpreter.applicable()?;
        self.walker.interpreter.charge(60 + 2 * all.len() as u64)?;
        // Drawing the schema first keeps one with thousands of ground actions from hiding one with a few.
        let mut by_schema: Vec<Vec<GroundAction>> =
            all.chunk_by(|a, b| a.schema == b.schema).map(<[_]>::to_vec).collect();
        while !by_schema.is_empty()
            && (thorough || !lacking.is_empty() || moves.len() < LEAST_TESTED)
        {
            let schema = self.random.random_range(0..by_schema.len());
            let position = self.random.random_range(0..by_schema[schema].len());
            let ground = by_schema[schema].swap_remove(position);
            if by_schema[schema].is_empty() {
                by_schema.swap_remove(schema);
            }
            let change = self.walker.interpreter.change_of(&ground)?;
            let after = self.walker.values_after(&change)?;
            let admitting = Rule::all(qnp).filter(|rule| rule.admits(&self.walker.values, &after));
            let representing = admitting.map(|rule| rule.id.action).collect_vec();
            lacking.retain(|&decision| {
                representing.iter().all(|&it| qnp.decision_for(it) != decision)
            });
            self.findings.changed.extend(
                (0..after.len()).filter(|&feature| after[feature] != self.initial[feature]),
            );
            let scope = if representing.is_empty() { Scope::Reachable } else { onward };
            moves.push(Move { ground, change, representing, scope });
        }
        Ok((moves, lacking))
    }

    fn take(&mut self, Move { ground, change, scope, .. }: Move) -> Result<(), Stop> {
        self.walker.advance(&change)?;
        self.path.push(ground);
        self.changes.push(change);
        self.scope = scope;
        Ok(())
    }

    /// Goes to the end of a path from the initial state.
    fn go_to(&mut self, way: &[&Move]) -> Result<(), Stop> {
        let (path, changes): (Vec<_>, Vec<_>) =
            way.iter().map(|step| (step.ground.clone(), step.change.clone())).unzip();
        let shared = self.path.iter().zip(&path).take_while(|(own, other)| own == other).count();
        self.walker.travel(&self.changes[shared..], &changes[shared..])?;
        (self.path, self.changes) = (path, changes);
        self.scope = way.last().map_or(Scope::Abstract, |last| last.scope);
        self.walker.interpreter.charge(20 * way.len() as u64)
    }

    fn walks(&mut self, scope: Scope, until: u64) -> Result<(), Stop> {
        let longest = 8 * self.subject.sample.problem.size() + 20;
        let mut idle = 0;
        loop {
            self.budget.report(|| {
                format!(
                    "sampling {}: {} states",
                    self.subject.sample.problem.name,
                    self.examined[1].len()
                )
            });
            let known = self.examined[scope as usize].len();
            self.go_to(&[])?;
            // With fixed preferences a walk acts like a policy, and so gets to where numbers are zero.
            let mut preferences = self.walker.qnp().action_ids().collect_vec();
            preferences.shuffle(&mut self.random);
            let noise = if scope == Scope::Abstract {
                *[0.0, 0.05, 0.3, 1.0].choose(&mut self.random).unwrap_or(&1.0)
            } else {
                1.0
            };
            // One allowed step shows that rules are closed, but any of the others may close a cycle.
            let thorough = self.walker.qnp().is_rule_set()
                && scope == Scope::Abstract
                && self.random.random_bool(0.5);
            let mut on_path = FxHashSet::default();
            while self.step(scope, &preferences, (noise, thorough), &mut on_path)?
                && self.path.len() < longest
                && self.has_work(until)
            {}
            idle = if self.examined[scope as usize].len() == known { idle + 1 } else { 0 };
            if idle == MOST_IDLE_WALKS || !self.has_work(until) {
                return Ok(());
            }
        }
    }

    /// Examines the current state and moves on, to a state that is not on the path if there is one.
    fn step(
        &mut self,
        scope: Scope,
        preferences: &[ActionId],
        (noise, thorough): (f64, bool),
        on_path: &mut FxHashSet<u128>,
    ) -> Result<bool, Stop> {
        let here = self.walker.fingerprint;
        on_path.insert(here);
        // The moves come in random order.
        let moves = self.examine(scope, thorough)?;
        let is_random = self.random.random_bool(noise);
        let rank = |next: &Move| {
            let preference = preferences
                .iter()
                .position(|action| is_random || next.representing.contains(action));
            (on_path.contains(&here.wrapping_add(next.change.fingerprint())), preference)
        };
        let Some(next) = moves.into_iter().min_by_key(rank) else { return Ok(false) };
        self.take(next).map(|()| true)
    }

    /// Breadth-first search, for the shortest counterexamples. Gives whether it covered the scope.
    fn search(&mut self, scope: Scope, until: u64) -> Result<bool, Stop> {
        // Each transition taken, with the position of the one before it.
        let mut tree: Vec<(Option<usize>, Move)> = Vec::new();
        let (mut queue, mut seen) = (VecDeque::from([None]), FxHashSet::from_iter([0]));
        while let Some(node) = queue.pop_front() {
            if !self.has_work(until) {
                return Ok(false);
            }
            let nodes = std::iter::successors(node, |&node: &usize| tree[node].0);
            let mut way: Vec<&Move> = nodes.map(|node| &tree[node].1).collect();
            way.reverse();
            self.go_to(&way)?;
            for next in self.examine(scope, true)? {
                if seen.insert(self.walker.fingerprint.wrapping_add(next.change.fingerprint())) {
                    queue.push_back(Some(tree.len()));
                    tree.push((node, next));
                }
            }
        }
        Ok(true)
    }
}
