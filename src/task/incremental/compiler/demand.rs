//! Compiles a demand on the features to queries for the arguments of the actions that may meet it.

use itertools::Itertools;

use super::Compiler;
use super::formula::product;
use super::regress::{MOST_PRODUCTS, Regression};
use super::schema::Operation;
use crate::pddl::ObjectId;
use crate::task::incremental::rule::{
    Arg, Body, Literal, Rule, Test, Var, args_of, linked, vars_of,
};
use crate::task::incremental::{Demand, Fallible};

/// A literal is stored with another only if a change of it touches at most so many rows of that.
const MOST_FUSED_ROWS: usize = 16;

impl Compiler<'_, '_> {
    /// Rules whose heads include the arguments of every applicable action that meets the demand.
    pub fn regressed(&mut self, operation: &Operation, demand: &Demand) -> Fallible<Vec<Rule>> {
        let features: Vec<_> = demand.iter().map(|&(id, _)| self.relation_of(id)).try_collect()?;
        let mut regression = Regression::new(self, operation);
        let mut needs = Vec::new();
        let (kept, moved): (Vec<_>, Vec<_>) =
            features.iter().zip(demand).partition(|(_, (_, ordering))| ordering.is_eq());
        for (&relation, &(id, _)) in kept {
            regression.hold_still(relation, self.catalog.is_number(id));
        }
        for (&relation, &(id, ordering)) in moved {
            let is_number = self.catalog.is_number(id);
            needs.push(regression.of_feature(relation, is_number, ordering.is_gt()));
            if needs.last().is_some_and(Vec::is_empty) {
                return Ok(Vec::new());
            }
        }
        needs.sort_by_key(Vec::len);
        let parameters = args_of(&(0..operation.ranges.len()).map(Var::new).collect_vec());
        let first_own = Var::new(regression.variables());
        let applicable = operation.precondition.iter().map(|rule| {
            let Rule { head, body } =
                rule.renamed(|var| Arg::Var(Var::new(first_own.index() + var.index())));
            let same =
                head.iter().zip(&parameters).map(|(&a, &b)| Literal::new(Test::Equal, &[a, b]));
            body.into_iter().chain(same).collect()
        });
        let mut bodies: Vec<Body> = applicable.collect();
        let rule =
            |body: &Body| self.simplified(Rule { head: parameters.clone(), body: body.clone() });
        // With one need there is nothing to weigh, and each case is simplified just once.
        if let [need] = &needs[..] {
            bodies = product(&bodies, need);
            needs.clear();
        }
        for (at, mut need) in needs.into_iter().enumerate() {
            need.retain(|case| {
                product(&bodies, std::slice::from_ref(case)).iter().any(|it| rule(it).is_some())
            });
            if at == 0 || bodies.len() * need.len() <= MOST_PRODUCTS.max(bodies.len()) {
                bodies = product(&bodies, &need);
                bodies.retain(|body| rule(body).is_some());
            }
        }
        Ok(bodies
            .iter()
            .filter_map(rule)
            .map(|rule| without_costly_tests(rule, first_own).numbered())
            .unique()
            .collect())
    }

    /// The same rule, with a type for each variable that cannot stand for all the objects of some column. So where
    /// `at` holds of one man and a thousand nuts, fusing stores the man's place apart.
    pub fn narrowed(&mut self, rule: &Rule) -> Rule {
        let mut body = rule.body.clone();
        for var in vars_of(&rule.body) {
            let range = self.range(var, &rule.body);
            if self.columns_of(var, &rule.body).any(|column| !column.is_subset(&range)) {
                let ty = self.network.add_type(range.ones().map(ObjectId::new));
                body.push(Literal::of(ty, &[Arg::Var(var)]));
            }
        }
        Rule { head: rule.head.clone(), body }
    }

    /// The same rule, in which each widest literal is stored together with those that filter it. So a
    /// query that has had to search for, say, the one block that is both clear and above x, has it at hand.
    pub fn fused(&mut self, rule: &Rule) -> Fallible<Rule> {
        let (mut body, mut absorbed) = (Body::new(), vec![false; rule.body.len()]);
        let widest_first =
            rule.body.iter().enumerate().sorted_by_key(|(_, it)| usize::MAX - it.vars().count());
        for (at, cover) in widest_first {
            let Some(relation) = cover.binder().filter(|_| !absorbed[at]) else { continue };
            let (head, mut parts) = (args_of(&vars_of([cover])), Body::new());
            for (other, literal) in rule.body.iter().enumerate() {
                let is_covered =
                    literal.vars().count() > 0 && literal.vars().all(|var| cover.has(var));
                if is_covered && !matches!(literal.test, Test::Nearer(..)) {
                    let is_known = |arg: &Arg| arg.var().is_none_or(|var| literal.has(var));
                    let (positions, rows) = (
                        cover.args.iter().positions(is_known).collect_vec(),
                        self.network.relation_mut(relation),
                    );
                    let index = (positions.len() < rows.arity).then(|| rows.index(&positions));
                    if index.is_none_or(|index| rows.largest_bucket(index) <= MOST_FUSED_ROWS) {
                        parts.push(literal.clone());
                        absorbed[other] = true;
                    }
                }
            }
            if parts.len() > 1 {
                body.push(Literal::of(
                    self.view(head.len(), &[Rule { head: head.clone(), body: parts }])?,
                    &head,
                ));
            } else {
                absorbed[at] = false;
            }
        }
        body.extend(
            rule.body
                .iter()
                .zip(absorbed)
                .filter(|(_, is_absorbed)| !is_absorbed)
                .map(|it| it.0.clone()),
        );
        Ok(Rule { head: rule.head.clone(), body })
    }
}

/// Of what the demand added to the precondition, leaves out what would take a search through all objects,
/// or through a relation that has no link to the parameters. A lone literal of that kind stays, since it
/// asks only for any row. The variables from `first_own` on are the precondition's, which stays whole.
fn without_costly_tests(mut rule: Rule, first_own: Var) -> Rule {
    let parameters = rule.head.iter().filter_map(|arg| arg.var()).collect_vec();
    let is_essential = |var: Var| var >= first_own || parameters.contains(&var);
    let bound = vars_of(rule.body.iter().filter(|it| it.binder().is_some()));
    rule.body.retain(|it| it.vars().all(|var| is_essential(var) || bound.contains(&var)));
    let essential = vars_of(&rule.body).into_iter().filter(|&var| is_essential(var)).collect_vec();
    let near = linked(&essential, &rule.body.iter().collect_vec());
    let mut met = Vec::new();
    rule.body.retain(|it| {
        let is_lone = it.binder().is_some() && it.vars().all(|var| !met.contains(&var));
        if is_lone {
            met.extend(it.vars());
        }
        is_lone || it.vars().all(|var| near.contains(&var))
    });
    rule
}
