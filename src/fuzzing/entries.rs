//! What each target does with its files.

use std::fs;
use std::sync::LazyLock;

use super::seeds::checkout;
use crate::abstraction::{self, dlplan::Writer};
use crate::feature::dlplan::{Print, read};
use crate::fond::{self, Compiled, solution};
use crate::limits::{Budget, Limits};
use crate::pddl::read::{FrameKind, parse_domain, parse_problem, problem, with_frame};
use crate::pddl::{Domain, Problem};
use crate::planner::answer;
use crate::qnp::{self, Qnp, policy_file};
use crate::suite::{Store, Suite, read_model};
use crate::syntax::{Diagnostic, Diagnostics, Expr, Source, sexpr};
use crate::task;
use crate::validate::{Plan, Verdict, judge};

/// Low enough for short inputs to reach them, and for the fuzzer's one ordinary stack.
const LIMITS: Limits = Limits { nesting: 40, count: 5000, ..Limits::DEFAULT };

/// Runs a reader, and renders all that it says.
fn attempt<T, E: Into<Diagnostics>>(
    read: impl FnOnce(&mut Diagnostics) -> Result<T, E>,
) -> Option<T> {
    let mut warnings = Diagnostics::default();
    let result = read(&mut warnings).map_err(|errors| errors.into().to_string());
    assert_eq!(warnings.to_string().is_empty(), warnings.is_empty());
    result.inspect_err(|message| assert!(message.starts_with("error"), "{message}")).ok()
}

/// Reads what one of our writers gave, which no limit should refuse.
fn read_back<T>(
    text: &str,
    read: impl FnOnce(&Source, &Limits, &mut Diagnostics) -> Result<T, Diagnostics>,
) -> T {
    let result = read(&Source::new("written", text), &Limits::DEFAULT, &mut Diagnostics::default());
    result.unwrap_or_else(|errors| panic!("{text}\n{errors}"))
}

fn own_file(path: &str) -> String {
    fs::read_to_string(checkout().join(path)).expect("a file of the checkout")
}

pub(super) fn pddl([own, domain, _]: [Source; 3]) -> bool {
    let Some(domain) = attempt(|warnings| parse_domain(&domain, &LIMITS, warnings)) else {
        return false;
    };
    let problem = attempt(|warnings| {
        with_frame(&own, FrameKind::Problem, &LIMITS, |frame| problem(frame, &domain, warnings))
    });
    problem.map(|problem| task::undefined_cost(&domain, &problem, &Budget::default())).is_some()
}

/// The bundled domain that the text names, or else Gripper with a constant and a type.
fn domain_for(source: &Source) -> &'static Domain {
    static DOMAINS: LazyLock<Vec<Domain>> = LazyLock::new(|| {
        let gripper = own_file("domains/gripper/domain.pddl")
            .replace("(:predicates", "(:types hand) (:constants left - hand) (:predicates (idle)");
        let others = ["blocks", "grid", "sliding", "rewards", "delivery", "ferry", "robot"]
            .map(|name| own_file(&format!("domains/{name}/domain.pddl")));
        [gripper].iter().chain(&others).map(|text| read_back(text, parse_domain)).collect()
    });
    let is_named = |domain: &&Domain| source.text().contains(&format!("(:domain {})", domain.name));
    DOMAINS.iter().find(is_named).unwrap_or(&DOMAINS[0])
}

/// A feature file or a DLPlan policy.
pub(super) fn features([source, ..]: [Source; 3]) -> bool {
    let domain = domain_for(&source);
    let parse = |source: &_, limits: &_, warnings: &mut _| {
        abstraction::parse(source, domain, limits, warnings)
    };
    let Some(first) = attempt(|warnings| parse(&source, &LIMITS, warnings)) else { return false };
    let text = first.feature_file(&Limits::DEFAULT).expect("the text was read before");
    assert_eq!(read_back(&text, parse).qnp, first.qnp);
    let writer = attempt(|warnings| Writer::new(&first, domain, &Limits::DEFAULT, warnings));
    let text = writer
        .filter(|_| first.qnp.is_rule_set())
        .and_then(|it| attempt(|_| it.rules(&first.qnp.actions)));
    // The rules of a feature file may all contradict themselves, through a boolean `(> n 0)`.
    if first.source.is_rewritten() {
        let second = read_back(&text.expect("a policy can be written"), parse);
        assert_eq!(second.qnp.actions.len(), first.qnp.actions.len());
    }
    true
}

