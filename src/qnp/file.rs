//! The `.qnp` format.

use super::Qnp;
use crate::limits::Limits;
use crate::syntax::{Diagnostic, Diagnostics, Source};

pub(crate) fn parse(
    _source: &Source,
    _limits: &Limits,
    _warnings: &mut Diagnostics,
) -> Result<Qnp, Diagnostics> {
    Err(Diagnostic::error("not implemented").into())
}
