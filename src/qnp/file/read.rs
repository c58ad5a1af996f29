//! Reading `.qnp` files.

use std::iter::Peekable;
use std::vec;

use rustc_hash::{FxHashMap, FxHashSet};

use super::lines::{Line, is_number, lines};
use crate::limits::{Limit, Limits, Text};
use crate::qnp::{Action, Chooser, Effect, Feature, FeatureId, Kind, Literal, Qnp, literals};
use crate::syntax::{Diagnostic, Diagnostics, Source};

const LAYOUT: &str = "a .qnp file has a line each for its name, features, initial state, goal and \
    number of actions, then three for each action: name, precondition and effect";

pub(crate) fn parse(
    source: &Source,
    limits: &Limits,
    warnings: &mut Diagnostics,
) -> Result<Qnp, Diagnostics> {
    let mut reader = Reader {
        source,
        limit: limits.count,
        lines: lines(source.text()).collect::<Vec<_>>().into_iter().peekable(),
        features: Vec::new(),
        declared: FxHashMap::default(),
        errors: Diagnostics::default(),
        warnings,
    };
    match reader.qnp() {
        Ok(qnp) => reader.errors.or(qnp),
        Err(fatal) => {
            reader.errors.push(fatal);
            Err(reader.errors)
        }
    }
}

/// An `Err` from a method means that the lines after it cannot be told apart, so reading ends.
/// Other errors are collected.
struct Reader<'a, 'w> {
    source: &'a Source,
    limit: usize,
    lines: Peekable<vec::IntoIter<Line<'a>>>,
    features: Vec<Feature>,
    /// The keys are the names as they stand in the declaration.
    declared: FxHashMap<&'a str, FeatureId>,
    errors: Diagnostics,
    warnings: &'w mut Diagnostics,
}

