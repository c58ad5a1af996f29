//! Action schemas as rules.

use fixedbitset::FixedBitSet;
use itertools::Itertools;
use smallvec::SmallVec;

use super::Compiler;
use super::formula::{Scope, product};
use super::quantity::Context;
use crate::pddl::{
    Expression, GroundAtom, Number, ObjectId, PredicateId, SchemaId, Tuple, Update, UpdateKind,
};
use crate::task::incremental::Fallible;
use crate::task::incremental::network::{
    Assignment, ExactTerm, Network, Query, Reading, RelationId, Wanted,
};
use crate::task::incremental::rule::{Body, Literal, Rule, Var, args_of, linked};
use crate::task::transition::NewValues;

/// One atom of an effect.
pub(super) struct Write {
    pub relation: RelationId,
    pub adds: bool,
    /// Its head has the parameters, and then the atom's arguments.
    pub rule: Rule,
    query: Query,
}

/// One update of a fluent.
pub(super) struct Shift {
    function: PredicateId,
    pub target: Reading,
    kind: UpdateKind,
    amount: ExactTerm,
    /// The heads of the rules are the parameters and the update's variables, of which the two terms speak.
    pub rules: Vec<Rule>,
    queries: Vec<Query>,
    pub may_lower: bool,
    pub may_raise: bool,
}

pub(crate) struct Operation {
    /// Their heads are the parameters.
    pub(super) precondition: Vec<Rule>,
    /// The same as queries.
    applicable: Vec<Query>,
    /// By parameter: holds every object with which the schema is ever applicable.
    pub(super) ranges: Vec<FixedBitSet>,
    /// The deletes come first.
    pub(super) writes: Vec<Write>,
    pub(super) shifts: Vec<Shift>,
}

impl Operation {
    pub fn has_updates(&self) -> bool {
        !self.shifts.is_empty()
    }

    /// The arguments with which the schema is applicable. Some may come twice.
    pub fn applicable(&self, network: &mut Network) -> Fallible<Vec<Tuple>> {
        let mut found = Vec::new();
        for query in &self.applicable {
            network.run(query, &[], &mut |network, registers| {
                found.push(query.head(registers));
                network.check_size(found.len()).map(|()| false)
            })?;
        }
        Ok(found)
    }

