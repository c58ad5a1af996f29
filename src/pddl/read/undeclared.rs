//! Types, objects and functions of costs that published files use without declaring them.
//!
//! A domain that declares no types has those that it uses, and its problems may use more. An object
//! that a domain names and does not declare is a constant whose type each problem must give.

use std::borrow::Cow;

use itertools::Itertools;

use super::hierarchy::declare;
use super::numeric::{COMPARISONS, TOTAL_COST, is_total_cost, names_function};
use super::typed::groups;
use super::update::UPDATES;
use super::{Frame, Log};
use crate::pddl::model::Object;
use crate::pddl::{Domain, Formula, Number, ObjectId, Objects, Problem, Term, Type, TypeId, Types};
use crate::syntax::{Cursor, Diagnostic, Expr, counted, lower};

/// The expression and all lists in it.
pub(super) fn lists_in<'e, 'a>(expr: &'e Expr<'a>) -> impl Iterator<Item = &'e Expr<'a>> {
    let mut stack = vec![expr];
    std::iter::from_fn(move || {
        let list = stack.pop()?;
        stack.extend(list.items()?.iter().rev().filter(|item| item.items().is_some()));
        Some(list)
    })
}

fn is_variable(expr: &Expr) -> bool {
    expr.word().is_some_and(|word| word.starts_with('?'))
}

/// The types in the file's lists of objects and of variables, if they are not the domain's.
fn unknown_types<'a>(types: &Types, frame: &Frame<'_, 'a>) -> Vec<Expr<'a>> {
    if types.are_declared {
        return Vec::new();
    }
    let objects = frame.sections(":constants").chain(frame.sections(":objects"));
    let objects = objects.map(|items| groups(items, |word| types.has(word)));
    let variables = lists_in(frame.whole)
        .filter_map(|list| list.list("variables").ok())
        .filter(|items| items.clone().any(is_variable))
        .map(|items| groups(items, |word| !word.starts_with('?')));
    // A malformed list is reported when it is read.
    let used = objects.chain(variables).flatten().flatten().flat_map(|group| group.types);
    let word = |name: &Expr<'a>| name.word().unwrap_or_default();
    used.filter(|name| !types.has(word(name))).unique_by(|name| lower(word(name))).collect()
}

fn add_all(types: &mut Types, names: &[Expr], log: &mut Log) -> Result<(), Diagnostic> {
    for name in names {
        let id = declare(types, name)?;
        types.ancestors.push([0, id.index()].into_iter().collect());
    }
    if let [first, others @ ..] = names {
        let mut message = format!("type `{}` is not declared", first.word().unwrap_or_default());
        if !others.is_empty() {
            message += &format!(" (like {})", counted(others.len(), "other"));
        }
        let help = "the domain declares no types, so each that is used is taken as declared";
        log.warnings.push(first.warning(message).help(help));
    }
    Ok(())
}

/// Declares the types that a domain uses.
pub(super) fn add_types(types: &mut Types, frame: &Frame, log: &mut Log) -> Result<(), Diagnostic> {
    add_all(types, &unknown_types(types, frame), log)
}

/// The domain with the types that only this problem uses.
pub(super) fn with_types<'d>(
    domain: &'d Domain,
    problem: &Frame,
    log: &mut Log,
) -> Result<Cow<'d, Domain>, Diagnostic> {
    let (mut extended, names) = (Cow::Borrowed(domain), unknown_types(&domain.types, problem));
    if !names.is_empty() {
        add_all(&mut extended.to_mut().types, &names, log)?;
    }
    Ok(extended)
}

/// Rewrites a problem that was read against [`with_types`] in the types of the domain itself.
pub(super) fn remove_own_types(problem: &mut Problem, domain: &Domain, extended: &Domain) {
    let known = domain.types.names.len();
    if extended.types.names.len() > known {
        let mut goal = problem.goal.clone();
        let members = |ty: &Type| problem.objects_of(extended, ty).collect_vec();
        list_members(&mut goal, known, &members);
        problem.goal = goal;
        let types = problem.objects.list.iter_mut().flat_map(|object| &mut object.ty.0);
        types.filter(|id| id.index() >= known).for_each(|id| *id = TypeId(0));
    }
}

/// `(exists (?x - t) F)` becomes `(exists (?x) (and (or (= ?x a) (= ?x b)) F))`, for a type beyond
/// the first `known`.
fn list_members(formula: &mut Formula, known: usize, members: &dyn Fn(&Type) -> Vec<ObjectId>) {
    let is_own = |ty: &Type| ty.0.iter().any(|id| id.index() >= known);
    let is_member = |term: Term, ty: &Type| {
        Formula::or(members(ty).into_iter().map(|id| Formula::Equal(term, Term::Object(id))))
    };
    match formula {
        Formula::HasType(term, ty) if is_own(ty) => *formula = is_member(*term, ty),
        Formula::Not(inner) => {
            list_members(inner, known, members);
            *formula = !std::mem::replace(&mut **inner, Formula::TRUE);
        }
        Formula::And(parts) | Formula::Or(parts) => {
            parts.iter_mut().for_each(|part| list_members(part, known, members));
        }
        Formula::Exists(variables, body) => {
            list_members(body, known, members);
            let own = variables.iter_mut().filter(|variable| is_own(&variable.ty));
            let guards =
                own.map(|it| is_member(it.term(), &std::mem::replace(&mut it.ty, Type::object())));
            **body = Formula::and(guards.chain([std::mem::replace(&mut **body, Formula::TRUE)]));
        }
        _ => {}
    }
}

/// The sections that have formulas.
fn bodies<'e, 'a>(frame: &Frame<'e, 'a>) -> impl Iterator<Item = Cursor<'e, 'a>> {
    [":derived", ":action", ":durative-action"].into_iter().flat_map(|key| frame.sections(key))
}

