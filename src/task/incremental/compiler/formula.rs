//! Compiles formulas to rules. What is no conjunction of literals becomes a view of its own, and equal
//! views are one, so a subformula is kept up to date once, and never if it cannot change.

use std::rc::Rc;

use itertools::Itertools;

use super::Compiler;
use crate::pddl::{Atom, Definition, Formula, PredicateId, Term, Variable, VariableId};
use crate::task::incremental::Fallible;
use crate::task::incremental::network::{RelationId, Source};
use crate::task::incremental::rule::{Arg, Body, Literal, Rule, Test, Var, args_of};

/// A larger definition always gets a relation, since unfolding can grow exponentially.
const MOST_UNFOLDED: usize = 500;

/// The rules into which a conjunction of disjunctions is multiplied out. More rules cost a little in
/// every step, while a disjunction over several variables may be a very large relation.
pub(super) const MOST_CASES: usize = 16;

/// What the variables in reach stand for.
pub(super) type Scope = Rc<Vec<(VariableId, Arg)>>;

/// A conjunct that is no plain literal.
struct Compound<'f> {
    formula: &'f Formula,
    scope: Scope,
    positive: bool,
}

impl<'a> Compiler<'_, 'a> {
    pub(super) fn fresh_var(&mut self, ty: RelationId) -> Var {
        self.var_types.push(ty);
        Var::new(self.var_types.len() - 1)
    }

    pub(super) fn declare(&mut self, scope: &Scope, variables: &[Variable]) -> (Scope, Vec<Var>) {
        let (mut scope, mut vars) = (Vec::clone(scope), Vec::new());
        for variable in variables {
            let ty = self.type_relation(&variable.ty);
            vars.push(self.fresh_var(ty));
            scope.push((variable.id, Arg::Var(vars[vars.len() - 1])));
        }
        (Rc::new(scope), vars)
    }

    pub(super) fn type_of(&self, var: Var) -> Literal {
        Literal::of(self.var_types[var.index()], &[Arg::Var(var)])
    }

    pub(super) fn arg(&self, term: Term, scope: &Scope) -> Arg {
        match term {
            Term::Object(object) => Arg::Object(object),
            Term::Parameter(index) => Arg::Object(self.catalog.binding[index as usize]),
            Term::Variable(id) => {
                scope
                    .iter()
                    .rfind(|(own, _)| *own == id)
                    .expect("the reader binds every variable")
                    .1
            }
        }
    }

    fn args(&self, terms: &[Term], scope: &Scope) -> Vec<Arg> {
        terms.iter().map(|&term| self.arg(term, scope)).collect()
    }

    pub(super) fn vars_for(&self, ids: Vec<VariableId>, scope: &Scope) -> Vec<Var> {
        let vars = ids.into_iter().filter_map(|id| self.arg(Term::Variable(id), scope).var());
        vars.sorted().dedup().collect()
    }

    /// The atoms of a predicate, or the value of a named term.
    pub fn relation_of(&mut self, id: PredicateId) -> Fallible<RelationId> {
        if let Some(known) = self.catalog.predicates[id.index()] {
            return Ok(known);
        }
        let (domain, predicate) = (self.catalog.domain, self.catalog.domain.predicate(id));
        let relation = match (&predicate.definition, domain.strata.recursive_group(id)) {
            (Definition::Quantity(quantity), _) => self.closed_quantity(quantity)?,
            (_, None) => {
                let rules = self.rules_of(id)?;
                self.view(predicate.parameters.len(), &rules)?
            }
            (_, Some(members)) => {
                let group = self.open_group();
                for &member in members {
                    let types = domain.predicate(member).parameters.iter();
                    let columns = types.map(|ty| {
                        self.network.object_set(self.network.problem.objects_of(domain, ty))
                    });
                    self.catalog.predicates[member.index()] =
                        Some(self.network.add_node(Source::Open(group), columns.collect()));
                }
                for &member in members {
                    let (relation, rules) = (self.relation_of(member)?, self.rules_of(member)?);
                    self.add_member(group, relation, &rules);
                }
                self.close_group()?;
                return self.relation_of(id);
            }
        };
        Ok(*self.catalog.predicates[id.index()].insert(relation))
    }

    fn rules_of(&mut self, id: PredicateId) -> Fallible<Vec<Rule>> {
        let predicate = self.catalog.domain.predicate(id);
        let Definition::Derived(body) = &predicate.definition else { return Ok(Vec::new()) };
        let (scope, head) = self.declare(&Scope::default(), &predicate.variables());
        self.compile(&head, body, &scope, &[])
    }

    /// Rules for the values of `head` that satisfy the formula. They are right wherever the `guards`
    /// hold: literals that are known to be true wherever the result is used.
    pub(super) fn compile(
        &mut self,
        head: &[Var],
        formula: &Formula,
        scope: &Scope,
        guards: &[Literal],
    ) -> Fallible<Vec<Rule>> {
        let cases = self.cases(formula, scope, guards)?;
        let rules = self.factored(head, cases, guards)?;
        self.guarded(head, rules, guards)
    }

    /// The formula as a disjunction of conjunctions, whose new variables are existential.
    pub(super) fn cases(
        &mut self,
        formula: &Formula,
        scope: &Scope,
        guards: &[Literal],
    ) -> Fallible<Vec<Body>> {
        match formula {
            Formula::Or(parts) => {
                parts.iter().map(|part| self.cases(part, scope, guards)).flatten_ok().collect()
            }
            Formula::Exists(variables, body) => {
                let (scope, vars) = self.declare(scope, variables);
                let mut cases = self.cases(body, &scope, guards)?;
                cases
                    .iter_mut()
                    .for_each(|case| case.extend(vars.iter().map(|&var| self.type_of(var))));
                Ok(cases)
            }
            _ => self.conjunction(formula, scope, guards),
        }
    }

    fn conjunction(
        &mut self,
        formula: &Formula,
        scope: &Scope,
        guards: &[Literal],
    ) -> Fallible<Vec<Body>> {
        self.network.spend(20)?;
        let (mut common, mut compounds) = (Body::new(), Vec::new());
        self.split(formula, scope, &mut common, &mut compounds)?;
        // Each conjunct is guarded by those before it, and a comparison needs that most.
        compounds.sort_by_key(|it| (is_comparison(it.formula), !it.positive));
        let mut cases = vec![Body::new()];
        for Compound { formula, scope, positive } in compounds {
            let tables = self.tables_read(formula, &scope);
            let (guards, free) = (
                [guards, &common, &tables].concat(),
                self.vars_for(formula.free_variables(), &scope),
            );
            if is_comparison(formula) {
                let relation = self.comparison(formula, &free, &scope, &guards)?;
                common.push(Literal::of(relation, &args_of(&free)).signed(positive));
                continue;
            }
            let mut inner = self.cases(formula, &scope, &guards)?;
            if positive && inner.len() == 1 {
                common.append(&mut inner[0]);
            } else if positive && free.len() > 1 && cases.len() * inner.len() <= MOST_CASES {
                cases = product(&cases, &inner);
            } else {
                let mut rules = self.factored(&free, inner, &guards)?;
                if !positive {
                    common.extend(self.take_extremes(&free, &mut rules, &guards));
                }
                common.push(self.literal_for(&free, rules, &guards)?.signed(positive));
            }
        }
        Ok(product(&[common], &cases))
    }

    /// A comparison holds only where the functions that it reads have values. For those of several arguments that
    /// are often few tuples.
    fn tables_read(&self, formula: &Formula, scope: &Scope) -> Body {
        let mut fluents = Vec::new();
        if let Formula::Numeric(_, sides) = formula {
            sides.iter().for_each(|side| side.collect_fluents(&mut fluents));
        }
        let has_value = |it: &Atom| {
            Literal::of(self.catalog.relation_of(it.predicate), &self.args(&it.terms, scope))
        };
        fluents.into_iter().filter(|it| it.terms.len() > 1).map(has_value).collect()
    }

    /// A definition of two or more arguments is written out, where the rest of the rule narrows it.
    fn unfolded(&self, id: PredicateId) -> Option<&'a Formula> {
        let (predicate, strata) = (self.catalog.domain.predicate(id), &self.catalog.domain.strata);
        let Definition::Derived(body) = &predicate.definition else { return None };
        let is_small = !predicate.is_tabled && strata.unfolded_size(id) <= MOST_UNFOLDED;
        (is_small && predicate.parameters.len() > 1 && strata.recursive_group(id).is_none())
            .then_some(body)
    }

    fn split<'f>(
        &mut self,
        formula: &'f Formula,
        scope: &Scope,
        literals: &mut Body,
        compounds: &mut Vec<Compound<'f>>,
    ) -> Fallible<()>
    where
        'a: 'f,
    {
        for part in formula.conjuncts() {
            let (formula, positive) =
                if let Formula::Not(inner) = part { (&**inner, false) } else { (part, true) };
            let (test, terms) = match formula {
                Formula::Atom(Atom { predicate, terms }) => match self.unfolded(*predicate) {
                    None => (Some(Test::In(self.relation_of(*predicate)?)), &terms[..]),
                    Some(body) if positive => {
                        let args = self.args(terms, scope);
                        for (&arg, ty) in
                            args.iter().zip(&self.catalog.domain.predicate(*predicate).parameters)
                        {
                            literals.push(Literal::of(self.type_relation(ty), &[arg]));
                        }
                        let scope = Rc::new((0..).map(VariableId).zip(args).collect());
                        self.split(body, &scope, literals, compounds)?;
                        continue;
                    }
                    Some(_) => (None, &[][..]),
                },
                Formula::Closure(Atom { predicate, terms }) if positive => {
                    (Some(Test::Closure(self.relation_of(*predicate)?)), &terms[..])
                }
                Formula::InGoal(Atom { predicate, terms }) => {
                    (Some(Test::In(self.catalog.goal_atoms[predicate.index()])), &terms[..])
                }
                Formula::Equal(a, b) => (Some(Test::Equal), &[*a, *b][..]),
                Formula::Precedes(a, b) => (Some(Test::Precedes), &[*a, *b][..]),
                Formula::HasType(term, ty) => {
                    (Some(Test::In(self.type_relation(ty))), &[*term][..])
                }
                _ => (None, &[][..]),
            };
            let Some(test) = test else {
                compounds.push(Compound { formula, scope: scope.clone(), positive });
                continue;
            };
            let literal = Literal::new(test, &self.args(terms, scope)).signed(positive);
            if test == Test::Precedes {
                for var in literal.vars() {
                    let ordered = self.node(self.var_types[var.index()]).columns[0].clone();
                    self.network.distinguish(&ordered);
                }
            }
            literals.push(literal);
        }
        Ok(())
    }

    /// A literal that holds of `head` where one of the factored rules gives it.
    pub(super) fn literal_for(
        &mut self,
        head: &[Var],
        rules: Vec<Rule>,
        guards: &[Literal],
    ) -> Fallible<Literal> {
        let args = args_of(head);
        if let [rule] = &rules[..]
            && let [only] = &rule.body[..]
            && rule.head == args
            && rule.hidden().is_empty()
        {
            return Ok(only.clone());
        }
        let rules = self.guarded(head, rules, guards)?;
        Ok(Literal::of(self.view(head.len(), &rules)?, &args))
    }
}

fn is_comparison(formula: &Formula) -> bool {
    matches!(formula, Formula::Compare(..) | Formula::Numeric(..))
}

/// The conjunction of two disjunctions.
pub(super) fn product(left: &[Body], right: &[Body]) -> Vec<Body> {
    left.iter().cartesian_product(right).map(|(a, b)| [&a[..], b].concat()).collect()
}
