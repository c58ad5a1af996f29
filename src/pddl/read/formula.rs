//! Goal descriptions.

use super::Log;
use super::numeric::COMPARISONS;
use super::typed::groups;
use super::unsupported::refuse_operator;
use crate::pddl::{
    Atom, Domain, Expression, Formula, Objects, PredicateId, Term, Type, Variable, VariableId,
};
use crate::syntax::{Cursor, Diagnostic, Expr, counted, lower};

const CONNECTIVES: [&str; 7] = ["and", "or", "not", "imply", "exists", "forall", "when"];

/// Further kinds of formula, as the feature language has.
pub(crate) trait Dialect {
    /// `None` leaves the expression to PDDL.
    fn formula(&self, scope: &mut Scope, expr: &Expr) -> Result<Option<Formula>, Diagnostic>;

    /// The words that it adds, for suggestions.
    fn words(&self) -> Vec<&str>;
}

#[derive(Clone)]
struct Visible {
    name: String,
    term: Term,
    ty: Type,
}

/// The names that are visible in one action, goal or definition.
pub(crate) struct Scope<'s> {
    pub domain: &'s Domain,
    pub log: &'s mut Log,
    pub(super) objects: &'s Objects,
    dialect: Option<&'s dyn Dialect>,
    visible: Vec<Visible>,
    variables: usize,
    /// Whether what is being read stands under an odd number of negations.
    pub(super) is_negated: bool,
    /// What `?duration` stands for.
    pub(super) duration: Option<Expression>,
}

impl<'s> Scope<'s> {
    pub fn new(domain: &'s Domain, objects: &'s Objects, log: &'s mut Log) -> Self {
        Scope {
            domain,
            log,
            objects,
            dialect: None,
            visible: Vec::new(),
            variables: 0,
            is_negated: false,
            duration: None,
        }
    }

    /// Makes the dialect's formulas and the abstraction's parameters available.
    pub fn extend(mut self, dialect: &'s dyn Dialect, parameters: &[(String, Type)]) -> Self {
        self.dialect = Some(dialect);
        let parameters = parameters.iter().zip(0..);
        self.visible.extend(parameters.map(|((name, ty), index)| Visible {
            name: name.clone(),
            term: Term::Parameter(index),
            ty: ty.clone(),
        }));
        self
    }

    /// Reads a typed list of variables, with their names in lower case.
    pub fn signature(
        &mut self,
        items: Cursor,
        distinct: bool,
    ) -> Result<Vec<(String, Type)>, Diagnostic> {
        let mut variables: Vec<(String, Type)> = Vec::new();
        for group in groups(items, |word| self.domain.types.has(word))? {
            let ty = group.ty(&self.domain.types, self.log).unwrap_or_else(Type::object);
            for name in &group.names {
                let word = name.word().filter(|word| word.len() > 1 && word.starts_with('?'));
                let word = lower(word.ok_or_else(|| name.expected("a variable such as `?x`"))?);
                if distinct && variables.iter().any(|(other, _)| *other == word) {
                    return Err(name.error(format!("variable `{word}` is declared twice")));
                }
                if variables.len() == Self::MOST_VARIABLES {
                    return Err(name.error(format!(
                        "a list may declare {} variables at most",
                        variables.len()
                    )));
                }
                variables.push((word.into_owned(), ty.clone()));
            }
        }
        Ok(variables)
    }

    const MOST_VARIABLES: usize = 1000;

    pub fn fresh(&mut self, ty: Type) -> Variable {
        self.variables += 1;
        Variable { id: VariableId::new(self.variables - 1), ty }
    }

    /// Reads a typed list of variables, which are visible while `body` reads on.
    pub fn binding<T>(
        &mut self,
        items: Cursor,
        body: impl FnOnce(&mut Self, Vec<Variable>) -> Result<T, Diagnostic>,
    ) -> Result<T, Diagnostic> {
        let outer = self.visible.len();
        let mut variables = Vec::new();
        for (name, ty) in self.signature(items, true)? {
            let variable = self.fresh(ty.clone());
            self.visible.push(Visible { name, term: variable.term(), ty });
            variables.push(variable);
        }
        let result = body(self, variables);
        self.visible.truncate(outer);
        result
    }

    /// Reads a formula. A faulty part is logged and stands as `true`.
    pub fn formula(&mut self, expr: &Expr) -> Formula {
        if self.log.errors.is_full() {
            return Formula::TRUE;
        }
        let result = self.try_formula(expr);
        self.log.ok(result).unwrap_or(Formula::TRUE)
    }

    fn try_formula(&mut self, expr: &Expr) -> Result<Formula, Diagnostic> {
        if let Some(dialect) = self.dialect
            && let Some(formula) = dialect.formula(self, expr)?
        {
            return Ok(formula);
        }
        let mut items = expr.list("a formula in parentheses")?;
        let Some(head) = items.next() else { return Ok(Formula::TRUE) };
        let word = lower(head.word().ok_or_else(|| head.expected("a predicate or a connective"))?);
        Ok(match &*word {
            "and" => Formula::and(items.map(|item| self.formula(item))),
            "or" => Formula::or(items.map(|item| self.formula(item))),
            "not" => self.negation(items.pop_last("a formula")?),
            "imply" => {
                let denied = self.negation(items.pop("a premise")?);
                Formula::or([denied, self.formula(items.pop_last("a conclusion")?)])
            }
            "exists" | "forall" => {
                let quantify = if word == "exists" { Formula::exists } else { Formula::forall };
                self.binding(items.pop_list("a list of variables")?, |scope, variables| {
                    Ok(quantify(variables, scope.formula(items.pop_last("a formula")?)))
                })?
            }
            "=" if items.clone().all(|side| self.is_term(side)) => Formula::Equal(
                self.term(items.pop("a term")?)?.0,
                self.term(items.pop_last("a term")?)?.0,
            ),
            word if COMPARISONS.contains(&word) && !self.is_atom(word, &items) => {
                self.comparison(word, items)?
            }
            _ => match (self.domain.predicate_ids.get(&word), self.domain.types.ids.get(&word)) {
                (None, Some(ty)) => {
                    Formula::HasType(self.term(items.pop_last("a term")?)?.0, Type::of(ty))
                }
                _ => Formula::Atom(self.atom(expr)?),
            },
        })
    }

