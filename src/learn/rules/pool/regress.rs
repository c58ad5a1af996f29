//! Regresses the fall of a measure through a plan, to the *stages* from which the rest of the plan works.
//!
//! The regression is that of Moose (Chen, Hofmann, Klassen and McIlraith, AAAI 2026), but it yields features
//! and not macros, and it leaves out the moves, so that a way of any length is one distance.
//!
//! In Ferry, the plan `board, sail, debark` meets the goal `(at ?c ?l)`. The stage before `debark` has `(on ?c)` and
//! the position `(at-ferry ?l)`. That position is then dropped, and the stage before `board` has `(at ?c ?k)`,
//! `(empty-ferry)` and the position `(at-ferry ?k)`.

use std::ops::Range;

use itertools::Itertools;

use super::moves::Move;
use super::normal::atom;
use super::ration::Ration;
use super::witness::{Cursor, Witness};
use super::{Form, Pool, Role};
use crate::learn::rules::examples::{Episode, Training};
use crate::limits::Stop;
use crate::pddl::analysis::{Linear, Literal, Query, Relation};
use crate::pddl::{Footprint, GroundAtom, PredicateId, SchemaId, Term, Value, VariableId};
use crate::task::Transition;

/// The solutions of a measure's query among which the one that a step ends is sought.
const MOST_WITNESSES: usize = 20_000;

/// The moves that are left out. The others are actions like any.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::learn) enum Hidden {
    None,
    Main,
    All,
}

#[derive(Clone, Copy)]
pub(in crate::learn) struct Manner {
    pub hidden: Hidden,
    /// Whether a stage also asks what makes the rest of the plan work for any objects: that later positions can be
    /// reached, that no action undoes what a later one needs, and that none raises a measure that is to be kept.
    pub is_exact: bool,
}

/// What must hold for the rest of a plan to do its job.
#[derive(Clone, Debug)]
pub(in crate::learn) struct Subgoal {
    /// The first so many literals are those of the measure, and are not regressed.
    pub query: Query,
    pub fixed: usize,
    /// Its position in the pool. A chore has none.
    pub measure: Option<usize>,
    /// The schemas that follow, the next one first.
    pub chain: Vec<SchemaId>,
}

/// A position that a stage asks for, and that moves can bring about.
pub(in crate::learn) struct Way {
    pub position: Literal,
    pub moves: Vec<Move>,
    /// Whether anything else is asked of its place.
    pub is_aimed: bool,
    /// What earlier stages ask for in its place.
    pub instead: Vec<Literal>,
    /// What the way costs, if it uses something up. The position is then its start, and the subgoal that of the start.
    pub toll: Option<Linear>,
}

pub(in crate::learn) struct Stage {
    pub subgoal: Subgoal,
    pub ways: Vec<Way>,
}

/// From the end of a plan to its start.
#[derive(Default)]
pub(in crate::learn) struct Chain {
    pub stages: Vec<Stage>,
    /// Whether it goes back all the way.
    pub is_whole: bool,
}

pub(in crate::learn) struct Regression<'a> {
    pub(super) pool: &'a Pool,
    pub(super) plan: &'a [Transition],
    /// On either side of the step in hand.
    pub(super) before: Cursor<'a>,
    pub(super) after: Cursor<'a>,
    /// The measures that an exact chain may not raise, beside its own.
    pub kept: Vec<usize>,
}

/// A subgoal while it is regressed.
pub(super) struct Open {
    pub witness: Witness,
    pub fixed: usize,
    pub measure: Option<usize>,
    /// The amount that the last step is to lower, until that step is regressed.
    pub falling: Option<Linear>,
    chain: Vec<SchemaId>,
}

impl<'a> Regression<'a> {
    pub fn new(pool: &'a Pool, training: &'a Training, episode: &'a Episode) -> Regression<'a> {
        let cursor =
            || Cursor::new(training.interpreter_in(pool.domain(), &episode.start), &episode.plan);
        Regression {
            pool,
            plan: &episode.plan,
            before: cursor(),
            after: cursor(),
            kept: Vec::new(),
        }
    }

    /// The move whose tolls are paid, if a reserve is kept.
    fn ration(&self, manner: Manner) -> Option<&'a Ration> {
        let pays = manner.hidden != Hidden::None && self.pool.rations(&self.kept);
        self.pool.ration.as_ref().filter(|_| pays)
    }

