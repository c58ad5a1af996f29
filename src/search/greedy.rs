//! The planner for grounded problems: greedy best-first search with lazy evaluation.
//!
//! As in LAMA (Richter and Westphal, JAIR 2010), open lists by the FF heuristic and by the count of landmarks
//! take turns, each with a twin for the operators of the relaxed plan, which gets extra turns after any
//! progress. One more list takes novel states first (Corrêa and Seipp, *Alternation-Based Novelty Search*,
//! ICAPS 2025), and so leaves plateaus on which both heuristics are blind.
//!
//! It drops only states that are dead ends of the relaxation, and operators that the goal does not depend on.
//! So a search that runs dry proves that there is no plan. It can be paused, and several can take turns.

use fixedbitset::FixedBitSet;

use super::landmarks::Landmarks;
use super::lookahead::Lookahead;
use super::novelty::Novelty;
use super::open_list::{OpenList, Successors};
use super::relaxed_plan::RelaxedPlanner;
use crate::limits::{Meter, Stop};
use crate::pddl::GroundAction;
use crate::task::{FactId, OperatorId, Relaxation, Scratch, Task, TupleSet};

/// The extra turns that progress earns the lists of preferred operators. It is LAMA's figure.
const BOOST: i64 = 1000;
/// After so many states without a new least length of the relaxed plan, a search is not advancing.
const PLATEAU: usize = 200;
/// What a state takes beyond its words and its successors: its node, and its entries in the lists.
const BYTES_PER_STATE: usize = 160;
/// The work for a state beyond its heuristics, in the units of [`RelaxedPlanner::work`].
const WORK_PER_STATE: u64 = 200;

/// Where a search stands.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Status {
    Found(Vec<GroundAction>),
    /// There is no plan.
    Exhausted,
    Paused,
}

/// A grounded problem with its relaxation.
#[derive(Clone, Copy)]
pub(crate) struct Ground<'a> {
    pub task: &'a Task<'a>,
    pub relaxation: &'a Relaxation,
}

/// How far from its parent a node may lie.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Pace {
    Steps,
    /// It may also lie at the end of a [`Lookahead`]. That is far faster where goals hardly interact, and rushes into
    /// dead ends where they do.
    Leaps,
}

struct Node {
    /// The node before it, and the positions of the operators that led here.
    origin: Option<Successors>,
    /// The landmarks that were reached on the way.
    reached: FixedBitSet,
    due_landmarks: u32,
}

/// The positions of the open lists.
const BY_RELAXED_PLAN: usize = 0;
const BY_LANDMARKS: usize = 1;
const BY_NOVELTY: usize = 2;
const PREFERRED_BY_RELAXED_PLAN: usize = 3;
const PREFERRED_BY_LANDMARKS: usize = 4;

/// What is sought in place of the problem's goal.
struct Stopover<'a> {
    literals: Vec<FactId>,
    /// For the problem's goal, which must stay within reach.
    onward: RelaxedPlanner<'a>,
}

pub(crate) struct GreedySearch<'a> {
    task: &'a Task<'a>,
    relaxation: &'a Relaxation,
    stopover: Option<Stopover<'a>>,
    relaxed_planner: RelaxedPlanner<'a>,
    landmarks: Landmarks<'a>,
    novelty: Novelty,
    lookahead: Option<Lookahead<'a>>,
    /// The leap to take before anything in the open lists.
    leap: Option<Successors>,
    /// A state's position here is that of its node.
    states: TupleSet<u64>,
    nodes: Vec<Node>,
    /// The operators that are applicable in each node, with the preferred ones first.
    operators: Vec<OperatorId>,
    open: [OpenList; 5],
    /// The least values of the two heuristics so far.
    least_length: u32,
    least_due: u32,
    /// The first node with that least length.
    best_node: usize,
    most_bytes: usize,
    scratch: Scratch,
}

