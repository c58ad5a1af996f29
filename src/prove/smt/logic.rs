//! First-order formulas over objects and integers. The constructors simplify as they go.

use std::ops::Not;

use itertools::Itertools;

use crate::index::index_type;

index_type!(
    /// A position in [`Theory::symbols`](super::theory::Theory::symbols).
    SymbolId
);
index_type!(
    /// It ranges over objects.
    Var
);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Head {
    Symbol(SymbolId),
    /// The predicate that is being defined, inside its own recursive definition.
    Itself,
    Not,
    And,
    Or,
    /// Of two objects.
    Same,
    /// Of two integers.
    Equal,
    Less,
    Add,
    Subtract,
    Multiply,
    If,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Expr {
    Variable(Var),
    Integer(u64),
    Apply(Head, Vec<Expr>),
    Exists(Vec<Var>, Box<Expr>),
}

pub(super) const TRUE: Expr = Expr::Apply(Head::And, Vec::new());
pub(super) const FALSE: Expr = Expr::Apply(Head::Or, Vec::new());

impl Not for Expr {
    type Output = Expr;

    fn not(self) -> Expr {
        match self {
            Expr::Apply(Head::Not, mut inner) => inner.remove(0),
            Expr::Apply(Head::And, parts) => or(parts.into_iter().map(Not::not)),
            Expr::Apply(Head::Or, parts) => and(parts.into_iter().map(Not::not)),
            other => Expr::Apply(Head::Not, vec![other]),
        }
    }
}

fn connect(head: Head, absorbing: Expr, parts: impl IntoIterator<Item = Expr>) -> Expr {
    let flat = parts.into_iter().flat_map(|part| match part {
        Expr::Apply(own, inner) if own == head => inner,
        other => vec![other],
    });
    let mut flat = flat.unique().collect_vec();
    let is_denied =
        |it: &Expr| matches!(it, Expr::Apply(Head::Not, inner) if flat.contains(&inner[0]));
    if flat.contains(&absorbing) || flat.iter().any(is_denied) {
        return absorbing;
    }
    if flat.len() == 1 { flat.remove(0) } else { Expr::Apply(head, flat) }
}

pub(super) fn and(parts: impl IntoIterator<Item = Expr>) -> Expr {
    connect(Head::And, FALSE, parts)
}

pub(super) fn or(parts: impl IntoIterator<Item = Expr>) -> Expr {
    connect(Head::Or, TRUE, parts)
}

pub(super) fn implies(premise: Expr, conclusion: Expr) -> Expr {
    or([!premise, conclusion])
}

pub(super) fn same(a: &Expr, b: &Expr) -> Expr {
    if a == b { TRUE } else { Expr::Apply(Head::Same, vec![a.clone(), b.clone()]) }
}

pub(super) fn all_same(a: &[Expr], b: &[Expr]) -> Expr {
    and(a.iter().zip(b).map(|(a, b)| same(a, b)))
}

pub(super) fn equal(a: Expr, b: Expr) -> Expr {
    if a == b { TRUE } else { Expr::Apply(Head::Equal, vec![a, b]) }
}

pub(super) fn less(a: Expr, b: Expr) -> Expr {
    if a == b { FALSE } else { Expr::Apply(Head::Less, vec![a, b]) }
}

pub(super) fn add(a: Expr, b: Expr) -> Expr {
    if a == Expr::Integer(0) { b } else { Expr::Apply(Head::Add, vec![a, b]) }
}

/// Of two integers.
pub(super) fn choose(test: Expr, then: Expr, otherwise: Expr) -> Expr {
    match test {
        _ if test == TRUE => then,
        _ if test == FALSE => otherwise,
        _ => Expr::Apply(Head::If, vec![test, then, otherwise]),
    }
}

pub(super) fn terms(variables: &[Var]) -> Vec<Expr> {
    variables.iter().copied().map(Expr::Variable).collect()
}

/// There is an object, so a variable that the body lacks can go. So can one that it equates with a term.
pub(super) fn exists(variables: &[Var], body: Expr) -> Expr {
    let solved = body.operands(Head::And).iter().find_map(|conjunct| {
        let Expr::Apply(Head::Same, sides) = conjunct else { return None };
        (0..2).find_map(|side| match sides[side] {
            Expr::Variable(own) if variables.contains(&own) => Some((own, &sides[1 - side])),
            _ => None,
        })
    });
    if let Some((variable, term)) = solved {
        return exists(variables, body.substituted(&[variable], std::slice::from_ref(term)));
    }
    let free = body.free_variables();
    let used = variables.iter().copied().filter(|it| free.contains(it)).collect_vec();
    if used.is_empty() { body } else { Expr::Exists(used, Box::new(body)) }
}

pub(super) fn forall(variables: &[Var], body: Expr) -> Expr {
    !exists(variables, !body)
}

impl Expr {
    /// Itself, if it has another head.
    pub fn operands(&self, head: Head) -> &[Expr] {
        match self {
            Expr::Apply(own, parts) if *own == head => parts,
            other => std::slice::from_ref(other),
        }
    }

    /// Rebuilds it from the leaves up. `replace` sees each part after the parts of that.
    pub fn rewritten(&self, replace: &mut dyn FnMut(Expr) -> Expr) -> Expr {
        let rebuilt = match self {
            Expr::Variable(_) | Expr::Integer(_) => self.clone(),
            Expr::Exists(variables, body) => {
                Expr::Exists(variables.clone(), body.rewritten(replace).into())
            }
            Expr::Apply(head, parts) => {
                let mut parts = parts.iter().map(|part| part.rewritten(replace)).collect_vec();
                match head {
                    Head::And => and(parts),
                    Head::Or => or(parts),
                    Head::Not => !parts.remove(0),
                    Head::Same => same(&parts[0], &parts[1]),
                    _ => Expr::Apply(*head, parts),
                }
            }
        };
        replace(rebuilt)
    }

    /// No binder inside may bind the variables, or those of the values. Binders are made fresh.
    pub fn substituted(&self, variables: &[Var], values: &[Expr]) -> Expr {
        self.rewritten(&mut |part| {
            let position = variables.iter().position(|&it| part == Expr::Variable(it));
            position.map_or(part, |at| values[at].clone())
        })
    }

    /// Numbers its variables by their positions in `order`, which grows by those that it lacks.
    pub fn renumbered(&self, order: &mut Vec<Var>) -> Expr {
        let mut number = |variable: &Var| {
            order.extend((!order.contains(variable)).then_some(*variable));
            Var::new(order.iter().position(|it| it == variable).unwrap_or_default())
        };
        match self {
            Expr::Variable(variable) => Expr::Variable(number(variable)),
            Expr::Integer(_) => self.clone(),
            Expr::Apply(head, parts) => {
                Expr::Apply(*head, parts.iter().map(|it| it.renumbered(order)).collect())
            }
            Expr::Exists(variables, body) => {
                let variables = variables.iter().map(number).collect();
                Expr::Exists(variables, body.renumbered(order).into())
            }
        }
    }

    pub fn walk<'a>(&'a self, visit: &mut dyn FnMut(&'a Expr)) {
        visit(self);
        match self {
            Expr::Variable(_) | Expr::Integer(_) => {}
            Expr::Apply(_, parts) => parts.iter().for_each(|part| part.walk(visit)),
            Expr::Exists(_, body) => body.walk(visit),
        }
    }

    /// In the order in which they first occur.
    pub fn free_variables(&self) -> Vec<Var> {
        match self {
            Expr::Variable(variable) => vec![*variable],
            Expr::Integer(_) => Vec::new(),
            Expr::Apply(_, parts) => parts.iter().flat_map(Expr::free_variables).unique().collect(),
            Expr::Exists(bound, body) => {
                body.free_variables().into_iter().filter(|it| !bound.contains(it)).collect()
            }
        }
    }
}

/// A predicate or function of some variables. Its body has no binder, so it can be applied to anything.
#[derive(Clone, Debug)]
pub(super) struct Lambda {
    pub variables: Vec<Var>,
    pub body: Expr,
}

impl Lambda {
    pub fn at(&self, arguments: &[Expr]) -> Expr {
        self.body.substituted(&self.variables, arguments)
    }

    /// For a relation between two tuples.
    pub fn between(&self, a: &[Expr], b: &[Expr]) -> Expr {
        self.at(&[a, b].concat())
    }

    /// The same, or the tuples are equal.
    pub fn or_same(&self, a: &[Expr], b: &[Expr]) -> Expr {
        or([all_same(a, b), self.between(a, b)])
    }

    pub fn is_same_as(&self, other: &Lambda) -> bool {
        self.variables.len() == other.variables.len()
            && other.at(&terms(&self.variables)) == self.body
    }
}
