//! Random domains with numeric fluents and durative actions, as text.
//!
//! `f` and `g` are fluents, `s` never changes, and `m` only adds up a metric. All variables have the one type.

use itertools::Itertools;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

pub const OBJECTS: [&str; 2] = ["k", "o"];
const NUMBERS: [&str; 12] =
    ["0", "0", "1", "1", "2", "-1", "3", ".5", "1.50", "-0.5", "0.1", "2e0"];
/// So many of those come first and are whole.
const WHOLE: usize = 7;

struct Writer {
    random: ChaCha8Rng,
    visible: Vec<String>,
    variables: usize,
    /// Whether `?duration` may be read.
    is_timed: bool,
    /// Whether the words of feature files may be used.
    is_feature: bool,
    /// Whether it keeps to linear integer arithmetic.
    is_linear: bool,
}

/// A domain, a problem and a feature file.
pub fn texts(seed: u64) -> [String; 3] {
    written(seed, false)
}

/// The same in linear integer arithmetic.
pub fn linear_texts(seed: u64) -> [String; 3] {
    written(seed, true)
}

fn written(seed: u64, is_linear: bool) -> [String; 3] {
    let random = ChaCha8Rng::seed_from_u64(seed);
    let (visible, variables, is_timed, is_feature) = Default::default();
    let mut writer = Writer { random, visible, variables, is_timed, is_feature, is_linear };
    [writer.domain(seed.is_multiple_of(3)), writer.problem(), writer.features()]
}

impl Writer {
    fn pick(&mut self, words: &[&str]) -> String {
        (*words.choose(&mut self.random).unwrap()).to_owned()
    }

    fn number(&mut self) -> String {
        self.pick(if self.is_linear { &NUMBERS[..WHOLE] } else { &NUMBERS })
    }

    fn below(&mut self, count: usize) -> usize {
        self.random.random_range(0..count)
    }

    fn object(&mut self) -> String {
        let at = self.below(2 * self.visible.len() + 1);
        self.visible.get(at / 2).cloned().unwrap_or("k".to_owned())
    }

    /// `(?v - t) BODY`.
    fn bound(&mut self, body: impl FnOnce(&mut Self) -> String) -> String {
        self.variables += 1;
        let variable = format!("?v{}", self.variables);
        self.visible.push(variable.clone());
        let body = body(self);
        self.visible.pop();
        format!("({variable} - t) {body}")
    }

    fn fluent(&mut self) -> String {
        if self.below(2) == 0 { "(g)".to_owned() } else { format!("(f {})", self.object()) }
    }

    fn atom(&mut self) -> String {
        if self.below(3) == 0 { "(q)".to_owned() } else { format!("(p {})", self.object()) }
    }

    fn term(&mut self, depth: usize) -> String {
        match self.below(if depth == 0 {
            6
        } else if self.is_feature {
            14
        } else {
            9
        }) {
            0 if self.is_timed => "?duration".to_owned(),
            0 | 1 => self.number(),
            2 => format!("(s {})", self.object()),
            3..=5 => self.fluent(),
            8 if self.is_linear => format!("(* {} {})", self.number(), self.fluent()),
            6..=8 => {
                let all = ["+", "+", "-", "-", "*", "/"];
                let operator = self.pick(if self.is_linear { &all[..4] } else { &all });
                format!("({operator} {} {})", self.term(depth - 1), self.term(depth - 1))
            }
            9 => format!("(ceiling {})", self.term(depth - 1)),
            10 => format!(
                "(if {} {} {})",
                self.formula(depth - 1),
                self.term(depth - 1),
                self.term(depth - 1)
            ),
            11 => format!("(count {})", self.bound(|it| it.formula(depth - 1))),
            12 => format!("(goal-value {})", self.fluent()),
            _ => {
                let word = self.pick(if self.is_linear { &["sum"] } else { &["sum", "max"] });
                format!(
                    "({word} {})",
                    self.bound(|it| format!("{} {}", it.formula(depth - 1), it.term(depth - 1)))
                )
            }
        }
    }

    fn formula(&mut self, depth: usize) -> String {
        match self.below(if depth == 0 { 4 } else { 9 }) {
            0 => self.atom(),
            1..=3 => {
                let sign = self.pick(&["<", "<=", "<=", ">=", ">=", ">", "="]);
                format!("({sign} {} {})", self.fluent(), self.term(depth.min(2)))
            }
            4 | 5 => format!("(not {})", self.formula(depth - 1)),
            6 | 7 => {
                let word = self.pick(&["and", "or", "or", "imply"]);
                format!("({word} {} {})", self.formula(depth - 1), self.formula(depth - 1))
            }
            _ => format!(
                "({} {})",
                self.pick(&["exists", "forall"]),
                self.bound(|it| it.formula(depth - 1))
            ),
        }
    }

