//! The examples of Bonet and Geffner (IJCAI 2018): what the paper says, and what we expect to find.

use crate::generate::{Domain, Shape};
use crate::planner::Planner;

/// The planners that the paper used.
pub(crate) const PLANNERS: [Planner; 2] = [Planner::Mynd, Planner::FondSat];

#[derive(Clone)]
pub(crate) struct Example {
    pub domain: Domain,
    /// That of the feature file.
    pub name: &'static str,
    /// Where the paper gives them: whether Q'_F does without bookkeeping, the rules of its policy,
    /// and the planner with its milliseconds.
    pub is_projection: Option<bool>,
    pub rules: Option<usize>,
    pub planner: Option<(Planner, u32)>,
    /// On the domain's small problem: the instances, and their states in the reachable and in the
    /// abstract scope, from an independent enumeration.
    pub counts: Option<[u64; 3]>,
    pub is_complete: bool,
    pub flaw: Option<Flaw>,
    /// Why no proof for every instance is tried.
    pub unproved: Option<&'static str>,
    /// Of the generated instances.
    pub sizes: &'static [usize],
    pub towers: Option<usize>,
    pub farthest: bool,
}

/// A way in which an example fails the paper's definition of soundness, which covers all reachable
/// states.
#[derive(Clone)]
pub(crate) struct Flaw {
    /// `:goal`, or the names of actions in order.
    pub unsound: &'static [&'static str],
    pub cause: &'static str,
}

impl Example {
    pub fn translation(&self) -> Option<&'static str> {
        self.is_projection.map(|is_projection| if is_projection { "Q'_F" } else { "Q+_F" })
    }

    /// Of the generated instances: such that plans grow with the size.
    pub fn shape(&self) -> Shape {
        let class = Some(self.name.to_owned());
        Shape { class, towers: self.towers, farthest: self.farthest, ..Shape::default() }
    }
}

const BLOCKS: Example = Example {
    domain: Domain::Blocks,
    name: "",
    is_projection: None,
    rules: None,
    planner: None,
    counts: None,
    is_complete: false,
    flaw: None,
    unproved: None,
    sizes: &[10, 30, 100, 300, 1000],
    towers: None,
    farthest: true,
};

pub(crate) const EXAMPLES: &[Example] = &[
    Example {
        name: "clear",
        is_projection: Some(true),
        rules: Some(2),
        planner: Some((Planner::Mynd, 58)),
        counts: Some([3, 2598, 10]),
        flaw: Some(Flaw {
            unsound: &[":goal"],
            cause: "n=0 also holds while x is in the hand, where x is not clear",
        }),
        towers: Some(1),
        ..BLOCKS
    },
    Example {
        name: "clear-complete",
        counts: Some([5, 4330, 152]),
        is_complete: true,
        towers: Some(1),
        ..BLOCKS
    },
    Example {
        domain: Domain::Grid,
        name: "move",
        is_projection: Some(true),
        rules: Some(2),
        planner: Some((Planner::Mynd, 54)),
        counts: Some([1, 12, 9]),
        sizes: &[3, 10, 30, 100, 300],
        ..BLOCKS
    },
    Example {
        domain: Domain::Sliding,
        name: "slide",
        is_projection: Some(true),
        rules: Some(2),
        planner: Some((Planner::Mynd, 65)),
        counts: Some([1, 360, 25]),
        flaw: Some(Flaw {
            unsound: &["move-blank"],
            cause: "with the tile at its target, the blank's distance is infinite and cannot fall",
        }),
        unproved: Some("it rests on the geometry of a grid, which no short clause describes"),
        sizes: &[3, 5, 8, 11, 15],
        ..BLOCKS
    },
    Example {
        name: "on",
        is_projection: Some(true),
        rules: Some(7),
        planner: Some((Planner::Mynd, 70)),
        counts: Some([4, 3464, 130]),
        flaw: Some(Flaw {
            unsound: &["pick-above-x", "pick-above-y", "pick-x"],
            cause: "once x and y share a tower, one pick changes both counters",
        }),
        towers: Some(2),
        ..BLOCKS
    },
    Example {
        name: "tower",
        is_projection: Some(false),
        rules: Some(3),
        planner: Some((Planner::FondSat, 284)),
        counts: Some([1, 866, 866]),
        is_complete: true,
        farthest: false,
        ..BLOCKS
    },
    Example {
        name: "tower-on-x",
        is_projection: Some(false),
        counts: Some([1, 866, 866]),
        is_complete: true,
        ..BLOCKS
    },
    Example {
        name: "h-star",
        unproved: Some("`goal-distance` has no encoding"),
        sizes: &[3, 4, 5, 6, 7],
        farthest: false,
        ..BLOCKS
    },
];
