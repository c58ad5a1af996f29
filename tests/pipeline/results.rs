//! The typed parts of each result.

use std::fmt::Display;

use qplus::{
    AbstractPath, Change, CheckMethod, CompileOptions, FaultKind, FeatureValue, GraphOptions,
    Input, Inputs, Obstacle, Pipeline, PolicyFailure, Qnp, RunFailureKind, RunOptions, Scope,
    SolveOptions,
};
use serde_json::{Value, json};

use super::{BLOCKS, CLEAR, pipeline};

const TOWER: &str = include_str!("../../domains/blocks/tower.features");
const TOWER_LOOP: &str = include_str!("../../fixtures/policies/tower-loop.policy");

fn blocks(features: &str) -> (Pipeline, Inputs) {
    let (pipeline, _) = pipeline(|_| {});
    let inputs = pipeline.load([BLOCKS.into(), Input::text("mine", features)]).unwrap();
    (pipeline, inputs)
}

/// The features of *clear*, with these sections in place of its actions.
fn clear_with(sections: &str) -> String {
    format!("{}{sections})", CLEAR.split_once("(:action").unwrap().0)
}

fn words(items: impl IntoIterator<Item = impl Display>) -> Vec<String> {
    items.into_iter().map(|item| item.to_string()).collect()
}

fn actions(path: &AbstractPath) -> Vec<&str> {
    path.steps.iter().map(|step| step.action.as_str()).collect()
}

fn parsed(json: &str) -> Value {
    serde_json::from_str(json).unwrap()
}

fn binding_a() -> RunOptions {
    let mut options = RunOptions::default();
    options.bindings = vec![("x".into(), "a".into())];
    options
}

#[test]
fn a_counterexample_has_its_path_and_state() {
    let (pipeline, inputs) = blocks(
        &CLEAR
            .replace(":effect (not H)", ":effect (decrease n)")
            .replace(":precondition H", ":precondition (and H (> n 0))"),
    );
    let report = pipeline.check(&inputs).unwrap();
    assert_eq!((report.instances(), report.is_closed(), report.is_init_sound()), (3, None, true));
    assert_eq!(report.scope(Scope::Abstract).unsound_actions, ["put-aside"]);
    assert_eq!(report.scope(Scope::Reachable).states, 2598);
    assert_eq!(report.problems()[0].method, CheckMethod::Enumerated);

    let example = &report.counterexamples()[0];
    assert_eq!((example.kind(), example.scope()), (FaultKind::Action, Scope::Abstract));
    assert_eq!(example.action(), Some("put-aside"));
    assert_eq!(example.binding(), [("x".to_owned(), "a".to_owned())]);
    let [step] = example.path() else { panic!("{example}") };
    assert_eq!((step.name.as_str(), &step.arguments), ("unstack", &words(["c", "b"])));
    let state = example.state();
    assert!(state.atoms.iter().any(|atom| atom.predicate == "holding" && atom.arguments == ["c"]));
    let values = [("H", FeatureValue::Boolean(true)), ("n", FeatureValue::Number(1))];
    assert_eq!(Vec::from_iter(state.values.iter()), values);
    assert!(report.to_string().contains(&example.to_string()));
}

#[test]
fn a_cycle_has_its_steps_and_rules() {
    let (pipeline, inputs) = blocks(&clear_with("(:rule any :effect (and (any H) (any n)))"));
    let report = pipeline.check(&inputs).unwrap();
    assert_eq!((report.is_closed(), report.is_acyclic()), (Some(true), Some(false)));
    let example = &report.counterexamples()[0];
    assert_eq!(example.kind(), FaultKind::Cycle);
    let [there, back] = example.cycle() else { panic!("{example}") };
    assert_eq!((&*there.action.name, &*back.action.name, &*back.rule), ("unstack", "stack", "any"));
    assert_eq!(there.action.arguments, back.action.arguments);
}

#[test]
fn a_qnp_and_its_policy_have_their_parts() {
    let (pipeline, inputs) = blocks(CLEAR);
    let solution = pipeline.solve(&inputs, &SolveOptions::default()).unwrap();
    let qnp = solution.qnp();
    assert_eq!(
        (words(&qnp.init()[0]), words(&qnp.goal()[0])),
        (words(["!H", "n>0"]), words(["n=0"]))
    );
    let pick = &qnp.actions()[0];
    let changes = pick.alternatives[0].iter().map(|it| (it.feature.name.as_str(), it.change));
    assert_eq!(Vec::from_iter(changes), [("H", Change::Set(true)), ("n", Change::Decrease)]);
    assert!(qnp.rules().is_empty() && solution.obstacle().is_none());

    let entries = solution.policy().unwrap().entries();
    assert_eq!((&entries[0].condition, &entries[0].action), (&pick.precondition, &pick.name));
    assert_eq!(entries.len(), 2);
}

