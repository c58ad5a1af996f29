//! The cheapest clause that is false in a given state and true in a set of others.
//!
//! Fix objects for the variables in the given state, and each atom has a value: that is a *row*. A
//! clause that is false there takes each of its atoms with the other value, so it must meet every row
//! of the other states in an atom where the two differ. That is a small hitting-set problem. Rows are
//! collected lazily, from the states that falsify the clauses tried so far.

use std::rc::Rc;

use fixedbitset::FixedBitSet;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::clause::{Atom, Clause};
use super::relation::{Kind, Relation};
use super::table::Table;
use super::vocabulary::MOST_VARIABLES;
use crate::limits::{Meter, Stop};
use crate::pddl::analysis::{NewVariables, Place, SortId, Terms};
use crate::pddl::{ObjectId, Term, Tuple, Type};
use crate::prove::claim::Claim;

/// What a clause costs beyond its relations. A variable costs 1.
///
/// One about a parameter or a constant is likelier to be chance than the same about every object.
const NAME_COST: u32 = 2;
/// Asking for a further object may only push a counterexample beyond the sizes that are searched.
const EXISTENCE_COST: u32 = 1;
/// No step tests a clause that no action can change, so it has far less evidence.
const STATIC_COST: u32 = 2;
/// Literals about different objects meet mostly by chance. Each further group of them costs this, and so
/// does a loose variable. Predicates that have nothing to do with each other cost twice as much.
const GROUP_COST: u32 = 2;

/// A clause is likely to be chance if few instances need one of its literals. So many should, or one in so many, and each
/// that is missing has this cost.
const MOST_WITNESSES: usize = 4;
const INSTANCES_FOR_A_WITNESS: usize = 8;
const EVIDENCE_COST: u32 = 2;

/// The sorts of some variables, and all atoms over them.
pub(super) struct Signature {
    sorts: Vec<SortId>,
    atoms: Vec<Atom>,
}

/// Sampled states, and what is known of them.
#[derive(Default)]
pub(super) struct Pool {
    pub tables: Vec<Rc<Table>>,
    /// By the position of the signature.
    rows: FxHashMap<usize, Vec<FixedBitSet>>,
    true_clauses: FxHashSet<Clause>,
}

pub(super) struct Request<'a> {
    pub relations: &'a [Relation],
    pub signatures: &'a [Signature],
    pub meter: &'a Meter<'a>,
    pub state: &'a Table,
    /// By object of that state.
    pub sorts: &'a [Option<SortId>],
    /// Whether each variable starts with the kind of its object, at no cost in literals.
    pub is_guarded: bool,
    pub most_literals: usize,
    pub most_cost: u32,
    pub may_use: &'a dyn Fn(usize) -> bool,
    pub accepts: &'a dyn Fn(&Clause) -> bool,
}

pub(super) fn signatures(claim: &Claim, relations: &[Relation]) -> Vec<Signature> {
    let signature = |sorts: Vec<SortId>| {
        let (terms, mut atoms) = (terms(claim, &sorts), Vec::new());
        for (index, relation) in relations.iter().enumerate() {
            let all =
                terms.argument_lists(&relation.sorts, &relation.types, NewVariables::Forbidden);
            let all = all.filter(|terms| !relation.is_equality() || terms[0] < terms[1]);
            atoms.extend(all.map(|terms| Atom { relation: index, terms: terms.into() }));
        }
        Signature { sorts, atoms }
    };
    let lists =
        (0..=MOST_VARIABLES).map(|count| claim.sorts.all().combinations_with_replacement(count));
    lists.flatten().map(signature).collect()
}

/// Variables of these sorts, the parameters and the constants.
fn terms<'a>(claim: &Claim<'a>, variables: &[SortId]) -> Terms<'a> {
    let mut terms = Terms::new(&claim.domain.types);
    for &sort in variables {
        terms.add_variable(Some(sort), Type::object());
    }
    for ((_, ty), index) in claim.abstraction.parameters.iter().zip(0..) {
        terms.add_name(Term::Parameter(index), claim.sorts.at(Place::Parameter(index)), ty.clone());
    }
    for (constant, id) in claim.domain.constants.list.iter().zip((0..).map(ObjectId)) {
        terms.add_name(Term::Object(id), claim.sorts.at(Place::Constant(id)), constant.ty.clone());
    }
    terms
}

impl Signature {
    fn row(&self, relations: &[Relation], table: &Table, values: &[ObjectId]) -> FixedBitSet {
        let mut row = FixedBitSet::with_capacity(self.atoms.len());
        row.extend(self.atoms.iter().positions(|atom| atom.holds(relations, table, values)));
        row
    }
}

