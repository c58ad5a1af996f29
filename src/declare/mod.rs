//! Options, each declared once, for the library and for every front end.
//!
//! ```text
//! options! {
//!     /// Bounds on a search.
//!     pub struct SearchOptions {
//!         /// Keep at most so many states.
//!         pub max_open: usize = 100 => integer(1..=5000),
//!     }
//! }
//! ```
//!
//! That is a struct with its `Default`, and a [`Declaration`] from which the command line makes a flag
//! and Python a keyword. The first paragraph of a field's comment is its help in both. A field with
//! no `=>` is one that front ends fill in by themselves, if at all.

mod syntax;
mod units;

use std::ops::RangeInclusive;
use std::path::PathBuf;

pub(crate) use syntax::{
    choice, count, flag, integer, number, pair, parsed, path, size, text, time,
};
pub(crate) use units::{parse_size, parse_time};

/// A struct of options.
pub trait Declared: Default + 'static {
    /// Those that front ends offer.
    fn declarations() -> Vec<Declaration>;

    /// Sets one of them, or adds an item if it is a list. The error says what was expected.
    fn set(&mut self, option: &Declaration, given: Given) -> Result<(), String>;
}

/// What a front end needs to know of one option.
#[derive(Clone, Debug, Default)]
pub struct Declaration {
    pub(crate) field: &'static str,
    /// In lower case with underscores. It is the field's, unless users know it by another.
    pub name: &'static str,
    /// With no full stop.
    pub help: String,
    /// What a value looks like.
    pub form: Form,
    /// How many values it takes.
    pub arity: Arity,
    /// As a user would write it.
    pub default: Option<String>,
    /// The options with which it cannot be used.
    pub excludes: &'static [&'static str],
    /// The word that stands for a value in the help.
    pub placeholder: &'static str,
    /// The part of the help in which it stands.
    pub heading: Option<&'static str>,
    /// Whether a short help leaves it out.
    pub is_rare: bool,
    /// Its one-letter name on a command line.
    pub short: Option<char>,
    /// A second name there.
    pub alias: Option<&'static str>,
}

/// The kind of an option's value, which says how it is [`Given`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Form {
    /// [`Given::Flag`].
    #[default]
    Flag,
    /// [`Given::Integer`].
    Integer(RangeInclusive<u64>),
    /// [`Given::Path`].
    Path,
    /// [`Given::Pair`].
    Pair,
    /// [`Given::Text`]: one of these names, in any letter case.
    Choice(Vec<&'static str>),
    /// [`Given::Text`]: a decimal.
    Number,
    /// [`Given::Text`]: seconds, or a number with a unit.
    Time,
    /// [`Given::Text`]: megabytes, or a number with a unit.
    Size,
    /// Any other [`Given::Text`].
    Text,
}

/// How many values an option takes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Arity {
    /// At most one.
    #[default]
    One,
    /// Any number, which may be joined by commas.
    List,
    /// Any number, each of which may hold commas itself.
    Repeated,
}

/// A value as a front end has it.
#[derive(Clone, Debug)]
pub enum Given {
    /// Whether it is on.
    Flag(bool),
    /// A natural number.
    Integer(u64),
    /// A file or a folder.
    Path(PathBuf),
    /// A name and its value.
    Pair(String, String),
    /// Words that the option reads by itself.
    Text(String),
}

/// One of the values among which an option chooses.
#[derive(Clone, Copy, Debug)]
pub struct Choice<T> {
    /// In lower case.
    pub name: &'static str,
    /// What the name stands for.
    pub value: T,
    /// It may be empty.
    pub help: &'static str,
}

impl<T: Copy> Choice<T> {
    /// One with this name and this help.
    pub const fn new(name: &'static str, value: T, help: &'static str) -> Choice<T> {
        Choice { name, value, help }
    }

    /// The value with this name, in any letter case. The error says what was expected.
    pub fn find(choices: &[Choice<T>], name: &str) -> Result<T, String> {
        let found = choices.iter().find(|choice| choice.name.eq_ignore_ascii_case(name));
        let names = || Vec::from_iter(choices.iter().map(|choice| choice.name)).join(", ");
        found.map(|choice| choice.value).ok_or_else(|| format!("expected one of {}", names()))
    }
}

/// See the module's comment. Each default is a constant expression.
macro_rules! options {
    (
        $(#[$attribute:meta])*
        pub struct $name:ident {$(
            $(#[doc = $doc:literal])*
            pub $field:ident: $kind:ty = $default:expr $(=> $syntax:expr)?,
        )*}
    ) => {
        $(#[$attribute])*
        #[derive(Clone, Debug)]
        #[non_exhaustive]
        pub struct $name {$(
            $(#[doc = $doc])*
            pub $field: $kind,
        )*}

        impl $name {
            pub(crate) const DEFAULT: $name = $name { $($field: $default),* };
        }

        impl Default for $name {
            fn default() -> $name {
                $name::DEFAULT
            }
        }

        impl $crate::declare::Declared for $name {
            #[allow(clippy::vec_init_then_push)]
            fn declarations() -> Vec<$crate::declare::Declaration> {
                let (defaults, mut all) = ($name::DEFAULT, Vec::new());
                $(
                    let _comment = [$($doc),*];
                    $(all.push($syntax.declare(stringify!($field), &_comment, &defaults.$field));)?
                )*
                all
            }

            fn set(
                &mut self,
                option: &$crate::declare::Declaration,
                given: $crate::declare::Given,
            ) -> Result<(), String> {
                match option.field {
                    $($(stringify!($field) => $syntax.store(given, &mut self.$field),)?)*
                    other => Err(format!("there is no option `{other}`")),
                }
            }
        }
    };
}
pub(crate) use options;
