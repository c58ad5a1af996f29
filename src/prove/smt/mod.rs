//! An obligation as a question to an SMT solver, for problems of every size.

mod closure;
mod count;
mod distance;
mod encode;
mod instances;
mod logic;
mod number;
mod print;
mod recursion;
mod rules;
#[cfg(test)]
mod tests;
mod theory;

use itertools::Itertools;

pub(super) use print::comment;

use self::encode::Encoder;
use self::logic::Expr;
use self::rules::Rules;
use self::theory::Theory;
use super::claim::{Claim, Fact};
use crate::limits::{Meter, Stop};

/// How much a solver is told. Either is sound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Detail {
    /// What most proofs need, with few axioms that bring in new objects.
    Lean,
    /// Each fact exactly, with all axioms.
    Full,
}

/// Some facts in first-order logic. The answer to one of its scripts is `unsat` only if no problem
/// with an object has a state with all of them.
pub(super) struct Encoding {
    theory: Theory,
    /// Each with its comment.
    facts: Vec<(String, Expr)>,
}

/// What seems to refute the facts.
pub(super) struct Sketch {
    /// The positions of the facts that it uses.
    pub facts: Vec<usize>,
    /// With only those, and the axioms that it uses.
    pub plain: String,
    /// The same, with each quantifier named and the instances listed.
    pub guided: String,
}

impl Encoding {
    /// It fails with the name of a construct that has no encoding.
    pub fn new(claim: &Claim, facts: &[Fact], detail: Detail) -> Result<Encoding, &'static str> {
        let mut encoder = Encoder::new(claim, detail);
        let facts = facts.iter().map(|it| (claim.describe(it), encoder.fact(it))).collect();
        encoder.finish();
        encoder.unsupported.map_or(Ok(Encoding { theory: encoder.theory, facts }), Err)
    }

    pub fn script(&self) -> String {
        print::script(&self.theory, &self.theory.axioms, &self.facts, &[])
    }

    /// `None` if the axioms and the facts have a model.
    pub fn sketch(mut self, meter: &Meter) -> Result<Option<Sketch>, Stop> {
        let rules = Rules::new(&mut self.theory, &self.facts);
        let Some(core) = instances::refute(&self.theory, &rules, meter)? else { return Ok(None) };
        let (facts, axioms): (Vec<_>, Vec<_>) =
            core.assertions.iter().partition(|&&it| it < self.facts.len());
        let script = |all: &[(String, Expr)], guides: &[print::Guide]| {
            let [axioms, facts] = [&axioms, &facts]
                .map(|it| it.iter().filter_map(|&at: &usize| all.get(at).cloned()).collect_vec());
            print::script(&self.theory, &axioms, &facts, guides)
        };
        let by_rule =
            core.instances.into_iter().into_group_map().into_iter().sorted_by_key(|it| it.0);
        let guides =
            by_rule.map(|(name, instances)| (&rules.by_name[&name], instances)).collect_vec();
        let plain = script(&[&self.facts[..], &self.theory.axioms].concat(), &[]);
        let guided = script(&rules.assertions, &guides);
        Ok(Some(Sketch { facts, plain, guided }))
    }
}
