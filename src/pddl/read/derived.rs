//! `:derived` rules, of domains and of feature files.

use itertools::Itertools;

use super::{Frame, Log, Scope};
use crate::limits::{Limit, Limits};
use crate::pddl::{Definition, Domain, Formula, Predicate, PredicateId, Strata, Type};
use crate::syntax::{Cursor, Diagnostic};

/// Makes the head of a rule a derived predicate, declaring it if that is still to do. A predicate
/// takes the types of all its rules, as in Fast Downward; for one of the first `declared`, a type
/// beyond those of its declaration gets a warning.
pub(crate) fn declare_derived(
    domain: &mut Domain,
    declared: usize,
    mut rule: Cursor,
    log: &mut Log,
) -> Result<PredicateId, Diagnostic> {
    let mut head = rule.pop_list("a head such as `(above ?a ?b)`")?;
    let name = head.pop("a predicate")?;
    let word = name.name("predicate")?;
    // Unknown types are reported when the rule is defined.
    let signature =
        Scope::new(domain, &domain.constants, &mut Log::default()).signature(head, true)?;
    let definition = Definition::Derived(Formula::FALSE);
    let Some(id) = domain.predicate_ids.get(word) else {
        let parameters = signature.into_iter().map(|(_, ty)| ty).collect();
        let id = domain.add_predicate(Predicate::new(word, parameters, definition));
        log.ok(domain.predicate_ids.declare(name, id));
        return Ok(id);
    };
    let arity = domain.predicate(id).parameters.len();
    if arity != signature.len() {
        let error =
            name.error(format!("`{word}` takes {arity} arguments, not {}", signature.len()));
        return Err(domain.predicate_ids.with_declaration(error, word, "declared here"));
    }
    let predicate = &mut domain.predicates[id.index()];
    predicate.definition = definition;
    for (wanted, (variable, own)) in predicate.parameters.iter_mut().zip(signature) {
        if id.index() >= declared {
            wanted.0 = wanted.0.iter().chain(&own.0).copied().unique().collect();
        } else if !domain.types.overlap(wanted, &own) {
            let error = name.error(format!("`{variable}` has a type that `{word}` does not take"));
            return Err(domain.predicate_ids.with_declaration(error, word, "declared here"));
        } else if !domain.types.includes(wanted, &own) {
            let [declared, given] = [&*wanted, &own].map(|ty| domain.types.show(ty));
            let warning = name
                .warning(format!(
                    "`{variable}` has type `{given}` in this rule, but `{word}` is declared for `{declared}`"
                ))
                .help("the rule holds for all objects of its own type");
            log.warnings.push(domain.predicate_ids.with_declaration(
                warning,
                word,
                "declared here",
            ));
            wanted.0.retain(|id| !domain.types.includes(&own, &Type::of(*id)));
            wanted.0.extend(own.0);
        }
    }
    Ok(id)
}

/// Reads a rule in a fresh scope. The result is to be added to the predicate's other rules.
pub(crate) fn define_derived(mut scope: Scope, mut rule: Cursor) -> Result<Formula, Diagnostic> {
    let mut head = rule.pop_list("a head")?;
    let predicate = scope.domain.predicate(scope.predicate(head.pop("a predicate")?)?);
    scope.binding(head, |scope, variables| {
        let narrower = variables
            .iter()
            .zip(&predicate.parameters)
            .filter(|(own, declared)| own.ty != **declared);
        let guards = narrower.map(|(own, _)| Formula::HasType(own.term(), own.ty.clone()));
        Ok(Formula::and(guards.chain([scope.formula(rule.pop_last("a formula")?)])))
    })
}

impl Domain {
    pub fn add_rule(&mut self, predicate: PredicateId, body: Formula) {
        if let Definition::Derived(rules) = &mut self.predicates[predicate.index()].definition {
            *rules = Formula::or([std::mem::replace(rules, Formula::FALSE), body]);
        }
    }
}

/// Analyses the finished predicates.
pub(crate) fn stratify(
    domain: &mut Domain,
    frame: &Frame,
    limits: &Limits,
) -> Result<(), Diagnostic> {
    domain.recognise_closures();
    let place = |id| {
        let name = &domain.predicate(id).name;
        let defines = |section: &Cursor| {
            section.rest().first().is_some_and(|head| head.has_head(name) || head.is(name))
        };
        (name, frame.all_sections().find(defines).map_or(frame.header, |section| section.list))
    };
    let strata = Strata::of(domain).map_err(|id| {
        let (name, place) = place(id);
        place
            .error(format!("`{name}` depends on itself through a negation or a number"))
            .help("derived predicates must be stratified")
    })?;
    if let Some(id) = domain.all_predicates().find(|&id| strata.depth(id) > limits.nesting) {
        let (name, place) = place(id);
        let error = place.error(format!(
            "`{name}` rests on a chain of more than {} definitions",
            limits.nesting
        ));
        return Err(error.help(Limit::Nesting));
    }
    domain.strata = strata;
    Ok(())
}
