//! Names that every planner and PDDL parser takes, as close to the user's as they can be.

use rustc_hash::{FxHashMap, FxHashSet};

use super::task::Type;

/// Words that some parser takes for a keyword wherever they stand.
const KEYWORDS: &str = "all always and assign at-most-once decrease define domain either exists \
    forall imply increase is-violated maximize minimize not number object oneof or preference \
    probabilistic problem scale-down scale-up sometime total-cost total-time undefined unknown \
    when within";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Domain,
    Feature,
    Action,
}

impl Role {
    fn word(self) -> &'static str {
        match self {
            Role::Domain => "qnp",
            Role::Feature => "feature",
            Role::Action => "action",
        }
    }

    fn reserves(self, name: &str) -> bool {
        // FOND-SAT names its nodes so, and PRP its goal.
        let is_node = name.strip_prefix('n').is_some_and(|rest| rest == "g" || is_number(rest));
        let is_marker = is_node || ["goal", "fair", "unfair"].contains(&name);
        // Planners append `_DETDUP_0` to the name of an action.
        let misleads = has_marker(&format!("{name}_"));
        KEYWORDS.split(' ').any(|keyword| keyword == name)
            || Type::ALL.iter().any(|kind| kind.name() == name)
            || self == Role::Action && (is_marker || misleads)
    }
}

fn is_number(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether an underscore makes the name look like something that a planner writes itself.
fn has_marker(name: &str) -> bool {
    ["begin_", "end_", "_unfair_", "_detdup"].iter().any(|marker| name.contains(marker))
        || name.rsplit_once("_v").is_some_and(|(_, version)| is_number(version))
}

/// The nearest name that is safe, though perhaps not unique.
pub(super) fn legal(wish: &str, role: Role) -> String {
    let foreign = |it: char| !it.is_ascii_alphanumeric() && it != '_' && it != '-';
    let parts: Vec<_> = wish.split(foreign).filter(|part| !part.is_empty()).collect();
    let mut name = parts.join("-").to_ascii_lowercase();
    if has_marker(&name) || name.ends_with("_unfair") {
        name = name.replace('_', "-");
    }
    if name.is_empty() {
        role.word().to_owned()
    } else if !name.starts_with(|first: char| first.is_ascii_alphabetic()) {
        format!("{}-{name}", role.word())
    } else if role.reserves(&name) {
        format!("{name}-{}", role.word())
    } else {
        name
    }
}

/// Hands out distinct names.
pub(super) struct Namespace {
    role: Role,
    taken: FxHashSet<String>,
    /// The last suffix tried on each name.
    suffixes: FxHashMap<String, usize>,
}

impl Namespace {
    pub fn new(role: Role) -> Namespace {
        Namespace { role, taken: FxHashSet::default(), suffixes: FxHashMap::default() }
    }

    /// Names for the user's items. One that needs no change has first claim, and then one that
    /// changes only its case.
    pub fn claim_all(&mut self, wishes: &[&str]) -> Vec<String> {
        let mut names: Vec<_> = wishes.iter().map(|wish| legal(wish, self.role)).collect();
        let mut order: Vec<_> = (0..names.len()).collect();
        order.sort_by_key(|&it| {
            (names[it] != wishes[it], !names[it].eq_ignore_ascii_case(wishes[it]))
        });
        order.retain(|&it| !self.taken.insert(names[it].clone()));
        for clashing in order {
            names[clashing] = self.claim(wishes[clashing]);
        }
        names
    }

    pub fn claim(&mut self, wish: &str) -> String {
        let stem = legal(wish, self.role);
        let mut name = stem.clone();
        while !self.taken.insert(name.clone()) {
            let suffix = self.suffixes.entry(stem.clone()).or_insert(1);
            *suffix += 1;
            name = format!("{stem}-{suffix}");
        }
        name
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn traps_are_avoided_and_other_names_kept() {
        for (wish, name) in [
            ("pick_up", "pick_up"),
            ("Pick-X", "pick-x"),
            ("board((N0), l0)", "board-n0-l0"),
            ("send_it", "send-it"),
            ("send(_it)", "send-_it"),
            ("send", "send-action"),
            ("is_unfair", "is-unfair"),
            ("move_v2", "move-v2"),
            ("a_DETDUP_1", "a-detdup-1"),
            ("goal", "goal-action"),
            ("n1", "n1-action"),
            ("AND", "and-action"),
            ("2nd", "action-2nd"),
            ("→", "action"),
        ] {
            assert_eq!(legal(wish, Role::Action), name);
        }
        assert_eq!(legal("goal", Role::Feature), "goal");
    }

    #[test]
    fn exact_names_have_first_claim() {
        let mut names = Namespace::new(Role::Feature);
        assert_eq!(names.claim_all(&["X", "x", "(x)", "x-2"]), ["x-3", "x", "x-4", "x-2"]);
        assert_eq!(names.claim("x"), "x-5");
    }
}
