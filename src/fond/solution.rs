//! Checks a planner's answer as a strong cyclic solution of the emitted problem.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use fixedbitset::FixedBitSet;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::Compiled;
use super::task::{Atom, Literal, ObjectId, Predicate, Schema, Task, Term, Variable};
use crate::limits::{Budget, Limit, Stop};
use crate::qnp::graph::{Choice, Frontier, Graph};
use crate::qnp::{ActionId, Qnp};

/// A ground atom or action as in PDDL, in lower case and with single spaces: `(zero n)`.
pub(crate) type Call = Arc<str>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Rule {
    pub condition: Vec<(Call, bool)>,
    pub action: Call,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Node {
    pub action: Call,
    /// The next node for each outcome, the first `oneof` varying fastest. An outcome that is not
    /// here stays in this node.
    pub next: BTreeMap<usize, String>,
}

/// What a planner claims to be a solution.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Strategy {
    /// The first rule applies that matches, and whose action no matching prohibition names.
    Rules {
        rules: Vec<Rule>,
        forbidden: Vec<Rule>,
    },
    Controller {
        start: String,
        nodes: BTreeMap<String, Node>,
    },
}

/// The pairs of a valuation and an abstract action that a solution uses. They contain a memoryless
/// policy that solves the QNP. A rule set leaves nothing to choose, and has none.
pub(crate) type Choices = BTreeSet<(Vec<bool>, ActionId)>;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Flaw {
    #[error("it names {0}, which the problem does not have")]
    Unknown(Call),
    #[error("it has no action for the reachable state {0}")]
    Open(String),
    #[error("it chooses {action} in the state {state}, where that is not applicable")]
    Inapplicable { action: Call, state: String },
    #[error("it never reaches the goal from the reachable state {0}")]
    Trapped(String),
}

