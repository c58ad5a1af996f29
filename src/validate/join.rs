//! Finds the bindings of quantified variables that satisfy a formula.
//!
//! Variables are bound one at a time, the one with the fewest candidates first. For `?p` in
//! `(and (in ?p truck1) (not (late ?p)))` the candidates are what is in that truck. They only spare
//! work: each conjunct is still tested by [`World::holds`], once its variables are bound.

use smallvec::{SmallVec, smallvec};

use super::facts::{ObjectSet, Pattern, object_set};
use super::world::{Binding, World};
use crate::limits::Stop;
use crate::pddl::{
    Atom, Definition, Formula, ObjectId, Part, PredicateId, Term, Type, Variable, VariableId,
};

/// A definition is searched for candidates up to this size, with those that it uses written out. That
/// size can be exponential in the file's.
const LARGEST_DEFINITION: usize = 500;

/// A union of sets, outside which no object satisfies some formula.
#[derive(Default)]
pub(super) struct Candidates(SmallVec<[ObjectSet; 2]>);

impl Candidates {
    fn of(objects: ObjectSet) -> Candidates {
        Candidates(smallvec![objects])
    }

    /// An object has a position for each set that it is in.
    pub fn positions(&self) -> usize {
        self.0.iter().map(|set| set.len()).sum()
    }

    /// `None` for an object that has an earlier position too.
    pub fn get(&self, mut position: usize) -> Option<ObjectId> {
        for (number, set) in self.0.iter().enumerate() {
            if let Some((object, _)) = set.get_index(position) {
                let is_repeated = self.0[..number].iter().any(|set| set.contains_key(object));
                return (!is_repeated).then_some(*object);
            }
            position -= set.len();
        }
        None
    }
}

fn fewer(a: Option<Candidates>, b: Option<Candidates>) -> Option<Candidates> {
    a.into_iter().chain(b).min_by_key(Candidates::positions)
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Found {
    Nothing,
    Some,
    /// The visitor wants no more.
    Enough,
}

/// It says whether it has seen enough.
type Visit<'v, 'a> = &'v mut dyn FnMut(&mut World<'a>, &mut Binding) -> Result<bool, Stop>;

fn mentions(formula: &Formula, variables: &[&Variable]) -> bool {
    let mut found = false;
    formula.walk(&mut |part| {
        if let Part::Term(Term::Variable(id)) = part {
            found |= variables.iter().any(|variable| variable.id == id);
        }
    });
    found
}

