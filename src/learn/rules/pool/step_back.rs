//! Regresses a subgoal through one step of a plan.
//!
//! Two variables become one only where the step ties them: it achieves the literal of one with an effect on the other,
//! or needs the very atom that is needed later. Objects that are the same by chance stay apart.

use itertools::{Itertools, iproduct};

use super::normal::{Effect, atom};
use super::regress::Open;
use super::shift::Step;
use super::witness::Witness;
use super::{Regression, Role};
use crate::limits::Stop;
use crate::pddl::analysis::{Inequality, Literal, Relation, variable};
use crate::pddl::{ObjectId, Term};

/// The literals that are traced to effects in one step, and the solutions of a case that are compared. A recursive
/// definition could give ever more.
const MOST_TRACED: usize = 40;

impl Regression<'_> {
    /// Replaces the `achieved` literals, which the subgoal no longer has, by what the step needs to achieve them.
    /// Gives whether a query can say that.
    pub(super) fn step_back(
        &mut self,
        open: &mut Open,
        time: usize,
        mut achieved: Vec<Literal>,
        is_exact: bool,
    ) -> Result<bool, Stop> {
        let (domain, action) = (self.pool.domain(), &self.plan[time].action);
        let (normal, witness) =
            (&self.pool.normal.actions[action.schema.index()], &mut open.witness);
        let lasting = open.fixed..witness.query.literals.len();
        let argument = |at: usize| action.arguments.get(at).copied();
        let Some(needs) = self.before.witness(&normal.precondition, argument)? else {
            return Ok(false);
        };
        let mut parameters = witness.include(&needs, |_| None, domain);
        parameters.truncate(action.arguments.len());
        let plain_effects = |parameters: &[Term]| {
            let plain =
                normal.effects.iter().filter(|it| it.condition.types.len() == parameters.len());
            plain.map(|it| it.literal.substituted(|at| parameters[at])).collect_vec()
        };
        if is_exact {
            achieved.extend(self.endangered(&plain_effects(&parameters), witness)?);
        }
        let traced_from = witness.query.literals.len();
        let mut step =
            Step { updates: &normal.updates, parameters: &parameters, equations: Vec::new() };
        for at in lasting.clone() {
            if let Some(inequality) = Inequality::of(&witness.query.literals[at]) {
                let Some(before) = self.shifted(inequality, &mut step, witness)? else {
                    return Ok(false);
                };
                witness.query.literals[at] = before;
            }
        }
        if let Some(amount) = open.falling.take() {
            let Some(rise) = self.rise(&amount, &mut step, witness)? else { return Ok(false) };
            witness
                .query
                .literals
                .push(Inequality { slack: rise.negated(), is_strict: true }.literal());
        }
        for traced in 0.. {
            let Some(literal) = achieved.pop() else { break };
            let is_traced = match self.pool.normal.cases_of(&literal) {
                _ if traced == MOST_TRACED => false,
                Some(_) => self.unfold(&literal, witness, &mut achieved)?,
                None => match Inequality::of(&literal) {
                    Some(inequality) => {
                        let before = self.shifted(inequality, &mut step, witness)?;
                        witness.query.literals.extend(before.clone());
                        before.is_some()
                    }
                    None => {
                        let cause = self.cause(&literal, &normal.effects, &parameters, witness)?;
                        step.equations.extend(cause.iter().flatten().copied().zip(literal.terms));
                        cause.is_some()
                    }
                },
            };
            if !is_traced {
                return Ok(false);
            }
        }
        let mut equations = step.equations;
        let (old, new) = witness.query.literals.split_at(lasting.end);
        for (old, new) in iproduct!(old, new).filter(|it| it.0.is_fluent(domain)) {
            if witness.ground(old) == witness.ground(new) {
                equations.extend(old.terms.iter().copied().zip(new.terms.iter().copied()));
            }
        }
        witness.query.unify(equations, &mut parameters, &domain.types);
        if is_exact {
            let mut needed_later = witness.query.literals[lasting].to_vec();
            for literal in &witness.query.literals[traced_from..] {
                if literal.is_fluent(domain) && self.after.holds(&witness.ground(literal))? {
                    needed_later.push(literal.clone());
                }
            }
            for effect in plain_effects(&parameters) {
                let apart = needed_later.iter().filter_map(|it| self.apart(it, &effect, witness));
                let apart = apart.collect_vec();
                witness.query.literals.extend(apart);
                let measures = open.measure.into_iter().chain(self.kept.clone());
                for measure in measures.filter(|&it| {
                    !matches!(
                        self.pool.measures[it].role,
                        Role::Way { .. } | Role::LeftBehind { .. } | Role::Reserve { .. }
                    )
                }) {
                    let harmless = self.harmless(&effect, measure, witness)?;
                    witness.query.literals.extend(harmless);
                }
            }
        }
        Ok(true)
    }

    /// For a derived literal. If it is positive, a case of it holds afterwards. If not, one held before, and the step
    /// ends it. The literals that the step achieves for that are added to `achieved`.
    fn unfold(
        &mut self,
        literal: &Literal,
        witness: &mut Witness,
        achieved: &mut Vec<Literal>,
    ) -> Result<bool, Stop> {
        let cases = self.pool.normal.cases_of(literal).unwrap_or_default();
        let (holding, other) = match literal.positive {
            true => (&mut self.after, &mut self.before),
            false => (&mut self.before, &mut self.after),
        };
        // The case that owes the most to the step asks the least of the state before it.
        let (arguments, mut best) = (witness.arguments(literal), None);
        for case in cases {
            for own in holding.witnesses(case, |at| arguments.get(at).copied(), MOST_TRACED)? {
                let mut changed = 0;
                for part in own.query.literals.iter().filter(|it| it.is_fluent(self.pool.domain()))
                {
                    changed += usize::from(!other.holds(&own.ground(part))?);
                }
                if best.as_ref().is_none_or(|(most, _)| changed > *most) {
                    best = Some((changed, own));
                }
            }
        }
        let Some((_, case)) = best else { return Ok(false) };
        let first = witness.query.literals.len();
        witness.include(&case, |at| literal.terms.get(at).copied(), self.pool.domain());
        for own in witness.query.literals.split_off(first) {
            let is_changed =
                own.is_fluent(self.pool.domain()) && !other.holds(&witness.ground(&own))?;
            if is_changed {
                achieved.push(if literal.positive { own.clone() } else { own.clone().negated() });
            }
            if !(is_changed && literal.positive) {
                witness.query.literals.push(own);
            }
        }
        Ok(true)
    }

    /// Finds the effect that achieves a literal, and adds its condition to the witness. Gives the terms of its atom.
    fn cause(
        &mut self,
        literal: &Literal,
        effects: &[Effect],
        parameters: &[Term],
        witness: &mut Witness,
    ) -> Result<Option<Vec<Term>>, Stop> {
        let arguments = witness.arguments(literal);
        let alike = effects.iter().filter(|it| it.literal.is_like(literal));
        for effect in alike.sorted_by_key(|it| it.condition.literals.len()) {
            let object = |id: usize| -> Option<ObjectId> {
                let in_atom = effect.literal.terms.iter().position(|&it| it == variable(id));
                parameters.get(id).map(|&it| witness.object(it)).or(in_atom.map(|at| arguments[at]))
            };
            let atom = effect.literal.try_substituted(|id| object(id).map(Term::Object));
            if atom == Some(witness.ground(literal))
                && let Some(condition) = self.before.witness(&effect.condition, object)?
            {
                let images = witness.include(
                    &condition,
                    |at| parameters.get(at).copied(),
                    self.pool.domain(),
                );
                return Ok(Some(effect.literal.substituted(|id| images[id]).terms));
            }
        }
        Ok(None)
    }

    /// An inequality by which the effect cannot undo the literal, if it could otherwise.
    fn apart(&self, literal: &Literal, effect: &Literal, witness: &Witness) -> Option<Literal> {
        if literal.relation != effect.relation || literal.positive == effect.positive {
            return None;
        }
        let (types, own) = (&self.pool.domain().types, &witness.query.types);
        let may_meet = |(a, b): (&Term, &Term)| match (a, b) {
            (Term::Variable(a), Term::Variable(b)) => {
                types.overlap(&own[a.index()], &own[b.index()])
            }
            (Term::Object(a), Term::Object(b)) => a == b,
            _ => true,
        };
        let mut pairs = literal.terms.iter().zip(&effect.terms);
        if !pairs.clone().all(may_meet) {
            return None;
        }
        let (&a, &b) = pairs.find(|&(&a, &b)| witness.object(a) != witness.object(b))?;
        Some(Literal {
            relation: Relation::Equal,
            terms: vec![a.min(b), a.max(b)],
            positive: false,
        })
    }

    /// Literals by which the effect adds no solution to the measure's query, although it makes a part of it true.
    /// That a lorry may leave a parcel's goal is so said by `(not (in-goal (at ?p ?l)))`.
    fn harmless(
        &mut self,
        effect: &Literal,
        measure: usize,
        witness: &Witness,
    ) -> Result<Vec<Literal>, Stop> {
        let (literals, mut found) =
            (&self.pool.measures[measure].candidate.query.literals, Vec::new());
        let derived =
            literals.iter().filter(|it| it.positive).filter_map(|it| self.pool.normal.cases_of(it));
        for conjunction in
            [literals].into_iter().chain(derived.flatten().map(|case| &case.literals))
        {
            let made = conjunction.iter().filter(|it| it.is_like(effect));
            for part in made {
                let image = |id| {
                    part.terms.iter().position(|&it| it == variable(id)).map(|at| effect.terms[at])
                };
                for other in conjunction
                    .iter()
                    .filter(|it| *it != part)
                    .filter_map(|it| it.try_substituted(image))
                {
                    let ground = witness.ground(&other);
                    if !self.before.holds(&ground)? && !self.after.holds(&ground)? {
                        found.push(other.negated());
                        break;
                    }
                }
            }
        }
        Ok(found)
    }

    /// The derived atoms that a kept measure counts where they are false, that still hold after the step, and of which
    /// one of these effects ends a case. Another case must then be at hand.
    fn endangered(&mut self, effects: &[Literal], witness: &Witness) -> Result<Vec<Literal>, Stop> {
        let (pool, mut found) = (self.pool, Vec::new());
        let kept = self
            .kept
            .iter()
            .filter(|&&it| !matches!(pool.measures[it].role, Role::LeftBehind { .. }));
        let counted = kept.flat_map(|&it| &pool.measures[it].candidate.query.literals);
        for (derived, effect) in iproduct!(counted.filter(|it| !it.positive), effects) {
            let literals = pool
                .normal
                .cases_of(derived)
                .unwrap_or_default()
                .iter()
                .flat_map(|it| &it.literals);
            for ended in literals
                .filter(|it| it.relation == effect.relation && it.positive != effect.positive)
            {
                let term = |id| {
                    ended.terms.iter().position(|&it| it == variable(id)).map(|at| effect.terms[at])
                };
                let atom =
                    atom(derived.relation.clone(), derived.terms.len()).try_substituted(term);
                if let Some(atom) = atom.filter(|it| !found.contains(it))
                    && self.after.holds(&witness.ground(&atom))?
                {
                    found.push(atom);
                }
            }
        }
        Ok(found)
    }
}
