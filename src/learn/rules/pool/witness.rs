//! Queries together with objects that satisfy them, in the states along a plan.

use itertools::Itertools;

use crate::limits::Stop;
use crate::pddl::analysis::{Linear, Literal, Query, Relation, Source, variable};
use crate::pddl::{Domain, Formula, GroundAtom, Number, ObjectId, Term, VariableId};
use crate::task::{Interpreter, Transition};

/// A query, with an object for each variable.
#[derive(Clone, Default)]
pub(super) struct Witness {
    pub query: Query,
    pub objects: Vec<ObjectId>,
}

impl Witness {
    pub fn object(&self, term: Term) -> ObjectId {
        match term {
            Term::Variable(id) => self.objects[id.index()],
            Term::Object(object) => object,
            Term::Parameter(_) => unreachable!("the learner takes no parameters"),
        }
    }

    pub fn arguments(&self, literal: &Literal) -> Vec<ObjectId> {
        literal.terms.iter().map(|&term| self.object(term)).collect()
    }

    pub fn ground(&self, literal: &Literal) -> Literal {
        literal.substituted(|id| Term::Object(self.objects[id]))
    }

    /// See [`Query::include`].
    pub fn include(
        &mut self,
        other: &Witness,
        given: impl Fn(usize) -> Option<Term>,
        domain: &Domain,
    ) -> Vec<Term> {
        let new = other.objects.iter().enumerate().filter(|&(at, _)| given(at).is_none());
        self.objects.extend(new.map(|(_, &object)| object));
        self.query.include(&other.query, given, &domain.types)
    }
}

/// One of the states along a plan.
pub(super) struct Cursor<'a> {
    pub interpreter: Interpreter<'a>,
    plan: &'a [Transition],
    /// The steps that are behind it.
    time: usize,
}

impl<'a> Cursor<'a> {
    /// The interpreter is in the state where the plan starts.
    pub fn new(interpreter: Interpreter<'a>, plan: &'a [Transition]) -> Cursor<'a> {
        Cursor { interpreter, plan, time: 0 }
    }

    pub fn go_to(&mut self, time: usize) {
        for step in self.plan.get(self.time..time).unwrap_or_default() {
            self.interpreter.apply(&step.change);
        }
        for step in self.plan.get(time..self.time).unwrap_or_default().iter().rev() {
            self.interpreter.undo(&step.change);
        }
        self.time = time;
    }

    /// For a literal without variables.
    pub fn holds(&mut self, literal: &Literal) -> Result<bool, Stop> {
        if let Relation::State(predicate) = literal.relation
            && self.interpreter.domain.predicate(predicate).is_basic()
        {
            let arguments = Witness::default().arguments(literal).into();
            let is_true = self.interpreter.is_true(&GroundAtom::new(predicate, arguments));
            return Ok(is_true == literal.positive);
        }
        let query = self.interpreter.query(&[], &[], &literal.formula());
        self.interpreter.holds(&query, &[])
    }

    /// That of an amount that reads only functions, with the witness's objects.
    pub fn value(&self, amount: &Linear, witness: &Witness) -> Option<Number> {
        amount.summands.iter().try_fold(amount.constant, |sum, summand| {
            let objects = summand.terms.iter().map(|&it| witness.object(it)).collect();
            let value = match summand.source {
                Source::Function(id) => self.interpreter.value_of(&GroundAtom::new(id, objects)),
                Source::Goal(id) => self.interpreter.goal_value_of(&GroundAtom::new(id, objects)),
                Source::Term(_) => None,
            };
            sum.plus(summand.factor.times(value?)?)
        })
    }

    /// Some solution in which the variables have the `given` objects.
    pub fn witness(
        &mut self,
        query: &Query,
        given: impl Fn(usize) -> Option<ObjectId>,
    ) -> Result<Option<Witness>, Stop> {
        Ok(self.witnesses(query, given, 1)?.pop())
    }

    /// The first so many. A variable that no literal has gets an arbitrary object.
    pub fn witnesses(
        &mut self,
        query: &Query,
        given: impl Fn(usize) -> Option<ObjectId>,
        most: usize,
    ) -> Result<Vec<Witness>, Stop> {
        let open = query.used().filter(|&id| given(id).is_none()).collect_vec();
        let image = |id| given(id).map_or(variable(id), Term::Object);
        let formula = Formula::and(query.literals.iter().map(|it| it.substituted(image).formula()));
        let outputs = open.iter().map(|&id| query.variable(id)).collect_vec();
        let search = self.interpreter.query(&[], &outputs, &formula);
        let known = (0..query.types.len()).map(|id| given(id).unwrap_or(ObjectId(0))).collect_vec();
        let mut found = Vec::new();
        Stop::finished(self.interpreter.solve(&search, &[], &mut |solution| {
            let mut objects = known.clone();
            open.iter().zip(solution).for_each(|(&id, &object)| objects[id] = object);
            found.push(Witness { query: query.clone(), objects });
            if found.len() < most { Ok(()) } else { Err(Stop::Effort) }
        }))?;
        Ok(found)
    }

    /// The first of the witnesses whose objects for the `free` variables extend to no solution in this state.
    pub fn first_lost(
        &mut self,
        witnesses: Vec<Witness>,
        free: &[usize],
    ) -> Result<Option<Witness>, Stop> {
        let Some(first) = witnesses.first() else { return Ok(None) };
        let inputs = free.iter().map(|&id| VariableId::new(id)).collect_vec();
        let test = self.interpreter.query(&inputs, &[], &first.query.formula(free));
        for witness in witnesses {
            let objects = free.iter().map(|&id| witness.objects[id]).collect_vec();
            if !self.interpreter.holds(&test, &objects)? {
                return Ok(Some(witness));
            }
        }
        Ok(None)
    }

    /// The first literal that is false here.
    pub fn first_false(&mut self, witness: &Witness) -> Result<Option<usize>, Stop> {
        for (index, literal) in witness.query.literals.iter().enumerate() {
            if literal.is_fluent(self.interpreter.domain)
                && !self.holds(&witness.ground(literal))?
            {
                return Ok(Some(index));
            }
        }
        Ok(None)
    }

    /// A solution of one of the cases of a derived atom with these arguments.
    pub fn case(
        &mut self,
        cases: &[Query],
        arguments: &[ObjectId],
    ) -> Result<Option<Witness>, Stop> {
        for case in cases {
            if let Some(witness) = self.witness(case, |at| arguments.get(at).copied())? {
                return Ok(Some(witness));
            }
        }
        Ok(None)
    }
}
