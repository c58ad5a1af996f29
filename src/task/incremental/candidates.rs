//! Finds a step that changes given features in given directions, without listing the applicable actions.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use itertools::Itertools;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::compile::product;
use super::query::{Query, Search, Wanted};
use super::regress::{MOST_PRODUCTS, Regression};
use super::rule::{Arg, Body, Literal, Rule, Test, Var, args_of, linked, vars_of};
use super::schema::Operation;
use super::{Engine, Fallible};
use crate::limits::Stop;
use crate::pddl::{GroundAction, PredicateId, SchemaId};

/// Features, each with whether it must rise or else fall.
pub(crate) type Demand = SmallVec<[(PredicateId, bool); 4]>;

/// The work that finding a candidate is expected to take. What a query takes beyond it is waste.
/// The tests' problems are tiny, and must still get past this and the like thresholds.
const FAIR_WORK: u64 = if cfg!(test) { 1 } else { 64 };

/// A literal is stored with another only if a change of it touches at most so many rows of that.
const MOST_FUSED_ROWS: usize = 16;

/// The candidates that may fail in one search before interchangeable objects are looked for, which
/// takes a pass over the whole problem.
const MOST_BLIND_TRIALS: usize = if cfg!(test) { 20 } else { 64 };

/// One way for a schema to meet a demand.
pub(super) struct Case {
    /// Its head is the schema's parameters.
    rule: Rule,
    query: RefCell<Query>,
    waste: Cell<u64>,
    /// The waste that is worth storing parts of the query, once.
    tolerance: Cell<u64>,
}

/// What to do with a candidate, judged in the state that it leads to.
pub(crate) type Judge<'j, 'a> =
    &'j mut dyn FnMut(&mut Engine<'a>, &GroundAction) -> Result<bool, Stop>;

impl<'a> Engine<'a> {
    /// Tries applicable actions of the schema, and takes the first step that the judge accepts. No action
    /// that meets the demand is passed over, unless it is the mirror image of one that was refused: the
    /// judge must go by the features alone. With `random`, each has a chance to come first.
    pub fn take_step(
        &mut self,
        schema: SchemaId,
        demand: &Demand,
        mut random: Option<&mut ChaCha8Rng>,
        judge: Judge<'_, 'a>,
    ) -> Result<Option<GroundAction>, Stop> {
        let cases = self.candidates(schema, demand).map_err(|stop| *stop)?;
        if cases.is_empty() {
            return Ok(None);
        }
        let mut order: SmallVec<[&Case; 8]> = cases.iter().collect();
        random.iter_mut().for_each(|random| order.shuffle(random));
        let mut search = Search { random, tried: Some(FxHashSet::default()) };
        self.try_cases(schema, &order, &mut search, judge).map_err(|stop| {
            self.roll_back();
            *stop
        })
    }

    fn try_cases(
        &mut self,
        schema: SchemaId,
        cases: &[&Case],
        search: &mut Search,
        judge: Judge<'_, 'a>,
    ) -> Fallible<Option<GroundAction>> {
        let (operation, mut refused, mut taken) =
            (self.operation(schema)?, FxHashSet::default(), None);
        for case in cases {
            if case.waste.get() > case.tolerance.get() {
                case.tolerance.set(u64::MAX);
                let fused = self.fused(&case.rule)?;
                case.query.replace(self.query(&fused, &[], Wanted::Heads));
                search.tried.iter_mut().for_each(FxHashSet::clear);
            }
            let (query, mut excused) = (case.query.borrow(), self.meter.spent() + FAIR_WORK);
            self.search(&query, &[], search, &mut |this, registers| {
                let (action, start) =
                    (GroundAction { schema, arguments: query.head(registers) }, this.meter.spent());
                let orbit = this.orbit(0, &action.arguments);
                if refused.contains(&orbit) {
                    return Ok(false);
                }
                this.apply(&operation, &action.arguments)?;
                if judge(this, &action)? {
                    this.commit()?;
                    taken = Some(action);
                } else {
                    this.roll_back();
                    if refused.insert(orbit) && refused.len() == MOST_BLIND_TRIALS {
                        this.find_symmetries();
                    }
                }
                excused += this.meter.spent() - start + FAIR_WORK;
                Ok(taken.is_some())
            })?;
            case.waste.set(case.waste.get() + self.meter.spent().saturating_sub(excused));
            if taken.is_some() {
                break;
            }
        }
        Ok(taken)
    }

