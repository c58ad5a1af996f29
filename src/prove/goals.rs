//! The goals that a theorem speaks of.
//!
//! A policy sees only the atoms of a goal. So where goals have other conjuncts too, the proof takes the most that
//! they can ask: every atom of a negated predicate is false unless the goal asks for it, and every further formula
//! holds. A run that gets there has met each goal that asks for less, and has stopped no later.

use itertools::Itertools;

use super::claim::general_atom;
use crate::abstraction::Sample;
use crate::pddl::{Atom, Domain, Formula, GroundAtom, Part, PredicateId, Problem, Term};

/// The name of a construct that has no encoding. Such goals may each ask for another number, or for none.
pub(super) const OPEN_GOAL_VALUE: &str = "`goal-value` where the problems have different goals";

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Goals {
    /// One formula: `:instance-goal`, or else the goal that all samples share.
    Given(Formula),
    Conjunctions(Conjunctions),
}

/// Any conjunction of these.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Conjunctions {
    /// The predicates of its atoms, which are all that a problem can name.
    pub predicates: Vec<PredicateId>,
    /// Those of its negated atoms, none of which it also asks to be true.
    pub negated: Vec<PredicateId>,
    /// Closed formulas that name no object of a problem.
    pub further: Vec<Formula>,
}

impl Goals {
    /// Fails with the name of what cannot be encoded. `original` lacks the file's predicates.
    pub fn of(samples: &[Sample], original: &Domain) -> Result<Goals, &'static str> {
        let Sample { abstraction, problem: first } = samples[0];
        if let Some(goal) = &abstraction.instance_goal {
            return Ok(Goals::Given(goal.clone()));
        }
        let is_atom = |it: &Formula| matches!(it, Formula::Atom(_));
        if !first.goal.conjuncts().iter().all(is_atom)
            && !first.goal.names_an_object(original)
            && samples.iter().all(|sample| sample.problem.goal == first.goal)
        {
            return Ok(Goals::Given(first.goal.clone()));
        }
        let (mut negated, mut further) = (Vec::new(), Vec::new());
        for conjunct in samples.iter().flat_map(|sample| sample.problem.goal.conjuncts()) {
            match conjunct {
                Formula::Atom(_) => {}
                Formula::Not(inner) if is_atom(inner) => inner.walk(&mut |part| {
                    if let Part::Predicate { id, .. } = part {
                        negated.push(id);
                    }
                }),
                _ if conjunct.names_an_object(original) => {
                    return Err("goals that are no conjunctions of literals and name objects of \
                                their problems, unless `:instance-goal` gives their form");
                }
                _ if further.contains(conjunct) => {}
                _ => further.push(conjunct.clone()),
            }
        }
        Ok(Goals::Conjunctions(Conjunctions {
            predicates: original.all_predicates().filter(|&id| original.is_nameable(id)).collect(),
            negated: negated.into_iter().sorted().dedup().collect(),
            further,
        }))
    }

    /// The predicates whose atoms a goal may or may not have.
    pub fn open_predicates(&self) -> &[PredicateId] {
        match self {
            Goals::Given(_) => &[],
            Goals::Conjunctions(conjunctions) => &conjunctions.predicates,
        }
    }

    /// What [`Formula::InGoal`] says of an atom whose predicate is not among the [open](Goals::open_predicates) ones.
    /// Of a fluent, it says that a conjunct compares it with a number.
    pub fn asks_for(&self, atom: &Atom) -> Result<Formula, &'static str> {
        let compared = |conjunct: &Formula| {
            let (fluent, _) = conjunct.bound()?;
            (fluent.predicate == atom.predicate).then(|| atom.equals(fluent))
        };
        match self {
            Goals::Given(goal) => {
                let compared = goal.conjuncts().iter().filter_map(compared);
                Ok(Formula::or([goal.has_conjunct(atom)].into_iter().chain(compared)))
            }
            Goals::Conjunctions(all) if all.further.iter().any(|it| compared(it).is_some()) => {
                Err(OPEN_GOAL_VALUE)
            }
            Goals::Conjunctions(_) => Ok(Formula::FALSE),
        }
    }

    /// Whether a formula of the goal speaks of the predicate, other than as one of its atoms.
    pub fn has_formula_on(&self, predicate: PredicateId) -> bool {
        let formulas = match self {
            Goals::Given(formula) => std::slice::from_ref(formula),
            Goals::Conjunctions(conjunctions) => &conjunctions.further,
        };
        let mut is_named = false;
        for formula in formulas {
            formula.walk(&mut |it| {
                is_named |= matches!(it, Part::Predicate { id, .. } if id == predicate)
            });
        }
        is_named
    }

    /// Where this holds, so does the instance's goal.
    pub fn formula(&self, domain: &Domain) -> Formula {
        let Conjunctions { predicates, negated, further } = match self {
            Goals::Given(formula) => return formula.clone(),
            Goals::Conjunctions(conjunctions) => conjunctions,
        };
        let implies = |id, premise: fn(Atom) -> Formula, conclusion: fn(Atom) -> Formula| {
            let (variables, atom) = general_atom(domain, id);
            !Formula::exists(variables, Formula::and([premise(atom.clone()), !conclusion(atom)]))
        };
        let asked = predicates.iter().map(|&id| implies(id, Formula::InGoal, Formula::Atom));
        let unasked = negated.iter().map(|&id| implies(id, Formula::Atom, Formula::InGoal));
        Formula::and(asked.chain(unasked).chain(further.iter().cloned()))
    }

    /// The goal with these atoms that asks the most of the problem's objects.
    pub fn with_atoms(&self, atoms: &[GroundAtom], problem: &Problem, domain: &Domain) -> Formula {
        let Conjunctions { negated, further, .. } = match self {
            Goals::Given(formula) => return formula.clone(),
            Goals::Conjunctions(conjunctions) => conjunctions,
        };
        let formula = |GroundAtom { predicate, arguments, .. }: &GroundAtom| {
            let terms = arguments.iter().copied().map(Term::Object).collect();
            Formula::Atom(Atom { predicate: *predicate, terms })
        };
        let mut conjuncts = atoms.iter().map(formula).collect_vec();
        for &predicate in negated {
            let types = domain.predicate(predicate).parameters.iter();
            let ranges = types.map(|ty| problem.objects_of(domain, ty).collect_vec());
            let typed = ranges.multi_cartesian_product();
            let typed = typed.map(|it| GroundAtom::new(predicate, it.into()));
            let true_ones = problem.init.iter().filter(|it| it.predicate == predicate).cloned();
            let unasked = typed.chain(true_ones).unique().filter(|it| !atoms.contains(it));
            conjuncts.extend(unasked.map(|it| !formula(&it)));
        }
        Formula::and(conjuncts.into_iter().chain(further.iter().cloned()))
    }
}
