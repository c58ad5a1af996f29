//! Numbers and durations by their definitions, straight on the text of the random files.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;
use num_rational::Ratio;

use super::random::OBJECTS;
use crate::abstraction::tests::plain::{items, sections};
use crate::syntax::Expr;

pub type Fraction = Ratio<i128>;

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct State {
    pub atoms: BTreeSet<String>,
    pub values: BTreeMap<String, Fraction>,
}

/// Where a formula or a term is read.
#[derive(Clone)]
pub struct Place<'s> {
    state: &'s State,
    objects: BTreeMap<String, &'static str>,
    duration: Option<Fraction>,
    /// In a feature file: the numbers with which the goal compares fluents.
    goal: Option<&'s BTreeMap<String, Fraction>>,
}

/// What some effects do together.
#[derive(Default)]
struct Changes {
    deletes: Vec<String>,
    adds: Vec<String>,
    /// By fluent: whether each update adds, and its amount.
    updates: BTreeMap<String, Vec<(bool, Fraction)>>,
}

/// The numbers in the random files have few digits.
fn number(word: &str) -> Option<Fraction> {
    Some(Fraction::new((word.parse::<f64>().ok()? * 100.0).round() as i128, 100))
}

impl<'s> Place<'s> {
    pub fn new(state: &'s State, goal: Option<&'s BTreeMap<String, Fraction>>) -> Place<'s> {
        Place { state, objects: BTreeMap::new(), duration: None, goal }
    }

    fn name(&self, expr: &Expr) -> String {
        let words = items(expr).iter().map(|it| it.word().unwrap());
        format!("({})", words.map(|it| self.objects.get(it).copied().unwrap_or(it)).join(" "))
    }

    fn each(&self, variables: &Expr) -> Vec<Place<'s>> {
        let choices = items(variables)
            .chunks(3)
            .map(|it| OBJECTS.map(|object| (it[0].word().unwrap().to_owned(), object)));
        let bound = |choice: Vec<_>| Place {
            objects: self.objects.clone().into_iter().chain(choice).collect(),
            ..self.clone()
        };
        choices.multi_cartesian_product().map(bound).collect()
    }

    pub fn value(&self, term: &Expr) -> Option<Fraction> {
        if let Some(word) = term.word() {
            return if word == "?duration" { self.duration } else { number(word) };
        }
        let (rest, zero) = (&items(term)[1..], Fraction::default());
        let pair = || self.value(&rest[0]).zip(self.value(&rest[1]));
        let members = || self.each(&rest[0]).into_iter().filter(|it| it.is(&rest[1], true));
        let values = || members().map(|it| it.value(&rest[2])).collect::<Option<Vec<_>>>();
        match term.head().unwrap() {
            "+" => pair().map(|(a, b)| a + b),
            "-" if self.goal.is_some() => pair().map(|(a, b)| (a - b).max(zero)),
            "-" => pair().map(|(a, b)| a - b),
            "*" => pair().map(|(a, b)| a * b),
            "/" => pair().filter(|it| it.1 != zero).map(|(a, b)| a / b),
            "ceiling" => Some(self.value(&rest[0])?.ceil()),
            "if" => self.value(&rest[if self.is(&rest[0], true) { 1 } else { 2 }]),
            "count" => Some((members().count() as i128).into()),
            "sum" => Some(values()?.into_iter().sum()),
            "max" => Some(values()?.into_iter().max().unwrap_or(zero)),
            "goal-value" => self.goal.unwrap().get(&self.name(&rest[0])).copied(),
            _ => self.state.values.get(&self.name(term)).copied(),
        }
    }

    /// Whether the formula has this truth. In PDDL a comparison of what has no value has neither, and in a feature it is false.
    pub fn is(&self, formula: &Expr, truth: bool) -> bool {
        let rest = &items(formula)[1..];
        let join = |is_all: bool, parts: Vec<bool>| {
            if is_all == truth { !parts.contains(&false) } else { parts.contains(&true) }
        };
        match formula.head().unwrap() {
            "not" => self.is(&rest[0], !truth),
            word @ ("and" | "or") => {
                join(word == "and", rest.iter().map(|it| self.is(it, truth)).collect())
            }
            "imply" => join(false, vec![self.is(&rest[0], !truth), self.is(&rest[1], truth)]),
            word @ ("forall" | "exists") => join(
                word == "forall",
                self.each(&rest[0]).iter().map(|it| it.is(&rest[1], truth)).collect(),
            ),
            sign @ ("<" | "<=" | "=" | ">=" | ">") => {
                match self.value(&rest[0]).zip(self.value(&rest[1])) {
                    Some((a, b)) => {
                        truth
                            == (a < b && sign.contains('<')
                                || a == b && sign.contains('=')
                                || a > b && sign.contains('>'))
                    }
                    None => !truth && self.goal.is_some(),
                }
            }
            _ => self.state.atoms.contains(&self.name(formula)) == truth,
        }
    }

    /// `None` if it reads what has no value.
    fn collect(&self, effect: &Expr, changes: &mut Changes) -> Option<()> {
        let rest = &items(effect)[1..];
        match effect.head().unwrap() {
            "and" => rest.iter().try_for_each(|it| self.collect(it, changes))?,
            "forall" => {
                self.each(&rest[0]).iter().try_for_each(|it| it.collect(&rest[1], changes))?
            }
            "when" if self.is(&rest[0], true) => self.collect(&rest[1], changes)?,
            "when" => {}
            "not" => changes.deletes.push(self.name(&rest[0])),
            "p" | "q" => changes.adds.push(self.name(effect)),
            word => {
                let (old, amount) = (self.value(&rest[0]), self.value(&rest[1])?);
                let update = match word {
                    "assign" => (false, amount),
                    "increase" => old.map(|_| (true, amount))?,
                    "decrease" => old.map(|_| (true, -amount))?,
                    "scale-up" => (false, old? * amount),
                    _ => (false, old.filter(|_| amount != Fraction::default())? / amount),
                };
                changes.updates.entry(self.name(&rest[0])).or_default().push(update);
            }
        }
        Some(())
    }
}

