//! The section `:ranking`, and the rules of a file.

use super::conditions::Reader;
use crate::limits::Limit;
use crate::pddl::read::{Frame, Log};
use crate::policy::{Level, Ranking};
use crate::qnp::Action;
use crate::syntax::{Cursor, Diagnostic, Expr};

const LEVEL: &str = "a level: `(decrease n)`, `(increase n)`, `p`, `(not p)`, `(when CONDITION CHANGE)` or `(keep f)`";

/// What `:rule` and `:ranking` say together.
pub(super) struct Rules {
    /// In the order of the file.
    pub list: Vec<Action>,
    /// The ranking, if the file has no other rules.
    pub ranking: Option<Ranking>,
}

impl Reader<'_> {
    /// `None` if the file has neither section.
    pub fn rules(&self, frame: &Frame, log: &mut Log) -> Option<Rules> {
        let mut rules = self.actions(frame, ":rule", log);
        let section = frame.section(":ranking", log);
        let first = frame.sections(":rule").next().or(section.clone())?;
        if let Some(action) = frame.sections(":action").next() {
            let error = first.list.error("a file has actions or rules, not both");
            log.errors.push(error.at(action.list.source, action.list.span, "this is an action"));
        }
        let mut only_ranking = None;
        if let Some(items) = section {
            let (place, ranking) = (items.list.span, self.ranking(items, log));
            let is_taken =
                |name: &str| rules.iter().any(|(_, it)| it.name.eq_ignore_ascii_case(name));
            let ranked = ranking.rules(self.features, is_taken);
            only_ranking = rules.is_empty().then_some(ranking);
            rules.extend(ranked.into_iter().map(|rule| (place, rule)));
        }
        rules.sort_by_key(|(place, _)| place.start);
        let list = rules.into_iter().map(|(_, rule)| rule).collect();
        Some(Rules { list, ranking: only_ranking })
    }

    fn ranking(&self, items: Cursor, log: &mut Log) -> Ranking {
        let (whole, written) = (items.list, items.rest().len());
        // Every rule speaks of every feature.
        if written.saturating_mul(self.features.len()) > self.limits.count {
            let message = format!("as rules, this has more than {} changes", self.limits.count);
            log.errors.push(whole.error(message).help(Limit::Count));
            return Ranking::default();
        }
        let levels: Vec<_> =
            items.filter_map(|it| log.attempt(|log| self.level(it, log))).collect();
        if levels.len() == written && levels.iter().all(|level| level.rises.is_none()) {
            log.errors.push(whole.error("a ranking needs a level that changes a feature"));
        }
        Ranking { levels }
    }

    fn level(&self, expr: &Expr, log: &mut Log) -> Result<Level, Diagnostic> {
        let (condition, change) = match expr.items() {
            Some([head, name]) if head.is("keep") => {
                return Ok(Level {
                    feature: self.resolve(name)?,
                    rises: None,
                    condition: Vec::new(),
                });
            }
            Some([head, condition, change]) if head.is("when") => {
                (self.conjunction(condition, log)?, change)
            }
            _ => (Vec::new(), expr),
        };
        let is_compound = |head: &Expr| ["and", "or", "when", "keep"].iter().any(|it| head.is(it));
        match change.items() {
            Some([]) => return Err(change.expected(LEVEL)),
            Some([head, _, ..]) if is_compound(head) => return Err(change.expected(LEVEL)),
            _ => {}
        }
        let (feature, kind) = self.change(change)?;
        let rises = kind.direction().ok_or_else(|| {
            let error = change.error("a level must change its feature");
            error.help("its rule leaves the features of later levels open anyway")
        })?;
        let level = Level { feature, rises: Some(rises), condition };
        if let Some(needed) =
            level.needs(self.features).filter(|&it| level.condition.contains(&!it))
        {
            let message = format!(
                "this change needs `{}`, which its condition denies",
                needed.written(self.features)
            );
            return Err(expr.error(message));
        }
        Ok(level)
    }
}
