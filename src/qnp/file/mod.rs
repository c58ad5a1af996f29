//! The `.qnp` format.

mod lines;
mod read;
#[cfg(test)]
mod tests;
mod write;

pub(crate) use read::parse;
pub(crate) use write::write;
