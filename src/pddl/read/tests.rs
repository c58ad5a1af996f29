//! Our reader beside the `pddl-parser` crate, on the files that it can read.

use std::collections::BTreeSet;
use std::path::Path;

use itertools::Itertools;
use pddl_parser::domain::expression::Expression;

use super::{parse_domain, parse_problem};
use crate::limits::Limits;
use crate::pddl::{Domain, Formula};
use crate::syntax::{Diagnostics, Source};

/// The literals of a conjunction, as signed predicate names. Costs and equalities are left out.
fn their_literals(expression: &Expression, sign: bool) -> Vec<(bool, String)> {
    match expression {
        Expression::Atom { name, .. } => vec![(sign, name.clone())],
        Expression::And(parts) => {
            parts.iter().flat_map(|part| their_literals(part, sign)).collect()
        }
        Expression::Not(inner) => their_literals(inner, !sign),
        _ => Vec::new(),
    }
}

fn our_literals(domain: &Domain, formula: &Formula, sign: bool) -> Vec<(bool, String)> {
    match formula {
        Formula::Atom(atom) if !domain.is_function(atom.predicate) => {
            vec![(sign, domain.predicate(atom.predicate).name.clone())]
        }
        Formula::And(parts) => {
            parts.iter().flat_map(|part| our_literals(domain, part, sign)).collect()
        }
        Formula::Not(inner) => our_literals(domain, inner, !sign),
        _ => Vec::new(),
    }
}

/// Whether the crate could read the domain.
fn cross_check(domain: &Path, problem: &Path) -> bool {
    let [domain_text, problem_text] =
        [domain, problem].map(|path| std::fs::read_to_string(path).unwrap().to_lowercase());
    let (limits, mut warnings) = (Limits::DEFAULT, Diagnostics::default());
    let domain =
        parse_domain(&Source::new("domain", &domain_text), &limits, &mut warnings).unwrap();
    let problem =
        parse_problem(&Source::new("problem", &problem_text), &domain, &limits, &mut warnings)
            .unwrap();
    let Ok(theirs) = pddl_parser::domain::domain::Domain::parse(domain_text.as_str().into()) else {
        return false;
    };

    let signatures = domain
        .all_predicates()
        .filter(|&id| !domain.is_function(id))
        .map(|id| domain.predicate(id))
        .map(|predicate| (&predicate.name, predicate.parameters.len()));
    itertools::assert_equal(
        signatures,
        theirs.predicates.iter().map(|predicate| (&predicate.name, predicate.parameters.len())),
    );
    for (ours, theirs) in domain.schemas.iter().zip_eq(&theirs.actions) {
        assert_eq!(
            (&*ours.name, ours.parameters.len()),
            (theirs.name(), theirs.parameters().len())
        );
        let precondition =
            theirs.precondition().map(|expression| their_literals(&expression, true));
        assert_eq!(
            our_literals(&domain, &ours.precondition, true),
            precondition.unwrap_or_default()
        );
        let atoms =
            ours.effects.iter().flat_map(|effect| [(true, &effect.adds), (false, &effect.deletes)]);
        let effects =
            atoms.flat_map(|(sign, atoms)| atoms.iter().map(move |atom| (sign, atom.predicate)));
        let effects =
            effects.map(|(sign, predicate)| (sign, domain.predicate(predicate).name.clone()));
        itertools::assert_equal(
            effects.sorted(),
            their_literals(&theirs.effect(), true).into_iter().sorted(),
        );
    }
    let Ok(theirs) = pddl_parser::problem::Problem::parse(problem_text.as_str().into()) else {
        return false;
    };
    let atoms = theirs.init.iter().filter(|fact| matches!(fact, Expression::Atom { .. }));
    let atoms: BTreeSet<String> = atoms.map(|atom| atom.to_pddl().replace(" )", ")")).collect();
    assert_eq!(
        problem
            .init
            .iter()
            .filter(|atom| !domain.is_function(atom.predicate))
            .map(|atom| problem.show_atom(&domain, atom))
            .collect::<BTreeSet<_>>(),
        atoms
    );
    assert_eq!(our_literals(&domain, &problem.goal, true), their_literals(&theirs.goal, true));
    true
}

#[test]
fn agrees_with_pddl_parser_on_the_bundled_domains() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("domains");
    let files = [
        ("blocks", "two-towers"),
        ("gripper", "four-balls"),
        ("rewards", "around-a-wall"),
        ("delivery", "two-packages"),
    ];
    let checked = files.iter().filter(|(folder, problem)| {
        cross_check(
            &root.join(folder).join("domain.pddl"),
            &root.join(format!("{folder}/{problem}.pddl")),
        )
    });
    assert!(checked.count() >= 1);
}

#[test]
#[ignore = "reads ../shared"]
fn agrees_with_pddl_parser_on_ipc_domains() {
    let folders =
        std::fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/ipc")).unwrap();
    let folders = folders.map(|entry| entry.unwrap().path()).filter(|path| path.is_dir());
    assert!(
        folders
            .filter(|folder| cross_check(&folder.join("domain.pddl"), &folder.join("problem.pddl")))
            .count()
            >= 3
    );
}
