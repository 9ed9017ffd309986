"""Electrodes beside a complex solve for each frequency."""

import csv
import pickle
import subprocess
from pathlib import Path

import numpy
import pytest

import kerf
from studies.runner import executable

VOLUMES = {"Discretization/Backend": "finite volumes"}
FREQUENCIES = numpy.logspace(-6, -1, 11)

# So little pore space has dead ends, narrow throats and closed pores.
SOLID = numpy.random.default_rng(5).random((16, 9, 8)) > 0.4


def voxel_impedances():
    """Of a network of unit resistors, with the inlet below the first slice."""
    pores = {cell: k for k, cell in enumerate(zip(*numpy.nonzero(~SOLID)))}
    matrix = numpy.zeros((len(pores), len(pores)))
    walls, inlet = numpy.zeros((2, len(pores)))
    for cell, k in pores.items():
        inlet[k] = 2 * (cell[0] == 0)
        for step in (*numpy.eye(3, dtype=int), *-numpy.eye(3, dtype=int)):
            other = tuple(cell + step)
            if other in pores:
                matrix[k, [k, pores[other]]] += [1, -1]
            elif all(0 <= i < n for i, n in zip(other, SOLID.shape)):
                walls[k] += 1
    return numpy.array([
        1 / (inlet @ (1 - numpy.linalg.solve(
            matrix + numpy.diag(inlet + 2j * numpy.pi * f * walls), inlet)))
        for f in FREQUENCIES])


@pytest.mark.parametrize("tolerance, error", [(None, 1e-3), (1e-7, 1e-6)])
def test_spectrum(tolerance, error):
    with pytest.warns(kerf.ResultWarning, match="depends on the mesh"):
        r = kerf.electrode(SOLID, {0: 1, 1: 0}, inlet="zmin",
                           frequencies=FREQUENCIES,
                           settings={**VOLUMES, "Solver/Tolerance": tolerance})
    exact = voxel_impedances()
    assert r.impedance == pytest.approx(exact, rel=error)
    assert r.ionic_resistance == pytest.approx(3 * exact[0].real, rel=1e-3)
    assert r.electrode_tortuosity == pytest.approx(
        r.ionic_resistance * (~SOLID).sum() / 16**2)
    assert pickle.loads(pickle.dumps(r)).frequencies == pytest.approx(
        FREQUENCIES)


def test_units():
    plain, scaled = (
        kerf.electrode(SOLID, {0: alpha, 1: 0}, inlet="left", voxel_size=h,
                       capacitance=c, frequencies=[1e-3 * alpha / c / h])
        for alpha, c, h in [(1, 1, 1), (0.8, 0.2, 4e-7)])
    assert scaled.impedance == pytest.approx(plain.impedance / 0.8 / 4e-7,
                                             rel=1e-3)
    assert scaled.electrode_tortuosity == pytest.approx(
        plain.electrode_tortuosity, rel=1e-4)


def test_files():
    numpy.save("solid.npy", SOLID)
    Path("case.prm").write_text("""
set Dimension = 3
set Materials = pore, solid
set Image/File = solid.npy
set Material pore/Labels = 0
set Material solid/Coefficient = 0
set Discretization/Backend = finite volumes
set Analysis/Electrode inlet = bottom
""")
    subprocess.check_output([executable(), "case.prm", "--set",
                             "Analysis/Frequencies = 1e-3"])
    with open("output/impedance.csv") as file:
        row, = csv.DictReader(file)
    assert float(row["frequency"]) == 1e-3
    assert complex(float(row["impedance_real"]),
                   float(row["impedance_imaginary"])) == pytest.approx(
        voxel_impedances()[6], rel=1e-3)

    subprocess.check_output([executable(), "case.prm"])
    assert not Path("output/impedance.csv").exists()
