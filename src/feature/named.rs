//! Named terms with arguments, such as `(:term (load ?t - truck) (count (?p) (in ?p ?t)))`. Each use is
//! read as the definition with the arguments put in, so no engine knows of them.

use super::Language;
use crate::pddl::read::Scope;
use crate::pddl::{Expression, PredicateId, Quantity, Variable};
use crate::syntax::{Cursor, Diagnostic, Expr, Names, counted};

struct NamedTerm {
    parameters: Vec<Variable>,
    body: Expression,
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
            let body = items.pop_last("a definition").and_then(|body| self.term(scope, body));
            let body = scope.log.ok(body).unwrap_or(Quantity::Constant(0).into());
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

    /// For a term without arguments that need not be a natural number, and so cannot stand among the predicates.
    pub fn declare_exact_term(&mut self, name: &Expr, body: Expression) -> Result<(), Diagnostic> {
        let word = name.name("term")?;
        if self.features.get(word).is_some() {
            return Err(declared_twice(name, word, &self.features));
        }
        self.declare_term(Definition { name, term: NamedTerm { parameters: Vec::new(), body } })
    }

    /// For a feature, or a term without arguments that stands among the predicates.
    pub fn declare_feature(&mut self, name: &Expr, id: PredicateId) -> Result<(), Diagnostic> {
        let word = name.name("feature")?;
        let namesake = self.terms.names.get(word).map(|position| &self.terms.list[position]);
        if namesake.is_some_and(|term| term.parameters.is_empty()) {
            return Err(declared_twice(name, word, &self.terms.names));
        }
        self.features.declare(name, id)
    }

    /// The use of such a term without parentheses. `None` if no earlier term has the name.
    pub(super) fn bare_term(
        &self,
        scope: &mut Scope,
        place: &Expr,
        name: &str,
    ) -> Result<Option<Expression>, Diagnostic> {
        let Some(position) = self.terms.names.get(name) else { return Ok(None) };
        let NamedTerm { parameters, body } = &self.terms.list[position];
        if !parameters.is_empty() {
            let error = place.error(format!("`{name}` takes arguments"));
            return Err(self.terms.names.with_declaration(error, name, "defined here"));
        }
        self.copy(scope, place, [], |copy| Some(copy.expression(body)))
    }

    /// `None` if no earlier term has the name.
    pub(super) fn named_term(
        &self,
        scope: &mut Scope,
        name: &str,
        arguments: Cursor,
    ) -> Result<Option<Expression>, Diagnostic> {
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
        self.copy(scope, place, terms, |copy| Some(copy.expression(body)))
    }
}

fn declared_twice<T: Copy>(name: &Expr, word: &str, earlier: &Names<T>) -> Diagnostic {
    let error = name.error(format!("`{word}` is declared twice"));
    earlier.with_declaration(error, word, "first declared here")
}
