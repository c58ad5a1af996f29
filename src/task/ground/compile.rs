//! Grounds formulas and quantities into a circuit.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use smallvec::smallvec;

use super::atoms::{Atoms, relax};
use super::circuit::{Circuit, Network, Node, Wire};
use super::number::Number;
use crate::limits::{Budget, Stop};
use crate::pddl::{
    Atom, Definition, Distance, Domain, Formula, GroundAtom, ObjectId, PredicateId, Quantity, Term,
    Tuple, Type, Variable, VariableId,
};
use crate::task::{Interpreter, Query, TupleSet};

/// The objects of the variables, by their number.
#[derive(Default)]
pub(super) struct Bindings(Tuple);

impl Bindings {
    pub fn set(&mut self, variables: &[Variable], objects: &[ObjectId]) {
        for (variable, &object) in variables.iter().zip(objects) {
            if self.0.len() <= variable.id.index() {
                self.0.resize(variable.id.index() + 1, object);
            }
            self.0[variable.id.index()] = object;
        }
    }
}

/// A ground fact that other facts define, perhaps in a cycle.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Fact {
    Derived(GroundAtom),
    /// One or more steps lead from the anchor to the other object, or if not `forward`, back.
    Closure {
        predicate: PredicateId,
        forward: bool,
        anchor: ObjectId,
        other: ObjectId,
    },
}

struct Prepared {
    inputs: Vec<VariableId>,
    query: Query,
}

pub(super) struct Compiler<'a> {
    pub circuit: Circuit,
    /// In the state where all reachable atoms are true.
    pub interpreter: Interpreter<'a>,
    pub domain: &'a Domain,
    pub atoms: &'a Atoms,
    budget: &'a Budget,
    binding: &'a [ObjectId],
    /// By the address of a formula, which lives for `'a`, and the number of variables searched.
    queries: FxHashMap<(*const Formula, usize), Rc<Prepared>>,
    /// By predicate and direction: the objects that may be one step from a given one.
    steps: FxHashMap<(PredicateId, bool), Rc<Query>>,
    facts: FxHashMap<Fact, Wire>,
    undefined: Vec<(Fact, Wire)>,
    named: FxHashMap<PredicateId, Number>,
}

impl<'a> Compiler<'a> {
    pub fn new(
        interpreter: Interpreter<'a>,
        atoms: &'a Atoms,
        binding: &'a [ObjectId],
        budget: &'a Budget,
    ) -> Self {
        Compiler {
            circuit: Circuit::new(atoms.list.len()),
            domain: interpreter.domain,
            interpreter,
            atoms,
            budget,
            binding,
            queries: FxHashMap::default(),
            steps: FxHashMap::default(),
            facts: FxHashMap::default(),
            undefined: Vec::new(),
            named: FxHashMap::default(),
        }
    }

    /// Defines the cells that the wires handed out so far depend on.
    pub fn finish(mut self) -> Result<Circuit, Stop> {
        while let Some((fact, cell)) = self.undefined.pop() {
            self.circuit.nodes[cell.node()] = Node::Cell(self.define(&fact)?);
        }
        Ok(self.circuit)
    }

    /// The tuples for `variables` under which the formula holds in some state, and perhaps others.
    /// For a formula that is the same in all states, exactly those.
    pub fn candidates(
        &mut self,
        variables: &[Variable],
        formula: &'a Formula,
        bindings: &Bindings,
    ) -> Result<Vec<Tuple>, Stop> {
        let prepared = self.queries.entry((formula, variables.len())).or_insert_with(|| {
            let relaxed = relax(self.domain, formula);
            let mut inputs = relaxed.free_variables();
            inputs.retain(|id| variables.iter().all(|variable| variable.id != *id));
            Rc::new(Prepared {
                query: self.interpreter.query(&inputs, variables, &relaxed),
                inputs,
            })
        });
        let prepared = prepared.clone();
        let inputs: Tuple = prepared.inputs.iter().map(|id| bindings.0[id.index()]).collect();
        self.solutions(&prepared.query, &inputs)
    }

