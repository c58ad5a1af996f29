//! Domains. Sections are read by kind, so their order in the file is free.

use super::derived::{declare_derived, define_derived, stratify};
use super::effect::Effects;
use super::hierarchy::types;
use super::numeric::is_total_cost;
use super::typed::declare_objects;
use super::unsupported::unsupported;
use super::{Frame, Log, Scope, undeclared};
use crate::limits::Limits;
use crate::pddl::{
    Definition, Domain, Formula, Objects, Predicate, PredicateId, Schema, Strata, Type, Variable,
};
use crate::syntax::{Cursor, Diagnostic, Diagnostics, Expr, Names, lower};

const SECTIONS: &[&str] = &[
    ":requirements",
    ":types",
    ":constants",
    ":predicates",
    ":functions",
    ":derived",
    ":action",
    ":durative-action",
];

/// Requirements change nothing: what is supported is read, and the rest is refused where it is used.
const REQUIREMENTS: &[&str] = &[
    ":strips",
    ":typing",
    ":negative-preconditions",
    ":disjunctive-preconditions",
    ":equality",
    ":existential-preconditions",
    ":universal-preconditions",
    ":quantified-preconditions",
    ":conditional-effects",
    ":adl",
    ":derived-predicates",
    ":domain-axioms",
    ":action-costs",
    ":fluents",
    ":numeric-fluents",
    ":object-fluents",
    ":durative-actions",
    ":duration-inequalities",
    ":continuous-effects",
    ":timed-initial-literals",
    ":preferences",
    ":constraints",
    ":non-deterministic",
    ":probabilistic-effects",
    ":time",
    ":hierarchy",
];

pub(crate) fn domain(
    frame: &Frame,
    limits: &Limits,
    warnings: &mut Diagnostics,
) -> Result<Domain, Diagnostics> {
    Log::collect(warnings, |log| {
        frame.check_sections(SECTIONS, log);
        check_requirements(frame, log);
        let mut domain = Domain {
            name: lower(frame.name).into_owned(),
            types: types(frame, limits, log)?,
            constants: Objects { ids: Names::new("object"), list: Vec::new() },
            left_to_problems: Vec::new(),
            predicate_ids: Names::new("predicate"),
            predicates: Vec::new(),
            functions: Names::new("function"),
            schemas: Vec::new(),
            is_numeric: false,
            strata: Strata::default(),
        };
        log.attempt(|log| undeclared::add_types(&mut domain.types, frame, log))?;
        for section in frame.sections(":constants") {
            declare_objects(&mut domain.constants, section, &domain.types, log)?;
        }
        for declaration in frame.sections(":predicates").flatten() {
            log.attempt(|log| declare_predicate(&mut domain, declaration, log));
        }
        domain.is_numeric = undeclared::uses_numbers(&domain, frame);
        for section in frame.sections(":functions") {
            log.attempt(|log| declare_functions(&mut domain, section, log));
        }
        undeclared::add_functions(&mut domain, frame, log);
        let rules = declare_rules(&mut domain, frame, log);
        undeclared::add_objects(&mut domain, frame, log);
        for (head, rule) in rules {
            let define =
                |log: &mut Log| define_derived(Scope::new(&domain, &domain.constants, log), rule);
            if let Some(body) = log.attempt(define) {
                domain.add_rule(head, body);
            }
        }
        let mut names = Names::new("action");
        let actions = frame
            .all_sections()
            .filter(|it| it.list.has_head(":action") || it.list.has_head(":durative-action"));
        let schemas =
            actions.filter_map(|items| log.attempt(|log| schema(&domain, items, &mut names, log)));
        domain.schemas = schemas.collect();
        log.ok(stratify(&mut domain, frame, limits))?;
        Some(domain)
    })
}

pub(super) fn check_requirements(frame: &Frame, log: &mut Log) {
    for requirement in frame.sections(":requirements").flatten() {
        match requirement.word() {
            Some(word) if REQUIREMENTS.contains(&&*lower(word)) => {}
            Some(word) => {
                let warning = requirement.warning(format!("unknown requirement `{word}`"));
                log.warnings.push(warning.suggest(word, REQUIREMENTS.iter().copied()));
            }
            None => log.errors.push(requirement.expected("a requirement such as `:strips`")),
        }
    }
}

fn declare_predicate(
    domain: &mut Domain,
    declaration: &Expr,
    log: &mut Log,
) -> Result<(), Diagnostic> {
    let mut items = declaration.list("a predicate such as `(on ?a ?b)`")?;
    let name = items.pop("a name")?;
    let word = name.name("predicate")?;
    let signature = Scope::new(domain, &domain.constants, log).signature(items, false)?;
    let parameters: Vec<_> = signature.into_iter().map(|(_, ty)| ty).collect();
    if domain
        .predicate_ids
        .get(word)
        .is_some_and(|id| domain.predicate(id).parameters == parameters)
    {
        log.warnings.push(name.warning(format!("predicate `{word}` is declared twice")));
        return Ok(());
    }
    let id = domain.add_predicate(Predicate::new(word, parameters, Definition::Basic));
    domain.predicate_ids.declare(name, id)
}

