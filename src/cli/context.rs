//! What every command is given: its budget, and the two output streams.

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use super::options::Options;
use crate::limits::Budget;
use crate::syntax::{Diagnostic, Diagnostics};

/// A run shorter than this shows no progress.
const PATIENCE: Duration = Duration::from_millis(400);

pub(super) struct Context {
    pub budget: Budget,
    pub json: bool,
    /// `None` unless `--seed` was given. Random choices then start from 0.
    pub seed: Option<u64>,
    pub(super) progress: ProgressBar,
    quiet: bool,
    colour: bool,
    /// The files read so far, which are never written.
    inputs: Mutex<Vec<PathBuf>>,
}

impl Context {
    pub fn new(options: &Options) -> Context {
        let mut budget = Budget::default();
        budget.limits = options.limits();
        budget.memory = options.memory_limit;
        if let Some(time) = options.time_limit {
            budget = budget.within(time);
        }
        let mut progress = ProgressBar::hidden();
        if io::stderr().is_terminal() && !options.quiet {
            progress = ProgressBar::with_draw_target(None, ProgressDrawTarget::stderr());
            if let Ok(style) = ProgressStyle::with_template("{spinner} {elapsed} {wide_msg}") {
                progress.set_style(style);
            }
            let (bar, start) = (progress.clone(), Instant::now());
            budget = budget.reporting_to(move |message| {
                if start.elapsed() > PATIENCE {
                    bar.set_message(message);
                }
            });
        }
        Context {
            budget,
            json: options.json,
            seed: options.seed,
            progress,
            quiet: options.quiet,
            colour: anstream::AutoStream::choice(&io::stderr()) != anstream::ColorChoice::Never,
            inputs: Mutex::default(),
        }
    }

    /// Writes a result to standard output. A closed pipe is no error, and changes no verdict.
    pub fn print(&self, text: &str) -> anyhow::Result<()> {
        let mut out = io::stdout().lock();
        match self.clear_of_progress(|| out.write_all(text.as_bytes()).and_then(|()| out.flush())) {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                Err(anyhow::Error::new(error).context("cannot write to standard output"))
            }
            _ => Ok(()),
        }
    }

    pub fn print_json(&self, value: &impl serde::Serialize) -> anyhow::Result<()> {
        self.print(&(serde_json::to_string_pretty(value)? + "\n"))
    }

    /// A line for the user on standard error, unless `--quiet`.
    pub fn note(&self, text: &str) {
        if !self.quiet {
            self.tell(text);
        }
    }

    /// A line on standard error that `--quiet` does not hide.
    pub fn tell(&self, text: &str) {
        // With standard error gone there is nobody left to tell.
        let _ = self.clear_of_progress(|| writeln!(io::stderr(), "{}", text.trim_end()));
    }

    pub fn warn(&self, message: impl Into<crate::limits::Text>) {
        self.warn_all(&Diagnostic::warning(message).into());
    }

    pub fn warn_all(&self, warnings: &Diagnostics) {
        if !warnings.is_empty() {
            self.note(&warnings.render(self.colour, super::advice::in_flags));
        }
    }

    pub fn report_errors(&self, errors: &Diagnostics) {
        self.tell(&errors.render(self.colour, super::advice::in_flags));
    }

    fn clear_of_progress<T>(&self, write: impl FnOnce() -> T) -> T {
        if self.progress.message().is_empty() { write() } else { self.progress.suspend(write) }
    }

    pub fn remember_input(&self, path: &Path) {
        self.inputs().push(path.to_owned());
    }

    /// For a file that was found in a folder and turned out to be earlier output.
    pub fn forget_input(&self, path: &Path) {
        self.inputs().retain(|input| input != path);
    }

    fn inputs(&self) -> MutexGuard<'_, Vec<PathBuf>> {
        self.inputs.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn is_input(&self, path: &Path) -> bool {
        let inputs = self.inputs();
        path.is_file()
            && inputs.iter().any(|input| same_file::is_same_file(input, path).unwrap_or(false))
    }
}
