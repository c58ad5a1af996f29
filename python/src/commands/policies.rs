//! The commands on a QNP and its policies.

use pyo3::prelude::*;
use qplus::{CompileOptions, Emit, GraphFormat, GraphOptions, LatexOptions, SolveOptions};
use serde_json::json;

use super::{Work, check_writable, on_inputs, write};
use crate::events::Reply;
use crate::keywords::Keywords;
use crate::rules::rules;

pub fn compile(keywords: &Keywords) -> PyResult<Work> {
    let (output, emit) = (keywords.path("output")?, keywords.choice("emit", Emit::CHOICES)?);
    keywords.not_both("output", "emit")?;
    let options: CompileOptions = keywords.declared()?;
    on_inputs(keywords, move |pipeline, inputs| {
        if let Some(text) = emit {
            let emitted = pipeline.emit(inputs, &options, text)?;
            return Ok(Reply::new(&emitted, emitted.to_json()));
        }
        let fond = match output {
            Some(folder) => pipeline.compile_into(inputs, &options, folder)?,
            None => pipeline.compile(inputs, &options)?,
        };
        Ok(Reply::new(&fond, fond.to_json())
            .with("domain", fond.domain)
            .with("problem", fond.problem))
    })
}

pub fn solve(keywords: &Keywords) -> PyResult<Work> {
    let output = keywords.path("output")?;
    let options: SolveOptions = keywords.declared()?;
    on_inputs(keywords, move |pipeline, inputs| {
        check_writable(pipeline, &output)?;
        let solution = pipeline.solve(inputs, &options)?;
        output.iter().try_for_each(|path| pipeline.write_policy(&solution, path, false))?;
        let qnp = solution.qnp();
        Ok(Reply::new(&solution, solution.to_json())
            .with("rows", qnp.rows())
            .with("rules", rules(qnp)))
    })
}

pub fn verify(keywords: &Keywords) -> PyResult<Work> {
    let policy = keywords.input("policy")?;
    on_inputs(keywords, |pipeline, inputs| {
        let verdict = match policy {
            Some(policy) => pipeline.verify(inputs, policy)?,
            None => pipeline.verify_rules(inputs)?,
        };
        Ok(Reply::new(&verdict, verdict.to_json()))
    })
}

pub fn graph(keywords: &Keywords) -> PyResult<Work> {
    let (output, format) =
        (keywords.path("output")?, keywords.choice("format", GraphFormat::CHOICES)?);
    let mut options: GraphOptions = keywords.declared()?;
    options.policy = keywords.input("policy")?;
    on_inputs(keywords, move |pipeline, inputs| {
        let of_file = || output.as_deref().map_or(Ok(GraphFormat::Dot), GraphFormat::of_file);
        let format = format.map_or_else(of_file, Ok)?;
        check_writable(pipeline, &output)?;
        let forms =
            [format, GraphFormat::Json, GraphFormat::Dot, GraphFormat::Svg, GraphFormat::Tikz];
        let [text, json, dot, svg, tikz] = pipeline.graph_in(inputs, &options, forms)?;
        write(pipeline, &output, &text)?;
        Ok(Reply::new(text, json).with("dot", dot).with("svg", svg).with("tikz", tikz))
    })
}

pub fn latex(keywords: &Keywords) -> PyResult<Work> {
    let output = keywords.path("output")?;
    let mut options: LatexOptions = keywords.declared()?;
    options.policy = keywords.input("policy")?;
    on_inputs(keywords, move |pipeline, inputs| {
        check_writable(pipeline, &output)?;
        let text = pipeline.latex(inputs, &options)?;
        write(pipeline, &output, &text)?;
        Ok(Reply::new(&text, json!({"text": text})))
    })
}
