//! Derived atoms. Each is evaluated when it is asked for, and its answer is kept until a change that
//! could overturn it.
//!
//! A recursive one is found by a local fixpoint (Liu and Smolka, ICALP 1998). Every atom of the
//! recursion that a rule asks for is taken as false and put on a queue. One that turns out true puts
//! those that asked for it on the queue again. When the queue is empty, the others are false.

use std::collections::VecDeque;
use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smallvec::smallvec;

use super::facts::{Facts, ObjectSet, Pattern, Time};
use super::world::{Binding, World};
use crate::limits::Stop;
use crate::pddl::{Definition, Domain, Formula, GroundAtom, ObjectId, Part, PredicateId, Value};

/// Between two steps no more answers and reached objects are kept, which is some tens of megabytes.
const ROOM: usize = 1 << 20;

/// A basic predicate that a formula rests on.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Input {
    predicate: PredicateId,
    /// Whether more of its atoms can only make the formula truer.
    is_positive: bool,
}

#[derive(Clone)]
struct Inputs(Rc<[Input]>);

#[derive(Clone, Copy)]
struct Answer {
    holds: bool,
    time: Time,
}

impl Inputs {
    /// Of a formula that the walk goes through.
    fn of<'f>(domain: &Domain, walk: impl FnOnce(&mut dyn FnMut(Part<'f>))) -> Inputs {
        fn note(part: Part, within_positive: bool, open: &mut Vec<Input>) {
            if let Part::Predicate { id, positive } = part {
                open.push(Input { predicate: id, is_positive: positive && within_positive });
            }
        }
        let (mut open, mut seen) = (Vec::new(), FxHashSet::default());
        walk(&mut |part| note(part, true, &mut open));
        while let Some(input) = open.pop() {
            if seen.insert(input) {
                let definition = &domain.predicate(input.predicate).definition;
                definition.walk(&mut |part| note(part, input.is_positive, &mut open));
            }
        }
        let basic = seen.into_iter().filter(|input| domain.predicate(input.predicate).is_basic());
        Inputs(basic.collect())
    }

    fn may_overturn(&self, Answer { holds, time }: Answer, facts: &Facts) -> bool {
        self.0.iter().any(|&Input { predicate, is_positive }| {
            let (gained, lost) =
                (facts.has_gained(predicate, time), facts.has_lost(predicate, time));
            match (is_positive, holds) {
                (true, true) => lost,
                (true, false) => gained,
                (false, _) => gained || lost,
            }
        })
    }

    fn have_changed(&self, time: Time, facts: &Facts) -> bool {
        [true, false].into_iter().any(|holds| self.may_overturn(Answer { holds, time }, facts))
    }
}

/// A quantified formula with no free variable.
struct Sentence {
    inputs: Inputs,
    answer: Option<Answer>,
}

/// A search along a binary predicate.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Path {
    step: PredicateId,
    start: ObjectId,
    /// The argument of `step` at which each step arrives.
    arrival: usize,
}

struct Fixpoint<'a> {
    group: &'a [PredicateId],
    /// The atoms that were asked for while they were not known.
    atoms: IndexMap<GroundAtom, Pending, FxBuildHasher>,
    /// Positions among `atoms`, as is `current`, whose rules are being evaluated.
    queue: VecDeque<usize>,
    current: usize,
}

#[derive(Default)]
struct Pending {
    askers: Vec<usize>,
    is_queued: bool,
    holds: bool,
}

impl Fixpoint<'_> {
    fn ask(&mut self, atom: GroundAtom) {
        let entry = self.atoms.entry(atom);
        if let indexmap::map::Entry::Vacant(new) = &entry {
            self.queue.push_back(new.index());
        }
        let pending = entry.or_insert(Pending { is_queued: true, ..Pending::default() });
        pending.askers.push(self.current);
    }

    fn next(&mut self) -> Option<GroundAtom> {
        self.current = self.queue.pop_front()?;
        let (atom, pending) = self.atoms.get_index_mut(self.current)?;
        pending.is_queued = false;
        Some(atom.clone())
    }

    fn current_holds(&mut self) {
        self.atoms[self.current].holds = true;
        for asker in std::mem::take(&mut self.atoms[self.current].askers) {
            let pending = &mut self.atoms[asker];
            if !pending.holds && !std::mem::replace(&mut pending.is_queued, true) {
                self.queue.push_front(asker);
            }
        }
    }
}

