//! An obligation as a question to an SMT solver, for problems of every size.

mod closure;
mod connection;
mod count;
mod distance;
mod encode;
mod fluents;
mod induction;
mod instances;
mod logic;
mod moves;
mod number;
mod print;
mod recursion;
mod rules;
#[cfg(test)]
mod tests;
mod theory;

use itertools::Itertools;

pub(super) use instances::{Core, Search};
pub(super) use print::comment;
pub(super) use theory::Given;

use self::encode::Encoder;
use self::logic::Expr;
use self::rules::Rules;
use self::theory::Theory;
use super::claim::{Claim, Fact};
use crate::limits::{Meter, Stop};

/// How much a solver is told. Each is sound.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Detail {
    /// What most proofs need: of a distance the first step, and of a closure that it has its steps.
    Bare,
    /// The same, a recursive predicate unfolds, and paths within a set come to an end.
    Finite,
    /// The same, and a path has a first step and a last.
    Ends,
    /// All steps of a distance, the order of chains, and more inductions.
    Lean,
    /// The same, and a count may gain and lose tuples at once.
    Counting,
    /// Each fact exactly, with all axioms.
    Full,
}

impl Detail {
    pub const ALL: [Detail; 6] =
        [Detail::Bare, Detail::Finite, Detail::Ends, Detail::Lean, Detail::Counting, Detail::Full];

    /// Whether the axioms that ask for many objects are in reserve. That is far quicker, unless the others have no finite
    /// model either.
    fn holds_back(self) -> bool {
        matches!(self, Detail::Bare | Detail::Ends)
    }
}

/// Some facts in first-order logic. The answer to one of its scripts is `unsat` only if no problem
/// with an object has a state with all of them.
pub(super) struct Encoding {
    theory: Theory,
    /// Each with its comment.
    facts: Vec<(String, Expr)>,
    /// By fact: whether it denies all steps of a schema.
    is_about_steps: Vec<bool>,
}

/// The question whether some of the facts can hold together.
pub(super) struct Scripts {
    /// The comments of those facts.
    pub facts: Vec<String>,
    pub plain: String,
    /// The same, with each quantifier named and the instances of a core listed.
    pub guided: Option<String>,
}

impl Encoding {
    /// It fails with the name of a construct that has no encoding.
    pub fn new(claim: &Claim, facts: &[Fact], detail: Detail) -> Result<Encoding, &'static str> {
        let mut encoder = Encoder::new(claim, facts, detail);
        let is_about_steps = facts.iter().map(|it| matches!(it, Fact::NoStep(..))).collect();
        let facts = facts.iter().map(|it| (claim.describe(it), encoder.fact(it))).collect();
        encoder.finish();
        encoder
            .unsupported
            .map_or(Ok(Encoding { theory: encoder.theory, facts, is_about_steps }), Err)
    }

    /// Its symbols and its axioms, and those in reserve.
    pub fn size(&self) -> [usize; 3] {
        [self.theory.symbols.len(), self.theory.axioms.len(), self.theory.reserve.len()]
    }

    /// Looks for the instances of quantifiers that refute the facts. Those after the first so many are in reserve.
    pub fn search(mut self, first: usize, meter: &Meter) -> Result<Search, Stop> {
        let rules = Rules::new(&mut self.theory, &self.facts);
        let axioms = self.theory.reserve.iter().map(|at| rules.facts + at);
        let reserve = (first..rules.facts).chain(axioms).collect_vec();
        instances::refute(&self.theory, &rules, &self.is_about_steps, &reserve, meter)
    }

    /// They have what the core uses, or else all. `may_assert` tells by its position whether a fact may be among that.
    pub fn scripts(mut self, core: Option<&Core>, may_assert: impl Fn(usize) -> bool) -> Scripts {
        let is_used = |at: &usize| core.is_none_or(|it| it.assertions.contains(at));
        let rules = Rules::new(&mut self.theory, &self.facts);
        let script = |all: &[(String, Expr)], guides: &[print::Guide]| {
            let [facts, axioms] = [0..rules.facts, rules.facts..all.len()].map(|range| {
                let chosen =
                    range.filter(is_used).filter(|&at| at >= rules.facts || may_assert(at));
                chosen.map(|at| all[at].clone()).collect_vec()
            });
            print::script(&self.theory, &axioms, &facts, guides)
        };
        let guided = core.map(|core| {
            let by_rule = core.instances.iter().cloned().into_group_map();
            let by_rule = by_rule.into_iter().sorted_by_key(|it| it.0);
            let guides = by_rule.filter_map(|(name, all)| Some((rules.by_name.get(&name)?, all)));
            script(&rules.assertions, &guides.collect_vec())
        });
        let stated = (0..rules.facts)
            .filter(|at| is_used(at) || self.facts[*at].1 == logic::TRUE)
            .filter(|&at| may_assert(at));
        Scripts {
            facts: stated.map(|at| self.facts[at].0.clone()).collect(),
            plain: script(&[&self.facts[..], &self.theory.axioms].concat(), &[]),
            guided,
        }
    }

    #[cfg(test)]
    pub fn script(&self) -> String {
        print::script(&self.theory, &self.theory.axioms, &self.facts, &[])
    }
}
