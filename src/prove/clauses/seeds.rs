//! Candidates that the search for clauses cannot find: what types and goals allow, chains, supplies, and connected maps.

use itertools::{Itertools, iproduct};

use super::relation::Relation;
use super::{Candidate, Origin, Scope};
use crate::pddl::analysis::Place;
use crate::pddl::{
    Atom, Expression, Formula, Number, Order, Part, PredicateId, Type, Update, UpdateKind, Variable,
};
use crate::prove::claim::{Claim, Variables, general_atom};

/// PDDL lets an object have several types, an atom have arguments of a wider type, and a goal name any
/// predicate. These say that a problem does none of it.
pub(super) fn conventions(claim: &Claim, is_asked: impl Fn(PredicateId) -> bool) -> Vec<Candidate> {
    let (domain, types) = (claim.domain, &claim.domain.types);
    let mut found = Vec::new();
    for (a, b) in types.all().array_combinations().map(|[a, b]| (a, b)) {
        let (sort, [ty, other]) = (claim.sorts.at(Place::Type(a)), [a, b].map(Type::of));
        if sort.is_some() && sort == claim.sorts.at(Place::Type(b)) && !types.overlap(&ty, &other) {
            let variable = Variables::new().fresh(&ty);
            let both = Formula::HasType(variable.term(), other);
            found.push((Origin::Typing, !Formula::exists(vec![variable], both)));
        }
    }
    let typing = |variables: &[Variable], atom: &Atom, holds: Formula| {
        let wanted = variables.iter().zip(&domain.predicate(atom.predicate).parameters);
        let wanted = wanted.filter(|it| !it.1.is_object());
        let wrong = wanted.map(|(it, ty)| !Formula::HasType(it.term(), ty.clone()));
        let denial =
            |wrong| !Formula::exists(variables.to_vec(), Formula::and([holds.clone(), wrong]));
        wrong.map(denial).collect_vec()
    };
    for id in domain.all_predicates() {
        let (variables, atom) = general_atom(domain, id);
        if domain.predicate(id).is_basic() {
            let typed = typing(&variables, &atom, Formula::Atom(atom.clone()));
            found.extend(typed.into_iter().map(|it| (Origin::Typing, it)));
        }
        if claim.goals.open_predicates().contains(&id) {
            let asked = Formula::InGoal(atom.clone());
            let own = match is_asked(id) {
                true => typing(&variables, &atom, asked),
                false => vec![!Formula::exists(variables, asked)],
            };
            found.extend(own.into_iter().map(|it| (Origin::GoalForm, it)));
        }
    }
    let candidate = |(origin, formula)| Candidate::seed(claim.sentence(formula), origin);
    found.into_iter().map(candidate).collect()
}

/// That a binary predicate with a closure is a function, either way, and has no cycle. The solvers can
/// follow the removal of an edge only then.
pub(super) fn chains(claim: &Claim) -> Vec<Candidate> {
    let domain = claim.domain;
    let mut closed = Vec::new();
    for predicate in &domain.predicates {
        predicate.definition.walk(&mut |part| {
            if let Part::Closure(id) = part {
                closed.push(id);
            }
        });
    }
    let changing = closed.into_iter().unique().filter(|&id| domain.predicate(id).is_basic());
    let mut found = Vec::new();
    for predicate in changing {
        let mut fresh = Variables::new();
        let [a, b, c] = [(); 3].map(|()| fresh.fresh(&Type::object()));
        let atom = |x: &Variable, y: &Variable| Atom { predicate, terms: vec![x.term(), y.term()] };
        found.push(!Formula::exists(vec![a.clone()], Formula::Closure(atom(&a, &a))));
        for pair in [[atom(&a, &b), atom(&a, &c)], [atom(&b, &a), atom(&c, &a)]] {
            let differ = !Formula::Equal(b.term(), c.term());
            let fork = Formula::and(pair.map(Formula::Atom).into_iter().chain([differ]));
            found.push(!Formula::exists(vec![a.clone(), b.clone(), c.clone()], fork));
        }
    }
    found.into_iter().map(|it| Candidate::seed(claim.sentence(it), Origin::Typing)).collect()
}

