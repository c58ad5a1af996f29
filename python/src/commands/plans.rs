//! The commands that make and judge plans.

use std::path::{Path, PathBuf};

use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use qplus::{Batch, BatchOptions, Error, Inputs, Outcomes, Pipeline, PlanOptions, RunOptions};

use super::{Work, check_writable, on_inputs, write};
use crate::advice;
use crate::events::Reply;
use crate::keywords::Keywords;

pub fn run(keywords: &Keywords) -> PyResult<Work> {
    let mut options: RunOptions = keywords.declared()?;
    options.policy = keywords.input("policy")?;
    on_problems(keywords, options, run_one, Pipeline::run_all)
}

fn run_one(
    pipeline: &Pipeline,
    inputs: &Inputs,
    options: &RunOptions,
    output: &Option<PathBuf>,
) -> Result<Reply, Error> {
    let execution =
        pipeline.run(inputs, options).inspect_err(|_| pipeline.warn_of_stale(output))?;
    // Steps that miss the goal are no plan, so they do not go where a plan is expected.
    if let Err(error) = execution.outcome() {
        pipeline.warn_of_stale(output);
        return Ok(Reply::new(error.render(advice::style()), execution.to_json()));
    }
    let text = execution.to_string();
    write(pipeline, output, &text)?;
    Ok(Reply::new(text, execution.to_json()))
}

pub fn plan(keywords: &Keywords) -> PyResult<Work> {
    let mut options: PlanOptions = keywords.declared()?;
    options.policy = keywords.input("policy")?;
    on_problems(keywords, options, plan_one, Pipeline::plan_all)
}

fn plan_one(
    pipeline: &Pipeline,
    inputs: &Inputs,
    options: &PlanOptions,
    output: &Option<PathBuf>,
) -> Result<Reply, Error> {
    let plan = pipeline.plan_in_place_of(inputs, options, output.as_deref())?;
    if let Err(error) = plan.outcome() {
        return Ok(Reply::new(error.render(advice::style()), plan.to_json()));
    }
    write(pipeline, output, &plan.to_string())?;
    Ok(Reply::new(&plan, plan.to_json()))
}

/// The work on one problem, whose plan goes to a file, and that on several, whose plans go into a folder.
type OnOne<T> = fn(&Pipeline, &Inputs, &T, &Option<PathBuf>) -> Result<Reply, Error>;
type OnAll<T> = fn(&Pipeline, &Batch, &T, Option<&Path>) -> Result<Outcomes, Error>;

fn on_problems<T: Send + 'static>(
    keywords: &Keywords,
    options: T,
    on_one: OnOne<T>,
    on_all: OnAll<T>,
) -> PyResult<Work> {
    let (inputs, output) = (keywords.inputs()?, keywords.path("output")?);
    let batch: BatchOptions = keywords.declared()?;
    Ok(Box::new(move |session| {
        let pipeline = &session.pipeline;
        let batch = pipeline.load_batch_with(inputs, &batch)?;
        if let Some(inputs) = batch.single() {
            check_writable(pipeline, &output)?;
            return on_one(pipeline, inputs, &options, &output);
        }
        session.lift_limits();
        let outcomes = on_all(pipeline, &batch, &options, output.as_deref())?;
        Ok(Reply::new(&outcomes, outcomes.to_json()))
    }))
}

pub fn validate(keywords: &Keywords) -> PyResult<Work> {
    let plan = keywords.input("plan")?.ok_or_else(|| PyTypeError::new_err("`plan` is needed"))?;
    on_inputs(keywords, |pipeline, inputs| {
        let validation = pipeline.validate(inputs, plan)?;
        Ok(Reply::new(&validation, validation.to_json()))
    })
}
