"""An engine for unified-planning, which the extra `qplus[up]` installs.

Importing this module registers it under the name `qplus`:

    import qplus.up
    from unified_planning.shortcuts import OneshotPlanner

    with OneshotPlanner(name="qplus", params={"training": small_problems}) as planner:
        plan = planner.solve(large_problem).plan

It is also an `ActionSelector`, with `get_action` and `update`.
"""

import math
import re
import time
import traceback
import warnings
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

try:
    from unified_planning.engines import (
        Engine,
        LogLevel,
        LogMessage,
        OptimalityGuarantee,
        PlanGenerationResult,
        mixins,
    )
    from unified_planning.engines import PlanGenerationResultStatus as Status
    from unified_planning.engines.mixins import OneshotPlannerMixin
    from unified_planning.environment import Environment, get_environment
    from unified_planning.model import AbstractProblem, FNode, Problem, ProblemKind
    from unified_planning.model.problem_kind_versioning import LATEST_PROBLEM_KIND_VERSION
    from unified_planning.plans import ActionInstance, Plan, SequentialPlan
except ModuleNotFoundError as error:
    raise ImportError("qplus.up needs unified-planning: install the extra qplus[up]") from error

from . import _commands, _errors, _native
from ._call import plain, unexpected
from ._controller import Controller
from ._inputs import Input, Text, native_inputs
from ._options import LearnOptions, PlanOptions, RunOptions, Time
from ._results import Execution, FeatureFile, PartialPolicy, Record
from ._results import Plan as FoundPlan
from ._up_model import SUPPORTED, Model
from ._up_selector import Selector

__all__ = ["QplusEngine", "register"]

_NAME = "qplus"
_LIMITS = {"time_limit": Status.TIMEOUT, "memory_limit": Status.MEMOUT}
_DOMAIN_NAME = re.compile(r"\(\s*:domain\s+([\w-]+)")
_TYPE_OF_VARIABLE = re.compile(r"\?[\w-]+\s+-\s+(?:([\w-]+)|\(\s*either\s([^()]*)\))")
_OF_LEARN = {*LearnOptions.__annotations__}
_OF_RUN = {*RunOptions.__annotations__, "policy"} - {"trace"}
_OF_PLAN = {*PlanOptions.__annotations__, "policy"}


