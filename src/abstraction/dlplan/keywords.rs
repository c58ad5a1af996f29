//! The words of policy files, as DLPlan has written them from 2022 to version 0.3.29.

use crate::qnp::{Change, Kind};

pub(super) const HEADS: [&str; 2] = [":policy", ":general_policy"];

/// Each sort has names of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Sort {
    Boolean,
    Numerical,
    /// In a rule, it stands for its number of members.
    Concept,
    /// No rule can mention one.
    Role,
}

impl Sort {
    pub fn noun(self) -> &'static str {
        ["boolean", "numerical", "concept", "role"][self as usize]
    }

    /// The start of its constructors, and its letter in conditions and effects.
    pub fn letter(self) -> char {
        ['b', 'n', 'c', 'r'][self as usize]
    }

    pub fn kind(self) -> Kind {
        if self == Sort::Boolean { Kind::Boolean } else { Kind::Numeric }
    }
}

/// The two that end in `_features` hold bare strings, which rules name by position.
pub(super) const SECTIONS: [(&str, Sort); 6] = [
    (":booleans", Sort::Boolean),
    (":numericals", Sort::Numerical),
    (":concepts", Sort::Concept),
    (":roles", Sort::Role),
    (":boolean_features", Sort::Boolean),
    (":numerical_features", Sort::Numerical),
];

/// What a condition or an effect asks of one feature. `true` is `p` or `n>0`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Test {
    Before(bool),
    /// Of a number. For a boolean that is [`Change::Set`].
    After(bool),
    Moves(Change),
}

impl Test {
    pub fn admits(self, before: u64, after: u64) -> bool {
        match self {
            Test::Before(value) => (before > 0) == value,
            Test::After(value) => (after > 0) == value,
            Test::Moves(change) => change.admits(before, after),
        }
    }

    pub fn is_condition(self) -> bool {
        matches!(self, Test::Before(_))
    }
}

pub(super) const TESTS: [(&str, Sort, Test); 21] = [
    (":c_b_pos", Sort::Boolean, Test::Before(true)),
    (":c_b_neg", Sort::Boolean, Test::Before(false)),
    (":c_n_gt", Sort::Numerical, Test::Before(true)),
    (":c_n_eq", Sort::Numerical, Test::Before(false)),
    (":c_c_gt", Sort::Concept, Test::Before(true)),
    (":c_c_eq", Sort::Concept, Test::Before(false)),
    (":e_b_pos", Sort::Boolean, Test::Moves(Change::Set(true))),
    (":e_b_neg", Sort::Boolean, Test::Moves(Change::Set(false))),
    (":e_b_bot", Sort::Boolean, Test::Moves(Change::Keep)),
    (":e_n_inc", Sort::Numerical, Test::Moves(Change::Increase)),
    (":e_n_dec", Sort::Numerical, Test::Moves(Change::Decrease)),
    (":e_n_bot", Sort::Numerical, Test::Moves(Change::Keep)),
    (":e_n_inc_bot", Sort::Numerical, Test::Moves(Change::NoLower)),
    (":e_n_dec_bot", Sort::Numerical, Test::Moves(Change::NoHigher)),
    (":e_n_gt", Sort::Numerical, Test::After(true)),
    (":e_n_eq", Sort::Numerical, Test::After(false)),
    (":e_c_inc", Sort::Concept, Test::Moves(Change::Increase)),
    (":e_c_dec", Sort::Concept, Test::Moves(Change::Decrease)),
    (":e_c_bot", Sort::Concept, Test::Moves(Change::Keep)),
    (":e_c_gt", Sort::Concept, Test::After(true)),
    (":e_c_eq", Sort::Concept, Test::After(false)),
];

/// A supply of names that differ in more than case, and that both languages accept.
#[derive(Default)]
pub(super) struct FreshNames(rustc_hash::FxHashMap<String, usize>);

impl FreshNames {
    /// A name that starts with no letter gets the `initial`.
    pub fn like(&mut self, wish: &str, initial: char) -> String {
        let is_allowed = |c: char| c.is_ascii_alphanumeric() || c == '-' || c == '_';
        let mut stem = wish.replace(|c| !is_allowed(c), "_");
        let is_reserved = ["and", "or", "not"].iter().any(|word| stem.eq_ignore_ascii_case(word));
        if is_reserved || !stem.starts_with(|c: char| c.is_ascii_alphabetic()) {
            stem.insert(0, initial);
        }
        loop {
            let uses = self.0.entry(stem.to_lowercase()).or_default();
            *uses += 1;
            if *uses == 1 {
                return stem;
            }
            stem = format!("{stem}-{uses}");
        }
    }
}
