//! The commands that make and judge plans.

use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use qplus::{BatchOptions, PlanOptions, RunOptions};

use super::{Work, check_writable, on_inputs, write};
use crate::advice;
use crate::events::Reply;
use crate::keywords::Keywords;

pub fn run(keywords: &Keywords) -> PyResult<Work> {
    let (inputs, output) = (keywords.inputs()?, keywords.path("output")?);
    let mut options: RunOptions = keywords.declared()?;
    options.policy = keywords.input("policy")?;
    let batch: BatchOptions = keywords.declared()?;
    Ok(Box::new(move |session| {
        let pipeline = &session.pipeline;
        let batch = pipeline.load_batch_with(inputs, &batch)?;
        let Some(inputs) = batch.single() else {
            session.lift_limits();
            let outcomes = pipeline.run_all(&batch, &options, output.as_deref())?;
            return Ok(Reply::new(&outcomes, outcomes.to_json()));
        };
        check_writable(pipeline, &output)?;
        let execution =
            pipeline.run(inputs, &options).inspect_err(|_| pipeline.warn_of_stale(&output))?;
        let text = match execution.outcome() {
            Ok(_) => execution.to_string(),
            // Steps that miss the goal are no plan, so they do not go where a plan is expected.
            Err(error) => {
                pipeline.warn_of_stale(&output);
                return Ok(Reply::new(error.render(advice::style()), execution.to_json()));
            }
        };
        write(pipeline, &output, &text)?;
        Ok(Reply::new(text, execution.to_json()))
    }))
}

pub fn plan(keywords: &Keywords) -> PyResult<Work> {
    let (inputs, output) = (keywords.inputs()?, keywords.path("output")?);
    let mut options: PlanOptions = keywords.declared()?;
    options.policy = keywords.input("policy")?;
    let batch: BatchOptions = keywords.declared()?;
    Ok(Box::new(move |session| {
        let pipeline = &session.pipeline;
        let batch = pipeline.load_batch_with(inputs, &batch)?;
        let Some(inputs) = batch.single() else {
            session.lift_limits();
            let outcomes = pipeline.plan_all(&batch, &options, output.as_deref())?;
            return Ok(Reply::new(&outcomes, outcomes.to_json()));
        };
        check_writable(pipeline, &output)?;
        let plan = pipeline.plan_in_place_of(inputs, &options, output.as_deref())?;
        if let Err(error) = plan.outcome() {
            return Ok(Reply::new(error.render(advice::style()), plan.to_json()));
        }
        write(pipeline, &output, &plan.to_string())?;
        Ok(Reply::new(&plan, plan.to_json()))
    }))
}

pub fn validate(keywords: &Keywords) -> PyResult<Work> {
    let plan = keywords.input("plan")?.ok_or_else(|| PyTypeError::new_err("`plan` is needed"))?;
    on_inputs(keywords, |pipeline, inputs| {
        let validation = pipeline.validate(inputs, plan)?;
        Ok(Reply::new(&validation, validation.to_json()))
    })
}
