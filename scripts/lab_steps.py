"""The steps that each of our Downward Lab experiments has."""

from collections.abc import Callable, Sequence
from typing import Any

from downward.reports.absolute import AbsoluteReport
from lab.parser import Parser
from lab.reports import Attribute


def add_steps(
    experiment: Any,
    parse: Callable[[str, dict[str, Any]], None],
    attributes: Sequence[Any],
    settings: Sequence[str] = (),
) -> None:
    """From building to the report, which has the attributes between coverage and errors.

    `parse` turns a run's output into its properties. `settings` are shown for each algorithm.
    """
    parser = Parser()
    parser.add_function(parse)
    experiment.add_parser(parser)

    coverage = Attribute("coverage", absolute=True, min_wins=False)
    report = AbsoluteReport(attributes=[coverage, *attributes, "error"])
    report.INFO_ATTRIBUTES = list(settings)
    report.ERROR_ATTRIBUTES = ["domain", "problem", "algorithm", "unexplained_errors", "error"]

    experiment.add_step("build", experiment.build)
    experiment.add_step("start", experiment.start_runs)
    experiment.add_step("parse", experiment.parse)
    experiment.add_fetcher(name="fetch", merge=True)
    experiment.add_report(report, name="report", outfile="report.html")