impl<'a> Reader<'a, '_> {
    fn qnp(&mut self) -> Result<Qnp, Diagnostic> {
        let name = self.line("the problem's name")?;
        if name.is_list() && name.words().len() > 1 {
            return Err(self.error(name.0, "the problem's name is missing").help(LAYOUT));
        }
        self.declare_features()?;
        let mut init: Vec<_> = self.features.iter().map(|it| it.kind == Kind::Numeric).collect();
        for (literal, _) in self.literals("the initial state")? {
            init[literal.feature.index()] = literal.value;
        }
        let goal = self.literals("the goal")?.into_iter().map(|(literal, _)| literal).collect();
        let actions = self.actions()?;
        Ok(Qnp {
            name: name.0.to_owned(),
            features: std::mem::take(&mut self.features),
            init: vec![literals(&init)],
            goal: vec![goal],
            actions,
            chooser: Chooser::Agent,
        })
    }

    fn error(&self, place: &str, message: impl Into<Text>) -> Diagnostic {
        self.source.error(self.source.span_of(place), message)
    }

    fn repeated(&self, problem: Diagnostic, first: &str) -> Diagnostic {
        problem.at(self.source, self.source.span_of(first), "first here")
    }

    fn line(&mut self, what: &str) -> Result<Line<'a>, Diagnostic> {
        self.lines.next().ok_or_else(|| {
            let text = self.source.text();
            self.error(&text[text.len()..], format!("the file ends before {what}")).help(LAYOUT)
        })
    }

    /// The count that starts a line.
    fn count(&self, line: Line<'a>, what: &str) -> Result<usize, Diagnostic> {
        let word = line.words().first().copied().unwrap_or(line.0);
        if !is_number(word) {
            let message = format!("expected a count for {what}, but found `{word}`");
            return Err(self.error(word, message).help(LAYOUT));
        }
        word.parse().ok().filter(|&count| count <= self.limit).ok_or_else(|| self.too_many(word))
    }

    fn too_many(&self, place: &str) -> Diagnostic {
        self.error(place, format!("more than {} items of one kind", self.limit)).help(Limit::Count)
    }

    /// The next line as names with values. A name whose value is wrong has `None`.
    fn pairs(&mut self, what: &str) -> Result<Vec<(&'a str, Option<bool>)>, Diagnostic> {
        let line = self.line(what)?;
        let count = self.count(line, what)?;
        let words = line.words();
        let mut rest = words[1..].iter().copied().peekable();
        let mut pairs = Vec::new();
        while let Some(name) = rest.next() {
            if pairs.len() == self.limit {
                return Err(self.too_many(name));
            }
            // In `p q 1` the value of `p` is missing; in `p yes q 1` it is wrong.
            let mut ahead = rest.clone().skip(1);
            let next_is_name = ahead.next().is_some_and(is_number);
            let value = rest.next_if(|word| is_number(word) || !next_is_name);
            match value {
                Some("0" | "1") => {}
                Some(word) => self.errors.push(
                    self.error(word, format!("expected 0 or 1 after `{name}`, but found `{word}`")),
                ),
                None => self.errors.push(self.error(name, format!("`{name}` lacks its 0 or 1"))),
            }
            pairs.push((name, value.filter(|it| matches!(*it, "0" | "1")).map(|it| it == "1")));
        }
        if pairs.len() != count {
            let message =
                format!("the count of {what} is {count}, but the line lists {}", pairs.len());
            self.errors.push(self.error(words[0], message));
        }
        Ok(pairs)
    }

    fn declare_features(&mut self) -> Result<(), Diagnostic> {
        for (name, numeric) in self.pairs("the features")? {
            if let Some((first, _)) = self.declared.get_key_value(name) {
                let error = self.error(name, format!("the feature `{name}` is declared twice"));
                self.errors.push(self.repeated(error, first));
                continue;
            }
            self.declared.insert(name, FeatureId::new(self.features.len()));
            let kind = if numeric == Some(true) { Kind::Numeric } else { Kind::Boolean };
            self.features.push(Feature { name: name.to_owned(), kind });
        }
        Ok(())
    }

    /// The next line as literals, each with its place.
    fn literals(&mut self, what: &str) -> Result<Vec<(Literal, &'a str)>, Diagnostic> {
        let mut literals = Vec::new();
        let mut seen = FxHashMap::default();
        for (name, value) in self.pairs(what)? {
            let (Some(feature), Some(value)) = (self.feature(name), value) else { continue };
            let Some(&(earlier, first)) = seen.get(&feature) else {
                seen.insert(feature, (value, name));
                literals.push((Literal::new(feature, value), name));
                continue;
            };
            if earlier == value {
                let message = format!("`{name}` is repeated in {what}");
                self.warnings.push(self.source.warning(self.source.span_of(name), message));
            } else {
                let error = self.error(name, format!("`{name}` is both 0 and 1 in {what}"));
                self.errors.push(self.repeated(error, first));
            }
        }
        Ok(literals)
    }

    fn feature(&mut self, name: &str) -> Option<FeatureId> {
        let feature = self.declared.get(name).copied();
        if feature.is_none() {
            let mut error = self.error(name, format!("unknown feature `{name}`"));
            if !self.errors.is_full() {
                error = error.suggest(name, self.declared.keys().copied());
            }
            self.errors.push(error);
        }
        feature
    }

    fn actions(&mut self) -> Result<Vec<Action>, Diagnostic> {
        let line = self.line("the number of actions")?;
        let count = self.count(line, "the actions")?;
        if line.words().len() > 1 {
            let error = self.error(line.0, "expected the number of actions, alone on its line");
            return Err(error.help(LAYOUT));
        }
        let (mut actions, mut names) = (Vec::new(), FxHashSet::default());
        let mut found = 0;
        while let Some(name) = self.lines.next() {
            if found == self.limit {
                return Err(self.too_many(name.0));
            }
            if name.is_list() && name.words().len() > 1 {
                let message = "expected an action's name, but found a condition or an effect";
                return Err(self.error(name.0, message).help(LAYOUT));
            }
            if let Some(first) = names.replace(name.0) {
                let error = self.error(name.0, format!("the action `{first}` is defined twice"));
                self.errors.push(self.repeated(error, first));
            }
            found += 1;
            actions.extend(self.action(name.0)?);
        }
        if found != count {
            let message = format!("the count of actions is {count}, but the file has {found}");
            self.errors.push(self.error(line.0, message));
        }
        Ok(actions)
    }

    /// The action, unless one of its lines is missing.
    fn action(&mut self, name: &'a str) -> Result<Option<Action>, Diagnostic> {
        let mut parts = [Vec::new(), Vec::new()];
        for (part, what) in parts.iter_mut().zip(["precondition", "effect"]) {
            let next = self.lines.peek().copied();
            // A line that ends like a list is one whose count is wrong; any other is the next name.
            let is_list = |line: Line| line.starts_with_count() || ends_with_value(line);
            if !next.is_some_and(is_list) {
                let error = self.error(name, format!("the action `{name}` lacks its {what}"));
                self.errors.push(error.help(
                    "an action has three lines: name, precondition and effect; an empty list is `0`",
                ));
                return Ok(None);
            }
            *part = self.literals(&format!("the {what} of `{name}`"))?;
        }
        let [mut precondition, effect] = parts;
        self.require_lowered_positive(name, &mut precondition, &effect);
        let [precondition, effect]: [Vec<_>; 2] = [precondition, effect]
            .map(|part| part.into_iter().map(|(literal, _)| literal).collect());
        let effect = Effect::closed(&self.features, &effect);
        Ok(Some(Action { name: name.to_owned(), precondition, effect }))
    }

    fn require_lowered_positive(
        &mut self,
        action: &str,
        precondition: &mut Vec<(Literal, &'a str)>,
        effect: &[(Literal, &'a str)],
    ) {
        let required: FxHashMap<_, _> =
            precondition.iter().map(|&(it, place)| (it.feature, (it.value, place))).collect();
        for &(Literal { feature, value }, name) in effect {
            if value || self.features[feature.index()].kind == Kind::Boolean {
                continue;
            }
            match required.get(&feature) {
                Some((true, _)) => {}
                Some((false, place)) => self.errors.push(
                    self.error(name, format!("`{action}` lowers `{name}` where it is zero")).at(
                        self.source,
                        self.source.span_of(place),
                        "required to be zero here",
                    ),
                ),
                None => {
                    let message = format!(
                        "`{action}` lowers `{name}`, so `{name}>0` is added to its precondition"
                    );
                    self.warnings.push(self.source.warning(self.source.span_of(name), message));
                    precondition.push((Literal::new(feature, true), name));
                }
            }
        }
    }
}

fn ends_with_value(line: Line) -> bool {
    matches!(line.words()[..], [_, .., "0" | "1"])
}
