//! Small random domains and states, and what formulas and actions mean in them, straight from the definitions.

use std::collections::BTreeSet;

use itertools::Itertools;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::limits::Limits;
use crate::pddl::read::{parse_domain, parse_problem};
use crate::pddl::{
    Atom, Domain, Formula, GroundAtom, ObjectId, Problem, Schema, Term, Variable, VariableId,
};
use crate::syntax::{Diagnostics, Source};

const PREDICATES: [(&str, usize); 6] = [("z", 0), ("p", 1), ("q", 1), ("u", 1), ("r", 2), ("s", 2)];

#[derive(Clone, Copy, PartialEq)]
pub enum Language {
    /// With types, a constant, and any condition.
    Adl,
    /// All that regression says exactly in a query: conditions are literals, and a universal effect's atom has
    /// its variable.
    Conjunctive,
}

struct Generator<'a> {
    language: Language,
    random: &'a mut ChaCha8Rng,
    terms: Vec<String>,
}

impl Generator<'_> {
    fn term(&mut self) -> String {
        self.terms.choose(self.random).unwrap().clone()
    }

    fn atom(&mut self) -> String {
        let (name, arity) = *PREDICATES.choose(self.random).unwrap();
        format!("({name} {})", (0..arity).map(|_| self.term()).join(" "))
    }

    fn signed(&mut self, formula: String) -> String {
        if self.random.random_bool(0.4) { format!("(not {formula})") } else { formula }
    }

    fn declare(&mut self) -> String {
        let name = format!("?v{}", self.terms.len());
        self.terms.push(name.clone());
        match self.language {
            Language::Adl => name + [" - object", " - a", " - b"].choose(self.random).unwrap(),
            Language::Conjunctive => name,
        }
    }

    fn condition(&mut self, depth: usize) -> String {
        let kinds = if self.language == Language::Adl && depth > 0 { 7 } else { 5 };
        let formula = match self.random.random_range(0..kinds) {
            0..4 => self.atom(),
            4 => format!("(= {} {})", self.term(), self.term()),
            5 => format!("(or {} {})", self.condition(depth - 1), self.condition(depth - 1)),
            _ => {
                let formula =
                    format!("(exists ({}) {})", self.declare(), self.condition(depth - 1));
                self.terms.pop();
                formula
            }
        };
        self.signed(formula)
    }

    fn effect(&mut self) -> String {
        let kind = self.random.random_range(0..3);
        let universal = (kind == 2).then(|| self.declare());
        let atom = match &universal {
            Some(variable) if self.language == Language::Conjunctive => {
                format!("(r {variable} {})", self.term())
            }
            _ => self.atom(),
        };
        let mut effect = self.signed(atom);
        if kind > 0 {
            effect = format!("(when {} {effect})", self.condition(2));
        }
        if let Some(variable) = universal {
            self.terms.pop();
            effect = format!("(forall ({variable}) {effect})");
        }
        effect
    }

    fn schema(&mut self, name: &str) -> String {
        self.terms = if self.language == Language::Adl { vec!["k".to_owned()] } else { Vec::new() };
        let parameters = (0..3).map(|_| self.declare()).join(" ");
        let precondition = (0..2).map(|_| self.condition(1)).join(" ");
        let effect = (0..3).map(|_| self.effect()).join(" ");
        format!(
            "(:action {name} :parameters ({parameters}) :precondition (and {precondition}) :effect (and {effect}))"
        )
    }
}

pub type State = BTreeSet<GroundAtom>;
/// The last value of a variable counts.
pub type Binding = Vec<(VariableId, ObjectId)>;

pub struct World {
    pub domain: Domain,
    pub problem: Problem,
    pub random: ChaCha8Rng,
    pub text: String,
}

impl World {
    pub fn new(seed: u64, language: Language) -> World {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let mut generator = Generator { language, random: &mut random, terms: Vec::new() };
        let declare =
            |(name, arity): (&str, usize)| format!("({name} {})", ["?x", "?y"][..arity].join(" "));
        let text = format!(
            "(define (domain d) (:requirements :adl) (:types a b) (:constants k - a) (:predicates {}) {})",
            PREDICATES.map(declare).join(" "),
            ["first", "second"].map(|name| generator.schema(name)).join(" ")
        );
        let problem = "(define (problem p) (:domain d) (:objects l - a m - b) (:init) (:goal (z)))";
        let (limits, warnings) = (&Limits::DEFAULT, &mut Diagnostics::default());
        let domain = parse_domain(&Source::new("d", &text), limits, warnings).unwrap();
        let problem = parse_problem(&Source::new("p", problem), &domain, limits, warnings).unwrap();
        World { domain, problem, random, text }
    }

    pub fn objects(&self) -> impl Iterator<Item = ObjectId> + Clone + use<> {
        (0..self.problem.size()).map(ObjectId::new)
    }

    pub fn atoms(&self) -> Vec<GroundAtom> {
        let of_predicate = |predicate| {
            let arity = self.domain.predicate(predicate).parameters.len();
            let tuples = (0..arity).map(|_| self.objects()).multi_cartesian_product();
            tuples.map(move |tuple| GroundAtom::new(predicate, tuple.into()))
        };
        self.domain.all_predicates().flat_map(of_predicate).collect()
    }

    pub fn random_state(&mut self) -> State {
        self.atoms().into_iter().filter(|_| self.random.random_bool(0.4)).collect()
    }

    /// The ways to extend the binding to these variables.
    pub fn bindings(&self, variables: &[Variable], outer: &Binding) -> Vec<Binding> {
        let values = |it: &Variable| {
            let objects = self.problem.objects_of(&self.domain, &it.ty);
            objects.map(|object| (it.id, object)).collect_vec()
        };
        let own = variables.iter().map(values).multi_cartesian_product();
        own.map(|own| [&outer[..], &own].concat()).collect()
    }

    pub fn holds(&self, formula: &Formula, state: &State, binding: &Binding) -> bool {
        match formula {
            Formula::Atom(atom) => state.contains(&ground(atom, binding)),
            Formula::Equal(a, b) => object(*a, binding) == object(*b, binding),
            Formula::Not(inner) => !self.holds(inner, state, binding),
            Formula::And(parts) => parts.iter().all(|it| self.holds(it, state, binding)),
            Formula::Or(parts) => parts.iter().any(|it| self.holds(it, state, binding)),
            Formula::Exists(variables, body) => {
                self.bindings(variables, binding).iter().any(|it| self.holds(body, state, it))
            }
            other => panic!("no random domain has {other:?}"),
        }
    }

    pub fn successor(&self, schema: &Schema, arguments: &Binding, state: &State) -> State {
        let (mut deleted, mut added) = (State::new(), State::new());
        for effect in &schema.effects {
            for binding in self.bindings(&effect.variables, arguments) {
                if self.holds(&effect.condition, state, &binding) {
                    deleted.extend(effect.deletes.iter().map(|atom| ground(atom, &binding)));
                    added.extend(effect.adds.iter().map(|atom| ground(atom, &binding)));
                }
            }
        }
        &(state - &deleted) | &added
    }
}

fn object(term: Term, binding: &Binding) -> ObjectId {
    match term {
        Term::Variable(id) => binding.iter().rfind(|(own, _)| *own == id).unwrap().1,
        Term::Object(object) => object,
        Term::Parameter(_) => panic!("no domain has parameters"),
    }
}

pub fn ground(atom: &Atom, binding: &Binding) -> GroundAtom {
    let arguments = atom.terms.iter().map(|&term| object(term, binding)).collect();
    GroundAtom::new(atom.predicate, arguments)
}
