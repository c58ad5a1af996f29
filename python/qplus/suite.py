"""Benchmark suites for FOND planners: the commands `qplus suite write`, `run` and `report`."""

from typing import Unpack

from ._call import call
from ._help import lists_its_options
from ._inputs import Input, native_inputs
from ._options import Options, Path, SuiteOptions, SuiteRunOptions
from ._results import SuiteResults, WrittenSuite

__all__ = ["report", "run", "write"]


@lists_its_options
def write(*inputs: Input, output: Path, **options: Unpack[SuiteOptions]) -> WrittenSuite:
    """Compiles feature files, QNPs and families into a folder of FOND benchmarks.

    With no inputs, `bundled` or `family`, the suite has all bundled abstractions and all families.

    output: the suite's folder.
    options: see `SuiteOptions`.
    """
    reply = call("suite write", SuiteOptions, options, inputs=native_inputs(inputs), output=output)
    return WrittenSuite(*reply)


@lists_its_options
def run(
    suite: Path, *, results: Path | None = None, **options: Unpack[SuiteRunOptions]
) -> SuiteResults:
    """Does the runs that have no stored result yet, and writes CSV and an HTML report.

    suite: the folder that `write` made.
    results: the folder of the results; by default `results` in the suite's.
    options: see `SuiteRunOptions`.
    """
    reply = call("suite run", SuiteRunOptions, options, suite=suite, results=results)
    return SuiteResults(*reply)


def report(suite: Path, *, results: Path | None = None, **options: Unpack[Options]) -> SuiteResults:
    """Writes the CSV and the HTML report from the runs so far.

    suite: the folder that `write` made.
    results: the folder of the results; by default `results` in the suite's.
    options: see `Options`.
    """
    return SuiteResults(*call("suite report", Options, options, suite=suite, results=results))
