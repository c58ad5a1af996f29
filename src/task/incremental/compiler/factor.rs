//! Rewrites rules so that a step changes few of their derivations.
//!
//! An existential variable is moved into a view of its own where that view is small, or within one of
//! its relations (an *ear*: Yannakakis, *Algorithms for Acyclic Database Schemes*, VLDB 1981). In
//! `ready :- at(t, p), ontray(s, t), waiting(c, p)`, moving a tray changes a derivation for each pair of
//! a sandwich and a child. With `loaded(t) :- ontray(s, t)` and `wanted(p) :- waiting(c, p)` it changes two.
//!
//! A closure, an inequality or `precedes` that is the variable's one link to the rest goes with it.

use itertools::Itertools;

use super::Compiler;
use super::formula::MOST_CASES;
use crate::task::incremental::Fallible;
use crate::task::incremental::network::{Extreme, Source};
use crate::task::incremental::rule::{Arg, Body, Literal, Rule, Test, Var, args_of, vars_of};

/// The literals of a rule that have an existential variable, and the others.
struct Ear {
    var: Var,
    /// The one literal that ties the variable to an argument which the rest of the ear lacks.
    link: Option<Literal>,
    inside: Body,
    outside: Body,
    /// The other variables of `inside`.
    key: Vec<Var>,
}

fn is_closure(literal: &Literal) -> bool {
    matches!(literal.test, Test::Closure(_))
}

/// Whether one positive literal has all the variables, so that their join is no larger than it.
fn is_covered(literals: &[Literal]) -> bool {
    let vars = vars_of(literals);
    let covers = |it: &Literal| it.binder().is_some() && vars.iter().all(|&var| it.has(var));
    !literals.iter().any(is_closure) && (vars.len() <= 1 || literals.iter().any(covers))
}

impl Compiler<'_, '_> {
    /// Simplified rules without closures, for the disjunction of the cases.
    pub(super) fn factored(
        &mut self,
        head: &[Var],
        cases: Vec<Body>,
        guards: &[Literal],
    ) -> Fallible<Vec<Rule>> {
        let (mut done, most) = (Vec::new(), cases.len() + MOST_CASES);
        let mut todo =
            cases.into_iter().rev().map(|body| Rule { head: args_of(head), body }).collect_vec();
        while let Some(rule) = todo.pop() {
            self.network.spend(20 * rule.body.len())?;
            let Some(mut rule) = self.simplified(rule) else { continue };
            let is_anchored = |it: &Literal| is_closure(it) && it.vars().count() < 2;
            let may_split = done.len() + todo.len() < most;
            if may_split && let Some(bodies) = self.with_peers_counted(&rule)? {
                todo.extend(bodies.into_iter().map(|body| Rule { head: rule.head.clone(), body }));
                continue;
            }
            let ears = rule.hidden().into_iter().filter_map(|var| self.ear(&rule, var, may_split));
            let ear = ears.min_by_key(|ear| (ear.key.len(), ear.link.is_some(), ear.inside.len()));
            let closure = rule.body.iter().position(is_anchored);
            if let Some(at) =
                closure.or(rule.body.iter().position(is_closure).filter(|_| ear.is_none()))
            {
                rule.body[at] = self.closure(&rule.body[at], &[guards, &rule.body].concat())?;
                todo.push(rule);
            } else if let Some(ear) = ear {
                let bodies = self.without(ear, guards)?;
                todo.extend(bodies.into_iter().map(|body| Rule { head: rule.head.clone(), body }));
            } else {
                done.push(rule);
            }
        }
        Ok(done)
    }

    fn ear(&self, rule: &Rule, var: Var, may_split: bool) -> Option<Ear> {
        let (mut inside, outside): (Body, Body) =
            rule.body.iter().cloned().partition(|it| it.has(var));
        let link = self.link(&inside, may_split).map(|at| inside.remove(at));
        let key = vars_of(&inside).into_iter().filter(|&other| other != var).sorted().collect_vec();
        let is_joined =
            key.iter().all(|&it| inside.iter().any(|own| own.binder().is_some() && own.has(it)));
        let is_small =
            is_joined && self.is_sparse(&key, &rule.body) && !inside.iter().any(is_closure);
        let is_whole = outside.iter().all(|it| self.is_type(it));
        (link.is_some() || !is_whole && (is_covered(&inside) || is_small)).then_some(Ear {
            var,
            link,
            inside,
            outside,
            key,
        })
    }

