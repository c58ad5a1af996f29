//! Actions and rules, with their effects.

use itertools::{Itertools, iproduct};

use super::conditions::{Reader, conjoin};
use crate::pddl::read::{Frame, Log};
use crate::qnp::{Action, Alternative, Change, Changes, Effect, FeatureId, Kind, Literal};
use crate::syntax::{Cursor, Diagnostic, Expr, Names, Span};

/// What an effect may take for granted of a number that it lowers.
#[derive(Clone, Copy)]
enum Premise<'p> {
    /// An action must be sound wherever its precondition holds, so that has to say `n>0`.
    Precondition(&'p [Literal]),
    /// A rule allows no step where it cannot lower, so `n>0` goes without saying.
    Condition(&'p [Literal]),
    /// The precondition has a mistake.
    Unknown,
}

impl Reader<'_> {
    /// The sections `:action` or `:rule`, each with its place. A rule may stand for several.
    pub fn actions(
        &self,
        frame: &Frame,
        keyword: &'static str,
        log: &mut Log,
    ) -> Vec<(Span, Action)> {
        let (mut names, mut actions) = (Names::new(&keyword[1..]), Vec::new());
        for items in frame.sections(keyword) {
            let place = items.list.span;
            let Some(action) = log.attempt(|log| self.action(items, &mut names, log)) else {
                continue;
            };
            if keyword == ":rule" {
                actions.extend(as_rules(&action).map(|rule| (place, rule)));
            } else {
                actions.push((place, action));
            }
        }
        actions
    }

    fn action(
        &self,
        mut items: Cursor,
        names: &mut Names<()>,
        log: &mut Log,
    ) -> Result<Action, Diagnostic> {
        let is_rule = items.list.has_head(":rule");
        let name = items.pop("a name")?;
        names.declare(name, ())?;
        let keys = [":precondition", ":effect", ":parameters"];
        let [precondition, effect, parameters] = items.pop_keyed(keys)?;
        if let Some(list) = parameters.filter(|list| !list.items().is_some_and(<[_]>::is_empty)) {
            let what = if is_rule { "a rule" } else { "an abstract action" };
            return Err(list.error(format!("{what} has no parameters")));
        }
        let mut own = Log::default();
        let precondition = precondition
            .and_then(|expr| own.attempt(|own| self.conjunction(expr, own)))
            .unwrap_or_default();
        let premise = match is_rule {
            _ if !own.errors.is_empty() => Premise::Unknown,
            true => Premise::Condition(&precondition),
            false => Premise::Precondition(&precondition),
        };
        log.errors.append(own.errors);
        let effect = match effect {
            Some(expr) => Effect::one_of(self.alternatives(expr, premise, log)?),
            None => Effect::default(),
        };
        Ok(Action { name: name.name("action")?.to_owned(), precondition, effect })
    }

    fn alternatives(
        &self,
        expr: &Expr,
        premise: Premise,
        log: &mut Log,
    ) -> Result<Vec<Alternative>, Diagnostic> {
        match expr.items() {
            Some([head]) if head.is("or") => Err(expr.error("`or` needs at least one effect")),
            Some([head, parts @ ..]) if head.is("or") => {
                let parts = parts.iter().map(|part| self.alternatives(part, premise, log));
                parts.flatten_ok().collect()
            }
            _ => {
                let mut changes = Vec::new();
                self.add_changes(expr, &mut changes, premise, log)?;
                let changes = Changes::checked(self.features, changes);
                Ok(vec![Alternative::new(changes.expect("`change` has refused the other kind"))])
            }
        }
    }

    /// Keeps the changes sorted, with one for each feature.
    fn add_changes(
        &self,
        expr: &Expr,
        changes: &mut Vec<(FeatureId, Change)>,
        premise: Premise,
        log: &mut Log,
    ) -> Result<(), Diagnostic> {
        let (feature, change) = match expr.items() {
            Some([]) => return Ok(()),
            Some([head, parts @ ..]) if head.is("and") => {
                for part in parts {
                    log.attempt(|log| self.add_changes(part, changes, premise, log));
                }
                return Ok(());
            }
            _ => self.change(expr)?,
        };
        let name = &self.features[feature.index()].name;
        let may_be_zero = match premise {
            Premise::Precondition(known) => !known.contains(&Literal::new(feature, true)),
            Premise::Condition(known) => known.contains(&Literal::new(feature, false)),
            Premise::Unknown => false,
        };
        if change == Change::Decrease && may_be_zero {
            let message = format!("`(decrease {name})` needs `(> {name} 0)` in the precondition");
            return Err(expr.error(message));
        }
        match changes.binary_search_by_key(&feature, |(own, _)| *own) {
            Err(position) => changes.insert(position, (feature, change)),
            Ok(position) => {
                let earlier = changes[position].1;
                let opposite =
                    || expr.error(format!("the effect says opposite things of `{name}`"));
                let both = intersection(earlier, change).ok_or_else(opposite)?;
                if earlier != change && both != Change::Keep {
                    let message =
                        format!("of `{name}` the effect says just `{}`", both.written(name));
                    log.warnings.push(expr.warning(message));
                }
                changes[position].1 = both;
            }
        }
        Ok(())
    }

    pub fn change(&self, expr: &Expr) -> Result<(FeatureId, Change), Diagnostic> {
        let boolean =
            |expr| self.feature(expr, Kind::Boolean, "write `(increase {})` or `(decrease {})`");
        let moves = |head: &Expr| head.is("increase") || head.is("decrease");
        Ok(match expr.items() {
            Some([head, name]) if head.is("any") => {
                let feature = self.resolve(name)?;
                (feature, Change::any(self.features[feature.index()].kind))
            }
            Some([head, name]) if moves(head) => (
                self.feature(name, Kind::Numeric, "write `{}` or `(not {})`")?,
                Change::closed(Kind::Numeric, head.is("increase")),
            ),
            Some([head, _, amount]) if moves(head) => {
                return Err(
                    amount.error("a number changes by any positive amount, so none is given")
                );
            }
            Some([head, inner]) if head.is("not") => match inner.items() {
                Some([_, _, ..]) => match self.change(inner)? {
                    (feature, Change::Increase) => (feature, Change::NoHigher),
                    (feature, Change::Decrease) => (feature, Change::NoLower),
                    _ => return Err(inner.expected("`p`, `(increase n)` or `(decrease n)`")),
                },
                _ => (boolean(inner)?, Change::Set(false)),
            },
            Some([head, ..]) if head.is("or") => {
                let error = expr.error("`or` stands only around the whole effect");
                return Err(error.help("write `(or (and A B) (and A C))` for `(and A (or B C))`"));
            }
            Some([head, _, ..]) if head.is("oneof") => {
                let error = expr.error("an abstract effect has no `oneof`");
                return Err(error.help("write `or`, which leaves the choice to the instance"));
            }
            Some([_, _, ..]) => {
                let error = expr.expected(
                    "an effect: `p`, `(not p)`, `(increase n)`, `(decrease n)` or `(any f)`",
                );
                let head = expr.head().unwrap_or_default();
                let known = ["and", "not", "increase", "decrease", "any"];
                return Err(error.suggest(head, known.into_iter().filter(|word| *word != head)));
            }
            _ => (boolean(expr)?, Change::Set(true)),
        })
    }
}

/// One rule for each alternative, all of one name.
fn as_rules(written: &Action) -> impl Iterator<Item = Action> {
    written.effect.alternatives().iter().filter_map(|alternative| {
        let positive = alternative.lowered().map(|it| Literal::new(it, true)).collect_vec();
        let precondition = conjoin(&written.precondition, &positive)?;
        Some(Action {
            name: written.name.clone(),
            precondition,
            effect: alternative.clone().into(),
        })
    })
}

/// The change of one feature that admits just what both do, if they have anything in common.
fn intersection(a: Change, b: Change) -> Option<Change> {
    // A step up, a step down and staying put tell all changes apart.
    let is_both = |change: &Change| {
        iproduct!(0..2, 0..2)
            .all(|(from, to)| change.admits(from, to) == (a.admits(from, to) && b.admits(from, to)))
    };
    [a, b, Change::Keep].into_iter().find(is_both)
}
