"""The benchmark's inputs that `qplus generate` does not write."""

MICONIC = """
(define (domain miconic)
  (:requirements :strips :typing)
  (:types passenger floor)
  (:predicates (origin ?p - passenger ?f - floor) (destin ?p - passenger ?f - floor)
               (above ?a ?b - floor) (boarded ?p - passenger) (served ?p - passenger)
               (lift-at ?f - floor))
  (:action board :parameters (?f - floor ?p - passenger)
    :precondition (and (lift-at ?f) (origin ?p ?f)) :effect (boarded ?p))
  (:action depart :parameters (?f - floor ?p - passenger)
    :precondition (and (lift-at ?f) (destin ?p ?f) (boarded ?p))
    :effect (and (not (boarded ?p)) (served ?p)))
  (:action up :parameters (?a ?b - floor)
    :precondition (and (lift-at ?a) (above ?a ?b)) :effect (and (lift-at ?b) (not (lift-at ?a))))
  (:action down :parameters (?a ?b - floor)
    :precondition (and (lift-at ?a) (above ?b ?a)) :effect (and (lift-at ?b) (not (lift-at ?a)))))
"""


def miconic(passengers: int) -> str:
    people, floors = range(passengers), range(2 * passengers)
    objects = [f"p{p} - passenger" for p in people] + [f"f{f} - floor" for f in floors]
    trips = [f"(origin p{p} f{p}) (destin p{p} f{passengers + p})" for p in people]
    above = [f"(above f{a} f{b})" for a in floors for b in floors if a < b]
    goal = " ".join(f"(served p{p})" for p in people)
    return f"""(define (problem lift) (:domain miconic) (:objects {" ".join(objects)})
        (:init (lift-at f0) {" ".join(trips + above)}) (:goal (and {goal})))"""


def tower(blocks: int, goal: str) -> str:
    objects = " ".join(f"b{block}" for block in range(blocks))
    stack = " ".join(f"(on b{block + 1} b{block})" for block in range(blocks - 1))
    return f"""(define (problem tower) (:domain blocks) (:objects {objects})
        (:init (handempty) (ontable b0) (clear b{blocks - 1}) {stack}) (:goal {goal}))"""


def _dlplan_clear_complete() -> dict[str, str]:
    x, held, on = "c_primitive(clear_g,0)", "c_primitive(holding,0)", "r_primitive(on,0,1)"
    above = f"c_some(r_transitive_closure({on}),{x})"
    below = f"c_some(r_transitive_closure(r_inverse({on})),{x})"
    return {
        "X": f"b_inclusion({x},{held})",
        "H": f"n_count(c_diff({held},{x}))",
        "Z": f"b_inclusion({x},c_primitive(on,0))",
        "n": f"n_count({above})",
        "m": f"n_count(c_not(c_or(c_or({x},{held}),c_or({above},{below}))))",
    }


# The five features of clear-complete, for a problem whose goal is (clear x).
DLPLAN_CLEAR_COMPLETE = _dlplan_clear_complete()


def counting(goal: str, others: list[str]) -> str:
    """An abstraction that counts the open goals of one predicate, and the atoms of others."""

    def count(atom: str, formula: str) -> str:
        return f"(count ({' '.join(atom.strip('()').split()[1:])}) {formula})"

    features = [f"(:numeric n{i} {count(atom, atom)})" for i, atom in enumerate(others)]
    unmet = count(goal, f"(and (in-goal {goal}) (not {goal}))")
    return f"""(define (abstraction counting) (:numeric unmet {unmet}) {" ".join(features)}
        (:init (> unmet 0)) (:goal (= unmet 0))
        (:action wander) (:action lower :precondition (> n0 0) :effect (decrease n0)))"""


# Problems of aibasel/downward-benchmarks that are hard to ground.
HARD_TO_GROUND = {
    "logistics98/prob28": counting("(at ?a ?b)", ["(in ?a ?b)", "(at ?a ?b)"]),
    "rovers/p40": counting("(communicated_soil_data ?a)", ["(full ?a)", "(calibrated ?a ?b)"]),
    "satellite/p33-HC-pfile13": counting(
        "(have_image ?a ?b)", ["(power_on ?a)", "(calibrated ?a)"]
    ),
}

# For `run`: an example, what its size counts, two sizes, and the arguments of `generate`.
# The larger problem has ten times the objects.
RUNS = [
    ("blocks/clear", "blocks", (1000, 10000), "{} --for clear --towers 1 --farthest"),
    ("blocks/on", "blocks", (1000, 10000), "{} --for on --towers 2 --farthest"),
    ("blocks/tower", "blocks", (1000, 10000), "{} --for tower --towers 10"),
    ("gripper/gripper", "balls", (1000, 10000), "{}"),
    ("grid/move", "columns and rows", (1000, 10000), "{} --farthest"),
    ("sliding/slide", "columns and rows", (30, 95), "{} --farthest"),
    ("rewards/rewards", "cells a side", (40, 126), "{}"),
    ("delivery/delivery", "cells a side", (40, 126), "{}"),
]
