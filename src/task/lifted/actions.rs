//! The applicable actions of the current state, and moving from state to state.

use std::rc::Rc;

use super::Interpreter;
use super::expression::ExactCalculation;
use super::plan::{Query, Slot, Step, Table};
use super::planner::{Planner, Scope};
use crate::limits::Stop;
use crate::pddl::{Atom, Dependence, GroundAction, GroundAtom, PredicateId, SchemaId, UpdateKind};
use crate::task::Change;
use crate::task::transition::NewValues;

type Heads = Vec<(PredicateId, Vec<Slot>)>;

pub(super) struct SchemaPlan {
    applicable: Query,
    /// Takes the arguments as inputs, as do the effects.
    precondition: Query,
    /// For each effect: its bindings, its deletes and its adds.
    effects: Vec<(Vec<Step>, Heads, Heads)>,
    updates: Vec<UpdatePlan>,
}

struct UpdatePlan {
    bindings: Vec<Step>,
    function: PredicateId,
    arguments: Vec<Slot>,
    kind: UpdateKind,
    amount: ExactCalculation,
}

impl Interpreter<'_> {
    fn schema_plan(&mut self, id: SchemaId) -> Rc<SchemaPlan> {
        let schema = &self.domain.schemas[id.index()];
        let plan = |this: &mut Self| {
            let applicable = this.query(&[], &schema.parameters, &schema.precondition);
            let tracked = this.tracked.clone();
            let mut planner = Planner::new(this);
            let (scope, inputs) = planner
                .given(&Scope::default(), schema.parameters.iter().map(|variable| variable.id));
            let precondition = Query {
                inputs,
                outputs: Vec::new(),
                steps: planner.steps(&schema.precondition, &scope, &[]),
            };
            let effects = schema.effects_to_apply().iter().map(|effect| {
                let (scope, slots) = planner.declare(&scope, &effect.variables);
                let heads = |atoms: &[Atom]| {
                    atoms.iter().map(|atom| (atom.predicate, planner.slots(atom, &scope))).collect()
                };
                let (deletes, adds) = (heads(&effect.deletes), heads(&effect.adds));
                (planner.steps(&effect.condition, &scope, &slots), deletes, adds)
            });
            let effects = effects.collect();
            let updates = schema.updates().iter().filter(|it| tracked.has(it.target.predicate));
            let updates = updates.map(|update| {
                let (scope, slots) = planner.declare(&scope, &update.variables);
                UpdatePlan {
                    bindings: planner.steps(&update.condition, &scope, &slots),
                    function: update.target.predicate,
                    arguments: planner.slots(&update.target, &scope),
                    kind: update.kind,
                    amount: planner.exact(&update.amount, &scope),
                }
            });
            SchemaPlan { applicable, precondition, effects, updates: updates.collect() }
        };
        self.cached(|plans| plans.schemas.entry(id).or_default(), plan)
    }

    /// Appends the applicable ground actions of one schema.
    pub fn applicable_of(
        &mut self,
        schema: SchemaId,
        into: &mut Vec<GroundAction>,
    ) -> Result<(), Stop> {
        let plan = self.schema_plan(schema);
        let limit = self.meter.budget.limits.ground_actions;
        self.solve(&plan.applicable, &[], &mut |arguments| {
            into.push(GroundAction { schema, arguments: arguments.into() });
            if into.len() > limit { Err(Stop::ground_actions(limit)) } else { Ok(()) }
        })
    }

    pub fn applicable(&mut self) -> Result<Vec<GroundAction>, Stop> {
        let mut actions = Vec::new();
        for schema in (0..self.domain.schemas.len()).map(SchemaId::new) {
            self.applicable_of(schema, &mut actions)?;
        }
        Ok(actions)
    }

    /// For an action whose arguments have the right types.
    pub fn is_applicable(&mut self, action: &GroundAction) -> Result<bool, Stop> {
        let plan = self.schema_plan(action.schema);
        self.holds(&plan.precondition, &action.arguments)
    }

    pub(super) fn change_of(&mut self, action: &GroundAction) -> Result<Change, Stop> {
        let plan = self.schema_plan(action.schema);
        let mut change = Change::default();
        self.load(&plan.precondition.inputs, &action.arguments);
        for (steps, deletes, adds) in &plan.effects {
            let mut note = |this: &mut Self| {
                let ground = |(predicate, slots): &(PredicateId, Vec<Slot>)| {
                    GroundAtom::new(*predicate, this.tuple(slots))
                };
                change.deletes.extend(deletes.iter().map(ground));
                change.adds.extend(adds.iter().map(ground));
                this.spend(6 * (deletes.len() + adds.len()) as u64)?;
                this.check_size(change.deletes.len() + change.adds.len()).map(|()| false)
            };
            self.guarded(|this| this.run(steps, &mut note))?;
        }
        for atoms in [&mut change.deletes, &mut change.adds] {
            atoms.sort_unstable();
            atoms.dedup();
        }
        change
            .deletes
            .retain(|atom| self.is_true(atom) && change.adds.binary_search(atom).is_err());
        change.adds.retain(|atom| !self.is_true(atom));
        if !plan.updates.is_empty() {
            self.add_updates(&plan.updates, &mut change)?;
        }
        Ok(change)
    }

    /// For the action whose arguments are loaded.
    fn add_updates(&mut self, updates: &[UpdatePlan], change: &mut Change) -> Result<(), Stop> {
        let mut values = NewValues::default();
        for UpdatePlan { bindings, function, arguments, kind, amount } in updates {
            let mut note = |this: &mut Self| {
                let Some(amount) = this.exact(amount)?.number() else { return Ok(false) };
                let fluent = GroundAtom::new(*function, this.tuple(arguments));
                let old = this.value_of(&fluent);
                values.note(fluent, *kind, amount, old).map_err(|stop| this.halt(stop))?;
                this.spend(6 + values.0.len() as u64).map(|()| false)
            };
            self.guarded(|this| this.run(bindings, &mut note))?;
        }
        for (fluent, new) in values.0 {
            match self.value_of(&fluent) {
                Some(old) if old == new => continue,
                Some(old) => change.deletes.push(fluent.clone().with_value(Some(old))),
                None => {}
            }
            change.adds.push(fluent.with_value(Some(new)));
        }
        change.deletes.sort_unstable();
        change.adds.sort_unstable();
        Ok(())
    }

    pub fn apply(&mut self, change: &Change) {
        self.replace(&change.deletes, &change.adds);
    }

    pub fn undo(&mut self, change: &Change) {
        self.replace(&change.adds, &change.deletes);
    }

    fn replace(&mut self, old: &[GroundAtom], new: &[GroundAtom]) {
        old.iter().for_each(|atom| {
            self.relation_mut(Table::State, atom.predicate).remove(&atom.arguments)
        });
        for atom in new {
            self.relation_mut(Table::State, atom.predicate).put(&atom.arguments, atom.number());
        }
        self.meter.count(4 * (old.len() + new.len()) as u64);
        self.forget(Dependence::State);
    }
}
