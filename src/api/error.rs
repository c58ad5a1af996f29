//! The library's one error type.

use std::fmt::{self, Display};

use itertools::Itertools;

use super::{Limit, PartialPolicy, Proof, Style};
use crate::limits::{Advice, Stop, Text};
use crate::qnp::SolveError;
use crate::syntax::{Diagnostic, Diagnostics};

/// Why a call failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// An input is faulty, does not belong with the others, or is outside the class; or a file cannot
    /// be written.
    BadInput,
    /// The policy does not solve the QNP, or does not reach the problem's goal.
    PolicyFails,
    /// A limit on the work was reached before there was an answer, or a planner failed.
    NoAnswer,
    /// The check before the work found the abstraction unsound.
    Unsound,
    /// The work needs a policy or a plan, and it is proved that there is none.
    Unsolvable,
    /// The [`Observer`](super::Observer) cancelled the work.
    Cancelled,
}

/// A failure. It displays as the program's message does, with the place in the input.
#[derive(Clone, Debug)]
pub struct Error(Box<Failure>);

#[derive(Clone, Debug)]
struct Failure {
    kind: ErrorKind,
    cause: Cause,
    limit: Option<Limit>,
    /// The counterexamples or the obstacle behind it.
    evidence: Option<String>,
    /// The state in which the work ended.
    sequel: Option<String>,
    /// What to do next, which comes last.
    help: Option<Advice>,
    partial: Option<PartialPolicy>,
    unfinished_proof: Option<Proof>,
}

#[derive(Clone, Debug)]
enum Cause {
    Message(Text),
    Input(Diagnostics),
}

impl Error {
    fn of(kind: ErrorKind, cause: Cause) -> Error {
        Error(Box::new(Failure {
            kind,
            cause,
            limit: None,
            evidence: None,
            sequel: None,
            help: None,
            partial: None,
            unfinished_proof: None,
        }))
    }

    pub(super) fn new(kind: ErrorKind, message: impl Into<Text>) -> Error {
        Error::of(kind, Cause::Message(message.into()))
    }

    /// A fault in what the caller gave. Front ends report their own faults so too.
    #[doc(hidden)]
    pub fn bad_input(message: impl Display) -> Error {
        Error::new(ErrorKind::BadInput, message.to_string())
    }

    /// The same, with advice.
    pub(super) fn advised(message: Text) -> Error {
        Error::new(ErrorKind::BadInput, message)
    }

    /// For `map_err`: "cannot read FILE: no such file".
    pub(super) fn cannot<E: Display>(verb: &str, object: impl Display) -> impl Fn(E) -> Error {
        move |error| Error::bad_input(format!("cannot {verb} {object}: {error}"))
    }

    pub(super) fn with_evidence(mut self, evidence: String) -> Error {
        self.0.evidence = Some(evidence.trim_end().to_owned());
        self
    }

    pub(super) fn with_sequel(mut self, sequel: String) -> Error {
        self.0.sequel = Some(sequel.trim_end().to_owned());
        self
    }

    pub(super) fn with_help(mut self, help: Advice) -> Error {
        self.0.help = Some(help);
        self
    }

    pub(super) fn with_limit(mut self, limit: Option<Limit>) -> Error {
        self.0.limit = limit;
        self
    }

    pub(super) fn with_partial(mut self, partial: PartialPolicy) -> Error {
        self.0.partial = Some(partial);
        self
    }

    /// The best policy so far, where learning ended without one for all problems.
    pub fn partial(&self) -> Option<&PartialPolicy> {
        self.0.partial.as_ref()
    }

    pub(super) fn with_unfinished_proof(mut self, proof: Proof) -> Error {
        self.0.unfinished_proof = Some(proof);
        self
    }

    /// How far the search for a proof had got, where a limit ended it.
    pub fn unfinished_proof(&self) -> Option<&Proof> {
        self.0.unfinished_proof.as_ref()
    }

    /// Says what was being done, unless the message shows its place.
    pub(super) fn context(mut self, subject: impl Display) -> Error {
        if let Cause::Message(text) = &mut self.0.cause {
            text.prepend(&format!("{subject}: "));
        }
        self
    }

    /// The first message alone, in one line. It no longer holds on to the text of any input.
    pub(super) fn shortened(self) -> Error {
        let Failure { kind, cause, limit, .. } = *self.0;
        let cause = match cause {
            Cause::Input(errors) => Cause::Message(errors.summary()),
            message => message,
        };
        Error(Box::new(Failure {
            kind,
            cause,
            limit,
            evidence: None,
            sequel: None,
            help: None,
            partial: None,
            unfinished_proof: None,
        }))
    }

    /// What kind of failure this is.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The limit on the work that was reached, if that is the cause.
    pub fn limit(&self) -> Option<Limit> {
        self.0.limit
    }

    /// The message alone, without any counterexample.
    #[doc(hidden)]
    pub fn message(&self, style: Style) -> String {
        match &self.0.cause {
            Cause::Message(text) => text.in_words(style.wording),
            Cause::Input(errors) => errors.render(style.colour, style.wording),
        }
    }

    /// As a terminal shows it: any counterexample, and then the message after `error:`.
    #[doc(hidden)]
    pub fn render(&self, style: Style) -> String {
        let message = match &self.0.cause {
            Cause::Message(text) => {
                Diagnostic::error(text.clone()).render(style.colour, style.wording)
            }
            Cause::Input(_) => self.message(style),
        };
        let help = self.0.help.map(|help| format!("help: {}", (style.wording)(help)));
        self.0.evidence.iter().chain([&message]).chain(&self.0.sequel).chain(&help).join("\n")
    }
}

impl Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.message(Style::default()))?;
        let mut more = self.0.evidence.iter().chain(&self.0.sequel);
        more.try_for_each(|text| write!(formatter, "\n{text}"))
    }
}

impl std::error::Error for Error {}

impl From<Diagnostics> for Error {
    fn from(errors: Diagnostics) -> Error {
        Error::of(ErrorKind::BadInput, Cause::Input(errors))
    }
}

impl From<Diagnostic> for Error {
    fn from(error: Diagnostic) -> Error {
        Diagnostics::from(error).into()
    }
}

impl From<Stop> for Error {
    fn from(stop: Stop) -> Error {
        let kind = match stop {
            Stop::Interrupted => ErrorKind::Cancelled,
            Stop::Overflow(_) | Stop::Inexact | Stop::NotNatural(_) => ErrorKind::BadInput,
            _ => ErrorKind::NoAnswer,
        };
        Error::new(kind, stop.text()).with_limit(stop.limit())
    }
}

impl From<SolveError> for Error {
    fn from(error: SolveError) -> Error {
        match &error {
            SolveError::Stopped(stop) => Error::from(stop.clone()).context(error),
            _ => Error::new(ErrorKind::NoAnswer, error.to_string()),
        }
    }
}