    fn candidates(&mut self, schema: SchemaId, demand: &Demand) -> Fallible<Rc<[Case]>> {
        let key = (schema, demand.clone());
        if let Some(known) = self.demands.get(&key) {
            return Ok(known.clone());
        }
        let operation = self.operation(schema)?;
        let rules = self.regressed(&operation, demand)?;
        let cases = rules.into_iter().map(|rule| {
            let relations = rule.body.iter().filter_map(Literal::binder);
            let rows: usize = relations.map(|id| self.relation(id).len()).sum();
            let query = RefCell::new(self.query(&rule, &[], Wanted::Heads));
            Case {
                rule,
                query,
                waste: Cell::new(0),
                tolerance: Cell::new(16 * (FAIR_WORK + rows as u64)),
            }
        });
        let cases: Rc<[Case]> = cases.collect();
        self.demands.insert(key, cases.clone());
        Ok(cases)
    }

    /// Rules whose heads include the arguments of every applicable action that meets the demand.
    fn regressed(&mut self, operation: &Operation, demand: &Demand) -> Fallible<Vec<Rule>> {
        let features: Vec<_> = demand.iter().map(|&(id, _)| self.relation_of(id)).try_collect()?;
        let mut regression = Regression::new(self, operation);
        let mut needs = Vec::new();
        for (&relation, &(id, up)) in features.iter().zip(demand) {
            needs.push(regression.of_feature(relation, self.is_number(id), up));
            if needs.last().is_some_and(Vec::is_empty) {
                return Ok(Vec::new());
            }
        }
        needs.sort_by_key(Vec::len);
        let parameters = args_of(&(0..operation.ranges.len()).map(Var::new).collect_vec());
        let applicable = operation.precondition.iter().map(|rule| {
            let Rule { head, body } =
                rule.renamed(|var| Arg::Var(Var::new(regression.variables() + var.index())));
            let same =
                head.iter().zip(&parameters).map(|(&a, &b)| Literal::new(Test::Equal, &[a, b]));
            body.into_iter().chain(same).collect()
        });
        let mut bodies: Vec<Body> = applicable.collect();
        let rule =
            |body: &Body| self.simplified(Rule { head: parameters.clone(), body: body.clone() });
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
            .map(|rule| without_costly_tests(rule).numbered())
            .unique()
            .collect())
    }

    /// The same rule, in which each widest literal is stored together with those that filter it. So a
    /// query that has had to search for, say, the one block that is both clear and above x, has it at hand.
    fn fused(&mut self, rule: &Rule) -> Fallible<Rule> {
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
                        &mut self.relations[relation.index()],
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

/// Leaves out what would take a search through all objects, or through a relation that has no link to
/// the parameters. A lone literal of that kind stays, since it asks only for any row.
fn without_costly_tests(mut rule: Rule) -> Rule {
    let bound = vars_of(rule.body.iter().filter(|it| it.binder().is_some()));
    rule.body.retain(|it| it.vars().all(|var| bound.contains(&var)));
    let parameters = rule.head.iter().filter_map(|arg| arg.var()).collect_vec();
    let near = linked(&parameters, &rule.body.iter().collect_vec());
    let mut met = Vec::new();
    rule.body.retain(|it| {
        let is_lone = it.binder().is_some() && it.vars().all(|var| !met.contains(&var));
        met.extend(it.vars().filter(|_| is_lone));
        is_lone || it.vars().all(|var| near.contains(&var))
    });
    rule
}
