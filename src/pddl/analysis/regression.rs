//! Regression: what must hold before an action for something to hold after it (Rintanen, *Regression for
//! Classical and Nondeterministic Planning*, ECAI 2008).
//!
//! An atom holds afterwards if some [`Cause`] adds it, or if it held and none deletes it. Take the effect
//! `(forall (?p) (when (in ?p ?truck) (at ?p ?to)))`. It adds `(at ?a ?b)` exactly if
//! `(exists (?p) (and (= ?a ?p) (= ?b ?to) (in ?p ?truck)))`. As a conjunctive query that is `(in ?a ?truck)`,
//! with `?b` in the place of `?to`.

use super::query::{Literal, Query, variable};
use crate::pddl::{Cause, Domain, Formula, Schema, Term, Types};

impl Cause<'_> {
    /// Holds before the action exactly if this sets the atom with these arguments. Its free variables are the
    /// schema's parameters and those among the arguments, which the schema must not bind: see
    /// [`Schema::unused_variables`].
    pub fn regress(&self, arguments: &[Term]) -> Formula {
        let pairs = arguments.iter().zip(&self.atom.terms);
        let is_the_atom = pairs.map(|(&argument, &own)| Formula::Equal(argument, own));
        let body = Formula::and(is_the_atom.chain([self.condition.clone()]));
        Formula::exists(self.variables.to_vec(), body)
    }
}

/// One way for an action to achieve some literals.
pub(crate) struct StepBack<'a> {
    pub schema: &'a Schema,
    /// What is asked of the state before it, over the schema's parameters.
    pub needs: Vec<Literal>,
    /// Each literal is over the variables of the query that is regressed.
    pub achieved: Vec<(Literal, Cause<'a>)>,
    /// Further terms to be made one. They speak of the parameters as [`Query::regressed`] numbers them.
    pub equations: Vec<(Term, Term)>,
}

impl Query {
    /// This query, and that the action has what it needs and achieves the literals. The schema's parameters
    /// are numbered after the query's variables. Of an effect's condition only what a query can say is kept,
    /// so the result is necessary, and sufficient if that is all of it.
    pub fn regressed(&self, step: StepBack, domain: &Domain) -> Query {
        let StepBack { schema, needs, achieved, mut equations } = step;
        let parameter = |index: usize| variable(self.types.len() + index);
        let mut query = self.with(needs.iter().map(|it| it.substituted(parameter)));
        query.types.extend(schema.parameters.iter().map(|it| it.ty.clone()));
        for (literal, cause) in achieved {
            // A variable of a universal effect is known only where the atom has it.
            let image = |index: usize| {
                if index < schema.parameters.len() {
                    return Some(parameter(index));
                }
                let argument = cause.atom.terms.iter().position(|&it| it == variable(index))?;
                Some(literal.terms[argument])
            };
            let conditions = Literal::conjuncts_of(cause.condition, domain);
            query.literals.extend(conditions.iter().filter_map(|it| it.try_substituted(image)));
            if let Some(atom) = Literal::state(cause.atom, true).try_substituted(image) {
                equations.extend(atom.terms.into_iter().zip(literal.terms.iter().copied()));
            }
        }
        query.unify(equations, &domain.types);
        query
    }

    /// Earlier variables stay, with the narrower of the two types.
    fn unify(&mut self, mut equations: Vec<(Term, Term)>, types: &Types) {
        while let Some(pair) = equations.pop() {
            let (old, new) = match pair {
                (Term::Variable(a), Term::Variable(b)) => {
                    let (new, old) = (a.min(b).index(), a.max(b).index());
                    if types.includes(&self.types[new], &self.types[old]) {
                        self.types[new] = self.types[old].clone();
                    }
                    (variable(old), variable(new))
                }
                (old @ Term::Variable(_), new) | (new, old @ Term::Variable(_)) => (old, new),
                _ => continue,
            };
            let terms = self.literals.iter_mut().flat_map(|it| &mut it.terms);
            let terms = terms.chain(equations.iter_mut().flat_map(|(a, b)| [a, b]));
            terms.filter(|term| **term == old).for_each(|term| *term = new);
        }
    }
}
