//! Every condition of a domain as a conjunctive query, however it was written.
//!
//! As in the translation to Datalog, a part that is no literal becomes a derived predicate over its free variables.
//! Each derived predicate is a list of *cases*, of which one must hold. So
//! `(and (at ?a) (or (door ?a ?b) (door ?b ?a)))` is `(and (at ?a) (step-condition ?a ?b))`, with two cases, and a
//! `forall` is the negation of a predicate whose one case is a counterexample.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::Vocabulary;
use crate::pddl::analysis::{Inequality, Linear, Literal, Query, Relation, variable};
use crate::pddl::{
    Atom, Definition, Expression, Formula, Part, PredicateId, Schema, Substitution, Term,
    UpdateKind, Variable, VariableId,
};

/// A derived predicate with one case is written out unless it has more parts than this.
const MOST_WRITTEN_OUT: usize = 60;

/// In all its queries, variable i is parameter i.
pub(super) struct Action {
    pub precondition: Query,
    pub effects: Vec<Effect>,
    /// Those that are linear, and have no variables of their own.
    pub updates: Vec<Update>,
}

/// The fluent grows by `rise`, if the condition has a solution.
pub(super) struct Update {
    pub fluent: Atom,
    pub rise: Linear,
    pub condition: Query,
}

/// The literal is made true for each solution of the condition.
pub(super) struct Effect {
    pub literal: Literal,
    pub condition: Query,
}

#[derive(Default)]
pub(super) struct NormalForm {
    /// By schema.
    pub actions: Vec<Action>,
    /// In each case, variable i is argument i.
    cases: FxHashMap<PredicateId, Vec<Query>>,
}

/// What a formula belongs to, for the helpers that are made of it.
#[derive(Clone, Copy)]
pub(super) struct Topic<'t> {
    pub word: &'t str,
    pub phrase: &'t str,
}

struct Builder<'b> {
    vocabulary: &'b mut Vocabulary,
    normal: &'b mut NormalForm,
    topic: Topic<'b>,
    scope: FxHashMap<VariableId, Term>,
    query: Query,
}

impl NormalForm {
    pub fn new(vocabulary: &mut Vocabulary) -> NormalForm {
        let mut normal = NormalForm::default();
        for schema in vocabulary.domain.schemas.clone() {
            let action = normal.action(&schema, vocabulary);
            normal.actions.push(action);
        }
        normal
    }

    fn action(&mut self, schema: &Schema, vocabulary: &mut Vocabulary) -> Action {
        let phrase = format!("a condition of `{}`", schema.name);
        let topic = Topic { word: &schema.name, phrase: &phrase };
        let precondition = self.query(&schema.precondition, &schema.parameters, topic, vocabulary);
        let mut effects = Vec::new();
        for cause in schema.causes() {
            if vocabulary.domain.is_function(cause.atom.predicate) {
                continue;
            }
            let variables = [&schema.parameters[..], cause.variables].concat();
            let image = |id: usize| {
                variable(variables.iter().position(|it| it.id.index() == id).unwrap_or(id))
            };
            effects.push(Effect {
                literal: Literal::state(cause.atom, cause.value).substituted(image),
                condition: self.query(cause.condition, &variables, topic, vocabulary),
            });
        }
        let mut updates = Vec::new();
        for update in schema.updates().iter().filter(|it| it.variables.is_empty()) {
            let old = Linear::of(&Expression::Function(update.target.clone()));
            let rise = Linear::of(&update.amount).and_then(|amount| match update.kind {
                UpdateKind::Add => Some(amount),
                UpdateKind::Assign => amount.minus(&old?),
            });
            if let Some(rise) = rise {
                let condition =
                    self.query(&update.condition, &schema.parameters, topic, vocabulary);
                updates.push(Update { fluent: update.target.clone(), rise, condition });
            }
        }
        Action { precondition, effects, updates }
    }

    /// Its first variables are these, which are all that the formula leaves free.
    pub fn query(
        &mut self,
        formula: &Formula,
        variables: &[Variable],
        topic: Topic,
        vocabulary: &mut Vocabulary,
    ) -> Query {
        let (scope, query) = Default::default();
        let mut builder = Builder { vocabulary, normal: self, topic, scope, query };
        builder.declare(variables);
        builder.conjoin(formula);
        builder.query
    }

    /// Makes the cases of a predicate known, if it is derived.
    pub fn note(&mut self, id: PredicateId, topic: Topic, vocabulary: &mut Vocabulary) {
        let predicate = vocabulary.domain.predicate(id).clone();
        let Definition::Derived(body) = &predicate.definition else { return };
        if self.cases.contains_key(&id) {
            return;
        }
        self.cases.insert(id, Vec::new());
        let parts = if let Formula::Or(parts) = body { parts } else { std::slice::from_ref(body) };
        let variables = predicate.variables();
        let cases = parts.iter().map(|it| self.query(it, &variables, topic, vocabulary)).collect();
        self.cases.insert(id, cases);
    }

