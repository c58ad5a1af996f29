//! Images and preimages of sets of valuations.
//!
//! No second copy of the variables is needed, since each feature's new value depends at most on its
//! own old one. For `n>0 → n↓ p`, the image of `S` is `(∃n,p. S ∧ n>0) ∧ p`, and the valuations that
//! must lead into `T` are `n>0 ∧ ∀n. T[p]`.

use oxidd::{BooleanFunction, BooleanFunctionQuant, BooleanOperator};

use super::{Choice, Set, Space};
use crate::limits::Stop;
use crate::qnp::{ActionId, Alternative, Literal};

/// An action, as the cubes that its images need.
pub(super) struct Transitions {
    precondition: Set,
    alternatives: Vec<Cubes>,
}

struct Cubes {
    /// The precondition.
    needs: Set,
    /// The changes with one outcome.
    certain: Set,
    /// The variables that take either value.
    free: Set,
    /// The variables of `certain` and `free`.
    changed: Set,
    /// Each variable that keeps its value or takes a given one, and that literal.
    drifting: Vec<(Set, Set)>,
}

impl Space<'_> {
    pub(super) fn transitions(&self, action: ActionId) -> Result<Transitions, Stop> {
        let action = self.qnp.action(action);
        let precondition = self.cube(action.precondition.iter().copied())?;
        let alternatives = action.effect.alternatives().iter();
        let alternatives = alternatives.map(|it| self.cubes(&precondition, it));
        Ok(Transitions { alternatives: alternatives.collect::<Result<_, _>>()?, precondition })
    }

    fn cubes(&self, precondition: &Set, alternative: &Alternative) -> Result<Cubes, Stop> {
        let (mut certain, mut free, mut drifting) = (Vec::new(), Vec::new(), Vec::new());
        for &(feature, change) in &alternative.changes {
            let literal = |value| Literal::new(feature, value);
            match (change.certain(), change.drift()) {
                (Some(value), _) => certain.push(literal(value)),
                (_, Some(to)) => {
                    drifting.push((self.cube([literal(true)])?, self.cube([literal(to)])?));
                }
                _ => free.push(literal(true)),
            }
        }
        let changed = certain.iter().chain(&free).map(|it| Literal::new(it.feature, true));
        Ok(Cubes {
            needs: precondition.clone(),
            certain: self.cube(certain.iter().copied())?,
            free: self.cube(free.iter().copied())?,
            changed: self.cube(changed)?,
            drifting,
        })
    }

    fn cubes_of(&self, choice: &Choice) -> impl Iterator<Item = &Cubes> {
        let alternatives = &self.actions[&choice.action].alternatives;
        choice.ids().map(|id| &alternatives[id.index as usize])
    }

    /// The members of `set` in which the action's precondition holds.
    pub fn applicable(&self, action: ActionId, set: &Set) -> Result<Set, Stop> {
        self.account()?;
        set.and(&self.actions[&action].precondition)
    }

    /// The outcomes in those members of `from` where the action is applicable. Here and below, the
    /// choice gives only the action and its alternatives.
    pub fn image(&self, choice: &Choice, from: &Set) -> Result<Set, Stop> {
        self.cubes_of(choice).try_fold(self.none.clone(), |all, cubes| {
            self.account()?;
            let Cubes { needs, certain, changed, drifting, .. } = cubes;
            let rest = Set(from.0.apply_exists(BooleanOperator::And, &needs.0, &changed.0)?);
            let mut image = rest.and(certain)?;
            for (variable, literal) in drifting {
                image = image.or(&Set(image.0.exists(&variable.0)?).and(literal)?)?;
            }
            all.or(&image)
        })
    }

    /// Where the action is applicable and has some outcome in `to`.
    pub fn may_lead(&self, choice: &Choice, to: &Set) -> Result<Set, Stop> {
        self.cubes_of(choice).try_fold(self.none.clone(), |all, cubes| {
            self.account()?;
            let mut sources = to.0.restrict(&cubes.certain.0)?.exists(&cubes.free.0)?;
            for (_, literal) in &cubes.drifting {
                sources = sources.or(&sources.restrict(&literal.0)?)?;
            }
            all.or(&Set(sources).and(&cubes.needs)?)
        })
    }

    /// Where the action is applicable and has every outcome in `to`. It is not for rules, which leave
    /// nothing to choose.
    pub fn must_lead(&self, choice: &Choice, to: &Set) -> Result<Set, Stop> {
        self.cubes_of(choice).try_fold(self.all.clone(), |all, cubes| {
            self.account()?;
            let mut sources = to.0.restrict(&cubes.certain.0)?.forall(&cubes.free.0)?;
            for (_, literal) in &cubes.drifting {
                sources = sources.and(&sources.restrict(&literal.0)?)?;
            }
            all.and(&Set(sources).and(&cubes.needs)?)
        })
    }
}
