//! How users write an option's value: the words after `=>` in a declaration.

use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::time::Duration;

use super::units::{parse_size, parse_time, show_size};
use super::{Arity, Choice, Declaration, Form, Given};

type Show<V> = Box<dyn Fn(&V) -> Option<String>>;

/// That of an option whose field has the type `V`.
pub(crate) struct Syntax<V> {
    declaration: Declaration,
    read: Box<dyn Fn(Given) -> Result<V, String>>,
    /// A default as a user would write it, if it is worth showing.
    show: Show<V>,
    /// Puts a value that was read into the field.
    merge: fn(&mut V, V),
}

fn unfit<V>(given: Given) -> Result<V, String> {
    Err(format!("{given:?} is not of the option's form"))
}

pub(crate) fn flag() -> Syntax<bool> {
    Syntax::new(Form::Flag, "", |given| match given {
        Given::Flag(is_on) => Ok(is_on),
        other => unfit(other),
    })
}

pub(crate) fn integer<V>(range: RangeInclusive<u64>) -> Syntax<V>
where
    V: TryFrom<u64> + ToString + 'static,
{
    let form = Form::Integer(range.clone());
    let read = move |given| match given {
        Given::Integer(number) => V::try_from(number)
            .ok()
            .filter(|_| range.contains(&number))
            .ok_or_else(|| format!("expected {} to {}", range.start(), range.end())),
        other => unfit(other),
    };
    Syntax::new(form, "N", read).shown(|number| Some(number.to_string()))
}

/// Any natural number.
pub(crate) fn count() -> Syntax<usize> {
    integer(0..=usize::MAX as u64)
}

pub(crate) fn path() -> Syntax<PathBuf> {
    Syntax::new(Form::Path, "PATH", |given| match given {
        Given::Path(path) => Ok(path),
        other => unfit(other),
    })
}

pub(crate) fn pair(placeholder: &'static str) -> Syntax<(String, String)> {
    Syntax::new(Form::Pair, placeholder, |given| match given {
        Given::Pair(name, value) => Ok((name, value)),
        other => unfit(other),
    })
}

pub(crate) fn choice<V: Copy + PartialEq + 'static>(choices: Vec<Choice<V>>) -> Syntax<V> {
    let form = Form::Choice(choices.iter().map(|choice| choice.name).collect());
    let named = choices.clone();
    let show = move |value: &V| Some(named.iter().find(|it| it.value == *value)?.name.to_owned());
    written(form, "NAME", move |name| Choice::find(&choices, name)).shown(show)
}

pub(crate) fn time() -> Syntax<Duration> {
    written(Form::Time, "TIME", parse_time).shown(|time| Some(time.as_secs_f64().to_string()))
}

/// In bytes.
pub(crate) fn size() -> Syntax<u64> {
    written(Form::Size, "SIZE", parse_size).shown(|&bytes| Some(show_size(bytes)))
}

pub(crate) fn number(placeholder: &'static str, parse: Parse<f64>) -> Syntax<f64> {
    written(Form::Number, placeholder, parse)
}

pub(crate) fn text(placeholder: &'static str) -> Syntax<String> {
    parsed(placeholder, |text| Ok(text.to_owned()))
}

pub(crate) fn parsed<V: 'static>(placeholder: &'static str, parse: Parse<V>) -> Syntax<V> {
    written(Form::Text, placeholder, parse)
}

/// The error says what was expected.
type Parse<V> = fn(&str) -> Result<V, String>;

fn written<V: 'static>(
    form: Form,
    placeholder: &'static str,
    parse: impl Fn(&str) -> Result<V, String> + 'static,
) -> Syntax<V> {
    Syntax::new(form, placeholder, move |given| match given {
        Given::Text(text) => parse(&text),
        other => unfit(other),
    })
}

impl<V: 'static> Syntax<V> {
    fn new(
        form: Form,
        placeholder: &'static str,
        read: impl Fn(Given) -> Result<V, String> + 'static,
    ) -> Syntax<V> {
        Syntax {
            declaration: Declaration { form, placeholder, ..Declaration::default() },
            read: Box::new(read),
            show: Box::new(|_| None),
            merge: |field, value| *field = value,
        }
    }

    fn shown(self, show: impl Fn(&V) -> Option<String> + 'static) -> Syntax<V> {
        Syntax { show: Box::new(show), ..self }
    }

    fn map<W: 'static>(self, wrap: fn(V) -> W) -> Syntax<W> {
        let Syntax { declaration, read, .. } = self;
        Syntax { declaration, ..Syntax::new(Form::Flag, "", move |given| read(given).map(wrap)) }
    }

    /// For a field that is `None` unless the option is given.
    pub fn optional(self) -> Syntax<Option<V>> {
        self.map(Some)
    }

    /// For a field that collects the values. See [`Arity::List`].
    pub fn list(self) -> Syntax<Vec<V>> {
        let mut list = self.map(|item| vec![item]).repeated();
        list.declaration.arity = Arity::List;
        list
    }

    pub fn named(mut self, name: &'static str) -> Self {
        self.declaration.name = name;
        self
    }

    pub fn placeholder(mut self, word: &'static str) -> Self {
        self.declaration.placeholder = word;
        self
    }

    pub fn excludes(mut self, names: &'static [&'static str]) -> Self {
        self.declaration.excludes = names;
        self
    }

    pub fn under(mut self, heading: &'static str) -> Self {
        self.declaration.heading = Some(heading);
        self
    }

    pub fn rare(mut self) -> Self {
        self.declaration.is_rare = true;
        self
    }

    pub fn short(mut self, letter: char) -> Self {
        self.declaration.short = Some(letter);
        self
    }

    pub fn alias(mut self, name: &'static str) -> Self {
        self.declaration.alias = Some(name);
        self
    }

    /// `comment` has the lines of the field's.
    pub fn declare(self, field: &'static str, comment: &[&str], default: &V) -> Declaration {
        let lines = comment.iter().map(|line| line.trim()).take_while(|line| !line.is_empty());
        Declaration {
            field,
            name: if self.declaration.name.is_empty() { field } else { self.declaration.name },
            help: Vec::from_iter(lines).join(" ").trim_end_matches('.').to_owned(),
            default: (self.show)(default),
            ..self.declaration
        }
    }

    pub fn store(self, given: Given, field: &mut V) -> Result<(), String> {
        (self.read)(given).map(|value| (self.merge)(field, value))
    }
}

impl<T: 'static> Syntax<Vec<T>> {
    /// For a field that collects the items of all values. See [`Arity::Repeated`].
    pub fn repeated(mut self) -> Self {
        self.declaration.arity = Arity::Repeated;
        Syntax { merge: |all, more| all.extend(more), ..self }
    }
}
