//! The parts of the language that compare objects: `first`, `least`, extrema, costs, and terms with arguments.

use itertools::Itertools;

use super::{FLUENTS, Generator};

impl Generator {
    /// A small term that is likely to differ between objects, and between states.
    pub(super) fn varying_term(&mut self) -> String {
        match self.below(4) {
            0 => self.quantity(0),
            1 => format!("(count (?w - object) ({} {} ?w))", self.pick(&["r", "s"]), self.term()),
            _ => {
                format!("(if {} {} {})", self.atom(&FLUENTS[1..]), self.below(6), self.quantity(0))
            }
        }
    }

    /// Of variables that are in reach, or else of a new one.
    pub(super) fn choice(&mut self, depth: usize) -> String {
        let variables =
            self.terms.iter().filter(|term| term.starts_with("?v")).cloned().collect_vec();
        if variables.is_empty() {
            let types = self.types(1, 1);
            return self.with_variables(&types, |this, list| {
                format!("(exists ({list}) (and {} {}))", this.choice(depth), this.formula(0))
            });
        }
        let count = 1 + self.below(2);
        let chosen = (0..count).map(|_| self.pick(&variables)).unique().join(" ");
        let formula = self.formula(depth);
        match self.pick(&["first", "least", "greatest"]) {
            "first" => format!("(first ({chosen}) {formula})"),
            word => format!("({word} ({chosen}) {formula} {})", self.varying_term()),
        }
    }

    /// A number that tells which tuple is chosen, by the tuple's places in the order of the objects.
    pub(super) fn chosen_tuple(&mut self) -> String {
        let types = self.types(1, 2);
        self.with_variables(&types, |this, list| {
            let place = |(variable, weight): (&String, usize)| {
                format!("(* {weight} (count (?w - object) (not (precedes {variable} ?w))))")
            };
            let places = this.terms.iter().rev().zip([1, 5]).map(place).join(" ");
            format!("(sum ({list}) {} (+ {places}))", this.choice(0))
        })
    }

    pub(super) fn extremum(&mut self, types: &[&str], depth: usize) -> String {
        self.with_variables(types, |this, list| {
            let (word, formula) = (this.pick(&["min", "max"]), this.formula(depth));
            let term = if this.below(2) == 0 { this.quantity(depth) } else { this.varying_term() };
            format!("({word} ({list}) {formula} {term})")
        })
    }

    /// Few random distances have a path of several steps. This one has a choice among many.
    pub(super) fn cheapest_way(&mut self) -> String {
        self.with_variables(&["object"], |this, here| {
            let start = this.terms[this.terms.len() - 1].clone();
            let from = format!("({} {start})", this.pick(&["p", "q"]));
            let to = this.pick(&[
                format!("(= {start} ?x)"),
                format!("(r {start} {start})"),
                format!("(s {start} k)"),
            ]);
            this.with_variables(&["object"], |this, next| {
                let end = this.terms[this.terms.len() - 1].clone();
                let step = format!("(or (s {start} {end}) (s {end} {start}) {})", this.formula(0));
                let cost = format!("(+ {} {})", this.varying_term(), this.varying_term());
                format!(
                    "(distance ({here}) ({next}) :from {from} :step {step} :cost {cost} :to {to})"
                )
            })
        })
    }

    /// Defines a term that later ones may use.
    pub(super) fn named_term(&mut self, name: &'static str, arity: usize) -> String {
        let section = self.with_variables(&vec!["object"; arity], |this, list| {
            let body = if this.below(2) == 0 { this.quantity(1) } else { this.varying_term() };
            format!("(:term ({name} {list}) {body})")
        });
        self.named_terms.push((name, arity));
        section
    }
}
