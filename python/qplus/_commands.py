"""A function for each command."""

from collections.abc import Iterable, Mapping
from typing import Literal, Unpack, overload

from ._call import call
from ._errors import InputError
from ._inputs import Input, PolicyInput, native_inputs, native_policy
from ._options import GateOptions, Options, Path, SamplingOptions
from ._results import (
    Emitted,
    Execution,
    Exploration,
    FeatureFile,
    Fond,
    Generation,
    Graph,
    Outcomes,
    Parsed,
    Planners,
    Proof,
    Report,
    Reproduction,
    Solution,
    Starter,
    Verification,
)

_Emit = Literal["domain", "problem", "qnp", "features", "dlplan"]


def _some(inputs: Iterable[Input]) -> list[str | tuple[str, bytes]]:
    if found := native_inputs(inputs):
        return found
    raise InputError("there are no inputs")


def parse(*inputs: Input, **options: Unpack[Options]) -> Parsed:
    """Reads and type-checks the inputs, and does nothing else.

    options: see `Options`.
    """
    return Parsed(*call("parse", Options, options, inputs=_some(inputs)))


def explore(*inputs: Input, values: bool = False, **options: Unpack[Options]) -> Exploration:
    """Counts the reachable states of one problem.

    values: with a feature file, also count the states in which each feature has each value.
    options: see `Options`.
    """
    return Exploration(*call("explore", Options, options, inputs=_some(inputs), values=values))


def check(*inputs: Input, details: bool = False, **options: Unpack[SamplingOptions]) -> Report:
    """Checks that a feature file is sound on sample problems, with counterexamples.

    details: let the text list what was covered of each problem.
    options: see `SamplingOptions`.
    """
    return Report(*call("check", SamplingOptions, options, inputs=_some(inputs), details=details))


def prove(*inputs: Input, output: Path | None = None, **options: Unpack[SamplingOptions]) -> Proof:
    """Proves a feature file sound for every instance, or finds one on which it is not.

    It needs the SMT solver cvc5 or Z3 on the `PATH`. "Unknown" is a result too.

    output: write the obligations in SMT-LIB, or the counterexample, into this folder.
    options: see `SamplingOptions`.
    """
    return Proof(*call("prove", SamplingOptions, options, inputs=_some(inputs), output=output))


@overload
def compile(
    *inputs: Input,
    output: Path | None = None,
    emit: None = None,
    stack_depth: int | None = None,
    counter_bits: int | None = None,
    no_shortcut: bool = False,
    no_keep_atoms: bool = False,
    **options: Unpack[GateOptions],
) -> Fond: ...
@overload
def compile(
    *inputs: Input,
    emit: _Emit,
    stack_depth: int | None = None,
    counter_bits: int | None = None,
    no_shortcut: bool = False,
    no_keep_atoms: bool = False,
    **options: Unpack[GateOptions],
) -> Emitted: ...
def compile(
    *inputs: Input,
    output: Path | None = None,
    emit: _Emit | None = None,
    stack_depth: int | None = None,
    counter_bits: int | None = None,
    no_shortcut: bool = False,
    no_keep_atoms: bool = False,
    **options: Unpack[GateOptions],
) -> Fond | Emitted:
    """Checks a feature file, and translates it or a QNP into PDDL for FOND planners.

    output: also write `domain.pddl` and `problem.pddl` into this folder.
    emit: give this one text instead: `domain`, `problem`, `qnp`, `features` or `dlplan`.
    stack_depth: keep at most so many numbers on the stack (sound, but incomplete).
    counter_bits: give counters at most so many bits (sound, but incomplete).
    no_shortcut: offer only the stack, which is harder for planners.
    no_keep_atoms: leave out the action `keep-atoms`, on which FOND-ASP fails.
    options: see `GateOptions`.
    """
    reply = call(
        "compile",
        GateOptions,
        options,
        inputs=_some(inputs),
        output=output,
        emit=emit,
        stack_depth=stack_depth,
        counter_bits=counter_bits,
        no_shortcut=no_shortcut,
        no_keep_atoms=no_keep_atoms,
    )
    return Fond(*reply) if emit is None else Emitted(*reply)


