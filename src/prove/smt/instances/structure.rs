//! A model of the instances so far, read as a finite structure in which all else is false or zero.
//!
//! The exception is a symbol with a context, such as a distance after each possible step. Where no
//! instance has that context yet, a literal over it is false with either sign, and its axioms rest.

use std::collections::hash_map::Entry;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::ground::{Application, Ground, operator};
use crate::limits::Stop;
use crate::pddl::{ObjectId, Tuple, Value};
use crate::prove::smt::logic::{Expr, Head, SymbolId};
use crate::prove::smt::rules::Rule;
use crate::sat::Lit;

/// The instances of one formula that are added at a time. The first often settle the others.
const MOST_INSTANCES: usize = 24;

/// Why some assertions are false.
#[derive(Default)]
pub(super) struct Faults {
    pub instances: Vec<Application>,
    pub unwitnessed: Vec<Application>,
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
    /// The names of the axioms that rest outside those contexts.
    resting: FxHashSet<SymbolId>,
    /// Whether the literal that is being evaluated has a context that no instance has.
    is_unknown: bool,
    blamed: FxHashSet<Application>,
    faults: Faults,
    work: u64,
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
        let axioms = ground.rules.assertions[ground.rules.facts..].iter().filter_map(
            |(_, axiom)| match axiom {
                Expr::Apply(Head::Symbol(name), _) => ground.rules.by_name.get(name),
                _ => None,
            },
        );
        let resting = axioms
            .filter(|it| it.is_universal() && !it.contexts.is_empty())
            .map(|it| it.name)
            .collect();
        let (is_unknown, blamed, faults, work) = Default::default();
        is_consistent.then_some(Structure {
            ground,
            classes,
            elements,
            values,
            contexts,
            resting,
            is_unknown,
            blamed,
            faults,
            work,
        })
    }

    pub fn faults(&mut self) -> Result<Faults, Stop> {
        for (_, assertion) in &self.ground.rules.assertions {
            self.blame(assertion, &[])?;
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
            self.decisive(rule, key.1, MOST_INSTANCES)?
        } else {
            vec![key.1]
        };
        for instance in tuples.into_iter().map(|it| (*name, it)) {
            match ground.instances.get(&instance) {
                Some(all) => self.blame(&rule.body, all)?,
                None if rule.is_universal() => self.faults.instances.push(instance),
                None => self.faults.unwitnessed.push(instance),
            }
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
        let mut found = Vec::new();
        self.extend(rule, &mut values, most, &mut found)?;
        self.ground.meter.spend(std::mem::take(&mut self.work))?;
        Ok(found)
    }

    fn extend(
        &mut self,
        rule: &Rule,
        values: &mut Tuple,
        most: usize,
        found: &mut Vec<Tuple>,
    ) -> Result<(), Stop> {
        if self.resting.contains(&rule.name) && !self.may_have_context(rule, values) {
            return Ok(());
        }
        for part in &rule.parts[values.len() - rule.outer] {
            if self.holds(part, values, Quantifiers::Evaluated)? == rule.is_universal() {
                return Ok(());
            }
        }
        if values.len() == rule.outer + rule.own {
            found.push(values.clone());
            return Ok(());
        }
        self.ground.meter.spend(1 + std::mem::take(&mut self.work))?;
        // The last object of a growing chain would serve as its end for ever, so a witness counts only
        // if it is no deeper than a new one.
        let deepest = if rule.is_universal() {
            usize::MAX
        } else {
            self.ground.depth(&values[..rule.outer]) + 1
        };
        for position in 0..self.elements.len() {
            let element = self.elements[position];
            if found.len() < most && self.ground.depth(&[element]) <= deepest {
                values.push(element);
                self.extend(rule, values, most, found)?;
                values.pop();
            }
        }
        Ok(())
    }

    /// With these values for its first variables.
    fn may_have_context(&self, rule: &Rule, values: &[ObjectId]) -> bool {
        let fits = |(term, object): (&Expr, &ObjectId)| match term {
            Expr::Variable(variable) => values.get(variable.index()).is_none_or(|it| it == object),
            _ => true,
        };
        rule.contexts.iter().any(|(symbol, terms)| {
            self.contexts
                .get(symbol)
                .into_iter()
                .flatten()
                .any(|known| terms.iter().zip(known).all(fits))
        })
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
