//! Reading a call's keywords, with errors that name the keyword. `None` leaves an option at its default.

use std::fmt::Display;
use std::ops::RangeInclusive;
use std::path::PathBuf;

use pyo3::exceptions::{PyOverflowError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyBytes, PyDict, PyString};
use qplus::{Gate, Input, Options};

/// The keywords that have not been read yet.
pub struct Keywords<'py>(Bound<'py, PyDict>);

type Object<'py> = Bound<'py, PyAny>;

impl<'py> Keywords<'py> {
    pub fn new(keywords: &Bound<'py, PyDict>) -> PyResult<Keywords<'py>> {
        keywords.copy().map(Keywords)
    }

    /// Fails if a keyword was not read.
    pub fn finish(self) -> PyResult<()> {
        match self.0.keys().iter().next() {
            Some(name) => {
                Err(PyTypeError::new_err(format!("unexpected keyword argument '{name}'")))
            }
            None => Ok(()),
        }
    }

    fn take(&self, name: &str) -> PyResult<Option<Object<'py>>> {
        let value = self.0.call_method1("pop", (name, self.0.py().None()))?;
        Ok(Some(value).filter(|it| !it.is_none()))
    }

    /// `what` is the type in words.
    pub fn get<T: FromPyObjectOwned<'py>>(&self, name: &str, what: &str) -> PyResult<Option<T>> {
        let convert =
            |value: Object<'py>| value.extract().map_err(|_| wrong_type(name, what, &value));
        self.take(name)?.map(convert).transpose()
    }

    pub fn flag(&self, name: &str) -> PyResult<bool> {
        Ok(self.get(name, "True or False")?.unwrap_or(false))
    }

    pub fn path(&self, name: &str) -> PyResult<Option<PathBuf>> {
        self.get(name, "a path")
    }

    pub fn needed_path(&self, name: &str) -> PyResult<PathBuf> {
        self.path(name)?.ok_or_else(|| PyTypeError::new_err(format!("`{name}` must be a path")))
    }

    pub fn within<T>(&self, name: &str, range: RangeInclusive<T>) -> PyResult<Option<T>>
    where
        T: FromPyObjectOwned<'py> + PartialOrd + Display,
    {
        let Some(value) = self.take(name)? else { return Ok(None) };
        match value.extract::<T>().map_err(Into::<PyErr>::into) {
            _ if value.is_instance_of::<PyBool>() => Err(wrong_type(name, "an integer", &value)),
            Ok(number) if range.contains(&number) => Ok(Some(number)),
            Err(error) if !error.is_instance_of::<PyOverflowError>(value.py()) => {
                Err(wrong_type(name, "an integer", &value))
            }
            _ => {
                Err(invalid(name, &value, format!("expected {} to {}", range.start(), range.end())))
            }
        }
    }

    pub fn count(&self, name: &str) -> PyResult<Option<usize>> {
        self.within(name, 0..=usize::MAX)
    }

    /// A number or a string, read as the command line reads it.
    pub fn parsed<T, E: Display>(
        &self,
        name: &str,
        parse: impl Fn(&str) -> Result<T, E>,
    ) -> PyResult<Option<T>> {
        self.take(name)?.map(|value| parse_one(name, &value, &parse)).transpose()
    }

    /// The same for one of them or several.
    pub fn parsed_list<T, E: Display>(
        &self,
        name: &str,
        parse: impl Fn(&str) -> Result<T, E>,
    ) -> PyResult<Vec<T>> {
        let Some(value) = self.take(name)? else { return Ok(Vec::new()) };
        match value.try_iter() {
            Ok(items) if !value.is_instance_of::<PyString>() => {
                items.map(|item| parse_one(name, &item?, &parse)).collect()
            }
            _ => Ok(vec![parse_one(name, &value, &parse)?]),
        }
    }

    /// One of these names, in any letter case.
    pub fn choice<T: Copy>(
        &self,
        name: &str,
        choices: impl IntoIterator<Item = (&'static str, T)>,
    ) -> PyResult<Option<T>> {
        self.parsed(name, one_of(choices))
    }

    /// A path, or a pair of a name and bytes.
    pub fn input(&self, name: &str) -> PyResult<Option<Input>> {
        self.take(name)?.as_ref().map(input).transpose()
    }

    pub fn inputs(&self) -> PyResult<Vec<Input>> {
        let items: Vec<Object> = self.get("inputs", "a list")?.unwrap_or_default();
        items.iter().map(input).collect()
    }

    /// What all commands share. Python lets through only those of the check that a command has.
    pub fn options(&self) -> PyResult<Options> {
        let mut options = Options::default();
        options.seed = self.within("seed", 0..=u64::MAX)?;
        // Shared threads would be missing after a fork, and would make one call wait for another.
        options.threads = Some(self.within("threads", 1..=1024)?.unwrap_or(0));
        options.time_limit = self.parsed("time_limit", Options::parse_time)?;
        options.memory_limit = self.parsed("memory_limit", Options::parse_size)?;
        let limits = &mut options.limits;
        set(&mut limits.file_size, self.parsed("max_file_size", Options::parse_size)?);
        set(&mut limits.nesting, self.count("max_nesting")?);
        set(&mut limits.count, self.count("max_count")?);
        set(&mut limits.bindings, self.count("max_bindings")?);
        set(&mut limits.ground_actions, self.count("max_ground_actions")?);
        set(&mut limits.states, self.count("max_states")?);

        options.exhaustive = self.flag("exhaustive")?;
        options.effort = self.parsed("effort", Options::parse_effort)?;
        let (skips, allows) = (self.flag("no_check")?, self.flag("allow_unsound")?);
        at_most_one([
            ("exhaustive", options.exhaustive),
            ("effort", options.effort.is_some()),
            ("no_check", skips),
        ])?;
        options.gate = match (skips, allows) {
            (true, _) => Gate::Skip,
            (_, true) => Gate::AllowUnsound,
            _ => Gate::Check,
        };
        Ok(options)
    }
}

