//! Lists all reachable states, layer by layer and in parallel. Their numbers do not depend on the threads.
//!
//! A batch of one layer is cut into a fixed number of chunks. Each chunk sorts its successors into
//! a fixed number of shards by hash; then each shard takes its share of every chunk, in order. No
//! step needs a lock, and new states are numbered shard by shard.

use rayon::prelude::*;

use super::table::{SHARD_BITS, Table, hash};
use super::{Scratch, Task};
use crate::limits::{Budget, Limit, Limits, Stop};

const SHARDS: usize = 1 << SHARD_BITS;
const CHUNKS: usize = 16;
/// Words of successors in one batch: they should stay in the cache.
const BATCH_WORDS: usize = 1 << 19;
/// Below this many words of successors, waking another thread costs more than it saves.
const PARALLEL_WORDS: usize = 1 << 12;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
pub(crate) struct Counts {
    pub states: u64,
    pub transitions: u64,
    pub goal_states: u64,
}

/// States in order of distance from the initial one, which is the first, and their transitions.
#[derive(Default)]
pub(super) struct Graph {
    pub states: Vec<u64>,
    /// By state: where its targets start. One more entry closes the last.
    pub starts: Vec<u32>,
    pub targets: Vec<u32>,
}

#[derive(Default)]
#[repr(align(128))]
struct Chunk {
    scratch: Scratch,
    buckets: [Vec<u64>; SHARDS],
    goals: u64,
    /// For the graph: each transition's shard, and each state's number of transitions.
    route: Vec<u8>,
    degrees: Vec<u32>,
    targets: Vec<u32>,
}

#[repr(align(128))]
struct Shard<const WORDS: usize, const GRAPH: bool> {
    table: Table<WORDS, GRAPH>,
    fresh: Vec<u64>,
    /// For the graph: by chunk, the numbers that the table gave, and what each is among all states.
    numbers: [Vec<u32>; CHUNKS],
    global: Vec<u32>,
}

struct Enumeration<'a, const WORDS: usize, const GRAPH: bool> {
    task: &'a Task<'a>,
    chunks: Vec<Chunk>,
    shards: Vec<Shard<WORDS, GRAPH>>,
    next_layer: Vec<u64>,
    counts: Counts,
    graph: Graph,
}

/// Enumerates the reachable states, and keeps them if `GRAPH`.
pub(super) fn enumerate<const GRAPH: bool>(
    task: &Task,
    budget: &Budget,
) -> Result<(Counts, Graph), Stop> {
    let result = match task.words() {
        1 => Enumeration::<1, GRAPH>::new(task).run(budget),
        2 => Enumeration::<2, GRAPH>::new(task).run(budget),
        _ => Enumeration::<0, GRAPH>::new(task).run(budget),
    };
    task.refuse_overflow().and(result)
}

fn for_each<T: Send>(items: &mut [T], parallel: bool, work: impl Fn(usize, &mut T) + Sync) {
    if parallel {
        items
            .par_iter_mut()
            .enumerate()
            .with_max_len(1)
            .for_each(|(index, item)| work(index, item));
    } else {
        items.iter_mut().enumerate().for_each(|(index, item)| work(index, item));
    }
}

#[inline]
fn shard_of(state: &[u64]) -> usize {
    (hash(state) >> (64 - SHARD_BITS)) as usize
}

impl<'a, const WORDS: usize, const GRAPH: bool> Enumeration<'a, WORDS, GRAPH> {
    fn new(task: &'a Task<'a>) -> Self {
        let shard = |_| Shard {
            table: Table::new(task.words()),
            fresh: Vec::new(),
            numbers: Default::default(),
            global: Vec::new(),
        };
        Enumeration {
            task,
            chunks: (0..CHUNKS).map(|_| Chunk::default()).collect(),
            shards: (0..SHARDS).map(shard).collect(),
            next_layer: Vec::new(),
            counts: Counts::default(),
            graph: Graph { starts: vec![0], ..Graph::default() },
        }
    }

    fn run(mut self, budget: &Budget) -> Result<(Counts, Graph), Stop> {
        let words = self.task.words();
        self.chunks[0].buckets[shard_of(&self.task.initial)].extend(&self.task.initial);
        self.absorb(1, false);
        // Batches are sized by the words of successors that a state had in the last one.
        let (mut layer, mut yield_per_state) = (Vec::new(), BATCH_WORDS / 64);
        while !self.next_layer.is_empty() {
            layer.clear();
            std::mem::swap(&mut layer, &mut self.next_layer);
            let mut rest = &layer[..];
            while !rest.is_empty() {
                self.check_limits(budget)?;
                let size = (BATCH_WORDS / yield_per_state).clamp(1, rest.len() / words);
                let batch;
                (batch, rest) = rest.split_at(size * words);
                let transitions = self.step(batch, size * yield_per_state >= PARALLEL_WORDS);
                yield_per_state = (transitions * words / size).max(yield_per_state / 4).max(words);
            }
            if GRAPH {
                self.graph.states.extend(&layer);
            }
        }
        Ok((self.counts, self.graph))
    }

