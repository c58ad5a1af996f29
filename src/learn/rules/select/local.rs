//! Selects a ranking by iterated local search.
//!
//! Its rules terminate anyway. What is left to get right is that each example has a step that some rule allows,
//! and none into a dead end; and, for short plans, that the first such rule wastes no step. Each of those has a
//! price, as has each feature, and the search takes levels out and puts others in while the total falls.
//!
//! In Ferry, `[unmet goals ↓, can debark, loaded]` has no step for an empty ferry at an empty quay. Putting
//! "can board" at the end costs one feature and mends all such examples.

use itertools::Itertools;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::greedy::{Shun, extended};
use super::ranking::{Ranking, faults, features_of, first, is_wrong, steps_of, union};
use crate::learn::rules::draft::{Direction, Level};
use crate::learn::rules::examples::{Column, Example, Movement, Table, Transitions};
use crate::learn::rules::pool::{Form, PRICE};
use crate::limits::{Budget, Stop};
use crate::qnp::Kind;

/// What it costs if the first rule wastes a step in every example. So a plain feature is worth its price if it stops
/// the waste in a sixteenth of the examples.
const PRICE_OF_WASTE: i64 = 16 * PRICE;
/// In few examples, waste is mostly noise, and one wasted step is worth no more than this.
const MOST_FOR_ONE_WASTE: i64 = PRICE * 2 / 5;
/// For a condition, beside the price of its feature.
const PRICE_OF_A_CONDITION: i64 = PRICE / 4;
/// Levels that would pay but for their fatal steps, and for which a condition is then sought.
const RISKY_LEVELS: usize = 6;
/// The features among which a restart picks those that may shorten plans.
const SHORTCUTS: usize = 16;

/// What a selection is after, beside a step in each example and no fatal one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Aim {
    /// Rules that lead to the goal. The planner's steps do, so it pays to allow them.
    Goal,
    /// A wasted step has so many times its usual price.
    ShortPlans { factor: i64 },
}

/// The features to select from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Scope {
    Whole,
    /// Those that follow a goal, and only in its direction.
    TowardsGoals,
}

impl Scope {
    fn admits(self, column: &Column) -> bool {
        !column.is_too_slow && (self == Scope::Whole || column.candidate.follows_a_goal)
    }
}

pub(super) struct Selector<'a> {
    table: &'a Table,
    /// The cheapest column of each behaviour, by rising price.
    columns: Vec<usize>,
    scope: Scope,
    shuns_waste: bool,
    price_of_waste: i64,
    /// For an example in which no rule allows the planner's step.
    price_of_disagreement: i64,
    has_dead_ends: bool,
    most_features: usize,
    budget: &'a Budget,
}

/// An example, as a new level at one place finds it.
struct Open<'s> {
    index: usize,
    example: &'s Example,
    /// The transitions that keep all earlier features.
    kept: Transitions,
    /// Those that earlier rules allow, and the first rule's.
    earlier: Transitions,
    first: Transitions,
    /// Those of each later rule, and of all.
    later: &'s [Transitions],
    all_later: Transitions,
    penalty: i64,
}

