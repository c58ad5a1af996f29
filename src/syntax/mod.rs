//! Decoding, s-expressions with spans, and diagnostics.

mod balance;
mod decode;
mod diagnostic;
mod json;
mod names;
pub(crate) mod sexpr;
mod source;
pub(crate) mod tex;
mod token;
mod words;
mod wrap;

pub(crate) use diagnostic::{Diagnostic, Diagnostics, did_you_mean};
pub(crate) use json::json_fault;
pub(crate) use names::{Names, lower};
pub(crate) use sexpr::{Cursor, Expr};
pub(crate) use source::{Rewriting, Source, Span};
pub(crate) use token::{first_definition, first_head, is_sexpr};
pub(crate) use words::{abridged, counted};
pub(crate) use wrap::{wrap, wrap_items};
