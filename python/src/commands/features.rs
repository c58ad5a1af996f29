//! The commands that read PDDL, and judge or make feature files.

use pyo3::prelude::*;
use qplus::front_end::Choice;
use qplus::{Error, ErrorKind, FeatureFile, Inputs, LearnOptions, Pipeline, ProveOptions};
use serde_json::json;

use super::{Work, check_writable, on_inputs, write};
use crate::advice;
use crate::events::Reply;
use crate::keywords::Keywords;
use crate::rules::rules;

pub fn parse(keywords: &Keywords) -> PyResult<Work> {
    on_inputs(keywords, |_, inputs| {
        let rules = inputs.qnp().map_or(json!([]), rules);
        Ok(Reply::new(inputs, inputs.to_json()).with("rules", rules))
    })
}

pub fn explore(keywords: &Keywords) -> PyResult<Work> {
    let values = keywords.flag("values")?;
    on_inputs(keywords, move |pipeline, inputs| {
        let counts =
            if values { pipeline.explore_values(inputs) } else { pipeline.explore(inputs) }?;
        Ok(Reply::new(&counts, counts.to_json()))
    })
}

pub fn check(keywords: &Keywords) -> PyResult<Work> {
    let details = keywords.flag("details")?;
    on_inputs(keywords, move |pipeline, inputs| {
        let report = pipeline.check(inputs)?;
        let report = if details { report.with_details() } else { report };
        Ok(Reply::new(&report, report.to_json()))
    })
}

pub fn prove(keywords: &Keywords) -> PyResult<Work> {
    let output = keywords.path("output")?;
    let mut options = ProveOptions::default();
    options.no_hypotheses = keywords.flag("no_hypotheses")?;
    let emits = keywords.choice("emit", &[Choice::new("features", (), "")])?.is_some();
    on_inputs(keywords, move |pipeline, inputs| {
        output.iter().try_for_each(|folder| pipeline.check_writable_folder(folder))?;
        let proof = pipeline.prove_with(inputs, &options)?;
        output.iter().try_for_each(|folder| pipeline.write_proof(&proof, folder))?;
        let file = if emits { pipeline.proved_file(inputs, &proof)? } else { None };
        Ok(Reply::new(&proof, proof.to_json_with(file.as_deref())))
    })
}

pub fn init(keywords: &Keywords) -> PyResult<Work> {
    let output = keywords.path("output")?;
    on_inputs(keywords, move |pipeline, inputs| {
        output.iter().try_for_each(|path| pipeline.check_new(path))?;
        let text = pipeline.init(inputs)?;
        write(pipeline, &output, &text)?;
        Ok(Reply::new(&text, json!({"text": text})))
    })
}

pub fn derive(keywords: &Keywords) -> PyResult<Work> {
    produce(keywords, Pipeline::derive)
}

pub fn learn(keywords: &Keywords) -> PyResult<Work> {
    let options: LearnOptions = keywords.declared()?;
    produce(keywords, move |pipeline, inputs| pipeline.learn(inputs, &options))
}

fn produce(
    keywords: &Keywords,
    make: impl FnOnce(&Pipeline, &Inputs) -> Result<FeatureFile, Error> + Send + 'static,
) -> PyResult<Work> {
    let output = keywords.path("output")?;
    on_inputs(keywords, move |pipeline, inputs| {
        check_writable(pipeline, &output)?;
        match make(pipeline, inputs) {
            Ok(file) => {
                write(pipeline, &output, &file.text)?;
                let qnp = pipeline.qnp_of(&file, inputs)?;
                Ok(Reply::new(&file, file.to_json())
                    .with("summary", file.summary)
                    .with("rows", qnp.rows())
                    .with("rules", rules(&qnp)))
            }
            // The proof that there is no such file is an answer.
            Err(error) if error.kind() == ErrorKind::Unsolvable => {
                let json = FeatureFile::json_of_failure(&error).ok_or_else(|| error.clone())?;
                Ok(Reply::new(error.message(advice::style()), json))
            }
            Err(error) => {
                if let Some((partial, path)) = error.partial().zip(output) {
                    pipeline.write_partial(partial, &path)?;
                }
                Err(error)
            }
        }
    })
}
