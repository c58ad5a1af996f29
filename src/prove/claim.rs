//! What is to be proved of an abstraction, as facts that cannot all hold.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use itertools::Itertools;

use super::goals::Goals;
use super::integers;
use crate::abstraction::{Abstraction, Sample};
use crate::limits::Stop;
use crate::pddl::analysis::Sorts;
use crate::pddl::{
    Atom, Comparison, Definition, Domain, Formula, Part, PredicateId, Printed, Printer, Quantity,
    Schema, SchemaId, Type, Value, Variable, VariableId,
};
use crate::qnp::{AlternativeId, Change, FeatureId, Literal, Qnp};
use crate::syntax::Span;
use crate::task::{Instance, Interpreter};

/// A closed formula with its text, by which it is known.
#[derive(Clone, Debug)]
pub(super) struct Sentence(Arc<(String, Formula)>);

impl Sentence {
    pub fn new(text: impl Into<String>, formula: Formula) -> Sentence {
        Sentence(Arc::new((text.into(), formula)))
    }

    pub fn text(&self) -> &str {
        &self.0.0
    }

    pub fn formula(&self) -> &Formula {
        &self.0.1
    }

    pub fn negated(&self) -> Sentence {
        Sentence::new(format!("(not {})", self.text()), !self.formula().clone())
    }
}

impl PartialEq for Sentence {
    fn eq(&self, other: &Sentence) -> bool {
        self.text() == other.text()
    }
}

impl Eq for Sentence {}

impl Hash for Sentence {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.text().hash(hasher);
    }
}

/// A fact about a state, and about one step from it for each schema.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Fact {
    Before(Sentence),
    /// The step is applicable.
    Step(SchemaId),
    /// An abstract action or a rule represents the step.
    Represented(SchemaId),
    After(SchemaId, Sentence),
    /// The alternative represents no applicable action of the schema.
    NoStep(AlternativeId, SchemaId),
    /// No applicable action of the schema changes an atom of the derived predicate.
    Leaves(SchemaId, PredicateId),
    /// The step changes one.
    Changes(SchemaId, PredicateId),
    /// The problem has no object at all.
    NoObjects,
}

impl Fact {
    /// Whether it denies one way to a step: by one rule and one schema.
    pub fn is_way(&self) -> bool {
        matches!(self, Fact::NoStep(..))
    }

    /// What it says of the state, if it is about that alone.
    pub fn sentence(&self) -> Option<&Sentence> {
        if let Fact::Before(sentence) = self { Some(sentence) } else { None }
    }
}

/// What a change asks of a feature.
#[derive(Clone, Copy)]
pub(super) enum Demand {
    Is(bool),
    /// Whether it may fall, stay and rise.
    Moves([bool; 3]),
}

impl Demand {
    pub fn of(change: Change) -> Demand {
        match change {
            Change::Set(value) => Demand::Is(value),
            _ => Demand::Moves([0, 1, 2].map(|after| change.admits(1, after))),
        }
    }
}

pub(super) struct Claim<'a> {
    pub abstraction: &'a Abstraction,
    pub domain: &'a Domain,
    pub qnp: &'a Qnp,
    pub goals: Goals,
    pub sorts: Sorts,
    /// The instance's goal holds.
    pub goal: Sentence,
    pub abstract_init: Sentence,
    pub abstract_goal: Sentence,
    /// The state is neither a goal nor in G_F.
    pub live: Sentence,
    /// Each feature has a value. `None` if its form shows that.
    pub valued: Option<Sentence>,
    /// Those whose values matter.
    pub functions: Vec<PredicateId>,
    /// The sizes of the numbers that actions compare those with or assign to them.
    pub numbers: Vec<Value>,
}

