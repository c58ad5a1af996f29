//! The start of a durative action: regression through it, and one effect that does what it and the end do.
//!
//! If the start has `(not (at ?r ?from))`, then `(over all (at ?r ?x))` holds exactly if `(at ?r ?x)` held before and
//! `?x` is not `?from`. If it has `(decrease (fuel ?r) 2)`, then `(fuel ?r)` at the end is `(+ (fuel ?r) -2)`.

use super::Scope;
use super::effect::Effects;
use super::unsupported::unsupported;
use crate::pddl::{
    Atom, Definition, Effect, Expression, Footprint, Formula, Operation, PredicateId, Substitution,
    Term, Update, UpdateKind, Variable, VariableId,
};
use crate::syntax::{Diagnostic, Expr};

/// Definitions that are written out may grow exponentially, so the parts of one action are bounded.
const MOST_PARTS: usize = 100_000;
/// And so is their depth, since formulas are evaluated by recursion.
const MOST_UNFOLDED: usize = 16;

/// Why a derived predicate cannot be regressed.
pub(super) enum Fault {
    Recursive,
    TooLarge,
}

impl Fault {
    pub fn at(self, place: &Expr) -> Diagnostic {
        let kind = match self {
            Fault::Recursive => "recursive predicates",
            Fault::TooLarge => "conditions of this size",
        };
        unsupported(place, &format!("{kind} that an action changes at its start and reads later"))
    }
}

pub(super) struct Start {
    effects: Effects,
    duration: Expression,
    /// The derived predicates that are being written out.
    unfolding: Vec<PredicateId>,
    parts: usize,
}

/// An effect as it bears on one atom or fluent: for the bindings of `variables` that satisfy `condition`.
struct Hit {
    variables: Vec<Variable>,
    condition: Formula,
    amount: Expression,
}

impl Hit {
    /// `None` if the effect's atom cannot be the wanted one.
    fn of(
        (variables, condition, own): (&[Variable], &Formula, &Atom),
        amount: &Expression,
        wanted: &Atom,
        scope: &mut Scope,
    ) -> Option<Hit> {
        if own.predicate != wanted.predicate {
            return None;
        }
        let mut fresh = |ty| scope.fresh(ty);
        let mut copy = Substitution::new([], &mut fresh);
        let (variables, own) = (copy.rename(variables), copy.atom(own));
        let (mut parts, amount) = (vec![copy.formula(condition)], copy.expression(amount));
        for (&a, &b) in own.terms.iter().zip(&wanted.terms).filter(|(a, b)| a != b) {
            if matches!((a, b), (Term::Object(_), Term::Object(_))) {
                return None;
            }
            parts.push(Formula::Equal(a, b));
        }
        Some(Hit { variables, condition: Formula::and(parts), amount })
    }

    fn happens(&self) -> Formula {
        Formula::exists(self.variables.clone(), self.condition.clone())
    }

    /// The sum of its amounts.
    fn total(self) -> Expression {
        match self.condition {
            _ if !self.variables.is_empty() => {
                Expression::fold(None, self.variables, self.condition, self.amount)
            }
            condition if condition == Formula::TRUE => self.amount,
            condition => Expression::choice(condition, [self.amount, Expression::ZERO]),
        }
    }
}

fn all(parts: impl IntoIterator<Item = Formula>) -> Formula {
    let parts: Vec<_> = parts.into_iter().collect();
    if parts.contains(&Formula::FALSE) { Formula::FALSE } else { Formula::and(parts) }
}

fn any(parts: impl IntoIterator<Item = Formula>) -> Formula {
    let parts: Vec<_> = parts.into_iter().collect();
    if parts.contains(&Formula::TRUE) { Formula::TRUE } else { Formula::or(parts) }
}

fn plus(first: Expression, hits: Vec<Hit>) -> Expression {
    if hits.is_empty() {
        return first;
    }
    Expression::Apply(
        Operation::Add,
        [first].into_iter().chain(hits.into_iter().map(Hit::total)).collect(),
    )
}

