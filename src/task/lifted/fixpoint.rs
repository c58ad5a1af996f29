//! Least fixpoints of rules, for derived predicates and for relaxed reachability.
//!
//! After the first round a rule is joined only with what the last round added.

use super::plan::{Slot, Step, Table};
use super::planner::{Planner, Scope};
use super::{Halt, Interpreter};
use crate::limits::Stop;
use crate::pddl::{Atom, Definition, Formula, GroundAtom, Part, PredicateId, Variable};

/// The heads hold for each binding of the variables that satisfies the body.
pub(crate) struct Rule {
    pub variables: Vec<Variable>,
    pub body: Formula,
    pub heads: Vec<Atom>,
}

/// One way in which a rule can fire.
struct Firing {
    /// The predicate whose new atoms it needs; without one it runs in every round.
    trigger: Option<PredicateId>,
    steps: Vec<Step>,
    heads: Vec<(PredicateId, Vec<Slot>)>,
}

pub(super) struct Program {
    defined: Vec<PredicateId>,
    first: Vec<Firing>,
    later: Vec<Firing>,
}

/// An atom of a body, with all that must hold beside it.
#[derive(Clone)]
struct Occurrence<'f> {
    atom: &'f Atom,
    variables: Vec<Variable>,
    beside: Vec<&'f Formula>,
}

/// The atoms of the sorted `defined` predicates, or `None` if one stands under a `forall` or a closure.
fn occurrences<'f>(formula: &'f Formula, defined: &[PredicateId]) -> Option<Vec<Occurrence<'f>>> {
    let mut found = Vec::new();
    match formula {
        Formula::Atom(atom) if defined.binary_search(&atom.predicate).is_ok() => {
            found.push(Occurrence { atom, variables: Vec::new(), beside: Vec::new() });
        }
        Formula::Or(parts) | Formula::And(parts) => {
            for (index, part) in parts.iter().enumerate() {
                for mut occurrence in occurrences(part, defined)? {
                    if matches!(formula, Formula::And(_)) {
                        occurrence.beside.extend(parts[..index].iter().chain(&parts[index + 1..]));
                    }
                    found.push(occurrence);
                }
            }
        }
        Formula::Exists(variables, body) => {
            found = occurrences(body, defined)?;
            found
                .iter_mut()
                .for_each(|occurrence| occurrence.variables.extend_from_slice(variables));
        }
        other => {
            let mut is_used = false;
            other.walk(&mut |part| {
                is_used |= matches!(part, Part::Predicate { id, .. } if defined.binary_search(&id).is_ok());
            });
            return (!is_used).then_some(found);
        }
    }
    Some(found)
}

impl Interpreter<'_> {
    fn firing(&mut self, rule: &Rule, occurrence: Option<&Occurrence>) -> Firing {
        let mut planner = Planner::new(self);
        let hidden = occurrence.map_or(&[][..], |occurrence| &occurrence.variables);
        let (scope, slots) =
            planner.declare(&Scope::default(), &[&rule.variables, hidden].concat());
        let steps = match occurrence {
            None => planner.steps(&rule.body, &scope, &slots),
            Some(occurrence) => {
                let mut rest = Vec::new();
                occurrence
                    .beside
                    .iter()
                    .for_each(|formula| planner.split(formula, &scope, &mut rest));
                planner.steps_from_delta(occurrence.atom, &scope, rest, &slots)
            }
        };
        let heads =
            rule.heads.iter().map(|head| (head.predicate, planner.slots(head, &scope))).collect();
        Firing { trigger: occurrence.map(|occurrence| occurrence.atom.predicate), steps, heads }
    }

    fn program(&mut self, rules: &[Rule]) -> Program {
        let mut defined: Vec<_> =
            rules.iter().flat_map(|rule| &rule.heads).map(|head| head.predicate).collect();
        defined.sort_unstable();
        defined.dedup();
        let (mut first, mut later) = (Vec::new(), Vec::new());
        for rule in rules {
            first.push(self.firing(rule, None));
            match occurrences(&rule.body, &defined) {
                Some(found) => {
                    later.extend(found.iter().map(|occurrence| self.firing(rule, Some(occurrence))))
                }
                None => later.push(self.firing(rule, None)),
            }
        }
        Program { defined, first, later }
    }

    /// Adds to the state until no rule gives more.
    pub fn saturate(&mut self, rules: &[Rule]) -> Result<(), Stop> {
        self.relaxed = true;
        let program = self.program(rules);
        self.guarded(|this| this.run_program(&program))
    }

    fn run_program(&mut self, program: &Program) -> Result<(), Halt> {
        let (mut firings, mut fresh) = (&program.first, Vec::new());
        loop {
            for firing in firings {
                if firing
                    .trigger
                    .is_some_and(|trigger| self.relation(Table::Delta, trigger).len() == 0)
                {
                    continue;
                }
                self.run(&firing.steps, &mut |this| {
                    this.note_heads(firing, &mut fresh).map(|()| false)
                })?;
            }
            for &predicate in &program.defined {
                self.relation_mut(Table::Delta, predicate).clear();
            }
            if fresh.is_empty() {
                return Ok(());
            }
            for GroundAtom { predicate, arguments, .. } in fresh.drain(..) {
                if self.relation_mut(Table::State, predicate).insert(&arguments)
                    && !program.later.is_empty()
                {
                    self.relation_mut(Table::Delta, predicate).insert(&arguments);
                }
                self.check_size(self.relation(Table::State, predicate).len())?;
            }
            if program.later.iter().any(|firing| firing.trigger.is_none()) {
                self.forget_searches();
            }
            firings = &program.later;
        }
    }

    fn note_heads(&mut self, firing: &Firing, fresh: &mut Vec<GroundAtom>) -> Result<(), Halt> {
        for (predicate, slots) in &firing.heads {
            let arguments = self.tuple(slots);
            if self.relation(Table::State, *predicate).find(&arguments).is_none() {
                fresh.push(GroundAtom::new(*predicate, arguments));
                self.spend(8)?;
            }
        }
        self.spend(2 * firing.heads.len() as u64)?;
        self.check_size(fresh.len())
    }

    /// Fills the table of a derived predicate, unless it is up to date.
    pub(super) fn derive(&mut self, predicate: PredicateId) -> Result<(), Halt> {
        let domain = self.domain;
        let group =
            domain.strata.recursive_group(predicate).unwrap_or(std::slice::from_ref(&predicate));
        // Marking comes first, so that the rules read the growing tables.
        if !self.memos[domain.strata.dependence(predicate) as usize].derived.insert(group[0]) {
            return Ok(());
        }
        let rule = |&id: &PredicateId| {
            let Definition::Derived(body) = &domain.predicate(id).definition else { return None };
            let variables = domain.predicate(id).variables();
            let head =
                Atom { predicate: id, terms: variables.iter().map(Variable::term).collect() };
            Some(Rule { variables, body: body.clone(), heads: vec![head] })
        };
        let program = self.cached(
            |plans| plans.programs.entry(group[0]).or_default(),
            |this| this.program(&group.iter().filter_map(rule).collect::<Vec<_>>()),
        );
        group.iter().for_each(|&member| self.relation_mut(Table::State, member).clear());
        self.run_program(&program)
    }
}
