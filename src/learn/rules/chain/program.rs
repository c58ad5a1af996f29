//! A chained policy: measures, each followed by the stages that lead to its fall.

use std::cmp::Ordering;

use crate::learn::rules::draft::{Direction, Draft, Feature, Level};
use crate::learn::rules::pool::{Candidate, Form, Pool, Subgoal};
use crate::pddl::SchemaId;
use crate::qnp::Kind;

#[derive(Clone)]
pub(in crate::learn) struct Program {
    pub(super) parts: Vec<Part>,
}

#[derive(Clone)]
pub(super) struct Part {
    /// Its position in the pool.
    pub measure: usize,
    /// The first that is under way has the turn. Each has a step to one before it, or one that lowers the measure.
    pub links: Vec<Link>,
}

#[derive(Clone)]
pub(super) struct Link {
    /// A test or a distance. It is *under way* where it is true or finite.
    pub candidate: Candidate,
    /// Where that is.
    pub subgoal: Subgoal,
    /// The links from it to the fall of the measure, itself included.
    pub depth: usize,
    /// The first action that was seen to lead here.
    pub entry: Option<SchemaId>,
}

impl Program {
    pub(super) fn new(measures: &[usize]) -> Program {
        Program {
            parts: measures.iter().map(|&measure| Part { measure, links: Vec::new() }).collect(),
        }
    }

    pub(super) fn measures(&self) -> Vec<usize> {
        self.parts.iter().map(|it| it.measure).collect()
    }

    /// Its features.
    pub fn size(&self) -> usize {
        self.parts.iter().map(|it| 1 + it.links.len()).sum()
    }

    /// The same measures, with no stages.
    pub fn outline(&self) -> Program {
        Program::new(&self.measures())
    }

    pub fn draft(&self, pool: &Pool) -> Draft {
        let mut draft = Draft::default();
        let mut add = |candidate: &Candidate, direction, yields, usual_schema| {
            draft.levels.push(Level::new(draft.features.len(), direction));
            draft.features.push(Feature { candidate: candidate.clone(), yields, usual_schema });
        };
        for Part { measure, links } in &self.parts {
            let last_action = links.first().and_then(|it| it.subgoal.chain.last().copied());
            add(&pool.measures[*measure].candidate, Direction::Down, false, last_action);
            for (index, Link { candidate, entry, .. }) in links.iter().enumerate() {
                let direction =
                    if candidate.kind() == Kind::Boolean { Direction::Up } else { Direction::Down };
                let schema = match &candidate.form {
                    Form::Distance(moves, _) => moves[0].schemas.last().copied(),
                    _ => *entry,
                };
                add(candidate, direction, index > 0, schema);
            }
        }
        draft
    }
}

impl Part {
    /// Puts links in, of which the first leads to the `parent` and each other to the one before it. Those with fewer
    /// steps left go first, but all go before the position `end`. Gives how many were put there, or `None` if one of
    /// them is the link at `end`.
    pub fn insert(
        &mut self,
        links: Vec<(Candidate, Subgoal)>,
        mut parent: Option<usize>,
        mut end: usize,
        pool: &Pool,
    ) -> Option<usize> {
        let mut keys: Vec<_> =
            self.links.iter().map(|it| it.candidate.key(pool.domain())).collect();
        let mut count = 0;
        for (candidate, subgoal) in links {
            let key = candidate.key(pool.domain());
            if let Some(same) = keys.iter().position(|own| *own == key) {
                match same.cmp(&end) {
                    Ordering::Less => {
                        parent = Some(same);
                        continue;
                    }
                    Ordering::Equal => return None,
                    // What follows it keeps its step if it moves up.
                    Ordering::Greater => {
                        self.links.remove(same);
                        keys.remove(same);
                    }
                }
            }
            let (first, depth) = parent.map_or((0, 1), |at| (at + 1, self.links[at].depth + 1));
            if let Some(parent) = parent {
                self.links[parent].entry =
                    self.links[parent].entry.or(subgoal.chain.first().copied());
            }
            let place = (first..end).find(|&at| self.links[at].depth > depth).unwrap_or(end);
            self.links.insert(place, Link { candidate, subgoal, depth, entry: None });
            keys.insert(place, key);
            (parent, end, count) = (Some(place), end + 1, count + 1);
        }
        Some(count)
    }
}