impl Effects {
    /// Holds where they add the atom, or where they delete it.
    fn set(&self, wanted: &Atom, value: bool, scope: &mut Scope) -> Formula {
        let mut ways = Vec::new();
        for Effect { variables, condition, deletes, adds } in &self.on_atoms {
            for own in if value { adds } else { deletes } {
                let hit = Hit::of((variables, condition, own), &Expression::ZERO, wanted, scope);
                ways.extend(hit.as_ref().map(Hit::happens));
            }
        }
        any(ways)
    }

    fn hits(&self, fluent: &Atom, kind: UpdateKind, scope: &mut Scope) -> Vec<Hit> {
        let updates = self.updates.iter().filter(|it| it.kind == kind);
        let hit = |it: &Update| {
            Hit::of((&it.variables, &it.condition, &it.target), &it.amount, fluent, scope)
        };
        updates.filter_map(hit).collect()
    }

    fn assign(&self, fluent: &Atom, scope: &mut Scope) -> Formula {
        any(self.hits(fluent, UpdateKind::Assign, scope).iter().map(Hit::happens))
    }

    fn may_change(&self, footprint: &Footprint) -> bool {
        let atoms = self.on_atoms.iter().flat_map(|it| it.adds.iter().chain(&it.deletes));
        atoms.chain(self.updates.iter().map(|it| &it.target)).any(|it| footprint.has(it.predicate))
    }
}

impl Start {
    pub fn new(effects: Effects, duration: Expression) -> Start {
        Start { effects, duration, unfolding: Vec::new(), parts: 0 }
    }

    pub fn updates(&self) -> &[Update] {
        &self.effects.updates
    }

    /// Holds before the start exactly if the formula holds after it.
    pub fn regress(&mut self, formula: &Formula, scope: &mut Scope) -> Result<Formula, Fault> {
        self.parts += 1 + self.effects.on_atoms.len() + self.effects.updates.len();
        if self.parts > MOST_PARTS || self.unfolding.len() > MOST_UNFOLDED {
            return Err(Fault::TooLarge);
        }
        let mut each = |parts: &[Formula]| {
            parts.iter().map(|part| self.regress(part, scope)).collect::<Result<Vec<_>, _>>()
        };
        Ok(match formula {
            Formula::And(parts) => all(each(parts)?),
            Formula::Or(parts) => any(each(parts)?),
            Formula::Not(inner) => !self.regress(inner, scope)?,
            Formula::Exists(variables, body) => {
                Formula::exists(variables.clone(), self.regress(body, scope)?)
            }
            Formula::Numeric(order, sides) => Formula::Numeric(
                *order,
                Box::new(sides.each_ref().map(|side| self.value_after(side, scope))),
            ),
            Formula::Atom(atom) if scope.domain.is_function(atom.predicate) => {
                any([self.effects.assign(atom, scope), formula.clone()])
            }
            Formula::Atom(atom) if scope.domain.predicate(atom.predicate).is_basic() => {
                let stays = all([formula.clone(), !self.effects.set(atom, false, scope)]);
                any([self.effects.set(atom, true, scope), stays])
            }
            Formula::Atom(atom)
                if self.effects.may_change(&Footprint::of_formula(formula, scope.domain)) =>
            {
                self.regress_derived(atom, scope)?
            }
            _ => formula.clone(),
        })
    }

    fn regress_derived(&mut self, atom: &Atom, scope: &mut Scope) -> Result<Formula, Fault> {
        let predicate = scope.domain.predicate(atom.predicate);
        let Definition::Derived(body) = &predicate.definition else { return Ok(Formula::FALSE) };
        if self.unfolding.contains(&atom.predicate) {
            return Err(Fault::Recursive);
        }
        let arguments = (0..).map(VariableId).zip(atom.terms.iter().copied());
        let body = Substitution::new(arguments, &mut |ty| scope.fresh(ty)).formula(body);
        let typed = atom.terms.iter().zip(&predicate.parameters).filter(|(_, ty)| !ty.is_object());
        let types = typed.map(|(&term, ty): (&Term, _)| Formula::HasType(term, ty.clone()));
        self.unfolding.push(atom.predicate);
        let body = self.regress(&body, scope)?;
        self.unfolding.pop();
        Ok(all(types.chain([body])))
    }

