//! Reads a policy file in any of its spellings.
//!
//! A rule names a feature by its name, by a number that serves as its name, by its position in a list
//! of bare strings, or by the string itself.

use rustc_hash::FxHashMap;

use super::keywords::{SECTIONS, Sort, TESTS, Test};
use crate::feature::dlplan::read::check_kind;
use crate::limits::Limits;
use crate::pddl::read::Log;
use crate::syntax::{Cursor, Diagnostic, Expr};

pub(super) struct Policy<'e, 'a> {
    pub head: &'e Expr<'a>,
    pub declarations: Vec<Declaration<'e, 'a>>,
    pub rules: Vec<Rule<'e, 'a>>,
}

pub(super) struct Declaration<'e, 'a> {
    pub sort: Sort,
    /// As in the file, or else its position among those of its sort.
    pub key: String,
    pub place: &'e Expr<'a>,
    pub string: &'e Expr<'a>,
}

pub(super) struct Rule<'e, 'a> {
    pub place: &'e Expr<'a>,
    /// Each with the position of its declaration.
    pub tests: Vec<(usize, Test)>,
}

struct Reader<'e, 'a> {
    declarations: Vec<Declaration<'e, 'a>>,
    /// By key, which is case-sensitive, and by the quoted string without its blanks.
    known: FxHashMap<(Sort, String), usize>,
    counts: [usize; 4],
    nesting: usize,
}

pub(super) fn policy<'e, 'a>(
    top: &'e [Expr<'a>],
    limits: &Limits,
    log: &mut Log,
) -> Option<Policy<'e, 'a>> {
    let is_section = |it: &&Expr| it.head().is_some_and(|head| head.starts_with(':'));
    if let Some(extra) = top.iter().skip(1).find(is_section) {
        let error = extra.expected("the end of the file");
        return log
            .ok(Err(error.help("a file holds one policy; a `)` too many may have ended it")));
    }
    if let Some(extra) = top.get(1) {
        log.warnings.push(extra.warning("text after the policy is ignored, as in DLPlan"));
    }
    let (head, sections) = top.first()?.items()?.split_first()?;
    let mut reader = Reader {
        declarations: Vec::new(),
        known: FxHashMap::default(),
        counts: [0; 4],
        nesting: limits.nesting,
    };
    let (rules, others): (Vec<_>, Vec<_>) = sections.iter().partition(|it| it.has_head(":rule"));
    for section in others {
        log.attempt(|log| reader.section(section, log));
    }
    // Each use of a faulty declaration would be one more error.
    if !log.errors.is_empty() {
        return None;
    }
    let rules = rules.into_iter().filter_map(|rule| log.attempt(|log| reader.rule(rule, log)));
    Some(Policy { head, rules: rules.collect(), declarations: reader.declarations })
}

/// The items after the keyword.
fn body<'e, 'a>(list: &'e Expr<'a>) -> Result<Cursor<'e, 'a>, Diagnostic> {
    let mut items = list.list("a list")?;
    items.next();
    Ok(items)
}

fn key_of(name: &Expr) -> String {
    name.source.slice(name.span).split_whitespace().collect()
}

impl<'e, 'a> Reader<'e, 'a> {
    fn section(&mut self, section: &'e Expr<'a>, log: &mut Log) -> Result<(), Diagnostic> {
        let Some(&(_, sort)) = SECTIONS.iter().find(|(word, _)| section.has_head(word)) else {
            let error =
                section.expected("a section (:booleans, :numericals, :concepts, :roles, :rule)");
            let known = SECTIONS.iter().map(|(word, _)| *word).chain([":rule"]);
            return Err(error.suggest(section.head().unwrap_or_default(), known));
        };
        for item in body(section)? {
            log.attempt(|_| match (item.items(), item.word()) {
                (Some([name, string]), _) => self.declare(sort, Some(name), string),
                (None, None) => self.declare(sort, None, item),
                (_, Some(count)) if count.parse::<usize>().is_ok() => Err(item
                    .error("this policy counts its features, and does not define them")
                    .help("write their DLPlan strings here, in double quotes")),
                _ => Err(item.expected("a feature such as `(n \"n_count(c_top)\")`")),
            });
        }
        Ok(())
    }

