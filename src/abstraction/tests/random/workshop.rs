//! Worlds too large to enumerate, in which every atom comes and goes, with features of the shapes that
//! the incremental engine rewrites: chains of joins, closures, inequalities, orders, recursions, distances.

use itertools::Itertools;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::Texts;

const DOMAIN: &str = "(define (domain workshop) (:requirements :adl) (:types both - ta both - tb) (:constants k - both)
  (:predicates (z) (p ?a) (q ?a) (r ?a ?b) (s ?a ?b) (t ?a ?b ?c))
  (:action flip :effect (and (when (z) (not (z))) (when (not (z)) (z))))
  (:action mark :parameters (?a) :precondition (not (p ?a)) :effect (p ?a))
  (:action wipe :parameters (?a) :precondition (p ?a) :effect (not (p ?a)))
  (:action go :parameters (?a ?b) :precondition (and (q ?a) (or (s ?a ?b) (r ?b ?a)))
    :effect (and (not (q ?a)) (q ?b)))
  (:action link :parameters (?a ?b) :precondition (and (or (q ?a) (q ?b)) (not (r ?a ?b))) :effect (r ?a ?b))
  (:action cut :parameters (?a ?b) :precondition (r ?a ?b) :effect (not (r ?a ?b)))
  (:action turn :parameters (?a - ta ?b ?c - tb) :precondition (and (r ?a ?b) (not (exists (?d) (r ?d ?c))))
    :effect (and (not (r ?a ?b)) (r ?a ?c) (t ?a ?b ?c) (not (t ?a ?c ?b))))
  (:action sweep :parameters (?a - tb) :precondition (p ?a)
    :effect (forall (?b) (when (r ?b ?a) (and (not (r ?b ?a)) (p ?b))))))";

const OBJECTS: [&str; 7] = ["k", "a1", "b1", "a2", "b2", "a3", "b3"];

struct Generator {
    random: ChaCha8Rng,
    scope: Vec<String>,
    variables: usize,
    /// The derived predicates so far, and the one being defined if it may occur here.
    derived: Vec<(String, usize)>,
    recursive: Option<(String, usize)>,
}

pub fn texts(seed: u64) -> Texts {
    let random = ChaCha8Rng::seed_from_u64(seed);
    let mut generator =
        Generator { random, scope: Vec::new(), variables: 0, derived: Vec::new(), recursive: None };
    Texts {
        domain: DOMAIN.to_owned(),
        problem: generator.problem(),
        features: generator.features(),
    }
}

impl Generator {
    fn below(&mut self, bound: usize) -> usize {
        self.random.random_range(0..bound)
    }

