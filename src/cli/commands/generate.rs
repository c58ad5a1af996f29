//! `qplus generate`.

use std::path::PathBuf;

use anyhow::bail;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use itertools::Itertools;

use crate::api::{GenerateOptions, Generator, Shape, Size};
use crate::cli::arguments::output_file;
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
    #[arg(ignore_case = true, value_parser = PossibleValuesParser::new(Generator::all().map(Generator::name)).try_map(|name| name.parse::<Generator>()))]
    kind: Generator,
    /// Blocks, balls or numbers; or columns and rows, as in 4x3; or several, as in 3..8 or 5,10,20
    #[arg(value_name = "SIZE", value_parser = Size::parse_list, required = true)]
    sizes: Vec<Vec<Size>>,
    /// So many of each size, with seeds that count up from --seed
    #[arg(long, short = 'n', value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..))]
    count: u32,
    /// Write into this folder, or into this file if its name ends in .pddl or .qnp
    #[arg(long, short, value_name = "DIR")]
    output: Option<PathBuf>,
    #[command(flatten)]
    shape: ShapeArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Shape")]
struct ShapeArgs {
    /// blocks: an instance of clear, clear-complete, on, tower, tower-on-x or h-star [default: the goal is a second random state]
    #[arg(long = "for", value_name = "ABSTRACTION")]
    class: Option<String>,
    /// blocks: start with so many towers
    #[arg(long, value_name = "N")]
    towers: Option<usize>,
    /// blocks, grid, sliding: the goal names the deepest blocks, or the opposite corner
    #[arg(long)]
    farthest: bool,
    /// sliding: the goal is the sorted board, and not one tile on one cell
    #[arg(long, conflicts_with_all = ["class", "farthest"])]
    all_tiles: bool,
    /// gripper: the robot's hands [default: 2]
    #[arg(long, value_name = "N")]
    hands: Option<usize>,
    /// rewards, delivery: the rewards or packages [default: the square root of the cells]
    #[arg(long, value_name = "N")]
    items: Option<usize>,
    /// rewards, delivery: the most cells that are walls [default: 20]
    #[arg(long, value_name = "PERCENT", value_parser = clap::value_parser!(u8).range(..=100))]
    walls: Option<u8>,
}

pub(super) fn run(args: Args, context: &Context) -> anyhow::Result<Exit> {
    let ShapeArgs { class, towers, farthest, all_tiles, hands, items, walls } = args.shape;
    let walls = walls.map(usize::from);
    let shape = Shape { class, towers, hands, items, walls, farthest, all_tiles };
    let (sizes, output) = (args.sizes.concat(), output_file(&args.output).map(PathBuf::from));
    if (!sizes.iter().all_equal() || args.count > 1) && output.is_none() && !context.json {
        bail!("several problems need a folder: name one with -o");
    }
    let options = GenerateOptions { count: args.count, shape, output };
    let made = context.pipeline()?.generate(args.kind, &sizes, &options)?;
    if context.json {
        context.print(&made.to_json())?;
    } else if options.output.is_none() {
        context.print(&made.problems[0].text)?;
    }
    Ok(Exit::Yes)
}
