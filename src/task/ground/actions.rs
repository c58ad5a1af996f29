//! Ground actions over numbered atoms.

use smallvec::SmallVec;

use super::atoms::{AtomId, Atoms};
use super::circuit::{Circuit, Node, Wire};
use super::compile::{Bindings, Compiler};
use crate::limits::{Budget, Stop};
use crate::pddl::{Atom, Domain, Formula, GroundAction, Schema, SchemaId};

pub(super) type AtomList = SmallVec<[AtomId; 4]>;

/// A conjunction of literals, and a wire for all that is not a literal.
#[derive(Clone)]
pub(super) struct Condition {
    pub required: AtomList,
    pub forbidden: AtomList,
    pub rest: Wire,
}

pub(super) struct Effect {
    pub condition: Condition,
    pub deletes: AtomList,
    pub adds: AtomList,
}

pub(super) struct Action {
    pub name: GroundAction,
    pub precondition: Condition,
    /// The first is the unconditional one.
    pub effects: SmallVec<[Effect; 1]>,
}

impl Condition {
    fn always() -> Condition {
        Condition { required: AtomList::new(), forbidden: AtomList::new(), rest: Wire::TRUE }
    }

    /// `None` if the wires cannot all be true.
    pub fn of(circuit: &mut Circuit, mut wires: Vec<Wire>) -> Option<Condition> {
        let (mut condition, mut rest) = (Condition::always(), Vec::new());
        // Gates share inputs, so unfolding them all could take exponential time.
        let mut fuel = 10_000;
        while let Some(wire) = wires.pop() {
            match (&circuit.nodes[wire.node()], wire.is_negated()) {
                (Node::Atom(atom), false) => condition.required.push(*atom),
                (Node::Atom(atom), true) => condition.forbidden.push(*atom),
                (Node::And(inputs), false) if fuel > 0 => {
                    fuel -= 1;
                    wires.extend(inputs.iter());
                }
                _ => rest.push(wire),
            }
        }
        condition.rest = circuit.and(rest);
        (condition.rest != Wire::FALSE).then_some(condition)
    }
}

pub(super) fn ground_actions<'a>(
    domain: &'a Domain,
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
    let mut actions = Vec::with_capacity(count);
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
                let effects = ground_effects(schema, atoms, compiler, &mut bindings)?;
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
    compiler: &mut Compiler<'a>,
    bindings: &mut Bindings,
) -> Result<SmallVec<[Effect; 1]>, Stop> {
    let empty = |condition| Effect { condition, deletes: AtomList::new(), adds: AtomList::new() };
    let mut effects = SmallVec::from_buf([empty(Condition::always())]);
    for effect in schema.effects_to_apply() {
        let instances = if effect.variables.is_empty() && effect.condition == Formula::TRUE {
            vec![(SmallVec::new(), Wire::TRUE)]
        } else {
            compiler.instances(&effect.variables, &effect.condition, bindings)?
        };
        for (tuple, wire) in instances {
            bindings.set(&effect.variables, &tuple);
            let mut target = 0;
            if wire != Wire::TRUE {
                let Some(condition) = Condition::of(&mut compiler.circuit, vec![wire]) else {
                    continue;
                };
                compiler.circuit.size += 2;
                target = effects.len();
                effects.push(empty(condition));
            }
            // An atom that is not listed is never true, so deleting it does nothing.
            let find = |atom: &Atom| {
                atoms.find(atom.predicate, &compiler.ground(atom, bindings).arguments)
            };
            effects[target].deletes.extend(effect.deletes.iter().filter_map(find));
            effects[target].adds.extend(effect.adds.iter().filter_map(find));
        }
    }
    Ok(effects)
}
