//! A plain FOND planner that knows the translation only by its PDDL text.

use std::collections::BTreeMap;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::limits::Limits;
use crate::syntax::Source;
use crate::syntax::sexpr::{self, Expr};

/// A set of atoms.
type State = u128;

#[derive(Clone, Copy, Default)]
struct Literals {
    positive: State,
    negative: State,
}

impl Literals {
    fn hold_in(self, state: State) -> bool {
        state & self.positive == self.positive && state & self.negative == 0
    }

    fn and(self, other: Literals) -> Literals {
        Literals {
            positive: self.positive | other.positive,
            negative: self.negative | other.negative,
        }
    }
}

struct Action {
    name: String,
    precondition: Literals,
    outcomes: Vec<Literals>,
}

#[derive(Default)]
pub(super) struct Problem {
    atoms: Vec<String>,
    actions: Vec<Action>,
    init: State,
    goal: Literals,
}

type Binding<'a> = BTreeMap<&'a str, &'a str>;

fn items<'e, 'a>(expr: &'e Expr<'a>) -> &'e [Expr<'a>] {
    expr.items().expect("a list")
}

fn section<'e, 'a>(file: &'e Expr<'a>, name: &str) -> &'e [Expr<'a>] {
    items(file).iter().find(|it| it.has_head(name)).map_or(&[], |it| &items(it)[1..])
}

/// The pairs of a name and a type in `a b - t c - u`.
fn typed<'a>(list: &[Expr<'a>]) -> Vec<(&'a str, &'a str)> {
    let words = list.iter().map(|it| it.word().expect("a word")).collect_vec();
    let is_name = |&at: &usize| words[at] != "-" && (at == 0 || words[at - 1] != "-");
    let kind = |at: usize| words[at..].iter().skip_while(|&&it| it != "-").nth(1).expect("a type");
    (0..words.len()).filter(is_name).map(|at| (words[at], *kind(at))).collect()
}

impl Problem {
    /// Panics on anything but conjunctions of literals and `oneof`.
    pub fn parse(domain: &str, problem: &str) -> Problem {
        let sources = [Source::new("domain", domain), Source::new("problem", problem)];
        let [domain, problem] =
            sources.each_ref().map(|it| sexpr::parse(it, &Limits::DEFAULT).unwrap());
        let (domain, problem) = (&domain[0], &problem[0]);
        let constants = typed(section(domain, ":constants"));
        assert!(constants.iter().map(|(name, _)| name.to_lowercase()).all_unique());
        let mut parsed = Problem::default();
        for action in items(domain).iter().filter(|it| it.has_head(":action")) {
            parsed.ground(items(action), &constants);
        }
        assert!(parsed.actions.iter().map(|action| action.name.to_lowercase()).all_unique());
        for atom in section(problem, ":init") {
            parsed.init |= parsed.condition(atom, &Binding::new()).positive;
        }
        parsed.goal = parsed.condition(&section(problem, ":goal")[0], &Binding::new());
        parsed
    }

