//! Makes an overflow inside a formula an error of the feature, alike in all engines.
//!
//! An engine evaluates the parts of a formula in an order of its own, and skips those that it does not
//! need, so it cannot fail just where it meets an overflow. Instead, each feature that might overflow
//! gets a formula that says when it does. For `(exists (?x) (and (p ?x) (< (* a b) 5)))` that is
//! `(exists (?x) (and (p ?x) (= (* a b) OVERFLOW)))`, and the feature is [`OVERFLOW`] where it holds.
//!
//! A term counts unless it is in the branch of an `if` that is not taken, belongs to a tuple outside a
//! sum's formula, or is in an `and` or `or` that its parts without such terms decide. A derived
//! predicate counts with all its arguments, and a distance with all its tuples.

use crate::pddl::{
    Atom, Comparison, Definition, Distance, Domain, Expression, Formula, INFINITY, OVERFLOW,
    Operator, Predicate, PredicateId, Quantity, Strata, Value, Variable,
};

/// Taken for the most that a count or a distance can be: evaluating a larger one in a single state
/// takes minutes. With a higher bound, ordinary features would pay for a test that they never fail.
const MOST_TUPLES: Value = 1 << 31;

/// What may overflow among the definitions of a stratified domain.
pub(crate) struct Overflows {
    /// By predicate: no finite value of it is greater.
    bounds: Vec<Value>,
    /// By predicate: one without arguments that holds where a comparison inside it overflows.
    tests: Vec<Option<PredicateId>>,
}

