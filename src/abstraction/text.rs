//! The text that an abstraction was read from.

use itertools::Itertools;

use super::Abstraction;
use crate::limits::Limits;
use crate::pddl::Printed;
use crate::pddl::read::{Frame, FrameKind, frames};
use crate::syntax::{Diagnostics, Source, Span, sexpr, wrap};

/// What a proof adds to a feature file.
#[derive(Clone, Debug, Default)]
pub(crate) struct Addition {
    /// Conjuncts for `:assume`, each after its comment.
    pub assumed: Vec<(String, Printed)>,
    pub hints: Vec<Printed>,
}

impl Addition {
    /// The text of a feature file, which has nothing else, with these formulas.
    pub fn to(&self, text: &str, limits: &Limits) -> Result<String, Diagnostics> {
        let source = Source::new("the feature file", text);
        let top = sexpr::parse(&source, limits)?;
        let frames = frames(&top)?;
        let (own, mut text, mut sections) = (own_frame(&frames), text.to_owned(), String::new());
        let end = own.whole.span.end - 1;
        let conjuncts = self.assumed.iter().map(|(words, formula)| {
            let comment = wrap(words, 92).iter().map(|line| format!("\n      ; {line}")).join("");
            format!("{comment}\n      {}", formula.laid_out(6))
        });
        let conjuncts: String = conjuncts.collect();
        let assume = own.sections(":assume").next();
        if assume.is_none() && !conjuncts.is_empty() {
            sections +=
                &format!("\n\n  ; The hypotheses of the proof.\n  (:assume\n    (and{conjuncts}))");
        }
        if !self.hints.is_empty() {
            sections += "\n\n  ; The invariant of the proof, as hints.";
        }
        for hint in &self.hints {
            sections += &format!("\n  {}", Printed::list(":invariant", [hint.clone()]).laid_out(2));
        }
        text.insert_str(end, &sections);
        let Some(assume) = assume.filter(|_| !conjuncts.is_empty()) else { return Ok(text) };
        if let Some(old) = assume.rest().first() {
            let joined = format!("\n    (and\n      {}{conjuncts})", source.slice(old.span));
            let start = text[..old.span.start].trim_end_matches(' ').len();
            text.replace_range(start..old.span.end, &joined);
        } else {
            text.insert_str(assume.list.span.end - 1, &format!("\n    (and{conjuncts})"));
        }
        Ok(text)
    }
}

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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn hypotheses_go_into_the_one_assume_section() {
        let assumed = vec![("A reason.".to_owned(), Printed::list("p", []))];
        let addition = Addition { assumed, hints: Vec::new() };
        for section in ["", "(:assume)", "(:assume (q))"] {
            let file = format!("(define (abstraction a) {section})");
            let text = addition.to(&file, &Limits::DEFAULT).unwrap();
            assert_eq!(text.matches("(:assume").count(), 1, "{text}");
            assert!(text.ends_with("(p))))"), "{text}");
        }
    }
}
