//! Looks for a problem on which `check` finds a fault, beyond the samples.
//!
//! SAT makes initial states that satisfy `:assume`. One is used only when no clause tells it from the
//! sampled states, except by its size, and when it has a plan. So it is a problem of the kind that the user means.

use itertools::Itertools;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rustc_hash::FxHashSet;

use super::bounded::{Effort, Found, Structure};
use super::claim::{Fact, Sentence, less};
use super::clauses::{Candidate, Scope, Words};
use super::growth::Bound;
use super::obligation::Property;
use super::premises::Search;
use super::written::Written;
use crate::abstraction::Sample;
use crate::abstraction::check::{self, Report, Settings};
use crate::limits::Stop;
use crate::pddl::Quantity;
use crate::qnp::Literal;

/// The sizes of random problems, and how many of each are checked.
const RANDOM_SIZES: [usize; 5] = [2, 3, 4, 5, 7];
const RANDOM_PROBLEMS: usize = 8;
/// The effort of checking one problem, about a tenth of a second.
const EFFORT: f64 = 0.04;
/// The clauses that may be learned for one problem.
const MOST_CLAUSES: usize = 60;
/// The clauses that may turn out to bound the size, in all. Tiny samples have no end of them, and each takes
/// some seconds.
const MOST_BOUNDS: usize = 16;
/// If so many of the simplest clauses against a problem all bound the size, it is only larger than the samples.
const BOUNDS_OF_A_LARGER_PROBLEM: usize = 5;
/// Beyond so many objects a closure is too large for SAT.
const MOST_OBJECTS: usize = 40;

/// A problem, and what `check` says of it.
#[derive(Clone, Debug)]
pub(crate) struct Refutation {
    pub problem: String,
    pub report: Report,
}

/// How a state compares with the sampled ones.
enum Resemblance {
    Like,
    /// This clause is false in it, and does not bound the size.
    Unlike(Candidate),
    Undecided,
}

pub(super) struct Refuter {
    assumed: Vec<Fact>,
    /// What the sampled states have in common, each with the widest scope that it holds in.
    shape: Vec<(Scope, Candidate)>,
    refused: FxHashSet<Sentence>,
    /// How many of the refused clauses bound the size.
    bounds: usize,
    checked: FxHashSet<String>,
    random: ChaCha8Rng,
    seed: u64,
}

impl Refuter {
    pub fn new(search: &Search, seed: u64) -> Result<Refuter, Stop> {
        let assumed = search.claim.parts(&search.claim.abstraction.assume);
        let shape =
            search.as_hypotheses(&search.seeds)?.into_iter().map(|it| (Scope::Reachable, it));
        Ok(Refuter {
            assumed: assumed.into_iter().map(Fact::Before).collect(),
            shape: shape.collect(),
            refused: FxHashSet::default(),
            bounds: 0,
            checked: FxHashSet::default(),
            random: ChaCha8Rng::seed_from_u64(seed),
            seed,
        })
    }

    /// Problems in which a feature passes a constant of the file, which small ones cannot.
    pub fn past_thresholds(&mut self, search: &mut Search) -> Result<Option<Refutation>, Stop> {
        let (claim, greatest) =
            (search.claim, search.thresholds.greatest_of_features(search.claim));
        if greatest <= 1 || greatest >= MOST_OBJECTS as u64 {
            return Ok(None);
        }
        let mut wishes = Vec::new();
        for (feature, &id) in claim.qnp.feature_ids().zip(&claim.abstraction.definitions) {
            if search.thresholds.are_in(id) {
                wishes.extend([true, false].map(|it| claim.literal(Literal::new(feature, it))));
            }
        }
        for feature in claim.qnp.feature_ids().filter(|&it| claim.qnp.is_numeric(it)) {
            wishes
                .push(claim.sentence(less(Quantity::Constant(greatest), claim.value_of(feature))));
        }
        // How problems start is learned on small ones. What tells a large start from the samples is its size.
        for size in RANDOM_SIZES.into_iter().filter(|&it| it <= 3).cycle().take(RANDOM_PROBLEMS) {
            self.try_one(search, &[], size, [Scope::Initial; 2])?;
        }
        let (size, scopes) = (greatest as usize + 4, [Scope::Initial, Scope::Reachable]);
        for wish in wishes.into_iter().unique().map(Fact::Before) {
            if let found @ Some(_) = self.try_one(search, &[wish], size, scopes)? {
                return Ok(found);
            }
        }
        Ok(None)
    }

