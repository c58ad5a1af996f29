//! The features that the learner may use. Each [`Family`] of them has one generator.
//!
//! All rest on three things that are found once: the conditions of the domain as conjunctive queries (`normal`), what
//! can be moved about (`moves`), and the counts that may show progress (`measures`).

mod amounts;
mod candidate;
mod describe;
mod fuel;
mod given;
mod goals;
mod guards;
mod hops;
mod measures;
mod moves;
mod normal;
mod queries;
mod ration;
mod regress;
mod shift;
mod shorten;
mod step_back;
#[cfg(test)]
mod tests;
mod vocabulary;
mod waiting;
mod way;
mod witness;

use itertools::Itertools;

use self::amounts::Amounts;
pub(super) use self::candidate::{Candidate, Form, PRICE, domain_with};
pub(super) use self::given::Given;
pub(super) use self::measures::{Measure, Role};
use self::moves::Moves;
use self::normal::NormalForm;
pub(super) use self::queries::Grammar;
use self::ration::Ration;
pub(super) use self::regress::{Hidden, Manner, Regression, Stage, Subgoal};
pub(super) use self::shorten::{Evidence, shorten};
pub(super) use self::vocabulary::{Helper, Vocabulary, reads};
use super::Family;
use super::examples::{Episode, State, Training};
use crate::limits::Stop;
use crate::pddl::Domain;

/// A longer chain of actions for one goal is seldom needed again, and its queries are slow.
const MOST_ACTIONS: usize = 12;
/// A chore, the action that fetches its tool, and one that frees a hand for that.
const MOST_FOR_A_CHORE: usize = 3;

/// The ways in which a plan is regressed for the selection, each with what its features cost more. The more a query
/// says of a way, the fewer ways it fits.
const MANNERS: [(Manner, i64); 4] = [
    (Manner { hidden: Hidden::Main, is_exact: false }, 0),
    (Manner { hidden: Hidden::Main, is_exact: true }, PRICE / 8),
    (Manner { hidden: Hidden::All, is_exact: false }, PRICE / 8),
    (Manner { hidden: Hidden::None, is_exact: false }, PRICE / 3),
];

pub(super) struct Pool {
    pub vocabulary: Vocabulary,
    /// Those of the goal come first.
    pub measures: Vec<Measure>,
    pub grammar: Grammar,
    normal: NormalForm,
    moves: Moves,
    amounts: Amounts,
    ration: Option<Ration>,
    without: Vec<Family>,
}

impl Pool {
    /// `domain` may have the user's features. `states` are samples, sorted by problem.
    pub fn new(
        domain: &Domain,
        training: &Training,
        states: &[State],
        without: &[Family],
    ) -> Result<Pool, Stop> {
        let mut vocabulary = Vocabulary::new(domain);
        let mut normal = NormalForm::new(&mut vocabulary);
        let amounts = Amounts::new(domain, &normal, &training.problems);
        let mut measures =
            goals::of_goals(&mut vocabulary, &mut normal, &amounts, &training.problems);
        let moves = Moves::find(&mut vocabulary, &mut normal, training, states)?;
        let ration = Ration::find(&moves, &normal, &vocabulary.domain);
        let has_waiting = !without.contains(&Family::Waiting);
        let grammar =
            Grammar::new(&mut vocabulary, &normal, &moves, amounts.clone(), training, has_waiting);
        if !without.contains(&Family::Measures) {
            measures.extend(goals::parts_of_goals(&measures, &mut vocabulary, &training.problems));
            for helper in grammar.obstacles() {
                measures.push(measures::of_obstacles(helper, &mut vocabulary, &mut normal));
            }
            measures.extend(measures::others(&mut vocabulary, &mut normal, &training.problems));
            measures.extend(amounts.stocks(&mut vocabulary));
            for (ration, pays_tolls) in ration.iter().cartesian_product([false, true]) {
                measures.push(ration.stranded(pays_tolls, &mut vocabulary));
            }
            let burning =
                moves.all.iter().filter(|it| it.burns && it.link(&vocabulary.domain).is_some());
            measures.extend(hops::ways_to_goals(
                &measures,
                &burning.cloned().collect_vec(),
                &normal,
                &mut vocabulary,
            ));
        }
        Ok(Pool {
            vocabulary,
            measures,
            grammar,
            normal,
            moves,
            amounts,
            ration,
            without: without.to_vec(),
        })
    }

