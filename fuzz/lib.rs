//! What the targets share. Each reaches its parser by its own name.

use std::path::Path;

/// Adds the seeds to the corpus that `cargo fuzz run` is about to read.
pub fn seed(name: &str) -> std::io::Result<()> {
    let corpus = Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus").join(name);
    std::fs::create_dir_all(&corpus)?;
    let mut seeds = qplus::Fuzzer::named(name).seeds().into_iter().enumerate();
    seeds.try_for_each(|(number, seed)| std::fs::write(corpus.join(format!("seed-{number}")), seed))
}

#[macro_export]
macro_rules! target {
    () => {
        libfuzzer_sys::fuzz_target!(
            init: $crate::seed(env!("CARGO_BIN_NAME")).expect("the corpus can be written"),
            |input: &[u8]| {
                qplus::Fuzzer::named(env!("CARGO_BIN_NAME")).read(input);
            }
        );
    };
}
