//! A state, what a formula means in it, and what an action does to it.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::derived::Derivations;
use super::facts::{Change, Facts, ObjectSet};
use crate::limits::{Budget, Meter, Stop};
use crate::pddl::{
    Atom, Comparison, Domain, Formula, GroundAction, GroundAtom, ObjectId, PredicateId, Problem,
    Schema, Term, Tuple, Type, Variable, VariableId,
};

/// The objects of the variables of one action, goal or definition.
#[derive(Clone, Default)]
pub(super) struct Binding(SmallVec<[Option<ObjectId>; 8]>);

impl Binding {
    /// Variable i stands for argument i.
    pub fn of(arguments: &[ObjectId]) -> Binding {
        arguments.iter().copied().map(Some).collect()
    }

    pub fn get(&self, variable: VariableId) -> Option<ObjectId> {
        self.0.get(variable.index()).copied().flatten()
    }

    pub fn set(&mut self, variable: VariableId, object: Option<ObjectId>) {
        if self.0.len() <= variable.index() {
            self.0.resize(variable.index() + 1, None);
        }
        self.0[variable.index()] = object;
    }

    /// For variables that are bound.
    pub fn objects(&self, variables: &[Variable]) -> Tuple {
        variables.iter().map(|variable| self.get(variable.id).expect("it is bound")).collect()
    }

    /// The same with these variables bound too.
    pub fn with(&self, variables: &[Variable], objects: &[ObjectId]) -> Binding {
        let mut binding = self.clone();
        for (variable, &object) in variables.iter().zip(objects) {
            binding.set(variable.id, Some(object));
        }
        binding
    }
}

impl FromIterator<Option<ObjectId>> for Binding {
    fn from_iter<I: IntoIterator<Item = Option<ObjectId>>>(objects: I) -> Binding {
        Binding(objects.into_iter().collect())
    }
}

/// It borrows each formula for all its life, so an address identifies a formula or a variable.
pub(super) struct World<'a> {
    pub domain: &'a Domain,
    pub problem: &'a Problem,
    /// The objects that a retargeted goal's parameters stand for.
    pub parameters: &'a [ObjectId],
    pub meter: Meter<'a>,
    pub facts: Facts,
    pub derivations: Derivations<'a>,
    /// The objects of each type.
    pub extents: FxHashMap<&'a Type, ObjectSet>,
    /// For each variable, the position among its candidates of the last that ended a search.
    pub witnesses: FxHashMap<*const Variable, usize>,
}

impl<'a> World<'a> {
    pub fn initial(
        domain: &'a Domain,
        problem: &'a Problem,
        parameters: &'a [ObjectId],
        budget: &'a Budget,
    ) -> World<'a> {
        World {
            domain,
            problem,
            parameters,
            meter: Meter::new(budget),
            facts: Facts::initial(domain, problem),
            derivations: Derivations::default(),
            extents: FxHashMap::default(),
            witnesses: FxHashMap::default(),
        }
    }

    /// `None` for a variable that is not bound.
    pub fn known(&self, term: Term, binding: &Binding) -> Option<ObjectId> {
        match term {
            Term::Variable(variable) => binding.get(variable),
            Term::Object(object) => Some(object),
            Term::Parameter(position) => Some(self.parameters[position as usize]),
        }
    }

    fn object(&self, term: Term, binding: &Binding) -> ObjectId {
        self.known(term, binding).expect("a formula's free variables are bound")
    }

    pub fn ground(&self, atom: &Atom, binding: &Binding) -> GroundAtom {
        let arguments = atom.terms.iter().map(|&term| self.object(term, binding)).collect();
        GroundAtom::new(atom.predicate, arguments)
    }

    pub fn has_type(&self, object: ObjectId, ty: &Type) -> bool {
        self.domain.types.admits(ty, &self.problem.objects.list[object.index()].ty)
    }

    pub fn holds(&mut self, formula: &'a Formula, binding: &mut Binding) -> Result<bool, Stop> {
        self.meter.spend(1)?;
        Ok(match formula {
            Formula::Atom(atom) => {
                self.is_true(atom.predicate, &self.ground(atom, binding).arguments)?
            }
            Formula::Equal(a, b) => self.object(*a, binding) == self.object(*b, binding),
            Formula::Precedes(a, b) => self.object(*a, binding) < self.object(*b, binding),
            Formula::HasType(term, ty) => self.has_type(self.object(*term, binding), ty),
            Formula::Not(inner) => !self.holds(inner, binding)?,
            Formula::And(parts) => self.all_hold(parts, binding)?,
            Formula::Or(parts) => {
                for part in parts {
                    if self.holds(part, binding)? {
                        return Ok(true);
                    }
                }
                false
            }
            Formula::Exists(variables, body) => {
                self.remembered(formula, |world| world.exists(variables, body, binding))?
            }
            Formula::Closure(atom) => {
                let ends = self.ground(atom, binding).arguments;
                self.leads(atom.predicate, ends[0], ends[1])?
            }
            Formula::Compare(comparison, sides) => {
                let (left, right) =
                    (self.value(&sides[0], binding)?, self.value(&sides[1], binding)?);
                match comparison {
                    Comparison::Less => left < right,
                    Comparison::Equal => left == right,
                }
            }
            Formula::Numeric(order, sides) => {
                order.holds(self.exact(&sides[0], binding)?, self.exact(&sides[1], binding)?)
            }
            Formula::InGoal(_) => unreachable!("no action or goal depends on the goal"),
        })
    }

    pub fn all_hold(
        &mut self,
        formulas: impl IntoIterator<Item = &'a Formula>,
        binding: &mut Binding,
    ) -> Result<bool, Stop> {
        for formula in formulas {
            if !self.holds(formula, binding)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub fn is_true(
        &mut self,
        predicate: PredicateId,
        arguments: &[ObjectId],
    ) -> Result<bool, Stop> {
        if self.domain.predicate(predicate).is_basic() {
            Ok(self.facts.contains(predicate, arguments))
        } else {
            self.is_derived(predicate, arguments)
        }
    }

    pub fn schema(&self, action: &GroundAction) -> &'a Schema {
        &self.domain.schemas[action.schema.index()]
    }

    /// The position of the first argument that does not have the type of its parameter.
    pub fn mistyped(&self, schema: &Schema, arguments: &[ObjectId]) -> Option<usize> {
        let mut pairs = arguments.iter().zip(&schema.parameters);
        pairs.position(|(&object, parameter)| !self.has_type(object, &parameter.ty))
    }

    /// Applies an applicable action, and gives the change that undoes it.
    pub fn apply(&mut self, action: &GroundAction) -> Result<Change, Stop> {
        let (mut change, mut binding) = (Change::default(), Binding::of(&action.arguments));
        let most = self.meter.budget.limits.ground_size();
        for effect in self.schema(action).effects_to_apply() {
            self.for_each(&effect.variables, &effect.condition, &mut binding, |world, binding| {
                let ground = |atom| world.ground(atom, binding);
                change.deletes.extend(effect.deletes.iter().map(ground));
                change.adds.extend(effect.adds.iter().map(ground));
                if change.deletes.len() + change.adds.len() > most {
                    return Err(Stop::ground_size(most));
                }
                Ok(())
            })?;
        }
        for (fluent, new) in self.new_values(action)? {
            let old = self.facts.value(&fluent);
            change.deletes.extend(old.map(|old| fluent.clone().with_value(Some(old))));
            change.adds.push(fluent.with_value(Some(new)));
        }
        self.derivations.make_room();
        Ok(self.facts.apply(change))
    }
}
