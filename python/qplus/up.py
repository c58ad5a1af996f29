"""An engine for unified-planning, which the extra `qplus[up]` installs.

Importing this module registers it under the name `qplus`:

    import qplus.up
    from unified_planning.shortcuts import OneshotPlanner

    with OneshotPlanner(name="qplus", params={"training": small_problems}) as planner:
        plan = planner.solve(large_problem).plan
"""

import re
import time
import warnings
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import IO, Any, Unpack

try:
    from unified_planning.engines import (
        Engine,
        LogLevel,
        LogMessage,
        OptimalityGuarantee,
        PlanGenerationResult,
    )
    from unified_planning.engines import PlanGenerationResultStatus as Status
    from unified_planning.engines.mixins import OneshotPlannerMixin
    from unified_planning.environment import Environment, get_environment
    from unified_planning.io import PDDLWriter
    from unified_planning.model import Problem, ProblemKind
    from unified_planning.model.problem_kind_versioning import LATEST_PROBLEM_KIND_VERSION
    from unified_planning.plans import ActionInstance, SequentialPlan
except ModuleNotFoundError as error:
    raise ImportError("qplus.up needs unified-planning: install the extra qplus[up]") from error

from . import _commands, _errors
from ._inputs import Input, Text, native_inputs
from ._options import SamplingOptions
from ._results import Execution, FeatureFile, Record

__all__ = ["QplusEngine", "register"]

_NAME = "qplus"
_SUPPORTED = (
    "ACTION_BASED",
    "FLAT_TYPING",
    "HIERARCHICAL_TYPING",
    "NEGATIVE_CONDITIONS",
    "DISJUNCTIVE_CONDITIONS",
    "EQUALITIES",
    "EXISTENTIAL_CONDITIONS",
    "UNIVERSAL_CONDITIONS",
    "CONDITIONAL_EFFECTS",
    "FORALL_EFFECTS",
    # Costs are read, and do not guide the policy.
    "PLAN_LENGTH",
    "ACTIONS_COST",
    "STATIC_FLUENTS_IN_ACTIONS_COST",
    "INT_NUMBERS_IN_ACTIONS_COST",
    "REAL_NUMBERS_IN_ACTIONS_COST",
    "UNDEFINED_INITIAL_NUMERIC",
)
_LIMITS = {"time_limit": Status.TIMEOUT, "memory_limit": Status.MEMOUT}
_DOMAIN_NAME = re.compile(r"(\(define \(domain |\(:domain )[^)]*")
_NAME_IN_FEATURES = re.compile(rb"^[^;\n]*?\(\s*:domain\s+([\w-]+)", re.IGNORECASE | re.MULTILINE)


