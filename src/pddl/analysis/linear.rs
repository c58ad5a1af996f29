//! Linear inequalities as literals of queries, so that they can be regressed and compared.
//!
//! `(<= (+ (carried ?v) (kilos ?p)) (payload ?v))` says that its *slack*, `payload - carried - kilos`, is at least zero.
//! As a literal it has the terms `?v ?p ?v`, and its relation has the rest.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use itertools::Itertools;

use super::query::{Literal, Relation};
use crate::pddl::{
    Atom, Domain, Exact, Expression, Formula, Number, Operation, Order, PredicateId, Quantity,
    Substitution, Term, Variable, VariableId,
};

/// What a summand reads.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Source {
    Function(PredicateId),
    /// The number with which the goal compares the function.
    Goal(PredicateId),
    /// A term with arguments, which is the same in all states.
    Term(Template),
}

/// Two are the same if they have the same name. Variable i stands for argument i.
#[derive(Clone, Debug)]
pub(crate) struct Template {
    pub name: Arc<str>,
    pub quantity: Arc<Quantity>,
}

/// The variables that a template binds are numbered from here, beyond those of any query.
const FIRST_INNER_VARIABLE: usize = 1 << 10;

impl PartialEq for Template {
    fn eq(&self, other: &Template) -> bool {
        self.name == other.name
    }
}

impl Eq for Template {}

impl Hash for Template {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.name.hash(state);
    }
}

impl Ord for Template {
    fn cmp(&self, other: &Template) -> Ordering {
        self.name.cmp(&other.name)
    }
}

