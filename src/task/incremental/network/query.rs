//! Finds the bindings of a rule's body.
//!
//! The order of the joins is not planned, since relations grow and shrink in a run. Each stage binds
//! more variables from the literal that has the fewest matching rows at that moment. What there is to
//! do after a choice is worked out when it is first made, and kept.

use std::cell::{Cell, OnceCell};

use rand::Rng;
use rand_chacha::ChaCha8Rng;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::Network;
use super::relation::{Positions, RelationId, When};
use crate::pddl::{ObjectId, Tuple};
use crate::task::incremental::Fallible;
use crate::task::incremental::rule::{Arg, Rule, Test};

/// Positions in the registers, which hold a rule's variables and then its constants.
type Slots = SmallVec<[usize; 4]>;

/// `Ok(true)` ends the enumeration.
pub(crate) type Flow = Fallible<bool>;

/// Is given the registers, which start with the rule's variables.
pub(crate) type Consumer<'c, 'a> = &'c mut dyn FnMut(&mut Network<'a>, &[ObjectId]) -> Flow;

struct Condition {
    test: Test,
    slots: Slots,
    positive: bool,
    when: When,
}

/// How a tuple goes into slots: by position, those that it binds and those that it must match.
struct Pattern {
    binds: Vec<(usize, usize)>,
    checks: Vec<(usize, usize)>,
}

impl Pattern {
    fn new(places: impl Iterator<Item = (usize, usize)>, bound: &mut [bool]) -> Pattern {
        let (checks, binds) =
            places.partition(|&(_, slot)| std::mem::replace(&mut bound[slot], true));
        Pattern { binds, checks }
    }

    #[inline]
    fn load(&self, tuple: &[ObjectId], registers: &mut [ObjectId]) -> bool {
        self.binds.iter().for_each(|&(position, slot)| registers[slot] = tuple[position]);
        self.checks.iter().all(|&(position, slot)| registers[slot] == tuple[position])
    }
}

/// What is wanted of the bindings.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Wanted {
    /// Each derivation once.
    Derivations,
    /// Each head at least once.
    Heads,
    /// Whether there is one.
    Existence,
}

struct Scan {
    condition: usize,
    relation: RelationId,
    positions: Positions,
    key: Slots,
    index: OnceCell<usize>,
    then: OnceCell<(Pattern, Stage)>,
}

struct Stage {
    wanted: Wanted,
    bound: Vec<bool>,
    tests: Vec<usize>,
    /// Parts of the rest that share no open variable with the others, and must each have a binding.
    parts: Vec<Stage>,
    rest: Vec<usize>,
    scans: Vec<Scan>,
    /// The bound variables that still matter.
    live: Slots,
}

struct Shape {
    conditions: Vec<Condition>,
    head: Slots,
    variables: usize,
}

pub(crate) struct Query {
    shape: Shape,
    registers: SmallVec<[ObjectId; 16]>,
    seed: Pattern,
    first: Stage,
}

/// The state of a search for one head that the consumer accepts.
#[derive(Default)]
pub(crate) struct Search<'r> {
    pub random: Option<&'r mut ChaCha8Rng>,
    /// Hashes of the partial bindings tried so far, all in vain.
    pub tried: Option<FxHashSet<u64>>,
    /// Once the meter is past this, the search ends as if the consumer had accepted a head.
    pub until: Option<&'r Cell<u64>>,
}

impl Query {
    /// For a numbered rule. Each run gives objects for `seed`. Literal i is read as `when(i)` says,
    /// or is left out. `objects` is the relation of all objects.
    pub fn new(
        rule: &Rule,
        seed: &[Arg],
        when: impl Fn(usize) -> Option<When>,
        wanted: Wanted,
        objects: RelationId,
    ) -> Query {
        let args = rule.body.iter().flat_map(|it| &it.args).chain(&rule.head);
        let variables = args.filter_map(|arg| arg.var()).max().map_or(0, |var| var.index() + 1);
        let mut registers = smallvec::smallvec![ObjectId(0); variables];
        let mut slots = |args: &[Arg]| -> Slots {
            let slot = |arg: &Arg| match *arg {
                Arg::Var(var) => var.index(),
                Arg::Object(object) => {
                    SmallVec::push(&mut registers, object);
                    registers.len() - 1
                }
            };
            args.iter().map(slot).collect()
        };
        let (head, seed) = (slots(&rule.head), slots(seed));
        let conditions = rule.body.iter().enumerate().filter_map(|(at, it)| {
            let when = when(at)?;
            Some(Condition { test: it.test, slots: slots(&it.args), positive: it.positive, when })
        });
        let mut conditions: Vec<_> = conditions.collect();
        for slot in (0..variables).filter(|slot| !seed.contains(slot)) {
            let mut uses = conditions.iter().filter(|it| it.slots.contains(&slot));
            let is_needed = head.contains(&slot) || uses.clone().next().is_some();
            if is_needed && !uses.any(|it| it.binder().is_some()) {
                let (test, slots) = (Test::In(objects), smallvec::smallvec![slot]);
                conditions.push(Condition { test, slots, positive: true, when: When::Now });
            }
        }
        let mut bound: Vec<_> = (0..registers.len()).map(|slot| slot >= variables).collect();
        let seed = Pattern::new(seed.into_iter().enumerate(), &mut bound);
        let all = (0..conditions.len()).collect();
        let shape = Shape { conditions, head, variables };
        Query { first: shape.stage(wanted, bound, all), shape, registers, seed }
    }

