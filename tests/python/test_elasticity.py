"""Stiffnesses of images beside a dense solve, and the files of elasticity."""

import csv
import itertools
import pickle
from pathlib import Path

import numpy
import pytest

import kerf
from studies.vtu import read_vtu

PAIRS = [(0, 0), (1, 1), (2, 2), (1, 2), (0, 2), (0, 1)]


def isotropic(modulus, ratio):
    matrix = numpy.diag([2.0, 2, 2, 1, 1, 1])
    matrix[:3, :3] += 2 * ratio / (1 - 2 * ratio)
    return matrix * modulus / (2 + 2 * ratio)


def voxel_stiffness(labels, laws, size):
    """Of a periodic image in trilinear elements, by a dense matrix."""
    corners = numpy.array(list(itertools.product((0, 1), repeat=3)))
    n = 3 * labels.size
    matrix = numpy.zeros((n + 6, n + 6))
    for point in 0.5 + (corners - 0.5) / 3**0.5:
        # The strain from the corners' displacements, and from the mean strain
        factors = numpy.where(corners, point, 1 - point)
        slopes = (factors.prod(1)[:, None] / factors * (2 * corners - 1)
                  / size)
        strain = numpy.zeros((6, 8, 3))
        for k, (a, b) in enumerate(PAIRS):
            strain[k, :, a], strain[k, :, b] = slopes[:, b], slopes[:, a]
        strain = numpy.hstack([strain.reshape(6, 24), numpy.eye(6)])
        for voxel in numpy.ndindex(labels.shape):
            nodes = numpy.ravel_multi_index((voxel + corners[:, ::-1]).T,
                                            labels.shape, "wrap")
            rows = [*(3 * nodes[:, None] + range(3)).flat, *range(n, n + 6)]
            matrix[numpy.ix_(rows, rows)] += (
                strain.T @ laws[labels[voxel]] @ strain / 8 / labels.size)
    free, mean = slice(3, n), slice(n, n + 6)
    return matrix[mean, mean] - matrix[mean, free] @ numpy.linalg.solve(
        matrix[free, free], matrix[free, mean])


def test_tensor_of_random_voxels():
    random = numpy.random.default_rng(2)
    labels = random.integers(0, 2, (5, 4, 3))
    root = random.normal(size=(6, 6))
    laws = [isotropic(2, 0.3), root @ root.T + numpy.eye(6)]
    r = kerf.stiffness(labels, {0: (2, 0.3), 1: laws[1]},
                       voxel_size=(1, 2, 1.5),
                       settings={"Analysis/Error estimate": False,
                                 "Discretization/Method": "fem"})
    exact = voxel_stiffness(labels, laws, numpy.array([1, 2, 1.5]))
    assert r.tensor == pytest.approx(exact, abs=1e-8)
    compliance = numpy.linalg.inv(exact)
    assert [*r.young_moduli, *r.shear_moduli] == pytest.approx(
        1 / compliance.diagonal())
    assert r.poisson_ratios[0, 2] == pytest.approx(
        -compliance[0, 2] / compliance[0, 0])
    assert r.c_bounds[1] == pytest.approx(numpy.array(laws)[labels].mean(
        (0, 1, 2)))
    assert numpy.isnan(r.c_error) and "c_1212=" in repr(r)

    # The stress at a voxel's centre is its mean.
    mean = r.stress("xz").mean((0, 1, 2))
    assert [mean[pair] for pair in PAIRS] == pytest.approx(exact[4], abs=1e-7)
    assert pickle.loads(pickle.dumps(r)).tensor == pytest.approx(exact)


def test_fields_of_a_column():
    image = numpy.zeros((6, 5, 4), dtype=bool)
    image[:, 1:3, 2:] = True
    r = kerf.stiffness(image, {0: 0, 1: (8, 0.25)}, periodic=False,
                       directions="z",
                       settings={"Analysis/Probe points": [3, 2, 3]})
    assert r.young_moduli[2] == pytest.approx(8 * image.mean())
    assert r.c_error < 1e-6 and r.loads == ["z"]
    assert r.von_mises() == pytest.approx(8 * image)
    u = r.displacement()
    assert numpy.isnan(u[~image]).all()
    assert u[4, 2, 3] - u[1, 1, 2] == pytest.approx([-0.25, -0.25, 3])
    copy = pickle.loads(pickle.dumps(r))
    assert copy.probe("point 1", "z").stress[0] == pytest.approx(
        numpy.diag([0, 0, 8]), abs=1e-7)
    assert list(r.sample([[3, 2, 3], [1, 1, 1]]).material) == [1, -1]


