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
use crate::qnp::{Change, Feature, Kind};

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

fn condition(feature: &Feature, value: bool) -> Printed {
    let name = &feature.name;
    Printed::Word(match (feature.kind, value) {
        (Kind::Boolean, true) => name.clone(),
        (Kind::Boolean, false) => format!("(not {name})"),
        (Kind::Numeric, true) => format!("(> {name} 0)"),
        (Kind::Numeric, false) => format!("(= {name} 0)"),
    })
}

fn conjunction(parts: Vec<Printed>) -> Printed {
    <[_; 1]>::try_from(parts).map_or_else(|parts| Printed::list("and", parts), |[only]| only)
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
        let (definitions, rules) =
            (definitions.join("\n"), self.rules(ranking, &features).join("\n"));
        format!(
            "(define (abstraction {name}-learned)\n  (:domain {name})\n\n{definitions}\n\n  \
             ; Each rule moves one feature and keeps those of the rules above it, so every run ends.\n{rules})\n"
        )
    }

    /// The schema that a level's rule takes in the most examples, above all in those where no earlier rule has a
    /// step. `steps` are by example and level.
    fn usual_schema(&self, steps: &[Vec<Transitions>], place: usize) -> Option<SchemaId> {
        let mut votes = BTreeMap::<SchemaId, (usize, usize)>::new();
        for (example, steps) in self.table.examples.iter().zip(steps) {
            let allowed =
                example.steps.iter().zip(0..).filter(|(_, at)| steps[place] >> at & 1 == 1);
            for schema in allowed.map(|(step, _)| step.0.schema).unique() {
                let (as_first, at_all) = votes.entry(schema).or_default();
                *as_first += usize::from(union(&steps[..place]) == 0);
                *at_all += 1;
            }
        }
        votes.into_iter().max_by_key(|it| it.1).map(|it| it.0)
    }

    fn rules(&self, ranking: &[Level], features: &[Feature]) -> Vec<String> {
        let columns = features_of(ranking);
        let steps = (0..self.table.examples.len())
            .map(|index| steps_of(ranking, self.table, index))
            .collect_vec();
        let rule = |(place, level): (usize, &Level)| {
            let (own, is_up) = (&features[place], level.direction == Direction::Up);
            let others = level.conditions.iter().filter_map(|(column, value)| {
                Some(condition(&features[columns.iter().position(|it| it == column)?], *value))
            });
            let precondition =
                conjunction([condition(own, !is_up)].into_iter().chain(others).collect());
            let open =
                features[place + 1..].iter().map(|it| Change::any(it.kind).written(&it.name));
            let effect =
                [Change::closed(own.kind, is_up).written(&own.name)].into_iter().chain(open);
            let usual = self.usual_schema(&steps, place);
            let verb = if own.kind == Kind::Numeric {
                "lowers"
            } else if is_up {
                "sets"
            } else {
                "clears"
            };
            let schema = usual.map_or("step", |it| &self.grammar.domain.schemas[it.index()].name);
            let word = |word: &str| Printed::Word(word.to_owned());
            let parts = [
                word(":precondition"),
                precondition,
                word(":effect"),
                conjunction(effect.map(Printed::Word).collect()),
            ];
            format!(
                "  {}",
                Printed::list(format!(":rule {schema}-{verb}-{}", own.name), parts).laid_out(2)
            )
        };
        ranking
            .iter()
            .enumerate()
            .filter(|it| it.1.direction != Direction::Keep)
            .map(rule)
            .collect()
    }
}
