//! Conditions over features.

use crate::limits::{Limit, Limits};
use crate::pddl::PredicateId;
use crate::pddl::read::Log;
use crate::qnp::{Feature, FeatureId, Kind, Literal};
use crate::syntax::{Cursor, Diagnostic, Expr, Names, lower};

/// A formula in disjunctive normal form. Each term is sorted.
type Terms = Vec<Vec<Literal>>;

pub(super) struct Reader<'r> {
    pub names: &'r Names<FeatureId>,
    /// Those names, and the names of terms.
    pub defined: &'r Names<PredicateId>,
    pub features: &'r [Feature],
    pub limits: &'r Limits,
}

impl Reader<'_> {
    pub fn resolve(&self, expr: &Expr) -> Result<FeatureId, Diagnostic> {
        self.names.resolve(expr.bare()).map_err(|unknown| {
            let term = expr.bare().word().filter(|name| self.defined.get(name).is_some());
            term.map_or(unknown, |name| {
                let error = expr.error(format!("`{name}` is a term, and no feature"));
                self.defined.with_declaration(error, name, "`:numeric` would make it one")
            })
        })
    }

    pub fn feature(&self, expr: &Expr, kind: Kind, advice: &str) -> Result<FeatureId, Diagnostic> {
        let id = self.resolve(expr)?;
        let Feature { name, kind: own } = &self.features[id.index()];
        if *own == kind {
            return Ok(id);
        }
        let own = if kind == Kind::Boolean { "numeric" } else { "boolean" };
        let error = expr.error(format!("`{name}` is {own}")).help(advice.replace("{}", name));
        Err(self.names.with_declaration(error, name, "declared here"))
    }

    /// `p`, `(= n 0)` or `(> n 0)`.
    fn test(&self, expr: &Expr) -> Result<Literal, Diagnostic> {
        let (number, value) = match expr.items() {
            Some([sign, number, zero]) if zero.is("0") && (sign.is("=") || sign.is(">")) => {
                (number, sign.is(">"))
            }
            Some([sign, zero, number]) if zero.is("0") && (sign.is("=") || sign.is("<")) => {
                (number, sign.is("<"))
            }
            Some([_, _, ..]) => {
                let error =
                    expr.expected("a condition: `p`, `(= n 0)`, `(> n 0)`, `not`, `and` or `or`");
                return Err(error.suggest(
                    expr.head().filter(|head| head.len() > 2).unwrap_or_default(),
                    ["and", "not"],
                ));
            }
            _ => {
                let feature =
                    self.feature(expr, Kind::Boolean, "write `(> {} 0)` or `(= {} 0)`")?;
                return Ok(Literal { feature, value: true });
            }
        };
        Ok(Literal {
            feature: self.feature(number, Kind::Numeric, "write `{}` or `(not {})`")?,
            value,
        })
    }

    /// The conjunction of the items. A faulty part is logged and stands as `true`.
    pub fn all(&self, items: Cursor, positive: bool, log: &mut Log) -> Result<Terms, Diagnostic> {
        let whole = items.list;
        let mut product = vec![Vec::new()];
        for item in items {
            let Some(terms) = log.attempt(|log| self.condition(item, positive, log)) else {
                continue;
            };
            self.check_size(
                whole,
                size(&product).saturating_mul(terms.len())
                    + size(&terms).saturating_mul(product.len()),
            )?;
            product =
                itertools::iproduct!(&product, &terms).filter_map(|(a, b)| conjoin(a, b)).collect();
        }
        Ok(product)
    }

    fn condition(&self, expr: &Expr, positive: bool, log: &mut Log) -> Result<Terms, Diagnostic> {
        let head = lower(expr.head().unwrap_or(if expr.items().is_some_and(<[_]>::is_empty) {
            "and"
        } else {
            ""
        }));
        if !matches!(&*head, "and" | "or" | "not") {
            let literal = self.test(expr)?;
            return Ok(vec![vec![Literal { value: literal.value == positive, ..literal }]]);
        }
        let mut items = expr.list("a condition")?;
        items.next();
        if head == "not" {
            return self.condition(items.pop_last("a condition")?, !positive, log);
        }
        if (head == "and") == positive {
            return self.all(items, positive, log);
        }
        let (mut terms, mut total) = (Vec::new(), 0);
        for item in items {
            let more = self.condition(item, positive, log)?;
            total += size(&more);
            self.check_size(expr, total)?;
            terms.extend(more);
        }
        Ok(terms)
    }

    fn check_size(&self, expr: &Expr, literals: usize) -> Result<(), Diagnostic> {
        if literals <= self.limits.count {
            return Ok(());
        }
        let message =
            format!("in disjunctive normal form this has more than {} literals", self.limits.count);
        Err(expr.error(message).help(Limit::Count))
    }

    pub fn conjunction(&self, expr: &Expr, log: &mut Log) -> Result<Vec<Literal>, Diagnostic> {
        match <[_; 1]>::try_from(self.condition(expr, true, log)?) {
            Ok([term]) => Ok(term),
            Err(terms) if terms.is_empty() => {
                Err(expr.error("this precondition contradicts itself"))
            }
            Err(_) => Err(expr
                .error("a precondition is a conjunction of literals")
                .help("write one action for each case")),
        }
    }
}

fn size(terms: &Terms) -> usize {
    terms.iter().map(|term| term.len().max(1)).sum()
}

/// `None` for a contradiction.
pub(super) fn conjoin(a: &[Literal], b: &[Literal]) -> Option<Vec<Literal>> {
    let mut term: Vec<Literal> = itertools::merge(a, b).copied().collect();
    term.dedup();
    term.windows(2).all(|pair| pair[0].feature != pair[1].feature).then_some(term)
}
