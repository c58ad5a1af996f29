//! Seeded problems of any size: for the bundled domains, and from the families of QNPs.

mod blocks;
mod board;
mod bundled;
mod gripper;
mod map;
mod problem;
mod random;
mod size;
#[cfg(test)]
mod tests;

pub(crate) use bundled::{Domain, FeatureFile};
pub use size::Size;

use self::random::Random;
use crate::limits::{Advice, Setting, Text};
use crate::qnp::Qnp;
use crate::qnp::families::Family;

/// What is asked of a problem beside its size. Each field applies to some domains only.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Shape {
    /// The bundled abstraction of which the problem is an instance.
    pub class: Option<String>,
    /// The towers of blocks at the start.
    pub towers: Option<usize>,
    /// The hands of the robot in Gripper.
    pub hands: Option<usize>,
    /// Rewards or packages.
    pub items: Option<usize>,
    /// The percentage of a map's cells that are walls, as far as the map stays connected.
    pub walls: Option<usize>,
    /// The goal is as far from the initial state as the state's shape allows.
    pub farthest: bool,
    /// The goal of a sliding puzzle places every tile.
    pub all_tiles: bool,
}

pub(crate) struct Generated {
    pub name: String,
    pub text: String,
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum Error {
    #[error("{0}")]
    OfSetting(Text),
    #[error("`{domain}` has no abstraction `{class}`; it has {known}")]
    UnknownClass { domain: &'static str, class: String, known: String },
    #[error("the size of `{0}` is one number, and not {1}")]
    NotFlat(&'static str, Size),
    #[error("there is no such problem of size {0}: {1}")]
    Impossible(Size, String),
}

impl Error {
    fn of_setting(setting: Setting, fault: impl ToString) -> Error {
        Error::OfSetting(Text::around("", Advice::Mend(setting), fault))
    }

    pub fn text(self) -> Text {
        match self {
            Error::OfSetting(text) => text,
            other => other.to_string().into(),
        }
    }
}

impl Shape {
    /// Refuses the first option that is set but not among those that `name` takes.
    pub(crate) fn allow_only(&self, name: &str, allowed: &[Setting]) -> Result<(), Error> {
        let options = [
            (Setting::Class, self.class.is_some()),
            (Setting::Towers, self.towers.is_some()),
            (Setting::Hands, self.hands.is_some()),
            (Setting::Items, self.items.is_some()),
            (Setting::Walls, self.walls.is_some()),
            (Setting::Farthest, self.farthest),
            (Setting::AllTiles, self.all_tiles),
        ];
        match options.into_iter().find(|(option, is_set)| *is_set && !allowed.contains(option)) {
            Some((option, _)) => {
                Err(Error::of_setting(option, format!(" does not apply to `{name}`")))
            }
            None => Ok(()),
        }
    }
}

impl Domain {
    fn options(self) -> &'static [Setting] {
        match self {
            Domain::Blocks => &[Setting::Class, Setting::Towers, Setting::Farthest],
            Domain::Grid => &[Setting::Class, Setting::Farthest],
            Domain::Sliding => &[Setting::Class, Setting::Farthest, Setting::AllTiles],
            Domain::Gripper => &[Setting::Class, Setting::Hands],
            Domain::Rewards | Domain::Delivery => &[Setting::Class, Setting::Items, Setting::Walls],
        }
    }

    /// What a size counts.
    pub fn unit(self) -> &'static str {
        match self {
            Domain::Blocks => "blocks",
            Domain::Gripper => "balls",
            _ => "columns and rows",
        }
    }

    /// The abstraction of which problems of this shape are instances, if there is one.
    pub fn class(self, shape: &Shape) -> Result<Option<&'static FeatureFile>, Error> {
        match &shape.class {
            Some(name) => self.feature_file(name).map(Some),
            None if self == Domain::Blocks || shape.all_tiles => Ok(None),
            None => Ok(self.feature_files().first()),
        }
    }

    /// About how many objects a problem has, so that callers can refuse one that is too large.
    pub fn objects(self, size: Size, shape: &Shape) -> usize {
        let (columns, rows) = size.sides();
        let main = match self {
            Domain::Blocks | Domain::Gripper => columns,
            Domain::Grid => columns.saturating_add(rows),
            Domain::Sliding | Domain::Rewards | Domain::Delivery => columns.saturating_mul(rows),
        };
        main.saturating_add(shape.hands.or(shape.items).unwrap_or(0))
    }

    pub fn generate(self, size: Size, shape: &Shape, seed: u64) -> Result<Generated, Error> {
        shape.allow_only(self.name(), self.options())?;
        let class = self.class(shape)?.map(|file| file.name);
        if self == Domain::Blocks && shape.farthest && !blocks::goal_names_a_block(class) {
            let fault = " needs a goal that names a block, as that of the class `clear` does";
            return Err(Error::of_setting(Setting::Farthest, fault));
        }
        let random = &mut Random::new(seed, size);
        let problem = match self {
            Domain::Blocks => blocks::problem(size.flat(self.name())?, class, shape, random),
            Domain::Grid => Ok(board::grid(size.sides(), shape, random)),
            Domain::Sliding => board::sliding(size.sides(), shape, random),
            Domain::Gripper => gripper::problem(size.flat(self.name())?, shape, random),
            Domain::Rewards => map::rewards(size.sides(), shape, random),
            Domain::Delivery => map::delivery(size.sides(), shape, random),
        };
        let problem = problem.map_err(|reason| Error::Impossible(size, reason))?;
        let name = format!("{}-{size}-s{seed}", class.unwrap_or(self.name()));
        Ok(Generated { text: problem.to_pddl(&name, self.pddl_name()), name })
    }
}

/// A family's QNP with `size` numbers. A seed shuffles it, and becomes part of its name.
pub(crate) fn member(family: Family, size: Size, seed: Option<u64>) -> Result<Qnp, Error> {
    let numbers = size.flat(family.name())?;
    if numbers < Family::SMALLEST {
        let reason = format!("`{}` needs at least {} numbers", family.name(), Family::SMALLEST);
        return Err(Error::Impossible(size, reason));
    }
    let mut qnp = family.member(numbers, seed);
    qnp.name.extend(seed.map(|seed| format!("-s{seed}")));
    Ok(qnp)
}
