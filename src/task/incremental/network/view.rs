//! The upkeep of relations that rules without recursion define.
//!
//! A view counts the derivations of each tuple (Gupta, Mumick and Subrahmanian, *Maintaining Views
//! Incrementally*, SIGMOD 1993). For `v(x) :- p(x, y), q(y)`, a step that adds `p(a, b)` and deletes
//! `q(c)` adds one to `v(a)` if `q(b)` held before, and takes one from each `v(x)` with `p(x, c)` now.

use std::cell::OnceCell;
use std::rc::Rc;

use super::query::{Query, Wanted};
use super::relation::{RelationId, When};
use super::{Network, Source};
use crate::pddl::ObjectId;
use crate::task::incremental::Fallible;
use crate::task::incremental::rule::{Literal, Rule};

pub(crate) struct View {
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

impl Network<'_> {
    /// Defines a new relation by numbered rules.
    pub fn fill_view(&mut self, id: RelationId, rules: Vec<Rule>) -> Fallible<()> {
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
    pub(super) fn update_view(&mut self, id: RelationId, view: &View) -> Fallible<()> {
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
}
