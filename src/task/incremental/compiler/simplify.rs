//! Simplifies rules by what is known of their relations in every state.

use fixedbitset::FixedBitSet;

use super::Compiler;
use crate::pddl::Tuple;
use crate::task::incremental::network::When;
use crate::task::incremental::rule::{Arg, Body, Literal, Rule, Test, Var, vars_of};

impl Compiler<'_, '_> {
    /// A rule with the same derivations and no needless literal, or `None` if it plainly has none.
    pub(super) fn simplified(&self, rule: Rule) -> Option<Rule> {
        let Rule { head, body: literals } = rule.without_equalities()?;
        let mut body = Body::new();
        for literal in literals {
            let twin = body.iter().find(|it| it.test == literal.test && it.args == literal.args);
            match self.known_truth(&literal).or(twin.map(|twin| twin.positive)) {
                Some(truth) if truth != literal.positive => return None,
                Some(_) => {}
                None => body.push(literal),
            }
        }
        if vars_of(&body).into_iter().any(|var| self.range(var, &body).is_clear()) {
            return None;
        }
        for at in (0..body.len()).rev() {
            let literal = body.remove(at);
            if !self.is_implied_type(&literal, &body) {
                body.insert(at, literal);
            }
        }
        Some(Rule { head, body })
    }

    /// What the literal's test gives in every state, if that is plain.
    fn known_truth(&self, Literal { test, args, .. }: &Literal) -> Option<bool> {
        let ground: Option<Tuple> = args.iter().map(|arg| arg.object()).collect();
        match *test {
            Test::Equal if args[0] == args[1] || ground.is_some() => Some(args[0] == args[1]),
            Test::Precedes if args[0] == args[1] || ground.is_some() => Some(args[0] < args[1]),
            Test::In(relation) => {
                let node = self.node(relation);
                let is_outside = |(arg, column): (&Arg, &FixedBitSet)| {
                    arg.object().is_some_and(|object| !column.contains(object.index()))
                };
                if args.iter().zip(&node.columns).any(is_outside) {
                    return Some(false);
                }
                let tuple = ground.filter(|_| !node.is_fluent)?;
                Some(self.relation(relation).contains(&tuple, When::Now))
            }
            _ => None,
        }
    }

    /// The columns in which a positive literal has the variable.
    pub(super) fn columns_of<'s>(
        &'s self,
        var: Var,
        body: &'s [Literal],
    ) -> impl Iterator<Item = &'s FixedBitSet> {
        let binders = body.iter().filter_map(|it| Some((it, self.node(it.binder()?))));
        let places = binders.flat_map(|(literal, node)| literal.args.iter().zip(&node.columns));
        places.filter(move |&(&arg, _)| arg == Arg::Var(var)).map(|(_, column)| column)
    }

    /// Holds every object that the variable stands for in any state.
    pub(super) fn range(&self, var: Var, body: &[Literal]) -> FixedBitSet {
        let mut range = self.network.all_objects();
        self.columns_of(var, body).for_each(|column| range.intersect_with(column));
        range
    }

    pub(super) fn range_of(&self, arg: Arg, body: &[Literal]) -> FixedBitSet {
        match arg {
            Arg::Var(var) => self.range(var, body),
            Arg::Object(object) => self.network.object_set([object]),
        }
    }

    pub(super) fn is_type(&self, literal: &Literal) -> bool {
        literal.binder().is_some_and(|relation| self.node(relation).is_type())
    }

    pub(super) fn is_implied_type(&self, literal: &Literal, others: &[Literal]) -> bool {
        let (Some(ty), &[Arg::Var(var)]) = (literal.binder(), &literal.args[..]) else {
            return false;
        };
        self.is_type(literal)
            && self.columns_of(var, others).any(|it| it.is_subset(&self.node(ty).columns[0]))
    }
}