    pub fn is_applicable(&self, network: &mut Network, arguments: &[ObjectId]) -> Fallible<bool> {
        for rule in &self.precondition {
            let query = network.query(rule, &rule.head, Wanted::Existence);
            if network.run(&query, arguments, &mut |_, _| Ok(true))? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// What an applicable action does in the present state. The deletes come first.
    pub fn assignments(
        &self,
        network: &mut Network,
        arguments: &[ObjectId],
    ) -> Fallible<SmallVec<[Assignment; 8]>> {
        let mut found = SmallVec::new();
        for &Write { relation, adds, ref query, .. } in &self.writes {
            network.run(query, arguments, &mut |network, registers| {
                let tuple = query.head(registers)[arguments.len()..].into();
                found.push(Assignment { relation, tuple, amount: adds.into() });
                network.check_size(found.len()).map(|()| false)
            })?;
        }
        if self.has_updates() {
            found.extend(self.new_values(network, arguments)?);
        }
        Ok(found)
    }

    fn new_values(
        &self,
        network: &mut Network,
        arguments: &[ObjectId],
    ) -> Fallible<Vec<Assignment>> {
        let mut values = NewValues::default();
        for Shift { function, target, kind, amount, queries, .. } in &self.shifts {
            let mut bindings = Vec::new();
            for query in queries {
                network.run(query, arguments, &mut |network, registers| {
                    bindings.push(query.head(registers));
                    network.check_size(bindings.len()).map(|()| false)
                })?;
            }
            for binding in bindings.into_iter().sorted_unstable().dedup() {
                let Some(amount) = network.exact(amount, &binding)?.number() else { continue };
                let fluent = GroundAtom::new(*function, target.key_in(&binding));
                let old = network.value_in(target.relation, &fluent.arguments);
                values.note(fluent, *kind, amount, old)?;
            }
        }
        let assignment = |(fluent, value): (GroundAtom, Number)| {
            let shift = self.shifts.iter().find(|it| it.function == fluent.predicate)?;
            let amount = network.amount_of_atom(Some(value));
            Some(Assignment { relation: shift.target.relation, tuple: fluent.arguments, amount })
        };
        Ok(values.0.into_iter().filter_map(assignment).collect())
    }
}

impl Compiler<'_, '_> {
    pub fn operation(&mut self, id: SchemaId) -> Fallible<Operation> {
        let schema = &self.catalog.domain.schemas[id.index()];
        let (scope, parameters) = self.declare(&Scope::default(), &schema.parameters);
        let precondition = self.compile(&parameters, &schema.precondition, &scope, &[])?;
        let mut ranges = vec![self.network.object_set([]); parameters.len()];
        for Rule { head, body } in &precondition {
            ranges
                .iter_mut()
                .zip(head)
                .for_each(|(range, &arg)| range.union_with(&self.range_of(arg, body)));
        }
        let guards: &[Literal] = if let [only] = &precondition[..] { &only.body } else { &[] };
        let mut writes = Vec::new();
        for effect in schema.effects_to_apply() {
            let (scope, own) = self.declare(&scope, &effect.variables);
            let vars = [&parameters[..], &own].concat();
            let types = own.iter().map(|&var| self.type_of(var)).collect();
            let cases = product(&self.cases(&effect.condition, &scope, guards)?, &[types]);
            let conditions = self.factored(&vars, cases, guards)?;
            let atoms = effect
                .deletes
                .iter()
                .map(|it| (it, false))
                .chain(effect.adds.iter().map(|it| (it, true)));
            for ((atom, adds), Rule { head, body }) in atoms.cartesian_product(&conditions) {
                let terms = atom.terms.iter().map(|&term| self.arg(term, &scope));
                let args = args_of(&parameters).into_iter().chain(terms).map(|arg| {
                    vars.iter().position(|&var| Some(var) == arg.var()).map_or(arg, |at| head[at])
                });
                let rule = Rule { head: args.collect(), body: body.clone() }.numbered();
                let query =
                    self.network.query(&rule, &rule.head[..parameters.len()], Wanted::Heads);
                writes.push(Write {
                    relation: self.relation_of(atom.predicate)?,
                    adds,
                    rule,
                    query,
                });
            }
        }
        writes.sort_by_key(|it| it.adds);
        let mut shifts = Vec::new();
        for update in schema.updates() {
            if self.catalog.tracked.has(update.target.predicate) {
                shifts.push(self.shift(update, &parameters, &scope, guards)?);
            }
        }
        let precondition: Vec<Rule> = precondition
            .into_iter()
            .map(|rule| Ok(self.with_closed_part_stored(rule)?.numbered()))
            .collect::<Fallible<_>>()?;
        let applicable =
            precondition.iter().map(|rule| self.network.query(rule, &[], Wanted::Heads)).collect();
        Ok(Operation { precondition, applicable, ranges, writes, shifts })
    }

    fn shift(
        &mut self,
        update: &Update,
        parameters: &[Var],
        scope: &Scope,
        guards: &[Literal],
    ) -> Fallible<Shift> {
        let (scope, own) = self.declare(scope, &update.variables);
        let vars = [parameters, &own].concat();
        let types = own.iter().map(|&var| self.type_of(var)).collect();
        let cases = product(&self.cases(&update.condition, &scope, guards)?, &[types]);
        let rules = self.factored(&vars, cases, guards)?.iter().map(Rule::numbered).collect_vec();
        let query =
            |rule: &Rule| self.network.query(rule, &rule.head[..parameters.len()], Wanted::Heads);
        let queries = rules.iter().map(query).collect();
        let (context, function) =
            (Context { scope: &scope, vars: &vars, guards }, update.target.predicate);
        let step = match (update.kind, &update.amount) {
            (UpdateKind::Add, Expression::Number(step)) => Some(*step),
            _ => None,
        };
        Ok(Shift {
            function,
            target: self.reading(self.catalog.relation_of(function), &update.target, context),
            kind: update.kind,
            amount: self.exact(&update.amount, context)?,
            rules,
            queries,
            may_lower: step.is_none_or(|step| step < Number::ZERO),
            may_raise: step.is_none_or(|step| step > Number::ZERO),
        })
    }

    /// What has no link to the head becomes a view, so that a step need not search for its witness.
    fn with_closed_part_stored(&mut self, Rule { head, body }: Rule) -> Fallible<Rule> {
        let own = head.iter().filter_map(|arg| arg.var()).collect_vec();
        let near = linked(&own, &body.iter().collect_vec());
        let (mut body, closed): (Body, Body) =
            body.into_iter().partition(|literal| literal.vars().all(|var| near.contains(&var)));
        if closed.len() > 1 {
            let part = self.view(0, &[Rule { head: args_of(&[]), body: closed }])?;
            body.push(Literal::of(part, &[]));
        } else {
            body.extend(closed);
        }
        Ok(Rule { head, body })
    }
}
