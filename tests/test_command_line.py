"""The executable as a user meets it: flags, files, messages, exit statuses."""

import os
import re
import resource
import shutil
import signal
import subprocess
import tempfile
import time
import unittest
import unittest.mock
from pathlib import Path

import numpy

from studies.runner import PARAMETER_FILES, ROOT, executable, read_results
from studies.vtu import read_vtu

FIRST = (PARAMETER_FILES / "examples" / "first.prm").read_text()
SIDES = "set Materials = a, b\nset Material a/Level set = x - 0.43\n"


class Case(unittest.TestCase):
    def setUp(self):
        directory = tempfile.TemporaryDirectory()
        self.addCleanup(directory.cleanup)
        self.folder = Path(directory.name)
        self.output = self.folder / "output"

    def call(self, *arguments, ranks=1, **options):
        launcher = [os.environ["MPIEXEC"], "-n", str(ranks)] * (ranks > 1)
        return subprocess.run([*launcher, executable(), *arguments],
                              cwd=self.folder, capture_output=True, text=True,
                              timeout=120, **options)

    def solve(self, text, *settings, ranks=1, flags=()):
        data = text if isinstance(text, bytes) else text.encode()
        (self.folder / "a.prm").write_bytes(data)
        return self.call("a.prm", *flags, *(f"--set={s}" for s in settings),
                         ranks=ranks)

    def column(self, name):
        return [row[name] for row in read_results(self.output)]

    def assert_fails(self, process, status, *parts):
        self.assertEqual(process.returncode, status, process.stderr)
        self.assertEqual(process.stderr.count("Error"), 1, process.stderr)
        for part in parts:
            self.assertIn(part, process.stderr)


class Flags(Case):
    def test_help_and_version(self):
        self.assertIn("--validate", self.call("--help").stdout)
        self.assertRegex(self.call("--version").stdout, r"^Kerf \d+\.\d+")
        self.assert_fails(self.call(), 2, "one parameter file")
        self.assert_fails(self.call("--valdate"), 2, "'--validate'")
        self.assert_fails(self.call("a.prm", "--set"), 2, "needs a setting")
        self.assert_fails(self.call("none.prm"), 2, "none.prm: cannot open")

    def test_printed_parameters_run(self):
        process = self.solve(self.call("--print-parameters").stdout)
        self.assertEqual(process.returncode, 0, process.stderr)

    def test_parameter_reference_is_current(self):
        self.assertEqual(self.call("--print-parameters", "markdown").stdout,
                         (ROOT / "doc" / "parameters.md").read_text())

    def test_every_shipped_file_is_valid(self):
        files = list(PARAMETER_FILES.rglob("*.prm"))
        self.assertGreater(len(files), 10)
        for file in files:
            process = self.call("--validate", file)
            self.assertEqual(process.returncode, 0, process.stderr)
        self.assertFalse(self.output.exists())