    /// Memory is bounded too: wide states, and the transitions of a graph, reach the limit sooner.
    fn check_limits(&self, budget: &Budget) -> Result<(), Stop> {
        budget.check()?;
        self.task.refuse_overflow()?;
        budget.report(|| format!("enumerating: {} states", self.counts.states));
        let (states, limit) = (self.counts.states as usize, budget.limits.states);
        let room = limit.max(Limits::DEFAULT.states);
        let too_many = |what, most| Err(Stop::Limit { what, most, limit: Limit::States });
        if states > limit {
            Err(Stop::states(limit))
        } else if states * self.task.words() > room + room / 2 {
            too_many("states of this width", (room + room / 2) / self.task.words())
        } else if self.graph.targets.len() > limit.saturating_mul(10).clamp(1 << 20, 1 << 31) {
            too_many("transitions", limit.saturating_mul(10).clamp(1 << 20, 1 << 31))
        } else {
            Ok(())
        }
    }

    /// Expands a batch, and gives its number of transitions.
    fn step(&mut self, batch: &[u64], parallel: bool) -> usize {
        let (task, words) = (self.task, self.task.words());
        let size =
            (batch.len() / words).div_ceil(CHUNKS).next_multiple_of(super::lanes::LANES) * words;
        let used = batch.len().div_ceil(size);
        for_each(&mut self.chunks[..used], parallel && used > 1, |index, chunk| {
            chunk.expand::<WORDS, GRAPH>(
                task,
                &batch[index * size..batch.len().min((index + 1) * size)],
            );
        });
        self.absorb(used, parallel);
        let chunks = &mut self.chunks[..used];
        if GRAPH {
            for_each(chunks, parallel, |index, chunk| chunk.resolve(index, &self.shards));
            for chunk in &*chunks {
                let mut end = self.graph.targets.len() as u32;
                self.graph.starts.extend(chunk.degrees.iter().map(|degree| {
                    end += degree;
                    end
                }));
                self.graph.targets.extend(&chunk.targets);
            }
        }
        let transitions =
            chunks.iter().flat_map(|chunk| &chunk.buckets).map(Vec::len).sum::<usize>() / words;
        self.counts.transitions += transitions as u64;
        self.counts.goal_states += chunks.iter().map(|chunk| chunk.goals).sum::<u64>();
        transitions
    }

    /// Puts the successors of the first chunks into the tables, and the new ones into the next layer.
    fn absorb(&mut self, chunks: usize, parallel: bool) {
        for_each(&mut self.shards, parallel, |index, shard| {
            shard.fresh.clear();
            for (chunk, numbers) in self.chunks[..chunks].iter().zip(&mut shard.numbers) {
                numbers.clear();
                shard.table.insert_all(&chunk.buckets[index], &mut shard.fresh, numbers);
            }
        });
        for shard in &mut self.shards {
            let first = self.counts.states;
            self.counts.states += (shard.fresh.len() / self.task.words()) as u64;
            self.next_layer.extend(&shard.fresh);
            if GRAPH {
                shard.global.extend(first as u32..self.counts.states as u32);
            }
        }
    }
}

impl Chunk {
    fn expand<const WORDS: usize, const GRAPH: bool>(&mut self, task: &Task, states: &[u64]) {
        self.buckets.iter_mut().for_each(Vec::clear);
        if GRAPH {
            self.route.clear();
            self.degrees.clear();
            self.degrees.resize(states.len() / task.words(), 0);
        }
        self.goals = task.expand::<WORDS>(states, &mut self.scratch, |state, _, next| {
            let shard = shard_of(next);
            self.buckets[shard].extend_from_slice(next);
            if GRAPH {
                self.route.push(shard as u8);
                self.degrees[state] += 1;
            }
        });
    }

    fn resolve<const WORDS: usize, const GRAPH: bool>(
        &mut self,
        index: usize,
        shards: &[Shard<WORDS, GRAPH>],
    ) {
        let mut read = [0; SHARDS];
        self.targets.clear();
        self.targets.extend(self.route.iter().map(|&shard| {
            let (read, shard) = (&mut read[shard as usize], &shards[shard as usize]);
            *read += 1;
            shard.global[shard.numbers[index][*read - 1] as usize]
        }));
    }
}
