"""The executable as a user meets it: flags, files, messages, exit statuses."""

import os
import re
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

    def call(self, *arguments, ranks=1):
        launcher = [os.environ["MPIEXEC"], "-n", str(ranks)] * (ranks > 1)
        return subprocess.run([*launcher, executable(), *arguments],
                              cwd=self.folder, capture_output=True, text=True,
                              timeout=120)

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
            "time_solve,time_total,peak_memory_mb")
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

    def test_pvtu_lists_a_part_per_rank(self):
        self.solve(SIDES, "Dimension = 3", "Mesh/Subdivisions = 4", ranks=2)
        parts = re.findall(r'Source="(.*?)"',
                           (self.output / "solution.pvtu").read_text())
        self.assertEqual([set(read_vtu(self.output / part)["material"])
                          for part in parts], [{0, 1}] * 2)

    def test_threads_do_not_change_the_result(self):
        errors = []
        for threads in "12":
            with unittest.mock.patch.dict(os.environ,
                                          DEAL_II_NUM_THREADS=threads):
                self.solve(FIRST, "Mesh/Refinements = 2")
            errors.append(float(self.column("h1_error")[0]))
        self.assertAlmostEqual(errors[0] / errors[1], 1, delta=1e-9)

    def test_interrupted_sweep_keeps_its_rows_and_resumes(self):
        text = FIRST + ("set Output/Solution = false\n"
                        "set Mesh/Refinements = {0 | 1 | 4}\n")
        (self.folder / "a.prm").write_text(text)
        with subprocess.Popen([executable(), "a.prm"], cwd=self.folder,
                              stdout=subprocess.DEVNULL) as process:
            while (process.poll() is None
                   and not (self.output / "parameters-0002.prm").exists()):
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


if __name__ == "__main__":
    unittest.main()
