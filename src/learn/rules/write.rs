//! Writes a policy as a feature file.

use fixedbitset::FixedBitSet;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::draft::{Direction, Draft, Level};
use super::pool::{Candidate, Form, Given, Helper, Vocabulary, domain_with, reads};
use crate::pddl::analysis::Inequality;
use crate::pddl::{
    Atom, Comparison, Definition, Domain, Formula, INFINITY, Part, Predicate, PredicateId, Printed,
    Printer, Quantity, Strata, Term,
};
use crate::policy;
use crate::qnp::{Feature, FeatureId, Kind, Literal};

/// A longer level does not push the comments of the others to the right.
const WIDEST_COLUMN: usize = 60;

struct Writer<'a> {
    draft: &'a Draft,
    /// With the names of the file, and then with the features so far.
    domain: Domain,
    /// Those of the domain as it was read, which alone can tell a kind of object.
    strata: &'a Strata,
    sections: Vec<String>,
    features: Vec<Feature>,
    /// The comments so far, each with the name of what it describes and its literals.
    comments: Vec<Comment>,
}

struct Comment {
    sentence: String,
    name: String,
    facts: Vec<String>,
}

pub(super) fn write(draft: &Draft, vocabulary: &Vocabulary, given: Option<&Given>) -> String {
    let base = &vocabulary.domain;
    let all = domain_with(base, draft.features.iter().map(|it| &it.candidate));
    let mut needed = FixedBitSet::with_capacity(base.predicates.len());
    for id in base.predicates.len()..all.predicates.len() {
        reads(&all, PredicateId::new(id), &mut needed);
    }
    given.inspect(|given| given.note_assumed(&mut needed));
    let mut writer = Writer {
        draft,
        domain: base.clone(),
        strata: &base.strata,
        sections: given.into_iter().flat_map(|given| given.sections(&needed)).collect(),
        features: Vec::new(),
        comments: Vec::new(),
    };
    let helpers = vocabulary.helpers.iter().filter(|it| needed.contains(it.id.index()));
    helpers.for_each(|helper| writer.add_helper(helper));
    (0..draft.features.len()).for_each(|index| writer.add_feature(index));
    // A feature of the user's that only others are made of stays one, and is open in every rule.
    for given in given.iter().map(|it| it.abstraction) {
        for (feature, id) in given.qnp.features.iter().zip(&given.features) {
            if needed.contains(id.index()) && !writer.features.contains(feature) {
                writer.features.push(feature.clone());
            }
        }
    }
    writer.finish()
}

fn section(comment: &str, printed: &Printed) -> String {
    let options = textwrap::Options::new(100).initial_indent("  ; ").subsequent_indent("  ; ");
    let options = options.word_splitter(textwrap::WordSplitter::NoHyphenation).break_words(false);
    format!("{}\n  {}", textwrap::fill(comment, options), printed.laid_out(2))
}