#[derive(Default)]
pub(super) struct Derivations<'a> {
    inputs: FxHashMap<PredicateId, Inputs>,
    answers: FxHashMap<GroundAtom, Answer>,
    /// `None` for a formula with free variables.
    sentences: FxHashMap<*const Formula, Option<Sentence>>,
    reached: FxHashMap<Path, (ObjectSet, Time)>,
    /// No fewer than the objects in `reached`.
    reached_size: usize,
    pub numbers: FxHashMap<PredicateId, (Value, Time)>,
    /// Each is of a lower stratum than the one before.
    fixpoints: Vec<Fixpoint<'a>>,
}

impl Derivations<'_> {
    /// Whether the predicate's atoms may be false only for now.
    pub fn is_under_way(&self, predicate: PredicateId) -> bool {
        self.fixpoints.last().is_some_and(|last| last.group.binary_search(&predicate).is_ok())
    }

    pub fn make_room(&mut self) {
        if self.answers.len() > ROOM {
            self.answers = FxHashMap::default();
        }
    }
}

impl<'a> World<'a> {
    fn inputs(&mut self, predicate: PredicateId) -> Inputs {
        let atom = Part::Predicate { id: predicate, positive: true };
        let find = || Inputs::of(self.domain, |visit| visit(atom));
        self.derivations.inputs.entry(predicate).or_insert_with(find).clone()
    }

    fn record(&mut self, atom: GroundAtom, holds: bool) {
        self.derivations.answers.insert(atom, Answer { holds, time: self.facts.now });
    }

