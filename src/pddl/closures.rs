//! Recognises transitive closures that are written as recursive rules.
//!
//! The rules give all pairs at once, which is quadratic in a tower of blocks. A closure is searched
//! from the one end that a query knows.

use super::formula::{Atom, Formula, Term, VariableId};
use super::model::{Definition, Domain, Predicate, PredicateId};

const ENDS: [Term; 2] = [Term::Variable(VariableId(0)), Term::Variable(VariableId(1))];

impl Domain {
    pub(super) fn recognise_closures(&mut self) {
        for id in self.all_predicates() {
            let Some(mut step) = self.step_of_closure(id) else { continue };
            let own = self.predicate(id);
            if !own.parameters[0].is_object() {
                // The rules go through objects of their type only, so the closure must too.
                let definition = Definition::Derived(Formula::Atom(Atom {
                    predicate: step,
                    terms: ENDS.to_vec(),
                }));
                step = self.add_predicate(Predicate { definition, ..own.clone() });
            }
            self.predicates[id.index()].definition = Definition::Derived(Formula::Closure(Atom {
                predicate: step,
                terms: ENDS.to_vec(),
            }));
        }
    }

    /// `p`, if the rules say "p(a, b), or for some c: x(a, c) and y(c, b)", where x and y are `p`
    /// or the predicate itself, and not both `p`.
    fn step_of_closure(&self, id: PredicateId) -> Option<PredicateId> {
        let predicate = self.predicate(id);
        let Definition::Derived(Formula::Or(cases)) = &predicate.definition else { return None };
        let ([Formula::Atom(base), Formula::Exists(middle, body)]
        | [Formula::Exists(middle, body), Formula::Atom(base)]) = &cases[..]
        else {
            return None;
        };
        let ([middle], [Formula::Atom(x), Formula::Atom(y)]) = (&middle[..], body.conjuncts())
        else {
            return None;
        };
        let halves = [[ENDS[0], middle.term()], [middle.term(), ENDS[1]]];
        let is_chain = [[x, y], [y, x]]
            .iter()
            .any(|[first, second]| first.terms == halves[0] && second.terms == halves[1]);
        let used = [x.predicate, y.predicate];
        let is_closure = is_chain
            && base.terms == ENDS
            && base.predicate != id
            && used.contains(&id)
            && used.iter().all(|&own| own == id || own == base.predicate)
            && predicate.parameters == [middle.ty.clone(), middle.ty.clone()];
        is_closure.then_some(base.predicate)
    }
}
