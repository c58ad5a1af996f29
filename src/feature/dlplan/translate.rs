//! Translates expressions into formulas. A concept becomes a formula about one term, and a role one
//! about two.

use super::tree::{Boolean, Concept, Numerical, Role, Set, Symbol};
use crate::feature::Language;
use crate::pddl::read::Scope;
use crate::pddl::{
    Atom, Comparison, Definition, Distance, Formula, INFINITY, Operator, Predicate, PredicateId,
    Quantity, Term, Type, Variable, VariableId,
};

/// Some constructors write an argument out twice, so a short string can have a huge formula.
pub(super) const MOST_PARTS: usize = 20_000;

/// Each nested quantifier multiplies the work by the number of objects, so deeper ones get tables of
/// their own.
const MOST_NESTED_JOINS: usize = 2;

/// The formula would have more than [`MOST_PARTS`] parts.
pub(super) struct TooLarge;

type Translated<T = Formula> = Result<T, TooLarge>;

/// That terms belong to a set.
#[derive(Clone, Copy)]
enum Member<'e> {
    Concept(&'e Concept, Term),
    Role(&'e Role, Term, Term),
}

impl Member<'_> {
    /// Whether its formula starts with a quantifier over the members of another set.
    fn is_join(self) -> bool {
        use Concept::{All, Equal, Projection, Some, Subset};
        matches!(
            self,
            Member::Concept(Some(..) | All(..) | Subset(..) | Equal(..) | Projection(..), _)
                | Member::Role(Role::Compose(..), ..)
        )
    }

    fn terms(self) -> Vec<Term> {
        match self {
            Member::Concept(_, x) => vec![x],
            Member::Role(_, x, y) => vec![x, y],
        }
    }
}

pub(super) struct Translator<'t, 's> {
    language: &'t Language,
    scope: &'t mut Scope<'s>,
    parts: usize,
    /// The joins around the set at hand.
    joins: usize,
}

/// DLPlan's sum of no distances is infinite.
fn total_distance(variables: Vec<Variable>, members: Formula, distance: Quantity) -> Quantity {
    let none = !Formula::exists(variables.clone(), members.clone());
    Quantity::Apply(
        Operator::Add,
        vec![
            Quantity::sum(variables, members, distance),
            Quantity::sum(Vec::new(), none, Quantity::Constant(INFINITY)),
        ],
    )
}

fn none_but(variables: Vec<Variable>, members: Formula, allowed: Formula) -> Formula {
    !Formula::exists(variables, Formula::and([members, !allowed]))
}

impl<'t, 's> Translator<'t, 's> {
    pub fn new(language: &'t Language, scope: &'t mut Scope<'s>) -> Self {
        let mut translator = Translator { language, scope, parts: 0, joins: 0 };
        // In a helper predicate, variables 0 and 1 are the arguments, so no binder may have them.
        translator.fresh::<2>();
        translator
    }

    fn fresh<const N: usize>(&mut self) -> [Variable; N] {
        std::array::from_fn(|_| self.scope.fresh(Type::object()))
    }

    pub fn boolean(&mut self, boolean: &Boolean) -> Translated {
        Ok(match boolean {
            Boolean::Nullary(symbol) => self.primitive(*symbol, &[]),
            Boolean::Empty(set) => {
                let (variables, members) = self.members(set)?;
                !Formula::exists(variables, members)
            }
            Boolean::ConceptInclusion(c, d) => {
                let [a] = self.fresh();
                let x = a.term();
                none_but(vec![a], self.concept(c, x)?, self.concept(d, x)?)
            }
            Boolean::RoleInclusion(r, s) => {
                let [a, b] = self.fresh();
                let (x, y) = (a.term(), b.term());
                none_but(vec![a, b], self.role(r, x, y)?, self.role(s, x, y)?)
            }
        })
    }

    pub fn numerical(&mut self, numerical: &Numerical) -> Translated<Quantity> {
        let [a, b, key] = self.fresh();
        let (here, end, k) = (a.term(), b.term(), key.term());
        Ok(match numerical {
            Numerical::Count(set) => {
                let (variables, members) = self.members(set)?;
                Quantity::count(variables, members)
            }
            Numerical::ConceptDistance(from, step, to) => {
                let (from, to) = (self.concept(from, here)?, self.concept(to, here)?);
                self.distance(None, a, from, step, to)?
            }
            Numerical::SumConceptDistance(from, step, to) => {
                let (from, members) = (self.concept(from, here)?, self.concept(to, end)?);
                let distance = self.distance(None, a, from, step, Formula::Equal(here, end))?;
                total_distance(vec![b], members, distance)
            }
            Numerical::RoleDistance(from, step, to) => {
                let (from, to) = (self.role(from, k, here)?, self.role(to, k, here)?);
                self.distance(Some(key), a, from, step, to)?
            }
            Numerical::SumRoleDistance(from, step, to) => {
                let (members, to) = (self.role(from, k, end)?, self.role(to, k, here)?);
                let distance = self.distance(None, a, Formula::Equal(here, end), step, to)?;
                total_distance(vec![key, b], members, distance)
            }
        })
    }

