//! Formulas and steps as circuits over a [`Universe`]. Closures and recursion are exact.

use std::collections::BTreeMap;
use std::rc::Rc;

use itertools::{Itertools, iproduct};
use rustc_hash::FxHashMap;

use super::fluents::{Parts, stated, thresholds};
use super::narrow::{narrowed, sort_in};
use super::universe::{Choice, Universe};
use crate::limits::{Meter, Stop};
use crate::pddl::{
    Atom, Comparison, Definition, Footprint, Formula, GroundAtom, ObjectId, PredicateId, Schema,
    Term, Tuple, UpdateKind, Variable, VariableId,
};
use crate::prove::circuit::{Circuit, Number};
use crate::prove::claim::Claim;
use crate::prove::integers::comparison;
use crate::sat::Lit;

#[derive(Clone)]
pub(super) enum Bound {
    Object(ObjectId),
    Choice(Rc<Choice>),
}

/// The values of the variables. The last of a name counts.
pub(super) type Environment = Vec<(VariableId, Bound)>;

/// A position in [`Evaluator::states`]. The universe's own state is the first.
pub(super) type StateId = usize;

#[derive(Default)]
struct State {
    /// By predicate: the first state with the same atoms in all that it rests on. The universe's own state has none.
    homes: Vec<StateId>,
    /// The atoms that differ from the universe's, and the derived ones so far.
    atoms: FxHashMap<GroundAtom, Lit>,
    /// The fluents that differ from the universe's.
    values: FxHashMap<GroundAtom, Parts>,
    /// The first predicate of each recursive group that is computed, or is being computed.
    begun: Vec<PredicateId>,
    closures: FxHashMap<PredicateId, Rc<Vec<Vec<Lit>>>>,
    numbers: FxHashMap<PredicateId, Number>,
}

pub(super) struct Evaluator<'a> {
    pub claim: &'a Claim<'a>,
    pub circuit: Circuit,
    pub universe: Universe,
    pub meter: Meter<'a>,
    states: Vec<State>,
    /// By their changed atoms. Steps that differ only in their preconditions share a state.
    successors: FxHashMap<Vec<(GroundAtom, Lit)>, StateId>,
    /// The same by predicate, and by the changed atoms that it rests on.
    homes: FxHashMap<(usize, Vec<(GroundAtom, Lit)>), StateId>,
    /// By predicate.
    footprints: Vec<Footprint>,
}

pub(super) fn bound(variables: &[Variable], tuple: &[ObjectId]) -> Environment {
    variables.iter().zip(tuple).map(|(it, &object)| (it.id, Bound::Object(object))).collect()
}

impl<'a> Evaluator<'a> {
    pub fn new(claim: &'a Claim<'a>, size: usize, meter: Meter<'a>) -> Result<Self, Stop> {
        let mut circuit = Circuit::new(meter.budget);
        let universe = Universe::new(claim, size, &mut circuit, &meter)?;
        let footprint = |id| Footprint::of_predicates(&[id], claim.domain);
        let footprints = claim.domain.all_predicates().map(footprint).collect();
        let (states, (successors, homes)) = (vec![State::default()], Default::default());
        Ok(Evaluator { claim, circuit, universe, meter, states, successors, homes, footprints })
    }

    pub fn tick(&mut self) -> Result<(), Stop> {
        self.meter.spend(1 + std::mem::take(&mut self.circuit.work))
    }