    /// With the helper predicates and the measures after its own.
    pub fn domain(&self) -> &Domain {
        &self.vocabulary.domain
    }

    pub fn has(&self, family: Family) -> bool {
        !self.without.contains(&family)
    }

    /// Whether a policy with these measures pays tolls.
    pub fn rations(&self, list: &[usize]) -> bool {
        list.iter().any(|&it| self.measures[it].role == Role::Reserve { pays_tolls: true })
    }

    /// The list, with each measure followed by the ways to its goals, unless it pays tolls.
    pub fn with_ways(&self, list: &[usize]) -> Vec<usize> {
        if self.rations(list) {
            return list.to_vec();
        }
        let ways = |own| {
            self.measures
                .iter()
                .positions(move |it| matches!(it.role, Role::Way { of, .. } if of == own))
        };
        list.iter().flat_map(|&own| [own].into_iter().chain(ways(own))).collect()
    }

    /// The measures that a goal or a precondition asks to be zero.
    pub fn required(&self) -> impl Iterator<Item = (usize, &Measure)> {
        let measures = self.measures.iter().enumerate();
        measures.filter(|(_, it)| matches!(it.role, Role::Goal | Role::Condition))
    }

    /// The features of the regression of the first step of each schema that lowers each required measure.
    pub fn regressed(
        &self,
        episode: &Episode,
        training: &Training,
    ) -> Result<Vec<Candidate>, Stop> {
        let mut found = Vec::new();
        if !self.has(Family::Regression) {
            return Ok(found);
        }
        let mut regression = Regression::new(self, training, episode);
        let mut falls = Vec::new();
        for (index, _) in self.required() {
            let values = regression.values_of(index)?;
            let times = values.iter().tuple_windows().positions(|(before, after)| after < before);
            falls.extend(times.map(|time| (time, index)));
        }
        falls.sort_unstable();
        let firsts = falls.iter().unique_by(|&&(time, it)| (it, episode.plan[time].action.schema));
        for &(time, measure) in firsts {
            // What went before another goal was met served that one.
            let earlier = falls.iter().map(|fall| fall.0).filter(|&other| other < time);
            let span = earlier.max().map_or(0, |other| other + 1)..time + 1;
            for (manner, surcharge) in MANNERS {
                let chain = regression.of_measure(measure, span.clone(), manner, MOST_ACTIONS)?;
                let own = chain.stages.iter().flat_map(|stage| stage.features(self));
                // Counting the goals that are not ready for a spelt move makes few features, but not plain ones.
                let own = own.filter(|it| {
                    manner.hidden != Hidden::None || matches!(it.form, Form::Holds | Form::Count(_))
                });
                found.extend(own.map(|it| Candidate { surcharge, ..it }));
            }
        }
        Ok(found)
    }

    /// The features of the regression of the first and the last action of each schema that is no move.
    ///
    /// A *chore*, such as unlocking a door, may be needed any number of times for one goal, so no chain from that goal
    /// fits all cases.
    pub fn chores(&self, episode: &Episode, training: &Training) -> Result<Vec<Candidate>, Stop> {
        let mut found = Vec::new();
        if !self.has(Family::Chores) {
            return Ok(found);
        }
        let schema = |time: &usize| episode.plan[*time].action.schema;
        let times = (0..episode.plan.len()).filter(|it| !self.moves.is_main(schema(it)));
        let firsts = times.clone().unique_by(schema);
        let mut regression = Regression::new(self, training, episode);
        for time in firsts.chain(times.rev().unique_by(schema)).unique() {
            for (manner, _) in &MANNERS[..2] {
                let chain = regression.of_action(time, *manner, MOST_FOR_A_CHORE)?;
                let own = chain.stages.iter().flat_map(|stage| stage.features(self));
                found.extend(own.map(|it| Candidate { surcharge: PRICE / 3, ..it }));
            }
        }
        Ok(found)
    }
}
