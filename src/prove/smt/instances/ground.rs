//! The instances so far, as a SAT problem.

use std::collections::BTreeMap;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Core;
use super::join::{Stage, plan};
use crate::limits::{Meter, Stop};
use crate::pddl::{ObjectId, Operator, Tuple, Value};
use crate::prove::circuit::{Circuit, Number};
use crate::prove::smt::logic::{Expr, Head, SymbolId, Var};
use crate::prove::smt::rules::Rules;
use crate::prove::smt::theory::{Meaning, Range, Theory};
use crate::sat::{Answer, Lit};

/// How far an integer may exceed the constants. If a refutation rests on that, no solver confirms it.
const HEADROOM: Value = 6;
/// Larger constants would make each integer too many literals.
const GREATEST_CONSTANT: Value = 30;
const MOST_CONFLICTS: u64 = 20_000;
/// The symbols in all the terms of a core. A term can be exponential in the depth of its witness.
const MOST_SYMBOLS: usize = 200_000;

/// A symbol with its arguments.
pub(super) type Application = (SymbolId, Tuple);

pub(super) struct Object {
    /// Variable i in it stands for the i-th object of its origin.
    term: Expr,
    /// The symbols in that term when it is written out.
    size: usize,
    /// How many witnesses are nested in it.
    pub depth: usize,
    /// The quantifiers whose witnesses are nested in it, each as often as on any one path.
    lineage: Vec<SymbolId>,
    /// The existential formula that it is a witness of, with the objects in that.
    pub origin: Option<(Lit, Tuple)>,
}

impl Object {
    fn constant(term: &Expr) -> Object {
        Object { term: term.clone(), size: 1, depth: 0, lineage: Vec::new(), origin: None }
    }
}

enum Source {
    Assertion(usize),
    Instance(Application),
}

pub(super) struct Ground<'a> {
    pub theory: &'a Theory,
    pub rules: &'a Rules,
    pub meter: &'a Meter<'a>,
    /// By rule.
    pub plans: FxHashMap<SymbolId, Vec<Stage>>,
    /// The names of the axioms that rest outside the contexts that some instance has.
    pub resting: FxHashSet<SymbolId>,
    /// The names of the facts that are about all steps of a schema, and about the state after each.
    pub steps: FxHashSet<SymbolId>,
    /// Their instances.
    pub tried_steps: Vec<Application>,
    pub circuit: Circuit,
    pub objects: Vec<Object>,
    pub constants: FxHashMap<SymbolId, ObjectId>,
    pub atoms: FxHashMap<Application, Lit>,
    pub numbers: FxHashMap<Application, Number>,
    pub equalities: BTreeMap<[ObjectId; 2], Lit>,
    /// The negations of those that no refutation has rested on so far.
    distinct: Vec<Lit>,
    /// The instances of rules, each with values for all the variables of its body.
    pub instances: FxHashMap<Application, Tuple>,
    /// Each switches one formula on.
    selectors: Vec<(Lit, Source)>,
    greatest: Value,
    /// The values around the larger constants, which a numeric fluent may have too.
    large: Vec<Value>,
}