impl PartialOrd for Template {
    fn partial_cmp(&self, other: &Template) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Template {
    fn applied_to(&self, terms: &[Term]) -> Quantity {
        let mut unused = FIRST_INNER_VARIABLE..;
        let mut fresh = |ty| Variable { id: VariableId::new(unused.next().unwrap_or(0)), ty };
        let arguments = (0..).map(VariableId).zip(terms.iter().copied());
        Substitution::new(arguments, &mut fresh).quantity(&self.quantity)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Summand {
    pub source: Source,
    pub terms: Vec<Term>,
    pub factor: Number,
}

/// Its summands are sorted, no two read the same, and none has the factor zero.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Linear {
    pub summands: Vec<Summand>,
    pub constant: Number,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Inequality {
    pub slack: Linear,
    /// Whether a slack of zero is too little.
    pub is_strict: bool,
}

/// An inequality without its terms.
#[derive(Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Shape {
    /// Each with its number of terms, and its factor.
    summands: Vec<(Source, usize, Number)>,
    constant: Number,
    is_strict: bool,
}

impl Source {
    pub fn function(&self) -> Option<PredicateId> {
        match self {
            Source::Function(id) | Source::Goal(id) => Some(*id),
            Source::Term(_) => None,
        }
    }

    pub fn is_fluent(&self, domain: &Domain) -> bool {
        matches!(self, Source::Function(id) if domain.strata.is_fluent(*id))
    }
}

impl Summand {
    /// Without its factor.
    fn value(&self) -> Expression {
        let atom = |predicate| Atom { predicate, terms: self.terms.clone() };
        match &self.source {
            Source::Function(id) => Expression::Function(atom(*id)),
            Source::Goal(id) => Expression::GoalValue(atom(*id)),
            Source::Term(template) => template.applied_to(&self.terms).into(),
        }
    }

    fn expression(&self) -> Expression {
        let value = self.value();
        let size = self.factor.max(self.factor.negated());
        if size == Number::ONE {
            value
        } else {
            Expression::Apply(Operation::Multiply, vec![Expression::Number(size), value])
        }
    }
}

impl Linear {
    pub fn reading(source: Source, terms: Vec<Term>) -> Linear {
        Linear {
            summands: vec![Summand { source, terms, factor: Number::ONE }],
            constant: Number::ZERO,
        }
    }

    /// `None` if it is not linear.
    pub fn of(expression: &Expression) -> Option<Linear> {
        let (operation, operands) = match expression {
            Expression::Function(it) => {
                return Some(Linear::reading(Source::Function(it.predicate), it.terms.clone()));
            }
            Expression::GoalValue(it) => {
                return Some(Linear::reading(Source::Goal(it.predicate), it.terms.clone()));
            }
            Expression::Apply(operation, operands) if *operation != Operation::Ceiling => {
                (*operation, operands)
            }
            other => return Some(Linear { summands: Vec::new(), constant: other.constant()? }),
        };
        operands[1..].iter().try_fold(Linear::of(&operands[0])?, |left, right| {
            let right = Linear::of(right)?;
            match (operation, left.number(), right.number()) {
                (Operation::Add, ..) => left.plus(Number::ONE, &right),
                (Operation::Subtract, ..) => left.minus(&right),
                (Operation::Multiply, Some(factor), _) => right.times(factor),
                (Operation::Multiply, _, Some(factor)) => left.times(factor),
                (Operation::Divide, _, Some(divisor)) => left.times(Number::ONE.over(divisor)?),
                _ => None,
            }
        })
    }

    pub fn number(&self) -> Option<Number> {
        self.summands.is_empty().then_some(self.constant)
    }

    /// With a multiple of another added. Like the other operations, it gives `None` for an overflow.
    pub fn plus(&self, factor: Number, other: &Linear) -> Option<Linear> {
        let mut summands = self.summands.clone();
        for added in &other.summands {
            let factor = factor.times(added.factor)?;
            match summands
                .iter_mut()
                .find(|it| it.source == added.source && it.terms == added.terms)
            {
                Some(same) => same.factor = same.factor.plus(factor)?,
                None => summands.push(Summand { factor, ..added.clone() }),
            }
        }
        summands.retain(|it| it.factor != Number::ZERO);
        summands.sort();
        Some(Linear { summands, constant: self.constant.plus(factor.times(other.constant)?)? })
    }

    pub fn minus(&self, other: &Linear) -> Option<Linear> {
        self.plus(Number::ONE.negated(), other)
    }

    pub fn times(&self, factor: Number) -> Option<Linear> {
        Linear::default().plus(factor, self)
    }

    pub fn negated(&self) -> Linear {
        let negated = |it: &Summand| Summand { factor: it.factor.negated(), ..it.clone() };
        Linear {
            summands: self.summands.iter().map(negated).collect(),
            constant: self.constant.negated(),
        }
    }

    pub fn substituted(&self, image: impl Fn(usize) -> Term) -> Linear {
        let term =
            |&term: &Term| if let Term::Variable(id) = term { image(id.index()) } else { term };
        let summand =
            |it: &Summand| Summand { terms: it.terms.iter().map(term).collect(), ..it.clone() };
        Linear { summands: self.summands.iter().map(summand).collect(), constant: self.constant }
            .merged()
    }

    /// Sorted again, after a change of terms.
    fn merged(self) -> Linear {
        self.times(Number::ONE).unwrap_or(self)
    }

    /// What is added and what is taken away, each as a sum with no sign.
    fn sides(&self) -> [Expression; 2] {
        [true, false].map(|is_added| {
            let is_own =
                |number: Number| number != Number::ZERO && (number > Number::ZERO) == is_added;
            let mut parts = self
                .summands
                .iter()
                .filter(|it| is_own(it.factor))
                .map(Summand::expression)
                .collect_vec();
            if is_own(self.constant) {
                parts.push(Expression::Number(self.constant.max(self.constant.negated())));
            }
            match parts.len() {
                0 => Expression::ZERO,
                1 => parts.remove(0),
                _ => Expression::Apply(Operation::Add, parts),
            }
        })
    }

    /// The least natural number that is not below it.
    pub fn ceiling(&self) -> Expression {
        let excess = match self.sides() {
            [natural @ Expression::Natural(_), taken] if taken == Expression::ZERO => {
                return natural;
            }
            [Expression::Number(number), taken] if taken == Expression::ZERO => {
                return Quantity::Constant(Exact::Number(number.ceiling()).value()).into();
            }
            sides => Expression::Apply(Operation::Excess, sides.into()),
        };
        Expression::Apply(Operation::Ceiling, vec![excess])
    }

    /// Holds where all that it reads has a value.
    pub fn has_value(&self) -> Formula {
        Formula::and(self.summands.iter().map(|summand| match summand.value() {
            Expression::GoalValue(atom) => Formula::InGoal(atom),
            other => other.has_value(),
        }))
    }
}

impl Inequality {
    /// Those that hold together exactly if the comparison does. `None` if it is not linear.
    pub fn all_of(formula: &Formula) -> Option<Vec<Inequality>> {
        let Formula::Numeric(order, sides) = formula else { return None };
        let slack = Linear::of(&sides[1])?.minus(&Linear::of(&sides[0])?)?;
        let other_way = (*order == Order::Equal).then(|| slack.negated());
        let is_strict = *order == Order::Less;
        Some(
            [slack]
                .into_iter()
                .chain(other_way)
                .map(|slack| Inequality { slack, is_strict })
                .collect(),
        )
    }

    /// That of a literal. For a negative one it is the opposite, which differs where a fluent has no value.
    pub fn of(literal: &Literal) -> Option<Inequality> {
        let Relation::Inequality(shape) = &literal.relation else { return None };
        let own = shape.with(&literal.terms);
        Some(if literal.positive { own } else { own.opposite() })
    }

    pub fn opposite(&self) -> Inequality {
        Inequality { slack: self.slack.negated(), is_strict: !self.is_strict }
    }

    pub fn literal(&self) -> Literal {
        let Linear { summands, constant } = &self.slack;
        let terms = summands.iter().flat_map(|it| it.terms.iter().copied()).collect();
        let summands =
            summands.iter().map(|it| (it.source.clone(), it.terms.len(), it.factor)).collect();
        let shape = Shape { summands, constant: *constant, is_strict: self.is_strict };
        Literal { relation: Relation::Inequality(Arc::new(shape)), terms, positive: true }
    }

    pub fn formula(&self) -> Formula {
        let [added, taken] = self.slack.sides();
        Formula::numeric(if self.is_strict { Order::Less } else { Order::AtMost }, taken, added)
    }

    /// Whether the other follows from it, if the sources that pass the test are never negative.
    pub fn implies(&self, other: &Inequality, is_natural: impl Fn(&Source) -> bool) -> bool {
        other.slack.minus(&self.slack).is_some_and(|more| {
            let is_enough = more.constant > Number::ZERO
                || more.constant == Number::ZERO && (self.is_strict || !other.is_strict);
            is_enough
                && more.summands.iter().all(|it| it.factor > Number::ZERO && is_natural(&it.source))
        })
    }
}

impl Shape {
    pub(super) fn with(&self, terms: &[Term]) -> Inequality {
        let mut terms = terms.iter().copied();
        let summand = |(source, arity, factor): &(Source, usize, Number)| Summand {
            source: source.clone(),
            terms: terms.by_ref().take(*arity).collect(),
            factor: *factor,
        };
        let slack = Linear {
            summands: self.summands.iter().map(summand).collect(),
            constant: self.constant,
        };
        Inequality { slack: slack.merged(), is_strict: self.is_strict }
    }

    pub(super) fn is_fluent(&self, domain: &Domain) -> bool {
        self.summands.iter().any(|(source, ..)| source.is_fluent(domain))
    }

    /// For each term of a function: that, and its argument.
    pub fn places(&self) -> impl Iterator<Item = Option<(PredicateId, usize)>> {
        self.summands
            .iter()
            .flat_map(|(source, arity, _)| (0..*arity).map(|at| Some((source.function()?, at))))
    }
}
