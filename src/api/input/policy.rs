//! Reading what is given as the policy. That may be a feature file too, as what `learn` writes is both.

use super::{Batch, Input, read_features};
use crate::abstraction::dlplan;
use crate::api::{Error, ErrorKind, Inputs, Pipeline, Policy, Qnp, SolveOptions};
use crate::pddl::read::{FrameKind, with_frame};
use crate::planner::answer;
use crate::qnp::policy_file;
use crate::syntax::{Diagnostic, Diagnostics, Source, Span, first_definition};

pub(in crate::api) fn is_feature_file(source: &Source) -> bool {
    first_definition(source).as_deref() == Some("abstraction") || dlplan::is_policy(source)
}

impl Input {
    /// Whether this policy is the feature file that the inputs lack, and so is to be loaded with them.
    #[doc(hidden)]
    pub fn is_feature_file_for(&self, inputs: &[Input]) -> bool {
        let holds_features = |input: &Input| input.head().is_some_and(|it| is_feature_file(&it));
        let is_rival = |input: &Input| holds_features(input) && input.identity() != self.identity();
        // Of a missing file, loading says that it is missing, and not that the inputs lack a feature file.
        (holds_features(self) || self.is_missing()) && !inputs.iter().any(is_rival)
    }
}

impl Pipeline {
    /// The same input, such that it can be looked at before it is used. A pipe is read into memory.
    #[doc(hidden)]
    pub fn buffered(&self, input: Input) -> Result<Input, Error> {
        if input.can_be_read_twice() || input.is_missing() {
            return Ok(input);
        }
        let source = self.read(&input)?;
        Ok(Input::text(source.name(), source.text()))
    }

    /// The inputs with the policy as their feature file, if it is one and they were loaded without any.
    pub(in crate::api) fn inputs_with(
        &self,
        inputs: &Inputs,
        policy: Option<&Input>,
    ) -> Result<Option<Inputs>, Error> {
        let lacks_features = inputs.has_pddl() && inputs.abstraction().is_err();
        let Some(policy) = policy.filter(|it| lacks_features && it.is_feature_file_for(&[])) else {
            return Ok(None);
        };
        let (source, limits) = (self.read(policy)?, &self.budget.limits);
        let (mut groups, mut warnings) = (inputs.groups()?.to_vec(), Diagnostics::default());
        let read = self.work(|| {
            let source = dlplan::rewritten(&source, limits, &mut warnings)?;
            Ok(with_frame(&source, FrameKind::Abstraction, limits, |frame| {
                for group in &mut groups {
                    group.abstraction =
                        Some(read_features(frame, &group.domain, self, &mut warnings)?);
                }
                Ok(())
            })?)
        });
        self.warn_all(&warnings);
        read.map(|()| Some(Inputs::new(groups)))
    }

    /// The same for a batch.
    pub(in crate::api) fn batch_with(
        &self,
        batch: &Batch,
        policy: Option<&Input>,
    ) -> Result<Option<Batch>, Error> {
        Ok(self.inputs_with(&batch.shared, policy)?.map(|shared| batch.sharing(shared)))
    }

    /// The policy that is given, or else the solution if one is asked for. `verb` says what it is wanted for.
    pub(in crate::api) fn given_or_solved(
        &self,
        inputs: &Inputs,
        given: Option<&Input>,
        solves: bool,
        verb: &str,
    ) -> Result<Option<Policy>, Error> {
        match given {
            Some(input) => self.load_policy(input, inputs.qnp()?).map(Some),
            None if solves => self
                .solve_qnp(inputs.qnp()?, &SolveOptions::default())?
                .policy_or(format!("the QNP is unsolvable, so there is no policy to {verb}"))
                .map(Some),
            None => Ok(None),
        }
    }

    /// Reads a table, JSON or a planner's own answer, told apart by content. The policy is not verified.
    pub(in crate::api) fn load_policy(&self, input: &Input, qnp: &Qnp) -> Result<Policy, Error> {
        self.read_policy(input, qnp)?.map_err(|reason| Error::new(ErrorKind::PolicyFails, reason))
    }

    /// The same, with the reason why a planner's answer holds no policy kept apart from bad input.
    pub(in crate::api) fn read_policy(
        &self,
        input: &Input,
        qnp: &Qnp,
    ) -> Result<Result<Policy, String>, Error> {
        let (source, limits) = (self.read(input)?, &self.budget.limits);
        if is_feature_file(&source) {
            let error = source.error(Span::default(), "this policy has features of its own");
            return Err(error.help("give it among the inputs, in place of a feature file").into());
        }
        let policy = self.work(|| {
            let Some(planner) = answer::recognise(source.text()) else {
                let mut warnings = Diagnostics::default();
                let policy = policy_file::parse(&source, &qnp.inner, limits, &mut warnings);
                self.warn_all(&warnings);
                return Ok(Ok(policy?));
            };
            let beside = |name: &str| {
                self.read(&input.path().with_file_name(name).into()).map_err(|error| {
                    let message = error.message(self.budget.observer().style());
                    let help = format!(
                        "{planner}'s policy is read together with the {name} of the same run"
                    );
                    Diagnostic::error(message).help(help).into()
                })
            };
            let strategy = answer::parse(planner, &source, &beside)?;
            let policy = answer::policy_for_any_output(&qnp.inner, &strategy, &self.budget)?;
            Ok(policy.map_err(|reason| {
                format!("{planner}'s answer does not solve the compiled problem: {reason}")
            }))
        })?;
        Ok(policy.map(|policy| Policy::new(qnp, policy)))
    }
}