    /// Among the literals of a variable, the position of one that can be an [`Ear::link`].
    fn link(&self, literals: &[Literal], may_split: bool) -> Option<usize> {
        let at = literals.iter().positions(|it| it.relation().is_none()).exactly_one().ok()?;
        let (link, rest) = (&literals[at], [&literals[..at], &literals[at + 1..]].concat());
        let suits = match link.test {
            Test::Closure(_) => vars_of(&rest).len() <= 1,
            Test::Equal => may_split,
            // The extreme object is what this rewriting leaves.
            _ => !rest.iter().any(|it| self.extreme_of(it).is_some()),
        };
        let is_plain =
            link.args[0] != link.args[1] && rest.iter().all(|it| self.group_of(it).is_none());
        (suits && is_plain && is_covered(&rest) && !is_covered(literals)).then_some(at)
    }

    /// Bodies whose disjunction says the same as the ear's rule.
    fn without(&mut self, ear: Ear, guards: &[Literal]) -> Fallible<Vec<Body>> {
        let Ear { var, link, inside, outside, key } = ear;
        let with = |literals: &[Literal]| [&outside, literals].concat();
        let Some(link) = link else {
            let rule = Rule { head: args_of(&key), body: inside };
            return Ok(vec![with(&[self.literal_for(&key, vec![rule], &with(guards))?])]);
        };
        let is_first = link.args[0] == Arg::Var(var);
        let other = link.args[usize::from(is_first)];
        if let Test::Closure(step) = link.test {
            let reached = self.reached(step, is_first, var, inside)?;
            return Ok(vec![with(&[Literal::of(reached, &[other])])]);
        }
        let (key, head) = (args_of(&key), [&key[..], &[var]].concat());
        let rules = self.guarded(&head, vec![Rule { head: args_of(&head), body: inside }], &[])?;
        let set = Literal::of(self.view(head.len(), &rules)?, &args_of(&head));
        let of = set.relation().expect("it is a view");
        if link.test == Test::Precedes {
            let extreme = self.extreme(Extreme { of, is_first: is_first == link.positive })?;
            return Ok(vec![with(&[Literal::of(extreme, &set.args), link])]);
        }
        // Some member is not `other` if there are several, or there is one and `other` is none.
        let size =
            self.counter(key.len(), &[Rule { head: key.clone(), body: vec![set.clone()] }])?;
        let is_member = set.renamed(|own| if own == var { other } else { Arg::Var(own) });
        Ok(vec![
            with(&[Literal::of(self.more_than(1, size)?, &key)]),
            with(&[Literal::of(size, &key), is_member.signed(false)]),
        ])
    }

    fn extreme_of(&self, literal: &Literal) -> Option<Extreme> {
        if let Source::Extreme(extreme) = self.node(literal.binder()?).source {
            Some(extreme)
        } else {
            None
        }
    }

    /// Of rules that are to be negated, takes out those that say "a member of the set precedes x" where
    /// x is `known` to be a member. Gives for each the literal "x is the first", which has one row.
    pub(super) fn take_extremes(
        &self,
        head: &[Var],
        rules: &mut Vec<Rule>,
        known: &[Literal],
    ) -> Body {
        let mut literals = Body::new();
        rules.retain(|rule| {
            let first = self.as_extreme(rule, known).filter(|_| rule.head == args_of(head));
            first.map(|literal| literals.push(literal)).is_none()
        });
        literals
    }

    fn as_extreme(&self, rule: &Rule, known: &[Literal]) -> Option<Literal> {
        let ([set, order], &[member]) = (&rule.body[..], &rule.hidden()[..]) else { return None };
        let extreme = self.extreme_of(set)?;
        let [near, far] = [!extreme.is_first, extreme.is_first].map(usize::from);
        let is_order =
            order.test == Test::Precedes && order.positive && order.args[near] == Arg::Var(member);
        if !is_order || set.args.last() != Some(&Arg::Var(member)) {
            return None;
        }
        let first = set.renamed(|var| if var == member { order.args[far] } else { Arg::Var(var) });
        self.follows(&Literal::of(extreme.of, &first.args), known).then_some(first)
    }

    /// Whether the literal is known, or is a view of a conjunction of what follows.
    fn follows(&self, literal: &Literal, known: &[Literal]) -> bool {
        let types = literal.vars().map(|var| self.type_of(var));
        if known.contains(literal)
            || self.is_implied_type(literal, &types.chain(known.iter().cloned()).collect_vec())
        {
            return true;
        }
        let Some(Source::View(view)) = literal.binder().map(|id| &self.node(id).source) else {
            return false;
        };
        let [rule] = &view.rules[..] else { return false };
        let is_plain = rule.head.iter().enumerate().all(|(at, &arg)| arg == Arg::Var(Var::new(at)));
        is_plain
            && rule.hidden().is_empty()
            && rule
                .body
                .iter()
                .all(|it| self.follows(&it.renamed(|var| literal.args[var.index()]), known))
    }
}
