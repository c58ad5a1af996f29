//! What the tests share: random QNPs, plain implementations of the definitions, and fixtures.

mod game;
mod plain;
mod random;

pub(crate) use game::*;
pub(crate) use plain::*;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
pub(crate) use random::*;

use super::Qnp;
use crate::limits::Limits;
use crate::syntax::{Diagnostics, Source};

pub(crate) fn generator(seed: u64) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(seed)
}

/// The text of a file under `fixtures/`.
pub(crate) fn fixture(path: &str) -> String {
    std::fs::read_to_string(format!("{}/fixtures/{path}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// The QNP of a `.qnp` text that is known to be right.
pub(crate) fn parse(text: &str) -> Qnp {
    let source = Source::new("test.qnp", text);
    super::file::parse(&source, &Limits::DEFAULT, &mut Diagnostics::default())
        .unwrap_or_else(|errors| panic!("{errors}"))
}

/// The text after a few random cuts, and insertions of the given words.
pub(crate) fn damaged(text: &str, words: &[&str], seed: u64) -> String {
    let (mut text, mut random) = (text.to_owned(), generator(seed));
    for _ in 0..random.random_range(1..=3) {
        let start = text.floor_char_boundary(random.random_range(0..=text.len()));
        let end = text.floor_char_boundary(start + [0, 0, 1, 2, 12][random.random_range(0..5)]);
        let word = words.get(random.random_range(0..words.len() * 3 / 2));
        text.replace_range(start..end, word.unwrap_or(&""));
    }
    text
}
