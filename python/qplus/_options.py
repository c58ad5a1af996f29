"""The keywords that are options of the library. `None` leaves one at its default.

scripts/python_options.py writes this file: change an option where Rust declares it.
"""

import os
from collections.abc import Callable, Iterable, Mapping
from datetime import timedelta
from typing import TypeAlias, TypedDict

from ._progress import Progress

Path: TypeAlias = str | os.PathLike[str]
Time: TypeAlias = float | str | timedelta
Size: TypeAlias = float | str


class Options(TypedDict, total=False):
    """The keywords that every function takes.

    seed: Seed of every random choice.
    threads: Threads to use; by default one for each core. Results do not depend on it. From 1 to
        1024.
    time_limit: Give up after this time. Seconds, a `timedelta`, or a string such as `"5m"`.
    memory_limit: Give up above this much memory. Megabytes, or a string such as `"2G"`.
    max_file_size: Largest input file. Megabytes, or a string such as `"2G"`. By default 100M.
    max_nesting: Deepest nesting of parentheses. By default 500.
    max_count: Most objects, features, actions, rules or terms in one file. By default 1000000.
    max_bindings: Most bindings of the parameters in one problem. By default 1000000.
    max_ground_actions: Most ground actions of one problem. By default 2000000.
    max_states: Most states of one state space. By default 20000000.
    progress: A function that is given a `Progress` up to 30 times a second, or whether to show a
        line on standard error. By default that is shown on a terminal and in a notebook.
    quiet: No line of progress, no notes and no warnings.
    """

    seed: int | None
    threads: int | None
    time_limit: Time | None
    memory_limit: Size | None
    max_file_size: Size | None
    max_nesting: int | None
    max_count: int | None
    max_bindings: int | None
    max_ground_actions: int | None
    max_states: int | None
    progress: Callable[[Progress], object] | bool | None
    quiet: bool


class SamplingOptions(Options, total=False):
    """`Options`, and these keywords.

    exhaustive: Enumerate every instance and every state, and sample nothing.
    effort: Scale the work that the check may spend; 1 is a few seconds.
    """

    exhaustive: bool
    effort: float | None


class CheckOptions(SamplingOptions, total=False):
    """`Options`, and these keywords.

    width: Read the rules as a sketch of this width, whatever their file says. From 0 to 9.
    exhaustive: Enumerate every instance and every state, and sample nothing.
    effort: Scale the work that the check may spend; 1 is a few seconds.
    """

    width: int | None


class GateOptions(CheckOptions, total=False):
    """`Options`, and these keywords.

    allow_unsound: Go on although the check finds the abstraction unsound.
    no_check: Skip the check, as when there are no problems.
    width: Read the rules as a sketch of this width, whatever their file says. From 0 to 9.
    exhaustive: Enumerate every instance and every state, and sample nothing.
    effort: Scale the work that the check may spend; 1 is a few seconds.
    """

    allow_unsound: bool
    no_check: bool


class CompileOptions(GateOptions, total=False):
    """`Options`, and these keywords.

    stack_depth: Keep at most so many numbers on the stack; 0 leaves only the shortcut (sound, but
        incomplete).
    counter_bits: Give counters at most N bits, for 2^N pushes between resets (sound, but
        incomplete).
    no_shortcut: Offer only the stack, which is harder for planners (sound and complete).
    no_keep_atoms: Leave out the action keep-atoms, on which FOND-ASP fails; the four supported
        planners need it.
    allow_unsound: Go on although the check finds the abstraction unsound.
    no_check: Skip the check, as when there are no problems.
    width: Read the rules as a sketch of this width, whatever their file says. From 0 to 9.
    exhaustive: Enumerate every instance and every state, and sample nothing.
    effort: Scale the work that the check may spend; 1 is a few seconds.
    """

    stack_depth: int | None
    counter_bits: int | None
    no_shortcut: bool
    no_keep_atoms: bool


class SolveOptions(GateOptions, total=False):
    """`Options`, and these keywords.

    planner: Who solves; auto takes an installed planner, and falls back on the bundled solver. The
        names are builtin, mynd, fond-sat, prp, paladinus, auto. By default builtin.
    planner_path: The planner's folder; by default `$QPLUS_MYND`, `$QPLUS_FOND_SAT`, `$QPLUS_PRP` or
        `$QPLUS_PALADINUS`, else it is found on the `PATH`.
    keep_files: Keep the planner's temporary folders, and say where they are.
    allow_unsound: Go on although the check finds the abstraction unsound.
    no_check: Skip the check, as when there are no problems.
    width: Read the rules as a sketch of this width, whatever their file says. From 0 to 9.
    exhaustive: Enumerate every instance and every state, and sample nothing.
    effort: Scale the work that the check may spend; 1 is a few seconds.
    """

    planner: str | None
    planner_path: Path | None
    keep_files: bool


class RunOptions(GateOptions, total=False):
    """`Options`, and these keywords.

    bind: Fix parameters to objects; the problem is retargeted if its own goal does not fit.
    retarget: Retarget a problem whose own goal does not fit, with any binding.
    trace: Give the features' values and the abstract action before each step; in a plan, as a
        comment.
    random: Choose at random among the steps that the policy allows, as with any seed.
    max_steps: Give up after so many steps. By default 2000000.
    allow_unsound: Go on although the check finds the abstraction unsound.
    no_check: Skip the check, as when there are no problems.
    width: Read the rules as a sketch of this width, whatever their file says. From 0 to 9.
    exhaustive: Enumerate every instance and every state, and sample nothing.
    effort: Scale the work that the check may spend; 1 is a few seconds.
    """

    bind: Mapping[str, str] | None
    retarget: bool
    trace: bool
    random: bool
    max_steps: int | None


