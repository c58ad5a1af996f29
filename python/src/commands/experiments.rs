//! The commands for benchmarks and experiments.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use qplus::{GenerateOptions, Generator, Reproduction, Size, SuiteOptions, SuiteRunOptions};

use super::{Work, on_pipeline};
use crate::events::Reply;
use crate::keywords::Keywords;

pub fn planners() -> PyResult<Work> {
    on_pipeline(|pipeline| pipeline.planners().map(|found| Reply::new(&found, found.to_json())))
}

pub fn generate(keywords: &Keywords) -> PyResult<Work> {
    let kind = keywords.choice("kind", &Generator::choices())?;
    let sizes = keywords.parsed_list("sizes", Size::parse_list)?.concat();
    let Some(generator) = kind.filter(|_| !sizes.is_empty()) else {
        return Err(PyValueError::new_err("a kind and a size are needed"));
    };
    let mut options: GenerateOptions = keywords.declared()?;
    options.shape = keywords.declared()?;
    options.output = keywords.path("output")?;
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
    let folder = keywords.needed_path("output")?;
    let mut options: SuiteOptions = keywords.declared()?;
    options.inputs = keywords.inputs()?;
    on_pipeline(move |pipeline| {
        let suite = pipeline.write_suite(&folder, &options)?;
        Ok(Reply::new(&suite, suite.to_json()))
    })
}

pub fn run_suite(keywords: &Keywords) -> PyResult<Work> {
    let suite = keywords.needed_path("suite")?;
    let mut options: SuiteRunOptions = keywords.declared()?;
    options.results = keywords.path("results")?;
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
