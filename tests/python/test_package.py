"""The package kerf, against exact values and the executable."""

import ctypes
import gc
import os
import pickle
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import kerf
from studies.runner import PARAMETER_FILES, executable

PORE = {0: 1.0, 255: 0.0}
FIRST = PARAMETER_FILES / "examples" / "first.prm"


def test_numbers_are_the_executables(pores, scan, command):
    row, = command({**scan, "Analysis/Directions": "x"})
    r = kerf.conductivity(pores, PORE, voxel_size=1e-6, directions="x")
    assert_allclose([r.k[0], r.k_error, r.tortuosity[0], r.k_bounds[0, 0]],
                    [float(row[name]) for name in (
                        "k_xx", "k_error", "tortuosity_xx", "k_lower_xx")],
                    rtol=1e-11)
    assert numpy.isnan(r.k[1:]).all()
    assert_array_equal(numpy.isnan(r.solution("x")), pores == 255)
    assert_array_equal(r.flux()[pores == 255], 0)
    assert r.flux("x")[..., 0].mean() * 7e-6 == pytest.approx(r.k[0])
    assert kerf.run("case.prm").k[0] == r.k[0]
    assert kerf.run("case.prm", {"Image/File": pores.T,
                                 "Analysis/Directions": "z"}
                    ).k[2] == pytest.approx(r.k[0])


def test_a_sweep_gives_a_list(command):
    settings = {"Material matrix/Exact solution": "sin(x) * y",
                "Material matrix/Source": "manufactured",
                "Mesh/Refinements": "{0 | 1}"}
    rows = command(settings)
    results = kerf.run("case.prm")
    assert [r.swept for r in results] == [
        {"Mesh/Refinements": "0"}, {"Mesh/Refinements": "1"}]
    assert_allclose([r["l2_error"] for r in results],
                    [float(row["l2_error"]) for row in rows], rtol=1e-11)

    r = kerf.run(Path("case.prm"), {"Mesh/Refinements": 3,
                                    "Analysis/Probe lines": [0, 1, 1, 1, 5]})
    assert r["dofs"] == 129**2
    assert_allclose(r.probe("line 1").solution,
                    numpy.sin(numpy.linspace(0, 1, 5)), atol=1e-12)
    at = r.sample([[0.5, 0.5], [2, 2]])
    assert_allclose(at.flux[0], [-0.5 * numpy.cos(0.5), -numpy.sin(0.5)],
                    rtol=1e-2)
    assert at.material.tolist() == [0, -1] and numpy.isnan(at.solution[1])
    with pytest.raises(kerf.InputError, match="no image"):
        r.solution()


@pytest.mark.parametrize("settings", [
    {}, {"Mesh/Storage": "lean"}, {"Mesh/Cell shape": "simplex"},
    {"Discretization/Backend": "finite volumes", "Mesh/Refinements": 1}])
def test_the_last_axis_is_x(settings):
    layers = numpy.zeros((3, 4, 5), int)
    layers[..., 2:] = 1
    r = kerf.conductivity(layers, {0: 1, 1: (3, 5, 7)}, voxel_size=(2, 3, 4),
                          settings=settings)
    assert_allclose(r.k, [5 / 3, 3.4, 4.6], rtol=1e-5)
    assert_allclose(r.solution("x"), numpy.broadcast_to(
        [5 / 6, 1 / 2, 5 / 18, 1 / 6, 1 / 18], layers.shape), atol=1e-3)
    assert r.flux("z").shape == (3, 4, 5, 3)
    assert_allclose(r.flux("z")[..., 2] * 12, 1 + 6 * layers, rtol=1e-3)


def test_arrays_of_any_order_stride_and_type(pores):
    expected = kerf.conductivity(pores, PORE).k
    wide = numpy.repeat(numpy.repeat(pores, 2, 0), 3, 2)
    frozen = pores.copy()
    frozen.flags.writeable = False
    for array in [numpy.asfortranarray(pores), wide[::2, :, ::3], frozen,
                  pores[::-1].copy()[::-1], pores.tolist(),
                  *(pores.astype(t) for t in [
                      ">u2", "<i2", ">i4", "u4", "i8", "u8", "f2", ">f4", "f8",
                      numpy.longdouble])]:
        assert_array_equal(kerf.conductivity(array, PORE).k, expected)
    assert_array_equal(kerf.conductivity(pores > 0, {False: 1, True: 0}).k,
                       expected)
    assert_array_equal(
        kerf.conductivity(pores.astype("i1"), {0: 1, -1: 0}).k, expected)
    assert_array_equal(
        kerf.conductivity(pores / 2550 + 0.2, {0.2: 1, 0.1 + 0.2: 0}).k,
        expected)
    assert_allclose(kerf.conductivity(pores.T, PORE).k, expected[::-1],
                    rtol=1e-8)


def test_kinds_of_coefficient():
    ramp = numpy.tile(numpy.arange(20.0), (6, 1))
    r = kerf.conductivity(ramp, {(-numpy.inf, 7.25): 2, (7.25, 99): 0.5},
                          directions="y")
    assert r.k[1] == pytest.approx((7.75 * 2 + 12.25 * 0.5) / 20)
    assert r.solution().shape == (6, 20) and r.flux().shape == (6, 20, 2)

    tensor = numpy.array([[2, 0.5], [0.5, 1]])
    assert_allclose(
        kerf.conductivity(ramp, {range(20): tensor}, periodic=True).tensor,
        tensor)
    assert_allclose(kerf.conductivity(ramp, "image").k, [0, 9.5])
    assert_allclose(kerf.conductivity(ramp + 1, "image").k,
                    [1 / (1 / (ramp + 1)).mean(), 10.5])
    with pytest.warns(kerf.ResultWarning, match="colours"):
        kerf.conductivity(numpy.ones((20, 20, 3)), {1: 1})
    with pytest.warns(kerf.ResultWarning, match="255"):
        assert_allclose(
            kerf.conductivity(0 * ramp, {255: 0, 0: 3, 256: 1}).k, 3)