class QplusEngine(Engine, OneshotPlannerMixin):  # type: ignore[misc]
    """Solves a problem as `qplus.plan` does: by a general policy, and by search where that fails.

    features: a feature file or a DLPlan policy, as any input of qplus.
    training: problems to learn the policy from, as the library's objects or as PDDL inputs. That
        is done once, in the first `solve`. With `features` too, learning goes on from them. With
        neither, the engine searches alone.
    bind, retarget, max_steps: as for `qplus.run`. With these, or `random`, it does not search.
    search: `False` runs the policy alone.
    problem: the one for `get_action` and `update`.
    options: any other keyword of `qplus.learn` or `qplus.run`, but for `output` and `trace`.
        `time_limit` is that of one `solve`, learning included.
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
        *,
        search: bool = True,
        problem: AbstractProblem | None = None,
        error_on_failed_checks: bool = True,
        **options: Any,
    ) -> None:
        Engine.__init__(self)
        OneshotPlannerMixin.__init__(self)
        self.error_on_failed_checks = error_on_failed_checks
        for name in options.keys() - _OF_LEARN - _OF_RUN:
            raise TypeError(unexpected("QplusEngine", name, _OF_LEARN | _OF_RUN))
        self._options: dict[str, Any] = dict(
            options, bind=bind, retarget=retarget, max_steps=max_steps
        )
        needs_run = bind or retarget or max_steps is not None or options.get("random")
        self._search = search and not needs_run
        if features is None and training is None and not self._search:
            raise _errors.InputError("to run a policy, the engine needs `features` or `training`")
        self.learned = None
        self._features = None if features is None else _in_memory(features)
        self._training = None if training is None else _as_list(training)
        self._training_model: Model | None = None
        self._selector = None if problem is None else self._start_selecting(problem, search)

    @property
    def name(self) -> str:
        return _NAME

    @staticmethod
    def supported_kind() -> ProblemKind:
        return ProblemKind(SUPPORTED, version=LATEST_PROBLEM_KIND_VERSION)

    @staticmethod
    def supports(problem_kind: ProblemKind) -> bool:
        return bool(problem_kind <= QplusEngine.supported_kind())

    @staticmethod
    def satisfies(optimality_guarantee: OptimalityGuarantee) -> bool:
        return bool(optimality_guarantee == OptimalityGuarantee.SATISFICING)

    def solve(
        self,
        problem: AbstractProblem,
        heuristic: Callable[..., float | None] | None = None,
        timeout: float | None = None,
        output_stream: IO[str] | None = None,
        warm_start_plan: Plan | None = None,
        **_: object,
    ) -> PlanGenerationResult:
        """Whatever goes wrong is a status, with its reason in `log_messages`.

        The library's own `solve` would first test the problem's kind, off the clock, and may raise.
        """
        if heuristic is not None:
            warnings.warn("qplus uses no heuristic", _errors.QplusWarning, stacklevel=2)
        if warm_start_plan is not None:
            warnings.warn("qplus uses no `warm_start_plan`", _errors.QplusWarning, stacklevel=2)
        start, doubts = time.monotonic(), list[str]()
        try:
            deadline = _Deadline(start, timeout, self._options.get("time_limit"))
            plan = self._plan(problem, deadline, doubts)
            steps = plan.actions if isinstance(plan, SequentialPlan) else plan.timed_actions
            status, message = Status.SOLVED_SATISFICING, f"A plan of {len(steps)} steps."
        except Warning:
            # Only the caller's own filter makes a warning an exception.
            raise
        except Exception as error:
            plan = None
            status, message = _failure(error)
        log = [LogMessage(LogLevel.ERROR if plan is None else LogLevel.INFO, message)]
        log += (LogMessage(LogLevel.WARNING, it) for it in doubts)
        if output_stream is not None:
            output_stream.writelines(f"{it.message}\n" for it in log)
        metrics = {"engine_internal_time": str(time.monotonic() - start)}
        return PlanGenerationResult(status, plan, self.name, metrics, log)

    _solve = solve

    def get_action(self) -> ActionInstance | None:
        """The next action in `problem`, which is then taken to be done; `None` at the goal."""
        return self._selecting().next_action()

    def update(self, observation: Mapping[FNode, FNode]) -> None:
        """Takes in the values of some ground fluents."""
        self._selecting().observe(observation)

    def _selecting(self) -> Selector:
        if self._selector is None:
            raise _errors.InputError("to select actions, the engine needs a `problem`")
        return self._selector

    def _start_selecting(self, problem: AbstractProblem, search: bool) -> Selector:
        deadline = _Deadline(time.monotonic(), None, self._options.get("time_limit"))
        doubts = list[str]()
        model, inputs = self._inputs(problem, deadline, doubts)
        for doubt in doubts:
            warnings.warn(doubt, _errors.QplusWarning, stacklevel=3)
        options = self._options_among(_OF_PLAN - {"progress"}, deadline, model)
        options["time_limit"] = self._options.get("time_limit")
        return Selector(model, Controller(inputs, search=search, **options))

    def _inputs(
        self, problem: AbstractProblem, deadline: "_Deadline", doubts: list[str]
    ) -> tuple[Model, list[Text]]:
        """It learns first, if that is still to do. What the user should know goes to `doubts`."""
        if self._training is not None:
            self._learn(self._training, deadline, doubts)
        model = Model([problem], deadline.left, self._training_model)
        inputs = _texts(model, ["problem.pddl"], self._features)
        doubts += model.warnings
        return model, inputs if self._features is None else [*inputs, self._features]

    def _plan(self, problem: AbstractProblem, deadline: "_Deadline", doubts: list[str]) -> Plan:
        model, inputs = self._inputs(problem, deadline, doubts)
        if self._search:
            found = _commands.plan(inputs, **self._options_among(_OF_PLAN, deadline, model))
            assert isinstance(found, FoundPlan)
            if not found.goal_reached:
                # A model with a warning may not say all that the problem does.
                raise _errors.PolicyError(str(found)) if model.warnings else _NoPlan(str(found))
            return model.plan(found.plan, found.times)

        options = self._options_among(_OF_RUN, deadline, model)
        if options["bind"] or options["retarget"]:
            doubts.append("the plan is for `:instance-goal`, even if the problem's goal is another")
        if options.get("no_check"):
            # They are left to learning, which always checks.
            options |= {"exhaustive": False, "effort": None}
        execution = _commands.run(inputs, **options)
        assert isinstance(execution, Execution)
        if not execution.goal_reached:
            raise _errors.PolicyError(str(execution))
        return model.plan(execution.plan, execution.times)

    def _learn(self, training: list[Any], deadline: "_Deadline", doubts: list[str]) -> None:
        problems = [it for it in training if isinstance(it, AbstractProblem)]
        inputs = [it for it in training if not isinstance(it, AbstractProblem)]
        if problems:
            self._training_model = Model(problems, deadline.left)
            files = [f"training-{at + 1}.pddl" for at in range(len(problems))]
            inputs = [*_texts(self._training_model, files, self._features), *inputs]
            doubts += self._training_model.warnings
        options = self._options_among(_OF_LEARN, deadline)
        best: FeatureFile | PartialPolicy | None
        try:
            best = self.learned = _commands.learn(inputs, self._features or [], **options)
        except _errors.NoAnswerError as error:
            deadline.left()
            if not self._search:
                raise
            doubts.append(f"no whole policy was learned: {error}")
            best = error.partial
        if isinstance(best, FeatureFile) and not best.found and self._search:
            doubts.append(f"no policy was learned: {best.reason}")
        elif best is not None:
            self._features = _in_memory(best)
        self._training = None

    def _options_among(
        self, keywords: set[str], deadline: "_Deadline", model: Model | None = None
    ) -> dict[str, Any]:
        options = {name: value for name, value in self._options.items() if name in keywords}
        if model and options["bind"]:
            options["bind"] = {key: model.object_name(it) for key, it in options["bind"].items()}
        return options | {"time_limit": deadline.left()}


if TYPE_CHECKING or not hasattr(mixins, "action_selector"):
    RegisteredEngine = QplusEngine
else:

    class RegisteredEngine(QplusEngine, mixins.action_selector.ActionSelectorMixin):
        """Releases after 1.3 have this mode, and their factory asks for its mixin."""


class _NoPlan(Exception):
    """It is proved that the problem has none."""


class _Deadline:
    """The end of one `solve`: after its `timeout` or the engine's `time_limit`, if sooner."""

    def __init__(self, start: float, timeout: float | None, time_limit: Time | None) -> None:
        self._end = math.inf if timeout is None else start + timeout
        if time_limit is not None:
            try:
                seconds = _native.seconds(str(plain(time_limit)))
            except ValueError as error:
                message = f"invalid value {time_limit!r} for `time_limit`: {error}"
                raise _errors.InputError(message) from None
            self._end = min(self._end, start + seconds)

    def left(self) -> float | None:
        """The seconds that are left, or `None` with no limit. At the end it raises `LimitError`."""
        seconds = self._end - time.monotonic()
        if seconds <= 0:
            error = _errors.LimitError("the time limit was reached")
            error.limit = "time_limit"
            raise error
        # Some callers write "no limit" as a huge number, which no clock can hold.
        return seconds if seconds < 1e12 else None


