//! A universal clause over the vocabulary.

use itertools::Itertools;
use petgraph::unionfind::UnionFind;
use smallvec::SmallVec;

use super::relation::{Kind, Relation};
use super::table::Table;
use crate::pddl::analysis::SortId;
use crate::pddl::{Formula, ObjectId, Term, Tuple, Type, VariableId};
use crate::prove::claim::{Claim, Variables};

/// In it, variable i is the clause's i-th.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Atom {
    pub relation: usize,
    pub terms: SmallVec<[Term; 3]>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Clause {
    /// Of its variables.
    pub sorts: Vec<SortId>,
    /// Each with whether it is positive.
    pub literals: Vec<(bool, Atom)>,
}

impl Atom {
    #[inline]
    pub fn holds(&self, relations: &[Relation], table: &Table, values: &[ObjectId]) -> bool {
        let objects = self.terms.iter().map(|term| match *term {
            Term::Variable(id) => values[id.index()],
            Term::Parameter(index) => table.frame.binding[index as usize],
            Term::Object(object) => object,
        });
        table.holds(self.relation, &relations[self.relation], &objects.collect::<Tuple>())
    }

    pub fn variables(&self) -> impl Iterator<Item = usize> {
        self.terms.iter().filter_map(|term| match term {
            Term::Variable(id) => Some(id.index()),
            _ => None,
        })
    }
}

impl Clause {
    /// The same for all orders of its variables and literals. The variables keep their sorts.
    pub fn normalised(&self, relations: &[Relation]) -> Clause {
        let orders = (0..self.sorts.len()).permutations(self.sorts.len());
        let keeps_sorts =
            |order: &Vec<usize>| order.iter().map(|&it| &self.sorts[it]).eq(&self.sorts);
        let renamed = orders.filter(keeps_sorts).map(|order| {
            let mut literals = self.literals.clone();
            for (_, atom) in &mut literals {
                for term in &mut atom.terms {
                    if let Term::Variable(id) = term {
                        *id = VariableId::new(order[id.index()]);
                    }
                }
                if relations[atom.relation].is_equality() {
                    atom.terms.sort();
                }
            }
            literals.sort();
            Clause { sorts: self.sorts.clone(), literals }
        });
        renamed.min().unwrap_or_else(|| self.clone())
    }

    /// The same as [`Clause::normalised`], without the variables that no literal has.
    pub fn tidied(&self, relations: &[Relation]) -> Clause {
        let used = self
            .literals
            .iter()
            .flat_map(|(_, atom)| atom.variables())
            .sorted()
            .dedup()
            .collect_vec();
        let mut literals = self.literals.clone();
        for term in literals.iter_mut().flat_map(|(_, atom)| &mut atom.terms) {
            if let Term::Variable(id) = term {
                *id = VariableId::new(used.partition_point(|&it| it < id.index()));
            }
        }
        Clause { sorts: used.iter().map(|&it| self.sorts[it]).collect(), literals }
            .normalised(relations)
    }

    pub fn is_static(&self, relations: &[Relation]) -> bool {
        self.literals.iter().all(|(_, atom)| !relations[atom.relation].is_fluent)
    }

    /// Into how many groups its literals fall, where those that are linked are in one.
    pub fn groups(&self, are_linked: impl Fn(&Atom, &Atom) -> bool) -> usize {
        let mut sets = UnionFind::<usize>::new(self.literals.len());
        for [(i, (_, a)), (j, (_, b))] in self.literals.iter().enumerate().array_combinations() {
            if are_linked(a, b) {
                sets.union(i, j);
            }
        }
        sets.into_labeling().into_iter().unique().count()
    }

    /// Of a clause with several variables, those that range over their whole sort: no premise names them, and no path or
    /// equation.
    pub fn loose_variables(&self, relations: &[Relation]) -> usize {
        let binds = |(positive, atom): &&(bool, Atom)| match relations[atom.relation].kind {
            Kind::Path | Kind::Ahead { .. } | Kind::Equal => true,
            Kind::HasType => false,
            _ => !positive,
        };
        let bound = self.literals.iter().filter(binds).flat_map(|(_, atom)| atom.variables());
        if self.sorts.len() > 1 { self.sorts.len() - bound.unique().count() } else { 0 }
    }

    /// Extends the values of the first variables to ones for which it is false.
    pub fn falsify(&self, relations: &[Relation], table: &Table, values: &mut Tuple) -> bool {
        let is_due = |atom: &Atom| atom.variables().max().map_or(0, |it| it + 1) == values.len();
        let mut due = self.literals.iter().filter(|it| is_due(&it.1));
        if due.any(|(positive, atom)| atom.holds(relations, table, values) == *positive) {
            return false;
        }
        let Some(sort) = self.sorts.get(values.len()) else { return true };
        table.frame.ranges[sort.index()].iter().any(|&object| {
            values.push(object);
            self.falsify(relations, table, values) || {
                values.pop();
                false
            }
        })
    }

    /// A variable takes the narrowest type that a negative literal gives it. There is no formula if
    /// that type does not fit another literal.
    pub fn formula(&self, claim: &Claim, relations: &[Relation]) -> Option<Formula> {
        let types = &claim.domain.types;
        let mut own = self.sorts.iter().map(|it| &claim.sorts.types[it.index()]).collect_vec();
        let uses = self.literals.iter().flat_map(|(positive, atom)| {
            let relation = &relations[atom.relation];
            atom.terms.iter().zip(&relation.types).filter_map(move |(term, ty)| match term {
                Term::Variable(id) => {
                    Some((*positive, id.index(), relation.tested_type().unwrap_or(ty)))
                }
                _ => None,
            })
        });
        let uses: Vec<(bool, usize, &Type)> = uses.collect();
        for &(_, variable, ty) in uses.iter().filter(|it| !it.0) {
            own[variable] = if types.includes(own[variable], ty) { ty } else { own[variable] };
        }
        if !uses.iter().all(|&(_, variable, ty)| types.overlap(own[variable], ty)) {
            return None;
        }
        let mut fresh = Variables::new();
        let variables = own.iter().map(|ty| fresh.fresh(ty)).collect_vec();
        let denials = self.literals.iter().filter_map(|(positive, atom)| {
            let relation = &relations[atom.relation];
            let is_said = |ty| atom.variables().any(|it| types.includes(ty, own[it]));
            if !positive && relation.tested_type().is_some_and(is_said) {
                return None;
            }
            let terms = atom.terms.iter().map(|&term| match term {
                Term::Variable(id) => variables[id.index()].term(),
                other => other,
            });
            let formula = relation.formula(&terms.collect_vec(), &mut fresh);
            Some(if *positive { !formula } else { formula })
        });
        let denials = Formula::and(denials.collect_vec());
        Some(!Formula::exists(variables, denials))
    }
}
