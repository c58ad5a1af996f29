//! The delete relaxation of a grounded problem, as Horn rules over facts: what heuristics work on.
//!
//! A *fact* is that an atom or a gate of the circuit is true, or that it is false. A rule stands for an
//! effect of an operator, or for a way in which a gate gets its value. `(when (not (locked)) (open))` of
//! an action that needs `(near)` is the rule `near, ¬locked → open`. Only what the goal may need is kept.
//!
//! An inequality is a fact too. Each effect that may raise its slack has a rule for it, with a `gain`.
//!
//! Whatever holds in a state that is reachable from another follows from that one's facts. So if the
//! goal does not follow, the state is a dead end.

use std::sync::Arc;

use fixedbitset::FixedBitSet;
use itertools::{Either, Itertools};

use super::actions::{Action, Condition};
use super::atoms::{AtomId, Atoms};
use super::calculation::{Fluents, Inequality};
use super::circuit::{Circuit, Node, Wire};
use super::gain::{Gain, Need};
use super::layout::{Field, Layout, Place};
use crate::index::index_type;
use crate::pddl::{Number, PredicateId, UpdateKind};
use crate::task::Lists;

index_type!(
    /// A fact of a [`Relaxation`].
    FactId
);
index_type!(
    /// A rule of a [`Relaxation`].
    RuleId
);
index_type!(
    /// A ground action of a [`Task`](super::Task).
    OperatorId
);

#[derive(Clone, Copy)]
enum Fact {
    Literal {
        atom: AtomId,
        predicate: PredicateId,
        field: Field,
        positive: bool,
    },
    /// A position in [`Relaxation::inequalities`].
    Inequality {
        position: u32,
        positive: bool,
    },
    /// It holds only where a rule derives it.
    Gate,
}

pub(crate) struct Relaxation {
    facts: Vec<Fact>,
    /// By rule.
    pub preconditions: Lists<FactId>,
    pub effects: Lists<FactId>,
    /// By rule. One for a gate has none.
    pub operators: Vec<Option<OperatorId>>,
    /// By fact: the rules that need it.
    pub consumers: Lists<RuleId>,
    /// By fact: the rules that give it.
    pub achievers: Lists<RuleId>,
    pub goal: Vec<FactId>,
    /// The operators that change something on which the goal depends. No plan needs another.
    pub relevant: FixedBitSet,
    /// By atom: the mutex groups that it is in.
    groups: Lists<u32>,
    inequalities: Vec<Arc<Inequality>>,
    /// For the last so many rules, whose effect is an inequality.
    gains: Vec<Gain>,
    fluents: Arc<Fluents>,
}

impl Relaxation {
    pub fn facts(&self) -> impl ExactSizeIterator<Item = FactId> + use<> {
        (0..self.facts.len()).map(FactId::new)
    }

    /// Whether the fact is a literal that is true in the packed state.
    #[inline]
    pub fn holds(&self, fact: FactId, state: &[u64]) -> bool {
        match self.facts[fact.index()] {
            Fact::Literal { field, positive, .. } => field.holds(state) == positive,
            Fact::Inequality { position, positive } => {
                self.fluents.holds(&self.inequalities[position as usize], state, &|_| false)
                    == positive
            }
            Fact::Gate => false,
        }
    }

    /// For a rule whose effect is an inequality that is false in the state: about how often it must be applied.
    #[inline]
    pub fn repetitions(&self, rule: RuleId, state: &[u64]) -> Option<u32> {
        let position = rule.index().checked_sub(self.operators.len() - self.gains.len())?;
        Some(self.gains[position].repetitions(state, &self.fluents))
    }

    /// Whether the rule's effect is an inequality.
    pub fn is_numeric(&self, rule: RuleId) -> bool {
        rule.index() + self.gains.len() >= self.operators.len()
    }

