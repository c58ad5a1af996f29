//! A set of tuples with an amount for each, which can be read as it was before the open step too.

use smallvec::SmallVec;

use crate::index::index_type;
use crate::pddl::{ObjectId, Tuple};
use crate::task::TupleSet;

index_type!(
    /// A position in the network's relations.
    RelationId
);

/// What a relation keeps for a tuple, such as its number of derivations. Zero is absence.
pub(crate) type Amount = u128;

pub(crate) type Positions = SmallVec<[usize; 4]>;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum When {
    Before = 1,
    Now = 2,
}

/// The flag of a row that is in the log.
const LOGGED: u8 = 4;

/// Numbers tuples in order of arrival. Single objects need no hashing.
pub(super) struct Numbering {
    tuples: TupleSet<ObjectId>,
    singles: Vec<ObjectId>,
    /// By object: one more than its position in `singles`, or zero.
    numbers: Vec<u32>,
}

impl Numbering {
    pub fn new(width: usize) -> Numbering {
        Numbering { tuples: TupleSet::new(width), singles: Vec::new(), numbers: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.tuples.len() + self.singles.len()
    }

    #[inline]
    pub fn get(&self, number: usize) -> &[ObjectId] {
        self.singles.get(number).map_or_else(|| self.tuples.get(number), std::slice::from_ref)
    }

    #[inline]
    pub fn find(&self, tuple: &[ObjectId]) -> Option<usize> {
        match tuple {
            [object] => (*self.numbers.get(object.index())? as usize).checked_sub(1),
            _ => self.tuples.find(tuple),
        }
    }

    #[inline]
    pub fn insert(&mut self, tuple: &[ObjectId]) -> usize {
        let &[object] = tuple else { return self.tuples.insert(tuple).0 };
        if self.numbers.len() <= object.index() {
            self.numbers.resize(object.index() + 1, 0);
        }
        if self.numbers[object.index()] == 0 {
            self.singles.push(object);
            self.numbers[object.index()] = self.singles.len() as u32;
        }
        self.numbers[object.index()] as usize - 1
    }
}

/// The rows, grouped by their objects at some positions.
struct Index {
    positions: Positions,
    keys: Numbering,
    buckets: Vec<SmallVec<[u32; 4]>>,
    /// By row: its bucket, and its place there.
    places: Vec<(u32, u32)>,
}

impl Index {
    fn new(positions: &[usize]) -> Index {
        let keys = Numbering::new(positions.len());
        Index { positions: positions.into(), keys, buckets: Vec::new(), places: Vec::new() }
    }

    fn add(&mut self, row: u32, tuple: &[ObjectId]) {
        let key: Tuple = self.positions.iter().map(|&position| tuple[position]).collect();
        let bucket = self.keys.insert(&key);
        if bucket == self.buckets.len() {
            self.buckets.push(SmallVec::new());
        }
        if self.places.len() <= row as usize {
            self.places.resize(row as usize + 1, (0, 0));
        }
        self.places[row as usize] = (bucket as u32, self.buckets[bucket].len() as u32);
        self.buckets[bucket].push(row);
    }

    fn remove(&mut self, row: u32) {
        let (bucket, place) = self.places[row as usize];
        let rows = &mut self.buckets[bucket as usize];
        rows.swap_remove(place as usize);
        if let Some(&moved) = rows.get(place as usize) {
            self.places[moved as usize].1 = place;
        }
    }
}

/// A row is in the indexes if it was present before the open step or has been written in it. So a
/// step only appends to buckets, and taking it back restores their order: a scan may go on after it.
pub(crate) struct Relation {
    pub arity: usize,
    rows: Numbering,
    flags: Vec<u8>,
    amounts: Vec<Amount>,
    /// The first has all rows in one bucket.
    indexes: Vec<Index>,
    /// The rows written in the open step, each with its earlier amount.
    log: Vec<(u32, Amount)>,
}

impl Relation {
    pub fn new(arity: usize) -> Relation {
        Relation {
            arity,
            rows: Numbering::new(arity),
            flags: Vec::new(),
            amounts: Vec::new(),
            indexes: vec![Index::new(&[])],
            log: Vec::new(),
        }
    }

    /// Exact while no step is open.
    pub fn len(&self) -> usize {
        self.rows_with(0, &[]).len()
    }

    /// The rows that it ever had. A row keeps its number.
    pub fn rows_ever(&self) -> usize {
        self.rows.len()
    }

    /// An estimate, with the slack of growing vectors.
    pub fn bytes(&self) -> usize {
        self.rows_ever() * (36 + 6 * self.arity + 24 * self.indexes.len()) + 32 * self.log.len()
    }

    #[inline]
    pub fn tuple(&self, row: u32) -> &[ObjectId] {
        self.rows.get(row as usize)
    }

    #[inline]
    pub fn has(&self, row: u32, when: When) -> bool {
        self.flags[row as usize] & when as u8 != 0
    }

    #[inline]
    pub fn contains(&self, tuple: &[ObjectId], when: When) -> bool {
        self.rows.find(tuple).is_some_and(|row| self.has(row as u32, when))
    }

