//! A walker marks places on a random map. Unlike most random domains it has cycles, and steps that
//! move a feature now one way and now another.

use itertools::Itertools;

use super::{Generator, Style, Texts};

const OBJECTS: [&str; 4] = ["k", "o1", "o2", "o3"];

const DOMAIN: &str = "(define (domain random) (:types tc - ta ta tb) (:constants k - ta)
    (:predicates (z) (p ?a) (q ?a) (s ?a ?b))
    (:action go :parameters (?a - object ?b - object) :precondition (and (p ?a) (s ?a ?b))
      :effect (and (not (p ?a)) (p ?b)))
    (:action mark :parameters (?a - ta) :precondition (and (p ?a) (not (q ?a))) :effect (q ?a))
    (:action flip :parameters (?a - object) :precondition (p ?a)
      :effect (and (when (z) (not (z))) (when (not (z)) (z)))))";

const FEATURES: [(&str, &str); 6] = [
    ("boolean b0", "(z)"),
    ("boolean b1", "(exists (?a - object) (and (p ?a) (q ?a)))"),
    ("boolean b2", "(and (z) (p ?x))"),
    ("numeric n3", "(count (?a - ta) (not (q ?a)))"),
    ("numeric n4", "(count (?a - object) (and (z) (q ?a)))"),
    (
        "numeric n5",
        "(distance (?a - object) (?b - object) :from (p ?a) :step (s ?a ?b) :to (not (q ?a)))",
    ),
];

impl Generator {
    pub fn tour(&mut self) -> Texts {
        let roads =
            self.repeat(3, 8, |it| format!("(s {} {})", it.pick(&OBJECTS), it.pick(&OBJECTS)));
        let problem = format!(
            "(define (problem random) (:domain random) (:objects o1 - ta o2 - tb o3 - tc)
               (:init (p k) (q {}) {roads}) (:goal (and (q k) (q o1) (q o3))))",
            self.pick(&["k", "o1", "o3"])
        );
        let chosen = (0..4).map(|_| self.pick(&FEATURES)).sorted().dedup().collect_vec();
        let names = chosen.iter().map(|(head, _)| head[8..].to_owned()).collect_vec();
        let mut sections =
            chosen.iter().map(|(head, body)| format!("(:{head} {body})")).collect_vec();
        if self.below(4) == 0 {
            sections.push(format!("(:goal {})", self.literal(&names[0])));
        }
        if self.style == Style::Rules {
            sections
                .extend((0..1 + self.below(4)).map(|index| self.abstract_action(index, &names)));
        } else {
            let anything = names.iter().map(|name| format!("(any {name})")).join(" ");
            sections.push(format!("(:action roam :precondition (and) :effect (and {anything}))"));
            for name in &names {
                let (precondition, effect) = match name.starts_with('b') {
                    true => (format!("(not {name})"), name.clone()),
                    false => (format!("(> {name} 0)"), format!("(decrease {name})")),
                };
                sections.push(format!(
                    "(:action act-{name} :precondition (and {precondition}) :effect (and {effect}))"
                ));
            }
        }
        let sections = sections.join("\n");
        let features = format!("(define (abstraction random) (:parameters ?x - tc)\n{sections}\n)");
        Texts { domain: DOMAIN.to_owned(), problem, features }
    }
}
