//! The readers, on recorded answers to a problem whose atoms the planners merge.

use std::path::Path;

use super::*;
use crate::fond::solution::Rule;

fn recorded(planner: Planner, file: &str) -> Source {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures/planners/merged-atoms");
    Source::new(file, &std::fs::read_to_string(folder.join(planner.name()).join(file)).unwrap())
}

fn read(planner: Planner, source: &Source) -> Result<Strategy, Diagnostics> {
    parse(planner, source, &|name| Ok(recorded(planner, name)))
}

fn show(strategy: &Strategy) -> String {
    let rule = |rule: &Rule| {
        let sign = |value: bool| if value { "" } else { "!" };
        let literals = rule.condition.iter().map(|(atom, value)| format!("{}{atom}", sign(*value)));
        format!("{} -> {}", literals.format(" "), rule.action)
    };
    match strategy {
        Strategy::Rules { rules, .. } => rules.iter().map(rule).join("; "),
        Strategy::Controller { nodes, .. } => nodes
            .iter()
            .map(|(name, node)| format!("{name} {} {:?}", node.action, node.next))
            .join("; "),
    }
}

#[test]
fn each_answer_is_recognised_and_read() {
    let partial = "(at-a) -> (leave-a); (at-b) -> (leave-b)";
    let whole = "(at-a) !(at-b) !(at-c) -> (leave-a); !(at-a) (at-b) !(at-c) -> (leave-b)";
    let controller = r#"n0 (leave-a) {0: "n1", 1: "ng"}; n1 (leave-b) {0: "n0", 1: "ng"}"#;
    for (planner, shown) in Planner::ALL.into_iter().zip([whole, controller, partial, partial]) {
        let source = recorded(planner, planner.answer_file());
        assert_eq!(recognise(source.text()), Some(planner));
        assert_eq!(show(&read(planner, &source).unwrap()), shown);
    }
    assert_eq!(recognise("{\"solvable\": true}"), None);
}

#[test]
fn none_of_those_makes_every_atom_false() {
    let expected = "!(a) !(b x) (knot) -> (go x)";
    let paladinus =
        Source::new("p", "If holds: (not ((a))) (not ((b x))), (knot)\nExecute: go x\n");
    assert_eq!(show(&read(Planner::Paladinus, &paladinus).unwrap()), expected);

    let sas = "begin_variable\nvar7\n-1\n3\nAtom a()\nAtom b(x)\n<none of those>\nend_variable\n\
               begin_variable\nvar0\n-1\n2\nAtom knot()\nNegatedAtom knot()\nend_variable\n";
    let beside = |name: &str| Ok(Source::new(name, if name == "output.sas" { sas } else { "" }));
    let prp = Source::new("p", "If holds: var7:2 var0:0\nExecute: go x  / NSC / d=2\n");
    assert_eq!(show(&parse(Planner::Prp, &prp, &beside).unwrap()), expected);
}

#[test]
fn an_answer_cut_short_or_with_a_byte_changed_never_panics() {
    for planner in Planner::ALL {
        let text = recorded(planner, planner.answer_file()).text().to_owned();
        let damaged = (0..text.len())
            .flat_map(|at| [text[..at].to_owned(), format!("{}9{}", &text[..at], &text[at + 1..])]);
        let errors = damaged.filter_map(|text| read(planner, &Source::new("p", &text)).err());
        assert!(errors.filter(|errors| errors.to_string().contains("expected")).count() > 20);
    }
}
