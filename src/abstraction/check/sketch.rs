//! Checks a sketch: that a subgoal is within the width wherever earlier subgoals lead, and that they lead in no circle.
//!
//! A planner may go to any nearest subgoal, so all of them are followed, depth first. The one that IW finds is followed
//! too, since IW may pass over nearer ones. Finding all the nearest takes a plain breadth-first search, so a first pass
//! follows IW alone, and gets to the end of a large problem.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::cycle::Steps;
use super::findings::{Fault, Findings, Scope, holding};
use super::job::Subject;
use crate::limits::{Budget, Stop};
use crate::pddl::{GroundAction, Value};
use crate::policy::{Footprints, Rule, Subgoals, is_initial, valuation};
use crate::qnp::{Decision, Qnp};
use crate::search::{self, Outcome};
use crate::task::{Engine, State, Transition};

/// The part of the work that may go into listing the nearest subgoals of one state.
const PART_FOR_ONE_STATE: u64 = 16;

type Path = Vec<Transition>;

/// A state on the way from the initial one.
struct Frame {
    /// From the subgoal before it.
    path: Path,
    number: usize,
    /// To its subgoals that are still to be followed.
    ways_on: Vec<Path>,
}

struct Checker<'a> {
    subject: &'a Subject<'a>,
    qnp: &'a Qnp,
    engine: Engine<'a>,
    footprints: Footprints,
    initial: Vec<Value>,
    work: u64,
    findings: Findings,
    /// The steps from subgoal to subgoal, between the numbers of the states.
    steps: Steps<Vec<GroundAction>>,
    numbers: FxHashMap<u128, usize>,
    stack: Vec<Frame>,
}

/// Spends about so much work. An instance of which no state could be examined does not count.
pub(super) fn check(subject: &Subject, work: u64, budget: &Budget) -> Result<Findings, Stop> {
    let qnp = &subject.sample.abstraction.qnp;
    let setup = subject.sample.setup(subject.instance, budget)?;
    let footprints = Footprints::of(&setup);
    let mut engine = Engine::new(setup, budget)?;
    let mut checker = Checker {
        subject,
        qnp,
        initial: engine.values()?,
        numbers: FxHashMap::from_iter([(engine.fingerprint(), 0)]),
        engine,
        footprints,
        work,
        findings: Findings::new(qnp),
        steps: Steps::new(),
        stack: Vec::new(),
    };
    if !is_initial(qnp, &checker.initial) {
        checker
            .findings
            .note((Fault::Init, Scope::Abstract), subject.witness(Vec::new(), Vec::new()));
    }
    checker.engine.meter().allow(work);
    let is_finished = Stop::finished(checker.explore(false).and_then(|()| checker.explore(true)))?;

    let Checker { mut findings, steps, engine, .. } = checker;
    if let Some(lasso) = steps.nearest_cycle() {
        let witness = subject.witness(lasso.path.concat(), lasso.cycle.concat());
        findings.note((Fault::Cycle, Scope::Abstract), witness);
    }
    findings.exhaustive &= is_finished;
    findings.instances = usize::from(findings.states[0] > 0 || !findings.witnesses.is_empty());
    findings.work = engine.meter().spent();
    Ok(findings)
}

impl Checker<'_> {
    /// Starts and ends in the initial state. Unless `thorough`, it follows IW alone.
    fn explore(&mut self, thorough: bool) -> Result<(), Stop> {
        let mut entered = FxHashSet::from_iter([0]);
        self.enter(Path::new(), 0, thorough)?;
        while let Some(frame) = self.stack.last_mut() {
            let (from, Some(path)) = (frame.number, frame.ways_on.pop()) else {
                self.engine.travel(&frame.path, &[])?;
                self.stack.pop();
                continue;
            };
            let here = self.engine.fingerprint();
            let there = path.iter().fold(here, |state, step| step.change.fingerprint_from(state));
            let next = self.numbers.len();
            let to = *self.numbers.entry(there).or_insert(next);
            self.steps.add(from, path.iter().map(|step| step.action.clone()).collect(), to);
            if entered.insert(to) {
                self.enter(path, to, thorough)?;
            }
        }
        Ok(())
    }

    fn enter(&mut self, path: Path, number: usize, thorough: bool) -> Result<(), Stop> {
        let most = self.engine.meter().budget.limits.states;
        if number >= most {
            return Err(Stop::states(most));
        }
        self.engine.travel(&[], &path)?;
        self.stack.push(Frame { path, number, ways_on: Vec::new() });
        let ways_on = self.examine(thorough)?;
        self.stack.last_mut().expect("it was just pushed").ways_on = ways_on;
        self.findings.states = self.findings.states.map(|count| count.max(number as u64 + 1));
        Ok(())
    }

    /// Tests the current state, and gives the paths to its subgoals.
    fn examine(&mut self, thorough: bool) -> Result<Vec<Path>, Stop> {
        let values = self.engine.values()?;
        let valuation = valuation(&values);
        self.findings.applied.extend(holding(self.qnp, &valuation));
        self.findings
            .changed
            .extend((0..values.len()).filter(|&at| values[at] != self.initial[at]));
        if self.engine.is_goal()? {
            return Ok(Vec::new());
        }
        if self.qnp.is_goal(&valuation) {
            self.note(Fault::Goal);
            return Ok(Vec::new());
        }
        let rules = Rule::all(self.qnp).filter(|rule| rule.applies(&values)).collect_vec();
        let subgoals = Subgoals { rules: &rules, values: &values, footprints: &self.footprints };
        let is_subgoal = |engine: &mut Engine, change: &_| subgoals.are_reached_by(engine, change);
        let width = self.subject.sample.abstraction.width;
        let Outcome::Found(found) =
            search::iterated_width(&mut self.engine, width, u64::MAX, is_subgoal)?
        else {
            self.note(Fault::NoStep(Decision::Rules));
            return Ok(Vec::new());
        };
        let mut paths = vec![found];
        if thorough {
            let (nearest, are_all) =
                search::all_nearest(&mut self.engine, self.work / PART_FOR_ONE_STATE, is_subgoal)?;
            self.findings.exhaustive &= are_all;
            paths.extend(nearest);
        }
        Ok(paths)
    }

    /// A fault of the current state. Only the abstract scope is searched, and the wider one has its faults.
    fn note(&mut self, fault: Fault) {
        let path = self.stack.iter().flat_map(|frame| &frame.path).map(|step| step.action.clone());
        let witness = self.subject.witness(path.collect(), Vec::new());
        self.findings.note((fault, Scope::Reachable), witness.clone());
        self.findings.note((fault, Scope::Abstract), witness);
    }
}
