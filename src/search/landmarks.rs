//! Landmarks, and the heuristic that counts those still to reach (Richter and Westphal, *The LAMA Planner*,
//! JAIR 2010).
//!
//! A landmark is a fact, or one of a few facts, that every plan makes true. To have a parcel at B that is at
//! A, it must be in some truck, and before that a truck must be at A. They are found backwards from the goal:
//! what all the rules need that can be the first to reach a landmark is one too. Which rules can be first is
//! read off the labels of Zhu and Givan (*Landmark Extraction via Planning Graph Propagation*, 2003).
//!
//! They only guide a search, and never make it drop a state.

use std::collections::VecDeque;

use fixedbitset::FixedBitSet;
use itertools::Itertools;
use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

use crate::limits::{Meter, Stop};
use crate::task::{FactId, Relaxation, RuleId};

/// A wider disjunction is true nearly everywhere, and says little.
const MOST_DISJUNCTS: usize = 4;
/// The work for labels, which is about two seconds. Without them fewer landmarks are found.
const LABEL_WORK: u64 = 300_000_000;

type Facts = SmallVec<[FactId; 2]>;

#[derive(Default)]
struct Landmark {
    /// One of them must hold.
    facts: Facts,
    is_goal: bool,
    /// The landmarks for which this one must hold just before they are first reached.
    enables: Vec<usize>,
    /// For a goal: other goals that it would be in the way of, and that it therefore waits for.
    waits_for: Vec<usize>,
}

pub(crate) struct Landmarks<'a> {
    relaxation: &'a Relaxation,
    list: Vec<Landmark>,
    /// The position of each in the list.
    positions: FxHashMap<Facts, usize>,
}

/// By fact: the facts that are false at the start and that every way to it makes true, sorted. `None` if
/// there is no way.
type Labels = Vec<Option<Vec<FactId>>>;

fn labels(relaxation: &Relaxation, start: &[u64], meter: &Meter) -> Result<Labels, Stop> {
    let at_start = |fact| relaxation.holds(fact, start).then(Vec::new);
    let mut labels: Labels = relaxation.facts().map(at_start).collect();
    let rules = relaxation.operators.len();
    let mut open: VecDeque<RuleId> = (0..rules).map(RuleId::new).collect();
    let mut is_open = FixedBitSet::with_capacity(rules);
    is_open.insert_range(..);
    let mut union = Vec::new();
    while let Some(rule) = open.pop_front() {
        is_open.remove(rule.index());
        let needs = relaxation.preconditions.get(rule.index());
        let effects = relaxation.effects.get(rule.index());
        meter.spend((needs.len() + effects.len()) as u64)?;
        let is_least =
            |fact: &FactId| labels[fact.index()].as_ref().is_some_and(|it| it.len() <= 1);
        if effects.iter().all(is_least) || needs.iter().any(|fact| labels[fact.index()].is_none()) {
            continue;
        }
        union.clear();
        union.extend(needs.iter().flat_map(|fact| labels[fact.index()].iter().flatten()));
        union.sort_unstable();
        union.dedup();
        meter.spend(4 * union.len() as u64)?;
        for &fact in effects {
            match &mut labels[fact.index()] {
                Some(label) => {
                    let before = label.len();
                    label.retain(|it| *it == fact || union.binary_search(it).is_ok());
                    if label.len() == before {
                        continue;
                    }
                }
                none => *none = Some(union.iter().copied().merge([fact]).dedup().collect()),
            }
            let consumers = relaxation.consumers.get(fact.index());
            meter.spend(consumers.len() as u64)?;
            open.extend(consumers.iter().filter(|it| !is_open.put(it.index())));
        }
    }
    Ok(labels)
}

impl<'a> Landmarks<'a> {
    /// Those of the plans from a packed state to these facts. Unless `thorough`, it spares the labels.
    pub fn new(
        relaxation: &'a Relaxation,
        start: &[u64],
        goals: &[FactId],
        thorough: bool,
        meter: &Meter,
    ) -> Result<Self, Stop> {
        let labels = match thorough {
            true => meter.attempt(LABEL_WORK, || labels(relaxation, start, meter))?,
            false => None,
        };
        let labels =
            labels.unwrap_or_else(|| relaxation.facts().map(|_| Some(Vec::new())).collect());
        let mut landmarks =
            Landmarks { relaxation, list: Vec::new(), positions: FxHashMap::default() };
        for &goal in goals {
            if let Some(position) = landmarks.add(smallvec![goal]) {
                landmarks.list[position].is_goal = true;
            }
        }
        for &fact in goals.iter().flat_map(|goal| labels[goal.index()].iter().flatten()) {
            landmarks.add(smallvec![fact]);
        }
        let mut done = 0;
        while let Some(Landmark { facts, .. }) = landmarks.list.get(done) {
            if !facts.iter().any(|&fact| relaxation.holds(fact, start)) {
                let can_be_first = |rule: &RuleId| {
                    relaxation.preconditions.get(rule.index()).iter().all(|need| {
                        let label = labels[need.index()].as_ref();
                        label.is_some_and(|it| {
                            facts.iter().all(|own| it.binary_search(own).is_err())
                        })
                    })
                };
                let all = facts.iter().flat_map(|fact| relaxation.achievers.get(fact.index()));
                meter.spend(all.clone().count() as u64)?;
                let first = all.copied().filter(can_be_first).collect_vec();
                landmarks.add_shared_needs(done, &first, start);
            }
            done += 1;
        }
        landmarks.order_goals();
        Ok(landmarks)
    }

