"""Benchmark suites for FOND planners: the commands `qplus suite write`, `run` and `report`."""

from collections.abc import Iterable
from typing import Unpack

from ._call import call
from ._inputs import Input, native_inputs
from ._options import GateOptions, Options, Path, Size, Time
from ._results import SuiteResults, WrittenSuite

__all__ = ["report", "run", "write"]


def write(
    *inputs: Input,
    output: Path,
    bundled: bool = False,
    family: str | Iterable[str] = (),
    count: int = 1,
    no_shortcut: bool = False,
    no_keep_atoms: bool = False,
    verdict_time: Time | None = None,
    **options: Unpack[GateOptions],
) -> WrittenSuite:
    """Compiles feature files, QNPs and families into a folder of FOND benchmarks.

    With no inputs, `bundled` or `family`, the suite has all bundled abstractions and all families.

    output: the suite's folder.
    bundled: add all the abstractions that come with qplus.
    family: add members of one family or several, as in `"qnp2:2..10"`.
    count: so many shuffled members of each size, with seeds that count up from `seed`.
    no_shortcut: offer only the stack, which is harder for planners.
    no_keep_atoms: leave out the action `keep-atoms`, on which FOND-ASP fails.
    verdict_time: how long the bundled solver may look for a task's verdict.
    options: see `GateOptions`.
    """
    reply = call(
        "suite write",
        GateOptions,
        options,
        inputs=native_inputs(inputs),
        output=output,
        bundled=bundled,
        family=family,
        count=count,
        no_shortcut=no_shortcut,
        no_keep_atoms=no_keep_atoms,
        verdict_time=verdict_time,
    )
    return WrittenSuite(*reply)


def run(
    suite: Path,
    *,
    results: Path | None = None,
    planner: str | Iterable[str] = (),
    run_time_limit: Time | None = None,
    run_memory_limit: Size | None = None,
    only: str | Iterable[str] = (),
    retry: bool = False,
    rerun: bool = False,
    no_report: bool = False,
    **options: Unpack[Options],
) -> SuiteResults:
    """Does the runs that have no stored result yet, and writes CSV and an HTML report.

    suite: the folder that `write` made.
    results: the folder of the results; by default `results` in the suite's.
    planner: one or several; by default `builtin` and all that are installed.
    run_time_limit: the wall time of one run.
    run_memory_limit: the memory of one run.
    only: run only these tasks or families.
    retry: repeat the runs that failed or gave a wrong answer.
    rerun: repeat every run.
    no_report: write no CSV and no report.
    options: see `Options`.
    """
    reply = call(
        "suite run",
        Options,
        options,
        suite=suite,
        results=results,
        planner=planner,
        run_time_limit=run_time_limit,
        run_memory_limit=run_memory_limit,
        only=only,
        retry=retry,
        rerun=rerun,
        no_report=no_report,
    )
    return SuiteResults(*reply)


def report(suite: Path, *, results: Path | None = None, **options: Unpack[Options]) -> SuiteResults:
    """Writes the CSV and the HTML report from the runs so far.

    suite: the folder that `write` made.
    results: the folder of the results; by default `results` in the suite's.
    options: see `Options`.
    """
    return SuiteResults(*call("suite report", Options, options, suite=suite, results=results))