    /// For a helper whose definition has others, which are of less use.
    pub fn set_cases(&mut self, id: PredicateId, cases: Vec<Query>) {
        self.cases.insert(id, cases);
    }

    /// `None` unless the literal is of a derived predicate that a condition uses.
    pub fn cases_of(&self, literal: &Literal) -> Option<&[Query]> {
        let Relation::State(id) = literal.relation else { return None };
        self.cases.get(&id).map(Vec::as_slice)
    }

    /// Literals that share variables: those of each action, and each case with the atom that it derives.
    pub fn groups(&self, vocabulary: &Vocabulary) -> Vec<Vec<Literal>> {
        let effects = self.actions.iter().flat_map(|action| &action.effects);
        let of_effects = effects.map(|it| it.condition.with([it.literal.clone()]).literals);
        let of_cases = self.cases.iter().sorted_by_key(|it| it.0).flat_map(|(&id, cases)| {
            let arity = vocabulary.domain.predicate(id).parameters.len();
            cases.iter().map(move |case| case.with([atom(Relation::State(id), arity)]).literals)
        });
        let of_preconditions = self.actions.iter().map(|it| it.precondition.literals.clone());
        of_preconditions.chain(of_effects).chain(of_cases).collect()
    }
}

/// Over the first variables.
pub(super) fn atom(relation: Relation, arity: usize) -> Literal {
    Literal { relation, terms: (0..arity).map(variable).collect(), positive: true }
}

/// The literals of a linear comparison, or of its negation if that is one literal.
fn inequalities(formula: &Formula) -> Option<Vec<Literal>> {
    let Formula::Not(inner) = formula else {
        return Some(Inequality::all_of(formula)?.iter().map(Inequality::literal).collect());
    };
    let [only] = &Inequality::all_of(inner)?[..] else { return None };
    Some(vec![only.opposite().literal()])
}

impl Builder<'_> {
    fn declare(&mut self, variables: &[Variable]) {
        for own in variables {
            self.scope.insert(own.id, variable(self.query.types.len()));
            self.query.types.push(own.ty.clone());
        }
    }

    fn conjoin(&mut self, formula: &Formula) {
        match formula {
            Formula::And(parts) => parts.iter().for_each(|part| self.conjoin(part)),
            Formula::Exists(variables, body) => {
                self.declare(variables);
                self.conjoin(body);
            }
            // That a cost or a fluent has a value goes without saying.
            _ if self.asks_for_a_value(formula) => {}
            _ => {
                if let Some(literals) = inequalities(formula) {
                    let image = |id| self.scope[&VariableId::new(id)];
                    self.query.literals.extend(literals.iter().map(|it| it.substituted(image)));
                    return;
                }
                let literal = Literal::of(formula).unwrap_or_else(|| self.helper_for(formula));
                self.push(literal.substituted(|id| self.scope[&VariableId::new(id)]));
            }
        }
    }

    fn asks_for_a_value(&self, formula: &Formula) -> bool {
        let mut found = false;
        formula.walk(&mut |part| {
            if let Part::Predicate { id, .. } = part {
                found |= self.vocabulary.domain.is_function(id);
            }
        });
        found && !formula.reads_values()
    }

    /// A literal that means the same, over the variables of the formula.
    fn helper_for(&mut self, formula: &Formula) -> Literal {
        let (body, positive) =
            if let Formula::Not(inner) = formula { (&**inner, false) } else { (formula, true) };
        let free = body.free_variables();
        let type_of = |id: &VariableId| match self.scope[id] {
            Term::Variable(own) => self.query.types[own.index()].clone(),
            _ => unreachable!("the scope has only variables"),
        };
        let parameters = free.iter().map(type_of).collect_vec();
        let mut unused = free.len()..;
        let mut fresh = |ty| Variable { id: VariableId::new(unused.next().unwrap_or(0)), ty };
        let arguments = free.iter().enumerate().map(|(at, &id)| (id, variable(at)));
        let body = Substitution::new(arguments, &mut fresh).formula(body);
        let Topic { word, phrase } = self.topic;
        let (word, sentence) = match positive {
            true => (format!("{word}-condition"), format!("A part of {phrase}.")),
            false => (format!("{word}-obstacle"), format!("What {phrase} rules out.")),
        };
        let predicate = self.vocabulary.define(word, sentence, parameters, body);
        let terms = free.into_iter().map(Term::Variable).collect();
        Literal::state(&Atom { predicate, terms }, positive)
    }

    fn push(&mut self, literal: Literal) {
        if let Relation::State(id) = literal.relation {
            self.normal.note(id, self.topic, self.vocabulary);
            let domain = &self.vocabulary.domain;
            if let Some([case]) = self.normal.cases_of(&literal)
                && literal.positive
                && domain.strata.is_fluent(id)
                && domain.strata.recursive_group(id).is_none()
                && domain.strata.unfolded_size(id) <= MOST_WRITTEN_OUT
            {
                self.query.include(case, |at| literal.terms.get(at).copied(), &domain.types);
                return;
            }
        }
        self.query.literals.push(literal);
    }
}