    fn declare(
        &mut self,
        sort: Sort,
        name: Option<&'e Expr<'a>>,
        string: &'e Expr<'a>,
    ) -> Result<usize, Diagnostic> {
        let key = match name {
            Some(name) => name.name("feature")?.to_owned(),
            None => self.counts[sort as usize].to_string(),
        };
        self.counts[sort as usize] += 1;
        let place = name.unwrap_or(string);
        let index = self.add(Declaration { sort, key: key.clone(), place, string })?;
        match self.known.insert((sort, key.clone()), index) {
            Some(first) => {
                let error = place.error(format!("{} `{key}` is declared twice", sort.noun()));
                let first = self.declarations[first].place;
                Err(error.at(first.source, first.span, "first declared here"))
            }
            None => Ok(index),
        }
    }

    fn add(&mut self, declaration: Declaration<'e, 'a>) -> Result<usize, Diagnostic> {
        let (Declaration { sort, string, .. }, index) = (&declaration, self.declarations.len());
        check_kind(string, &format!("{}_", sort.letter()), self.nesting)?;
        self.known.entry((*sort, key_of(string))).or_insert(index);
        self.declarations.push(declaration);
        Ok(index)
    }

    fn rule(&mut self, place: &'e Expr<'a>, log: &mut Log) -> Result<Rule<'e, 'a>, Diagnostic> {
        let (mut parts, mut tests) = (body(place)?, Vec::new());
        for (keyword, is_condition) in [(":conditions", true), (":effects", false)] {
            let what = format!("`({keyword} ...)`");
            let part = parts.pop(&what)?;
            if !part.has_head(keyword) {
                return Err(part.expected(&what));
            }
            tests.extend(body(part)?.filter_map(|it| log.attempt(|_| self.test(it, is_condition))));
        }
        parts.finish()?;
        Ok(Rule { place, tests })
    }

    fn test(
        &mut self,
        expr: &'e Expr<'a>,
        is_condition: bool,
    ) -> Result<(usize, Test), Diagnostic> {
        let fitting = TESTS.iter().filter(|(.., test)| test.is_condition() == is_condition);
        let Some(&(_, sort, test)) = fitting.clone().find(|(word, ..)| expr.has_head(word)) else {
            let what = match is_condition {
                true => "a condition such as `(:c_n_gt n)`",
                false => "an effect such as `(:e_n_dec n)`",
            };
            let head = expr.head().unwrap_or_default();
            return Err(expr.expected(what).suggest(head, fitting.map(|(word, ..)| *word)));
        };
        let name = body(expr)?.pop_last("a feature")?;
        let index = match self.known.get(&(sort, key_of(name))) {
            Some(&index) => index,
            None if name.text().is_some() => {
                let key = self.counts[sort as usize].to_string();
                self.counts[sort as usize] += 1;
                self.add(Declaration { sort, key, place: name, string: name })?
            }
            None => return Err(self.unknown(sort, name, name.name("feature")?)),
        };
        Ok((index, test))
    }

    fn unknown(&self, sort: Sort, place: &Expr, word: &str) -> Diagnostic {
        let error = place.error(format!("unknown {} `{word}`", sort.noun()));
        let own = self.declarations.iter().filter(|it| it.sort == sort);
        if word.parse::<usize>().is_ok() {
            let (count, noun) = (own.count(), sort.noun());
            return error
                .help(format!("each sort is counted from 0, and the {noun}s number {count}"));
        }
        match self.declarations.iter().find(|it| it.key == word) {
            Some(it) => {
                error.at(it.place.source, it.place.span, format!("this is a {}", it.sort.noun()))
            }
            None => error.suggest(word, own.map(|it| &*it.key)),
        }
    }
}