    fn problem(&mut self) -> String {
        // Objects that no atom has are interchangeable.
        let used = 3 + self.below(5);
        let mut atoms = |name: &str, arity: usize, most: usize| {
            let count = 1 + self.below(most);
            let mut atom =
                |_| format!("({name} {})", (0..arity).map(|_| OBJECTS[self.below(used)]).join(" "));
            (0..count).map(&mut atom).join(" ")
        };
        let init = [
            atoms("p", 1, 4),
            atoms("q", 1, 2),
            atoms("r", 2, 8),
            atoms("s", 2, 12),
            atoms("t", 3, 8),
        ];
        format!(
            "(define (problem one) (:domain workshop) (:objects a1 - ta b1 - tb a2 - ta b2 - tb a3 - ta b3 - tb)
               (:init {}) (:goal (and {} {} (not (z)))))",
            init.join(" "),
            atoms("p", 1, 2),
            atoms("r", 2, 2)
        )
    }

    fn features(&mut self) -> String {
        let mut sections = Vec::new();
        for number in 0..self.below(3) {
            let own = (format!("d{number}"), 1 + self.below(2));
            sections.push(self.binding(own.1, |this, list| {
                let base = this.conjunction(0);
                this.recursive = Some(own.clone());
                format!("(:derived ({} {list}) (or {base} {}))", own.0, this.quantified(1))
            }));
            self.derived.extend(self.recursive.take());
        }
        sections.push(format!("(:boolean b {})", self.quantified(2)));
        sections.extend((0..2).map(|number| format!("(:numeric n{number} {})", self.quantity(2))));
        if self.below(3) == 0 {
            sections.push(format!("(:numeric travel {})", self.travel()));
        }
        format!("(define (abstraction shapes) (:domain workshop)\n{})", sections.join("\n"))
    }

    fn binding(&mut self, count: usize, body: impl FnOnce(&mut Self, &str) -> String) -> String {
        let outer = self.scope.len();
        let declare = |_| {
            self.variables += 1;
            self.scope.push(format!("?v{}", self.variables));
            let ty = ["object", "object", "object", "ta", "tb"][self.below(5)];
            format!("?v{} - {ty}", self.variables)
        };
        let list = (0..count).map(declare).join(" ");
        let text = body(self, &list);
        self.scope.truncate(outer);
        text
    }

    /// The newest variable is the likeliest, and the arguments of an atom mostly differ.
    fn terms(&mut self, count: usize) -> String {
        let mut left = self.scope.clone();
        let term = |_| match left.len() {
            size if size == 0 || self.below(20) == 0 => self
                .scope
                .choose(&mut self.random)
                .filter(|_| size % 2 == 1)
                .map_or("k".to_owned(), String::clone),
            size => left.remove(self.below(size).max(self.below(size))),
        };
        (0..count).map(term).join(" ")
    }

    fn atom(&mut self, arity: Option<usize>) -> String {
        let basic =
            [("z", 0), ("p", 1), ("p", 1), ("q", 1), ("r", 2), ("r", 2), ("s", 2), ("t", 3)];
        let own = self.derived.iter().chain(self.recursive.iter().cycle().take(5)).cloned();
        let all = basic.into_iter().map(|(name, arity)| (name.to_owned(), arity)).chain(own);
        let fitting =
            all.filter(|it| arity.map_or(it.1 <= self.scope.len(), |arity| it.1 == arity));
        let (name, arity) = fitting.collect_vec().choose(&mut self.random).unwrap().clone();
        format!("({name} {})", self.terms(arity))
    }

    fn without_recursion(&mut self, body: impl FnOnce(&mut Self) -> String) -> String {
        let recursive = self.recursive.take();
        let text = body(self);
        self.recursive = recursive;
        text
    }

    fn conjunction(&mut self, depth: usize) -> String {
        format!("(and {})", (0..1 + self.below(3)).map(|_| self.conjunct(depth)).join(" "))
    }

    fn quantified(&mut self, depth: usize) -> String {
        let count = 1 + self.below(5) / 3;
        self.binding(count, |this, list| match this.below(4) {
            0 => format!(
                "(forall ({list}) (imply {} {}))",
                this.without_recursion(|it| it.atom(None)),
                this.conjunct(depth)
            ),
            _ => format!("(exists ({list}) {})", this.conjunction(depth)),
        })
    }

    fn conjunct(&mut self, depth: usize) -> String {
        let deeper = depth.saturating_sub(1);
        match self.below(if depth == 0 { 12 } else { 20 }) {
            0 => format!("(not {})", self.without_recursion(|it| it.conjunct(depth))),
            1 => format!("(not {})", self.without_recursion(|it| it.atom(None))),
            2 => format!("(not (= {}))", self.terms(2)),
            3 => format!("(precedes {})", self.terms(2)),
            4 => format!("(closure {}", &self.atom(Some(2))[1..]),
            5 => [format!("(= {})", self.terms(2)), format!("(in-goal (r {}))", self.terms(2))]
                [self.below(2)]
            .clone(),
            12..=14 => self.quantified(deeper),
            15 => format!("(not {})", self.without_recursion(|it| it.quantified(deeper))),
            16 => format!("(or {} {})", self.conjunction(deeper), self.conjunct(deeper)),
            17 => self.without_recursion(|it| {
                format!("({} {} {})", ["<", "="][it.below(2)], it.quantity(deeper), it.quantity(0))
            }),
            18 => self.without_recursion(Self::first),
            _ => self.atom(None),
        }
    }

    /// That a term is the first, or the last, with some property.
    fn first(&mut self) -> String {
        let (own, other) = (self.terms(1), self.terms(1));
        let property = [
            format!("(r {other} @)"),
            "(p @)".to_owned(),
            "(and (not (p @)) (in-goal (p @)))".to_owned(),
        ];
        let (property, order) =
            (&property[self.below(3)], ["(precedes @ #)", "(precedes # @)"][self.below(2)]);
        let rival = self.binding(1, |this, list| {
            let rival = format!("(not (exists ({list}) (and {property} {order})))");
            rival.replace('@', &this.scope[this.scope.len() - 1]).replace('#', &own)
        });
        format!("(and {} {rival})", property.replace('@', &own))
    }

    fn quantity(&mut self, depth: usize) -> String {
        let (deeper, count) = (depth.saturating_sub(1), 1 + self.below(5) / 3);
        match self.below(if depth == 0 { 5 } else { 10 }) {
            0 if depth == 0 => self.below(3).to_string(),
            3 | 4 => self.distance(deeper),
            5 => self.binding(count, |this, list| {
                format!("(sum ({list}) {} {})", this.conjunction(0), this.quantity(deeper))
            }),
            6 => format!(
                "({} {} {})",
                ["+", "-", "min", "max"][self.below(4)],
                self.quantity(deeper),
                self.quantity(deeper)
            ),
            7 => format!(
                "(if {} {} {})",
                self.quantified(0),
                self.quantity(deeper),
                self.quantity(0)
            ),
            _ => self.binding(count, |this, list| {
                format!("(count ({list}) {})", this.conjunction(depth))
            }),
        }
    }

    /// A distance over pairs, of which the first object stays.
    fn travel(&mut self) -> String {
        let condition = |this: &mut Self, variables: &[&str]| {
            this.scope = variables.iter().map(|&it| it.to_owned()).collect();
            let text = this.conjunct(1);
            this.scope.clear();
            text
        };
        let ty = ["object", "ta", "tb"][self.below(3)];
        let mobility = match self.below(3) {
            0 => condition(self, &["?car"]),
            1 => condition(self, &["?same"]),
            _ => String::new(),
        };
        let road = ["(s ?a ?b)", "(or (s ?b ?a) (r ?a ?b))"][self.below(2)];
        let targets = (0..1 + self.below(2)).map(|_| match self.below(2) {
            0 => condition(self, &["?car", "?a"]),
            _ => format!("(and {} {})", condition(self, &["?car"]), condition(self, &["?a"])),
        });
        let to = targets.collect_vec().join(" ");
        format!(
            "(distance (?car - {ty} ?a) (?same - {ty} ?b) :from (r ?car ?a)
               :step (and (= ?car ?same) {mobility} {road}) :to (or {to}))"
        )
    }

    fn distance(&mut self, depth: usize) -> String {
        let [here, next] = [1, 2].map(|offset| format!("?v{}", self.variables + offset));
        self.variables += 2;
        let outer = self.terms(1);
        self.scope.push(here.clone());
        let from = [format!("(q {here})"), format!("(= {here} {outer})"), self.conjunct(depth)]
            [self.below(3)]
        .clone();
        let to = [format!("(p {here})"), format!("(r {outer} {here})"), self.conjunction(depth)]
            [self.below(3)]
        .clone();
        self.scope.push(next.clone());
        let edges =
            [format!("(s {here} {next})"), format!("(or (r {here} {next}) (s {next} {here}))")];
        let (edge, further) = (
            &edges[self.below(2)],
            if self.below(2) == 0 { self.conjunct(0) } else { String::new() },
        );
        self.scope.truncate(self.scope.len() - 2);
        format!("(distance ({here}) ({next}) :from {from} :step (and {edge} {further}) :to {to})")
    }
}
