//! CaDiCaL under a budget, with counters.

use rustsat::encodings::card::{BoundUpper, Totalizer};
use rustsat::instances::{BasicVarManager, Cnf, ManageVars};
use rustsat::types::{self, Var};

use crate::limits::{Budget, Stop};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Lit(i32);

impl std::ops::Not for Lit {
    type Output = Lit;

    fn not(self) -> Lit {
        Lit(-self.0)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Answer {
    Yes,
    No,
    /// The allowed conflicts were not enough.
    Unknown,
}

struct Watch {
    budget: Budget,
    conflicts: u64,
}

impl cadical::Callbacks for Watch {
    fn terminate(&mut self) -> bool {
        self.budget.check().is_err()
    }

    fn max_length(&self) -> i32 {
        i32::MAX
    }

    fn learn(&mut self, _: &[i32]) {
        self.conflicts += 1;
    }
}

pub(crate) struct Sat {
    solver: cadical::Solver<Watch>,
    budget: Budget,
    variables: i32,
    /// The last model, by variable. The solver forgets its own at the next clause.
    model: Vec<bool>,
}

impl Sat {
    pub fn new(budget: &Budget) -> Sat {
        // Simplifying does not pay when each of many calls brings new clauses.
        let mut solver =
            cadical::Solver::with_config("plain").expect("CaDiCaL has this configuration");
        solver.set_callbacks(Some(Watch { budget: budget.clone(), conflicts: 0 }));
        Sat { solver, budget: budget.clone(), variables: 0, model: Vec::new() }
    }

    /// The solver tries `true` first, so a negative literal is false unless something needs it.
    pub fn fresh(&mut self) -> Lit {
        self.variables += 1;
        Lit(-self.variables)
    }

    pub fn add(&mut self, clause: impl IntoIterator<Item = Lit>) {
        self.solver.add_clause(clause.into_iter().map(|literal| literal.0));
    }

    pub fn solve(&mut self, assumptions: &[Lit], conflicts: u64) -> Result<Answer, Stop> {
        let limit = i32::try_from(conflicts).unwrap_or(-1);
        self.solver.set_limit("conflicts", limit).expect("CaDiCaL has this limit");
        let answer = self.solver.solve_with(assumptions.iter().map(|literal| literal.0));
        self.budget.check()?;
        if answer == Some(true) {
            let known = 1..=self.solver.max_variable();
            self.model = known.map(|variable| self.solver.value(variable) != Some(false)).collect();
        }
        Ok(answer.map_or(Answer::Unknown, |yes| if yes { Answer::Yes } else { Answer::No }))
    }

    /// In the last model. A literal from [`Sat::fresh`] that the model lacks is false.
    pub fn holds(&self, literal: Lit) -> bool {
        let value = self.model.get(literal.0.unsigned_abs() as usize - 1).copied();
        value.unwrap_or(true) == (literal.0 > 0)
    }

    /// Whether the last answer, a no, rests on this assumption.
    pub fn is_in_core(&self, assumption: Lit) -> bool {
        self.solver.failed(assumption.0)
    }

    /// Literal `i` of the result is true if the weights of the true inputs add up to more than `i`.
    /// There are `most + 1` of them.
    pub fn exceeds(&mut self, inputs: &[(Lit, usize)], most: usize) -> Vec<Lit> {
        // The signs are turned round, so that the totalizer's variables are like those of `fresh`.
        let theirs = |literal: Lit| types::Lit::from_ipasir(-literal.0).expect("no literal is 0");
        let ours = |literal: types::Lit| Lit(-literal.to_ipasir());
        let units = inputs.iter().flat_map(|&(it, weight)| vec![theirs(it); weight.min(most + 1)]);
        let (mut totalizer, mut clauses) = (Totalizer::from_iter(units), Cnf::new());
        let mut variables = BasicVarManager::from_next_free(Var::new(self.variables as u32));
        totalizer.encode_ub(0..=most, &mut clauses, &mut variables).expect("the clauses fit");
        self.variables = variables.n_used() as i32;
        clauses.into_iter().for_each(|clause| self.add(clause.into_iter().map(ours)));
        let exceeds = |bound| match totalizer.enforce_ub(bound).expect("it is encoded")[..] {
            [within] => !ours(within),
            // All inputs together stay within the bound.
            _ => self.fresh(),
        };
        (0..=most).map(exceeds).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bound_admits_exactly_the_subsets_within_it() {
        let weights = [3, 1, 4, 1, 2];
        let mut sat = Sat::new(&Budget::default());
        let inputs = weights.map(|weight| (sat.fresh(), weight));
        let exceeds = sat.exceeds(&inputs, 7);
        for (subset, bound) in itertools::iproduct!(0..32, 0..=7) {
            let members = (0..5).filter(|index| subset >> index & 1 == 1).map(|it| inputs[it]);
            let total: usize = members.clone().map(|(_, weight)| weight).sum();
            let assumed: Vec<_> = members.map(|(it, _)| it).chain([!exceeds[bound]]).collect();
            assert_eq!(sat.solve(&assumed, u64::MAX) == Ok(Answer::Yes), total <= bound);
        }
    }
}