    fn fixpoint(&mut self) -> &mut Fixpoint<'a> {
        self.derivations.fixpoints.last_mut().expect("one is under way")
    }

    pub fn is_derived(
        &mut self,
        predicate: PredicateId,
        arguments: &[ObjectId],
    ) -> Result<bool, Stop> {
        let (domain, atom) = (self.domain, GroundAtom::new(predicate, arguments.into()));
        if let Some(&answer) = self.derivations.answers.get(&atom)
            && !self.inputs(predicate).may_overturn(answer, &self.facts)
        {
            return Ok(answer.holds);
        }
        match domain.strata.recursive_group(predicate) {
            None => {
                let holds = self.has_rule_for(&atom)?;
                self.record(atom, holds);
                Ok(holds)
            }
            Some(_) if self.derivations.is_under_way(predicate) => {
                self.fixpoint().ask(atom);
                Ok(false)
            }
            Some(group) => {
                let (atoms, queue) = Default::default();
                self.derivations.fixpoints.push(Fixpoint { group, atoms, queue, current: 0 });
                let holds = self.solve(atom);
                self.derivations.fixpoints.pop();
                holds
            }
        }
    }

    fn has_rule_for(&mut self, atom: &GroundAtom) -> Result<bool, Stop> {
        let predicate = self.domain.predicate(atom.predicate);
        let Definition::Derived(rules) = &predicate.definition else {
            unreachable!("the reader lets no atom name a number")
        };
        let mut pairs = atom.arguments.iter().zip(&predicate.parameters);
        Ok(pairs.all(|(&object, ty)| self.has_type(object, ty))
            && self.holds(rules, &mut Binding::of(&atom.arguments))?)
    }

    fn solve(&mut self, wanted: GroundAtom) -> Result<bool, Stop> {
        let most = self.meter.budget.limits.ground_size();
        self.fixpoint().ask(wanted.clone());
        while let Some(atom) = self.fixpoint().next() {
            if self.fixpoint().atoms.len() > most {
                return Err(Stop::ground_size(most));
            }
            if self.has_rule_for(&atom)? {
                let is_wanted = atom == wanted;
                self.record(atom, true);
                if is_wanted {
                    return Ok(true);
                }
                self.fixpoint().current_holds();
            }
        }
        for (atom, pending) in std::mem::take(&mut self.fixpoint().atoms) {
            self.record(atom, pending.holds);
        }
        Ok(false)
    }

    /// The answer of `evaluate`, which is kept if the quantified formula has no free variable.
    pub fn remembered(
        &mut self,
        formula: &'a Formula,
        evaluate: impl FnOnce(&mut Self) -> Result<bool, Stop>,
    ) -> Result<bool, Stop> {
        if !self.derivations.fixpoints.is_empty() {
            return evaluate(self);
        }
        let address = std::ptr::from_ref(formula);
        let sentence = self.derivations.sentences.entry(address).or_insert_with(|| {
            let inputs = Inputs::of(self.domain, |visit| formula.walk(visit));
            formula.free_variables().is_empty().then_some(Sentence { inputs, answer: None })
        });
        match sentence {
            None => return evaluate(self),
            Some(Sentence { inputs, answer: Some(answer) })
                if !inputs.may_overturn(*answer, &self.facts) =>
            {
                return Ok(answer.holds);
            }
            Some(_) => {}
        }
        let holds = evaluate(self)?;
        if let Some(Some(sentence)) = self.derivations.sentences.get_mut(&address) {
            sentence.answer = Some(Answer { holds, time: self.facts.now });
        }
        Ok(holds)
    }

    /// Whether one or more steps of a binary predicate lead from one object to another.
    pub fn leads(&mut self, step: PredicateId, from: ObjectId, to: ObjectId) -> Result<bool, Stop> {
        match self.known_reach(Path { step, start: to, arrival: 0 }) {
            Some(sources) => Ok(sources.contains_key(&from)),
            None => Ok(self.reached(step, from, 1)?.contains_key(&to)),
        }
    }

    fn known_reach(&mut self, path: Path) -> Option<ObjectSet> {
        let (objects, time) = self.derivations.reached.get(&path)?.clone();
        (!self.inputs(path.step).have_changed(time, &self.facts)).then_some(objects)
    }

    /// The objects that one or more steps lead to, where each arrives at this argument of `step`.
    pub fn reached(
        &mut self,
        step: PredicateId,
        start: ObjectId,
        arrival: usize,
    ) -> Result<ObjectSet, Stop> {
        let path = Path { step, start, arrival };
        if let Some(objects) = self.known_reach(path) {
            return Ok(objects);
        }
        let (mut objects, mut open) = (IndexMap::default(), vec![start]);
        while let Some(here) = open.pop() {
            for next in self.neighbours(Path { start: here, ..path })? {
                if objects.insert(next, 1).is_none() {
                    open.push(next);
                }
            }
        }
        let (objects, derivations) = (Rc::new(objects), &mut self.derivations);
        if !derivations.is_under_way(step) {
            if derivations.reached_size > ROOM {
                derivations.reached.clear();
                derivations.reached_size = 0;
            }
            derivations.reached_size += 1 + objects.len();
            derivations.reached.insert(path, (objects.clone(), self.facts.now));
        }
        Ok(objects)
    }

    fn neighbours(&mut self, Path { step, start, arrival }: Path) -> Result<Vec<ObjectId>, Stop> {
        let mut pattern: Pattern = smallvec![Some(start); 2];
        pattern[arrival] = None;
        let candidates: Vec<_> = match self.arguments_at(step, &pattern, arrival)? {
            Some(own) => (0..own.positions()).filter_map(|position| own.get(position)).collect(),
            None => (0..self.problem.size()).map(ObjectId::new).collect(),
        };
        self.meter.spend(1 + candidates.len() as u64)?;
        let (mut neighbours, mut ends) = (Vec::new(), [start; 2]);
        for next in candidates {
            ends[arrival] = next;
            if self.is_true(step, &ends)? {
                neighbours.push(next);
            }
        }
        Ok(neighbours)
    }
}
