//! For each command, a function that reads its keywords and gives the work: calls on the pipeline.

mod experiments;
mod features;
mod plans;
mod policies;

use std::path::PathBuf;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use qplus::{Error, Inputs, Pipeline};

use crate::events::Reply;
use crate::job::Session;
use crate::keywords::Keywords;

type Work = Box<dyn FnOnce(&Session) -> Result<Reply, Error> + Send>;

pub fn prepare(command: &str, keywords: &Keywords) -> PyResult<Work> {
    match command {
        "parse" => features::parse(keywords),
        "explore" => features::explore(keywords),
        "check" => features::check(keywords),
        "prove" => features::prove(keywords),
        "init" => features::init(keywords),
        "derive" => features::derive(keywords),
        "learn" => features::learn(keywords),
        "compile" => policies::compile(keywords),
        "solve" => policies::solve(keywords),
        "verify" => policies::verify(keywords),
        "run" => plans::run(keywords),
        "plan" => plans::plan(keywords),
        "validate" => plans::validate(keywords),
        "graph" => policies::graph(keywords),
        "latex" => policies::latex(keywords),
        "planners" => experiments::planners(),
        "generate" => experiments::generate(keywords),
        "suite write" => experiments::write_suite(keywords),
        "suite run" => experiments::run_suite(keywords),
        "suite report" => experiments::report_suite(keywords),
        "reproduce" => experiments::reproduce(keywords),
        // No input is known to cause a panic, and what follows one must be tested.
        "panic" => on_pipeline(|_| panic!("as the test asked")),
        _ => Err(PyValueError::new_err(format!("there is no command `{command}`"))),
    }
}

fn on_pipeline(
    work: impl FnOnce(&Pipeline) -> Result<Reply, Error> + Send + 'static,
) -> PyResult<Work> {
    Ok(Box::new(|session| work(&session.pipeline)))
}

/// Work that begins by loading the inputs.
fn on_inputs(
    keywords: &Keywords,
    work: impl FnOnce(&Pipeline, &Inputs) -> Result<Reply, Error> + Send + 'static,
) -> PyResult<Work> {
    let inputs = keywords.inputs()?;
    on_pipeline(|pipeline| work(pipeline, &pipeline.load(inputs)?))
}

/// Before long work, refuses a file that would be refused after it.
fn check_writable(pipeline: &Pipeline, output: &Option<PathBuf>) -> Result<(), Error> {
    output.iter().try_for_each(|path| pipeline.check_writable(path))
}

fn write(pipeline: &Pipeline, output: &Option<PathBuf>, text: &str) -> Result<(), Error> {
    output.iter().try_for_each(|path| pipeline.write_files(&[(path, text)]))
}
