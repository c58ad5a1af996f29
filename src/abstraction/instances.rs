//! The instances of a problem: the bindings of the parameters that put it in the class.

use std::collections::BTreeSet;

use rand::seq::{IndexedRandom, SliceRandom};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::Sample;
use super::goal_match::{Partial, matching_bindings, parameters_of};
use crate::limits::{Budget, Limit, Stop};
use crate::pddl::{Formula, GoalUse, ObjectId, Part, PredicateId, Tuple};
use crate::task::{Instance, Interpreter, Query};

/// Work that the search may spend for each binding that the limit allows.
const WORK_PER_BINDING: u64 = 600;

/// Partial bindings that matching the goal may try; interchangeable conjuncts give factorially many.
const LEAST_MATCHING_STEPS: usize = 20_000;

/// How many instances are wanted.
#[derive(Clone, Copy)]
pub(crate) enum Selection {
    /// All, or a failure at the limit on bindings.
    All,
    /// The first so many.
    First(usize),
    /// All if they are no more than `most`, else a random choice, found within so much work.
    Random { most: usize, seed: u64, work: u64 },
}

pub(crate) struct Instances<'a> {
    pub list: Vec<Instance<'a>>,
    /// Whether `:instance-goal` has taken the place of the problem's goal.
    pub retargeted: bool,
    /// Whether the list has them all.
    pub whole: bool,
}

/// Binds the parameters one by one, and tests each conjunct of `:assume` as soon as it can.
struct Search<'a> {
    interpreter: Interpreter<'a>,
    goal: &'a Formula,
    allowed: Vec<Vec<ObjectId>>,
    /// By the number of parameters that they need.
    tests: Vec<Vec<Query>>,
    overflow: Option<PredicateId>,
    /// Whether `:assume` reads the goal, and that differs from binding to binding.
    reads_goal: bool,
    found: BTreeSet<Tuple>,
}

impl<'a> Sample<'a> {
    pub fn instances(
        self,
        selection: Selection,
        budget: &'a Budget,
    ) -> Result<Instances<'a>, Stop> {
        self.instances_with(&[], selection, budget)
    }

    /// The instances in which these parameters name these objects.
    pub fn instances_with(
        self,
        fixed: &[(usize, ObjectId)],
        selection: Selection,
        budget: &'a Budget,
    ) -> Result<Instances<'a>, Stop> {
        let Sample { abstraction, problem } = self;
        let limit = budget.limits.bindings;
        let too_many =
            Stop::Limit { what: "bindings of the parameters", most: limit, limit: Limit::Bindings };
        let mut allowed: Vec<Vec<_>> = abstraction
            .parameters
            .iter()
            .map(|(_, ty)| problem.objects_of(&abstraction.domain, ty).collect())
            .collect();
        for &(parameter, object) in fixed {
            allowed[parameter].retain(|&own| own == object);
        }
        let steps = if matches!(selection, Selection::All) { limit / 4 } else { 0 }
            .max(LEAST_MATCHING_STEPS);
        let (matches, has_all_starts) = match &abstraction.instance_goal {
            Some(goal) => matching_bindings(goal, &problem.goal, &allowed, steps),
            None => (Vec::new(), true),
        };
        if matches.is_empty() && !has_all_starts {
            return Err(too_many);
        }
        let retargeted = matches.is_empty() && abstraction.instance_goal.is_some();
        let starts = if matches.is_empty() { vec![vec![None; allowed.len()]] } else { matches };
        let goal = abstraction.instance_goal.as_ref().unwrap_or(&problem.goal);
        let mut search = Search::new(self, goal, allowed, budget);
        let full_work = (limit as u64).saturating_mul(WORK_PER_BINDING).max(1 << 28);
        let (most, work) = match selection {
            Selection::All => (limit, full_work),
            Selection::First(most) => (most, full_work),
            Selection::Random { most, work, .. } => (most.min(limit), work),
        };
        search.interpreter.allow(work);
        let outcome = starts
            .iter()
            .try_for_each(|start| search.extend(start, &mut Tuple::new(), most + 1, &mut None));
        let whole = Stop::finished(outcome)? && search.found.len() <= most && has_all_starts;
        match selection {
            _ if whole => {}
            Selection::All => return Err(too_many),
            Selection::First(_) => {}
            Selection::Random { seed, .. } => search.diversify(&starts, most, seed, work)?,
        }
        if search.found.is_empty() && !whole {
            return Err(if matches!(selection, Selection::Random { .. }) {
                Stop::Effort
            } else {
                too_many
            });
        }
        let list =
            search.found.into_iter().take(most).map(|binding| Instance { binding, goal }).collect();
        Ok(Instances { list, retargeted, whole })
    }

    /// The parameters' names with the objects' names.
    pub fn show_binding(self, binding: &[ObjectId]) -> Vec<(String, String)> {
        let pairs = self.abstraction.parameters.iter().zip(binding);
        pairs
            .map(|((name, _), &object)| {
                (name[1..].to_owned(), self.problem.name_of(object).to_owned())
            })
            .collect()
    }
}

