//! Small random domains, problems and feature files that use the whole language.

mod abstract_part;
mod choices;
mod tour;
pub mod workshop;

use itertools::Itertools;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

const TYPES: [&str; 6] = ["object", "object", "ta", "tb", "tc", "(either tb tc)"];
/// No object has the type `td`. These are rare, since they make most formulas trivial.
const THIN_TYPES: [&str; 2] = ["td", "(either tb td)"];

pub struct Texts {
    pub domain: String,
    pub problem: String,
    pub features: String,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    Actions,
    /// From 8 to 18 objects, which is too many for the plain interpreter.
    ManyObjects,
    /// Arithmetic often overflows.
    LargeNumbers,
    /// Rules on a domain whose steps can often be undone.
    Rules,
    /// On the same domain, actions that name one change and leave out the others.
    Unfinished,
}

struct Generator {
    style: Style,
    random: ChaCha8Rng,
    terms: Vec<String>,
    variables: usize,
    /// Each with its arity. The recursive one may only occur positively.
    predicates: Vec<(&'static str, usize)>,
    recursive: Option<(&'static str, usize)>,
    /// Whether the feature language is open, and its numeric features so far.
    extended: bool,
    numbers: Vec<String>,
    /// The named terms with arguments so far, each with its arity.
    named_terms: Vec<(&'static str, usize)>,
    recursive_parts: Vec<RecursivePart>,
}

/// The quantified part of a recursive definition, which a feature may say again. An engine that shares
/// equal subformulas then meets it inside the recursion and outside.
#[derive(Clone)]
struct RecursivePart {
    /// The variables of the definition's head, and of the quantifier.
    outer: String,
    inner: String,
    /// What the quantifier looks for: a witness, or a counterexample.
    sought: String,
}

const FLUENTS: [(&str, usize); 4] = [("z", 0), ("p", 1), ("q", 1), ("r", 2)];

pub fn texts(seed: u64, style: Style) -> Texts {
    let mut generator = Generator {
        style,
        random: ChaCha8Rng::seed_from_u64(seed),
        terms: vec!["k".to_owned()],
        variables: 0,
        predicates: FLUENTS.into_iter().chain([("s", 2)]).collect(),
        recursive: None,
        extended: false,
        numbers: Vec::new(),
        named_terms: Vec::new(),
        recursive_parts: Vec::new(),
    };
    if matches!(style, Style::Rules | Style::Unfinished) {
        return generator.tour();
    }
    Texts {
        domain: generator.domain(),
        problem: generator.problem(),
        features: generator.features(),
    }
}

impl Generator {
    fn below(&mut self, bound: usize) -> usize {
        self.random.random_range(0..bound)
    }

    fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items.choose(&mut self.random).unwrap().clone()
    }

    fn repeat(
        &mut self,
        least: usize,
        most: usize,
        mut make: impl FnMut(&mut Self) -> String,
    ) -> String {
        (0..least + self.below(most - least + 1)).map(|_| make(self)).join(" ")
    }

    /// Later variables are likelier, so that quantifiers matter.
    fn term(&mut self) -> String {
        let index = self.below(self.terms.len()).max(self.below(self.terms.len()));
        self.terms[index].clone()
    }

    fn atom_of(&mut self, (name, arity): (&str, usize)) -> String {
        format!("({name} {})", self.repeat(arity, arity, Self::term))
    }

    fn atom(&mut self, among: &[(&str, usize)]) -> String {
        let predicate = self.pick(among);
        self.atom_of(predicate)
    }

    fn with_variables(
        &mut self,
        types: &[&str],
        body: impl FnOnce(&mut Self, &str) -> String,
    ) -> String {
        let outer = self.terms.len();
        let declare = |ty| {
            self.variables += 1;
            self.terms.push(format!("?v{}", self.variables));
            format!("?v{} - {ty}", self.variables)
        };
        let list = types.iter().map(declare).join(" ");
        let text = body(self, &list);
        self.terms.truncate(outer);
        text
    }

    fn types(&mut self, least: usize, most: usize) -> Vec<&'static str> {
        let count = least + self.below(most - least + 1);
        let ty = |_| if self.below(12) == 0 { self.pick(&THIN_TYPES) } else { self.pick(&TYPES) };
        (0..count).map(ty).collect()
    }

    /// A quantified formula that names none of the variables around it.
    fn closed_formula(&mut self) -> String {
        let outer = std::mem::replace(&mut self.terms, vec!["k".to_owned()]);
        let (word, types) = (self.pick(&["exists", "exists", "forall"]), self.types(1, 2));
        let text = self.with_variables(&types, |this, list| {
            let literal = |this: &mut Self| match this.below(2) {
                0 => format!("(not {})", this.formula(0)),
                _ => this.formula(0),
            };
            format!("({word} ({list}) (and {}))", this.repeat(1, 2, literal))
        });
        self.terms = outer;
        text
    }

    fn without_recursion(&mut self, body: impl FnOnce(&mut Self) -> String) -> String {
        let recursive = self.recursive.take();
        let text = body(self);
        self.recursive = recursive;
        text
    }

    fn formula(&mut self, depth: usize) -> String {
        let deeper = depth.saturating_sub(1);
        let predicates = self
            .predicates
            .iter()
            .copied()
            .chain(self.recursive)
            .chain(self.recursive)
            .collect_vec();
        match self.below(if depth == 0 { 6 } else { 16 }) {
            3 if self.extended && self.below(2) == 0 => {
                format!("(precedes {} {})", self.term(), self.term())
            }
            2 if self.extended && depth > 0 => self.without_recursion(|this| this.choice(deeper)),
            15 if self.extended => {
                format!("(finite {})", self.without_recursion(|this| this.quantity(deeper)))
            }
            3 => format!("(= {} {})", self.term(), self.term()),
            4 if self.extended => {
                let binary = predicates.into_iter().filter(|&(_, arity)| arity == 2).collect_vec();
                format!("(closure {}", &self.atom(&binary)[1..])
            }
            5 if self.extended => format!("(in-goal {})", self.atom(&FLUENTS)),
            6 | 7 => format!("(and {})", self.repeat(0, 3, |this| this.formula(deeper))),
            8 | 9 => format!("(or {})", self.repeat(1, 3, |this| this.formula(deeper))),
            10 => format!("(not {})", self.without_recursion(|this| this.formula(deeper))),
            11 => format!(
                "(imply {} {})",
                self.without_recursion(|this| this.formula(deeper)),
                self.formula(deeper)
            ),
            12 | 13 => {
                let (word, types) = (self.pick(&["exists", "exists", "forall"]), self.types(1, 2));
                self.with_variables(&types, |this, list| {
                    format!("({word} ({list}) {})", this.formula(deeper))
                })
            }
            14 if self.extended => self.without_recursion(|this| {
                format!(
                    "({} {} {})",
                    this.pick(&["<", "<=", "=", ">=", ">"]),
                    this.quantity(deeper),
                    this.quantity(deeper)
                )
            }),
            _ => self.atom(&predicates),
        }
    }

    fn quantity(&mut self, depth: usize) -> String {
        let (deeper, types) = (depth.saturating_sub(1), self.types(1, 2));
        match self.below(if depth == 0 { 4 } else { 14 }) {
            0 | 2 if self.style == Style::LargeNumbers && !self.numbers.is_empty() => {
                self.pick(&[1u64 << 62, (1 << 63) - 1, 3_037_000_499, 3_037_000_500, 0]).to_string()
            }
            0 => self.below(4).to_string(),
            1 | 2 if !self.named_terms.is_empty() && self.below(2) == 0 => {
                self.atom(&self.named_terms.clone())
            }
            8 => self.extremum(&types, deeper),
            1 if !self.numbers.is_empty() => self.pick(&self.numbers.clone()),
            4 | 9 | 10 => format!(
                "({} {})",
                self.pick(&["+", "*"]),
                self.repeat(0, 3, |this| this.quantity(deeper))
            ),
            11 => format!(
                "({} {})",
                self.pick(&["min", "max"]),
                self.repeat(1, 3, |this| this.quantity(deeper))
            ),
            12 => format!("(- {} {})", self.quantity(deeper), self.quantity(deeper)),
            13 => format!(
                "(if {} {} {})",
                self.formula(deeper),
                self.quantity(deeper),
                self.quantity(deeper)
            ),
            5 => self.with_variables(&types, |this, list| {
                format!("(sum ({list}) {} {})", this.formula(deeper), this.quantity(deeper))
            }),
            6 | 7 => self.with_variables(&types, |this, here| {
                let (from, to) = (this.formula(deeper), this.formula(deeper));
                this.with_variables(&types, |this, next| {
                    let step = this.formula(depth);
                    let cost = this.repeat(0, 1, |this| format!(":cost {}", this.varying_term()));
                    format!(
                        "(distance ({here}) ({next}) :from {from} :step {step} {cost} :to {to})"
                    )
                })
            }),
            _ => self.with_variables(&types, |this, list| {
                format!("(count ({list}) {})", this.formula(depth))
            }),
        }
    }

    /// Defines a predicate that later formulas may use in any way.
    fn rule(&mut self, name: &'static str, arity: usize) -> String {
        self.recursive = Some((name, arity));
        let types = vec![self.pick(&["object", "object", "ta"]); arity];
        let rule = self.with_variables(&types, |this, list| {
            let body = match &this.terms.clone()[..] {
                [.., a, b] if arity == 2 && this.below(2) == 0 => {
                    let step = this.pick(&["r", "s"]);
                    let [x, y, ty] = [
                        this.pick(&[step, name]),
                        this.pick(&[step, name]),
                        this.pick(&[types[0], types[0], "tc"]),
                    ];
                    format!(
                        "(or ({step} {a} {b}) (exists (?c - {ty}) (and ({x} {a} ?c) ({y} ?c {b}))))"
                    )
                }
                _ if this.below(2) == 0 => this.quantified_recursion((name, arity), list),
                _ => format!("(or {} {})", this.formula(1), this.formula(2)),
            };
            format!("(:derived ({name} {list}) {body})")
        });
        self.predicates.extend(self.recursive.take());
        rule
    }

    /// The body of a definition that recurs through `exists` or `forall`.
    fn quantified_recursion(&mut self, own: (&str, usize), outer: &str) -> String {
        let (base, types) = (self.without_recursion(|this| this.formula(0)), self.types(1, 1));
        self.with_variables(&types, |this, inner| {
            let link = this.without_recursion(|this| this.formula(0));
            let again = this.atom_of(own);
            let (sought, body) = match this.below(2) {
                0 => (
                    format!("(and {link} {again})"),
                    format!("(or {base} (exists ({inner}) (and {link} {again})))"),
                ),
                _ => (
                    format!("(and {link} (not {again}))"),
                    format!("(and {base} (forall ({inner}) (imply {link} {again})))"),
                ),
            };
            let (outer, inner) = (outer.to_owned(), inner.to_owned());
            this.recursive_parts.push(RecursivePart { outer, inner, sought });
            body
        })
    }

    /// A number that says a part of a recursive definition again.
    fn repeated_part(&mut self) -> String {
        let RecursivePart { outer, inner, sought } = self.pick(&self.recursive_parts.clone());
        match self.below(4) {
            0 => format!("(count ({outer} {inner}) {sought})"),
            1 => format!("(count ({outer}) (exists ({inner}) {sought}))"),
            _ => format!("(sum ({outer}) (and) (count ({inner}) {sought}))"),
        }
    }

    fn effect(&mut self, depth: usize) -> String {
        match self.below(if depth == 0 { 4 } else { 7 }) {
            0 | 1 => self.atom(&FLUENTS[..3]),
            2 | 3 => format!("(not {})", self.atom(&FLUENTS)),
            4 | 5 => format!(
                "(when {} (and {}))",
                self.formula(1),
                self.repeat(1, 2, |this| this.effect(depth - 1))
            ),
            _ => {
                let types = self.types(1, 1);
                self.with_variables(&types, |this, list| {
                    format!("(forall ({list}) {})", this.effect(depth - 1))
                })
            }
        }
    }

    /// Most actions trade one atom for another, which gives mutex groups.
    fn action(&mut self) -> String {
        let types = self.types(1, 2);
        self.with_variables(&types, |this, list| {
            let predicate = this.pick(&FLUENTS[1..]);
            let (old, new) = (this.atom_of(predicate), this.atom(&[predicate, predicate, FLUENTS[1]]));
            let (needs, trades) = if this.below(5) > 0 { (old.clone(), format!("(not {old}) {new}")) } else { Default::default() };
            let condition = |this: &mut Self| match this.below(3) {
                0 => this.closed_formula(),
                _ => this.formula(2),
            };
            let precondition = this.repeat(0, 1, condition);
            let effect = this.repeat(0, 2, |this| this.effect(2));
            format!("(:action a{} :parameters ({list}) :precondition (and {needs} {precondition}) :effect (and {trades} {effect}))", this.variables)
        })
    }

    /// An action that turns any one atom round. Its precondition names no parameter.
    fn switch(&mut self, (name, arity): (&str, usize)) -> String {
        let variables = ["?a", "?b"][..arity].join(" ");
        let atom = format!("({name} {variables})");
        let precondition = self.repeat(0, 1, Self::closed_formula);
        format!(
            "(:action switch-{name} :parameters ({variables}) :precondition (and {precondition})
               :effect (and (when {atom} (not {atom})) (when (not {atom}) {atom})))"
        )
    }