    fn solutions(&mut self, query: &Query, inputs: &[ObjectId]) -> Result<Vec<Tuple>, Stop> {
        let limit = self.budget.limits.ground_size();
        let room = limit.checked_sub(self.circuit.size).ok_or(Stop::ground_size(limit))?;
        let mut found = Vec::new();
        self.interpreter.solve(query, inputs, &mut |tuple| {
            found.push(Tuple::from(tuple));
            if found.len() > room { Err(Stop::ground_size(limit)) } else { Ok(()) }
        })?;
        self.interpreter.charge(30 * found.len() as u64)?;
        Ok(found)
    }

    fn object(&self, term: Term, bindings: &Bindings) -> ObjectId {
        match term {
            Term::Variable(id) => bindings.0[id.index()],
            Term::Object(object) => object,
            Term::Parameter(index) => self.binding[index as usize],
        }
    }

    pub fn ground(&self, atom: &Atom, bindings: &Bindings) -> GroundAtom {
        let arguments = atom.terms.iter().map(|&term| self.object(term, bindings)).collect();
        GroundAtom::new(atom.predicate, arguments)
    }

    pub fn formula(&mut self, formula: &'a Formula, bindings: &mut Bindings) -> Result<Wire, Stop> {
        let strata = &self.domain.strata;
        Ok(match formula {
            Formula::Atom(atom)
                if strata.is_fluent(atom.predicate)
                    || self.domain.predicate(atom.predicate).is_basic() =>
            {
                self.atom(self.ground(atom, bindings))?
            }
            Formula::Closure(atom) if strata.is_fluent(atom.predicate) => {
                // Facts that share an anchor define each other, so the steadier end is the anchor.
                let ends = self.ground(atom, bindings).arguments;
                let forward = matches!(atom.terms[1], Term::Variable(_));
                let (anchor, other) = if forward { (ends[0], ends[1]) } else { (ends[1], ends[0]) };
                self.cell(Fact::Closure { predicate: atom.predicate, forward, anchor, other })
            }
            Formula::Equal(a, b) => {
                Wire::constant(self.object(*a, bindings) == self.object(*b, bindings))
            }
            Formula::Precedes(a, b) => {
                Wire::constant(self.object(*a, bindings) < self.object(*b, bindings))
            }
            Formula::Not(inner) => !self.formula(inner, bindings)?,
            Formula::And(parts) => self.all(parts, false, bindings)?,
            Formula::Or(parts) => !self.all(parts, true, bindings)?,
            Formula::Exists(variables, body) => {
                let mut wires = Vec::new();
                for tuple in self.candidates(variables, body, bindings)? {
                    bindings.set(variables, &tuple);
                    wires.push(self.formula(body, bindings)?);
                }
                self.circuit.or(wires)
            }
            Formula::Compare(comparison, sides) => {
                let (left, right) =
                    (self.quantity(&sides[0], bindings)?, self.quantity(&sides[1], bindings)?);
                self.circuit.compare(*comparison, &left, &right)
            }
            Formula::Numeric(order, sides) => {
                let (left, right) = (
                    self.calculation(&sides[0], bindings)?,
                    self.calculation(&sides[1], bindings)?,
                );
                self.circuit.numeric(*order, left, right)
            }
            Formula::Atom(_) | Formula::Closure(_) | Formula::InGoal(_) | Formula::HasType(..) => {
                Wire::constant(!self.candidates(&[], formula, bindings)?.is_empty())
            }
        })
    }

    /// The conjunction of the parts, or of their negations.
    fn all(
        &mut self,
        parts: &'a [Formula],
        negated: bool,
        bindings: &mut Bindings,
    ) -> Result<Wire, Stop> {
        let mut wires = Vec::new();
        for part in parts {
            let wire = self.formula(part, bindings)?;
            match if negated { !wire } else { wire } {
                Wire::FALSE => return Ok(Wire::FALSE),
                wire => wires.push(wire),
            }
        }
        Ok(self.circuit.and(wires))
    }

