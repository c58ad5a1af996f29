//! Counts whose fall may be progress. They head the parts of a chained policy, and plans are regressed from their falls.

use itertools::Itertools;
use petgraph::algo::is_cyclic_directed;
use petgraph::graph::DiGraph;

use super::moves::Move;
use super::normal::{NormalForm, Topic, atom};
use super::{Candidate, Form, Vocabulary};
use crate::pddl::analysis::{Linear, Literal, Query, Relation, variable};
use crate::pddl::{Domain, Formula, PredicateId, Problem};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::learn) enum Role {
    /// What the goal still lacks.
    Goal,
    /// The part of the goal's measure at this position that has objects of one type at an argument.
    PartOfGoal { of: usize, argument: usize },
    /// The counterexamples to a universal precondition.
    Condition,
    /// No action raises it: doors that are shut, or the steps that are left of a recipe.
    Irreversible,
    /// The objects that stand in the way of a goal.
    Obstacles,
    /// The atoms of one predicate that are true, or false. Lowering it may clear up after earlier work.
    Clutter,
    /// The way to the nearest unmet goal of the measure at this position, which it follows in a list: see `hops`.
    /// `nearer` holds of the positions from which the way is shorter.
    Way { of: usize, nearer: PredicateId },
    /// The unmet goals of the measure at this position that are not at hand. A policy that keeps it shuts gates behind it.
    LeftBehind { of: usize },
    /// The movers that cannot get to where they fill up. A policy that keeps it goes move by move, or else goes whole
    /// ways and `pays_tolls`.
    Reserve { pays_tolls: bool },
    /// It rises in steps that lead into dead ends, so a policy may do well to keep it.
    Guard,
}

pub(in crate::learn) struct Measure {
    /// Its quantity, in the vocabulary.
    pub id: PredicateId,
    /// It tests or counts the solutions of its query.
    pub candidate: Candidate,
    pub role: Role,
    /// What a step that lowers it does, to follow "can".
    pub purpose: String,
    /// A word for that.
    pub word: String,
}

/// What is said of a measure.
pub(super) struct Words {
    pub name: String,
    /// What it counts, in the plural; and the same as a question, for a query without variables.
    pub counted: String,
    pub tested: String,
    pub purpose: String,
    pub word: String,
}

impl Measure {
    fn new(
        role: Role,
        query: Query,
        counted: Vec<usize>,
        words: Words,
        vocabulary: &mut Vocabulary,
    ) -> Measure {
        let (form, sentence) = match counted.is_empty() {
            true => (Form::Holds, format!("Whether {}.", words.tested)),
            false => (Form::Count(counted), format!("The number of {}.", words.counted)),
        };
        let candidate = Candidate::new(form, query, words.name.clone()).saying(sentence);
        Measure::of_candidate(role, candidate, words, vocabulary)
    }

    /// The total of an amount that is above zero in each solution. `counted` says what is so.
    pub(super) fn of_amount(
        role: Role,
        query: Query,
        amount: Linear,
        words: Words,
        vocabulary: &mut Vocabulary,
    ) -> Measure {
        let sentence = format!("By how much {}, in all.", words.counted);
        Measure::of_candidate(
            role,
            Candidate::new(Form::Total(amount), query, words.name.clone()).saying(sentence),
            words,
            vocabulary,
        )
    }

    pub(super) fn of_candidate(
        role: Role,
        mut candidate: Candidate,
        words: Words,
        vocabulary: &mut Vocabulary,
    ) -> Measure {
        candidate.follows_a_goal = matches!(role, Role::Goal | Role::Condition);
        let id = vocabulary.define_quantity(candidate.quantity(&vocabulary.domain));
        Measure { id, candidate, role, purpose: words.purpose, word: words.word }
    }

    /// It counts all the solutions.
    pub(super) fn of(
        role: Role,
        query: Query,
        words: Words,
        vocabulary: &mut Vocabulary,
    ) -> Measure {
        let query = query.renumbered();
        let all = query.used().collect();
        Measure::new(role, query, all, words, vocabulary)
    }
}

/// The literals that say that an atom is listed in the goal, and false.
pub(super) fn unmet(atom: &Literal) -> Vec<Literal> {
    let listed =
        atom.predicate().map(|id| Literal { relation: Relation::InGoal(id), ..atom.clone() });
    listed.into_iter().chain([atom.clone().negated()]).collect()
}

/// Whether a binary predicate has no cycle at the start of any problem.
pub(super) fn is_acyclic(id: PredicateId, domain: &Domain, problems: &[Problem]) -> bool {
    let has_cycle = |problem: &Problem| {
        let atoms = problem.init.iter().filter(|it| it.predicate == id);
        let edges = atoms.map(|it| (it.arguments[0].0, it.arguments[1].0));
        is_cyclic_directed(&DiGraph::<(), ()>::from_edges(edges))
    };
    domain.predicate(id).is_basic() && !problems.iter().any(has_cycle)
}

