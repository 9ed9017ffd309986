"""The files and the arrays of a problem in time."""

import csv
import subprocess
import xml.etree.ElementTree as ElementTree
from pathlib import Path

import numpy
import pytest

import kerf
from studies.runner import executable

# The slowest mode of a slab, which decays like exp(-pi^2 t).
SLAB = """
set Mesh/Subdivisions = 32, 2
set All materials/Initial value = sin(pi*x)
set All boundaries/Flux  = 0
set Boundary left/Value  = 0
set Boundary right/Value = 0
set Analysis/Probe points = 0.5, 0.5
"""
IN_TIME = "set Time/End = 0.1\nset Time/Outputs = 4\n"


def call(text, *options):
    Path("slab.prm").write_text(text)
    return subprocess.check_output([executable(), "slab.prm", *options],
                                   text=True)


def test_history_and_series():
    call(SLAB + IN_TIME)
    with open("output/history.csv") as file:
        rows = list(csv.DictReader(file))
    assert rows[0]["t"] == "0" and rows[0]["flux out of left"] == ""
    for row in rows[1:]:
        decay = numpy.exp(-numpy.pi**2 * float(row["t"]))
        for name, value in [("solution at point 1", 1), ("max_matrix", 1),
                            ("amount", 2 / numpy.pi),
                            ("flux out of left", numpy.pi)]:
            assert float(row[name]) == pytest.approx(value * decay, rel=3e-3)

    sets = list(ElementTree.parse("output/solution.pvd").iter("DataSet"))
    assert [float(one.get("timestep")) for one in sets] == pytest.approx(
        numpy.linspace(0, 0.1, 5))
    contents = [Path("output", one.get("file")).read_bytes() for one in sets]
    assert len(set(contents)) == 5
    assert contents[-1] == Path("output/solution.vtu").read_bytes()
    report = Path("output/report.html").read_text()
    assert "The stored amount" in report and "Solution at t = 0.025" in report

    history = kerf.run("slab.prm").history
    assert list(history) == list(rows[0])
    assert history["amount"] == pytest.approx(
        [float(row["amount"]) for row in rows])


@pytest.mark.parametrize("lost", ["history.csv", "solution-t0002.vtu"])
def test_resume_notices_a_lost_file(lost):
    call(SLAB + IN_TIME)
    assert "Time:" not in call(SLAB + IN_TIME, "--resume")
    Path("output", lost).unlink()
    assert "Time:" in call(SLAB + IN_TIME, "--resume")
    assert Path("output", lost).exists()


def test_a_later_call_leaves_no_stale_series():
    call(SLAB + IN_TIME)
    call(SLAB + IN_TIME, "--set", "Time/Outputs = 1")
    assert len(list(Path("output").glob("solution-t*"))) == 2
    call(SLAB)
    assert [file.name for file in Path("output").glob("[sh]*")] == [
        "solution.vtu"]
    assert kerf.run("slab.prm").history is None