    /// Its position. No state tells whether the fact of a gate holds, so that is none.
    fn add(&mut self, facts: Facts) -> Option<usize> {
        facts.iter().try_for_each(|&fact| self.relaxation.predicate_of(fact).map(drop))?;
        Some(*self.positions.entry(facts).or_insert_with_key(|facts| {
            self.list.push(Landmark { facts: facts.clone(), ..Landmark::default() });
            self.list.len() - 1
        }))
    }

    /// Adds what all these rules need: the same fact, or one of a few with the same predicate.
    fn add_shared_needs(&mut self, landmark: usize, rules: &[RuleId], start: &[u64]) {
        let relaxation = self.relaxation;
        let needs = |rule: &RuleId| relaxation.preconditions.get(rule.index());
        let Some(first) = rules.first() else { return };
        let (shared, others): (Vec<FactId>, Vec<FactId>) = needs(first)
            .iter()
            .partition(|fact| rules.iter().all(|rule| needs(rule).binary_search(fact).is_ok()));
        let mut found: Vec<Facts> = shared.iter().map(|&fact| smallvec![fact]).collect();
        for predicate in others.iter().filter_map(|&it| relaxation.predicate_of(it)).unique() {
            let is_member = |fact: &&FactId| {
                relaxation.predicate_of(**fact) == Some(predicate) && !shared.contains(fact)
            };
            if !rules.iter().all(|rule| needs(rule).iter().any(|fact| is_member(&fact))) {
                continue;
            }
            let members = rules.iter().flat_map(|rule| needs(rule).iter().filter(is_member));
            let facts: Facts =
                members.copied().unique().take(MOST_DISJUNCTS + 1).sorted().collect();
            let says_nothing = |&fact: &FactId| {
                relaxation.holds(fact, start) || self.positions.contains_key(&[fact][..])
            };
            if facts.len() <= MOST_DISJUNCTS && !facts.iter().any(says_nothing) {
                found.push(facts);
            }
        }
        for facts in found {
            if let Some(position) = self.add(facts) {
                self.list[position].enables.push(landmark);
            }
        }
    }

    /// A goal waits for another if it excludes something that the other needs (Koehler and Hoffmann, *On
    /// Reasonable and Forced Goal Orderings*, JAIR 2000). `(on a b)` waits for `(on b c)`, which needs
    /// `(holding b)`. Goals that would wait for each other do not.
    fn order_goals(&mut self) {
        let groups_of = |landmark: &Landmark| match landmark.facts[..] {
            [fact] => self.relaxation.mutex_groups(fact),
            _ => &[],
        };
        let goals = self.list.iter().enumerate().filter(|(_, landmark)| landmark.is_goal);
        let goals_in = goals
            .flat_map(|(position, goal)| groups_of(goal).iter().map(move |group| (group, position)))
            .into_group_map();
        let mut order = DiGraphMap::<usize, ()>::new();
        for (position, need) in self.list.iter().enumerate() {
            let excluded = groups_of(need).iter().filter_map(|group| goals_in.get(group)).flatten();
            for &later in excluded.filter(|&&goal| goal != position) {
                for &earlier in
                    need.enables.iter().filter(|&&it| it != later && self.list[it].is_goal)
                {
                    order.add_edge(earlier, later, ());
                }
            }
        }
        for component in kosaraju_scc(&order) {
            let members: FxHashSet<usize> = component.iter().copied().collect();
            for &earlier in &component {
                for later in order.neighbors(earlier).filter(|later| !members.contains(later)) {
                    self.list[later].waits_for.push(earlier);
                }
            }
        }
    }

    pub fn len(&self) -> usize {
        self.list.len()
    }

    fn holds(&self, landmark: &Landmark, state: &[u64]) -> bool {
        landmark.facts.iter().any(|&fact| self.relaxation.holds(fact, state))
    }

    /// Adds those of the packed state to the landmarks that were reached on the way there.
    pub fn note(&self, state: &[u64], reached: &mut FixedBitSet) {
        for (position, landmark) in self.list.iter().enumerate() {
            if !reached.contains(position)
                && self.holds(landmark, state)
                && landmark.waits_for.iter().all(|&earlier| reached.contains(earlier))
            {
                reached.insert(position);
            }
        }
    }

    /// Notes the state, and gives how many are not reached, or are false and needed again.
    pub fn count(&self, state: &[u64], reached: &mut FixedBitSet) -> u32 {
        self.note(state, reached);
        let is_due = |&(position, landmark): &(usize, &Landmark)| {
            let is_needed =
                || landmark.is_goal || landmark.enables.iter().any(|&it| !reached.contains(it));
            !reached.contains(position) || !self.holds(landmark, state) && is_needed()
        };
        self.list.iter().enumerate().filter(is_due).count() as u32
    }
}
