//! The text that an abstraction was read from.

use super::Abstraction;
use crate::limits::Limits;
use crate::pddl::read::{Frame, FrameKind, frames};
use crate::syntax::{Diagnostics, sexpr};

impl Abstraction {
    /// A feature file that reads back as this abstraction: the user's own text with its comments, or
    /// the rewriting of a DLPlan policy. PDDL in the same file is left out.
    pub fn feature_file(&self, limits: &Limits) -> Result<String, Diagnostics> {
        let top = sexpr::parse(&self.source, limits)?;
        let text = match &frames(&top)?[..] {
            [_] => self.source.text(),
            frames => self.source.slice(own_frame(frames).whole.span),
        };
        Ok(format!("{}\n", text.trim_end()))
    }

    pub fn with_frame<T>(
        &self,
        limits: &Limits,
        read: impl FnOnce(&Frame) -> Result<T, Diagnostics>,
    ) -> Result<T, Diagnostics> {
        read(own_frame(&frames(&sexpr::parse(&self.source, limits)?)?))
    }
}

fn own_frame<'f, 'e, 'a>(frames: &'f [Frame<'e, 'a>]) -> &'f Frame<'e, 'a> {
    let own = frames.iter().find(|frame| frame.kind == FrameKind::Abstraction);
    own.expect("the abstraction was read from this text")
}
