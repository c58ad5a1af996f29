//! `qplus latex`, and `graph` as TikZ.

use std::process::Command;

use crate::support::{Scratch, qplus};

const BLOCKS: &str = "domains/blocks/domain.pddl";
const CLEAR: &str = "domains/blocks/clear.features";
const TOWER: &str = "fixtures/qnp/tower.qnp";

/// With every word of the language, and a ranking.
const RICH: &str = r#"(define (abstraction rich) (:domain blocks) (:parameters ?x)
  (:assume (forall (?b) (imply (holding ?b) (or (= ?b ?x) (precedes ?b ?x)))))
  (:derived (next ?b) (first (?b) (exists (?c) (and (in-goal (on ?b ?c)) (not (on ?b ?c))))))
  (:term (height ?b) (count (?c) (closure on ?b ?c)))
  (:derived (top ?b) (greatest (?b) (clear ?b) (height ?b)))
  (:boolean H (dlplan "b_empty(c_primitive(holding,0))"))
  (:numeric total (sum (?b) (next ?b) (* 2 (+ 1 (height ?b)))))
  (:numeric Δ (distance (?a1) (?a2) :from (= ?a1 ?x) :step (on ?a1 ?a2) :cost 2 :to (ontable ?a1)))
  (:numeric m (if (finite Δ) (- Δ (min (?b) (top ?b) (height ?b))) (max 1 (goal-distance))))
  (:ranking (decrease total) (keep m) (when (> Δ 0) (not H))))"#;

#[test]
fn actions_and_their_policy_are_written_in_the_papers_notation() {
    insta::assert_snapshot!(qplus!("latex", BLOCKS, CLEAR, "--solve").expect(0).stdout);
}

#[test]
fn a_ranking_is_written_with_its_rules() {
    let scratch = Scratch::new();
    insta::assert_snapshot!(qplus!("latex", BLOCKS, scratch.write("f", RICH)).expect(0).stdout);
}

#[test]
fn a_policy_is_drawn_as_tikz() {
    let drawn = qplus!("graph", BLOCKS, CLEAR, "--solve", "--format", "tikz").expect(0);
    insta::assert_snapshot!(drawn.stdout);
}

#[test]
fn a_failure_leaves_the_earlier_file() {
    let scratch = Scratch::new();
    let file = scratch.write("a.tex", "earlier");
    qplus!("latex", "fixtures/qnp/named/lock-trap.qnp", "--solve", "-o", file).expect(1);
    assert!(qplus!("latex", BLOCKS, "-o", file).expect(2).stderr.contains("no feature file"));
    assert_eq!(std::fs::read_to_string(file).unwrap(), "earlier");
}

#[track_caller]
fn compile(scratch: &Scratch, name: &str) {
    let mut pdflatex = Command::new("pdflatex");
    pdflatex.args(["-interaction=batchmode", "-halt-on-error", name]);
    let status = pdflatex.current_dir(scratch.path(".")).output().expect("pdflatex starts").status;
    let log = std::fs::read(scratch.path(&format!("{name}.log"))).unwrap();
    let log = String::from_utf8_lossy(&log);
    assert!(status.success() && log.contains("Output written"), "{log}");
    assert!(!log.contains("Missing character"), "{log}");
}

/// Its names have all characters up to the Cyrillic ones, and a command that would end the document.
fn qnp_with_odd_names() -> String {
    let characters: Vec<_> = ('!'..'\u{410}').filter(|it| !it.is_whitespace()).collect();
    let actions = characters.chunks(60).map(|name| {
        format!("a{}\n1 \\end{{document}}% 1\n1 \\end{{document}}% 0\n", String::from_iter(name))
    });
    let actions: Vec<_> = actions.collect();
    let features = "2 \\end{document}% 1 $]_# 0\n1 $]_# 1\n1 \\end{document}% 0";
    format!("odd\n{features}\n{}\n{}", actions.len(), actions.concat())
}

#[test]
#[ignore = "needs pdflatex and TikZ"]
fn needs_pdflatex_to_compile_each_file_alone_and_within_a_paper() {
    let scratch = Scratch::new();
    let (rich, odd) = (scratch.write("rich", RICH), scratch.write("odd.qnp", qnp_with_odd_names()));
    let (rich, odd) = (rich.to_str().unwrap(), odd.to_str().unwrap());
    let cases = [
        &[BLOCKS, rich][..],
        &[odd],
        &[TOWER, "--policy", "fixtures/policies/tower-loop.policy"],
        &["fixtures/open/domain.pddl", "fixtures/open/rules.features"],
    ];
    let mut paper = r"\documentclass{article}\usepackage{amsmath,tikz}\begin{document}".to_owned();
    for (number, inputs) in cases.into_iter().enumerate() {
        for command in ["latex", "graph"] {
            let name = format!("{command}{number}");
            let file = scratch.path(&format!("{name}.tex"));
            let mut program = crate::support::command();
            crate::support::finish(program.arg(command).args(inputs).arg("-o").arg(file)).expect(0);
            compile(&scratch, &name);
            paper += &format!("\n\\input{{{name}}}\n");
        }
    }
    scratch.write("paper.tex", paper + r"\typeout{The paper goes on.}\end{document}");
    compile(&scratch, "paper");
    let log = std::fs::read(scratch.path("paper.log")).unwrap();
    assert!(String::from_utf8_lossy(&log).contains("The paper goes on."));
}
