//! Every workflow, once: each is a method of [`Pipeline`] in a file of its own, beside its options and
//! its result. A result is a value, from which its text and its JSON are derived.
//!
//! Public types wrap the crate's own, which stay free to change. Only plain records are shared.
//!
#![doc = include_str!("json.md")]

mod check;
mod compile;
mod controller;
mod counterexample;
mod error;
mod execution;
mod explore;
mod failure;
mod generate;
mod generator;
mod graph;
mod input;
mod latex;
mod learn;
mod learn_proof;
mod measure;
mod options;
mod outcomes;
mod output;
mod pddl;
mod pipeline;
mod plan;
mod planners;
mod prove;
mod qnp;
mod reproduce;
mod rules;
mod run;
mod run_all;
mod solve;
mod suite;
#[cfg(test)]
mod tests;
mod timing;
mod translation;
mod validate;
mod valuations;
mod verify;

pub use crate::learn::Family as FeatureFamily;
pub use check::Report;
pub use compile::{CompileOptions, Emit, Emitted, Fond};
pub use controller::Controller;
pub use counterexample::{Counterexample, Mend};
pub use error::{Error, ErrorKind};
pub use execution::{Execution, RunFailure, RunFailureKind, TraceEntry};
pub use explore::{Exploration, Histogram};
pub use failure::{AbstractPath, AbstractStep, Loop, Obstacle, PolicyFailure};
pub use generate::{GenerateOptions, Generated, Generation, Generator};
pub use graph::{GraphFormat, GraphOptions};
pub use input::{Batch, BatchOptions, Input, Inputs};
pub use latex::LatexOptions;
pub use learn::{FeatureFile, HeldOut, LearnOptions, PartialPolicy};
pub use options::{Gate, Options};
pub use outcomes::{Outcome, Outcomes};
pub use pddl::{Abstraction, Domain, Problem};
pub use pipeline::Pipeline;
pub use plan::{Plan, PlanOptions};
pub use planners::{PlannerStatus, Planners};
pub use prove::{Proof, ProveOptions};
pub use qnp::{Policy, Qnp};
pub use reproduce::{ReproducedExample, ReproducedRun, Reproduction};
pub use rules::{
    AbstractAction, Change, Effect, Feature, Literal, PolicyEntry, RankingLevel, Rule,
};
pub use run::RunOptions;
pub use solve::{Solution, SolveOptions, Solver};
pub use suite::{SuiteOptions, SuiteResults, SuiteRunOptions, WrittenSuite};
pub use timing::StepTime;
pub use translation::Translation;
pub use validate::{Cost, FailedStep, PlanFailure, Validation};
pub use valuations::{Graph, GraphEdge, GraphNode};
pub use verify::Verification;

pub use crate::abstraction::check::{
    Coverage, CycleStep, FaultKind, Method as CheckMethod, Scope, ScopeReport,
};
pub use crate::abstraction::{
    Amount, FeatureValue, NamedAction as Action, NamedAtom as Atom, NamedValues as FeatureValues,
    ParseAmountError, Snapshot as State,
};
pub use crate::generate::{Shape, Size};
#[doc(hidden)]
pub use crate::limits::{Advice, Setting, Style, Wording};
pub use crate::limits::{Limit, Limits, MessageKind, Observer, Progress};
pub use crate::qnp::ContestedNumber;
pub use crate::suite::{
    Expected, KnownBy, Row as SuiteRun, Status as RunStatus, Task as SuiteTask,
};
#[doc(hidden)]
pub use crate::suite::{Launch, Launcher};
use crate::syntax::{Diagnostics, Source};
/// For a front end whose memory has run out. Neither allocates.
#[cfg(feature = "cli")]
pub(crate) use crate::{limits::system_limit, process::kill_all};

/// What the command line and the Python package make their flags and keywords of.
#[doc(hidden)]
pub mod front_end {
    pub use super::options::{GateOptions, SamplingOptions, SketchOptions};
    pub use crate::declare::{Arity, Choice, Declaration, Declared, Form, Given};
}

/// The text of a result's JSON.
fn json_text(value: &impl serde::Serialize) -> String {
    serde_json::to_string_pretty(value).expect("a result is plain data") + "\n"
}

/// Reads one text under the default limits, and gives the warnings too.
fn parse<T: Send>(
    name: &str,
    text: &str,
    reader: impl FnOnce(&Source, &Limits, &mut Diagnostics) -> Result<T, Diagnostics> + Send,
) -> Result<(T, String), Error> {
    Pipeline::new(&Options::default())?.work(|| {
        let mut warnings = Diagnostics::default();
        let value = reader(&Source::new(name, text), &Limits::DEFAULT, &mut warnings)?;
        Ok((value, warnings.to_string()))
    })
}
