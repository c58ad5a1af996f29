//! The files with which a proof can be checked again without this program.

use super::discharge::Question;
use super::report::{Proof, Verdict, listed};
use super::smt::comment;
use super::solvers::commands;

/// The first line of each file but the index, by which those of an earlier proof are known.
pub(crate) const MARK: &str = "; Written by `qplus prove`.\n";

const METHOD: &str = "\
A state is live if it is neither a goal nor in :goal. The invariant holds in each live state that
represented steps reach: at the start by the `start` files, and after each step by the `keep` files. A
schema needs no `keep` file for a clause whose predicates it leaves alone. From the invariant, the `action`
files show that there is always a step to take, and the `goal` files that :goal means the goal.

Each file describes a counterexample, with as many of the premises as were needed, and axioms that hold in
every finite state. SMT-LIB has no empty sort, so a problem with no object at all was decided by SAT.
";

impl Proof {
    /// Each with its name. The index comes first.
    pub fn files(&self) -> Vec<(String, String)> {
        let script = |it: &Question| {
            format!("{MARK}{}{}", comment(&format!("To show: {}.", it.title)), it.script)
        };
        let (mut index, mut files) = (self.to_text(), Vec::new());
        match &self.verdict {
            Verdict::Proved(theorem) => {
                let commands: Vec<_> = commands().map(|it| it + " FILE").collect();
                index = format!(
                    "{}\nThe invariant:\n{}\n{METHOD}\nFor each file, one at least of these answers `unsat`:\n{}\n",
                    theorem.statement(&self.qnp),
                    listed(&theorem.invariant),
                    listed(&commands)
                );
                let width = theorem.questions.len().to_string().len().max(3);
                for (question, number) in theorem.questions.iter().zip(1..) {
                    let name = format!("{number:0width$}-{}.smt2", question.kind);
                    index += &format!("{name}: {}\n", question.title);
                    files.push((name, script(question)));
                }
            }
            Verdict::Refuted(refutation) => {
                files.push((
                    "counterexample.pddl".to_owned(),
                    format!("{MARK}{}", refutation.problem),
                ));
            }
            Verdict::Unknown(doubt) => {
                files.extend(doubt.question.iter().map(|it| ("open.smt2".to_owned(), script(it))));
            }
        }
        [vec![("index.txt".to_owned(), index)], files].concat()
    }
}
