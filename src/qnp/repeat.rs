//! Which actions can repeat for ever, as far as the actions alone tell.
//!
//! This is Sieve (Srivastava, Zilberstein, Immerman and Geffner, AAAI 2011) on a graph of one node,
//! extended from numbers to any literal. An alternative *uses up* a literal that it needs and works
//! against: `n↓` uses up `n>0`, and `p → ¬p` uses up `p`. It recurs only if one recurs that may
//! bring the literal back.
//!
//! Take `pick: n>0 ¬H → n↓ H` and `drop: H → ¬H`. Nothing raises `n`, so `pick` goes. Then nothing
//! brings `H` back, so `drop` goes too.

use std::cell::LazyCell;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{AlternativeId, Literal, Qnp};

/// Those of the alternatives that a run of them may take infinitely often. Only literals that
/// `run_out` count as used up.
pub(crate) fn repeatable(
    qnp: &Qnp,
    alternatives: impl IntoIterator<Item = AlternativeId>,
    run_out: impl Fn(Literal) -> bool,
) -> FxHashSet<AlternativeId> {
    let mut left: FxHashSet<_> = alternatives.into_iter().collect();
    let supplied = |id| qnp.alternative(id).supplied().filter(|&it| run_out(it));
    let mut suppliers = FxHashMap::<_, usize>::default();
    let mut consumers = FxHashMap::<_, Vec<_>>::default();
    for &id in &left {
        supplied(id).for_each(|literal| *suppliers.entry(literal).or_default() += 1);
        for literal in used_up(qnp, id, &run_out) {
            consumers.entry(literal).or_default().push(id);
        }
    }
    let mut spent: Vec<_> =
        consumers.keys().copied().filter(|it| !suppliers.contains_key(it)).collect();
    while let Some(literal) = spent.pop() {
        let gone = consumers.remove(&literal).into_iter().flatten().filter(|it| left.remove(it));
        for literal in gone.flat_map(supplied) {
            let count = suppliers.entry(literal).or_default();
            *count -= 1;
            spent.extend((*count == 0).then_some(literal));
        }
    }
    left
}

/// The literals that the alternative needs and works against, among those that `run_out`.
pub(super) fn used_up(
    qnp: &Qnp,
    id: AlternativeId,
    run_out: impl Fn(Literal) -> bool,
) -> impl Iterator<Item = Literal> {
    let needs = LazyCell::new(move || FxHashSet::from_iter(&qnp.action(id.action).precondition));
    let opposed = qnp.alternative(id).literals().map(|it| !it);
    // A number that is lowered is always needed positive.
    opposed.filter(move |&it| run_out(it) && (is_positive(qnp, it) || needs.contains(&it)))
}

/// Whether the literal is `n>0`.
pub(super) fn is_positive(qnp: &Qnp, literal: Literal) -> bool {
    literal.value && qnp.is_numeric(literal.feature)
}

/// [`repeatable`] where only numbers run out, for callers that follow the booleans themselves.
pub(super) fn repeatable_by_numbers(
    qnp: &Qnp,
    alternatives: impl IntoIterator<Item = AlternativeId>,
) -> FxHashSet<AlternativeId> {
    repeatable(qnp, alternatives, |it| is_positive(qnp, it))
}
