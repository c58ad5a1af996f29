//! A feature's name, its definition in the feature language, and the same in words.

use itertools::Itertools;

use super::grammar::{Concept, Definition, Mode, Relation, Role};
use super::layout::{WIDTH, comment, indented};
use crate::pddl::{Domain, PredicateId};

/// One formula in both forms.
struct Phrase {
    formula: String,
    words: String,
}

pub(super) struct Writer<'d> {
    domain: &'d Domain,
    variables: usize,
}

impl Phrase {
    fn plain(formula: String) -> Phrase {
        Phrase { words: formula.clone(), formula }
    }

    fn all(parts: Vec<Phrase>) -> Phrase {
        let formulas = parts.iter().map(|part| &part.formula).join(" ");
        let formula = if parts.len() == 1 { formulas } else { format!("(and {formulas})") };
        Phrase { formula, words: parts.iter().map(|part| &part.words).join(" and ") }
    }

    fn exists(binder: &str, body: Phrase) -> Phrase {
        Phrase {
            formula: format!("(exists ({binder}) {})", body.formula),
            words: format!("for some {binder}, {}", body.words),
        }
    }

    /// The words, in brackets unless they are a single atom.
    fn grouped(&self) -> String {
        let is_atom = self.words.starts_with('(') && self.words.matches('(').count() == 1;
        if is_atom { self.words.clone() } else { format!("[{}]", self.words) }
    }
}

impl<'d> Writer<'d> {
    pub fn new(domain: &'d Domain) -> Self {
        Writer { domain, variables: 0 }
    }

