//! Larger problems, by copying objects with their atoms and goals; and smaller ones, by leaving objects out.
//!
//! Both keep what all samples have in common, as far as single predicates show it. A parcel lies in one place, so the
//! copy of a place comes with copies of its parcels, and a parcel is not kept without its place. The result may have no
//! plan, and its costs mean nothing.

mod larger;
mod smaller;

use std::collections::BTreeMap;

use itertools::Itertools;
use rustc_hash::FxHashSet;

pub(super) use self::larger::MOST_GROWTH;
pub(in crate::learn) use self::larger::Shapes;
pub(in crate::learn) use self::smaller::smaller;
use crate::pddl::analysis::Literal;
use crate::pddl::{
    Atom, Costs, Domain, Expression, Formula, GroundAtom, Object, ObjectId, Objects, Order,
    PredicateId, Problem, Term, Type,
};
use crate::syntax::Names;

/// An atom of the initial state, or a literal among the conjuncts of the goal.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Fact {
    atom: GroundAtom,
    /// The sign, in the goal.
    goal: Option<bool>,
    /// If the goal compares the atom's fluent with its value: how, and whether the fluent stands first.
    bound: Option<(Order, bool)>,
}

/// An argument of the facts of one predicate and part of the problem.
type Slot = (PredicateId, Option<bool>, usize);

impl Fact {
    fn initial(atom: GroundAtom) -> Fact {
        Fact { atom, goal: None, bound: None }
    }

    /// `None` unless the conjunct is a ground literal, or compares a ground fluent with a number.
    fn of_goal(conjunct: &Formula) -> Option<Fact> {
        let (literal, value, bound) = match (conjunct, conjunct.bound()) {
            (Formula::Numeric(order, sides), Some((fluent, number))) => {
                let is_first = matches!(sides[0], Expression::Function(_));
                (Literal::state(fluent, true), Some(number), Some((*order, is_first)))
            }
            _ => (Literal::of(conjunct)?, None, None),
        };
        let object = |term: &Term| if let Term::Object(id) = *term { Some(id) } else { None };
        let arguments = literal.terms.iter().map(object).collect::<Option<_>>()?;
        let atom = GroundAtom::new(literal.predicate()?, arguments).with_value(value);
        Some(Fact { atom, goal: Some(literal.positive), bound })
    }

    /// For one of the goal.
    fn conjunct(&self) -> Formula {
        let terms = self.atom.arguments.iter().map(|&it| Term::Object(it)).collect();
        let atom = Atom { predicate: self.atom.predicate, terms };
        match (self.bound, self.atom.number().map(Expression::Number)) {
            (Some((order, true)), Some(number)) => {
                Formula::numeric(order, Expression::Function(atom), number)
            }
            (Some((order, false)), Some(number)) => {
                Formula::numeric(order, number, Expression::Function(atom))
            }
            _ => Literal::state(&atom, self.goal == Some(true)).formula(),
        }
    }

    fn slot(&self, argument: usize) -> Slot {
        (self.atom.predicate, self.goal, argument)
    }

    fn renamed(&self, image: impl Fn(ObjectId) -> ObjectId) -> Fact {
        let arguments = self.atom.arguments.iter().map(|&it| image(it)).collect();
        Fact { atom: GroundAtom { arguments, ..self.atom.clone() }, ..*self }
    }
}

/// A problem, taken apart.
struct Parts {
    objects: Vec<Object>,
    facts: Vec<Fact>,
    /// The conjuncts of the goal that are no literals.
    others: Vec<Formula>,
}

impl Parts {
    fn of(problem: &Problem) -> Parts {
        let mut facts = problem.init.iter().map(|it| Fact::initial(it.clone())).collect_vec();
        let mut others = Vec::new();
        for conjunct in problem.goal.conjuncts() {
            match Fact::of_goal(conjunct) {
                Some(fact) => facts.push(fact),
                None => others.push(conjunct.clone()),
            }
        }
        Parts { objects: problem.objects.list.clone(), facts, others }
    }

