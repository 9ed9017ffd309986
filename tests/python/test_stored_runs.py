"""Saved parameters, and --resume after any loss, move or change."""

import os
import resource
import shutil
import signal
import subprocess
from pathlib import Path

import numpy
from matplotlib.image import imsave

import kerf
from studies.runner import ROOT, executable, read_results

SWEEP = """set Materials = disc, matrix
set Material disc/Level set = (x-0.5)^2 + (y-0.5)^2 - 0.3^2
set Material disc/Coefficient = 10
set Mesh/Subdivisions = {4 | 48 | 6}
set Analysis/Effective conductivity = periodic
set Analysis/Directions = x
set Analysis/Error estimate = false
set Analysis/Probe points = 0.2, 0.3
set Output/Report = false
"""
PACK = """set Materials = disc, matrix
set Material disc/Particles = p.csv
set Material disc/Coefficient = {2 | 3}
set Mesh/Subdivisions = 8
set Analysis/Effective conductivity = periodic
set Output/Report = false
"""
OUTPUT = Path("output")


def call(*arguments, status=0, ranks=1, **options):
    launcher = [os.environ["MPIEXEC"], "-n", str(ranks)] * (ranks > 1)
    process = subprocess.run([*launcher, executable(), *arguments], timeout=60,
                             capture_output=True, text=True, errors="replace",
                             **options)
    assert process.returncode == status, process.stdout + process.stderr
    return process.stdout + process.stderr


def start(text, *arguments, **options):
    Path("case.prm").write_text(text)
    return call("case.prm", *arguments, **options)


def resume(*arguments, **options):
    """The numbers of the runs that were solved, and all that was printed."""
    log = call("case.prm", "--resume", *arguments, **options)
    return [n for n in (1, 2, 3) if f"\nRun {n} of " in log], log


def figures(directory=OUTPUT):
    """All that does not depend on the moment of a run."""
    return [{name: value for name, value in row.items()
             if "time" not in name and "memory" not in name}
            for row in read_results(directory)]


def listing():
    return sorted(file.name for file in OUTPUT.iterdir())


def test_a_full_disk_or_a_kill_at_any_file_loses_nothing():
    start(SWEEP)
    expected = figures(), listing()

    # Files of this size are too small for the tables, for the parameters, and
    # for the second solution. Unless it is ignored, the signal kills.
    for size, action, status, unfinished in [
            (100, signal.SIG_IGN, 1, [1, 2, 3]),
            (8000, signal.SIG_IGN, 1, [1, 2, 3]),
            (8000, signal.SIG_DFL, -signal.SIGXFSZ, [1, 2, 3]),
            (30000, signal.SIG_IGN, 1, [2]),
            (30000, signal.SIG_DFL, -signal.SIGXFSZ, [2, 3])]:
        def limit():
            signal.signal(signal.SIGXFSZ, action)
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))

        shutil.rmtree(OUTPUT)
        call("case.prm", status=status, preexec_fn=limit)
        if unfinished == [2]:
            assert [row["converged"] for row in figures()] == [
                "true", "false", "true"]
        assert resume()[0] == unfinished
        assert (figures(), listing()) == expected


def test_a_row_is_done_only_with_all_of_its_files():
    start(SWEEP)
    expected = figures()

    def keep_lines(name, keep):
        lines = (OUTPUT / name).read_text().splitlines(keepends=True)
        (OUTPUT / name).write_text("".join(filter(keep, lines)))

    (OUTPUT / "solution-0001.vtu").unlink()
    os.truncate(OUTPUT / "probes-0003.csv", 80)
    solved, log = resume()
    assert solved == [1, 3] and "solution-0001.vtu is missing" in log
    assert (OUTPUT / "results.1.csv").exists()

    (OUTPUT / "parameters-0001.prm").unlink()
    os.truncate(OUTPUT / "parameters-0003.prm", 500)
    assert resume()[0] == [1, 3]

    keep_lines("details.csv", lambda line: not line.startswith("1,wiener"))
    table = OUTPUT / "results.csv"
    os.truncate(table, table.stat().st_size - 1)
    assert resume()[0] == [1, 3]

    keep_lines("results.csv", lambda line: not line.startswith("48,"))
    assert resume()[0] == [2, 3]
    assert figures() == expected
    solved, log = resume()
    assert solved == [] and "Warning" not in log


def test_each_part_of_a_solution_counts_under_mpi():
    start(SWEEP, ranks=2)
    (OUTPUT / "solution-0003.1.0.vtu").unlink()
    assert resume(ranks=2)[0] == [3]
    assert (OUTPUT / "solution-0003.1.0.vtu").exists()


def test_a_stopped_call_does_not_pass_for_the_earlier_one():
    lone = "--set=Mesh/Subdivisions = 4"
    other = "--set=Material disc/Coefficient = 1"
    start(SWEEP, lone)
    expected = figures()
    (OUTPUT / "details.csv.partial").mkdir()
    call("case.prm", lone, other, status=1)
    assert resume(lone)[0] == [1]
    assert figures() == expected


