use std::path::PathBuf;
use std::sync::{Arc, Mutex, OnceLock};

use super::*;
use crate::limits::{Budget, Stop};

const COUNT_DOWN: &str = "down\n1 n 1\n1 n 1\n1 n 0\n1\nlower\n1 n 1\n1 n 0\n";

#[test]
fn a_policy_survives_its_text_and_fits_only_its_qnp() {
    let (qnp, options) = (Qnp::parse("down", COUNT_DOWN).unwrap(), Options::default());
    let text = qnp.solve(&options).unwrap().unwrap().to_string();
    let policy = Policy::parse("policy", &text, &qnp).unwrap();
    qnp.verify(&policy, &options).unwrap();
    assert!(qnp.compile(&options).unwrap().domain.contains("oneof"));

    let other = Qnp::parse("up", &COUNT_DOWN.replace("lower\n1 n 1\n1 n 0", "lower\n1 n 1\n1 n 1"))
        .unwrap();
    assert!(other.solve(&options).unwrap().is_none());
    assert_eq!(other.verify(&policy, &options).unwrap_err().kind(), ErrorKind::BadInput);
    let policy = Policy::parse("policy", &text, &other).unwrap();
    assert_eq!(other.verify(&policy, &options).unwrap_err().kind(), ErrorKind::PolicyFails);
}

#[test]
fn problems_of_another_domain_and_empty_checks_are_refused() {
    let domain =
        || Domain::parse("domain", include_str!("../../domains/blocks/domain.pddl")).unwrap();
    let clear =
        Abstraction::parse("clear", include_str!("../../domains/blocks/clear.features"), &domain())
            .unwrap();
    let problem =
        Problem::parse("problem", include_str!("../../domains/blocks/two-towers.pddl"), &domain())
            .unwrap();
    for problems in [&[problem][..], &[]] {
        assert_eq!(
            clear.check(problems, &Options::default()).unwrap_err().kind(),
            ErrorKind::BadInput
        );
    }
}

/// Ends the work as the watch on memory does, once a round of `learn` has solved all problems.
#[derive(Default)]
struct OutOfMemory {
    budget: OnceLock<Budget>,
    warnings: Mutex<String>,
}

impl Observer for OutOfMemory {
    fn message(&self, kind: MessageKind, text: &str) {
        if kind == MessageKind::Warning {
            self.warnings.lock().unwrap().push_str(text);
        } else if text.contains("none fails") {
            self.budget.get().unwrap().stop(Stop::Memory);
        }
    }
}

#[test]
fn a_learned_policy_outlives_the_limit_on_memory() {
    let (observer, folder) = (Arc::new(OutOfMemory::default()), tempfile::tempdir().unwrap());
    let pipeline = Pipeline::observed(&Options::default(), observer.clone()).unwrap();
    observer.budget.get_or_init(|| pipeline.budget.clone());
    let ferry = PathBuf::from(concat!(env!("CARGO_MANIFEST_DIR"), "/domains/ferry"));
    let learned = pipeline.learn(&pipeline.load([&ferry]).unwrap(), &Default::default()).unwrap();
    assert!(observer.warnings.lock().unwrap().contains("only a light check"));

    let file = folder.path().join("learned.features");
    pipeline.write_files(&[(&file, &learned.text)]).unwrap();
    let fresh = Pipeline::new(&Options::default()).unwrap();
    let inputs = fresh.load([&ferry, &file]).unwrap();
    assert!(fresh.run(&inputs, &Default::default()).unwrap().goal_reached());
}
