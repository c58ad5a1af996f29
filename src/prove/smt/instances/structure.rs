//! A model of the instances so far, read as a finite structure in which all else is false or zero.
//!
//! The exception is a symbol with a context, such as a distance after each possible step. Where no
//! instance has that context yet, a literal over it is false with either sign, and its axioms rest.

use std::collections::hash_map::Entry;
use std::rc::Rc;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::ground::{Application, Ground, operator};
use super::join::Stage;
use crate::limits::Stop;
use crate::pddl::{ObjectId, Tuple, Value};
use crate::prove::smt::logic::{Expr, Head, SymbolId};
use crate::prove::smt::rules::Rule;
use crate::prove::smt::theory::{Given, Meaning};
use crate::sat::Lit;

/// The instances of one formula that are added at a time. The first often settle the others.
const MOST_INSTANCES: usize = 24;
/// They are the shallowest among so many.
const SOUGHT_INSTANCES: usize = 120;

/// Why some assertions are false.
#[derive(Default)]
pub(super) struct Faults {
    pub instances: Vec<Application>,
    pub unwitnessed: Vec<Application>,
    /// Instances of facts that bring in a step with a state of its own, whose symbols need witnesses in their turn.
    pub new_steps: Vec<Application>,
}

pub(super) struct Structure<'a> {
    ground: &'a Ground<'a>,
    /// By object: the shallowest that it equals. `None` for the witness of a false formula.
    classes: Vec<Option<ObjectId>>,
    elements: Vec<ObjectId>,
    /// Of atoms and integers, and of the quantifiers that have been evaluated.
    values: FxHashMap<Application, Value>,
    /// By symbol: those that some instance has.
    contexts: FxHashMap<SymbolId, FxHashSet<Tuple>>,
    /// By symbol: the arguments for which it is true or positive.
    tuples: Rc<FxHashMap<SymbolId, Vec<Tuple>>>,
    /// Whether the literal that is being evaluated has a context that no instance has.
    is_unknown: bool,
    blamed: FxHashSet<Application>,
    faults: Faults,
    work: u64,
}

/// The value of a variable that has none yet.
const UNBOUND: ObjectId = ObjectId(u32::MAX);

/// A search for the counterexamples to a rule, or for its witnesses.
struct Tuples<'r> {
    rule: &'r Rule,
    values: Tuple,
    deepest: usize,
    most: usize,
    found: Vec<Tuple>,
}

#[derive(Clone, Copy, PartialEq)]
enum Quantifiers {
    Evaluated,
    /// As SAT has set their names.
    Believed,
}

/// The classes, and clauses for the equalities that were false within one.
fn classes(ground: &Ground) -> (Vec<Option<ObjectId>>, Vec<Vec<Lit>>) {
    let (sat, mut exists) = (&ground.circuit.sat, Vec::<bool>::new());
    for object in &ground.objects {
        let origin = object.origin.as_ref();
        exists.push(
            origin.is_none_or(|(name, of)| {
                sat.holds(*name) && of.iter().all(|it| exists[it.index()])
            }),
        );
    }
    let pairs = ground.equalities.iter().filter(|it| it.0.iter().all(|it| exists[it.index()]));
    let (equal, unequal): (Vec<_>, Vec<_>) = pairs.partition(|it| sat.holds(*it.1));
    let edges =
        equal.iter().flat_map(|&(&[a, b], &it)| [(a, (b, it)), (b, (a, it))]).into_group_map();
    // What the start equals, each with the equalities that show it.
    let paths = |start: ObjectId| {
        let mut found = vec![(start, Vec::new())];
        for next in 0.. {
            let Some((here, path)) = found.get(next).cloned() else { break };
            for &(there, edge) in edges.get(&here).into_iter().flatten() {
                if found.iter().all(|it| it.0 != there) {
                    found.push((there, [&path[..], &[edge]].concat()));
                }
            }
        }
        found
    };
    let mut classes = vec![None; exists.len()];
    for first in exists.iter().positions(|it| *it).sorted_by_key(|&it| ground.objects[it].depth) {
        if classes[first].is_none() {
            paths(ObjectId::new(first))
                .iter()
                .for_each(|it| classes[it.0.index()] = Some(ObjectId::new(first)));
        }
    }
    let broken = unequal.into_iter().filter(|([a, b], _)| classes[a.index()] == classes[b.index()]);
    let clauses = broken.map(|(&[a, b], &same)| {
        let path = paths(a).into_iter().filter(|it| it.0 == b).flat_map(|it| it.1);
        path.map(|it| !it).chain([same]).collect()
    });
    let clauses = clauses.collect();
    (classes, clauses)
}

