//! A state that the prover has made up.

use itertools::Itertools;

use crate::limits::{Budget, Stop};
use crate::pddl::analysis::SortId;
use crate::pddl::{Formula, GroundAtom, Object, ObjectId, Problem, Term, Tuple, Type, TypeId};
use crate::prove::claim::{Claim, values};
use crate::prove::goals::Goals;
use crate::task::{Instance, Interpreter};

/// An instance in one state, which stands as its problem's initial state.
#[derive(Clone, Debug)]
pub(in crate::prove) struct Structure {
    /// Its goal may name the parameters.
    pub problem: Problem,
    pub binding: Tuple,
    pub sorts: Vec<Option<SortId>>,
}

impl Structure {
    /// `types` has all those of each object, the domain's constants first. `asked` are the atoms of the goal.
    pub fn new(
        claim: &Claim,
        types: &[Vec<TypeId>],
        init: Vec<GroundAtom>,
        asked: &[GroundAtom],
        binding: Tuple,
        sorts: Vec<Option<SortId>>,
    ) -> Structure {
        let (domain, mut objects) = (claim.domain, claim.domain.constants.clone());
        let is_above =
            |wide, it| wide != it && domain.types.includes(&Type::of(wide), &Type::of(it));
        for (index, own) in types.iter().enumerate() {
            let narrowest =
                own.iter().copied().filter(|&id| !own.iter().any(|&it| is_above(id, it)));
            let ty = Type(narrowest.sorted().dedup().collect());
            match objects.list.get_mut(index) {
                Some(constant) => constant.ty = ty,
                None => {
                    let stem =
                        if ty.is_object() { "o" } else { &domain.types.names[ty.0[0].index()] };
                    let mut names = (1..).map(|number| format!("{stem}{number}"));
                    let name = names.find(|it| objects.ids.get(it).is_none()).unwrap_or_default();
                    objects.ids.predefine(&name, ObjectId::new(index));
                    objects.list.push(Object { name, ty });
                }
            }
        }
        let (name, costs) = ("counterexample".to_owned(), Default::default());
        let file = format!("{name}.pddl");
        let mut problem = Problem { file, name, objects, init, goal: Formula::TRUE, costs };
        problem.goal = claim.goals.with_atoms(asked, &problem, domain);
        Structure { problem, binding, sorts }
    }

    pub fn instance(&self) -> Instance<'_> {
        Instance { binding: self.binding.clone(), goal: &self.problem.goal }
    }

    /// Evaluates them in the lifted engine.
    pub fn values(
        &self,
        claim: &Claim,
        formulas: &[&Formula],
        budget: &Budget,
    ) -> Result<Vec<bool>, Stop> {
        let interpreter = Interpreter::new(claim.domain, &self.problem, self.binding.len(), budget);
        values(interpreter, &self.instance(), formulas)
    }

    /// Its parameters, its atoms and those of its goal.
    pub fn describe(&self, claim: &Claim) -> Vec<String> {
        let Structure { problem, binding, .. } = self;
        let named = claim.abstraction.parameters.iter().zip(binding);
        let named =
            named.map(|((name, _), &object)| format!("(= {name} {})", problem.name_of(object)));
        let wanted = problem.goal.conjuncts().iter().filter_map(|conjunct| {
            let (Formula::Atom(atom), Goals::Conjunctions(_)) = (conjunct, &claim.goals) else {
                return None;
            };
            let objects = atom
                .terms
                .iter()
                .map(|it| if let Term::Object(id) = it { Some(*id) } else { None });
            let atom = GroundAtom::new(atom.predicate, objects.collect::<Option<_>>()?);
            Some(format!("(in-goal {})", problem.show_atom(claim.domain, &atom)))
        });
        named
            .chain(problem.init.iter().map(|it| problem.show_atom(claim.domain, it)))
            .chain(wanted)
            .collect()
    }
}
