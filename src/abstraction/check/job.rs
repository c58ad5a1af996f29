//! Spends one problem's share of the work: on enumeration if that fits, else on sampling.

use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use super::findings::{Findings, Witness};
use super::{Coverage, DEFAULT_WORK, Fault, Method, Scope, Settings, enumerate, sample, sketch};
use crate::abstraction::{Instances, Sample, Selection};
use crate::limits::{Budget, Stop};
use crate::pddl::GroundAction;
use crate::task::{Instance, Space, Task};

/// Work that enumeration may take for each ground action, and for each word of a state.
const WORK_PER_GROUND_ACTION: u64 = 1_500;
const WORK_PER_STATE_WORD: u64 = 60;
/// The most instances of one problem that are sampled, and the least work for each.
const MOST_SAMPLED: usize = 16;
const LEAST_SAMPLING_WORK: u64 = 500_000;

/// The instance under examination.
pub(super) struct Subject<'a> {
    pub index: usize,
    pub sample: Sample<'a>,
    pub instance: &'a Instance<'a>,
}

impl Subject<'_> {
    pub fn witness(&self, path: Vec<GroundAction>, steps: Vec<GroundAction>) -> Witness {
        Witness {
            sample: self.index,
            size: self.sample.problem.size(),
            binding: self.instance.binding.clone(),
            path,
            steps,
        }
    }
}

/// One problem, with its share of the work.
pub(super) struct Job<'a> {
    pub index: usize,
    pub sample: Sample<'a>,
    /// `None` for no bound.
    pub share: Option<u64>,
    /// What it may spend beyond its share, to get through single states that are costly.
    pub reserve: u64,
    pub settings: &'a Settings,
    pub budget: &'a Budget,
}