    /// Random problems like the samples, and then those that start with the fault of the obligation.
    pub fn near(
        &mut self,
        search: &mut Search,
        open: Option<&Property>,
    ) -> Result<Option<Refutation>, Stop> {
        let live = [Fact::Before(search.claim.live.clone())];
        for (size, _) in itertools::iproduct!(RANDOM_SIZES, 0..RANDOM_PROBLEMS) {
            if let found @ Some(_) = self.try_one(search, &live, size, [Scope::Initial; 2])? {
                return Ok(found);
            }
        }
        let is_fault = |it: &&Property| {
            !matches!(it, Property::Keep(..) | Property::Frame(..) | Property::Start(_))
        };
        let faults =
            open.into_iter().filter(is_fault).chain(&[Property::Init, Property::InitialGoal]);
        for (fault, size) in itertools::iproduct!(faults.unique(), 2..=5) {
            let facts = fault.facts(search.claim);
            if let found @ Some(_) = self.try_one(search, &facts, size, [Scope::Initial; 2])? {
                return Ok(found);
            }
        }
        Ok(None)
    }

    /// Checks a problem that starts with these facts. It has the clauses known of one scope of sampled states,
    /// and no further one tells it from those of the other.
    fn try_one(
        &mut self,
        search: &mut Search,
        wishes: &[Fact],
        size: usize,
        [known, scope]: [Scope; 2],
    ) -> Result<Option<Refutation>, Stop> {
        search
            .budget
            .report(|| format!("looking for a counterexample: {} problems", self.checked.len()));
        for _ in 0..MOST_CLAUSES {
            let shape = self.shape.iter().filter(|it| it.0 <= known);
            let shape = shape.map(|it| Fact::Before(it.1.sentence.clone()));
            let facts =
                self.assumed.iter().cloned().chain(shape).chain(wishes.to_vec()).collect_vec();
            let found = search.finder.of_size(size).solve_with(
                &facts,
                Effort::Usual,
                Some(&mut self.random),
            )?;
            let Found::State(structure) = found else { break };
            // A fault is rare, and a search for a clause is dearer than a check.
            let Some(written) = Written::new(&structure, search) else {
                break;
            };
            let Some(report) = self.check(search, &written)? else { break };
            match self.tell_apart(search, &structure, scope)? {
                Resemblance::Like if written.has_plan(search)? == Some(true) => {
                    return Ok(Some(Refutation { problem: written.text, report }));
                }
                Resemblance::Like => break,
                Resemblance::Unlike(clause) => self.shape.push((clause.scope(), clause)),
                Resemblance::Undecided => break,
            }
        }
        Ok(None)
    }

    fn tell_apart(
        &mut self,
        search: &mut Search,
        structure: &Structure,
        scope: Scope,
    ) -> Result<Resemblance, Stop> {
        let scopes = [Scope::Reachable, Scope::Initial];
        let scopes = scopes.into_iter().filter(|&it| it <= scope).collect_vec();
        for _ in 0..BOUNDS_OF_A_LARGER_PROBLEM {
            let Some(clause) =
                search.clauses.separate(structure, &scopes, Words::Distances, &self.refused)?
            else {
                break;
            };
            if self.bounds == MOST_BOUNDS {
                return Ok(Resemblance::Undecided);
            }
            self.refused.insert(clause.sentence.clone());
            let all =
                self.shape.iter().map(|it| &it.1).chain([&clause]).map(|it| it.sentence.clone());
            if search.growth.hypotheses.bound_by(&all.collect_vec(), &mut search.finder)?
                == Bound::None
            {
                return Ok(Resemblance::Unlike(clause));
            }
            self.bounds += 1;
        }
        Ok(Resemblance::Like)
    }

    /// The report, if it has a fault.
    fn check(&mut self, search: &Search, written: &Written) -> Result<Option<Report>, Stop> {
        if self.checked.contains(&written.text) {
            return Ok(None);
        }
        let sample = Sample { abstraction: search.claim.abstraction, problem: &written.problem };
        let settings = Settings { effort: EFFORT, seed: self.seed, ..Settings::DEFAULT };
        match check::check(&[sample], &settings, search.budget) {
            Ok(report) if report.instances > 0 && !report.is_sound() => return Ok(Some(report)),
            Ok(_) | Err(Stop::Effort | Stop::Overflow(_) | Stop::Limit { .. }) => {}
            Err(stop) => return Err(stop),
        }
        self.checked.insert(written.text.clone());
        Ok(None)
    }
}
