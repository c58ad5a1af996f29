//! Writes a ranking as a feature file.

use std::collections::BTreeMap;

use fixedbitset::FixedBitSet;
use itertools::Itertools;

use super::candidate::{Candidate, Form, domain_with};
use super::examples::{Table, Transitions, reads};
use super::given::Given;
use super::grammar::Grammar;
use super::helpers::Helper;
use super::ranking::{Direction, Level, features_of, steps_of, union};
use crate::pddl::{Definition, Domain, PredicateId, Printed, Printer, SchemaId};
use crate::policy;
use crate::qnp::{Feature, FeatureId, Literal};

/// A longer level does not push the comments of the others to the right.
const WIDEST_COLUMN: usize = 60;

pub(super) struct Writer<'a> {
    pub grammar: &'a Grammar,
    pub given: Option<&'a Given<'a>>,
    pub table: &'a Table,
}

/// The name, or with the first number from 2 that makes it new.
fn unique(name: &str, is_taken: impl Fn(&str) -> bool) -> String {
    let mut names =
        [name.to_owned()].into_iter().chain((2..).map(|number| format!("{name}-{number}")));
    names.find(|it| !is_taken(it)).unwrap_or_default()
}

fn section(comment: &str, printed: &Printed) -> String {
    let options = textwrap::Options::new(100).initial_indent("  ; ").subsequent_indent("  ; ");
    let options = options.word_splitter(textwrap::WordSplitter::NoHyphenation).break_words(false);
    format!("{}\n  {}", textwrap::fill(comment, options), printed.laid_out(2))
}

/// For a query that comes from no plan: its literals, one by one.
fn sentence(candidate: &Candidate, domain: &Domain) -> String {
    let (mut query, mut printer) = (candidate.query.clone(), Printer::new(domain, &[]));
    if let Form::Distance(_, position) = &candidate.form {
        query.literals.insert(0, position.clone());
    }
    let free = if let Form::Count(free) = &candidate.form { free.clone() } else { Vec::new() };
    let mut names = |variables: Vec<usize>| {
        let name = |index| {
            printer
                .declare(&[query.variable(index)])
                .split(' ')
                .next()
                .unwrap_or_default()
                .to_owned()
        };
        variables.into_iter().map(name).join(", ")
    };
    let (counted, bound) =
        (names(free.clone()), names(query.used().filter(|it| !free.contains(it)).collect()));
    let facts = query.literals.iter().map(|it| printer.formula(&it.formula()).flat()).join(" and ");
    let some = if bound.is_empty() { String::new() } else { format!(", for some {bound},") };
    match candidate.form {
        Form::Distance(..) => format!("The fewest moves until{some} {facts}."),
        Form::Count(_) => format!("The number of {counted} such that{some} {facts}."),
        _ => format!("Whether{some} {facts}."),
    }
}

