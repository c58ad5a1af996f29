//! What every command is given: a way to make its pipeline, and the two output streams.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;

use anyhow::Context as _;

use super::options::CommonArgs;
use super::terminal::Terminal;
use super::watchdog;
use crate::api::{Options, Pipeline};

pub(super) struct Context {
    pub json: bool,
    pub terminal: Arc<Terminal>,
    options: Options,
}

impl Context {
    pub fn new(args: &CommonArgs) -> Context {
        Context {
            json: args.json,
            terminal: Arc::new(Terminal::new(args.quiet)),
            options: args.options(),
        }
    }

    /// A command calls this once, or [`Context::pipeline_with`].
    pub fn pipeline(&self) -> anyhow::Result<Pipeline> {
        self.pipeline_with(|_| {})
    }

    /// With the command's own options added to the common ones.
    pub fn pipeline_with(&self, adjust: impl FnOnce(&mut Options)) -> anyhow::Result<Pipeline> {
        let mut options = self.options.clone();
        adjust(&mut options);
        let pipeline = Pipeline::observed(&options, self.terminal.clone())?;
        watchdog::start(pipeline.clone(), self.terminal.clone());
        Ok(pipeline)
    }

    /// Writes to standard output. A closed pipe is no error, and changes no verdict.
    pub fn print(&self, text: &str) -> anyhow::Result<()> {
        let mut out = io::stdout().lock();
        match self
            .terminal
            .clear_of_progress(|| out.write_all(text.as_bytes()).and_then(|()| out.flush()))
        {
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
            result => result.context("cannot write to standard output"),
        }
    }

    /// A result as its text, or with `--json` as its JSON.
    pub fn form_of<T: Display>(&self, result: &T, to_json: impl FnOnce(&T) -> String) -> String {
        if self.json { to_json(result) } else { result.to_string() }
    }

    /// Prints a result in that form.
    pub fn show<T: Display>(
        &self,
        result: &T,
        to_json: impl FnOnce(&T) -> String,
    ) -> anyhow::Result<()> {
        self.print(&self.form_of(result, to_json))
    }

    /// Writes a text to the file if one is named, else to standard output.
    pub fn deliver(
        &self,
        pipeline: &Pipeline,
        file: Option<&Path>,
        text: &str,
    ) -> anyhow::Result<()> {
        match file {
            Some(path) => Ok(pipeline.write_files(&[(path, text)])?),
            None => self.print(text),
        }
    }

    /// The same for a command whose whole result is one text. With `--json` that is printed under the key
    /// `text`, and a file still gets the text itself.
    pub fn deliver_text(
        &self,
        pipeline: &Pipeline,
        file: Option<&Path>,
        text: &str,
    ) -> anyhow::Result<()> {
        if file.is_some() || !self.json {
            self.deliver(pipeline, file, text)?;
        }
        if self.json {
            self.print(&format!("{:#}\n", serde_json::json!({"text": text})))?;
        }
        Ok(())
    }

    /// A line on standard error, unless `--quiet`.
    pub fn note(&self, text: &str) {
        self.terminal.note(text);
    }
}
