//! The hash table of visited states: open addressing, with the states stored in the slots.

use memmap2::MmapMut;

/// Look-ups that are under way at once.
const AHEAD: usize = 24;
const PAGE: usize = 4 << 10;
const HUGE_PAGE: usize = 2 << 20;

#[inline]
pub(super) fn hash(state: &[u64]) -> u64 {
    let mixed = state.iter().fold(0, |hash: u64, &word| {
        let product = u128::from(hash ^ word) * 0x9e37_79b9_7f4a_7c15;
        (product >> 64) as u64 ^ product as u64
    });
    mixed.wrapping_mul(0xd6e8_feb8_6659_fd93)
}

/// Zeroed words. Large tables ask for huge pages, since their random access is bound by the TLB.
enum Memory {
    Small(Vec<u64>),
    Large(MmapMut),
}

impl Memory {
    /// Each page is written before it is read. A first read would map the shared page of zeros, and
    /// replacing that interrupts every other thread.
    fn new(words: usize) -> Memory {
        let mut memory = Memory::untouched(words);
        memory
            .words()
            .iter_mut()
            .step_by(PAGE / 8)
            .for_each(|word| *word = std::hint::black_box(0));
        memory
    }

    fn untouched(words: usize) -> Memory {
        let Some(Ok(map)) = (words * 8 >= HUGE_PAGE).then(|| MmapMut::map_anon(words * 8)) else {
            return Memory::Small(vec![0; words]);
        };
        // Ordinary pages serve too, if the system declines.
        #[cfg(target_os = "linux")]
        let _ = map.advise(memmap2::Advice::HugePage);
        Memory::Large(map)
    }

    fn words(&mut self) -> &mut [u64] {
        match self {
            Memory::Small(words) => words,
            Memory::Large(map) => bytemuck::cast_slice_mut(map),
        }
    }
}

#[inline]
fn prefetch(word: &u64) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: SSE is part of x86-64, and a prefetch has no effect but on the cache.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(
            std::ptr::from_ref(word).cast(),
        );
    }
    #[cfg(not(target_arch = "x86_64"))]
    std::hint::black_box(*word);
}

/// A slot holds a state, and if `NUMBERED` also its number in order of arrival. `WORDS` is the
/// width of a state, or 0 for a width known only at run time.
pub(super) struct Table<const WORDS: usize, const NUMBERED: bool> {
    memory: Memory,
    words: usize,
    /// The table has 2^bits slots.
    bits: u32,
    len: usize,
}

impl<const WORDS: usize, const NUMBERED: bool> Table<WORDS, NUMBERED> {
    pub fn new(words: usize) -> Self {
        Table { memory: Memory::new(16 * (words + usize::from(NUMBERED))), words, bits: 4, len: 0 }
    }

    /// The width of a state, and of a slot.
    #[inline]
    fn widths(&self) -> (usize, usize) {
        let words = if WORDS == 0 { self.words } else { WORDS };
        (words, words + usize::from(NUMBERED))
    }

    /// Appends the states that are new to `fresh`, and if `NUMBERED` the numbers of all to `numbers`.
    pub fn insert_all(&mut self, states: &[u64], fresh: &mut Vec<u64>, numbers: &mut Vec<u32>) {
        let (words, stride) = self.widths();
        self.reserve(states.len() / words);
        let (bits, slots) = (self.bits, self.memory.words());
        let mut ahead = states.chunks_exact(words);
        for state in ahead.by_ref().take(AHEAD) {
            prefetch(&slots[home(state, bits) * stride]);
        }
        for state in states.chunks_exact(words) {
            if let Some(later) = ahead.next() {
                prefetch(&slots[home(later, bits) * stride]);
            }
            let slot = probe(slots, stride, bits, state);
            if slot[0] == 0 {
                slot[..words].copy_from_slice(state);
                if NUMBERED {
                    slot[words] = self.len as u64;
                }
                self.len += 1;
                fresh.extend_from_slice(state);
            }
            if NUMBERED {
                numbers.push(slot[words] as u32);
            }
        }
    }

    fn reserve(&mut self, more: usize) {
        let old_bits = self.bits;
        while (self.len + more) * 10 > 6 << self.bits {
            // Small tables grow faster, since moving states costs more than their memory.
            self.bits += if self.bits < 14 { 2 } else { 1 };
        }
        if self.bits == old_bits {
            return;
        }
        let (words, stride) = self.widths();
        let mut old = std::mem::replace(&mut self.memory, Memory::new(stride << self.bits));
        let slots = self.memory.words();
        for entry in old.words().chunks_exact(stride).filter(|entry| entry[0] != 0) {
            probe(slots, stride, self.bits, &entry[..words]).copy_from_slice(entry);
        }
    }
}

/// The top bits of the hash choose the table. The next choose the slot, so that growing keeps order.
pub(super) const SHARD_BITS: u32 = 4;

#[inline]
fn home(state: &[u64], bits: u32) -> usize {
    (hash(state) << SHARD_BITS >> (64 - bits)) as usize
}

/// The slot that holds the state, or the empty one where it belongs.
#[inline]
fn probe<'a>(slots: &'a mut [u64], stride: usize, bits: u32, state: &[u64]) -> &'a mut [u64] {
    let mut index = home(state, bits);
    loop {
        let slot = &slots[index * stride..][..state.len()];
        if (slot[0] == 0) | slot.iter().eq(state) {
            return &mut slots[index * stride..][..stride];
        }
        index = (index + 1) & ((1 << bits) - 1);
    }
}