#[derive(Debug, thiserror::Error)]
enum Error {
    #[error(transparent)]
    Flaw(#[from] Flaw),
    #[error(transparent)]
    Stop(#[from] Stop),
}

type State = BTreeSet<Atom>;

fn holds(state: &State, literals: &[Literal]) -> bool {
    literals.iter().all(|literal| state.contains(&literal.atom) == literal.value)
}

/// Follows the strategy from the initial state through every outcome.
pub(crate) fn check(
    qnp: &Qnp,
    compiled: &Compiled,
    strategy: &Strategy,
    budget: &Budget,
) -> Result<Result<Choices, Flaw>, Stop> {
    match follow(qnp, compiled, strategy, budget) {
        Ok(choices) => Ok(Ok(choices)),
        Err(Error::Flaw(flaw)) => Ok(Err(flaw)),
        Err(Error::Stop(stop)) => Err(stop),
    }
}

fn follow(
    qnp: &Qnp,
    compiled: &Compiled,
    strategy: &Strategy,
    budget: &Budget,
) -> Result<Choices, Error> {
    let task = &compiled.task;
    let player = Player::new(task, strategy)?;
    let (mut frontier, mut graph) = (Frontier::new(), Graph::new(1));
    frontier.insert((player.start(), task.init.iter().copied().collect::<State>()));
    let mut choices = Choices::default();
    while let Some((from, (node, state))) = frontier.pop() {
        let is_goal = holds(&state, &task.goal);
        graph.is_goal.push(is_goal);
        if is_goal {
            continue;
        }
        let call = player.choose(node, &state).ok_or_else(|| Flaw::Open(show(task, &state)))?;
        let action = player.names.action(call)?;
        if !holds(&state, &action.precondition) {
            return Err(
                Flaw::Inapplicable { action: call.clone(), state: show(task, &state) }.into()
            );
        }
        // Of an action in several steps, the first has its place and the others come after all.
        let chosen =
            action.origin.filter(|it| !qnp.is_rule_set() && it.index() < qnp.actions.len());
        choices.extend(chosen.map(|origin| (valuation(qnp, &state), origin)));
        let mut choice = Choice { from, action: (), outcomes: Default::default() };
        for (outcome, next) in outcomes(&action, &state).enumerate() {
            check_size(frontier.states.len(), budget)?;
            choice.outcomes.push(frontier.insert((player.next(node, outcome), next)));
        }
        graph.choices.push(choice);
    }
    match graph.reaching_goal().zeroes().next() {
        Some(trapped) => Err(Flaw::Trapped(show(task, &frontier.states[trapped].1)).into()),
        None => Ok(choices),
    }
}

fn check_size(states: usize, budget: &Budget) -> Result<(), Stop> {
    // A state here is a set of atoms, and takes the room of many packed ones.
    let limit = budget.limits.states.div_ceil(32);
    if states > limit {
        let what = "states under the planner's policy";
        return Err(Stop::Limit { what, most: limit, limit: Limit::States });
    }
    budget.check()
}

fn valuation(qnp: &Qnp, state: &State) -> Vec<bool> {
    let positive = |feature| Literal::of_feature(qnp, crate::qnp::Literal::new(feature, true));
    qnp.feature_ids().map(|feature| holds(state, &[positive(feature)])).collect()
}

fn show(task: &Task, state: &State) -> String {
    let fluents = state.iter().filter(|atom| !atom.predicate.is_static());
    format!("{{{}}}", fluents.map(|&atom| task.show(atom)).join(" "))
}

/// The next states under a ground action, the first `oneof` varying fastest.
fn outcomes(action: &Schema, state: &State) -> impl Iterator<Item = State> {
    action.one_ofs.iter().rev().multi_cartesian_product().map(|drawn| {
        let mut next = state.clone();
        for literal in action.effect.iter().chain(drawn.into_iter().flatten()) {
            _ = if literal.value { next.insert(literal.atom) } else { next.remove(&literal.atom) };
        }
        next
    })
}

/// Looks up what a planner's names stand for.
struct Names<'a> {
    task: &'a Task,
    objects: FxHashMap<&'a str, ObjectId>,
    schemas: FxHashMap<&'a str, &'a Schema>,
    predicates: FxHashMap<&'a str, Predicate>,
}

impl<'a> Names<'a> {
    fn new(task: &'a Task) -> Names<'a> {
        let objects = task.objects.iter().enumerate();
        Names {
            task,
            objects: objects.map(|(index, it)| (it.name.as_str(), ObjectId::new(index))).collect(),
            schemas: task.schemas.iter().map(|schema| (schema.name.as_str(), schema)).collect(),
            predicates: task.predicates().into_iter().map(|it| (it.signature().0, it)).collect(),
        }
    }

    /// The item of the table that the call names, and its arguments if they fit its parameters.
    fn resolve<T: Copy>(
        &self,
        call: &Call,
        table: &FxHashMap<&str, T>,
        parameters: impl Fn(T) -> &'a [Variable],
    ) -> Result<(T, Vec<Term>), Flaw> {
        let mut words = call.trim_matches(['(', ')']).split(' ');
        let found = words.next().and_then(|name| table.get(name)).and_then(|&item| {
            let objects: Vec<_> =
                words.map(|it| self.objects.get(it).copied()).collect::<Option<_>>()?;
            let given = objects.iter().map(|object| self.task.objects[object.index()].kind);
            let fits = given.eq(parameters(item).iter().map(|it| it.declaration().1));
            fits.then(|| (item, objects.into_iter().map(Term::Object).collect()))
        });
        found.ok_or_else(|| Flaw::Unknown(call.clone()))
    }

    fn atom(&self, call: &Call) -> Result<Atom, Flaw> {
        let (predicate, arguments) = self.resolve(call, &self.predicates, |it| it.signature().1)?;
        Ok(predicate.of(&arguments).atom)
    }

    /// The schema with its parameters replaced.
    fn action(&self, call: &Call) -> Result<Schema, Flaw> {
        let (schema, arguments) = self.resolve(call, &self.schemas, |it| &it.parameters)?;
        let mut ground = schema.clone();
        let outcomes = ground.one_ofs.iter_mut().flatten().flatten();
        let literals = ground.precondition.iter_mut().chain(&mut ground.effect).chain(outcomes);
        for term in literals.flat_map(|literal| literal.atom.arguments.iter_mut().flatten()) {
            let position = schema.parameters.iter().position(|&it| Term::Variable(it) == *term);
            *term = position.map_or(*term, |position| arguments[position]);
        }
        Ok(ground)
    }
}

/// A rule's condition, as sets of the numbers in [`Player::tested`]. A policy may have a rule for each
/// state and a literal for each atom in each rule, so they are tested many at a time.
#[derive(Default)]
struct Condition {
    true_atoms: FixedBitSet,
    false_atoms: FixedBitSet,
}

impl Condition {
    fn holds(&self, state: &FixedBitSet) -> bool {
        self.true_atoms.is_subset(state) && self.false_atoms.is_disjoint(state)
    }
}

/// A strategy whose atoms have been looked up.
struct Player<'a> {
    strategy: &'a Strategy,
    names: Names<'a>,
    /// A number for each atom that some condition has.
    tested: FxHashMap<Atom, usize>,
    rules: Vec<(Condition, &'a Call)>,
    forbidden: FxHashMap<&'a Call, Vec<Condition>>,
}

impl<'a> Player<'a> {
    fn new(task: &'a Task, strategy: &'a Strategy) -> Result<Player<'a>, Flaw> {
        let mut player = Player {
            strategy,
            names: Names::new(task),
            tested: FxHashMap::default(),
            rules: Vec::new(),
            forbidden: FxHashMap::default(),
        };
        if let Strategy::Rules { rules, forbidden } = strategy {
            for rule in rules {
                let condition = player.condition(rule)?;
                player.rules.push((condition, &rule.action));
            }
            for rule in forbidden {
                let condition = player.condition(rule)?;
                player.forbidden.entry(&rule.action).or_default().push(condition);
            }
        }
        Ok(player)
    }

    fn condition(&mut self, rule: &Rule) -> Result<Condition, Flaw> {
        let mut condition = Condition::default();
        for (call, value) in &rule.condition {
            let next = self.tested.len();
            let number = *self.tested.entry(self.names.atom(call)?).or_insert(next);
            let atoms = if *value { &mut condition.true_atoms } else { &mut condition.false_atoms };
            atoms.grow_and_insert(number);
        }
        Ok(condition)
    }

    /// Rules have no memory, and stay in one nameless node.
    fn start(&self) -> &'a str {
        match self.strategy {
            Strategy::Rules { .. } => "",
            Strategy::Controller { start, .. } => start,
        }
    }

    fn choose(&self, node: &str, state: &State) -> Option<&'a Call> {
        if let Strategy::Controller { nodes, .. } = self.strategy {
            return nodes.get(node).map(|node| &node.action);
        }
        let state: FixedBitSet =
            state.iter().filter_map(|atom| self.tested.get(atom)).copied().collect();
        let is_forbidden = |action| {
            let mut conditions = self.forbidden.get(action).into_iter().flatten();
            conditions.any(|condition| condition.holds(&state))
        };
        let mut matching = self.rules.iter().filter(|(condition, _)| condition.holds(&state));
        matching.find(|(_, action)| !is_forbidden(action)).map(|&(_, action)| action)
    }

    fn next(&self, node: &'a str, outcome: usize) -> &'a str {
        let Strategy::Controller { nodes, .. } = self.strategy else { return node };
        nodes.get(node).and_then(|node| node.next.get(&outcome)).map_or(node, String::as_str)
    }
}
