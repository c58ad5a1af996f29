//! The ground engine: states packed into words, for enumerating millions of them.
//!
//! Grounding is a list of passes: reach the atoms, ground the actions, group the atoms, pack the
//! operators, index them. What is not a conjunction of literals becomes a circuit.

mod actions;
mod atoms;
mod calculation;
mod circuit;
mod compile;
mod costs;
mod enumerate;
mod expression;
mod gain;
mod index;
mod lanes;
mod layout;
mod mutex;
mod number;
mod operator;
mod paths;
mod program;
mod relaxation;
mod space;
mod state;
mod table;
mod values;

use std::sync::Arc;

use itertools::Itertools;

pub(crate) use costs::undefined_cost;
pub(crate) use enumerate::Counts;
pub(crate) use relaxation::{FactId, OperatorId, Relaxation, RuleId};
pub(crate) use space::{Space, StateId};
pub(crate) use state::{GroundState, StateVariable};
pub(crate) use values::{Evaluator, Values};

use self::actions::{Condition, ground_actions};
use self::atoms::Atoms;
use self::compile::{Bindings, Compiler};
use self::index::Index;
use self::lanes::{LANES, Lanes};
use self::layout::Layout;
use self::mutex::mutex_groups;
use self::operator::{Guard, Operator, Situation};
use self::program::Program;
use super::Interpreter;
use crate::limits::{Budget, Stop};
use crate::pddl::{Domain, GroundAction, Problem};

/// A grounded problem.
pub(crate) struct Task<'a> {
    pub domain: &'a Domain,
    pub problem: &'a Problem,
    atoms: Arc<Atoms>,
    layout: Arc<Layout>,
    initial: Vec<u64>,
    /// `None` if no state is a goal.
    goal: Option<Guard>,
    operators: Vec<Operator>,
    names: Vec<GroundAction>,
    index: Index,
    program: Program,
}

/// Memory that [`Task::expand`] reuses.
#[derive(Default)]
pub(crate) struct Scratch {
    registers: Vec<Lanes>,
    matches: Vec<(u32, u64)>,
    next: Vec<u64>,
}

/// A join can take long without giving anything, so grounding has a bound on its work as well.
fn grounding_allowance(budget: &Budget) -> u64 {
    (budget.limits.ground_actions as u64).saturating_mul(300).max(5_000_000)
}

fn blame_actions(stop: Stop, budget: &Budget) -> Stop {
    match stop {
        Stop::Effort | Stop::Limit { .. } => Stop::ground_actions(budget.limits.ground_actions),
        other => other,
    }
}

fn blame_size(stop: Stop, budget: &Budget) -> Stop {
    if stop == Stop::Effort { Stop::ground_size(budget.limits.ground_size()) } else { stop }
}