    #[inline]
    pub fn head(&self, registers: &[ObjectId]) -> Tuple {
        gather(&self.shape.head, registers)
    }
}

#[inline]
fn gather(slots: &[usize], registers: &[ObjectId]) -> Tuple {
    slots.iter().map(|&slot| registers[slot]).collect()
}

impl Condition {
    fn binder(&self) -> Option<RelationId> {
        if let (Test::In(relation), true) = (self.test, self.positive) {
            Some(relation)
        } else {
            None
        }
    }
}

impl Shape {
    fn stage(&self, wanted: Wanted, bound: Vec<bool>, conditions: Vec<usize>) -> Stage {
        let is_ready = |&at: &usize| self.conditions[at].slots.iter().all(|&slot| bound[slot]);
        let (mut tests, mut rest): (Vec<_>, Vec<_>) = conditions.into_iter().partition(is_ready);
        tests.sort_by_key(|&at| matches!(self.conditions[at].test, Test::Nearer(..)));
        let mut parts = Vec::new();
        if wanted != Wanted::Derivations {
            let components = self.components(&rest, &bound);
            let is_alone = components.len() == 1;
            for component in components {
                let mut slots = component.iter().flat_map(|&at| &self.conditions[at].slots);
                let stays = match wanted {
                    Wanted::Heads => slots.any(|slot| !bound[*slot] && self.head.contains(slot)),
                    _ => is_alone,
                };
                rest.retain(|at| stays || !component.contains(at));
                if !(stays && is_alone) {
                    parts.push(self.stage(Wanted::Existence, bound.clone(), component));
                }
            }
        }
        let scans = rest.iter().filter_map(|&at| {
            let slots = self.conditions[at].slots.iter().copied().enumerate();
            let (positions, key) = slots.filter(|&(_, slot)| bound[slot]).unzip();
            let (relation, index, then) =
                (self.conditions[at].binder()?, OnceCell::new(), OnceCell::new());
            Some(Scan { condition: at, relation, positions, key, index, then })
        });
        let matters = |slot: &usize| {
            self.head.contains(slot)
                || rest.iter().any(|&at| self.conditions[at].slots.contains(slot))
        };
        let live = (0..self.variables).filter(|slot| bound[*slot] && matters(slot)).collect();
        Stage { wanted, tests, parts, scans: scans.collect(), live, rest, bound }
    }

    /// The groups of conditions that open variables link.
    fn components(&self, conditions: &[usize], bound: &[bool]) -> Vec<Vec<usize>> {
        let mut components: Vec<Vec<usize>> = Vec::new();
        for &at in conditions {
            let is_open_here =
                |slot: &usize| !bound[*slot] && self.conditions[at].slots.contains(slot);
            let is_linked = |component: &mut Vec<usize>| {
                component.iter().any(|&other| self.conditions[other].slots.iter().any(is_open_here))
            };
            let merged = components.extract_if(.., is_linked).flatten().chain([at]).collect();
            components.push(merged);
        }
        components
    }

    fn after(&self, stage: &Stage, scan: &Scan) -> (Pattern, Stage) {
        let mut bound = stage.bound.clone();
        let places = self.conditions[scan.condition].slots.iter().copied().enumerate();
        let pattern = Pattern::new(places.filter(|&(_, slot)| !stage.bound[slot]), &mut bound);
        let rest = stage.rest.iter().copied().filter(|&at| at != scan.condition).collect();
        (pattern, self.stage(stage.wanted, bound, rest))
    }
}

