//! Makes the relations that rules and terms define, each once however often it is asked for.

use itertools::Itertools;

use super::Compiler;
use crate::pddl::Type;
use crate::task::incremental::Fallible;
use crate::task::incremental::network::{Extreme, Member, RelationId, Source, Summation};
use crate::task::incremental::rule::{Literal, Rule};

impl Compiler<'_, '_> {
    pub(super) fn type_relation(&mut self, ty: &Type) -> RelationId {
        if let Some(&known) = self.catalog.types.get(ty) {
            return known;
        }
        let id = self.network.add_type(self.network.problem.objects_of(self.catalog.domain, ty));
        self.catalog.types.insert(ty.clone(), id);
        id
    }

    /// A relation with the tuples that the rules give. They must have been simplified.
    pub(super) fn view(&mut self, arity: usize, rules: &[Rule]) -> Fallible<RelationId> {
        if let [Rule { head, body }] = rules
            && let [only] = &body[..]
            && let Some(relation) = only.binder()
            && only.args == *head
            && only.vars().unique().count() == arity
        {
            return Ok(relation);
        }
        let key = (arity, rules.iter().map(Rule::numbered).collect_vec());
        if let Some(&known) = self.catalog.inner_views.get(&key) {
            return Ok(known);
        }
        let Some(group) = rules.iter().flat_map(|rule| &rule.body).find_map(|it| self.group_of(it))
        else {
            return self.counter(arity, rules);
        };
        let id = self.declare_view(arity, &key.1);
        self.add_inner_view(group, id, key.1.clone());
        self.catalog.inner_views.insert(key, id);
        Ok(id)
    }

    /// The same, where the amount of a tuple is its number of derivations. The rules read no recursion
    /// that is being compiled.
    pub(super) fn counter(&mut self, arity: usize, rules: &[Rule]) -> Fallible<RelationId> {
        let key = (arity, rules.iter().map(Rule::numbered).collect_vec());
        if let Some(&known) = self.catalog.counters.get(&key) {
            return Ok(known);
        }
        let id = self.declare_view(arity, &key.1);
        self.network.fill_view(id, key.1.clone())?;
        self.catalog.counters.insert(key, id);
        Ok(id)
    }

    fn declare_view(&mut self, arity: usize, rules: &[Rule]) -> RelationId {
        let mut columns = vec![self.network.object_set([]); arity];
        for Rule { head, body } in rules {
            for (column, &arg) in columns.iter_mut().zip(head) {
                column.union_with(&self.range_of(arg, body));
            }
        }
        self.network.add_node(Source::Given, columns)
    }

    pub(super) fn extreme(&mut self, extreme: Extreme) -> Fallible<RelationId> {
        if let Some(&known) = self.catalog.extremes.get(&extreme) {
            return Ok(known);
        }
        let id = self.network.add_extreme(extreme)?;
        self.catalog.extremes.insert(extreme, id);
        Ok(id)
    }

    pub(super) fn sum(&mut self, definition: Summation) -> Fallible<RelationId> {
        if let Some(&known) = self.catalog.sums.get(&definition) {
            return Ok(known);
        }
        let id = self.network.add_sum(&definition)?;
        self.catalog.sums.insert(definition, id);
        Ok(id)
    }

    pub(super) fn open_group(&mut self) -> usize {
        self.open.push(Vec::new());
        self.open.len() - 1
    }

    /// The group in the making to which the literal's relation belongs.
    pub(super) fn group_of(&self, literal: &Literal) -> Option<usize> {
        if let Source::Open(group) = self.node(literal.relation()?).source {
            Some(group)
        } else {
            None
        }
    }

    /// Defines a relation that was declared with [`Source::Open`].
    pub(super) fn add_member(&mut self, group: usize, relation: RelationId, rules: &[Rule]) {
        let rules = rules.iter().map(Rule::numbered).collect();
        self.open[group].push(Member { relation, rules, is_antitone: false });
    }

    /// Makes a view that reads a member a member itself.
    fn add_inner_view(&mut self, group: usize, relation: RelationId, rules: Vec<Rule>) {
        let mut literals = rules.iter().flat_map(|rule| &rule.body);
        let is_antitone = literals.find(|it| self.group_of(it).is_some()).is_some_and(|inner| {
            let mut members = self.open[group].iter();
            inner.positive
                == members.any(|it| it.is_antitone && Some(it.relation) == inner.relation())
        });
        let node = self.network.node_mut(relation);
        (node.source, node.is_fluent) = (Source::Open(group), true);
        self.open[group].push(Member { relation, rules, is_antitone });
    }

    /// Ends the group that was opened last, and fills its relations.
    pub(super) fn close_group(&mut self) -> Fallible<()> {
        let members = self.open.pop().unwrap_or_default();
        self.network.fill_group(members)
    }
}
