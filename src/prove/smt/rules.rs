//! Gives each quantifier a name and a rule, so that a proof can be told as a list of instances.
//!
//! `(forall (y) (exists (z) (on z y)))` becomes the atom `all`, with the rules that `all` implies
//! `(some y)`, and that `(some y)` implies `(on (witness y) y)`. The names and the witnesses have a
//! meaning like every other symbol, under which the rules are true.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::logic::{Expr, Head, SymbolId, Var, and, forall, implies, or, terms};
use super::theory::{Kind, Theory};

/// Its variables are numbered: first the free ones of the quantified formula, then the bound ones.
pub(super) struct Rule {
    /// That of the first assertion with the quantifier.
    pub comment: String,
    pub name: SymbolId,
    pub outer: usize,
    pub own: usize,
    /// It has no quantifier and no macro, and names of quantifiers only in positive places.
    pub body: Expr,
    /// The symbols with a context in it, also below its quantifiers, each with that context.
    pub contexts: Vec<(SymbolId, Vec<Expr>)>,
    /// Over the free variables. A universal quantifier has none.
    pub witnesses: Vec<Expr>,
}

fn variables(range: std::ops::Range<usize>) -> Vec<Var> {
    range.map(Var::new).collect()
}

impl Rule {
    pub fn is_universal(&self) -> bool {
        self.witnesses.is_empty()
    }

    /// The variables that an instance gives values to, and what then holds.
    pub fn axiom(&self) -> (Vec<Var>, Expr) {
        let name = Expr::Apply(Head::Symbol(self.name), terms(&variables(0..self.outer)));
        let all = variables(0..self.outer + self.own);
        let (given, witnessed) = all.split_at(all.len() - self.witnesses.len());
        (given.to_vec(), implies(name, self.body.substituted(witnessed, &self.witnesses)))
    }
}

pub(super) struct Rules {
    pub by_name: FxHashMap<SymbolId, Rule>,
    /// How many of the assertions are facts. The others are axioms.
    pub facts: usize,
    /// The facts, the axioms, and then the definitions of the tests inside terms.
    pub assertions: Vec<(String, Expr)>,
    /// Some object, of which nothing is known.
    pub anything: Expr,
}

struct Flattener<'a> {
    theory: &'a mut Theory,
    rules: FxHashMap<SymbolId, Rule>,
    /// By macro and sign.
    macros: FxHashMap<(SymbolId, bool), Expr>,
    tests: Vec<Expr>,
    comment: String,
}

impl Rules {
    pub fn new(theory: &mut Theory, facts: &[(String, Expr)]) -> Rules {
        let assertions = [facts, &theory.axioms].concat();
        let any = theory.fresh(1);
        let anything = theory.define("anything", Kind::Witness(0), &any, vec![and([])]).body;
        let (rules, macros, tests, comment) = Default::default();
        let mut flattener = Flattener { theory, rules, macros, tests, comment };
        let mut flat =
            assertions.iter().map(|(comment, it)| flattener.assertion(comment, it)).collect_vec();
        while let Some(test) = flattener.tests.get(flat.len() - assertions.len()).cloned() {
            flat.push(flattener.assertion("The name of a test in a term means the test.", &test));
        }
        Rules { by_name: flattener.rules, facts: facts.len(), assertions: flat, anything }
    }
}

impl Flattener<'_> {
    fn assertion(&mut self, comment: &str, formula: &Expr) -> (String, Expr) {
        comment.clone_into(&mut self.comment);
        (self.comment.clone(), self.formula(formula, true))
    }

    fn formula(&mut self, formula: &Expr, sign: bool) -> Expr {
        match formula {
            Expr::Apply(Head::Not, inner) => self.formula(&inner[0], !sign),
            Expr::Apply(head @ (Head::And | Head::Or), parts) => {
                let parts = parts.iter().map(|part| self.formula(part, sign));
                if (*head == Head::And) == sign { and(parts) } else { or(parts) }
            }
            Expr::Exists(..) => self.quantifier(formula, sign),
            Expr::Apply(Head::Symbol(id), arguments) => match self.theory.symbols[id.index()]
                .macro_body()
            {
                Some(body) => {
                    if !self.macros.contains_key(&(*id, sign)) {
                        let flat = self.formula(&body.clone(), sign);
                        self.macros.insert((*id, sign), flat);
                    }
                    self.macros[&(*id, sign)].substituted(&variables(0..arguments.len()), arguments)
                }
                None => signed(formula.clone(), sign),
            },
            atom => signed(self.term(atom), sign),
        }
    }

    /// A test counts with either sign, so it gets a name that is defined both ways.
    fn term(&mut self, term: &Expr) -> Expr {
        match term {
            Expr::Apply(Head::If, parts) => {
                let name =
                    self.theory.define("test", Kind::Opaque, &[], vec![parts[0].clone()]).body;
                let both = [(&name, &parts[0]), (&parts[0], &name)]
                    .map(|(a, b)| implies(a.clone(), b.clone()));
                let definition =
                    forall(&name.free_variables(), and(both)).renumbered(&mut Vec::new());
                self.tests.extend((!self.tests.contains(&definition)).then_some(definition));
                Expr::Apply(Head::If, vec![name, self.term(&parts[1]), self.term(&parts[2])])
            }
            Expr::Apply(head, parts) => {
                Expr::Apply(*head, parts.iter().map(|it| self.term(it)).collect())
            }
            other => other.clone(),
        }
    }

    fn quantifier(&mut self, formula: &Expr, sign: bool) -> Expr {
        let (stem, meant) = (if sign { "some" } else { "all" }, signed(formula.clone(), sign));
        let atom = self.theory.define(stem, Kind::Quantifier, &[], vec![meant]).body;
        let mut order = formula.free_variables();
        let outer = order.len();
        let (&Expr::Apply(Head::Symbol(name), _), Expr::Exists(own, body)) =
            (&atom, formula.renumbered(&mut order))
        else {
            unreachable!("a quantifier is named by a symbol")
        };
        if !self.rules.contains_key(&name) {
            let witness = |at| {
                self.theory.define("witness", Kind::Witness(at), &own, vec![(*body).clone()]).body
            };
            let witnesses = (0..if sign { own.len() } else { 0 }).map(witness).collect();
            let (comment, body) = (self.comment.clone(), self.formula(&body, sign));
            let contexts = self.contexts(&body);
            self.rules.insert(
                name,
                Rule { comment, name, outer, own: own.len(), body, contexts, witnesses },
            );
        }
        atom
    }

    fn contexts(&self, body: &Expr) -> Vec<(SymbolId, Vec<Expr>)> {
        let mut found = Vec::new();
        body.walk(&mut |part| {
            let Expr::Apply(Head::Symbol(id), arguments) = part else { return };
            let Some(rule) = self.rules.get(id) else {
                let context = &arguments[..self.theory.symbols[id.index()].context()];
                return found.extend((!context.is_empty()).then(|| (*id, context.to_vec())));
            };
            for (symbol, context) in &rule.contexts {
                let outside = context.iter().map(|it| match it {
                    Expr::Variable(variable) => arguments.get(variable.index()).cloned(),
                    constant => Some(constant.clone()),
                });
                found.extend(outside.collect::<Option<_>>().map(|it| (*symbol, it)));
            }
        });
        found.into_iter().unique().collect()
    }
}

fn signed(formula: Expr, sign: bool) -> Expr {
    if sign { formula } else { !formula }
}
