//! `qplus._native`: the compiled part of the Python package, and a client of the library's `api`.
//!
//! A [`job::Job`] does one command on threads of its own and yields events. The functions, results and
//! exceptions that users see are made of those in `python/qplus`.

#[cfg(panic = "abort")]
compile_error!("a panic must not abort the interpreter: build with maturin, which lets it unwind");

mod advice;
mod commands;
mod controller;
mod declarations;
mod events;
mod job;
mod keywords;
mod memory;
mod rules;

#[pyo3::pymodule]
mod _native {
    use std::ffi::OsString;

    use pyo3::exceptions::PyValueError;
    use pyo3::prelude::*;
    use qplus::{Options, command_line};

    #[pymodule_export]
    use crate::controller::Controller;
    #[pymodule_export]
    use crate::job::Job;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// The options that the library declares, in JSON.
    #[pyfunction]
    fn declarations() -> String {
        crate::declarations::classes().to_string()
    }

    /// Reads a time as `time_limit` takes it.
    #[pyfunction]
    fn seconds(text: &str) -> PyResult<f64> {
        Options::parse_time(text).map(|time| time.as_secs_f64()).map_err(PyValueError::new_err)
    }

    /// Names the words that start the `qplus` program.
    #[pyfunction]
    fn started_by(words: Vec<OsString>) {
        command_line::started_by(words);
    }

    /// From now on, memory that the system refuses ends this process with a message and exit code 3.
    /// No other thread may run yet.
    #[pyfunction]
    fn own_process() {
        // SAFETY: the caller has started no other thread.
        unsafe { crate::memory::own_process() };
    }

    /// Makes this process the `qplus` program, and ends it. No other thread may run yet.
    #[pyfunction]
    #[allow(clippy::disallowed_methods, reason = "this is the program")]
    fn program(arguments: Vec<OsString>) {
        own_process();
        let arguments = ["qplus".into()].into_iter().chain(arguments);
        match std::panic::catch_unwind(|| command_line::run(arguments)) {
            Ok(code) => std::process::exit(code.into()),
            // As the binary does.
            Err(_) => std::process::abort(),
        }
    }
}
