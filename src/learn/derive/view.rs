//! The samples as the features show them, and what they say for and against each choice.

use std::collections::BTreeMap;

use fixedbitset::FixedBitSet;
use itertools::Itertools;

use super::choice::{Choice, covers, effect_between, narrowed};
use super::samples::{NodeId, Samples};
use super::terms::{Term, Valuation, hull, violations, without};
use crate::pddl::Value;
use crate::policy::valuation;
use crate::qnp::{
    Alternative, Feature, FeatureId, Kind, Literal, completions, literals, satisfies,
};

/// How far the samples fall short of vouching for a choice, least first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Uncertainty {
    /// It is right in every state with the valuation.
    None,
    /// It is right in some, so it is sound only if the others stay out of the scope.
    Partial,
    /// No state has the valuation. The number grows with its distance from those where the choice
    /// was seen to be right.
    Guess(usize),
}

/// Added to a guess that a valuation is a goal: a wrong one ends a run short of the real goal.
const GOAL_GUESS: usize = 8;

/// Of the states with one valuation: in how many a choice is right, and in how many it is tested.
#[derive(Default)]
struct Evidence {
    states: Vec<NodeId>,
    expanded: usize,
    /// Expanded and no goal.
    tested: usize,
    /// For closed choices. A goal counts for the choices that it allows, with 0.
    right: BTreeMap<Choice, usize>,
}

pub(super) struct View<'w> {
    pub samples: &'w Samples<'w>,
    /// The first of those that the samples have values of.
    pub features: &'w [Feature],
    valuations: Vec<Valuation>,
    evidence: BTreeMap<Valuation, Evidence>,
    /// The literals that hold wherever a closed choice is right.
    pub hulls: BTreeMap<Choice, Term>,
}

/// A state in which a choice is wrong.
pub(super) struct Fault {
    pub node: NodeId,
    pub choice: Choice,
    pub root: NodeId,
    /// The choices that lead from the root to the state, each between the nodes of the step taken.
    pub trail: Vec<(NodeId, Choice, NodeId)>,
}

impl<'w> View<'w> {
    pub fn new(samples: &'w Samples<'w>, features: &'w [Feature]) -> Self {
        let valuations = samples.nodes.iter().map(|node| valuation(&node.values[..features.len()]));
        let mut view = View {
            samples,
            features,
            valuations: valuations.collect(),
            evidence: BTreeMap::new(),
            hulls: BTreeMap::new(),
        };
        samples.ids().for_each(|id| view.weigh(id));
        for (valuation, evidence) in &view.evidence {
            for choice in evidence.right.keys() {
                let known = view.hulls.entry(choice.clone()).or_insert_with(|| literals(valuation));
                *known = hull(known, &literals(valuation));
            }
        }
        view
    }

    fn weigh(&mut self, id: NodeId) {
        let effects = self.samples.steps(id).iter().map(|step| self.effect(id, step.to));
        let effects = effects.sorted_unstable().dedup();
        let evidence = self.evidence.entry(self.valuations[id.index()].clone()).or_default();
        let (is_goal, is_open) = (self.samples.node(id).is_goal, self.samples.is_open(id));
        evidence.states.push(id);
        evidence.expanded += usize::from(!is_open);
        evidence.tested += usize::from(!is_open && !is_goal);
        if is_goal {
            *evidence.right.entry(Choice::Stop).or_default() += 1;
        }
        for effect in effects {
            *evidence.right.entry(Choice::of([effect])).or_default() += usize::from(!is_goal);
        }
    }

    pub fn is_numeric(&self, feature: FeatureId) -> bool {
        self.features[feature.index()].kind == Kind::Numeric
    }

    /// Those that satisfy any of the terms.
    pub fn completions(&self, terms: &[Term]) -> impl Iterator<Item = Valuation> {
        terms.iter().flat_map(|term| completions(term, self.features.len()))
    }

    pub fn values(&self, id: NodeId) -> &[Value] {
        &self.samples.node(id).values[..self.features.len()]
    }

    pub fn valuation(&self, id: NodeId) -> &Valuation {
        &self.valuations[id.index()]
    }

    pub fn effect(&self, from: NodeId, to: NodeId) -> Alternative {
        effect_between(self.features, self.values(from), self.values(to))
    }

    pub fn admits(&self, effects: &[Alternative], from: NodeId, to: NodeId) -> bool {
        effects.iter().any(|effect| effect.admits(self.values(from), self.values(to)))
    }

    /// Where the steps lead that the choice admits.
    pub fn targets(&self, id: NodeId, choice: &Choice) -> impl Iterator<Item = NodeId> {
        let targets = self.samples.steps(id).iter().map(|step| step.to);
        targets.filter(move |&to| self.admits(choice.alternatives(), id, to))
    }

    pub fn has_step(&self, id: NodeId, choice: &Choice) -> bool {
        self.targets(id, choice).next().is_some()
    }

