//! A feature that the learner may select.

use itertools::Itertools;

use super::moves::Move;
use super::way;
use crate::pddl::analysis::{Inequality, Linear, Literal, Query};
use crate::pddl::{Definition, Domain, Expression, Extremum, Formula, Predicate, Quantity, Strata};
use crate::qnp::Kind;

/// The price of a plain feature. The selection counts everything in hundredths of it.
pub(in crate::learn) const PRICE: i64 = 100;
/// What each literal adds to it: little, since a long query from a plan is no worse a guess than a short one.
const PRICE_OF_A_LITERAL: i64 = 2;

/// What a feature makes of its query.
#[derive(Clone, Debug)]
pub(in crate::learn) enum Form {
    /// Whether it has a solution.
    Holds,
    /// The number of values that its solutions give these variables.
    Count(Vec<usize>),
    /// The number of solutions of this other query that do not extend to one of it.
    Lacking(Query),
    /// The fewest of these moves that lead to a position in which it has a solution.
    Distance(Vec<Move>, Literal),
    /// The total by which this is above zero, over the values that its solutions give the variables that it has.
    Total(Linear),
    /// The least by which this is above zero in any solution.
    Least(Linear),
    /// None of that: it is a feature of the user's file.
    Given(Kind, Quantity),
}

#[derive(Clone, Debug)]
pub(in crate::learn) struct Candidate {
    pub form: Form,
    pub query: Query,
    /// From the domain's words, and not unique.
    pub name: String,
    /// What it means, where its formula alone would not tell.
    pub sentence: Option<String>,
    /// What it costs beyond a plain feature of its size, for being a wilder guess.
    pub surcharge: i64,
    /// Whether it is a number of unmet goals, or a test or a distance on the way to one; or the user's.
    pub follows_a_goal: bool,
}

impl Candidate {
    pub fn new(form: Form, query: Query, name: String) -> Candidate {
        Candidate { form, query, name, sentence: None, surcharge: 0, follows_a_goal: false }
    }

    pub fn saying(self, sentence: String) -> Candidate {
        Candidate { sentence: Some(sentence), ..self }
    }

    pub fn price(&self) -> i64 {
        PRICE + self.surcharge + PRICE_OF_A_LITERAL * self.query.literals.len() as i64
    }

    pub fn kind(&self) -> Kind {
        match self.form {
            Form::Holds => Kind::Boolean,
            Form::Given(kind, _) => kind,
            _ => Kind::Numeric,
        }
    }

    /// A boolean counts the empty tuple.
    pub fn quantity(&self, domain: &Domain) -> Quantity {
        let count = |free: &[usize], formula| {
            Quantity::count(free.iter().map(|&it| self.query.variable(it)).collect(), formula)
        };
        match &self.form {
            Form::Holds => count(&[], self.query.formula(&[])),
            Form::Count(free) => count(free, self.query.formula(free)),
            Form::Lacking(all) => {
                let free = all.used().collect_vec();
                count(&free, Formula::and([all.formula(&free), !self.query.formula(&free)]))
            }
            Form::Distance(moves, position) => way::distance(moves, position, &self.query, domain),
            Form::Total(amount) | Form::Least(amount) => {
                let is_positive = Inequality { slack: amount.clone(), is_strict: true };
                let free = is_positive.literal().variables().unique().collect_vec();
                let (extremum, test) = match self.form {
                    Form::Total(_) => (None, is_positive.formula()),
                    _ => (Some(Extremum::Min), amount.has_value()),
                };
                let tests = self
                    .query
                    .formula(&free)
                    .conjuncts()
                    .iter()
                    .cloned()
                    .chain([test])
                    .collect_vec();
                let tests = tests.iter().enumerate().filter(|&(at, it)| !tests[..at].contains(it));
                let formula = Formula::and(tests.map(|(_, it)| it.clone()));
                let variables = free.iter().map(|&it| self.query.variable(it)).collect();
                match extremum {
                    None if free.is_empty() => Expression::choice(
                        formula,
                        [amount.ceiling(), Quantity::Constant(0).into()],
                    ),
                    _ => Expression::fold(extremum, variables, formula, amount.ceiling()),
                }
                .quantity()
            }
            Form::Given(.., quantity) => quantity.clone(),
        }
    }

    /// The same for candidates that are written alike.
    pub fn key(&self, domain: &Domain) -> String {
        format!("{:?}", self.quantity(domain))
    }
}

/// The domain with a predicate for each candidate after its own, for the interpreter to evaluate.
pub(in crate::learn) fn domain_with<'c>(
    domain: &Domain,
    candidates: impl IntoIterator<Item = &'c Candidate>,
) -> Domain {
    let mut domain = domain.clone();
    for candidate in candidates {
        let definition = Definition::Quantity(candidate.quantity(&domain));
        domain.add_predicate(Predicate::new(&candidate.name, Vec::new(), definition));
    }
    domain.strata = Strata::of(&domain).expect("no definition uses a candidate");
    domain
}
