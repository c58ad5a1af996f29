//! From the names in a policy file to rules, whichever its format.

use rustc_hash::FxHashMap;

use crate::limits::{Limit, Limits};
use crate::qnp::{Decision, Entry, FeatureId, Kind, Literal, Policy, Qnp};
use crate::syntax::{Diagnostic, Diagnostics, Source, Span};

pub(super) struct Name {
    pub text: String,
    pub place: Span,
}

/// A literal as it was written: `kind` is what its form takes the feature for.
pub(super) struct Test {
    pub feature: Name,
    pub kind: Kind,
    pub value: bool,
}

/// The names of one kind.
struct Names<'a> {
    what: &'static str,
    exact: FxHashMap<&'a str, usize>,
    /// By lower case; `None` where two names differ only in case.
    folded: FxHashMap<String, Option<&'a str>>,
}

impl<'a> Names<'a> {
    fn new(what: &'static str, names: impl Iterator<Item = &'a str>) -> Names<'a> {
        let exact: FxHashMap<_, _> = names.zip(0..).collect();
        let mut folded = FxHashMap::default();
        for &name in exact.keys() {
            folded.entry(name.to_lowercase()).and_modify(|it| *it = None).or_insert(Some(name));
        }
        Names { what, exact, folded }
    }

    fn find(&self, name: &Name, log: &mut Log) -> Option<usize> {
        let (what, text) = (self.what, name.text.as_str());
        if let Some(&index) = self.exact.get(text) {
            return Some(index);
        }
        if let Some(&Some(spelled)) = self.folded.get(&text.to_lowercase()) {
            let message = format!("`{text}` is read as the {what} `{spelled}`");
            log.warnings.push(log.source.warning(name.place, message));
            return Some(self.exact[spelled]);
        }
        let mut error = log.source.error(name.place, format!("unknown {what} `{text}`"));
        if !log.errors.is_full() {
            error = error.suggest(text, self.exact.keys().copied());
        }
        log.errors.push(error);
        None
    }
}

pub(super) struct Log<'a> {
    pub source: &'a Source,
    pub errors: Diagnostics,
    warnings: &'a mut Diagnostics,
}

pub(super) struct Resolver<'a> {
    pub log: Log<'a>,
    qnp: &'a Qnp,
    features: Names<'a>,
    actions: Names<'a>,
    /// In the order of `actions`.
    decisions: Vec<Decision>,
    limit: usize,
    policy: Policy,
}

impl<'a> Resolver<'a> {
    pub fn new(
        source: &'a Source,
        qnp: &'a Qnp,
        limits: &Limits,
        warnings: &'a mut Diagnostics,
    ) -> Resolver<'a> {
        let decisions = qnp.decisions();
        Resolver {
            log: Log { source, errors: Diagnostics::default(), warnings },
            qnp,
            features: Names::new("feature", qnp.features.iter().map(|it| it.name.as_str())),
            actions: Names::new("action", decisions.iter().map(|it| it.name(qnp))),
            decisions,
            limit: limits.count,
            policy: Policy::default(),
        }
    }

    /// Adds a rule, or errors about it. `forms` says how the format writes a test of each kind.
    pub fn rule(
        &mut self,
        tests: &[Test],
        action: &Name,
        forms: fn(&str, Kind) -> String,
    ) -> Result<(), Diagnostic> {
        let source = self.log.source;
        if self.policy.entries.len() == self.limit {
            let error = source.error(action.place, format!("more than {} rules", self.limit));
            return Err(error.help(Limit::Count));
        }
        let (mut condition, mut seen) = (Vec::new(), FxHashMap::default());
        for test in tests {
            let Some(literal) = self.literal(test, forms) else { continue };
            let Name { text, place } = &test.feature;
            match seen.insert(literal.feature, (literal.value, *place)) {
                None => condition.push(literal),
                Some((value, first)) if value != literal.value => self.log.errors.push(
                    source
                        .error(
                            *place,
                            format!("the rule gives `{text}` two values and never matches"),
                        )
                        .at(source, first, "first here"),
                ),
                Some(_) => {}
            }
        }
        let decision = self.actions.find(action, &mut self.log).map(|at| self.decisions[at]);
        self.policy.entries.extend(decision.map(|decision| Entry { condition, decision }));
        Ok(())
    }

    fn literal(&mut self, test: &Test, forms: fn(&str, Kind) -> String) -> Option<Literal> {
        let feature = FeatureId::new(self.features.find(&test.feature, &mut self.log)?);
        let (name, kind) = (&test.feature.text, self.qnp.feature(feature).kind);
        if kind != test.kind {
            let (is, is_not) = match kind {
                Kind::Boolean => ("a boolean", "a number"),
                Kind::Numeric => ("a number", "a boolean"),
            };
            let error = self
                .log
                .source
                .error(test.feature.place, format!("`{name}` is {is}, not {is_not}"));
            self.log.errors.push(error.help(format!("write {}", forms(name, kind))));
            return None;
        }
        Some(Literal::new(feature, test.value))
    }

    pub fn finish(self) -> Result<Policy, Diagnostics> {
        self.log.errors.or(self.policy)
    }
}
