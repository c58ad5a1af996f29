//! The QNP itself.

use crate::index::index_type;

index_type!(
    /// A position in [`Qnp::features`].
    FeatureId
);
index_type!(
    /// A position in [`Qnp::actions`].
    ActionId
);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    Boolean,
    Numeric,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Feature {
    pub name: String,
    pub kind: Kind,
}

/// In a condition, `true` is `p` or `n>0`. In an effect, `true` is `p` or `n↑`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Literal {
    pub feature: FeatureId,
    pub value: bool,
}

/// Each list names a feature at most once, and `n↓` comes with `n>0` in the precondition.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Action {
    pub name: String,
    pub precondition: Vec<Literal>,
    pub effect: Vec<Literal>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Qnp {
    pub name: String,
    pub features: Vec<Feature>,
    /// I_F in disjunctive normal form: at least one term, each naming a feature at most once.
    /// A feature that a term leaves open takes both values.
    pub init: Vec<Vec<Literal>>,
    /// G_F in the same form. With no term, no valuation is a goal.
    pub goal: Vec<Vec<Literal>>,
    pub actions: Vec<Action>,
}

/// Whether a boolean valuation, indexed by feature, satisfies a conjunction.
pub(crate) fn satisfies(valuation: &[bool], term: &[Literal]) -> bool {
    term.iter().all(|literal| valuation[literal.feature.index()] == literal.value)
}

impl Literal {
    pub fn new(feature: FeatureId, value: bool) -> Literal {
        Literal { feature, value }
    }
}

/// The literals of a whole valuation.
pub(crate) fn literals(valuation: &[bool]) -> Vec<Literal> {
    let pairs = valuation.iter().enumerate();
    pairs.map(|(index, &value)| Literal::new(FeatureId::new(index), value)).collect()
}

impl Qnp {
    pub fn feature(&self, feature: FeatureId) -> &Feature {
        &self.features[feature.index()]
    }

    pub fn action(&self, action: ActionId) -> &Action {
        &self.actions[action.index()]
    }

    pub fn feature_ids(&self) -> impl DoubleEndedIterator<Item = FeatureId> + Clone + use<> {
        (0..self.features.len()).map(FeatureId::new)
    }

    pub fn action_ids(&self) -> impl DoubleEndedIterator<Item = ActionId> + Clone + use<> {
        (0..self.actions.len()).map(ActionId::new)
    }

    pub fn is_numeric(&self, feature: FeatureId) -> bool {
        self.feature(feature).kind == Kind::Numeric
    }

    /// The numbers with `n↓` among the action's effects.
    pub fn lowered(&self, action: ActionId) -> impl Iterator<Item = FeatureId> + Clone {
        self.moved(action, false)
    }

    /// The numbers with `n↑` among the action's effects.
    pub fn raised(&self, action: ActionId) -> impl Iterator<Item = FeatureId> + Clone {
        self.moved(action, true)
    }

    fn moved(&self, action: ActionId, up: bool) -> impl Iterator<Item = FeatureId> + Clone {
        let effects = self.action(action).effect.iter();
        let moves = effects.filter(move |it| it.value == up && self.is_numeric(it.feature));
        moves.map(|literal| literal.feature)
    }

    pub fn is_goal(&self, valuation: &[bool]) -> bool {
        self.goal.iter().any(|term| satisfies(valuation, term))
    }

    pub fn is_applicable(&self, valuation: &[bool], action: ActionId) -> bool {
        satisfies(valuation, &self.action(action).precondition)
    }

    /// The outcomes of an applicable action, lazily: there are two for each number that it lowers.
    pub fn successors(&self, valuation: &[bool], action: ActionId) -> Completions {
        let mut next = valuation.to_vec();
        for literal in &self.action(action).effect {
            next[literal.feature.index()] = literal.value;
        }
        Completions { next: Some(next), open: self.lowered(action).collect() }
    }

    /// The valuations that satisfy I_F, lazily. One that satisfies several terms comes once for each.
    pub fn initial_valuations(&self) -> impl Iterator<Item = Vec<bool>> {
        self.init.iter().flat_map(|term| {
            let mut known = vec![None; self.features.len()];
            for literal in term {
                known[literal.feature.index()] = Some(literal.value);
            }
            Completions {
                open: self.feature_ids().filter(|it| known[it.index()].is_none()).collect(),
                next: Some(known.iter().map(|value| value.unwrap_or(false)).collect()),
            }
        })
    }

    pub fn show(&self, literal: Literal) -> String {
        let Feature { name, kind } = self.feature(literal.feature);
        show(name, *kind, literal.value)
    }

    pub fn show_all(&self, term: &[Literal]) -> String {
        term.iter().map(|&literal| self.show(literal)).collect::<Vec<_>>().join(" ")
    }
}

/// A literal of a condition as people write it: `p`, `!p`, `n>0`, `n=0`.
pub(super) fn show(name: &str, kind: Kind, value: bool) -> String {
    match (kind, value) {
        (Kind::Boolean, true) => name.to_owned(),
        (Kind::Boolean, false) => format!("!{name}"),
        (Kind::Numeric, true) => format!("{name}>0"),
        (Kind::Numeric, false) => format!("{name}=0"),
    }
}

/// A valuation with every combination of values for its open features, which start false.
pub(crate) struct Completions {
    next: Option<Vec<bool>>,
    open: Vec<FeatureId>,
}

impl Iterator for Completions {
    type Item = Vec<bool>;

    fn next(&mut self) -> Option<Vec<bool>> {
        let current = self.next.take()?;
        if let Some(carry) = self.open.iter().position(|feature| !current[feature.index()]) {
            let mut next = current.clone();
            for feature in &self.open[..=carry] {
                next[feature.index()] ^= true;
            }
            self.next = Some(next);
        }
        Some(current)
    }
}
