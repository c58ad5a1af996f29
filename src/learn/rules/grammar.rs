//! Features from the domain's predicates alone: all small conjunctive queries, tested and counted.
//!
//! They are blind guesses, for what the regression of goals does not see, such as what is in the way or
//! what must not be used up. With one literal there is "the number of free hands"; with two, "whether a
//! spanner is where the man is".

use itertools::{Itertools, iproduct};
use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};

use super::candidate::{Candidate, Form, PRICE};
use super::goals::unmet;
use super::helpers::{Helper, add_helpers, is_order};
use super::moves::Move;
use super::query::{Literal, Query, Relation, is_named, variable};
use crate::pddl::{Definition, Domain, PredicateId, Problem, Term, Type};

/// For each piece. Among many guesses some fit the examples by chance, and a feature that speaks of the
/// goal is more likely to be right in other problems.
const SURCHARGE: i64 = PRICE / 4;

/// A piece of a query, over variables of its own: an atom, or the two literals of an unmet goal.
#[derive(Clone)]
pub(super) struct Piece {
    pub query: Query,
    /// By variable. Only variables of one sort are joined.
    pub sorts: Vec<usize>,
    pub name: String,
}

pub(super) struct Grammar {
    /// With the helper predicates after its own.
    pub domain: Domain,
    pub helpers: Vec<Helper>,
    pieces: Vec<Piece>,
    /// By predicate: the sort of each argument.
    sorts: FxHashMap<PredicateId, Vec<usize>>,
    moves: Vec<Move>,
}

pub(super) fn atom(relation: Relation, arity: usize) -> Literal {
    Literal { relation, terms: (0..arity).map(variable).collect(), positive: true }
}

/// The types with which the schemas use each predicate, and the sort of each argument. Arguments that
/// share a parameter anywhere are of one sort, which stands in for types where a domain has none.
fn signatures(domain: &Domain) -> Vec<(PredicateId, Vec<Type>, Vec<usize>)> {
    let named = domain.all_predicates().filter(|&id| is_named(domain, id)).collect_vec();
    let arguments = named
        .iter()
        .flat_map(|&id| (0..domain.predicate(id).parameters.len()).map(move |at| (id, at)));
    let numbers: FxHashMap<_, _> = arguments.zip(0usize..).collect();
    let (mut sorts, mut uses) = (UnionFind::new(numbers.len()), Vec::new());
    for schema in &domain.schemas {
        let mut literals = Literal::conjuncts_of(&schema.precondition, domain);
        literals.extend(schema.changed_atoms().map(|it| Literal::state(it, true)));
        let mut first = FxHashMap::default();
        for (literal, id) in literals.iter().filter_map(|it| Some((it, it.predicate()?))) {
            let declared = &domain.predicate(id).parameters;
            let ty = |(at, term): (usize, &Term)| {
                let number = numbers[&(id, at)];
                sorts.union(*first.entry(*term).or_insert(number), number);
                let parameter =
                    schema.parameters.iter().find(|it| it.term() == *term).map(|it| &it.ty);
                parameter
                    .filter(|ty| domain.types.includes(&declared[at], ty))
                    .unwrap_or(&declared[at])
                    .clone()
            };
            uses.push((id, literal.terms.iter().enumerate().map(ty).collect_vec()));
        }
    }
    let unused = named.iter().filter(|id| !uses.iter().any(|it| it.0 == **id));
    let unused = unused.map(|&id| (id, domain.predicate(id).parameters.clone())).collect_vec();
    let with_sorts = |(id, types): (PredicateId, Vec<Type>)| {
        let sorts = (0..types.len()).map(|at| sorts.find(numbers[&(id, at)])).collect();
        (id, types, sorts)
    };
    uses.into_iter().chain(unused).unique().map(with_sorts).collect()
}

