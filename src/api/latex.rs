//! Writing an abstraction and its policy for a paper.

use super::{Error, Input, Inputs, Pipeline};
use crate::declare::{flag, options};
use crate::latex;

options! {
    /// Which policy to write after the actions. Rules are one already.
    pub struct LatexOptions {
        /// Writes this policy, be it a solution or not.
        pub policy: Option<Input> = None,
        /// Add the policy that the bundled solver finds.
        ///
        /// A policy that is given comes first.
        pub solve: bool = false => flag().excludes(&["policy"]),
    }
}

impl Pipeline {
    /// The features, the actions or rules, and any policy, in the papers' notation. pdflatex compiles the
    /// text as it is, and another document can `\input` it. A feature file is not checked.
    pub fn latex(&self, inputs: &Inputs, options: &LatexOptions) -> Result<String, Error> {
        let abstraction = inputs.has_pddl().then(|| inputs.abstraction()).transpose()?;
        // Features alone are worth writing, so a file needs no `:goal`.
        let qnp = match abstraction {
            Some(abstraction) => &abstraction.qnp,
            None => &*inputs.qnp()?.inner,
        };
        let policy =
            self.given_or_solved(inputs, options.policy.as_ref(), options.solve, "write")?;
        let table = policy.as_ref().map(|policy| &policy.inner);
        self.work(|| Ok(latex::document(qnp, abstraction, table, &self.budget.limits)?))
    }
}
