//! A policy that is asked for one action at a time.
//!
//! The engine borrows its inputs, and formulas need a deep stack. So it lives on a thread of its own, and the
//! [`Controller`] sends it one request after another.

use std::fmt;
use std::sync::mpsc::{self, Sender};

use itertools::Itertools;
use rayon::ThreadPool;

use super::run::resolve_bindings;
use super::{Action, Atom, Error, ErrorKind, FeatureValues, Inputs, Pipeline, PlanOptions, Policy};
use crate::abstraction::Vocabulary;
use crate::limits::Budget;
use crate::pddl::{Domain, GroundAction, GroundAtom, Problem, SchemaId, Tuple, Type};
use crate::plan::{self, Mission, Next};
use crate::policy;
use crate::qnp::{self, Chooser};
use crate::syntax::{Diagnostic, counted};
use crate::task::Instance;

/// Follows a policy one step at a time, in a world that others may change.
///
/// A step costs what changed, and not the size of the problem. A call that fails leaves the state as it was.
///
/// ```
/// # fn main() -> Result<(), qplus::Error> {
/// let pipeline = qplus::Pipeline::new(&qplus::Options::default())?;
/// let inputs = pipeline.load(["domains/blocks"])?;
/// let mut controller = pipeline.controller(&inputs, &qplus::PlanOptions::default())?;
/// while let Some(action) = controller.action()? {
///     println!("{action}");
///     controller.apply(&action)?;
/// }
/// # Ok(())
/// # }
/// ```
pub struct Controller {
    requests: Sender<Request>,
    _thread: ThreadPool,
}

type Request = Box<dyn FnOnce(&mut Session) + Send>;

/// What the thread holds.
struct Session<'a> {
    pipeline: &'a Pipeline,
    domain: &'a Domain,
    problem: &'a Problem,
    features: &'a [qnp::Feature],
    vocabulary: Vocabulary,
    inner: plan::Controller<'a>,
}

impl Pipeline {
    /// A controller in the initial state of the one problem among the inputs, which are those of [`Pipeline::plan`].
    /// The limits on time and memory hold for each search apart.
    pub fn controller(&self, inputs: &Inputs, options: &PlanOptions) -> Result<Controller, Error> {
        if let Some(inputs) = self.inputs_with(inputs, options.policy.as_ref())? {
            return self.controller(&inputs, &PlanOptions { policy: None, ..options.clone() });
        }
        inputs.problem()?;
        if inputs.abstraction().is_ok_and(|it| it.needs_goal_distance()) {
            return Err(Error::bad_input(
                "a controller cannot follow `(goal-distance)`, which needs a fixed state space",
            ));
        }
        let policy = self.policy_to_plan_with(inputs, options)?;
        let failed =
            |error| Error::new(ErrorKind::NoAnswer, format!("cannot start a thread: {error}"));
        let thread = self.budget.limits.thread_pool(Some(1)).map_err(failed)?;
        let ((requests, received), (report, outcome)) =
            (mpsc::channel::<Request>(), mpsc::channel());
        let (pipeline, inputs, bindings) =
            (self.unlimited(), inputs.clone(), options.bindings.clone());
        thread.spawn(move || {
            let none = (no_rules(), qnp::Policy::of_rules());
            let idle = policy::Policy { qnp: &none.0, table: &none.1, width: 0 };
            match Session::new(&pipeline, &inputs, policy.as_ref(), idle, &bindings) {
                Ok(mut session) => {
                    // Nobody waits for the outcome only if the caller has ended.
                    let _ = report.send(Ok(()));
                    received.iter().for_each(|request| request(&mut session));
                }
                Err(error) => drop(report.send(Err(error))),
            }
        });
        outcome.recv().expect("the thread reports before it ends")?;
        Ok(Controller { requests, _thread: thread })
    }
}

/// What is followed where there is no policy.
fn no_rules() -> qnp::Qnp {
    let (features, goal, actions) = (Vec::new(), Vec::new(), Vec::new());
    qnp::Qnp {
        name: String::new(),
        features,
        init: vec![Vec::new()],
        goal,
        actions,
        chooser: Chooser::Instance,
    }
}