    fn atom(&mut self, atom: GroundAtom) -> Result<Wire, Stop> {
        let strata = &self.domain.strata;
        if self.domain.predicate(atom.predicate).is_basic() {
            return Ok(match strata.is_fluent(atom.predicate) {
                true => {
                    self.atoms.find(atom.predicate, &atom.arguments).map_or(Wire::FALSE, Wire::atom)
                }
                false => Wire::constant(self.interpreter.is_true(&atom)),
            });
        }
        let is_recursive = strata.recursive_group(atom.predicate).is_some();
        let fact = Fact::Derived(atom);
        if is_recursive || self.facts.contains_key(&fact) {
            return Ok(self.cell(fact));
        }
        let wire = self.define(&fact)?;
        self.facts.insert(fact, wire);
        Ok(wire)
    }

    /// The fact's wire; a new one is a cell that is defined later, which keeps the stack shallow.
    fn cell(&mut self, fact: Fact) -> Wire {
        *self.facts.entry(fact).or_insert_with_key(|fact| {
            let cell = self.circuit.push(Node::Cell(Wire::FALSE));
            self.undefined.push((fact.clone(), cell));
            cell
        })
    }

    fn define(&mut self, fact: &Fact) -> Result<Wire, Stop> {
        match *fact {
            Fact::Derived(ref atom) => {
                let predicate = self.domain.predicate(atom.predicate);
                let objects = &self.interpreter.problem.objects.list;
                let fits = |(ty, object): (&Type, &ObjectId)| {
                    self.domain.types.admits(ty, &objects[object.index()].ty)
                };
                match &predicate.definition {
                    Definition::Derived(body)
                        if predicate.parameters.iter().zip(&atom.arguments).all(fits) =>
                    {
                        self.formula(body, &mut Bindings(atom.arguments.clone()))
                    }
                    _ => Ok(Wire::FALSE),
                }
            }
            Fact::Closure { predicate, forward, anchor, other } => {
                let mut ways = Vec::new();
                for before in self.neighbours(predicate, !forward, other)? {
                    let arguments =
                        if forward { smallvec![before, other] } else { smallvec![other, before] };
                    let step = self.atom(GroundAtom::new(predicate, arguments))?;
                    if before == anchor || step == Wire::FALSE {
                        ways.push(step);
                    } else {
                        let earlier =
                            self.cell(Fact::Closure { predicate, forward, anchor, other: before });
                        ways.push(self.circuit.and([earlier, step]));
                    }
                }
                Ok(self.circuit.or(ways))
            }
        }
    }

    fn neighbours(
        &mut self,
        predicate: PredicateId,
        forward: bool,
        object: ObjectId,
    ) -> Result<Vec<ObjectId>, Stop> {
        let query = self.steps.entry((predicate, forward)).or_insert_with(|| {
            let (here, next, step) = Formula::step_of(predicate, forward);
            Rc::new(self.interpreter.query(&[here.id], &[next], &relax(self.domain, &step)))
        });
        let query = query.clone();
        Ok(self.solutions(&query, &[object])?.into_iter().flatten().collect())
    }

    /// A numeric feature, or a predicate without arguments as 0 or 1.
    pub fn feature(&mut self, id: PredicateId) -> Result<Number, Stop> {
        if let Some(number) = self.named.get(&id) {
            return Ok(number.clone());
        }
        let number = match &self.domain.predicate(id).definition {
            _ if !self.domain.strata.is_fluent(id) => {
                Number::constant(self.interpreter.unchecked_value(id)?)
            }
            Definition::Quantity(quantity) => self.quantity(quantity, &mut Bindings::default())?,
            _ => Number::of_wire(self.atom(GroundAtom::new(id, Tuple::new()))?),
        };
        self.named.insert(id, number.clone());
        Ok(number)
    }

