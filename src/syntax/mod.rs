//! Decoding, s-expressions with spans, and diagnostics.

mod decode;
mod diagnostic;
mod source;

pub(crate) use diagnostic::{Diagnostic, Diagnostics, did_you_mean};
pub(crate) use source::{Source, Span};
