//! DLPlan's description-logic features, translated into formulas.
//!
//! A concept becomes a formula about one term, and a role one about two.

mod syntax;

use self::syntax::{Element, parse};
use super::Language;
use crate::pddl::read::Scope;
use crate::pddl::{
    Atom, Comparison, Definition, Distance, Formula, INFINITY, Predicate, PredicateId, Quantity,
    Term, Type, Variable, VariableId,
};
use crate::syntax::{Diagnostic, Expr};

/// Each constructor with its number of arguments.
const CONSTRUCTORS: &[(&str, usize)] = &[
    ("b_nullary", 1),
    ("b_empty", 1),
    ("b_inclusion", 2),
    ("n_count", 1),
    ("n_concept_distance", 3),
    ("n_sum_concept_distance", 3),
    ("n_role_distance", 3),
    ("n_sum_role_distance", 3),
    ("c_primitive", 2),
    ("c_one_of", 1),
    ("c_top", 0),
    ("c_bot", 0),
    ("c_not", 1),
    ("c_and", 2),
    ("c_or", 2),
    ("c_diff", 2),
    ("c_some", 2),
    ("c_all", 2),
    ("c_subset", 2),
    ("c_equal", 2),
    ("c_projection", 2),
    ("r_primitive", 3),
    ("r_top", 0),
    ("r_not", 1),
    ("r_and", 2),
    ("r_or", 2),
    ("r_diff", 2),
    ("r_inverse", 1),
    ("r_compose", 2),
    ("r_identity", 1),
    ("r_restrict", 2),
    ("r_transitive_closure", 1),
    ("r_transitive_reflexive_closure", 1),
    ("r_til_c", 2),
];

/// Some constructors write an argument out twice, so a short string can have a huge formula.
const MOST_PARTS: usize = 20_000;

/// Constructors with a quantifier. Each nested one multiplies the work by the number of objects, so
/// deeper ones get tables of their own.
const JOINS: [&str; 6] = ["c_some", "c_all", "c_subset", "c_equal", "c_projection", "r_compose"];
const MOST_NESTED_JOINS: usize = 2;

type Translated<T = Formula> = Result<T, Diagnostic>;

struct Translator<'t, 's, 'a> {
    language: &'t Language,
    scope: &'t mut Scope<'s>,
    string: &'t Expr<'a>,
    parts: usize,
    /// The joins around the element at hand.
    joins: usize,
}

pub(super) fn boolean(language: &Language, scope: &mut Scope, string: &Expr) -> Translated {
    Translator::new(language, scope, string).boolean(&parse(string, language.nesting)?)
}

pub(super) fn numerical(
    language: &Language,
    scope: &mut Scope,
    string: &Expr,
) -> Translated<Quantity> {
    Translator::new(language, scope, string).numerical(&parse(string, language.nesting)?)
}

fn terms(variables: &[Variable]) -> Vec<Term> {
    variables.iter().map(Variable::term).collect()
}

/// DLPlan's sum of no distances is infinite.
fn total_distance(variables: Vec<Variable>, members: Formula, distance: Quantity) -> Quantity {
    let none = !Formula::exists(variables.clone(), members.clone());
    Quantity::Apply(
        crate::pddl::Operator::Add,
        vec![
            Quantity::sum(variables, members, distance),
            Quantity::sum(Vec::new(), none, Quantity::Constant(INFINITY)),
        ],
    )
}

impl<'t, 's, 'a> Translator<'t, 's, 'a> {
    fn new(language: &'t Language, scope: &'t mut Scope<'s>, string: &'t Expr<'a>) -> Self {
        let mut translator = Translator { language, scope, string, parts: 0, joins: 0 };
        // In a helper predicate, variables 0 and 1 are the arguments, so no binder may have them.
        translator.fresh(2);
        translator
    }

    fn fresh(&mut self, count: usize) -> Vec<Variable> {
        (0..count).map(|_| self.scope.fresh(Type::object())).collect()
    }