pub(super) fn atoms_of(
    id: PredicateId,
    literals: impl Fn(Literal) -> Vec<Literal>,
    domain: &Domain,
) -> Query {
    let types = domain.predicate(id).parameters.clone();
    Query { literals: literals(atom(Relation::State(id), types.len())), types }
}

/// The objects of which a helper holds that says that they are in the way.
pub(super) fn of_obstacles(
    helper: PredicateId,
    vocabulary: &mut Vocabulary,
    normal: &mut NormalForm,
) -> Measure {
    let word = vocabulary.word(helper).to_owned();
    normal.note(helper, Topic { word: &word, phrase: &format!("`{word}`") }, vocabulary);
    let words = Words {
        name: format!("num-{word}"),
        counted: format!("objects that are `{word}`"),
        tested: String::new(),
        purpose: "take an object out of the way of a goal".to_owned(),
        word,
    };
    Measure::of(
        Role::Obstacles,
        atoms_of(helper, |atom| vec![atom], &vocabulary.domain),
        words,
        vocabulary,
    )
}

pub(super) fn words_for_atoms(word: &str, value: bool) -> Words {
    let not = if value { "" } else { "not-" };
    Words {
        name: format!("num-{not}{word}"),
        counted: format!("atoms `{word}` that are {value}"),
        tested: format!("`{word}` is {value}"),
        purpose: format!("make an atom `{word}` {}", !value),
        word: word.to_owned(),
    }
}

/// Those that the domain alone suggests.
pub(super) fn others(
    vocabulary: &mut Vocabulary,
    normal: &mut NormalForm,
    problems: &[Problem],
) -> Vec<Measure> {
    let mut measures = of_conditions(vocabulary, normal);
    let domain = vocabulary.domain.clone();
    let edges = Move::of_single_actions(vocabulary, normal);
    let is_changed = |&id: &PredicateId| {
        domain.predicate(id).is_basic() && domain.strata.is_fluent(id) && !domain.is_function(id)
    };
    for id in domain.all_predicates().filter(is_changed) {
        measures.extend(of_an_order(id, &edges, vocabulary, problems));
        for value in [true, false] {
            let may_set =
                |value| domain.schemas.iter().any(|it| it.causes_of(id, value).count() > 0);
            let role = if may_set(value) { Role::Clutter } else { Role::Irreversible };
            // Nearly all atoms of a relation are false, so there is no clearing those up.
            let is_plenty = !value && domain.predicate(id).parameters.len() > 1;
            if may_set(!value) && !(is_plenty && role == Role::Clutter) {
                let query = atoms_of(id, |it| vec![Literal { positive: value, ..it }], &domain);
                let words = words_for_atoms(&domain.predicate(id).name, value);
                measures.push(Measure::of(role, query, words, vocabulary));
            }
            if may_set(!value) && is_plenty && role == Role::Irreversible {
                measures.extend(of_single_arguments(id, vocabulary, normal));
            }
        }
    }
    measures
}

/// For a relation that only grows: the objects that stand in none of its atoms yet, for each argument.
fn of_single_arguments(
    id: PredicateId,
    vocabulary: &mut Vocabulary,
    normal: &mut NormalForm,
) -> Vec<Measure> {
    let (any, word) =
        (atoms_of(id, |atom| vec![atom], &vocabulary.domain), vocabulary.word(id).to_owned());
    let measure = |argument: usize| {
        let literals = vec![in_no_solution(&any, &[argument], vocabulary, normal)];
        let words = Words {
            name: format!("num-never-{word}"),
            counted: format!("objects that are argument {} of no atom `{word}`", argument + 1),
            tested: String::new(),
            purpose: format!("give an object its first atom `{word}`"),
            word: word.clone(),
        };
        Measure::of(
            Role::Irreversible,
            Query { types: any.types.clone(), literals },
            words,
            vocabulary,
        )
    };
    (0..any.types.len()).map(measure).collect()
}