impl<'a> GreedySearch<'a> {
    /// From a packed state to the problem's goal, or else to some literals. It ends with [`Stop::Memory`] once its
    /// states take about so many bytes.
    pub fn new(
        Ground { task, relaxation }: Ground<'a>,
        start: &[u64],
        literals: Option<&[FactId]>,
        pace: Pace,
        most_bytes: usize,
        meter: &Meter,
    ) -> Result<Self, Stop> {
        let goal = literals.unwrap_or(&relaxation.goal);
        // A search in leaps is meant to be over before a thorough analysis would be.
        let landmarks = Landmarks::new(relaxation, start, goal, pace == Pace::Steps, meter)?;
        let mut states = TupleSet::new(task.words());
        states.insert(start);
        // There is a table of novelty for each count of landmarks, and together they get half the memory.
        let novelty = Novelty::new(task, most_bytes / 2 / (landmarks.len() + 1));
        Ok(GreedySearch {
            task,
            relaxation,
            relaxed_planner: RelaxedPlanner::new(relaxation, goal),
            stopover: literals.map(|literals| Stopover {
                literals: literals.to_vec(),
                onward: RelaxedPlanner::new(relaxation, &relaxation.goal),
            }),
            landmarks,
            novelty,
            lookahead: (pace == Pace::Leaps).then(|| Lookahead::new(task, relaxation)),
            leap: None,
            states,
            nodes: Vec::new(),
            operators: Vec::new(),
            open: Default::default(),
            least_length: u32::MAX,
            least_due: u32::MAX,
            best_node: 0,
            most_bytes,
            scratch: Scratch::default(),
        })
    }

    /// Whether it has lately come nearer to the goal than ever.
    pub fn is_advancing(&self) -> bool {
        self.nodes.len() < self.best_node + PLATEAU
    }

    /// Goes on for about so much work.
    pub fn resume(&mut self, work: u64, meter: &Meter) -> Result<Status, Stop> {
        if self.nodes.is_empty()
            && self.expand(None, FixedBitSet::with_capacity(self.landmarks.len()), meter)?
        {
            return Ok(Status::Found(Vec::new()));
        }
        let until = meter.spent().saturating_add(work);
        while meter.spent() < until {
            let Some(way) = self.leap.take().or_else(|| self.next_step()) else {
                return self.task.refuse_overflow().map(|()| Status::Exhausted);
            };
            let parent = way.parent as usize;
            let (mut state, mut reached) =
                (self.states.get(parent).to_vec(), self.nodes[parent].reached.clone());
            for position in way.operators.clone() {
                if position > way.operators.start {
                    self.landmarks.note(&state, &mut reached);
                    meter.spend(self.landmarks.len() as u64)?;
                }
                let operator = self.operators[position as usize];
                let next = self.task.successor(&state, operator, &mut self.scratch);
                state.copy_from_slice(next);
                meter.spend(10 + 2 * state.len() as u64)?;
            }
            if self.states.insert(&state).1 && self.expand(Some(way), reached, meter)? {
                return Ok(Status::Found(self.path_to_last()));
            }
        }
        Ok(Status::Paused)
    }

    /// From the list whose turn it is.
    fn next_step(&mut self) -> Option<Successors> {
        // This list gets every successor.
        if self.open[BY_RELAXED_PLAN].is_empty() {
            return None;
        }
        let list = self.open.iter_mut().filter(|it| !it.is_empty()).min_by_key(|it| it.turns)?;
        list.turns += 1;
        let (parent, position) = list.pop()?;
        Some(Successors { parent, operators: position..position + 1 })
    }

