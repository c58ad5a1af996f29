//! A commented feature file to start from.

use itertools::Itertools;
use serde_json::json;

use crate::pddl::{Domain, PredicateId};

pub(crate) fn starter(domain: &Domain) -> Result<String, tera::Error> {
    let describe = |id: PredicateId| {
        let predicate = domain.predicate(id);
        let names =
            (1..=predicate.parameters.len()).map(|position| format!("?v{position}")).collect_vec();
        let is_typed = !predicate.parameters.iter().all(|ty| ty.is_object());
        let typed = |(name, ty)| {
            if is_typed {
                format!("{name} - {}", domain.types.show(ty))
            } else {
                String::from(name)
            }
        };
        json!({
            "name": predicate.name,
            "variables": names.iter().zip(&predicate.parameters).map(typed).join(" "),
            "atom": format!("({})", [&predicate.name].into_iter().chain(&names).join(" ")),
        })
    };
    let declared = domain.all_predicates().filter(|&id| domain.is_nameable(id));
    let (fluents, statics): (Vec<_>, Vec<_>) =
        declared.partition(|&id| domain.strata.is_fluent(id));
    let [fluents, statics] =
        [fluents, statics].map(|ids| ids.into_iter().map(describe).collect_vec());
    let is_number = |&id: &PredicateId| {
        let strata = &domain.strata;
        domain.is_function(id)
            && (strata.is_fluent(id) || strata.values_read().contains(id.index()))
    };
    let (numbers, constants): (Vec<_>, Vec<_>) =
        domain.all_predicates().filter(is_number).partition(|&id| domain.strata.is_fluent(id));
    let [numbers, constants] =
        [numbers, constants].map(|ids| ids.into_iter().map(describe).collect_vec());
    let context = tera::Context::from_value(
        json!({"domain": domain.name, "fluents": fluents, "statics": statics,
            "numbers": numbers, "constants": constants}),
    )?;
    tera::Tera::one_off(include_str!("../../templates/starter.features.tera"), &context, false)
}
