//! Reads DLPlan strings into trees, and checks their names against a domain.

use super::syntax::{Element, parse};
use super::tree::{Boolean, Concept, Numerical, Role, Set, Symbol};
use crate::pddl::Domain;
use crate::syntax::{Diagnostic, Expr};

/// Each constructor with its number of arguments.
pub(super) const CONSTRUCTORS: &[(&str, usize)] = &[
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

type Read<T> = Result<T, Diagnostic>;

pub(crate) fn boolean(string: &Expr, domain: &Domain, nesting: usize) -> Read<Boolean> {
    Reader { domain, string }.boolean(&parse(string, nesting)?)
}

pub(crate) fn numerical(string: &Expr, domain: &Domain, nesting: usize) -> Read<Numerical> {
    Reader { domain, string }.numerical(&parse(string, nesting)?)
}

/// What can be checked without a domain: the syntax, and that the outer constructor has this prefix.
pub(crate) fn check_kind(string: &Expr, prefix: &str, nesting: usize) -> Read<()> {
    constructor(string, &parse(string, nesting)?, prefix).map(drop)
}

/// The name of the element's constructor, which must have this prefix and the right number of arguments.
fn constructor<'a>(string: &Expr<'a>, element: &Element<'a>, prefix: &str) -> Read<&'a str> {
    let (name, given) = (element.name, element.arguments.len());
    let error = |message: String| string.part(name).error(message);
    match CONSTRUCTORS.iter().find(|(known, _)| *known == name) {
        None => Err(error(format!("unknown DLPlan constructor `{name}`"))
            .suggest(name, CONSTRUCTORS.iter().map(|known| known.0))),
        Some(_) if !name.starts_with(prefix) => {
            let what = match prefix {
                "b_" => "a boolean feature",
                "n_" => "a numerical feature",
                "c_" => "a concept",
                _ => "a role",
            };
            Err(error(format!("expected {what} (`{prefix}...`), found `{name}`")))
        }
        Some(&(_, wanted)) if wanted != given => {
            Err(error(format!("`{name}` takes {wanted} arguments, not {given}")))
        }
        Some(_) => Ok(name),
    }
}

struct Reader<'r, 'a> {
    domain: &'r Domain,
    string: &'r Expr<'a>,
}

impl<'a> Reader<'_, 'a> {
    fn boolean(&self, element: &Element<'a>) -> Read<Boolean> {
        let parts = &element.arguments;
        Ok(match constructor(self.string, element, "b_")? {
            "b_nullary" => match self.symbol(&parts[0])? {
                (symbol, 0) => Boolean::Nullary(symbol),
                (_, arity) => {
                    return Err(self.word(&parts[0])?.error(format!(
                        "`b_nullary` needs a predicate without arguments, but this one has {arity}"
                    )));
                }
            },
            "b_empty" => Boolean::Empty(self.set(&parts[0])?),
            _ => match self.set(&parts[0])? {
                Set::Concept(first) => Boolean::ConceptInclusion(first, self.concept(&parts[1])?),
                Set::Role(first) => Boolean::RoleInclusion(first, self.role(&parts[1])?),
            },
        })
    }

    fn numerical(&self, element: &Element<'a>) -> Read<Numerical> {
        let concept = |index: usize| self.concept(&element.arguments[index]);
        let role = |index: usize| self.role(&element.arguments[index]);
        Ok(match constructor(self.string, element, "n_")? {
            "n_count" => Numerical::Count(self.set(&element.arguments[0])?),
            "n_concept_distance" => Numerical::ConceptDistance(concept(0)?, role(1)?, concept(2)?),
            "n_sum_concept_distance" => {
                Numerical::SumConceptDistance(concept(0)?, role(1)?, concept(2)?)
            }
            "n_role_distance" => Numerical::RoleDistance(role(0)?, role(1)?, role(2)?),
            _ => Numerical::SumRoleDistance(role(0)?, role(1)?, role(2)?),
        })
    }

    fn set(&self, element: &Element<'a>) -> Read<Set> {
        match element.name.starts_with("r_") {
            true => self.role(element).map(Set::Role),
            false => self.concept(element).map(Set::Concept),
        }
    }

    fn concept(&self, element: &Element<'a>) -> Read<Concept> {
        let parts = &element.arguments;
        let concept = |index: usize| self.concept(&parts[index]).map(Box::new);
        let role = |index: usize| self.role(&parts[index]).map(Box::new);
        Ok(match constructor(self.string, element, "c_")? {
            "c_primitive" => {
                let (symbol, arity) = self.symbol(&parts[0])?;
                Concept::Primitive(symbol, self.position(&parts[1], arity)?)
            }
            "c_one_of" => {
                Concept::OneOf(self.domain.constants.ids.resolve(&self.word(&parts[0])?)?)
            }
            "c_top" => Concept::Top,
            "c_bot" => Concept::Bot,
            "c_not" => Concept::Not(concept(0)?),
            "c_and" => Concept::And(concept(0)?, concept(1)?),
            "c_or" => Concept::Or(concept(0)?, concept(1)?),
            "c_diff" => Concept::Diff(concept(0)?, concept(1)?),
            "c_some" => Concept::Some(role(0)?, concept(1)?),
            "c_all" => Concept::All(role(0)?, concept(1)?),
            "c_subset" => Concept::Subset(role(0)?, role(1)?),
            "c_equal" => Concept::Equal(role(0)?, role(1)?),
            _ => Concept::Projection(role(0)?, self.position(&parts[1], 2)?),
        })
    }

    fn role(&self, element: &Element<'a>) -> Read<Role> {
        let parts = &element.arguments;
        let concept = |index: usize| self.concept(&parts[index]).map(Box::new);
        let role = |index: usize| self.role(&parts[index]).map(Box::new);
        Ok(match constructor(self.string, element, "r_")? {
            "r_primitive" => {
                let (symbol, arity) = self.symbol(&parts[0])?;
                let position = |index: usize| self.position(&parts[index], arity);
                Role::Primitive(symbol, position(1)?, position(2)?)
            }
            "r_top" => Role::Top,
            "r_not" => Role::Not(role(0)?),
            "r_and" => Role::And(role(0)?, role(1)?),
            "r_or" => Role::Or(role(0)?, role(1)?),
            "r_diff" => Role::Diff(role(0)?, role(1)?),
            "r_inverse" => Role::Inverse(role(0)?),
            "r_compose" => Role::Compose(role(0)?, role(1)?),
            "r_identity" => Role::Identity(concept(0)?),
            "r_restrict" => Role::Restrict(role(0)?, concept(1)?),
            "r_transitive_closure" => Role::TransitiveClosure(role(0)?),
            "r_transitive_reflexive_closure" => Role::TransitiveReflexiveClosure(role(0)?),
            _ => Role::TilC(role(0)?, concept(1)?),
        })
    }

    /// A predicate, a goal predicate `p_g` or a type, with its arity.
    fn symbol(&self, element: &Element<'a>) -> Read<(Symbol, usize)> {
        let (domain, name) = (self.domain, element.name);
        let arity = |id| domain.predicate(id).parameters.len();
        let in_goal = name.strip_suffix("_g").and_then(|stem| domain.predicate_ids.get(stem));
        let predicate = domain.predicate_ids.resolve(&self.word(element)?);
        match (predicate, in_goal, domain.types.ids.get(name)) {
            (Ok(id), ..) => Ok((Symbol::Predicate(id), arity(id))),
            (_, Some(id), _) => Ok((Symbol::Goal(id), arity(id))),
            (.., Some(id)) => Ok((Symbol::Type(id), 1)),
            (Err(unknown), ..) => Err(unknown),
        }
    }

    fn word(&self, element: &Element<'a>) -> Read<Expr<'a>> {
        let place = self.string.part(element.name);
        match element.arguments.is_empty() {
            true => Ok(place),
            false => Err(place.error("expected a plain name or number")),
        }
    }

    fn position(&self, element: &Element<'a>, arity: usize) -> Read<usize> {
        let place = self.word(element)?;
        let position = element.name.parse().ok().filter(|&position| position < arity);
        position.ok_or_else(|| place.expected(&format!("a position below {arity}")))
    }
}
