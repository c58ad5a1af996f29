use super::*;
use crate::pddl::read::parse_domain;
use crate::syntax::{Source, sexpr};

/// Without the hints on breaking lines.
fn in_tex(formula: &str) -> String {
    let domain = "(define (domain d) (:predicates (count ?x) (precedes ?x ?y)))";
    let (domain, source) = (Source::new("domain", domain), Source::new("formula", formula));
    let domain = parse_domain(&domain, &Limits::DEFAULT, &mut Diagnostics::default()).unwrap();
    let parts = sexpr::parse(&source, &Limits::DEFAULT).unwrap();
    Formulas::new(&domain).conjunction(&parts).replace(r"\allowbreak", "").replace(r"\; ", " ")
}

#[test]
fn parentheses_stand_where_the_meaning_needs_them() {
    for (formula, expected) in [
        ("(and (or (p) q) (not (r)))", r"(p \lor q) \land \neg r"),
        ("(or (and p q) (not (and p q)))", r"p \land q \lor \neg (p \land q)"),
        ("(imply (imply p q) r)", r"(p \rightarrow q) \rightarrow r"),
        ("(and (exists (?x) (p ?x)) q)", r"(\exists x. p(x)) \land q"),
        ("(not (forall (?x) (or (p ?x) q)))", r"\neg (\forall x. p(x) \lor q)"),
        ("(not (< n 2))", r"\neg (n < 2)"),
        (
            "(* (+ n 1) (- m (- n 2)))",
            r"(n + 1) \cdot (m \mathbin{\dot{-}} (n \mathbin{\dot{-}} 2))",
        ),
        ("(or (and) (or))", r"\top \lor \bot"),
    ] {
        assert_eq!(in_tex(formula), expected);
    }
}

#[test]
fn the_words_of_the_language_get_their_notation() {
    for (formula, expected) in [
        (
            "(COUNT (?x ?y2 - t ?z -u) (closure p ?x ?y2))",
            r"\#\{x, y_{2}{:}t, z{:}u \mid p^{+}(x, y_{2})\}",
        ),
        ("(and (in-goal (p ?x)) (not (= ?x ?y)))", r"p_G(x) \land x \neq y"),
        ("(sum (?x - (either t u)) (p ?x) (f ?x))", r"\sum[f(x) \mid x{:}t \cup u,  p(x)]"),
        ("(min n (goal-distance))", r"\min(n, h^{*})"),
        ("(first (?x) (p ?x))", r"x = \min_{\prec}\{x \mid p(x)\}"),
        (
            "(distance (?a) (?b) :to (q ?a) :from (p ?a) :step (r ?a ?b))",
            r"\textrm{dist}(\{a \mid p(a)\}, \{a \to b \mid r(a, b)\}, \{a \mid q(a)\})",
        ),
    ] {
        assert_eq!(in_tex(formula), expected);
    }
}

#[test]
fn a_predicate_that_is_named_like_such_a_word_is_an_atom() {
    assert_eq!(in_tex("(precedes ?x ?y)"), r"\textit{precedes}(x, y)");
    assert_eq!(in_tex("(count (?x) (count ?x))"), r"\#\{x \mid \textit{count}(x)\}");
}
