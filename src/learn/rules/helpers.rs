//! Recursive predicates that say when the turn of a goal has not come yet.
//!
//! Where goals stack objects on each other, meeting one is wasted while another further down is unmet. Where
//! objects stand in a fixed order, as tiles do in a column, meeting one may cut off those before it. No
//! conjunctive query sees that far, so a helper spreads "has an unmet goal" along the relation.

use itertools::{Itertools, iproduct};
use petgraph::algo::is_cyclic_directed;
use petgraph::graph::DiGraph;

use super::goals::unmet;
use super::grammar::atom;
use crate::pddl::analysis::{Literal, Query, Relation, SortId, variable};
use crate::pddl::{
    Definition, Domain, Formula, Predicate, PredicateId, Problem, Strata, Type, Variable,
    VariableId,
};

/// A derived predicate of one argument.
pub(super) struct Helper {
    pub id: PredicateId,
    pub sort: SortId,
    /// What it is called in a file, and what it means.
    pub word: &'static str,
    pub sentence: String,
}

/// The query for the unmet goals of one predicate.
pub(super) struct UnmetGoal {
    pub query: Query,
    /// By argument.
    pub sorts: Vec<SortId>,
}

/// Whether a binary predicate never changes, and has no cycle in any problem.
pub(super) fn is_order(id: PredicateId, domain: &Domain, problems: &[Problem]) -> bool {
    let has_cycle = |problem: &Problem| {
        let atoms = problem.init.iter().filter(|it| it.predicate == id);
        let edges = atoms.map(|it| (it.arguments[0].0, it.arguments[1].0));
        is_cyclic_directed(&DiGraph::<(), ()>::from_edges(edges))
    };
    domain.predicate(id).is_basic()
        && !domain.strata.is_fluent(id)
        && !problems.iter().any(has_cycle)
}

/// Adds the helpers to the domain. Each order comes with its sort.
pub(super) fn add_helpers(
    domain: &mut Domain,
    goals: &[UnmetGoal],
    orders: &[(PredicateId, SortId)],
) -> Vec<Helper> {
    let goals = goals.iter().unique_by(|it| it.query.literals[0].relation).collect_vec();
    let mut helpers = Vec::new();
    let stacks = goals.iter().filter(|it| it.sorts.len() == 2 && it.sorts[0] == it.sorts[1]);
    for (stack, upper) in iproduct!(stacks, [0, 1]) {
        let unary = goals.iter().filter(|it| it.sorts == stack.sorts[..1]).copied().map(Some);
        for other in [None].into_iter().chain(unary) {
            helpers.extend(displaced(domain, stack, upper, other));
        }
    }
    for (&(order, sort), goal, later) in iproduct!(orders.iter().unique(), &goals, [0, 1]) {
        for argument in goal.sorts.iter().positions(|&it| it == sort) {
            helpers.extend(waiting(domain, order, later, goal, argument));
        }
    }
    domain.strata = Strata::of(domain).expect("the helpers recur positively");
    helpers
}

/// That some objects for the other variables satisfy the literals.
fn some(literals: Vec<Literal>, free: usize) -> Formula {
    let count = literals.iter().flat_map(Literal::variables).max().map_or(0, |last| last + 1);
    Query { types: vec![Type::object(); count], literals }.formula(&[free])
}

/// An atom of the relation, with `own` at one argument and `other` at the other.
fn link(relation: PredicateId, at: usize, own: usize, other: usize) -> Literal {
    atom(Relation::State(relation), 2)
        .substituted(|it| variable(if it == at { own } else { other }))
}

/// That the relation ties the object 0 to an object 2 of which the next helper holds, or else this formula.
fn spread(domain: &Domain, relation: PredicateId, at: usize, base: Formula) -> Formula {
    let id = PredicateId::new(domain.predicates.len());
    let further = atom(Relation::State(id), 1).substituted(|_| variable(2)).formula();
    let body = Formula::and([link(relation, at, 0, 2).formula(), Formula::or([further, base])]);
    Formula::exists(vec![Variable { id: VariableId(2), ty: Type::object() }], body)
}

fn define(domain: &mut Domain, body: Formula) -> PredicateId {
    let id = PredicateId::new(domain.predicates.len());
    // No file can have this name, so it hides none of the user's.
    let name = format!("helper {}", id.index());
    domain.add_predicate(Predicate::new(&name, vec![Type::object()], Definition::Derived(body)));
    id
}

fn displaced(
    domain: &mut Domain,
    stack: &UnmetGoal,
    upper: usize,
    other: Option<&UnmetGoal>,
) -> Option<Helper> {
    let relation = stack.query.literals[0].predicate()?;
    let is_in_the_way =
        spread(domain, relation, upper, some(unmet(&link(relation, upper, 3, 2)), 2));
    let cases = [some(unmet(&link(relation, upper, 0, 1)), 0)]
        .into_iter()
        .chain(other.map(|it| it.query.formula(&[0])))
        .chain([is_in_the_way]);
    let word = &domain.predicate(relation).name;
    let also = other.and_then(|it| it.query.literals[0].predicate());
    let also = also.map_or(String::new(), |it| format!(" or `{}`", domain.predicate(it).name));
    let sentence = format!(
        "An object with an unmet goal `{word}`{also}, or one that `{word}` ties to such an object or to one that another object is to be tied to."
    );
    let id = define(domain, Formula::or(cases));
    Some(Helper { id, sort: stack.sorts[upper], word: "displaced", sentence })
}

/// `later` is the argument of the order that waits for the other, and `argument` the goal's that is ordered.
fn waiting(
    domain: &mut Domain,
    order: PredicateId,
    later: usize,
    goal: &UnmetGoal,
    argument: usize,
) -> Option<Helper> {
    let image = |at| variable(if at == argument { 2 } else { 3 + at });
    let is_unmet = some(goal.query.literals.iter().map(|it| it.substituted(image)).collect(), 2);
    let sentence = format!(
        "An object that `{}` ties to one with an unmet goal `{}`, directly or through others.",
        domain.predicate(order).name,
        domain.predicate(goal.query.literals[0].predicate()?).name
    );
    let id = define(domain, spread(domain, order, later, is_unmet));
    Some(Helper { id, sort: goal.sorts[argument], word: "held-up", sentence })
}