impl Grammar {
    pub fn new(domain: &Domain, problems: &[Problem]) -> Grammar {
        let in_goals = problems.iter().flat_map(|it| Literal::conjuncts_of(&it.goal, domain));
        let in_goals: FxHashSet<_> =
            in_goals.filter(|it| it.positive).map(|it| it.relation).collect();
        let (signatures, mut goals, mut orders) = (signatures(domain), Vec::new(), Vec::new());
        let mut grammar = Grammar {
            domain: domain.clone(),
            helpers: Vec::new(),
            pieces: Vec::new(),
            sorts: signatures.iter().map(|(id, _, sorts)| (*id, sorts.clone())).collect(),
            moves: Move::all_of(domain),
        };
        for (id, types, sorts) in &signatures {
            let (id, predicate) = (*id, domain.predicate(*id));
            if matches!(predicate.definition, Definition::Quantity(_)) {
                continue;
            }
            let variants = || signatures.iter().filter(|it| it.0 == id);
            let special =
                (0..types.len()).filter(|&at| !variants().map(|it| &it.1[at]).all_equal());
            let word =
                special.map(|at| domain.types.show(&types[at])).filter(|it| !it.contains(' '));
            let word = word.chain([predicate.name.clone()]).join("-");
            let piece = |literals, prefix: &str, suffix: &str| Piece {
                query: Query { types: types.clone(), literals },
                sorts: sorts.clone(),
                name: format!("{prefix}{word}{suffix}"),
            };
            let state = atom(Relation::State(id), types.len());
            if in_goals.contains(&state.relation) {
                goals.push(piece(unmet(&state), "unmet-", ""));
                grammar.pieces.push(piece(unmet(&state), "unmet-", ""));
                grammar.pieces.push(piece(
                    vec![atom(Relation::InGoal(id), types.len())],
                    "goal-",
                    "",
                ));
            }
            grammar.pieces.push(piece(vec![state], "", ""));
            if types.len() == 2
                && sorts[0] == sorts[1]
                && domain.types.overlap(&types[0], &types[1])
            {
                grammar.pieces.push(piece(vec![atom(Relation::Closure(id), 2)], "", "-chain"));
                orders.extend(is_order(id, domain, problems).then_some((id, sorts[0])));
            }
        }
        grammar.helpers = add_helpers(&mut grammar.domain, &goals, &orders);
        for helper in &grammar.helpers {
            let literals = vec![atom(Relation::State(helper.id), 1)];
            grammar.sorts.insert(helper.id, vec![helper.sort]);
            grammar.pieces.push(Piece {
                query: Query { types: vec![Type::object()], literals },
                sorts: vec![helper.sort],
                name: helper.word.to_owned(),
            });
        }
        grammar
    }

    #[cfg(test)]
    pub fn drop_helpers(&mut self) {
        self.pieces.retain(|it| {
            self.helpers.iter().all(|helper| it.query.literals[0].predicate() != Some(helper.id))
        });
    }

    /// The features of all queries of exactly so many pieces, or the first so many of those.
    pub fn features(&self, size: usize, most: usize) -> Vec<Candidate> {
        let mut level = self.pieces.clone();
        for _ in 1..size {
            let grown =
                iproduct!(&level, &self.pieces).flat_map(|(query, piece)| self.joins(query, piece));
            level = grown.unique_by(|it| canonical(&it.query)).take(most).collect();
        }
        if size == 1 {
            level.extend(
                self.pieces.iter().filter(|it| it.sorts.len() == 1).filter_map(Piece::negated),
            );
        }
        level.retain(|it| it.query.literals.iter().any(|it| it.is_fluent(&self.domain)));
        let features = level.iter().flat_map(|Piece { query, name, .. }| {
            let all = (0..query.types.len()).collect_vec();
            let counts = all
                .iter()
                .map(|&it| vec![it])
                .chain((size == 1 && all.len() > 1).then(|| all.clone()));
            let counts = counts.rev().map(|free| (Form::Count(free), format!("num-{name}")));
            let test = if all.is_empty() { format!("is-{name}") } else { format!("some-{name}") };
            let forms = [(Form::Holds, test)].into_iter().chain(counts).collect_vec();
            let is_helper = |it: &Helper| query.literals == [atom(Relation::State(it.id), 1)];
            let is_unmet =
                size == 1 && (query.literals.len() == 2 || self.helpers.iter().any(is_helper));
            let surcharge = if is_unmet { -SURCHARGE / 2 } else { SURCHARGE * size as i64 };
            let plain =
                forms.into_iter().map(|(form, name)| Candidate::new(form, query.clone(), name));
            plain.chain(self.ways(query, name)).map(move |it| Candidate { surcharge, ..it })
        });
        features.take(most).collect()
    }

    /// For each position in the query: the fewest moves until the query holds.
    fn ways(&self, query: &Query, name: &str) -> Vec<Candidate> {
        let mut ways = Vec::new();
        for (index, position) in query.literals.iter().enumerate() {
            let rest = query.keeping(|at, _| at != index);
            let is_aimed =
                |it: &Move| rest.literals.iter().any(|own| own.terms.contains(&it.place(position)));
            let moves = self.moves.iter().filter(|it| {
                it.is_main && it.changes(position, query, &self.domain, |_, _| true) && is_aimed(it)
            });
            let kinds = |it: &Move| it.kinds(position, &self.domain);
            for own in moves.clone().map(kinds).unique() {
                let moves = moves.clone().filter(|it| kinds(it) == own).cloned().collect();
                let mut target = rest.clone();
                target.literals.extend(own.into_iter().filter(|it| !rest.literals.contains(it)));
                let form = Form::Distance(moves, position.clone());
                ways.push(Candidate::new(form, target, format!("way-to-{name}")));
            }
        }
        ways
    }

    /// The sort of a variable that is an argument of some predicate.
    fn sort_of(&self, id: usize, query: &Query) -> Option<usize> {
        query.literals.iter().find_map(|literal| {
            let at = literal.terms.iter().position(|&it| it == variable(id))?;
            self.sorts.get(&literal.predicate()?)?.get(at).copied()
        })
    }

