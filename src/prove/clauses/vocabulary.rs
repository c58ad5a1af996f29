//! The relations that clauses are made of: predicates and goal atoms with arguments projected away, types, joins,
//! paths, what lies ahead on a chain, features, and what a distance can reach.

use itertools::{Itertools, iproduct};

use super::relation::{Kind, Relation, Words};
use super::thresholds::Thresholds;
use crate::pddl::analysis::{Place, SortId};
use crate::pddl::{
    Atom, Definition, Distance, Formula, INFINITY, Part, PredicateId, Quantity, Schema, SchemaId,
    Substitution, Term, Type, Variable,
};
use crate::prove::claim::{Claim, Variables, less};
use crate::qnp::Literal;

/// The most variables in a clause, and so the most arguments of a relation.
pub(super) const MOST_VARIABLES: usize = 3;
/// The most atoms in a join, beside those that only say what kind an object is of.
const MOST_JOINED: usize = 4;

/// So many steps back from a goal, a precondition still has to do with it.
const GOAL_REACH: usize = 3;

/// A variable of a relation that is being made.
#[derive(Clone)]
struct Slot {
    variable: Variable,
    sort: Option<SortId>,
}

impl Slot {
    fn term(&self) -> Term {
        self.variable.term()
    }
}

fn predicates_in(formula: &Formula) -> Vec<PredicateId> {
    let mut found = Vec::new();
    formula.walk(&mut |part| {
        if let Part::Predicate { id, .. } = part {
            found.push(id);
        }
    });
    found
}

fn variables_of<'s>(slots: impl IntoIterator<Item = &'s Slot>) -> Vec<Variable> {
    slots.into_iter().map(|it| it.variable.clone()).collect()
}

struct Builder<'a> {
    claim: &'a Claim<'a>,
    variables: Variables,
    relations: Vec<Relation>,
}

pub(super) fn vocabulary(claim: &Claim, thresholds: &Thresholds) -> Vec<Relation> {
    let domain = claim.domain;
    let mut builder = Builder { claim, variables: Variables::new(), relations: Vec::new() };
    let named =
        domain.all_predicates().filter(|&id| domain.is_nameable(id) || domain.is_function(id));
    for id in named {
        if !thresholds.are_in(id) {
            builder.projections(id, false);
        }
        if claim.goals.open_predicates().contains(&id) {
            builder.projections(id, true);
        }
        if domain.predicate(id).is_basic() && !domain.is_function(id) {
            builder.paths(id);
            builder.guarded_projections(id);
        }
    }
    claim.schemas().for_each(|id| builder.joins(id));
    builder.comparisons();
    builder.types();
    for (feature, &id) in claim.qnp.feature_ids().zip(&claim.abstraction.definitions) {
        if !thresholds.are_in(id) {
            builder.add(
                Kind::Other,
                &[],
                claim.formula_of(Literal::new(feature, true)),
                3,
                Words::Any,
            );
        }
    }
    for id in domain.all_predicates().filter(|&id| !thresholds.are_in(id)) {
        if let Definition::Quantity(Quantity::Distance(distance)) = &domain.predicate(id).definition
        {
            builder.reach(id, distance);
        }
    }
    for sort in claim.sorts.all() {
        let [a, b] = [(); 2].map(|()| builder.slot(&Type::object(), Some(sort)));
        let body = Formula::Equal(a.term(), b.term());
        builder.add(Kind::Equal, &[&a, &b], body, 1, Words::Domain);
    }
    builder.relations
}

