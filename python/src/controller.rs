//! The library's controller. Each call gives events, as a job does: any warnings, and then a result or an error.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use qplus::{Action, Amount, Atom, Error, Pipeline, PlanOptions};
use serde_json::{Value, json};

use crate::events::{Event, Mailbox, failure, own_failure};
use crate::job::{POLL, STACK, internal_error};
use crate::keywords::Keywords;

/// The name of an action or a predicate, and then its arguments.
type Words = (String, Vec<String>);

type Start = Box<dyn FnOnce() -> Result<qplus::Controller, Error> + Send>;

#[pyclass(frozen, module = "qplus._native")]
pub struct Controller {
    mailbox: Arc<Mailbox>,
    start: Mutex<Option<Start>>,
    inner: Mutex<Option<qplus::Controller>>,
}

#[pymethods]
impl Controller {
    /// Only reads the keywords, and raises `TypeError` or `ValueError` for one that does not fit.
    #[new]
    fn new(keywords: &Bound<'_, PyDict>) -> PyResult<Controller> {
        let keywords = Keywords::new(keywords)?;
        let (options, inputs) = (keywords.options()?, keywords.inputs()?);
        let mut own: PlanOptions = keywords.declared()?;
        own.policy = keywords.input("policy")?;
        keywords.finish()?;
        let mailbox = Arc::new(Mailbox::default());
        let observer = mailbox.clone();
        let start: Start = Box::new(move || {
            let pipeline = Pipeline::observed(&options, observer)?;
            pipeline.controller(&pipeline.load(inputs)?, &own)
        });
        Ok(Controller { mailbox, start: Mutex::new(Some(start)), inner: Mutex::new(None) })
    }

    /// Loads the inputs. The other methods need that to have gone well.
    fn start(&self, python: Python<'_>) -> PyResult<Vec<Event>> {
        let start = self.start.lock().unwrap_or_else(PoisonError::into_inner).take();
        self.call(python, |slot| {
            *slot = Some(start.expect("it starts once")()?);
            Ok(Value::Null)
        })
    }

    fn action(&self, python: Python<'_>, search: bool) -> PyResult<Vec<Event>> {
        self.ask(python, |inner| {
            let action = if search { inner.action()? } else { inner.action_without_search()? };
            Ok(action.map(words_of).into())
        })
    }

    fn apply(&self, python: Python<'_>, action: Words) -> PyResult<Vec<Event>> {
        self.ask(python, |inner| inner.apply(&Action::new(action.0, action.1)).map(Value::from))
    }

    fn update(
        &self,
        python: Python<'_>,
        add: Vec<Words>,
        delete: Vec<Words>,
        values: Vec<(Words, String)>,
    ) -> PyResult<Vec<Event>> {
        let [mut add, delete] = [add, delete].map(|atoms| {
            Vec::from_iter(atoms.into_iter().map(|(name, rest)| Atom::new(name, rest)))
        });
        for ((name, rest), value) in values {
            match value.parse::<Amount>() {
                Ok(value) => add.push(Atom::new(name, rest).with_value(value)),
                Err(error) => return Ok(vec![own_failure("input", &error.to_string(), None)]),
            }
        }
        self.ask(python, |inner| inner.update(&add, &delete).map(Value::from))
    }

    fn state(&self, python: Python<'_>) -> PyResult<Vec<Event>> {
        self.ask(python, |inner| {
            let entry =
                |it: Atom| json!([it.predicate, it.arguments, it.value.map(|it| it.to_string())]);
            Ok(inner.state().into_iter().map(entry).collect())
        })
    }

    fn features(&self, python: Python<'_>) -> PyResult<Vec<Event>> {
        self.ask(python, |inner| Ok(json!(inner.features()?)))
    }

    fn applicable(&self, python: Python<'_>) -> PyResult<Vec<Event>> {
        self.ask(python, |inner| Ok(inner.applicable()?.into_iter().map(words_of).collect()))
    }
}

fn words_of(action: Action) -> Value {
    json!([action.name, action.arguments])
}

impl Controller {
    fn ask(
        &self,
        python: Python<'_>,
        question: impl FnOnce(&mut qplus::Controller) -> Result<Value, Error> + Send,
    ) -> PyResult<Vec<Event>> {
        self.call(python, |slot| question(slot.as_mut().expect("it has started")))
    }

    /// Waits for the work without the GIL, and cancels it if a signal's handler raises. One call runs at a time.
    fn call(
        &self,
        python: Python<'_>,
        work: impl FnOnce(&mut Option<qplus::Controller>) -> Result<Value, Error> + Send,
    ) -> PyResult<Vec<Event>> {
        python.detach(|| {
            let (mailbox, mut inner) =
                (&self.mailbox, self.inner.lock().unwrap_or_else(PoisonError::into_inner));
            let slot = &mut *inner;
            mailbox.reopen();
            let run = move || {
                mailbox.end(match catch_unwind(AssertUnwindSafe(|| work(slot))) {
                    Ok(Ok(value)) => ("result", value.to_string()),
                    Ok(Err(error)) => failure(&error),
                    Err(panic) => internal_error(&*panic),
                });
            };
            thread::scope(|scope| {
                if let Err(error) =
                    thread::Builder::new().stack_size(STACK).spawn_scoped(scope, run)
                {
                    let message = format!("cannot start threads: {error}");
                    mailbox.end(own_failure("no answer", &message, None));
                }
                while !mailbox.ends_within(POLL) {
                    Python::attach(|python| python.check_signals())
                        .inspect_err(|_| mailbox.cancel())?;
                }
                Ok(mailbox.take())
            })
        })
    }
}