impl Job<'_> {
    pub fn run(&self) -> Result<(Findings, Coverage), Stop> {
        let selection = match self.share {
            Some(share) => Selection::Random {
                most: (share / 20_000).max(4) as usize,
                seed: self.settings.seed,
                work: self.reserve.max(DEFAULT_WORK as u64 / 4) / 4,
            },
            None => Selection::All,
        };
        let none = Findings::new(&self.sample.abstraction.qnp);
        let mut instances =
            match self.sample.instances_with(&self.settings.fixed, selection, self.budget) {
                Err(Stop::Effort) => {
                    Instances { list: Vec::new(), retargeted: false, whole: false }
                }
                instances => instances?,
            };
        let (mut findings, method) = match self.share {
            _ if instances.list.is_empty() => {
                (none, if instances.whole { Method::OutsideClass } else { Method::Skipped })
            }
            share if self.sample.abstraction.width > 0 => {
                let findings = self.follow_subgoals(&mut instances.list, share)?;
                let method = if findings.exhaustive { Method::Enumerated } else { Method::Sampled };
                (findings, method)
            }
            None => (self.enumerate(&mut instances.list, self.budget)?, Method::Enumerated),
            Some(share)
                if !self.settings.may_ground && !self.sample.abstraction.needs_goal_distance() =>
            {
                (self.sample(&mut instances.list, share)?, Method::Sampled)
            }
            Some(share) => match self.enumerate(&mut instances.list, &self.modest_budget(share)) {
                Err(Stop::Limit { .. }) if self.sample.abstraction.needs_goal_distance() => {
                    (none, Method::Skipped)
                }
                Err(Stop::Limit { .. }) => {
                    (self.sample(&mut instances.list, share)?, Method::Sampled)
                }
                findings => (findings?, Method::Enumerated),
            },
        };
        findings.exhaustive &= instances.whole && findings.instances == instances.list.len();
        let others = &instances.list[findings.instances..];
        if findings.instances > 0
            && !others.is_empty()
            && !self.sample.abstraction.needs_goal_distance()
            && let Some(instance) = sample::first_outside_init(
                self.sample,
                others,
                self.share.unwrap_or(0) / 4,
                self.budget,
            )?
        {
            let witness = self.subject(instance).witness(Vec::new(), Vec::new());
            findings.witnesses.entry((Fault::Init, Scope::Abstract)).or_insert(witness);
        }
        let coverage = Coverage {
            name: self.sample.problem.name.clone(),
            file: self.sample.problem.file.clone(),
            objects: self.sample.problem.size(),
            method: if method == Method::Sampled && findings.instances == 0 {
                Method::Skipped
            } else {
                method
            },
            retargeted: instances.retargeted,
            instances: findings.instances,
            all_instances: instances.whole && findings.instances == instances.list.len(),
            states: findings.states[Scope::Reachable as usize],
        };
        Ok((findings, coverage))
    }

    fn subject<'s>(&'s self, instance: &'s Instance<'s>) -> Subject<'s> {
        Subject { index: self.index, sample: self.sample, instance }
    }

    /// Limits within which enumeration costs about the share.
    fn modest_budget(&self, share: u64) -> Budget {
        let mut budget = self.budget.clone();
        budget.limits.ground_actions =
            budget.limits.ground_actions.min((share / WORK_PER_GROUND_ACTION).max(1_000) as usize);
        budget
    }

    fn enumerate(&self, instances: &mut [Instance], budget: &Budget) -> Result<Findings, Stop> {
        let task = Task::ground(&self.sample.abstraction.domain, self.sample.problem, budget)?;
        let mut budget = budget.clone();
        if let Some(share) = self.share {
            let affordable = share / (WORK_PER_STATE_WORD * (task.words() as u64 + 1));
            budget.limits.states = budget.limits.states.min(affordable.max(2_000) as usize);
        }
        let space = Space::new(task, &budget)?;
        let check = |instance| {
            budget.report(|| {
                format!("checking {}: {} states", self.sample.problem.name, space.len())
            });
            enumerate::check(&self.subject(instance), &space, &budget)
        };
        let mut findings = Findings::new(&self.sample.abstraction.qnp);
        findings.work = 4 * space.transitions() as u64;
        let (mut chosen, mut done) = (instances.len(), 0);
        if let Some(share) = self.share {
            // The first instance shows what each costs.
            let first = enumerate::check(&self.subject(&instances[0]), &space, &budget)?;
            (chosen, done) = (chosen.min((share / first.work).max(1) as usize), 1);
            findings = findings.merge(first);
            self.choose(&mut instances[1..], chosen - 1);
        }
        let rest = instances[done..chosen].par_iter().map(check).collect::<Vec<_>>();
        rest.into_iter().try_fold(findings, |all, one| Ok(all.merge(one?)))
    }

    /// Moves a random choice of so many to the front, unless that is all of them.
    fn choose(&self, instances: &mut [Instance], count: usize) {
        if count < instances.len() {
            instances.shuffle(&mut ChaCha8Rng::seed_from_u64(self.settings.seed));
        }
    }

    fn follow_subgoals(
        &self,
        instances: &mut [Instance],
        share: Option<u64>,
    ) -> Result<Findings, Stop> {
        let count =
            if share.is_some() { instances.len().min(MOST_SAMPLED) } else { instances.len() };
        self.choose(instances, count);
        let work = share.map_or(u64::MAX, |share| share / count as u64);
        let found = instances[..count]
            .par_iter()
            .map(|instance| sketch::check(&self.subject(instance), work, self.budget));
        let none = Findings::new(&self.sample.abstraction.qnp);
        found.collect::<Vec<_>>().into_iter().try_fold(none, |all, one| Ok(all.merge(one?)))
    }

    fn sample(&self, instances: &mut [Instance], share: u64) -> Result<Findings, Stop> {
        let set_up = LEAST_SAMPLING_WORK.max(1_000 * self.sample.problem.init.len() as u64);
        let count = instances.len().min(MOST_SAMPLED).min((share / set_up).max(1) as usize);
        self.choose(instances, count);
        let (work, ceiling) = (share / count as u64, (share + self.reserve) / count as u64);
        let found = instances[..count].par_iter().enumerate().map(|(position, instance)| {
            let seed = self.settings.seed ^ (self.index as u64) << 40 ^ (position as u64) << 32;
            sample::check(&self.subject(instance), work, ceiling, seed, self.budget)
        });
        let none = Findings::new(&self.sample.abstraction.qnp);
        found.collect::<Vec<_>>().into_iter().try_fold(none, |all, one| Ok(all.merge(one?)))
    }
}
