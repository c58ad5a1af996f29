//! Features from the regression of one goal atom through a plan.
//!
//! The regression is that of Moose (Chen, Hofmann, Klassen and McIlraith, AAAI 2026), but it yields features
//! and not macros, and it leaves out the moves, so that a way of any length is one distance.
//!
//! In Ferry, the plan `board, sail, debark` meets the goal `(at ?c ?l)`. Before `debark` it needs `(on ?c)` and
//! the position `(at-ferry ?l)`. That gives "can debark", "ready to debark but for the position", the number of
//! unmet goals that are not yet ready, and the way to the position. Before `board` it gives four more.
//!
//! A *chore*, such as unlocking a door, may be needed any number of times for one goal, so no chain from that goal
//! fits all cases. Its precondition is regressed by itself.

use itertools::Itertools;

use super::candidate::{Candidate, Form, PRICE};
use super::goals::{Goal, Goals, unmet};
use super::moves::Move;
use crate::pddl::analysis::{Literal, Query, Relation, StepBack, variable};
use crate::pddl::{Cause, Domain, GroundAction, GroundAtom, ObjectId, Problem, Schema, Term};
use crate::task::{Change, Transition};

/// A longer chain of actions for one goal atom is seldom needed again, and its queries are slow.
const MOST_ACTIONS: usize = 12;
/// A chore, the action that fetches its tool, and one that frees a hand for that.
const MOST_FOR_A_CHORE: usize = 3;
/// A chore need not serve any goal.
const SURCHARGE_FOR_A_CHORE: i64 = PRICE / 3;

/// What a regression makes of the moves between two other actions.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Moves {
    /// Nothing, as if every position could be reached.
    Hidden,
    /// The same, also for moves that are not main ones.
    AllHidden,
    /// It keeps the guard of the last one. So a truck that is loaded is in the city where it is to be unloaded.
    Guarded,
    /// They are actions like any other.
    Spelt,
}

impl Moves {
    /// The more a query says of a way, the fewer ways it fits.
    fn surcharge(self) -> i64 {
        match self {
            Moves::Hidden => 0,
            Moves::AllHidden | Moves::Guarded => PRICE / 8,
            Moves::Spelt => PRICE / 3,
        }
    }
}

pub(super) struct Regression<'a> {
    pub domain: &'a Domain,
    pub moves: &'a [Move],
    pub problem: &'a Problem,
}

/// What must hold for the rest of a plan to meet one goal literal.
pub(super) struct Subgoal {
    /// The literals that say that the goal literal is unmet come first, and are not regressed. A chore has none.
    pub query: Query,
    pub fixed: usize,
    /// By variable: its object in the plan.
    objects: Vec<ObjectId>,
    /// The schemas that follow, the next one first.
    pub chain: Vec<String>,
}

fn ground(literal: &Literal, objects: &[ObjectId]) -> Option<GroundAtom> {
    let Relation::State(predicate) = literal.relation else { return None };
    let object = |term: &Term| match *term {
        Term::Variable(id) => objects.get(id.index()).copied(),
        Term::Object(object) => Some(object),
        Term::Parameter(_) => None,
    };
    Some(GroundAtom {
        predicate,
        arguments: literal.terms.iter().map(object).collect::<Option<_>>()?,
    })
}

fn is_achieved(literal: &Literal, objects: &[ObjectId], change: &Change) -> bool {
    ground(literal, objects).is_some_and(|atom| change.made(literal.positive).contains(&atom))
}

/// Of the effects by which an action with these arguments gives the atom this value, the one that asks least.
fn simplest_cause<'a>(
    schema: &'a Schema,
    arguments: &[ObjectId],
    atom: &GroundAtom,
    value: bool,
) -> Option<Cause<'a>> {
    let fits = |(term, object): (&Term, &ObjectId)| match *term {
        Term::Variable(id) => arguments.get(id.index()).is_none_or(|it| it == object),
        term => term == Term::Object(*object),
    };
    let causes = schema.causes_of(atom.predicate, value);
    let causes = causes.filter(|it| it.atom.terms.iter().zip(&atom.arguments).all(fits));
    causes.min_by_key(|it| it.condition.conjuncts().len())
}

