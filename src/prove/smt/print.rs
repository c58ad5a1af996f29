//! SMT-LIB.
//!
//! Places that no formula compares get sorts of their own, which spares the solver most instances of a
//! quantifier. That is sound: a model with one sort gives one with several, each a copy of it.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::logic::{Expr, Head, SymbolId, Var, and, or, terms};
use super::rules::Rule;
use super::theory::{Definition, Given, Kind, Meaning, Range, Symbol, Theory};
use crate::pddl::Printed;
use crate::pddl::analysis::Partition;
use crate::syntax::wrap;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Scope {
    Macro(SymbolId),
    Assertion(usize),
    Guides,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Place {
    Argument(SymbolId, usize),
    Value(SymbolId),
    Variable(Scope, Var),
}

struct Script<'a> {
    theory: &'a Theory,
    /// Those that the assertions use, directly or through macros.
    names: FxHashMap<SymbolId, String>,
    places: Partition<Place>,
    /// The class of each sort so far.
    sorts: Vec<usize>,
    has_sorts: bool,
    has_integers: bool,
}

pub(in crate::prove) fn comment(text: &str) -> String {
    let words =
        text.split(|it: char| it.is_whitespace() || it.is_control()).filter(|it| !it.is_empty());
    wrap(&{ words }.join(" "), 98).iter().map(|line| format!("; {line}\n")).collect()
}

/// A rule, with the instances that a solver should try.
pub(super) type Guide<'a> = (&'a Rule, Vec<Vec<Expr>>);

const GUIDES: &str = "The quantifiers above have names. If `all` holds, so does its body for all objects, \
    and if `some` does, for a witness. A `try` occurs only in a pattern: it suggests an instance.";

/// The question whether the axioms and the facts can all hold. Each comes with its comment.
pub(super) fn script(
    theory: &Theory,
    axioms: &[(String, Expr)],
    facts: &[(String, Expr)],
    guides: &[Guide],
) -> String {
    let (names, places) = (FxHashMap::default(), Partition::new());
    let has_sorts = guides.is_empty();
    let mut script =
        Script { theory, names, places, sorts: Vec::new(), has_sorts, has_integers: false };
    let mut scopes = (0..).map(Scope::Assertion);
    let [axioms, facts] = [axioms, facts].map(|all| all.iter().zip(&mut scopes).collect_vec());
    axioms.iter().chain(&facts).for_each(|((_, expr), scope)| script.visit(expr, *scope));
    for (rule, instances) in guides {
        instances
            .iter()
            .flatten()
            .chain([&rule.axiom().1])
            .for_each(|it| script.visit(it, Scope::Guides));
    }
    let mut text = script.declarations();
    for (heading, assertions) in [
        ("Axioms, which hold in every finite state.", axioms),
        ("The facts. They describe a counterexample, so the answer must be `unsat`.", facts),
    ] {
        let asserted = assertions
            .iter()
            .map(|((about, expr), scope)| (about, assertion(script.expr(expr, *scope))));
        text += &section(heading, asserted.collect());
    }
    let guides = guides
        .iter()
        .zip(1..)
        .map(|(guide, number)| (&guide.0.comment, script.guide(guide, number)));
    text += &section(GUIDES, guides.collect());
    let sorts = (1..=script.sorts.len()).map(|number| format!("(declare-sort Object{number} 0)\n"));
    let logic = if script.has_integers { "UFLIA" } else { "UF" };
    format!("(set-logic {logic})\n{}{text}(check-sat)\n", { sorts }.join(""))
}

fn assertion(formula: Printed) -> String {
    Printed::list("assert", [formula]).laid_out(0) + "\n"
}

/// Neighbours share a comment.
fn section(heading: &str, parts: Vec<(&String, String)>) -> String {
    let groups = parts.chunk_by(|a, b| a.0 == b.0);
    let body: String =
        groups.map(|all| comment(all[0].0) + &all.iter().map(|it| &it.1).join("")).collect();
    if body.is_empty() { body } else { format!("\n{}{body}", comment(heading)) }
}

