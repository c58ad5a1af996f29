//! The network of relations, and the upkeep of those that rules without recursion define.
//!
//! A view counts the derivations of each tuple (Gupta, Mumick and Subrahmanian, *Maintaining Views
//! Incrementally*, SIGMOD 1993). For `v(x) :- p(x, y), q(y)`, a step that adds `p(a, b)` and deletes
//! `q(c)` adds one to `v(a)` if `q(b)` held before, and takes one from each `v(x)` with `p(x, c)` now.

use std::cell::OnceCell;
use std::rc::Rc;

use fixedbitset::FixedBitSet;
use itertools::Itertools;
use smallvec::SmallVec;

use super::extreme::Extreme;
use super::query::{Query, Wanted};
use super::recursion::Group;
use super::relation::{Amount, Relation, RelationId, When};
use super::rule::{Arg, Literal, Rule};
use super::sum::Sum;
use super::{Engine, Fallible};
use crate::pddl::{ObjectId, Tuple};

/// Where the tuples of a relation come from.
#[derive(Clone)]
pub(super) enum Source {
    /// The state's atoms of a predicate.
    Atoms,
    Type,
    /// Written by the constructor, or by the node that owns it.
    Given,
    View(Rc<View>),
    /// A member of the recursive group at this position of [`Engine::open`], which is being compiled.
    Open(usize),
    Recursive(Rc<Group>),
    Sum(Rc<Sum>),
    Extreme(Extreme),
}

pub(super) struct Node {
    pub source: Source,
    /// By position: holds every object that is there in any state.
    pub columns: Vec<FixedBitSet>,
    /// Only those that can change.
    pub inputs: Rc<[RelationId]>,
    readers: Vec<RelationId>,
    pub is_fluent: bool,
    /// Whether the open step may have changed it, and it has not been brought up to date.
    pub is_stale: bool,
}

impl Node {
    pub fn is_type(&self) -> bool {
        matches!(self.source, Source::Type)
    }
}

pub(super) struct View {
    pub rules: Vec<Rule>,
    uses: Vec<Use>,
}

/// A literal whose relation can change.
struct Use {
    relation: RelationId,
    rule: usize,
    literal: usize,
    /// The derivations that go through one tuple of it.
    query: OnceCell<Query>,
}

