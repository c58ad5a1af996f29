//! The one way from the targets in `fuzz/` into the parsers. It is no part of the public API.
//!
//! An input must be read, or refused with a message that can be shown. Where a format has a writer,
//! what was read must also survive writing and reading again.

mod entries;
mod seeds;

use crate::syntax::Source;

/// Stands between the files of one input. It is no character of any of our formats.
const SEPARATOR: u8 = 0x1e;

/// One kind of input.
pub struct Fuzzer {
    name: &'static str,
    /// Whether the files were accepted. A file that the input lacks is empty.
    read: fn([Source; 3]) -> bool,
    seeds: fn() -> Vec<Vec<u8>>,
}

const ALL: [Fuzzer; 9] = [
    Fuzzer { name: "pddl", read: entries::pddl, seeds: seeds::pddl },
    Fuzzer { name: "features", read: entries::features, seeds: seeds::features },
    Fuzzer { name: "dlplan_string", read: entries::dlplan_string, seeds: seeds::dlplan_strings },
    Fuzzer { name: "dlplan_policy", read: entries::features, seeds: seeds::dlplan_policies },
    Fuzzer { name: "qnp", read: entries::qnp, seeds: seeds::qnps },
    Fuzzer { name: "policy", read: entries::policy, seeds: seeds::policies },
    Fuzzer { name: "plan", read: entries::plan, seeds: seeds::plans },
    Fuzzer { name: "answer", read: entries::answer, seeds: seeds::answers },
    Fuzzer { name: "suite", read: entries::suite, seeds: seeds::suites },
];

impl Fuzzer {
    /// Panics on an unknown name.
    pub fn named(name: &str) -> &'static Fuzzer {
        ALL.iter().find(|fuzzer| fuzzer.name == name).expect("a target of this name")
    }

    /// Whether the input was accepted. Panics if the parser is at fault.
    pub fn read(&self, input: &[u8]) -> bool {
        let mut files = input.splitn(3, |&byte| byte == SEPARATOR);
        (self.read)([(); 3].map(|()| Source::from_bytes("input", files.next().unwrap_or_default())))
    }

    /// Inputs made from the checkout's `domains/` and `fixtures/`.
    pub fn seeds(&self) -> Vec<Vec<u8>> {
        (self.seeds)()
    }
}

#[test]
fn each_target_accepts_some_seeds_and_refuses_some_that_are_cut_short() {
    for fuzzer in ALL.map(|fuzzer| Fuzzer::named(fuzzer.name)) {
        let seeds = fuzzer.seeds();
        let accepted = seeds.iter().filter(|seed| fuzzer.read(seed)).count();
        let halves = seeds.iter().filter(|seed| fuzzer.read(&seed[..seed.len() / 2])).count();
        let name = fuzzer.name;
        assert!(accepted >= 3, "{name} accepts {accepted} of {} seeds", seeds.len());
        assert!(halves < accepted, "{name} accepts {halves} halves and {accepted} seeds");
    }
}