impl Builder<'_> {
    /// One with an argument of no sort is left out.
    fn add(&mut self, kind: Kind, slots: &[&Slot], body: Formula, cost: u32, words: Words) {
        let Some(sorts) = slots.iter().map(|it| it.sort).collect() else { return };
        let (domain, mut predicates) = (self.claim.domain, predicates_in(&body));
        let asked = if let Formula::InGoal(atom) = body.below_exists() {
            Some(atom.predicate)
        } else {
            None
        };
        predicates.extend(asked);
        let mut neighbours = predicates.clone();
        for schema in &domain.schemas {
            let changed = schema.changed_atoms().map(|it| it.predicate);
            let own = predicates_in(&schema.precondition).into_iter().chain(changed).collect_vec();
            if own.iter().any(|it| predicates.contains(it)) {
                neighbours.extend(own);
            }
        }
        let mut needed = Vec::from_iter(asked);
        for _ in 0..GOAL_REACH {
            let achieves =
                |it: &&Schema| needed.iter().any(|&id| it.causes_of(id, true).next().is_some());
            let achievers = domain.schemas.iter().filter(achieves);
            needed = achievers.flat_map(|it| predicates_in(&it.precondition)).unique().collect();
            neighbours.extend(&needed);
        }
        self.relations.push(Relation {
            predicates,
            neighbours,
            kind,
            arguments: variables_of(slots.iter().copied()),
            is_fluent: self.claim.domain.strata.varies_by_state(&body),
            body,
            sorts,
            types: slots.iter().map(|it| it.variable.ty.clone()).collect(),
            cost,
            words,
        });
    }

    fn slot(&mut self, ty: &Type, sort: Option<SortId>) -> Slot {
        Slot { variable: self.variables.fresh(ty), sort }
    }

    /// An atom over variables of its own.
    fn atom(&mut self, predicate: PredicateId) -> (Vec<Slot>, Atom) {
        let Claim { domain, sorts, .. } = self.claim;
        let types = domain.predicate(predicate).parameters.iter().enumerate();
        let slots = types.map(|(at, ty)| self.slot(ty, sorts.at(Place::Position(predicate, at))));
        let slots = slots.collect_vec();
        let terms = slots.iter().map(Slot::term).collect();
        (slots, Atom { predicate, terms })
    }

    fn is_class(&self, id: PredicateId) -> bool {
        let (domain, predicate) = (self.claim.domain, self.claim.domain.predicate(id));
        predicate.is_basic()
            && predicate.parameters.len() == 1
            && !domain.strata.is_fluent(id)
            && !domain.is_function(id)
    }

    fn projections(&mut self, id: PredicateId, in_goal: bool) {
        let (slots, atom) = self.atom(id);
        let is_primitive = in_goal || self.claim.domain.predicate(id).is_basic();
        let atom = if in_goal { Formula::InGoal(atom) } else { Formula::Atom(atom) };
        let sizes = (0..=slots.len().min(MOST_VARIABLES)).rev();
        for kept in sizes.flat_map(|size| slots.iter().combinations(size)) {
            let bound = slots.iter().filter(|it| kept.iter().all(|own| own.term() != it.term()));
            let bound = variables_of(bound);
            let kind = match bound[..] {
                [] if !in_goal && self.is_class(id) => Kind::Class,
                [] => Kind::Atom,
                _ => Kind::Projection,
            };
            let cost = 2 + u32::from(!bound.is_empty()) + u32::from(!is_primitive);
            let words = if is_primitive { Words::Domain } else { Words::Any };
            self.add(kind, &kept, Formula::exists(bound, atom.clone()), cost, words);
        }
    }

    /// Of a binary predicate, where the other object is of a narrower kind: "the city has an airport".
    fn guarded_projections(&mut self, id: PredicateId) {
        let (Claim { domain, sorts, .. }, (slots, atom)) = (self.claim, self.atom(id));
        let [first, second] = &slots[..] else { return };
        for (kept, bound) in [(first, second), (second, first)] {
            let declared = &bound.variable.ty;
            let narrower = domain.types.all().map(Type::of);
            let narrower =
                narrower.filter(|it| it != declared && domain.types.includes(declared, it));
            let mut bodies = Vec::new();
            for ty in narrower.filter(|it| sorts.at(Place::Type(it.0[0])) == bound.sort) {
                let variable = Variable { id: bound.variable.id, ty };
                bodies.push(Formula::exists(vec![variable], Formula::Atom(atom.clone())));
            }
            for predicate in domain.all_predicates().filter(|&it| self.is_class(it)) {
                if sorts.at(Place::Position(predicate, 0)) == bound.sort {
                    let class = Atom { predicate, terms: vec![bound.term()] };
                    let both = Formula::and([class, atom.clone()].map(Formula::Atom));
                    bodies.push(Formula::exists(variables_of([bound]), both));
                }
            }
            bodies
                .into_iter()
                .for_each(|body| self.add(Kind::Join, &[kept], body, 5, Words::Domain));
        }
    }

    /// The comparisons of fluents that actions ask for, each over the arguments that it names.
    fn comparisons(&mut self) {
        let mut known = Vec::new();
        for id in self.claim.schemas() {
            let schema = &self.claim.domain.schemas[id.index()];
            let conjuncts = schema.precondition.conjuncts().iter();
            for comparison in conjuncts.filter(|it| matches!(it, Formula::Numeric(..))) {
                let named = comparison.free_variables();
                let named =
                    schema.parameters.iter().enumerate().filter(|it| named.contains(&it.1.id));
                let (mut slots, mut pairs) = (Vec::new(), Vec::new());
                for (at, parameter) in named {
                    let slot =
                        self.slot(&parameter.ty, self.claim.sorts.at(Place::Argument(id, at)));
                    pairs.push((parameter.id, slot.term()));
                    slots.push(slot);
                }
                let body = Substitution::new(pairs, &mut |ty| self.variables.fresh(&ty))
                    .formula(comparison);
                let text = self.claim.sentence(Formula::exists(variables_of(&slots), body.clone()));
                if slots.len() <= MOST_VARIABLES && !known.contains(&text) {
                    known.push(text);
                    self.add(Kind::Other, &slots.iter().collect_vec(), body, 2, Words::Domain);
                }
            }
        }
    }

    /// That a type has an object, and that an object has a type.
    fn types(&mut self) {
        let Claim { domain, sorts, .. } = self.claim;
        for id in domain.types.all() {
            let Some(sort) = sorts.at(Place::Type(id)) else { continue };
            let (own, wide) = (Type::of(id), &sorts.types[sort.index()]);
            let some = Formula::exists(vec![self.variables.fresh(&own)], Formula::TRUE);
            self.add(Kind::Projection, &[], some, 3, Words::Domain);
            if *wide != own {
                let slot = self.slot(wide, Some(sort));
                self.add(
                    Kind::HasType,
                    &[&slot],
                    Formula::HasType(slot.term(), own),
                    1,
                    Words::Domain,
                );
            }
        }
    }

    /// Along two arguments of the predicate that are of one sort. A third stays the same on the way, or may be anything.
    fn paths(&mut self, id: PredicateId) {
        let (domain, (slots, atom)) = (self.claim.domain, self.atom(id));
        let is_edge = |[a, b]: &[&Slot; 2]| {
            a.sort == b.sort && domain.types.overlap(&a.variable.ty, &b.variable.ty)
        };
        let is_static = !domain.strata.is_fluent(id);
        for [here, next] in slots.iter().array_combinations().filter(is_edge).collect_vec() {
            let is_other = |it: &&Slot| ![here.term(), next.term()].contains(&it.term());
            let step = Formula::Atom(atom.clone());
            match slots.iter().filter(is_other).collect_vec()[..] {
                [] => {
                    let closure = self.relations.len();
                    self.add(
                        Kind::Path,
                        &[here, next],
                        Formula::Closure(atom.clone()),
                        3,
                        Words::Domain,
                    );
                    if is_static && here.sort.is_some() {
                        self.ahead(id, closure, here);
                    } else if self.claim.goals.open_predicates().contains(&id) {
                        self.path([here, next], None, Formula::InGoal(atom.clone()), 4);
                    }
                }
                [third] if is_static => {
                    self.path([here, next], Some(third), step.clone(), 3);
                    self.path([here, next], None, Formula::exists(variables_of([third]), step), 4);
                }
                _ => {}
            }
        }
    }

    /// No steps or more lead from one object to another.
    fn path(&mut self, [here, next]: [&Slot; 2], fixed: Option<&Slot>, step: Formula, cost: u32) {
        let [start, target] = [(); 2].map(|()| self.slot(&here.variable.ty, here.sort));
        let [from, to] = [&start, &target].map(|it| Formula::Equal(here.term(), it.term()));
        let distance =
            Distance { here: variables_of([here]), next: variables_of([next]), from, step, to };
        let body = less(Quantity::Distance(distance.into()), Quantity::Constant(INFINITY));
        let slots = fixed.into_iter().chain([&start, &target]).collect_vec();
        self.add(Kind::Path, &slots, body, cost, Words::Domain);
    }

    /// What a static relation leads to, either way, from where something is that moves along it. A chain of levels is so
    /// read as a number.
    fn ahead(&mut self, chain: PredicateId, closure: usize, node: &Slot) {
        let domain = self.claim.domain;
        let moves = |id: &PredicateId| {
            let predicate = domain.predicate(*id);
            predicate.is_basic() && domain.strata.is_fluent(*id) && predicate.parameters.len() <= 2
        };
        for (id, forward) in iproduct!(domain.all_predicates().filter(moves), [true, false]) {
            let (slots, atom) = self.atom(id);
            for place in slots.iter().filter(|it| it.sort == node.sort) {
                let target = self.slot(&node.variable.ty, node.sort);
                let mut terms = vec![place.term(), target.term()];
                if !forward {
                    terms.reverse();
                }
                let beyond = Formula::Closure(Atom { predicate: chain, terms });
                let onward =
                    Formula::or([Formula::Equal(place.term(), target.term()), beyond.clone()]);
                let owner = slots.iter().filter(|it| it.term() != place.term());
                let arguments = owner.chain([&target]).collect_vec();
                for (way, cost) in [(onward, 5), (beyond, 6)] {
                    let both = Formula::and([Formula::Atom(atom.clone()), way]);
                    let body = Formula::exists(variables_of([place]), both);
                    self.add(Kind::Ahead { closure }, &arguments, body, cost, Words::Domain);
                }
            }
        }
    }

    /// Preconditions of a schema that share parameters, as a relation of one of those: "an instrument on board is on".
    /// An invariant often has to say that such objects are there for the step. They are any two, or all.
    fn joins(&mut self, id: SchemaId) {
        let Claim { domain, sorts, .. } = self.claim;
        let Schema { parameters, precondition, .. } = &domain.schemas[id.index()];
        let atoms = precondition.conjuncts().iter().filter_map(|it| match it {
            Formula::Atom(atom) if domain.predicate(atom.predicate).is_basic() => Some(atom),
            _ => None,
        });
        let atoms = atoms.filter(|it| !it.terms.is_empty() && !domain.is_function(it.predicate));
        let (classes, others): (Vec<_>, Vec<_>) =
            atoms.clone().partition(|it| self.is_class(it.predicate));
        let has =
            |group: &[&Atom], it: &Variable| group.iter().any(|own| own.terms.contains(&it.term()));
        let mut groups = atoms
            .combinations(2)
            .filter(|pair| {
                parameters.iter().filter(|it| has(pair, it)).count() == 2
                    && pair[0].terms.iter().any(|it| pair[1].terms.contains(it))
            })
            .collect_vec();
        if (3..=MOST_JOINED).contains(&others.len()) {
            groups.push(classes.into_iter().chain(others).collect());
        }
        for (group, (at, own)) in iproduct!(&groups, parameters.iter().enumerate()) {
            let bound = parameters.iter().filter(|it| it.id != own.id && has(group, it));
            let bound = bound.cloned().collect_vec();
            let is_linked = |atom: &&Atom| bound.iter().any(|it| atom.terms.contains(&it.term()));
            let is_fluent = group.iter().any(|it| domain.strata.is_fluent(it.predicate));
            if !has(group, own) || !is_fluent || group.len() == 2 && !group.iter().all(is_linked) {
                continue;
            }
            let body = Formula::and(group.iter().map(|&it| Formula::Atom(it.clone())));
            let (body, mut names) = (Formula::exists(bound, body), Variables::new());
            let slot =
                Slot { variable: names.fresh(&own.ty), sort: sorts.at(Place::Argument(id, at)) };
            let body = Substitution::new([(own.id, slot.term())], &mut |ty| names.fresh(&ty))
                .formula(&body);
            if self.relations.iter().all(|known| known.body != body) {
                self.add(
                    Kind::Join,
                    &[&slot],
                    body,
                    if group.len() == 2 { 5 } else { 7 },
                    Words::Domain,
                );
            }
        }
    }

    /// That a distance is finite, also with other objects as its target or its start.
    fn reach(&mut self, id: PredicateId, distance: &Distance) {
        let is_finite = |term| less(term, Quantity::Constant(INFINITY));
        self.add(Kind::Other, &[], is_finite(Quantity::Named(id)), 2, Words::Distances);
        let whole = is_finite(Quantity::Distance(distance.clone().into()));
        if distance.here.len() > MOST_VARIABLES || !self.claim.can_quote(&whole) {
            return;
        }
        for as_target in [true, false] {
            let sorts = &self.claim.sorts;
            let slot = |it: &Variable| self.slot(&it.ty, sorts.at(Place::of_definition(id, it.id)));
            let (slots, mut other) =
                (distance.here.iter().map(slot).collect_vec(), distance.clone());
            let pairs = distance.here.iter().zip(&slots);
            let end = if as_target { &mut other.to } else { &mut other.from };
            *end = Formula::and(pairs.map(|(own, slot)| Formula::Equal(own.term(), slot.term())));
            let body = is_finite(Quantity::Distance(other.into()));
            self.add(Kind::Other, &slots.iter().collect_vec(), body, 6, Words::Distances);
        }
    }
}