    /// The literals that hold wherever the choice is right, if it is anywhere.
    pub fn hull(&self, choice: &Choice) -> Option<Term> {
        if choice.is_closed() {
            return self.hulls.get(choice).cloned();
        }
        let is_covered = |closed: &Choice| {
            let mut pairs = choice.alternatives().iter().cartesian_product(closed.alternatives());
            pairs.any(|(effect, step)| covers(effect, step))
        };
        let hulls = self.hulls.iter().filter(|it| is_covered(it.0));
        hulls.map(|it| it.1.clone()).reduce(|a, b| hull(&a, &b))
    }

    /// In how many of these states that are no goals the choice is right, if it is in any state.
    fn count_right(&self, evidence: &Evidence, choice: &Choice) -> Option<usize> {
        if choice.is_closed() {
            return evidence.right.get(choice).copied();
        }
        let right = evidence.states.iter().filter(|&&id| self.has_step(id, choice));
        right.map(|&id| usize::from(!self.samples.node(id).is_goal)).sum1()
    }

    /// The valuations of the states.
    pub fn seen(&self) -> impl Iterator<Item = &Valuation> {
        self.evidence.keys()
    }

    pub fn is_seen(&self, valuation: &[bool]) -> bool {
        self.evidence.contains_key(valuation)
    }

    /// `None` if the choice is impossible, or wrong in every state with the valuation.
    pub fn uncertainty(&self, valuation: &[bool], choice: &Choice) -> Option<Uncertainty> {
        let (known, is_stop) = (self.evidence.get(valuation), *choice == Choice::Stop);
        if let Some(evidence) = known.filter(|it| is_stop || it.expanded > 0) {
            let all = if is_stop { evidence.states.len() } else { evidence.tested };
            let right = self.count_right(evidence, choice)?;
            return Some(if right == all { Uncertainty::None } else { Uncertainty::Partial });
        }
        let (hull, effects) = (self.hull(choice).unwrap_or_default(), choice.alternatives());
        let wrong = violations(&hull, valuation).collect_vec();
        Some(Uncertainty::Guess(match effects {
            _ if is_stop && wrong.is_empty() && self.goal_is_conjunction() => 0,
            _ if is_stop => GOAL_GUESS + wrong.len(),
            [only] if narrowed(only, valuation) != *only => return None,
            // Whether a number that rises was zero says little.
            _ => {
                let may_rise = |it: &&Literal| {
                    effects.iter().any(|effect| effect.raised().contains(&it.feature))
                };
                2 * wrong.len() - wrong.iter().filter(may_rise).count()
            }
        }))
    }

    /// Whether what all goals have in common holds in no other state.
    fn goal_is_conjunction(&self) -> bool {
        self.hulls.get(&Choice::Stop).is_some_and(|hull| self.holds_in_goals_only(hull))
    }

    fn holds_in_goals_only(&self, term: &[Literal]) -> bool {
        let mut covered = self.evidence.iter().filter(|(valuation, _)| satisfies(valuation, term));
        covered.all(|(_, it)| it.right.get(&Choice::Stop) == Some(&it.states.len()))
    }

    /// A conjunction that tells the goals from all other states, with no literal to spare.
    pub fn shortest_goal(&self) -> Option<Term> {
        let mut goal =
            self.hulls.get(&Choice::Stop).filter(|_| self.goal_is_conjunction())?.clone();
        // A number that has reached zero is the likeliest mark of a goal, so it goes last.
        for literal in
            goal.iter().copied().sorted_by_key(|it| !it.value && self.is_numeric(it.feature))
        {
            if self.holds_in_goals_only(&without(&goal, literal.feature)) {
                goal = without(&goal, literal.feature);
            }
        }
        Some(goal)
    }

    /// The `abstract` scope of the roots under these choices, or the nearest fault in it.
    pub fn scope(
        &self,
        roots: &[NodeId],
        mut choices: impl FnMut(&[bool]) -> Vec<Choice>,
    ) -> Result<Vec<NodeId>, Fault> {
        let mut seen = FixedBitSet::with_capacity(self.samples.nodes.len());
        let roots = roots.iter().filter(|root| !seen.put(root.index()));
        // Each node comes with the position of its parent, and that of the choice made there.
        let mut queue = roots.map(|&root| (root, None::<(usize, usize)>)).collect_vec();
        let (mut known, mut done) = (BTreeMap::new(), 0);
        while let Some(&(node, _)) = queue.get(done) {
            let valuation = self.valuation(node);
            let own = known.entry(valuation).or_insert_with(|| choices(valuation));
            let mut tested = own.iter().enumerate().filter(|_| !self.samples.node(node).is_goal);
            let wrong = tested.find(|&(position, choice)| {
                let new = self.targets(node, choice).filter(|to| !seen.put(to.index()));
                queue.extend(new.map(|to| (to, Some((done, position)))));
                *choice == Choice::Stop
                    || !(self.samples.is_open(node) || self.has_step(node, choice))
            });
            if let Some(choice) = wrong.map(|(_, choice)| choice.clone()) {
                let (mut root, mut trail) = (queue[done], Vec::new());
                while let (child, Some((parent, position))) = root {
                    root = queue[parent];
                    trail.push((root.0, known[self.valuation(root.0)][position].clone(), child));
                }
                return Err(Fault { node, choice, root: root.0, trail });
            }
            done += 1;
        }
        Ok(queue.into_iter().map(|(node, _)| node).collect())
    }
}
