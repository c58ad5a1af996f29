//! Features from the domain's predicates alone: all small conjunctive queries, tested and counted.
//!
//! They are blind guesses, for what the regression of goals does not see, such as what is in the way or
//! what must not be used up. With one literal there is "the number of free hands"; with two, "whether a
//! spanner is where the man is".

use itertools::{Itertools, iproduct};

use super::amounts::{Amounts, word_for};
use super::measures::unmet;
use super::moves::{Move, Moves};
use super::normal::{NormalForm, atom};
use super::waiting::{self, Waiting};
use super::{Candidate, Form, PRICE, Vocabulary};
use crate::learn::rules::examples::Training;
use crate::pddl::analysis::{Inequality, Join, Literal, Place, Query, Relation, Sorts, variable};
use crate::pddl::{Definition, Domain, PredicateId, Term, Type};

/// For each piece. Among many guesses some fit the examples by chance, and a feature that speaks of the
/// goal is more likely to be right in other problems.
const SURCHARGE: i64 = PRICE / 4;

/// A piece of a query, over variables of its own: an atom, or the two literals of an unmet goal.
#[derive(Clone)]
struct Piece {
    query: Query,
    name: String,
}

pub(in crate::learn) struct Grammar {
    domain: Domain,
    /// The helpers that say that an object's turn has not come.
    waiting: Vec<Waiting>,
    pieces: Vec<Piece>,
    /// Only variables of one sort are joined.
    sorts: Sorts,
    moves: Vec<Move>,
    amounts: Amounts,
}

/// Types with which a schema uses a predicate.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Signature {
    predicate: PredicateId,
    types: Vec<Type>,
}

/// A predicate that no schema uses has its declared types.
fn signatures(domain: &Domain) -> Vec<Signature> {
    let mut signatures = Vec::new();
    for schema in &domain.schemas {
        for literal in Literal::of_schema(schema, domain) {
            let Some(predicate) = literal.predicate() else { continue };
            let narrowed = |(term, declared): (&Term, &Type)| {
                let own = schema.parameters.iter().find(|it| it.term() == *term).map(|it| &it.ty);
                own.filter(|ty| domain.types.includes(declared, ty)).unwrap_or(declared).clone()
            };
            let arguments = literal.terms.iter().zip(&domain.predicate(predicate).parameters);
            signatures.push(Signature { predicate, types: arguments.map(narrowed).collect() });
        }
    }
    for predicate in domain.all_predicates().filter(|&id| domain.is_nameable(id)) {
        if signatures.iter().all(|it| it.predicate != predicate) {
            let types = domain.predicate(predicate).parameters.clone();
            signatures.push(Signature { predicate, types });
        }
    }
    signatures.into_iter().unique().collect()
}

