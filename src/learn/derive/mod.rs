//! Fills in I_F, G_F and the actions for given features.
//!
//! The task is that of Bonet, Francès and Geffner (AAAI 2019), less the choice of features. `search`
//! finds a policy that is sound on the samples and terminates: for *clear*, `H n↓` where `!H n>0`
//! holds, and `!H` at both valuations with `H`. `generalise` makes two actions of those three choices.
//!
//! 1. **Explore.** The states of all instances become one graph, with one node for states that the features cannot
//!    tell apart, now or after any steps.
//! 2. **Search.** CaDiCaL proposes an effect, or "goal", for each boolean valuation. A state in the proposal's own
//!    `abstract` scope that lacks the effect becomes a clause, as does a loop that survives Sieve. If no proposal
//!    is left, a valuation may take several effects: first joined into one, in which the features that they move
//!    differently are open, and then as alternatives. Other explored states that satisfy `:assume` count as initial
//!    states too, where that is possible and opens nothing more.
//! 3. **Improve.** It avoids guesses at valuations that no state has, then takes as few effects as it can. A guess
//!    unlike anything in the samples gives a warning.
//! 4. **Generalise.** Literals leave the preconditions while the actions stay sound. An action is not extended to a
//!    valuation that the QNP reaches unless the samples support it there. `:init` gains each valuation from whose
//!    states the actions are sound and solve the QNP. With open effects, each action and each open change that the
//!    rest can do without is taken out.
//! 5. **Check.** The path to each counterexample joins the graph, and the search starts again.

mod choice;
mod draft;
mod generalise;
mod obstacle;
mod samples;
mod search;
mod terms;
#[cfg(test)]
mod tests;
mod text;
mod view;

use itertools::Itertools;

use self::draft::Given;
use self::generalise::Generaliser;
use self::obstacle::Explainer;
use self::samples::{NodeId, Samples};
use self::search::{Openness, Search};
use self::terms::any_holds;
use self::text::UserFile;
use self::view::View;
use super::inputs::{Checked, Inputs};
use super::{Completed, Error};
use crate::abstraction::Abstraction;
use crate::abstraction::check::Fault;
use crate::limits::{Budget, Stop};
use crate::qnp::literals;
use crate::sat::Answer;
use crate::syntax::counted;

/// The states of a problem that is enumerated. Larger ones seldom show anything new.
const MOST_STATES: usize = 60_000;
const MOST_PROPOSALS: usize = 20_000;
/// With open effects a proposal rules out less, so more of them would seldom end the search.
const MOST_OPEN_PROPOSALS: usize = 5_000;
/// How often a counterexample of the check may send the search back.
const MOST_ROUNDS: usize = 30;
/// The most groups of further initial states that the policy is asked to serve.
const MOST_WISHES: usize = 64;

const UNCOMPLETABLE: &str =
    "what the file has cannot be completed to a sound and solvable abstraction";

pub(crate) fn derive(written: &Abstraction, inputs: Inputs) -> Result<Completed, Error> {
    let user_file = UserFile::of(&written.source, &inputs.budget.limits)?;
    // Rules need no `:init` or `:goal`, and nothing that is added takes a cycle away.
    if written.qnp.is_rule_set() {
        let examples = match inputs.judge(user_file.with(&[]), Vec::new())? {
            Ok(completed) => return Ok(completed),
            Err(examples) => examples,
        };
        if let Some(cycle) = examples.iter().find(|example| example.fault == Fault::Cycle) {
            return Err(Error::Impossible(format!(
                "{UNCOMPLETABLE}\n{}",
                cycle.to_text(&written.qnp).trim_end()
            )));
        }
    }
    // One more feature tells which states could start an instance of the class.
    let is_free = |name: &String| !written.source.text().to_lowercase().contains(name);
    let name = (0..).map(|number| format!("assumed-{number}")).find(is_free).unwrap_or_default();
    let assumed = user_file.assumptions.as_deref().unwrap_or_default();
    let probe = inputs.parse(&user_file.with(&[format!("(:boolean {name} (and {assumed}))")]))?;
    let size = MOST_STATES.min(inputs.budget.limits.states);
    let mut samples =
        Samples::gather(&probe, inputs.problems, size, inputs.check.seed, inputs.budget)?;
    if samples.starts.is_empty() {
        return Err(Error::Unfit(format!(
            "no problem is an instance of `{}`: no binding of the parameters satisfies `:assume`",
            written.qnp.name
        )));
    }
    if !user_file.has_goal && samples.starts.iter().all(|&start| samples.node(start).is_goal) {
        let message = "every instance starts in a goal, so there is nothing to derive from";
        return Err(Error::Unfit(message.to_owned()));
    }
    (inputs.log)(&samples.summary());
    for _ in 0..MOST_ROUNDS {
        let examples = match attempt(written, &user_file, &samples, inputs)? {
            Ok(_) if !user_file.has_goal && !samples.nodes.iter().any(|it| it.is_goal) => {
                let message =
                    "no goal state was reached to derive `:goal` from; add a smaller problem";
                return Err(Error::NotFound(message.into()));
            }
            Ok(completed) => return Ok(completed),
            Err(examples) => examples,
        };
        let absorbed = examples.iter().map(|example| samples.absorb(example));
        if !absorbed.collect::<Result<Vec<_>, _>>()?.contains(&true) {
            break;
        }
    }
    let message = "the check refuted every set of actions that was tried; add smaller problems";
    Err(Error::NotFound(message.into()))
}

