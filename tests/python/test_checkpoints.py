"""--resume goes on from the last output time of a problem in time."""

import os
import shutil
import subprocess
import time
from pathlib import Path

import numpy
import pytest

from studies.runner import ROOT, executable

STORED = ROOT / "tests" / "format_3"
PROBLEM = (STORED / "quench.prm").read_text()
OUTPUT = Path("output")


def call(*settings, resume=False, ranks=1, status=0):
    launcher = [os.environ["MPIEXEC"], "-n", str(ranks)] * (ranks > 1)
    Path("quench.prm").write_text(PROBLEM)
    process = subprocess.run(
        [*launcher, executable(), "quench.prm", *["--resume"] * resume,
         *(word for setting in settings for word in ("--set", setting))],
        capture_output=True, text=True)
    assert process.returncode == status, process.stdout + process.stderr
    return process.stdout


def stop_early(*settings, ranks=1):
    """Folders stand in the way of the fields of the third output time."""
    shutil.rmtree(OUTPUT, ignore_errors=True)
    obstacles = [OUTPUT / f"solution-t0003.{ending}"
                 for ending in ("vtu", "pvtu", "vti")]
    for obstacle in obstacles:
        (obstacle / "content").mkdir(parents=True)
    call(*settings, ranks=ranks, status=1)
    for obstacle in obstacles:
        shutil.rmtree(obstacle)


def history(folder=OUTPUT):
    return numpy.genfromtxt(folder / "history.csv", delimiter=",",
                            skip_header=2)


def files():
    return sorted(file.name for file in OUTPUT.glob("solution*"))


@pytest.mark.parametrize("settings, ranks", [
    ([], 1), ([], 2), (["Time/Step = 0.01"], 1),
    (["Discretization/Degree = 2"], 1),
    (["Material core/Capacity = 2 + u", "Boundary top/Flux = -u^3"], 1),
    (["Dimension = 3", "Mesh/Storage = lean",
      "Analysis/Probe points = 0.5, 0.5, 0.5"], 2),
    (["Discretization/Backend = finite volumes"], 1)])
def test_the_same_steps_follow(settings, ranks):
    call(*settings, ranks=ranks)
    whole = history(), files(), (OUTPUT / "solution.pvd").read_text()
    stop_early(*settings, ranks=ranks)
    assert "Resumed:      at t = 0.1\n" in call(*settings, resume=True,
                                                ranks=ranks)
    assert history() == pytest.approx(whole[0], rel=1e-9, abs=1e-12)
    assert (files(), (OUTPUT / "solution.pvd").read_text()) == whole[1:]
    assert "Solution at t = 0.05" in (OUTPUT / "report.html").read_text()


def test_a_kill():
    settings = ["Mesh/Subdivisions = 64", "Time/Outputs = 40"]
    call(*settings, "Output/Directory = whole")
    with subprocess.Popen([executable(), "quench.prm", "--set", settings[0],
                           "--set", settings[1]],
                          stdout=subprocess.DEVNULL) as process:
        while not (OUTPUT / "solution-t0003.vtu").exists():
            assert process.poll() is None
            time.sleep(0.001)
        process.kill()
    assert "Resumed:" in call(*settings, resume=True)
    assert history() == pytest.approx(history(Path("whole")), rel=1e-9)


def damage(name):
    content = bytearray((OUTPUT / name).read_bytes())
    content[len(content) // 2] ^= 1
    (OUTPUT / name).write_bytes(content)


@pytest.mark.parametrize("change, options, cause", [
    (lambda: damage("solution-t2.0.checkpoint"), {}, "is incomplete"),
    (lambda: (OUTPUT / "solution-t0001.vtu").unlink(), {}, "has lost"),
    (lambda: (OUTPUT / "solution-t0002.vtu").write_text("<"), {}, "has lost"),
    (lambda: None, {"ranks": 2}, "comes from another number of ranks")])
def test_an_unfit_checkpoint_is_not_used(change, options, cause):
    stop_early()
    change()
    assert f"at t = 0, since its checkpoint {cause}" in call(resume=True,
                                                             **options)
    assert not list(OUTPUT.glob("*.checkpoint"))


def test_other_parameters_start_again():
    stop_early()
    assert "comes from other parameters" in call(
        "Material core/Capacity = 5", resume=True)
    stop_early()
    assert "Resumed" not in call()


def test_the_tables_of_an_earlier_call_are_no_obstacle():
    call("Material core/Capacity = 5", "Output/Directory = earlier")
    stop_early()
    for name in "results.csv", "details.csv", "parameters.prm":
        shutil.copy(Path("earlier", name), OUTPUT)
    assert "Resumed" in call(resume=True)
    assert "Run 1" not in call(resume=True)


def test_a_stored_checkpoint_of_version_1():
    call("Output/Solution = false", "Output/Directory = whole")
    OUTPUT.mkdir()
    shutil.copy(STORED / "solution-t2.0.checkpoint", OUTPUT)
    assert "Resumed:      at t = 0.1\n" in call("Output/Solution = false",
                                                resume=True)
    amount = 4
    assert history()[-1, amount] == pytest.approx(
        history(Path("whole"))[-1, amount], rel=1e-4)
