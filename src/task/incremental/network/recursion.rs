//! The upkeep of relations that are defined through each other: closures and recursive predicates.
//!
//! This is *delete and rederive* (Gupta, Mumick and Subrahmanian, SIGMOD 1993): withdraw whatever may
//! have lost its support, then derive again from what is left. Each tuple has a rank, and a derivation
//! from tuples of lower rank. One that still has such a derivation is not withdrawn, so the loss of
//! one edge of a well connected graph stays local.
//!
//! With `above(b) :- on(b, x)` and `above(b) :- on(b, c), above(c)`, deleting `on(top, c)` puts
//! `above(top)` in doubt. It has no other derivation and is withdrawn; nothing rests on it.
//!
//! A recursion through `forall` has *antitone* members, which shrink as the others grow. There a
//! tuple's support is an absence, which has no rank, so all that is in doubt is withdrawn.

use std::cell::OnceCell;
use std::collections::VecDeque;
use std::rc::Rc;

use super::query::{Query, Wanted};
use super::relation::{Amount, RelationId, When};
use super::{Network, Source};
use crate::pddl::{ObjectId, Tuple};
use crate::task::incremental::Fallible;
use crate::task::incremental::rule::{Arg, Literal, Rule};

pub(crate) struct Member {
    pub relation: RelationId,
    pub rules: Vec<Rule>,
    pub is_antitone: bool,
}

pub(crate) struct Group {
    pub members: Vec<Member>,
    uses: Vec<Use>,
    /// By member and rule: the derivations of a given head.
    supports: Vec<Vec<OnceCell<Query>>>,
}

/// A literal whose relation can change.
struct Use {
    relation: RelationId,
    member: usize,
    rule: usize,
    literal: usize,
    is_inner: bool,
    /// The heads that one tuple of it bears on, before the step and now.
    queries: [OnceCell<Query>; 2],
}

/// Tuples of members that are to be looked at.
type Agenda = VecDeque<(usize, Tuple)>;

/// Ranks are handed out from here, upwards and downwards.
pub(super) const MIDDLE_RANK: Amount = 1 << 96;
/// The room between two of them, into which other tuples can be moved down.
const RANK_STEP: Amount = 1 << 32;
/// The derivations of one tuple that are looked at for moving their tuples down.
const MOST_DERIVATIONS: usize = 16;
/// How far that goes on through the derivations of those tuples.
const MOST_DEPTH: usize = 3;

/// The literal's arguments, where the registers hold its rule's variables.
fn bound(literal: &Literal, registers: &[ObjectId]) -> Tuple {
    let object = |arg: &Arg| match *arg {
        Arg::Var(var) => registers[var.index()],
        Arg::Object(object) => object,
    };
    literal.args.iter().map(object).collect()
}

impl Group {
    fn member_of(&self, literal: &Literal) -> Option<usize> {
        self.members.iter().position(|member| Some(member.relation) == literal.relation())
    }

    pub fn is_inner(&self, literal: &Literal) -> bool {
        self.member_of(literal).is_some()
    }

    pub fn has_ranks(&self) -> bool {
        self.members.iter().all(|member| !member.is_antitone)
    }

    /// An antitone member may gain a head whatever the other members hold, so they are not read.
    fn heads(
        &self,
        at: usize,
        rule: &Rule,
        seed: Option<usize>,
        when: When,
        objects: RelationId,
    ) -> Query {
        let is_ignored = |literal| self.members[at].is_antitone && self.is_inner(literal);
        let when = |it| (Some(it) != seed && !is_ignored(&rule.body[it])).then_some(when);
        Query::new(
            rule,
            seed.map_or(&[], |seed| &rule.body[seed].args),
            when,
            Wanted::Heads,
            objects,
        )
    }
}