    /// `None` unless the fact is a literal.
    pub fn predicate_of(&self, fact: FactId) -> Option<PredicateId> {
        match self.facts[fact.index()] {
            Fact::Literal { predicate, .. } => Some(predicate),
            Fact::Inequality { .. } | Fact::Gate => None,
        }
    }

    /// Two facts that share one of these never hold together.
    pub fn mutex_groups(&self, fact: FactId) -> &[u32] {
        match self.facts[fact.index()] {
            Fact::Literal { atom, positive: true, .. } => self.groups.get(atom.index()),
            _ => &[],
        }
    }
}

/// A grounded problem before it is packed.
pub(super) struct Source<'a> {
    pub atoms: &'a Atoms,
    /// By operator.
    pub actions: Vec<&'a Action>,
    /// The rule of an operator that comes earlier here wins a tie.
    pub preference: Vec<OperatorId>,
    pub goal: &'a Condition,
    pub circuit: &'a Circuit,
    pub layout: &'a Layout,
    pub groups: &'a [Vec<AtomId>],
}

/// One effect of an operator.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct EffectId {
    operator: OperatorId,
    index: u32,
}

/// An effect that may make the wire of an inequality true.
struct Help {
    effect: EffectId,
    wire: Wire,
    gain: Gain,
}

/// The ways in which an effect may update a fluent.
const RAISES: usize = 0;
const LOWERS: usize = 1;
const VARIES: usize = 2;
const WAYS: usize = 3;

fn wires_of(condition: &Condition) -> impl Iterator<Item = Wire> {
    let required = condition.required.iter().map(|&atom| Wire::atom(atom));
    let forbidden = condition.forbidden.iter().map(|&atom| !Wire::atom(atom));
    required.chain(forbidden).chain(condition.inequalities.iter().copied()).chain([condition.rest])
}