impl<'a> Search<'a> {
    fn new(
        Sample { abstraction, problem }: Sample<'a>,
        goal: &'a Formula,
        allowed: Vec<Vec<ObjectId>>,
        budget: &'a Budget,
    ) -> Self {
        let domain = &abstraction.domain;
        let mut interpreter = Interpreter::new(domain, problem, allowed.len(), budget);
        let mut tests: Vec<Vec<Query>> = (0..=allowed.len()).map(|_| Vec::new()).collect();
        let overflow = abstraction.assume_overflow;
        let conjuncts = || abstraction.assume.iter().flat_map(|(_, formula)| formula.conjuncts());
        for conjunct in conjuncts() {
            // A definition or the goal may name any parameter.
            let mut needed = parameters_of(conjunct).last().map_or(0, |last| last + 1);
            conjunct.walk(&mut |part| match part {
                Part::Predicate { id, .. } if domain.predicate(id).is_basic() => {}
                Part::Predicate { .. } | Part::Goal => needed = allowed.len(),
                _ => {}
            });
            if overflow.is_some() {
                needed = allowed.len();
            }
            tests[needed].push(interpreter.query(&[], &[], conjunct));
        }
        let reads_goal =
            conjuncts().any(|conjunct| domain.strata.goal_use_of(conjunct) != GoalUse::Nothing);
        let is_fixed = parameters_of(goal).is_empty();
        if reads_goal && is_fixed {
            interpreter.enter(&Instance { binding: Tuple::new(), goal });
        }
        let reads_goal = reads_goal && !is_fixed;
        Search { interpreter, goal, allowed, tests, overflow, reads_goal, found: BTreeSet::new() }
    }

    /// Adds the bindings that extend this one, until `enough` are known.
    fn extend(
        &mut self,
        start: &Partial,
        binding: &mut Tuple,
        enough: usize,
        random: &mut Option<&mut ChaCha8Rng>,
    ) -> Result<(), Stop> {
        let depth = binding.len();
        if self.found.len() >= enough || !self.passes(binding)? {
            return Ok(());
        }
        let Some(fixed) = start.get(depth) else {
            self.found.insert(binding.clone());
            return Ok(());
        };
        let mut objects = fixed.map_or_else(|| self.allowed[depth].clone(), |object| vec![object]);
        self.interpreter.charge(10 * objects.len() as u64)?;
        if let Some(random) = random {
            objects.shuffle(random);
        }
        for object in objects {
            binding.push(object);
            self.extend(start, binding, enough, random)?;
            binding.pop();
        }
        Ok(())
    }

    fn passes(&mut self, binding: &Tuple) -> Result<bool, Stop> {
        if self.reads_goal && binding.len() == self.allowed.len() {
            self.interpreter.enter(&Instance { binding: binding.clone(), goal: self.goal });
        } else {
            self.interpreter.bind(binding);
        }
        if let Some(overflow) = self.overflow.filter(|_| binding.len() == self.allowed.len()) {
            self.interpreter.value(overflow)?;
        }
        for test in &self.tests[binding.len()] {
            if !self.interpreter.holds(test, &[])? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The first bindings all start alike, so random ones replace them as far as the work allows.
    fn diversify(
        &mut self,
        starts: &[Partial],
        most: usize,
        seed: u64,
        work: u64,
    ) -> Result<(), Stop> {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let first = std::mem::take(&mut self.found);
        self.interpreter.allow(work);
        let outcome = (0..most).try_for_each(|_| {
            let start = starts.choose(&mut random).unwrap_or(&starts[0]);
            let mut own = ChaCha8Rng::seed_from_u64(random.random());
            self.extend(start, &mut Tuple::new(), self.found.len() + 1, &mut Some(&mut own))
        });
        Stop::finished(outcome)?;
        if self.found.is_empty() {
            self.found = first;
        }
        Ok(())
    }
}