fn canonical(
    classes: &[Option<ObjectId>],
    (symbol, arguments): &Application,
) -> Option<Application> {
    Some((*symbol, arguments.iter().map(|it| classes[it.index()]).collect::<Option<_>>()?))
}

impl<'a> Structure<'a> {
    /// `None` if the model tells equal objects apart. The clauses against that are then added.
    pub fn new(ground: &'a mut Ground<'_>) -> Option<Structure<'a>> {
        let (classes, mut clauses) = classes(ground);
        let (circuit, mut firsts, mut clashes) =
            (&ground.circuit, FxHashMap::default(), Vec::new());
        let atoms = ground.atoms.iter().filter(|it| !ground.rules.by_name.contains_key(&it.0.0));
        let atoms = atoms.map(|(key, &it)| (key, Value::from(circuit.sat.holds(it))));
        for (key, value) in
            atoms.chain(ground.numbers.iter().map(|(key, it)| (key, circuit.value(it))))
        {
            match canonical(&classes, key).map(|it| firsts.entry(it)) {
                Some(Entry::Vacant(place)) => drop(place.insert((key, value))),
                Some(Entry::Occupied(first)) if first.get().1 != value => {
                    clashes.push([first.get().0, key].map(Clone::clone))
                }
                _ => {}
            }
        }
        let values: FxHashMap<Application, Value> =
            firsts.into_iter().map(|(key, (_, value))| (key, value)).collect();
        for [a, b] in clashes {
            let differ = a.1.iter().zip(&b.1).map(|(&x, &y)| !ground.same(x, y)).collect_vec();
            let agreements = match ground.atoms.get(&a).zip(ground.atoms.get(&b)) {
                Some((&x, &y)) => vec![vec![x, !y], vec![!x, y]],
                None => vec![vec![ground.circuit.equal(&ground.numbers[&a], &ground.numbers[&b])]],
            };
            clauses.extend(agreements.into_iter().map(|it| [&differ[..], &it].concat()));
        }
        let is_consistent = clauses.is_empty();
        clauses.into_iter().for_each(|clause| ground.circuit.sat.add(clause));
        let elements = classes.iter().flatten().copied().unique();
        let elements = elements.sorted_by_key(|it| ground.objects[it.index()].depth).collect();
        let contexts = values
            .keys()
            .map(|(id, all)| (*id, all[..ground.theory.symbols[id.index()].context()].into()));
        let contexts = contexts.into_grouping_map().collect().into_iter().collect();
        let true_ones = values.iter().filter(|(_, value)| **value > 0).map(|(key, _)| key.clone());
        let true_ones =
            true_ones.sorted_by_cached_key(|(id, all)| (*id, ground.depth(all), all.clone()));
        let tuples = Rc::new(true_ones.into_group_map().into_iter().collect());
        let (is_unknown, blamed, faults, work) = Default::default();
        is_consistent.then_some(Structure {
            ground,
            classes,
            elements,
            values,
            contexts,
            tuples,
            is_unknown,
            blamed,
            faults,
            work,
        })
    }

    /// The true atoms of the state, its goal and its types, and the elements that have names.
    pub fn given_atoms(&self) -> Vec<(Given, Tuple)> {
        let true_ones = self.values.iter().filter(|it| *it.1 > 0).map(|it| it.0).sorted();
        let given = true_ones.filter_map(|(id, arguments)| {
            match self.ground.theory.symbols[id.index()].meaning {
                Meaning::Given(given) => Some((given, arguments.clone())),
                Meaning::Defined(_) => None,
            }
        });
        let named = self.ground.constants.iter().sorted().filter_map(|(id, object)| {
            let Meaning::Given(given) = self.ground.theory.symbols[id.index()].meaning else {
                return None;
            };
            Some((given, Tuple::from_slice(&[self.classes[object.index()]?])))
        });
        given.chain(named).collect()
    }

    /// By quantifier: how many of these instances are about elements, and about no step that rests.
    pub fn among_elements(&self, instances: &[Application]) -> FxHashMap<SymbolId, usize> {
        let is_there = |instance: &&Application| {
            self.ground.instances[*instance].iter().all(|it| self.classes[it.index()].is_some())
                && self.has_known_contexts(instance)
        };
        instances.iter().filter(is_there).map(|(name, _)| *name).counts().into_iter().collect()
    }

    /// Those of the assertions in reserve come only if there are no others.
    pub fn faults(&mut self, reserve: &[usize]) -> Result<Faults, Stop> {
        self.rest_idle_steps()?;
        for is_in_reserve in [false, true] {
            for (position, (_, assertion)) in self.ground.rules.assertions.iter().enumerate() {
                if reserve.contains(&position) == is_in_reserve {
                    self.blame(assertion, &[])?;
                }
            }
            let Faults { instances, unwitnessed, new_steps } = &self.faults;
            if !(instances.is_empty() && unwitnessed.is_empty() && new_steps.is_empty()) {
                break;
            }
        }
        Ok(std::mem::take(&mut self.faults))
    }

    /// SAT believes the formula. If it is false, this finds the quantifiers that SAT is wrong about.
    fn blame(&mut self, formula: &Expr, values: &[ObjectId]) -> Result<(), Stop> {
        let (ground, Expr::Apply(head, parts)) = (self.ground, formula) else { return Ok(()) };
        if self.holds(formula, values, Quantifiers::Evaluated)? {
            return Ok(());
        }
        let Head::Symbol(name) = head else {
            for part in parts.iter().filter(|_| matches!(head, Head::And | Head::Or)) {
                if self.holds(part, values, Quantifiers::Believed)? {
                    self.blame(part, values)?;
                    if *head == Head::Or {
                        break;
                    }
                }
            }
            return Ok(());
        };
        let key = (*name, ground.arguments(parts, values));
        let Some(rule) = ground.rules.by_name.get(name).filter(|_| self.blamed.insert(key.clone()))
        else {
            return Ok(());
        };
        let tuples = if rule.is_universal() {
            let found = self.decisive(rule, key.1, SOUGHT_INSTANCES)?.into_iter();
            found.sorted_by_key(|it| ground.depth(it)).take(MOST_INSTANCES).collect()
        } else {
            vec![key.1]
        };
        for instance in tuples.into_iter().map(|it| (*name, it)) {
            match ground.instances.get(&instance) {
                Some(all) => self.blame(&rule.body, all)?,
                None if self.is_new_step(&instance) => self.faults.new_steps.push(instance),
                None if rule.is_universal() => self.faults.instances.push(instance),
                None => self.faults.unwitnessed.push(instance),
            }
        }
        Ok(())
    }

    fn is_new_step(&self, instance: &Application) -> bool {
        self.ground.steps.contains(&instance.0) && !self.has_known_contexts(instance)
    }

    /// The contexts that the instance speaks of. Those that rest on variables without a value are left out.
    fn contexts_of(&self, (name, values): &Application) -> Vec<Application> {
        let has_value =
            |term: &Expr| !matches!(term, Expr::Variable(it) if it.index() >= values.len());
        let own = self.ground.rules.by_name[name]
            .contexts
            .iter()
            .filter(|(_, terms)| terms.iter().all(has_value));
        let own = own.map(|(symbol, terms)| (*symbol, self.ground.arguments(terms, values)));
        own.filter_map(|it| canonical(&self.classes, &it)).collect()
    }

    fn has_known_contexts(&self, instance: &Application) -> bool {
        let is_known = |(symbol, context): &Application| {
            self.contexts.get(symbol).is_some_and(|it| it.contains(context))
        };
        self.contexts_of(instance).iter().all(is_known)
    }

    /// Forgets the contexts of the steps that fail for a reason of the state before them, such as not being applicable.
    /// Their axioms would only make objects that nothing needs.
    fn rest_idle_steps(&mut self) -> Result<(), Stop> {
        let (ground, mut symbols, mut active) =
            (self.ground, FxHashSet::default(), FxHashSet::default());
        let has_context = |part: &Expr| {
            let mut found = false;
            part.walk(&mut |it| {
                if let Expr::Apply(Head::Symbol(id), _) = it {
                    let rule = ground.rules.by_name.get(id);
                    found |= rule.map_or(ground.theory.symbols[id.index()].context() > 0, |it| {
                        !it.contexts.is_empty()
                    });
                }
            });
            found
        };
        'steps: for step in &ground.tried_steps {
            let rule = &ground.rules.by_name[&step.0];
            symbols.extend(rule.contexts.iter().map(|(symbol, _)| *symbol));
            if step.1.iter().any(|it| self.classes[it.index()].is_none()) {
                continue;
            }
            for part in rule.body.operands(Head::Or).iter().filter(|it| !has_context(it)) {
                if self.holds(part, &step.1, Quantifiers::Believed)? {
                    continue 'steps;
                }
            }
            active.extend(self.contexts_of(step));
        }
        for (symbol, contexts) in
            self.contexts.iter_mut().filter(|(symbol, _)| symbols.contains(symbol))
        {
            contexts.retain(|it| active.contains(&(*symbol, it.clone())));
        }
        Ok(())
    }

    /// The counterexamples to a universal formula, or the witnesses of an existential one.
    fn decisive(
        &mut self,
        rule: &Rule,
        mut values: Tuple,
        most: usize,
    ) -> Result<Vec<Tuple>, Stop> {
        // The last object of a growing chain would serve as its end for ever, so a witness counts only
        // if it is no deeper than a new one.
        let deepest = if rule.is_universal() { usize::MAX } else { self.ground.depth(&values) + 1 };
        values.resize(rule.outer + rule.own, UNBOUND);
        let mut search = Tuples { rule, values, deepest, most, found: Vec::new() };
        self.extend(&mut search, &self.ground.plans[&rule.name])?;
        self.ground.meter.spend(std::mem::take(&mut self.work))?;
        Ok(search.found)
    }

    fn extend(&mut self, search: &mut Tuples, stages: &[Stage]) -> Result<(), Stop> {
        let Some((stage, rest)) = stages.split_first() else {
            search.found.push(search.values.clone());
            return Ok(());
        };
        match stage {
            Stage::Test(part) => {
                if self.holds(part, &search.values, Quantifiers::Evaluated)?
                    != search.rule.is_universal()
                {
                    self.extend(search, rest)?;
                }
            }
            Stage::Atom(symbol, terms) => {
                for tuple in self.tuples.clone().get(symbol).into_iter().flatten() {
                    self.extend_by(search, terms, tuple, rest)?;
                }
            }
            Stage::Same(variable, term) => {
                let object = self.ground.arguments(std::slice::from_ref(term), &search.values)[0];
                let element = self.classes[object.index()].unwrap_or(object);
                self.extend_by(search, &[Expr::Variable(*variable)], &[element], rest)?;
            }
            Stage::Each(variable) => {
                for position in 0..self.elements.len() {
                    let element = self.elements[position];
                    self.extend_by(search, &[Expr::Variable(*variable)], &[element], rest)?;
                }
            }
        }
        self.ground.meter.spend(std::mem::take(&mut self.work))
    }

    /// Goes on if the terms can stand for these elements.
    fn extend_by(
        &mut self,
        search: &mut Tuples,
        terms: &[Expr],
        elements: &[ObjectId],
        rest: &[Stage],
    ) -> Result<(), Stop> {
        if search.found.len() >= search.most {
            return Ok(());
        }
        self.work += 1;
        let before = search.values.clone();
        let fits = terms.iter().zip(elements).all(|(term, &element)| match term {
            Expr::Variable(variable) if search.values[variable.index()] == UNBOUND => {
                search.values[variable.index()] = element;
                self.ground.depth(&[element]) <= search.deepest
            }
            _ => {
                let object = self.ground.arguments(std::slice::from_ref(term), &search.values)[0];
                self.classes[object.index()] == Some(element)
            }
        });
        if fits && self.may_have_context(search.rule, &search.values) {
            self.extend(search, rest)?;
        }
        search.values = before;
        Ok(())
    }

    /// With the values that its variables have so far.
    fn may_have_context(&self, rule: &Rule, values: &[ObjectId]) -> bool {
        let fits = |(term, object): (&Expr, &ObjectId)| match term {
            Expr::Variable(variable) => [UNBOUND, *object].contains(&values[variable.index()]),
            _ => true,
        };
        let is_known = |(symbol, terms): &(SymbolId, Vec<Expr>)| {
            let mut known = self.contexts.get(symbol).into_iter().flatten();
            known.any(|context| terms.iter().zip(context).all(fits))
        };
        !self.ground.resting.contains(&rule.name) || rule.contexts.iter().any(is_known)
    }

    fn holds(
        &mut self,
        formula: &Expr,
        values: &[ObjectId],
        how: Quantifiers,
    ) -> Result<bool, Stop> {
        let holds = self.value(formula, values, how)? > 0;
        Ok(!std::mem::take(&mut self.is_unknown) && holds)
    }

    fn value(&mut self, expr: &Expr, values: &[ObjectId], how: Quantifiers) -> Result<Value, Stop> {
        let ground = self.ground;
        self.work += 1;
        let (head, parts) = match expr {
            Expr::Integer(value) => return Ok(*value),
            Expr::Apply(head, parts) => (*head, parts),
            _ => unreachable!("a rule has no quantifier, and an object is no value"),
        };
        Ok(match head {
            Head::Symbol(id) => {
                let (own, rule) =
                    ((id, ground.arguments(parts, values)), ground.rules.by_name.get(&id));
                let key = canonical(&self.classes, &own).expect("formulas speak of what exists");
                match (rule, self.values.get(&key)) {
                    (Some(_), _) if how == Quantifiers::Believed => {
                        ground.circuit.sat.holds(ground.atoms[&own]).into()
                    }
                    (Some(rule), None) => {
                        let holds = self.decisive(rule, key.1.clone(), 1)?.is_empty()
                            == rule.is_universal();
                        *self.values.entry(key).or_insert(holds.into())
                    }
                    (_, Some(&known)) => known,
                    (None, None) => {
                        let context = &key.1[..ground.theory.symbols[id.index()].context()];
                        let is_known =
                            self.contexts.get(&id).is_some_and(|it| it.contains(context));
                        self.is_unknown |= !context.is_empty() && !is_known;
                        0
                    }
                }
            }
            Head::Same => ground
                .arguments(parts, values)
                .iter()
                .map(|it| self.classes[it.index()])
                .all_equal()
                .into(),
            Head::Not => 1 - self.value(&parts[0], values, how)?,
            Head::And | Head::Or => {
                for part in parts {
                    if self.holds(part, values, how)? == (head == Head::Or) {
                        return Ok((head == Head::Or).into());
                    }
                }
                (head == Head::And).into()
            }
            Head::If => {
                let case = if self.value(&parts[0], values, how)? > 0 { 1 } else { 2 };
                self.value(&parts[case], values, how)?
            }
            _ => match (
                head,
                self.value(&parts[0], values, how)?,
                self.value(&parts[1], values, how)?,
            ) {
                (Head::Less, a, b) => (a < b).into(),
                (Head::Equal, a, b) => (a == b).into(),
                (_, a, b) => operator(head).apply(&[a, b]),
            },
        })
    }
}