impl Overflows {
    /// Adds the tests to the domain.
    pub fn of(domain: &mut Domain) -> Overflows {
        let ids: Vec<_> = domain.all_predicates().collect();
        let mut this = Overflows { bounds: Vec::new(), tests: vec![None; ids.len()] };
        // A term names only earlier terms.
        for predicate in &domain.predicates {
            this.bounds.push(match &predicate.definition {
                Definition::Quantity(quantity) => this.bound(quantity),
                _ => 1,
            });
        }
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            for &id in &ids {
                let condition = this.in_definition(domain.predicate(id));
                if condition == Formula::FALSE {
                    continue;
                }
                let test = *this.tests[id.index()].get_or_insert_with(|| {
                    has_grown = true;
                    domain.add_predicate(Predicate::new("overflow", Vec::new(), Definition::Basic))
                });
                domain.predicates[test.index()].definition = Definition::Derived(condition);
            }
        }
        this
    }

    /// The feature, or if it may overflow or `besides` may hold, a number that is [`OVERFLOW`] where
    /// that happens. Errors call it `label`. [`Overflows::finish`] must follow.
    pub fn checked(
        &self,
        domain: &mut Domain,
        feature: PredicateId,
        besides: Formula,
        label: impl FnOnce() -> String,
    ) -> PredicateId {
        let condition = Formula::or([self.in_predicate(feature), besides]);
        if condition == Formula::FALSE && self.bounds[feature.index()] < OVERFLOW {
            return feature;
        }
        let value = match domain.predicate(feature).definition {
            Definition::Quantity(_) => Quantity::Named(feature),
            _ => Quantity::count(Vec::new(), nullary(feature)),
        };
        add_checked(domain, condition, value, label())
    }

    /// A number that is [`OVERFLOW`] where the formula overflows, if it can.
    pub fn checked_formula(
        &self,
        domain: &mut Domain,
        formula: &Formula,
        label: impl FnOnce() -> String,
    ) -> Option<PredicateId> {
        let condition = Some(self.in_formula(formula)).filter(|it| *it != Formula::FALSE)?;
        Some(add_checked(domain, condition, Quantity::Constant(0), label()))
    }

    /// Analyses the predicates that were added.
    pub fn finish(self, domain: &mut Domain) {
        if domain.predicates.len() > self.tests.len() {
            domain.strata = Strata::of(domain).expect("a test depends on tests only positively");
        }
    }

    fn bound(&self, quantity: &Quantity) -> Value {
        match quantity {
            Quantity::Constant(INFINITY) => 0,
            Quantity::Constant(value) => *value,
            Quantity::Named(id) => self.bounds[id.index()],
            Quantity::Apply(operator, operands) => {
                let bounds: Vec<_> = operands.iter().map(|operand| self.bound(operand)).collect();
                let grows = matches!(operator, Operator::Add | Operator::Multiply);
                if grows { *operator } else { Operator::Max }.apply(&bounds)
            }
            Quantity::If(_, branches) => self.bound(&branches[0]).max(self.bound(&branches[1])),
            Quantity::Sum(variables, _, term) if variables.is_empty() => self.bound(term),
            Quantity::Sum(_, _, term) | Quantity::WeightedDistance(_, term) => {
                Operator::Multiply.apply(&[MOST_TUPLES, self.bound(term)])
            }
            Quantity::Extremum(.., term) => self.bound(term),
            Quantity::Distance(_) | Quantity::GoalDistance => MOST_TUPLES,
            Quantity::Whole(_) => OVERFLOW,
        }
    }

    fn in_definition(&self, predicate: &Predicate) -> Formula {
        match &predicate.definition {
            Definition::Basic => Formula::FALSE,
            Definition::Derived(body) => {
                within(self.in_formula(body), |it| Formula::exists(predicate.variables(), it))
            }
            Definition::Quantity(quantity) => self.in_quantity(quantity),
        }
    }

    fn in_predicate(&self, id: PredicateId) -> Formula {
        self.tests[id.index()].map_or(Formula::FALSE, nullary)
    }

    /// Holds where a side of a comparison in the formula overflows.
    pub fn in_formula(&self, formula: &Formula) -> Formula {
        match formula {
            Formula::Atom(atom) | Formula::Closure(atom) => self.in_predicate(atom.predicate),
            Formula::Equal(..)
            | Formula::Precedes(..)
            | Formula::HasType(..)
            | Formula::InGoal(_) => Formula::FALSE,
            Formula::Not(inner) => self.in_formula(inner),
            Formula::And(parts) | Formula::Or(parts) => {
                let conditions: Vec<_> = parts.iter().map(|part| self.in_formula(part)).collect();
                within(Formula::or(conditions.iter().cloned()), |condition| {
                    let safe = parts.iter().zip(&conditions).filter(|it| *it.1 == Formula::FALSE);
                    let all = matches!(formula, Formula::And(_));
                    let undecided = safe.map(|it| if all { it.0.clone() } else { !it.0.clone() });
                    Formula::and(undecided.chain([condition]))
                })
            }
            Formula::Exists(variables, body) => {
                within(self.in_formula(body), |it| Formula::exists(variables.clone(), it))
            }
            Formula::Compare(_, sides) => Formula::or(sides.iter().map(|it| self.in_operand(it))),
            Formula::Numeric(_, sides) => {
                Formula::or(sides.iter().map(|it| self.in_expression(it)))
            }
        }
    }

    /// For the formulas inside an expression. An overflow of its own arithmetic stops the engines at once.
    fn in_expression(&self, expression: &Expression) -> Formula {
        match expression {
            Expression::Apply(_, operands) => {
                Formula::or(operands.iter().map(|operand| self.in_expression(operand)))
            }
            Expression::Natural(quantity) => self.in_quantity(quantity),
            Expression::If(test, branches) => {
                self.in_choice(test, branches.each_ref().map(|it| self.in_expression(it)))
            }
            Expression::Fold(_, variables, formula, term) => {
                self.in_tuples(variables, formula, self.in_expression(term))
            }
            _ => Formula::FALSE,
        }
    }

    fn in_choice(&self, test: &Formula, [in_first, in_second]: [Formula; 2]) -> Formula {
        Formula::or([
            self.in_formula(test),
            within(in_first, |it| Formula::and([test.clone(), it])),
            within(in_second, |it| Formula::and([!test.clone(), it])),
        ])
    }

    fn in_tuples(&self, variables: &[Variable], formula: &Formula, in_term: Formula) -> Formula {
        let in_term = within(in_term, |it| Formula::and([formula.clone(), it]));
        within(Formula::or([self.in_formula(formula), in_term]), |it| {
            Formula::exists(variables.to_vec(), it)
        })
    }

    /// For a term whose overflow is not passed on by what uses it.
    fn in_operand(&self, term: &Quantity) -> Formula {
        let own = (self.bound(term) == OVERFLOW).then(|| {
            Formula::compare(Comparison::Equal, term.clone(), Quantity::Constant(OVERFLOW))
        });
        Formula::or(own.into_iter().chain([self.in_quantity(term)]))
    }

    /// The same for the formulas inside a term. Its own value tells of its own arithmetic.
    fn in_quantity(&self, quantity: &Quantity) -> Formula {
        match quantity {
            Quantity::Constant(_) | Quantity::GoalDistance => Formula::FALSE,
            Quantity::Named(id) => self.in_predicate(*id),
            Quantity::Apply(_, operands) => {
                Formula::or(operands.iter().map(|operand| self.in_quantity(operand)))
            }
            Quantity::If(test, branches) => {
                self.in_choice(test, branches.each_ref().map(|it| self.in_quantity(it)))
            }
            Quantity::Sum(variables, formula, term)
            | Quantity::Extremum(_, variables, formula, term) => {
                self.in_tuples(variables, formula, self.in_quantity(term))
            }
            Quantity::Whole(expression) => self.in_expression(expression),
            Quantity::Distance(distance) => self.in_distance(distance, Formula::FALSE),
            Quantity::WeightedDistance(distance, cost) => {
                self.in_distance(distance, self.in_operand(cost))
            }
        }
    }

    fn in_distance(&self, distance: &Distance, in_cost: Formula) -> Formula {
        let parts = [&distance.from, &distance.step, &distance.to].map(|it| self.in_formula(it));
        let in_cost = within(in_cost, |it| Formula::and([distance.step.clone(), it]));
        within(Formula::or(parts.into_iter().chain([in_cost])), |it| {
            Formula::exists([&distance.here[..], &distance.next].concat(), it)
        })
    }
}

/// Puts the condition in its context, unless it never holds.
fn within(condition: Formula, context: impl FnOnce(Formula) -> Formula) -> Formula {
    if condition == Formula::FALSE { condition } else { context(condition) }
}

fn nullary(predicate: PredicateId) -> Formula {
    Formula::Atom(Atom { predicate, terms: Vec::new() })
}

fn add_checked(
    domain: &mut Domain,
    condition: Formula,
    value: Quantity,
    label: String,
) -> PredicateId {
    let quantity =
        Quantity::If(Box::new(condition), Box::new([Quantity::Constant(OVERFLOW), value]));
    let predicate = Predicate::new("", Vec::new(), Definition::Quantity(quantity));
    domain.add_predicate(Predicate { name: label, ..predicate })
}