    fn place(&self, element: &Element<'a>) -> Expr<'a> {
        self.string.part(element.name)
    }

    /// Checks that the element is a constructor with this prefix, and its number of arguments.
    fn expect(&mut self, element: &Element<'a>, prefix: &str, what: &str) -> Translated<()> {
        let (name, given) = (element.name, element.arguments.len());
        let error = |message: String| self.place(element).error(message);
        match CONSTRUCTORS.iter().find(|(known, _)| *known == name) {
            None => Err(error(format!("unknown DLPlan constructor `{name}`"))
                .suggest(name, CONSTRUCTORS.iter().map(|known| known.0))),
            Some(_) if !name.starts_with(prefix) => {
                Err(error(format!("expected {what} (`{prefix}...`), found `{name}`")))
            }
            Some(&(_, wanted)) if wanted != given => {
                Err(error(format!("`{name}` takes {wanted} arguments, not {given}")))
            }
            Some(_) if self.parts == MOST_PARTS => Err(self
                .string
                .error(format!("this DLPlan feature unfolds to more than {MOST_PARTS} parts"))),
            Some(_) => {
                self.parts += 1;
                Ok(())
            }
        }
    }

    fn variables_for(&mut self, set: &Element) -> Vec<Variable> {
        self.fresh(if set.name.starts_with("r_") { 2 } else { 1 })
    }

    fn boolean(&mut self, element: &Element<'a>) -> Translated {
        self.expect(element, "b_", "a boolean feature")?;
        let first = &element.arguments[0];
        if element.name == "b_nullary" {
            return self.primitive(first, &[], &[]);
        }
        let variables = self.variables_for(first);
        let mut witness = vec![self.member(first, &terms(&variables))?];
        if let Some(superset) = element.arguments.get(1) {
            witness.push(!self.member(superset, &terms(&variables))?);
        }
        Ok(!Formula::exists(variables, Formula::and(witness)))
    }

    fn numerical(&mut self, element: &Element<'a>) -> Translated<Quantity> {
        self.expect(element, "n_", "a numerical feature")?;
        let [from, step, to] = &element.arguments[..] else {
            let variables = self.variables_for(&element.arguments[0]);
            return Ok(Quantity::count(
                variables.clone(),
                self.member(&element.arguments[0], &terms(&variables))?,
            ));
        };
        let [a, b, key] = [(); 3].map(|()| self.scope.fresh(Type::object()));
        let (here, end) = (a.term(), b.term());
        Ok(match element.name {
            "n_concept_distance" => {
                let (from, to) = (self.member(from, &[here])?, self.member(to, &[here])?);
                self.distance(None, a, from, step, to)?
            }
            "n_sum_concept_distance" => {
                let (from, members) = (self.member(from, &[here])?, self.member(to, &[end])?);
                total_distance(
                    vec![b],
                    members,
                    self.distance(None, a, from, step, Formula::Equal(here, end))?,
                )
            }
            "n_role_distance" => {
                let (from, to) = (
                    self.member(from, &[key.term(), here])?,
                    self.member(to, &[key.term(), here])?,
                );
                self.distance(Some(key), a, from, step, to)?
            }
            _ => {
                let (members, to) =
                    (self.member(from, &[key.term(), end])?, self.member(to, &[key.term(), here])?);
                total_distance(
                    vec![key, b],
                    members,
                    self.distance(None, a, Formula::Equal(here, end), step, to)?,
                )
            }
        })
    }

    /// A distance along a role. The `key` is carried along unchanged.
    fn distance(
        &mut self,
        key: Option<Variable>,
        start: Variable,
        from: Formula,
        role: &Element<'a>,
        to: Formula,
    ) -> Translated<Quantity> {
        let here: Vec<Variable> = [start].into_iter().chain(key).collect();
        let next = self.fresh(here.len());
        let moves = self.member(role, &[here[0].term(), next[0].term()])?;
        let stays = here
            .iter()
            .zip(&next)
            .skip(1)
            .map(|(key, same)| Formula::Equal(key.term(), same.term()));
        let step = Formula::and(stays.chain([moves]));
        Ok(Quantity::Distance(Box::new(Distance { here, next, from, step, to })))
    }

    /// That one term is in a concept, or two are in a role.
    fn member(&mut self, element: &Element<'a>, of: &[Term]) -> Translated {
        let is_join = JOINS.contains(&element.name);
        if is_join && self.joins == MOST_NESTED_JOINS {
            return Ok(Formula::Atom(Atom {
                predicate: self.helper(element, of.len() as u32, true)?,
                terms: of.to_vec(),
            }));
        }
        self.joins += usize::from(is_join);
        let formula = self.written_out(element, of);
        self.joins -= usize::from(is_join);
        formula
    }

    fn written_out(&mut self, element: &Element<'a>, of: &[Term]) -> Translated {
        let (prefix, what) = if of.len() == 1 { ("c_", "a concept") } else { ("r_", "a role") };
        self.expect(element, prefix, what)?;
        Ok(match (&element.name[2..], &element.arguments[..], of) {
            ("top", ..) => Formula::TRUE,
            ("bot", ..) => Formula::FALSE,
            ("primitive", [name, positions @ ..], _) => self.primitive(name, positions, of)?,
            ("not", [set], _) => !self.member(set, of)?,
            ("and", [a, b], _) => Formula::and([self.member(a, of)?, self.member(b, of)?]),
            ("or", [a, b], _) => Formula::or([self.member(a, of)?, self.member(b, of)?]),
            ("diff", [a, b], _) => Formula::and([self.member(a, of)?, !self.member(b, of)?]),
            (name, arguments, &[x, y]) => self.role(name, arguments, x, y)?,
            (name, arguments, _) => self.concept(name, arguments, of[0])?,
        })
    }

    fn concept(&mut self, name: &str, arguments: &[Element<'a>], x: Term) -> Translated {
        let [first, second] = arguments else {
            let constant = self.scope.domain.constants.ids.resolve(&self.word(&arguments[0])?)?;
            return Ok(Formula::Equal(x, Term::Object(constant)));
        };
        let other = self.fresh(1);
        let y = other[0].term();
        if name == "projection" {
            let pair = if self.position(second, 2)? == 0 { [x, y] } else { [y, x] };
            return Ok(Formula::exists(other, self.member(first, &pair)?));
        }
        let related = self.member(first, &[x, y])?;
        let inside = if matches!(name, "some" | "all") {
            self.member(second, &[y])?
        } else {
            self.member(second, &[x, y])?
        };
        let none_but =
            |a: Formula, b: Formula| !Formula::exists(other.clone(), Formula::and([a, !b]));
        Ok(match name {
            "some" => Formula::exists(other, Formula::and([related, inside])),
            "equal" => {
                let again = [self.member(second, &[x, y])?, self.member(first, &[x, y])?];
                let [superset, subset] = again;
                Formula::and([none_but(related, inside), none_but(superset, subset)])
            }
            _ => none_but(related, inside),
        })
    }

    fn role(&mut self, name: &str, arguments: &[Element<'a>], x: Term, y: Term) -> Translated {
        let first = &arguments[0];
        Ok(match name {
            "inverse" => self.member(first, &[y, x])?,
            "identity" => Formula::and([Formula::Equal(x, y), self.member(first, &[x])?]),
            "restrict" => {
                Formula::and([self.member(first, &[x, y])?, self.member(&arguments[1], &[y])?])
            }
            "compose" => {
                let middle = self.fresh(1);
                let halves = [
                    self.member(first, &[x, middle[0].term()])?,
                    self.member(&arguments[1], &[middle[0].term(), y])?,
                ];
                Formula::exists(middle, Formula::and(halves))
            }
            "transitive_closure" => self.closure(first, x, y)?,
            "transitive_reflexive_closure" => {
                Formula::or([Formula::Equal(x, y), self.closure(first, x, y)?])
            }
            _ => {
                // An edge that gets nearer at all gets nearer by one.
                let (after, before) = (self.way_from(y, arguments)?, self.way_from(x, arguments)?);
                Formula::and([
                    self.member(first, &[x, y])?,
                    Formula::compare(Comparison::Less, after, before),
                ])
            }
        })
    }

    /// The distance from a term to a concept, along a role.
    fn way_from(&mut self, start: Term, role_and_concept: &[Element<'a>]) -> Translated<Quantity> {
        let here = self.scope.fresh(Type::object());
        let (from, to) = (
            Formula::Equal(here.term(), start),
            self.member(&role_and_concept[1], &[here.term()])?,
        );
        self.distance(None, here, from, &role_and_concept[0], to)
    }

    fn closure(&mut self, role: &Element<'a>, x: Term, y: Term) -> Translated {
        Ok(Formula::Closure(Atom { predicate: self.helper(role, 2, false)?, terms: vec![x, y] }))
    }

    /// A predicate that holds of the members of a concept or a role.
    fn helper(
        &mut self,
        element: &Element<'a>,
        arity: u32,
        is_tabled: bool,
    ) -> Translated<PredicateId> {
        let arguments: Vec<Term> = (0..arity).map(|id| Term::Variable(VariableId(id))).collect();
        let outer = std::mem::take(&mut self.joins);
        let body = self.member(element, &arguments);
        self.joins = outer;
        Ok(match body? {
            Formula::Atom(atom) if atom.terms == arguments => atom.predicate,
            body => {
                let helper = Predicate::new(
                    element.name,
                    vec![Type::object(); arguments.len()],
                    Definition::Derived(body),
                );
                self.language.add_helper(self.scope.domain, Predicate { is_tabled, ..helper })
            }
        })
    }

    /// That some atom of a predicate, a goal predicate `p_g` or a type has these terms at these positions.
    fn primitive(
        &mut self,
        name: &Element<'a>,
        positions: &[Element<'a>],
        of: &[Term],
    ) -> Translated {
        let (domain, place) = (self.scope.domain, self.word(name)?);
        let in_goal = name.name.strip_suffix("_g").and_then(|stem| domain.predicate_ids.get(stem));
        let known =
            (domain.predicate_ids.resolve(&place), in_goal, domain.types.ids.get(name.name));
        let (predicate, make): (_, fn(Atom) -> Formula) = match known {
            (Ok(predicate), ..) => (predicate, Formula::Atom),
            (_, Some(predicate), _) => (predicate, Formula::InGoal),
            (.., Some(ty)) if !of.is_empty() => {
                positions.iter().try_for_each(|position| self.position(position, 1).map(drop))?;
                let same = of[1..].iter().map(|&other| Formula::Equal(of[0], other));
                return Ok(Formula::and(same.chain([Formula::HasType(of[0], Type::of(ty))])));
            }
            (Err(unknown), ..) => return Err(unknown),
        };
        let arity = domain.predicate(predicate).parameters.len();
        if of.is_empty() && arity > 0 {
            return Err(place.error(format!(
                "`b_nullary` needs a predicate without arguments, but this one has {arity}"
            )));
        }
        let (mut given, mut parts) = (vec![None; arity], Vec::new());
        for (position, &term) in positions.iter().zip(of) {
            parts.extend(
                given[self.position(position, arity)?]
                    .replace(term)
                    .map(|same| Formula::Equal(same, term)),
            );
        }
        let others = self.fresh(given.iter().filter(|term| term.is_none()).count());
        let mut unused = others.iter().map(Variable::term);
        let terms = given.into_iter().filter_map(|term| term.or_else(|| unused.next())).collect();
        parts.push(make(Atom { predicate, terms }));
        Ok(Formula::exists(others, Formula::and(parts)))
    }

    fn word(&self, element: &Element<'a>) -> Translated<Expr<'a>> {
        match element.arguments.is_empty() {
            true => Ok(self.place(element)),
            false => Err(self.place(element).error("expected a plain name or number")),
        }
    }

    fn position(&self, element: &Element<'a>, arity: usize) -> Translated<usize> {
        let place = self.word(element)?;
        element
            .name
            .parse()
            .ok()
            .filter(|&position| position < arity)
            .ok_or_else(|| place.expected(&format!("a position below {arity}")))
    }
}
