//! Says which parts of a precondition or a goal do not hold.

use itertools::Itertools;

use super::world::{Binding, World};
use crate::limits::Stop;
use crate::pddl::{Domain, Formula, GroundAtom, ObjectId, Printer};

/// More conjuncts than this are only counted.
const MOST_SHOWN: usize = 5;

/// The false conjuncts of a formula. They are put into words only if they are reported.
pub(super) struct Unmet<'a> {
    binding: Binding,
    shown: Vec<Conjunct<'a>>,
    others: usize,
}

struct Conjunct<'a> {
    formula: &'a Formula,
    /// For a universal formula: the body that it denies, and a binding that satisfies that.
    counterexample: Option<(&'a Formula, Binding)>,
    /// For a comparison: the fluents that it reads.
    values: Vec<GroundAtom>,
}

impl<'a> World<'a> {
    /// `None` if all the conjuncts hold.
    pub fn unmet(
        &mut self,
        conjuncts: impl IntoIterator<Item = &'a Formula>,
        mut binding: Binding,
    ) -> Result<Option<Unmet<'a>>, Stop> {
        let (mut shown, mut others) = (Vec::new(), 0);
        for formula in conjuncts {
            if self.holds(formula, &mut binding)? {
                continue;
            }
            if shown.len() == MOST_SHOWN {
                others += 1;
                continue;
            }
            let mut counterexample = None;
            if let Formula::Not(inner) = formula
                && let Formula::Exists(variables, body) = &**inner
            {
                self.any(variables, body, &mut binding, &mut |_, binding| {
                    counterexample = Some((&**body, binding.clone()));
                    Ok(true)
                })?;
            }
            let mut fluents = Vec::new();
            if let Formula::Numeric(_, sides) = formula {
                sides.iter().for_each(|side| side.collect_fluents(&mut fluents));
            }
            let fluents = fluents.into_iter().map(|atom| self.ground(atom, &binding)).unique();
            let values = fluents.map(|it| it.clone().with_value(self.facts.value(&it))).collect();
            shown.push(Conjunct { formula, counterexample, values });
        }
        Ok((!shown.is_empty()).then_some(Unmet { binding, shown, others }))
    }

    /// Such as "`(clear a)` is false; `(handempty)` is false".
    pub fn describe(&self, Unmet { binding, shown, others }: &Unmet) -> String {
        let domain = Domain { constants: self.problem.objects.clone(), ..self.domain.clone() };
        let name = |object: ObjectId| self.problem.name_of(object).to_owned();
        let parameters = self.parameters.iter().copied().map(name).collect_vec();
        let printer_for = |formula: &Formula, binding: &Binding| {
            let mut printer = Printer::new(&domain, &parameters).in_pddl();
            for variable in formula.free_variables() {
                printer.call(variable, binding.get(variable).map_or("?".to_owned(), name));
            }
            printer
        };
        let clause = |Conjunct { formula, counterexample, values }: &Conjunct| {
            let text = printer_for(formula, binding).formula(formula).flat();
            match (formula, counterexample) {
                (Formula::Atom(atom), _) if domain.is_function(atom.predicate) => {
                    let cost = printer_for(formula, binding).atom("", atom).flat();
                    let role = if domain.is_numeric { "" } else { "its cost " };
                    format!("{role}`{cost}` has no value")
                }
                (_, Some((body, binding))) => {
                    let case = printer_for(body, binding).implication(body.conjuncts()).flat();
                    format!("`{text}` is false, as `{case}` is")
                }
                _ if values.is_empty() => format!("`{text}` is false"),
                _ => {
                    let value = |atom: &GroundAtom| {
                        let fluent =
                            self.problem.show_atom(&domain, &atom.clone().with_value(None));
                        match atom.number() {
                            Some(value) => format!("`{fluent}` is {value}"),
                            None => format!("`{fluent}` has no value"),
                        }
                    };
                    format!("`{text}` is false, as {}", values.iter().map(value).join(" and "))
                }
            }
        };
        let more = if *others > 0 { format!("; and {others} more") } else { String::new() };
        shown.iter().map(clause).join("; ") + &more
    }
}
