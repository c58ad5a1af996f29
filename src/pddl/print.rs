//! Prints formulas and quantities in the syntax of feature files.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::{
    Atom, Comparison, Distance, Domain, Expression, Formula, INFINITY, Operation, Order, Quantity,
    Term, Variable, VariableId,
};

/// The columns of a line.
const WIDTH: usize = 100;
/// What a type may be called, though it is not read as one at the head of a formula.
const WORDS: [&str; 9] =
    ["and", "or", "not", "imply", "exists", "forall", "when", "dlplan", "finite"];

/// An s-expression that is not yet laid out.
#[derive(Clone, Debug)]
pub(crate) enum Printed {
    Word(String),
    /// The words that stay on the first line, and the items that may get lines of their own.
    List(String, Vec<Printed>),
}

impl Printed {
    pub fn list(head: impl Into<String>, items: impl IntoIterator<Item = Printed>) -> Printed {
        Printed::List(head.into(), items.into_iter().collect())
    }

    pub fn flat(&self) -> String {
        match self {
            Printed::Word(word) => word.clone(),
            Printed::List(head, items) => {
                format!(
                    "({})",
                    [head.clone()].into_iter().chain(items.iter().map(Printed::flat)).join(" ")
                )
            }
        }
    }

    /// For a place so many columns in. Short items share a line, and so do a keyword and its value.
    pub fn laid_out(&self, indent: usize) -> String {
        let flat = self.flat();
        let Printed::List(head, items) = self else { return flat };
        if indent + flat.len() < WIDTH {
            return flat;
        }
        let mut text = format!("({head}");
        let mut column = if head.contains(' ') { WIDTH } else { indent + text.len() };
        let mut keyword = None;
        for (item, left) in items.iter().zip((0..items.len()).rev()) {
            match (item, keyword.take()) {
                (Printed::Word(word), None) if word.starts_with(':') && left > 0 => {
                    keyword = Some(word)
                }
                (_, None) if column + 1 + item.flat().len() < WIDTH => {
                    text += &format!(" {}", item.flat());
                    column += 1 + item.flat().len();
                }
                (_, keyword) => {
                    let lead = format!(
                        "{:1$}{2}",
                        "",
                        indent + 2,
                        keyword.map_or(String::new(), |it| format!("{it} "))
                    );
                    let own = item.laid_out(lead.len());
                    let is_shared = keyword.is_none() && !own.contains('\n');
                    column = if is_shared { lead.len() + own.len() } else { WIDTH };
                    text += &format!("\n{lead}{own}");
                }
            }
        }
        text + ")"
    }
}

/// Names each variable after its type, as it is bound.
pub(crate) struct Printer<'a> {
    domain: &'a Domain,
    /// With their `?`.
    parameters: &'a [String],
    names: FxHashMap<VariableId, String>,
    /// If names are whole words: those for variables whose types say nothing.
    words: Option<FxHashMap<VariableId, String>>,
    /// In PDDL a difference may be negative, and in a feature file it stops at zero.
    is_pddl: bool,
}

