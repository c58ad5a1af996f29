//! The commands for benchmarks and experiments.

use std::convert::Infallible;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use qplus::{
    GenerateOptions, Generator, Options, Reproduction, Size, Solver, SuiteOptions, SuiteRunOptions,
};

use super::{Work, on_pipeline};
use crate::events::Reply;
use crate::keywords::{Keywords, at_most_one, one_of, set};

pub fn planners() -> PyResult<Work> {
    on_pipeline(|pipeline| pipeline.planners().map(|found| Reply::new(&found, found.to_json())))
}

pub fn generate(keywords: &Keywords) -> PyResult<Work> {
    let kind = keywords.choice("kind", Generator::all().map(|it| (it.name(), it)))?;
    let sizes = keywords.parsed_list("sizes", Size::parse_list)?.concat();
    let Some(generator) = kind.filter(|_| !sizes.is_empty()) else {
        return Err(PyValueError::new_err("a kind and a size are needed"));
    };
    let mut options = GenerateOptions::default();
    set(&mut options.count, keywords.within("count", 1..=u32::MAX)?);
    options.output = keywords.path("output")?;
    let shape = &mut options.shape;
    shape.class = keywords.get("for_", "a string")?;
    shape.towers = keywords.count("towers")?;
    shape.hands = keywords.count("hands")?;
    shape.items = keywords.count("items")?;
    shape.walls = keywords.within("walls", 0..=100)?;
    (shape.farthest, shape.all_tiles) = (keywords.flag("farthest")?, keywords.flag("all_tiles")?);
    at_most_one([("all_tiles", shape.all_tiles), ("for_", shape.class.is_some())])?;
    at_most_one([("all_tiles", shape.all_tiles), ("farthest", shape.farthest)])?;
    on_pipeline(move |pipeline| {
        let made = pipeline.generate(generator, &sizes, &options)?;
        let text = String::from_iter(made.problems.iter().map(|it| &*it.text));
        let mut texts =
            generator.companions(&options.shape)?.into_iter().map(|(_, text)| text).rev();
        Ok(Reply::new(text, made.to_json())
            .with("domain", texts.next())
            .with("features", texts.next()))
    })
}

pub fn write_suite(keywords: &Keywords) -> PyResult<Work> {
    let (folder, mut options) = (keywords.needed_path("output")?, SuiteOptions::default());
    options.inputs = keywords.inputs()?;
    options.bundled = keywords.flag("bundled")?;
    options.families = keywords.parsed_list("family", SuiteOptions::parse_members)?.concat();
    set(&mut options.count, keywords.within("count", 1..=u32::MAX)?);
    options.no_shortcut = keywords.flag("no_shortcut")?;
    options.no_keep_atoms = keywords.flag("no_keep_atoms")?;
    set(&mut options.verdict_time, keywords.parsed("verdict_time", Options::parse_time)?);
    on_pipeline(move |pipeline| {
        let suite = pipeline.write_suite(&folder, &options)?;
        Ok(Reply::new(&suite, suite.to_json()))
    })
}

pub fn run_suite(keywords: &Keywords) -> PyResult<Work> {
    let (suite, mut options) = (keywords.needed_path("suite")?, SuiteRunOptions::default());
    let solvers = Solver::ALL.iter().filter(|&&it| it != Solver::Auto).map(|&it| (it.name(), it));
    options.results = keywords.path("results")?;
    options.solvers = keywords.parsed_list("planner", one_of(solvers))?;
    set(&mut options.run_time_limit, keywords.parsed("run_time_limit", Options::parse_time)?);
    set(&mut options.run_memory_limit, keywords.parsed("run_memory_limit", Options::parse_size)?);
    options.only = keywords.parsed_list("only", |name| Ok::<_, Infallible>(name.to_owned()))?;
    (options.retry, options.rerun) = (keywords.flag("retry")?, keywords.flag("rerun")?);
    options.no_report = keywords.flag("no_report")?;
    options.launcher = Some(qplus::command_line::launch);
    on_pipeline(move |pipeline| {
        let results = pipeline.run_suite(&suite, &options)?;
        Ok(Reply::new(&results, results.to_json()).with("has_fault", results.has_fault()))
    })
}

pub fn report_suite(keywords: &Keywords) -> PyResult<Work> {
    let (suite, folder) = (keywords.needed_path("suite")?, keywords.path("results")?);
    on_pipeline(move |pipeline| {
        let results = pipeline.report_suite(&suite, folder.as_deref())?;
        Ok(Reply::new(&results, results.to_json()).with("has_fault", results.has_fault()))
    })
}

pub fn reproduce(keywords: &Keywords) -> PyResult<Work> {
    let (output, times) = (keywords.path("output")?, keywords.flag("times")?);
    let (with_planners, with_proofs) =
        (!keywords.flag("no_planners")?, !keywords.flag("no_proofs")?);
    on_pipeline(move |pipeline| {
        output.iter().try_for_each(|path| pipeline.check_writable(&Reproduction::file_at(path)))?;
        let results = pipeline.reproduce(with_planners, with_proofs)?;
        output.iter().try_for_each(|path| pipeline.write_reproduction(&results, path))?;
        let table = if times { format!("\n{}", results.times()) } else { String::new() };
        Ok(Reply::new(format!("{results}{table}"), results.to_json(times)))
    })
}