    /// The candidate without one of its literals, or with one more piece.
    pub fn neighbours(&self, candidate: &Candidate) -> Vec<Candidate> {
        let (query, name) = (&candidate.query, &candidate.name);
        if matches!(candidate.form, Form::Lacking(_) | Form::Given(..)) {
            return Vec::new();
        }
        let fewer = (0..query.literals.len()).filter(|_| query.literals.len() > 1);
        let fewer = fewer.map(|index| (query.keeping(|at, _| at != index), name.clone()));
        let sorts = (0..query.types.len()).map(|id| self.sort_of(id, query).unwrap_or(usize::MAX));
        let own = Piece { query: query.clone(), sorts: sorts.collect(), name: name.clone() };
        let more = self.pieces.iter().flat_map(|piece| self.joins(&own, piece));
        let neighbour = |(query, name)| Candidate {
            surcharge: candidate.surcharge.max(0) + SURCHARGE,
            ..Candidate::new(candidate.form.clone(), query, name)
        };
        fewer.chain(more.map(|it| (it.query, it.name))).map(neighbour).collect()
    }

    /// The candidate once for each way to ask that its goal's turn has come.
    pub fn settled(&self, candidate: &Candidate) -> Vec<Candidate> {
        let marker = candidate
            .query
            .literals
            .first()
            .filter(|it| matches!(it.relation, Relation::InGoal(_)));
        let roots = marker
            .filter(|_| matches!(candidate.form, Form::Holds | Form::Distance(..)))
            .filter(|_| candidate.sentence.is_some())
            .into_iter()
            .flat_map(Literal::variables);
        let settle = |(root, helper): (usize, &Helper)| {
            let mut settled = candidate.clone();
            settled.query.literals.push(Literal {
                relation: Relation::State(helper.id),
                terms: vec![variable(root)],
                positive: false,
            });
            settled.sentence = settled
                .sentence
                .map(|it| format!("{it} One object of that goal must not be {}.", helper.word));
            settled
        };
        iproduct!(roots, &self.helpers)
            .filter(|(root, helper)| self.sort_of(*root, &candidate.query) == Some(helper.sort))
            .map(settle)
            .collect()
    }

    /// The ways to add a piece, true or false, so that it shares a variable with the query.
    fn joins(&self, query: &Piece, piece: &Piece) -> Vec<Piece> {
        let choices = piece.sorts.iter().zip(&piece.query.types).map(|(sort, ty)| {
            let fits = |&at: &usize| {
                query.sorts[at] == *sort && self.domain.types.overlap(&query.query.types[at], ty)
            };
            (0..query.sorts.len()).filter(fits).map(Some).chain([None]).collect_vec()
        });
        let mut joins = Vec::new();
        for images in choices.multi_cartesian_product() {
            if !images.iter().flatten().all_unique() || images.iter().all(Option::is_none) {
                continue;
            }
            let negated = piece.negated().filter(|_| images.iter().all(Option::is_some));
            for piece in [piece].into_iter().chain(&negated) {
                let mut join =
                    Piece { name: format!("{}-{}", query.name, piece.name), ..query.clone() };
                let mut place = |(at, image): (usize, &Option<usize>)| {
                    let (ty, index) = (&piece.query.types[at], image.unwrap_or(join.sorts.len()));
                    if image.is_none() {
                        join.sorts.push(piece.sorts[at]);
                        join.query.types.push(ty.clone());
                    } else if negated.is_none()
                        && self.domain.types.includes(&join.query.types[index], ty)
                    {
                        join.query.types[index] = ty.clone();
                    }
                    variable(index)
                };
                let terms = images.iter().enumerate().map(&mut place).collect_vec();
                let added = piece
                    .query
                    .literals
                    .iter()
                    .map(|it| it.substituted(|at| terms[at]))
                    .collect_vec();
                let is_old = |it: &Literal| {
                    query
                        .query
                        .literals
                        .iter()
                        .any(|old| (old.relation, &old.terms) == (it.relation, &it.terms))
                };
                if !added.iter().any(is_old) {
                    join.query.literals.extend(added);
                    joins.push(join);
                }
            }
        }
        joins
    }
}

impl Piece {
    fn negated(&self) -> Option<Piece> {
        let [literal] = &self.query.literals[..] else { return None };
        let query =
            Query { types: self.query.types.clone(), literals: vec![literal.clone().negated()] };
        Some(Piece { query, sorts: self.sorts.clone(), name: format!("not-{}", self.name) })
    }
}

/// The same for queries that differ in the order of their literals.
fn canonical(query: &Query) -> Option<String> {
    let orders = query.literals.iter().cloned().permutations(query.literals.len());
    let sorted = orders.filter(|order| order.is_sorted_by_key(|it| (it.relation, it.positive)));
    sorted
        .map(|literals| {
            format!("{:?}", Query { types: query.types.clone(), literals }.renumbered())
        })
        .min()
}