impl<'a> Printer<'a> {
    pub fn new(domain: &'a Domain, parameters: &'a [String]) -> Printer<'a> {
        Printer { domain, parameters, names: FxHashMap::default(), words: None, is_pddl: false }
    }

    /// For a formula of a domain or a problem, as that would have it.
    pub fn in_pddl(self) -> Printer<'a> {
        Printer { is_pddl: true, ..self }
    }

    /// Names a variable `?car` and not `?c`. One with no type of its own gets its word, if it has one.
    pub fn with_words(self, words: FxHashMap<VariableId, String>) -> Printer<'a> {
        Printer { words: Some(words), ..self }
    }

    /// Such as `?c - car ?l - location`.
    pub fn declare(&mut self, variables: &[Variable]) -> String {
        let is_typed = !variables.iter().all(|variable| variable.ty.is_object());
        let mut declare = |Variable { id, ty }: &Variable| {
            let type_name = self.domain.types.show(ty);
            let initial =
                type_name.chars().next().filter(|it| it.is_alphabetic() && !ty.is_object());
            let word = self
                .words
                .as_ref()
                .and_then(|words| initial.map(|_| &type_name).or(words.get(id)).cloned());
            let stems = match word.or(initial.map(String::from)) {
                Some(stem) => vec![stem],
                None => "xyzuvw".chars().map(String::from).collect(),
            };
            let numbered = (1..).flat_map(|number| {
                stems.iter().map(move |it| {
                    if number == 1 { format!("?{it}") } else { format!("?{it}{number}") }
                })
            });
            self.names.remove(id);
            let mut free =
                numbered.filter(|it| !self.names.values().chain(self.parameters).contains(it));
            let name = free.next().unwrap_or_default();
            self.names.insert(*id, name.clone());
            if is_typed { format!("{name} - {type_name}") } else { name }
        };
        variables.iter().map(&mut declare).join(" ")
    }

    /// Prints a free variable as this word.
    pub fn call(&mut self, variable: VariableId, word: String) {
        self.names.insert(variable, word);
    }

    fn binding(
        &mut self,
        head: &str,
        variables: &[Variable],
        body: impl FnOnce(&mut Self) -> Vec<Printed>,
    ) -> Printed {
        let outer = self.names.clone();
        let head = format!("{head} ({})", self.declare(variables));
        let printed = Printed::List(head, body(self));
        self.names = outer;
        printed
    }

    fn term(&self, term: &Term) -> &str {
        match *term {
            Term::Variable(id) => &self.names[&id],
            Term::Object(object) => &self.domain.constants.list[object.index()].name,
            Term::Parameter(index) => &self.parameters[index as usize],
        }
    }

    fn applied<'t>(&self, head: &str, terms: impl IntoIterator<Item = &'t Term>) -> Printed {
        Printed::list(
            [head].into_iter().chain(terms.into_iter().map(|it| self.term(it))).join(" "),
            [],
        )
    }

    pub fn atom(&self, prefix: &str, atom: &Atom) -> Printed {
        self.applied(
            &format!("{prefix}{}", self.domain.predicate(atom.predicate).name),
            &atom.terms,
        )
    }

    /// Its free variables have been declared, and its objects are constants of the domain.
    pub fn formula(&mut self, formula: &Formula) -> Printed {
        match formula {
            Formula::Atom(atom) if self.domain.is_function(atom.predicate) => {
                Printed::list("finite", [self.atom("", atom)])
            }
            Formula::Atom(atom) => {
                let name = &self.domain.predicate(atom.predicate).name;
                // In parentheses, a feature would be taken for a predicate of the same name.
                match self.domain.predicate_ids.get(name) {
                    Some(other) if other != atom.predicate && atom.terms.is_empty() => {
                        Printed::Word(name.clone())
                    }
                    _ => self.atom("", atom),
                }
            }
            Formula::Closure(atom) => self.atom("closure ", atom),
            Formula::InGoal(atom) if self.domain.is_function(atom.predicate) => {
                Printed::list("finite", [self.expression(&Expression::GoalValue(atom.clone()))])
            }
            Formula::InGoal(atom) => Printed::list("in-goal", [self.atom("", atom)]),
            Formula::Equal(a, b) => self.applied("=", [a, b]),
            Formula::Precedes(a, b) => self.applied("precedes", [a, b]),
            Formula::HasType(term, ty) => {
                let name = self.domain.types.show(ty);
                let is_taken = self.domain.predicates.iter().any(|it| it.name == name);
                if ty.0.len() == 1 && !is_taken && !WORDS.contains(&&*name) {
                    return self.applied(&name, [term]);
                }
                let same = Variable { id: VariableId(u32::MAX), ty: ty.clone() };
                let body = Formula::Equal(same.term(), *term);
                self.formula(&Formula::exists(vec![same], body))
            }
            Formula::Not(inner) => self.negation(inner),
            Formula::And(parts) => Printed::list("and", parts.iter().map(|it| self.formula(it))),
            Formula::Or(parts) => Printed::list("or", parts.iter().map(|it| self.formula(it))),
            Formula::Exists(variables, body) => {
                self.binding("exists", variables, |this| vec![this.formula(body)])
            }
            Formula::Compare(comparison, sides) => match (comparison, &**sides) {
                (Comparison::Equal, [a, b]) => self.of_terms("=", [a, b]),
                (_, [term, Quantity::Constant(INFINITY)]) => self.of_terms("finite", [term]),
                (_, [bound @ Quantity::Constant(_), term]) => self.of_terms(">", [term, bound]),
                (_, [a, b]) => self.of_terms("<", [a, b]),
            },
            Formula::Numeric(order, sides) => {
                let [left, right] = sides.each_ref().map(|side| self.expression(side));
                let is_turned =
                    !matches!(right, Printed::Word(_)) && matches!(left, Printed::Word(_));
                match order {
                    _ if sides[1] == Quantity::Constant(INFINITY).into() => {
                        Printed::list("finite", [left])
                    }
                    Order::Less if is_turned => Printed::list(">", [right, left]),
                    Order::AtMost if is_turned => Printed::list(">=", [right, left]),
                    _ => Printed::list(order.word(), [left, right]),
                }
            }
        }
    }

    fn of_terms<const N: usize>(&mut self, head: &str, terms: [&Quantity; N]) -> Printed {
        Printed::list(head, terms.map(|term| self.quantity(term)))
    }

    fn negation(&mut self, formula: &Formula) -> Printed {
        let is_negative = |it: &Formula| matches!(it, Formula::Not(_));
        match formula {
            Formula::Exists(variables, body) if body.conjuncts().iter().any(is_negative) => {
                self.binding("forall", variables, |this| vec![this.implication(body.conjuncts())])
            }
            Formula::Compare(Comparison::Less, sides) => match &**sides {
                [Quantity::Constant(0), term] if *term != Quantity::Constant(INFINITY) => {
                    self.of_terms("=", [term, &sides[0]])
                }
                [a, b] if *b != Quantity::Constant(INFINITY) => self.of_terms("<=", [b, a]),
                _ => Printed::list("not", [self.formula(formula)]),
            },
            _ => Printed::list("not", [self.formula(formula)]),
        }
    }

    /// That these do not all hold.
    pub fn implication(&mut self, conjuncts: &[Formula]) -> Printed {
        let (denied, premises): (Vec<_>, Vec<_>) =
            conjuncts.iter().cloned().partition(|it| matches!(it, Formula::Not(_)));
        let (premise, conclusion) = (Formula::and(premises), !Formula::and(denied));
        if premise == Formula::TRUE {
            self.formula(&conclusion)
        } else if conclusion == Formula::FALSE {
            self.negation(&premise)
        } else {
            Printed::list("imply", [self.formula(&premise), self.formula(&conclusion)])
        }
    }

    pub fn quantity(&mut self, quantity: &Quantity) -> Printed {
        match quantity {
            Quantity::Constant(value) => Printed::Word(value.to_string()),
            Quantity::Named(id) => Printed::Word(self.domain.predicate(*id).name.clone()),
            Quantity::Apply(operator, parts) => {
                Printed::list(operator.word(), parts.iter().map(|part| self.quantity(part)))
            }
            Quantity::If(condition, cases) => {
                let condition = self.formula(condition);
                Printed::list(
                    "if",
                    [condition].into_iter().chain(cases.iter().map(|it| self.quantity(it))),
                )
            }
            Quantity::Sum(variables, formula, term) if **term == Quantity::Constant(1) => {
                self.binding("count", variables, |this| vec![this.formula(formula)])
            }
            Quantity::Sum(variables, formula, term) => self
                .binding("sum", variables, |this| vec![this.formula(formula), this.quantity(term)]),
            Quantity::Extremum(extremum, variables, formula, term) => {
                let body = |this: &mut Self| vec![this.formula(formula), this.quantity(term)];
                self.binding(extremum.operator().word(), variables, body)
            }
            Quantity::Distance(distance) => self.distance(distance, None),
            Quantity::WeightedDistance(distance, cost) => self.distance(distance, Some(cost)),
            Quantity::GoalDistance => Printed::list("goal-distance", []),
            Quantity::Whole(expression) => self.expression(expression),
        }
    }

    pub fn expression(&mut self, expression: &Expression) -> Printed {
        match expression {
            Expression::Number(number) => Printed::Word(number.in_pddl()),
            Expression::Function(atom) => self.atom("", atom),
            Expression::GoalValue(atom) => Printed::list("goal-value", [self.atom("", atom)]),
            Expression::TotalCost => Printed::list("total-cost", []),
            Expression::TotalTime => Printed::list("total-time", []),
            Expression::Natural(quantity) => self.quantity(quantity),
            Expression::Apply(Operation::Subtract, operands) if !self.is_pddl => {
                let mut parts = operands.iter().map(|it| self.expression(it));
                let first = parts.next();
                let negated = |it| Printed::list("*", [Printed::Word("-1".to_owned()), it]);
                Printed::list("+", first.into_iter().chain(parts.map(negated)))
            }
            Expression::Apply(operation, operands) => {
                Printed::list(operation.word(), operands.iter().map(|it| self.expression(it)))
            }
            Expression::If(test, cases) => {
                let test = self.formula(test);
                let cases = cases.iter().map(|it| self.expression(it));
                Printed::list("if", [test].into_iter().chain(cases))
            }
            Expression::Fold(operation, variables, formula, term) => {
                let word = if *operation == Operation::Add { "sum" } else { operation.word() };
                let body = |this: &mut Self| vec![this.formula(formula), this.expression(term)];
                self.binding(word, variables, body)
            }
        }
    }

    fn distance(&mut self, distance: &Distance, cost: Option<&Quantity>) -> Printed {
        let outer = self.names.clone();
        let (here, next) = (self.declare(&distance.here), self.declare(&distance.next));
        let key = |key: &str| Printed::Word(key.to_owned());
        let mut parts = vec![key(":from"), self.formula(&distance.from)];
        parts.extend([key(":step"), self.formula(&distance.step)]);
        if let Some(cost) = cost {
            parts.extend([key(":cost"), self.quantity(cost)]);
        }
        parts.extend([key(":to"), self.formula(&distance.to)]);
        self.names = outer;
        Printed::list(format!("distance ({here}) ({next})"), parts)
    }
}
