//! Standard error: progress, notes, warnings and errors.

use std::io::{self, IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use super::advice;
use crate::api::{MessageKind, Observer, Progress, Style};

/// A run shorter than this shows no progress.
const PATIENCE: Duration = Duration::from_millis(400);

pub(super) struct Terminal {
    bar: Option<ProgressBar>,
    start: Instant,
    quiet: bool,
    style: Style,
    is_interrupted: AtomicBool,
}

impl Terminal {
    pub fn new(quiet: bool) -> Terminal {
        let bar = (io::stderr().is_terminal() && !quiet).then(|| {
            let style = ProgressStyle::with_template("{spinner} {elapsed} {wide_msg}");
            ProgressBar::with_draw_target(None, ProgressDrawTarget::stderr())
                .with_style(style.unwrap_or_else(|_| ProgressStyle::default_spinner()))
        });
        let colour = anstream::AutoStream::choice(&io::stderr()) != anstream::ColorChoice::Never;
        let style = Style { colour, wording: advice::in_flags };
        Terminal {
            bar,
            start: Instant::now(),
            quiet,
            style,
            is_interrupted: AtomicBool::new(false),
        }
    }

    pub fn interrupt(&self) {
        self.is_interrupted.store(true, Ordering::Relaxed);
    }

    /// A line for the user, unless `--quiet`.
    pub fn note(&self, text: &str) {
        if !self.quiet {
            self.tell(text);
        }
    }

    /// A line that `--quiet` does not hide.
    pub fn tell(&self, text: &str) {
        // With standard error gone there is nobody left to tell.
        let _ = self.clear_of_progress(|| writeln!(io::stderr(), "{}", text.trim_end()));
    }

    fn visible_bar(&self) -> Option<&ProgressBar> {
        self.bar.as_ref().filter(|bar| !bar.message().is_empty())
    }

    pub fn clear_of_progress<T>(&self, write: impl FnOnce() -> T) -> T {
        match self.visible_bar() {
            Some(bar) => bar.suspend(write),
            None => write(),
        }
    }

    pub fn tick(&self) {
        self.visible_bar().inspect(|bar| bar.tick());
    }

    pub fn end_progress(&self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }
}

impl Observer for Terminal {
    fn progress(&self, progress: Progress<'_>) {
        if let Some(bar) = self.bar.as_ref().filter(|_| self.start.elapsed() > PATIENCE) {
            if let Some((done, total)) = progress.share() {
                if bar.length().is_none() {
                    let style = ProgressStyle::with_template("{elapsed} [{bar:30}] {wide_msg}");
                    bar.set_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
                    bar.set_length(total as u64);
                }
                bar.set_position(done as u64);
            }
            bar.set_message(progress.to_string());
        }
    }

    fn message(&self, kind: MessageKind, text: &str) {
        if kind == MessageKind::Finding { self.tell(text) } else { self.note(text) }
    }

    fn is_cancelled(&self) -> bool {
        self.is_interrupted.load(Ordering::Relaxed)
    }

    fn style(&self) -> Style {
        self.style
    }
}
