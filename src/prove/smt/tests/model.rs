//! A plain evaluator that gives each symbol its [`Meaning`] in one situation.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use itertools::Itertools;

use crate::pddl::{Domain, GroundAtom, ObjectId, Type};
use crate::prove::integers::Side;
use crate::prove::smt::logic::{Expr, Head, SymbolId, Var};
use crate::prove::smt::theory::{Definition, Given, Kind, Meaning, Theory};
use crate::prove::tests::Situation;

/// A truth value as 0 or 1, an integer, or the number of an object.
type Value = i128;
type Tuples = BTreeSet<Vec<Value>>;

pub struct Model<'a> {
    theory: &'a Theory,
    domain: &'a Domain,
    situation: &'a Situation,
    known: HashMap<(SymbolId, Vec<Value>), Value>,
    /// Evaluation gives up when this is spent.
    fuel: u64,
}

#[derive(Default)]
struct Scope {
    values: BTreeMap<Var, Value>,
    /// The predicate that is being defined, so far.
    itself: Tuples,
}

impl<'a> Model<'a> {
    pub fn new(theory: &'a Theory, domain: &'a Domain, situation: &'a Situation) -> Model<'a> {
        Model { theory, domain, situation, known: HashMap::new(), fuel: 0 }
    }

    /// `None` if it takes too long.
    pub fn holds(&mut self, sentence: &Expr) -> Option<bool> {
        self.fuel = 30_000;
        Some(self.value(sentence, &mut Scope::default())? == 1)
    }

    fn tuples(&self, width: usize) -> impl Iterator<Item = Vec<Value>> + use<> {
        let size = self.situation.state.problem.objects.list.len() as Value;
        (0..width).map(|_| 0..size).multi_cartesian_product()
    }

    fn value(&mut self, expr: &Expr, scope: &mut Scope) -> Option<Value> {
        self.fuel = self.fuel.checked_sub(1)?;
        let (head, parts) = match expr {
            Expr::Variable(variable) => return Some(scope.values[variable]),
            Expr::Integer(value) => return Some(Value::from(*value)),
            Expr::Exists(variables, body) => {
                let (outer, mut found) = (scope.values.clone(), 0);
                for tuple in self.tuples(variables.len()) {
                    scope.values.extend(variables.iter().copied().zip(tuple));
                    found = self.value(body, scope)?;
                    if found == 1 {
                        break;
                    }
                }
                scope.values = outer;
                return Some(found);
            }
            Expr::Apply(head, parts) => (*head, parts),
        };
        let mut values = Vec::new();
        for part in parts {
            values.push(self.value(part, scope)?);
            if let (Head::And, Some(&decisive @ 0)) | (Head::Or, Some(&decisive @ 1)) =
                (head, values.last())
            {
                return Some(decisive);
            }
        }
        Some(match head {
            Head::Symbol(id) => self.symbol(id, values)?,
            Head::Itself => scope.itself.contains(&values).into(),
            Head::Not => 1 - values[0],
            Head::And => 1,
            Head::Or => 0,
            Head::Same | Head::Equal => (values[0] == values[1]).into(),
            Head::Less => (values[0] < values[1]).into(),
            Head::Add => values[0] + values[1],
            Head::Subtract => values[0] - values[1],
            Head::Multiply => values[0] * values[1],
            Head::If => values[if values[0] == 1 { 1 } else { 2 }],
        })
    }

    fn symbol(&mut self, id: SymbolId, arguments: Vec<Value>) -> Option<Value> {
        let key = (id, arguments);
        if !self.known.contains_key(&key) {
            let value = match &self.theory.symbols[id.index()].meaning {
                Meaning::Given(given) => self.given(*given, &key.1),
                Meaning::Defined(definition) => self.defined(definition, &key.1)?,
            };
            assert!(value >= 0, "the scripts say that no symbol is negative");
            self.known.insert(key.clone(), value);
        }
        Some(self.known[&key])
    }

    fn given(&self, given: Given, arguments: &[Value]) -> Value {
        let Situation { state, goal_atoms, step } = self.situation;
        let objects = arguments.iter().map(|&it| ObjectId::new(it as usize));
        let atom = |predicate| GroundAtom::new(predicate, objects.clone().collect());
        let found =
            |id| state.problem.init.iter().find(|it| (*it).clone().with_value(None) == atom(id));
        match given {
            Given::Predicate(id) => found(id).is_some().into(),
            // Any two with the right difference must do.
            Given::Part(id, side) => {
                let value = found(id).and_then(|it| it.number()?.integer()).unwrap_or(0) as Value;
                1 + if side == Side::Plus { value } else { -value }.max(0)
            }
            Given::InGoal(id) => goal_atoms.contains(&atom(id)).into(),
            Given::Type(id) => {
                let own = &state.problem.objects.list[arguments[0] as usize].ty;
                self.domain.types.admits(&Type::of(id), own).into()
            }
            Given::Precedes => (arguments[0] < arguments[1]).into(),
            Given::Parameter(index) => state.binding[index as usize].0.into(),
            Given::Constant(object) => object.0.into(),
            Given::Argument(at) => step.arguments[at].0.into(),
        }
    }

    fn defined(&mut self, definition: &Definition, arguments: &[Value]) -> Option<Value> {
        let Definition { kind, outer, own, parts } = definition;
        let (context, passed) = arguments.split_at(*outer);
        let at = |this: &mut Self, part: usize, tuple: &[Value], itself: &Tuples| {
            let values = (0..).map(Var::new).zip([context, tuple].concat()).collect();
            this.value(&parts[part], &mut Scope { values, itself: itself.clone() })
        };
        let answers = |this: &mut Self, part: usize, width: usize, itself: &Tuples| {
            let all = this.tuples(width).map(|it| Some((at(this, part, &it, itself)?, it)));
            let all: Vec<_> = all.collect::<Option<_>>()?;
            Some(all.into_iter().filter(|it| it.0 == 1).map(|it| it.1).collect::<Tuples>())
        };
        let (none, half) = (Tuples::new(), own / 2);
        match kind {
            Kind::Macro | Kind::Opaque | Kind::Quantifier => at(self, 0, passed, &none),
            Kind::Witness(position) => {
                Some(answers(self, 0, *own, &none)?.first().map_or(0, |it| it[*position]))
            }
            Kind::Count => Some(answers(self, 0, *own, &none)?.len() as Value),
            Kind::Least => {
                let values =
                    answers(self, 0, *own, &none)?.into_iter().map(|it| at(self, 1, &it, &none));
                Some(values.collect::<Option<Vec<_>>>()?.into_iter().min().unwrap_or(0))
            }
            Kind::Fixpoint => {
                let mut set = none;
                loop {
                    let next = answers(self, 0, *own, &set)?;
                    if std::mem::replace(&mut set, next) == set {
                        return Some(set.contains(passed).into());
                    }
                }
            }
            Kind::Closure => {
                let layers = layers(&answers(self, 0, *own, &none)?, &passed[..half]);
                Some(layers[1..].iter().any(|it| it.contains(&passed[half..])).into())
            }
            Kind::Distance => {
                let (edges, targets) =
                    (answers(self, 0, *own, &none)?, answers(self, 1, half, &none)?);
                Some(
                    layers(&edges, passed)
                        .iter()
                        .position(|it| !it.is_disjoint(&targets))
                        .unwrap_or(0) as Value,
                )
            }
        }
    }
}

/// Where paths of no step, one step and so on end. A longer path than these repeats an edge.
fn layers(edges: &Tuples, start: &[Value]) -> Vec<Tuples> {
    let onward = |layer: &Tuples| {
        let taken =
            edges.iter().map(|it| it.split_at(start.len())).filter(|it| layer.contains(it.0));
        Some(taken.map(|it| it.1.to_vec()).collect())
    };
    std::iter::successors(Some(Tuples::from([start.to_vec()])), onward)
        .take(edges.len() + 1)
        .collect()
}
