//! Checks every state of an instance whose state space is at hand.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::cycle::Steps;
use super::findings::{Fault, Findings, Scope, holding};
use super::job::Subject;
use crate::limits::{Budget, Stop};
use crate::policy::{Rule, is_initial, valuation};
use crate::qnp::{Decision, Qnp, satisfies};
use crate::task::{Evaluator, Space, StateId, Values};

const STATES_PER_JOB: usize = 1 << 16;
const MOST_CACHE_BITS: u32 = 13;

/// The states on the way to a fault, and those of its cycle if it is one.
type PathAndCycle = [Vec<StateId>; 2];

/// What follows from each row of values alone.
struct Rows<'a> {
    qnp: &'a Qnp,
    values: &'a Values,
    decisions: Vec<Decision>,
    /// Words in a set of decisions.
    words: usize,
    applicable: Vec<u64>,
    is_abstract_goal: Vec<bool>,
}

impl<'a> Rows<'a> {
    fn new(qnp: &'a Qnp, values: &'a Values) -> Self {
        let decisions = qnp.decisions();
        let words = decisions.len().div_ceil(64).max(1);
        let mut rows = Rows {
            qnp,
            values,
            decisions,
            words,
            applicable: vec![0; values.rows() * words],
            is_abstract_goal: Vec::new(),
        };
        for (row, applicable) in rows.applicable.chunks_mut(words).enumerate() {
            let valuation = valuation(values.features(row));
            rows.is_abstract_goal.push(qnp.is_goal(&valuation));
            for (index, decision) in rows.decisions.iter().enumerate() {
                applicable[index / 64] |=
                    u64::from(satisfies(&valuation, decision.precondition(qnp))) << (index % 64);
            }
        }
        rows
    }

    fn applicable(&self, row: usize) -> &[u64] {
        &self.applicable[row * self.words..][..self.words]
    }

    fn is_false_goal(&self, row: usize) -> bool {
        self.is_abstract_goal[row] && !self.values.is_goal(row)
    }

    #[cold]
    fn representing(&self, from: usize, to: usize, set: &mut [u64]) {
        set.fill(0);
        for index in members(self.applicable(from)) {
            let fits = Rule::among(self.qnp, self.decisions[index])
                .any(|rule| rule.admits(self.values.features(from), self.values.features(to)));
            set[index / 64] |= u64::from(fits) << (index % 64);
        }
    }
}

fn members(set: &[u64]) -> impl Iterator<Item = usize> {
    (0..64 * set.len()).filter(|index| set[index / 64] >> (index % 64) & 1 == 1)
}

/// Examines states in order, and keeps the first with each fault.
struct Examiner<'a> {
    space: &'a Space<'a>,
    rows: &'a Rows<'a>,
    /// A direct-mapped cache: a pair of rows, then the decisions that represent a step between them.
    cache: Vec<u64>,
    cache_bits: u32,
    /// The applicable decisions that represent nothing so far, and those whose fault is known.
    lacking: Vec<u64>,
    known: Vec<u64>,
    /// The state, and for an unrepresented transition its target.
    faults: BTreeMap<Fault, (StateId, StateId)>,
    /// By row: whether one of its states has been tested against G_F.
    met: Vec<bool>,
}

impl<'a> Examiner<'a> {
    fn new(space: &'a Space<'a>, rows: &'a Rows<'a>) -> Self {
        let cache_bits = (2 * rows.values.rows().ilog2() + 3).min(MOST_CACHE_BITS);
        let cache = vec![u64::MAX; (1 + rows.words) << cache_bits];
        let (lacking, known, met) =
            (vec![0; rows.words], vec![0; rows.words], vec![false; rows.values.rows()]);
        Examiner { space, rows, cache, cache_bits, lacking, known, faults: BTreeMap::new(), met }
    }

    #[inline]
    fn test_goal(&mut self, state: StateId, row: usize) {
        if !std::mem::replace(&mut self.met[row], true) && self.rows.is_false_goal(row) {
            self.faults.entry(Fault::Goal).or_insert((state, state));
        }
    }

    /// Shows each successor, and whether the transition to it is represented.
    #[inline]
    fn test_actions(&mut self, state: StateId, row: usize, show: impl FnMut(StateId, bool)) {
        match self.rows.words {
            1 => self.test_actions_in(1, state, row, show),
            words => self.test_actions_in(words, state, row, show),
        }
    }

