//! Reads `(distance (VARS) (NEXT-VARS) :from F :step F :cost TERM :to F)`, whose cost is optional.

use super::Language;
use crate::pddl::read::Scope;
use crate::pddl::{Distance, Formula, Quantity, Variable};
use crate::syntax::{Cursor, Diagnostic};

impl Language {
    pub(super) fn distance(
        &self,
        scope: &mut Scope,
        mut items: Cursor,
    ) -> Result<Quantity, Diagnostic> {
        let (here, next) =
            (items.pop_list("a list of variables")?, items.pop_list("a list of next variables")?);
        let next_list = next.list;
        let [Some(from), Some(step), Some(to), cost] =
            items.pop_keyed([":from", ":step", ":to", ":cost"])?
        else {
            return Err(items
                .list
                .error("`distance` needs `:from`, `:step` and `:to`, each with a formula"));
        };
        let has_key = |key| items.list.items().into_iter().flatten().any(|item| item.is(key));
        if cost.is_none() && has_key(":cost") {
            return Err(items.list.error("`:cost` needs a term"));
        }
        if let Some(twice) = next.clone().find(|name| {
            name.word()
                .is_some_and(|word| word.starts_with('?') && here.clone().any(|own| own.is(word)))
        }) {
            return Err(twice.error("the next variables need names of their own"));
        }
        scope.binding(here, |scope, here| {
            let (from, to) = (scope.formula(from), scope.formula(to));
            scope.binding(next, |scope, next| {
                if here.len() != next.len() {
                    return Err(next_list.error(format!(
                        "expected {} next variables, found {}",
                        here.len(),
                        next.len()
                    )));
                }
                let mut step = vec![scope.formula(step)];
                for (own, other) in here.iter().zip(&next).filter(|(own, other)| own.ty != other.ty)
                {
                    if !scope.domain.types.overlap(&own.ty, &other.ty) {
                        return Err(next_list
                            .error("the next variables must have the types of the first ones"));
                    }
                    // A step ends in a tuple of both types, whichever way it is searched.
                    step.extend(
                        [own, other].map(|typed: &Variable| {
                            Formula::HasType(other.term(), typed.ty.clone())
                        }),
                    );
                }
                let distance =
                    Box::new(Distance { here, next, from, step: Formula::and(step), to });
                Ok(match cost {
                    Some(cost) => {
                        Quantity::WeightedDistance(distance, Box::new(self.quantity(scope, cost)?))
                    }
                    None => Quantity::Distance(distance),
                })
            })
        })
    }
}
