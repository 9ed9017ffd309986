"""Processes that start side by side, and forks."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from studies.runner import executable

# The direct solver starts OpenMP's threads, and the assembly those of deal.II.
SOLVE = """
import multiprocessing, os, sys, threading
import kerf, numpy

def solve(n=14, **options):
    layers = numpy.indices((n, n, n))[2] % 2
    return kerf.conductivity(layers, {0: 1, 1: 3}, directions="x", settings={
        "Solver/Method": "direct", "Analysis/Error estimate": False},
        **options).k[0]

def solve_in_fork():
    with multiprocessing.get_context("fork").Pool(1) as pool:
        return pool.apply_async(solve).get(timeout=60)
"""


@pytest.fixture
def start(folder):
    """Run a command without the settings that the tests give to Open MPI."""
    (folder / "scratch").mkdir()
    environment = {name: value for name, value in os.environ.items()
                   if not name.startswith(("OMPI", "DEAL_II"))}
    return lambda *command: subprocess.run(
        command, env={**environment, "TMPDIR": str(folder / "scratch")},
        capture_output=True, text=True, timeout=120)


def test_processes_side_by_side_share_no_scratch_folder(start, folder):
    """KERF_TEST_PROCESSES=100 lengthens it."""
    # Open MPI could not make its folder within a file. So a start that needs
    # one fails always, and not only if another process ends at that moment.
    (folder / "scratch").rmdir()
    (folder / "scratch").touch()
    n = int(os.environ.get("KERF_TEST_PROCESSES", 5))
    commands = ([(sys.executable, "-c", SOLVE + "solve(2)")] * n
                + [(executable(), "--version")] * n)
    with ThreadPoolExecutor(10) as pool:
        for process in pool.map(lambda command: start(*command), commands):
            assert (process.returncode, process.stderr) == (0, "")


def test_a_fork_after_a_call_with_threads_works(start):
    process = start(sys.executable, "-c",
                    SOLVE + "print(solve(), solve_in_fork(), solve())")
    assert process.returncode == 0, process.stderr
    assert list(map(float, process.stdout.split()[-3:])) == pytest.approx(
        [1.5] * 3)


def test_a_fork_during_a_call_is_told_so(start):
    process = start(sys.executable, "-c", SOLVE + """
class StallingStream:
    def write(self, text):
        is_in_call.set()
        may_go_on.wait()

    def flush(self):
        pass

is_in_call, may_go_on = threading.Event(), threading.Event()
sys.stdout = StallingStream()
thread = threading.Thread(target=lambda: solve(2, progress=True))
thread.start()
is_in_call.wait()
try:
    solve_in_fork()
finally:
    may_go_on.set()
    thread.join()
""")
    assert "Error: This process was forked while another" in process.stderr