impl<'a> Task<'a> {
    pub fn ground(
        domain: &'a Domain,
        problem: &'a Problem,
        budget: &Budget,
    ) -> Result<Task<'a>, Stop> {
        Task::build(domain, problem, false, budget).map(|(task, _)| task)
    }

    /// The same, with its relaxation unless grounding has shown that no state is a goal.
    pub fn ground_and_relax(
        domain: &'a Domain,
        problem: &'a Problem,
        budget: &Budget,
    ) -> Result<(Task<'a>, Option<Relaxation>), Stop> {
        Task::build(domain, problem, true, budget)
    }

    fn build(
        domain: &'a Domain,
        problem: &'a Problem,
        relaxes: bool,
        budget: &Budget,
    ) -> Result<(Task<'a>, Option<Relaxation>), Stop> {
        budget.report(|| format!("grounding {}", problem.name));
        let mut interpreter = Interpreter::new(domain, problem, 0, budget);
        interpreter.allow(grounding_allowance(budget));
        let atoms = Arc::new(
            Atoms::reachable(&mut interpreter).map_err(|stop| blame_actions(stop, budget))?,
        );
        interpreter.allow(grounding_allowance(budget));
        let compile = || {
            let mut compiler = Compiler::new(interpreter, &atoms, &[], budget);
            let actions = ground_actions(domain, problem, &atoms, &mut compiler, budget)?;
            let goal = compiler.formula(&problem.goal, &mut Bindings::default())?;
            let goal = Condition::of(&mut compiler.circuit, vec![goal]);
            Ok((actions, goal, compiler.finish()?))
        };
        let (actions, goal, circuit) = compile().map_err(|stop| blame_size(stop, budget))?;

        let init: Vec<_> = problem
            .init
            .iter()
            .filter_map(|atom| atoms.find(atom.predicate, &atom.arguments))
            .collect();
        let groups = mutex_groups(domain, problem, &atoms, &actions, &init);
        let layout = Arc::new(Layout::new(&atoms, &actions, &init, groups.clone()));
        let mut outputs = Vec::new();
        let guard =
            goal.as_ref().and_then(|goal| Guard::new(goal, &circuit, &layout, &mut outputs));
        let packed = actions.iter().filter_map(|action| {
            let (operator, required) = Operator::new(action, &circuit, &layout, &mut outputs)?;
            Some((Some((operator, action)), required))
        });
        let (mut unordered, required): (Vec<_>, Vec<_>) = packed.unzip();
        let (index, order) = Index::new(required);
        let (operators, actions): (Vec<_>, Vec<_>) =
            order.into_iter().filter_map(|position| unordered[position].take()).unzip();
        drop(unordered);
        budget.check()?;
        let names = actions.iter().map(|action| action.name.clone()).collect_vec();
        let relaxation = goal.filter(|_| relaxes && guard.is_some()).map(|goal| {
            let mut preference = (0..names.len()).map(OperatorId::new).collect_vec();
            if problem.has_action_costs() {
                preference.sort_by_cached_key(|it| problem.base_cost(domain, &names[it.index()]));
            }
            let (goal, circuit, groups) = (&goal, &circuit, &groups[..]);
            relaxation::Source {
                atoms: &atoms,
                actions,
                preference,
                goal,
                circuit,
                layout: &layout,
                groups,
            }
            .relax()
        });
        let program = Program::new(&circuit, &layout, &outputs);
        let initial = layout.pack(&problem.init, &atoms);
        let task = Task {
            domain,
            problem,
            initial,
            atoms,
            layout,
            goal: guard,
            operators,
            names,
            index,
            program,
        };
        Ok((task, relaxation))
    }

    /// Words in a packed state.
    pub fn words(&self) -> usize {
        self.layout.words
    }

    /// Fails if a number has overflowed in any state so far. What was computed from it cannot be trusted.
    pub fn refuse_overflow(&self) -> Result<(), Stop> {
        self.layout.fluents.refuse_overflow()
    }

    pub fn explore(&self, budget: &Budget) -> Result<Counts, Stop> {
        enumerate::enumerate::<false>(self, budget).map(|(counts, _)| counts)
    }

    /// Shows each transition of the states: the state's position, the operator and the successor.
    /// Gives the number of goals among the states. `WORDS` is their width, or 0 for any.
    #[inline]
    fn expand<const WORDS: usize>(
        &self,
        states: &[u64],
        scratch: &mut Scratch,
        mut show: impl FnMut(usize, usize, &[u64]),
    ) -> u64 {
        let words = if WORDS == 0 { self.words() } else { WORDS };
        scratch.next.resize(words, 0);
        let (next, mut goals) = (&mut scratch.next[..words], 0);
        for (batch, states) in states.chunks(LANES * words).enumerate() {
            self.program.run(states, &[], &mut scratch.registers);
            for (lane, state) in states.chunks_exact(words).enumerate() {
                let at = Situation {
                    state,
                    outputs: &self.program.outputs,
                    registers: &scratch.registers,
                    fluents: &self.layout.fluents,
                    lane,
                };
                goals += u64::from(self.goal.as_ref().is_some_and(|goal| goal.holds(&at)));
                scratch.matches.clear();
                self.index.matches(state, &mut scratch.matches);
                for &(first, mut matching) in &scratch.matches {
                    while matching != 0 {
                        let operator = (first + matching.trailing_zeros()) as usize;
                        matching &= matching - 1;
                        if self.operators[operator].apply::<WORDS>(&at, next) {
                            show(batch * LANES + lane, operator, next);
                        }
                    }
                }
            }
        }
        goals
    }
}
