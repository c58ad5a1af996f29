//! Inequalities between counts: "there are no more loose nuts than usable spanners", or "each truck holds no more
//! packages than there are levels above its capacity".
//!
//! Many are true of the samples by chance. One is taken only if its slack never falls below what it was at the start,
//! for then each single step can be seen to keep it.

use std::rc::Rc;

use itertools::{Itertools, iproduct};

use super::clause::Atom;
use super::relation::{Kind, Relation, Words};
use super::table::Table;
use crate::limits::{Meter, Stop};
use crate::pddl::analysis::SortId;
use crate::pddl::{Formula, ObjectId, Operator, Quantity, Term, VariableId};
use crate::prove::claim::{Claim, Variables, less};

/// The counts on the greater side. A supply is seldom in more stages.
const MOST_TERMS: usize = 3;

/// The objects of a sort for which all atoms have these values. They are variable 0, and their owner is variable 1.
#[derive(Clone)]
struct Set {
    sort: SortId,
    literals: Vec<(bool, Atom)>,
    cost: u32,
}

/// The sizes of all sets in a state, and at the start of its instance.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Row {
    now: Vec<i32>,
    start: Vec<i32>,
}

/// Sets that can be compared: those with no owner, or those whose owners are of one sort.
pub(super) struct Counts {
    owner: Option<SortId>,
    sets: Vec<Set>,
    rows: Vec<Row>,
}

/// The first set is no larger than the others together.
pub(super) struct Inequality {
    sets: Vec<usize>,
    pub cost: u32,
    /// In all rows together. The tightest says the most.
    slack: i64,
}

fn set(relations: &[Relation], literals: &[(bool, usize)]) -> Set {
    let atom = |relation| Atom { relation, terms: [Term::Variable(VariableId(0))][..].into() };
    Set {
        sort: relations[literals[0].1].sorts[0],
        literals: literals.iter().map(|&(value, it)| (value, atom(it))).collect(),
        cost: literals.iter().map(|it| relations[it.1].cost).sum(),
    }
}

fn is_countable(relation: &Relation) -> bool {
    relation.words == Words::Domain
        && matches!(relation.kind, Kind::Atom | Kind::Projection | Kind::Ahead { .. })
}

/// What a fluent relation holds of, and the unmet goals, each also narrowed by a further relation.
fn unowned_sets(claim: &Claim, relations: &[Relation]) -> Vec<Set> {
    let is_plain = |it: &Relation| it.sorts.len() == 1 && (it.is_guard() || is_countable(it));
    let unary = relations.iter().positions(is_plain).collect_vec();
    let mut stems = unary.iter().map(|&it| vec![(true, it)]).collect_vec();
    for (&asked, &holds) in iproduct!(&unary, &unary) {
        if let [Some((a, true)), Some((b, false))] = [asked, holds].map(|it| relations[it].atom())
            && a == b
        {
            stems.push(vec![(true, asked), (false, holds)]);
        }
    }
    for &holds in &unary {
        if relations[holds]
            .atom()
            .is_some_and(|(id, is_asked)| !is_asked && claim.goals.has_formula_on(id))
        {
            stems.push(vec![(false, holds)]);
        }
    }
    let mut sets = stems.iter().map(|it| set(relations, it)).collect_vec();
    for (stem, &further) in iproduct!(&stems, &unary) {
        let (own, other) = (&relations[stem[stem.len() - 1].1], &relations[further]);
        let is_narrowing = matches!(other.kind, Kind::Class | Kind::HasType | Kind::Atom);
        if own.is_fluent && is_narrowing && own.sorts == other.sorts {
            sets.push(set(relations, &[&stem[..], &[(true, further)]].concat()));
        }
    }
    sets
}

fn owned_sets(relations: &[Relation], owner: SortId) -> Vec<Set> {
    let mut sets = Vec::new();
    for ((index, relation), order) in iproduct!(relations.iter().enumerate(), [[0, 1], [1, 0]]) {
        if is_countable(relation) && relation.sorts.len() == 2 && relation.sorts[order[1]] == owner
        {
            let terms = order.iter().map(|&it| Term::Variable(VariableId::new(it))).collect();
            let literals = vec![(true, Atom { relation: index, terms })];
            sets.push(Set { sort: relation.sorts[order[0]], literals, cost: relation.cost });
        }
    }
    sets
}

impl Counts {
    /// Each table comes with that of its initial state.
    pub fn all(
        claim: &Claim,
        relations: &[Relation],
        is_attested: &[bool],
        tables: &[[Rc<Table>; 2]],
    ) -> Vec<Counts> {
        let owners = [None].into_iter().chain(claim.sorts.all().map(Some));
        let counts = |owner: Option<SortId>| {
            let mut sets = owner
                .map_or_else(|| unowned_sets(claim, relations), |it| owned_sets(relations, it));
            sets.retain(|set| set.literals.iter().all(|(_, atom)| is_attested[atom.relation]));
            Counts::new(owner, sets, relations, tables)
        };
        owners.map(counts).collect()
    }