def test_a_picture_and_its_expansion():
    solid = {"Young modulus": 3, "Poisson ratio": 0.2,
             "Thermal expansion": 1e-3}
    r = kerf.stiffness(numpy.eye(4), {0: solid, 1: solid},
                       settings={"Plane": "stress"})
    assert r.expansion == pytest.approx(1e-3 * numpy.eye(2), abs=1e-12)
    assert r.young_moduli == pytest.approx([3, 3])
    assert r.von_mises("thermal").max() < 1e-10


@pytest.mark.parametrize("materials, cause", [
    ({0: 5, 1: (1, 0.3)}, "no pair"),
    ({0: (1, 0.6), 1: 0}, "not positive definite"),
    ({0: -numpy.eye(6), 1: 0}, "not positive definite"),
    ({0: 0, 1: 0}, "nothing to solve"),
    ([(1, 0.3)], "expected a dictionary")])
def test_bad_materials(materials, cause):
    with pytest.raises(kerf.InputError, match=cause):
        kerf.stiffness(numpy.eye(4), materials)


def test_misused_results():
    r = kerf.stiffness(numpy.eye(4), {0: (1, 0.3), 1: (1, 0.3)})
    with pytest.raises(kerf.InputError, match="'xx', 'yy', 'xy'"):
        r.stress()
    with pytest.raises(kerf.InputError, match="no scalar solution"):
        r.solution()


def test_files(command):
    settings = {"Physics": "elasticity", "Dimension": 3, "Materials": "a",
                "Mesh/Subdivisions": 2, "Material a/Young modulus": 2.5,
                "Material a/Poisson ratio": 0.25,
                "All boundaries/Displacement": "y + 2*z, 3*z, 0",
                "Analysis/Probe lines": "0, 0, 0, 1, 1, 1, 3"}
    row, = command(settings)
    assert float(row["mean stress_yz in a"]) == pytest.approx(3)
    fields = read_vtu(Path("output/solution.vtu"))
    _, y, z = fields["points"].T
    assert fields["displacement"][:, 0] == pytest.approx(y + 2 * z)
    assert fields["stress"][5] == pytest.approx([0, 0, 0, 1, 3, 2], abs=1e-6)
    with open("output/probes.csv") as file:
        middle = list(csv.DictReader(file))[1]
    assert float(middle["von_mises"]) == pytest.approx(42**0.5)
    assert "von Mises" in Path("output/report.html").read_text()
    assert command(settings, "--resume") == [row]


def test_a_graded_bar_has_one_stress(command):
    command({"Physics": "elasticity", "Materials": "a",
             "Material a/Young modulus": "1 / (1 + 3*x)",
             "Material a/Poisson ratio": 0, "Discretization/Degree": 2,
             "Material a/Thermal expansion": "x, 0, 0",
             "Boundary left/Displacement": 0,
             "Boundary right/Traction": "1, 0"})
    assert read_vtu(Path("output/solution.vtu"))["von_mises"] == (
        pytest.approx(1, abs=1e-5))


def test_voxels_of_lean_storage(command, pores):
    numpy.save("pores.npy", pores)
    row, = command({
        "Physics": "elasticity", "Dimension": 3, "Materials": "a, b",
        "Image/File": "pores.npy", "Material a/Labels": 255,
        "Material a/Young modulus": 0, "Material b/Young modulus": 1,
        "Material b/Poisson ratio": 0.3, "Mesh/Storage": "lean",
        "Analysis/Effective stiffness": "periodic",
        "Analysis/Error estimate": "false"})
    fields = read_vtu(Path("output/solution.vti"))
    assert list(fields["material"] == -1) == list(pores.flat == 255)
    assert fields["stress_yz"].mean(0)[[1, 4]] == pytest.approx(
        [float(row["c_2223"]), float(row["c_2323"])], abs=1e-3)


def test_the_error_of_an_image_that_is_too_large_to_split():
    cell = numpy.ones((8, 8), dtype=bool)
    cell[1:5, 2:5] = False
    materials = {0: 0, 1: (1, 0.3)}
    exact = kerf.stiffness(cell, materials, settings={
        "Mesh/Refinements": 5, "Analysis/Error estimate": False})
    r = kerf.stiffness(numpy.tile(cell, (40, 40)), materials, directions="x")
    assert 1 < r.c_error / (r["c_1111"] / exact["c_1111"] - 1) < 3