fn declare_functions(
    domain: &mut Domain,
    mut items: Cursor,
    log: &mut Log,
) -> Result<(), Diagnostic> {
    while let Some(item) = items.next() {
        if item.is("-") {
            let ty = items.pop("`number`")?;
            if !ty.is("number") {
                return Err(unsupported(ty, "object fluents"));
            }
        } else if !item.is("-number") {
            let mut parts = item.list("a function such as `(total-cost)`")?;
            let name = parts.pop("a name")?;
            let signature = Scope::new(domain, &domain.constants, log).signature(parts, false)?;
            let word = name.name("function")?;
            let is_repeated = |id| domain.predicate(id).parameters.len() == signature.len();
            let is_cost = is_total_cost(item) && !domain.is_numeric;
            if !is_cost && !domain.functions.get(word).is_some_and(is_repeated) {
                // A table of costs is looked up whatever the types.
                let ty = |(_, ty)| if domain.is_numeric { ty } else { Type::object() };
                let parameters = signature.into_iter().map(ty).collect();
                domain.add_function(name, parameters)?;
            }
        }
    }
    Ok(())
}

impl Domain {
    /// See [`Domain::functions`].
    pub(super) fn add_function(
        &mut self,
        name: &Expr,
        parameters: Vec<Type>,
    ) -> Result<(), Diagnostic> {
        let has_value = Predicate::new(name.name("function")?, parameters, Definition::Basic);
        let id = self.add_predicate(has_value);
        self.functions.declare(name, id)
    }
}

/// The rules, each with its head.
fn declare_rules<'e, 'a>(
    domain: &mut Domain,
    frame: &Frame<'e, 'a>,
    log: &mut Log,
) -> Vec<(PredicateId, Cursor<'e, 'a>)> {
    let declared = domain.predicates.len();
    let declare = |rule: Cursor<'e, 'a>| {
        Some((log.attempt(|log| declare_derived(domain, declared, rule.clone(), log))?, rule))
    };
    frame.sections(":derived").filter_map(declare).collect()
}

fn schema(
    domain: &Domain,
    mut items: Cursor,
    names: &mut Names<()>,
    log: &mut Log,
) -> Result<Schema, Diagnostic> {
    let name = items.pop("a name")?;
    let word = name.name("action")?;
    if names.declare(name, ()).is_err() {
        let warning = name.warning(format!("two actions are called `{word}`; both are kept"));
        log.warnings.push(names.with_declaration(warning, word, "first declared here"));
    }
    if items.list.has_head(":durative-action") {
        let place = items.list;
        let [parameters, duration, condition, effect] =
            items.pop_keyed([":parameters", ":duration", ":condition", ":effect"])?;
        let duration =
            duration.ok_or_else(|| place.error("a durative action needs a `:duration`"))?;
        return with_parameters(
            &mut Scope::new(domain, &domain.constants, log),
            parameters,
            |scope, parameters| {
                scope.durative_action(
                    lower(word).into_owned(),
                    parameters,
                    duration,
                    condition,
                    effect,
                )
            },
        );
    }
    if let Some(key) = items.clone().find(|item| item.is(":observe")) {
        return Err(unsupported(key, "sensing actions (`:observe`)"));
    }
    let (parameters, vars, precondition, effect) = if items.clone().any(|item| item.is(":vars")) {
        items.pop_keyed([":parameters", ":vars", ":precondition", ":effect"])?.into()
    } else {
        // `:vars` is left out, so that it is never suggested for a misspelt key.
        let [parameters, precondition, effect] =
            items.pop_keyed([":parameters", ":precondition", ":effect"])?;
        (parameters, None, precondition, effect)
    };
    if let Some(vars) = vars {
        let warning = vars.warning("PDDL 1.2's `:vars` are taken as further parameters");
        log.warn_once(":vars".to_owned(), warning.help("a plan names their objects too"));
    }
    let body = |scope: &mut Scope, parameters: Vec<Variable>, vars: Vec<Variable>| {
        let stated = precondition.map_or(Formula::TRUE, |expr| scope.formula(expr));
        let (effects, has_value) =
            effect.map_or((Effects::default(), Formula::TRUE), |expr| scope.effects(expr));
        Ok(Schema {
            name: lower(word).into_owned(),
            vars: vars.len(),
            parameters: [parameters, vars].concat(),
            precondition: Formula::and([stated, has_value]),
            effects: effects.on_atoms,
            updates: effects.updates,
            costs: effects.costs,
            duration: None,
        })
    };
    with_parameters(&mut Scope::new(domain, &domain.constants, log), parameters, |scope, first| {
        with_parameters(scope, vars, |scope, more| body(scope, first, more))
    })
}

fn with_parameters<'s>(
    scope: &mut Scope<'s>,
    list: Option<&Expr>,
    body: impl FnOnce(&mut Scope<'s>, Vec<Variable>) -> Result<Schema, Diagnostic>,
) -> Result<Schema, Diagnostic> {
    match list {
        Some(list) => scope.binding(list.list("a list of parameters")?, body),
        None => body(scope, Vec::new()),
    }
}