    fn domain(&mut self) -> String {
        let mut rules = vec![self.rule("d", 1), self.rule("e", 2)];
        if self.style == Style::ManyObjects {
            // Few random actions apply for long, and no state space has to stay small here.
            rules.extend(FLUENTS.map(|predicate| self.switch(predicate)));
        }
        let rules = rules.join("\n");
        format!(
            "(define (domain random) (:types tc - ta ta tb td) (:constants k - ta)
               (:predicates (z) (p ?a) (q ?a) (r ?a ?b) (s ?a ?b) (d ?a) (e ?a ?b))\n{rules}\n{})",
            self.repeat(2, 4, Self::action)
        )
    }

    /// The type of each object but the constant. Among many objects, any type may be empty.
    fn object_types(&mut self) -> Vec<&'static str> {
        if self.style != Style::ManyObjects {
            return vec!["ta", "tb", "tc"];
        }
        let used = [(); 4].map(|()| self.pick(&["object", "ta", "tb", "tc"]));
        (0..7 + self.below(11)).map(|_| self.pick(&used)).collect()
    }

    fn problem(&mut self) -> String {
        let (constants, types) = (self.terms.clone(), self.object_types());
        let declared = types.iter().zip(1..).map(|(ty, at)| format!("o{at} - {ty}")).join(" ");
        let names = (1..=types.len()).map(|at| format!("o{at}"));
        let objects = constants.iter().cloned().chain(names).collect_vec();
        // Objects that no atom has are interchangeable.
        let used = &objects[..4 + self.below(objects.len() - 3)];
        let ground = |this: &mut Self, (name, arity): (&str, usize)| {
            format!("({name} {})", this.repeat(arity, arity, |this| this.pick(used)))
        };
        let scale = used.len() / 4;
        let init = [
            (FLUENTS[0], 0, 1),
            (FLUENTS[1], 1, 2 * scale),
            (FLUENTS[2], 1, scale),
            (FLUENTS[3], 1, 4 * scale),
            // At its largest it is dense.
            (("s", 2), 2, 7 * scale.pow(3)),
        ];
        let init = init
            .map(|(predicate, least, most)| {
                self.repeat(least, most, |this| ground(this, predicate))
            })
            .join(" ");
        self.terms = objects;
        // The false disjunct keeps the formula from simplifying to an atom that `in-goal` would see.
        let goal = format!(
            "(and {} (or {} (= o1 o2)))",
            self.repeat(0, 2, |this| this.atom(&FLUENTS)),
            self.formula(1)
        );
        self.terms = constants;
        format!(
            "(define (problem random) (:domain random) (:objects {declared}) (:init {init}) (:goal {goal}))"
        )
    }

    fn features(&mut self) -> String {
        self.terms.push("?x".to_owned());
        let goal = self.repeat(0, 1, |this| {
            format!("(:instance-goal (and {} (not (z))))", this.atom(&FLUENTS[1..]))
        });
        self.extended = true;
        let mut sections = vec![
            goal,
            self.rule("h", 2),
            self.repeat(0, 1, |this| format!("(:assume (or (p ?x) {}))", this.formula(1))),
        ];
        sections.push(format!("(:term t {})", self.quantity(1)));
        self.numbers.push("t".to_owned());
        sections.extend([self.named_term("f", 1), self.named_term("g", 2)]);
        let mut features = Vec::new();
        for index in 0..2 + self.below(2) {
            let (name, kind, body) = match self.below(11) {
                9 => (format!("n{index}"), "numeric", self.cheapest_way()),
                10 => (format!("n{index}"), "numeric", self.chosen_tuple()),
                0..3 => (format!("b{index}"), "boolean", self.formula(3)),
                3 if self.style != Style::ManyObjects => {
                    (format!("n{index}"), "numeric", "(goal-distance)".to_owned())
                }
                4 | 5 if !self.recursive_parts.is_empty() => {
                    (format!("n{index}"), "numeric", self.repeated_part())
                }
                _ => (format!("n{index}"), "numeric", self.quantity(2)),
            };
            sections.push(format!("(:{kind} {name} {body})"));
            self.numbers.extend((kind == "numeric").then(|| name.clone()));
            features.push(name);
        }
        sections.push(format!(
            "(:init (or {} {}))",
            self.literal(&features[0]),
            self.literal(&features[1])
        ));
        sections.push(format!(
            "(:goal (and {} {}))",
            self.literal(&features[0]),
            self.literal(&features[1])
        ));
        sections.extend((0..5).map(|index| self.abstract_action(index, &features)).collect_vec());
        format!("(define (abstraction random) (:parameters ?x - ta)\n{}\n)", sections.join("\n"))
    }
}
