//! Ground actions over numbered atoms.

use smallvec::SmallVec;

use super::atoms::{AtomId, Atoms};
use super::calculation::GroundUpdate;
use super::circuit::{Circuit, Node, Wire};
use super::compile::{Bindings, Compiler};
use crate::limits::{Budget, Stop};
use crate::pddl::{
    Atom, Domain, Formula, GroundAction, Problem, Schema, SchemaId, Tracked, Tuple, UpdateKind,
    Variable,
};

pub(super) type AtomList = SmallVec<[AtomId; 4]>;

/// A conjunction of literals, and a wire for all that is not a literal.
#[derive(Clone)]
pub(super) struct Condition {
    pub required: AtomList,
    pub forbidden: AtomList,
    /// Those of [`Node::Inequality`], or their negations.
    pub inequalities: Box<[Wire]>,
    pub rest: Wire,
}

pub(super) struct Effect {
    pub condition: Condition,
    pub deletes: AtomList,
    pub adds: AtomList,
    pub updates: Vec<GroundUpdate>,
}

pub(super) struct Action {
    pub name: GroundAction,
    pub precondition: Condition,
    /// The first is the unconditional one.
    pub effects: Effects,
}

type Effects = SmallVec<[Effect; 1]>;

impl Effect {
    fn under(condition: Condition) -> Effect {
        Effect { condition, deletes: AtomList::new(), adds: AtomList::new(), updates: Vec::new() }
    }
}

impl Condition {
    fn always() -> Condition {
        Condition {
            required: AtomList::new(),
            forbidden: AtomList::new(),
            inequalities: Box::default(),
            rest: Wire::TRUE,
        }
    }

    /// `None` if the wires cannot all be true.
    pub fn of(circuit: &mut Circuit, mut wires: Vec<Wire>) -> Option<Condition> {
        let (mut condition, mut inequalities, mut rest) =
            (Condition::always(), Vec::new(), Vec::new());
        // Gates share inputs, so unfolding them all could take exponential time.
        let mut fuel = 10_000;
        while let Some(wire) = wires.pop() {
            match (&circuit.nodes[wire.node()], wire.is_negated()) {
                (Node::Atom(atom), false) => condition.required.push(*atom),
                (Node::Atom(atom), true) => condition.forbidden.push(*atom),
                (Node::Inequality(_), _) => inequalities.push(wire),
                (Node::And(inputs), false) if fuel > 0 => {
                    fuel -= 1;
                    wires.extend(inputs.iter());
                }
                _ => rest.push(wire),
            }
        }
        condition.inequalities = inequalities.into();
        condition.rest = circuit.and(rest);
        (condition.rest != Wire::FALSE).then_some(condition)
    }
}

pub(super) fn ground_actions<'a>(
    domain: &'a Domain,
    problem: &Problem,
    atoms: &Atoms,
    compiler: &mut Compiler<'a>,
    budget: &Budget,
) -> Result<Vec<Action>, Stop> {
    let limit = budget.limits.ground_actions;
    let (mut found, mut count) = (Vec::new(), 0);
    for schema in &domain.schemas {
        let candidates =
            compiler.candidates(&schema.parameters, &schema.precondition, &Bindings::default());
        let mut candidates = candidates.map_err(|stop| super::blame_actions(stop, budget))?;
        count += candidates.len();
        if count > limit {
            return Err(Stop::ground_actions(limit));
        }
        candidates.sort_unstable();
        found.push(candidates);
    }
    let (mut actions, tracked) = (Vec::with_capacity(count), Tracked::of(domain, problem));
    for (index, (schema, candidates)) in domain.schemas.iter().zip(found).enumerate() {
        // The search for candidates has settled the conjuncts that no action changes.
        let conjuncts = schema.precondition.conjuncts().iter();
        let fluent: Vec<&Formula> =
            conjuncts.filter(|part| domain.strata.varies_by_state(part)).collect();
        let mut bindings = Bindings::default();
        for arguments in candidates {
            budget.check()?;
            bindings.set(&schema.parameters, &arguments);
            let wires = fluent
                .iter()
                .map(|part| compiler.formula(part, &mut bindings))
                .collect::<Result<_, _>>()?;
            if let Some(precondition) = Condition::of(&mut compiler.circuit, wires) {
                let effects = ground_effects(schema, atoms, &tracked, compiler, &mut bindings)?;
                actions.push(Action {
                    name: GroundAction { schema: SchemaId::new(index), arguments },
                    precondition,
                    effects,
                });
            }
        }
    }
    Ok(actions)
}

fn ground_effects<'a>(
    schema: &'a Schema,
    atoms: &Atoms,
    tracked: &Tracked,
    compiler: &mut Compiler<'a>,
    bindings: &mut Bindings,
) -> Result<Effects, Stop> {
    let mut effects = SmallVec::from_buf([Effect::under(Condition::always())]);
    for effect in schema.effects_to_apply() {
        for (tuple, wire) in instances(&effect.variables, &effect.condition, compiler, bindings)? {
            bindings.set(&effect.variables, &tuple);
            let Some(target) = effect_under(wire, &mut effects, compiler) else { continue };
            // An atom that is not listed is never true, so deleting it does nothing.
            let find = |atom: &Atom| {
                atoms.find(atom.predicate, &compiler.ground(atom, bindings).arguments)
            };
            target.deletes.extend(effect.deletes.iter().filter_map(find));
            target.adds.extend(effect.adds.iter().filter_map(find));
        }
    }
    for update in schema.updates().iter().filter(|it| tracked.has(it.target.predicate)) {
        for (tuple, wire) in instances(&update.variables, &update.condition, compiler, bindings)? {
            bindings.set(&update.variables, &tuple);
            // Where a fluent that never has a value is added to, the precondition fails.
            let ground = compiler.ground(&update.target, bindings);
            let Some(fluent) = atoms.find_fluent(&ground) else { continue };
            let amount = compiler.calculation(&update.amount, bindings)?;
            let Some(target) = effect_under(wire, &mut effects, compiler) else { continue };
            if update.kind == UpdateKind::Assign {
                target.adds.push(atoms.fluents[fluent.index()]);
            }
            target.updates.push(GroundUpdate { fluent, kind: update.kind, amount });
        }
    }
    Ok(effects)
}

fn instances<'a>(
    variables: &[Variable],
    condition: &'a Formula,
    compiler: &mut Compiler<'a>,
    bindings: &mut Bindings,
) -> Result<Vec<(Tuple, Wire)>, Stop> {
    if variables.is_empty() && *condition == Formula::TRUE {
        Ok(vec![(Tuple::new(), Wire::TRUE)])
    } else {
        compiler.instances(variables, condition, bindings)
    }
}

/// The effect to which to add what happens where the wire is true. `None` if it never is.
fn effect_under<'e>(
    wire: Wire,
    effects: &'e mut Effects,
    compiler: &mut Compiler,
) -> Option<&'e mut Effect> {
    if wire == Wire::TRUE {
        return effects.first_mut();
    }
    effects.push(Effect::under(Condition::of(&mut compiler.circuit, vec![wire])?));
    compiler.circuit.size += 2;
    effects.last_mut()
}
