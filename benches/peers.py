"""Runs one peer on one problem and prints its answer as JSON. The benchmark starts this.

    peers.py mimir|tyr DOMAIN PROBLEM
    peers.py dlplan DOMAIN PROBLEM FEATURE...

`seconds` covers parsing, grounding and enumeration, but not starting Python or loading the
package. For DLPlan it covers evaluation alone.
"""

import json
import os
import sys
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

DLPLAN_INFINITY = 2**31 - 1


def mimir_search(context: Any, visit: Callable[[Any], None]) -> Any:
    """Shows each reachable state. Breadth-first search is Mimir's fastest way to them."""
    from pymimir.advanced import search

    class NeverStop(search.IGoalStrategy):  # type: ignore[misc]
        def test_static_goal(self) -> bool:
            return True

        def test_dynamic_goal(self, state: Any) -> bool:
            visit(state)
            return False

    handler = search.DefaultBrFSEventHandler(context.get_problem(), True)
    strategy = NeverStop()
    options = search.BrFSOptions()
    options.event_handler = handler
    options.goal_strategy = strategy
    search.find_solution_brfs(context, options)
    return handler.get_statistics()


def mimir_context(domain: str, problem: str) -> Any:
    from pymimir.advanced import search

    options = search.SearchContextOptions(search.GroundedOptions())
    return search.SearchContext.create(domain, problem, options)


def mimir(domain: str, problem: str) -> dict[str, Any]:
    from pymimir.advanced import search

    start = time.perf_counter()
    context = mimir_context(domain, problem)
    goal = search.ProblemGoalStrategy.create(context.get_problem())
    is_goal: list[bool] = []
    statistics = mimir_search(context, lambda state: is_goal.append(goal.test_dynamic_goal(state)))
    return {
        "states": statistics.get_num_expanded(),
        "goal_states": sum(is_goal) if goal.test_static_goal() else 0,
        "transitions": statistics.get_num_generated(),
        "seconds": time.perf_counter() - start,
    }


def tyr(domain: str, problem: str) -> dict[str, Any]:
    from pypddl.formalism import ParserOptions
    from pytyr.formalism.planning import Parser
    from pytyr.planning import ground, lifted
    from pytyr.planning.ground import brfs
    from pyyggdrasil.execution import ExecutionContext

    start = time.perf_counter()
    thread = ExecutionContext(1)
    parser = Parser(Path(domain), ParserOptions())
    schematic = lifted.Task(parser.parse_task(Path(problem), ParserOptions()))
    task = schematic.instantiate_ground_task(thread).task
    axioms = ground.AxiomEvaluatorFactory().create(task, thread)
    store = ground.StateRepositoryFactory().create(task)
    successors = ground.SuccessorGeneratorFactory().create(task, thread)
    options = brfs.Options()
    options.goal_strategy = ground.ExhaustiveGoalStrategy()
    result = brfs.find_solution(task, store, axioms, successors, options)
    seconds = time.perf_counter() - start

    # Counting goals takes a second pass, in Python, which is not held against Tyr.
    goal = ground.ConjunctiveGoalStrategy(task)
    initial = store.get_initial_state(axioms)
    states = (store.get_registered_state(ground.StateIndex(i)) for i in range(store.num_states()))
    goals = sum(goal.is_dynamic_goal_satisfied(initial, state) for state in states)
    return {
        "states": store.num_states(),
        "goal_states": goals if goal.is_static_goal_satisfied(task) else 0,
        "transitions": result.statistics.get_num_generated_candidates(),
        "seconds": seconds,
    }


def dlplan(domain: str, problem: str, *features: str) -> dict[str, Any]:
    """For features over fluent predicates and their goal versions."""
    from dlplan import core

    def parts(atom: Any, suffix: str = "") -> tuple[str, list[str]]:
        return atom.get_predicate().get_name() + suffix, [o.get_name() for o in atom.get_objects()]

    context = mimir_context(domain, problem)
    task = context.get_problem()
    vocabulary = core.VocabularyInfo()
    for predicate in task.get_domain().get_fluent_predicates():
        vocabulary.add_predicate(predicate.get_name(), predicate.get_arity(), False)
        vocabulary.add_predicate(predicate.get_name() + "_g", predicate.get_arity(), True)
    instance = core.InstanceInfo(0, vocabulary)
    for item in task.get_problem_and_domain_objects():
        instance.add_object(item.get_name())
    for literal in task.get_fluent_goal_literals():
        instance.add_static_atom(*parts(literal.get_atom(), "_g"))

    found: list[list[int]] = []
    mimir_search(context, lambda state: found.append(list(state.get_fluent_atoms())))
    atom_at = task.get_repositories().get_fluent_ground_atom
    used = sorted({index for atoms in found for index in atoms})
    own = {index: instance.add_atom(*parts(atom_at(index))).get_index() for index in used}
    states = [core.State(n, instance, [own[i] for i in atoms]) for n, atoms in enumerate(found)]

    factory = core.SyntacticElementFactory(vocabulary)
    seconds, histograms = 0.0, []
    for text in features:
        parse = factory.parse_boolean if text.startswith("b_") else factory.parse_numerical
        feature = parse(text)
        start = time.perf_counter()
        values = [feature.evaluate(state) for state in states]
        seconds += time.perf_counter() - start
        histograms.append(Counter("inf" if v == DLPLAN_INFINITY else str(int(v)) for v in values))
    return {"histograms": histograms, "seconds": seconds}


def main() -> None:
    peers: dict[str, Callable[..., dict[str, Any]]] = {"mimir": mimir, "tyr": tyr, "dlplan": dlplan}
    if len(sys.argv) < 4 or sys.argv[1] not in peers:
        sys.exit(__doc__)
    # The packages log to standard output from native code.
    with os.fdopen(os.dup(1), "w") as answer:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        json.dump(peers[sys.argv[1]](*sys.argv[2:]), answer)


if __name__ == "__main__":
    main()