@pytest.mark.parametrize("change, message", [
    ({"image": numpy.zeros(5)}, r"shape \(5,\)"),
    ({"image": numpy.zeros((0, 4, 4))}, "shape"),
    ({"image": numpy.zeros((3, 3), complex)}, "not complex128"),
    ({"image": None}, "not object"),
    ({"image": numpy.full((3, 3), numpy.nan)}, "not finite"),
    ({"image": numpy.full((3, 3), 1e-60)}, "too near 0"),
    ({"image": numpy.ma.masked_equal(numpy.eye(3), 1)}, "masked"),
    ({"image": "none.tif"}, "does not exist"),
    ({"coefficients": {0: 1}}, "value 255"),
    ({"coefficients": {0: 1, 1: 0}}, "value 255"),
    ({"coefficients": {0: -1, 255: 1}}, "must not be negative"),
    ({"coefficients": {0: numpy.nan, 255: 1}}, "not finite"),
    ({"coefficients": {0: None, 255: 1}}, "has no value"),
    ({"coefficients": {0: 0, 255: 0}}, "nothing to solve"),
    ({"coefficients": {(0, 100): 1, (90, 255): 2}}, "overlap"),
    ({"coefficients": {"pore": 1}}, "no label"),
    ({"coefficients": [1, 0]}, "dictionary"),
    ({"voxel_size": 0}, "voxel_size.*positive"),
    ({"voxel_size": (1, 2)}, "has 2 values"),
    ({"directions": "w"}, "directions.*'w'"),
    ({"settings": {"Mesh/Refinments": 1}}, "nearest valid name"),
    ({"settings": {"Mesh/Refinements": 12}}, "too large for memory"),
    ({"settings": {"Mesh/Refinements": "{0|1}"}}, "no sweep")])
def test_bad_input_raises(pores, change, message):
    with pytest.raises(kerf.InputError, match=message):
        kerf.conductivity(**{"image": pores, "coefficients": PORE, **change})


def test_other_failures_raise(pores):
    with pytest.raises(kerf.ConvergenceError, match="did not converge"):
        kerf.run(FIRST, {"Solver/Preconditioner": "none",
                         "Solver/Maximum iterations": 2})
    with pytest.raises(kerf.InputError, match="cannot open"):
        kerf.run(os.fsdecode(b"\xff.prm"))
    r = kerf.conductivity(pores, PORE, directions="xz")
    for direction, message in [("y", "none of Analysis/Directions"),
                               (None, "Name one"), ("xz", "expected one of")]:
        with pytest.raises(kerf.InputError, match=message):
            r.solution(direction)
    copy = pickle.loads(pickle.dumps(r))
    assert_array_equal(copy.k, r.k)
    with pytest.raises(kerf.Error, match="no fields"):
        copy.flux("x")


def test_progress_goes_to_pythons_stream(pores, capsys, monkeypatch):
    kerf.conductivity(pores, PORE, progress=False)
    assert capsys.readouterr().out == ""
    monkeypatch.setitem(sys.modules, "ipykernel", sys)
    kerf.conductivity(pores, PORE)
    assert "Unknowns:" in capsys.readouterr().out


def test_ctrl_c_stops_a_run_that_would_not_end(pores, monkeypatch):
    class Terminal:
        def write(self, text):
            if "Unknowns" in text:
                threading.Timer(0.5, os.kill,
                                (os.getpid(), signal.SIGINT)).start()

        def flush(self):
            pass

    # A shell's background jobs start with this signal ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(sys, "stdout", Terminal())
        kerf.run(FIRST, {"Mesh/Subdivisions": 500, "Mesh/Refinements": 1,
                         "Solver/Method": "richardson",
                         "Solver/Preconditioner": "gauss-seidel",
                         "Solver/Maximum iterations": 10**9}, progress=True)
    assert kerf.conductivity(pores, PORE).k[0] > 0


def test_threads_take_turns_and_children_have_their_own_mpi(pores):
    with ThreadPoolExecutor(3) as pool:
        values = list(pool.map(
            lambda a: kerf.conductivity(pores, {0: a, 255: 0}).k[0] / a,
            [1, 2, 4, 8]))
    assert_allclose(values, values[0])
    subprocess.run([os.environ["MPIEXEC"], "-n", "2", executable(), FIRST],
                   check=True, capture_output=True)


def test_a_hundred_calls_leak_nothing(pores):
    class Heap(ctypes.Structure):
        _fields_ = [("counts", ctypes.c_size_t * 10)]

    heap = ctypes.CDLL(None).mallinfo2
    heap.restype = Heap

    def usage_after(n_calls):
        for call in range(n_calls):
            kerf.conductivity(pores, PORE, settings=[
                {}, {"Mesh/Storage": "lean"},
                {"Discretization/Backend": "finite volumes"},
                {"Mesh/Storage": "triangulation"}][call % 4]).flux("x")
            with pytest.raises(kerf.InputError):
                kerf.conductivity(pores, {0: 1})
        gc.collect()
        # Python's cache of attributes keeps hundreds of names alive.
        sys._clear_type_cache()
        counts = heap().counts
        return numpy.array([counts[4] + counts[7], sys.getallocatedblocks(),
                            len(os.listdir("/proc/self/fd")),
                            len(os.listdir("/proc/self/task"))])

    before = usage_after(20)
    n_bytes, n_objects, n_files, n_threads = usage_after(100) - before
    assert n_bytes < 100 * pores.size and n_objects < 100
    assert n_files == 0 and n_threads <= 0