    /// Makes the node of the newest state, and opens its successors. Gives whether it is a goal.
    fn expand(
        &mut self,
        origin: Option<Successors>,
        mut reached: FixedBitSet,
        meter: &Meter,
    ) -> Result<bool, Stop> {
        self.check_size(meter)?;
        let node = self.nodes.len();
        let state = self.states.get(node);
        let parent = origin.as_ref().map(|way| way.parent as usize);
        let due = self.landmarks.count(state, &mut reached);
        self.nodes.push(Node { origin, reached, due_landmarks: due });

        let mut applicable = Vec::new();
        let is_goal = self.task.operators_in(state, &mut self.scratch, &mut applicable);
        self.task.refuse_overflow()?;
        if is_goal {
            return Ok(true);
        }
        if let Some(Stopover { literals, onward }) = &mut self.stopover {
            let is_live = onward.plan_from(state).is_some();
            meter.spend(std::mem::take(&mut onward.work))?;
            if !is_live || literals.iter().all(|&fact| self.relaxation.holds(fact, state)) {
                return Ok(is_live);
            }
        }
        let length = self.relaxed_planner.plan_from(state);
        let work = std::mem::take(&mut self.relaxed_planner.work);
        meter
            .spend(WORK_PER_STATE + work + 2 * (applicable.len() + self.landmarks.len()) as u64)?;
        let Some(length) = length else { return Ok(false) };

        let is_best = length < self.least_length;
        if is_best {
            self.best_node = node;
        }
        // One leap follows another only as long as they lead nearer than ever.
        let has_leapt = self.nodes[node].origin.as_ref().is_some_and(|it| it.operators.len() > 1);
        if let Some(lookahead) = &mut self.lookahead
            && (is_best || !has_leapt)
        {
            lookahead.follow(state, self.relaxed_planner.ordered_plan());
            meter.spend(std::mem::take(&mut lookahead.work))?;
            if lookahead.steps.len() > 1 {
                let first = self.operators.len() as u32;
                self.operators.extend(&lookahead.steps);
                let operators = first..self.operators.len() as u32;
                self.leap = Some(Successors { parent: node as u32, operators });
            }
        }
        if length < self.least_length || due < self.least_due {
            (self.least_length, self.least_due) =
                (length.min(self.least_length), due.min(self.least_due));
            self.open[PREFERRED_BY_RELAXED_PLAN].turns -= BOOST;
            self.open[PREFERRED_BY_LANDMARKS].turns -= BOOST;
        }
        meter.budget.report(|| {
            format!("searching: {node} states, about {} steps to go", self.least_length)
        });
        let in_class = parent.filter(|&parent| self.nodes[parent].due_landmarks == due);
        let novelty = self.novelty.of(state, in_class.map(|it| self.states.get(it)), due as usize);

        applicable.retain(|operator| self.relaxation.relevant.contains(operator.index()));
        let first = self.operators.len() as u32;
        self.operators.extend(applicable.iter().filter(|&&it| self.relaxed_planner.uses(it)));
        let preferred =
            Successors { parent: node as u32, operators: first..self.operators.len() as u32 };
        self.operators.extend(applicable.iter().filter(|&&it| !self.relaxed_planner.uses(it)));
        let all = Successors { parent: node as u32, operators: first..self.operators.len() as u32 };
        self.open[BY_RELAXED_PLAN].push((length, 0), all.clone());
        self.open[BY_LANDMARKS].push((due, 0), all.clone());
        self.open[BY_NOVELTY].push((novelty.into(), due), all);
        self.open[PREFERRED_BY_RELAXED_PLAN].push((length, 0), preferred.clone());
        self.open[PREFERRED_BY_LANDMARKS].push((due, 0), preferred);
        Ok(false)
    }

    fn check_size(&self, meter: &Meter) -> Result<(), Stop> {
        let most = meter.budget.limits.states;
        if self.states.len() > most {
            return Err(Stop::states(most));
        }
        let per_state = BYTES_PER_STATE + 8 * self.task.words() + self.landmarks.len() / 8;
        let bytes = self.states.len() * per_state + 4 * self.operators.len() + self.novelty.bytes();
        // Positions of operators are numbered in 32 bits.
        if bytes > self.most_bytes || self.operators.len() > u32::MAX as usize / 2 {
            return Err(Stop::Memory);
        }
        Ok(())
    }

    fn path_to_last(&self) -> Vec<GroundAction> {
        let last = self.nodes.last().and_then(|node| node.origin.as_ref());
        let ways =
            std::iter::successors(last, |way| self.nodes[way.parent as usize].origin.as_ref());
        let positions = ways.flat_map(|way| way.operators.clone().rev());
        let action = |position| self.task.action(self.operators[position as usize]).clone();
        let mut path: Vec<_> = positions.map(action).collect();
        path.reverse();
        path
    }
}
