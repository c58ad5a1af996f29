//! Writes rules as a policy file that DLPlan 0.3.29 reads.

use itertools::{Itertools, iproduct};

use super::keywords::{FreshNames, Sort, TESTS, Test};
use crate::abstraction::Abstraction;
use crate::feature::dlplan::{Print, read};
use crate::limits::{Limit, Limits};
use crate::pddl::Domain;
use crate::pddl::read::{Frame, Log};
use crate::policy::Rule;
use crate::qnp::{Action, Change, Feature, FeatureId, Kind, Literal, Policy, Qnp};
use crate::syntax::{Cursor, Diagnostic, Diagnostics, Expr, Names};

/// How DLPlan can speak of a feature.
enum Spelling {
    Declared {
        sort: Sort,
        name: String,
        string: String,
    },
    /// The boolean `(> n 0)`, through the tests of that number.
    Positive(FeatureId),
}

/// An abstraction whose features DLPlan can evaluate.
pub(crate) struct Writer<'a> {
    qnp: &'a Qnp,
    spellings: Vec<Spelling>,
}

impl<'a> Writer<'a> {
    /// `domain` is the one that the abstraction was read against.
    pub fn new(
        abstraction: &'a Abstraction,
        domain: &Domain,
        limits: &Limits,
        warnings: &mut Diagnostics,
    ) -> Result<Writer<'a>, Diagnostics> {
        abstraction.with_frame(limits, |frame| {
            Log::collect(warnings, |log| {
                let spellings = spellings(abstraction, frame, domain, limits, log)?;
                for keyword in [":assume", ":instance-goal", ":width"] {
                    for section in frame.sections(keyword) {
                        let message =
                            format!("`{keyword}` is left out: DLPlan has no place for it");
                        log.warnings.push(section.list.warning(message));
                    }
                }
                Some(Writer { qnp: &abstraction.qnp, spellings })
            })
        })
    }

    pub fn rules(&self, rules: &[Action]) -> Result<String, Diagnostic> {
        let [booleans, numericals] = [Sort::Boolean, Sort::Numerical].map(|wanted| {
            let mut own = self.spellings.iter().filter_map(|spelling| match spelling {
                Spelling::Declared { sort, name, string } if *sort == wanted => {
                    Some(format!("({name} \"{string}\")"))
                }
                _ => None,
            });
            own.join(" ")
        });
        let rules: String = rules.iter().map(|rule| self.rule(rule)).try_collect()?;
        Ok(format!("(:policy\n(:booleans {booleans})\n(:numericals {numericals})\n{rules})\n"))
    }

    /// In DLPlan any rule that matches may apply, so each is cut down to where it is the first.
    pub fn policy(&self, policy: &Policy, limits: &Limits) -> Result<String, Diagnostic> {
        let mut rules = Vec::new();
        for (position, entry) in policy.entries.iter().enumerate() {
            let both = entry.condition.iter().chain(entry.decision.precondition(self.qnp));
            let mut terms = vec![both.copied().sorted().dedup().collect_vec()];
            for earlier in
                policy.entries[..position].iter().filter(|it| it.decision != entry.decision)
            {
                terms =
                    terms.into_iter().flat_map(|term| without(term, &earlier.condition)).collect();
                if rules.len() + terms.len() > limits.count {
                    let message =
                        format!("in DLPlan this policy takes more than {} rules", limits.count);
                    return Err(Diagnostic::error(message).help(Limit::Count));
                }
            }
            for (precondition, rule) in
                iproduct!(terms, Rule::among(self.qnp, entry.decision).collect_vec())
            {
                let effect = rule.effect.clone().into();
                rules.push(Action { name: rule.name.to_owned(), precondition, effect });
            }
        }
        self.rules(&rules)
    }

    fn rule(&self, rule: &Action) -> Result<String, Diagnostic> {
        let (Writer { qnp, spellings }, effect) = (self, &rule.effect.alternatives()[0]);
        let mut tests = Vec::new();
        for (feature, spelling) in qnp.feature_ids().zip(spellings) {
            let before =
                rule.precondition.iter().find(|it| it.feature == feature).map(|it| it.value);
            let change = effect.change_of(feature);
            let Spelling::Positive(number) = *spelling else {
                tests.extend(before.map(|value| (feature, Test::Before(value))));
                tests.push((feature, Test::Moves(change)));
                continue;
            };
            let after = match change {
                Change::Keep if effect.change_of(number) == Change::Keep => None,
                Change::Keep => Some(before.ok_or_else(|| {
                    let [own, number] = [feature, number].map(|id| &qnp.feature(id).name);
                    let message = format!(
                        "DLPlan cannot say that `{own}` keeps its value while `{number}` moves"
                    );
                    Diagnostic::error(message)
                        .help(format!("test `{own}` in the precondition of `{}`", rule.name))
                })?),
                _ => change.direction(),
            };
            tests.extend(before.map(|value| (number, Test::Before(value))));
            tests.extend(after.map(|value| (number, Test::After(value))));
        }
        // DLPlan has no word for "any": it is what holds of a feature that is not mentioned.
        let written = tests.into_iter().filter_map(|(feature, test)| {
            let Spelling::Declared { sort, name, .. } = &spellings[feature.index()] else {
                return None;
            };
            let (word, ..) = TESTS.iter().find(|it| (it.1, it.2) == (*sort, test))?;
            Some((test.is_condition(), format!("({word} {name})")))
        });
        let (conditions, effects): (Vec<_>, Vec<_>) = written.unique().partition(|it| it.0);
        let [conditions, effects] =
            [conditions, effects].map(|all| all.iter().map(|it| &it.1).join(" "));
        Ok(format!("(:rule (:conditions {conditions}) (:effects {effects}))\n"))
    }
}