fn attempt(
    written: &Abstraction,
    user_file: &UserFile,
    samples: &Samples,
    inputs: Inputs,
) -> Result<Checked, Error> {
    let (count, given) = (written.features.len(), given(written, user_file));
    let view = View::new(samples, &written.qnp.features);
    let explainer = Explainer { view: &view, given: &given, qnp: &written.qnp };
    if let Some(reason) = explainer.evident() {
        return Err(Error::Impossible(reason));
    }
    inputs.budget.report(|| format!("deriving actions from {} states", samples.nodes.len()));
    let mut search = match least_open(&view, &given, &samples.starts, inputs.budget)? {
        Ok(search) => search,
        Err(Answer::No) => return Err(refusal(&explainer, inputs.budget)?),
        Err(_) => {
            let message =
                "the search for actions gave up; try fewer features or a narrower `:init`";
            return Err(Error::NotFound(message.into()));
        }
    };
    let distances = samples.distances();
    let members = samples.ids().filter(|&id| {
        let fits = given.init.as_ref().is_none_or(|init| any_holds(init, view.valuation(id)));
        fits && samples.node(id).values[count] > 0 && distances[id.index()].is_some()
    });
    let members = members.collect_vec();
    // Without `:assume` or `:init`, only the initial states say what the class is.
    let is_stated = user_file.assumptions.is_some() || given.init.is_some();
    let starts = samples.starts.iter().map(|&start| view.valuation(start)).counts();
    let groups = members.iter().copied().into_group_map_by(|&id| view.valuation(id)).into_iter();
    let groups = groups.filter(|(valuation, _)| is_stated || starts.contains_key(valuation));
    for (_, group) in
        groups.sorted_by_key(|(it, _)| (!starts.contains_key(it), *it)).take(MOST_WISHES)
    {
        search.wish_for(&group)?;
    }
    finish(search, &view, &members, (written, user_file), inputs)
}

/// A search that has a policy for the roots, whose effects are no more open than they need to be. Or
/// else the answer of the widest search.
fn least_open<'s>(
    view: &'s View,
    given: &'s Given,
    roots: &[NodeId],
    budget: &'s Budget,
) -> Result<Result<Search<'s>, Answer>, Stop> {
    let mut answer = Answer::Unknown;
    // Even a closed rule is one more alternative beside those that are given.
    let kinds = [Openness::Closed, Openness::Joined, Openness::Alternatives];
    for &openness in &kinds[usize::from(given.are_rules)..] {
        let is_closed = openness == Openness::Closed;
        let mut search = Search::new(view, given, openness, budget);
        answer =
            search.demand(roots, if is_closed { MOST_PROPOSALS } else { MOST_OPEN_PROPOSALS })?;
        if answer == Answer::Yes {
            if !is_closed {
                search.close_up()?;
            }
            return Ok(Ok(search));
        }
    }
    Ok(Err(answer))
}

/// Where some states are unknown, so may be the steps that were missing. Only the instances that
/// are known in full can make a proof.
fn refusal(explainer: &Explainer, budget: &Budget) -> Result<Error, Stop> {
    let Explainer { view, given, .. } = explainer;
    let whole = view.samples.whole_starts();
    let is_proof = whole == view.samples.starts
        || Search::new(view, given, Openness::Alternatives, budget)
            .demand(&whole, MOST_OPEN_PROPOSALS)?
            == Answer::No
            && !whole.is_empty();
    Ok(if is_proof {
        let reason = explainer.explain(&whole, budget)?;
        let is_bare = given.init.is_none() && given.goal.is_none() && given.actions.is_empty();
        let verdict = if is_bare {
            "no sound actions over these features make the QNP solvable on the samples"
        } else {
            UNCOMPLETABLE
        };
        Error::Impossible(format!("{verdict}\n{reason}"))
    } else {
        let reason = explainer.explain(&view.samples.starts, budget)?;
        Error::NotFound(format!(
            "no actions were found, but some problems were too large to explore in full; add smaller ones\n{reason}").into())
    })
}

fn given(written: &Abstraction, user_file: &UserFile) -> Given {
    Given::of(&written.qnp, user_file.has_init, user_file.has_goal)
}

/// From a search that has a policy to a checked file.
fn finish(
    mut search: Search,
    view: &View,
    members: &[NodeId],
    (written, user_file): (&Abstraction, &UserFile),
    inputs: Inputs,
) -> Result<Checked, Error> {
    search.improve()?;
    let (policy, given, budget) = (&search.policy, &given(written, user_file), inputs.budget);
    let (roots, is_open) = (search.roots(), search.openness != Openness::Closed);
    let draft = Generaliser { view, given, policy, roots, members, is_open, budget }.run()?;
    let text = user_file.with(&text::paragraphs(view, &draft, given));
    let unseen = search.bold_guesses().into_iter();
    let unseen = unseen.map(|it| written.qnp.show_all(&literals(&it)));
    let unseen = unseen.collect_vec();
    let warnings = unseen.first().map(|first| {
        format!(
            "the QNP reaches {} that no sample state has, such as {first}; what the file says there is untested",
            counted(unseen.len(), "valuation")
        )
    });
    inputs.judge(text, warnings.into_iter().collect())
}
