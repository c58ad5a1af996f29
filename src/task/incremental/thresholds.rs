//! When the engine changes from a cheap method to one that pays only on large problems. They bear on
//! speed, and on the choice among equal steps, and never on a value.

#[derive(Clone, Copy, Debug)]
pub(crate) struct Thresholds {
    /// The edges that the search for a distance may look at in its first turn. A way this short is not
    /// worth labels.
    pub first_turn: usize,
    /// A relation with more rows than this for each object is dense. A guard saves most of the upkeep of
    /// a view on it; on a sparse one it only adds the guard's changes to the view's own.
    pub dense: usize,
    /// The work that finding a candidate is expected to take. What a query takes beyond it is waste.
    pub fair_work: u64,
    /// A query is stored in parts once it has wasted so many times what that would cost.
    pub patience: u64,
    /// With twice that waste, and at least this, the parts are narrowed to their variables' objects too. That does
    /// not wait for the query to end.
    pub least_for_narrowing: u64,
    /// The candidates that may fail in one search before interchangeable objects are looked for, which
    /// takes a pass over the whole problem.
    pub blind_trials: usize,
    /// The candidates that one query may find unfit in one search, and that are not worth remembering.
    pub fair_refusals: usize,
    /// After so many more, over all its searches, it remembers them.
    pub most_refusals: usize,
    /// A distance over more pairs of a traveller and a place is computed over the places alone, if it can be.
    pub most_pairs: usize,
}

impl Thresholds {
    pub const SHIPPED: Thresholds = Thresholds {
        first_turn: 32,
        dense: 8,
        fair_work: 64,
        patience: 16,
        least_for_narrowing: 200_000,
        blind_trials: 64,
        fair_refusals: 16,
        most_refusals: 1_000,
        most_pairs: 4_000,
    };
}