impl Pool {
    /// `best` gets the clause with its cost, and keeps the best so far if the meter runs out.
    pub fn separate(
        &mut self,
        request: &Request,
        best: &mut Option<(u32, Clause)>,
    ) -> Result<(), Stop> {
        for (index, signature) in request.signatures.iter().enumerate() {
            let ranges = signature.sorts.iter().map(|&sort| {
                let range = request.state.frame.ranges[sort.index()].iter().copied();
                range.filter(move |it| request.sorts[it.index()] == Some(sort))
            });
            // Where two variables name one object, a clause with one variable less does as well.
            let values = ranges.multi_cartesian_product().filter(|it| it.iter().all_unique());
            let row = |values: Vec<_>| signature.row(request.relations, request.state, &values);
            for row in values.map(row).unique() {
                request.meter.spend(signature.atoms.len() as u64)?;
                let costs = signature.atoms.iter().enumerate();
                let costs = costs.map(|(at, atom)| cost(request, atom, !row[at])).collect_vec();
                let mut usable = FixedBitSet::with_capacity(costs.len());
                usable.extend(costs.iter().positions(Option::is_some));
                let costs = costs.into_iter().map(Option::unwrap_or_default).collect();
                let is_guard = |&at: &usize| {
                    let atom = &signature.atoms[at];
                    request.relations[atom.relation].is_guard() && atom.variables().count() == 1
                };
                let chosen =
                    row.ones().filter(|it| request.is_guarded && is_guard(it)).collect_vec();
                chosen.iter().for_each(|&it| usable.remove(it));
                let (pool, guards, best) = (&mut *self, chosen.len(), &mut *best);
                let mut search = Search { pool, request, index, row, costs, chosen, guards, best };
                search.extend(usable, signature.sorts.len() as u32, &[], 0)?;
            }
        }
        Ok(())
    }

    fn instances(&self) -> usize {
        self.tables.iter().dedup_by(|a, b| Rc::ptr_eq(&a.frame, &b.frame)).count()
    }

    /// The instances with a state in which the clause is false, up to so many.
    fn witnesses(&self, request: &Request, clause: &Clause, most: usize) -> Result<usize, Stop> {
        let mut found = 0;
        for tables in self.tables.chunk_by(|a, b| Rc::ptr_eq(&a.frame, &b.frame)) {
            if found == most {
                break;
            }
            let tables = if clause.is_static(request.relations) { &tables[..1] } else { tables };
            request.meter.spend(20 * tables.len() as u64)?;
            found += usize::from(
                tables.iter().any(|it| clause.falsify(request.relations, it, &mut Tuple::new())),
            );
        }
        Ok(found)
    }

    /// Whether the clause holds in all states. If not, a row shows it from now on.
    fn confirm(&mut self, request: &Request, index: usize, clause: &Clause) -> Result<bool, Stop> {
        let normal = clause.normalised(request.relations);
        if self.true_clauses.contains(&normal) {
            return Ok(true);
        }
        let is_static = clause.is_static(request.relations);
        let is_alike = |a: &&Rc<Table>, b: &&Rc<Table>| is_static && Rc::ptr_eq(&a.frame, &b.frame);
        for table in self.tables.iter().dedup_by(is_alike) {
            let mut values = Tuple::new();
            request.meter.spend(20)?;
            if clause.falsify(request.relations, table, &mut values) {
                let row = request.signatures[index].row(request.relations, table, &values);
                self.rows.entry(index).or_default().push(row);
                return Ok(false);
            }
        }
        Ok(self.true_clauses.insert(normal))
    }
}

fn cost(request: &Request, atom: &Atom, positive: bool) -> Option<u32> {
    let (relation, variables) = (&request.relations[atom.relation], atom.variables().count());
    // That is the same clause with the name in the variable's place.
    let is_substitution = relation.is_equality() && !positive && variables > 0;
    let names = (atom.terms.len() - variables) as u32;
    let asks = u32::from(positive && relation.kind == Kind::Projection);
    let cost = relation.cost + NAME_COST * names + EXISTENCE_COST * asks;
    let is_needless = is_substitution || (relation.kind == Kind::Join && !positive);
    ((request.may_use)(atom.relation) && !is_needless).then_some(cost)
}

struct Search<'a> {
    pool: &'a mut Pool,
    request: &'a Request<'a>,
    index: usize,
    row: FixedBitSet,
    costs: Vec<u32>,
    chosen: Vec<usize>,
    /// The first so many of the chosen atoms say what kind of object each variable is. They do not count as literals,
    /// and are dropped from a true clause as far as it stays true.
    guards: usize,
    best: &'a mut Option<(u32, Clause)>,
}