    /// Fresh variables, and that they belong to the set.
    fn members(&mut self, set: &Set) -> Translated<(Vec<Variable>, Formula)> {
        match set {
            Set::Concept(concept) => {
                let [a] = self.fresh();
                self.concept(concept, a.term()).map(|members| (vec![a], members))
            }
            Set::Role(role) => {
                let [a, b] = self.fresh();
                self.role(role, a.term(), b.term()).map(|members| (vec![a, b], members))
            }
        }
    }

    /// A distance along a role. The `key` is carried along unchanged.
    fn distance(
        &mut self,
        key: Option<Variable>,
        start: Variable,
        from: Formula,
        role: &Role,
        to: Formula,
    ) -> Translated<Quantity> {
        let here: Vec<Variable> = [start].into_iter().chain(key).collect();
        let next: Vec<Variable> = here.iter().flat_map(|_| self.fresh::<1>()).collect();
        let moves = self.role(role, here[0].term(), next[0].term())?;
        let keys = here.iter().zip(&next).skip(1);
        let stays = keys.map(|(key, same)| Formula::Equal(key.term(), same.term()));
        let step = Formula::and(stays.chain([moves]));
        Ok(Quantity::Distance(Box::new(Distance { here, next, from, step, to })))
    }

    fn concept(&mut self, concept: &Concept, x: Term) -> Translated {
        self.member(Member::Concept(concept, x))
    }

    fn role(&mut self, role: &Role, x: Term, y: Term) -> Translated {
        self.member(Member::Role(role, x, y))
    }

    fn member(&mut self, member: Member) -> Translated {
        if member.is_join() && self.joins == MOST_NESTED_JOINS {
            let predicate = self.helper(member, true)?;
            return Ok(Formula::Atom(Atom { predicate, terms: member.terms() }));
        }
        self.parts += 1;
        if self.parts >= MOST_PARTS {
            return Err(TooLarge);
        }
        self.joins += usize::from(member.is_join());
        let formula = match member {
            Member::Concept(concept, x) => self.unfold_concept(concept, x),
            Member::Role(role, x, y) => self.unfold_role(role, x, y),
        };
        self.joins -= usize::from(member.is_join());
        formula
    }

    fn unfold_concept(&mut self, concept: &Concept, x: Term) -> Translated {
        let [other] = self.fresh();
        let (y, other) = (other.term(), vec![other]);
        Ok(match concept {
            Concept::Primitive(symbol, i) => self.primitive(*symbol, &[(*i, x)]),
            Concept::OneOf(constant) => Formula::Equal(x, Term::Object(*constant)),
            Concept::Top => Formula::TRUE,
            Concept::Bot => Formula::FALSE,
            Concept::Not(c) => !self.concept(c, x)?,
            Concept::And(c, d) => Formula::and([self.concept(c, x)?, self.concept(d, x)?]),
            Concept::Or(c, d) => Formula::or([self.concept(c, x)?, self.concept(d, x)?]),
            Concept::Diff(c, d) => Formula::and([self.concept(c, x)?, !self.concept(d, x)?]),
            Concept::Some(r, c) => {
                Formula::exists(other, Formula::and([self.role(r, x, y)?, self.concept(c, y)?]))
            }
            Concept::All(r, c) => none_but(other, self.role(r, x, y)?, self.concept(c, y)?),
            Concept::Subset(r, s) => none_but(other, self.role(r, x, y)?, self.role(s, x, y)?),
            Concept::Equal(r, s) => Formula::and([
                none_but(other.clone(), self.role(r, x, y)?, self.role(s, x, y)?),
                none_but(other, self.role(s, x, y)?, self.role(r, x, y)?),
            ]),
            Concept::Projection(r, 0) => Formula::exists(other, self.role(r, x, y)?),
            Concept::Projection(r, _) => Formula::exists(other, self.role(r, y, x)?),
        })
    }