impl Network<'_> {
    /// Defines and fills relations that were declared with [`Source::Open`].
    pub fn fill_group(&mut self, members: Vec<Member>) -> Fallible<()> {
        let mut uses = Vec::new();
        for (member, Member { rules, .. }) in members.iter().enumerate() {
            for (rule, Rule { body, .. }) in rules.iter().enumerate() {
                uses.extend(body.iter().enumerate().filter_map(|(literal, it)| {
                    let relation =
                        it.relation().filter(|&relation| self.node(relation).is_fluent)?;
                    let is_inner = members.iter().any(|member| member.relation == relation);
                    Some(Use {
                        relation,
                        member,
                        rule,
                        literal,
                        is_inner,
                        queries: Default::default(),
                    })
                }));
            }
        }
        let supports = members.iter().map(|it| it.rules.iter().map(|_| OnceCell::new()).collect());
        let group = Rc::new(Group { supports: supports.collect(), members, uses });
        for member in &group.members {
            let outer = group.uses.iter().filter(|it| !it.is_inner);
            self.connect(member.relation, outer.map(|it| it.relation));
            self.nodes[member.relation.index()].source = Source::Recursive(group.clone());
        }
        let mut agenda = Agenda::new();
        for (at, member) in group.members.iter().enumerate() {
            for rule in &member.rules {
                let query = group.heads(at, rule, None, When::Now, self.objects);
                self.collect(&query, &[], at, &mut agenda)?;
            }
        }
        for (at, tuple) in agenda.iter().filter(|(at, _)| group.members[*at].is_antitone) {
            self.write(group.members[*at].relation, tuple, |_| 1)?;
        }
        self.rederive(&group, agenda)?;
        self.settle_first();
        Ok(())
    }

    pub(super) fn update_group(&mut self, group: &Group) -> Fallible<()> {
        group.members.iter().for_each(|it| self.nodes[it.relation.index()].is_stale = false);
        let (mut doubtful, mut hopeful) = (Agenda::new(), Agenda::new());
        let lowest_before = self.ranks.start;
        for it in group.uses.iter().filter(|it| !it.is_inner) {
            let member = &group.members[it.member];
            let body = &member.rules[it.rule].body;
            for (tuple, is_present) in self.flips(it.relation) {
                let holds = is_present == body[it.literal].positive;
                let agenda = if holds == member.is_antitone { &mut doubtful } else { &mut hopeful };
                let known = agenda.len();
                self.follow(
                    group,
                    it,
                    &tuple,
                    if holds { When::Now } else { When::Before },
                    agenda,
                )?;
                if holds && group.has_ranks() && !body.iter().any(|it| group.is_inner(it)) {
                    // It needs no other tuple now, so it may support any: a source that moves one
                    // step along a two-way edge leaves all that it reached in place.
                    for (_, head) in agenda.range(known..) {
                        self.ranks.start -= RANK_STEP;
                        let lowest = self.ranks.start;
                        self.write(member.relation, head, |rank| rank.min(lowest))?;
                    }
                }
            }
        }
        // What lost its support from outside may now rest on a new source, by way of other members.
        let mut may_lean = if self.ranks.start < lowest_before { doubtful.len() } else { 0 };
        while let Some((at, tuple)) = doubtful.pop_front() {
            let Member { relation, is_antitone, .. } = group.members[at];
            self.note_read(relation, &tuple);
            let rank = self.relation(relation).amount(&tuple);
            if (rank != 0) == is_antitone
                || group.has_ranks() && self.is_derivable(group, at, &tuple, Some(rank))?
            {
                continue;
            }
            if may_lean > 0 {
                may_lean -= 1;
                let depth = group.members.len().min(MOST_DEPTH);
                if self.support_below(group, at, &tuple, rank, depth)?.is_some() {
                    continue;
                }
            }
            self.follow_member(group, relation, &tuple, &mut doubtful)?;
            self.write(relation, &tuple, |_| is_antitone.into())?;
            hopeful.push_back((at, tuple));
        }
        self.rederive(group, hopeful)
    }

    /// Looks for a derivation whose tuples have ranks under `below`, or can be moved down to such ranks because they
    /// have such a derivation themselves. Gives a rank that none of them is above.
    fn support_below(
        &mut self,
        group: &Group,
        at: usize,
        tuple: &[ObjectId],
        below: Amount,
        depth: usize,
    ) -> Fallible<Option<Amount>> {
        'derivations: for derivation in self.derivations(group, at, tuple)? {
            let mut highest = self.ranks.start - RANK_STEP;
            for (member, tuple) in derivation {
                let relation = group.members[member].relation;
                if self.relation(relation).amount(&tuple) >= below {
                    let support = match depth {
                        0 => None,
                        _ => self.support_below(group, member, &tuple, below, depth - 1)?,
                    };
                    let Some(floor) = support.filter(|floor| floor + 1 < below) else {
                        continue 'derivations;
                    };
                    self.write(relation, &tuple, |rank| rank.min(floor.midpoint(below)))?;
                }
                highest = highest.max(self.relation(relation).amount(&tuple));
            }
            return Ok(Some(highest));
        }
        Ok(None)
    }

    /// The first few of a tuple, each as the tuples of members that it uses.
    fn derivations(
        &mut self,
        group: &Group,
        at: usize,
        tuple: &[ObjectId],
    ) -> Fallible<Vec<Agenda>> {
        let mut found = Vec::new();
        for (rule, query) in group.members[at].rules.iter().zip(&group.supports[at]) {
            let query = query.get_or_init(|| self.query(rule, &rule.head, Wanted::Derivations));
            self.run(query, tuple, &mut |_, registers| {
                let used = |it: &Literal| Some((group.member_of(it)?, bound(it, registers)));
                found.push(rule.body.iter().filter_map(used).collect());
                Ok(found.len() >= MOST_DERIVATIONS)
            })?;
        }
        Ok(found)
    }

    /// Moves towards the fixpoint, from a state below it.
    fn rederive(&mut self, group: &Group, mut agenda: Agenda) -> Fallible<()> {
        while let Some((at, tuple)) = agenda.pop_front() {
            let Member { relation, is_antitone, .. } = group.members[at];
            self.note_read(relation, &tuple);
            if self.relation(relation).contains(&tuple, When::Now) == is_antitone
                && self.is_derivable(group, at, &tuple, None)? != is_antitone
            {
                self.ranks.end += RANK_STEP;
                let rank = if is_antitone { 0 } else { self.ranks.end };
                self.write(relation, &tuple, |_| rank)?;
                self.follow_member(group, relation, &tuple, &mut agenda)?;
            }
        }
        Ok(())
    }

    fn is_derivable(
        &mut self,
        group: &Group,
        at: usize,
        tuple: &[ObjectId],
        below: Option<Amount>,
    ) -> Fallible<bool> {
        for (rule, query) in group.members[at].rules.iter().zip(&group.supports[at]) {
            let query = query.get_or_init(|| self.query(rule, &rule.head, Wanted::Derivations));
            let is_support = &mut |this: &mut Self, registers: &[ObjectId]| {
                let Some(below) = below else { return Ok(true) };
                Ok(rule.body.iter().filter(|it| group.is_inner(it)).all(|it| {
                    let tuple = bound(it, registers);
                    it.relation().is_some_and(|id| this.relation(id).amount(&tuple) < below)
                }))
            };
            if self.run(query, tuple, is_support)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn follow_member(
        &mut self,
        group: &Group,
        relation: RelationId,
        tuple: &[ObjectId],
        into: &mut Agenda,
    ) -> Fallible<()> {
        let mut uses = group.uses.iter().filter(|it| it.relation == relation);
        uses.try_for_each(|it| self.follow(group, it, tuple, When::Now, into))
    }

    /// Adds the heads that a tuple bears on through one literal.
    fn follow(
        &mut self,
        group: &Group,
        it: &Use,
        tuple: &[ObjectId],
        when: When,
        into: &mut Agenda,
    ) -> Fallible<()> {
        let rule = &group.members[it.member].rules[it.rule];
        let query = it.queries[usize::from(when == When::Now)]
            .get_or_init(|| group.heads(it.member, rule, Some(it.literal), when, self.objects));
        self.collect(query, tuple, it.member, into)
    }

    fn collect(
        &mut self,
        query: &Query,
        seed: &[ObjectId],
        at: usize,
        into: &mut Agenda,
    ) -> Fallible<()> {
        self.run(query, seed, &mut |this, registers| {
            into.push_back((at, query.head(registers)));
            this.check_size(into.len()).map(|()| false)
        })?;
        Ok(())
    }
}