#[test]
fn a_ranking_has_its_levels_and_its_rules() {
    let (_, inputs) = blocks(&clear_with("(:ranking (decrease n) (when (> n 0) (not H)))"));
    let levels = inputs.ranking().unwrap();
    assert_eq!([0, 1].map(|at| levels[at].effect.change), [Change::Decrease, Change::Set(false)]);
    assert_eq!(words(&levels[1].condition), ["n>0"]);
    let qnp = inputs.qnp().unwrap();
    let first = &qnp.rules()[0];
    assert!(first.effects.iter().any(|it| it.feature.name == "H" && it.change == Change::Any));
    assert_eq!((qnp.rules().len(), qnp.actions().len()), (2, 0));
}

#[test]
fn a_failing_policy_has_its_dead_end_or_loop() {
    let (pipeline, inputs) = blocks(CLEAR);
    let failure = |table| pipeline.verify(&inputs, Input::text("p", table)).unwrap().failure();
    let Some(PolicyFailure::NoRule(path)) = failure("if !H then pick-above-x") else { panic!() };
    assert_eq!((actions(&path), words(&path.end)), (vec!["pick-above-x"], words(["H", "n>0"])));
    let wrong = failure("if H then put-aside\nif !H then put-aside");
    assert!(matches!(wrong, Some(PolicyFailure::Inapplicable { entry: 1, .. })), "{wrong:?}");

    let (pipeline, inputs) = blocks(TOWER);
    let verification = pipeline.verify(&inputs, Input::text("p", TOWER_LOOP)).unwrap();
    let Some(PolicyFailure::Loop(found)) = verification.failure() else { panic!() };
    assert_eq!(found.cycle.steps[0].valuation, found.cycle.end);
    let number = &found.numbers[0];
    assert_eq!((&*number.number, &*number.lowered_by[0]), ("m", "pick-other"));
    assert!(actions(&found.cycle).contains(&&*number.raised_by[0]));
}

#[test]
fn an_unsolvable_qnp_has_its_obstacle() {
    let qnp = Qnp::parse("q", "q\n2 n 1 p 0\n1 n 1\n1 p 1\n1\nlower\n1 n 1\n1 n 0\n").unwrap();
    let solution = pipeline(|_| {}).0.solve(&qnp.into(), &SolveOptions::default()).unwrap();
    let Some(Obstacle::Unreachable(start)) = solution.obstacle() else { panic!("{solution}") };
    assert_eq!(words(start), ["n>0", "!p"]);
}

#[test]
fn a_run_has_its_actions_trace_and_failure() {
    let ((pipeline, inputs), mut options) = (blocks(CLEAR), binding_a());
    options.trace = true;
    let execution = pipeline.run(&inputs, &options).unwrap();
    assert_eq!(words(execution.actions()), words(execution.steps()));
    assert_eq!(execution.actions().last().unwrap().arguments, ["b", "a"]);
    let first = execution.trace().next().unwrap();
    assert_eq!(
        (&*first.action, first.features.get("n")),
        ("pick-above-x", Some(FeatureValue::Number(2)))
    );
    assert!(execution.failure().is_none());

    options.policy = Some(Input::text("p", "if !H then pick-above-x"));
    let execution = pipeline.run(&inputs, &options).unwrap();
    let failure = execution.failure().unwrap();
    assert_eq!(failure.kind, RunFailureKind::NoRule);
    assert!(words(&failure.state.atoms).contains(&"(holding c)".to_owned()));
}

#[test]
fn a_graph_has_the_nodes_and_edges_of_its_json() {
    let (pipeline, inputs) = blocks(TOWER);
    let mut options = GraphOptions::default();
    (options.policy, options.format) =
        (Some(Input::text("p", TOWER_LOOP)), qplus::GraphFormat::Json);
    let graph = pipeline.valuations(&inputs, &options).unwrap();
    let edges = graph.edges.iter().map(|edge| json!({"from": edge.from, "action": edge.action, "to": edge.to, "can_loop": edge.can_loop}));
    let printed = parsed(&pipeline.graph(&inputs, &options).unwrap());
    assert_eq!(Value::from_iter(edges), printed["edges"]);
    assert!(graph.nodes[0].initial && graph.edges.iter().any(|edge| edge.can_loop));
}

#[test]
fn a_translation_has_the_facts_of_its_json() {
    let (pipeline, inputs) = blocks(TOWER);
    let fond = pipeline.compile(&inputs, &CompileOptions::default()).unwrap();
    let (translation, printed) = (fond.translation(), parsed(&fond.to_json()));
    assert_eq!((translation.name, translation.contested()), ("Q+_F", &words(["n", "m"])[..]));
    assert_eq!(json!(translation.shortcut()), printed["shortcut"]);
    assert_eq!(json!(translation.stack_depth()), printed["stack"]["depth"]);
}

#[test]
fn an_exploration_counts_each_value() {
    let (pipeline, inputs) = blocks(CLEAR);
    assert_eq!((inputs.domain_count(), inputs.problem_count()), (1, 1));
    let held = &pipeline.explore_values(&inputs).unwrap().values[0];
    // Five blocks have 501 states with an empty hand, and there are three instances.
    assert_eq!((&*held.feature, held.states[&FeatureValue::Boolean(false)]), ("H", 3 * 501));
}
