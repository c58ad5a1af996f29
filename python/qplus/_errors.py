"""The exceptions and the warning."""

from typing import Any

from ._results import PartialPolicy


class Error(Exception):
    """The base of all errors. The message is the command line's, with any excerpt of the input."""


class InputError(Error, ValueError):
    """A faulty input or option, a problem outside the class, or a file that cannot be written."""


class UnsoundError(Error):
    """The check before the work found the abstraction unsound. It shows the counterexamples."""


class UnsolvableError(Error):
    """The work needs a policy, or a controller a plan, and it is proved that there is none."""


class PolicyError(Error):
    """The planner's answer that was given holds no policy, or a controller's has no step."""


class NoAnswerError(Error):
    """A search ended with nothing, a planner failed, or a limit was reached."""

    partial: PartialPolicy | None = None
    """From `learn`, the best policy so far."""


class LimitError(NoAnswerError):
    """A limit on the work was reached."""

    limit: str
    """The keyword that raises it, such as `"time_limit"`."""


class InternalError(Error):
    """A fault of qplus itself, such as a panic. Later calls are not affected."""


class QplusWarning(UserWarning):
    """Something that may be a mistake, in the inputs or in their use."""


_KINDS: dict[str, type[Exception]] = {
    "input": InputError,
    "unsound": UnsoundError,
    "unsolvable": UnsolvableError,
    "policy": PolicyError,
    "no answer": NoAnswerError,
    "internal": InternalError,
    "type": TypeError,
}


def exception(event: dict[str, Any]) -> Exception:
    """The exception that an `error` event stands for."""
    kind, limit, partial = _KINDS[event["kind"]], event.get("limit"), event.get("partial")
    message = event["message"].removeprefix("error: ").rstrip()
    if kind is not NoAnswerError:
        return kind(message)
    error = LimitError(message) if limit else NoAnswerError(message)
    if isinstance(error, LimitError):
        error.limit = str(limit)
    if partial:
        error.partial = PartialPolicy(partial["text"], partial)
    return error
