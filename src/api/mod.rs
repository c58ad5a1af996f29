//! The public API: thin owners of the crate's own types, which stay free to change.

mod error;
mod pddl;
mod qnp;

use std::sync::LazyLock;
use std::time::Duration;

pub use error::{Error, ErrorKind};
pub use pddl::{Abstraction, Domain, Problem, Report};
pub use qnp::{Fond, Policy, Qnp};

use crate::limits::{Budget, Limits};
use crate::syntax::{Diagnostics, Source};

/// How much work a call may do. Start from `Options::default()` and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The seed of a check's sampling. In a run it asks for a random choice among the represented actions.
    pub seed: Option<u64>,
    /// Makes a check enumerate every instance and state.
    pub exhaustive: bool,
    /// After this time a call fails with [`ErrorKind::NoAnswer`].
    pub time_limit: Option<Duration>,
}

impl Options {
    fn budget(&self) -> Budget {
        self.time_limit.map_or_else(Budget::default, |time| Budget::default().within(time))
    }
}

/// Runs work on threads whose stacks fit the deepest input, whatever the caller's stack is.
fn work<T: Send>(job: impl FnOnce() -> Result<T, Error> + Send) -> Result<T, Error> {
    static POOL: LazyLock<Result<rayon::ThreadPool, rayon::ThreadPoolBuildError>> =
        LazyLock::new(|| Limits::DEFAULT.thread_pool(0));
    POOL.as_ref().map_err(|error| Error::new(ErrorKind::NoAnswer, error))?.install(job)
}

/// Reads a text, and gives the warnings too.
fn read<T: Send>(
    name: &str,
    text: &str,
    reader: impl FnOnce(&Source, &Limits, &mut Diagnostics) -> Result<T, Diagnostics> + Send,
) -> Result<(T, String), Error> {
    work(|| {
        let mut warnings = Diagnostics::default();
        let value = reader(&Source::new(name, text), &Limits::DEFAULT, &mut warnings)
            .map_err(Error::input)?;
        Ok((value, warnings.to_string()))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    const COUNT_DOWN: &str = "down\n1 n 1\n1 n 1\n1 n 0\n1\nlower\n1 n 1\n1 n 0\n";

    #[test]
    fn a_policy_survives_its_text_and_fits_only_its_qnp() {
        let (qnp, options) = (Qnp::parse("down", COUNT_DOWN).unwrap(), Options::default());
        let text = qnp.solve(&options).unwrap().unwrap().to_string();
        let policy = Policy::parse("policy", &text, &qnp).unwrap();
        qnp.verify(&policy, &options).unwrap();
        assert!(qnp.compile(&options).unwrap().domain.contains("oneof"));

        let other =
            Qnp::parse("up", &COUNT_DOWN.replace("lower\n1 n 1\n1 n 0", "lower\n1 n 1\n1 n 1"))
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
        let clear = Abstraction::parse(
            "clear",
            include_str!("../../domains/blocks/clear.features"),
            &domain(),
        )
        .unwrap();
        let problem = Problem::parse(
            "problem",
            include_str!("../../domains/blocks/two-towers.pddl"),
            &domain(),
        )
        .unwrap();
        for problems in [&[problem][..], &[]] {
            assert_eq!(
                clear.check(problems, &Options::default()).unwrap_err().kind(),
                ErrorKind::BadInput
            );
        }
    }
}