def solve(
    *inputs: Input,
    output: Path | None = None,
    planner: str = "builtin",
    planner_path: Path | None = None,
    keep_files: bool = False,
    **options: Unpack[GateOptions],
) -> Solution:
    """Finds a verified policy, or proves that there is none. A feature file is checked first.

    output: write the policy to this file, as JSON if its name ends in `.json`.
    planner: `builtin`, `mynd`, `fond-sat`, `prp`, `paladinus`, or `auto` for any that is installed.
    planner_path: the planner's folder.
    keep_files: keep the planner's temporary folders, and log where they are.
    options: see `GateOptions`.
    """
    reply = call(
        "solve",
        GateOptions,
        options,
        inputs=_some(inputs),
        output=output,
        planner=planner,
        planner_path=planner_path,
        keep_files=keep_files,
    )
    return Solution(*reply)


def verify(
    *inputs: Input, policy: PolicyInput | None = None, **options: Unpack[GateOptions]
) -> Verification:
    """Decides whether a policy solves the QNP, or whether rules terminate.

    policy: a result of `solve`, or a table, JSON or a planner's own answer. Rules need none.
    options: see `GateOptions`.
    """
    reply = call("verify", GateOptions, options, inputs=_some(inputs), policy=native_policy(policy))
    return Verification(*reply)


def run(
    *inputs: Input,
    policy: PolicyInput | None = None,
    bind: Mapping[str, str] | None = None,
    retarget: bool = False,
    trace: bool = False,
    random: bool = False,
    max_steps: int | None = None,
    output: Path | None = None,
    **options: Unpack[GateOptions],
) -> Execution | Outcomes:
    """Executes a policy. One problem gives an `Execution` with its plan, and several `Outcomes`.

    Several problems run in parallel, and the limits then hold for each of them apart.

    policy: as for `verify`. Without one, the feature file is briefly checked and then solved.
    bind: objects for parameters, as in `{"x": "b3"}`. A problem whose goal differs is retargeted.
    retarget: retarget such a problem with any binding.
    trace: keep the features' values and the abstract action of each step.
    random: choose at random among the steps that the policy allows, as any `seed` does.
    max_steps: give up after so many steps.
    output: write the plan to this file; with several problems, each plan into this folder.
    options: see `GateOptions`.
    """
    reply = call(
        "run",
        GateOptions,
        options,
        inputs=_some(inputs),
        policy=native_policy(policy),
        bind=bind,
        retarget=retarget,
        trace=trace,
        random=random,
        max_steps=max_steps,
        output=output,
    )
    return Outcomes(*reply) if "problems" in reply.data else Execution(*reply)


def graph(
    *inputs: Input,
    policy: PolicyInput | None = None,
    solve: bool = False,
    format: Literal["dot", "svg", "json"] | None = None,
    output: Path | None = None,
    max_nodes: int | None = None,
    **options: Unpack[Options],
) -> Graph:
    """Draws the graph of a policy, or of the boolean projection. Nothing is checked.

    policy: draw this policy, be it a solution or not.
    solve: draw the policy that the bundled solver finds.
    format: that of the file and of `str`; by default the file's extension says, or it is `dot`.
    output: write the picture to this file.
    max_nodes: the most valuations to draw.
    options: see `Options`.
    """
    reply = call(
        "graph",
        Options,
        options,
        inputs=_some(inputs),
        policy=native_policy(policy),
        solve=solve,
        format=format,
        output=output,
        max_nodes=max_nodes,
    )
    return Graph(*reply)


def init(*inputs: Input, output: Path | None = None, **options: Unpack[Options]) -> Starter:
    """Starts a commented feature file for a domain.

    output: write it to this file, which must be new.
    options: see `Options`.
    """
    return Starter(*call("init", Options, options, inputs=_some(inputs), output=output))