    /// Has the value before the start that the expression has after it.
    fn value_after(&self, expression: &Expression, scope: &mut Scope) -> Expression {
        match expression {
            Expression::TotalTime => self.duration.clone(),
            Expression::Apply(operation, operands) => Expression::Apply(
                *operation,
                operands.iter().map(|it| self.value_after(it, scope)).collect(),
            ),
            Expression::Function(fluent) => {
                let mut value =
                    plus(expression.clone(), self.effects.hits(fluent, UpdateKind::Add, scope));
                for hit in self.effects.hits(fluent, UpdateKind::Assign, scope) {
                    value = match hit.happens() {
                        happens if happens == Formula::TRUE => hit.amount,
                        happens if hit.variables.is_empty() => {
                            Expression::choice(happens, [hit.amount, value])
                        }
                        happens => Expression::choice(happens, [hit.total(), value]),
                    };
                }
                value
            }
            _ => expression.clone(),
        }
    }

    /// Makes effects of the end read the state before the start.
    pub fn regress_effects(
        &mut self,
        effects: &mut Effects,
        scope: &mut Scope,
    ) -> Result<(), Fault> {
        for condition in effects.conditions() {
            *condition = self.regress(condition, scope)?;
        }
        let costs = effects.costs.iter_mut().filter_map(|it| it.amount.as_mut().ok());
        for amount in costs.chain(effects.updates.iter_mut().map(|it| &mut it.amount)) {
            *amount = self.value_after(amount, scope);
        }
        Ok(())
    }

    /// What it does together with an end whose effects have been regressed.
    pub fn followed_by(self, end: Effects, scope: &mut Scope) -> Effects {
        let (start, mut both) = (&self.effects, Effects::default());
        for Effect { variables, condition, deletes, adds } in &start.on_atoms {
            both.set_under(variables, condition.clone(), deletes, &[]);
            for atom in adds {
                let stays = all([condition.clone(), !end.set(atom, false, scope)]);
                both.set_under(variables, stays, &[], std::slice::from_ref(atom));
            }
        }
        for Effect { variables, condition, deletes, adds } in &end.on_atoms {
            both.set_under(variables, condition.clone(), deletes, adds);
        }
        for update in &start.updates {
            let condition = all([update.condition.clone(), !end.assign(&update.target, scope)]);
            let later = match update.kind {
                UpdateKind::Assign => end.hits(&update.target, UpdateKind::Add, scope),
                UpdateKind::Add => Vec::new(),
            };
            both.updates.push(Update {
                condition,
                amount: plus(update.amount.clone(), later),
                ..update.clone()
            });
        }
        for mut update in end.updates {
            if update.kind == UpdateKind::Add {
                update.condition = all([update.condition, !start.assign(&update.target, scope)]);
            }
            both.updates.push(update);
        }
        both.updates.retain(|update| update.condition != Formula::FALSE);
        Effects { costs: [self.effects.costs, end.costs].concat(), ..both }
    }
}

impl Effects {
    /// Effects with the same condition become one, as in an ordinary action.
    fn set_under(
        &mut self,
        variables: &[Variable],
        condition: Formula,
        deletes: &[Atom],
        adds: &[Atom],
    ) {
        if condition == Formula::FALSE || deletes.is_empty() && adds.is_empty() {
            return;
        }
        match self
            .on_atoms
            .iter_mut()
            .find(|it| it.variables == variables && it.condition == condition)
        {
            Some(same) => {
                same.deletes.extend_from_slice(deletes);
                same.adds.extend_from_slice(adds);
            }
            None => {
                let (variables, deletes, adds) =
                    (variables.to_vec(), deletes.to_vec(), adds.to_vec());
                self.on_atoms.push(Effect { variables, condition, deletes, adds });
            }
        }
    }
}