    /// Multiplies how far the goal asks each fluent to go, of those that no copy of an object shares the work with.
    fn stretch_goals(&mut self, factor: usize, constants: usize) {
        let is_shared = |it: &Fact| it.atom.arguments.iter().all(|own| own.index() < constants);
        for goal in
            self.facts.iter().positions(|it| it.bound.is_some() && is_shared(it)).collect_vec()
        {
            let GroundAtom { predicate, arguments, .. } = &self.facts[goal].atom;
            let is_start = |it: &Fact| {
                it.goal.is_none()
                    && it.atom.predicate == *predicate
                    && it.atom.arguments == *arguments
            };
            let Some(start) = self.facts.iter().position(is_start) else { continue };
            // The greater of the two moves, so that neither becomes negative.
            let [low, high] = if self.facts[start].atom.value < self.facts[goal].atom.value {
                [start, goal]
            } else {
                [goal, start]
            };
            let ends = self.facts[low].atom.number().zip(self.facts[high].atom.number());
            if let Some(far) =
                ends.and_then(|(low, high)| low.plus(high.minus(low)?.times(factor.into())?))
            {
                self.facts[high].atom.value = Some(Box::new(far));
            }
        }
    }

    fn into_problem(self, like: &Problem, how: &str) -> Problem {
        let mut problem = Problem {
            name: like.name.clone(),
            file: format!("a {how} problem made of {}", like.file),
            objects: Objects { ids: Names::new("object"), list: self.objects },
            init: Vec::new(),
            goal: Formula::TRUE,
            costs: Costs::default(),
        };
        for (index, object) in problem.objects.list.iter().enumerate() {
            problem.objects.ids.predefine(&object.name, ObjectId::new(index));
        }
        let mut goals = Vec::new();
        for fact in self.facts.into_iter().sorted().dedup() {
            match fact.goal {
                Some(_) => goals.push(fact.conjunct()),
                None => problem.init.push(fact.atom),
            }
        }
        Problem { goal: Formula::and(goals.into_iter().chain(self.others)), ..problem }
    }
}

/// The type of an object, with the unchanging predicates of one argument that hold of it.
type Kind = (Type, Vec<PredicateId>);

/// The objects that are no constants, by their kinds.
fn kinds(problem: &Problem, domain: &Domain) -> BTreeMap<Kind, Vec<ObjectId>> {
    let mut marks = vec![Vec::new(); problem.size()];
    for atom in problem.init.iter().filter(|it| !domain.strata.is_fluent(it.predicate)) {
        if let [object] = atom.arguments[..] {
            marks[object.index()].push(atom.predicate);
        }
    }
    let mut kinds = BTreeMap::<Kind, Vec<ObjectId>>::new();
    for (index, marks) in marks.into_iter().enumerate().skip(domain.constants.list.len()) {
        let kind = (problem.objects.list[index].ty.clone(), marks);
        kinds.entry(kind).or_default().push(ObjectId::new(index));
    }
    kinds
}

/// Whether a predicate never changes and has some object on both of its two sides, as a map has.
fn is_graph(predicate: PredicateId, edges: &[&Fact], domain: &Domain) -> bool {
    let starts: FxHashSet<_> = edges.iter().map(|it| it.atom.arguments[0]).collect();
    !domain.strata.is_fluent(predicate)
        && edges.iter().any(|it| starts.contains(&it.atom.arguments[1]))
}

/// The binary facts of the initial state that are graphs, by predicate.
fn graphs<'f>(facts: &'f [Fact], domain: &Domain) -> BTreeMap<PredicateId, Vec<&'f Fact>> {
    let mut graphs = BTreeMap::<PredicateId, Vec<&Fact>>::new();
    for fact in facts.iter().filter(|it| it.goal.is_none() && it.atom.arguments.len() == 2) {
        graphs.entry(fact.atom.predicate).or_default().push(fact);
    }
    graphs.retain(|&predicate, edges| is_graph(predicate, edges, domain));
    graphs
}
