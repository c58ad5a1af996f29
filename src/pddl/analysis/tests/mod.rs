//! Each analysis against its plain definition, on seeded random domains.

mod queries;
mod random;
mod regression;
mod sorts;

use self::random::{Language, World};

/// `QPLUS_CASES` asks for another number of them.
fn worlds(language: Language) -> impl Iterator<Item = World> {
    let cases = std::env::var("QPLUS_CASES").map_or(150, |count| count.parse().unwrap());
    (0..cases).map(move |seed| World::new(seed, language))
}