class Results(Case):
    def test_columns_and_order_of_a_sweep(self):
        self.solve(FIRST, "mesh/subdivisions = {8 | 16}",
                   "Solver/Method = {cg | direct}")
        self.assertEqual(
            (self.output / "results.csv").read_text().splitlines()[0],
            "Mesh/Subdivisions,Solver/Method,dofs,cells,cut_cells,levels,"
            "iterations,converged,convergence_rate,true_residual,l2_error,"
            "h1_error,energy_error,condition_number,volume_disc,volume_matrix,"
            "k_xx,k_xy,k_yx,k_yy,time_mesh,time_assembly,time_solver_setup,"
            "time_solve,time_total,peak_memory_mb,k_error,k_lower_xx,"
            "k_lower_yy,k_upper_xx,k_upper_yy,tortuosity_xx,tortuosity_yy,"
            "fraction_disc,fraction_matrix,connected_disc,connected_matrix,"
            "closed_disc,closed_matrix,area_disc,area_matrix,mean_disc,"
            "mean_matrix,min_disc,min_matrix,max_disc,max_matrix,k_best_xx,"
            "k_best_yy,k_half_width_xx,k_half_width_yy,k_spread,"
            "steps_in_time,error_in_time,amount,ionic_resistance,"
            "electrode_tortuosity,capacitance")
        self.assertEqual(self.column("Solver/Method"), ["cg", "direct"] * 2)
        self.assertEqual(self.column("k_xx"), [""] * 4)

    def test_saved_parameters_repeat_the_run(self):
        (self.folder / "p #1.csv").write_text("0.5,0.5,0.2")
        self.solve("set Materials = a, b\nset Boundary top/Material b/Flux = 1"
                   "\nset Material a/Particles = p \\#1.csv")
        first = self.column("flux out of left")
        self.assertEqual(self.call("output/parameters.prm").returncode, 0)
        self.assertEqual(self.column("flux out of left"), first)
        self.assertTrue((self.output / "results.1.csv").exists())

    def test_text_stays_text(self):
        self.solve("set Materials = =a<&>$(b)\n"
                   "set All materials/Source = {-x | min(x, y) | -1}")
        self.assertEqual(self.column("All materials/Source"),
                         ["'-x", "min(x, y)", "-1"])
        self.assertEqual(self.column("volume_=a<&>$(b)"), ["1"] * 3)

    def test_vtu_has_a_sharp_kink_and_no_fictitious_values(self):
        self.solve(SIDES, "Material a/Coefficient = 0.01",
                   "Material a/Exact solution = 100*(x - 0.43)",
                   "Material b/Exact solution = x - 0.43",
                   "Mesh/Subdivisions = 4")
        vtu = read_vtu(self.output / "solution.vtu")
        s = vtu["points"][:, 0] - 0.43
        self.assertLess(abs(s).min(), 1e-7)
        numpy.testing.assert_allclose(
            vtu["solution"], numpy.where(s < 0, 100 * s, s), atol=1e-5)
        numpy.testing.assert_allclose(vtu["flux"][:, 0], -1, atol=1e-6)

    def test_vtu_follows_a_curved_interface_at_higher_degree(self):
        self.solve("set Materials = a, b\nset Material b/Coefficient = 0",
                   "Material a/Level set = x^2 + y^2 - 0.7^2",
                   "Material a/Exact solution = x^2 - y^2",
                   "Boundary b/Value = x^2 - y^2", "Mesh/Subdivisions = 4",
                   "Discretization/Degree = 3")
        vtu = read_vtu(self.output / "solution.vtu")
        x, y = vtu["points"][vtu["connectivity"], :2].T.astype(float)
        area = sum(abs(x[c] @ numpy.roll(y[c], 1) - y[c] @ numpy.roll(x[c], 1))
                   / 2 for c in map(slice, [0, *vtu["offsets"]],
                                    vtu["offsets"]))
        # One chord per cell would lose 2%.
        self.assertAlmostEqual(area / (numpy.pi * 0.49 / 4), 1, delta=2e-3)
        numpy.testing.assert_allclose(
            vtu["solution"][vtu["connectivity"]], x**2 - y**2, atol=1e-6)

    def test_finite_volumes_write_image_data(self):
        text = ("set Materials = hole, a, b\nset Mesh/Subdivisions = 8, 4\n"
                "set Material hole/Level set = 0.75 - y\n"
                "set Material hole/Coefficient = 0\n"
                "set Material a/Level set = x - 0.5\n"
                "set Material a/Coefficient = 3\n"
                "set Discretization/Backend = finite volumes\n"
                "set Analysis/Effective conductivity = insulated sides\n"
                "set Solver/Tolerance = 1e-10\n")
        x = (numpy.arange(8) + 0.5) / 8
        line = numpy.minimum(1 - x / 2, 1.5 * (1 - x))
        for ranks, name in (1, "solution.vti"), (2, "solution.pvti"):
            self.solve(text, ranks=ranks)
            record = (self.output / name).read_text()
            self.assertIn('WholeExtent="0 8 0 4 0 0"', record)
            parts = [read_vtu(self.output / part) for part
                     in re.findall(r'Source="(.*?)"', record) or [name]]
            values, fluxes = (numpy.concatenate([part[key] for part in parts])
                              for key in ("solution_x", "flux_x"))
            numpy.testing.assert_allclose(
                values, [*line, *line, *line, *[numpy.nan] * 8], atol=1e-6)
            numpy.testing.assert_allclose(
                fluxes, [[1.5, 0, 0]] * 24 + [[0, 0, 0]] * 8, atol=1e-6)
        self.assertFalse((self.output / "solution.vti").exists())

    def test_vtu_merges_points_but_keeps_a_jump(self):
        text = ("set Materials = a\nset Image/File = a.npy\n"
                "set Material a/Labels = 1, 2\nset Output/Format = vtu\n"
                "set Analysis/Effective conductivity = insulated sides\n")
        numpy.save(self.folder / "a.npy", numpy.array([[1, 1, 2]] * 2))
        for resistance, n_points in (0, 12), (1, 15):
            self.solve(text, f"All interfaces/Resistance = {resistance}")
            self.assertEqual(
                len(read_vtu(self.output / "solution.vtu")["points"]),
                n_points)
        self.assertFalse((self.output / "solution.vti").exists())

    def voxels(self, name, shape):
        """An array of the image data, put together from its parts."""
        whole = numpy.full((*shape, 3 if "flux" in name else 1), numpy.inf)
        for part in self.output.glob("solution*.vti"):
            x0, x1, y0, y1, z0, z1 = map(int, re.search(
                r'Piece Extent="(.*?)"', part.read_text())[1].split())
            box = whole[z0:max(z1, 1), y0:y1, x0:x1]
            box[...] = read_vtu(part)[name].reshape(box.shape)
        return whole

    def surface(self):
        """The area vector of each facet."""
        vectors = []
        for part in self.output.glob("solution*.vtp"):
            vtp = read_vtu(part)
            for cell in numpy.split(vtp["connectivity"], vtp["offsets"][:-1]):
                corners = vtp["points"][cell]
                vectors.append(
                    numpy.cross(corners[1] - corners[0], [0, 0, 1])
                    if len(cell) == 2 else
                    sum(numpy.cross(corners, numpy.roll(corners, -1, 0))) / 2)
        return numpy.array(vectors)

    def test_images_get_image_data(self):
        # Two layers along z, beside a void.
        image = numpy.full((20, 3, 4), 200, "u1")
        image[5:] = 100
        numpy.save(self.folder / "a.npy", image)
        text = ("set Dimension = 3\nset Materials = hole, a, b\n"
                "set Image/File = a.npy\nset Image/Voxel size = 1, 1, 0.05\n"
                "set Material a/Grey values = 150, 255\n"
                "set Material a/Coefficient = 3\nset Output/Format = vti\n"
                "set Material hole/Level set = 2 - y\n"
                "set Material hole/Coefficient = 0\n"
                "set Analysis/Directions = z\nset Solver/Tolerance = 1e-9\n")
        z = (numpy.arange(20) + 0.5) / 20
        fall = numpy.minimum(1 - 0.4 * z, 1.2 * (1 - z))
        for kind, storage, mode, ranks in [
                ("labels", "assembled", "insulated sides", 3),
                ("grey", "assembled", "periodic", 2),
                ("labels", "lean", "periodic", 1),
                ("grey", "lean", "insulated sides", 2)]:
            self.solve(text, f"Image/Type = {kind}",
                       f"Mesh/Storage = {storage}",
                       f"Analysis/Effective conductivity = {mode}",
                       ranks=ranks)
            values, fluxes, materials = (
                self.voxels(name, image.shape)
                for name in ("solution_z", "flux_z", "material"))
            sign = -1 if mode == "periodic" else 1
            line = values[:, 1, 2, 0]
            numpy.testing.assert_allclose(
                line - line[0], sign * (fall - fall[0]), atol=1e-5)
            numpy.testing.assert_allclose(
                fluxes[:, :2].reshape(-1, 3), [[0, 0, sign * 1.2]] * 160,
                atol=1e-4)
            self.assertTrue(numpy.isnan(values[:, 2]).all())
            self.assertEqual(list(materials[4:6, 1:, 0].flat), [1, 0, 2, 0])

    def test_both_storages_write_the_same_fields(self):
        shape = 9, 5, 6
        image = numpy.random.default_rng(4).integers(3, size=shape, dtype="u1")
        numpy.save(self.folder / "a.npy", image)
        text = ("set Dimension = 3\nset Materials = hole, a, b\n"
                "set Image/File = a.npy\nset Image/Voxel size = 1, 2, 0.7\n"
                "set Material hole/Labels = 0\nset Material a/Labels = 1\n"
                "set Material hole/Coefficient = 0\nset Output/Format = vti\n"
                "set Material a/Coefficient = 3, 5, 2\n"
                "set Solver/Tolerance = 1e-10\n")
        for settings, suffixes, ranks in [
                (["Analysis/Effective conductivity = periodic"],
                 ["_x", "_z"], 2),
                (["Boundary hole/Transfer coefficient = 0.3",
                  "All materials/Source = 1"], [""], 3),
                (["Analysis/Effective conductivity = insulated sides"],
                 ["_y"], 8),
                (["Boundary hole/Transfer coefficient = 0.3",
                  "All materials/Boundary value = 1e6",
                  "All materials/Source = 1"], [""], 1)]:
            found = []
            for storage in "assembled", "lean":
                self.solve(text, f"Mesh/Storage = {storage}", *settings,
                           ranks=ranks)
                found.append([
                    *(self.voxels(name + suffix, shape) for suffix in suffixes
                      for name in ("solution", "flux")),
                    self.voxels("material", shape),
                    numpy.sort(self.surface(), axis=0)])
            for assembled, lean in zip(*found):
                numpy.testing.assert_allclose(lean, assembled, 0, 1e-5)

    def test_the_ranks_of_a_machine_share_an_image(self):
        text = ("set Dimension = 3\nset Materials = a, b\n"
                "set Image/File = a.npy\nset Material a/Grey values = 0, 100\n"
                "set Material a/Coefficient = 9\nset Analysis/Blocks = 2\n"
                "set Analysis/Effective conductivity = insulated sides\n")
        layers = numpy.zeros((8, 4, 4))
        layers[1::4] = 1
        for kind, value in ("u1", 200), ("u2", 600), ("f4", 100.5):
            numpy.save(self.folder / "a.npy", (value * layers).astype(kind))
            self.solve(text, ranks=3)
            self.assertAlmostEqual(float(*self.column("k_xx")), 7, 6)
            self.assertAlmostEqual(float(*self.column("k_zz")), 3, 6)
            self.assertAlmostEqual(float(*self.column("k_spread")), 0, 6)

    def test_the_interface_is_a_closed_surface(self):
        for shape in (6, 7, 8), (7, 8):
            distance = numpy.linalg.norm(numpy.indices(shape) - 2.8, axis=0)
            numpy.save(self.folder / "a.npy", (40 * distance).astype("u1"))
            for kind, storage in [("labels", "assembled"), ("labels", "lean"),
                                  ("grey", "lean")]:
                self.solve(
                    "set Materials = a, b\nset Image/File = a.npy\n"
                    "set Material a/Grey values = 0, 80\n"
                    "set Analysis/Effective conductivity = periodic\n",
                    f"Dimension = {len(shape)}", f"Image/Type = {kind}",
                    f"Mesh/Storage = {storage if shape[2:] else 'automatic'}",
                    ranks=2)
                vectors = self.surface()
                numpy.testing.assert_allclose(vectors.sum(0), 0, atol=1e-4)
                self.assertAlmostEqual(
                    numpy.linalg.norm(vectors, axis=1).sum(),
                    float(self.column("area_a")[0]), 3)

                # With outward normals, Gauss's theorem gives the volume.
                centers = numpy.concatenate([
                    [vtp["points"][cell].mean(0) for cell in numpy.split(
                        vtp["connectivity"], vtp["offsets"][:-1])]
                    for vtp in map(read_vtu,
                                   self.output.glob("solution*.vtp"))])
                self.assertAlmostEqual(
                    (centers * vectors).sum() / len(shape),
                    float(self.column("volume_a")[0]), 3)

    def test_pvtu_lists_a_part_per_rank(self):
        self.solve(SIDES, "Dimension = 3", "Mesh/Subdivisions = 4", ranks=2)
        parts = re.findall(r'Source="(.*?)"',
                           (self.output / "solution.pvtu").read_text())
        self.assertEqual([set(read_vtu(self.output / part)["material"])
                          for part in parts], [{0, 1}] * 2)

    def test_vtu_keeps_cells_and_drops_on_a_large_offset(self):
        self.solve(SIDES, "Mesh/Lower corner = 500000, 5400000",
                   "Mesh/Upper corner = 500002, 5400002",
                   "Material a/Level set = x - 500001.03",
                   "All boundaries/Value = 300 + 1e-6*(x - 500000)")
        vtu = read_vtu(self.output / "solution.vtu")
        x, y = (vtu["points"][vtu["connectivity"], :2] - [5e5, 5.4e6]).T
        areas = [(x[c] @ numpy.roll(y[c], -1) - y[c] @ numpy.roll(x[c], -1))
                 / 2 for c in map(slice, [0, *vtu["offsets"]], vtu["offsets"])]
        self.assertGreater(min(areas), 1e-4)
        self.assertAlmostEqual(sum(areas), 4)
        numpy.testing.assert_allclose(
            vtu["solution"][vtu["connectivity"]] - 300, 1e-6 * x, atol=1e-11)

    def test_vtu_has_the_flux_in_a_good_conductor(self):
        self.solve(SIDES, "Material a/Coefficient = 1e18",
                   "All boundaries/Type = flux", "Boundary left/Value = 1",
                   "Boundary right/Value = 0")
        numpy.testing.assert_allclose(
            read_vtu(self.output / "solution.vtu")["flux"][:, 0], 1 / 0.57,
            rtol=1e-5)

    def test_no_stale_vtu_stays(self):
        for ranks, names in ((1, [".vtu"]),
                             (2, [".0.0.vtu", ".1.0.vtu", ".pvtu"]),
                             (1, [".vtu"])):
            self.solve(SIDES, ranks=ranks)
            self.assertEqual(sorted(self.output.glob("solution*")),
                             [self.output / f"solution{n}" for n in names])

    def test_peak_memory_includes_the_reading(self):
        # Fortran's order is turned round in a copy. A crop keeps little,
        # and a voxel keeps its one byte.
        image = numpy.zeros((6000, 6000), "u1")
        peaks = []
        for order, last in ("C", 9), ("C", 5999), ("F", 5999):
            numpy.save(self.folder / "a.npy", image.copy(order))
            self.solve("set Dimension = 2", "Image/File = a.npy",
                       f"Image/Crop = 0, {last}, 0, {last}",
                       "Image/Type = grey", "Mesh/Subdivisions = 4")
            peaks.append(float(self.column("peak_memory_mb")[0]))
        megabytes = image.size / 2**20
        self.assertGreater(peaks[1] - peaks[0], 0.8 * megabytes)
        self.assertLess(peaks[1] - peaks[0], 2 * megabytes)
        self.assertGreater(peaks[2] - peaks[1], 0.3 * megabytes)

    def test_results_of_format_1_resume(self):
        shutil.copytree(ROOT / "tests" / "format_1", self.folder,
                        dirs_exist_ok=True)
        stored = read_results(self.output)
        text = (self.folder / "sweep.prm").read_text()
        for change in ("Necks = meshed", "Nitsche penalty = 11"):
            self.assert_fails(
                self.solve(text, f"Discretization/{change}",
                           flags=["--resume"]),
                2, "Cannot resume", change.split(" =")[0].lower())

        # Another spelling means the same. The table may lack a column, and
        # have one of the user's.
        table = self.output / "results.csv"
        table.write_text(table.read_text().replace("l2_error", "remark")
                         + "1000,81,6")
        process = self.solve(text, "Solver/Tolerance = 1.0E-10",
                             "Discretisation/Method = Ghost_Penalty",
                             flags=["--resume"])
        self.assertEqual(process.returncode, 0, process.stderr)
        rows = read_results(self.output)
        self.assertEqual(self.column("converged"), ["true"] * 3)
        self.assertEqual(self.column("remark"), [""] * 3)
        for before, after in zip(stored, rows):
            self.assertEqual({name: after[name] for name in before}, before)

    def test_threads_do_not_change_the_result(self):
        # Higher degrees call BLAS in all threads.
        for degree in "14":
            errors = []
            for threads in "12":
                with unittest.mock.patch.dict(os.environ,
                                              DEAL_II_NUM_THREADS=threads):
                    process = self.solve(FIRST, "All materials/Source = 1",
                                         f"Discretization/Degree = {degree}")
                self.assertEqual(process.returncode, 0, process.stderr)
                errors.append(float(self.column("h1_error")[0]))
                shutil.rmtree(self.output)
            self.assertAlmostEqual(errors[0] / errors[1], 1, delta=1e-9)

    def test_interrupted_sweep_keeps_its_rows_and_resumes(self):
        text = FIRST + ("set Output/Solution = false\n"
                        "set Mesh/Refinements = {0 | 1 | 4}\n")
        (self.folder / "a.prm").write_text(text)
        with subprocess.Popen([executable(), "a.prm"], cwd=self.folder,
                              stdout=subprocess.DEVNULL) as process:
            table = self.output / "results.csv"
            while process.poll() is None and not (
                    table.exists() and table.read_text().count("\n") > 2):
                time.sleep(0.005)
            process.send_signal(signal.SIGKILL)
        before = self.column("time_total")
        self.assertGreaterEqual(len(before), 2)

        self.assert_fails(self.solve(text, "Solver/Tolerance = 1e-3",
                                     flags=["--resume"]), 2, "Cannot resume")
        self.assertEqual(self.solve(text, flags=["--resume"]).returncode, 0)
        self.assertEqual(self.column("time_total")[:2], before[:2])
        self.assertEqual(self.column("Mesh/Refinements"), ["0", "1", "4"])

    def test_files_as_people_save_them(self):
        self.solve(FIRST)
        expected = self.column("l2_error")
        for data in (
                FIRST.encode("utf-8-sig"), FIRST.encode("utf-16"),
                FIRST.encode("utf-16-be"), FIRST.replace("\n", "\r\n"),
                FIRST.replace("\n", "\r"), FIRST.replace(" ", "\t"),
                FIRST.replace(" ", "\u00a0"), FIRST.upper(), FIRST.lower(),
                FIRST.replace(",", ";"), ("# 5 µm\n" + FIRST).encode("cp1252"),
                FIRST + "set Discretisation/METHOD = Ghost_Penalty"):
            with self.subTest(data=data[:30]):
                self.assertEqual(self.solve(data).returncode, 0)
                self.assertEqual(self.column("l2_error"), expected)

    def test_warnings(self):
        (self.folder / "p.csv").write_text("0.5,0.5,0.03")
        for setting, warning in (
                ("Level set = 1", "'a' is empty"),
                ("Particles = p.csv", "too fine for the mesh"),
                ("Level set = abs(x - 0.4) - 1e-9", "round-off")):
            process = self.solve("set Materials = a, b",
                                 f"Material a/{setting}")
            self.assertIn(warning, process.stdout)


