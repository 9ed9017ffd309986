"""Analysis/Blocks: the conductivities of the equal parts of a scan."""

import csv
import os
import subprocess
from pathlib import Path

import numpy
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import kerf
from studies.runner import executable

TWO = {"Analysis/Blocks": 2}


def rows(name):
    with open(f"output/{name}.csv") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("periodic", [False, True])
@pytest.mark.parametrize("settings", [
    {}, {"Discretization/Backend": "finite volumes"}, {"Mesh/Storage": "lean"},
    {"Mesh/Refinements": 1, "All interfaces/Resistance": 0.2}])
def test_a_block_is_that_part_of_the_image(pores, periodic, settings):
    def solve(image, more):
        return kerf.conductivity(
            image, {0: 1, 255: 0.1}, periodic=periodic, voxel_size=(1, 2, 1),
            settings={**settings, **more, "Analysis/Error estimate": False})

    r = solve(pores, TWO)
    assert_array_equal(r.k, solve(pores, {}).k)
    part = pores[6:, :4, 3:6]
    assert_allclose(r.blocks.k[1, 0, 1], solve(part, {}).k, rtol=1e-5)
    assert r.blocks.fractions["label_0"][1, 0, 1] == pytest.approx(
        (part == 0).mean())
    k = r.blocks.k.reshape(8, 3)
    assert r.k_spread == pytest.approx(max(k.std(0, ddof=1) / k.mean(0)))
    assert sum("leave out the last 1" in note for note in r.notes) == 2


def test_coefficients_of_voxels_stay_in_their_place():
    values = numpy.arange(1., 10).reshape(3, 3)
    r = kerf.conductivity(numpy.kron(values, numpy.ones((2, 3))), "image",
                          directions="y", settings={"Analysis/Blocks": 3})
    assert_allclose(r.blocks.k[..., 1], values)
    assert numpy.isnan(r.blocks.k[..., 0]).all()


@pytest.mark.parametrize("settings", [
    {"Image/Type": "grey"}, {"Image/Smoothing": 0.8},
    {"Image/Type": "grey", "Mesh/Subdivisions": 48}])
def test_smooth_interfaces_and_blocks_of_one_material(settings):
    image = numpy.zeros((24, 24))
    image[4:] = 200
    r = kerf.conductivity(image, {(0, 99): 4, (100, 255): 1},
                          settings={**settings, **TWO})
    assert_allclose(r.blocks.k[0], [[2, 4 / 3]] * 2, rtol=2e-3)
    assert_allclose(r.blocks.k[1], 1)
    assert not any("no volume" in text for text in r.warnings)


@pytest.mark.parametrize("backend", ["linear", "finite volumes"])
def test_blocks_without_a_path_count_and_those_outside_do_not(backend):
    image = numpy.ones((8, 8), int)
    image[4:, :4], image[4:, 4:] = 0, 2
    with pytest.warns(kerf.ResultWarning, match="may be too small"):
        r = kerf.conductivity(image, {0: 0, 2: 0, 1: 3}, settings={
            **TWO, "Material label_2/Outside": True,
            "Discretization/Backend": backend})
    assert_allclose(r.blocks.k[..., 0], [[3, 3], [0, numpy.nan]], rtol=1e-6)
    assert r.k_spread == pytest.approx(numpy.sqrt(3) / 2)


def test_no_spread_is_claimed_if_only_the_whole_percolates():
    image = numpy.zeros((8, 8), int)
    image[3, :3] = image[4, 2:6] = image[3, 5:] = 1
    with pytest.warns(kerf.ResultWarning, match="No block percolates"):
        r = kerf.conductivity(image, {0: 0, 1: 1}, directions="x",
                              settings=TWO)
    assert r.k[0] > 0 and numpy.isnan(r.k_spread)


def test_files_console_ranks_and_resuming(scan, command):
    row, = command({**scan, **TWO})
    alone = rows("blocks")
    assert list(alone[0]) == ["block_x", "block_y", "block_z", "k_xx", "k_yy",
                              "k_zz", "fraction_pore", "fraction_solid"]
    assert [block["block_y"] for block in alone] == list("00110011")
    r = kerf.run("case.prm")
    assert float(row["k_spread"]) == pytest.approx(r.k_spread)
    assert "conductivity of each block" in Path(
        "output/report.html").read_text()

    text = subprocess.run(
        [os.environ["MPIEXEC"], "-n", "3", executable(), "case.prm"],
        check=True, capture_output=True, text=True).stdout
    assert text.count("Blocks:       8 have k_zz from") == 1
    assert_allclose([float(block["k_zz"]) for block in rows("blocks")],
                    r.blocks.k[..., 2].flat, rtol=1e-7)

    row, = command(scan)
    assert row["k_spread"] == "" and not Path("output/blocks.csv").exists()

    sweep = {**scan, "Analysis/Blocks": "{2 | 3}"}
    first = [row["k_spread"] for row in command(sweep)]
    table = Path("output/results.csv")
    table.write_text("".join(table.read_text().splitlines(True)[:2]))
    assert [row["k_spread"] for row in command(sweep, "--resume")] == first
    assert rows("blocks-0001") == alone and len(rows("blocks-0002")) == 27


@pytest.mark.parametrize("settings, cause", [
    ({"Analysis/Blocks": 8}, "7 voxel.* along x.*fewer blocks"),
    ({"Analysis/Blocks": 0}, "Blocks"),
    ({"Analysis/Effective conductivity": "none"}, "none is asked for"),
    ({"Image/File": None, "Material pore/Labels": None,
      "Material pore/Level set": "x - 0.5"}, "sweep Mesh/Lower corner")])
def test_refusals_name_the_way_out(scan, settings, cause):
    Path("empty.prm").write_text("set Dimension = 3\n")
    with pytest.raises(kerf.InputError, match=cause):
        kerf.run("empty.prm", {**scan, **TWO, **settings})
