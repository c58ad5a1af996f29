//! What all samples have in common, and a policy may rest on without need.

use itertools::Itertools;

use crate::pddl::{Domain, Problem, Type};

/// A warning that names the kinds of object of which every problem has the same small number.
pub(in crate::learn) fn what_all_share(domain: &Domain, problems: &[&Problem]) -> Option<String> {
    let is_own = |problem: &Problem, ty: &Type| {
        problem.objects.list[domain.constants.list.len()..].iter().filter(|it| it.ty == *ty).count()
    };
    let mut counts = Vec::new();
    for ty in domain.types.all().map(Type::of).filter(|it| !it.is_object()) {
        counts.push((
            domain.types.show(&ty),
            problems.iter().map(|it| is_own(it, &ty)).collect_vec(),
        ));
    }
    // Where objects have no types, unchanging predicates of one argument say what they are.
    for id in domain.all_predicates() {
        let predicate = domain.predicate(id);
        if predicate.parameters == [Type::object()]
            && predicate.is_basic()
            && !domain.strata.is_fluent(id)
        {
            let count =
                |problem: &&Problem| problem.init.iter().filter(|it| it.predicate == id).count();
            counts.push((predicate.name.clone(), problems.iter().map(count).collect()));
        }
    }
    let shared = counts.into_iter().filter_map(|(name, counts)| {
        match counts.into_iter().all_equal_value() {
            Ok(1) => Some(format!("one `{name}`")),
            Ok(2) => Some(format!("two of `{name}`")),
            _ => None,
        }
    });
    let shared = shared.collect_vec();
    (!shared.is_empty()).then(|| {
        format!(
            "every problem has {}; if other problems have more, add some of those",
            shared.join(", and ")
        )
    })
}
