//! The symbols and axioms of one obligation.
//!
//! Every symbol has a [`Meaning`], which fixes its value in each finite state, and every axiom is true
//! under those meanings. So a counterexample of any size is a model, and where a solver finds that there
//! is no model, there is no counterexample. The tests evaluate the axioms on random states.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::logic::{Expr, Head, Lambda, SymbolId, TRUE, Var, forall, terms};
use crate::pddl::{ObjectId, PredicateId, TypeId};
use crate::prove::integers::Side;

/// A part of the instance, its state or the step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::prove) enum Given {
    Predicate(PredicateId),
    /// A function is one of these less the other.
    Part(PredicateId, Side),
    InGoal(PredicateId),
    Type(TypeId),
    Precedes,
    Parameter(u32),
    Constant(ObjectId),
    Argument(usize),
}

/// How the parts of a definition give its value. The solver sees only a macro's definition.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    Macro,
    /// The same, but only axioms speak of it.
    Opaque,
    /// The same again, for the name of a quantified formula.
    Quantifier,
    /// At this position of the first values of the variables that satisfy its part, or any object.
    Witness(usize),
    /// The least predicate that contains its part.
    Fixpoint,
    /// The transitive closure of its part, which relates the first half of the variables to the second.
    Closure,
    /// The fewest steps along its first part, from the first half of the variables, to its second part.
    /// Without a way it is 0.
    Distance,
    /// The number of values of the variables that satisfy its part.
    Count,
    /// The least value of its second part where its first holds, or 0.
    Least,
}