impl<'a> Claim<'a> {
    /// Fails with the name of what cannot be encoded. `original` lacks the file's predicates.
    pub fn new(samples: &[Sample<'a>], original: &Domain) -> Result<Claim<'a>, &'static str> {
        let abstraction = samples[0].abstraction;
        let (domain, qnp) = (&abstraction.domain, &abstraction.qnp);
        if abstraction.needs_goal_distance() {
            return Err("`goal-distance`");
        }
        let goals = Goals::of(samples, original)?;
        let goal = goals.formula(domain);
        let any = |terms: &[Vec<Literal>]| {
            Formula::or(terms.iter().map(|term| all_of(abstraction, term)))
        };
        let live = Formula::and([!goal.clone(), !any(&qnp.goal)]);
        let functions = integers::functions_read(abstraction, &goal);
        integers::check(samples, &functions, &goals)?;
        let valued = Some(integers::all_valued(abstraction, &goals)?);
        let valued = valued.filter(|it| *it != Formula::TRUE);
        Ok(Claim {
            valued: valued.map(|it| Sentence::new("each feature has a value", it)),
            functions,
            numbers: numbers(domain),
            abstraction,
            domain,
            qnp,
            sorts: sorts(abstraction, &goal),
            goals,
            goal: Sentence::new("the goal of the instance", goal),
            abstract_init: Sentence::new(":init", any(&qnp.init)),
            abstract_goal: Sentence::new(":goal", any(&qnp.goal)),
            live: Sentence::new("neither :goal nor the goal of the instance", live),
        })
    }

    pub fn schemas(&self) -> impl Iterator<Item = SchemaId> + Clone + use<> {
        (0..self.domain.schemas.len()).map(SchemaId::new)
    }

    pub fn alternatives(&self) -> impl Iterator<Item = AlternativeId> + use<'a> {
        let qnp = self.qnp;
        qnp.action_ids().flat_map(move |action| qnp.alternatives(action))
    }

    /// A boolean counts as 0 or 1.
    pub fn value_of(&self, feature: FeatureId) -> Quantity {
        match self.qnp.is_numeric(feature) {
            true => Quantity::Named(self.abstraction.definitions[feature.index()]),
            false => Quantity::count(Vec::new(), self.formula_of(Literal::new(feature, true))),
        }
    }

    pub fn formula_of(&self, literal: Literal) -> Formula {
        all_of(self.abstraction, &[literal])
    }

    pub fn literal(&self, literal: Literal) -> Sentence {
        self.sentence(self.formula_of(literal))
    }

    pub fn sentence(&self, formula: Formula) -> Sentence {
        Sentence::new(self.printed(&formula).flat(), formula)
    }

    /// As `:assume` takes it.
    pub fn printed(&self, formula: &Formula) -> Printed {
        let parameters = self.abstraction.parameters.iter().map(|it| it.0.clone()).collect_vec();
        let mut printer = Printer::new(self.domain, &parameters);
        match formula {
            Formula::Or(_) => printer.implication((!formula.clone()).conjuncts()),
            _ => printer.formula(formula),
        }
    }

    /// The conjuncts of a section, also those below a `forall`, whose parts may differ in how long they hold.
    pub fn parts(&self, section: &[(Span, Formula)]) -> Vec<Sentence> {
        let parts = section.iter().flat_map(|(span, formula)| {
            if self.can_quote(formula) {
                return split(formula).into_iter().map(|part| self.sentence(part)).collect();
            }
            let lines = self.abstraction.source.slice(*span).lines();
            let code = lines.flat_map(|line| line.split(';').next());
            vec![Sentence::new(code.flat_map(str::split_whitespace).join(" "), formula.clone())]
        });
        parts.unique().collect()
    }

    /// Whether a file can name all that the formula names.
    pub fn can_quote(&self, formula: &Formula) -> bool {
        let (domain, mut can_quote) = (self.domain, true);
        formula.walk(&mut |part| {
            if let Part::Predicate { id, .. } = part {
                can_quote &= domain.is_nameable(id)
                    || domain.is_function(id)
                    || self.abstraction.definitions.contains(&id)
                    || matches!(domain.predicate(id).definition, Definition::Quantity(_));
            }
        });
        can_quote
    }

    /// What must hold before a step that the alternative represents, and what it asks of each feature.
    pub fn demands(&self, id: AlternativeId) -> (Formula, Vec<(FeatureId, Demand)>) {
        let alternative = self.qnp.alternative(id);
        let demands = self.qnp.feature_ids().map(|it| (it, Demand::of(alternative.change_of(it))));
        let binding = demands.filter(|it| !matches!(it.1, Demand::Moves([true, true, true])));
        (all_of(self.abstraction, &self.qnp.action(id.action).precondition), binding.collect())
    }

