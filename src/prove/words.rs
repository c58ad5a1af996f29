//! A hypothesis in plain words.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::claim::Claim;
use crate::pddl::{
    Atom, Comparison, Expression, Formula, INFINITY, Operation, Operator, Order, Part, Quantity,
    Term, Variable, VariableId,
};

/// One sentence for a closed formula.
pub(super) fn in_words(claim: &Claim, formula: &Formula) -> String {
    let mut words = Words { claim, names: FxHashMap::default(), letters: 0 };
    let text = words.common(formula).unwrap_or_else(|| words.formula(formula));
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).chain(['.']).collect()
}

struct Words<'a> {
    claim: &'a Claim<'a>,
    names: FxHashMap<VariableId, String>,
    /// How many variables have a letter.
    letters: usize,
}

/// "a", "a and b", "a, b and c".
fn series(mut items: Vec<String>, link: &str) -> String {
    match items.pop() {
        Some(last) if items.is_empty() => last,
        Some(last) => format!("{} {link} {last}", items.join(", ")),
        None => String::new(),
    }
}

fn with_article(noun: &str) -> String {
    format!("{} {noun}", if noun.starts_with(['a', 'e', 'i', 'o']) { "an" } else { "a" })
}

impl Words<'_> {
    fn predicate(&self, atom: &Atom) -> String {
        format!("`{}`", self.claim.domain.predicate(atom.predicate).name)
    }

    fn noun(&self, variable: &Variable) -> String {
        self.claim.domain.types.show(&variable.ty)
    }

    /// Such as "car x".
    fn introduce(&mut self, variables: &[Variable]) -> String {
        let mut introduce = |variable: &Variable| {
            let letter = "xyzuvw".chars().nth(self.letters).map(String::from);
            let letter = letter.unwrap_or_else(|| format!("x{}", self.letters));
            self.letters += 1;
            self.names.insert(variable.id, letter.clone());
            format!("{} {letter}", self.noun(variable))
        };
        series(variables.iter().map(&mut introduce).collect(), "and")
    }

    fn term(&self, term: Term) -> String {
        match term {
            Term::Variable(id) => self.names.get(&id).cloned().unwrap_or_default(),
            Term::Object(id) => self.claim.domain.constants.list[id.index()].name.clone(),
            Term::Parameter(index) => self.claim.abstraction.parameters[index as usize].0.clone(),
        }
    }

    /// The shapes that have a name: no cycle, a function, and a connected map.
    fn common(&mut self, formula: &Formula) -> Option<String> {
        let Formula::Not(inner) = formula else { return None };
        let Formula::Exists(variables, body) = &**inner else { return None };
        let (premises, conclusions) = sides(body);
        match (&premises[..], &conclusions[..]) {
            ([Formula::Closure(atom)], [])
                if atom.terms[0] == atom.terms[1] && variables.len() == 1 =>
            {
                Some(format!("{} has no cycle", self.predicate(atom)))
            }
            ([], [Formula::Closure(atom)] | [Formula::Closure(atom), Formula::Equal(..)])
                if variables.len() == 2
                    && variables[0].ty == variables[1].ty
                    && variables.iter().all(|it| atom.terms.contains(&it.term()))
                    && conclusions.iter().all(|it| it.free_variables().len() == 2) =>
            {
                let (name, noun) = (self.predicate(atom), self.noun(&variables[0]));
                let end = if conclusions.len() == 1 { ", and back to itself" } else { "" };
                Some(format!("steps of {name} lead from every {noun} to every other{end}"))
            }
            ([], [Formula::Equal(a, b)]) if matches!(&variables[..], [x, y] if x.ty == y.ty && [x.term(), y.term()] == [*a, *b]) => {
                Some(format!("there is at most one {}", self.noun(&variables[0])))
            }
            ([first, second], [Formula::Equal(a, b)]) => {
                self.function(variables, [first, second], [*a, *b])
            }
            _ => None,
        }
    }

    /// The two premises differ only in that one has `a` where the other has `b`.
    fn function(
        &mut self,
        all: &[Variable],
        pair: [&Formula; 2],
        [a, b]: [Term; 2],
    ) -> Option<String> {
        let ([Formula::Atom(first), Formula::Atom(second)]
        | [Formula::InGoal(first), Formula::InGoal(second)]) = pair
        else {
            return None;
        };
        let (same, differing): (Vec<_>, Vec<_>) =
            first.terms.iter().zip(&second.terms).partition(|(x, y)| x == y);
        let (equated, others): (Vec<_>, Vec<_>) =
            all.iter().cloned().partition(|it| [a, b].contains(&it.term()));
        let is_function = first.predicate == second.predicate
            && matches!(differing[..], [pair] if pair == (&a, &b) || pair == (&b, &a))
            && matches!(&equated[..], [x, y] if x.ty == y.ty)
            && same.iter().all(|(term, _)| ![a, b].contains(term));
        if !is_function {
            return None;
        }
        let each = if others.is_empty() {
            String::new()
        } else {
            format!("for each {}, ", self.introduce(&others))
        };
        let one = format!("at most one {}", self.noun(&equated[0]));
        self.names.extend(equated.iter().map(|it| (it.id, one.clone())));
        Some(each + &self.formula(pair[0]))
    }

    fn formula(&mut self, formula: &Formula) -> String {
        match formula {
            Formula::Not(inner) => self.signed(inner, false),
            Formula::And(parts) if parts.is_empty() => "true".to_owned(),
            Formula::And(parts) => series(parts.iter().map(|it| self.part(it)).collect(), "and"),
            Formula::Or(_) => self.implication(&!formula.clone()),
            other => self.signed(other, true),
        }
    }

    /// In brackets, if its own links could be taken for those around it.
    fn part(&mut self, formula: &Formula) -> String {
        let (inner, text) =
            (if let Formula::Not(it) = formula { it } else { formula }, self.formula(formula));
        match inner {
            Formula::And(_) | Formula::Or(_) => format!("({text})"),
            Formula::Exists(variables, body) if !is_brief(variables, body) => format!("({text})"),
            _ => text,
        }
    }

    /// That the conjuncts do not all hold.
    fn implication(&mut self, denied: &Formula) -> String {
        let (premises, conclusions) = sides(denied);
        match (&premises[..], &conclusions[..]) {
            ([only], []) => return self.formula(&!only.clone()),
            ([], [only]) => return self.formula(only),
            _ => {}
        }
        let [premise, conclusion] = [(&premises, "and"), (&conclusions, "or")]
            .map(|(side, link)| series(side.iter().map(|it| self.part(it)).collect(), link));
        match (premises.len(), conclusions.len()) {
            (0, _) => conclusion,
            (2, 0) => format!("it is not the case that both {premise}"),
            (_, 0) => format!("it is not the case that {premise}"),
            _ => format!("if {premise}, then {conclusion}"),
        }
    }

    fn signed(&mut self, formula: &Formula, sign: bool) -> String {
        let verb = |yes: &'static str, no: &'static str| if sign { yes } else { no };
        match formula {
            Formula::Atom(atom) | Formula::InGoal(atom) => {
                let name = self.predicate(atom);
                let (start, link) = match formula {
                    Formula::InGoal(_) => {
                        (format!("the goal {} for {name}", verb("asks", "does not ask")), "of")
                    }
                    _ if self.claim.domain.is_function(atom.predicate) => {
                        (format!("{name} has {} value", verb("a", "no")), "for")
                    }
                    _ => (format!("{name} {}", verb("holds", "does not hold")), "of"),
                };
                match series(atom.terms.iter().map(|&it| self.term(it)).collect(), "and") {
                    terms if terms.is_empty() => start,
                    terms => format!("{start} {link} {terms}"),
                }
            }
            Formula::Closure(atom) => {
                let ([a, b], name) =
                    ([0, 1].map(|it| self.term(atom.terms[it])), self.predicate(atom));
                format!("{}steps of {name} lead from {a} to {b}", verb("", "no "))
            }
            Formula::Equal(a, b) => {
                format!("{} {} {}", self.term(*a), verb("is", "is not"), self.term(*b))
            }
            Formula::Precedes(a, b) => {
                format!(
                    "{} {} declared before {}",
                    self.term(*a),
                    verb("is", "is not"),
                    self.term(*b)
                )
            }
            Formula::HasType(term, ty) => {
                let noun = with_article(&self.claim.domain.types.show(ty));
                format!("{} {} {noun}", self.term(*term), verb("is", "is not"))
            }
            Formula::Exists(variables, body) => self.quantifier(variables, body, sign),
            Formula::Compare(comparison, sides) => self.comparison(*comparison, sides, sign),
            Formula::Numeric(order, sides) => {
                let [left, right] = sides.each_ref().map(|it| self.expression(it));
                let relation = match order {
                    Order::Less => "less than",
                    Order::AtMost => "at most",
                    Order::Equal => "equal to",
                };
                format!("{left} {} {relation} {right}", verb("is", "is not"))
            }
            _ if sign => self.formula(formula),
            _ => self.formula(&!formula.clone()),
        }
    }

    fn expression(&mut self, expression: &Expression) -> String {
        match (expression, expression.constant()) {
            (_, Some(number)) => number.to_string(),
            (Expression::Function(fluent), _) => {
                let name = self.predicate(fluent);
                match series(fluent.terms.iter().map(|&it| self.term(it)).collect(), "and") {
                    terms if terms.is_empty() => name,
                    terms => format!("{name} of {terms}"),
                }
            }
            (Expression::Apply(operation, operands), _) => {
                let operands = operands.iter().map(|it| self.expression(it)).collect_vec();
                match operation {
                    Operation::Min | Operation::Max | Operation::Ceiling => {
                        format!("the {} of {}", operation.word(), series(operands, "and"))
                    }
                    _ => format!("({})", operands.join(&format!(" {} ", operation.word()))),
                }
            }
            _ => "the value of its term".to_owned(),
        }
    }

    fn quantifier(&mut self, variables: &[Variable], body: &Formula, sign: bool) -> String {
        if is_brief(variables, body) {
            if *body == Formula::TRUE {
                let nouns = series(variables.iter().map(|it| self.noun(it)).collect(), "and");
                return format!("there is {} {nouns}", if sign { "some" } else { "no" });
            }
            for variable in variables {
                let name = format!("{} {}", if sign { "some" } else { "any" }, self.noun(variable));
                self.names.insert(variable.id, name);
            }
            return self.signed(body, sign);
        }
        let objects = self.introduce(variables);
        match sign {
            true => format!("for some {objects}, {}", self.formula(body)),
            false => format!("for each {objects}, {}", self.implication(body)),
        }
    }

    fn comparison(&mut self, comparison: Comparison, sides: &[Quantity; 2], sign: bool) -> String {
        match (comparison, sides, sign) {
            (Comparison::Less, [Quantity::Distance(distance), Quantity::Constant(INFINITY)], _) => {
                let (no, mut names) = (if sign { "" } else { "no " }, Vec::new());
                if let Some([from, to]) = distance.ends() {
                    let (Formula::Atom(atom) | Formula::InGoal(atom)) =
                        distance.step.below_exists()
                    else {
                        return format!(
                            "{no}steps of its map lead from {} to {}",
                            self.term(from),
                            self.term(to)
                        );
                    };
                    let of = if matches!(distance.step, Formula::InGoal(_)) {
                        "the goal's "
                    } else {
                        ""
                    };
                    let bound = [&distance.here[..], &distance.next].concat();
                    let fixed = distance.step.free_variables().into_iter();
                    let fixed = fixed.filter(|id| bound.iter().all(|it| it.id != *id));
                    names.extend(fixed.map(|id| format!(" for {}", self.term(Term::Variable(id)))));
                    let (name, from, to) = (self.predicate(atom), self.term(from), self.term(to));
                    return format!(
                        "{no}steps of {of}{name}{} lead from {from} to {to}",
                        names.concat()
                    );
                }
                let here = self.introduce(&distance.here);
                let [from, to] = [&distance.from, &distance.to].map(|it| self.part(it));
                let steps = self.predicates_of(&distance.step);
                format!(
                    "{no}steps by {steps} lead from {} where {from} to one where {to}",
                    with_article(&here)
                )
            }
            (Comparison::Less, [term, Quantity::Constant(INFINITY)], _) => {
                format!("{} is {}", self.quantity(term), if sign { "finite" } else { "infinite" })
            }
            (Comparison::Less, [Quantity::Constant(0), term], _) => {
                format!("{} is {}", self.quantity(term), if sign { "positive" } else { "zero" })
            }
            (Comparison::Less, [a, b], true) => {
                format!("{} is less than {}", self.quantity(a), self.quantity(b))
            }
            (Comparison::Less, [a, b], false) => {
                format!("{} is at most {}", self.quantity(b), self.quantity(a))
            }
            (Comparison::Equal, [a, b], _) => {
                format!(
                    "{} is {}{}",
                    self.quantity(a),
                    if sign { "" } else { "not " },
                    self.quantity(b)
                )
            }
        }
    }

    fn predicates_of(&self, formula: &Formula) -> String {
        let mut names = Vec::new();
        formula.walk(&mut |part| {
            if let Part::Predicate { id, .. } = part {
                names.push(format!("`{}`", self.claim.domain.predicate(id).name));
            }
        });
        series(names.into_iter().unique().collect(), "and")
    }

    fn quantity(&mut self, quantity: &Quantity) -> String {
        match quantity {
            Quantity::Constant(value) => value.to_string(),
            Quantity::Named(id) => format!("`{}`", self.claim.domain.predicate(*id).name),
            Quantity::Apply(Operator::Add, terms) => {
                terms.iter().map(|it| self.quantity(it)).join(", plus ")
            }
            Quantity::Sum(variables, formula, term) if **term == Quantity::Constant(1) => {
                let objects = self.introduce(variables);
                match &**formula {
                    Formula::And(parts) if parts.is_empty() => {
                        format!("the number of each {objects}")
                    }
                    _ => format!("the number of {objects} such that {}", self.part(formula)),
                }
            }
            _ => "the value of its term".to_owned(),
        }
    }
}

/// Of a denied conjunction: the conjuncts that are no negations, and what the others negate.
fn sides(denied: &Formula) -> (Vec<Formula>, Vec<Formula>) {
    denied.conjuncts().iter().cloned().partition_map(|it| match it {
        Formula::Not(inner) => itertools::Either::Right(*inner),
        other => itertools::Either::Left(other),
    })
}

/// Whether each variable stands once in one atom, or nowhere, so that it needs no name.
fn is_brief(variables: &[Variable], body: &Formula) -> bool {
    match body {
        Formula::Atom(atom) | Formula::InGoal(atom) => variables
            .iter()
            .all(|it| atom.terms.iter().filter(|&&term| term == it.term()).count() == 1),
        _ => *body == Formula::TRUE,
    }
}
