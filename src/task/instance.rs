//! What distinguishes the instances of one problem.

use rustc_hash::FxHashSet;

use crate::pddl::{Atom, Formula, GroundAtom, ObjectId, Problem, Term, Tuple};

/// A binding of the abstraction's parameters, and a goal that may name them.
#[derive(Clone, Debug)]
pub(crate) struct Instance<'a> {
    pub binding: Tuple,
    pub goal: &'a Formula,
}

impl<'a> Instance<'a> {
    /// With no parameters, and the problem's own goal.
    pub fn of(problem: &'a Problem) -> Instance<'a> {
        Instance { binding: Tuple::new(), goal: &problem.goal }
    }

    /// The atoms among the conjuncts of the goal, and each fluent that a conjunct compares with a number, with the
    /// first such number.
    pub fn goal_atoms(&self) -> Vec<GroundAtom> {
        let object = |term: &Term| -> Option<ObjectId> {
            match *term {
                Term::Object(object) => Some(object),
                Term::Parameter(index) => self.binding.get(index as usize).copied(),
                Term::Variable(_) => None,
            }
        };
        let ground = |atom: &Atom| {
            let arguments = atom.terms.iter().map(object).collect::<Option<_>>()?;
            Some(GroundAtom::new(atom.predicate, arguments))
        };
        let mut bounded = FxHashSet::default();
        let atoms = self.goal.conjuncts().iter().filter_map(|conjunct| match conjunct {
            Formula::Atom(atom) => ground(atom),
            _ => {
                let (fluent, number) = conjunct.bound()?;
                let fluent = ground(fluent).filter(|it| bounded.insert(it.clone()))?;
                Some(fluent.with_value(Some(number)))
            }
        });
        atoms.collect()
    }
}
