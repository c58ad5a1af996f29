//! Conditions and effects over features.

use crate::limits::{Limit, Limits};
use crate::pddl::read::Log;
use crate::qnp::{Action, Effect, Feature, FeatureId, Kind, Literal};
use crate::syntax::{Cursor, Diagnostic, Expr, Names, lower};

/// A formula in disjunctive normal form. Each term is sorted.
type Terms = Vec<Vec<Literal>>;

pub(super) struct Reader<'r> {
    pub names: &'r Names<FeatureId>,
    pub features: &'r [Feature],
    pub limits: &'r Limits,
}

impl Reader<'_> {
    fn feature(&self, expr: &Expr, kind: Kind, advice: &str) -> Result<FeatureId, Diagnostic> {
        let id = self.names.resolve(expr.bare())?;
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

    pub fn action(
        &self,
        mut items: Cursor,
        names: &mut Names<()>,
        log: &mut Log,
    ) -> Result<Action, Diagnostic> {
        let name = items.pop("a name")?;
        names.declare(name, ())?;
        let keys = [":precondition", ":effect", ":parameters"];
        let [precondition, effect, parameters] = items.pop_keyed(keys)?;
        if let Some(list) = parameters.filter(|list| !list.items().is_some_and(<[_]>::is_empty)) {
            return Err(list.error("an abstract action has no parameters"));
        }
        let mut action = Action {
            name: name.name("action")?.to_owned(),
            precondition: Vec::new(),
            effect: Effect::default(),
        };
        // After a mistake in the precondition, what the effect needs of it cannot be judged.
        let mut own = Log::default();
        if let Some(expr) = precondition {
            action.precondition =
                own.attempt(|own| self.conjunction(expr, own)).unwrap_or_default();
        }
        let is_whole = own.errors.is_empty();
        log.errors.append(own.errors);
        if let Some(expr) = effect {
            self.effect(expr, &mut action, is_whole, log)?;
        }
        Ok(action)
    }

    fn conjunction(&self, expr: &Expr, log: &mut Log) -> Result<Vec<Literal>, Diagnostic> {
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

    fn effect(
        &self,
        expr: &Expr,
        action: &mut Action,
        check_lowering: bool,
        log: &mut Log,
    ) -> Result<(), Diagnostic> {
        let boolean =
            |expr| self.feature(expr, Kind::Boolean, "write `(increase {})` or `(decrease {})`");
        let (feature, value) = match expr.items() {
            Some([]) => return Ok(()),
            Some([head, parts @ ..]) if head.is("and") => {
                for part in parts {
                    log.attempt(|log| self.effect(part, action, check_lowering, log));
                }
                return Ok(());
            }
            Some([head, name]) if head.is("not") => (boolean(name)?, false),
            Some([head, name]) if head.is("increase") || head.is("decrease") => (
                self.feature(name, Kind::Numeric, "write `{}` or `(not {})`")?,
                head.is("increase"),
            ),
            Some([head, _, amount]) if head.is("increase") || head.is("decrease") => {
                return Err(
                    amount.error("a number changes by any positive amount, so none is given")
                );
            }
            Some([_, _, ..]) => {
                let error =
                    expr.expected("an effect: `p`, `(not p)`, `(increase n)` or `(decrease n)`");
                let head = expr.head().unwrap_or_default();
                return Err(error.suggest(
                    head,
                    ["and", "not", "increase", "decrease"].into_iter().filter(|word| *word != head),
                ));
            }
            _ => (boolean(expr)?, true),
        };
        let Feature { name, kind } = &self.features[feature.index()];
        if check_lowering
            && *kind == Kind::Numeric
            && !value
            && !action.precondition.contains(&Literal { feature, value: true })
        {
            return Err(
                expr.error(format!("`(decrease {name})` needs `(> {name} 0)` in the precondition"))
            );
        }
        let earlier: Vec<_> = action.effect.literals().collect();
        let literals = conjoin(&earlier, &[Literal { feature, value }])
            .ok_or_else(|| expr.error(format!("the effect says opposite things of `{name}`")))?;
        action.effect = Effect::closed(self.features, &literals);
        Ok(())
    }
}

fn size(terms: &Terms) -> usize {
    terms.iter().map(|term| term.len().max(1)).sum()
}

/// `None` for a contradiction.
fn conjoin(a: &[Literal], b: &[Literal]) -> Option<Vec<Literal>> {
    let mut term: Vec<Literal> = itertools::merge(a, b).copied().collect();
    term.dedup();
    term.windows(2).all(|pair| pair[0].feature != pair[1].feature).then_some(term)
}
