//! A few objects of each sort. The solver chooses which exist, their types, the parameters, the goal
//! and the state.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::Structure;
use super::fluents::{Parts, free_value};
use crate::limits::{Meter, Stop};
use crate::pddl::analysis::{Place, SortId};
use crate::pddl::{GroundAtom, Number, ObjectId, PredicateId, Type, TypeId};
use crate::prove::circuit::Circuit;
use crate::prove::claim::Claim;
use crate::sat::Lit;

/// Objects, each with the literal that chooses it.
pub(super) type Choice = Vec<(ObjectId, Lit)>;

pub(super) struct Universe {
    /// By object, the domain's constants first.
    pub sorts: Vec<Option<SortId>>,
    /// By object and type. It has the first type if it exists.
    types: Vec<Vec<Lit>>,
    pub parameters: Vec<Choice>,
    /// An atom that is missing is false.
    pub atoms: BTreeMap<GroundAtom, Lit>,
    pub goal_atoms: BTreeMap<GroundAtom, Lit>,
    /// Each counts where its atom is true.
    pub values: BTreeMap<GroundAtom, Parts>,
}

impl Universe {
    pub fn new(
        claim: &Claim,
        size: usize,
        circuit: &mut Circuit,
        meter: &Meter,
    ) -> Result<Universe, Stop> {
        let domain = claim.domain;
        let (atoms, goal_atoms, values) = Default::default();
        let mut universe = Universe {
            sorts: vec![],
            types: vec![],
            parameters: vec![],
            atoms,
            goal_atoms,
            values,
        };
        for (index, constant) in domain.constants.list.iter().enumerate() {
            let sort = claim.sorts.at(Place::Constant(ObjectId::new(index)));
            universe.add_object(claim, sort, circuit.yes, circuit);
            if !constant.ty.0.is_empty() {
                let has = |id| circuit.truth(domain.types.admits(&Type::of(id), &constant.ty));
                universe.types[index] = domain.types.all().map(has).collect();
            }
        }
        for sort in claim.sorts.all() {
            let mut previous = circuit.yes;
            for _ in 0..size {
                let exists = circuit.sat.fresh();
                circuit.sat.add([!exists, std::mem::replace(&mut previous, exists)]);
                universe.add_object(claim, Some(sort), exists, circuit);
            }
        }
        for ((_, ty), index) in claim.abstraction.parameters.iter().zip(0..) {
            let choice = universe.choose(claim.sorts.at(Place::Parameter(index)), ty, circuit);
            circuit.sat.add(choice.iter().map(|it| it.1));
            universe.parameters.push(choice);
        }
        for id in domain.all_predicates().filter(|&id| domain.predicate(id).is_basic()) {
            let atoms = universe.free_atoms(claim, id, circuit, meter)?;
            if claim.functions.contains(&id) {
                let values =
                    atoms.iter().map(|(fluent, _)| (fluent.clone(), free_value(claim, circuit)));
                universe.values.extend(values);
            }
            universe.atoms.extend(atoms);
        }
        for &id in claim.goals.open_predicates() {
            let atoms = universe.free_atoms(claim, id, circuit, meter)?;
            universe.goal_atoms.extend(atoms);
        }
        Ok(universe)
    }

    fn add_object(
        &mut self,
        claim: &Claim,
        sort: Option<SortId>,
        exists: Lit,
        circuit: &mut Circuit,
    ) {
        let types = &claim.domain.types;
        let is_open = |id| claim.sorts.at(Place::Type(id)).is_some_and(|it| Some(it) == sort);
        let declared = types.all().map(|id| match id {
            TypeId(0) => exists,
            _ if is_open(id) => circuit.sat.fresh(),
            _ => !circuit.yes,
        });
        let declared = declared.collect_vec();
        let has = types.all().map(|wide| {
            let below = types.all().filter(|&it| types.includes(&Type::of(wide), &Type::of(it)));
            let any = circuit.or(below.map(|it| declared[it.index()]));
            if wide == TypeId(0) { exists } else { circuit.and([exists, any]) }
        });
        self.types.push(has.collect());
        self.sorts.push(sort);
    }

    pub fn objects(&self) -> impl Iterator<Item = ObjectId> + Clone + use<> {
        (0..self.sorts.len()).map(ObjectId::new)
    }

    fn of_sort(&self, sort: Option<SortId>) -> Vec<ObjectId> {
        self.objects().filter(|it| self.sorts[it.index()] == sort).collect()
    }

    pub fn exists(&self, object: ObjectId) -> Lit {
        self.types[object.index()][0]
    }

    pub fn has_type(&self, object: ObjectId, ty: &Type, circuit: &mut Circuit) -> Lit {
        match ty.0[..] {
            [only] => self.types[object.index()][only.index()],
            _ => circuit.or(ty.0.iter().map(|id| self.types[object.index()][id.index()])),
        }
    }

    /// At most one object of the type.
    pub fn choose(&self, sort: Option<SortId>, ty: &Type, circuit: &mut Circuit) -> Choice {
        let objects = self.of_sort(sort);
        let choice = objects.iter().copied().zip(circuit.choice(objects.len())).collect_vec();
        for &(object, chosen) in &choice {
            let fits = self.has_type(object, ty, circuit);
            circuit.sat.add([!chosen, fits]);
        }
        choice
    }

    fn free_atoms(
        &self,
        claim: &Claim,
        predicate: PredicateId,
        circuit: &mut Circuit,
        meter: &Meter,
    ) -> Result<Vec<(GroundAtom, Lit)>, Stop> {
        let positions = 0..claim.domain.predicate(predicate).parameters.len();
        let ranges =
            positions.map(|at| self.of_sort(claim.sorts.at(Place::Position(predicate, at))));
        let atom = |arguments: Vec<ObjectId>| {
            meter.spend(10)?;
            let holds = circuit.sat.fresh();
            arguments.iter().for_each(|&it| circuit.sat.add([!holds, self.exists(it)]));
            Ok((GroundAtom::new(predicate, arguments.into()), holds))
        };
        ranges.multi_cartesian_product().map(atom).collect()
    }

    /// What the solver's last model stands for.
    pub fn structure(&self, claim: &Claim, circuit: &Circuit) -> Structure {
        let sat = &circuit.sat;
        let value = |fluent: &GroundAtom| {
            let [plus, minus] =
                self.values.get(fluent)?.each_ref().map(|it| circuit.value(it) as i64);
            Some(Number::of_fraction(plus - minus, 1))
        };
        let present = self.objects().filter(|&it| sat.holds(self.exists(it))).collect_vec();
        let renumber = |old: ObjectId| ObjectId::new(present.partition_point(|&it| it < old));
        let own = |object: &ObjectId| {
            claim
                .domain
                .types
                .all()
                .filter(|id| sat.holds(self.types[object.index()][id.index()]))
                .collect()
        };
        let true_ones = |atoms: &BTreeMap<GroundAtom, Lit>| {
            let atoms = atoms.iter().filter(|it| sat.holds(*it.1)).map(|(atom, _)| {
                GroundAtom::new(
                    atom.predicate,
                    atom.arguments.iter().copied().map(renumber).collect(),
                )
                .with_value(value(atom))
            });
            atoms.collect_vec()
        };
        let chosen = self.parameters.iter().flatten().filter(|it| sat.holds(it.1));
        Structure::new(
            claim,
            &present.iter().map(own).collect_vec(),
            true_ones(&self.atoms),
            &true_ones(&self.goal_atoms),
            chosen.map(|it| renumber(it.0)).collect(),
            present.iter().map(|it| self.sorts[it.index()]).collect(),
        )
    }
}