impl Regression<'_> {
    /// The features for the first goal literal of each predicate that the plan meets.
    pub fn features(&self, plan: &[Transition]) -> Vec<Candidate> {
        let goals = Goals::of(&self.problem.goal, self.domain);
        let met = |step: &Transition| goals.met_by(&step.change);
        let firsts = plan
            .iter()
            .enumerate()
            .flat_map(|(time, step)| met(step).into_iter().map(move |it| (time, it)));
        let mut found = Vec::new();
        for (time, goal) in firsts.unique_by(|(time, goal)| {
            (goal.atom.predicate, goal.positive, plan[*time].action.schema)
        }) {
            // What went before another goal was met served that one.
            let start =
                plan[..time].iter().rposition(|step| !met(step).is_empty()).map_or(0, |it| it + 1);
            for moves in [Moves::Hidden, Moves::Guarded, Moves::AllHidden, Moves::Spelt] {
                let mut own = Vec::new();
                self.regress(self.for_goal(&goal), &plan[start..=time], moves, &mut own);
                // Counting the goals that are not ready for a spelt move makes few features, but not plain ones.
                own.retain(|it| {
                    moves != Moves::Spelt || matches!(it.form, Form::Holds | Form::Count(_))
                });
                found.extend(
                    own.into_iter().map(|it| Candidate { surcharge: moves.surcharge(), ..it }),
                );
            }
        }
        found
    }

    /// The features for the first and the last action of each schema that is no move.
    pub fn chores(&self, plan: &[Transition]) -> Vec<Candidate> {
        let is_move = |time: &usize| {
            self.moves.iter().any(|it| it.is_main && it.schema == plan[*time].action.schema)
        };
        let times = (0..plan.len()).filter(|it| !is_move(it));
        let firsts = times.clone().unique_by(|&it| plan[it].action.schema);
        let mut found = Vec::new();
        for time in firsts.chain(times.rev().unique_by(|&it| plan[it].action.schema)).unique() {
            for moves in [Moves::Hidden, Moves::Guarded] {
                self.regress(self.for_chore(&plan[time].action), &plan[..time], moves, &mut found);
            }
        }
        found.into_iter().map(|it| Candidate { surcharge: SURCHARGE_FOR_A_CHORE, ..it }).collect()
    }

    fn for_chore(&self, action: &GroundAction) -> Subgoal {
        let schema = &self.domain.schemas[action.schema.index()];
        let query = Query {
            types: schema.parameters.iter().map(|it| it.ty.clone()).collect(),
            literals: Literal::conjuncts_of(&schema.precondition, self.domain),
        };
        let (objects, chain) = (action.arguments.to_vec(), vec![schema.name.clone()]);
        Subgoal { query, fixed: 0, objects, chain }
    }

    fn for_goal(&self, goal: &Goal) -> Subgoal {
        let (atom, terms) = (&goal.atom, (0..goal.atom.arguments.len()).map(variable).collect());
        let lifted =
            Literal { relation: Relation::State(atom.predicate), terms, positive: goal.positive };
        let types = self.domain.predicate(atom.predicate).parameters.clone();
        let mut query = Query {
            types,
            literals: if goal.is_listed { unmet(&lifted) } else { vec![lifted.clone().negated()] },
        };
        let fixed = query.literals.len();
        query.literals.push(lifted);
        Subgoal { query, fixed, objects: atom.arguments.to_vec(), chain: Vec::new() }
    }

    fn regress(
        &self,
        mut subgoal: Subgoal,
        plan: &[Transition],
        treatment: Moves,
        found: &mut Vec<Candidate>,
    ) {
        let fixed = subgoal.fixed;
        let most = if fixed == 0 { MOST_FOR_A_CHORE } else { MOST_ACTIONS };
        let is_hidden = |it: &&Move| match treatment {
            Moves::Hidden | Moves::Guarded => it.is_main,
            Moves::AllHidden => true,
            Moves::Spelt => false,
        };
        let moves = &self.moves.iter().filter(is_hidden).cloned().collect_vec();
        // The positions from which the guarded moves start.
        let mut origins: Vec<GroundAtom> = Vec::new();
        if fixed == 0 || !self.moves_of(&subgoal.query.literals[fixed], &subgoal, moves).is_empty()
        {
            self.describe(&subgoal, moves, found);
        }
        for Transition { action, change } in plan.iter().rev() {
            let mut achieved = subgoal.query.literals[fixed..].to_vec();
            achieved.retain(|it| is_achieved(it, &subgoal.objects, change));
            if achieved.is_empty() || subgoal.chain.len() == most {
                continue;
            }
            let is_position = |it: &Literal| !self.moves_of(it, &subgoal, moves).is_empty();
            let own = moves
                .iter()
                .find(|it| it.schema == action.schema && achieved.iter().all(is_position));
            let schema = &self.domain.schemas[action.schema.index()];
            let is_origin =
                |it: &Literal| ground(it, &subgoal.objects).is_some_and(|it| origins.contains(&it));
            let precondition = Literal::conjuncts_of(&schema.precondition, self.domain);
            let needs = match own {
                Some(_) if treatment == Moves::Guarded && !achieved.iter().any(is_origin) => {
                    precondition
                }
                Some(own) => own.needs(self.domain).cloned().collect(),
                None => precondition,
            };
            if own.is_some() && needs.is_empty() {
                continue;
            }
            // Positions for later actions are reached after this one, by moves that start where it is done.
            let later = subgoal.query.literals[fixed..]
                .iter()
                .filter(|it| own.is_none() && is_position(it));
            let later = later.filter(|it| !achieved.contains(it)).cloned().collect_vec();
            let mut equations = Vec::new();
            for (later, here) in later.iter().filter(|it| is_origin(it)).cartesian_product(&needs) {
                if here.positive
                    && ground(here, &action.arguments) == ground(later, &subgoal.objects)
                {
                    let here = here.substituted(|id| variable(subgoal.objects.len() + id));
                    equations.extend(here.terms.into_iter().zip(later.terms.iter().copied()));
                }
            }
            subgoal.query = subgoal.query.keeping(|index, it| index < fixed || !later.contains(it));
            self.step_back(&mut subgoal, action, change, needs, equations);
            origins.extend(
                change
                    .made(false)
                    .iter()
                    .filter(|_| own.is_some() && treatment == Moves::Guarded)
                    .cloned(),
            );
            if own.is_none() {
                origins.clear();
                subgoal.chain.insert(0, schema.name.clone());
                self.describe(&subgoal, moves, found);
            }
        }
    }

    /// Replaces what the action achieves by what it needs, which is written over its parameters.
    /// The equations may speak of those too, numbered after the subgoal's variables.
    fn step_back(
        &self,
        subgoal: &mut Subgoal,
        action: &GroundAction,
        change: &Change,
        needs: Vec<Literal>,
        equations: Vec<(Term, Term)>,
    ) {
        let schema = &self.domain.schemas[action.schema.index()];
        let mut achieved = Vec::new();
        for literal in subgoal.query.literals.split_off(subgoal.fixed) {
            if !is_achieved(&literal, &subgoal.objects, change) {
                subgoal.query.literals.push(literal);
            } else if let Some(atom) = ground(&literal, &subgoal.objects)
                && let Some(cause) =
                    simplest_cause(schema, &action.arguments, &atom, literal.positive)
            {
                achieved.push((literal, cause));
            }
        }
        let step = StepBack { schema, needs, achieved, equations };
        subgoal.query = subgoal.query.regressed(step, self.domain);
        subgoal.objects.extend(&action.arguments);
    }

    /// The moves that change this literal, if it is a position.
    pub fn moves_of(&self, literal: &Literal, subgoal: &Subgoal, moves: &[Move]) -> Vec<Move> {
        let Some(atom) = ground(literal, &subgoal.objects) else { return Vec::new() };
        let holds = |kind: &Literal, argument: usize| {
            let fact = kind.predicate().map(|predicate| GroundAtom {
                predicate,
                arguments: [atom.arguments[argument]].into_iter().collect(),
            });
            fact.is_none_or(|fact| self.problem.init.contains(&fact) == kind.positive)
        };
        moves
            .iter()
            .filter(|it| it.changes(literal, &subgoal.query, self.domain, holds))
            .cloned()
            .collect()
    }
}