impl Search<'_> {
    fn is_better(&self, cost: u32) -> bool {
        self.best.as_ref().map_or(cost <= self.request.most_cost, |best| cost < best.0)
    }

    fn clause(&self, atoms: impl Iterator<Item = usize>) -> Clause {
        let signature = &self.request.signatures[self.index];
        let literals = atoms.map(|at| (!self.row[at], signature.atoms[at].clone()));
        Clause { sorts: signature.sorts.clone(), literals: literals.collect() }
    }

    /// `unmet` holds the rows, among the first `seen`, that the atoms chosen before the last did not meet.
    fn extend(
        &mut self,
        mut usable: FixedBitSet,
        cost: u32,
        unmet: &[usize],
        seen: usize,
    ) -> Result<(), Stop> {
        let rows = self.pool.rows.entry(self.index).or_default();
        let is_unmet = |&at: &usize| self.chosen.iter().all(|&it| rows[at][it] == self.row[it]);
        let unmet = unmet.iter().copied().chain(seen..rows.len()).filter(is_unmet).collect_vec();
        let (seen, left) =
            (rows.len(), self.request.most_literals + self.guards - self.chosen.len());
        self.request.meter.spend(4 + unmet.len() as u64)?;
        if unmet.is_empty() {
            let clause = self.clause(self.chosen.iter().copied());
            return match self.pool.confirm(self.request, self.index, &clause)? {
                true => self.offer(cost),
                false => self.extend(usable, cost, &[], seen),
            };
        }
        let differing = |&at: &usize| {
            let mut atoms = &rows[at] ^ &self.row;
            atoms.intersect_with(&usable);
            atoms
        };
        let options = match left {
            0 => None,
            1 => unmet.iter().map(differing).reduce(|a, b| &a & &b),
            _ => unmet.iter().map(differing).min_by_key(|it| it.count_ones(..)),
        };
        for atom in options.unwrap_or_default().ones().sorted_by_key(|&it| self.costs[it]) {
            if !self.is_better(cost + self.costs[atom]) {
                break;
            }
            usable.remove(atom);
            self.chosen.push(atom);
            self.extend(usable.clone(), cost + self.costs[atom], &unmet, seen)?;
            self.chosen.pop();
        }
        Ok(())
    }

    /// A clause that the samples would bear out without one of its parts is no better than that part, if that may be had.
    fn offer(&mut self, mut cost: u32) -> Result<(), Stop> {
        let Request { relations, accepts, .. } = self.request;
        let mut chosen = self.chosen.clone();
        for &guard in self.chosen[..self.guards].iter().rev() {
            let rest = chosen.iter().copied().filter(|&it| it != guard).collect_vec();
            match self.pool.confirm(self.request, self.index, &self.clause(rest.iter().copied()))? {
                true => chosen = rest,
                false => cost += self.costs[guard],
            }
        }
        let clause = self.clause(chosen.iter().copied());
        let atoms = || clause.literals.iter().map(|it| &it.1);
        let by_terms = clause.groups(|a, b| a.terms.iter().any(|it| b.terms.contains(it)));
        let is_named = |it: &(bool, Atom)| {
            !matches!(relations[it.1.relation].kind, Kind::HasType | Kind::Equal)
        };
        let named = Clause {
            sorts: Vec::new(),
            literals: clause.literals.iter().filter(|it| is_named(it)).cloned().collect(),
        };
        let by_predicates =
            named.groups(|a, b| relations[a.relation].is_related_to(&relations[b.relation]));
        let apart = by_terms.saturating_sub(1)
            + 2 * by_predicates.saturating_sub(1)
            + clause.loose_variables(relations);
        let cost = cost
            + GROUP_COST * apart as u32
            + if clause.is_static(relations) { STATIC_COST } else { 0 };
        let normal = clause.normalised(relations);
        let variables = atoms().flat_map(Atom::variables).unique().count();
        if !self.is_better(cost) || variables < clause.sorts.len() || !accepts(&normal) {
            return Ok(());
        }
        let wanted = (self.pool.instances() / INSTANCES_FOR_A_WITNESS).min(MOST_WITNESSES);
        let mut least = wanted;
        for &needless in &self.chosen[self.guards..] {
            let part = self.clause(chosen.iter().copied().filter(|&it| it != needless));
            if !self.pool.confirm(self.request, self.index, &part)? {
                least = least.min(self.pool.witnesses(self.request, &part, wanted)?);
            } else if accepts(&part.tidied(relations)) {
                return Ok(());
            }
        }
        let cost = cost + EVIDENCE_COST * (wanted - least) as u32;
        if self.is_better(cost) {
            *self.best = Some((cost, normal));
        }
        Ok(())
    }
}