    fn unfold_role(&mut self, role: &Role, x: Term, y: Term) -> Translated {
        Ok(match role {
            Role::Primitive(symbol, i, j) => self.primitive(*symbol, &[(*i, x), (*j, y)]),
            Role::Top => Formula::TRUE,
            Role::Not(r) => !self.role(r, x, y)?,
            Role::And(r, s) => Formula::and([self.role(r, x, y)?, self.role(s, x, y)?]),
            Role::Or(r, s) => Formula::or([self.role(r, x, y)?, self.role(s, x, y)?]),
            Role::Diff(r, s) => Formula::and([self.role(r, x, y)?, !self.role(s, x, y)?]),
            Role::Inverse(r) => self.role(r, y, x)?,
            Role::Compose(r, s) => {
                let [middle] = self.fresh();
                let halves = [self.role(r, x, middle.term())?, self.role(s, middle.term(), y)?];
                Formula::exists(vec![middle], Formula::and(halves))
            }
            Role::Identity(c) => Formula::and([Formula::Equal(x, y), self.concept(c, x)?]),
            Role::Restrict(r, c) => Formula::and([self.role(r, x, y)?, self.concept(c, y)?]),
            Role::TransitiveClosure(r) => self.closure(r, x, y)?,
            Role::TransitiveReflexiveClosure(r) => {
                Formula::or([Formula::Equal(x, y), self.closure(r, x, y)?])
            }
            Role::TilC(r, c) => {
                // An edge that gets nearer at all gets nearer by one.
                let (after, before) = (self.way(y, r, c)?, self.way(x, r, c)?);
                let is_nearer = Formula::compare(Comparison::Less, after, before);
                Formula::and([self.role(r, x, y)?, is_nearer])
            }
        })
    }

    /// The distance from a term to a concept, along a role.
    fn way(&mut self, start: Term, role: &Role, end: &Concept) -> Translated<Quantity> {
        let [here] = self.fresh();
        let (from, to) = (Formula::Equal(here.term(), start), self.concept(end, here.term())?);
        self.distance(None, here, from, role, to)
    }

    fn closure(&mut self, role: &Role, x: Term, y: Term) -> Translated {
        let predicate = self.helper(Member::Role(role, x, y), false)?;
        Ok(Formula::Closure(Atom { predicate, terms: vec![x, y] }))
    }

    /// A predicate that holds of all members of the same set.
    fn helper(&mut self, member: Member, is_tabled: bool) -> Translated<PredicateId> {
        let [x, y] = [0, 1].map(|id| Term::Variable(VariableId(id)));
        let (name, member) = match member {
            Member::Concept(concept, _) => ("a DLPlan concept", Member::Concept(concept, x)),
            Member::Role(role, ..) => ("a DLPlan role", Member::Role(role, x, y)),
        };
        let outer = std::mem::take(&mut self.joins);
        let body = self.member(member);
        self.joins = outer;
        Ok(match body? {
            Formula::Atom(atom) if atom.terms == member.terms() => atom.predicate,
            body => {
                let parameters = vec![Type::object(); member.terms().len()];
                let helper = Predicate::new(name, parameters, Definition::Derived(body));
                self.language.add_helper(self.scope.domain, Predicate { is_tabled, ..helper })
            }
        })
    }

    /// That some atom of the symbol has these terms at these positions.
    fn primitive(&mut self, symbol: Symbol, given: &[(usize, Term)]) -> Formula {
        let arity = match symbol {
            Symbol::Predicate(id) | Symbol::Goal(id) => {
                self.scope.domain.predicate(id).parameters.len()
            }
            Symbol::Type(_) => 1,
        };
        let (mut slots, mut parts, mut others) = (vec![None; arity], Vec::new(), Vec::new());
        for &(position, term) in given {
            parts.extend(slots[position].replace(term).map(|same| Formula::Equal(same, term)));
        }
        let mut any_object = || {
            others.extend(self.fresh::<1>());
            others[others.len() - 1].term()
        };
        let terms: Vec<Term> =
            slots.into_iter().map(|slot| slot.unwrap_or_else(&mut any_object)).collect();
        parts.push(match symbol {
            Symbol::Predicate(predicate) => Formula::Atom(Atom { predicate, terms }),
            Symbol::Goal(predicate) => Formula::InGoal(Atom { predicate, terms }),
            Symbol::Type(id) => Formula::HasType(terms[0], Type::of(id)),
        });
        Formula::exists(others, Formula::and(parts))
    }
}