impl Writer<'_> {
    /// The word, or with the first number from 2 that makes it new.
    fn new_name(&self, word: &str) -> String {
        let is_taken = |name: &String| {
            self.domain.types.has(name) || self.domain.predicates.iter().any(|it| it.name == *name)
        };
        let numbered = (2..).map(|number| format!("{word}-{number}"));
        [word.to_owned()].into_iter().chain(numbered).find(|it| !is_taken(it)).unwrap_or_default()
    }

    /// It names an untyped variable for the first unchanging predicate of one argument that it stands in.
    fn printer(&self, definition: &Definition) -> Printer<'_> {
        let (mut words, mut kind) = (FxHashMap::default(), None);
        definition.walk(&mut |part| match (part, kind.take()) {
            (Part::Predicate { id, positive: _ }, _) => {
                let predicate = self.domain.predicate(id);
                let is_kind = predicate.is_basic()
                    && predicate.parameters.len() == 1
                    && !self.strata.is_fluent(id);
                kind = is_kind.then_some(&predicate.name);
            }
            (Part::Term(Term::Variable(id)), Some(name)) => {
                words.entry(id).or_insert_with(|| name.clone());
            }
            _ => {}
        });
        Printer::new(&self.domain, &[]).with_words(words)
    }

    /// The sentence, with what sets it apart from the last one that reads the same.
    fn distinct(&mut self, sentence: String, name: &str, facts: Vec<String>) -> String {
        let alike = self.comments.iter().rfind(|it| it.sentence == sentence);
        let difference = alike.map(|Comment { name, facts: other, .. }| {
            let only =
                |a: &[String], b: &[String]| a.iter().filter(|it| !b.contains(it)).join(", ");
            match (only(&facts, other), only(other, &facts)) {
                (own, _) if !own.is_empty() => format!(" Unlike `{name}`, it asks for {own}."),
                (_, other) if !other.is_empty() => {
                    format!(" Unlike `{name}`, it does without {other}.")
                }
                _ => format!(" It ties the objects together otherwise than `{name}`."),
            }
        });
        self.comments.push(Comment { sentence: sentence.clone(), name: name.to_owned(), facts });
        sentence + &difference.unwrap_or_default()
    }

    fn add_helper(&mut self, Helper { id, word, sentence }: &Helper) {
        let name = self.new_name(word);
        self.domain.predicates[id.index()].name.clone_from(&name);
        let comment = self.distinct(sentence.clone(), &name, Vec::new());
        let helper = self.domain.predicate(*id);
        let mut printer = self.printer(&helper.definition);
        let head = [name, printer.declare(&helper.variables())].join(" ");
        if let Definition::Derived(body) = &helper.definition {
            let printed =
                Printed::list(format!(":derived ({})", head.trim_end()), [printer.formula(body)]);
            self.sections.push(section(&comment, &printed));
        }
    }

    fn add_feature(&mut self, index: usize) {
        let (own, kind) =
            (&self.draft.features[index], self.draft.features[index].candidate.kind());
        let candidate = &own.candidate;
        if let Form::Given(..) = candidate.form {
            self.features.push(Feature { name: candidate.name.clone(), kind });
            return;
        }
        let name = self.new_name(&candidate.name);
        let sentence = candidate.sentence.clone().unwrap_or_else(|| self.spell_out(candidate));
        let mut comment = self.distinct(sentence, &name, self.facts(candidate));
        let switch = own.yields.then(|| self.is_under_way(&self.features[index - 1]));
        if let Some((_, clause)) = &switch {
            let value = if kind == Kind::Boolean { "true" } else { "zero" };
            comment += &format!(" It is also {value} where {clause}.");
        }
        let definition = match (kind, switch.map(|it| it.0)) {
            (Kind::Boolean, switch) => Definition::Derived(Formula::or(
                switch.into_iter().chain([candidate.query.formula(&[])]),
            )),
            (Kind::Numeric, None) => Definition::Quantity(candidate.quantity(&self.domain)),
            (Kind::Numeric, Some(switch)) => {
                let branches = [Quantity::Constant(0), candidate.quantity(&self.domain)];
                Definition::Quantity(Quantity::If(Box::new(switch), Box::new(branches)))
            }
        };
        let mut printer = self.printer(&definition);
        let printed = match &definition {
            Definition::Quantity(it) => {
                Printed::list(format!(":numeric {name}"), [printer.quantity(it)])
            }
            Definition::Derived(it) => {
                Printed::list(format!(":boolean {name}"), [printer.formula(it)])
            }
            Definition::Basic => unreachable!("a feature is defined"),
        };
        self.sections.push(section(&comment, &printed));
        self.domain.add_predicate(Predicate::new(&name, Vec::new(), definition));
        self.features.push(Feature { name, kind });
    }

    /// That the feature which was added last is true or finite, as a formula and in words.
    fn is_under_way(&self, Feature { name, kind }: &Feature) -> (Formula, String) {
        let predicate = PredicateId::new(self.domain.predicates.len() - 1);
        match kind {
            Kind::Boolean => {
                (Formula::Atom(Atom { predicate, terms: Vec::new() }), format!("`{name}` holds"))
            }
            Kind::Numeric => {
                let (own, infinity) = (Quantity::Named(predicate), Quantity::Constant(INFINITY));
                (Formula::compare(Comparison::Less, own, infinity), format!("`{name}` is finite"))
            }
        }
    }

    /// The predicates of its query, each with its sign.
    fn facts(&self, candidate: &Candidate) -> Vec<String> {
        let facts = candidate.query.literals.iter().filter_map(|it| {
            let sign = if it.positive { "" } else { "not " };
            Some(format!("{sign}`{}`", self.domain.predicate(it.predicate()?).name))
        });
        facts.unique().collect()
    }

    /// For a query that comes from no plan: its literals, one by one.
    fn spell_out(&self, candidate: &Candidate) -> String {
        let mut query = candidate.query.clone();
        let amount = match &candidate.form {
            Form::Total(amount) | Form::Least(amount) => Some(amount),
            _ => None,
        };
        let marker = amount.map(|it| Inequality { slack: it.clone(), is_strict: true }.literal());
        if let Form::Distance(_, position) = &candidate.form {
            query.literals.insert(0, position.clone());
        }
        let mut printer = self.printer(&Definition::Derived(query.formula(&[])));
        let free = match &candidate.form {
            Form::Count(free) => free.clone(),
            _ => marker.iter().flat_map(|it| it.variables()).unique().collect(),
        };
        let mut names = |variables: Vec<usize>| {
            let declared = variables.into_iter().map(|it| printer.declare(&[query.variable(it)]));
            declared.map(|it| it.split(' ').next().unwrap_or_default().to_owned()).join(", ")
        };
        let (counted, bound) =
            (names(free.clone()), names(query.used().filter(|it| !free.contains(it)).collect()));
        let facts =
            query.literals.iter().map(|it| printer.formula(&it.formula()).flat()).join(" and ");
        let some = if bound.is_empty() { String::new() } else { format!(", for some {bound},") };
        match candidate.form {
            Form::Distance(..) => format!("The fewest moves until{some} {facts}."),
            Form::Total(_) | Form::Least(_) => {
                let kind =
                    if matches!(candidate.form, Form::Total(_)) { "total" } else { "least value" };
                let term =
                    amount.map(|it| printer.expression(&it.ceiling()).flat()).unwrap_or_default();
                let over =
                    if counted.is_empty() { String::new() } else { format!(" over all {counted}") };
                let test =
                    if facts.is_empty() { String::new() } else { format!(" where{some} {facts}") };
                format!("The {kind} of {term}{over}{test}.")
            }
            Form::Count(_) => format!("The number of {counted} such that{some} {facts}."),
            _ => format!("Whether{some} {facts}."),
        }
    }

    fn finish(self) -> String {
        let (name, sections, levels) = (&self.domain.name, self.sections.join("\n"), self.levels());
        let introduction = match self.draft.width {
            0 => "; A step makes the change of one level, and keeps the features of the levels above it. So\n  \
                  ; every run ends. Beside each level stands the action that mostly makes its change."
                .to_owned(),
            width => format!(
                "; A sketch: a small search leads to a state that has the change of one level, and the same\n  \
                 ; values of the levels above it. So every run ends.\n  (:width {width})"
            ),
        };
        format!(
            "(define (abstraction {name}-learned)\n  (:domain {name})\n\n{sections}\n\n  \
             {introduction}\n  (:ranking\n{levels}  ))\n"
        )
    }

    /// A line for each.
    fn levels(&self) -> String {
        let written = |Level { feature, direction, conditions }: &Level| {
            let tests =
                conditions.iter().map(|&(at, value)| Literal::new(FeatureId::new(at), value));
            let rises = match direction {
                Direction::Up => Some(true),
                Direction::Down => Some(false),
                Direction::Keep => None,
            };
            policy::Level { feature: FeatureId::new(*feature), rises, condition: tests.collect() }
                .written(&self.features)
        };
        let levels = self.draft.levels.iter().map(written).collect_vec();
        let width = levels.iter().map(String::len).max().unwrap_or(0).min(WIDEST_COLUMN);
        let lines =
            levels.iter().zip(&self.draft.features).map(|(level, it)| match it.usual_schema {
                Some(schema) => {
                    format!("    {level:width$}  ; {}\n", self.domain.schemas[schema.index()].name)
                }
                None => format!("    {level}\n"),
            });
        lines.collect()
    }
}