    /// Those of a measure, in each state along the plan.
    pub fn values_of(&mut self, measure: usize) -> Result<Vec<Value>, Stop> {
        let value = |time| {
            self.before.go_to(time);
            self.before.interpreter.value(self.pool.measures[measure].id)
        };
        (0..=self.plan.len()).map(value).collect()
    }

    /// For each state along the plan, whether the subgoal holds in it.
    pub fn where_holds(
        &mut self,
        subgoal: &Subgoal,
        times: Range<usize>,
    ) -> Result<Vec<bool>, Stop> {
        let test = self.before.interpreter.query(&[], &[], &subgoal.query.formula(&[]));
        let holds = |time| {
            self.before.go_to(time);
            self.before.interpreter.holds(&test, &[])
        };
        times.map(holds).collect()
    }

    /// Through these steps, of which the last lowers the measure, for at most so many actions.
    pub fn of_measure(
        &mut self,
        measure: usize,
        span: Range<usize>,
        manner: Manner,
        most: usize,
    ) -> Result<Chain, Stop> {
        let candidate = &self.pool.measures[measure].candidate;
        let free = if let Form::Count(free) = &candidate.form { &free[..] } else { &[] };
        self.before.go_to(span.end - 1);
        self.after.go_to(span.end);
        if let (Role::Way { nearer, .. }, Form::Distance(moves, _)) =
            (self.pool.measures[measure].role, &candidate.form)
        {
            let Some(witness) = self.arrival(nearer, &moves[0])? else {
                return Ok(Chain::default());
            };
            let mut open = Open {
                witness,
                fixed: 1,
                measure: Some(measure),
                falling: None,
                chain: Vec::new(),
            };
            self.keep_reserves(&mut open, span.start)?;
            return self.go_back(open, Vec::new(), span, manner, most);
        }
        let witnesses = self.before.witnesses(&candidate.query, |_| None, MOST_WITNESSES)?;
        if let Form::Total(amount) = &candidate.form {
            let mut lowered = witnesses.into_iter();
            let lowered =
                lowered.find(|it| self.after.value(amount, it) < self.before.value(amount, it));
            let Some(witness) = lowered else { return Ok(Chain::default()) };
            let (fixed, falling) = (witness.query.literals.len(), Some(amount.clone()));
            let mut open =
                Open { witness, fixed, measure: Some(measure), falling, chain: Vec::new() };
            self.keep_reserves(&mut open, span.start)?;
            return self.go_back(open, Vec::new(), span, manner, most);
        }
        let Some(mut witness) = self.after.first_lost(witnesses, free)? else {
            return Ok(Chain::default());
        };
        let Some(ended) = self.after.first_false(&witness)? else { return Ok(Chain::default()) };
        let (fixed, achieved) =
            (witness.query.literals.len(), witness.query.literals[ended].clone().negated());
        let moves = self.moves_of(&achieved, &witness, manner.hidden);
        witness.query.literals.push(achieved);
        let mut open =
            Open { witness, fixed, measure: Some(measure), falling: None, chain: Vec::new() };
        let (mut stages, last) = (Vec::new(), self.plan[span.end - 1].action.schema);
        let ration = self.ration(manner);
        self.keep_reserves(&mut open, span.start)?;
        if moves.iter().chain(ration.map(|it| &it.of)).any(|it| it.schemas.contains(&last)) {
            self.merge_positions(&mut open);
            self.before.go_to(span.end);
            stages.push(self.stage(&mut open, manner)?);
        }
        self.go_back(open, stages, span, manner, most)
    }

    /// A position that was nearer before the step, and holds after it.
    fn arrival(&mut self, nearer: PredicateId, like: &Move) -> Result<Option<Witness>, Stop> {
        let types = self.pool.domain().predicate(nearer).parameters.clone();
        let query = Query { literals: vec![atom(Relation::State(nearer), types.len())], types };
        for mut witness in self.before.witnesses(&query, |_| None, MOST_WITNESSES)? {
            if self.after.holds(&witness.ground(&like.position()))? {
                witness.query.literals.push(like.position());
                return Ok(Some(witness));
            }
        }
        Ok(None)
    }

    /// Through the steps before this one, from its precondition.
    pub fn of_action(&mut self, time: usize, manner: Manner, most: usize) -> Result<Chain, Stop> {
        let action = &self.plan[time].action;
        let precondition = &self.pool.normal.actions[action.schema.index()].precondition;
        self.before.go_to(time);
        let Some(witness) =
            self.before.witness(precondition, |at| action.arguments.get(at).copied())?
        else {
            return Ok(Chain::default());
        };
        let mut open =
            Open { witness, fixed: 0, measure: None, falling: None, chain: vec![action.schema] };
        let stages = vec![self.stage(&mut open, manner)?];
        self.go_back(open, stages, 0..time, manner, most)
    }

