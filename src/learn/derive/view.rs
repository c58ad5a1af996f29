//! The world as some features show it, and what it says for and against each choice.

use std::collections::BTreeMap;

use fixedbitset::FixedBitSet;
use itertools::Itertools;

use super::bits::{Cube, Effect, Valuation, mask_of, singles};
use crate::learn::derive::world::{NodeId, World};
use crate::pddl::Value;
use crate::qnp::{Feature, Kind};

/// What a policy does with a valuation.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Choice {
    /// The valuation satisfies G_F.
    Stop,
    Do(Effect),
    /// Several alternatives, sorted; or none, where no rule applies.
    OneOf(Vec<Effect>),
}

impl Choice {
    pub(super) fn of(alternatives: impl IntoIterator<Item = Effect>) -> Choice {
        let all = alternatives.into_iter().sorted().dedup().collect_vec();
        <[_; 1]>::try_from(all).map_or_else(Choice::OneOf, |[only]| Choice::Do(only))
    }

    pub(super) fn alternatives(&self) -> &[Effect] {
        match self {
            Choice::Stop => &[],
            Choice::Do(only) => std::slice::from_ref(only),
            Choice::OneOf(all) => all,
        }
    }

    #[inline]
    pub(super) fn admits(&self, step: Effect) -> bool {
        self.alternatives().iter().any(|effect| effect.admits(step))
    }

    fn is_closed(&self) -> bool {
        matches!(self, Choice::Stop | Choice::Do(Effect { open: 0, .. }))
    }
}

/// How far the samples fall short of vouching for a choice, least first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Doubt {
    /// It is right in every state with the valuation.
    None,
    /// It is right in some, so it is sound only if the others stay out of the scope.
    Partial,
    /// No state has the valuation. The number grows with its distance from those where the choice
    /// was seen to be right.
    Guess(u32),
}

/// Added to a guess that a valuation is a goal: a wrong one ends a run short of the real goal.
const GOAL_GUESS: u32 = 8;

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
    pub world: &'w World<'w>,
    pub features: Vec<Feature>,
    pub(super) all: u64,
    pub(super) numeric: u64,
    pub(super) values: Vec<Vec<Value>>,
    valuations: Vec<Valuation>,
    /// By node, in the order of its steps.
    effects: Vec<Vec<Effect>>,
    evidence: BTreeMap<Valuation, Evidence>,
    /// The literals that hold wherever a closed choice is right.
    pub(super) hulls: BTreeMap<Choice, Cube>,
}

/// A state in which a choice is wrong.
pub(super) struct Fault {
    pub node: NodeId,
    pub choice: Choice,
    pub root: NodeId,
    /// The choices that lead from the root to the state, each with the effect of the step taken.
    pub trail: Vec<(Valuation, Choice, Effect)>,
}

impl<'w> View<'w> {
    /// `values` has those of the features for each node.
    pub fn new(world: &'w World<'w>, features: Vec<Feature>, values: Vec<Vec<Value>>) -> Self {
        let effects = world.ids().map(|id| {
            let targets = world.steps(id).iter().map(|step| &values[step.to.index()]);
            targets.map(|after| Effect::between(&values[id.index()], after)).collect()
        });
        let mut view = View {
            world,
            all: mask_of(features.iter().map(|_| true)),
            numeric: mask_of(features.iter().map(|feature| feature.kind == Kind::Numeric)),
            features,
            valuations: values.iter().map(|values| Valuation::of(values)).collect(),
            effects: effects.collect(),
            values,
            evidence: BTreeMap::new(),
            hulls: BTreeMap::new(),
        };
        world.ids().for_each(|id| view.weigh(id));
        for (&valuation, evidence) in &view.evidence {
            let cube = Cube::exactly(valuation, view.all);
            for choice in evidence.right.keys() {
                view.hulls
                    .entry(choice.clone())
                    .and_modify(|it| *it = it.hull(cube))
                    .or_insert(cube);
            }
        }
        view
    }

    fn weigh(&mut self, id: NodeId) {
        let evidence = self.evidence.entry(self.valuations[id.index()]).or_default();
        let (is_goal, is_open) = (self.world.node(id).is_goal, self.world.is_open(id));
        evidence.states.push(id);
        evidence.expanded += usize::from(!is_open);
        evidence.tested += usize::from(!is_open && !is_goal);
        if is_goal {
            *evidence.right.entry(Choice::Stop).or_default() += 1;
        }
        for &effect in self.effects[id.index()].iter().sorted_unstable().dedup() {
            *evidence.right.entry(Choice::Do(effect)).or_default() += usize::from(!is_goal);
        }
    }

    pub fn valuation(&self, id: NodeId) -> Valuation {
        self.valuations[id.index()]
    }

    /// The effect of each step of a node.
    pub fn effects(&self, id: NodeId) -> &[Effect] {
        &self.effects[id.index()]
    }

    /// Where the steps lead that the choice admits.
    pub fn targets(&self, id: NodeId, choice: &Choice) -> impl Iterator<Item = NodeId> {
        let steps = self.world.steps(id).iter().zip(self.effects(id));
        steps.filter(move |(_, effect)| choice.admits(**effect)).map(|(step, _)| step.to)
    }

    pub(super) fn has_step(&self, id: NodeId, choice: &Choice) -> bool {
        self.targets(id, choice).next().is_some()
    }

