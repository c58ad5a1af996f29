//! What the learner hands over when it has found no policy for all problems.

use itertools::Itertools;

use super::draft::Draft;
use super::examples::{Origin, Path, Training};
use super::select::Selection;
use super::trial::Context;
use super::validate::{Validation, validate};
use crate::learn::{Error, Partial};
use crate::limits::{Advice, Stop, Text};
use crate::syntax::counted;

/// The states that are shown of those in which the policy has no step.
const MOST_SHOWN: usize = 3;
/// The atoms that are shown of a state.
const MOST_ATOMS: usize = 60;

/// `stop` is what ended the search, unless it ran out of rounds.
pub(super) fn failure(
    context: &Context,
    selection: &Selection,
    draft: &Draft,
    stop: Option<Stop>,
) -> Error {
    let advice =
        if selection.is_bounded(context) { Advice::WidenSearch } else { Advice::SearchLonger };
    let in_vain = format!("no policy was found in {}; ", counted(selection.round, "round"));
    let reason = stop.as_ref().map_or_else(|| Text::around(in_vain, advice, ""), Stop::text);
    let own = &context.teacher.training;
    let training =
        Training { budget: context.inputs.budget, problems: own.problems.clone(), ..*own };
    let samples = context.teacher.positions_of(Origin::Sample);
    if !draft.has_rules() {
        return stop.map_or(Error::NotFound(reason), Error::Stopped);
    }
    let run = |rules| validate(&rules, &training, samples.clone(), &[], usize::MAX).ok();
    let validation = context.rules(draft).ok().and_then(run);
    let claim = match validation.as_ref().map(|it| it.plans.len()) {
        Some(count) => {
            format!("It solves {count} of {}", counted(samples.len(), "training problem"))
        }
        None => "A limit was reached before it had run on all training problems".to_owned(),
    };
    let Validation { plans, failures } = validation.unwrap_or_default();
    let solved =
        plans.iter().map(|it| training.problems[it.problem].file.clone()).sorted().collect_vec();
    let list = solved.iter().map(|file| format!(";   {file}\n")).join("");
    let rules = context.write(draft);
    let text = format!(
        "; PARTIAL: this policy is the best one found, and is not sound.\n; {claim}.\n{list}{rules}"
    );
    let states =
        failures.iter().take(MOST_SHOWN).filter_map(|it| last_state(it, &training).ok()).join("");
    Error::Partial(Box::new(Partial {
        reason,
        stop,
        text,
        solved,
        summary: format!("{claim}.{states}"),
    }))
}

/// The text is that of a policy which solves all training problems.
pub(super) fn unproved(context: &Context, text: String, stop: Option<Stop>) -> Error {
    let (teacher, claim) =
        (&context.teacher, "It solves all training problems, and is not proved.");
    let samples = teacher.positions_of(Origin::Sample).into_iter();
    let in_vain = Text::around("no policy was proved; ".to_owned(), Advice::SearchLonger, "");
    Error::Partial(Box::new(Partial {
        reason: stop.as_ref().map_or(in_vain, Stop::text),
        stop,
        text: format!("; PARTIAL: this policy is the best one found.\n; {claim}\n{text}"),
        solved: samples.map(|it| teacher.training.problems[it].file.clone()).sorted().collect(),
        summary: claim.to_owned(),
    }))
}

fn last_state(failure: &Path, training: &Training) -> Result<String, Stop> {
    let (state, problem) = (training.episode(failure)?.end(), &training.problems[failure.problem]);
    let atoms =
        state.atoms.iter().take(MOST_ATOMS).map(|it| problem.show_atom(training.domain, it));
    let more = (state.atoms.len() > MOST_ATOMS).then(|| "...".to_owned());
    Ok(format!(
        "\n\nIn this state, after {}, no rule has a step:\n  {}: {}",
        counted(failure.actions.len(), "step"),
        problem.file,
        atoms.chain(more).join(" ")
    ))
}