    /// Through the first so many steps, after which the subgoal holds.
    pub fn of_subgoal(
        &mut self,
        subgoal: &Subgoal,
        steps: usize,
        manner: Manner,
    ) -> Result<Chain, Stop> {
        self.after.go_to(steps);
        let Some(witness) = self.after.witness(&subgoal.query, |_| None)? else {
            return Ok(Chain::default());
        };
        let Subgoal { fixed, measure, chain, .. } = subgoal.clone();
        self.go_back(
            Open { witness, fixed, measure, falling: None, chain },
            Vec::new(),
            0..steps,
            manner,
            usize::MAX,
        )
    }

    fn go_back(
        &mut self,
        mut open: Open,
        mut stages: Vec<Stage>,
        span: Range<usize>,
        manner: Manner,
        most: usize,
    ) -> Result<Chain, Stop> {
        for time in span.rev() {
            self.before.go_to(time);
            self.after.go_to(time + 1);
            if self.ration(manner).is_some_and(|it| self.move_back(it, &mut open, time)) {
                continue;
            }
            let (schema, mut achieved) = (self.plan[time].action.schema, Vec::new());
            for literal in open.witness.query.literals.split_off(open.fixed) {
                let is_achieved = literal.is_fluent(self.pool.domain())
                    && !self.before.holds(&open.witness.ground(&literal))?;
                if is_achieved {
                    achieved.push(literal)
                } else {
                    open.witness.query.literals.push(literal)
                }
            }
            // How much fuel is left after a way of any length is nothing that a stage can say.
            let mut own = self.hidden(manner.hidden).filter(|it| it.schemas.contains(&schema));
            if let Some(own) =
                own.find(|own| own.is_main && achieved.iter().all(|it| own.consumes(it)))
            {
                achieved.retain(|it| !own.consumes(it));
            }
            if achieved.is_empty() && open.falling.is_none() {
                continue;
            }
            if open.chain.len() == most
                || !self.step_back(&mut open, time, achieved, manner.is_exact)?
            {
                return Ok(Chain { stages, is_whole: false });
            }
            open.chain.insert(0, schema);
            stages.push(self.stage(&mut open, manner)?);
        }
        Ok(Chain { stages, is_whole: true })
    }

    /// The subgoal as it stands, in the state `before`. Its positions then give way to what it takes to get there.
    fn stage(&mut self, open: &mut Open, manner: Manner) -> Result<Stage, Stop> {
        self.unfold_positions(open, manner.hidden)?;
        let literals =
            self.pool.amounts.without_weaker(open.witness.query.literals.split_off(open.fixed));
        let literals =
            literals.into_iter().unique().filter(|it| !open.witness.query.literals.contains(it));
        let literals = literals.collect_vec();
        open.witness.query.literals.extend(literals.iter().cloned());
        if let Some(ration) = self.ration(manner) {
            let (query, domain) = (open.witness.query.clone(), self.pool.domain());
            for position in literals.iter().filter(|it| ration.is_position(it, &query, domain)) {
                if let Some(way) = self.pay_toll(ration, position, open)? {
                    let Open { fixed, measure, .. } = *open;
                    let query = open.witness.query.clone();
                    return Ok(Stage {
                        subgoal: Subgoal { query, fixed, measure, chain: open.chain.clone() },
                        ways: vec![way],
                    });
                }
            }
        }
        let (whole, mut ways) = (open.witness.query.literals.clone(), Vec::new());
        for position in literals {
            let moves = self.moves_of(&position, &open.witness, manner.hidden);
            let Some(first) = moves.first() else { continue };
            let place = position.terms[first.place];
            let is_anywhere = |id: VariableId| {
                let own = &open.witness.query.types[id.index()];
                moves.iter().all(|it| self.pool.domain().types.includes(own, it.type_of_places()))
            };
            let is_aimed = !matches!(place, Term::Variable(id) if is_anywhere(id))
                || whole.iter().any(|it| *it != position && it.terms.contains(&place));
            let needs = if is_aimed {
                self.needs(&position, &moves, &mut open.witness)?
            } else {
                Some(Vec::new())
            };
            // Without what its moves need, the mover must be in its place already.
            let Some(mut instead) = needs.or((!manner.is_exact).then(Vec::new)) else { continue };
            if manner.is_exact && is_aimed {
                instead.extend(self.pool.moves.can_reach(&position, first));
            }
            open.witness.query.literals.retain(|it| *it != position);
            open.witness.query.literals.extend(instead.iter().cloned());
            ways.push(Way { position, moves, is_aimed, instead, toll: None });
        }
        let query = Query { types: open.witness.query.types.clone(), literals: whole };
        let Open { fixed, measure, .. } = *open;
        Ok(Stage { subgoal: Subgoal { query, fixed, measure, chain: open.chain.clone() }, ways })
    }

