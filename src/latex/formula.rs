//! The formulas and terms of a feature file, for TeX's math mode.
//!
//! They are taken from the file's text, which has been read without a fault. The model of formulas has
//! lost what an author wants to see again: the names of variables, `forall`, `first`, and named terms.
//! A list that is no word of the language is printed as an application, `head(a, b)`.

use itertools::Itertools;

use super::COMMA;
use crate::pddl::Domain;
use crate::syntax::{Expr, lower, tex};

/// How tightly an operator binds, from the loosest. A quantifier reaches as far right as it can.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Binding {
    Quantifier,
    Implication,
    Disjunction,
    Conjunction,
    Comparison,
    Sum,
    Product,
    Atom,
}

struct Math {
    tex: String,
    binding: Binding,
}

impl Math {
    fn atom(tex: impl Into<String>) -> Math {
        Math { tex: tex.into(), binding: Binding::Atom }
    }

    /// As an operand of an operator that binds so.
    fn under(self, operator: Binding) -> String {
        if self.binding > operator { self.tex } else { format!("({})", self.tex) }
    }
}

pub(super) struct Formulas<'a> {
    domain: &'a Domain,
}

impl<'a> Formulas<'a> {
    pub fn new(domain: &'a Domain) -> Formulas<'a> {
        Formulas { domain }
    }

    /// Of a single formula or term, that one.
    pub fn conjunction(&self, parts: &[Expr]) -> String {
        self.chain(parts, r"\land", Binding::Conjunction, r"\top").tex
    }

    /// What a section defines: `NAME` or `(NAME VARS)`.
    pub fn head(&self, head: &Expr) -> String {
        match head.bare().items() {
            Some([name, rest @ ..]) => format!("{}({})", self.tex(name), self.variables(rest)),
            _ => self.tex(head.bare()),
        }
    }

    /// A typed list, as `x, y : block`.
    pub fn variables(&self, items: &[Expr]) -> String {
        if let [only] = items
            && let Some(inner) = only.items()
        {
            return self.variables(inner);
        }
        let mut text = String::new();
        for item in items {
            match item.word() {
                Some("-") => {}
                Some(word) if word.starts_with('?') => {
                    text += if text.is_empty() { "" } else { ", " };
                    text += &variable(word);
                }
                Some(ty) => text += &format!("{{:}}{}", tex::name(ty.trim_start_matches('-'))),
                None => {
                    let either = item.items().into_iter().flatten().skip(1);
                    text += &format!("{{:}}{}", either.map(|it| self.tex(it)).join(r" \cup "));
                }
            }
        }
        text
    }

    /// The variables of a typed list, without their types.
    fn tuple(&self, list: &Expr) -> String {
        let words = list.items().into_iter().flatten().filter_map(Expr::word);
        match &words.filter(|it| it.starts_with('?')).map(variable).collect_vec()[..] {
            [only] => only.clone(),
            all => format!("({})", all.join(", ")),
        }
    }

    fn declared(&self, list: &Expr) -> String {
        self.variables(list.items().unwrap_or_default())
    }

    pub fn tex(&self, expr: &Expr) -> String {
        self.math(expr).tex
    }

    fn list(&self, items: &[Expr]) -> String {
        let is_short = items.iter().all(|item| item.word().is_some());
        items.iter().map(|item| self.tex(item)).join(if is_short { ", " } else { COMMA })
    }

    fn math(&self, expr: &Expr) -> Math {
        let Some(items) = expr.items() else { return Math::atom(word(expr)) };
        let [head, arguments @ ..] = items else { return Math::atom(r"\top") };
        let name = head.word().unwrap_or_default();
        // The user's own predicates keep their meaning, whatever they are called.
        let predicate = self.domain.predicate_ids.get(name).map(|id| self.domain.predicate(id));
        let is_own = predicate.is_some_and(|it| it.parameters.len() == arguments.len())
            && arguments.iter().all(|it| it.word().is_some());
        let built_in = if is_own { None } else { self.built_in(&lower(name), arguments) };
        built_in.unwrap_or_else(|| match arguments {
            [] => self.math(head),
            _ => Math::atom(format!("{}({})", self.tex(head), self.list(arguments))),
        })
    }

    fn built_in(&self, head: &str, arguments: &[Expr]) -> Option<Math> {
        match arguments {
            [variables, rest @ ..] if is_variable_list(variables) && !rest.is_empty() => {
                self.binder(head, variables, rest)
            }
            _ => None,
        }
        .or_else(|| self.connective(head, arguments))
        .or_else(|| self.arithmetic(head, arguments))
    }

    fn connective(&self, head: &str, arguments: &[Expr]) -> Option<Math> {
        let compared = |sign| self.chain(arguments, sign, Binding::Comparison, "");
        Some(match (head, arguments) {
            ("and", _) => self.chain(arguments, r"\land", Binding::Conjunction, r"\top"),
            ("or", _) => self.chain(arguments, r"\lor", Binding::Disjunction, r"\bot"),
            ("imply", [_, _]) => self.chain(arguments, r"\rightarrow", Binding::Implication, ""),
            ("not", [inner]) => match inner.items() {
                Some([sign, sides @ ..]) if sign.is("=") => {
                    self.chain(sides, r"\neq", Binding::Comparison, "")
                }
                _ => Math::atom(format!(r"\neg {}", self.math(inner).under(Binding::Product))),
            },
            ("=" | "<" | ">", [_, _]) => compared(head),
            ("<=", [_, _]) => compared(r"\leq"),
            (">=", [_, _]) => compared(r"\geq"),
            ("precedes", [_, _]) => compared(r"\prec"),
            ("finite", [term]) => {
                let term = self.math(term).under(Binding::Comparison);
                Math { tex: format!(r"{term} < \infty"), binding: Binding::Comparison }
            }
            ("closure", [predicate, ends @ ..]) if ends.len() == 2 => {
                Math::atom(format!("{}^{{+}}({})", self.tex(predicate), self.list(ends)))
            }
            ("in-goal", [atom]) => match atom.items()? {
                [predicate] => Math::atom(format!("{}_G", self.tex(predicate))),
                [predicate, terms @ ..] => {
                    Math::atom(format!("{}_G({})", self.tex(predicate), self.list(terms)))
                }
                [] => return None,
            },
            ("dlplan", [string]) if string.text().is_some() => self.math(string),
            _ => return None,
        })
    }

    fn arithmetic(&self, head: &str, arguments: &[Expr]) -> Option<Math> {
        Some(match (head, arguments) {
            ("+", _) => self.chain(arguments, "+", Binding::Sum, "0"),
            // A difference is never negative, which is the monus.
            ("-", [_, _]) => self.chain(arguments, r"\mathbin{\dot{-}}", Binding::Sum, ""),
            ("*", _) => self.chain(arguments, r"\cdot", Binding::Product, "1"),
            ("/", [_, _]) => self.chain(arguments, "/", Binding::Product, ""),
            ("min" | "max", [_, ..]) => Math::atom(format!(r"\{head}({})", self.list(arguments))),
            ("ceiling", [term]) => Math::atom(format!(r"\lceil {} \rceil", self.tex(term))),
            ("goal-distance", []) => Math::atom("h^{*}"),
            ("if", [test, then, otherwise]) => Math {
                tex: format!(
                    r"\mathop{{\textrm{{if}}}} {} \mathrel{{\textrm{{then}}}} {} \mathrel{{\textrm{{else}}}} {}",
                    self.tex(test),
                    self.math(then).under(Binding::Quantifier),
                    self.tex(otherwise)
                ),
                binding: Binding::Quantifier,
            },
            _ => return None,
        })
    }

    /// A form that starts with a list of variables.
    fn binder(&self, head: &str, variables: &Expr, rest: &[Expr]) -> Option<Math> {
        let declared = self.declared(variables);
        // The variables of these are bound further out.
        let singled_out = |how: String, formula: &Expr| {
            let (tuple, formula) = (self.tuple(variables), self.tex(formula));
            let tex = format!(r"{tuple} = {how}\{{{tuple} \mid {formula}\}}");
            Math { tex, binding: Binding::Comparison }
        };
        Some(match (head, rest) {
            ("exists" | "forall", [body]) if declared.is_empty() => self.math(body),
            ("exists" | "forall", [body]) => Math {
                tex: format!(r"\{head} {declared}.\allowbreak\; {}", self.tex(body)),
                binding: Binding::Quantifier,
            },
            ("count", [formula]) => {
                Math::atom(format!(r"\#\{{{declared} \mid {}\}}", self.tex(formula)))
            }
            ("sum" | "min" | "max", [formula, term]) => Math::atom(format!(
                r"\{head}[{} \mid {declared}{COMMA}\; {}]",
                self.tex(term),
                self.tex(formula)
            )),
            ("first", [formula]) => singled_out(r"\min_{\prec}".to_owned(), formula),
            ("least", [formula, term]) => {
                singled_out(format!(r"\arg\min[{}]\allowbreak", self.tex(term)), formula)
            }
            ("greatest", [formula, term]) => {
                singled_out(format!(r"\arg\max[{}]\allowbreak", self.tex(term)), formula)
            }
            ("distance", [next, keyed @ ..]) => self.distance(variables, next, keyed)?,
            _ => return None,
        })
    }

    /// `dist({a | from}, {a → b | step}, {a | to})`, and then any cost.
    fn distance(&self, here: &Expr, next: &Expr, keyed: &[Expr]) -> Option<Math> {
        let value = |key: &str| {
            let (_, value) = keyed.iter().tuples().find(|(own, _)| own.is(key))?;
            Some(self.tex(value))
        };
        let (from, step, to) = (value(":from")?, value(":step")?, value(":to")?);
        let (declared, here, next) = (self.declared(here), self.tuple(here), self.tuple(next));
        let mut parts = vec![
            format!(r"\{{{declared} \mid {from}\}}"),
            format!(r"\{{{here} \to {next} \mid {step}\}}"),
            format!(r"\{{{here} \mid {to}\}}"),
        ];
        parts.extend(value(":cost").map(|cost| format!(r"\mathop{{\textrm{{cost}}}} {cost}")));
        Some(Math::atom(format!(r"\textrm{{dist}}({})", parts.join(COMMA))))
    }

    /// Operands with a sign between them. `neutral` stands for none.
    fn chain(&self, operands: &[Expr], sign: &str, binding: Binding, neutral: &str) -> Math {
        match operands {
            [] => Math::atom(neutral),
            [only] => self.math(only),
            _ => {
                let mut operands = operands.iter().map(|it| self.math(it).under(binding));
                Math { tex: operands.join(&format!(" {sign} ")), binding }
            }
        }
    }
}

fn is_variable_list(expr: &Expr) -> bool {
    expr.items().is_some_and(<[_]>::is_empty) || expr.head().is_some_and(|it| it.starts_with('?'))
}

fn word(expr: &Expr) -> String {
    match expr.word() {
        Some(word) if word.starts_with('?') => variable(word),
        Some(word) if word.chars().all(|it| it.is_ascii_digit() || it == '.') => word.to_owned(),
        Some(word) => tex::name(word),
        None => {
            // A DLPlan string has no spaces at which a line could break.
            let parts = expr.text().unwrap_or_default().split_inclusive(['(', ',']);
            parts.map(|it| format!(r"\texttt{{{}}}", tex::text(it))).join(r"\allowbreak ")
        }
    }
}

/// `?x` is `x`, and `?x2` is `x₂`.
fn variable(word: &str) -> String {
    let name = &word[1..];
    let stem = name.trim_end_matches(|it: char| it.is_ascii_digit());
    match &name[stem.len()..] {
        digits if digits.is_empty() || stem.is_empty() => tex::name(name),
        digits => format!("{}_{{{digits}}}", tex::name(stem)),
    }
}