    pub fn quantity(
        &mut self,
        quantity: &'a Quantity,
        bindings: &mut Bindings,
    ) -> Result<Number, Stop> {
        let number = match quantity {
            Quantity::Constant(value) => Number::constant(*value),
            Quantity::Named(id) => self.feature(*id)?,
            Quantity::Distance(distance) => self.distance(distance, None, bindings)?,
            Quantity::WeightedDistance(distance, cost) => {
                self.distance(distance, Some(cost), bindings)?
            }
            Quantity::GoalDistance => self.circuit.goal_distance(),
            Quantity::Whole(expression) => {
                let calculation = self.calculation(expression, bindings)?;
                self.circuit.whole(calculation)
            }
            Quantity::Apply(operator, operands) => {
                let operands = operands.iter().map(|operand| self.quantity(operand, bindings));
                let operands = operands.collect::<Result<_, _>>()?;
                self.circuit.apply(*operator, operands)
            }
            Quantity::If(test, branches) => match self.formula(test, bindings)? {
                Wire::TRUE => self.quantity(&branches[0], bindings)?,
                Wire::FALSE => self.quantity(&branches[1], bindings)?,
                wire => {
                    let first = self.quantity(&branches[0], bindings)?;
                    let second = self.quantity(&branches[1], bindings)?;
                    self.circuit.choice(wire, &first, &second)
                }
            },
            Quantity::Sum(variables, formula, term) => {
                let mut terms = Vec::new();
                for (tuple, wire) in self.instances(variables, formula, bindings)? {
                    bindings.set(variables, &tuple);
                    terms.push((wire, self.quantity(term, bindings)?));
                }
                self.circuit.sum(&terms)
            }
            Quantity::Extremum(extremum, variables, formula, term) => {
                let (neutral, mut values) = (Number::constant(extremum.of_none()), Vec::new());
                for (tuple, wire) in self.instances(variables, formula, bindings)? {
                    bindings.set(variables, &tuple);
                    let value = self.quantity(term, bindings)?;
                    values.push(self.circuit.choice(wire, &value, &neutral));
                }
                self.circuit.apply(extremum.operator(), values)
            }
        };
        // A product takes thousands of gates, and asks for no candidates, which would test the size.
        let limit = self.budget.limits.ground_size();
        if self.circuit.size > limit { Err(Stop::ground_size(limit)) } else { Ok(number) }
    }

    /// The tuples under which the formula may hold, each with its wire.
    pub fn instances(
        &mut self,
        variables: &[Variable],
        formula: &'a Formula,
        bindings: &mut Bindings,
    ) -> Result<Vec<(Tuple, Wire)>, Stop> {
        let mut found = Vec::new();
        for tuple in self.candidates(variables, formula, bindings)? {
            bindings.set(variables, &tuple);
            let wire = self.formula(formula, bindings)?;
            found.extend((wire != Wire::FALSE).then_some((tuple, wire)));
        }
        Ok(found)
    }

    fn distance(
        &mut self,
        distance: &'a Distance,
        cost: Option<&'a Quantity>,
        bindings: &mut Bindings,
    ) -> Result<Number, Stop> {
        let mut vertices = TupleSet::new(distance.here.len());
        let mut sources = Vec::new();
        for (tuple, wire) in self.instances(&distance.here, &distance.from, bindings)? {
            vertices.insert(&tuple);
            sources.push(wire);
        }
        let mut network = Network::default();
        while network.roles.len() < vertices.len() {
            let vertex = network.roles.len();
            bindings.set(&distance.here, vertices.get(vertex));
            let is_source = sources.get(vertex).copied().unwrap_or(Wire::FALSE);
            network.roles.push([is_source, self.formula(&distance.to, bindings)?]);
            let steps = self.instances(&distance.next, &distance.step, bindings)?;
            self.circuit.size += steps.len() + 2;
            if let Some(cost) = cost {
                let costs = steps.iter().map(|(next, _)| {
                    bindings.set(&distance.next, next);
                    self.quantity(cost, bindings)
                });
                network.costs.push(costs.collect::<Result<_, _>>()?);
            }
            network.edges.push(
                steps.iter().map(|(next, wire)| (vertices.insert(next).0 as u32, *wire)).collect(),
            );
        }
        Ok(self.circuit.distance(network))
    }
}
