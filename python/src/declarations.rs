//! The library's declared options, from which `scripts/python_options.py` writes the package's types.

use qplus::front_end::{
    Arity, Declaration, Declared, Form, GateOptions, SamplingOptions, SketchOptions,
};
use qplus::{
    CompileOptions, GenerateOptions, GraphOptions, LatexOptions, LearnOptions, Limits, Options,
    PlanOptions, RunOptions, Shape, SolveOptions, SuiteOptions, SuiteRunOptions,
};
use serde_json::{Value, json};

use crate::advice::keyword;

/// Each `TypedDict`, with the one that it extends and its own keywords.
pub fn classes() -> Value {
    let class = |name: &str, base: Option<&str>, options: Vec<Declaration>| json!({"name": name, "base": base, "options": Value::from_iter(options.iter().map(option))});
    let (plain, sampling, gate) = (Some("Options"), Some("SamplingOptions"), Some("GateOptions"));
    let generate = [GenerateOptions::declarations(), Shape::declarations()].concat();
    let plan = [PlanOptions::declarations(), SketchOptions::declarations()].concat();
    json!([
        class("Options", None, [Options::declarations(), Limits::declarations()].concat()),
        class("SamplingOptions", plain, SamplingOptions::declarations()),
        class("CheckOptions", sampling, SketchOptions::declarations()),
        class("GateOptions", Some("CheckOptions"), GateOptions::declarations()),
        class("CompileOptions", gate, CompileOptions::declarations()),
        class("SolveOptions", gate, SolveOptions::declarations()),
        class("RunOptions", gate, RunOptions::declarations()),
        class("PlanOptions", plain, plan),
        class("GraphOptions", plain, GraphOptions::declarations()),
        class("LatexOptions", plain, LatexOptions::declarations()),
        class("LearnOptions", sampling, LearnOptions::declarations()),
        class("GenerateOptions", plain, generate),
        class("SuiteOptions", gate, SuiteOptions::declarations()),
        class("SuiteRunOptions", plain, SuiteRunOptions::declarations()),
    ])
}

fn option(option: &Declaration) -> Value {
    let annotation = match (&option.form, option.arity) {
        (Form::Flag, _) => "bool",
        (Form::Pair, _) => "Mapping[str, str] | None",
        (Form::Integer(_), _) => "int | None",
        (Form::Number, _) => "float | None",
        (Form::Path, Arity::One) => "Path | None",
        (Form::Path, _) => "Path | Iterable[Path] | None",
        (Form::Time, _) => "Time | None",
        (Form::Size, _) => "Size | None",
        (Form::Choice(_) | Form::Text, Arity::One) => "str | None",
        (Form::Choice(_) | Form::Text, _) => "str | Iterable[str] | None",
    };
    let values = match &option.form {
        // A bound that only the integer's width sets is of no interest.
        Form::Integer(range) if *range.end() < u32::MAX.into() => {
            format!(" From {} to {}.", range.start(), range.end())
        }
        Form::Choice(names) => format!(" The names are {}.", names.join(", ")),
        Form::Time => r#" Seconds, a `timedelta`, or a string such as `"5m"`."#.to_owned(),
        Form::Size => r#" Megabytes, or a string such as `"2G"`."#.to_owned(),
        _ => String::new(),
    };
    let default = option.default.as_ref().map(|default| format!(" By default {default}."));
    json!({
        "name": keyword(option.name),
        "annotation": annotation,
        "help": format!("{}.{values}{}", option.help, default.unwrap_or_default()),
    })
}
