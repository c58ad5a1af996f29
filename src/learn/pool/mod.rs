//! The candidate features, with their values in all sample states.

mod concepts;
mod grammar;
mod layout;
#[cfg(test)]
mod tests;
mod text;
mod universe;
mod walkway;

use std::collections::BTreeSet;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use self::concepts::{Concepts, Entry, fingerprint};
use self::grammar::{Definition, Mode, Relation};
use self::text::Writer;
use self::universe::{FAR, Universe};
use self::walkway::walkways;
use super::derive::View;
use super::world::{NodeId, World};
use crate::index::index_type;
use crate::limits::{Budget, Stop};
use crate::pddl::{INFINITY, Value};
use crate::qnp::{Feature, Kind};

/// The most complex concept from which a distance is measured.
const MOST_COMPLEX_SOURCE: usize = 3;
/// That of a distance, without its target and its restriction.
const DISTANCE_COMPLEXITY: usize = 3;
/// What it adds to ask only whether a concept with several members has any. Whether a step changes
/// that depends on the count, so such a feature often fits only the sizes of the samples.
const BLURRING_COMPLEXITY: usize = 4;

index_type!(
    /// A position in the pool. Simple candidates come first.
    CandidateId
);

struct Candidate {
    definition: Definition,
    complexity: usize,
    /// By node.
    values: Vec<u16>,
}

pub(super) struct Pool<'w> {
    pub world: &'w World<'w>,
    candidates: Vec<Candidate>,
    /// The values again, by node and then by candidate.
    rows: Vec<u16>,
}

struct Builder<'w> {
    universe: &'w Universe<'w>,
    steps: Vec<(usize, usize)>,
    known: FxHashSet<u64>,
    candidates: Vec<Candidate>,
    most: usize,
    budget: &'w Budget,
}

impl<'w> Pool<'w> {
    /// The `most` simplest features up to a complexity. Of those that agree in every valuation and
    /// every effect only the first stays, and none that no step changes.
    pub fn generate(
        world: &'w World<'w>,
        complexity: usize,
        most: usize,
        budget: &Budget,
    ) -> Result<Pool<'w>, Stop> {
        let universe = &Universe::new(world);
        let steps = world.ids().flat_map(|id| world.steps(id).iter().map(move |it| (id, it.to)));
        let steps = steps.map(|(from, to)| (from.index(), to.index())).dedup().collect();
        let (known, candidates) = Default::default();
        let mut builder = Builder { universe, steps, known, candidates, most, budget };
        let mut concepts = Concepts::new(universe);
        builder.offer_atoms();
        for level in 1..=complexity {
            if builder.candidates.len() >= most {
                break;
            }
            let count = builder.candidates.len();
            budget.report(|| format!("generating features of complexity {level}: {count} so far"));
            concepts.grow(budget)?;
            builder.offer_distances(&concepts, level)?;
            builder.offer_counts(&concepts, level)?;
        }
        let candidates = builder.candidates;
        let row = |id: NodeId| candidates.iter().map(move |candidate| candidate.values[id.index()]);
        Ok(Pool { world, rows: world.ids().flat_map(row).collect(), candidates })
    }

    pub fn len(&self) -> usize {
        self.candidates.len()
    }

    pub fn ids(&self) -> impl Iterator<Item = CandidateId> + Clone + use<> {
        (0..self.len()).map(CandidateId::new)
    }

    pub fn complexity(&self, id: CandidateId) -> usize {
        self.candidates[id.index()].complexity
    }

    pub fn is_elementary(&self, id: CandidateId) -> bool {
        self.candidates[id.index()].definition.is_elementary()
    }

    pub fn kind(&self, id: CandidateId) -> Kind {
        match self.candidates[id.index()].definition {
            Definition::Atom(_) | Definition::Exists(_) => Kind::Boolean,
            Definition::Count(_) | Definition::Distance { .. } => Kind::Numeric,
        }
    }

    /// The values of all candidates, in an order that is that of the real ones.
    pub fn row(&self, node: NodeId) -> &[u16] {
        &self.rows[node.index() * self.len()..][..self.len()]
    }

    pub fn values(&self, node: NodeId, ids: &[CandidateId]) -> Vec<Value> {
        let values = ids.iter().map(|id| self.row(node)[id.index()]);
        values.map(|value| if value == FAR { INFINITY } else { Value::from(value) }).collect()
    }

    pub fn view(&self, ids: &[CandidateId]) -> View<'w> {
        let features = ids.iter().zip(self.names(ids));
        let features = features.map(|(&id, name)| Feature { name, kind: self.kind(id) });
        let values = self.world.ids().map(|node| self.values(node, ids));
        View::new(self.world, features.collect(), values.collect())
    }

    /// No two are equal, and none is that of a predicate.
    pub fn names(&self, ids: &[CandidateId]) -> Vec<String> {
        let domain = &self.world.abstraction.domain;
        let mut taken: BTreeSet<_> = domain.predicates.iter().map(|it| it.name.clone()).collect();
        let name = |id: &CandidateId| {
            let name = Writer::new(domain).name(&self.candidates[id.index()].definition);
            let mut names =
                [name.clone()].into_iter().chain((2..).map(|it| format!("{name}-{it}")));
            names.find(|name| taken.insert(name.clone())).unwrap_or_default()
        };
        ids.iter().map(name).collect()
    }

    /// The sections of a feature file that define these features, each after a comment.
    pub fn sections(&self, ids: &[CandidateId]) -> String {
        let mut sections = ids.iter().zip(self.names(ids)).map(|(id, name)| {
            let writer = Writer::new(&self.world.abstraction.domain);
            writer.section(&name, &self.candidates[id.index()].definition)
        });
        sections.join("\n")
    }
}