class Failures(Case):
    def test_bad_files(self):
        for text, *parts in (
                ("", "sets no parameter"),
                ("subsection Solver\n set Tolerence = 1\nend",
                 "a.prm, line 2", "'Tolerance'"),
                ("subsection Solvr\n set Tolerance = 1\nend",
                 "line 1", "'Solver'"),
                ("set Tolerance = 1e-3", "Subsection 'Solver' has"),
                ("subsection Mesh\n set Refinements = 1", "has no 'end'"),
                ("end", "closes no subsection"),
                ("Dimension = 2", "line 1", "starts with 'set'"),
                ("set Dimension 2", "has no '='"),
                ("include a.prm", "include itself"),
                ("#" * 2**21, "limit of 1 MB"),
                ("set Materials = a, A", "listed twice"),
                ("set Materials = a, b", "'a' needs a 'Level set'"),
                ("set Constants = r = 0,5", "take a point"),
                ("set Constants = x = 1", "cannot name a constant"),
                (SIDES + "set Material b/Source = sqr(x)",
                 "line 3", "'sqrt'")):
            with self.subTest(text=text[:50]):
                self.assert_fails(self.solve(text), 2, *parts)

    def test_bad_values(self):
        many = "{" + "|".join("1" * 200) + "}"
        for *settings, part in (
                ("Dimension = 4", "not one of '2', '3'"),
                ("Discretization/Method = {lifting | gost}", "'gost'"),
                ("Mesh/Refinements = {1 | 2", "braces"),
                ("Mesh/Refinements = 1.5", "whole number"),
                ("Mesh/Refinements = 20", "too large for memory"),
                ("Mesh/Subdivisions = 1, 2, 3", "Dimension is 2"),
                ("Mesh/Upper corner = 0, 1", "above the lower"),
                ("Mesh/File = no.msh", "'no.msh' does not exist"),
                ("Image/File = no.tif", "'no.tif' does not exist"),
                (f"Material a/Source = {many} * {many}", "10000 runs"),
                ("Material c/Source = 1", "not listed in 'Materials'"),
                ("Material b/Level set = y", "the last of"),
                ("Material a/Coefficient = -1", "not be negative"),
                ("Material a/Coefficient = 0,5", "ambiguous"),
                ("Material a/Coefficient = 1, 2; 3, 4", "not symmetric"),
                ("Material a/Coefficient = 1, 2; 2, 1", "positive definite"),
                ("Material a/Coefficient = y - 0.5", "not positive at"),
                ("Material a/Source = sqrt(y - 0.5)", "not finite at"),
                ("Material a/Source = 1/0", "not finite"),
                ("All materials/Coefficient = 0", "nothing to solve"),
                ("Interface a and b/Resistance = -1", "not be negative"),
                ("Boundary lefft/Flux = 1", "name is 'left'"),
                ("Boundary left/Type = robin", "'Transfer coefficient'"),
                ("Boundary left/Type = periodic", "contradictory"),
                ("Boundary top/Flux = 1", "Boundary top/Value = 1",
                 "contradictory"),
                ("Boundary top/Flux = 1", "Boundary ymax/Value = 1",
                 "the same boundary"),
                ("Boundary top/Flux = 1",
                 "Analysis/Effective conductivity = periodic",
                 "contradictory"),
                ("Solver/Tolerance = 0", "must be positive"),
                ("Solver/AMG settings = sweeps = -1", "from 1 to 100"),
                ("Solver/AMG settings = coarsening = 99", "must be one of"),
                ("Interface a and a/Resistance = 1", "no contacts with"),
                ("Solver/Preconditioner = semi-geometric multigrid",
                 "Multigrid/Transfer = l2", "Mesh/Refinements = 3",
                 "limited to 12000"),
                ("Output/Directory = a.prm/out", "cannot write to")):
            with self.subTest(settings=settings):
                self.assert_fails(self.solve(SIDES, *settings), 2, part)
                self.assertFalse((self.output / "results.csv").exists())

    def test_error_on_one_rank_is_reported_once(self):
        for name in ("Source", "Level set", "Exact solution"):
            self.assert_fails(
                self.solve(SIDES, "Material b/Exact solution = 0",
                           f"Material a/{name} = x - sqrt(0.9 - y)", ranks=2),
                2, name, "not finite")

    def test_sweep_goes_on_after_no_convergence(self):
        for ranks in (1, 2):
            process = self.solve(
                FIRST, "Solver/Maximum iterations = {2 | 50}", ranks=ranks)
            self.assert_fails(process, 3, "did not converge", "wanted was")
            self.assertEqual(self.column("converged"), ["false", "true"])
            self.assertEqual(self.column("l2_error")[0], "")
            self.assertFalse(list(self.output.glob("solution-0001*")))

    def test_indefinite_matrix(self):
        for setting in ("Method = direct", "Preconditioner = automatic",
                        "Preconditioner = semi-geometric multigrid",
                        "Preconditioner = jacobi"):
            with self.subTest(setting=setting):
                self.assert_fails(
                    self.solve(FIRST, "Discretization/Nitsche penalty = 0.1",
                               f"Solver/{setting}"),
                    3, "not positive definite", "Nitsche penalty")

    def test_overflow(self):
        self.assert_fails(self.solve(SIDES, "All materials/Source = 1e300"),
                          3, "not finite")
        self.assertEqual(self.column("true_residual"), [""])

    def test_validation_refuses_what_a_run_would(self):
        (self.folder / "flat.msh").write_text(
            "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n3\n1 0 0 0\n"
            "2 1 0 0\n3 2 0 0\n$EndNodes\n$Elements\n1\n1 2 0 1 2 3\n"
            "$EndElements\n")
        for setting, part in (
                ("Mesh/File = flat.msh", "flat.msh"),
                ("Multigrid/Coarse files = flat.msh", "flat.msh"),
                ("Material a/Coefficient = 1, 2; 2, 1", "positive definite")):
            self.assert_fails(
                self.solve(SIDES, setting, flags=["--validate"]), 2, part)

    def test_a_porous_scan_is_refused_before_it_runs_out_of_memory(self):
        # The bulk of 256^3 cells takes 5.9 GB, and these pores as much again.
        pores = numpy.random.default_rng(1).random((52, 52, 52)) < 0.45
        numpy.save(self.folder / "a.npy",
                   pores.repeat(5, 0).repeat(5, 1).repeat(5, 2))
        (self.folder / "a.prm").write_text(
            "set Dimension = 3\nset Materials = pore, solid\n"
            "set Image/File = a.npy\nset Material pore/Labels = 1\n"
            "set Material solid/Coefficient = 0\n"
            "set Mesh/Storage = assembled\n")

        def limit():
            resource.setrlimit(resource.RLIMIT_AS, (8 * 10**9, 8 * 10**9))

        self.assert_fails(self.call("a.prm", preexec_fn=limit), 2,
                          "too large for memory")

    def test_a_varying_coefficient_counts_toward_the_memory(self):
        # 2000^2 cells take 1.2 GB with a constant coefficient, and else 4 GB.
        def limit():
            resource.setrlimit(resource.RLIMIT_DATA, (3 * 10**9, 3 * 10**9))

        for materials in ("a", "b, a\nset Material b/Level set = x - 0.1"):
            (self.folder / "a.prm").write_text(
                f"set Materials = {materials}\nset Mesh/Subdivisions = 2000\n"
                "set Material a/Coefficient = 2 + x*y\n")
            self.assert_fails(self.call("a.prm", preexec_fn=limit), 2,
                              "too large for memory")


if __name__ == "__main__":
    unittest.main()