impl Changes {
    /// `None` if the updates of some fluent do not agree.
    fn after(self, state: &State) -> Option<State> {
        let mut next = state.clone();
        next.atoms.retain(|it| !self.deletes.contains(it));
        next.atoms.extend(self.adds);
        for (fluent, updates) in self.updates {
            let new = match updates[..] {
                [(false, amount)] => amount,
                _ if updates.iter().all(|it| it.0) => {
                    state.values[&fluent] + updates.iter().map(|it| it.1).sum::<Fraction>()
                }
                _ => return None,
            };
            next.values.insert(fluent, new);
        }
        Some(next)
    }
}

fn after_ordinary(place: &Place, action: &[Expr]) -> Option<State> {
    let mut changes = Changes::default();
    place.is(&action[4], true).then_some(())?;
    place.collect(&action[6], &mut changes)?;
    changes.after(place.state)
}

/// With the duration.
fn after_durative(place: &Place, action: &[Expr]) -> Option<(State, Fraction)> {
    let bounds = if action[4].has_head("and") { &items(&action[4])[1..] } else { &action[4..5] };
    let duration = place.value(&items(&bounds[0])[2]).filter(|&it| it >= Fraction::default())?;
    let before = Place { duration: Some(duration), ..place.clone() };
    bounds.iter().all(|it| before.is(it, true)).then_some(())?;

    let (effects, mut at_start, mut at_end) =
        (&items(&action[8])[1..], Changes::default(), Changes::default());
    before.collect(&items(&effects[0])[2], &mut at_start)?;
    let middle = at_start.after(before.state)?;
    let between = Place { state: &middle, ..before.clone() };
    let holds = |timed: &Expr| {
        if items(timed)[1].is("start") { &before } else { &between }.is(&items(timed)[2], true)
    };
    items(&action[6])[1..].iter().all(holds).then_some(())?;
    between.collect(&items(&effects[1])[2], &mut at_end)?;
    if let Some([_, condition, effect]) = effects.get(2).map(items)
        && holds(condition)
    {
        between.collect(&items(effect)[2], &mut at_end)?;
    }
    Some((at_end.after(&middle)?, duration))
}

/// By applicable action: the next state, and the duration of one that has it.
pub fn successors(domain: &Expr, state: &State) -> BTreeMap<String, (State, Option<Fraction>)> {
    let mut found = BTreeMap::new();
    for action in sections(domain, ":action").chain(sections(domain, ":durative-action")) {
        for place in Place::new(state, None).each(&action[2]) {
            let name = [action[0].word().unwrap()]
                .into_iter()
                .chain(place.objects.values().copied())
                .join(" ");
            let next = match action[3].is(":duration") {
                true => {
                    after_durative(&place, action).map(|(next, duration)| (next, Some(duration)))
                }
                false => after_ordinary(&place, action).map(|next| (next, None)),
            };
            found.extend(next.map(|next| (format!("({name})"), next)));
        }
    }
    found
}

pub fn initial_state(problem: &Expr) -> State {
    let (nothing, mut state) = (State::default(), State::default());
    let place = Place::new(&nothing, None);
    for fact in sections(problem, ":init").flatten() {
        match items(fact) {
            [_, fluent, value] => {
                state.values.insert(place.name(fluent), place.value(value).unwrap());
            }
            _ => state.atoms.extend([place.name(fact)]),
        }
    }
    state
}

/// The first conjunct of the goal compares a fluent with a number.
pub fn goal_values(goal: &Expr) -> BTreeMap<String, Fraction> {
    let (nothing, bound) = (State::default(), items(&items(goal)[1]));
    let place = Place::new(&nothing, None);
    [(place.name(&bound[1]), place.value(&bound[2]).unwrap())].into()
}