impl Builder<'_> {
    fn offer(&mut self, definition: Definition, complexity: usize, values: Vec<u16>) {
        let is_boolean = matches!(definition, Definition::Atom(_) | Definition::Exists(_));
        // A boolean and its negation are one feature.
        let flip = is_boolean && values[0] > 0;
        let mut signs = Vec::with_capacity(values.len() + self.steps.len());
        signs.extend(values.iter().map(|&value| i8::from((value > 0) != flip)));
        let changes = self.steps.iter().map(|&(from, to)| values[to].cmp(&values[from]) as i8);
        signs.extend(changes.map(|change| if flip { -change } else { change }));
        if self.candidates.len() < self.most
            && signs[values.len()..].iter().any(|&change| change != 0)
            && self.known.insert(fingerprint(signs))
        {
            self.candidates.push(Candidate { definition, complexity, values });
        }
    }

    fn offer_atoms(&mut self) {
        let world = self.universe.world;
        let domain = &world.abstraction.domain;
        for predicate in domain.all_predicates() {
            if domain.predicate(predicate).parameters.is_empty() && !domain.is_function(predicate) {
                let relation = Relation { predicate, mode: Mode::True };
                let values =
                    world.ids().map(|id| self.universe.tuples(id, relation).count() as u16);
                self.offer(Definition::Atom(predicate), 1, values.collect());
            }
        }
    }

    /// A concept that never has two members gives a boolean. Any other gives a count, and later a
    /// boolean as well. Of two that agree, the boolean says more and so is first.
    fn offer_counts(&mut self, concepts: &Concepts, level: usize) -> Result<(), Stop> {
        let passes = [
            (level, false, Kind::Boolean),
            (level, true, Kind::Numeric),
            (level.saturating_sub(BLURRING_COMPLEXITY), true, Kind::Boolean),
        ];
        for (layer, is_plural, kind) in passes {
            for Entry { concept, points, .. } in &concepts.layers[layer] {
                self.budget.check()?;
                if self.candidates.len() >= self.most {
                    return Ok(());
                }
                let counts = self.universe.counts(points);
                match kind {
                    _ if counts.iter().any(|&count| count > 1) != is_plural => {}
                    Kind::Numeric => self.offer(Definition::Count(concept.clone()), level, counts),
                    Kind::Boolean => {
                        let values = counts.iter().map(|&count| count.min(1)).collect();
                        self.offer(Definition::Exists(concept.clone()), level, values);
                    }
                }
            }
        }
        Ok(())
    }

    /// Distances from a single object. The source adds nothing to the complexity, since there are
    /// few to choose from.
    fn offer_distances(&mut self, concepts: &Concepts, level: usize) -> Result<(), Stop> {
        let sources = concepts.layers.iter().take(MOST_COMPLEX_SOURCE + 1).flatten();
        let is_single = |it: &&Entry| self.universe.counts(&it.points).iter().all(|&it| it == 1);
        let sources = sources.filter(is_single).map(|it| (it, it.points.ones().collect_vec()));
        let sources = sources.collect_vec();
        for way in walkways(self.universe, concepts) {
            let layer =
                level.checked_sub(DISTANCE_COMPLEXITY + way.complexity).filter(|&it| it > 0);
            for to in layer.into_iter().flat_map(|layer| &concepts.layers[layer]) {
                self.budget.check()?;
                if sources.is_empty() || self.candidates.len() >= self.most {
                    return Ok(());
                }
                let distances = way.graph.distances(&to.points, &way.points);
                for (from, points) in &sources {
                    let values = points.iter().map(|&point| distances[point]).collect();
                    let [from, through, to] =
                        [&from.concept, &way.through, &to.concept].map(Clone::clone);
                    self.offer(
                        Definition::Distance { from, role: way.role, through, to },
                        level,
                        values,
                    );
                }
            }
        }
        Ok(())
    }
}