/// Where a scan of so many rows starts, and by how many it goes back each time, so that it meets each once.
fn tour(rows: usize, random: &mut Option<&mut ChaCha8Rng>) -> (usize, usize) {
    let Some(random) = random.as_mut().filter(|_| rows > 1) else { return (rows - 1, 1) };
    loop {
        let stride = random.random_range(1..rows as u32) as usize;
        let (mut divisor, mut rest) = (rows, stride);
        while rest != 0 {
            (divisor, rest) = (rest, divisor % rest);
        }
        if divisor == 1 {
            return (random.random_range(0..rows as u32) as usize, stride);
        }
    }
}

impl<'a> Network<'a> {
    /// A query on the present state, for a numbered rule.
    pub fn query(&self, rule: &Rule, seed: &[Arg], wanted: Wanted) -> Query {
        Query::new(rule, seed, |_| Some(When::Now), wanted, self.objects)
    }

    pub fn run(&mut self, query: &Query, seed: &[ObjectId], consumer: Consumer<'_, 'a>) -> Flow {
        self.search(query, seed, &mut Search::default(), consumer)
    }

    /// The consumer may open a step, if it takes it back or ends the search.
    pub fn search(
        &mut self,
        query: &Query,
        seed: &[ObjectId],
        search: &mut Search,
        consumer: Consumer<'_, 'a>,
    ) -> Flow {
        let mut registers = SmallVec::<[_; 16]>::from_slice(&query.registers);
        Ok(query.seed.load(seed, &mut registers)
            && self.descend(&query.shape, &query.first, &mut registers, search, consumer)?)
    }

    fn descend(
        &mut self,
        shape: &Shape,
        stage: &Stage,
        registers: &mut [ObjectId],
        search: &mut Search,
        consumer: Consumer<'_, 'a>,
    ) -> Flow {
        self.spend(1 + stage.tests.len())?;
        for &at in &stage.tests {
            if !self.passes(&shape.conditions[at], registers)? {
                return Ok(false);
            }
        }
        if let (Some(tried), false) = (&mut search.tried, stage.scans.is_empty()) {
            if search.until.is_some_and(|until| self.meter.spent() > until.get()) {
                return Ok(true);
            }
            let live = gather(&stage.live, registers);
            if !tried.insert(self.orbit(std::ptr::from_ref(stage).addr(), &live)) {
                return Ok(false);
            }
        }
        for part in &stage.parts {
            if !self
                .descend(shape, part, registers, &mut Search::default(), &mut |_, _| Ok(true))?
            {
                return Ok(false);
            }
        }
        let mut best: Option<(&Scan, usize, usize, usize)> = None;
        for scan in &stage.scans {
            let relation = &mut self.relations[scan.relation.index()];
            let index = *scan.index.get_or_init(|| relation.index(&scan.positions));
            let key = gather(&scan.key, registers);
            let bucket = relation.find_bucket(index, &key);
            let rows = bucket.map_or(0, |bucket| relation.bucket(index, bucket).len());
            let Some(bucket) = bucket.filter(|_| rows > 0) else {
                self.note_scan(scan.relation, &scan.positions, &key);
                return Ok(false);
            };
            if best.is_none_or(|(.., fewest)| rows < fewest) {
                best = Some((scan, index, bucket, rows));
            }
            if rows == 1 {
                break;
            }
        }
        let Some((scan, index, bucket, rows)) = best else { return consumer(self, registers) };
        if self.is_recording() {
            self.note_scan(scan.relation, &scan.positions, &gather(&scan.key, registers));
        }
        let (pattern, next) = scan.then.get_or_init(|| shape.after(stage, scan));
        let (when, (mut place, stride)) =
            (shape.conditions[scan.condition].when, tour(rows, &mut search.random));
        for _ in 0..rows {
            let relation = self.relation(scan.relation);
            let row = relation.bucket(index, bucket)[place];
            if relation.has(row, when)
                && pattern.load(relation.tuple(row), registers)
                && self.descend(shape, next, registers, search, consumer)?
            {
                return Ok(true);
            }
            place = if place < stride { place + rows - stride } else { place - stride };
        }
        Ok(false)
    }

    #[inline]
    fn passes(&mut self, condition: &Condition, registers: &[ObjectId]) -> Flow {
        let tuple = gather(&condition.slots, registers);
        let holds = match condition.test {
            Test::In(relation) => {
                self.note_read(relation, &tuple);
                self.relation(relation).contains(&tuple, condition.when)
            }
            Test::Equal => tuple[0] == tuple[1],
            Test::Precedes => tuple[0] < tuple[1],
            Test::Nearer(graph, distance) => self.is_nearer(graph, &tuple, distance)?,
            Test::Closure(_) => unreachable!("factoring replaces every closure"),
        };
        Ok(holds == condition.positive)
    }
}
