//! Datalog rules over the network's relations, which is what formulas are compiled to.

use itertools::Itertools;
use smallvec::SmallVec;

use super::network::{GraphId, RelationId};
use crate::index::index_type;
use crate::pddl::ObjectId;

index_type!(
    /// Distinct across all formulas while they are compiled. A stored rule numbers its own from zero.
    Var
);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Arg {
    Object(ObjectId),
    Var(Var),
}

pub(crate) type Args = SmallVec<[Arg; 4]>;

impl Arg {
    pub fn var(self) -> Option<Var> {
        if let Arg::Var(var) = self { Some(var) } else { None }
    }

    pub fn object(self) -> Option<ObjectId> {
        if let Arg::Object(object) = self { Some(object) } else { None }
    }
}

pub(super) fn args_of(vars: &[Var]) -> Args {
    vars.iter().copied().map(Arg::Var).collect()
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Test {
    In(RelationId),
    Equal,
    Precedes,
    /// The closure of a relation, until the rest of its rule shows how much of it is needed.
    Closure(RelationId),
    /// The node is nearer to the graph's targets than the distance that the relation holds.
    Nearer(GraphId, RelationId),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Literal {
    pub test: Test,
    pub args: Args,
    pub positive: bool,
}

impl Literal {
    pub fn new(test: Test, args: &[Arg]) -> Literal {
        Literal { test, args: args.into(), positive: true }
    }

    pub fn of(relation: RelationId, args: &[Arg]) -> Literal {
        Literal::new(Test::In(relation), args)
    }

    /// The literal itself for true, and its negation for false.
    pub fn signed(self, sign: bool) -> Literal {
        Literal { positive: self.positive == sign, ..self }
    }

    pub fn relation(&self) -> Option<RelationId> {
        if let Test::In(relation) = self.test { Some(relation) } else { None }
    }

    /// The relation whose rows can bind the literal's variables.
    pub fn binder(&self) -> Option<RelationId> {
        self.relation().filter(|_| self.positive)
    }

    pub fn vars(&self) -> impl Iterator<Item = Var> + Clone {
        self.args.iter().filter_map(|arg| arg.var())
    }

    pub fn has(&self, var: Var) -> bool {
        self.args.contains(&Arg::Var(var))
    }

    pub fn renamed(&self, mut rename: impl FnMut(Var) -> Arg) -> Literal {
        let args = self.args.iter().map(|&arg| arg.var().map_or(arg, &mut rename)).collect();
        Literal { args, ..*self }
    }
}

/// A conjunction.
pub(crate) type Body = Vec<Literal>;

pub(super) fn vars_of<'l>(literals: impl IntoIterator<Item = &'l Literal>) -> Vec<Var> {
    literals.into_iter().flat_map(Literal::vars).unique().collect()
}

/// The variables that the literals link to `start`, itself included.
pub(super) fn linked(start: &[Var], literals: &[&Literal]) -> Vec<Var> {
    let mut found = start.to_vec();
    let mut done = 0;
    while let Some(&var) = found.get(done) {
        for other in literals.iter().filter(|it| it.has(var)).flat_map(|it| it.vars()) {
            if !found.contains(&other) {
                found.push(other);
            }
        }
        done += 1;
    }
    found
}

/// The head holds for each binding that satisfies the body.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Rule {
    pub head: Args,
    pub body: Body,
}

impl Rule {
    /// The variables that are not in the head.
    pub fn hidden(&self) -> Vec<Var> {
        let mut vars = vars_of(&self.body);
        vars.retain(|&var| !self.head.contains(&Arg::Var(var)));
        vars
    }

    pub fn renamed(&self, mut rename: impl FnMut(Var) -> Arg) -> Rule {
        let head = self.head.iter().map(|&arg| arg.var().map_or(arg, &mut rename)).collect();
        Rule { head, body: self.body.iter().map(|it| it.renamed(&mut rename)).collect() }
    }

    /// With its variables numbered from zero, so that rules that differ in names only are equal.
    pub fn numbered(&self) -> Rule {
        let mut met = Vec::new();
        self.renamed(|var| {
            let number = met.iter().position(|&own| own == var).unwrap_or_else(|| {
                met.push(var);
                met.len() - 1
            });
            Arg::Var(Var::new(number))
        })
    }

    /// Of two equal variables the older stays, since the formulas around may know it.
    pub fn without_equalities(mut self) -> Option<Rule> {
        while let Some(at) = self.body.iter().position(|it| it.test == Test::Equal && it.positive) {
            let args = self.body.remove(at).args;
            match (args[0].min(args[1]), args[0].max(args[1])) {
                (kept, Arg::Var(gone)) => {
                    self = self.renamed(|var| if var == gone { kept } else { Arg::Var(var) });
                }
                (a, b) if a != b => return None,
                _ => {}
            }
        }
        Some(self)
    }
}
