//! `qplus generate`.

use std::path::{Path, PathBuf};

use anyhow::bail;
use clap::builder::PossibleValue;
use itertools::Itertools;
use serde::Serialize;

use crate::cli::{Context, Exit, output};
use crate::generate::{self, Domain, Generated, Shape, Size, parse_sizes};
use crate::qnp::families::Family;
use crate::qnp::file;
use crate::syntax::counted;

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
    #[arg(ignore_case = true)]
    kind: Kind,
    /// Blocks, balls or numbers; or columns and rows, as in 4x3; or several, as in 3..8 or 5,10,20
    #[arg(value_name = "SIZE", value_parser = parse_sizes, required = true)]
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

#[derive(Clone, Copy)]
enum Kind {
    Domain(Domain),
    Family(Family),
}

impl clap::ValueEnum for Kind {
    fn value_variants<'a>() -> &'a [Kind] {
        static ALL: std::sync::LazyLock<Vec<Kind>> = std::sync::LazyLock::new(|| {
            Domain::ALL.map(Kind::Domain).into_iter().chain(Family::ALL.map(Kind::Family)).collect()
        });
        &ALL
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(PossibleValue::new(match self {
            Kind::Domain(domain) => domain.name(),
            Kind::Family(family) => family.name(),
        }))
    }
}

#[derive(Serialize)]
struct Made {
    name: String,
    size: String,
    seed: Option<u64>,
    /// Of a QNP.
    #[serde(skip_serializing_if = "Option::is_none")]
    solvable: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    file: Option<String>,
    /// Moves into the file, if there is one.
    #[serde(skip_serializing_if = "String::is_empty")]
    text: String,
}

pub(super) fn run(args: Args, context: &Context) -> anyhow::Result<Exit> {
    let ShapeArgs { class, towers, farthest, all_tiles, hands, items, walls } = args.shape;
    let walls = walls.map(usize::from);
    let shape = Shape { class, towers, hands, items, walls, farthest, all_tiles };
    let sizes = args.sizes.concat().into_iter().unique().collect_vec();
    refuse_above_limit(
        sizes.iter().map(|&size| args.kind.objects(size, &shape)),
        args.count,
        context,
    )?;
    let output = args.output.filter(|path| path != Path::new("-"));
    let folder = output.as_deref().filter(|path| !names_a_file(path));
    if (sizes.len() > 1 || args.count > 1)
        && folder.is_none()
        && (output.is_some() || !context.json)
    {
        bail!("several problems need a folder: name one with -o");
    }
    let mut made = Vec::new();
    for (size, seed) in sizes.into_iter().cartesian_product(seeds(args.count, context)) {
        context.budget.check()?;
        made.push(args.kind.make(size, &shape, seed)?);
    }
    if let Some(path) = &output {
        write(args.kind, &shape, &mut made, path, context)?;
    }
    if context.json {
        context.print_json(&serde_json::json!({ "problems": made }))?;
    } else if output.is_none() {
        context.print(&made[0].text)?;
    }
    if let Kind::Family(family) = args.kind {
        let verdict = if family.is_solvable() { "solvable" } else { "unsolvable" };
        context.note(&format!("Every QNP of the family `{}` is {verdict}.", family.name()));
    }
    Ok(Exit::Yes)
}

/// The seeds of `count` problems of one size. One alone has none unless the user gave it.
pub(super) fn seeds(count: u32, context: &Context) -> Vec<Option<u64>> {
    let first = context.seed.or((count > 1).then_some(0));
    (0..count).map(|index| first.map(|first| first.wrapping_add(index.into()))).collect()
}

/// Refuses to make `count` problems with each of these numbers of objects, if they are too many in all.
pub(super) fn refuse_above_limit(
    objects: impl Iterator<Item = usize>,
    count: u32,
    context: &Context,
) -> anyhow::Result<()> {
    let limit = context.budget.limits.count;
    if objects.fold(0, usize::saturating_add).saturating_mul(count as usize) > limit {
        bail!(
            "that is more than {limit} objects or features in all (raise the limit with --max-count)"
        );
    }
    Ok(())
}

fn names_a_file(path: &Path) -> bool {
    let is_input =
        |end: &std::ffi::OsStr| ["pddl", "qnp"].iter().any(|it| end.eq_ignore_ascii_case(it));
    !path.is_dir() && (path.exists() || path.extension().is_some_and(is_input))
}

impl Kind {
    fn objects(self, size: Size, shape: &Shape) -> usize {
        match self {
            Kind::Domain(domain) => domain.objects(size, shape),
            Kind::Family(_) => size.sides().0,
        }
    }

    fn make(self, size: Size, shape: &Shape, seed: Option<u64>) -> anyhow::Result<Made> {
        let (Generated { name, text }, seed, solvable) = match self {
            Kind::Domain(domain) => {
                let seed = seed.unwrap_or(0);
                (domain.generate(size, shape, seed)?, Some(seed), None)
            }
            Kind::Family(family) => {
                shape.allow_only(family.name(), &[])?;
                let qnp = generate::member(family, size, seed)?;
                let generated = Generated { text: file::write(&qnp), name: qnp.name };
                (generated, seed, Some(family.is_solvable()))
            }
        };
        Ok(Made { name, size: size.to_string(), seed, solvable, file: None, text })
    }
}

fn write(
    kind: Kind,
    shape: &Shape,
    made: &mut [Made],
    output: &Path,
    context: &Context,
) -> anyhow::Result<()> {
    let (is_file, mut files) = (names_a_file(output), Vec::new());
    let (extension, noun) = match kind {
        Kind::Domain(_) => ("pddl", "problem"),
        Kind::Family(_) => ("qnp", "QNP"),
    };
    for problem in made.iter_mut() {
        let inside = output.join(format!("{}.{extension}", problem.name));
        let path = if is_file { output.to_owned() } else { inside };
        problem.file = Some(path.display().to_string());
        files.push((path, std::mem::take(&mut problem.text)));
    }
    if let (Kind::Domain(domain), false) = (kind, is_file) {
        let features = domain.class(shape)?.map(|it| (format!("{}.features", it.name), it.text));
        for (name, text) in features.into_iter().chain([("domain.pddl".to_owned(), domain.pddl())])
        {
            let path = output.join(name);
            match std::fs::read(&path) {
                Ok(old) if old == text.as_bytes() => {}
                Ok(_) => context.warn(format!(
                    "{} is not the bundled one, and is left as it is",
                    path.display()
                )),
                Err(_) => files.push((path, text.to_owned())),
            }
        }
    }
    output::write_files(context, &files)?;
    context.note(&format!("Wrote {} to {}.", counted(made.len(), noun), output.display()));
    Ok(())
}
