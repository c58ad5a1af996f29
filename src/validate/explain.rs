//! Says which parts of a precondition or a goal do not hold.

use itertools::Itertools;

use super::world::{Binding, World};
use crate::limits::Stop;
use crate::pddl::{Domain, Formula, ObjectId, Printer};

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
            shown.push(Conjunct { formula, counterexample });
        }
        Ok((!shown.is_empty()).then_some(Unmet { binding, shown, others }))
    }

    /// Such as "`(clear a)` is false; `(handempty)` is false".
    pub fn describe(&self, Unmet { binding, shown, others }: &Unmet) -> String {
        let domain = Domain { constants: self.problem.objects.clone(), ..self.domain.clone() };
        let name = |object: ObjectId| self.problem.name_of(object).to_owned();
        let parameters = self.parameters.iter().copied().map(name).collect_vec();
        let printer_for = |formula: &Formula, binding: &Binding| {
            let mut printer = Printer::new(&domain, &parameters);
            for variable in formula.free_variables() {
                printer.call(variable, binding.get(variable).map_or("?".to_owned(), name));
            }
            printer
        };
        let clause = |Conjunct { formula, counterexample }: &Conjunct| {
            let text = printer_for(formula, binding).formula(formula).flat();
            match (formula, counterexample) {
                (Formula::Atom(atom), _) if domain.is_function(atom.predicate) => {
                    let cost = printer_for(formula, binding).atom("", atom).flat();
                    format!("its cost `{cost}` has no value")
                }
                (_, Some((body, binding))) => {
                    let case = printer_for(body, binding).implication(body.conjuncts()).flat();
                    format!("`{text}` is false, as `{case}` is")
                }
                _ => format!("`{text}` is false"),
            }
        };
        let more = if *others > 0 { format!("; and {others} more") } else { String::new() };
        shown.iter().map(clause).join("; ") + &more
    }
}