class PlanOptions(Options, total=False):
    """`Options`, and these keywords.

    bind: Fix parameters of the feature file to objects.
    width: Read the rules as a sketch of this width, whatever their file says. From 0 to 9.
    """

    bind: Mapping[str, str] | None
    width: int | None


class GraphOptions(Options, total=False):
    """`Options`, and these keywords.

    solve: Draw the policy that the bundled solver finds.
    max_nodes: Most valuations to draw. By default 500.
    """

    solve: bool
    max_nodes: int | None


class LatexOptions(Options, total=False):
    """`Options`, and these keywords.

    solve: Add the policy that the bundled solver finds.
    """

    solve: bool


class LearnOptions(SamplingOptions, total=False):
    """`Options`, and these keywords.

    max_selected: Select at most so many features. From 1 to 200. By default 80.
    max_complexity: Generate features of at most so many literals. From 1 to 100. By default 60.
    max_pool: Keep at most so many features in the pool. From 1 to 50000. By default 8000.
    skip_unsolvable: Look for a plan for each problem first, so that those without one cost no time
        later.
    validate: Try the result on these problems, a file or a folder, and learn from those that it
        fails on.
    generator: Try the result on problems from this command, which gets a size from 1 and a seed as
        its last arguments.
    prove: Go on until the policy is proved for problems of every size; this needs cvc5 or Z3.
    without: Do without these families of features, or kinds of policy. The names are regression,
        chores, queries, neighbours, waiting, measures, guards, chains, sketches.
    exhaustive: Enumerate every instance and every state, and sample nothing.
    effort: Scale the work that the check may spend; 1 is a few seconds.
    """

    max_selected: int | None
    max_complexity: int | None
    max_pool: int | None
    skip_unsolvable: bool
    validate: Path | Iterable[Path] | None
    generator: str | None
    prove: bool
    without: str | Iterable[str] | None


class GenerateOptions(Options, total=False):
    """`Options`, and these keywords.

    count: So many of each size, with seeds that count up from the given one. By default 1.
    for_: For blocks: an instance of clear, clear-complete, on, tower, tower-on-x or h-star; by
        default the goal is a second random state.
    towers: For blocks: start with so many towers.
    farthest: For blocks, grid and sliding: the goal names the deepest blocks, or the opposite
        corner.
    all_tiles: For sliding: the goal is the sorted board, and not one tile on one cell.
    hands: For gripper: the robot's hands; by default 2.
    items: For rewards and delivery: the rewards or packages; by default the square root of the
        cells.
    walls: For rewards and delivery: the percentage of cells that are walls, as far as the map stays
        connected; by default 20. From 0 to 100.
    """

    count: int | None
    for_: str | None
    towers: int | None
    farthest: bool
    all_tiles: bool
    hands: int | None
    items: int | None
    walls: int | None


class SuiteOptions(GateOptions, total=False):
    """`Options`, and these keywords.

    bundled: Add all the abstractions that come with qplus.
    family: Add members of qnp1, qnp2, nested, nested-broken, shuttle or all, as in qnp2:3,5..8; the
        sizes are 2..6 by default.
    count: So many shuffled members of each size, with seeds that count up from the given one. By
        default 1.
    no_shortcut: Offer only the stack in Q+_F, which is harder for planners.
    no_keep_atoms: Leave out the action keep-atoms, on which FOND-ASP fails; the four supported
        planners need it.
    verdict_time: How long the bundled solver may look for a task's verdict, before it is listed as
        unknown. Seconds, a `timedelta`, or a string such as `"5m"`. By default 60.
    allow_unsound: Go on although the check finds the abstraction unsound.
    no_check: Skip the check, as when there are no problems.
    width: Read the rules as a sketch of this width, whatever their file says. From 0 to 9.
    exhaustive: Enumerate every instance and every state, and sample nothing.
    effort: Scale the work that the check may spend; 1 is a few seconds.
    """

    bundled: bool
    family: str | Iterable[str] | None
    count: int | None
    no_shortcut: bool
    no_keep_atoms: bool
    verdict_time: Time | None


class SuiteRunOptions(Options, total=False):
    """`Options`, and these keywords.

    planner: The planners to run; by default builtin, and all that are installed. The names are
        builtin, mynd, fond-sat, prp, paladinus.
    run_time_limit: Wall time of one run, and not of all together. Seconds, a `timedelta`, or a
        string such as `"5m"`. By default 60.
    run_memory_limit: Memory of one run. Megabytes, or a string such as `"2G"`. By default 4G.
    only: Run only the tasks with these ids, or of these families.
    retry: Repeat the runs that failed or gave a wrong answer.
    rerun: Repeat every run.
    no_report: Write no CSV and no report, as when several commands share the results.
    """

    planner: str | Iterable[str] | None
    run_time_limit: Time | None
    run_memory_limit: Size | None
    only: str | Iterable[str] | None
    retry: bool
    rerun: bool
    no_report: bool
