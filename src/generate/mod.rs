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
use crate::declare::{count, flag, integer, options, text};
use crate::limits::{Advice, Setting, Text};
use crate::qnp::Qnp;
use crate::qnp::families::Family;

options! {
    /// What is asked of a problem beside its size. Each field applies to some domains only.
    pub struct Shape {
        /// For blocks: an instance of clear, clear-complete, on, tower, tower-on-x or h-star; by
        /// default the goal is a second random state.
        pub class: Option<String> = None => text("ABSTRACTION").optional().named("for"),
        /// For blocks: start with so many towers.
        pub towers: Option<usize> = None => count().optional(),
        /// For blocks, grid and sliding: the goal names the deepest blocks, or the opposite corner.
        pub farthest: bool = false => flag(),
        /// For sliding: the goal is the sorted board, and not one tile on one cell.
        pub all_tiles: bool = false => flag().excludes(&["for", "farthest"]),
        /// For gripper: the robot's hands; by default 2.
        pub hands: Option<usize> = None => count().optional(),
        /// For rewards and delivery: the rewards or packages; by default the square root of the cells.
        pub items: Option<usize> = None => count().optional(),
        /// For rewards and delivery: the percentage of cells that are walls, as far as the map stays
        /// connected; by default 20.
        pub walls: Option<usize> = None => integer(0..=100).optional().placeholder("PERCENT"),
    }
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
            Domain::Grid => board::grid(size.sides(), shape, random),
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
