use itertools::Itertools;

use super::random::{Language, World};
use super::worlds;
use crate::pddl::analysis::{Place, Sorts};
use crate::pddl::{Atom, Formula, PredicateId, Term, Type, Variable};

#[derive(Clone, Copy, PartialEq)]
enum Node {
    Position(PredicateId, usize),
    /// With the number of the schema in which it counts, unless it is the same in all.
    Term(Option<usize>, Term),
    Type(crate::pddl::TypeId),
}

/// The pairs of nodes that must be of one sort.
#[derive(Default)]
struct Graph(Vec<[Node; 2]>);

impl Graph {
    fn atom(&mut self, atom: &Atom, node: &impl Fn(Term) -> Node) {
        let terms = atom.terms.iter().enumerate();
        self.0.extend(terms.map(|(at, &term)| [Node::Position(atom.predicate, at), node(term)]));
    }

    fn typed(&mut self, node: Node, ty: &Type) {
        if !ty.is_object() {
            self.0.push([node, Node::Type(ty.0[0])]);
        }
    }

    fn variables(&mut self, variables: &[Variable], node: &impl Fn(Term) -> Node) {
        variables.iter().for_each(|it| self.typed(node(it.term()), &it.ty));
    }

    fn formula(&mut self, formula: &Formula, node: &impl Fn(Term) -> Node) {
        match formula {
            Formula::Atom(atom) => self.atom(atom, node),
            Formula::Equal(a, b) => self.0.push([node(*a), node(*b)]),
            Formula::Not(inner) => self.formula(inner, node),
            Formula::And(parts) | Formula::Or(parts) => {
                parts.iter().for_each(|part| self.formula(part, node));
            }
            Formula::Exists(variables, body) => {
                self.variables(variables, node);
                self.formula(body, node);
            }
            other => panic!("no random domain has {other:?}"),
        }
    }

    fn connects(&self, from: Node, to: Node) -> bool {
        let mut reached = vec![from];
        while let Some(&[a, b]) =
            self.0.iter().find(|[a, b]| reached.contains(a) != reached.contains(b))
        {
            reached.extend([a, b]);
        }
        reached.contains(&to)
    }
}

/// Two arguments of predicates must have one sort exactly if the graph connects them.
fn compare(sorts: impl Fn(&World) -> Sorts, graph: impl Fn(&World) -> Graph) {
    let mut seen = [0, 0];
    for world in worlds(Language::Adl) {
        let (sorts, graph, domain) = (sorts(&world), graph(&world), &world.domain);
        let positions = |id| (0..domain.predicate(id).parameters.len()).map(move |at| (id, at));
        let positions = domain.all_predicates().flat_map(positions).collect_vec();
        for pair in positions.into_iter().array_combinations::<2>() {
            let [a, b] = pair.map(|(id, at)| sorts.at(Place::Position(id, at)).unwrap());
            let [from, to] = pair.map(|(id, at)| Node::Position(id, at));
            assert_eq!(a == b, graph.connects(from, to), "{pair:?} in {}", world.text);
            seen[usize::from(a == b)] += 1;
        }
    }
    assert!(!seen.contains(&0));
}

#[test]
fn sorts_are_the_components_under_all_formulas_and_types() {
    let graph = |world: &World| {
        let mut graph = Graph::default();
        for (index, schema) in world.domain.schemas.iter().enumerate() {
            let node = |term| Node::Term(matches!(term, Term::Variable(_)).then_some(index), term);
            graph.variables(&schema.parameters, &node);
            graph.formula(&schema.precondition, &node);
            for effect in &schema.effects {
                graph.variables(&effect.variables, &node);
                graph.formula(&effect.condition, &node);
                effect.adds.iter().chain(&effect.deletes).for_each(|atom| graph.atom(atom, &node));
            }
        }
        for (constant, id) in world.domain.constants.list.iter().zip(world.objects()) {
            graph.typed(Node::Term(None, Term::Object(id)), &constant.ty);
        }
        graph
    };
    compare(|world| Sorts::of(&world.domain, &[], &[]), graph);
}

#[test]
fn roles_are_the_components_under_the_literals_of_each_schema() {
    let graph = |world: &World| {
        let mut graph = Graph::default();
        for (index, schema) in world.domain.schemas.iter().enumerate() {
            let node = |term| Node::Term(Some(index), term);
            for conjunct in schema.precondition.conjuncts() {
                let unsigned = if let Formula::Not(inner) = conjunct { inner } else { conjunct };
                if let Formula::Atom(atom) = unsigned {
                    graph.atom(atom, &node);
                }
            }
            for effect in &schema.effects {
                effect.adds.iter().chain(&effect.deletes).for_each(|atom| graph.atom(atom, &node));
            }
        }
        graph
    };
    compare(|world| Sorts::by_role(&world.domain, Vec::new()), graph);
}
