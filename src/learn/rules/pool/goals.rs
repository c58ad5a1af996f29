//! The measures of what goals still lack, however they are written.

use itertools::Itertools;

use super::Vocabulary;
use super::amounts::Amounts;
use super::measures::{Measure, Role, Words, atoms_of, unmet, words_for_atoms};
use super::normal::{NormalForm, Topic, atom};
use crate::pddl::analysis::{Inequality, Literal, Relation};
use crate::pddl::{Definition, Domain, Formula, PredicateId, Problem, Term};

/// The parts of a goal are tried in all orders, so they are few.
const MOST_PARTS: usize = 3;

/// What the conjuncts of some goals ask for.
#[derive(Default)]
struct Asked {
    /// The predicates of the atoms among them, which `in-goal` can tell.
    listed: Vec<PredicateId>,
    /// Those that name no object of a problem.
    general: Vec<Formula>,
    /// The predicates in all others, with their signs. No feature can tell which of their atoms are meant, so all are
    /// taken to be.
    others: Vec<(PredicateId, bool)>,
}

impl Asked {
    fn note(&mut self, conjunct: &Formula, domain: &Domain) {
        match conjunct {
            Formula::Atom(atom) => self.listed.push(atom.predicate),
            // `amounts` has the measures for these.
            _ if conjunct.bound().is_some() => {}
            _ if conjunct.names_an_object(domain) || Literal::of(conjunct).is_some() => {
                self.note_predicates(conjunct, true, domain)
            }
            _ if self.general.contains(conjunct) => {}
            _ => self.general.push(conjunct.clone()),
        }
    }

    fn note_predicates(&mut self, formula: &Formula, sign: bool, domain: &Domain) {
        match formula {
            Formula::Atom(atom) if !self.others.contains(&(atom.predicate, sign)) => {
                self.others.push((atom.predicate, sign));
                if let Definition::Derived(body) = &domain.predicate(atom.predicate).definition {
                    self.note_predicates(body, sign, domain);
                }
            }
            Formula::Not(inner) => self.note_predicates(inner, !sign, domain),
            Formula::And(parts) | Formula::Or(parts) => {
                parts.iter().for_each(|it| self.note_predicates(it, sign, domain))
            }
            Formula::Exists(_, body) => self.note_predicates(body, sign, domain),
            _ => {}
        }
    }
}

/// One for each predicate that goals list, and for each way in which they ask for more.
pub(super) fn of_goals(
    vocabulary: &mut Vocabulary,
    normal: &mut NormalForm,
    amounts: &Amounts,
    problems: &[Problem],
) -> Vec<Measure> {
    let (mut asked, domain) = (Asked::default(), vocabulary.domain.clone());
    let conjuncts = problems.iter().flat_map(|problem| problem.goal.conjuncts());
    conjuncts.for_each(|conjunct| asked.note(conjunct, &domain));
    let topic = Topic { word: "goal", phrase: "the goal" };
    let mut measures = Vec::new();
    for id in asked.listed.iter().copied().unique().filter(|&id| domain.strata.is_fluent(id)) {
        normal.note(id, topic, vocabulary);
        let word = domain.predicate(id).name.clone();
        let words = Words {
            name: format!("num-unmet-{word}"),
            counted: format!("goals `{word}` that are not met"),
            tested: format!("`{word}` is a goal, and is not met"),
            purpose: format!("meet a goal `{word}`"),
            word,
        };
        let query = atoms_of(id, |atom| unmet(&atom), &domain);
        measures.push(Measure::of(Role::Goal, query, words, vocabulary));
    }
    for conjunct in &asked.general {
        let words = Words {
            name: "num-against-goal".to_owned(),
            counted: "cases that go against a condition of the goal".to_owned(),
            tested: "a condition of the goal is not met".to_owned(),
            purpose: "meet a part of the goal".to_owned(),
            word: "goal".to_owned(),
        };
        let query = normal.query(&!conjunct.clone(), &[], topic, vocabulary);
        let mut changing = query.literals.iter().filter(|it| it.is_fluent(&vocabulary.domain));
        let fails = changing.find_map(Inequality::of);
        measures.push(match fails {
            Some(fails) => {
                let words = Words { counted: "a condition of the goal fails".to_owned(), ..words };
                Measure::of_amount(
                    Role::Goal,
                    query,
                    amounts.shortfall(&fails.opposite()),
                    words,
                    vocabulary,
                )
            }
            None => Measure::of(Role::Goal, query, words, vocabulary),
        });
    }
    measures.extend(amounts.of_goals(vocabulary, problems));
    for &(id, sign) in &asked.others {
        if domain.predicate(id).is_basic() && domain.strata.is_fluent(id) {
            let mut query = atoms_of(id, |atom| vec![Literal { positive: !sign, ..atom }], &domain);
            let mut words = words_for_atoms(&domain.predicate(id).name, !sign);
            if !sign && asked.listed.contains(&id) {
                query.literals.push(atom(Relation::InGoal(id), query.types.len()).negated());
                words.counted += " and are no goals";
                words.tested += " and is no goal";
            }
            measures.push(Measure::of(Role::Goal, query, words, vocabulary));
        }
    }
    measures
}

/// The goals of one predicate may have to be met type by type: the parcels first, and then the vans' own.
pub(super) fn parts_of_goals(
    goals: &[Measure],
    vocabulary: &mut Vocabulary,
    problems: &[Problem],
) -> Vec<Measure> {
    let mut parts = Vec::new();
    for (of, Measure { candidate, purpose, word, .. }) in goals.iter().enumerate() {
        let Some(Relation::InGoal(id)) =
            candidate.query.literals.first().map(|it| it.relation.clone())
        else {
            continue;
        };
        for argument in 0..vocabulary.domain.predicate(id).parameters.len() {
            let types = problems.iter().flat_map(|problem| {
                problem.goal.conjuncts().iter().filter_map(move |conjunct| match conjunct {
                    Formula::Atom(atom) if atom.predicate == id => match atom.terms[argument] {
                        Term::Object(object) => Some(&problem.objects.list[object.index()].ty),
                        _ => None,
                    },
                    _ => None,
                })
            });
            let types = types.sorted().dedup().collect_vec();
            for ty in
                types.iter().filter(|it| (2..=MOST_PARTS).contains(&types.len()) && it.0.len() == 1)
            {
                let (mut query, kind) = (candidate.query.clone(), vocabulary.domain.types.show(ty));
                query.types[argument] = (*ty).clone();
                let words = Words {
                    name: format!("num-unmet-{kind}-{word}"),
                    counted: format!("goals `{word}` for a `{kind}` that are not met"),
                    tested: String::new(),
                    purpose: format!("{purpose} for a `{kind}`"),
                    word: word.clone(),
                };
                parts.push(Measure::of(
                    Role::PartOfGoal { of, argument },
                    query,
                    words,
                    vocabulary,
                ));
            }
        }
    }
    parts
}