    /// Inlined so that the usual width of one word is a constant.
    #[inline(always)]
    fn test_actions_in(
        &mut self,
        words: usize,
        state: StateId,
        row: usize,
        mut show: impl FnMut(StateId, bool),
    ) {
        let lacking = &mut self.lacking[..words];
        for ((lacking, applicable), known) in
            lacking.iter_mut().zip(&self.rows.applicable[row * words..]).zip(&self.known)
        {
            *lacking = applicable & !known;
        }
        for next in self.space.successors(state) {
            let next_row = self.rows.values.row_of(next);
            let pair = (row as u64) << 32 | next_row as u64;
            let slot =
                (pair.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - self.cache_bits)) as usize;
            let entry = &mut self.cache[slot * (1 + words)..][..1 + words];
            if entry[0] != pair {
                entry[0] = pair;
                self.rows.representing(row, next_row, &mut entry[1..]);
            }
            lacking
                .iter_mut()
                .zip(&entry[1..])
                .for_each(|(lacking, representing)| *lacking &= !representing);
            show(next, entry[1..].iter().any(|&representing| representing != 0));
        }
        if lacking.iter().any(|&word| word != 0) {
            for index in members(lacking) {
                self.known[index / 64] |= 1 << (index % 64);
                self.faults.insert(Fault::NoStep(self.rows.decisions[index]), (state, state));
            }
        }
    }

    fn examine_range(
        mut self,
        states: std::ops::Range<usize>,
    ) -> BTreeMap<Fault, (StateId, StateId)> {
        let (mut unrepresented, has_rules) = (None, self.rows.qnp.is_rule_set());
        for state in states.map(StateId::new) {
            let row = self.rows.values.row_of(state);
            self.test_goal(state, row);
            if has_rules && self.rows.values.is_goal(row) {
                continue;
            }
            self.test_actions(state, row, |next, is_represented| {
                if unrepresented.is_none() && !is_represented {
                    unrepresented = Some((state, next));
                }
            });
        }
        self.faults.extend(unrepresented.map(|transition| (Fault::Incomplete, transition)));
        self.faults
    }

    /// Searches the abstract scope breadth first. Gives its size, and a shortest path to each fault.
    fn examine_abstract(mut self) -> (usize, Vec<(Fault, PathAndCycle)>) {
        let mut seen = fixedbitset::FixedBitSet::with_capacity(self.space.len());
        seen.insert(0);
        // Each state with the position of its parent.
        let (mut queue, mut done) = (vec![(StateId(0), 0u32)], 0);
        let mut allowed = self.rows.qnp.is_rule_set().then(Steps::new);
        while let Some(&(state, _)) = queue.get(done) {
            let row = self.rows.values.row_of(state);
            self.test_goal(state, row);
            if !self.rows.is_abstract_goal[row] && !self.rows.values.is_goal(row) {
                self.test_actions(state, row, |next, is_represented| {
                    if let Some(steps) = allowed.as_mut().filter(|_| is_represented) {
                        steps.add(state.index(), next, next.index());
                    }
                    if is_represented && !seen.put(next.index()) {
                        queue.push((next, done as u32));
                    }
                });
            }
            done += 1;
        }
        let path_to = |state| {
            let last = queue.iter().position(|&(own, _)| own == state);
            let positions = std::iter::successors(last, |&position| {
                (position > 0).then(|| queue[position].1 as usize)
            });
            let mut path: Vec<_> = positions.map(|position| queue[position].0).collect();
            path.reverse();
            path
        };
        let faults = self
            .faults
            .into_iter()
            .map(|(fault, (state, _))| (fault, [path_to(state), Vec::new()]));
        let cycle = allowed.and_then(|steps| steps.nearest_cycle()).map(|lasso| {
            let entry = lasso.path.last().copied().unwrap_or(StateId(0));
            let from = |first, rest: Vec<_>| [vec![first], rest].concat();
            (Fault::Cycle, [from(StateId(0), lasso.path), from(entry, lasso.cycle)])
        });
        (queue.len(), faults.chain(cycle).collect())
    }
}

pub(super) fn check(subject: &Subject, space: &Space, budget: &Budget) -> Result<Findings, Stop> {
    let abstraction = subject.sample.abstraction;
    let qnp = &abstraction.qnp;
    let evaluator = Evaluator::new(&space.task, subject.instance, &abstraction.features, budget)?;
    let values = evaluator.values(space, subject.instance, budget)?;
    let rows = Rows::new(qnp, &values);
    let examine_job = |job: usize| {
        Examiner::new(space, &rows)
            .examine_range(job * STATES_PER_JOB..space.len().min((job + 1) * STATES_PER_JOB))
    };
    let ((abstract_states, abstract_faults), jobs) = rayon::join(
        || Examiner::new(space, &rows).examine_abstract(),
        || {
            (0..space.len().div_ceil(STATES_PER_JOB))
                .into_par_iter()
                .map(examine_job)
                .collect::<Vec<_>>()
        },
    );

    let mut findings = Findings::new(qnp);
    findings.instances = 1;
    findings.states = [abstract_states as u64, space.len() as u64];
    findings.work = evaluator.work(space)
        + (2 * space.len() + space.transitions() + 20 * values.rows()) as u64
        + 5_000;
    let initial = values.features(values.row_of(StateId(0)));
    if !is_initial(qnp, initial) {
        findings.note((Fault::Init, Scope::Abstract), subject.witness(Vec::new(), Vec::new()));
    }
    for (fault, states) in abstract_faults {
        let [path, cycle] = states.map(|states| space.actions_along(&states));
        findings.note((fault, Scope::Abstract), subject.witness(path, cycle));
    }
    // Later entries replace earlier ones, so the first job has the last word.
    for (fault, (state, next)) in jobs.into_iter().rev().flatten().collect::<BTreeMap<_, _>>() {
        let unrepresented = match fault {
            Fault::Incomplete => space.actions_along(&[state, next]),
            _ => Vec::new(),
        };
        findings.note(
            (fault, Scope::Reachable),
            subject.witness(space.actions_along(&space.path_to(state)), unrepresented),
        );
    }
    for row in 0..values.rows() {
        findings.applied.extend(holding(qnp, &valuation(values.features(row))));
        findings.changed.extend(
            (0..initial.len()).filter(|&feature| values.features(row)[feature] != initial[feature]),
        );
    }
    Ok(findings)
}
