//! Problems.

use rustc_hash::FxHashSet;

use super::domain::check_requirements;
use super::typed::declare_objects;
use super::unsupported::unsupported;
use super::values::Values;
use super::{Frame, Log, Scope, undeclared};
use crate::pddl::{Domain, Formula, GroundAtom, Problem, Term, Tracked};
use crate::syntax::{Diagnostic, Diagnostics, Expr, lower};

const SECTIONS: &[&str] =
    &[":domain", ":requirements", ":objects", ":init", ":goal", ":metric", ":length"];

pub(crate) fn problem(
    frame: &Frame,
    domain: &Domain,
    warnings: &mut Diagnostics,
) -> Result<Problem, Diagnostics> {
    Log::collect(warnings, |log| {
        frame.check_sections(SECTIONS, log);
        frame.check_domain_name(domain, log);
        check_requirements(frame, log);
        let extended = log.attempt(|log| undeclared::with_types(domain, frame, log))?;
        let mut objects = domain.constants.clone();
        for section in frame.sections(":objects") {
            declare_objects(&mut objects, section, &extended.types, log)?;
        }
        undeclared::complete_objects(&mut objects, domain, frame, log);
        let mut scope = Scope::new(&extended, &objects, log);
        let (init, Values { mut costs, faults, .. }) = initial_state(&mut scope, frame);
        if let Err(fault) = scope.metric(frame, &mut costs) {
            costs.fault = Some(fault);
        }
        let goal = goal(&mut scope, frame);
        let file = frame.whole.source.name().to_owned();
        let mut problem =
            Problem { name: lower(frame.name).into_owned(), file, objects, init, goal, costs };
        undeclared::remove_own_types(&mut problem, domain, &extended);
        // Plans can be found without their costs, but not without what a duration or a condition reads.
        let tracked = Tracked::of(domain, &problem);
        for (function, fault) in faults {
            if tracked.has(function) {
                log.errors.push(fault);
            }
        }
        Some(problem)
    })
}

fn goal(scope: &mut Scope, frame: &Frame) -> Formula {
    let Some(section) = frame.section(":goal", scope.log) else {
        scope
            .log
            .warnings
            .push(frame.header.warning("the problem has no `:goal`, so every state is a goal"));
        return Formula::TRUE;
    };
    if let [_, second, ..] = section.rest() {
        scope
            .log
            .warnings
            .push(second.warning("the goal has several formulas and no `and`; all must hold"));
    }
    Formula::and(section.map(|expr| scope.formula(expr)))
}

#[derive(Default)]
struct Literals<'e, 'a> {
    true_atoms: Vec<GroundAtom>,
    false_atoms: Vec<(GroundAtom, &'e Expr<'a>)>,
    values: Values,
}

/// The true atoms, each once, and the values of functions.
fn initial_state(scope: &mut Scope, frame: &Frame) -> (Vec<GroundAtom>, Values) {
    let mut literals = Literals::default();
    read_facts(scope, frame.sections(":init").flatten(), &mut literals);
    let mut atoms = literals.true_atoms;
    atoms.extend(literals.values.atoms(scope.domain));
    atoms.sort_unstable();
    atoms.dedup();
    let mut reported = FxHashSet::default();
    for (atom, expr) in &literals.false_atoms {
        if atoms.binary_search(atom).is_ok() && reported.insert(atom) {
            scope.log.errors.push(expr.error("`:init` has this atom both true and false"));
        }
    }
    (atoms, literals.values)
}

fn read_facts<'e, 'a>(
    scope: &mut Scope,
    facts: impl Iterator<Item = &'e Expr<'a>>,
    literals: &mut Literals<'e, 'a>,
) {
    for fact in facts {
        if scope.log.errors.is_full() {
            return;
        }
        let result = read_fact(scope, fact, literals);
        scope.log.ok(result);
    }
}

fn read_fact<'e, 'a>(
    scope: &mut Scope,
    fact: &'e Expr<'a>,
    literals: &mut Literals<'e, 'a>,
) -> Result<(), Diagnostic> {
    match fact.items() {
        Some([]) => {}
        Some([head, facts @ ..]) if head.is("and") => read_facts(scope, facts.iter(), literals),
        Some([head, atom]) if head.is("not") => {
            literals.false_atoms.push((ground_atom(scope, atom)?, fact))
        }
        Some([head, a, b]) if head.is("=") && a.word().is_some_and(|a| b.is(a)) => {}
        Some([head, function, value]) if head.is("=") => {
            scope.initial_value(function, value, &mut literals.values)?;
        }
        Some([head, _, literal]) if head.is("at") && literal.items().is_some() => {
            return Err(unsupported(fact, "timed initial literals"));
        }
        _ => literals.true_atoms.push(ground_atom(scope, fact)?),
    }
    Ok(())
}

fn ground_atom(scope: &mut Scope, expr: &Expr) -> Result<GroundAtom, Diagnostic> {
    let atom = scope.basic_atom(expr)?;
    // No variable is visible here, so every term is an object.
    let objects = atom.terms.iter().filter_map(|term| match term {
        Term::Object(object) => Some(*object),
        _ => None,
    });
    Ok(GroundAtom::new(atom.predicate, objects.collect()))
}