impl<'a> Selector<'a> {
    pub fn new(
        table: &'a Table,
        scope: Scope,
        most_features: usize,
        aim: Aim,
        budget: &'a Budget,
    ) -> Selector<'a> {
        let columns = (0..table.columns.len()).filter(|&it| scope.admits(&table.columns[it]));
        let columns = columns.sorted_by_key(|&it| table.columns[it].price());
        let columns = columns
            .unique_by(|&it| (table.columns[it].candidate.kind(), &table.columns[it].movements))
            .collect();
        let price = |is_judged: fn(&&Example) -> bool| {
            let judged = table.examples.iter().filter(is_judged).count().max(1);
            (PRICE_OF_WASTE / judged as i64).min(MOST_FOR_ONE_WASTE)
        };
        let (factor, price_of_disagreement) = match aim {
            Aim::Goal => (1, price(|it| !it.is_exact)),
            Aim::ShortPlans { factor } => (factor, 0),
        };
        Selector {
            table,
            columns,
            scope,
            shuns_waste: factor > 1,
            price_of_waste: factor * price(|it| it.wasteful != 0),
            price_of_disagreement,
            has_dead_ends: table.examples.iter().any(|it| it.fatal != 0),
            most_features,
            budget,
        }
    }

    #[inline]
    fn penalty(&self, example: &Example, allowed: Transitions, first: Transitions) -> i64 {
        let halves =
            i64::from(first & example.wasteful != 0) + i64::from(first & !example.wasteful == 0);
        i64::from(is_wrong(example, allowed)) * example.weight
            + halves * self.price_of_waste / 2
            + i64::from(!example.is_exact && allowed & example.advised == 0)
                * self.price_of_disagreement
    }

    /// Those in which a rule may move a feature.
    fn directions(&self, column: usize) -> &'static [Direction] {
        let candidate = &self.table.columns[column].candidate;
        match (candidate.kind(), self.scope) {
            (Kind::Numeric, _) => &[Direction::Down],
            (Kind::Boolean, Scope::TowardsGoals) if !matches!(candidate.form, Form::Given(..)) => {
                &[Direction::Up]
            }
            (Kind::Boolean, _) => &[Direction::Down, Direction::Up],
        }
    }

    fn price_of(&self, column: usize) -> i64 {
        self.table.columns[column].price()
    }

    fn steps(&self, ranking: &[Level]) -> Vec<Vec<Transitions>> {
        (0..self.table.examples.len()).map(|index| steps_of(ranking, self.table, index)).collect()
    }

    /// Lower is better.
    pub fn cost(&self, ranking: &[Level]) -> i64 {
        let features: i64 = features_of(ranking).into_iter().map(|it| self.price_of(it)).sum();
        let conditions = ranking.iter().map(|level| level.conditions.len() as i64).sum::<i64>();
        let examples = self.table.examples.iter().zip(self.steps(ranking));
        let penalties =
            examples.map(|(example, steps)| self.penalty(example, union(&steps), first(steps)));
        features + PRICE_OF_A_CONDITION * conditions + penalties.sum::<i64>()
    }

    /// The best ranking that descents find: from this one, from none, from two that are built from the top,
    /// and from so many random parts of the best.
    pub fn select(&self, start: &[Level], restarts: usize, seed: u64) -> Result<Ranking, Stop> {
        let usable = |level: &&Level| {
            let mut columns = features_of(std::slice::from_ref(level))
                .into_iter()
                .map(|it| &self.table.columns[it]);
            columns.all(|it| self.scope.admits(it))
                && (level.direction == Direction::Keep
                    || self.directions(level.feature).contains(&level.direction))
        };
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        // Without blind features and counts of stages, a descent cannot settle on one that only fits by chance.
        let is_plain = |&column: &usize| self.table.columns[column].candidate.follows_a_goal;
        let (plain, others): (Vec<_>, Vec<_>) = self.columns.iter().copied().partition(is_plain);
        let others: FxHashSet<_> = others.into_iter().collect();
        let build = |top: &[Level], columns: &[usize], random: &mut ChaCha8Rng| {
            let levels = columns.iter().flat_map(|&feature| {
                let level = move |&direction| Level::new(feature, direction);
                self.directions(feature).iter().map(level)
            });
            let shun = if self.shuns_waste { Shun::Waste } else { Shun::DeadEnds };
            extended(
                top.to_vec(),
                &levels.collect_vec(),
                self.table,
                (self.most_features, shun),
                random,
            )
        };
        let own = start.iter().filter(usable).cloned().collect_vec();
        let mut starts = vec![
            (own, FxHashSet::default()),
            Default::default(),
            (build(&[], &plain, &mut random), others),
            (build(&[], &self.columns, &mut random), FxHashSet::default()),
        ];
        let mut best = (i64::MAX, Ranking::new());
        for _ in 0..=restarts / 2 {
            let found = starts.into_par_iter().map(|(start, banned)| {
                let mut ranking = self.descend(start, &banned)?;
                if !banned.is_empty() {
                    ranking = self.descend(ranking, &FxHashSet::default())?;
                }
                Ok((self.cost(&ranking), ranking))
            });
            let found: Vec<_> = found.collect::<Result<_, Stop>>()?;
            best = [best].into_iter().chain(found).min_by_key(|it| it.0).unwrap_or_default();
            let mut part = || {
                let share = random.random_range(0.15..0.6);
                let (gone, kept): (Vec<_>, Vec<_>) =
                    best.1.iter().cloned().partition(|_| random.random_bool(share));
                (kept, gone.iter().map(|level| level.feature).collect())
            };
            starts = vec![part(), part()];
            if self.shuns_waste {
                starts[1] = (self.with_shortcuts(&best.1, &mut random), FxHashSet::default());
                starts.push((build(&[], &self.columns, &mut random), FxHashSet::default()));
            } else if !faults(&best.1, self.table).is_empty() {
                let top = &best.1[..random.random_range(0..=best.1.len() / 2)];
                let columns = if random.random() { &plain } else { &self.columns };
                starts[1] = (build(top, columns, &mut random), FxHashSet::default());
            }
        }
        Ok(best.1)
    }

    /// With a few more levels that make a good step where the ranking wastes one. Such levels may pay only
    /// together, as making all sandwiches first pays only if all are then loaded.
    fn with_shortcuts(&self, ranking: &[Level], random: &mut impl Rng) -> Ranking {
        let examples = self.table.examples.iter().zip(self.steps(ranking)).enumerate();
        let wasted = examples
            .filter(|(_, (example, steps))| first(steps.iter().copied()) & example.wasteful != 0);
        let wasted = wasted.map(|(index, (example, _))| (index, example.wasteful)).collect_vec();
        let saves = |column: &usize| {
            let falls = |&&(index, wasteful): &&(usize, Transitions)| {
                let falls = self.table.columns[*column].movements[index].falls;
                falls != 0 && falls & wasteful == 0
            };
            wasted.iter().filter(falls).count() as i64 * PRICE * PRICE
                / self.price_of(*column).pow(2)
        };
        let unranked = self
            .columns
            .iter()
            .copied()
            .filter(|&it| ranking.iter().all(|level| level.feature != it));
        let shortcuts =
            unranked.sorted_by_cached_key(|it| -saves(it)).take(SHORTCUTS).collect_vec();
        let room = self.most_features.saturating_sub(features_of(ranking).len());
        let (mut longer, count) = (ranking.to_vec(), random.random_range(2..=4).min(room));
        let chosen = shortcuts.choose_multiple(random, count).copied().collect_vec();
        // They save a step only by going before the rule that wastes it.
        let place = random.random_range(0..=ranking.len() / 2);
        longer.splice(
            place..place,
            chosen.into_iter().map(|feature| Level {
                feature,
                direction: Direction::Down,
                conditions: Vec::new(),
            }),
        );
        longer
    }

    /// Changes one level at a time while that pays. Banned columns are not inserted.
    fn descend(&self, mut ranking: Ranking, banned: &FxHashSet<usize>) -> Result<Ranking, Stop> {
        let (mut cost, mut turn, mut idle) = (self.cost(&ranking), 0, 0);
        while idle <= ranking.len() {
            self.budget.check()?;
            // A turn takes one level out, or the last turn none, and then puts the best one in.
            let mut bases = vec![ranking.clone()];
            if let Some(level) = ranking.get(turn) {
                bases[0].remove(turn);
                for condition in 0..level.conditions.len() {
                    bases.push(ranking.clone());
                    bases[condition + 1][turn].conditions.remove(condition);
                }
            }
            let mut options = self.with_level(&bases[0], cost, banned);
            let conditioned = bases[1..].iter().chain([&ranking]).filter(|_| turn < ranking.len());
            options.extend(conditioned.map(|base| self.with_condition(base, turn, cost)));
            let options = options.into_iter().flatten().chain(bases).map(|it| (self.cost(&it), it));
            match options.min_by_key(|it| it.0).filter(|it| it.0 < cost) {
                Some(better) => ((cost, ranking), idle) = (better, 0),
                None => (idle, turn) = (idle + 1, turn + 1),
            }
            // Growth goes on at once where it has paid.
            turn = if idle == 0 && turn + 1 >= ranking.len() {
                ranking.len()
            } else {
                turn % (ranking.len() + 1)
            };
        }
        Ok(ranking)
    }

    /// What a column adds to the price of a ranking with these features, if there is room for it.
    fn added_price(&self, column: usize, used: &[usize]) -> Option<i64> {
        if used.contains(&column) {
            Some(0)
        } else {
            (used.len() < self.most_features).then(|| self.price_of(column))
        }
    }

    /// The rankings with the best further level that cost less than the bound: as it is, and with a condition.
    fn with_level(
        &self,
        ranking: &[Level],
        bound: i64,
        banned: &FxHashSet<usize>,
    ) -> Vec<Option<Ranking>> {
        let (steps, used) = (self.steps(ranking), features_of(ranking));
        let allowed = self.columns.iter().copied().filter(|it| !banned.contains(it)).collect_vec();
        let mut kept = self.table.examples.iter().map(Example::all).collect_vec();
        let room = bound - self.cost(ranking);
        // Each list has changes of the cost with their places and levels, the best first.
        let mut lists = [(1, false, Vec::new()), (RISKY_LEVELS, true, Vec::new())];
        for place in 0..=ranking.len() {
            let open = self.open(&steps, &kept, place);
            for &feature in &allowed {
                let is_ranked = ranking.iter().any(|level| level.feature == feature);
                let Some(price) = self.added_price(feature, &used).filter(|_| !is_ranked) else {
                    continue;
                };
                let column = &self.table.columns[feature];
                let keep = self.has_dead_ends.then_some(Direction::Keep);
                for direction in self.directions(feature).iter().copied().chain(keep) {
                    for (most, is_risky, best) in &mut lists {
                        let (is_risky, least) =
                            (*is_risky, best.get(*most - 1).map_or(room, |it: &(i64, _, _)| it.0));
                        if is_risky
                            && !(self.has_dead_ends
                                && self.is_risky(&open.0, &column.movements, direction))
                        {
                            continue;
                        }
                        if let Some(change) = self.change(
                            &open,
                            &column.movements,
                            (direction, is_risky),
                            least - price,
                        ) {
                            let at = best.partition_point(|it| it.0 <= price + change);
                            best.insert(
                                at,
                                (price + change, place, Level::new(feature, direction)),
                            );
                            best.truncate(*most);
                        }
                    }
                }
            }
            let movements = ranking
                .get(place)
                .map_or(&[][..], |level| &self.table.columns[level.feature].movements);
            kept.iter_mut().zip(movements).for_each(|(kept, movement)| *kept &= movement.stays);
        }
        let insert = |is_risky, (_, place, level): (i64, usize, Level)| {
            let longer = [&ranking[..place], &[level], &ranking[place..]].concat();
            if is_risky { self.with_condition(&longer, place, bound) } else { Some(longer) }
        };
        let lists = lists.into_iter();
        lists
            .flat_map(|(_, is_risky, best)| best.into_iter().map(move |it| insert(is_risky, it)))
            .collect()
    }

    fn is_risky(&self, open: &[Open], movements: &[Movement], direction: Direction) -> bool {
        open.iter().any(|it| it.kept & it.example.fatal & direction.of(&movements[it.index]) != 0)
    }

    /// The examples that a level at this place can change, those with the highest penalty first.
    fn open<'s>(
        &'s self,
        steps: &'s [Vec<Transitions>],
        kept: &[Transitions],
        place: usize,
    ) -> (Vec<Open<'s>>, i64) {
        let open = self.table.examples.iter().zip(steps).enumerate().filter_map(
            |(index, (example, steps))| {
                let (before, later) = steps.split_at(place);
                let (kept, earlier) = (kept[index], union(before));
                let penalty = self.penalty(example, union(steps), first(steps.iter().copied()));
                let may_agree = !example.is_exact && kept & example.advised != 0;
                let is_open = kept != 0 && (earlier == 0 || may_agree || kept & example.fatal != 0);
                is_open.then(|| Open {
                    index,
                    example,
                    kept,
                    earlier,
                    first: first(before.iter().copied()),
                    later,
                    all_later: union(later),
                    penalty,
                })
            },
        );
        let open = open.sorted_by_key(|it| -it.penalty).collect_vec();
        let total = open.iter().map(|it| it.penalty).sum();
        (open, total)
    }

    /// How a new level changes the penalties, if that is below the bound. If it is to get a condition,
    /// that is taken to keep it from just the examples where it would be fatal.
    #[inline]
    fn change(
        &self,
        (open, total): &(Vec<Open>, i64),
        movements: &[Movement],
        (direction, has_condition): (Direction, bool),
        bound: i64,
    ) -> Option<i64> {
        // It starts from the most that can be won.
        let mut change = -total;
        for example in open {
            if change >= bound {
                return None;
            }
            let movement = &movements[example.index];
            let own = example.kept & direction.of(movement);
            let own = if has_condition && own & example.example.fatal != 0 { 0 } else { own };
            let later = example.later.iter().map(|steps| steps & movement.stays);
            let first = first([example.first, own].into_iter().chain(later));
            let allowed = example.earlier | own | example.all_later & movement.stays;
            change += self.penalty(example.example, allowed, first);
        }
        (change < bound).then_some(change)
    }

    /// The ranking with the best further condition on one rule, if that costs less than the bound.
    fn with_condition(&self, ranking: &[Level], place: usize, bound: i64) -> Option<Ranking> {
        let (steps, used) = (self.steps(ranking), features_of(ranking));
        // By example: how its penalty changes if the rule does not apply there.
        let changes = self.table.examples.iter().zip(steps).enumerate().filter_map(
            |(index, (example, mut steps))| {
                let before = self.penalty(example, union(&steps), first(steps.iter().copied()));
                steps[place] = 0;
                Some((index, self.penalty(example, union(&steps), first(steps)) - before))
                    .filter(|it| it.1 != 0)
            },
        );
        let (changes, base) = (changes.collect_vec(), self.cost(ranking) + PRICE_OF_A_CONDITION);
        if base + changes.iter().map(|it| it.1.min(0)).sum::<i64>() >= bound {
            return None;
        }
        let others =
            self.columns.iter().chain(&used).filter(|&&column| column != ranking[place].feature);
        let options = others.cartesian_product([false, true]).filter_map(|(&column, value)| {
            let movements = &self.table.columns[column].movements;
            let change: i64 = changes
                .iter()
                .filter(|it| movements[it.0].is_positive != value)
                .map(|it| it.1)
                .sum();
            Some((base + self.added_price(column, &used)? + change, column, value))
        });
        let (_, column, value) = options.min_by_key(|it| it.0).filter(|it| it.0 < bound)?;
        let mut ranking = ranking.to_vec();
        ranking[place].conditions.push((column, value));
        Some(ranking)
    }
}
