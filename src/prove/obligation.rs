//! The obligations of a proof by induction over represented steps.

use itertools::{Itertools, iproduct};

use super::claim::{Claim, Fact, Sentence};
use crate::pddl::SchemaId;
use crate::qnp::Decision;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Duty {
    /// The initial state satisfies I_F.
    Init,
    /// It is a goal if it satisfies G_F.
    InitialGoal,
    /// It satisfies this clause of the invariant if it is live.
    Start(Sentence),
    /// The action represents a step of each live state where it applies.
    Action(Decision),
    /// A represented step into G_F reaches the goal.
    Goal(SchemaId),
    /// A represented step between live states keeps this clause.
    Keep(SchemaId, Sentence),
}

/// It is met if the premises and the facts cannot all hold.
#[derive(Clone, Debug)]
pub(super) struct Obligation {
    pub duty: Duty,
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

impl Obligation {
    pub fn all_facts(&self) -> Vec<Fact> {
        [&self.premises[..], &self.facts].concat()
    }
}

impl Half<'_> {
    /// Those that no premise brings with it come first. `assumed` has the parts of `:assume`.
    pub fn obligations(
        self,
        claim: &Claim,
        assumed: &[Sentence],
        premises: &[Sentence],
    ) -> Vec<Obligation> {
        let domain = claim.domain;
        let (duties, lasts) = match self {
            Half::Steps => {
                let keeps = iproduct!(premises, claim.schemas())
                    .filter(|(clause, schema)| {
                        domain.schemas[schema.index()].may_change(clause.formula(), domain)
                    })
                    .map(|(clause, schema)| Duty::Keep(schema, clause.clone()));
                let actions = claim.qnp.decisions().into_iter().map(Duty::Action);
                (actions.chain(claim.schemas().map(Duty::Goal)).chain(keeps).collect_vec(), false)
            }
            Half::Start(invariant) => {
                let clauses = invariant.iter().cloned().map(Duty::Start);
                (clauses.chain([Duty::Init, Duty::InitialGoal]).collect(), true)
            }
        };
        let holds = |it: &&Sentence| lasts || !domain.strata.varies_by_state(it.formula());
        let premises = assumed.iter().filter(holds).chain(premises).unique().cloned();
        let premises = premises.map(Fact::Before).collect_vec();
        let obligation =
            |duty: Duty| Obligation { facts: duty.facts(claim), premises: premises.clone(), duty };
        duties.into_iter().map(obligation).collect()
    }
}

impl Duty {
    /// What a state is like in which it is not met.
    fn facts(&self, claim: &Claim) -> Vec<Fact> {
        let live = Fact::Before(claim.live.clone());
        let step = |schema: SchemaId, after: [Sentence; 2]| {
            let taken = [live.clone(), Fact::Step(schema), Fact::Represented(schema)];
            taken.into_iter().chain(after.map(|it| Fact::After(schema, it))).collect()
        };
        let falsely_done = [claim.abstract_goal.clone(), claim.goal.negated()];
        match self {
            Duty::Init => vec![Fact::Before(claim.abstract_init.negated())],
            Duty::InitialGoal => falsely_done.map(Fact::Before).into(),
            Duty::Start(clause) => vec![live, Fact::Before(clause.negated())],
            Duty::Action(decision) => {
                let needs = decision.precondition(claim.qnp).iter();
                let needs = needs.map(|&it| Fact::Before(claim.literal(it)));
                let ways = iproduct!(decision.alternatives(claim.qnp), claim.schemas());
                let lacks = ways.map(|(id, schema)| Fact::NoStep(id, schema));
                [live].into_iter().chain(needs).chain(lacks).collect()
            }
            Duty::Goal(schema) => step(*schema, falsely_done),
            Duty::Keep(schema, clause) => step(*schema, [claim.live.clone(), clause.negated()]),
        }
    }

    /// What it asks, as a clause of a sentence.
    pub fn describe(&self, claim: &Claim) -> String {
        let name = |schema: &SchemaId| &claim.domain.schemas[schema.index()].name;
        match self {
            Duty::Init => "the initial state satisfies :init".to_owned(),
            Duty::InitialGoal => "an initial state that satisfies :goal is a goal".to_owned(),
            Duty::Start(clause) => format!("a live initial state satisfies {}", clause.text()),
            Duty::Action(Decision::Rules) => {
                "some rule represents a step of each live state".to_owned()
            }
            Duty::Action(Decision::Action(action)) => {
                let name = &claim.qnp.action(*action).name;
                format!("`{name}` represents a step of each live state where it applies")
            }
            Duty::Goal(schema) => {
                format!("a represented `{}` into :goal reaches a goal", name(schema))
            }
            Duty::Keep(schema, clause) => {
                format!("a represented `{}` keeps {}", name(schema), clause.text())
            }
        }
    }

    /// A word for the name of its file.
    pub fn kind(&self) -> &'static str {
        match self {
            Duty::Init | Duty::InitialGoal | Duty::Start(_) => "start",
            Duty::Action(_) => "action",
            Duty::Goal(_) => "goal",
            Duty::Keep(..) => "keep",
        }
    }
}
