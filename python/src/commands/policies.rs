//! The commands on a QNP and its policies.

use std::collections::BTreeMap;

use pyo3::prelude::*;
use qplus::{CompileOptions, Emit, GraphFormat, GraphOptions, RunOptions, SolveOptions, Solver};

use super::{Work, check_writable, on_inputs, write};
use crate::advice;
use crate::events::Reply;
use crate::keywords::{Keywords, at_most_one, set};

const TEXTS: [(&str, Emit); 5] = [
    ("domain", Emit::Domain),
    ("problem", Emit::Problem),
    ("qnp", Emit::Qnp),
    ("features", Emit::Features),
    ("dlplan", Emit::Dlplan),
];
const FORMATS: [(&str, GraphFormat); 3] =
    [("dot", GraphFormat::Dot), ("svg", GraphFormat::Svg), ("json", GraphFormat::Json)];

pub fn compile(keywords: &Keywords) -> PyResult<Work> {
    let (output, emit) = (keywords.path("output")?, keywords.choice("emit", TEXTS)?);
    at_most_one([("output", output.is_some()), ("emit", emit.is_some())])?;
    let mut options = CompileOptions::default();
    options.stack_depth = keywords.count("stack_depth")?;
    options.counter_bits = keywords.count("counter_bits")?;
    options.no_shortcut = keywords.flag("no_shortcut")?;
    options.no_keep_atoms = keywords.flag("no_keep_atoms")?;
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
    let (output, mut options) = (keywords.path("output")?, SolveOptions::default());
    let solvers = Solver::ALL.iter().map(|&it| (it.name(), it));
    set(&mut options.solver, keywords.choice("planner", solvers)?);
    options.planner_path = keywords.path("planner_path")?;
    options.keep_files = keywords.flag("keep_files")?;
    on_inputs(keywords, move |pipeline, inputs| {
        check_writable(pipeline, &output)?;
        let solution = pipeline.solve(inputs, &options)?;
        output.iter().try_for_each(|path| pipeline.write_policy(&solution, path, false))?;
        Ok(Reply::new(&solution, solution.to_json()).with("rows", inputs.qnp()?.rows()))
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

pub fn run(keywords: &Keywords) -> PyResult<Work> {
    let (inputs, output) = (keywords.inputs()?, keywords.path("output")?);
    let bindings: Option<BTreeMap<_, _>> = keywords.get("bind", "a dict of strings")?;
    let mut options = RunOptions::default();
    options.policy = keywords.input("policy")?;
    options.bindings = bindings.into_iter().flatten().collect();
    options.retarget = keywords.flag("retarget")?;
    options.trace = keywords.flag("trace")?;
    options.random = keywords.flag("random")?;
    set(&mut options.max_steps, keywords.count("max_steps")?);
    Ok(Box::new(move |session| {
        let pipeline = &session.pipeline;
        let batch = pipeline.load_batch(inputs)?;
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

pub fn graph(keywords: &Keywords) -> PyResult<Work> {
    let (output, format) = (keywords.path("output")?, keywords.choice("format", FORMATS)?);
    let mut options = GraphOptions::default();
    (options.policy, options.solve) = (keywords.input("policy")?, keywords.flag("solve")?);
    at_most_one([("policy", options.policy.is_some()), ("solve", options.solve)])?;
    set(&mut options.max_nodes, keywords.count("max_nodes")?);
    on_inputs(keywords, move |pipeline, inputs| {
        let of_file = || output.as_deref().map_or(Ok(GraphFormat::Dot), GraphFormat::of_file);
        let format = format.map_or_else(of_file, Ok)?;
        check_writable(pipeline, &output)?;
        let forms = [format, GraphFormat::Json, GraphFormat::Dot, GraphFormat::Svg];
        let [text, json, dot, svg] = pipeline.graph_in(inputs, &options, forms)?;
        write(pipeline, &output, &text)?;
        Ok(Reply::new(text, json).with("dot", dot).with("svg", svg))
    })
}
