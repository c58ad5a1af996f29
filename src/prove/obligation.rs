//! The obligations of a proof by induction over represented steps.

use itertools::{Itertools, iproduct};

use super::claim::{Claim, Fact, Sentence};
use crate::pddl::{PredicateId, SchemaId};
use crate::qnp::Decision;

/// What an obligation is to show.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Property {
    /// The initial state satisfies I_F.
    Init,
    /// It is a goal if it satisfies G_F.
    InitialGoal,
    /// It satisfies this clause of the invariant if it is live.
    Start(Sentence),
    /// The action represents a step of each live state where it applies and these sentences hold.
    Action(Decision, Vec<Sentence>),
    /// No action of the schema changes the derived predicate in a live state. The obligations of actions may rest on that.
    Frame(SchemaId, PredicateId),
    /// A represented step into G_F reaches the goal.
    Goal(SchemaId),
    /// A represented step between live states keeps this clause.
    Keep(SchemaId, Sentence),
    /// Each feature has a value in the initial state, or after any step of the schema from a live state. All other obligations
    /// may rest on that.
    Valued(Option<SchemaId>),
}

/// It is met if the premises and the facts cannot all hold.
#[derive(Clone, Debug)]
pub(super) struct Obligation {
    pub property: Property,
    pub premises: Vec<Fact>,
    pub facts: Vec<Fact>,
}

/// The two halves of the induction. Each has premises that are still to be found.
#[derive(Clone, Copy)]
pub(super) enum Half<'a> {
    /// From the invariant.
    Steps,
    /// From the hypotheses, to this invariant.
    Start(&'a [Sentence]),
}

/// The parts into which "there is always a step" is cut.
#[derive(Clone)]
pub(super) struct Cases {
    /// For each decision, cases of which one holds in every state. They can only be split, so none is ever missing.
    cases: Vec<(Decision, Vec<Sentence>)>,
    /// Lemmas, each of which is a [`Property::Frame`].
    pub frames: Vec<(SchemaId, PredicateId)>,
}

impl Cases {
    pub fn new(claim: &Claim) -> Cases {
        let cases = claim.qnp.decisions().into_iter().map(|it| (it, Vec::new())).collect();
        Cases { cases, frames: Vec::new() }
    }

    pub fn properties(&self) -> impl ExactSizeIterator<Item = Property> {
        self.cases.iter().map(|(decision, case)| Property::Action(*decision, case.clone()))
    }

    /// Parts the case at this position by whether the test holds.
    pub fn split(&mut self, position: usize, test: &Sentence) {
        let mut other = self.cases[position].clone();
        self.cases[position].1.push(test.clone());
        other.1.push(test.negated());
        self.cases.insert(position + 1, other);
    }
}

impl Obligation {
    pub fn all_facts(&self) -> Vec<Fact> {
        [&self.premises[..], &self.facts].concat()
    }

    pub fn is_of_represented_steps(&self) -> bool {
        self.facts.iter().any(|it| matches!(it, Fact::Represented(_)))
    }

    /// Of one that keeps a clause: the same without what it says of the policy. Most clauses are kept by every step.
    pub fn of_any_step(&self, claim: &Claim) -> Option<Obligation> {
        let is_about_policy = |fact: &Fact| match fact {
            Fact::Before(sentence) | Fact::After(_, sentence) => *sentence == claim.live,
            other => matches!(other, Fact::Represented(_)),
        };
        let facts = self.facts.iter().filter(|it| !is_about_policy(it)).cloned().collect();
        (matches!(self.property, Property::Keep(..)) && self.is_of_represented_steps())
            .then(|| Obligation { facts, ..self.clone() })
    }
}

impl Half<'_> {
    /// Those that no premise brings with it come first. `assumed` has the parts of `:assume`.
    pub fn obligations(
        self,
        claim: &Claim,
        cases: &Cases,
        assumed: &[Sentence],
        premises: &[Sentence],
    ) -> Vec<Obligation> {
        let domain = claim.domain;
        let (mut properties, is_initial) = match self {
            Half::Steps => {
                let keeps = iproduct!(premises, claim.schemas())
                    .filter(|(clause, schema)| {
                        domain.schemas[schema.index()].may_change(clause.formula(), domain)
                    })
                    .map(|(clause, schema)| Property::Keep(schema, clause.clone()));
                let frames = cases.frames.iter().map(|&(schema, id)| Property::Frame(schema, id));
                let goals = claim.schemas().map(Property::Goal);
                (cases.properties().chain(frames).chain(goals).chain(keeps).collect_vec(), false)
            }
            Half::Start(invariant) => {
                let clauses = invariant.iter().cloned().map(Property::Start);
                (clauses.chain([Property::Init, Property::InitialGoal]).collect(), true)
            }
        };
        if let Some(valued) = &claim.valued {
            let may_change =
                |id: &SchemaId| domain.schemas[id.index()].may_change(valued.formula(), domain);
            match self {
                Half::Steps => properties
                    .extend(claim.schemas().filter(may_change).map(Some).map(Property::Valued)),
                Half::Start(_) => properties.push(Property::Valued(None)),
            }
        }
        let holds = |it: &&Sentence| is_initial || !domain.strata.varies_by_state(it.formula());
        let premises = assumed.iter().filter(holds).chain(premises).unique().cloned();
        let premises = premises.map(Fact::Before).collect_vec();
        let obligation = |property: Property| {
            let mut premises = premises.clone();
            if property != Property::Valued(None) {
                premises.extend(claim.valued.clone().map(Fact::Before));
            }
            if matches!(property, Property::Action(..)) {
                premises.extend(cases.frames.iter().map(|&(schema, id)| Fact::Leaves(schema, id)));
            }
            Obligation { facts: property.facts(claim), premises, property }
        };
        properties.into_iter().map(obligation).collect()
    }
}