impl<'a> Ground<'a> {
    /// `is_about_steps` is by fact.
    pub fn new(
        theory: &'a Theory,
        rules: &'a Rules,
        is_about_steps: &[bool],
        meter: &'a Meter<'a>,
    ) -> Ground<'a> {
        let (objects, constants, atoms, numbers, equalities, instances, selectors) =
            Default::default();
        let (circuit, greatest) = (Circuit::new(meter.budget), HEADROOM);
        let with_contexts = |assertions: &[(String, Expr)]| -> FxHashSet<SymbolId> {
            let own = assertions.iter().filter_map(|(_, assertion)| match assertion {
                Expr::Apply(Head::Symbol(name), _) => rules.by_name.get(name),
                _ => None,
            });
            own.filter(|it| it.is_universal() && !it.contexts.is_empty())
                .map(|it| it.name)
                .collect()
        };
        let (facts, axioms) = rules.assertions.split_at(rules.facts);
        let steps =
            facts.iter().zip(is_about_steps).filter(|(_, is)| **is).map(|(fact, _)| fact.clone());
        let (steps, resting) = (with_contexts(&steps.collect_vec()), with_contexts(axioms));
        let plans = rules.by_name.values().map(|rule| {
            let contexts = rule.contexts.iter().filter(|_| resting.contains(&rule.name));
            let first = contexts.flat_map(|(_, terms)| terms).flat_map(Expr::free_variables);
            (rule.name, plan(rule, &first.collect_vec(), rules, theory))
        });
        let mut ground = Ground {
            plans: plans.collect(),
            resting,
            steps,
            tried_steps: Vec::new(),
            distinct: Vec::new(),
            theory,
            rules,
            meter,
            circuit,
            objects,
            constants,
            atoms,
            numbers,
            equalities,
            instances,
            selectors,
            greatest,
            large: Vec::new(),
        };
        let bodies = rules.by_name.values().sorted_by_key(|it| it.name).map(|it| &it.body);
        for formula in rules.assertions.iter().map(|it| &it.1).chain(bodies) {
            formula.walk(&mut |part| match part {
                Expr::Integer(value) => {
                    ground.greatest = ground.greatest.max(HEADROOM + GREATEST_CONSTANT.min(*value));
                    if *value > GREATEST_CONSTANT {
                        ground.large.extend([
                            value - 1,
                            *value,
                            value + 1,
                            value.saturating_mul(2),
                        ]);
                    }
                }
                Expr::Apply(Head::Symbol(id), _)
                    if theory.symbols[id.index()].range() == Range::Object
                        && !ground.constants.contains_key(id) =>
                {
                    ground.constants.insert(*id, ObjectId::new(ground.objects.len()));
                    ground.objects.push(Object::constant(part));
                }
                _ => {}
            });
        }
        if ground.objects.is_empty() {
            ground.objects.push(Object::constant(&rules.anything));
        }
        for (position, (_, formula)) in rules.assertions.iter().enumerate() {
            let holds = ground.literal(formula, &[]);
            ground.select([holds], Source::Assertion(position));
        }
        ground
    }

    fn select(&mut self, clause: impl IntoIterator<Item = Lit>, source: Source) {
        let selector = self.circuit.sat.fresh();
        self.circuit.sat.add(clause.into_iter().chain([!selector]));
        self.selectors.push((selector, source));
    }

    /// Objects are taken to differ until that fails. What refutes that case mostly refutes the others too, while SAT, left to
    /// itself, would go through them one by one.
    pub fn has_model(&mut self) -> Result<bool, Stop> {
        loop {
            let selectors = self.selectors.iter().map(|it| it.0);
            let assumed = selectors.chain(self.distinct.iter().copied()).collect_vec();
            self.meter.spend((100 + 4 * (assumed.len() + self.atoms.len())) as u64)?;
            match self.circuit.sat.solve(&assumed, MOST_CONFLICTS)? {
                Answer::Unknown => return Err(Stop::Effort),
                Answer::Yes => return Ok(true),
                Answer::No => {
                    let before = self.distinct.len();
                    self.distinct.retain(|&it| !self.circuit.sat.is_in_core(it));
                    if self.distinct.len() == before {
                        return Ok(false);
                    }
                }
            }
        }
    }

    /// After there was no model.
    pub fn core(mut self) -> Result<Core, Stop> {
        loop {
            let before = self.selectors.len();
            self.selectors.retain(|it| self.circuit.sat.is_in_core(it.0));
            let reversed = self.selectors.iter().rev().map(|it| it.0).collect_vec();
            if reversed.len() == before
                || self.circuit.sat.solve(&reversed, MOST_CONFLICTS)? != Answer::No
            {
                break;
            }
        }
        let mut core = Core { assertions: Vec::new(), instances: Vec::new() };
        let mut symbols = 0;
        for (_, source) in &self.selectors {
            match source {
                Source::Assertion(position) => core.assertions.push(*position),
                Source::Instance((name, values)) => {
                    symbols = self.size(values).saturating_add(symbols);
                    if symbols > MOST_SYMBOLS {
                        return Err(Stop::Effort);
                    }
                    core.instances.push((*name, self.terms(values)))
                }
            }
        }
        Ok(core)
    }

    pub fn terms(&self, objects: &[ObjectId]) -> Vec<Expr> {
        let term = |object: &ObjectId| {
            let Object { term, origin, .. } = &self.objects[object.index()];
            let given = origin.as_ref().map_or(Vec::new(), |it| self.terms(&it.1));
            term.substituted(&(0..given.len()).map(Var::new).collect_vec(), &given)
        };
        objects.iter().map(term).collect()
    }

    fn size(&self, objects: &[ObjectId]) -> usize {
        objects.iter().map(|it| self.objects[it.index()].size).fold(1, usize::saturating_add)
    }

    pub fn depth(&self, objects: &[ObjectId]) -> usize {
        objects.iter().map(|it| self.objects[it.index()].depth).max().unwrap_or(0)
    }

    /// How often witnesses of this quantifier are nested in one of the objects.
    pub fn generations(&self, name: SymbolId, objects: &[ObjectId]) -> usize {
        let own = |it: &ObjectId| {
            self.objects[it.index()].lineage.iter().filter(|&&it| it == name).count()
        };
        objects.iter().map(own).max().unwrap_or(0)
    }

    /// Of a universal rule.
    pub fn instantiate(&mut self, instance: Application) {
        if self.steps.contains(&instance.0) {
            self.tried_steps.push(instance.clone());
        }
        let values = instance.1.clone();
        self.add(instance, values);
    }

    /// Makes new objects for an existential formula.
    pub fn witness(&mut self, formula: Application) {
        let (mut values, mut lineage) = (formula.1.clone(), vec![formula.0]);
        let ancestors = formula.1.iter().flat_map(|it| &self.objects[it.index()].lineage);
        for &name in ancestors.unique() {
            lineage.extend(std::iter::repeat_n(name, self.generations(name, &formula.1)));
        }
        for witness in &self.rules.by_name[&formula.0].witnesses {
            values.push(ObjectId::new(self.objects.len()));
            self.objects.push(Object {
                term: witness.clone(),
                size: self.size(&formula.1),
                depth: self.depth(&formula.1) + 1,
                lineage: lineage.clone(),
                origin: Some((self.atoms[&formula], formula.1.clone())),
            });
        }
        self.add(formula, values);
    }

    fn add(&mut self, instance: Application, values: Tuple) {
        let rule = &self.rules.by_name[&instance.0];
        let name = self.atoms[&(rule.name, values[..rule.outer].into())];
        let holds = self.literal(&rule.body, &values);
        self.instances.insert(instance.clone(), values);
        self.select([!name, holds], Source::Instance(instance));
    }

    pub fn arguments(&self, terms: &[Expr], values: &[ObjectId]) -> Tuple {
        let object = |term: &Expr| match term {
            Expr::Variable(variable) => values[variable.index()],
            Expr::Apply(Head::Symbol(id), _) => self.constants[id],
            _ => unreachable!("an object is a variable or a constant"),
        };
        terms.iter().map(object).collect()
    }

    pub fn same(&mut self, a: ObjectId, b: ObjectId) -> Lit {
        if a == b {
            return self.circuit.yes;
        }
        *self.equalities.entry([a.min(b), a.max(b)]).or_insert_with(|| {
            let same = self.circuit.sat.fresh();
            self.distinct.push(!same);
            same
        })
    }

    fn literal(&mut self, formula: &Expr, values: &[ObjectId]) -> Lit {
        let Expr::Apply(head, parts) = formula else { unreachable!("a rule has no quantifier") };
        match head {
            Head::Symbol(id) => {
                let atom = (*id, self.arguments(parts, values));
                *self.atoms.entry(atom).or_insert_with(|| self.circuit.sat.fresh())
            }
            Head::Same => {
                let sides = self.arguments(parts, values);
                self.same(sides[0], sides[1])
            }
            Head::Not => !self.literal(&parts[0], values),
            Head::And | Head::Or => {
                let inputs = parts.iter().map(|part| self.literal(part, values)).collect_vec();
                if *head == Head::And { self.circuit.and(inputs) } else { self.circuit.or(inputs) }
            }
            _ => {
                let [a, b] = [0, 1].map(|side| self.number(&parts[side], values));
                if *head == Head::Less {
                    self.circuit.less(&a, &b)
                } else {
                    self.circuit.equal(&a, &b)
                }
            }
        }
    }

    fn number(&mut self, term: &Expr, values: &[ObjectId]) -> Number {
        match term {
            Expr::Integer(value) => self.circuit.constant(*value),
            Expr::Apply(Head::Symbol(id), arguments) => {
                let key = (*id, self.arguments(arguments, values));
                let is_fluent =
                    matches!(self.theory.symbols[id.index()].meaning, Meaning::Given(_));
                let large = self.large.iter().copied().filter(|_| is_fluent);
                let values = (1..=self.greatest).chain(large);
                self.numbers.entry(key).or_insert_with(|| self.circuit.among(values)).clone()
            }
            Expr::Apply(Head::If, parts) => {
                let test = self.literal(&parts[0], values);
                let [then, otherwise] = [1, 2].map(|case| self.number(&parts[case], values));
                self.circuit.select(test, &then, &otherwise)
            }
            Expr::Apply(head, parts) => {
                let [a, b] = [0, 1].map(|side| self.number(&parts[side], values));
                self.circuit.apply(operator(*head), &a, &b)
            }
            _ => unreachable!("the term is an integer"),
        }
    }
}

/// A difference counts only where it is positive.
pub(super) fn operator(head: Head) -> Operator {
    match head {
        Head::Subtract => Operator::Subtract,
        Head::Multiply => Operator::Multiply,
        _ => Operator::Add,
    }
}