impl Writer<'_> {
    /// `candidates` are those of the ranking's features, in the order of [`features_of`].
    pub fn write(&self, ranking: &[Level], candidates: &[Candidate]) -> String {
        let base = &self.grammar.domain;
        let (mut needed, all) =
            (FixedBitSet::with_capacity(base.predicates.len()), domain_with(base, candidates));
        (base.predicates.len()..all.predicates.len())
            .for_each(|id| reads(&all, PredicateId::new(id), &mut needed));
        self.given.inspect(|given| given.note_assumed(&mut needed));
        let mut definitions =
            self.given.into_iter().flat_map(|given| given.sections(&needed)).collect_vec();
        let is_taken =
            |name: &str| base.types.has(name) || base.predicates.iter().any(|it| it.name == name);

        let mut domain = base.clone();
        let helpers = self.grammar.helpers.iter().filter(|it| needed.contains(it.id.index()));
        for Helper { id, word, sentence, .. } in helpers {
            let name = unique(word, |it| {
                is_taken(it) || domain.predicates.iter().any(|own| own.name == it)
            });
            domain.predicates[id.index()].name.clone_from(&name);
            let (helper, mut printer) = (domain.predicate(*id), Printer::new(&domain, &[]));
            let head = format!(":derived ({name} {})", printer.declare(&helper.variables()));
            if let Definition::Derived(body) = &helper.definition {
                definitions.push(section(sentence, &Printed::list(head, [printer.formula(body)])));
            }
        }

        let mut features: Vec<Feature> = Vec::new();
        for candidate in candidates {
            let mut printer = Printer::new(&domain, &[]);
            let is_taken = |name: &str| {
                is_taken(name)
                    || domain.predicates.iter().any(|it| it.name == name)
                    || features.iter().any(|it| it.name.eq_ignore_ascii_case(name))
            };
            let (name, body) = match candidate.form {
                Form::Given(..) => (candidate.name.clone(), None),
                Form::Holds => (
                    unique(&candidate.name, is_taken),
                    Some((":boolean", printer.formula(&candidate.query.formula(&[])))),
                ),
                _ => (
                    unique(&candidate.name, is_taken),
                    Some((":numeric", printer.quantity(&candidate.quantity()))),
                ),
            };
            let comment =
                || candidate.sentence.clone().unwrap_or_else(|| sentence(candidate, &domain));
            definitions.extend(body.map(|(keyword, body)| {
                section(&comment(), &Printed::list(format!("{keyword} {name}"), [body]))
            }));
            features.push(Feature { name, kind: candidate.kind() });
        }
        // A feature of the user's that only others are made of stays one, and is open in every rule.
        for given in self.given.iter().map(|it| it.abstraction) {
            let used = given
                .qnp
                .features
                .iter()
                .zip(&given.features)
                .filter(|it| needed.contains(it.1.index()));
            features.extend(
                used.map(|it| it.0.clone()).filter(|it| !features.contains(it)).collect_vec(),
            );
        }
        let name = &base.name;
        let (definitions, levels) = (definitions.join("\n"), self.levels(ranking, &features));
        format!(
            "(define (abstraction {name}-learned)\n  (:domain {name})\n\n{definitions}\n\n  \
             ; A step makes the change of one level, and keeps the features of the levels above it. So\n  \
             ; every run ends. Beside each level stands the action that mostly makes its change.\n  \
             (:ranking\n{levels}  ))\n"
        )
    }

    /// The schema that a level's rule takes in the most examples, above all in those where no earlier rule has a
    /// step. `steps` are by example and level.
    fn usual_schema(&self, steps: &[Vec<Transitions>], place: usize) -> Option<SchemaId> {
        let mut votes = BTreeMap::<SchemaId, (usize, usize)>::new();
        for (example, steps) in self.table.examples.iter().zip(steps) {
            let allowed =
                example.steps.iter().zip(0..).filter(|(_, at)| steps[place] >> at & 1 == 1);
            for schema in allowed.map(|(step, _)| step.action.schema).unique() {
                let (as_first, at_all) = votes.entry(schema).or_default();
                *as_first += usize::from(union(&steps[..place]) == 0);
                *at_all += 1;
            }
        }
        votes.into_iter().max_by_key(|it| it.1).map(|it| it.0)
    }

    /// A line for each level. `features` are in the order of [`features_of`].
    fn levels(&self, ranking: &[Level], features: &[Feature]) -> String {
        let columns = features_of(ranking);
        let feature = |column| columns.iter().position(|&it| it == column).map(FeatureId::new);
        let written = |(place, level): (usize, &Level)| {
            let tests = level.conditions.iter();
            let tests =
                tests.filter_map(|&(column, value)| Some(Literal::new(feature(column)?, value)));
            let rises = match level.direction {
                Direction::Up => Some(true),
                Direction::Down => Some(false),
                Direction::Keep => None,
            };
            policy::Level { feature: FeatureId::new(place), rises, condition: tests.collect() }
                .written(features)
        };
        let levels = ranking.iter().enumerate().map(written).collect_vec();
        let width = levels.iter().map(String::len).max().unwrap_or(0).min(WIDEST_COLUMN);
        let steps = (0..self.table.examples.len())
            .map(|index| steps_of(ranking, self.table, index))
            .collect_vec();
        let line = |(place, level): (usize, &String)| match self.usual_schema(&steps, place) {
            Some(schema) => {
                let name = &self.grammar.domain.schemas[schema.index()].name;
                format!("    {level:width$}  ; {name}\n")
            }
            None => format!("    {level}\n"),
        };
        levels.iter().enumerate().map(line).collect()
    }
}
