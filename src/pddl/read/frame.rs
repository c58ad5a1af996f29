//! The `(define ...)` around a domain, a problem or an abstraction, and its sections.

use super::Log;
use super::unsupported::refuse_section;
use crate::limits::Limits;
use crate::pddl::Domain;
use crate::syntax::{Cursor, Diagnostic, Diagnostics, Expr, Source, Span, lower, sexpr};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FrameKind {
    Domain,
    Problem,
    Abstraction,
}

pub(crate) struct Frame<'e, 'a> {
    pub kind: FrameKind,
    pub name: &'a str,
    /// `(domain NAME)` or its like.
    pub header: &'e Expr<'a>,
    pub whole: &'e Expr<'a>,
    body: &'e [Expr<'a>],
}

/// What Lisp-based planners put before a definition. The last two are prefixes of such words.
const PREAMBLE: &[&str] = &[
    "in-package",
    "defpackage",
    "use-package",
    "require",
    "provide",
    "load",
    "declaim",
    "cl",
    "common-lisp",
];

pub(crate) fn frames<'e, 'a>(top: &'e [Expr<'a>]) -> Result<Vec<Frame<'e, 'a>>, Diagnostic> {
    let is_preamble = |expr: &&Expr| PREAMBLE.iter().any(|head| expr.has_head(head));
    top.iter().filter(|expr| !is_preamble(expr)).map(Frame::new).collect()
}

/// Reads a text that holds one definition of the given kind.
pub(crate) fn with_frame<T>(
    source: &Source,
    kind: FrameKind,
    limits: &Limits,
    read: impl FnOnce(&Frame) -> Result<T, Diagnostics>,
) -> Result<T, Diagnostics> {
    let top = sexpr::parse(source, limits)?;
    match &frames(&top)?[..] {
        [frame] if frame.kind == kind => read(frame),
        _ => Err(source
            .error(
                Span::default(),
                format!("expected one `(define ({} ...) ...)`", lower(&format!("{kind:?}"))),
            )
            .into()),
    }
}

fn is_unconstrained(section: &Expr) -> bool {
    let is_empty = |formula: &Expr| {
        formula.items().is_some_and(|items| items.iter().all(|item| item.is("and")))
    };
    section.has_head(":constraints")
        && section.items().is_some_and(|items| items[1..].iter().all(is_empty))
}

impl<'e, 'a> Frame<'e, 'a> {
    fn new(whole: &'e Expr<'a>) -> Result<Self, Diagnostic> {
        if !whole.has_head("define") {
            let error = whole.expected("`(define ...)`");
            return Err(match whole.head() {
                Some(head) if head.starts_with(':') => {
                    error.help("a `)` too many may have ended the definition")
                }
                head => error.suggest(head.unwrap_or_default(), ["define"]),
            });
        }
        let mut body = whole.list("a definition")?;
        body.next();
        let what = "`(domain NAME)`, `(problem NAME)` or `(abstraction NAME)`";
        let mut header = body.pop_list(what)?;
        let word = header.pop(what)?.word().unwrap_or_default();
        let kind = match &*lower(word) {
            "domain" => FrameKind::Domain,
            "problem" => FrameKind::Problem,
            "abstraction" => FrameKind::Abstraction,
            _ => {
                return Err(header
                    .list
                    .expected(what)
                    .suggest(word, ["domain", "problem", "abstraction"]));
            }
        };
        let name = header.pop_last("a name")?.name("definition")?;
        Ok(Frame { kind, name, header: header.list, whole, body: body.rest() })
    }

    /// Reports the sections whose keyword is not `known`.
    pub fn check_sections(&self, known: &[&str], log: &mut Log) {
        for section in self.body {
            if !known.iter().any(|keyword| section.has_head(keyword)) && !is_unconstrained(section)
            {
                log.attempt::<()>(|_| {
                    refuse_section(section)?;
                    let error = section.expected(&format!("a section ({})", known.join(", ")));
                    Err(error.suggest(section.head().unwrap_or_default(), known.iter().copied()))
                });
            }
        }
    }

    /// All sections in order, each with its keyword read.
    pub fn all_sections(&self) -> impl Iterator<Item = Cursor<'e, 'a>> + use<'e, 'a> {
        self.body.iter().filter(|section| section.head().is_some()).filter_map(|section| {
            let mut items = section.list("a section").ok()?;
            items.next();
            Some(items)
        })
    }

    pub fn sections(
        &self,
        keyword: &'static str,
    ) -> impl Iterator<Item = Cursor<'e, 'a>> + use<'e, 'a> {
        self.all_sections().filter(move |section| section.list.has_head(keyword))
    }

    /// A section that may occur once at most.
    pub fn section(&self, keyword: &'static str, log: &mut Log) -> Option<Cursor<'e, 'a>> {
        let mut sections = self.sections(keyword);
        let first = sections.next()?;
        if let Some(second) = sections.next() {
            let error = second.list.error(format!("`{keyword}` is given twice"));
            log.errors.push(error.at(first.list.source, first.list.span, "first given here"));
        }
        Some(first)
    }

    /// The name in `(:domain NAME)`.
    pub fn domain_name(&self) -> Option<&'e Expr<'a>> {
        self.sections(":domain").next()?.next()
    }

    pub fn check_domain_name(&self, domain: &Domain, log: &mut Log) {
        let section = self.section(":domain", log).filter(|section| !section.rest().is_empty());
        let Some(name) = section.and_then(|mut section| log.ok(section.pop_last("a name"))) else {
            return;
        };
        if let Some(word) = log.ok(name.name("domain")).filter(|word| lower(word) != domain.name) {
            let message = format!(
                "this names the domain `{word}`, but the domain given is `{}`",
                domain.name
            );
            log.warnings.push(name.warning(message));
        }
    }
}
