//! The table: a line `if CONDITION then ACTION` for each rule.

use itertools::Itertools;

use super::names::{Name, Resolver, Test};
use super::{VERSION, starts_comment, unknown_version};
use crate::qnp::{Kind, Literal, Policy, Qnp, model};
use crate::syntax::{Diagnostic, Source};

const HEADER: &str = "qplus-policy";
const KEYWORDS: [&str; 5] = ["if", "then", "not", "and", "true"];
const FORM: &str = "a rule is a line such as `if !holding n>0 then pick`";
/// A longer condition does not push the other rules' actions to the right.
const WIDEST_COLUMN: usize = 60;

pub(crate) fn to_table(qnp: &Qnp, policy: &Policy) -> String {
    let conditions =
        policy.entries.iter().map(|it| condition_text(qnp, &it.condition)).collect_vec();
    let widths = conditions.iter().map(|condition| condition.chars().count());
    let width = widths.filter(|&width| width <= WIDEST_COLUMN).max().unwrap_or(0);
    let remark = match qnp.is_rule_set() {
        true => "The rules terminate. They are a policy already, for which this line stands.",
        false => "The first rule that matches applies.",
    };
    let mut text = format!("{HEADER} {VERSION}\n; {remark}\n");
    for (condition, rule) in conditions.iter().zip(&policy.entries) {
        let name = rule.decision.name(qnp);
        let plain = !name.starts_with('"') && bare_action(name.trim_start()) == name;
        text += &format!("if {condition:width$}  then {}\n", quoted_unless(plain, name));
    }
    text
}

/// A condition as the table has it.
pub(crate) fn condition_text(qnp: &Qnp, condition: &[Literal]) -> String {
    let show = |literal: &Literal| {
        let feature = qnp.feature(literal.feature);
        let name = &feature.name;
        let plain = bare_feature(&format!("{name}=0")) == name
            && !name.starts_with(['"', '!', '¬'])
            && !starts_comment(name)
            && !KEYWORDS.iter().any(|keyword| name.eq_ignore_ascii_case(keyword));
        model::show(&quoted_unless(plain, name), feature.kind, literal.value)
    };
    if condition.is_empty() { "true".to_owned() } else { condition.iter().map(show).join(" ") }
}

fn quoted_unless(plain: bool, name: &str) -> String {
    if plain { name.to_owned() } else { serde_json::Value::from(name).to_string() }
}

/// The feature's name that starts the text. Inside brackets it may hold `,`, `=` and `>`.
fn bare_feature(text: &str) -> &str {
    let mut depth = 0usize;
    let ends = |character: char| {
        match character {
            '(' | '[' | '{' => depth += 1,
            ')' | ']' | '}' => depth = depth.saturating_sub(1),
            _ => {}
        }
        character.is_whitespace() || depth == 0 && ",=>".contains(character)
    };
    &text[..text.find(ends).unwrap_or(text.len())]
}

/// The action's name that starts the text: all of it up to a comment.
fn bare_action(text: &str) -> &str {
    let mut starts = text.char_indices().map(|(at, _)| at);
    let comment = starts.find(|&at| {
        let after_blank = at == 0 || text[..at].ends_with(char::is_whitespace);
        text[at..].starts_with(';') || after_blank && starts_comment(&text[at..])
    });
    text[..comment.unwrap_or(text.len())].trim_end()
}

fn can_start(line: &str) -> bool {
    [HEADER, "if"].iter().any(|keyword| bare_feature(line).eq_ignore_ascii_case(keyword))
}

pub(super) fn read(resolver: &mut Resolver) -> Result<(), Diagnostic> {
    let source = resolver.log.source;
    let lines = source.text().lines().map(|rest| Cursor { source, rest: rest.trim() });
    for (index, mut line) in lines.filter(|line| !line.at_end()).enumerate() {
        if index == 0 && line.keyword(HEADER) {
            let version = bare_action(line.rest);
            if version.parse() != Ok(VERSION) {
                let shown = if version.is_empty() { "nothing" } else { version };
                return Err(unknown_version(source, source.span_of(version), shown));
            }
        } else if index == 0 && !can_start(line.rest) {
            let help = format!("a policy is JSON or a table of rules, and {FORM}");
            return Err(source.error(source.span_of(line.rest), "this is not a policy").help(help));
        } else {
            match line.rule() {
                Ok((tests, action)) => resolver.rule(&tests, &action, forms)?,
                Err(error) => resolver.log.errors.push(error),
            }
        }
    }
    Ok(())
}

fn forms(name: &str, kind: Kind) -> String {
    format!("`{}` or `{}`", model::show(name, kind, true), model::show(name, kind, false))
}

/// What is left of a line, with no blank at its start.
struct Cursor<'a> {
    source: &'a Source,
    rest: &'a str,
}

impl<'a> Cursor<'a> {
    fn at_end(&self) -> bool {
        self.rest.is_empty() || starts_comment(self.rest)
    }

    fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest.trim_start();
        taken
    }

    fn symbol(&mut self, symbol: &str) -> bool {
        let found = self.rest.starts_with(symbol);
        self.take(if found { symbol.len() } else { 0 });
        found
    }

    fn keyword(&mut self, keyword: &str) -> bool {
        let found = bare_feature(self.rest).eq_ignore_ascii_case(keyword);
        self.take(if found { keyword.len() } else { 0 });
        found
    }

    fn expected(&self, what: &str) -> Diagnostic {
        let word = self.rest.split_whitespace().next().unwrap_or(self.rest);
        let found =
            if self.at_end() { "the line ends".to_owned() } else { format!("found `{word}`") };
        self.source
            .error(self.source.span_of(word), format!("expected {what}, but {found}"))
            .help(FORM)
    }

    fn rule(&mut self) -> Result<(Vec<Test>, Name), Diagnostic> {
        if !self.keyword("if") {
            return Err(self.expected("`if`"));
        }
        let mut tests = Vec::new();
        while !self.keyword("then") {
            if self.at_end() {
                return Err(self.expected("`then` and an action"));
            }
            if !(self.keyword("true") || self.keyword("and") || self.symbol(",")) {
                tests.push(self.test()?);
            }
        }
        let action = self.name("an action", bare_action)?;
        if self.at_end() { Ok((tests, action)) } else { Err(self.expected("the end of the rule")) }
    }

    fn test(&mut self) -> Result<Test, Diagnostic> {
        let negated = self.symbol("!") || self.symbol("¬") || self.keyword("not");
        let feature = self.name("a feature", bare_feature)?;
        let positive = self.symbol(">");
        if !(positive || self.symbol("==") || self.symbol("=")) {
            return Ok(Test { feature, kind: Kind::Boolean, value: !negated });
        }
        if !self.keyword("0") {
            return Err(self.expected("0, the only value that a number is compared with"));
        }
        Ok(Test { feature, kind: Kind::Numeric, value: positive != negated })
    }

    fn name(&mut self, what: &str, bare: fn(&str) -> &str) -> Result<Name, Diagnostic> {
        let (text, length) = if self.rest.starts_with('"') {
            let mut strings = serde_json::Deserializer::from_str(self.rest).into_iter::<String>();
            let Some(Ok(text)) = strings.next() else {
                return Err(self.expected("a quoted name that ends with `\"`"));
            };
            (text, strings.byte_offset())
        } else {
            (bare(self.rest).to_owned(), bare(self.rest).len())
        };
        if length == 0 || self.at_end() {
            return Err(self.expected(what));
        }
        Ok(Name { text, place: self.source.span_of(self.take(length)) })
    }
}
