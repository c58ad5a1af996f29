//! `qplus generate`.

use std::path::PathBuf;

use anyhow::bail;
use itertools::Itertools;

use crate::api::{GenerateOptions, Generator, Shape, Size};
use crate::cli::arguments::output_file;
use crate::cli::flags::{Flags, one_of};
use crate::cli::{Context, Exit};

/// Write seeded problems of a bundled domain, or QNPs whose verdict is known
///
/// One problem goes to standard output, and several go into a folder, with the domain and the
/// feature file. Blocksworld states are uniformly random. With --seed, a QNP's features and actions
/// are renamed and shuffled.
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  qplus generate blocks 1000 --for clear --seed 7 > big.pddl
  qplus generate rewards 3..6,10x4 --count 5 -o problems
  qplus generate qnp2 12")]
pub(in crate::cli) struct Args {
    /// A domain, or a family of QNPs
    #[arg(ignore_case = true, value_parser = one_of(&Generator::choices()))]
    kind: Generator,
    /// Blocks, balls or numbers; or columns and rows, as in 4x3; or several, as in 3..8 or 5,10,20
    #[arg(value_name = "SIZE", value_parser = Size::parse_list, required = true)]
    sizes: Vec<Vec<Size>>,
    #[command(flatten)]
    options: Flags<GenerateOptions>,
    /// Write into this folder, or into this file if its name ends in .pddl or .qnp
    #[arg(long, short, value_name = "DIR")]
    output: Option<PathBuf>,
    #[command(flatten, next_help_heading = "Shape")]
    shape: Flags<Shape>,
}

pub(super) fn run(args: Args, context: &Context) -> anyhow::Result<Exit> {
    let (sizes, output) = (args.sizes.concat(), output_file(&args.output).map(PathBuf::from));
    if (!sizes.iter().all_equal() || args.options.count > 1) && output.is_none() && !context.json {
        bail!("several problems need a folder: name one with -o");
    }
    let options = GenerateOptions { shape: args.shape.0, output, ..args.options.0 };
    let made = context.pipeline()?.generate(args.kind, &sizes, &options)?;
    if context.json {
        context.print(&made.to_json())?;
    } else if options.output.is_none() {
        context.print(&made.problems[0].text)?;
    }
    Ok(Exit::Yes)
}