    fn negation(&mut self, expr: &Expr) -> Formula {
        self.is_negated = !self.is_negated;
        let formula = self.formula(expr);
        self.is_negated = !self.is_negated;
        !formula
    }

    /// Whether the list is an atom of a predicate that the domain has named like a word of PDDL.
    pub(super) fn is_atom(&self, head: &str, arguments: &Cursor) -> bool {
        self.domain.predicate_ids.get(head).is_some()
            && arguments.clone().all(|it| self.is_term(it))
    }

    pub fn predicate(&self, name: &Expr) -> Result<PredicateId, Diagnostic> {
        let word = name.name("predicate")?;
        self.domain.predicate_ids.get(word).ok_or_else(|| {
            let known = self.domain.predicate_ids.spellings().chain(CONNECTIVES);
            let known = known.chain(self.dialect.map(Dialect::words).unwrap_or_default());
            let others = known.filter(|known| *known != word);
            name.error(format!("unknown predicate `{word}`")).suggest(word, others)
        })
    }

    pub fn atom(&mut self, expr: &Expr) -> Result<Atom, Diagnostic> {
        let mut items = expr.list("an atom in parentheses")?;
        let head = items.pop("a predicate")?;
        if let Some(connective) = CONNECTIVES.iter().find(|connective| head.is(connective)) {
            return Err(head.error(format!("`{connective}` cannot stand here")));
        }
        let predicate =
            self.predicate(head).or_else(|error| refuse_operator(expr).and(Err(error)))?;
        self.applied(predicate, expr)
    }

    /// Reads the arguments of a predicate or a function, whose name heads the list.
    pub fn applied(&mut self, predicate: PredicateId, expr: &Expr) -> Result<Atom, Diagnostic> {
        let mut items = expr.list("an atom in parentheses")?;
        items.next();
        let (domain, declared) = (self.domain, self.domain.predicate(predicate));
        let names =
            if domain.is_function(predicate) { &domain.functions } else { &domain.predicate_ids };
        let explain = |error| names.with_declaration(error, &declared.name, "declared here");
        let (wanted, given) = (declared.parameters.len(), items.rest().len());
        if wanted != given {
            let message =
                format!("`{}` takes {}, not {given}", declared.name, counted(wanted, "argument"));
            return Err(explain(expr.error(message)));
        }
        let terms = items
            .zip(&declared.parameters)
            .map(|(item, wanted)| self.argument(item, predicate, wanted));
        Ok(Atom { predicate, terms: terms.collect::<Result<_, _>>()? })
    }

    /// Reads a term that `predicate` wants to be of a type.
    pub fn argument(
        &mut self,
        expr: &Expr,
        predicate: PredicateId,
        wanted: &Type,
    ) -> Result<Term, Diagnostic> {
        let (term, ty) = self.term(expr)?;
        let types = &self.domain.types;
        let is_object = matches!(term, Term::Object(_));
        let fits = match is_object {
            true => ty.0.is_empty() || types.admits(wanted, ty),
            false => types.overlap(wanted, ty),
        };
        if fits {
            return Ok(term);
        }
        let (name, word) =
            (&self.domain.predicate(predicate).name, expr.word().unwrap_or_default());
        let fault =
            format!("type `{}`, but `{name}` wants `{}` here", types.show(ty), types.show(wanted));
        let message = format!("`{word}` has {fault}");
        let explain = |it| self.domain.predicate_ids.with_declaration(it, name, "declared here");
        if !(is_object && types.admits(ty, wanted)) {
            return Err(explain(expr.error(message)));
        }
        let help = "the atom is kept, and the object keeps its wider type";
        self.log.warn_once(fault, explain(expr.warning(message).help(help)));
        Ok(term)
    }

    pub fn term(&self, expr: &Expr) -> Result<(Term, &Type), Diagnostic> {
        let word = expr.word().ok_or_else(|| expr.expected("a variable or an object"))?;
        let names = || self.visible.iter().map(|visible| &*visible.name);
        if word.starts_with('?') {
            let name = lower(word);
            let found = self.visible.iter().rfind(|visible| visible.name == name);
            let unknown =
                || expr.error(format!("unknown variable `{word}`")).suggest(word, names());
            return found.map(|visible| (visible.term, &visible.ty)).ok_or_else(unknown);
        }
        let Some(id) = self.objects.ids.get(word) else {
            let mut error = expr.error(format!("unknown object `{word}`"));
            if self.dialect.is_some() {
                error = error.help(
                    "features name the domain's constants, and other objects through `:parameters`",
                );
            }
            return Err(error.suggest(word, self.objects.ids.spellings().chain(names())));
        };
        Ok((Term::Object(id), &self.objects.list[id.index()].ty))
    }
}