    fn new(
        owner: Option<SortId>,
        mut sets: Vec<Set>,
        relations: &[Relation],
        tables: &[[Rc<Table>; 2]],
    ) -> Counts {
        sets.sort_by_key(|it| it.cost);
        let mut counts = Counts { owner, sets, rows: Vec::new() };
        let rows = tables.iter().flat_map(|pair| {
            let [now, start] = pair.each_ref().map(|it| counts.sizes(relations, it));
            now.into_iter().zip(start).map(|(now, start)| Row { now, start })
        });
        let rows = rows.unique().collect_vec();
        // Of the sets that the samples do not tell apart, the cheapest stays.
        let column = |&at: &usize| rows.iter().map(|row| row.now[at]).collect_vec();
        let kept = (0..counts.sets.len()).unique_by(|at| (counts.sets[*at].sort, column(at)));
        let kept = kept.filter(|at| column(at).iter().any(|&size| size > 0)).collect_vec();
        let narrowed = |sizes: &[i32]| kept.iter().map(|&at| sizes[at]).collect();
        counts.rows = rows
            .iter()
            .map(|it| Row { now: narrowed(&it.now), start: narrowed(&it.start) })
            .collect();
        counts.sets = kept.iter().map(|&at| counts.sets[at].clone()).collect();
        counts
    }

    /// By owner and set.
    fn sizes(&self, relations: &[Relation], table: &Table) -> Vec<Vec<i32>> {
        let ranges = &table.frame.ranges;
        let size = |set: &Set, owner: ObjectId| {
            let is_member = |&&object: &&ObjectId| {
                let mut literals = set.literals.iter();
                literals.all(|(value, it)| it.holds(relations, table, &[object, owner]) == *value)
            };
            ranges[set.sort.index()].iter().filter(is_member).count() as i32
        };
        let owners = self.owner.map_or(&[ObjectId(0)][..], |it| &ranges[it.index()]);
        owners.iter().map(|&owner| self.sets.iter().map(|it| size(it, owner)).collect()).collect()
    }

    /// Those that are false in the state and fit the samples, with the best first.
    pub fn against(
        &self,
        state: &Table,
        relations: &[Relation],
        meter: &Meter,
    ) -> Result<Vec<Inequality>, Stop> {
        let mut found = Vec::new();
        for terms in 1..=MOST_TERMS {
            for sizes in self.sizes(relations, state).into_iter().unique() {
                for small in sizes.iter().positions(|&size| size > 0) {
                    self.extend(&mut vec![small], terms, &sizes, &mut found, meter)?;
                }
            }
            let is_fluent = |&at: &usize| {
                self.sets[at].literals.iter().any(|(_, it)| relations[it.relation].is_fluent)
            };
            found.retain(|it| is_fluent(&it.sets[0]) && it.sets.len() > 1);
            if !found.is_empty() {
                break;
            }
        }
        found.sort_by_key(|it| (it.slack, it.cost));
        Ok(found)
    }

    /// Adds up to so many sets to the greater side. `sizes` are those in the state that must break it.
    fn extend(
        &self,
        sets: &mut Vec<usize>,
        left: usize,
        sizes: &[i32],
        found: &mut Vec<Inequality>,
        meter: &Meter,
    ) -> Result<(), Stop> {
        let slack =
            |sizes: &[i32]| sets[1..].iter().map(|&it| sizes[it]).sum::<i32>() - sizes[sets[0]];
        let is_against =
            |row: &Row| row.now[sets[0]] > 0 && slack(&row.now) < slack(&row.start).max(0);
        let position = self.rows.iter().position(is_against);
        meter.spend(1 + position.unwrap_or(self.rows.len()) as u64)?;
        let Some(row) = position.map(|it| &self.rows[it]) else {
            let cost = sets.iter().map(|&it| self.sets[it].cost).sum();
            let slack = self.rows.iter().map(|row| i64::from(slack(&row.now))).sum();
            found.push(Inequality { sets: sets.clone(), cost, slack });
            return Ok(());
        };
        let (is_short, room) = (slack(&row.now) < 0, -slack(sizes));
        for next in (0..self.sets.len()).filter(|_| left > 0) {
            let helps = row.now[next] > if is_short { 0 } else { row.start[next] };
            if helps && sizes[next] < room && !sets.contains(&next) {
                sets.push(next);
                self.extend(sets, left - 1, sizes, found, meter)?;
                sets.pop();
            }
        }
        Ok(())
    }

    pub fn formula(
        &self,
        inequality: &Inequality,
        claim: &Claim,
        relations: &[Relation],
    ) -> Formula {
        let mut variables = Variables::new();
        // The narrowest type that the atoms give to a variable.
        let type_of = |set: &Set, index: usize| {
            let own = set.literals.iter().filter(|it| it.0).filter_map(|(_, atom)| {
                let (relation, at) =
                    (&relations[atom.relation], atom.variables().position(|it| it == index)?);
                Some(relation.tested_type().unwrap_or(&relation.types[at]).clone())
            });
            own.reduce(|a, b| if claim.domain.types.includes(&a, &b) { b } else { a })
        };
        let owner = type_of(&self.sets[inequality.sets[0]], 1).map(|ty| variables.fresh(&ty));
        let mut count = |at: usize| {
            let set = &self.sets[at];
            let wide = &claim.sorts.types[set.sort.index()];
            let member = variables.fresh(type_of(set, 0).as_ref().unwrap_or(wide));
            let named = [&member].into_iter().chain(&owner).map(|it| it.term()).collect_vec();
            let stated =
                set.literals.iter().filter(|it| relations[it.1.relation].kind != Kind::HasType);
            let literals = stated.map(|(value, atom)| {
                let terms = atom.variables().map(|it| named[it]).collect_vec();
                let formula = relations[atom.relation].formula(&terms, &mut variables);
                if *value { formula } else { !formula }
            });
            let members = Formula::and(literals);
            Quantity::count(vec![member], members)
        };
        let small = count(inequality.sets[0]);
        let mut terms = inequality.sets[1..].iter().copied().sorted().map(count).collect_vec();
        let large = match terms.len() {
            1 => terms.remove(0),
            _ => Quantity::Apply(Operator::Add, terms),
        };
        !Formula::exists(Vec::from_iter(owner), less(large, small))
    }
}
