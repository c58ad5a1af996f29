//! The text that an abstraction was read from.

use super::Abstraction;
use crate::limits::Limits;
use crate::pddl::read::{Frame, FrameKind, frames};
use crate::syntax::{Diagnostics, Span, sexpr};

impl Abstraction {
    /// A feature file that reads back as this abstraction: the user's own text with its comments, or
    /// the rewriting of a DLPlan policy. PDDL in the same file is left out.
    pub fn feature_file(&self, limits: &Limits) -> Result<String, Diagnostics> {
        let top = sexpr::parse(&self.source, limits)?;
        let frames = frames(&top)?;
        let (own, text) = (own_frame(&frames), self.source.text());
        let whole = if frames.len() == 1 { Span::new(0, text.len()) } else { own.whole.span };
        // The width may have been given apart from the file.
        let section = format!("(:width {})", self.width);
        let end = Span::new(own.whole.span.end - 1, own.whole.span.end - 1);
        let (old, new) = match own.sections(":width").next() {
            Some(written) => (written.list.span, section),
            None if self.width > 0 => (end, format!("\n  {section}")),
            None => (end, String::new()),
        };
        let (before, after) = (&text[whole.start..old.start], &text[old.end..whole.end]);
        Ok(format!("{before}{new}{}\n", after.trim_end()))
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