impl Engine<'_> {
    pub(super) fn add_node(&mut self, source: Source, columns: Vec<FixedBitSet>) -> RelationId {
        self.relations.push(Relation::new(columns.len()));
        let (inputs, readers) = (Rc::default(), Vec::new());
        let is_fluent = matches!(source, Source::Open(_));
        self.nodes.push(Node { source, columns, inputs, readers, is_fluent, is_stale: false });
        RelationId::new(self.nodes.len() - 1)
    }

    pub(super) fn connect(&mut self, id: RelationId, inputs: impl Iterator<Item = RelationId>) {
        let inputs: Rc<[_]> = inputs.filter(|&it| self.node(it).is_fluent).unique().collect();
        inputs.iter().for_each(|input| self.nodes[input.index()].readers.push(id));
        let node = &mut self.nodes[id.index()];
        (node.is_fluent, node.inputs) = (!inputs.is_empty(), inputs);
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
        self.counter(arity, rules)
    }

    /// The same, and outside a recursion the amount of a tuple is its number of derivations.
    pub(super) fn counter(&mut self, arity: usize, rules: &[Rule]) -> Fallible<RelationId> {
        let key = (arity, rules.iter().map(Rule::numbered).collect_vec());
        if let Some(&known) = self.views.get(&key) {
            return Ok(known);
        }
        let (rules, mut columns) = (key.1.clone(), vec![self.object_set([]); arity]);
        for Rule { head, body } in &rules {
            for (column, &arg) in columns.iter_mut().zip(head) {
                column.union_with(&self.range_of(arg, body));
            }
        }
        let id = self.add_node(Source::Given, columns);
        self.views.insert(key, id);
        let group = rules.iter().flat_map(|rule| &rule.body).find_map(|it| self.group_of(it));
        match group {
            Some(group) => self.add_inner_view(group, id, rules),
            None => self.fill_view(id, rules)?,
        }
        Ok(id)
    }

    fn fill_view(&mut self, id: RelationId, rules: Vec<Rule>) -> Fallible<()> {
        let mut uses = Vec::new();
        for (at, rule) in rules.iter().enumerate() {
            let query = self.query(rule, &[], Wanted::Derivations);
            self.count(id, &query, &[], true)?;
            uses.extend(rule.body.iter().enumerate().filter_map(|(literal, it)| {
                let relation = it.relation().filter(|&relation| self.node(relation).is_fluent)?;
                Some(Use { relation, rule: at, literal, query: OnceCell::new() })
            }));
        }
        self.connect(id, uses.iter().map(|it| it.relation));
        self.nodes[id.index()].source = Source::View(Rc::new(View { rules, uses }));
        self.settle_first();
        Ok(())
    }

    /// A query on the present state, for a numbered rule.
    pub(super) fn query(&self, rule: &Rule, seed: &[Arg], wanted: Wanted) -> Query {
        Query::new(rule, seed, |_| Some(When::Now), wanted, self.objects)
    }

    fn count(
        &mut self,
        id: RelationId,
        query: &Query,
        seed: &[ObjectId],
        up: bool,
    ) -> Fallible<()> {
        self.run(query, seed, &mut |this, registers| {
            this.write(id, &query.head(registers), |count| if up { count + 1 } else { count - 1 })?;
            Ok(false)
        })?;
        Ok(())
    }

    /// Takes in the change of one literal after the other, so that no derivation counts twice.
    fn update_view(&mut self, id: RelationId, view: &View) -> Fallible<()> {
        for it in &view.uses {
            for (tuple, is_present) in self.flips(it.relation) {
                let (rule, objects) = (&view.rules[it.rule], self.objects);
                let Literal { args, positive, .. } = &rule.body[it.literal];
                let when = |at| {
                    (at != it.literal).then_some(if at < it.literal {
                        When::Now
                    } else {
                        When::Before
                    })
                };
                let query = it
                    .query
                    .get_or_init(|| Query::new(rule, args, when, Wanted::Derivations, objects));
                self.count(id, query, &tuple, is_present == *positive)?;
            }
        }
        Ok(())
    }

    /// The tuples that the open step added or removed, each with whether it is present now.
    pub(super) fn flips(&self, id: RelationId) -> SmallVec<[(Tuple, bool); 2]> {
        let relation = self.relation(id);
        relation.flips().map(|(row, is_present)| (relation.tuple(row).into(), is_present)).collect()
    }

    /// Replaces a tuple's amount, and gives the one that it had.
    #[inline]
    pub(super) fn write(
        &mut self,
        id: RelationId,
        tuple: &[ObjectId],
        new: impl FnOnce(Amount) -> Amount,
    ) -> Fallible<Amount> {
        let relation = &mut self.relations[id.index()];
        let was_written = relation.is_written();
        let old = relation.write(tuple, new);
        if !was_written && relation.is_written() {
            self.written.push(id);
        }
        if relation.rows_ever() > self.most_rows {
            self.check_size(self.relation(id).len())?;
        }
        self.spend(2).map(|()| old)
    }

    /// Notes that all that is computed from the relation may be out of date.
    pub(super) fn mark_readers(&mut self, id: RelationId) {
        for at in 0..self.node(id).readers.len() {
            let reader = self.node(id).readers[at];
            if !std::mem::replace(&mut self.nodes[reader.index()].is_stale, true) {
                self.stale.push(reader);
                self.mark_readers(reader);
            }
        }
    }

    /// Brings a relation up to date with the open step.
    pub(super) fn refresh(&mut self, id: RelationId) -> Fallible<()> {
        if !std::mem::take(&mut self.nodes[id.index()].is_stale) {
            return Ok(());
        }
        let mut is_touched = false;
        for &input in self.node(id).inputs.clone().iter() {
            self.refresh(input)?;
            is_touched |= self.relation(input).is_written();
        }
        if !is_touched {
            return Ok(());
        }
        match self.node(id).source.clone() {
            Source::View(view) => self.update_view(id, &view),
            Source::Recursive(group) => self.update_group(&group),
            Source::Sum(sum) => self.update_sum(id, &sum),
            Source::Extreme(extreme) => self.update_extreme(id, extreme),
            Source::Atoms | Source::Type | Source::Given | Source::Open(_) => Ok(()),
        }
    }

    /// Ends the first filling of new relations. They are made only while no step is open.
    pub(super) fn settle_first(&mut self) {
        self.written.drain(..).for_each(|id| self.relations[id.index()].settle_first());
    }
}