impl Grammar {
    pub(super) fn new(
        vocabulary: &mut Vocabulary,
        normal: &NormalForm,
        moves: &Moves,
        amounts: Amounts,
        training: &Training,
        has_waiting: bool,
    ) -> Grammar {
        let (domain, problems) = (&vocabulary.domain.clone(), &training.problems);
        let listed = problems.iter().flat_map(|it| Literal::conjuncts_of(&it.goal, domain));
        let listed = listed.filter(|it| it.positive).filter_map(|it| it.predicate());
        let (listed, signatures) = (listed.sorted().dedup().collect_vec(), signatures(domain));
        let sorts = Sorts::by_role(domain, normal.groups(vocabulary));
        let helpers = match has_waiting {
            true => waiting::add_helpers(vocabulary, &listed, &sorts, problems),
            false => Vec::new(),
        };
        let mut grammar = Grammar {
            domain: vocabulary.domain.clone(),
            waiting: helpers,
            pieces: Vec::new(),
            sorts,
            moves: moves.all.clone(),
            amounts,
        };
        for Signature { predicate: id, types } in &signatures {
            let (id, predicate) = (*id, domain.predicate(*id));
            let Some(sorts) = grammar.sorts.of_predicate(id, domain) else { continue };
            if matches!(predicate.definition, Definition::Quantity(_)) || domain.is_function(id) {
                continue;
            }
            let variants = || signatures.iter().filter(|it| it.predicate == id);
            let special =
                (0..types.len()).filter(|&at| !variants().map(|it| &it.types[at]).all_equal());
            let word =
                special.map(|at| domain.types.show(&types[at])).filter(|it| !it.contains(' '));
            let word = word.chain([predicate.name.clone()]).join("-");
            let piece = |literals, prefix: &str, suffix: &str| Piece {
                query: Query { types: types.clone(), literals },
                name: format!("{prefix}{word}{suffix}"),
            };
            let state = atom(Relation::State(id), types.len());
            if listed.contains(&id) {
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
            }
        }
        let conditions = normal.actions.iter().map(|it| &it.precondition);
        let comparisons = conditions.flat_map(|query| {
            let own = query.literals.iter().filter(|it| it.is_fluent(domain));
            own.filter_map(|it| {
                Some((Inequality::of(it)?, query.keeping(|_, other| other == it).renumbered()))
            })
        });
        for (inequality, query) in comparisons.unique_by(|it| it.1.clone()) {
            grammar
                .pieces
                .push(Piece { query, name: format!("{}-suffices", word_for(&inequality, domain)) });
        }
        for helper in &grammar.waiting {
            let literals = vec![atom(Relation::State(helper.id), 1)];
            grammar.sorts.assign(Place::Position(helper.id, 0), helper.sort);
            grammar.pieces.push(Piece {
                query: Query { types: vec![Type::object()], literals },
                name: helper.word.clone(),
            });
        }
        grammar
    }

    /// The helpers that hold of objects which can be taken out of the way.
    pub(super) fn obstacles(&self) -> impl Iterator<Item = PredicateId> {
        self.waiting.iter().filter(|it| it.is_obstacle).map(|it| it.id)
    }

    /// The features of all queries of exactly so many pieces, or the first so many of those.
    pub fn features(&self, size: usize, most: usize) -> Vec<Candidate> {
        let mut level = self.pieces.clone();
        for _ in 1..size {
            let grown =
                iproduct!(&level, &self.pieces).flat_map(|(query, piece)| self.joins(query, piece));
            level = grown.unique_by(|it| it.query.canonical()).take(most).collect();
        }
        if size == 1 {
            level.extend(
                self.pieces
                    .iter()
                    .filter(|it| it.query.types.len() == 1)
                    .filter_map(Piece::negated),
            );
        }
        level.retain(|it| it.query.literals.iter().any(|it| it.is_fluent(&self.domain)));
        let features = level.iter().flat_map(|Piece { query, name }| {
            let all = (0..query.types.len()).collect_vec();
            let counts = all
                .iter()
                .map(|&it| vec![it])
                .chain((size == 1 && all.len() > 1).then(|| all.clone()));
            let counts = counts.rev().map(|free| (Form::Count(free), format!("num-{name}")));
            let test = if all.is_empty() { format!("is-{name}") } else { format!("some-{name}") };
            let forms = [(Form::Holds, test)].into_iter().chain(counts).collect_vec();
            let is_helper = |it: &Waiting| query.literals == [atom(Relation::State(it.id), 1)];
            let is_unmet =
                size == 1 && (query.literals.len() == 2 || self.waiting.iter().any(is_helper));
            let surcharge = if is_unmet { -SURCHARGE / 2 } else { SURCHARGE * size as i64 };
            let plain =
                forms.into_iter().map(|(form, name)| Candidate::new(form, query.clone(), name));
            plain.chain(self.ways(query, name)).chain(self.amounts.totals(query, &self.domain)).map(
                move |it| {
                    let follows_a_goal = is_unmet && matches!(it.form, Form::Count(_));
                    Candidate { surcharge, follows_a_goal, ..it }
                },
            )
        });
        features.take(most).collect()
    }