def derive(
    *inputs: Input, output: Path | None = None, **options: Unpack[SamplingOptions]
) -> FeatureFile:
    """Fills in the `:init`, `:goal` and actions that a feature file lacks, from sample problems.

    output: write the feature file here.
    options: see `SamplingOptions`.
    """
    reply = call("derive", SamplingOptions, options, inputs=_some(inputs), output=output)
    return FeatureFile(*reply)


def learn(
    *inputs: Input,
    output: Path | None = None,
    max_selected: int | None = None,
    max_complexity: int | None = None,
    max_pool: int | None = None,
    skip_unsolvable: bool = False,
    **options: Unpack[SamplingOptions],
) -> FeatureFile:
    """Learns features and a policy from a domain and training problems.

    A feature file among the inputs gives features and rules to go on from. A search that finds no
    policy for all the problems raises `NoAnswerError`, whose `partial` has the best so far.

    output: write the feature file here, and a partial one beside it as `.partial`.
    max_selected: select at most so many features.
    max_complexity: generate features of at most so many literals.
    max_pool: keep at most so many features in the pool.
    skip_unsolvable: leave out the problems that are found to have no plan, with a warning.
    options: see `SamplingOptions`.
    """
    reply = call(
        "learn",
        SamplingOptions,
        options,
        inputs=_some(inputs),
        output=output,
        max_selected=max_selected,
        max_complexity=max_complexity,
        max_pool=max_pool,
        skip_unsolvable=skip_unsolvable,
    )
    return FeatureFile(*reply)


def generate(
    kind: str,
    *sizes: int | str | Iterable[int | str],
    count: int = 1,
    output: Path | None = None,
    for_: str | None = None,
    towers: int | None = None,
    farthest: bool = False,
    all_tiles: bool = False,
    hands: int | None = None,
    items: int | None = None,
    walls: int | None = None,
    **options: Unpack[Options],
) -> Generation:
    """Makes seeded problems of a bundled domain, or QNPs whose verdict is known.

    kind: a domain such as `blocks` or `gripper`, or a family of QNPs such as `qnp2`.
    sizes: numbers, ranges, or strings such as `"4x3"` and `"3..8"`.
    count: so many of each size, with seeds that count up from `seed`.
    output: write into this folder, or into this file if its name ends in `.pddl` or `.qnp`.
    for_: for `blocks`, the abstraction of which the problems are instances, such as `clear`.
    towers: for `blocks`, start with so many towers.
    farthest: the goal names the deepest blocks, or the opposite corner.
    all_tiles: for `sliding`, the goal is the sorted board.
    hands: for `gripper`, the robot's hands.
    items: for `rewards` and `delivery`, the rewards or packages.
    walls: for those two, the percentage of cells that are walls at most.
    options: see `Options`.
    """
    groups = (it if isinstance(it, Iterable) and not isinstance(it, str) else [it] for it in sizes)
    reply = call(
        "generate",
        Options,
        options,
        kind=kind,
        sizes=[size for group in groups for size in group],
        count=count,
        output=output,
        for_=for_,
        towers=towers,
        farthest=farthest,
        all_tiles=all_tiles,
        hands=hands,
        items=items,
        walls=walls,
    )
    return Generation(*reply)


def planners(**options: Unpack[Options]) -> Planners:
    """Lists the FOND planners that are installed, each tried on a tiny problem.

    options: see `Options`.
    """
    return Planners(*call("planners", Options, options))


def reproduce(
    *,
    output: Path | None = None,
    no_planners: bool = False,
    no_proofs: bool = False,
    times: bool = False,
    **options: Unpack[Options],
) -> Reproduction:
    """Repeats the experiments of Bonet and Geffner (IJCAI 2018), and compares the results.

    output: write the HTML report to this file, or into this folder.
    no_planners: use no installed planner.
    no_proofs: use no installed SMT solver.
    times: include the measured times, which differ from run to run.
    options: see `Options`.
    """
    flags = {"no_planners": no_planners, "no_proofs": no_proofs, "times": times}
    reply = call("reproduce", Options, options, output=output, **flags)
    return Reproduction(*reply)
