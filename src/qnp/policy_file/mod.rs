//! Policies as text: a table for people, and JSON for programs.

mod json;
mod names;
mod table;
#[cfg(test)]
mod tests;

pub(super) use json::condition_json;
pub(crate) use json::to_json;
pub(crate) use table::{condition_text, to_table};

use self::names::Resolver;
use super::{Policy, Qnp};
use crate::limits::Limits;
use crate::syntax::{Diagnostic, Diagnostics, Source, Span};

/// The version of both formats. A file that states none has this one.
const VERSION: u64 = 1;

/// Reads a table or JSON, told apart by content.
pub(crate) fn parse(
    source: &Source,
    qnp: &Qnp,
    limits: &Limits,
    warnings: &mut Diagnostics,
) -> Result<Policy, Diagnostics> {
    let mut resolver = Resolver::new(source, qnp, limits, warnings);
    match first_line(source) {
        None => Err(source.error(Span::default(), "the policy file is empty"))?,
        Some(line) if line.starts_with(['{', '[']) => json::read(&mut resolver)?,
        Some(_) => table::read(&mut resolver)?,
    }
    resolver.finish()
}

fn first_line(source: &Source) -> Option<&str> {
    source.text().lines().map(str::trim).find(|line| !line.is_empty() && !starts_comment(line))
}

fn starts_comment(text: &str) -> bool {
    text.starts_with([';', '#']) || text.starts_with("//")
}

fn unknown_version(source: &Source, place: Span, version: &str) -> Diagnostic {
    source.error(
        place,
        format!("expected version {VERSION} of the policy format, but found {version}"),
    )
}