/// That a function has a value wherever its types allow one, and that none of its values is negative.
pub(super) fn amounts(claim: &Claim) -> Vec<Candidate> {
    let mut found = Vec::new();
    for &predicate in &claim.functions {
        let variables = claim.domain.predicate(predicate).variables();
        let fluent = Atom { predicate, terms: variables.iter().map(Variable::term).collect() };
        let value = Expression::Function(fluent.clone());
        let is_negative = Formula::numeric(Order::Less, value, Expression::ZERO);
        found.push(Formula::forall(variables.clone(), Formula::Atom(fluent)));
        found.push(!Formula::exists(variables, is_negative));
    }
    found.into_iter().map(|it| Candidate::seed(claim.sentence(it), Origin::Typing)).collect()
}

/// That a supply which actions ask for is there, or else is lent out: something holds that is given up to restore it. Small
/// samples seldom use a supply up, and the search would find only that it is always there.
pub(super) fn loans(claim: &Claim) -> Vec<Candidate> {
    let schemas = &claim.domain.schemas;
    let conjuncts = schemas.iter().flat_map(|it| it.precondition.conjuncts());
    let needs = conjuncts.filter_map(|conjunct| match (conjunct, conjunct.bound()?) {
        (Formula::Numeric(order, sides), (fluent, _)) if sides[0].constant().is_some() => {
            Some((fluent.predicate, *order, &sides[0]))
        }
        _ => None,
    });
    let mut found = Vec::new();
    for ((function, order, least), schema) in iproduct!(needs.collect_vec(), schemas) {
        let restores = |it: &&Update| {
            it.target.predicate == function
                && it.variables.is_empty()
                && it.kind == UpdateKind::Add
                && it.amount.constant().is_some_and(|amount| amount > Number::ZERO)
        };
        let Some(Update { target, .. }) = schema.updates().iter().find(restores) else { continue };
        let given_up = schema.precondition.conjuncts().iter().filter(|conjunct| {
            schema.causes().any(|it| !it.value && **conjunct == Formula::Atom(it.atom.clone()))
        });
        let lent = Formula::and(given_up.cloned());
        if lent == Formula::TRUE {
            continue;
        }
        let (own, mut others): (Vec<_>, Vec<_>) =
            schema.parameters.iter().cloned().partition(|it| target.terms.contains(&it.term()));
        others.retain(|it| lent.free_variables().contains(&it.id));
        let is_there = Formula::numeric(order, least.clone(), Expression::Function(target.clone()));
        found.push(Formula::forall(own, Formula::or([is_there, Formula::exists(others, lent)])));
    }
    found
        .into_iter()
        .map(|it| Candidate::seed(claim.sentence(it), Origin::Found(Scope::Reachable)))
        .collect()
}

/// That a static relation leads from everywhere to everywhere, or else from wherever a step starts to wherever one ends.
/// The search would find many consequences of that first.
pub(super) fn connection(claim: &Claim, relation: &Relation) -> Vec<Candidate> {
    let mut fresh = Variables::new();
    let variables = relation.types.iter().map(|ty| fresh.fresh(ty)).collect_vec();
    let terms = variables.iter().map(Variable::term).collect_vec();
    let ways = match relation.formula(&terms, &mut fresh) {
        Formula::Closure(atom) => {
            let off_the_map = [0, 1].map(|end| {
                let (other, mut step) = (fresh.fresh(&relation.types[1 - end]), atom.clone());
                step.terms[1 - end] = other.term();
                !Formula::exists(vec![other], Formula::Atom(step))
            });
            let leads = Formula::or([Formula::Closure(atom), Formula::Equal(terms[0], terms[1])]);
            vec![leads.clone(), Formula::or(off_the_map.into_iter().chain([leads]))]
        }
        path => vec![path],
    };
    let sentences =
        ways.into_iter().map(|it| claim.sentence(Formula::forall(variables.clone(), it)));
    sentences.map(|it| Candidate::seed(it, Origin::Found(Scope::Reachable))).collect()
}