/// The variables are numbered: first those of the context, then the definition's own.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Definition {
    pub kind: Kind,
    pub outer: usize,
    pub own: usize,
    pub parts: Vec<Expr>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Meaning {
    Given(Given),
    Defined(Definition),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Range {
    Truth,
    /// Never a negative one.
    Integer,
    Object,
}

pub(super) struct Symbol {
    /// It need not be unique.
    pub name: String,
    pub arity: usize,
    pub meaning: Meaning,
}

impl Symbol {
    pub fn range(&self) -> Range {
        match &self.meaning {
            Meaning::Given(Given::Parameter(_) | Given::Constant(_) | Given::Argument(_)) => {
                Range::Object
            }
            Meaning::Given(Given::Part(..))
            | Meaning::Defined(Definition {
                kind: Kind::Distance | Kind::Count | Kind::Least,
                ..
            }) => Range::Integer,
            Meaning::Defined(Definition { kind: Kind::Witness(_), .. }) => Range::Object,
            _ => Range::Truth,
        }
    }

    /// How many of its arguments come from where it is used, such as those of a step.
    pub fn context(&self) -> usize {
        if let Meaning::Defined(definition) = &self.meaning { definition.outer } else { 0 }
    }

    pub fn macro_body(&self) -> Option<&Expr> {
        match &self.meaning {
            Meaning::Defined(Definition { kind: Kind::Macro, parts, .. }) => parts.first(),
            _ => None,
        }
    }
}

#[derive(Default)]
pub(super) struct Theory {
    pub symbols: Vec<Symbol>,
    ids: FxHashMap<Meaning, SymbolId>,
    /// Each with its comment.
    pub axioms: Vec<(String, Expr)>,
    /// The positions of those that the search for instances turns to only when the others have a model.
    pub reserve: Vec<usize>,
    stated: FxHashSet<Expr>,
    variables: usize,
}

impl Theory {
    pub fn fresh(&mut self, count: usize) -> Vec<Var> {
        self.variables += count;
        (self.variables - count..self.variables).map(Var::new).collect()
    }

    /// So many tuples of fresh variables, and the same as terms.
    pub fn tuples<const N: usize>(&mut self, width: usize) -> ([Vec<Var>; N], [Vec<Expr>; N]) {
        let variables = [(); N].map(|()| self.fresh(width));
        let values = variables.each_ref().map(|it| terms(it));
        (variables, values)
    }

    pub fn known(&self, given: Given) -> bool {
        self.ids.contains_key(&Meaning::Given(given))
    }

    fn symbol(&mut self, name: &str, arity: usize, meaning: Meaning) -> Head {
        Head::Symbol(*self.ids.entry(meaning).or_insert_with_key(|meaning| {
            self.symbols.push(Symbol { name: name.to_owned(), arity, meaning: meaning.clone() });
            SymbolId::new(self.symbols.len() - 1)
        }))
    }

    pub fn given(&mut self, name: &str, given: Given, arguments: &[Expr]) -> Expr {
        Expr::Apply(self.symbol(name, arguments.len(), Meaning::Given(given)), arguments.to_vec())
    }

    /// The other free variables of the parts become the symbol's first arguments. Equal definitions
    /// share a symbol, so what a step leaves alone is the same before and after it.
    pub fn define(&mut self, name: &str, kind: Kind, own: &[Var], parts: Vec<Expr>) -> Lambda {
        let is_plain = |it: &Expr| {
            matches!(it, Expr::Apply(Head::Symbol(_) | Head::Same, _))
                || *it == TRUE
                || *it == !TRUE
        };
        if kind == Kind::Macro && is_plain(&parts[0]) {
            return Lambda { variables: own.to_vec(), body: parts[0].clone() };
        }
        let free = parts.iter().flat_map(Expr::free_variables);
        let outer = free.filter(|it| !own.contains(it)).unique().collect_vec();
        let passed = match kind {
            Kind::Count | Kind::Least | Kind::Witness(_) => &[],
            Kind::Distance => &own[..own.len() / 2],
            _ => own,
        };
        let mut order = [&outer, own].concat();
        let parts = parts.iter().map(|part| part.renumbered(&mut order)).collect();
        let definition = Definition { kind, outer: outer.len(), own: own.len(), parts };
        let head = self.symbol(name, outer.len() + passed.len(), Meaning::Defined(definition));
        Lambda {
            variables: passed.to_vec(),
            body: Expr::Apply(head, terms(&[&outer, passed].concat())),
        }
    }

    pub fn abbreviate(&mut self, name: &str, own: &[Var], body: Expr) -> Lambda {
        self.define(name, Kind::Macro, own, vec![body])
    }

    /// It holds for all values of its free variables.
    pub fn axiom(&mut self, comment: impl Into<String>, body: Expr) {
        let axiom = forall(&body.free_variables(), body).renumbered(&mut Vec::new());
        if axiom != TRUE && self.stated.insert(axiom.clone()) {
            self.axioms.push((comment.into(), axiom));
        }
    }

    /// The same, for one that asks for many objects.
    pub fn prolific_axiom(&mut self, comment: &str, body: Expr, is_in_reserve: bool) {
        let position = self.axioms.len();
        self.axiom(comment, body);
        if is_in_reserve && self.axioms.len() > position {
            self.reserve.push(position);
        }
    }

    /// Whether it rests on a symbol that only axioms speak of, and that differs with where it is used.
    pub fn has_context(&self, expr: &Expr) -> bool {
        let mut found = false;
        expr.walk(&mut |part| {
            if let Expr::Apply(Head::Symbol(id), _) = part {
                let symbol = &self.symbols[id.index()];
                found |=
                    symbol.macro_body().map_or(symbol.context() > 0, |it| self.has_context(it));
            }
        });
        found
    }

    /// The parts of the instance and its state that the formula rests on.
    pub fn givens(&self, expr: &Expr, found: &mut FxHashSet<Given>) {
        expr.walk(&mut |part| {
            if let Expr::Apply(Head::Symbol(id), _) = part {
                match &self.symbols[id.index()].meaning {
                    Meaning::Given(given) => drop(found.insert(*given)),
                    Meaning::Defined(it) => {
                        it.parts.iter().for_each(|part| self.givens(part, found))
                    }
                }
            }
        });
    }
}