    /// The literals that hold wherever the choice is right, if it is anywhere.
    pub(super) fn hull(&self, choice: &Choice) -> Option<Cube> {
        if choice.is_closed() {
            return self.hulls.get(choice).copied();
        }
        let admitted = |closed: &Choice| closed.alternatives().iter().any(|&it| choice.admits(it));
        self.hulls.iter().filter(|it| admitted(it.0)).map(|it| *it.1).reduce(Cube::hull)
    }

    /// In how many of these states that are no goals the choice is right, if it is in any state.
    fn count_right(&self, evidence: &Evidence, choice: &Choice) -> Option<usize> {
        if choice.is_closed() {
            return evidence.right.get(choice).copied();
        }
        let right = evidence.states.iter().filter(|&&id| self.has_step(id, choice));
        right.map(|&id| usize::from(!self.world.node(id).is_goal)).sum1()
    }

    /// The valuations of the states.
    pub(super) fn seen(&self) -> impl Iterator<Item = Valuation> {
        self.evidence.keys().copied()
    }

    pub(super) fn is_seen(&self, valuation: Valuation) -> bool {
        self.evidence.contains_key(&valuation)
    }

    /// `None` if the choice is impossible, or wrong in every state with the valuation.
    pub(super) fn doubt(&self, valuation: Valuation, choice: &Choice) -> Option<Doubt> {
        let (known, is_stop) = (self.evidence.get(&valuation), *choice == Choice::Stop);
        if let Some(evidence) = known.filter(|it| is_stop || it.expanded > 0) {
            let all = if is_stop { evidence.states.len() } else { evidence.tested };
            let right = self.count_right(evidence, choice)?;
            return Some(if right == all { Doubt::None } else { Doubt::Partial });
        }
        let violations = self.hull(choice).map_or(0, |hull| hull.violations(valuation));
        Some(Doubt::Guess(match choice {
            Choice::Stop if violations == 0 && self.goal_is_conjunction() => 0,
            Choice::Stop => GOAL_GUESS + violations.count_ones(),
            Choice::Do(effect) if effect.at(valuation, self.numeric) != *effect => return None,
            // Whether a number that rises was zero says little.
            _ => {
                let rising = choice.alternatives().iter().fold(0, |all, effect| all | effect.up);
                violations.count_ones() + (violations & !rising).count_ones()
            }
        }))
    }

    /// Whether what all goals have in common holds in no other state.
    fn goal_is_conjunction(&self) -> bool {
        self.hulls.get(&Choice::Stop).is_some_and(|&hull| self.holds_in_goals_only(hull))
    }

    fn holds_in_goals_only(&self, cube: Cube) -> bool {
        let mut covered = self.evidence.iter().filter(|(valuation, _)| cube.holds(**valuation));
        covered.all(|(_, it)| it.right.get(&Choice::Stop) == Some(&it.states.len()))
    }

    /// A conjunction that tells the goals from all other states, with no literal to spare.
    pub(super) fn shortest_goal(&self) -> Option<Cube> {
        let mut goal = *self.hulls.get(&Choice::Stop).filter(|_| self.goal_is_conjunction())?;
        // A number that has reached zero is the likeliest mark of a goal, so it goes last.
        for feature in
            singles(goal.features()).sorted_by_key(|it| it & goal.off & self.numeric != 0)
        {
            if self.holds_in_goals_only(goal.without(feature)) {
                goal = goal.without(feature);
            }
        }
        Some(goal)
    }

    /// The `abstract` scope of the roots under these choices, or the nearest fault in it.
    pub fn scope(
        &self,
        roots: &[NodeId],
        mut choices: impl FnMut(Valuation) -> Vec<Choice>,
    ) -> Result<Vec<NodeId>, Fault> {
        let mut seen = FixedBitSet::with_capacity(self.world.nodes.len());
        let roots = roots.iter().filter(|root| !seen.put(root.index()));
        // Each node comes with the position of its parent, and that of the choice made there.
        let mut queue = roots.map(|&root| (root, None::<(usize, usize)>)).collect_vec();
        let (mut known, mut done) = (BTreeMap::new(), 0);
        while let Some(&(node, _)) = queue.get(done) {
            let valuation = self.valuation(node);
            let own = known.entry(valuation).or_insert_with(|| choices(valuation));
            let mut tested = own.iter().enumerate().filter(|_| !self.world.node(node).is_goal);
            let wrong = tested.find(|&(position, choice)| {
                let new = self.targets(node, choice).filter(|to| !seen.put(to.index()));
                queue.extend(new.map(|to| (to, Some((done, position)))));
                *choice == Choice::Stop
                    || !(self.world.is_open(node) || self.has_step(node, choice))
            });
            if let Some(choice) = wrong.map(|(_, choice)| choice.clone()) {
                let (mut root, mut trail) = (queue[done], Vec::new());
                while let (child, Some((parent, position))) = root {
                    root = queue[parent];
                    let valuation = self.valuation(root.0);
                    let [before, after] = [root.0, child].map(|id| &self.values[id.index()]);
                    trail.push((
                        valuation,
                        known[&valuation][position].clone(),
                        Effect::between(before, after),
                    ));
                }
                return Err(Fault { node, choice, root: root.0, trail });
            }
            done += 1;
        }
        Ok(queue.into_iter().map(|(node, _)| node).collect())
    }
}
