//! The library, used as another program would use it.

mod options;
mod results;

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use qplus::{
    CompileOptions, ErrorKind, Expected, Gate, Input, Limit, MessageKind, Observer, Options,
    Pipeline, PlanOptions, Progress, RunOptions, RunStatus, Size, SolveOptions, Solver,
    SuiteOptions, SuiteRunOptions,
};

const BLOCKS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/domains/blocks");
const CLEAR: &str = include_str!("../../domains/blocks/clear.features");

#[derive(Default)]
struct Log {
    messages: Mutex<Vec<(MessageKind, String)>>,
    cancels_on_progress: bool,
    saw_progress: AtomicBool,
}

impl Observer for Log {
    fn progress(&self, progress: Progress<'_>) {
        self.saw_progress.store(!progress.to_string().is_empty(), Ordering::Relaxed);
    }

    fn message(&self, kind: MessageKind, text: &str) {
        self.messages.lock().unwrap().push((kind, text.to_owned()));
    }

    fn is_cancelled(&self) -> bool {
        self.cancels_on_progress && self.saw_progress.load(Ordering::Relaxed)
    }
}

fn pipeline(adjust: impl FnOnce(&mut Options)) -> (Pipeline, Arc<Log>) {
    let (mut options, log) = (Options::default(), Arc::new(Log::default()));
    adjust(&mut options);
    (Pipeline::observed(&options, log.clone()).unwrap(), log)
}

#[test]
fn files_and_texts_go_from_a_check_to_a_plan() {
    let (pipeline, log) = pipeline(|_| {});
    let inputs = pipeline.load([BLOCKS.into(), Input::text("mine", CLEAR)]).unwrap();
    let policy = pipeline.solve(&inputs, &SolveOptions::default()).unwrap().policy().unwrap();
    assert!(pipeline.verify(&inputs, &policy).unwrap().is_verified());

    let mut options = RunOptions::default();
    (options.policy, options.bindings) = (Some((&policy).into()), vec![("x".into(), "a".into())]);
    let execution = pipeline.run(&inputs, &options).unwrap();
    assert!(execution.goal_reached());
    assert_eq!(Vec::from_iter(execution.steps().step_by(2)), ["(unstack c b)", "(unstack b a)"]);

    let messages = log.messages.lock().unwrap();
    let has = |kind, words| messages.iter().any(|it| it.0 == kind && it.1.contains(words));
    assert!(has(MessageKind::Warning, "reachable scope") && has(MessageKind::Note, "Retargeted"));
}

#[test]
fn the_gate_stops_an_unsound_abstraction_with_its_counterexample() {
    let unsound = Input::text("mine", CLEAR.replace("(and H (decrease n))", "(decrease n)"));
    let compile = |gate| {
        let (pipeline, _) = pipeline(|options| options.gate = gate);
        pipeline
            .compile(&pipeline.load([BLOCKS.into(), unsound.clone()])?, &CompileOptions::default())
    };
    let error = compile(Gate::Check).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Unsound);
    assert!(
        error.to_string().contains("pick-above-x") && !error.to_string().contains("--"),
        "{error}"
    );
    assert!(compile(Gate::AllowUnsound).unwrap().domain.contains("oneof"));
}

#[test]
fn an_error_says_which_limit_was_reached() {
    let (pipeline, _) = pipeline(|options| options.limits.states = 10);
    let error = pipeline.explore(&pipeline.load([BLOCKS]).unwrap()).unwrap_err();
    assert_eq!((error.kind(), error.limit()), (ErrorKind::NoAnswer, Some(Limit::States)));
}

#[test]
fn an_observer_cancels_work_that_is_under_way() {
    let log = Arc::new(Log { cancels_on_progress: true, ..Log::default() });
    let pipeline = Pipeline::observed(&Options::default(), log).unwrap();
    let inputs = pipeline.load([BLOCKS]).unwrap();
    assert_eq!(pipeline.explore(&inputs).unwrap_err().kind(), ErrorKind::Cancelled);
}

#[test]
fn a_suite_runs_without_the_program() {
    let ((pipeline, _), folder) = (pipeline(|_| {}), tempfile::tempdir().unwrap());
    let mut tasks = SuiteOptions::default();
    tasks.families =
        ["nested", "nested-broken"].map(|it| (it.parse().unwrap(), Size::Flat(2))).into();
    let suite = pipeline.write_suite(folder.path(), &tasks).unwrap();
    let expected = Vec::from_iter(suite.tasks().iter().map(|task| task.expected));
    assert_eq!(expected, [Expected::Solvable, Expected::Unsolvable]);
    let mut runs = SuiteRunOptions::default();
    runs.solvers = vec![Solver::Builtin];
    let runs = pipeline.run_suite(folder.path(), &runs).unwrap().runs();
    assert_eq!([runs[0].status, runs[1].status], [RunStatus::Solved, RunStatus::Unsolvable]);
}

#[test]
fn a_learned_file_may_be_the_policy_of_inputs_that_have_no_feature_file() {
    let (pipeline, _) = pipeline(|_| {});
    let path = |name| format!("{}/fixtures/released/d594c11/{name}", env!("CARGO_MANIFEST_DIR"));
    let pddl = ["gripper/domain.pddl", "gripper/gripper-4-s0.pddl"].map(path);
    let (one, all) =
        (pipeline.load(&pddl).unwrap(), pipeline.load_batch([path("gripper")]).unwrap());
    for file in ["learned.features", "gripper.dlplan"].map(path) {
        let whole = pipeline.load([&pddl[0], &pddl[1], &file]).unwrap();
        let usual = pipeline.run(&whole, &RunOptions::default()).unwrap();
        let (mut running, mut planning) = (RunOptions::default(), PlanOptions::default());
        (running.policy, planning.policy) = (Some((&file).into()), Some((&file).into()));

        assert_eq!(pipeline.run(&one, &running).unwrap().to_string(), usual.to_string());
        assert_eq!(pipeline.plan(&one, &planning).unwrap().searched(), 0);
        let controller = pipeline.controller(&one, &planning).unwrap();
        assert!(controller.action_without_search().unwrap().is_some());
        assert_eq!(pipeline.run_all(&all, &running, None).unwrap().solved(), 3);
        let planned = pipeline.plan_all(&all, &planning, None).unwrap();
        assert_eq!(Vec::from_iter(planned.problems().iter().map(|it| it.searched)), [Some(0); 3]);
    }
}
