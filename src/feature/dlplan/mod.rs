//! DLPlan's description-logic features (Drexler, Francès and Seipp, *DLPlan*, 2022).
//!
//! A concept is a set of objects, and a role a set of pairs. The string
//! `n_count(c_some(r_primitive(on,0,1),c_primitive(clear,0)))` is read into the tree
//! `Count(Some(Primitive(on, 0, 1), Primitive(clear, 0)))`, which prints as that string again and
//! translates to `(count (?a) (exists (?b) (and (on ?a ?b) (clear ?b))))`.

mod print;
pub(crate) mod read;
mod syntax;
#[cfg(test)]
mod tests;
mod translate;
mod tree;

pub(crate) use self::print::Print;
use self::translate::{MOST_PARTS, TooLarge, Translator};
use super::Language;
use crate::pddl::read::Scope;
use crate::pddl::{Formula, Quantity};
use crate::syntax::{Diagnostic, Expr};

pub(super) fn boolean(
    language: &Language,
    scope: &mut Scope,
    string: &Expr,
) -> Result<Formula, Diagnostic> {
    let tree = read::boolean(string, scope.domain, language.nesting)?;
    Translator::new(language, scope).boolean(&tree).map_err(|TooLarge| too_large(string))
}

pub(super) fn numerical(
    language: &Language,
    scope: &mut Scope,
    string: &Expr,
) -> Result<Quantity, Diagnostic> {
    let tree = read::numerical(string, scope.domain, language.nesting)?;
    Translator::new(language, scope).numerical(&tree).map_err(|TooLarge| too_large(string))
}

fn too_large(string: &Expr) -> Diagnostic {
    string.error(format!("this DLPlan feature unfolds to more than {MOST_PARTS} parts"))
}