    /// For two pieces: the number of their joint solutions, whether they have none, and the number of those of the
    /// first that the second does not extend.
    pub(super) fn counts_of_two(&self) -> Vec<Candidate> {
        let mut counts = Vec::new();
        for (first, second) in iproduct!(&self.pieces, &self.pieces) {
            let own = first.query.literals.len();
            let joins = self.joins(first, second).into_iter();
            for Piece { query, name } in
                joins.filter(|it| it.query.literals.iter().any(|it| it.is_fluent(&self.domain)))
            {
                if query.types.len() > first.query.types.len() {
                    let (all, rest) =
                        (query.keeping(|at, _| at < own), query.keeping(|at, _| at >= own));
                    let name = format!("num-{}-without-{}", first.name, second.name);
                    counts.push(Candidate::new(Form::Lacking(all), rest, name));
                }
                counts.push(Candidate::new(
                    Form::Lacking(query.keeping(|_, _| false)),
                    query.clone(),
                    format!("no-{name}"),
                ));
                counts.push(Candidate::new(
                    Form::Count(query.used().collect()),
                    query,
                    format!("num-{name}"),
                ));
            }
        }
        counts
    }

    /// For each position in the query: the fewest moves until the query holds.
    fn ways(&self, query: &Query, name: &str) -> Vec<Candidate> {
        let mut ways = Vec::new();
        for (index, position) in query.literals.iter().enumerate() {
            let rest = query.keeping(|at, _| at != index);
            let is_aimed = |it: &Move| {
                rest.literals.iter().any(|own| own.terms.contains(&position.terms[it.place]))
            };
            let moves = self.moves.iter().filter(|it| {
                it.is_main && it.changes(position, query, &self.domain, |_, _| true) && is_aimed(it)
            });
            let kinds = |it: &Move| it.kinds(position, &self.domain);
            for own in moves.clone().map(kinds).unique() {
                let moves = moves.clone().filter(|it| kinds(it) == own).cloned().collect_vec();
                let moves = moves.iter().filter(|it| it.place == moves[0].place).cloned().collect();
                let mut target = rest.clone();
                target.literals.extend(own.into_iter().filter(|it| !rest.literals.contains(it)));
                let form = Form::Distance(moves, position.clone());
                ways.push(Candidate::new(form, target, format!("way-to-{name}")));
            }
        }
        ways
    }

    /// The candidate without one of its literals, or with one more piece.
    pub fn neighbours(&self, candidate: &Candidate) -> Vec<Candidate> {
        let (query, name) = (&candidate.query, &candidate.name);
        if matches!(candidate.form, Form::Lacking(_) | Form::Given(..)) {
            return Vec::new();
        }
        let fewer = (0..query.literals.len()).filter(|_| query.literals.len() > 1);
        let fewer = fewer.map(|index| (query.keeping(|at, _| at != index), name.clone()));
        let own = Piece { query: query.clone(), name: name.clone() };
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
            .filter(|_| candidate.follows_a_goal)
            .into_iter()
            .flat_map(Literal::variables);
        let settle = |(root, helper): (usize, &Waiting)| {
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
        iproduct!(roots, &self.waiting)
            .filter(|(root, helper)| {
                self.sorts.of_variable(&candidate.query, *root) == Some(helper.sort)
            })
            .map(settle)
            .collect()
    }

    /// The ways to add a piece, true or false, so that it shares a variable with the query.
    fn joins(&self, query: &Piece, piece: &Piece) -> Vec<Piece> {
        let joins = query.query.joins(&piece.query, &self.sorts, &self.domain.types);
        let named = |join: Join| {
            let sign = if join.is_negated { "not-" } else { "" };
            Piece { query: join.query, name: format!("{}-{sign}{}", query.name, piece.name) }
        };
        joins.into_iter().map(named).collect()
    }
}

impl Piece {
    fn negated(&self) -> Option<Piece> {
        let [literal] = &self.query.literals[..] else { return None };
        let query =
            Query { types: self.query.types.clone(), literals: vec![literal.clone().negated()] };
        Some(Piece { query, name: format!("not-{}", self.name) })
    }
}