    fn ground<'a>(&mut self, action: &[Expr<'a>], constants: &[(&'a str, &'a str)]) {
        let [_, name, _, parameters, _, precondition, _, effect] = action else {
            panic!("an action")
        };
        let parameters = typed(items(parameters));
        let choices = parameters.iter().map(|&(variable, kind)| {
            constants.iter().filter(move |it| it.1 == kind).map(move |it| (variable, it.0))
        });
        for arguments in choices.multi_cartesian_product() {
            let words = name.word().into_iter().chain(arguments.iter().map(|it| it.1)).join(" ");
            let binding = arguments.into_iter().collect();
            let precondition = self.condition(precondition, &binding);
            let outcomes = self.outcomes(effect, &binding);
            self.actions.push(Action { name: format!("({words})"), precondition, outcomes });
        }
    }

    fn condition(&mut self, expr: &Expr, binding: &Binding) -> Literals {
        self.outcomes(expr, binding).into_iter().exactly_one().ok().expect("no oneof")
    }

    fn outcomes(&mut self, expr: &Expr, binding: &Binding) -> Vec<Literals> {
        let parts = &items(expr)[1..];
        match expr.head().expect("a head") {
            "oneof" => parts.iter().flat_map(|part| self.outcomes(part, binding)).collect(),
            "and" => parts.iter().fold(vec![Literals::default()], |earlier, part| {
                let pairs = earlier.into_iter().cartesian_product(self.outcomes(part, binding));
                pairs.map(|(a, b)| a.and(b)).collect()
            }),
            "not" => vec![Literals { positive: 0, negative: self.atom(&parts[0], binding) }],
            _ => vec![Literals { positive: self.atom(expr, binding), negative: 0 }],
        }
    }

    fn atom(&mut self, expr: &Expr, binding: &Binding) -> State {
        let words = items(expr).iter().map(|it| it.word().expect("an atom"));
        let name = format!("({})", words.map(|it| *binding.get(it).unwrap_or(&it)).join(" "));
        let index = self.atoms.iter().position(|atom| *atom == name).unwrap_or_else(|| {
            self.atoms.push(name);
            self.atoms.len() - 1
        });
        State::checked_shl(1, index as u32).unwrap_or(0)
    }

    pub fn goal_holds_at_start(&self) -> bool {
        self.atoms.len() <= State::BITS as usize && self.goal.hold_in(self.init)
    }

    /// The reachable states and their choices, unless there are more than `limit`, or more atoms than
    /// a state holds.
    pub fn explore(&self, limit: usize) -> Option<Space<'_>> {
        if self.atoms.len() > State::BITS as usize {
            return None;
        }
        let (mut states, mut ids) = (vec![self.init], FxHashMap::from_iter([(self.init, 0)]));
        let mut choices = Vec::new();
        while let Some(&state) = states.get(choices.len()) {
            let mut here = Vec::new();
            for action in self.actions.iter().filter(|it| it.precondition.hold_in(state)) {
                let next = action.outcomes.iter().map(|it| state & !it.negative | it.positive);
                let next = next.map(|next| {
                    *ids.entry(next).or_insert_with(|| {
                        states.push(next);
                        states.len() - 1
                    })
                });
                here.push((action.name.as_str(), next.collect()));
            }
            choices.push(here);
            if states.len() > limit {
                return None;
            }
        }
        Some(Space { problem: self, states, choices })
    }
}

pub(super) struct Space<'a> {
    problem: &'a Problem,
    states: Vec<State>,
    choices: Vec<Vec<(&'a str, Vec<usize>)>>,
}

/// A whole state as the value of every atom, and the action to take in it.
pub(super) type Row<'a> = (Vec<(&'a str, bool)>, &'a str);

impl<'a> Space<'a> {
    /// A strong cyclic solution by the textbook's nested fixpoint, if there is one.
    pub fn solve(&self) -> Option<Vec<Row<'a>>> {
        let goals = self.states.iter().map(|&it| self.problem.goal.hold_in(it)).collect_vec();
        let mut safe = vec![true; self.states.len()];
        loop {
            let (mut won, mut policy) = (goals.clone(), BTreeMap::new());
            let mut grew = true;
            while std::mem::take(&mut grew) {
                for state in (0..won.len()).rev() {
                    let good = self.choices[state].iter().find(|(_, next)| {
                        !won[state]
                            && next.iter().all(|&it| safe[it])
                            && next.iter().any(|&it| won[it])
                    });
                    if let Some(choice) = good {
                        (won[state], grew) = (true, true);
                        policy.insert(state, choice);
                    }
                }
            }
            if !won[0] || won == safe {
                return won[0].then(|| self.reachable_rows(policy));
            }
            safe = won;
        }
    }

    fn reachable_rows(&self, mut policy: BTreeMap<usize, &(&'a str, Vec<usize>)>) -> Vec<Row<'a>> {
        let (mut rows, mut stack) = (Vec::new(), vec![0]);
        while let Some(state) = stack.pop() {
            let Some((action, next)) = policy.remove(&state) else { continue };
            let atoms = self.problem.atoms.iter().enumerate();
            let values =
                atoms.map(|(bit, atom)| (atom.as_str(), self.states[state] >> bit & 1 == 1));
            rows.push((values.collect(), *action));
            stack.extend(next);
        }
        rows
    }
}