pub(super) fn dlplan_string([source, ..]: [Source; 3]) -> bool {
    fn survives<T: Print + PartialEq + std::fmt::Debug>(
        text: &str,
        domain: &Domain,
        read: fn(&Expr, &Domain, usize) -> Result<T, Diagnostic>,
    ) -> bool {
        let tree_of = |text: &str| {
            let quoted = Source::new("input", &format!("\"{text}\""));
            attempt(|_| read(&sexpr::parse(&quoted, &LIMITS)?[0], domain, LIMITS.nesting))
        };
        tree_of(text).map(|tree| assert_eq!(tree_of(&tree.print(domain)), Some(tree))).is_some()
    }
    let (text, domain) = (source.text(), domain_for(&source));
    let keyword = match survives(text, domain, read::boolean) {
        true => ":boolean",
        false if survives(text, domain, read::numerical) => ":numeric",
        false => return false,
    };
    let file = format!("(define (abstraction a) ({keyword} f (dlplan \"{text}\")))");
    attempt(|warnings| abstraction::parse(&Source::new("input", &file), domain, &LIMITS, warnings))
        .is_some()
}

fn export(qnp: &Qnp) {
    read_back(&qnp::file::write(qnp), qnp::file::parse);
}

pub(super) fn qnp([source, ..]: [Source; 3]) -> bool {
    attempt(|warnings| qnp::file::parse(&source, &LIMITS, warnings)).inspect(export).is_some()
}

fn own_qnp(path: &str) -> Qnp {
    read_back(&own_file(path), qnp::file::parse)
}

pub(super) fn policy([source, ..]: [Source; 3]) -> bool {
    static TOWER: LazyLock<Qnp> = LazyLock::new(|| own_qnp("fixtures/qnp/tower.qnp"));
    let parse = |source: &_, limits: &_, warnings: &mut _| {
        policy_file::parse(source, &TOWER, limits, warnings)
    };
    let Some(policy) = attempt(|warnings| parse(&source, &LIMITS, warnings)) else { return false };
    let table = policy_file::to_table(&TOWER, &policy);
    assert_eq!(policy_file::to_table(&TOWER, &read_back(&table, parse)), table);
    true
}

/// A plan is also judged, as one for the bundled Blocksworld problem. Only a valid one is accepted.
pub(super) fn plan([source, ..]: [Source; 3]) -> bool {
    static BLOCKS: LazyLock<(Domain, Problem)> = LazyLock::new(|| {
        let domain = read_back(&own_file("domains/blocks/domain.pddl"), parse_domain);
        let problem =
            read_back(&own_file("domains/blocks/two-towers.pddl"), |source, limits, warnings| {
                parse_problem(source, &domain, limits, warnings)
            });
        (domain, problem)
    });
    let (domain, problem) = &*BLOCKS;
    let Some(plan) = attempt(|warnings| Plan::parse(&source, domain, problem, warnings)) else {
        return false;
    };
    let verdict = judge(domain, problem, &plan, &Budget::default()).expect("no limit is near");
    matches!(verdict, Verdict::Valid(_))
}

/// An answer is also held against the problems that the recorded ones are for.
pub(super) fn answer([source, sas, forbidden]: [Source; 3]) -> bool {
    static PROBLEMS: LazyLock<[(Qnp, Compiled); 2]> = LazyLock::new(|| {
        [("relay", false), ("two-stacks", true)].map(|(name, no_shortcut)| {
            let qnp = own_qnp(&format!("fixtures/contested/{name}.qnp"));
            let options = fond::Options { no_shortcut, ..fond::Options::default() };
            let compiled =
                fond::compile(&qnp, &options, &Budget::default()).expect("no limit is near");
            (qnp, compiled)
        })
    });
    let beside = |name: &str| Ok(if name == "output.sas" { &sas } else { &forbidden }.clone());
    let strategy = answer::recognise(source.text())
        .and_then(|planner| attempt(|_| answer::parse(planner, &source, &beside)));
    for (strategy, (qnp, compiled)) in itertools::iproduct!(&strategy, &*PROBLEMS) {
        if let Ok(Err(flaw)) = solution::check(qnp, compiled, strategy, &Budget::default()) {
            assert!(!flaw.to_string().is_empty());
        }
    }
    strategy.is_some()
}

/// The text is tried as a manifest, as a task's model and as the record of a run.
pub(super) fn suite([source, ..]: [Source; 3]) -> bool {
    static SUITE: LazyLock<Suite> = LazyLock::new(|| {
        Suite::open(&checkout().join("fixtures/suite/version-1"), &LIMITS).expect("a stored suite")
    });
    let (folder, task) =
        (tempfile::tempdir().expect("a temporary folder"), &SUITE.manifest.tasks[0]);
    let runs = folder.path().join("runs").join(&task.id);
    let path = runs.join("builtin.json");
    fs::create_dir_all(runs)
        .and_then(|()| fs::write(&path, source.text()))
        .expect("room for a file");
    let store = Store { folder: folder.path().to_owned() };
    let results = [
        Suite::open(&path, &LIMITS).map(|_| true),
        read_model(&path, &LIMITS).inspect(export).map(|_| true),
        store.load(task, &LIMITS, &mut Vec::new()).map(|records| !records.is_empty()),
    ];
    results.map(|result| result.map_err(|error| error.to_string())).contains(&Ok(true))
}
