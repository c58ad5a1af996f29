//! Regression: what must hold before an action for something to hold after it (Rintanen, *Regression for
//! Classical and Nondeterministic Planning*, ECAI 2008).
//!
//! An atom holds afterwards if some [`Cause`] adds it, or if it held and none deletes it. Take the effect
//! `(forall (?p) (when (in ?p ?truck) (at ?p ?to)))`. It adds `(at ?a ?b)` exactly if
//! `(exists (?p) (and (= ?a ?p) (= ?b ?to) (in ?p ?truck)))`.

use crate::pddl::{Cause, Formula, Term};

impl Cause<'_> {
    /// Holds before the action exactly if this sets the atom with these arguments. Its free variables are the
    /// schema's parameters and those among the arguments, which the schema must not bind: see
    /// [`crate::pddl::Schema::unused_variables`].
    pub fn regress(&self, arguments: &[Term]) -> Formula {
        let pairs = arguments.iter().zip(&self.atom.terms);
        let is_the_atom = pairs.map(|(&argument, &own)| Formula::Equal(argument, own));
        let body = Formula::and(is_the_atom.chain([self.condition.clone()]));
        Formula::exists(self.variables.to_vec(), body)
    }
}
