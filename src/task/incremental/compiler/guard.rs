//! Keeps a view to the tuples that its reader can ask for, as magic sets do (Bancilhon, Maier, Sagiv and
//! Ullman, PODS 1986).
//!
//! In `on(a, b), not (red(a) and blue(b))`, the view of the negated part would hold every pair of a red
//! and a blue object. Guarded by `on(a, b)`, it is no larger than `on`. A closure likewise starts only
//! from the objects that are asked about.

use itertools::Itertools;

use super::Compiler;
use crate::task::incremental::Fallible;
use crate::task::incremental::network::{RelationId, Source};
use crate::task::incremental::rule::{
    Arg, Body, Literal, Rule, Test, Var, args_of, linked, vars_of,
};

impl Compiler<'_, '_> {
    /// Factored rules made ready for a view: with the types of the head, and the guards that they need.
    pub(super) fn guarded(
        &mut self,
        head: &[Var],
        rules: Vec<Rule>,
        guards: &[Literal],
    ) -> Fallible<Vec<Rule>> {
        let mut done = Vec::new();
        for mut rule in rules {
            let mut literals = head.iter().map(|&var| self.type_of(var)).collect_vec();
            if self.needs_guards(&rule) {
                literals.splice(..0, self.guards_on(head, guards)?);
            }
            let position =
                |var| head.iter().position(|&own| own == var).expect("it is of the head");
            rule.body.extend(literals.iter().map(|it| it.renamed(|var| rule.head[position(var)])));
            done.extend(self.simplified(rule));
        }
        Ok(done)
    }

    fn needs_guards(&self, rule: &Rule) -> bool {
        let head = rule.head.iter().filter_map(|arg| arg.var()).unique().collect_vec();
        if head.is_empty() || head.len() + rule.hidden().len() < 2 {
            return false;
        }
        let binders =
            rule.body.iter().filter(|it| it.binder().is_some() && !self.is_type(it)).collect_vec();
        let reached = linked(&head[..1], &binders);
        if !head.iter().all(|&var| reached.contains(&var) && binders.iter().any(|it| it.has(var))) {
            return true;
        }
        let is_fluent =
            rule.body.iter().filter_map(Literal::relation).any(|id| self.node(id).is_fluent);
        let is_dense = |it: &&Literal| self.size_of(it) > self.most_sparse_rows();
        let is_covered = binders.iter().any(|it| head.iter().all(|&var| it.has(var)));
        is_fluent
            && !self.is_sparse(&head, &rule.body)
            && (!is_covered || binders.iter().any(is_dense))
    }

    /// Whether a relation on these variables cannot be dense.
    pub(super) fn is_sparse(&self, vars: &[Var], body: &[Literal]) -> bool {
        let sizes = vars
            .iter()
            .map(|&var| self.range(var, &[body, &[self.type_of(var)]].concat()).count_ones(..));
        sizes.fold(1, usize::saturating_mul) <= self.most_sparse_rows()
    }

    fn most_sparse_rows(&self) -> usize {
        self.network.thresholds.dense * self.network.problem.size()
    }

    fn size_of(&self, literal: &Literal) -> usize {
        literal.relation().map_or(0, |id| self.relation(id).len())
    }

    /// A member of a recursion in the making is none, since its sign there matters.
    fn is_guard(&self, literal: &Literal) -> bool {
        literal.binder().is_some() && !self.is_type(literal) && self.group_of(literal).is_none()
    }

    /// What the guards say of these variables alone.
    pub(super) fn guards_on(&mut self, vars: &[Var], guards: &[Literal]) -> Fallible<Body> {
        let mut literals = Body::new();
        for guard in guards {
            let shared = vars.iter().copied().filter(|&var| guard.has(var)).collect_vec();
            if self.is_guard(guard) && !shared.is_empty() {
                let rule = Rule { head: args_of(&shared), body: vec![guard.clone()] };
                literals.push(match rule.hidden().is_empty() {
                    true => guard.clone(),
                    false => Literal::of(
                        self.view(shared.len(), std::slice::from_ref(&rule))?,
                        &rule.head,
                    ),
                });
            }
        }
        Ok(literals)
    }

    /// A literal of a relation that agrees with a closure wherever the guards hold.
    pub(super) fn closure(&mut self, literal: &Literal, guards: &[Literal]) -> Fallible<Literal> {
        let Test::Closure(step) = literal.test else { return Ok(literal.clone()) };
        let [a, b, c] = [(); 3].map(|()| self.fresh_var(self.network.objects));
        if let Some(at) = literal.args.iter().rposition(|arg| arg.var().is_none()) {
            let start = vec![Literal::new(Test::Equal, &[Arg::Var(a), literal.args[at]])];
            return Ok(Literal::of(
                self.reached(step, at == 0, a, start)?,
                &[literal.args[1 - at]],
            ));
        }
        let ends = vars_of([literal]);
        let anchors =
            guards.iter().filter(|it| self.is_guard(it)).cartesian_product(ends.iter().enumerate());
        let anchor =
            anchors.filter(|(it, (_, var))| it.has(**var)).min_by_key(|(it, _)| self.size_of(it));
        let ([a, b, c], mut first) =
            ([a, b, c].map(Arg::Var), vec![Literal::of(step, &args_of(&[a, b]))]);
        let mut forward = true;
        if let Some((guard, (at, &var))) = anchor {
            forward = at == 0;
            let starts = self.guards_on(&[var], std::slice::from_ref(guard))?;
            first.extend(starts.iter().map(|it| it.renamed(|_| if forward { a } else { b })));
        }
        let head = [a, b][..].into();
        let pairs =
            self.linear_recursion(step, Rule { head, body: first }, |own| match forward {
                true => vec![Literal::of(own, &[a, c]), Literal::of(step, &[c, b])],
                false => vec![Literal::of(step, &[a, c]), Literal::of(own, &[c, b])],
            })?;
        Ok(Literal::of(pairs, &literal.args))
    }

    /// The objects that one or more steps, along the relation or against it, lead to from a value of
    /// `start` that satisfies the condition.
    pub(super) fn reached(
        &mut self,
        step: RelationId,
        forward: bool,
        start: Var,
        condition: Body,
    ) -> Fallible<RelationId> {
        let [start, end] = [start, self.fresh_var(self.network.objects)].map(Arg::Var);
        let edge = Literal::of(step, &if forward { [start, end] } else { [end, start] });
        let first = Rule { head: [end][..].into(), body: [vec![edge.clone()], condition].concat() };
        self.linear_recursion(step, first, |own| vec![Literal::of(own, &[start]), edge])
    }

    /// The least relation that holds the heads of `first`, and those of the body that `later` makes of it.
    fn linear_recursion(
        &mut self,
        step: RelationId,
        first: Rule,
        later: impl FnOnce(RelationId) -> Body,
    ) -> Fallible<RelationId> {
        let key = first.numbered();
        if let Some(&known) = self.catalog.closures.get(&key) {
            return Ok(known);
        }
        let outer = self.group_of(&Literal::of(step, &[]));
        let group = outer.unwrap_or_else(|| self.open_group());
        let columns = first.head.iter().map(|&arg| self.range_of(arg, &first.body[..1])).collect();
        let own = self.network.add_node(Source::Open(group), columns);
        let later = Rule { head: first.head.clone(), body: later(own) };
        let rules = self.simplified(first).into_iter().chain([later]).collect_vec();
        self.add_member(group, own, &rules);
        self.catalog.closures.insert(key, own);
        if outer.is_none() {
            self.close_group()?;
        }
        Ok(own)
    }
}
