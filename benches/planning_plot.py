"""The plot of coverage over time."""

import importlib.util
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

from planning_runs import Record

LABELS = {
    "run": "qplus run",
    "plan": "qplus plan",
    "search": "qplus plan, no policy",
    "lama": "LAMA, first iteration",
    "enhsp": "ENHSP",
}
# Where the axis starts. A shorter time is mostly the start of a process.
LEAST_SECONDS = 0.01


def plot_coverage(records: Mapping[str, Sequence[Record]], limit: float, file: Path) -> None:
    """For each system, how many tests it has solved within each time up to the limit."""
    if not importlib.util.find_spec("matplotlib"):
        print(f"note: {file.name} needs `pip install matplotlib`", file=sys.stderr)
        return
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6, 3.4), layout="constrained")
    axes = figure.subplots()
    for system, own in records.items():
        times = sorted(max(it.seconds, LEAST_SECONDS) for it in own if it.status == "solved")
        counts = [*range(len(times) + 1), len(times)]
        axes.step([LEAST_SECONDS, *times, limit], counts, where="post", label=LABELS[system])
    tests = max(map(len, records.values()))
    axes.set(xscale="log", xlim=(LEAST_SECONDS, limit), ylim=(0, max(tests, 1)))
    axes.set(xlabel="seconds for a test", ylabel=f"solved, of {tests}")
    axes.legend(loc="upper left")
    # The same records then give the same bytes.
    with rc_context({"svg.hashsalt": "qplus", "svg.fonttype": "none"}):
        figure.savefig(file, metadata={"Date": None, "Creator": None})