    fn predicate(&self, id: PredicateId) -> &'d str {
        &self.domain.predicate(id).name
    }

    pub fn name(&self, definition: &Definition) -> String {
        match definition {
            Definition::Atom(predicate) => format!("is-{}", self.predicate(*predicate)),
            Definition::Exists(concept) => format!("some-{}", self.label(concept)),
            Definition::Count(concept) => format!("num-{}", self.label(concept)),
            Definition::Distance { to, .. } => format!("steps-to-{}", self.label(to)),
        }
    }

    fn label(&self, concept: &Concept) -> String {
        let relation = |relation: &Relation| {
            let prefix = match relation.mode {
                Mode::True => "",
                Mode::InGoal => "goal-",
                Mode::Unmet => "unmet-",
                Mode::Met => "met-",
            };
            format!("{prefix}{}", self.predicate(relation.predicate))
        };
        match concept {
            Concept::Everything => "object".to_owned(),
            Concept::Type(id) => self.domain.types.names[id.index()].clone(),
            Concept::Constant(id) => self.domain.constants.list[id.index()].name.clone(),
            Concept::Column(own, _) if self.arity(*own) == 1 => relation(own),
            Concept::Column(own, position) => format!("{}{}", relation(own), position + 1),
            Concept::And(a, b) => format!("{}-{}", self.label(a), self.label(b)),
            Concept::Or(a, b) => format!("{}-or-{}", self.label(a), self.label(b)),
            Concept::Without(a, b) if matches!(**a, Concept::Everything) => {
                format!("not-{}", self.label(b))
            }
            Concept::Without(a, b) => format!("{}-not-{}", self.label(a), self.label(b)),
            Concept::Some(role, inner) => {
                let chain = if role.is_closure { "-chain" } else { "" };
                let of = if role.from > role.to { "-of" } else { "" };
                format!("{}{chain}{of}-{}", relation(&role.relation), self.label(inner))
            }
        }
    }

    /// The comment and the section.
    pub fn section(mut self, name: &str, definition: &Definition) -> String {
        let (keyword, Phrase { formula, words }) = match definition {
            Definition::Atom(predicate) => {
                let formula = format!("({})", self.predicate(*predicate));
                ("boolean", Phrase { words: format!("Whether {formula} holds"), formula })
            }
            Definition::Exists(concept) => {
                let object = self.variable();
                let (binder, body) = self.bind(&object, concept);
                let Phrase { formula, words } = Phrase::exists(&binder, Phrase::all(body));
                ("boolean", Phrase { formula, words: format!("Whether, {words}") })
            }
            Definition::Count(concept) => {
                let object = self.variable();
                let (binder, body) = self.bind(&object, concept);
                let Phrase { formula, words } = Phrase::all(body);
                let words = format!("The number of objects {binder} such that {words}");
                ("numeric", Phrase { formula: format!("(count ({binder}) {formula})"), words })
            }
            Definition::Distance { from, role, through, to } => {
                ("numeric", self.distance([from, through, to].map(|it| &**it), *role))
            }
        };
        let fits = keyword.len() + name.len() + formula.len() + 7 <= WIDTH;
        let gap = if fits { " " } else { "\n    " };
        let formula = indented(&formula, 4);
        format!("{}\n  (:{keyword} {name}{gap}{formula})", comment(&format!("{words}.")))
    }

    fn distance(&mut self, [from, through, to]: [&Concept; 3], role: Role) -> Phrase {
        let (here, next) = (self.variable(), self.variable());
        let mut step = vec![self.role(role, &here, &next)];
        step.extend(self.conjuncts(through, &next));
        let step = Phrase::all(step);
        let [from, to] = [from, to].map(|concept| Phrase::all(self.conjuncts(concept, &here)));
        Phrase {
            formula: format!(
                "(distance ({here}) ({next}) :from {} :step {} :to {})",
                from.formula, step.formula, to.formula
            ),
            words: format!(
                "The fewest steps from the {here} with {} to one with {}, where a step to {next} needs {}",
                from.grouped(),
                to.grouped(),
                step.words
            ),
        }
    }

    fn variable(&mut self) -> String {
        let (round, letter) = (self.variables / 26, char::from(b'a' + (self.variables % 26) as u8));
        self.variables += 1;
        if round == 0 { format!("?{letter}") } else { format!("?{letter}{round}") }
    }

    fn arity(&self, relation: Relation) -> usize {
        self.domain.predicate(relation.predicate).parameters.len()
    }

    /// The declaration of a variable that ranges over a concept, and what else must hold of it.
    fn bind(&mut self, variable: &str, concept: &Concept) -> (String, Vec<Phrase>) {
        let first = match concept {
            Concept::And(first, _) | Concept::Without(first, _) => first,
            _ => concept,
        };
        let Concept::Type(id) = first else {
            return (variable.to_owned(), self.conjuncts(concept, variable));
        };
        let binder = format!("{variable} - {}", self.domain.types.names[id.index()]);
        match concept {
            Concept::And(_, rest) => (binder, self.conjuncts(rest, variable)),
            Concept::Without(_, rest) => (binder, vec![self.negation(rest, variable)]),
            _ => (binder, Vec::new()),
        }
    }

    fn negation(&mut self, concept: &Concept, object: &str) -> Phrase {
        let inner = Phrase::all(self.conjuncts(concept, object));
        Phrase {
            formula: format!("(not {})", inner.formula),
            words: format!("not {}", inner.grouped()),
        }
    }

    fn conjuncts(&mut self, concept: &Concept, object: &str) -> Vec<Phrase> {
        vec![match concept {
            Concept::Everything => return Vec::new(),
            Concept::Type(id) => {
                let (other, ty) = (self.variable(), &self.domain.types.names[id.index()]);
                let formula = format!("(exists ({other} - {ty}) (= {other} {object}))");
                Phrase { formula, words: format!("{object} has the type {ty}") }
            }
            Concept::Constant(id) => Phrase::plain(format!(
                "(= {object} {})",
                self.domain.constants.list[id.index()].name
            )),
            Concept::Column(relation, position) => self.atom(*relation, &[(*position, object)]),
            Concept::And(a, b) => {
                return [a, b].into_iter().flat_map(|it| self.conjuncts(it, object)).collect();
            }
            Concept::Without(a, b) => {
                let mut parts = self.conjuncts(a, object);
                parts.push(self.negation(b, object));
                return parts;
            }
            Concept::Or(a, b) => {
                let [a, b] = [a, b].map(|it| Phrase::all(self.conjuncts(it, object)));
                let words = format!("either {} or {}", a.grouped(), b.grouped());
                Phrase { formula: format!("(or {} {})", a.formula, b.formula), words }
            }
            Concept::Some(role, inner) => {
                let other = self.variable();
                let (binder, mut parts) = self.bind(&other, inner);
                parts.push(self.role(*role, object, &other));
                Phrase::exists(&binder, Phrase::all(parts))
            }
        }]
    }

    fn role(&mut self, role: Role, from: &str, to: &str) -> Phrase {
        if !role.is_closure {
            return self.atom(role.relation, &[(role.from, from), (role.to, to)]);
        }
        let name = self.predicate(role.relation.predicate);
        let (first, last) = if role.from < role.to { (from, to) } else { (to, from) };
        Phrase {
            formula: format!("(closure {name} {first} {last})"),
            words: format!("a chain of `{name}` leads from {first} to {last}"),
        }
    }

    /// An atom with these arguments, and any others.
    fn atom(&mut self, relation: Relation, known: &[(usize, &str)]) -> Phrase {
        let (mut hidden, mut shown) = (Vec::new(), Vec::new());
        let mut atom = format!("({}", self.predicate(relation.predicate));
        for position in 0..self.arity(relation) {
            let argument = known.iter().find(|(own, _)| *own == position).map(|(_, name)| *name);
            let name = argument.map_or_else(|| self.variable(), str::to_owned);
            atom = format!("{atom} {name}");
            shown.push(argument.unwrap_or("_"));
            hidden.extend(argument.is_none().then_some(name));
        }
        atom.push(')');
        let shown = format!("({} {})", self.predicate(relation.predicate), shown.join(" "));
        let (formula, words) = match relation.mode {
            Mode::True => (atom, shown),
            Mode::InGoal => (format!("(in-goal {atom})"), format!("the goal has {shown}")),
            Mode::Unmet => (
                format!("(and (in-goal {atom}) (not {atom}))"),
                format!("the goal {shown} is unmet"),
            ),
            Mode::Met => {
                (format!("(and (in-goal {atom}) {atom})"), format!("the goal {shown} is met"))
            }
        };
        match hidden.join(" ").as_str() {
            "" => Phrase { formula, words },
            binder => Phrase { formula: format!("(exists ({binder}) {formula})"), words },
        }
    }
}
