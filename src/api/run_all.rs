//! Running or planning on many problems.

use std::path::{Component, Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::input::{Entry, Group};
use super::{
    Batch, Error, MessageKind, Observer, Outcome, Outcomes, Pipeline, PlanOptions, Progress,
    RunOptions, Style,
};
use crate::limits::{Budget, with_peak_memory};
use crate::pddl::Problem;
use crate::syntax::Diagnostics;

/// Merges the warnings on the problems' texts in the order of the problems, whichever thread ends first.
/// Each holds on to its text, so they are not all kept until the end.
#[derive(Default)]
struct InOrder {
    merged: Diagnostics,
    /// The position of the first problem that is not merged.
    next: usize,
    waiting: FxHashMap<usize, Diagnostics>,
}

impl InOrder {
    fn add(&mut self, position: usize, warnings: Diagnostics) {
        self.waiting.insert(position, warnings);
        while let Some(warnings) = self.waiting.remove(&self.next) {
            self.merged.append(warnings);
            self.next += 1;
        }
    }
}

/// Gives the text of one problem's plan, and notes its size in the outcome.
type Solve<'a> =
    &'a (dyn Fn(&Pipeline, &Group, &Problem, &mut Outcome) -> Result<String, Error> + Sync);

/// Watches the work on one problem: keeps its messages, and reports the progress of the whole batch.
struct Relay {
    whole: Budget,
    done: Arc<AtomicUsize>,
    total: usize,
    messages: Mutex<Vec<(MessageKind, String)>>,
}

impl Observer for Relay {
    fn progress(&self, _: Progress<'_>) {
        let done = self.done.load(Ordering::Relaxed);
        self.whole.report_share(done, self.total, || format!("{done} of {} problems", self.total));
    }

    fn message(&self, kind: MessageKind, text: &str) {
        self.messages.lock().unwrap_or_else(PoisonError::into_inner).push((kind, text.to_owned()));
    }

    fn is_cancelled(&self) -> bool {
        self.whole.observer().is_cancelled()
    }

    fn style(&self) -> Style {
        self.whole.observer().style()
    }
}

impl Pipeline {
    /// Executes a policy on each problem of a batch, as [`Pipeline::run`] does, one for each thread at a
    /// time. The limits on time and memory hold for each problem apart. With a `folder`, each plan is
    /// written there as soon as it is found, under the part of its problem's path that is its own.
    pub fn run_all(
        &self,
        batch: &Batch,
        options: &RunOptions,
        folder: Option<&Path>,
    ) -> Result<Outcomes, Error> {
        if let Some(batch) = self.batch_with(batch, options.policy.as_ref())? {
            return self.run_all(&batch, &RunOptions { policy: None, ..options.clone() }, folder);
        }
        batch.shared.abstraction()?;
        self.check_plan_folder(folder)?;
        let qnp = batch.shared.qnp()?;
        let policy = match &options.policy {
            Some(input) => self.load_policy(input, qnp)?,
            None => self.policy_to_run(qnp)?,
        };
        self.solve_all(batch, folder, &|own, group, problem, outcome| {
            let sample =
                group.sample(problem).expect("every domain was read with the feature file");
            let chosen = own.choose_instance(sample, options)?;
            if options.policy.is_none() {
                own.check_briefly(sample, &chosen.instance, qnp)?;
            }
            let execution =
                own.follow_policy(sample, &chosen, qnp, &policy, options, &mut outcome.steps)?;
            execution.outcome()?;
            if batch.is_measured {
                outcome.cost = own.cost_of_run(&execution, &group.domain, problem, &chosen)?;
            }
            Ok(execution.to_string())
        })
    }

    /// Finds a plan for each problem of a batch, as [`Pipeline::plan`] does, and otherwise as [`Pipeline::run_all`].
    /// But the plans that an earlier call wrote for these problems are removed first.
    pub fn plan_all(
        &self,
        batch: &Batch,
        options: &PlanOptions,
        folder: Option<&Path>,
    ) -> Result<Outcomes, Error> {
        if let Some(batch) = self.batch_with(batch, options.policy.as_ref())? {
            return self.plan_all(&batch, &PlanOptions { policy: None, ..options.clone() }, folder);
        }
        self.check_plan_folder(folder)?;
        let policy = self.policy_to_plan_with(&batch.shared, options)?;
        if let Some(folder) = folder {
            plan_names(&batch.entries)
                .iter()
                .try_for_each(|name| self.remove_stale(&folder.join(name)))?;
        }
        self.solve_all(batch, folder, &|own, group, problem, outcome| {
            let plan = own.plan_problem(group, problem, policy.as_ref(), options)?;
            plan.outcome()?;
            (outcome.steps, outcome.cost) = (plan.actions().len(), plan.cost());
            outcome.searched = Some(plan.searched());
            Ok(plan.to_string())
        })
    }

    fn check_plan_folder(&self, folder: Option<&Path>) -> Result<(), Error> {
        if let Some(folder) = folder.filter(|it| it.exists() && !it.is_dir()) {
            return Err(Error::cannot("write plans into", folder.display())("it is no folder"));
        }
        folder.iter().try_for_each(|folder| self.check_writable_folder(folder))
    }

    fn solve_all(
        &self,
        batch: &Batch,
        folder: Option<&Path>,
        solve: Solve,
    ) -> Result<Outcomes, Error> {
        let (plans, total) = (plan_names(&batch.entries), batch.entries.len());
        let (next, done) = (AtomicUsize::new(0), Arc::new(AtomicUsize::new(0)));
        let reading = Mutex::new(InOrder::default());
        let attempt = |at: usize| {
            let relay = Arc::new(Relay {
                whole: self.budget.clone(),
                done: done.clone(),
                total,
                messages: Mutex::default(),
            });
            let (own, plan) = (self.apart(relay.clone()), folder.map(|it| it.join(&plans[at])));
            let (outcome, warnings) = own.solve_entry(batch, &batch.entries[at], solve, plan);
            reading.lock().unwrap_or_else(PoisonError::into_inner).add(at, warnings);
            done.fetch_add(1, Ordering::Relaxed);
            own.budget.report(String::new);
            let messages = relay.messages.lock().unwrap_or_else(PoisonError::into_inner).clone();
            (at, outcome, messages)
        };
        // Problems that run side by side share their time and their memory.
        let is_in_turn = batch.is_measured && self.options.threads.unwrap_or(0) == 0;
        // With a parallel iterator, a thread that waits within one problem would start on another.
        let work = |thread: rayon::BroadcastContext| {
            if is_in_turn && thread.index() > 0 {
                return Vec::new();
            }
            let turns = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
            turns
                .take_while(|&at| at < total && !self.budget.observer().is_cancelled())
                .map(attempt)
                .collect_vec()
        };
        let ended = self
            .work(|| Ok(rayon::broadcast(work)))?
            .into_iter()
            .flatten()
            .sorted_by_key(|it| it.0);
        self.unlimited().budget.check()?;
        let (list, messages): (Vec<_>, Vec<_>) =
            ended.map(|(_, outcome, messages)| (outcome, messages)).unzip();
        self.warn_all(&reading.into_inner().unwrap_or_else(PoisonError::into_inner).merged);
        self.tell_once(&list, &messages);
        let unsolved = list.iter().zip(&plans).filter(|(outcome, _)| outcome.failure.is_some());
        self.warn_of_stale(unsolved.filter_map(|(_, plan)| Some(folder?.join(plan))));
        Ok(Outcomes { list, style: self.budget.observer().style(), is_csv: batch.is_measured })
    }

    /// With the warnings on the problem's text.
    fn solve_entry(
        &self,
        batch: &Batch,
        entry: &Entry,
        solve: Solve,
        plan: Option<PathBuf>,
    ) -> (Outcome, Diagnostics) {
        let mut outcome = Outcome { file: entry.path().into(), ..Outcome::default() };
        let mut warnings = Diagnostics::default();
        let mut attempt = || {
            let start = Instant::now();
            let text = self.with_problem(batch, entry, &mut warnings, |group, problem| {
                outcome.objects = Some(problem.objects.list.len());
                solve(self, group, problem, &mut outcome)
            });
            outcome.time = start.elapsed();
            let text = text??;
            plan.iter().try_for_each(|path| self.write_files(&[(path, &text)]))
        };
        let (result, memory) =
            if batch.is_measured { with_peak_memory(attempt) } else { (attempt(), None) };
        outcome.memory = memory;
        match result {
            Ok(()) => outcome.plan = plan,
            Err(failure) => outcome.failure = Some(failure.shortened()),
        }
        (outcome, warnings)
    }

    /// Passes on each message once, with the problems that it concerns.
    fn tell_once(&self, outcomes: &[Outcome], messages: &[Vec<(MessageKind, String)>]) {
        let all = || {
            outcomes
                .iter()
                .zip(messages)
                .flat_map(|(it, own)| own.iter().map(move |message| (it, message)))
        };
        let counts = all().counts_by(|(_, (_, text))| text);
        for (first, (kind, text)) in all().unique_by(|(_, (_, text))| text) {
            let others = Some(counts[text] - 1).filter(|&count| count > 0);
            let others = others.map_or(String::new(), |count| format!(" and {count} more"));
            self.tell(*kind, &format!("{}{others}: {text}", first.file.display()));
        }
    }
}

/// Distinct relative paths, which keep the folders in which the problems' paths differ.
fn plan_names(entries: &[Entry]) -> Vec<PathBuf> {
    let whole = |entry: &Entry| {
        let (folder, name) =
            (entry.path().parent().unwrap_or(Path::new("")), entry.path().file_name());
        let folder = Path::new(".").join(folder).canonicalize().unwrap_or_default();
        let parts = folder.components().filter(|it| matches!(it, Component::Normal(_)));
        (parts.collect::<PathBuf>(), PathBuf::from(name.unwrap_or("problem".as_ref())))
    };
    let paths = entries.iter().map(whole).collect_vec();
    let first = paths.first().map_or(Path::new(""), |(folder, _)| folder);
    let common =
        first.ancestors().find(|it| paths.iter().all(|(folder, _)| folder.starts_with(it)));
    let mut taken = FxHashSet::default();
    let name = |(folder, name): &(PathBuf, PathBuf)| {
        let own = folder.strip_prefix(common.unwrap_or(Path::new(""))).unwrap_or(folder).join(name);
        let endings = (1..)
            .map(|number| if number == 1 { "plan".to_owned() } else { format!("{number}.plan") });
        // Some file systems ignore letter case.
        let mut names = endings.map(|ending| own.with_extension(ending));
        names.find(|it| taken.insert(it.to_string_lossy().to_lowercase())).unwrap_or_default()
    };
    paths.iter().map(name).collect()
}