class QplusEngine(Engine, OneshotPlannerMixin):  # type: ignore[misc]
    """Solves a problem by running a general policy on it.

    features: a feature file or a DLPlan policy, as any input of qplus.
    training: problems to learn the policy from, as the library's objects or as PDDL inputs. That
        is done once, in the first `solve`. With `features` too, learning goes on from them.
    bind, retarget, max_steps: as for `qplus.run`.
    options: for learning and for each run; see `qplus.SamplingOptions`.
    """

    learned: FeatureFile | None
    """What was learned from the training problems, once that is done."""

    def __init__(
        self,
        features: Input | None = None,
        training: Iterable[Problem | Input] | Input | None = None,
        bind: Mapping[str, str] | None = None,
        retarget: bool = False,
        max_steps: int | None = None,
        **options: Unpack[SamplingOptions],
    ) -> None:
        Engine.__init__(self)
        OneshotPlannerMixin.__init__(self)
        if features is None and training is None:
            raise _errors.InputError("the engine needs `features` or `training` among its params")
        self.learned = None
        self._features = None if features is None else _in_memory(features)
        self._training = None if training is None else _as_pddl(training, self._features)
        self._run: dict[str, Any] = {"bind": bind, "retarget": retarget, "max_steps": max_steps}
        self._options = options

    @property
    def name(self) -> str:
        return _NAME

    @staticmethod
    def supported_kind() -> ProblemKind:
        return ProblemKind(_SUPPORTED, version=LATEST_PROBLEM_KIND_VERSION)

    @staticmethod
    def supports(problem_kind: ProblemKind) -> bool:
        return bool(problem_kind <= QplusEngine.supported_kind())

    @staticmethod
    def satisfies(optimality_guarantee: OptimalityGuarantee) -> bool:
        return bool(optimality_guarantee == OptimalityGuarantee.SATISFICING)

    def _solve(
        self,
        problem: Problem,
        heuristic: Callable[..., float | None] | None = None,
        timeout: float | None = None,
        output_stream: IO[str] | None = None,
    ) -> PlanGenerationResult:
        if heuristic is not None:
            warnings.warn("qplus uses no heuristic", _errors.QplusWarning, stacklevel=3)
        start, writer = time.monotonic(), PDDLWriter(problem)

        def options() -> SamplingOptions:
            if timeout is None:
                return self._options
            return {**self._options, "time_limit": max(0.0, start + timeout - time.monotonic())}

        def result(status: Status, message: str, plan: object = None) -> PlanGenerationResult:
            if output_stream is not None:
                print(message, file=output_stream)
            log = [LogMessage(LogLevel.ERROR if plan is None else LogLevel.INFO, message)]
            metrics = {"engine_internal_time": str(time.monotonic() - start)}
            return PlanGenerationResult(status, plan, self.name, metrics, log)

        try:
            execution = self._execute(writer, options)
        except _errors.InputError as error:
            return result(Status.UNSUPPORTED_PROBLEM, str(error))
        except _errors.InternalError as error:
            return result(Status.INTERNAL_ERROR, str(error))
        except _errors.Error as error:
            # That a policy fails says nothing of the problem.
            limit = getattr(error, "limit", "")
            return result(_LIMITS.get(limit, Status.UNSOLVABLE_INCOMPLETELY), str(error))
        if not execution.goal_reached:
            return result(Status.UNSOLVABLE_INCOMPLETELY, str(execution))
        plan = SequentialPlan([_step(it, writer) for it in execution.plan], problem.environment)
        return result(Status.SOLVED_SATISFICING, f"A plan of {execution.steps} steps.", plan)

    def _execute(self, writer: PDDLWriter, options: Callable[[], SamplingOptions]) -> Execution:
        if self._training is not None and self.learned is None:
            self.learned = _commands.learn(self._training, self._features or [], **options())
        policy = self._features if self.learned is None else _in_memory(self.learned)
        inputs = _written(writer, "problem.pddl", policy)
        execution = _commands.run(inputs, policy or [], **self._run, **options())
        assert isinstance(execution, Execution)
        return execution


def _in_memory(features: Input) -> Text:
    match native_inputs([features]):
        case [(name, content)]:
            return Text(content, name)
        case [str(path)]:
            try:
                return Text(Path(path).read_bytes(), path)
            except OSError as error:
                raise _errors.InputError(f"cannot read {path}: {error.strerror}") from None
    raise _errors.InputError("`features` must be one feature file")


def _as_pddl(training: Iterable[Problem | Input] | Input, features: Text | None) -> list[Input]:
    """The library's problems share the domain of the first."""
    is_one = isinstance(training, str | bytes | Text | Record) or hasattr(training, "read")
    items: list[Any] = [*training] if isinstance(training, Iterable) and not is_one else [training]
    problems = enumerate((it for it in items if isinstance(it, Problem)), start=1)
    written = [_written(PDDLWriter(it), f"training-{at}.pddl", features) for at, it in problems]
    others = [it for it in items if not isinstance(it, Problem)]
    return [*(pair[0] for pair in written[:1]), *(pair[1] for pair in written), *others]


def _written(writer: PDDLWriter, name: str, features: Text | None) -> list[Text]:
    """The domain and the problem, with the name for the domain that the feature file has.

    The library names a domain after its problem, so no feature file could know that name.
    """
    content = features.content if features else b""
    found = _NAME_IN_FEATURES.search(content) if isinstance(content, bytes) else None
    domain = found[1].decode() if found else "domain"
    texts = (writer.get_domain(), "domain.pddl"), (writer.get_problem(), name)
    return [Text(_DOMAIN_NAME.sub(rf"\g<1>{domain}", text, count=1), file) for text, file in texts]


def _step(text: str, writer: PDDLWriter) -> ActionInstance:
    action, *objects = map(writer.get_item_named, text.strip("()").split())
    return ActionInstance(action, objects)


def register(environment: Environment | None = None) -> None:
    """Makes the engine known to an environment. Importing this module does so for the usual one."""
    factory = (environment or get_environment()).factory
    if _NAME not in factory.engines:
        # It needs parameters, so it must not be chosen for a problem's kind alone.
        preferred = list(factory.preference_list)
        factory.add_engine(_NAME, __name__, QplusEngine.__name__)
        factory.preference_list = preferred


register()