impl Source<'_> {
    fn effect_ids(&self) -> impl Iterator<Item = EffectId> + Clone {
        self.preference.iter().flat_map(|&operator| {
            let count = self.actions[operator.index()].effects.len() as u32;
            (0..count).map(move |index| EffectId { operator, index })
        })
    }

    /// What the effect needs.
    fn inputs(&self, id: EffectId) -> impl Iterator<Item = Wire> {
        let action = self.actions[id.operator.index()];
        wires_of(&action.precondition).chain(wires_of(&action.effects[id.index as usize].condition))
    }

    /// What it makes true.
    fn outputs(&self, id: EffectId) -> impl Iterator<Item = Wire> + Clone {
        let effect = &self.actions[id.operator.index()].effects[id.index as usize];
        let adds = effect.adds.iter().map(|&atom| Wire::atom(atom));
        adds.chain(effect.deletes.iter().map(|&atom| !Wire::atom(atom)))
    }

    /// By fluent and way: the effects that update it so.
    fn updaters(&self) -> Lists<EffectId> {
        let of_effect = |id: EffectId| {
            let effect = &self.actions[id.operator.index()].effects[id.index as usize];
            effect.updates.iter().map(move |update| {
                let way = match (update.kind, update.amount.constant().and_then(|it| it.number())) {
                    (UpdateKind::Add, Some(step)) if step > Number::ZERO => RAISES,
                    (UpdateKind::Add, Some(_)) => LOWERS,
                    _ => VARIES,
                };
                (WAYS * update.fluent.index() + way, id)
            })
        };
        Lists::grouped(WAYS * self.atoms.fluents.len(), self.effect_ids().flat_map(of_effect))
    }

    /// None unless the wire is that of an inequality.
    fn helps(&self, wire: Wire, updaters: &Lists<EffectId>) -> Vec<Help> {
        let Node::Inequality(inequality) = &self.circuit.nodes[wire.node()] else {
            return Vec::new();
        };
        let (need, mut effects) =
            (Need::new(inequality, !wire.is_negated()), Vec::<EffectId>::new());
        for &fluent in &need.fluents {
            for way in [RAISES, LOWERS, VARIES] {
                if way == VARIES || need.is_helped_by(fluent, way == RAISES) {
                    effects.extend(updaters.get(WAYS * fluent.index() + way));
                }
            }
        }
        let help = |effect: EffectId| {
            let updates =
                &self.actions[effect.operator.index()].effects[effect.index as usize].updates;
            Some(Help { effect, wire, gain: need.gain_of(updates)? })
        };
        effects.into_iter().unique().filter_map(help).collect()
    }

    /// The wire's value, if it has the same in all states.
    fn constant(&self, wire: Wire) -> Option<bool> {
        let value = match self.circuit.nodes[wire.node()] {
            Node::False => false,
            Node::Atom(atom) => match self.layout.places[atom.index()] {
                Place::Constant(value) => value,
                Place::Field(_) => return None,
            },
            _ => return None,
        };
        Some(value != wire.is_negated())
    }

    /// The ways for a gate's wire to be true, each a conjunction. An atom's has none.
    fn derivations(&self, wire: Wire) -> Vec<Vec<Wire>> {
        match (&self.circuit.nodes[wire.node()], wire.is_negated()) {
            (Node::False | Node::Atom(_) | Node::Inequality(_), _) => Vec::new(),
            (Node::And(inputs), false) => vec![inputs.to_vec()],
            (Node::And(inputs), true) => inputs.iter().map(|&input| vec![!input]).collect(),
            (Node::Cell(definition), false) => vec![vec![*definition]],
            // A recursive atom may be false for no reason but a cycle, so that is taken for granted.
            _ => vec![Vec::new()],
        }
    }

    /// Goes back from the goal through all that reads or writes a node, either way round. Every update counts.
    fn relevant_operators(&self, achievers: &Lists<EffectId>) -> FixedBitSet {
        let mut relevant = FixedBitSet::with_capacity(self.actions.len());
        let mut seen = FixedBitSet::with_capacity(self.circuit.nodes.len());
        let mut open =
            wires_of(self.goal).map(Wire::node).filter(|&it| !seen.put(it)).collect_vec();
        for id in self.effect_ids().filter(|_| !self.atoms.fluents.is_empty()) {
            for update in &self.actions[id.operator.index()].effects[id.index as usize].updates {
                relevant.insert(id.operator.index());
                let read = self.inputs(id).chain(update.amount.wires());
                open.extend(read.map(Wire::node).filter(|&it| !seen.put(it)));
            }
        }
        while let Some(node) = open.pop() {
            open.extend(self.circuit.inputs(node).into_iter().filter(|&it| !seen.put(it)));
            for wire in [false, true].map(|negated| Wire::new(node, negated)) {
                for &effect in achievers.get(wire.index()) {
                    relevant.insert(effect.operator.index());
                    open.extend(self.inputs(effect).map(Wire::node).filter(|&it| !seen.put(it)));
                }
            }
        }
        relevant
    }

    /// The wires that the goal may need true, and the effects that help those of inequalities.
    fn needed_wires(&self, achievers: &Lists<EffectId>) -> (Vec<Wire>, Vec<Help>) {
        let (updaters, mut helps) = (self.updaters(), Vec::new());
        let mut seen = FixedBitSet::with_capacity(achievers.len());
        let mut is_new = |wire: &Wire| self.constant(*wire).is_none() && !seen.put(wire.index());
        let mut needed = wires_of(self.goal).filter(&mut is_new).collect_vec();
        let mut done = 0;
        while let Some(&wire) = needed.get(done) {
            for &effect in achievers.get(wire.index()) {
                needed.extend(self.inputs(effect).filter(&mut is_new));
            }
            for help in self.helps(wire, &updaters) {
                needed.extend(self.inputs(help.effect).filter(&mut is_new));
                helps.push(help);
            }
            needed.extend(self.derivations(wire).into_iter().flatten().filter(&mut is_new));
            done += 1;
        }
        needed.sort_unstable();
        (needed, helps)
    }

    fn fact(&self, wire: Wire, inequalities: &mut Vec<Arc<Inequality>>) -> Fact {
        if let Node::Inequality(inequality) = &self.circuit.nodes[wire.node()] {
            inequalities.push(inequality.clone());
            return Fact::Inequality {
                position: inequalities.len() as u32 - 1,
                positive: !wire.is_negated(),
            };
        }
        let Node::Atom(atom) = self.circuit.nodes[wire.node()] else { return Fact::Gate };
        let field = self.layout.field(atom).expect("no constant is a fact");
        let predicate = self.atoms.list[atom.index()].predicate;
        Fact::Literal { atom, predicate, field, positive: !wire.is_negated() }
    }

    pub fn relax(&self) -> Relaxation {
        let wires = 2 * self.circuit.nodes.len();
        let outputs = |id| self.outputs(id).map(move |wire| (wire.index(), id));
        let achievers = Lists::grouped(wires, self.effect_ids().flat_map(outputs));
        let (needed, helps) = self.needed_wires(&achievers);
        let mut fact_of = vec![None; wires];
        for (index, wire) in needed.iter().enumerate() {
            fact_of[wire.index()] = Some(FactId::new(index));
        }

        let (mut preconditions, mut effects, mut operators) =
            (Lists::new(), Lists::new(), Vec::new());
        let (mut before, mut after) = (Vec::new(), Vec::new());
        let of_effects = self.effect_ids().map(|id| {
            (Either::Left(self.inputs(id)), Either::Left(self.outputs(id)), Some(id.operator))
        });
        let of_gates = needed.iter().flat_map(|&wire| {
            let rule = move |inputs: Vec<_>| {
                (Either::Right(inputs.into_iter()), Either::Right([wire].into_iter()), None)
            };
            self.derivations(wire).into_iter().map(rule)
        });
        'rules: for (inputs, outputs, operator) in of_effects.chain(of_gates) {
            before.clear();
            for wire in inputs {
                if self.constant(wire) == Some(false) {
                    continue 'rules;
                }
                before.extend(fact_of[wire.index()]);
            }
            before.sort_unstable();
            before.dedup();
            after.clear();
            after.extend(outputs.filter_map(|wire| fact_of[wire.index()]));
            after.retain(|fact| before.binary_search(fact).is_err());
            if !after.is_empty() {
                preconditions.push(before.iter().copied());
                effects.push(after.iter().copied());
                operators.push(operator);
            }
        }

        let mut gains = Vec::new();
        for Help { effect, wire, gain } in helps {
            if self.inputs(effect).all(|it| it != wire && self.constant(it) != Some(false)) {
                preconditions.push(
                    self.inputs(effect).filter_map(|it| fact_of[it.index()]).sorted().dedup(),
                );
                effects.push(fact_of[wire.index()]);
                operators.push(Some(effect.operator));
                gains.push(gain);
            }
        }

        let by_fact = |lists: &Lists<FactId>| {
            let pairs = lists.pairs().map(|(rule, fact)| (fact.index(), RuleId::new(rule)));
            Lists::grouped(needed.len(), pairs)
        };
        let members = self.groups.iter().zip(0..);
        let members =
            members.flat_map(|(atoms, group)| atoms.iter().map(move |it| (it.index(), group)));
        let mut inequalities = Vec::new();
        Relaxation {
            facts: needed.iter().map(|&wire| self.fact(wire, &mut inequalities)).collect(),
            inequalities,
            gains,
            fluents: self.layout.fluents.clone(),
            consumers: by_fact(&preconditions),
            achievers: by_fact(&effects),
            preconditions,
            effects,
            operators,
            goal: wires_of(self.goal)
                .filter_map(|it| fact_of[it.index()])
                .sorted()
                .dedup()
                .collect(),
            relevant: self.relevant_operators(&achievers),
            groups: Lists::grouped(self.atoms.list.len(), members),
        }
    }
}