fn meaning(symbol: &Symbol) -> &'static str {
    match &symbol.meaning {
        Meaning::Given(Given::InGoal(_)) => " ; the atom is a conjunct of the goal",
        Meaning::Given(Given::Argument(_)) => " ; of the step",
        Meaning::Defined(Definition { kind: Kind::Fixpoint, .. }) => " ; a recursive predicate",
        Meaning::Defined(Definition { kind: Kind::Distance, .. }) => " ; the fewest to a target",
        _ => "",
    }
}

impl Script<'_> {
    fn visit(&mut self, expr: &Expr, scope: Scope) {
        let place = |object: &Expr| match *object {
            Expr::Variable(variable) => Place::Variable(scope, variable),
            Expr::Apply(Head::Symbol(id), _) => Place::Value(id),
            _ => unreachable!("an object is a variable or a constant"),
        };
        expr.walk(&mut |part| match part {
            Expr::Integer(_) => self.has_integers = true,
            Expr::Apply(Head::Same, sides) => self.places.join(place(&sides[0]), place(&sides[1])),
            Expr::Apply(Head::Symbol(id), arguments) => {
                for (at, argument) in arguments.iter().enumerate() {
                    self.places.join(Place::Argument(*id, at), place(argument));
                }
                let symbol = &self.theory.symbols[id.index()];
                self.has_integers |= symbol.range() == Range::Integer;
                if let (None, Some(body)) =
                    (self.names.insert(*id, String::new()), symbol.macro_body())
                {
                    for at in 0..symbol.arity {
                        self.places.join(
                            Place::Argument(*id, at),
                            Place::Variable(Scope::Macro(*id), Var::new(at)),
                        );
                    }
                    self.visit(body, Scope::Macro(*id));
                }
            }
            _ => {}
        });
    }

    fn sort(&mut self, place: Place) -> String {
        let class = if self.has_sorts { self.places.class(place) } else { 0 };
        if !self.sorts.contains(&class) {
            self.sorts.push(class);
        }
        format!("Object{}", self.sorts.iter().take_while(|&&it| it != class).count() + 1)
    }

    fn binders(&mut self, variables: impl Iterator<Item = Var>, scope: Scope) -> String {
        variables
            .map(|it| format!("(x{} {})", it.index(), self.sort(Place::Variable(scope, it))))
            .join(" ")
    }

    fn declarations(&mut self) -> String {
        let (mut text, mut taken) = (String::new(), FxHashSet::default());
        for id in self.names.keys().copied().sorted() {
            let is_safe = |it: char| it.is_ascii_alphanumeric() || "-_.".contains(it);
            let stem = self.theory.symbols[id.index()].name.replace(|it| !is_safe(it), "_");
            let stem =
                if stem.starts_with(char::is_alphabetic) { stem } else { format!("_{stem}") };
            let mut names =
                [stem.clone()].into_iter().chain((2..).map(|number| format!("{stem}~{number}")));
            self.names.insert(id, names.find(|it| taken.insert(it.clone())).unwrap_or_default());
            text += &self.declaration(id);
        }
        text
    }

    fn guide(&mut self, (rule, instances): &Guide, number: usize) -> String {
        let (variables, axiom) = rule.axiom();
        let axiom = self.expr(&axiom, Scope::Guides);
        if variables.is_empty() {
            return assertion(axiom);
        }
        let sorts =
            variables.iter().map(|&it| self.sort(Place::Variable(Scope::Guides, it))).join(" ");
        let head = format!("forall ({})", self.binders(variables.iter().copied(), Scope::Guides));
        let mut suggestion = |values: &[Expr]| {
            Printed::list(
                format!("try{number}"),
                values.iter().map(|it| self.expr(it, Scope::Guides)),
            )
        };
        let pattern = format!("({})", suggestion(&terms(&variables)).flat());
        let annotated = [axiom, Printed::Word(":pattern".to_owned()), Printed::Word(pattern)];
        let rule = assertion(Printed::list(head, [Printed::list("!", annotated)]));
        let instances = instances.iter().map(|it| assertion(suggestion(it))).join("");
        format!("(declare-fun try{number} ({sorts}) Bool)\n{rule}{instances}")
    }

    fn declaration(&mut self, id: SymbolId) -> String {
        let (symbol, name) = (&self.theory.symbols[id.index()], self.names[&id].clone());
        let range = match symbol.range() {
            Range::Truth => "Bool".to_owned(),
            Range::Integer => "Int".to_owned(),
            Range::Object => self.sort(Place::Value(id)),
        };
        if let Some(body) = symbol.macro_body() {
            let binders = self.binders((0..symbol.arity).map(Var::new), Scope::Macro(id));
            let head = format!("define-fun {name} ({binders}) {range}");
            return Printed::list(head, [self.expr(body, Scope::Macro(id))]).laid_out(0) + "\n";
        }
        let arguments = (0..symbol.arity).map(|at| self.sort(Place::Argument(id, at))).join(" ");
        let declared = format!("(declare-fun {name} ({arguments}) {range}){}\n", meaning(symbol));
        let binders = (0..symbol.arity)
            .map(|at| format!("(x{at} {})", self.sort(Place::Argument(id, at))))
            .join(" ");
        let applied = (0..symbol.arity).map(|at| format!("x{at}")).join(" ");
        match (symbol.range(), symbol.arity) {
            (Range::Integer, 0) => format!("{declared}(assert (>= {name} 0))\n"),
            (Range::Integer, _) => {
                format!("{declared}(assert (forall ({binders}) (>= ({name} {applied}) 0)))\n")
            }
            _ => declared,
        }
    }

    fn expr(&mut self, expr: &Expr, scope: Scope) -> Printed {
        let (head, parts) = match expr {
            Expr::Variable(variable) => return Printed::Word(format!("x{}", variable.0)),
            Expr::Integer(value) => return Printed::Word(value.to_string()),
            Expr::Exists(variables, body) => {
                let head = format!("exists ({})", self.binders(variables.iter().copied(), scope));
                return Printed::list(head, [self.expr(body, scope)]);
            }
            Expr::Apply(head, parts) => (*head, parts),
        };
        let is_negative = |it: &Expr| matches!(it, Expr::Apply(Head::Not, _));
        let word = match (head, &parts[..]) {
            (Head::Not, [Expr::Exists(variables, body)]) => {
                let head = format!("forall ({})", self.binders(variables.iter().copied(), scope));
                return Printed::list(head, [self.expr(&!(**body).clone(), scope)]);
            }
            (Head::Or, _) if parts.iter().any(is_negative) && !parts.iter().all(is_negative) => {
                let (denied, others): (Vec<_>, Vec<_>) =
                    parts.iter().cloned().partition(is_negative);
                let sides = [and(denied.into_iter().map(|it| !it)), or(others)];
                return Printed::list("=>", sides.map(|side| self.expr(&side, scope)));
            }
            (Head::Symbol(id), _) => &self.names[&id],
            (Head::And, []) => "true",
            (Head::Or, []) => "false",
            (Head::And, _) => "and",
            (Head::Or, _) => "or",
            (Head::Not, _) => "not",
            (Head::Same | Head::Equal, _) => "=",
            (Head::Less, _) => "<",
            (Head::Add, _) => "+",
            (Head::Subtract, _) => "-",
            (Head::Multiply, _) => "*",
            (Head::If, _) => "ite",
            (Head::Itself, _) => unreachable!("a recursive definition is never printed"),
        };
        match word.to_owned() {
            word if parts.is_empty() => Printed::Word(word),
            word => Printed::list(word, parts.iter().map(|part| self.expr(part, scope))),
        }
    }
}
