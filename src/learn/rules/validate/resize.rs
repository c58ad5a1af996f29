//! Larger problems, by copying objects with their atoms and goals; and smaller ones, by leaving objects out.
//!
//! Both keep what all samples have in common, as far as single predicates show it. A parcel lies in one place, so the
//! copy of a place comes with copies of its parcels, and a parcel is not kept without its place. The result may have no
//! plan, and its costs mean nothing.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use itertools::Itertools;
use rand::Rng;
use rand::seq::{IndexedRandom, SliceRandom};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::pddl::analysis::Literal;
use crate::pddl::{
    Atom, Costs, Domain, Expression, Formula, GroundAtom, Object, ObjectId, Objects, Order,
    PredicateId, Problem, Term, Type,
};
use crate::syntax::Names;

/// Copying ends once a problem has so many times its objects.
pub(super) const MOST_GROWTH: usize = 4;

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

/// What the samples show of each predicate.
pub(in crate::learn) struct Shapes {
    /// The slots in which two facts of some sample differ, and in no other.
    manifold: FxHashSet<Slot>,
}

impl Shapes {
    pub fn of<'p>(samples: impl IntoIterator<Item = &'p Problem>) -> Shapes {
        let mut manifold = FxHashSet::default();
        for sample in samples {
            let mut seen = FxHashSet::default();
            for fact in Parts::of(sample).facts {
                for argument in 0..fact.atom.arguments.len() {
                    let mut others = fact.atom.arguments.clone();
                    others.remove(argument);
                    if !seen.insert((fact.slot(argument), others)) {
                        manifold.insert(fact.slot(argument));
                    }
                }
            }
        }
        Shapes { manifold }
    }

    /// With up to three times the objects of each kind: the same multiple for all if it `is_even`.
    pub fn larger(
        &self,
        problem: &Problem,
        domain: &Domain,
        is_even: bool,
        random: &mut impl Rng,
    ) -> Problem {
        let mut parts = Parts::of(problem);
        let (kinds, even) = (kinds(problem, domain), random.random_range(1..=2));
        let copies =
            kinds.values().map(|_| if is_even { even } else { random.random_range(0..=2) });
        let copies = copies.collect_vec();
        // The copy of a map is joined to it where the one robot stands.
        let is_unique =
            |it: &&Fact| it.atom.arguments.len() == 1 && !self.manifold.contains(&it.slot(0));
        let initial = parts
            .facts
            .iter()
            .filter(|it| it.goal.is_none() && domain.strata.is_fluent(it.atom.predicate));
        let mut shared: BTreeSet<_> =
            initial.filter(is_unique).map(|it| it.atom.arguments[0]).collect();
        shared.extend((0..domain.constants.list.len()).map(ObjectId::new));
        for round in 0..2 {
            let chosen = kinds.values().zip(&copies).filter(|it| *it.1 > round);
            let mut objects = chosen.flat_map(|it| it.0).copied().collect_vec();
            objects.shuffle(random);
            let mut copied = shared.clone();
            for object in objects {
                if !copied.contains(&object) && parts.objects.len() < MOST_GROWTH * problem.size() {
                    let group = self.group_of(object, &parts, &shared);
                    self.copy(&group, &mut parts, domain);
                    copied.extend(group);
                }
            }
        }
        parts.stretch_goals(1 + even, domain.constants.list.len());
        parts.into_problem(problem, "larger")
    }

    /// Whether the copy of a fact would be a second value where the samples have at most one.
    fn would_clash(&self, fact: &Fact, group: &BTreeSet<ObjectId>) -> bool {
        let members = fact.atom.arguments.iter().positions(|it| group.contains(it));
        fact.atom.value.is_none()
            && members
                .exactly_one()
                .is_ok_and(|argument| !self.manifold.contains(&fact.slot(argument)))
    }

    /// The objects that must be copied with this one.
    fn group_of(
        &self,
        object: ObjectId,
        parts: &Parts,
        shared: &BTreeSet<ObjectId>,
    ) -> BTreeSet<ObjectId> {
        let mut group = BTreeSet::from([object]);
        loop {
            let clashing = parts.facts.iter().filter(|it| self.would_clash(it, &group));
            let further = clashing.flat_map(|it| &it.atom.arguments).copied();
            let further = further.filter(|it| !shared.contains(it)).collect_vec();
            let size = group.len();
            group.extend(further);
            if group.len() == size {
                return group;
            }
        }
    }

    fn copy(&self, group: &BTreeSet<ObjectId>, parts: &mut Parts, domain: &Domain) {
        let first = parts.objects.len();
        let image = |old| {
            group.iter().position(|&it| it == old).map_or(old, |at| ObjectId::new(first + at))
        };
        let is_copied = |it: &&Fact| {
            it.atom.arguments.iter().any(|own| group.contains(own)) && !self.would_clash(it, group)
        };
        let mut new =
            parts.facts.iter().filter(is_copied).map(|it| it.renamed(image)).collect_vec();
        for &old in group {
            new.extend(ties_to_copy(old, image(old), &parts.facts, domain));
            let Object { name, ty } = parts.objects[old.index()].clone();
            // No file can have this name, so it is new.
            parts.objects.push(Object { name: format!("{name}#{}", parts.objects.len()), ty });
        }
        parts.facts.extend(new);
    }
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