impl Property {
    /// What a state is like in which it is not met.
    pub fn facts(&self, claim: &Claim) -> Vec<Fact> {
        let live = Fact::Before(claim.live.clone());
        let step = |schema: SchemaId, after: [Sentence; 2]| {
            let taken = [live.clone(), Fact::Step(schema), Fact::Represented(schema)];
            taken.into_iter().chain(after.map(|it| Fact::After(schema, it))).collect()
        };
        let falsely_done = [claim.abstract_goal.clone(), claim.goal.negated()];
        match self {
            Property::Init => vec![Fact::Before(claim.abstract_init.negated())],
            Property::InitialGoal => falsely_done.map(Fact::Before).into(),
            Property::Start(clause) => vec![live, Fact::Before(clause.negated())],
            Property::Action(decision, case) => {
                let needs = decision.precondition(claim.qnp).iter().map(|&it| claim.literal(it));
                let needs = needs.chain(case.iter().cloned()).map(Fact::Before);
                let ways = iproduct!(decision.alternatives(claim.qnp), claim.schemas());
                let lacks = ways.map(|(id, schema)| Fact::NoStep(id, schema));
                [live].into_iter().chain(needs).chain(lacks).collect()
            }
            Property::Frame(schema, id) => {
                vec![live, Fact::Step(*schema), Fact::Changes(*schema, *id)]
            }
            Property::Goal(schema) => step(*schema, falsely_done),
            Property::Keep(schema, clause) => step(*schema, [claim.live.clone(), clause.negated()]),
            Property::Valued(schema) => {
                let lack = claim.valued.iter().map(Sentence::negated);
                match *schema {
                    None => lack.map(Fact::Before).collect(),
                    Some(id) => [live, Fact::Step(id)]
                        .into_iter()
                        .chain(lack.map(|it| Fact::After(id, it)))
                        .collect(),
                }
            }
        }
    }

    /// What it asks, as a clause of a sentence.
    pub fn describe(&self, claim: &Claim) -> String {
        let name = |schema: &SchemaId| &claim.domain.schemas[schema.index()].name;
        match self {
            Property::Init => "the initial state satisfies :init".to_owned(),
            Property::InitialGoal => "an initial state that satisfies :goal is a goal".to_owned(),
            Property::Start(clause) => format!("a live initial state satisfies {}", clause.text()),
            Property::Action(decision, case) => {
                let mut conditions = case.iter().map(Sentence::text).collect_vec();
                let subject = match decision {
                    Decision::Rules => "some rule".to_owned(),
                    Decision::Action(action) => {
                        conditions.insert(0, "it applies");
                        format!("`{}`", claim.qnp.action(*action).name)
                    }
                };
                let link = if conditions.is_empty() { "" } else { " where " };
                let conditions = conditions.join(" and ");
                format!("{subject} represents a step of each live state{link}{conditions}")
            }
            Property::Frame(schema, id) => {
                format!("`{}` leaves `{}` as it is", name(schema), claim.domain.predicate(*id).name)
            }
            Property::Goal(schema) => {
                format!("a represented `{}` into :goal reaches a goal", name(schema))
            }
            Property::Valued(None) => "each feature has a value in the initial state".to_owned(),
            Property::Valued(Some(schema)) => {
                format!("each feature has a value after `{}`", name(schema))
            }
            Property::Keep(schema, clause) => {
                format!("a represented `{}` keeps {}", name(schema), clause.text())
            }
        }
    }

    /// A word for the name of its file.
    pub fn kind(&self) -> &'static str {
        match self {
            Property::Init | Property::InitialGoal | Property::Start(_) => "start",
            Property::Action(..) => "action",
            Property::Frame(..) => "frame",
            Property::Goal(_) => "goal",
            Property::Keep(..) => "keep",
            Property::Valued(_) => "value",
        }
    }
}
