//! Writes a problem as PDDL.

use itertools::Itertools;

use super::{Domain, GroundAtom, ObjectId, Printed, Printer, Problem};

impl Problem {
    /// The binding gives the objects for the parameters that its goal names. A function whose value does not
    /// matter gets 0.
    pub fn to_pddl(&self, domain: &Domain, binding: &[ObjectId]) -> String {
        let objects = self.objects.list.iter().enumerate();
        let own = objects.filter(|(at, it)| {
            domain.constants.list.get(*at).is_none_or(|known| known.ty != it.ty)
        });
        let own = own.map(|it| it.1).collect_vec();
        let is_typed = !own.iter().all(|it| it.ty.is_object());
        let runs = own.chunk_by(|a, b| a.ty == b.ty).flat_map(|run| {
            let ty = is_typed.then(|| format!("- {}", domain.types.show(&run[0].ty)));
            run.iter().map(|it| it.name.clone()).chain(ty)
        });
        let atom = |atom: &GroundAtom| match self.show_atom(domain, atom) {
            text if domain.is_function(atom.predicate) && atom.value.is_none() => {
                Printed::Word(format!("(= {text} 0)"))
            }
            text => Printed::Word(text),
        };
        let with_objects = Domain { constants: self.objects.clone(), ..domain.clone() };
        let names = binding.iter().map(|&it| self.name_of(it).to_owned()).collect_vec();
        let sections = [
            Printed::list(":domain", [Printed::Word(domain.name.clone())]),
            Printed::list(":objects", runs.map(Printed::Word)),
            Printed::list(":init", self.init.iter().map(atom)),
            Printed::list(
                ":goal",
                [Printer::new(&with_objects, &names).in_pddl().formula(&self.goal)],
            ),
        ];
        let sections = sections.iter().map(|it| format!("\n  {}", it.laid_out(2))).join("");
        format!("(define (problem {}){sections})\n", self.name)
    }
}