    pub fn describe(&self, fact: &Fact) -> String {
        let name = |schema: &SchemaId| &self.domain.schemas[schema.index()].name;
        match fact {
            Fact::Before(sentence) => format!("In the state: {}", sentence.text()),
            Fact::Step(schema) => format!("The step is an applicable `{}`.", name(schema)),
            Fact::NoObjects => "There is no object.".to_owned(),
            Fact::Represented(_) => "The step is represented.".to_owned(),
            Fact::After(_, sentence) => format!("After the step: {}", sentence.text()),
            Fact::Leaves(schema, id) => {
                format!(
                    "No applicable `{}` changes `{}`.",
                    name(schema),
                    self.domain.predicate(*id).name
                )
            }
            Fact::Changes(_, id) => {
                format!("The step changes `{}`.", self.domain.predicate(*id).name)
            }
            Fact::NoStep(id, schema) => {
                let ordinal = self.qnp.ordinal(*id).map(|it| format!(" (alternative {it})"));
                let (own, ordinal) = (self.qnp.name_of(*id), ordinal.unwrap_or_default());
                format!("`{own}`{ordinal} represents no applicable `{}`.", name(schema))
            }
        }
    }
}

fn numbers(domain: &Domain) -> Vec<Value> {
    let schemas = domain.schemas.iter();
    let bounds =
        schemas.clone().flat_map(|it| it.precondition.conjuncts()).filter_map(Formula::bound);
    let amounts = schemas.flat_map(Schema::updates).filter_map(|it| it.amount.constant());
    let all = bounds.map(|(_, number)| number).chain(amounts);
    let sizes = all.filter_map(|it| u32::try_from(it.integer()?.unsigned_abs()).ok());
    sizes.map(Value::from).sorted().dedup().collect()
}

fn sorts(abstraction: &Abstraction, goal: &Formula) -> Sorts {
    let parameters = abstraction.parameters.iter().map(|(_, ty)| ty.clone()).collect_vec();
    let stated = abstraction.assume.iter().chain(&abstraction.invariants).map(|(_, it)| it);
    let sentences = stated.chain([goal]).flat_map(split).collect_vec();
    Sorts::of(&abstraction.domain, &parameters, &sentences)
}

fn all_of(abstraction: &Abstraction, literals: &[Literal]) -> Formula {
    Formula::and(literals.iter().map(|&Literal { feature, value }| {
        let predicate = abstraction.definitions[feature.index()];
        let positive = match abstraction.qnp.is_numeric(feature) {
            true => less(Quantity::Constant(0), Quantity::Named(predicate)),
            false => Formula::Atom(Atom { predicate, terms: Vec::new() }),
        };
        if value { positive } else { !positive }
    }))
}

/// Its conjuncts, also those right below a `forall`.
fn split(formula: &Formula) -> Vec<Formula> {
    if let Formula::Not(inner) = formula
        && let Formula::Exists(variables, body) = &**inner
        && let Formula::Or(cases) = &**body
    {
        return cases.iter().map(|it| !Formula::exists(variables.clone(), it.clone())).collect();
    }
    match formula {
        Formula::And(parts) => parts.iter().flat_map(split).collect(),
        other => vec![other.clone()],
    }
}

pub(super) fn less(left: Quantity, right: Quantity) -> Formula {
    Formula::compare(Comparison::Less, left, right)
}

/// The variables of clauses are numbered from here, beyond those of any definition that they quote.
const FIRST_VARIABLE: u32 = 1 << 30;

/// Hands out variables.
pub(super) struct Variables(u32);

impl Variables {
    pub fn new() -> Variables {
        Variables(FIRST_VARIABLE)
    }

    /// Beyond those of a schema, and short of those of a clause.
    pub fn for_updates() -> Variables {
        Variables(FIRST_VARIABLE / 2)
    }

    pub fn fresh(&mut self, ty: &Type) -> Variable {
        self.0 += 1;
        Variable { id: VariableId(self.0), ty: ty.clone() }
    }
}

/// An atom over variables of no type. A problem may hold atoms that are ill typed.
pub(super) fn general_atom(domain: &Domain, predicate: PredicateId) -> (Vec<Variable>, Atom) {
    let positions = 0..domain.predicate(predicate).parameters.len();
    let variable = |at| Variable { id: VariableId::new(at), ty: Type::object() };
    let variables = positions.map(variable).collect_vec();
    let terms = variables.iter().map(Variable::term).collect();
    (variables, Atom { predicate, terms })
}

/// Of closed formulas, in the interpreter's state.
pub(super) fn values(
    mut interpreter: Interpreter,
    instance: &Instance,
    formulas: &[&Formula],
) -> Result<Vec<bool>, Stop> {
    interpreter.enter(instance);
    let value = |formula: &&Formula| {
        let query = interpreter.query(&[], &[], formula);
        interpreter.holds(&query, &[])
    };
    formulas.iter().map(value).collect()
}