impl Controller {
    fn ask<T: Send + 'static>(
        &self,
        question: impl FnOnce(&mut Session) -> T + Send + 'static,
    ) -> T {
        let (reply, answer) = mpsc::channel();
        let request = Box::new(move |session: &mut Session| drop(reply.send(question(session))));
        self.requests.send(request).expect("the thread lives as long as the controller");
        answer.recv().expect("the thread answers each request")
    }

    /// The next action, or `None` at the goal. It changes nothing, and gives the same until the state changes. Where
    /// the policy has no step it searches, and fails with [`ErrorKind::Unsolvable`] if the goal is out of reach.
    pub fn action(&self) -> Result<Option<Action>, Error> {
        self.ask(|session| session.action(true))
    }

    /// The same, but where the policy has no step it fails with [`ErrorKind::PolicyFails`].
    pub fn action_without_search(&self) -> Result<Option<Action>, Error> {
        self.ask(|session| session.action(false))
    }

    /// Takes in that an action was done. It may be any that is applicable.
    pub fn apply(&mut self, action: &Action) -> Result<(), Error> {
        let action = action.clone();
        self.ask(move |session| session.apply(&action))
    }

    /// Takes in what else has happened. The atoms may be of any predicate that is not derived. One that is in both
    /// lists is true afterwards. To add a fluent [with a value](Atom::with_value) replaces its old one, and to delete
    /// it leaves it with none.
    pub fn update(&mut self, add: &[Atom], delete: &[Atom]) -> Result<(), Error> {
        let (add, delete) = (add.to_vec(), delete.to_vec());
        self.ask(move |session| {
            if let Some(bare) = add.iter().find(|it| it.value.is_none() && session.is_fluent(it)) {
                return Err(Error::bad_input(format!(
                    "`{bare}` is a numeric fluent, and needs a value"
                )));
            }
            let [add, delete] =
                [add, delete].map(|atoms| atoms.iter().map(|it| session.atom(it)).try_collect());
            Ok(session.inner.update(add?, delete?)?)
        })
    }

    /// The true atoms of all predicates that are not derived, and the fluents that an action, the goal or a feature
    /// reads.
    pub fn state(&self) -> Vec<Atom> {
        self.ask(|session| {
            Atom::all_of(&session.inner.atoms(), session.inner.domain(), session.problem)
        })
    }

    /// The values of the policy's features.
    pub fn features(&self) -> Result<FeatureValues, Error> {
        self.ask(|session| Ok(FeatureValues::of(session.features, &session.inner.values()?)))
    }

    /// The actions that [`Controller::apply`] takes.
    pub fn applicable(&self) -> Result<Vec<Action>, Error> {
        self.ask(|session| {
            Ok(session.inner.applicable()?.iter().map(|it| session.vocabulary.action(it)).collect())
        })
    }
}

impl fmt::Debug for Controller {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Controller").finish_non_exhaustive()
    }
}