    /// Makes the variables one of literals that are the same atom.
    fn merge_positions(&self, Open { witness, fixed, .. }: &mut Open) {
        let pairs = witness.query.literals[*fixed..].iter().array_combinations();
        let same = pairs.filter(|[a, b]| witness.ground(a) == witness.ground(b));
        let equations =
            same.flat_map(|[a, b]| a.terms.iter().copied().zip(b.terms.iter().copied())).collect();
        witness.query.unify(equations, &mut [], &self.pool.domain().types);
    }

    /// Replaces each disjunction that reads a position by its case that holds.
    fn unfold_positions(&mut self, open: &mut Open, hidden: Hidden) -> Result<(), Stop> {
        let (domain, mut index) = (self.pool.domain(), open.fixed);
        while let Some(literal) = open.witness.query.literals.get(index).cloned() {
            index += 1;
            let (Some(id), Some(cases)) =
                (literal.predicate(), self.pool.normal.cases_of(&literal))
            else {
                continue;
            };
            let footprint = Footprint::of_predicates(&[id], domain);
            if literal.positive
                && domain.strata.recursive_group(id).is_none()
                && self
                    .hidden(hidden)
                    .filter_map(|it| it.from.predicate())
                    .any(|it| footprint.has(it))
                && let Some(case) = self.before.case(cases, &open.witness.arguments(&literal))?
            {
                index -= 1;
                open.witness.query.literals.remove(index);
                open.witness.include(&case, |at| literal.terms.get(at).copied(), domain);
            }
        }
        Ok(())
    }

    /// What one of the moves needs, if that holds. The witness gets the variables for it.
    pub(super) fn needs(
        &mut self,
        position: &Literal,
        moves: &[Move],
        witness: &mut Witness,
    ) -> Result<Option<Vec<Literal>>, Stop> {
        let domain = self.pool.domain();
        for own in moves.iter().sorted_by_key(|it| it.needs(domain).literals.len()) {
            let term = |id| own.mover().find(|it| it.1 == id).map(|(at, _)| position.terms[at]);
            let object = |id| term(id).map(|it| witness.object(it));
            if let Some(needs) = self.before.witness(&own.needs(domain), object)? {
                let others = witness.query.literals.len();
                witness.include(&needs, term, domain);
                return Ok(Some(witness.query.literals.split_off(others)));
            }
        }
        Ok(None)
    }

    fn hidden(&self, hidden: Hidden) -> impl Iterator<Item = &'a Move> + use<'a> {
        self.pool.moves.all.iter().filter(move |it| match hidden {
            Hidden::None => false,
            Hidden::Main => it.is_main,
            Hidden::All => true,
        })
    }

    /// The hidden moves that change this literal at one of its places, if it is a position.
    fn moves_of(&self, literal: &Literal, witness: &Witness, hidden: Hidden) -> Vec<Move> {
        let (domain, interpreter) = (self.pool.domain(), &self.before.interpreter);
        let holds = |kind: &Literal, argument: usize| {
            let arguments = [witness.object(literal.terms[argument])].into_iter().collect();
            let fact = kind.predicate().map(|predicate| GroundAtom::new(predicate, arguments));
            fact.is_none_or(|fact| interpreter.is_true(&fact) == kind.positive)
        };
        let is_of_its_type = |own: &&Move| {
            own.mover().all(|(at, id)| {
                let object =
                    &interpreter.problem.objects.list[witness.object(literal.terms[at]).index()];
                // Moves for several types are one graph.
                domain.types.admits(&own.guard.types[id], &object.ty)
            })
        };
        let mut moves = self
            .hidden(hidden)
            .filter(|it| it.changes(literal, &witness.query, domain, holds))
            .collect_vec();
        let Some(place) = moves.iter().copied().find(is_of_its_type).map(|it| it.place) else {
            return Vec::new();
        };
        moves.retain(|it| it.place == place);
        moves.into_iter().cloned().collect()
    }
}