def _failure(error: Exception) -> tuple[Status, str]:
    match error:
        case _NoPlan():
            return Status.UNSOLVABLE_PROVEN, str(error)
        case _errors.InputError():
            return Status.UNSUPPORTED_PROBLEM, str(error)
        case RecursionError():
            return Status.UNSUPPORTED_PROBLEM, "an expression is nested too deeply"
        case MemoryError():
            return Status.MEMOUT, "out of memory"
        case _errors.LimitError() if error.limit in _LIMITS:
            return _LIMITS[error.limit], str(error)
        case _errors.InternalError():
            return Status.INTERNAL_ERROR, str(error)
        case _errors.Error():
            # That a policy fails says nothing of the problem.
            return Status.UNSOLVABLE_INCOMPLETELY, str(error)
    return Status.INTERNAL_ERROR, "".join(traceback.format_exception(error))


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


def _as_list(training: Iterable[Problem | Input] | Input) -> list[Any]:
    is_one = isinstance(training, str | bytes | Text | Record) or hasattr(training, "read")
    return [*training] if isinstance(training, Iterable) and not is_one else [training]


def _texts(model: Model, files: list[str], features: Text | None) -> list[Text]:
    """The model's PDDL, with the name for the domain and the types that the feature file uses.

    The library's problems have no domain, and no type that they have no use for.
    """
    content = features.content if features else ""
    text = content.decode(errors="replace") if isinstance(content, bytes) else content
    text = re.sub(";.*", "", text).lower()
    domain = _DOMAIN_NAME.search(text)
    types = [word for it in _TYPE_OF_VARIABLE.finditer(text) for word in (it[1] or it[2]).split()]
    return model.texts(domain[1] if domain else "domain", files, types)


def register(environment: Environment | None = None) -> None:
    """Makes the engine known to an environment. Importing this module does so for the usual one."""
    factory = (environment or get_environment()).factory
    if _NAME not in factory.engines:
        # Importing a module must not change which engine is chosen for a problem's kind.
        preferred = list(factory.preference_list)
        factory.add_engine(_NAME, __name__, RegisteredEngine.__name__)
        factory.preference_list = preferred


register()