    /// The state after the schema, with these arguments, in the first state.
    pub fn successor(&mut self, schema: &Schema, arguments: &Environment) -> Result<StateId, Stop> {
        let mut changes: BTreeMap<GroundAtom, [Vec<Lit>; 2]> = BTreeMap::new();
        for effect in schema.effects_to_apply() {
            for (tuple, fires) in self.tuples(0, &effect.variables, &effect.condition, arguments)? {
                let environment = [&arguments[..], &bound(&effect.variables, &tuple)].concat();
                for (side, atoms) in [&effect.deletes, &effect.adds].into_iter().enumerate() {
                    for Atom { predicate, terms } in atoms {
                        for (arguments, chosen) in self.groundings(terms, &environment) {
                            let atom = GroundAtom::new(*predicate, arguments);
                            let happens = self.circuit.and([fires, chosen]);
                            changes.entry(atom).or_default()[side].push(happens);
                        }
                    }
                }
            }
        }
        for update in schema.updates().iter().filter(|it| it.kind == UpdateKind::Assign) {
            for (tuple, fires) in self.tuples(0, &update.variables, &update.condition, arguments)? {
                let environment = [&arguments[..], &bound(&update.variables, &tuple)].concat();
                for (arguments, chosen) in self.groundings(&update.target.terms, &environment) {
                    let has_value = GroundAtom::new(update.target.predicate, arguments);
                    changes.entry(has_value).or_default()[1]
                        .push(self.circuit.and([fires, chosen]));
                }
            }
        }
        let mut atoms = Vec::new();
        for (atom, [deletes, adds]) in changes {
            let before = self.atom(0, atom.clone())?;
            let (deleted, added) = (self.circuit.or(deletes), self.circuit.or(adds));
            atoms.push((atom, self.circuit.or_both(added, before, !deleted)));
        }
        let values = self.updated(schema, arguments)?;
        for (fluent, parts) in &values {
            atoms.extend(thresholds(fluent, parts, self.circuit.yes));
        }
        Ok(*self.successors.entry(atoms).or_insert_with_key(|atoms| {
            let homes = self.footprints.iter().enumerate().map(|(predicate, footprint)| {
                let own = atoms.iter().filter(|(atom, _)| footprint.has(atom.predicate));
                match own.cloned().collect_vec() {
                    own if own.is_empty() => 0,
                    own => *self.homes.entry((predicate, own)).or_insert(self.states.len()),
                }
            });
            let (homes, atoms) = (homes.collect(), atoms.iter().cloned().collect());
            self.states.push(State {
                homes,
                atoms,
                values: values.into_iter().collect(),
                ..State::default()
            });
            self.states.len() - 1
        }))
    }

    /// Whether an atom of the derived predicate is not as in the first state.
    pub fn differs(&mut self, state: StateId, predicate: PredicateId) -> Result<Lit, Stop> {
        let (variables, mut ways) =
            (self.claim.domain.predicate(predicate).variables(), Vec::new());
        for (arguments, _) in self.tuples(0, &variables, &Formula::TRUE, &Vec::new())? {
            let atom = GroundAtom::new(predicate, arguments);
            let (before, after) = (self.atom(0, atom.clone())?, self.atom(state, atom)?);
            ways.extend([[before, !after], [after, !before]].map(|both| self.circuit.and(both)));
        }
        Ok(self.circuit.or(ways))
    }

    /// The tuples that the terms may stand for.
    pub fn groundings(&mut self, terms: &[Term], environment: &Environment) -> Vec<(Tuple, Lit)> {
        let mut all = vec![(Tuple::new(), self.circuit.yes)];
        for &term in terms {
            let options = match term {
                Term::Object(object) => Err(object),
                Term::Parameter(index) => Ok(&self.universe.parameters[index as usize]),
                Term::Variable(id) => match environment.iter().rfind(|it| it.0 == id) {
                    Some((_, Bound::Object(object))) => Err(*object),
                    Some((_, Bound::Choice(choice))) => Ok(&**choice),
                    None => unreachable!("the reader binds every variable"),
                },
            };
            match options {
                Err(object) => all.iter_mut().for_each(|it| it.0.push(object)),
                Ok(options) => {
                    let longer = iproduct!(all, options).map(|((mut tuple, chosen), option)| {
                        tuple.push(option.0);
                        (tuple, self.circuit.and([chosen, option.1]))
                    });
                    all = longer.collect();
                }
            }
        }
        all
    }

    fn of_terms(
        &mut self,
        terms: &[Term],
        environment: &Environment,
        holds: impl Fn(&mut Self, Tuple) -> Result<Lit, Stop>,
    ) -> Result<Lit, Stop> {
        let mut ways = Vec::new();
        for (tuple, chosen) in self.groundings(terms, environment) {
            let holds = holds(self, tuple)?;
            ways.push(self.circuit.and([chosen, holds]));
        }
        Ok(self.circuit.or(ways))
    }

    /// The tuples that may satisfy the formula.
    pub fn tuples(
        &mut self,
        state: StateId,
        variables: &[Variable],
        formula: &Formula,
        environment: &Environment,
    ) -> Result<Vec<(Tuple, Lit)>, Stop> {
        let ranges = variables.iter().map(|it| self.range(it, formula)).collect_vec();
        let (mut found, mut inner) = (Vec::new(), environment.clone());
        for typed in ranges.into_iter().multi_cartesian_product() {
            let tuple: Tuple = typed.iter().map(|it| it.0).collect();
            inner.truncate(environment.len());
            inner.extend(bound(variables, &tuple));
            let holds = self.formula(state, formula, &inner)?;
            let holds = self.circuit.and(typed.iter().map(|it| it.1).chain([holds]));
            found.extend((holds != !self.circuit.yes).then_some((tuple, holds)));
        }
        Ok(found)
    }