impl<'a> Session<'a> {
    fn new(
        pipeline: &'a Pipeline,
        inputs: &'a Inputs,
        policy: Option<&'a Policy>,
        idle: policy::Policy<'a>,
        bindings: &[(String, String)],
    ) -> Result<Session<'a>, Error> {
        let ((group, problem), budget) = (inputs.problem()?, &pipeline.budget);
        let (domain, instance, seed) =
            (&group.domain, Instance::of(problem), pipeline.options.seed);
        let mut mission = Mission { domain, problem, instance, features: &[], policy: idle, seed };
        if let Some((sample, table)) = group.sample(problem).zip(policy) {
            let binding = sample.binding_to_plan(&resolve_bindings(bindings, sample)?, budget)?;
            mission.instance.binding = binding.ok_or_else(|| {
                Error::bad_input("no objects fit the parameters of the feature file")
            })?;
            mission.domain = &sample.abstraction.domain;
            mission.features = &sample.abstraction.features;
            mission.policy = sample.abstraction.policy(&table.inner);
        }
        Ok(Session {
            pipeline,
            domain,
            problem,
            features: &mission.policy.qnp.features,
            vocabulary: Vocabulary::new(domain, problem),
            inner: plan::Controller::new(mission, budget)?,
        })
    }

    /// The budget of one search.
    fn budget(&self) -> Budget {
        let mut budget = self.pipeline.budget.clone();
        budget.memory = self.pipeline.options.memory_limit;
        self.pipeline.options.time_limit.map_or(budget.clone(), |time| budget.within(time))
    }

    fn action(&mut self, may_search: bool) -> Result<Option<Action>, Error> {
        match self.inner.next(may_search.then(|| self.budget()).as_ref())? {
            Next::Action(action) => Ok(Some(self.vocabulary.action(&action))),
            Next::Done => Ok(None),
            Next::NoStep => {
                let values = FeatureValues::of(self.features, &self.inner.values()?);
                let error = Error::new(
                    ErrorKind::PolicyFails,
                    "the policy has no step that leads on from this state",
                );
                Err(error.with_sequel(format!("  features: {values}")))
            }
            Next::NoPlan if self.domain.is_durative() => Err(super::plan::no_sequential_plan()),
            Next::NoPlan => {
                Err(Error::new(ErrorKind::Unsolvable, "no plan reaches the goal from this state"))
            }
        }
    }

    fn apply(&mut self, action: &Action) -> Result<(), Error> {
        let (schemas, name) = (&self.domain.schemas, &action.name);
        let mut failure =
            unknown(action, "action", name, schemas.iter().map(|it| it.name.as_str()));
        // Several schemas may have one name.
        for schema in schemas.iter().positions(|it| it.name.eq_ignore_ascii_case(name)) {
            let types = schemas[schema].parameters.iter().map(|it| &it.ty).collect_vec();
            failure = match self.objects(action, &action.arguments, &types) {
                Ok(arguments) => {
                    if self
                        .inner
                        .apply(&GroundAction { schema: SchemaId::new(schema), arguments })?
                    {
                        return Ok(());
                    }
                    Error::bad_input(format!("`{action}` is not applicable"))
                }
                Err(error) => error,
            };
        }
        Err(failure)
    }

    fn is_fluent(&self, atom: &Atom) -> bool {
        let Domain { predicate_ids, functions, .. } = self.domain;
        atom.value.is_some()
            || predicate_ids.get(&atom.predicate).is_none()
                && functions.get(&atom.predicate).is_some()
    }

    fn atom(&self, atom: &Atom) -> Result<GroundAtom, Error> {
        let (ids, kind) = match self.is_fluent(atom) {
            true => (&self.domain.functions, "function"),
            false => (&self.domain.predicate_ids, "predicate"),
        };
        let name = &atom.predicate;
        let id = ids.get(name).ok_or_else(|| unknown(atom, kind, name, ids.spellings()))?;
        let predicate = self.domain.predicate(id);
        if !predicate.is_basic() {
            return Err(Error::bad_input(format!(
                "`{atom}`: `{name}` is derived, and follows from other atoms"
            )));
        }
        let arguments =
            self.objects(atom, &atom.arguments, &predicate.parameters.iter().collect_vec())?;
        Ok(GroundAtom::new(id, arguments).with_value(atom.value.map(|it| it.0)))
    }

    /// The arguments of an atom or an action.
    fn objects(
        &self,
        whole: &dyn fmt::Display,
        names: &[String],
        types: &[&Type],
    ) -> Result<Tuple, Error> {
        if names.len() != types.len() {
            return Err(Error::bad_input(format!(
                "`{whole}` needs {}",
                counted(types.len(), "argument")
            )));
        }
        let (objects, all_types) = (&self.problem.objects, &self.domain.types);
        let object = |(name, ty): (&String, &&Type)| {
            let id = objects
                .ids
                .get(name)
                .ok_or_else(|| unknown(whole, "object", name, objects.ids.spellings()))?;
            if !all_types.admits(ty, &objects.list[id.index()].ty) {
                return Err(Error::bad_input(format!(
                    "`{whole}`: `{name}` is not of type `{}`",
                    all_types.show(ty)
                )));
            }
            Ok(id)
        };
        names.iter().zip(types).map(object).collect()
    }
}

fn unknown<'n>(
    whole: &dyn fmt::Display,
    kind: &str,
    name: &str,
    known: impl Iterator<Item = &'n str>,
) -> Error {
    Diagnostic::error(format!("`{whole}`: unknown {kind} `{name}`")).suggest(name, known).into()
}
