//! Counts instead of joining, where a rule asks for several different objects of one kind.
//!
//! `tree(a), tree(b), tree(c)` with all three different has a derivation for each triple of trees. It holds exactly if
//! there are more than two.

use itertools::Itertools;

use super::Compiler;
use crate::pddl::Value;
use crate::task::incremental::Fallible;
use crate::task::incremental::rule::{Arg, Body, Literal, Rule, Test, Var, args_of};

/// All that a rule says of an existential variable, if that is only of itself, or that it differs from others.
struct Peer {
    var: Var,
    own: Body,
    apart: Vec<Arg>,
}

impl Peer {
    fn of(var: Var, body: &[Literal]) -> Option<Peer> {
        let mut peer = Peer { var, own: Body::new(), apart: Vec::new() };
        for literal in body.iter().filter(|it| it.has(var)) {
            match literal.test {
                Test::In(_) if literal.vars().all(|it| it == var) => peer.own.push(literal.clone()),
                Test::Equal if !literal.positive => {
                    peer.apart.push(*literal.args.iter().find(|&&it| it != Arg::Var(var))?)
                }
                _ => return None,
            }
        }
        peer.apart = peer.apart.into_iter().sorted().dedup().collect();
        peer.own.iter().any(|it| it.binder().is_some()).then_some(peer)
    }

    /// Whether the two differ from each other and from the same others, and have the same said of them.
    fn is_like(&self, other: &Peer) -> bool {
        let with_itself =
            |it: &Peer| it.apart.iter().copied().chain([Arg::Var(it.var)]).sorted().collect_vec();
        let has_all = |a: &Peer, b: &Peer| {
            a.own.iter().all(|it| b.own.contains(&it.renamed(|_| Arg::Var(b.var))))
        };
        with_itself(self) == with_itself(other) && has_all(self, other) && has_all(other, self)
    }
}

impl Compiler<'_, '_> {
    /// Bodies whose disjunction says the same as the rule, if it has two peers or more. They may all differ from one
    /// further object.
    pub(super) fn with_peers_counted(&mut self, rule: &Rule) -> Fallible<Option<Vec<Body>>> {
        if !rule.body.iter().any(|it| it.test == Test::Equal) {
            return Ok(None);
        }
        let peers = rule.hidden().into_iter().filter_map(|var| Peer::of(var, &rule.body));
        let peers =
            peers.filter(|it| it.own.iter().all(|own| self.group_of(own).is_none())).collect_vec();
        for first in &peers {
            let vars = peers.iter().filter(|it| it.is_like(first)).map(|it| it.var).collect_vec();
            let others =
                first.apart.iter().filter(|it| it.var().is_none_or(|var| !vars.contains(&var)));
            let Ok(other) = others.at_most_one() else { continue };
            if vars.len() < 2 {
                continue;
            }
            let head = args_of(&[first.var]);
            let rules = self.guarded(
                &[first.var],
                vec![Rule { head: head.clone(), body: first.own.clone() }],
                &[],
            )?;
            let set = self.view(1, &rules)?;
            let size = self
                .counter(0, &[Rule { head: args_of(&[]), body: vec![Literal::of(set, &head)] }])?;
            let mut rest = rule.body.clone();
            rest.retain(|it| !it.vars().any(|var| vars.contains(&var)));
            let mut with_more_than = |least: usize| -> Fallible<Body> {
                Ok([&rest[..], &[Literal::of(self.more_than(least as Value, size)?, &[])]].concat())
            };
            let mut bodies = vec![with_more_than(vars.len() - 1)?];
            if let Some(&other) = other {
                bodies[0].push(Literal::of(set, &[other]).signed(false));
                bodies.push(with_more_than(vars.len())?);
            }
            return Ok(Some(bodies));
        }
        Ok(None)
    }
}
