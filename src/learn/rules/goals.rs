//! The literals that a problem's goal asks for, and which of them a step meets.

use crate::pddl::analysis::{Literal, Relation};
use crate::pddl::{Definition, Domain, Formula, GroundAtom, PredicateId, Term};
use crate::task::Change;

pub(super) struct Goal {
    pub atom: GroundAtom,
    pub positive: bool,
    /// Whether the atom is a conjunct of the goal, which `in-goal` can then tell.
    pub is_listed: bool,
}

pub(super) struct Goals {
    /// The ground literals among the conjuncts.
    literals: Vec<Literal>,
    /// The predicates in other conjuncts, with their signs. All their atoms are taken to be asked for, as
    /// `(forall (?c) (not (reward ?c)))` does.
    others: Vec<(PredicateId, bool)>,
}

/// The literals that say that an atom is listed in the goal, and false.
pub(super) fn unmet(atom: &Literal) -> Vec<Literal> {
    let listed =
        atom.predicate().map(|id| Literal { relation: Relation::InGoal(id), ..atom.clone() });
    listed.into_iter().chain([atom.clone().negated()]).collect()
}

impl Goals {
    pub fn of(goal: &Formula, domain: &Domain) -> Goals {
        let mut goals = Goals { literals: Vec::new(), others: Vec::new() };
        for conjunct in goal.conjuncts() {
            match Literal::of(conjunct)
                .filter(|it| it.predicate().is_some_and(|id| domain.predicate(id).is_basic()))
            {
                Some(literal) => goals.literals.push(literal),
                None => goals.add_others(conjunct, true, domain),
            }
        }
        goals
    }

    fn add_others(&mut self, formula: &Formula, sign: bool, domain: &Domain) {
        match formula {
            Formula::Atom(atom) | Formula::Closure(atom)
                if !self.others.contains(&(atom.predicate, sign)) =>
            {
                self.others.push((atom.predicate, sign));
                if let Definition::Derived(body) = &domain.predicate(atom.predicate).definition {
                    self.add_others(body, sign, domain);
                }
            }
            Formula::Not(inner) => self.add_others(inner, !sign, domain),
            Formula::And(parts) | Formula::Or(parts) => {
                parts.iter().for_each(|it| self.add_others(it, sign, domain))
            }
            Formula::Exists(_, body) => self.add_others(body, sign, domain),
            _ => {}
        }
    }

    pub fn met_by(&self, change: &Change) -> Vec<Goal> {
        let made = |value| change.made(value).iter().map(move |atom| (atom, value));
        let changes = made(true).chain(made(false));
        let goal = |(atom, positive): (&GroundAtom, bool)| {
            let terms = atom.arguments.iter().map(|&it| Term::Object(it)).collect();
            let is_literal = self.literals.contains(&Literal {
                relation: Relation::State(atom.predicate),
                terms,
                positive,
            });
            let is_asked = is_literal || self.others.contains(&(atom.predicate, positive));
            is_asked.then(|| Goal {
                atom: atom.clone(),
                positive,
                is_listed: is_literal && positive,
            })
        };
        changes.filter_map(goal).collect()
    }
}