def test_any_name_is_saved_and_a_project_may_move(folder, monkeypatch):
    project = folder / "a {1|2} #3"
    data = project / os.fsdecode(b'"b\\, c; (%41 or else \xff\xe2\x80\xafd')
    data.mkdir(parents=True)
    (data / "p #1.csv").write_text("0.5,0.5,0.3")
    shutil.copy(ROOT / "tests" / "meshes" / "square_coarse.msh", data)
    (data / "in.inc").write_text(r"""
        set Materials = sample \#1, "a/b, = | µ", end\, matrix
        set Material sample \#1/Particles = p \#1.csv
        set Material sample \#1/Coefficient = {2 | 3}
        subsection Material a/b, = | µ
          set Level set = x - 0.1
        end
        set Material end\/Level set = 0.9 - x
        set Interface sample \#1 and end\/Resistance = 1
        subsection Boundary top
          subsection Material a/b, = | µ
            set Flux = 1
          end
        end
        set Multigrid/Coarse files = square_coarse.msh
        set Solver/Preconditioner = semi-geometric multigrid
        set Output/Directory = out \#1
        set Output/Report = false""")
    (project / "link").symlink_to(data.name)
    (project / "case.prm").write_text("include link/in.inc")
    monkeypatch.chdir(project)
    call("case.prm")
    output = Path("out #1")
    expected = figures(output)[1]
    del expected["Material sample #1/Coefficient"]

    monkeypatch.chdir(project.rename(folder / "moved {"))
    assert resume()[0] == []
    saved = output / "parameters-0002.prm"
    assert "content" not in call(saved, "--set=Output/Directory = again")
    assert figures(Path("again")) == [expected]
    assert kerf.run(saved, {"Output/Solution": False})["dofs"] == int(
        expected["dofs"])

    # The saved file alone may move too.
    shutil.copy("again/parameters.prm", folder)
    call("--validate", folder / "parameters.prm")


def test_the_parameters_of_many_materials_can_be_read_again():
    numpy.save("a.npy", numpy.arange(600, dtype="u2").reshape(20, 30))
    start("set Image/File = a.npy\nset Image/Type = labels\n"
          "set Output/Report = false\nset Materials = "
          + ", ".join(f"m{n}" for n in range(600)) + "".join(
              f"\nset Material m{n}/Labels = {n}" for n in range(599)))
    assert resume()[0] == []


def test_a_changed_table_is_noticed_by_its_content():
    Path("p.csv").write_text("0.5,0.5,0.3")
    start(PACK)
    stamp = Path("p.csv").stat().st_mtime_ns
    Path("q.csv").write_text("0.5,0.5,0.3")
    assert resume("--set=Material disc/Particles = q.csv")[0] == []

    Path("p.csv").write_text("0.5,0.5,0.4")
    os.utime("p.csv", ns=(stamp, stamp))
    assert "the content of 'p.csv' has changed" in resume(status=2)[1]
    assert "another content" in call(OUTPUT / "parameters-0001.prm")


def test_a_changed_slice_is_noticed():
    Path("scan").mkdir()
    for z in range(3):
        imsave(f"scan/s{z}.png", numpy.eye(4), cmap="gray")
    start("set Dimension = 3\nset Materials = a, b\nset Output/Report = false"
          "\nset Image/File = scan/s*.png\nset Material a/Labels = 0")
    assert resume("--set=Image/File = scan")[0] == []
    shutil.copytree("scan", "depths")
    for z in range(3):
        os.rename(f"depths/s{z}.png", f"depths/z{20 * z}um.png")
    assert "has changed" in resume("--set=Image/File = depths", status=2)[1]
    imsave("scan/s1.png", numpy.eye(4)[::-1], cmap="gray")
    assert "has changed" in resume(status=2)[1]


def test_rows_of_an_earlier_kerf_stay_with_a_warning(folder):
    shutil.copytree(ROOT / "tests" / "format_1", folder, dirs_exist_ok=True)
    Path("sweep.prm").rename("case.prm")
    for unfinished in [3], []:
        solved, log = resume()
        assert solved == unfinished
        for part in "Row(s) 1 to 2 of", "earlier Kerf", "without --resume":
            assert part in log
    assert [row.get("results_revision") for row in figures()] == [
        None, None, "3"]


def test_rows_without_checksums_survive_a_move_and_a_lost_file():
    Path("p.csv").write_text("0.5,0.5,0.3")
    start(PACK)

    # This is how releases without checksums left their files.
    for file in OUTPUT / "details.csv", *OUTPUT.glob("*.prm"):
        file.write_text("".join(
            "set Particles = /moved/away/p.csv\n" if "or else /" in line
            else line for line in file.read_text().splitlines(keepends=True)
            if not line.startswith("#:") and "results_revision" not in line))
    shutil.copy("p.csv", "q.csv")
    assert "differs" in resume("--set=Material disc/Particles = q.csv",
                               status=2)[1]
    (OUTPUT / "solution-0001.vtu").unlink()
    solved, log = resume()
    assert solved == [1] and "Row(s) 2 of" in log