    /// The objects that may have the variable's type, and stand in the conjuncts that are basic atoms.
    fn range(&mut self, variable: &Variable, formula: &Formula) -> Choice {
        let sort = sort_in(formula, variable, self.claim);
        let (universe, no) = (&self.universe, !self.circuit.yes);
        let fitting =
            universe.objects().filter(|it| sort.is_none() || universe.sorts[it.index()] == sort);
        let typed = fitting.map(|it| (it, universe.has_type(it, &variable.ty, &mut self.circuit)));
        typed.filter(|it| it.1 != no).collect()
    }

    pub fn formula(
        &mut self,
        state: StateId,
        formula: &Formula,
        environment: &Environment,
    ) -> Result<Lit, Stop> {
        self.tick()?;
        match formula {
            &Formula::Atom(Atom { predicate, ref terms }) => {
                self.of_terms(terms, environment, |this, arguments| {
                    this.atom(state, GroundAtom::new(predicate, arguments))
                })
            }
            Formula::Equal(a, b) => self.of_terms(&[*a, *b], environment, |this, pair| {
                Ok(this.circuit.truth(pair[0] == pair[1]))
            }),
            Formula::Precedes(a, b) => self.of_terms(&[*a, *b], environment, |this, pair| {
                Ok(this.circuit.truth(pair[0] < pair[1]))
            }),
            Formula::HasType(term, ty) => self.of_terms(&[*term], environment, |this, only| {
                Ok(this.universe.has_type(only[0], ty, &mut this.circuit))
            }),
            Formula::Closure(atom) => {
                let closure = self.closure(state, atom.predicate)?;
                let holds =
                    |_: &mut Self, pair: Tuple| Ok(closure[pair[0].index()][pair[1].index()]);
                self.of_terms(&atom.terms, environment, holds)
            }
            Formula::InGoal(atom) => self.in_goal(atom, environment),
            Formula::Not(inner) => Ok(!self.formula(state, inner, environment)?),
            Formula::And(parts) | Formula::Or(parts) => {
                let signed = |it: Lit| if matches!(formula, Formula::And(_)) { it } else { !it };
                let mut inputs = Vec::new();
                for part in parts {
                    inputs.push(signed(self.formula(state, part, environment)?));
                    if inputs.last() == Some(&!self.circuit.yes) {
                        break;
                    }
                }
                Ok(signed(self.circuit.and(inputs)))
            }
            Formula::Exists(variables, body) if variables.len() > 1 => {
                self.formula(state, &narrowed(variables, body), environment)
            }
            Formula::Exists(variables, body) => {
                let tuples = self.tuples(state, variables, body, environment)?;
                Ok(self.circuit.or(tuples.into_iter().map(|it| it.1)))
            }
            Formula::Numeric(order, sides) => {
                let natural = stated(comparison(*order, sides, &self.claim.goals))?;
                self.formula(state, &natural, environment)
            }
            Formula::Compare(comparison, sides) => {
                let left = self.number(state, &sides[0], environment)?;
                let right = self.number(state, &sides[1], environment)?;
                Ok(match comparison {
                    Comparison::Less => self.circuit.less(&left, &right),
                    _ => self.circuit.equal(&left, &right),
                })
            }
        }
    }

    fn in_goal(&mut self, atom: &Atom, environment: &Environment) -> Result<Lit, Stop> {
        if !self.claim.goals.open_predicates().contains(&atom.predicate) {
            return self.formula(0, &stated(self.claim.goals.asks_for(atom))?, environment);
        }
        self.of_terms(&atom.terms, environment, |this, arguments| {
            let found = this.universe.goal_atoms.get(&GroundAtom::new(atom.predicate, arguments));
            Ok(found.copied().unwrap_or(!this.circuit.yes))
        })
    }

    /// The state in which a predicate is computed.
    fn home(&self, state: StateId, predicate: PredicateId) -> StateId {
        self.states[state].homes.get(predicate.index()).copied().unwrap_or(0)
    }

    /// `None` for a fluent that can have no value.
    pub fn value(&self, state: StateId, fluent: &GroundAtom) -> Option<&Parts> {
        let own = &self.states[self.home(state, fluent.predicate)];
        own.values.get(fluent).or_else(|| self.universe.values.get(fluent))
    }

