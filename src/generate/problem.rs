//! The text of a problem.

use crate::syntax::wrap_items;

/// Columns that a line fills.
const WIDTH: usize = 100;

#[derive(Default)]
pub(super) struct Problem {
    /// Names, and `- type` after each run of them.
    pub objects: Vec<String>,
    pub init: Vec<String>,
    /// The conjuncts.
    pub goal: Vec<String>,
}

impl Problem {
    pub fn declare(&mut self, names: impl IntoIterator<Item = String>, ty: &str) {
        self.objects.extend(names);
        self.objects.push(format!("- {ty}"));
    }

    pub fn to_pddl(&self, name: &str, domain: &str) -> String {
        let objects = fill("  (:objects", &self.objects);
        let init = fill("  (:init", &self.init);
        let goal = match &self.goal[..] {
            [only] => format!("  (:goal {only}"),
            conjuncts => fill("  (:goal (and", conjuncts) + ")",
        };
        format!("(define (problem {name})\n  (:domain {domain})\n{objects})\n{init})\n{goal}))\n")
    }
}

/// The items after `head`, on lines that are indented to its end.
fn fill(head: &str, items: &[String]) -> String {
    let lines = wrap_items(items, String::len, WIDTH - head.len() - 1);
    let lines: Vec<_> = lines.iter().map(|line| format!(" {}", line.join(" "))).collect();
    head.to_owned() + &lines.join(&format!("\n{}", " ".repeat(head.len())))
}