/// Whether a formula of the domain compares numbers, or updates a fluent other than by adding to `total-cost`.
pub(super) fn uses_numbers(domain: &Domain, frame: &Frame) -> bool {
    let is_numeric = |list: &Expr| {
        let (Some(head), Some([_, first, second])) = (list.head(), list.items()) else {
            return false;
        };
        let head = lower(head);
        let are_words = first.word().is_some() && second.word().is_some();
        if first.is("?duration") || are_words && domain.predicate_ids.get(&head).is_some() {
            return false;
        }
        match &*head {
            "=" => !are_words,
            "increase" => !is_total_cost(first),
            word => COMPARISONS.contains(&word) || UPDATES.contains(&word),
        }
    };
    bodies(frame).flatten().flat_map(lists_in).any(is_numeric)
}

/// Declares the functions that actions take their costs from, each as its first use has it.
pub(super) fn add_functions(domain: &mut Domain, frame: &Frame, log: &mut Log) {
    for list in bodies(frame).flatten().flat_map(lists_in) {
        let Some([head, total, cost]) = list.items() else { continue };
        if domain.is_numeric && is_total_cost(total) && domain.functions.get(TOTAL_COST).is_none() {
            log.ok(domain.add_function(total.bare(), Vec::new()));
        }
        if !head.is("increase") || !is_total_cost(total) || !names_function(cost) {
            continue;
        }
        let (name, arity) = match cost.items() {
            Some([name, arguments @ ..]) => (name, arguments.len()),
            _ => (cost, 0),
        };
        // A malformed name is reported when the effect is read.
        let Ok(word) = name.name("function") else { continue };
        if domain.functions.get(word).is_none() {
            let warning = name.warning(format!("function `{word}` is not declared"));
            let warning =
                warning.help("it is taken as declared, with the values that `:init` gives");
            log.warnings.push(warning.suggest(word, domain.functions.spellings()));
            log.ok(domain.add_function(name, vec![Type::object(); arity]));
        }
    }
}

/// Makes constants of the unknown words that stand as arguments in actions and rules.
pub(super) fn add_objects(domain: &mut Domain, frame: &Frame, log: &mut Log) {
    for items in bodies(frame) {
        // The first item is the action's name, or the rule's head.
        let (section, lists) = (items.list, items.skip(1).flat_map(lists_in));
        for name in lists.flat_map(|list| arguments(domain, list)).collect_vec() {
            let (Ok(word), constants) = (name.name("object"), &mut domain.constants) else {
                continue;
            };
            let is_number = domain.is_numeric
                && (Number::is_numeral(word) || domain.functions.get(word).is_some());
            if is_number || constants.ids.get(word).is_some() || log.errors.is_full() {
                continue;
            }
            let variables = lists_in(section).flat_map(Expr::items).flatten();
            let variables = variables.filter(|item| is_variable(item)).filter_map(Expr::word);
            let similar = constants.ids.spellings().chain(variables);
            // Suggestions take time, so only those that are shown get one.
            let similar =
                similar.take(if log.warnings.is_full() { 0 } else { usize::MAX }).collect_vec();
            let [warning, error] = [
                name.warning(format!(
                    "`{word}` is no constant of the domain, so each problem must declare it"
                )),
                name.error(format!("unknown object `{word}`")),
            ]
            .map(|message| message.suggest(word, similar.iter().copied()));
            let id = ObjectId::new(constants.list.len());
            log.ok(constants.ids.declare(name, id));
            constants
                .list
                .push(Object { name: lower(word).into_owned(), ty: Type(Default::default()) });
            domain.left_to_problems.push((id, error));
            log.warnings.push(warning);
        }
    }
}

/// The arguments, if the list is an atom, an equality or a cost.
fn arguments<'e, 'a>(domain: &Domain, list: &'e Expr<'a>) -> &'e [Expr<'a>] {
    let (Some(head), Some([_, arguments @ ..])) = (list.head(), list.items()) else { return &[] };
    let arity = match domain.predicate_ids.get(head).or(domain.functions.get(head)) {
        Some(id) => Some(domain.predicate(id).parameters.len()),
        None if head == "=" && !arguments.iter().any(|it| it.is("?duration")) => Some(2),
        None => domain.types.has(head).then_some(1),
    };
    let is_atom = arity == Some(arguments.len()) && arguments.iter().all(|it| it.word().is_some());
    if is_atom { arguments } else { &[] }
}

/// Checks that a problem declares the objects that its domain leaves to it. Where the domain only
/// uses types, and the problem gives its objects none of them, each object has all.
pub(super) fn complete_objects(
    objects: &mut Objects,
    domain: &Domain,
    frame: &Frame,
    log: &mut Log,
) {
    for (id, error) in &domain.left_to_problems {
        if objects.list[id.index()].ty.0.is_empty() {
            let label = "this problem does not declare it either";
            log.errors.push(error.clone().at(frame.whole.source, frame.header.span, label));
        }
    }
    let used = 1..domain.types.names.len();
    if domain.types.are_declared || used.is_empty() {
        return;
    }
    let is_typed = |object: &Object| object.ty.0.iter().any(|id| used.contains(&id.index()));
    let is_own =
        |index: usize| domain.constants.list.get(index).is_none_or(|it| it.ty.0.is_empty());
    if !objects.list.iter().enumerate().any(|(index, object)| is_own(index) && is_typed(object)) {
        for object in objects.list.iter_mut().filter(|object| !is_typed(object)) {
            object.ty.0.extend(used.clone().map(TypeId::new));
        }
        let message =
            "no object has one of the types that the domain uses, so each has all of them";
        log.warnings.push(frame.header.warning(message));
    }
}
