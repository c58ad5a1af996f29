//! The files with which a proof can be checked again without this program.

use itertools::Itertools;

use super::kernel::Question;
use super::report::{Proof, Verdict, listed};
use super::smt::comment;
use super::solvers::commands;

/// The first line of each file but the index, by which those of an earlier proof are known.
pub(crate) const MARK: &str = "; Written by `qplus prove`.\n";

const METHOD: &str = "\
A state is live if it is neither a goal nor in :goal. The invariant holds in each live state that
represented steps reach: at the start by the `start` files, and after each step by the `keep` files. A
schema needs no `keep` file for a clause whose predicates it leaves alone. From the invariant, the `action`
files show, case by case, that there is always a step to take, and the `goal` files that :goal means the goal.
A `frame` file shows that a schema leaves a recursive predicate as it is, and an `action` file that names that
fact uses one symbol for the predicate before and after such a step.

Each file describes a counterexample, first in the domain's words and then in SMT-LIB, with as many of the
premises as were needed, and axioms that hold in every finite state. Where a solver has to be shown the
instances of quantifiers, a `.plain.txt` file has the same question without that guidance. SMT-LIB has no
empty sort, so a problem with no object at all was decided by SAT, and where numbers matter by a solver too.
";

const NUMBERS: &str = "
A numeric fluent `f` has a value where `f.now` holds, and that value is `f.plus` less `f.minus`. The `value`
files show that no feature is negative or undefined. With fluents, the problem with no object went to a solver too.
";

impl Proof {
    /// Each with its name. The index comes first.
    pub fn files(&self) -> Vec<(String, String)> {
        let headed = |it: &Question, script: &str| {
            let facts = it.facts.iter().map(|fact| comment(&format!("- {fact}"))).join("");
            let title = comment(&format!("To show: {}. So these cannot all hold:", it.title));
            format!("{MARK}{title}{facts}\n{script}")
        };
        let script = |it: &Question| headed(it, &it.script);
        let (mut index, mut files) = (self.to_text(), Vec::new());
        match &self.verdict {
            Verdict::Proved(theorem) => {
                let numbers = if theorem.reads_fluents { NUMBERS } else { "" };
                let commands: Vec<_> = commands().map(|it| it + " FILE").collect();
                index = format!(
                    "{}\nThe invariant:\n{}\n{METHOD}{numbers}\nFor each file, one at least of these answers `unsat`:\n{}\n",
                    theorem.statement(&self.qnp),
                    listed(&theorem.invariant),
                    listed(&commands)
                );
                let width = theorem.questions().len().to_string().len().max(3);
                for (question, number) in theorem.questions().iter().zip(1..) {
                    let name = format!("{number:0width$}-{}.smt2", question.kind);
                    index += &format!("{name}: {}\n", question.title);
                    if let Some(plain) = &question.plain {
                        files.push((name.replace(".smt2", ".plain.txt"), headed(question, plain)));
                    }
                    files.push((name, script(question)));
                }
            }
            Verdict::Refuted(refutation) => {
                files.push((
                    "counterexample.pddl".to_owned(),
                    format!("{MARK}{}", refutation.problem),
                ));
            }
            Verdict::Unknown(inconclusive) => {
                files.extend(
                    inconclusive.question.iter().map(|it| ("open.smt2".to_owned(), script(it))),
                );
            }
        }
        [vec![("index.txt".to_owned(), index)], files].concat()
    }
}