/// Disjoint conjunctions that hold just where `term` does and `other` does not.
fn without(mut term: Vec<Literal>, other: &[Literal]) -> Vec<Vec<Literal>> {
    let negated = |literal: &Literal| Literal::new(literal.feature, !literal.value);
    if other.iter().any(|literal| term.contains(&negated(literal))) {
        return vec![term];
    }
    let mut parts = Vec::new();
    for literal in other {
        if !term.contains(literal) {
            parts.push([&term[..], &[negated(literal)]].concat());
            term.push(*literal);
        }
    }
    parts
}

/// `None` with an error for each feature that DLPlan cannot evaluate.
fn spellings(
    abstraction: &Abstraction,
    frame: &Frame,
    domain: &Domain,
    limits: &Limits,
    log: &mut Log,
) -> Option<Vec<Spelling>> {
    let (qnp, mut fresh, mut ids) =
        (&abstraction.qnp, FreshNames::default(), Names::new("feature"));
    qnp.feature_ids().for_each(|id| ids.predefine(&qnp.feature(id).name, id));
    let is_feature = |it: &Cursor| it.list.has_head(":boolean") || it.list.has_head(":numeric");
    let bodies = frame.all_sections().filter(is_feature).filter_map(Iterator::last);
    let spell = |(feature, body): (_, &Expr)| {
        let Feature { name, kind } = qnp.feature(feature);
        let refusal = |message: String| {
            body.error(message).help("a DLPlan policy needs each feature as `(dlplan \"...\")`, over the domain's own predicates")
        };
        let number = |name: &Expr| ids.get(name.bare().word()?);
        log.ok(match body.items() {
            Some([head, string]) if head.is("dlplan") && string.text().is_some() => {
                let sort = if *kind == Kind::Boolean { Sort::Boolean } else { Sort::Numerical };
                match canonical(string, sort, [domain, &abstraction.domain], limits.nesting) {
                    Some(string) => Ok(Spelling::Declared {
                        sort,
                        name: fresh.like(name, sort.letter()),
                        string,
                    }),
                    None => {
                        Err(refusal(format!("`{name}` uses a predicate that this file derives")))
                    }
                }
            }
            Some([sign, left, zero]) if sign.is(">") && zero.is("0") && number(left).is_some() => {
                Ok(Spelling::Positive(number(left)?))
            }
            _ => Err::<_, Diagnostic>(refusal(format!("`{name}` is not a DLPlan string"))),
        })
    };
    qnp.feature_ids().zip(bodies).map(spell).collect_vec().into_iter().collect()
}

/// The string as DLPlan prints it, if it reads alike against both domains.
fn canonical(string: &Expr, sort: Sort, domains: [&Domain; 2], nesting: usize) -> Option<String> {
    fn agreed<T: Print + PartialEq>(
        trees: [Result<T, Diagnostic>; 2],
        domain: &Domain,
    ) -> Option<String> {
        let [first, second] = trees.map(Result::ok);
        first.filter(|first| Some(first) == second.as_ref()).map(|tree| tree.print(domain))
    }
    match sort {
        Sort::Boolean => agreed(domains.map(|it| read::boolean(string, it, nesting)), domains[0]),
        _ => agreed(domains.map(|it| read::numerical(string, it, nesting)), domains[0]),
    }
}