/// Replaces a default.
pub fn set<T>(option: &mut T, value: Option<T>) {
    if let Some(value) = value {
        *option = value;
    }
}

/// Of keywords that exclude each other, each with whether it was given.
pub fn at_most_one<const N: usize>(keywords: [(&str, bool); N]) -> PyResult<()> {
    match Vec::from_iter(keywords.iter().filter(|it| it.1))[..] {
        [(first, _), (second, _), ..] => {
            Err(PyValueError::new_err(format!("`{first}` cannot be used with `{second}`")))
        }
        _ => Ok(()),
    }
}

pub fn one_of<T: Copy>(
    choices: impl IntoIterator<Item = (&'static str, T)>,
) -> impl Fn(&str) -> Result<T, String> {
    let choices = Vec::from_iter(choices);
    move |word| {
        let found = choices.iter().find(|(name, _)| name.eq_ignore_ascii_case(word));
        let names = || Vec::from_iter(choices.iter().map(|it| it.0)).join(", ");
        found.map(|it| it.1).ok_or_else(|| format!("expected one of {}", names()))
    }
}

fn parse_one<T, E: Display>(
    name: &str,
    value: &Object,
    parse: impl Fn(&str) -> Result<T, E>,
) -> PyResult<T> {
    parse(&value.str()?.to_string_lossy()).map_err(|fault| invalid(name, value, fault))
}

fn input(value: &Object) -> PyResult<Input> {
    match value.extract::<(String, Bound<PyBytes>)>() {
        Ok((name, bytes)) => Ok(Input::bytes(name, bytes.as_bytes())),
        Err(_) => value.extract::<PathBuf>().map(Input::from),
    }
}

fn invalid(name: &str, value: &Object, fault: impl Display) -> PyErr {
    PyValueError::new_err(format!("invalid value {value:?} for `{name}`: {fault}"))
}

fn wrong_type(name: &str, what: &str, value: &Object) -> PyErr {
    PyTypeError::new_err(format!("`{name}` must be {what}, not {value:?}"))
}