    fn atom(&mut self, state: StateId, atom: GroundAtom) -> Result<Lit, Stop> {
        let (domain, state) = (self.claim.domain, self.home(state, atom.predicate));
        if let Some(&known) = self.states[state].atoms.get(&atom) {
            return Ok(known);
        }
        if domain.predicate(atom.predicate).is_basic() {
            return Ok(self.universe.atoms.get(&atom).copied().unwrap_or(!self.circuit.yes));
        }
        if let Some(group) = domain.strata.recursive_group(atom.predicate) {
            if !self.states[state].begun.contains(&group[0]) {
                self.states[state].begun.push(group[0]);
                self.least_fixpoint(state, group)?;
            }
            // Those that are ill typed stay out of the rounds.
            return Ok(*self.states[state].atoms.entry(atom).or_insert(!self.circuit.yes));
        }
        let holds = self.derive(state, &atom)?;
        self.states[state].atoms.insert(atom, holds);
        Ok(holds)
    }

    fn derive(&mut self, state: StateId, atom: &GroundAtom) -> Result<Lit, Stop> {
        let predicate = self.claim.domain.predicate(atom.predicate);
        let Definition::Derived(body) = &predicate.definition else {
            unreachable!("an atom that is not basic has rules")
        };
        let typed = atom.arguments.iter().zip(&predicate.parameters);
        let typed = typed.map(|(&it, ty)| self.universe.has_type(it, ty, &mut self.circuit));
        let typed = typed.collect_vec();
        if typed.contains(&!self.circuit.yes) {
            return Ok(!self.circuit.yes);
        }
        let holds = self.formula(state, body, &bound(&predicate.variables(), &atom.arguments))?;
        Ok(self.circuit.and(typed.into_iter().chain([holds])))
    }

    /// Each round before the fixpoint adds an atom, so there are no more rounds than possible atoms.
    fn least_fixpoint(&mut self, state: StateId, group: &[PredicateId]) -> Result<(), Stop> {
        let (mut atoms, no) = (Vec::new(), !self.circuit.yes);
        for &predicate in group {
            let variables = self.claim.domain.predicate(predicate).variables();
            for (arguments, _) in self.tuples(state, &variables, &Formula::TRUE, &Vec::new())? {
                atoms.push(GroundAtom::new(predicate, arguments));
            }
        }
        let mut values = vec![no; atoms.len()];
        for round in 0.. {
            let own = &mut self.states[state];
            own.atoms.extend(atoms.iter().cloned().zip(values.iter().copied()));
            own.closures.retain(|id, _| !group.contains(id));
            if round > values.iter().filter(|&&it| it != no).count() {
                break;
            }
            values = atoms.iter().map(|atom| self.derive(state, atom)).try_collect()?;
        }
        Ok(())
    }

    /// Warshall's algorithm.
    fn closure(
        &mut self,
        state: StateId,
        predicate: PredicateId,
    ) -> Result<Rc<Vec<Vec<Lit>>>, Stop> {
        let (state, size) = (self.home(state, predicate), self.universe.sorts.len());
        if let Some(known) = self.states[state].closures.get(&predicate) {
            return Ok(known.clone());
        }
        let mut leads = vec![Vec::new(); size];
        for (a, b) in iproduct!(self.universe.objects(), self.universe.objects()) {
            let arguments = Tuple::from_slice(&[a, b]);
            leads[a.index()].push(self.atom(state, GroundAtom::new(predicate, arguments))?);
        }
        for (via, a) in iproduct!(0..size, 0..size).filter(|(via, a)| via != a) {
            self.tick()?;
            for b in
                (0..size).filter(|&b| b != via && leads[a][via] != !self.circuit.yes).collect_vec()
            {
                leads[a][b] = self.circuit.or_both(leads[a][b], leads[a][via], leads[via][b]);
            }
        }
        Ok(self.states[state].closures.entry(predicate).or_insert(Rc::new(leads)).clone())
    }

    /// A numeric feature or a named term.
    pub fn named(&mut self, state: StateId, id: PredicateId) -> Result<Number, Stop> {
        let state = self.home(state, id);
        if !self.states[state].numbers.contains_key(&id) {
            let number = self.number(state, self.claim.domain.quantity(id), &Vec::new())?;
            self.states[state].numbers.insert(id, number);
        }
        Ok(self.states[state].numbers[&id].clone())
    }
}
