//! The FOND problem that is emitted: action schemas over a fixed vocabulary.

use std::collections::BTreeSet;
use std::ops::Not;

use crate::index::index_type;
use crate::qnp::{ActionId, FeatureId, Qnp};

index_type!(
    /// A position in [`Task::objects`]. The features come first, in the QNP's order.
    ObjectId
);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Type {
    Boolean,
    Number,
    Depth,
    Bit,
    Stage,
    OpenAction,
    RetryBit,
}

impl Type {
    pub const ALL: [Type; 7] = [
        Type::Boolean,
        Type::Number,
        Type::Depth,
        Type::Bit,
        Type::Stage,
        Type::OpenAction,
        Type::RetryBit,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Type::Boolean => "boolean-feature",
            Type::Number => "numeric-feature",
            Type::Depth => "stack-depth",
            Type::Bit => "counter-bit",
            Type::Stage => "start-stage",
            Type::OpenAction => "open-action",
            Type::RetryBit => "retry-bit",
        }
    }
}

/// The vocabulary. Few predicates over constants keep the planners' search for invariants short.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Predicate {
    Holds,
    Zero,
    Locked,
    Waived,
    Committed,
    UsesStack,
    Contested,
    Deeper,
    Top,
    Stacked,
    StackedAt,
    Spent,
    Bit,
    Earned,
    Tried,
    Retried,
    Stage,
    Started,
    Done,
    Never,
}

/// A predicate's name, its parameters and what it says.
pub(super) type Signature = (&'static str, &'static [Variable], &'static str);

impl Predicate {
    pub fn signature(self) -> Signature {
        use Variable::{A, B, D, E, N, P, R, S};
        match self {
            Predicate::Holds => ("holds", &[P], "?p is true"),
            Predicate::Zero => ("zero", &[N], "?n = 0"),
            Predicate::Locked => ("locked", &[N], "on the shortcut, ?n may not be raised"),
            Predicate::Waived => ("waived", &[N], "the lock on ?n has been waived"),
            Predicate::Committed => ("committed", &[], "the route has been chosen"),
            Predicate::UsesStack => ("uses-stack", &[], "it is not the shortcut"),
            Predicate::Contested => ("contested", &[N], "?n may be pushed"),
            Predicate::Deeper => ("deeper", &[D, E], "?e = ?d + 1"),
            Predicate::Top => ("top", &[D], "the stack holds ?d numbers"),
            Predicate::Stacked => ("stacked", &[N], "?n is on the stack, and may not be raised"),
            Predicate::StackedAt => ("stacked-at", &[N, D], "?n is at depth ?d"),
            Predicate::Spent => ("spent", &[D], "counter ?d must count before the next push"),
            Predicate::Bit => ("bit", &[D, B], "bit ?b of counter ?d is set"),
            Predicate::Earned => ("earned", &[D], "counter ?d may be rewound"),
            Predicate::Tried => {
                ("tried", &[A], "?a has been taken since the last progress or retry")
            }
            Predicate::Retried => ("retried", &[R], "bit ?r of the count of retries is set"),
            Predicate::Stage => ("stage", &[S], "the initial valuation is being drawn"),
            Predicate::Started => ("started", &[], "the initial valuation is complete"),
            Predicate::Done => ("done", &[], "the goal formula has been met"),
            Predicate::Never => ("never", &[], "is never true"),
        }
    }

    pub fn is_static(self) -> bool {
        matches!(self, Predicate::Contested | Predicate::Deeper)
    }

    pub fn of(self, arguments: &[Term]) -> Literal {
        debug_assert_eq!(arguments.len(), self.signature().1.len());
        let arguments = [0, 1].map(|position| arguments.get(position).copied());
        Literal { atom: Atom { predicate: self, arguments }, value: true }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Variable {
    P,
    N,
    D,
    E,
    B,
    S,
    A,
    R,
}

impl Variable {
    pub fn declaration(self) -> (&'static str, Type) {
        match self {
            Variable::P => ("?p", Type::Boolean),
            Variable::N => ("?n", Type::Number),
            Variable::D => ("?d", Type::Depth),
            Variable::E => ("?e", Type::Depth),
            Variable::B => ("?b", Type::Bit),
            Variable::S => ("?s", Type::Stage),
            Variable::A => ("?a", Type::OpenAction),
            Variable::R => ("?r", Type::RetryBit),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Term {
    Object(ObjectId),
    Variable(Variable),
}

impl From<FeatureId> for Term {
    fn from(feature: FeatureId) -> Term {
        Term::Object(ObjectId(feature.0))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Atom {
    pub predicate: Predicate,
    pub arguments: [Option<Term>; 2],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Literal {
    pub atom: Atom,
    pub value: bool,
}

impl Literal {
    /// A literal of a condition of the QNP.
    pub fn of_feature(qnp: &Qnp, literal: crate::qnp::Literal) -> Literal {
        let numeric = qnp.is_numeric(literal.feature);
        let predicate = if numeric { Predicate::Zero } else { Predicate::Holds };
        Literal { value: literal.value != numeric, ..predicate.of(&[literal.feature.into()]) }
    }

    pub fn of_term(qnp: &Qnp, term: &[crate::qnp::Literal]) -> Vec<Literal> {
        term.iter().map(|&literal| Literal::of_feature(qnp, literal)).collect()
    }
}

impl Not for Literal {
    type Output = Literal;

    fn not(self) -> Literal {
        Literal { value: !self.value, ..self }
    }
}

/// The alternatives of a `oneof`, each a conjunction.
pub(super) type OneOf = Vec<Vec<Literal>>;

#[derive(Clone, Default)]
pub(super) struct Schema {
    pub name: String,
    pub comment: String,
    /// The abstract action that this one performs. Bookkeeping has none.
    pub origin: Option<ActionId>,
    pub parameters: Vec<Variable>,
    pub precondition: Vec<Literal>,
    /// No instance both adds and deletes an atom.
    pub effect: Vec<Literal>,
    pub one_ofs: Vec<OneOf>,
}

impl Schema {
    pub fn literals(&self) -> impl Iterator<Item = &Literal> {
        let outcomes = self.one_ofs.iter().flatten().flatten();
        self.precondition.iter().chain(&self.effect).chain(outcomes)
    }
}

pub(super) struct Object {
    pub name: String,
    pub kind: Type,
}

#[derive(Default)]
pub(super) struct Task {
    pub name: String,
    pub objects: Vec<Object>,
    pub schemas: Vec<Schema>,
    pub init: Vec<Atom>,
    pub goal: Vec<Literal>,
}

impl Task {
    pub fn term_name(&self, term: Term) -> &str {
        match term {
            Term::Object(object) => &self.objects[object.index()].name,
            Term::Variable(variable) => variable.declaration().0,
        }
    }

    /// An atom as in PDDL: `(zero n)`.
    pub fn show(&self, atom: Atom) -> String {
        let mut text = format!("({}", atom.predicate.signature().0);
        for term in atom.arguments.into_iter().flatten() {
            text.extend([" ", self.term_name(term)]);
        }
        text + ")"
    }

    /// The predicates that occur anywhere, in the vocabulary's order.
    pub fn predicates(&self) -> BTreeSet<Predicate> {
        let literals = self.schemas.iter().flat_map(Schema::literals);
        let atoms = literals.chain(&self.goal).map(|literal| &literal.atom).chain(&self.init);
        let mut predicates = BTreeSet::new();
        predicates.extend(atoms.map(|atom| atom.predicate));
        predicates
    }
}
