//! Random trees survive printing and reading.

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::print::Print;
use super::read::{self, CONSTRUCTORS};
use super::tree::{Boolean, Concept, Numerical, Role, Set, Symbol};
use crate::limits::Limits;
use crate::pddl::read::parse_domain;
use crate::pddl::{Domain, ObjectId, PredicateId, TypeId};
use crate::syntax::{Diagnostics, Expr, Source, sexpr};

/// Predicate i has arity i.
fn domain() -> Domain {
    let text = "(define (domain d) (:types t) (:constants k l)
        (:predicates (free) (is-red ?a) (c_top ?a ?b) (between ?a ?b ?c)))";
    parse_domain(&Source::new("d", text), &Limits::DEFAULT, &mut Diagnostics::default()).unwrap()
}

struct Trees(ChaCha8Rng);

impl Trees {
    fn symbol(&mut self) -> (Symbol, usize, usize) {
        let arity = self.0.random_range(1..4);
        let id = PredicateId::new(arity);
        let symbols = [
            (Symbol::Predicate(id), arity),
            (Symbol::Goal(id), arity),
            (Symbol::Type(TypeId(1)), 1),
        ];
        let &(symbol, arity) = symbols.choose(&mut self.0).unwrap();
        (symbol, self.0.random_range(0..arity), self.0.random_range(0..arity))
    }

    fn concept(&mut self, depth: usize) -> Box<Concept> {
        let less = depth.saturating_sub(1);
        let (symbol, position, _) = self.symbol();
        Box::new(match self.0.random_range(0..if depth == 0 { 4 } else { 13 }) {
            0 => Concept::Primitive(symbol, position),
            1 => Concept::OneOf(ObjectId::new(position % 2)),
            2 => Concept::Top,
            3 => Concept::Bot,
            4 => Concept::Not(self.concept(less)),
            5 => Concept::And(self.concept(less), self.concept(less)),
            6 => Concept::Or(self.concept(less), self.concept(less)),
            7 => Concept::Diff(self.concept(less), self.concept(less)),
            8 => Concept::Some(self.role(less), self.concept(less)),
            9 => Concept::All(self.role(less), self.concept(less)),
            10 => Concept::Subset(self.role(less), self.role(less)),
            11 => Concept::Equal(self.role(less), self.role(less)),
            _ => Concept::Projection(self.role(less), position % 2),
        })
    }

    fn role(&mut self, depth: usize) -> Box<Role> {
        let less = depth.saturating_sub(1);
        let (symbol, first, second) = self.symbol();
        Box::new(match self.0.random_range(0..if depth == 0 { 2 } else { 13 }) {
            0 => Role::Primitive(symbol, first, second),
            1 => Role::Top,
            2 => Role::Not(self.role(less)),
            3 => Role::And(self.role(less), self.role(less)),
            4 => Role::Or(self.role(less), self.role(less)),
            5 => Role::Diff(self.role(less), self.role(less)),
            6 => Role::Inverse(self.role(less)),
            7 => Role::Compose(self.role(less), self.role(less)),
            8 => Role::Identity(self.concept(less)),
            9 => Role::Restrict(self.role(less), self.concept(less)),
            10 => Role::TransitiveClosure(self.role(less)),
            11 => Role::TransitiveReflexiveClosure(self.role(less)),
            _ => Role::TilC(self.role(less), self.concept(less)),
        })
    }
}

fn with_string<T>(text: &str, read: impl FnOnce(&Expr) -> T) -> T {
    let source = Source::new("string", &format!("\"{text}\""));
    read(&sexpr::parse(&source, &Limits::DEFAULT).unwrap()[0])
}

#[test]
fn printed_trees_read_back_the_same() {
    let (domain, mut printed) = (domain(), String::new());
    let mut trees = Trees(ChaCha8Rng::seed_from_u64(0));
    for _ in 0..200 {
        let [c, d] = [(); 2].map(|()| *trees.concept(3));
        let [r, s, t] = [(); 3].map(|()| *trees.role(3));
        for tree in [
            Boolean::Nullary(Symbol::Predicate(PredicateId(0))),
            Boolean::Nullary(Symbol::Goal(PredicateId(0))),
            Boolean::Empty(Set::Role(t.clone())),
            Boolean::ConceptInclusion(c.clone(), d.clone()),
            Boolean::RoleInclusion(r.clone(), s.clone()),
        ] {
            let text = tree.print(&domain);
            assert_eq!(with_string(&text, |it| read::boolean(it, &domain, 9).unwrap()), tree);
            printed += &text;
        }
        for tree in [
            Numerical::Count(Set::Concept(c.clone())),
            Numerical::ConceptDistance(c.clone(), r.clone(), d.clone()),
            Numerical::SumConceptDistance(c, r.clone(), d),
            Numerical::RoleDistance(r.clone(), s.clone(), t.clone()),
            Numerical::SumRoleDistance(r, s, t),
        ] {
            let text = tree.print(&domain);
            assert_eq!(with_string(&text, |it| read::numerical(it, &domain, 9).unwrap()), tree);
            printed += &text;
        }
    }
    for (constructor, _) in CONSTRUCTORS {
        assert!(printed.contains(constructor), "no tree had {constructor}");
    }
}

#[test]
fn printing_drops_blanks_and_capitals() {
    let domain = domain();
    let text = " n_count( c_some(r_primitive(Between_g, 2, 00),\n c_one_of(K)) ) ";
    assert_eq!(
        with_string(text, |it| read::numerical(it, &domain, 9).unwrap()).print(&domain),
        "n_count(c_some(r_primitive(between_g,2,0),c_one_of(k)))"
    );
}
