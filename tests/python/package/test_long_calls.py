"""Progress, threads, Ctrl-C and memory. Nothing is timed: work that would go on must end."""

import multiprocessing
import resource
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
import qplus

RELAY = "fixtures/contested/relay.qnp"
in_both_places = pytest.mark.parametrize(
    "place", [{}, {"memory_limit": "4G"}], ids=["here", "apart"]
)
HUGE = "huge = qplus.generate('blocks', 14); inputs = huge.domain, huge"


class Enough(Exception):
    pass


def endless(**options):
    huge = qplus.generate("blocks", 14)
    return qplus.explore(huge.domain, huge, max_states=2**31, **options)


@in_both_places
def test_progress_comes_in_the_callers_thread_and_can_end_the_work(place):
    def watch(progress):
        raise Enough(progress, threading.current_thread())

    with pytest.raises(Enough) as caught:
        endless(progress=watch, **place)
    progress, thread = caught.value.args
    assert progress.text and thread is threading.current_thread()


def test_progress_counts_several_problems():
    problems, seen = qplus.generate("gripper", 300, count=40), []
    assert qplus.run(problems, problems.domain, problems.features, progress=seen.append)
    assert {it.total for it in seen if it.done is not None} == {40}


def test_a_line_of_progress_is_shown_on_request_and_blanked(capsys):
    with pytest.raises(qplus.LimitError):
        endless(time_limit=0.5, threads=1)
    assert capsys.readouterr().err == ""
    line = qplus._progress.Line()
    while not (shown := capsys.readouterr().err):
        line(qplus.Progress("at work", None, None))
    line.clear()
    assert shown.endswith("s at work")
    assert capsys.readouterr().err == f"\r{' ' * (len(shown) - 1)}\r"


def test_the_gil_is_released_while_a_job_is_awaited(stalling):
    job, turns, done = qplus._native.Job("solve", {"inputs": [RELAY], "planner": "prp"}), [], []

    def count():
        while not done:
            turns.append(threading.Event().wait(0.001))

    interval, counter = sys.getswitchinterval(), threading.Thread(target=count)
    # No thread is now made to give way, so the counter moves only if the wait lets it.
    sys.setswitchinterval(1000)
    try:
        counter.start()
        before = len(turns)
        assert any(job.events() is None or len(turns) > before for _ in range(1000))
    finally:
        sys.setswitchinterval(interval)
        done.append(True)
        job.stop()


def test_calls_run_side_by_side():
    with ThreadPoolExecutor(4) as pool:
        results = pool.map(lambda _: qplus.explore("domains/blocks").states, range(12))
    assert list(results) == [866] * 12


def test_a_forked_process_can_call_too():
    solution = qplus.solve(RELAY)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(qplus.solve, [RELAY]).get(timeout=120) == solution


@in_both_places
def test_ctrl_c_ends_the_work_and_not_the_interpreter(script, place):
    process = script(f"""{HUGE}
try:
    qplus.explore(*inputs, max_states=2**31, progress=lambda _: print(flush=True), **{place})
except KeyboardInterrupt:
    print(qplus.explore("domains/blocks").states)""")
    process.stdout.readline()
    process.send_signal(signal.SIGINT)
    assert process.communicate()[0].split() == ["866"]


@in_both_places
def test_ctrl_c_ends_the_planner_and_removes_its_files(script, stalling, place):
    process = script(
        f"""
try:
    qplus.solve("{RELAY}", planner="prp", **{place})
except KeyboardInterrupt:
    print("interrupted", flush=True)
    input()""",
        stdin=-1,
    )
    assert stalling.starts()
    process.send_signal(signal.SIGINT)
    assert process.stdout.readline() == "interrupted\n"
    assert stalling.leaves_nothing() and process.poll() is None


@in_both_places
def test_no_planner_outlives_the_interpreter(script, stalling, place):
    process = script(
        f"""import threading
solve = lambda: qplus.solve("{RELAY}", planner="prp", **{place})
threading.Thread(target=solve, daemon=True).start()
input()""",
        stdin=-1,
    )
    assert stalling.starts()
    process.communicate("\n")
    assert process.returncode == 0 and stalling.leaves_nothing()


def test_a_time_limit_ends_the_planner(stalling):
    with pytest.raises(qplus.LimitError, match="`time_limit`"):
        qplus.solve(RELAY, planner="prp", time_limit=2)
    assert stalling.leaves_nothing()


def test_a_memory_limit_is_that_of_the_work_alone():
    ballast = b"x" * (150 << 20)
    assert qplus.explore("domains/blocks", memory_limit=100).states == 866
    del ballast
    with pytest.raises(qplus.LimitError) as caught:
        endless(memory_limit=100)
    assert caught.value.limit == "memory_limit"


@pytest.mark.parametrize("kind", [resource.RLIMIT_AS, resource.RLIMIT_DATA], ids=["-v", "-d"])
def test_the_interpreter_survives_the_systems_limit_on_memory(script, kind):
    process = script(
        f"""{HUGE}
try:
    qplus.explore(*inputs, max_states=2**31)
except qplus.LimitError as error:
    print(error.limit, qplus.solve("{RELAY}").solvable)""",
        preexec_fn=lambda: resource.setrlimit(kind, (500 << 20, 500 << 20)),
    )
    assert process.communicate() == ("memory_limit True\n", "")


def test_the_interpreter_survives_a_block_that_no_machine_has(script):
    # The limit only makes sure that the block is refused, so the call is kept from knowing of it.
    process = script("""import resource
resource.setrlimit(resource.RLIMIT_AS, (2**35, 2**35))
qplus._call._system_limits_memory = lambda: False
try:
    qplus.generate("sliding", 200_000, max_count=2**60)
except qplus.LimitError as error:
    print(error.limit, qplus.explore("domains/blocks").states)""")
    assert process.communicate() == ("memory_limit 866\n", "")