impl<'a> World<'a> {
    pub fn exists(
        &mut self,
        variables: &'a [Variable],
        formula: &'a Formula,
        binding: &mut Binding,
    ) -> Result<bool, Stop> {
        let cases = match formula {
            Formula::Or(cases) => cases,
            other => std::slice::from_ref(other),
        };
        for case in cases {
            if self.any(variables, case, binding, &mut |_, _| Ok(true))? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Visits each binding of the variables that satisfies the formula, once.
    pub fn for_each(
        &mut self,
        variables: &'a [Variable],
        formula: &'a Formula,
        binding: &mut Binding,
        mut visit: impl FnMut(&mut World<'a>, &mut Binding) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        let mut visit_all = |world: &mut Self, own: &mut Binding| visit(world, own).map(|()| false);
        self.any(variables, formula, binding, &mut visit_all).map(drop)
    }

    /// The same until the visitor says yes, and whether it did.
    pub fn any(
        &mut self,
        variables: &'a [Variable],
        formula: &'a Formula,
        binding: &mut Binding,
        visit: Visit<'_, 'a>,
    ) -> Result<bool, Stop> {
        if variables.is_empty() {
            return Ok(self.holds(formula, binding)? && visit(self, binding)?);
        }
        let open: SmallVec<[_; 4]> = variables.iter().collect();
        let settled = formula.conjuncts().iter().filter(|conjunct| !mentions(conjunct, &open));
        Ok(self.all_hold(settled, binding)?
            && self.extend(&open, formula, binding, visit)? == Found::Enough)
    }

    /// The conjuncts that mention no open variable hold.
    fn extend(
        &mut self,
        open: &[&'a Variable],
        formula: &'a Formula,
        binding: &mut Binding,
        visit: Visit<'_, 'a>,
    ) -> Result<Found, Stop> {
        let Some((variable, candidates)) = self.most_constrained(open, formula, binding)? else {
            return Ok(if visit(self, binding)? { Found::Enough } else { Found::Some });
        };
        let rest: SmallVec<[_; 4]> =
            open.iter().copied().filter(|other| other.id != variable.id).collect();
        let own = formula.conjuncts().iter().filter(|conjunct| mentions(conjunct, &[variable]));
        let (links, tests): (SmallVec<[_; 4]>, SmallVec<[_; 4]>) =
            own.partition(|conjunct: &&Formula| mentions(conjunct, &rest));
        // The last witness is likely to do again, and what came before it to fail again.
        let (address, count) = (std::ptr::from_ref(variable), candidates.positions());
        let start = self.witnesses.get(&address).map_or(0, |&last| last.min(count));
        let mut found = Found::Nothing;
        for position in (start..count).chain(0..start) {
            self.meter.spend(1)?;
            let object = candidates.get(position).filter(|&it| self.has_type(it, &variable.ty));
            binding.set(variable.id, object);
            if object.is_none() || !self.all_hold(tests.iter().copied(), binding)? {
                continue;
            }
            found = found.max(self.extend(&rest, formula, binding, visit)?);
            match found {
                Found::Enough => {
                    self.witnesses.insert(address, position);
                    break;
                }
                // The rest fails whatever this variable stands for.
                Found::Nothing if links.is_empty() => break,
                _ => {}
            }
        }
        binding.set(variable.id, None);
        Ok(found)
    }

    fn most_constrained(
        &mut self,
        open: &[&'a Variable],
        formula: &'a Formula,
        binding: &mut Binding,
    ) -> Result<Option<(&'a Variable, Candidates)>, Stop> {
        let mut choices = SmallVec::<[_; 4]>::new();
        for &variable in open {
            let (own, all) =
                (self.candidates(variable.id, formula, binding)?, self.extent(&variable.ty));
            choices.extend(fewer(own, Some(all)).map(|candidates| (variable, candidates)));
        }
        Ok(choices.into_iter().min_by_key(|(_, candidates)| candidates.positions()))
    }

    fn extent(&mut self, ty: &'a Type) -> Candidates {
        let objects = || object_set(self.problem.objects_of(self.domain, ty));
        Candidates::of(self.extents.entry(ty).or_insert_with(objects).clone())
    }

    /// What `wanted` may stand for where the formula holds, whatever other unbound variables stand
    /// for. `None` if nothing is ruled out.
    fn candidates(
        &mut self,
        wanted: VariableId,
        formula: &'a Formula,
        binding: &mut Binding,
    ) -> Result<Option<Candidates>, Stop> {
        self.meter.spend(1)?;
        let own = Term::Variable(wanted);
        Ok(match formula {
            Formula::Atom(atom) | Formula::Closure(atom) => {
                let Some(position) = atom.terms.iter().position(|&term| term == own) else {
                    return Ok(None);
                };
                let pattern = atom.terms.iter().map(|&term| self.known(term, binding)).collect();
                match formula {
                    Formula::Atom(_) => self.arguments_at(atom.predicate, &pattern, position)?,
                    _ => self.ends_at(atom.predicate, &pattern, position)?,
                }
            }
            Formula::Equal(a, b) if *a == own || *b == own => {
                let other = self.known(*a, binding).or(self.known(*b, binding));
                other.map(|object| Candidates::of(object_set([object])))
            }
            Formula::HasType(term, ty) if *term == own => Some(self.extent(ty)),
            Formula::And(parts) => {
                let mut best = None;
                for part in parts {
                    best = fewer(best, self.candidates(wanted, part, binding)?);
                    if best.as_ref().is_some_and(|best| best.positions() <= 1) {
                        break;
                    }
                }
                best
            }
            Formula::Or(parts) => {
                let mut union = Candidates::default();
                for part in parts {
                    let Some(own) = self.candidates(wanted, part, binding)? else {
                        return Ok(None);
                    };
                    union.0.extend(own.0);
                }
                Some(union)
            }
            Formula::Exists(variables, body) => {
                let mut inner = binding.clone();
                for variable in variables {
                    let forced = self.forced(variable.id, body, &mut inner)?;
                    inner.set(variable.id, forced);
                }
                self.candidates(wanted, body, &mut inner)?
            }
            _ => None,
        })
    }

    /// The one object that an atom among the conjuncts leaves for a variable, as `(at robot ?l)` does.
    fn forced(
        &mut self,
        variable: VariableId,
        formula: &'a Formula,
        binding: &mut Binding,
    ) -> Result<Option<ObjectId>, Stop> {
        for conjunct in formula.conjuncts() {
            if let Formula::Atom(Atom { predicate, .. }) = conjunct
                && self.domain.predicate(*predicate).is_basic()
                && let Some(candidates) = self.candidates(variable, conjunct, binding)?
                && candidates.positions() == 1
            {
                return Ok(candidates.get(0));
            }
        }
        Ok(None)
    }

    /// The candidates for one argument of a predicate.
    pub fn arguments_at(
        &mut self,
        predicate: PredicateId,
        pattern: &Pattern,
        position: usize,
    ) -> Result<Option<Candidates>, Stop> {
        let (domain, strata) = (self.domain, &self.domain.strata);
        match &domain.predicate(predicate).definition {
            Definition::Basic => {
                let objects = self.facts.objects_at(predicate, pattern, position);
                Ok(Some(Candidates(objects.into_iter().collect())))
            }
            Definition::Derived(body)
                if strata.recursive_group(predicate).is_none()
                    && strata.unfolded_size(predicate) <= LARGEST_DEFINITION =>
            {
                let mut binding = pattern.iter().copied().collect();
                self.candidates(VariableId::new(position), body, &mut binding)
            }
            _ => Ok(None),
        }
    }

    /// The same for one end of the closure of a predicate.
    fn ends_at(
        &mut self,
        step: PredicateId,
        pattern: &Pattern,
        position: usize,
    ) -> Result<Option<Candidates>, Stop> {
        match pattern[1 - position] {
            Some(start) if !self.derivations.is_under_way(step) => {
                Ok(Some(Candidates::of(self.reached(step, start, position)?)))
            }
            _ => self.arguments_at(step, &smallvec![None, None], position),
        }
    }
}
