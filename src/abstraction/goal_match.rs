//! Finds the bindings under which `:instance-goal` is a problem's own goal.

use std::collections::BTreeSet;

use itertools::Itertools;

use crate::pddl::{Expression, Formula, ObjectId, Order, Part, Term, VariableId};

/// An object for some of the parameters.
pub(super) type Partial = Vec<Option<ObjectId>>;

/// A text that two formulas share if they differ only in the order of conjuncts, the sides of an
/// equality and the names of variables. `None` if a parameter is unbound.
fn canonical(
    formula: &Formula,
    binding: &Partial,
    variables: &mut Vec<VariableId>,
) -> Option<String> {
    let term = |term: &Term| match *term {
        Term::Variable(id) => {
            variables.iter().rposition(|&own| own == id).map(|depth| format!("?{depth}"))
        }
        Term::Object(object) => Some(object.0.to_string()),
        Term::Parameter(index) => binding[index as usize].map(|object| object.0.to_string()),
    };
    let set = |texts: Option<BTreeSet<String>>| Some(texts?.iter().join(" "));
    Some(match formula {
        Formula::Atom(atom) => format!(
            "({} {})",
            atom.predicate.0,
            atom.terms.iter().map(term).collect::<Option<Vec<_>>>()?.join(" ")
        ),
        Formula::Equal(a, b) => format!("(= {})", set([a, b].into_iter().map(term).collect())?),
        Formula::HasType(object, ty) => format!("({ty:?} {})", term(object)?),
        Formula::Not(inner) => format!("(not {})", canonical(inner, binding, variables)?),
        Formula::And(parts) | Formula::Or(parts) => {
            let head = if matches!(formula, Formula::And(_)) { "and" } else { "or" };
            format!(
                "({head} {})",
                set(parts.iter().map(|part| canonical(part, binding, variables)).collect())?
            )
        }
        Formula::Exists(bound, body) => {
            let outer = variables.len();
            variables.extend(bound.iter().map(|variable| variable.id));
            let body = canonical(body, binding, variables);
            variables.truncate(outer);
            format!(
                "(exists {:?} {})",
                bound.iter().map(|variable| &variable.ty).collect_vec(),
                body?
            )
        }
        Formula::Numeric(order, sides) => {
            let [left, right] = sides.each_ref().map(|side| canonical_expression(side, &term));
            let mut sides = [left?, right?];
            if *order == Order::Equal {
                sides.sort();
            }
            format!("({} {})", order.word(), sides.join(" "))
        }
        // No problem's goal has these.
        Formula::Closure(_) | Formula::Precedes(..) | Formula::InGoal(_) | Formula::Compare(..) => {
            "feature".to_owned()
        }
    })
}

fn canonical_expression(
    expression: &Expression,
    term: &dyn Fn(&Term) -> Option<String>,
) -> Option<String> {
    let (head, parts): (String, Option<Vec<_>>) = match expression {
        Expression::Function(atom) => {
            (atom.predicate.0.to_string(), atom.terms.iter().map(term).collect())
        }
        Expression::Apply(operation, operands) => (
            format!("{operation:?}"),
            operands.iter().map(|it| canonical_expression(it, term)).collect(),
        ),
        other => return Some(other.constant().map_or("feature".to_owned(), |it| it.to_string())),
    };
    Some(format!("({head} {})", parts?.join(" ")))
}

pub(super) fn parameters_of(formula: &Formula) -> BTreeSet<usize> {
    let mut parameters = BTreeSet::new();
    formula.walk(&mut |part| {
        if let Part::Term(Term::Parameter(index)) = part {
            parameters.insert(index as usize);
        }
    });
    parameters
}

struct Matcher<'a> {
    pattern: &'a [Formula],
    wanted: BTreeSet<String>,
    /// Each parameter of the pattern, with the objects that it may name.
    choices: Vec<(usize, Vec<ObjectId>)>,
    /// Partial bindings that may still be tried.
    steps: usize,
    found: Vec<Partial>,
}

/// `allowed` has the objects that each parameter may name, sorted. Also gives whether `steps` sufficed to find all.
pub(super) fn matching_bindings(
    pattern: &Formula,
    goal: &Formula,
    allowed: &[Vec<ObjectId>],
    steps: usize,
) -> (Vec<Partial>, bool) {
    let mut binding = vec![None; allowed.len()];
    let wanted: BTreeSet<_> = goal
        .conjuncts()
        .iter()
        .filter_map(|part| canonical(part, &binding, &mut Vec::new()))
        .collect();
    if wanted.len() > pattern.conjuncts().len() {
        return (Vec::new(), true);
    }
    let mut mentioned = BTreeSet::new();
    goal.walk(&mut |part| {
        if let Part::Term(Term::Object(object)) = part {
            mentioned.insert(object);
        }
    });
    // Taking the parameters conjunct by conjunct lets each conjunct prune early.
    let choices = pattern.conjuncts().iter().flat_map(parameters_of).unique().map(|parameter| {
        (
            parameter,
            mentioned
                .iter()
                .copied()
                .filter(|object| allowed[parameter].binary_search(object).is_ok())
                .collect(),
        )
    });
    let mut matcher = Matcher {
        pattern: pattern.conjuncts(),
        wanted,
        choices: choices.collect(),
        steps,
        found: Vec::new(),
    };
    matcher.extend(&mut binding, 0);
    (matcher.found, matcher.steps > 0)
}

impl Matcher<'_> {
    fn extend(&mut self, binding: &mut Partial, depth: usize) {
        let Some(steps) = self.steps.checked_sub(1) else { return };
        self.steps = steps;
        let texts: Vec<_> =
            self.pattern.iter().map(|part| canonical(part, binding, &mut Vec::new())).collect();
        let known: BTreeSet<&String> = texts.iter().flatten().collect();
        let open = texts.iter().filter(|text| text.is_none()).count();
        if known.len() + open < self.wanted.len()
            || known.iter().any(|text| !self.wanted.contains(*text))
        {
            return;
        }
        let Some((parameter, objects)) = self.choices.get(depth).cloned() else {
            return self.found.push(binding.clone());
        };
        for object in objects {
            binding[parameter] = Some(object);
            self.extend(binding, depth + 1);
        }
        binding[parameter] = None;
    }
}
