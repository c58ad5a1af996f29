//! Reading the inputs and telling them apart.

use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context as _, bail};

use super::context::Context;
use crate::qnp::Qnp;
use crate::syntax::Source;

#[derive(clap::Args)]
pub(super) struct InputArgs {
    /// A PDDL domain, problems, a feature file or a QNP, in any order; a folder of PDDL files; - for standard input
    #[arg(value_name = "INPUT", required = true)]
    pub paths: Vec<PathBuf>,
}

/// Reads one file, or standard input for `-`, within the limit on size.
pub(super) fn read_source(context: &Context, path: &Path) -> anyhow::Result<Source> {
    let limit = context.budget.limits.file_size;
    let (name, reader): (String, Box<dyn Read>) = if path == Path::new("-") {
        ("<stdin>".to_owned(), Box::new(std::io::stdin()))
    } else {
        let name = path.display().to_string();
        let file = std::fs::File::open(path).with_context(|| format!("cannot read {name}"))?;
        context.remember_input(path);
        (name, Box::new(file))
    };
    let mut bytes = Vec::new();
    reader
        .take(limit.saturating_add(1))
        .read_to_end(&mut bytes)
        .with_context(|| format!("cannot read {name}"))?;
    if bytes.len() as u64 > limit {
        bail!("{name} is larger than {limit} bytes (raise the limit with --max-file-size)");
    }
    Ok(Source::from_bytes(&name, &bytes))
}

pub(super) struct Inputs {
    qnp: Qnp,
}

impl InputArgs {
    pub fn load(&self, context: &Context) -> anyhow::Result<Inputs> {
        let source = read_source(context, &self.paths[0])?;
        let mut warnings = crate::syntax::Diagnostics::default();
        let qnp = crate::qnp::file::parse(&source, &context.budget.limits, &mut warnings)?;
        context.warn_all(&warnings);
        Ok(Inputs { qnp })
    }
}

impl Inputs {
    /// The QNP of the `.qnp` file or the feature file, with no check of soundness.
    pub fn qnp(&self) -> anyhow::Result<&Qnp> {
        Ok(&self.qnp)
    }
}
