"""A function for each command."""

from collections.abc import Iterable
from typing import Literal, Unpack, overload

from ._call import call
from ._errors import InputError
from ._help import lists_its_options
from ._inputs import Input, PlanInput, PolicyInput, native_inputs, native_plan, native_policy
from ._options import (
    CheckOptions,
    CompileOptions,
    GateOptions,
    GenerateOptions,
    GraphOptions,
    LatexOptions,
    LearnOptions,
    Options,
    Path,
    PlanOptions,
    RunOptions,
    SamplingOptions,
    SolveOptions,
)
from ._results import (
    Emitted,
    Execution,
    Exploration,
    FeatureFile,
    Fond,
    Generation,
    Graph,
    Latex,
    Outcomes,
    Parsed,
    Plan,
    Planners,
    Proof,
    Report,
    Reproduction,
    Solution,
    Starter,
    Validation,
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


@lists_its_options
def check(*inputs: Input, details: bool = False, **options: Unpack[CheckOptions]) -> Report:
    """Checks that a feature file is sound on sample problems, with counterexamples.

    details: let the text list what was covered of each problem.
    options: see `CheckOptions`.
    """
    return Report(*call("check", CheckOptions, options, inputs=_some(inputs), details=details))


@lists_its_options
def prove(
    *inputs: Input,
    output: Path | None = None,
    emit: Literal["features"] | None = None,
    no_hypotheses: bool = False,
    **options: Unpack[CheckOptions],
) -> Proof:
    """Proves a feature file sound for every instance, or finds one on which it is not.

    It needs the SMT solver cvc5 or Z3 on the `PATH`. "Unknown" is a result too.

    output: write the obligations in SMT-LIB, or the counterexample, into this folder.
    emit: let a theorem have `features`: the file with its hypotheses and its invariant.
    no_hypotheses: allow none beyond the file's `:assume`.
    options: see `CheckOptions`.
    """
    reply = call(
        "prove",
        CheckOptions,
        options,
        inputs=_some(inputs),
        output=output,
        emit=emit,
        no_hypotheses=no_hypotheses,
    )
    return Proof(*reply)


@overload
def compile(
    *inputs: Input, output: Path | None = None, emit: None = None, **options: Unpack[CompileOptions]
) -> Fond: ...
@overload
def compile(*inputs: Input, emit: _Emit, **options: Unpack[CompileOptions]) -> Emitted: ...
@lists_its_options
def compile(
    *inputs: Input,
    output: Path | None = None,
    emit: _Emit | None = None,
    **options: Unpack[CompileOptions],
) -> Fond | Emitted:
    """Checks a feature file, and translates it or a QNP into PDDL for FOND planners.

    output: also write `domain.pddl` and `problem.pddl` into this folder.
    emit: give this one text instead: `domain`, `problem`, `qnp`, `features` or `dlplan`.
    options: see `CompileOptions`.
    """
    reply = call("compile", CompileOptions, options, inputs=_some(inputs), output=output, emit=emit)
    return Fond(*reply) if emit is None else Emitted(*reply)


@lists_its_options
def solve(*inputs: Input, output: Path | None = None, **options: Unpack[SolveOptions]) -> Solution:
    """Finds a verified policy, or proves that there is none. A feature file is checked first.

    output: write the policy to this file, as JSON if its name ends in `.json`.
    options: see `SolveOptions`.
    """
    reply = call("solve", SolveOptions, options, inputs=_some(inputs), output=output)
    return Solution(*reply)


@lists_its_options
def verify(
    *inputs: Input, policy: PolicyInput | None = None, **options: Unpack[GateOptions]
) -> Verification:
    """Decides whether a policy solves the QNP, or whether rules terminate.

    policy: a result of `solve`, or a table, JSON or a planner's own answer. Rules need none.
        A learned file may be given here too, in place of a feature file among the inputs.
    options: see `GateOptions`.
    """
    reply = call("verify", GateOptions, options, inputs=_some(inputs), policy=native_policy(policy))
    return Verification(*reply)


@overload
def run(
    *inputs: Input,
    policy: PolicyInput | None = None,
    output: Path | None = None,
    batch: Literal[True],
    csv: bool = False,
    **options: Unpack[RunOptions],
) -> Outcomes: ...
@overload
def run(
    *inputs: Input,
    policy: PolicyInput | None = None,
    output: Path | None = None,
    batch: bool = False,
    csv: bool = False,
    **options: Unpack[RunOptions],
) -> Execution | Outcomes: ...
@lists_its_options
def run(
    *inputs: Input,
    policy: PolicyInput | None = None,
    output: Path | None = None,
    batch: bool = False,
    csv: bool = False,
    **options: Unpack[RunOptions],
) -> Execution | Outcomes:
    """Executes a policy. One problem gives an `Execution` with its plan, and several `Outcomes`.

    Several problems run in parallel, and the limits then hold for each of them apart.

    policy: as for `verify`. Without one, the feature file is briefly checked and then solved.
    output: write the plan to this file; with several problems, each plan into this folder.
    batch: give `Outcomes` for one problem too.
    csv: the same, and let `str` give CSV with the objects, steps, cost, time and memory of each
        problem. They then run one at a time, unless `threads` is given.
    options: see `RunOptions`.
    """
    reply = call(
        "run",
        RunOptions,
        options,
        inputs=_some(inputs),
        policy=native_policy(policy),
        output=output,
        batch=batch,
        csv=csv,
    )
    return Outcomes(*reply) if "problems" in reply.data else Execution(*reply)


@overload
def plan(
    *inputs: Input,
    policy: PolicyInput | None = None,
    output: Path | None = None,
    batch: Literal[True],
    csv: bool = False,
    **options: Unpack[PlanOptions],
) -> Outcomes: ...
@overload
def plan(
    *inputs: Input,
    policy: PolicyInput | None = None,
    output: Path | None = None,
    batch: bool = False,
    csv: bool = False,
    **options: Unpack[PlanOptions],
) -> Plan | Outcomes: ...
@lists_its_options
def plan(
    *inputs: Input,
    policy: PolicyInput | None = None,
    output: Path | None = None,
    batch: bool = False,
    csv: bool = False,
    **options: Unpack[PlanOptions],
) -> Plan | Outcomes:
    """Finds a plan by any means: by the feature file, if there is one, and by search.

    One problem gives a `Plan`, and several `Outcomes`, with the limits for each of them apart.

    policy: as for `verify`. Without one, the QNP of a feature file with actions is solved.
    output: write the plan to this file; with several problems, each plan into this folder. An
        earlier plan there is removed before the search.
    batch: give `Outcomes` for one problem too.
    csv: the same, and let `str` give CSV with the objects, steps, cost, time and memory of each
        problem. They then run one at a time, unless `threads` is given.
    options: see `PlanOptions`.
    """
    own = {"inputs": _some(inputs), "policy": native_policy(policy), "output": output}
    reply = call("plan", PlanOptions, options, batch=batch, csv=csv, **own)
    return Outcomes(*reply) if "problems" in reply.data else Plan(*reply)


def validate(*inputs: Input, plan: PlanInput, **options: Unpack[Options]) -> Validation:
    """Decides whether a plan solves one problem, and gives its cost or the first step that fails.

    plan: a result of `run` or `plan`, a list of steps, or a plan's file or text.
    options: see `Options`.
    """
    reply = call("validate", Options, options, inputs=_some(inputs), plan=native_plan(plan))
    return Validation(*reply)


@lists_its_options
def graph(
    *inputs: Input,
    policy: PolicyInput | None = None,
    format: Literal["dot", "svg", "json", "tikz"] | None = None,
    output: Path | None = None,
    **options: Unpack[GraphOptions],
) -> Graph:
    """Draws the graph of a policy, or of the boolean projection. Nothing is checked.

    policy: draw this policy, be it a solution or not.
    format: that of the file and of `str`; by default the file's extension says, or it is `dot`.
    output: write the picture to this file.
    options: see `GraphOptions`.
    """
    reply = call(
        "graph",
        GraphOptions,
        options,
        inputs=_some(inputs),
        policy=native_policy(policy),
        format=format,
        output=output,
    )
    return Graph(*reply)


@lists_its_options
def latex(
    *inputs: Input,
    policy: PolicyInput | None = None,
    output: Path | None = None,
    **options: Unpack[LatexOptions],
) -> Latex:
    """Writes the features, the actions or rules, and a policy as LaTeX. Nothing is checked.

    policy: add this policy, be it a solution or not.
    output: write the text to this file.
    options: see `LatexOptions`.
    """
    own = {"inputs": _some(inputs), "policy": native_policy(policy), "output": output}
    return Latex(*call("latex", LatexOptions, options, **own))


def init(*inputs: Input, output: Path | None = None, **options: Unpack[Options]) -> Starter:
    """Starts a commented feature file for a domain.

    output: write it to this file, which must be new.
    options: see `Options`.
    """
    return Starter(*call("init", Options, options, inputs=_some(inputs), output=output))


@lists_its_options
def derive(
    *inputs: Input, output: Path | None = None, **options: Unpack[SamplingOptions]
) -> FeatureFile:
    """Fills in the `:init`, `:goal` and actions that a feature file lacks, from sample problems.

    output: write the feature file here.
    options: see `SamplingOptions`.
    """
    reply = call("derive", SamplingOptions, options, inputs=_some(inputs), output=output)
    return FeatureFile(*reply)


@lists_its_options
def learn(
    *inputs: Input, output: Path | None = None, **options: Unpack[LearnOptions]
) -> FeatureFile:
    """Learns features and a policy from a domain and training problems.

    A feature file among the inputs gives features and rules to go on from. A search that finds no
    policy for all the problems raises `NoAnswerError`, whose `partial` has the best so far.

    output: write the feature file here, and a partial one beside it as `.partial`.
    options: see `LearnOptions`.
    """
    reply = call("learn", LearnOptions, options, inputs=_some(inputs), output=output)
    return FeatureFile(*reply)


@lists_its_options
def generate(
    kind: str,
    *sizes: int | str | Iterable[int | str],
    output: Path | None = None,
    **options: Unpack[GenerateOptions],
) -> Generation:
    """Makes seeded problems of a bundled domain, or QNPs whose verdict is known.

    kind: a domain such as `blocks` or `gripper`, or a family of QNPs such as `qnp2`.
    sizes: numbers, ranges, or strings such as `"4x3"` and `"3..8"`.
    output: write into this folder, or into this file if its name ends in `.pddl` or `.qnp`.
    options: see `GenerateOptions`.
    """
    groups = (it if isinstance(it, Iterable) and not isinstance(it, str) else [it] for it in sizes)
    reply = call(
        "generate",
        GenerateOptions,
        options,
        kind=kind,
        sizes=[size for group in groups for size in group],
        output=output,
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
