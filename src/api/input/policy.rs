//! A feature file that is given as the policy. What `learn` writes is both, so users give it either way.

use super::Input;
use crate::abstraction::dlplan;
use crate::api::{Error, Pipeline};
use crate::syntax::{Source, first_definition};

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
}
