//! Named terms with arguments, such as `(:term (load ?t - truck) (count (?p) (in ?p ?t)))`. Each use is
//! read as the definition with the arguments put in, so no engine knows of them.

use super::Language;
use crate::pddl::read::Scope;
use crate::pddl::{Quantity, Variable};
use crate::syntax::{Cursor, Diagnostic, Expr, Names, counted};

struct NamedTerm {
    parameters: Vec<Variable>,
    body: Quantity,
}

pub(super) struct NamedTerms {
    /// Positions in `list`.
    pub names: Names<usize>,
    list: Vec<NamedTerm>,
}

/// A term that was read, and is yet to be given to [`Language::declare_term`].
pub(crate) struct Definition<'e, 'a> {
    name: &'e Expr<'a>,
    term: NamedTerm,
}

impl NamedTerms {
    pub fn new() -> NamedTerms {
        NamedTerms { names: Names::new("term"), list: Vec::new() }
    }
}

impl Language {
    /// Reads `(NAME VARS) TERM`. A faulty body is logged and stands as zero, so that its uses cause no more errors.
    pub fn define_term<'e, 'a>(
        &self,
        scope: &mut Scope,
        mut items: Cursor<'e, 'a>,
    ) -> Result<Definition<'e, 'a>, Diagnostic> {
        let mut head = items.pop_list("a head such as `(load ?t)`")?;
        let name = head.pop("a name")?;
        scope.binding(head, |scope, parameters| {
            let body = items.pop_last("a definition").and_then(|body| self.quantity(scope, body));
            let body = scope.log.ok(body).unwrap_or(Quantity::Constant(0));
            Ok(Definition { name, term: NamedTerm { parameters, body } })
        })
    }

    pub fn declare_term(
        &mut self,
        Definition { name, term }: Definition,
    ) -> Result<(), Diagnostic> {
        self.terms.names.declare(name, self.terms.list.len())?;
        self.terms.list.push(term);
        Ok(())
    }

    /// `None` if no earlier term has the name.
    pub(super) fn named_term(
        &self,
        scope: &mut Scope,
        name: &str,
        arguments: Cursor,
    ) -> Result<Option<Quantity>, Diagnostic> {
        let Some(position) = self.terms.names.get(name) else { return Ok(None) };
        let (NamedTerm { parameters, body }, place) = (&self.terms.list[position], arguments.list);
        let explain = |error| self.terms.names.with_declaration(error, name, "defined here");
        let (wanted, given) = (counted(parameters.len(), "argument"), arguments.rest().len());
        if given != parameters.len() {
            return Err(explain(place.error(format!("`{name}` takes {wanted}, not {given}"))));
        }
        let (types, mut terms) = (&scope.domain.types, Vec::new());
        for (argument, parameter) in arguments.zip(parameters) {
            let (term, ty) = scope.term(argument)?;
            // An atom is false of an object of another type, but a term would have no value for it.
            if !types.includes(&parameter.ty, ty) {
                let (own, wanted) = (types.show(ty), types.show(&parameter.ty));
                let message = format!("this has type `{own}`, but `{name}` wants `{wanted}` here");
                return Err(explain(argument.error(message)));
            }
            terms.push((parameter.id, term));
        }
        self.copy(scope, place, terms, |copy| Some(copy.quantity(body)))
    }
}