/// Where an object is tied to all others, as in a total order, it is tied to its copy too.
fn ties_to_copy(old: ObjectId, new: ObjectId, facts: &[Fact], domain: &Domain) -> Vec<Fact> {
    let mut ties = Vec::new();
    for edges in graphs(facts, domain).into_values() {
        let nodes = edges.iter().flat_map(|it| &it.atom.arguments).unique().count();
        let own = edges
            .iter()
            .map(|it| &it.atom.arguments[..])
            .filter(|it| it.contains(&old))
            .collect_vec();
        if own.iter().copied().flatten().unique().count() == nodes {
            let is_symmetric = own.iter().all(|it| own.contains(&&[it[1], it[0]][..]));
            let pairs = [[old, new], [new, old]].into_iter().take(1 + usize::from(is_symmetric));
            let atom = |pair: [ObjectId; 2]| GroundAtom {
                arguments: pair[..].into(),
                ..edges[0].atom.clone()
            };
            ties.extend(pairs.map(|pair| Fact::initial(atom(pair))));
        }
    }
    ties
}

/// A part of the problem with about so many of its goals, and up to so many objects of each kind beside those that
/// they need. `None` if that is most of it, or if the goal names objects outside its literals.
pub(in crate::learn) fn smaller(
    problem: &Problem,
    domain: &Domain,
    count: usize,
    random: &mut impl Rng,
) -> Option<Problem> {
    let (parts, constants) = (Parts::of(problem), domain.constants.list.len());
    let names_an_object = parts.others.iter().any(|it| it.names_an_object(domain));
    let kinds = kinds(problem, domain);
    let mut kept: BTreeSet<_> = (0..constants).map(ObjectId::new).collect();
    let (goals, initial): (Vec<_>, Vec<_>) = parts.facts.iter().partition(|it| it.goal.is_some());
    let is_open = |it: &&Fact| Some(problem.init.binary_search(&it.atom).is_ok()) != it.goal;
    let open = goals.into_iter().filter(is_open).collect_vec();
    let by_predicate = initial.iter().copied().into_group_map_by(|it| it.atom.predicate);
    let single = by_predicate.values().filter(|it| it.len() == 1).flatten();
    kept.extend(
        open.choose_multiple(random, count).chain(single).flat_map(|it| &it.atom.arguments),
    );
    for objects in kinds.values() {
        let lacking = random
            .random_range(1..=count)
            .saturating_sub(objects.iter().filter(|it| kept.contains(it)).count());
        kept.extend(objects.choose_multiple(random, lacking));
    }
    let (needs, graphs) = (needs(&initial, &kinds), graphs(&parts.facts, domain));
    loop {
        let size = kept.len();
        for object in kept.clone() {
            for choices in needs.get(&object).into_iter().flatten() {
                let missing = |it: &&&Fact| {
                    it.atom.arguments.iter().filter(|own| !kept.contains(own)).count()
                };
                let nearest = choices.iter().min_by_key(missing);
                kept.extend(nearest.into_iter().flat_map(|it| &it.atom.arguments));
            }
        }
        graphs.values().for_each(|edges| connect(&mut kept, edges));
        if names_an_object || 4 * kept.len() > 3 * problem.size() {
            return None;
        }
        if kept.len() == size {
            break;
        }
    }
    let image: FxHashMap<_, _> =
        kept.iter().enumerate().map(|(new, &old)| (old, ObjectId::new(new))).collect();
    let facts =
        parts.facts.iter().filter(|it| it.atom.arguments.iter().all(|own| kept.contains(own)));
    let part = Parts {
        objects: kept.iter().map(|it| parts.objects[it.index()].clone()).collect(),
        facts: facts.map(|it| it.renamed(|old| image[&old])).collect(),
        others: parts.others.clone(),
    };
    Some(part.into_problem(problem, "smaller"))
}

/// By object: lists of facts, of each of which one must stay with it. Those are its facts for a slot in which no object
/// stands twice, or in which all objects of its kind stand.
fn needs<'f>(
    facts: &[&'f Fact],
    kinds: &BTreeMap<Kind, Vec<ObjectId>>,
) -> FxHashMap<ObjectId, Vec<Vec<&'f Fact>>> {
    let mut slots = BTreeMap::<Slot, FxHashMap<ObjectId, Vec<&Fact>>>::new();
    for &fact in facts {
        for (argument, &object) in fact.atom.arguments.iter().enumerate() {
            slots.entry(fact.slot(argument)).or_default().entry(object).or_default().push(fact);
        }
    }
    let mut needs = FxHashMap::<_, Vec<_>>::default();
    for (own, objects) in slots.values().cartesian_product(kinds.values()) {
        let is_key = own.values().all(|facts| facts.len() == 1);
        if is_key || objects.iter().all(|it| own.contains_key(it)) {
            for object in objects {
                needs.entry(*object).or_default().extend(own.get(object).cloned());
            }
        }
    }
    needs
}

/// Adds shortest paths from one of the kept nodes of a graph to all the others.
fn connect(kept: &mut BTreeSet<ObjectId>, edges: &[&Fact]) {
    let pairs = edges.iter().map(|it| (it.atom.arguments[0], it.atom.arguments[1]));
    let neighbours = pairs.flat_map(|(a, b)| [(a, b), (b, a)]).into_group_map();
    let mut parents = FxHashMap::<ObjectId, Option<ObjectId>>::default();
    for root in kept.clone().into_iter().filter(|it| neighbours.contains_key(it)) {
        let mut open = VecDeque::from_iter((!parents.contains_key(&root)).then_some(root));
        parents.entry(root).or_insert(None);
        while let Some(node) = open.pop_front() {
            for &next in &neighbours[&node] {
                parents.entry(next).or_insert_with(|| {
                    open.push_back(next);
                    Some(node)
                });
            }
        }
        kept.extend(std::iter::successors(Some(root), |node| parents[node]));
    }
}
