//! Puts the abstract actions on the two routes of Q+_F: the shortcut and the stack.

use super::analysis::Analysis;
use super::builder::Builder;
use super::retries::Retries;
use super::shortcut::Shortcut;
use super::stack::Stack;
use super::task::{Predicate, Schema, Term, Variable};
use crate::limits::Stop;
use crate::qnp::ActionId;

pub(super) struct Routes<'a> {
    pub analysis: &'a Analysis,
    pub shortcut: Option<&'a Shortcut>,
    pub stack: Option<Stack>,
    pub retries: Retries,
    /// Whether there are both routes.
    pub forks: bool,
}

impl Routes<'_> {
    pub fn add_actions(&self, builder: &mut Builder) -> Result<(), Stop> {
        for &action in &self.analysis.usable {
            let looping = self.analysis.looping.contains(&action);
            if looping && builder.qnp.lowered(action).next().is_some() {
                self.add_lowering(builder, action)?;
            } else {
                self.add_shared(builder, action)?;
            }
        }
        if let Some(shortcut) = self.shortcut.filter(|shortcut| shortcut.waivers) {
            add_waiver(builder, shortcut)?;
        }
        if self.forks {
            add_choice_of_route(builder, self.stack.as_ref())?;
        } else {
            builder.task.init.extend(self.stack.as_ref().map(|stack| stack.empty().atom));
        }
        Ok(())
    }

    /// The action as in Q'_F, with what it does to the tries of open actions.
    fn projection(&self, builder: &Builder, action: ActionId) -> Schema {
        let mut schema = builder.projection(action);
        match self.analysis.is_progress(builder.qnp, action) {
            true => self.retries.refund(&mut schema),
            false => self.retries.charge(&mut schema, action),
        }
        schema
    }

    /// An action that lowers contested numbers has a form for each route.
    fn add_lowering(&self, builder: &mut Builder, action: ActionId) -> Result<(), Stop> {
        if self.shortcut.is_some_and(|shortcut| shortcut.actions.contains(&action)) {
            let mut schema = self.projection(builder, action);
            self.obey_locks(&mut schema, action);
            if self.stack.is_some() {
                schema.precondition.push(!Predicate::UsesStack.of(&[]));
            }
            builder.add(schema, 1)?;
        }
        if let Some(stack) = &self.stack {
            let (qnp, mut schema) = (builder.qnp, self.projection(builder, action));
            self.spare_stacked(builder, &mut schema, action);
            for number in qnp.lowered(action) {
                stack.add_lowering(builder, schema.clone(), number)?;
            }
        }
        Ok(())
    }

    /// One form serves both routes, as the atoms of the route not taken stay false.
    fn add_shared(&self, builder: &mut Builder, action: ActionId) -> Result<(), Stop> {
        let mut schema = self.projection(builder, action);
        self.obey_locks(&mut schema, action);
        match &self.stack {
            Some(_) if self.analysis.looping.contains(&action) => {
                self.spare_stacked(builder, &mut schema, action);
            }
            Some(stack) => schema.effect.extend(stack.reset_root()),
            None => {}
        }
        builder.add(schema, 1)
    }

    fn obey_locks(&self, schema: &mut Schema, action: ActionId) {
        let Some(shortcut) = self.shortcut else { return };
        let locked = |ranks| shortcut.numbers(ranks).map(|it| Predicate::Locked.of(&[it.into()]));
        let locking = shortcut.locking(action);
        schema.precondition.extend(locked(locking.needs_unlocked).map(|lock| !lock));
        schema.effect.extend(locked(locking.locks).chain(locked(locking.unlocks).map(|it| !it)));
        let renewed = shortcut.numbers(locking.unlocks).filter(|_| shortcut.waivers);
        schema.effect.extend(renewed.map(|number| !Predicate::Waived.of(&[number.into()])));
        if self.forks {
            schema.effect.push(Predicate::Committed.of(&[]));
        }
    }

    fn spare_stacked(&self, builder: &Builder, schema: &mut Schema, action: ActionId) {
        let raised = builder.qnp.raised(action).filter(|it| self.analysis.contested.contains(it));
        schema.precondition.extend(raised.map(|number| !Predicate::Stacked.of(&[number.into()])));
    }
}

fn add_waiver(builder: &mut Builder, shortcut: &Shortcut) -> Result<(), Stop> {
    let number = [Term::Variable(Variable::N)];
    let (locked, waived) = (Predicate::Locked.of(&number), Predicate::Waived.of(&number));
    let mut waive = builder.auxiliary("waive", "Unlocks ?n, once.");
    waive.parameters.push(Variable::N);
    (waive.precondition, waive.effect) = (vec![locked, !waived], vec![!locked, waived]);
    builder.add(waive, shortcut.lockable().count_ones() as usize)
}

/// The shortcut is taken by default, so that it costs no step. The choice is for good: a planner
/// that meets a dead end there goes back, and does not wander off among the counters.
fn add_choice_of_route(builder: &mut Builder, stack: Option<&Stack>) -> Result<(), Stop> {
    let committed = Predicate::Committed.of(&[]);
    let name = if stack.is_some() { "use-stack" } else { "use-retries" };
    let mut choice = builder.auxiliary(name, "As a first step, leaves the shortcut.");
    choice.precondition = [!committed].into_iter().chain(builder.started).collect();
    choice.effect = vec![committed, Predicate::UsesStack.of(&[])];
    choice.effect.extend(stack.map(Stack::empty));
    builder.add(choice, 1)
}
