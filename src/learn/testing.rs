//! Small classes for the tests.

use crate::abstraction::{self, Abstraction};
use crate::limits::{Budget, Limits};
use crate::pddl::read::{parse_domain, parse_problem};
use crate::pddl::{Domain, Problem};
use crate::syntax::{Diagnostics, Source};

pub(super) struct Case {
    pub domain: Domain,
    pub problems: Vec<Problem>,
    pub budget: Budget,
}

/// Blocks whose goal has two equal towers, which colour refinement alone confuses.
const TWIN_TOWERS: &str = "(define (problem twins) (:domain blocks) (:objects a b c d)
    (:init (handempty) (ontable d) (on b d) (on c b) (on a c) (clear a))
    (:goal (and (on a b) (on c d))))";

impl Case {
    pub fn new(domain: &str, problem: &str) -> Case {
        let (limits, warnings) = (&Limits::DEFAULT, &mut Diagnostics::default());
        let domain = parse_domain(&Source::new("domain", domain), limits, warnings).unwrap();
        let problem = parse_problem(&Source::new("problem", problem), &domain, limits, warnings);
        Case { problems: vec![problem.unwrap()], domain, budget: Budget::default() }
    }

    pub fn with_dead_ends() -> Case {
        Case::new(
            include_str!("../../fixtures/learn/canal/domain.pddl"),
            include_str!("../../fixtures/learn/canal/short.pddl"),
        )
    }

    /// It needs a clean pan and two ingredients for each dish, and has conditions that are no conjunctions.
    pub fn with_recipes() -> Case {
        Case::new(
            include_str!("../../fixtures/learn/galley/domain.pddl"),
            include_str!("../../fixtures/learn/galley/lunch.pddl"),
        )
    }

    pub fn all() -> [Case; 5] {
        let blocks = include_str!("../../domains/blocks/domain.pddl");
        [
            Case::new(blocks, TWIN_TOWERS),
            Case::new(blocks, &TWIN_TOWERS.replace("(and (on a b) (on c d))", "(clear b)")),
            Case::new(
                include_str!("../../domains/gripper/domain.pddl"),
                include_str!("../../domains/gripper/four-balls.pddl"),
            ),
            Case::new(
                include_str!("../../domains/sliding/domain.pddl"),
                include_str!("../../domains/sliding/three-by-two.pddl"),
            ),
            Case::new(
                include_str!("../../fixtures/learn/sweep/domain.pddl"),
                include_str!("../../fixtures/learn/sweep/open-floor.pddl"),
            ),
        ]
    }

    /// The feature file with these sections.
    pub fn abstraction(&self, sections: &str) -> Abstraction {
        read(&self.domain, sections)
    }
}

fn read(domain: &Domain, sections: &str) -> Abstraction {
    let text = format!("(define (abstraction test) (:domain {})\n{sections})", domain.name);
    let source = Source::new("features", &text);
    abstraction::parse(&source, domain, &Limits::DEFAULT, &mut Diagnostics::default())
        .unwrap_or_else(|errors| panic!("{}", errors))
}