    #[inline]
    pub fn amount(&self, tuple: &[ObjectId]) -> Amount {
        self.rows.find(tuple).map_or(0, |row| self.amounts[row])
    }

    /// The index on these positions, which is built on first use.
    pub fn index(&mut self, positions: &[usize]) -> usize {
        let known = self.indexes.iter().position(|index| *index.positions == *positions);
        known.unwrap_or_else(|| {
            let mut index = Index::new(positions);
            self.rows_with(0, &[]).iter().for_each(|&row| index.add(row, self.tuple(row)));
            self.indexes.push(index);
            self.indexes.len() - 1
        })
    }

    /// The index on the first so many positions.
    pub fn prefix_index(&mut self, length: usize) -> usize {
        self.index(&(0..length).collect::<Positions>())
    }

    #[inline]
    pub fn find_bucket(&self, index: usize, key: &[ObjectId]) -> Option<usize> {
        self.indexes[index].keys.find(key)
    }

    #[inline]
    pub fn bucket(&self, index: usize, bucket: usize) -> &[u32] {
        &self.indexes[index].buckets[bucket]
    }

    /// Some of them may be absent before the open step, or now.
    #[inline]
    pub fn rows_with(&self, index: usize, key: &[ObjectId]) -> &[u32] {
        self.find_bucket(index, key).map_or(&[], |bucket| self.bucket(index, bucket))
    }

    /// The present tuples with this key.
    pub fn tuples_with<'r>(
        &'r self,
        index: usize,
        key: &[ObjectId],
    ) -> impl Iterator<Item = &'r [ObjectId]> + use<'r> {
        let rows = self.rows_with(index, key).iter();
        rows.filter(|&&row| self.has(row, When::Now)).map(|&row| self.tuple(row))
    }

    pub fn tuples(&self) -> impl Iterator<Item = &[ObjectId]> {
        self.tuples_with(0, &[])
    }

    pub fn largest_bucket(&self, index: usize) -> usize {
        self.indexes[index].buckets.iter().map(SmallVec::len).max().unwrap_or(0)
    }

    /// Replaces the tuple's amount, and gives the one that it had.
    #[inline]
    pub fn write(&mut self, tuple: &[ObjectId], new: impl FnOnce(Amount) -> Amount) -> Amount {
        let known = self.rows.find(tuple);
        let old = known.map_or(0, |row| self.amounts[row]);
        let amount = new(old);
        if amount == old {
            return old;
        }
        let row = known.unwrap_or_else(|| {
            self.flags.push(0);
            self.amounts.push(0);
            self.rows.insert(tuple)
        });
        if self.flags[row] & LOGGED == 0 {
            self.log.push((row as u32, old));
            if old == 0 {
                self.indexes.iter_mut().for_each(|index| index.add(row as u32, tuple));
            }
        }
        let now = if amount == 0 { 0 } else { When::Now as u8 };
        self.flags[row] = self.flags[row] & When::Before as u8 | LOGGED | now;
        self.amounts[row] = amount;
        old
    }

    pub fn is_written(&self) -> bool {
        !self.log.is_empty()
    }

    /// The rows that the open step added or removed, each with whether it is present now.
    pub fn flips(&self) -> impl Iterator<Item = (u32, bool)> {
        let rows = self.log.iter().map(|&(row, old)| (row, old != 0, self.has(row, When::Now)));
        rows.filter(|&(_, was, is)| was != is).map(|(row, _, is)| (row, is))
    }

    /// The rows whose amount the open step changed.
    pub fn changes(&self) -> impl Iterator<Item = u32> {
        self.log.iter().filter(|&&(row, old)| self.amounts[row as usize] != old).map(|it| it.0)
    }

    /// The same rows, each with its amounts before and now.
    pub fn changed_amounts(&self) -> impl Iterator<Item = (u32, Amount, Amount)> {
        let rows = self.log.iter().map(|&(row, old)| (row, old, self.amounts[row as usize]));
        rows.filter(|(_, old, new)| old != new)
    }

    /// Ends the open step, and keeps or forgets what it wrote.
    pub fn settle(&mut self, keep: bool) {
        while let Some((row, old)) = self.log.pop() {
            let amount = &mut self.amounts[row as usize];
            *amount = if keep { *amount } else { old };
            self.flags[row as usize] = When::Before as u8 | When::Now as u8;
            if *amount == 0 {
                self.flags[row as usize] = 0;
                self.indexes.iter_mut().for_each(|index| index.remove(row));
            }
        }
    }

    /// Ends the first filling. Scans start at the newest row, since the next step is most often near
    /// the last; the first rows are turned round, so that scans meet them in the order of the input.
    pub fn settle_first(&mut self) {
        self.settle(true);
        self.log = Vec::new();
        for Index { buckets, places, .. } in &mut self.indexes {
            for rows in buckets {
                rows.reverse();
                (0..).zip(&*rows).for_each(|(place, &row)| places[row as usize].1 = place);
            }
        }
    }
}
