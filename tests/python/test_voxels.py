"""What people see of bounds, and finite volumes on smooth shapes."""

import pickle
import re
import struct
import subprocess
from pathlib import Path

import numpy
import pytest
from numpy.testing import assert_allclose

import kerf
from studies.runner import executable

VOLUMES = {"Discretization/Backend": "finite volumes"}
CELL = {**VOLUMES, "Materials": "a, b", "Output/Solution": "false",
        "Analysis/Effective conductivity": "periodic",
        "Analysis/Directions": "x", "Analysis/Error estimate": "false"}


def console():
    """The lines on k that the last case.prm prints, by their names."""
    text = subprocess.run([executable(), "case.prm"], check=True,
                          capture_output=True, text=True).stdout
    lines = re.findall(r"^  (k_\w+): +(.*)", text, re.MULTILINE)
    assert len(dict(lines)) == len(lines)
    return dict(lines)


def test_the_best_value_leads_with_its_meaningful_digits(scan, command):
    row, = command({**scan, "Analysis/Directions": "z"})
    lower, upper = float(row["k_lower_zz"]), float(row["k_upper_zz"])
    assert float(row["k_best_zz"]) == pytest.approx((lower + upper) / 2)
    assert float(row["k_half_width_zz"]) == pytest.approx((upper - lower) / 2)
    assert len(row["k_zz"]) > 12

    lines = console()
    assert list(lines) == ["k_best_zz", "k_zz", "k_error"]
    value, width = re.match(r"(\S+) \+/- (\S+),", lines["k_best_zz"]).groups()
    assert len(value) <= 5 and len(lines["k_zz"].split()[0]) <= 5
    assert float(value) - float(width) <= lower
    assert float(value) + float(width) >= upper

    r = kerf.run("case.prm")
    assert repr(r).startswith(f"<kerf.Result k_best_zz={value}+/-{width} ")
    assert_allclose([r.k_best[2], r.k_half_width[2], r.k[2]],
                    [r["k_best_zz"], r["k_half_width_zz"], r["k_zz"]])
    assert numpy.isnan(r.k_best[:2]).all()


def test_an_ordinary_value_has_the_digits_of_its_error(command):
    disc = {"Materials": "a, b", "Material a/Coefficient": 10,
            "Material a/Level set": "(x-0.5)^2 + (y-0.5)^2 - 0.1",
            "Analysis/Effective conductivity": "periodic"}
    row, = command(disc)
    assert row["k_best_xx"] == ""
    value = console()["k_xx"].split()[0]
    last_digit = 10. ** (2 - len(value))
    assert 3 <= float(row["k_error"]) * float(row["k_xx"]) / last_digit < 30
    assert abs(float(value) - float(row["k_xx"])) <= last_digit / 2
    assert f"k_xx={value} " in repr(kerf.run("case.prm"))

    row, = command({**disc, "Analysis/Error estimate": "false"})
    assert console()["k_xx"].startswith(f"{float(row['k_xx']):.8g},")


def test_pickles_without_the_new_members_open(pores):
    r = kerf.conductivity(pores, {0: 1, 255: 0}, directions="x")
    del r.blocks, r.why_error_is_unknown, r.figures["k_best_xx"]
    old = pickle.loads(pickle.dumps(r))
    assert old.blocks is None and old.why_error_is_unknown == ""
    assert old.k_best[0] == old.k_bounds[:, 0].mean()
    assert "k_best_xx=" in repr(old)


@pytest.mark.parametrize("level_set", [
    "sqrt((x-0.51)^2 + (y-0.48)^2) - sqrt(0.65/pi)",
    "if((x-0.51)^2 + (y-0.48)^2 < 0.65/pi, -1, 1)"])
def test_a_disc_has_its_true_circumference(command, level_set):
    row, = command({**CELL, "Material a/Level set": level_set,
                    "Material a/Coefficient": 50, "Mesh/Subdivisions": 256,
                    "All interfaces/Resistance": 0.3})
    # By Rayleigh's multipoles
    assert float(row["k_xx"]) == pytest.approx(1.2820187, rel=4e-3)
    assert float(row["area_a"]) == pytest.approx(
        2 * numpy.sqrt(0.65 * numpy.pi), rel=2e-3)


@pytest.mark.parametrize("shape", [
    {"Material a/Level set": "(x-0.51)^2 + (y-0.48)^2 + (z-0.5)^2 - 0.35^2"},
    {"Material a/Particles": "sphere.csv"}])
def test_a_sphere_at_its_critical_resistance_is_invisible(command, shape):
    # With R = r (1 - 1 / alpha), it leaves a uniform gradient as it is. The
    # particle crosses the periodic sides.
    Path("sphere.csv").write_text("x,y,z,r\n0.1,0.85,0.02,0.35\n")
    coarse, fine = command({
        **CELL, **shape, "Dimension": 3, "Mesh/Subdivisions": "{16 | 64}",
        "Material a/Coefficient": 10,
        "Interface a and b/Resistance": 0.35 * 0.9})
    error = abs(float(fine["k_xx"]) - 1)
    assert error < 5e-3 and error < abs(float(coarse["k_xx"]) - 1) / 2.5
    assert float(fine["area_a"]) == pytest.approx(
        4 * numpy.pi * 0.35 ** 2, rel=5e-3)


def test_a_surface_has_the_area_of_its_facets(command):
    half_axes = a, b, c = 0.41, 0.33, 0.27
    facets = [numpy.diag(signs * half_axes)[::int(numpy.prod(signs))]
              + [0.503, 0.49, 0.51]
              for signs in 2 * numpy.indices((2, 2, 2)).reshape(3, 8).T - 1]
    Path("octahedron.stl").write_bytes(
        struct.pack("<80xI", 8) + b"".join(
            struct.pack("<12x9f2x", *facet.flat) for facet in facets))
    row, = command({**CELL, "Dimension": 3, "Mesh/Subdivisions": 48,
                    "Material a/Surface": "octahedron.stl"})
    assert float(row["area_a"]) == pytest.approx(
        4 * numpy.linalg.norm([a * b, b * c, c * a]), rel=0.01)


def test_a_grey_image_with_a_resistance_is_warned_of():
    y, x = numpy.indices((16, 16))
    grey = numpy.hypot(x - 7.3, y - 8.1)
    with pytest.warns(kerf.ResultWarning, match="staircase"):
        kerf.conductivity(grey, {(0, 5): 10, (5.0001, 20): 1}, settings={
            **VOLUMES, "All interfaces/Resistance": 1})


@pytest.mark.parametrize("settings", [VOLUMES, {}, {"Mesh/Storage": "lean"}])
@pytest.mark.parametrize("cells", ["12, 12, 12", "6, 12, 18"])
def test_a_symmetric_sample_has_symmetric_fields(settings, cells):
    image = numpy.ones((6, 6, 6), int)
    image[2:4, 2:4, 2:4] = 0
    r = kerf.conductivity(
        image, {1: 1, 0: 0}, directions="x",
        settings={**settings, "Mesh/Subdivisions": cells,
                  "Solver/Tolerance": 1e-8})
    flux, solution = r.flux(), r.solution()
    assert flux[..., 1].max() > 0.1 * flux[..., 0].mean()
    for axis, signs in enumerate([(1, 1, -1), (1, -1, 1), (1, -1, -1)]):
        assert_allclose(numpy.flip(flux, axis) * signs, flux, atol=1e-5)
    assert_allclose(solution[:, ::-1], solution, atol=1e-5)
