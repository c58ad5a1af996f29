//! Reading a call's keywords, with errors that name the keyword. `None` leaves an option at its default.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::ops::RangeInclusive;
use std::path::PathBuf;

use pyo3::exceptions::{PyOverflowError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyBytes, PyDict, PyString};
use qplus::front_end::{
    Arity, Choice, Declaration, Declared, Form, GateOptions, Given, SamplingOptions, SketchOptions,
};
use qplus::{Input, Options};

use crate::advice::keyword;

/// The keywords of a call.
pub struct Keywords<'py> {
    all: Bound<'py, PyDict>,
    unread: Bound<'py, PyDict>,
}

type Object<'py> = Bound<'py, PyAny>;

impl<'py> Keywords<'py> {
    pub fn new(keywords: &Bound<'py, PyDict>) -> PyResult<Keywords<'py>> {
        let keywords = Keywords { all: keywords.clone(), unread: keywords.copy()? };
        keywords.place_feature_file()?;
        Ok(keywords)
    }

    /// A feature file that is given as the policy goes among the inputs.
    fn place_feature_file(&self) -> PyResult<()> {
        let policy = self.all.get_item("policy")?.filter(|it| !it.is_none());
        let (Some(policy), Some(inputs)) = (policy, self.all.get_item("inputs")?) else {
            return Ok(());
        };
        let mut given = items(inputs)?;
        let inputs = given.iter().map(input).collect::<PyResult<Vec<_>>>()?;
        if input(&policy)?.is_feature_file_for(&inputs) {
            given.push(policy);
            self.unread.set_item("inputs", given)?;
            self.unread.del_item("policy")?;
        }
        Ok(())
    }

    /// Fails if a keyword was not read.
    pub fn finish(self) -> PyResult<()> {
        match self.unread.keys().iter().next() {
            Some(name) => {
                Err(PyTypeError::new_err(format!("unexpected keyword argument '{name}'")))
            }
            None => Ok(()),
        }
    }

    fn take(&self, name: &str) -> PyResult<Option<Object<'py>>> {
        let value = self.unread.call_method1("pop", (name, self.unread.py().None()))?;
        Ok(Some(value).filter(|it| !it.is_none()))
    }

    /// `what` is the type in words.
    fn get<T: FromPyObjectOwned<'py>>(&self, name: &str, what: &str) -> PyResult<Option<T>> {
        self.take(name)?.map(|value| extract(name, what, &value)).transpose()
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

    /// Numbers or strings, one or several, read as the command line reads them.
    pub fn parsed_list<T>(
        &self,
        name: &str,
        parse: impl Fn(&str) -> Result<T, String>,
    ) -> PyResult<Vec<T>> {
        let Some(value) = self.take(name)? else { return Ok(Vec::new()) };
        let parse = |item: &Object| parse(&text(item)?).map_err(|fault| invalid(name, item, fault));
        items(value)?.iter().map(parse).collect()
    }

    /// One of these names, in any letter case.
    pub fn choice<T: Copy>(&self, name: &str, choices: &[Choice<T>]) -> PyResult<Option<T>> {
        let Some(value) = self.take(name)? else { return Ok(None) };
        Choice::find(choices, &text(&value)?).map(Some).map_err(|it| invalid(name, &value, it))
    }

    /// A path, or a pair of a name and bytes.
    pub fn input(&self, name: &str) -> PyResult<Option<Input>> {
        self.take(name)?.as_ref().map(input).transpose()
    }

    pub fn inputs(&self) -> PyResult<Vec<Input>> {
        let items: Vec<Object> = self.get("inputs", "a list")?.unwrap_or_default();
        items.iter().map(input).collect()
    }

    /// The library's options, from the keywords that their declarations name.
    pub fn declared<T: Declared>(&self) -> PyResult<T> {
        let mut options = T::default();
        for option in T::declarations() {
            let name = keyword(option.name);
            let Some(value) = self.take(name)? else { continue };
            let is_list = option.arity != Arity::One && option.form != Form::Pair;
            for item in if is_list { items(value)? } else { vec![value] } {
                for given in given(&option, &item)? {
                    options.set(&option, given).map_err(|fault| invalid(name, &item, fault))?;
                }
            }
            for &other in option.excludes {
                self.not_both(keyword(other), name)?;
            }
        }
        Ok(options)
    }

    /// Fails if both keywords are in use.
    pub fn not_both(&self, first: &str, second: &str) -> PyResult<()> {
        let is_used = |name| -> PyResult<bool> {
            let is_off = |it: &Object| it.is_none() || matches!(it.extract(), Ok(false));
            Ok(self.all.get_item(name)?.is_some_and(|value| !is_off(&value)))
        };
        if is_used(first)? && is_used(second)? {
            return Err(PyValueError::new_err(format!("`{first}` cannot be used with `{second}`")));
        }
        Ok(())
    }

    /// What all commands share. Python lets through only those of the check that a command has.
    pub fn options(&self) -> PyResult<Options> {
        let mut options: Options = self.declared()?;
        // Shared threads would be missing after a fork, and would make one call wait for another.
        options.threads.get_or_insert(0);
        options.limits = self.declared()?;
        self.declared::<SamplingOptions>()?.apply(&mut options);
        self.declared::<GateOptions>()?.apply(&mut options);
        self.declared::<SketchOptions>()?.apply(&mut options);
        Ok(options)
    }
}

/// An object in the option's form. Only a dict gives several values.
fn given(option: &Declaration, value: &Object) -> PyResult<Vec<Given>> {
    let name = keyword(option.name);
    Ok(match &option.form {
        Form::Flag => vec![Given::Flag(extract(name, "True or False", value)?)],
        Form::Integer(range) => vec![Given::Integer(integer(name, range, value)?)],
        Form::Path => vec![Given::Path(extract(name, "a path", value)?)],
        Form::Pair => {
            let pairs: BTreeMap<String, String> = extract(name, "a dict of strings", value)?;
            pairs.into_iter().map(|(name, value)| Given::Pair(name, value)).collect()
        }
        _ => vec![Given::Text(text(value)?)],
    })
}

/// `what` is the type in words.
fn extract<'py, T: FromPyObjectOwned<'py>>(
    name: &str,
    what: &str,
    value: &Object<'py>,
) -> PyResult<T> {
    value.extract().map_err(|_| wrong_type(name, what, value))
}

fn integer(name: &str, range: &RangeInclusive<u64>, value: &Object) -> PyResult<u64> {
    match value.extract::<u64>() {
        Ok(number) if !value.is_instance_of::<PyBool>() => Ok(number),
        Err(error) if error.is_instance_of::<PyOverflowError>(value.py()) => {
            Err(invalid(name, value, format!("expected {} to {}", range.start(), range.end())))
        }
        _ => Err(wrong_type(name, "an integer", value)),
    }
}

fn text(value: &Object) -> PyResult<String> {
    Ok(value.str()?.to_string_lossy().into_owned())
}

/// Those of an iterable. Anything else, and a string, is one item.
fn items(value: Object) -> PyResult<Vec<Object>> {
    match value.try_iter() {
        Ok(items) if !value.is_instance_of::<PyString>() => items.collect(),
        _ => Ok(vec![value]),
    }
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