/// A literal which says that the query has no solution for these of its variables.
fn in_no_solution(
    query: &Query,
    free: &[usize],
    vocabulary: &mut Vocabulary,
    normal: &mut NormalForm,
) -> Literal {
    let mut own = Query {
        types: free.iter().map(|&it| query.types[it].clone()).collect(),
        literals: Vec::new(),
    };
    let parameters = own.types.clone();
    own.include(
        query,
        |id| free.iter().position(|&it| it == id).map(variable),
        &vocabulary.domain.types,
    );
    let word = query
        .literals
        .iter()
        .filter_map(|it| match &it.relation {
            Relation::Inequality(shape) => shape.places().flatten().last().map(|own| own.0),
            _ => it.predicate(),
        })
        .map(|it| vocabulary.word(it))
        .dedup()
        .collect_vec();
    let (names, word) = (word.join("` and `"), word.join("-"));
    let (sentence, body) = (
        format!("That `{names}` is so for some further objects."),
        own.formula(&(0..free.len()).collect_vec()),
    );
    let id = vocabulary.define(format!("some-{word}"), sentence, parameters, body);
    normal.note(id, Topic { word: &word, phrase: &word }, vocabulary);
    Literal {
        relation: Relation::State(id),
        terms: free.iter().map(|&it| variable(it)).collect(),
        positive: false,
    }
}

/// For a blind query that counts.
pub(super) fn guard(
    candidate: &Candidate,
    vocabulary: &mut Vocabulary,
    normal: &mut NormalForm,
) -> Measure {
    let mut candidate = candidate.clone();
    if let Form::Lacking(all) = &candidate.form {
        let shared = all.used().filter(|it| candidate.query.used().contains(it)).collect_vec();
        let query = all.with([in_no_solution(&candidate.query, &shared, vocabulary, normal)]);
        candidate.form =
            if all.literals.is_empty() { Form::Holds } else { Form::Count(query.used().collect()) };
        candidate.query = query;
    }
    let id = vocabulary.define_quantity(candidate.quantity(&vocabulary.domain));
    let (purpose, word) = ("undo such a case".to_owned(), candidate.name.clone());
    Measure { id, candidate, role: Role::Guard, purpose, word }
}

fn of_conditions(vocabulary: &mut Vocabulary, normal: &NormalForm) -> Vec<Measure> {
    let mut found = Vec::new();
    for (action, schema) in normal.actions.iter().zip(&vocabulary.domain.schemas) {
        let literals = action.precondition.literals.iter();
        let denied = literals.filter(|it| !it.positive && it.is_fluent(&vocabulary.domain));
        let cases = denied.filter_map(|it| normal.cases_of(it)).flatten();
        found.extend(cases.map(|case| (case.renumbered(), schema.name.clone())));
    }
    let measure = |(query, word): (Query, String)| {
        let words = Words {
            name: format!("num-against-{word}"),
            counted: format!("cases that go against a condition of `{word}`"),
            tested: format!("something goes against a condition of `{word}`"),
            purpose: format!("meet a part of a condition of `{word}`"),
            word,
        };
        Measure::of(Role::Condition, query, words, vocabulary)
    };
    found.into_iter().unique_by(|it| it.0.clone()).map(measure).collect()
}

/// If all actions move the atoms of a predicate the same way along one fixed order: the places that lie ahead of
/// them. Where goals list the predicate, only atoms count that have their goal ahead.
fn of_an_order(
    id: PredicateId,
    edges: &[Move],
    vocabulary: &mut Vocabulary,
    problems: &[Problem],
) -> Option<Measure> {
    let domain = &vocabulary.domain;
    let moves = edges.iter().filter(|it| it.relation() == Relation::State(id));
    let link = moves.map(|it| it.link(domain)).all_equal_value().ok()??;
    if !is_acyclic(link.predicate, domain, problems) {
        return None;
    }
    let mut query = atoms_of(id, |atom| vec![atom], domain);
    let arity = query.types.len();
    let ahead = |query: &mut Query| {
        let ends = [variable(link.place), variable(query.types.len())];
        let terms = if link.is_forward { ends.to_vec() } else { vec![ends[1], ends[0]] };
        query.types.push(query.types[link.place].clone());
        let relation = Relation::Closure(link.predicate);
        query.literals.push(Literal { relation, terms, positive: true });
    };
    ahead(&mut query);
    let (word, order) = (vocabulary.word(id).to_owned(), vocabulary.word(link.predicate));
    let mut role = Role::Irreversible;
    let mut counted = format!("steps along `{order}` that lie ahead of the atoms `{word}`");
    let mut conjuncts = problems.iter().flat_map(|problem| problem.goal.conjuncts());
    if conjuncts.any(|it| matches!(it, Formula::Atom(atom) if atom.predicate == id)) {
        ahead(&mut query);
        let image = |at| variable(if at == link.place { arity + 1 } else { at });
        query.literals.insert(0, atom(Relation::InGoal(id), arity).substituted(image));
        role = Role::Goal;
        counted += " that have yet to reach their goals";
    }
    let words = Words {
        name: format!("num-ahead-{word}"),
        counted,
        tested: String::new(),
        purpose: format!("advance `{word}` along `{order}`"),
        word,
    };
    let free = (0..=arity).filter(|&at| at != link.place).collect();
    Some(Measure::new(role, query, free, words, vocabulary))
}