    fn effect(&mut self, depth: usize) -> String {
        match self.below(if depth == 0 { 7 } else { 10 }) {
            0 => self.atom(),
            1 => format!("(not {})", self.atom()),
            2 => format!("(increase (m) {})", self.term(0)),
            3..=6 => {
                let all = [
                    "increase",
                    "decrease",
                    "increase",
                    "decrease",
                    "assign",
                    "assign",
                    "scale-up",
                    "scale-down",
                ];
                let word = self.pick(if self.is_linear { &all[..6] } else { &all });
                format!("({word} {} {})", self.fluent(), self.term(depth.min(1)))
            }
            7 | 8 => format!("(when {} {})", self.formula(1), self.effect(0)),
            _ => format!("(forall {})", self.bound(|it| it.effect(depth - 1))),
        }
    }

    fn effects(&mut self) -> String {
        format!("(and {})", (0..=self.below(2)).map(|_| self.effect(2)).join(" "))
    }

    fn action(&mut self, name: usize, is_durative: bool) -> String {
        self.visible = ["?a", "?b"][..self.below(3)].iter().map(|&it| it.to_owned()).collect();
        let head = format!(
            "a{name} :parameters ({})",
            self.visible.iter().map(|it| format!("{it} - t")).join(" ")
        );
        if !is_durative {
            let precondition =
                if self.below(4) == 0 { "(and)".to_owned() } else { self.formula(2) };
            return format!(
                "(:action {head}\n :precondition {precondition}\n :effect {})",
                self.effects()
            );
        }
        let least = if self.below(2) == 0 { "2".to_owned() } else { self.term(1) };
        let duration = match self.below(3) {
            0 => format!(
                "(and (>= ?duration {least}) (<= ?duration {}))",
                if self.is_linear { 3.0 } else { 2.5 }
            ),
            _ => format!("(= ?duration {least})"),
        };
        self.is_timed = true;
        let conditions = (0..self.below(3)).map(|_| {
            format!("({} {})", self.pick(&["at start", "over all", "at end"]), self.formula(1))
        });
        let conditions = conditions.collect_vec().join(" ");
        let mut effects = format!("(at start {}) (at end {})", self.effects(), self.effects());
        if self.below(3) == 0 {
            let time = self.pick(&["at start", "at end"]);
            effects += &format!(" (when ({time} {}) (at end {}))", self.formula(0), self.effect(0));
        }
        self.is_timed = false;
        format!(
            "(:durative-action {head}\n :duration {duration}\n :condition (and {conditions})\n :effect (and {effects}))"
        )
    }

    fn domain(&mut self, is_durative: bool) -> String {
        let actions = (0..3).map(|name| self.action(name, is_durative && name > 0)).join("\n");
        self.visible.clear();
        format!(
            "(define (domain d) (:types t) (:constants k - t) (:predicates (p ?x - t) (q))\n\
             (:functions (f ?x - t) (g) (s ?x - t) (m))\n{actions})"
        )
    }

    fn problem(&mut self) -> String {
        let mut init = vec!["(= (m) 0)".to_owned()];
        for fluent in ["(f k)", "(f o)", "(g)", "(s k)", "(s o)"] {
            if self.below(10) > 0 {
                init.push(format!("(= {fluent} {})", self.number()));
            }
        }
        init.extend(
            ["(p k)", "(p o)", "(q)"].into_iter().filter(|_| self.below(2) == 0).map(str::to_owned),
        );
        self.visible = vec!["o".to_owned()];
        let bound =
            format!("({} {} {})", self.pick(&["=", "<=", ">="]), self.fluent(), self.number());
        let more = if self.below(2) == 0 {
            String::new()
        } else {
            format!("(or (q) {})", self.formula(1))
        };
        self.visible.clear();
        format!(
            "(define (problem one) (:domain d) (:objects o - t) (:init {})\n(:goal (and {bound} {more})) (:metric minimize (m)))",
            init.join(" ")
        )
    }

    /// Each feature is a natural number in all states. The first reads all the fluents.
    fn features(&mut self) -> String {
        self.is_feature = true;
        let [first, second] = [1, 3].map(|depth| {
            let term = self.term(depth);
            format!("(if (< {term} (+ {term} 1.0)) (ceiling (- {term} 0.0)) 0)")
        });
        format!(
            "(define (abstraction a) (:domain d) (:goal (and))\n(:numeric all (count (?x - t) (< (f ?x) (g))))\n\
             (:numeric first {first})\n(:numeric second {second})\n(:boolean third {}))",
            self.formula(3)
        )
    }
}
