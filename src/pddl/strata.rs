//! What each predicate depends on, and which are recursive.

use fixedbitset::FixedBitSet;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::formula::{Formula, Part, Quantity, Term};
use super::model::{Definition, Domain, PredicateId};

/// The most changeable thing that a value depends on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Dependence {
    #[default]
    Problem,
    /// The binding of the parameters, or the goal.
    Instance,
    State,
}

/// The most that a value needs to know of the instance's goal.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum GoalUse {
    #[default]
    Nothing,
    Atoms,
    Distance,
}

#[derive(Clone, Debug, Default)]
struct Facts {
    dependence: Dependence,
    goal_use: GoalUse,
    /// A position in `Strata::groups`, if the predicate is recursive.
    group: Option<usize>,
    /// The size of the definition with the definitions that it uses written out.
    unfolded_size: usize,
    /// The length of the longest chain of definitions below it.
    depth: usize,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Strata {
    facts: Vec<Facts>,
    /// The sets of predicates that are defined through each other.
    groups: Vec<Vec<PredicateId>>,
    values_read: FixedBitSet,
}

impl Definition {
    pub fn walk<'a>(&'a self, visit: &mut dyn FnMut(Part<'a>)) {
        match self {
            Definition::Basic => {}
            Definition::Derived(formula) => formula.walk(visit),
            Definition::Quantity(quantity) => quantity.walk(visit),
        }
    }
}

impl Strata {
    /// Fails with a predicate that depends on its own negation.
    pub fn of(domain: &Domain) -> Result<Strata, PredicateId> {
        let mut strata = Strata {
            facts: vec![Facts::default(); domain.predicates.len()],
            groups: Vec::new(),
            values_read: super::update::values_read(domain),
        };
        for atom in domain.schemas.iter().flat_map(|schema| schema.changed_atoms()) {
            strata.facts[atom.predicate.index()].dependence = Dependence::State;
        }
        // Components come in an order in which each follows those that it uses.
        for component in kosaraju_scc(&uses(domain)) {
            let mut members: Vec<_> =
                component.iter().map(|node| PredicateId::new(node.index())).collect();
            members.sort();
            if !domain.predicate(members[0]).is_basic() {
                strata.add_component(domain, members)?;
            }
        }
        Ok(strata)
    }

    fn add_component(
        &mut self,
        domain: &Domain,
        members: Vec<PredicateId>,
    ) -> Result<(), PredicateId> {
        let mut facts = Facts::default();
        let mut negated = None;
        for &member in &members {
            domain.predicate(member).definition.walk(&mut |part| {
                facts.dependence = facts.dependence.max(self.of_part(&part));
                facts.goal_use = facts.goal_use.max(self.goal_use_of_part(&part));
                let size = usize::from(!matches!(part, Part::Closure(_) | Part::Constant(_)));
                facts.unfolded_size = facts.unfolded_size.saturating_add(size);
                let Part::Predicate { id, positive } = part else { return };
                let used = &self.facts[id.index()];
                facts.unfolded_size = facts.unfolded_size.saturating_add(used.unfolded_size);
                facts.depth = facts.depth.max(used.depth + 1);
                if members.binary_search(&id).is_ok() {
                    facts.group = Some(self.groups.len());
                    negated = negated.or((!positive).then_some(member));
                }
            });
        }
        for member in &members {
            self.facts[member.index()] = facts.clone();
        }
        if facts.group.is_some() {
            self.groups.push(members);
        }
        negated.map_or(Ok(()), Err)
    }

    fn of_part(&self, part: &Part) -> Dependence {
        match part {
            Part::Predicate { id, .. } => self.dependence(*id),
            Part::Term(Term::Parameter(_)) | Part::Goal => Dependence::Instance,
            Part::GoalDistance => Dependence::State,
            _ => Dependence::Problem,
        }
    }

    fn goal_use_of_part(&self, part: &Part) -> GoalUse {
        match part {
            Part::Predicate { id, .. } => self.goal_use(*id),
            Part::Goal => GoalUse::Atoms,
            Part::GoalDistance => GoalUse::Distance,
            _ => GoalUse::Nothing,
        }
    }

    pub fn goal_use(&self, predicate: PredicateId) -> GoalUse {
        self.facts[predicate.index()].goal_use
    }

    pub fn goal_use_of(&self, formula: &Formula) -> GoalUse {
        let mut most = GoalUse::Nothing;
        formula.walk(&mut |part| most = most.max(self.goal_use_of_part(&part)));
        most
    }

    pub fn dependence(&self, predicate: PredicateId) -> Dependence {
        self.facts[predicate.index()].dependence
    }

    pub fn is_fluent(&self, predicate: PredicateId) -> bool {
        self.dependence(predicate) == Dependence::State
    }

    pub fn dependence_of(&self, formula: &Formula) -> Dependence {
        let mut dependence = Dependence::Problem;
        formula.walk(&mut |part| dependence = dependence.max(self.of_part(&part)));
        dependence
    }

    pub fn dependence_of_quantity(&self, quantity: &Quantity) -> Dependence {
        let mut dependence = Dependence::Problem;
        quantity.walk(&mut |part| dependence = dependence.max(self.of_part(&part)));
        dependence
    }

    pub fn varies_by_state(&self, formula: &Formula) -> bool {
        self.dependence_of(formula) == Dependence::State
    }

    /// The predicates that are defined through this one and it through them, if it is recursive.
    pub fn recursive_group(&self, predicate: PredicateId) -> Option<&[PredicateId]> {
        self.facts[predicate.index()].group.map(|group| &*self.groups[group])
    }

    /// See [`super::Tracked`].
    pub fn values_read(&self) -> &FixedBitSet {
        &self.values_read
    }

    pub fn unfolded_size(&self, predicate: PredicateId) -> usize {
        self.facts[predicate.index()].unfolded_size
    }

    pub fn depth(&self, predicate: PredicateId) -> usize {
        self.facts[predicate.index()].depth
    }
}

fn uses(domain: &Domain) -> DiGraph<(), ()> {
    let mut graph = DiGraph::new();
    let nodes: Vec<NodeIndex> = domain.predicates.iter().map(|_| graph.add_node(())).collect();
    for (predicate, &node) in domain.predicates.iter().zip(&nodes) {
        predicate.definition.walk(&mut |part| {
            if let Part::Predicate { id, .. } = part {
                graph.add_edge(node, nodes[id.index()], ());
            }
        });
    }
    graph
}
