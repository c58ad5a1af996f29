//! Says why no actions do the job, by following shortest plans until the features fail.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use itertools::Itertools;

use super::choice::Choice;
use super::draft::{Given, choice_of, reach};
use super::samples::NodeId;
use super::search::{Policy, loops};
use super::terms::any_holds;
use super::text::phrases;
use super::view::View;
use crate::limits::{Budget, Stop};
use crate::pddl::INFINITY;
use crate::qnp::{Alternative, Kind, Qnp, literals, satisfies};

const MOST_ATOMS_SHOWN: usize = 60;

pub(super) struct Explainer<'e> {
    pub view: &'e View<'e>,
    pub given: &'e Given,
    /// As the user wrote it.
    pub qnp: &'e Qnp,
}

impl Explainer<'_> {
    /// A reason that needs no search.
    pub fn evident(&self) -> Option<String> {
        let (view, samples) = (self.view, self.view.samples);
        let distances = samples.distances();
        if let Some(&start) = samples.starts.iter().find(|start| distances[start.index()].is_none())
        {
            return Some(format!("this instance has no plan at all:\n{}", self.state(start)));
        }
        let init = self.given.init.as_ref()?;
        let outside =
            samples.starts.iter().find(|&&start| !any_holds(init, view.valuation(start)))?;
        Some(format!("this initial state does not satisfy `:init`:\n{}", self.state(*outside)))
    }

    pub fn explain(&self, starts: &[NodeId], budget: &Budget) -> Result<String, Stop> {
        if self.given.are_rules {
            return Ok("With a step for every state, the rules lead to a dead end, or allow a loop that no number is sure to end".to_owned());
        }
        let (policy, fault) = self.follow_plans(starts);
        let reason = match fault {
            Some(reason) => reason,
            None => self.abstract_fault(&policy, budget)?,
        };
        Ok(self.confused_goal().into_iter().chain([reason]).unique().join("\n"))
    }

    /// A goal and a non-goal that look alike, if every goal has such a twin.
    fn confused_goal(&self) -> Option<String> {
        let (view, samples) = (self.view, self.view.samples);
        let (goals, others): (Vec<_>, Vec<_>) =
            samples.ids().partition(|&id| samples.node(id).is_goal);
        let twins: BTreeMap<_, _> =
            others.iter().rev().map(|&id| (view.valuation(id), id)).collect();
        let pairs = goals.iter().map(|&goal| Some((goal, *twins.get(&view.valuation(goal))?)));
        let (goal, other) = *pairs.collect::<Option<Vec<_>>>()?.first()?;
        Some(self.confusion(goal, other))
    }

    fn confusion(&self, goal: NodeId, other: NodeId) -> String {
        format!(
            "The features do not tell this goal state\n{}\nfrom this non-goal state\n{}",
            self.state(goal),
            self.state(other)
        )
    }

    /// Gives each valuation the choice that a shortest plan makes where it is first met.
    fn follow_plans(&self, starts: &[NodeId]) -> (Policy, Option<String>) {
        let (view, samples) = (self.view, self.view.samples);
        let (distances, mut first) = (samples.distances(), BTreeMap::new());
        let mut queue: VecDeque<_> = starts.iter().copied().collect();
        let mut seen: BTreeSet<_> = queue.iter().copied().collect();
        let mut fault = None;
        while let Some(node) = queue.pop_front().filter(|_| fault.is_none()) {
            let (valuation, is_goal) = (view.valuation(node), samples.node(node).is_goal);
            if samples.is_open(node) && !is_goal {
                continue;
            }
            let steps =
                samples.steps(node).iter().map(|step| (step.to, view.effect(node, step.to)));
            let best = steps.min_by_key(|(to, effect)| {
                (distances[to.index()].unwrap_or(u32::MAX), effect.changes.is_empty())
            });
            let best = best.filter(|_| !is_goal).map_or(Choice::Stop, |(_, it)| Choice::of([it]));
            let (witness, choice) = first.entry(valuation).or_insert((node, best)).clone();
            fault = self.given_fault(node).or_else(|| self.fault(node, witness, &choice));
            let given = self.given.applicable(valuation);
            for choice in given.into_iter().chain([choice]).filter(|_| !is_goal) {
                queue.extend(view.targets(node, &choice).filter(|&to| seen.insert(to)));
            }
        }
        (
            first.into_iter().map(|(valuation, (_, choice))| (valuation.clone(), choice)).collect(),
            fault,
        )
    }

    /// What is wrong in a state with the parts that the user wrote.
    fn given_fault(&self, node: NodeId) -> Option<String> {
        let (view, valuation) = (self.view, self.view.valuation(node));
        if view.samples.node(node).is_goal {
            return None;
        }
        if self.given.goal.as_ref().is_some_and(|goal| any_holds(goal, valuation)) {
            return Some(format!("`:goal` holds in this non-goal state\n{}", self.state(node)));
        }
        let action = self.given.actions.iter().find(|action| {
            satisfies(valuation, &action.precondition)
                && !view.has_step(node, &choice_of(action, valuation))
        })?;
        Some(format!(
            "`{}` represents no ground action in this state\n{}",
            action.name,
            self.state(node)
        ))
    }

    /// What is wrong in a state with the choice that `witness` needs.
    fn fault(&self, node: NodeId, witness: NodeId, choice: &Choice) -> Option<String> {
        let is_goal = |id| self.view.samples.node(id).is_goal;
        Some(match choice {
            Choice::Stop if is_goal(node) => return None,
            Choice::Stop if is_goal(witness) => self.confusion(witness, node),
            Choice::Stop => format!(
                "Steps that look like those of a plan lead to this dead end\n{}",
                self.state(witness)
            ),
            Choice::Do(_) if is_goal(node) => self.confusion(node, witness),
            Choice::Do(effects) if effects[0].changes.is_empty() => format!(
                "The next step of a shortest plan changes no feature in this state\n{}",
                self.state(node)
            ),
            Choice::Do(_) if self.view.has_step(node, choice) => return None,
            Choice::Do(effects) => format!(
                "The next step of a shortest plan {} in this state\n{}\nbut no step does just that in this one, which has the same boolean valuation\n{}",
                self.effect(&effects[0]),
                self.state(witness),
                self.state(node)
            ),
        })
    }

    /// Why choices that are sound do not solve the QNP.
    fn abstract_fault(&self, policy: &Policy, budget: &Budget) -> Result<String, Stop> {
        let view = self.view;
        if let Some(members) = loops(view, policy, budget)?.first() {
            let lines = members
                .iter()
                .map(|(it, own)| format!("  {}: {}", self.valuation(it), self.effect(own)));
            let lines = lines.format("\n");
            return Ok(format!(
                "The steps of shortest plans form a loop that no number is sure to end\n{lines}"
            ));
        }
        let given = view.completions(self.given.init.as_deref().unwrap_or_default());
        let reached = reach(policy.keys().cloned().chain(given), |it| {
            Vec::from_iter(policy.get(it).cloned())
        })?;
        let is_goal = |it| self.given.goal.as_ref().map(|goal| any_holds(goal, it));
        let stuck = reached.iter().find(|(valuation, choices)| match is_goal(valuation) {
            Some(is_goal) => !is_goal && choices.iter().all(|choice| *choice == Choice::Stop),
            None => choices.is_empty(),
        });
        Ok(stuck.map_or_else(String::new, |(valuation, _)| {
            let valuation = self.valuation(valuation);
            format!("The QNP can reach the valuation {valuation}, from which no step in the samples leads on to its goal")
        }))
    }

    fn effect(&self, effect: &Alternative) -> String {
        phrases(self.view, effect).iter().map(|(verb, name)| format!("{verb} {name}")).join(" and ")
    }

    fn valuation(&self, valuation: &[bool]) -> String {
        self.qnp.show_all(&literals(valuation))
    }

    fn state(&self, id: NodeId) -> String {
        let samples = self.view.samples;
        let more = if samples.node(id).atoms.len() > MOST_ATOMS_SHOWN { " ..." } else { "" };
        let values = self.view.features.iter().zip(self.view.values(id));
        let values = values.map(|(feature, &value)| match feature.kind {
            Kind::Boolean => format!("{} = {}", feature.name, value > 0),
            Kind::Numeric if value == INFINITY => format!("{} = inf", feature.name),
            Kind::Numeric => format!("{} = {value}", feature.name),
        });
        format!(
            "  problem:  {}\n  state:    {}{more}\n  features: {}",
            samples.show_origin(id),
            samples.show_atoms(id).take(MOST_ATOMS_SHOWN).format(" "),
            values.format(", ")
        )
    }
}
