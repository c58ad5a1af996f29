//! The same STRIPS domain or problem under other names, and with all that has no order shuffled.

use std::hash::{DefaultHasher, Hash, Hasher};

use itertools::Itertools;
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

const KEYWORDS: [&str; 8] = ["define", "domain", "problem", "object", "and", "not", "-", "="];

/// Files that are disguised with one seed still belong together.
pub fn disguised(text: &str, seed: u64) -> String {
    let code = text.lines().map(|line| line.split(';').next().unwrap()).join(" ");
    let spaced = code.to_lowercase().replace('(', " ( ").replace(')', " ) ");
    let (mut random, mut open) = (ChaCha8Rng::seed_from_u64(seed), vec![Vec::new()]);
    for word in spaced.split_whitespace() {
        let item = match word {
            "(" => {
                open.push(Vec::new());
                continue;
            }
            ")" => format!("({})", shuffled(open.pop().unwrap(), &mut random).join(" ")),
            _ if word.starts_with([':', '?']) || KEYWORDS.contains(&word) => word.to_owned(),
            _ => {
                let mut hasher = DefaultHasher::new();
                (word, seed).hash(&mut hasher);
                format!("w{:x}", hasher.finish())
            }
        };
        open.last_mut().unwrap().push(item);
    }
    open.concat().join(" ")
}

fn shuffled(mut list: Vec<String>, random: &mut ChaCha8Rng) -> Vec<String> {
    match list.first().map(String::as_str) {
        Some("and" | ":init" | ":predicates") => list[1..].shuffle(random),
        Some("define") => {
            let first = list.iter().position(|it| it.starts_with("(:action")).unwrap_or(list.len());
            list[first..].shuffle(random);
        }
        // Each run of names ends at a dash, which its type follows.
        Some(":objects") => {
            for (index, run) in list[1..].split_mut(|it| it == "-").enumerate() {
                run[usize::from(index > 0)..].shuffle(random);
            }
        }
        _ => {}
    }
    list
}
