"""The manual's commands, snippets, console output, tables and links.

CONTRIBUTING.md says what each kind of code block means.
"""

import os
import re
import shlex
import subprocess
from dataclasses import dataclass, field
from pathlib import Path

import numpy
import pytest
import tifffile

import kerf
from studies.runner import ROOT, executable, read_results

DOC = ROOT / "doc"
NUMBER = r"(?<![\w.])-?\d+(?:\.\d+)?(?:e[-+]?\d+)?"

# Commands that this test does not run, and the file whose tests do their work.
COVERED_ELSEWHERE = {
    "contrib/test": "tests/CMakeLists.txt",
    "pip install .": "tests/python/test_installation.py",
    "build/kerf-step step/example_2.prm": "tests/check_step.py"}


def blocks(text):
    """The language and the content of each fenced block."""
    return re.findall(r"^```(\w*)\n(.*?)^```$", text, re.DOTALL | re.MULTILINE)


def prose(text):
    return re.sub(r"^```.*?^```$", "", text, flags=re.DOTALL | re.MULTILINE)


def table(text, first_heading):
    """The rows of a Markdown table, its header first."""
    lines = text[text.index(f"| {first_heading} |"):].split("\n\n")[0]
    return [[cell.strip() for cell in line.strip("|").split("|")]
            for line in lines.splitlines() if not line.startswith("|--")]


def last_digit(number):
    """The value of one unit in the last place of a printed number."""
    digits, _, exponent = number.partition("e")
    return 10.0 ** (int(exponent or 0) - len(digits.partition(".")[2]))


def same_line(quoted, printed):
    """Whether two lines agree, but for what depends on round-off."""
    quoted, printed = (re.sub(r"true residual \S+", "", line).strip()
                       for line in (quoted, printed))
    if re.sub(NUMBER, "#", quoted) != re.sub(NUMBER, "#", printed):
        return False
    for a, b in zip(re.findall(NUMBER, quoted), re.findall(NUMBER, printed)):
        is_exact = a.lstrip("-").isdigit() and "iterations" not in quoted
        slack = 0 if is_exact else 1.01 * last_digit(a)
        if float(b) != pytest.approx(float(a), rel=1e-5, abs=slack):
            return False
    return True


def is_excerpt(quoted, printed):
    """Whether the lines occur in succession, with any others for "..."."""
    lines, start = printed.splitlines(), 0
    for part in re.split(r"^ *\.\.\.\n", quoted, flags=re.MULTILINE):
        wanted = part.splitlines()
        for start in range(start, len(lines) - len(wanted) + 1):
            if all(map(same_line, wanted, lines[start:])):
                break
        else:
            return False
        start += len(wanted)
    return True


def program_for(command):
    """The arguments of a command, with this build in place of build/."""
    words = shlex.split(command)
    if words == ["contrib/run"]:
        default, = re.findall(r"parameter_files/\S+\.prm",
                              (ROOT / "contrib" / "run").read_text())
        words.append(default)
    programs = {"contrib/run": str(executable()),
                "build/kerf": str(executable()),
                "mpirun": os.environ.get("MPIEXEC", "mpiexec")}
    assert words[0] in programs, f"No test runs '{command}'."
    return [programs.get(word, word) for word in words]


@dataclass
class Reader:
    """Follows a page from top to bottom, in the working directory."""

    page: str
    # The rows of results.csv after each command that solves.
    results: list = field(default_factory=list)
    # The variables that the Python blocks leave.
    variables: dict = field(default_factory=dict)
    # What the commands of the last block have printed.
    console: str = ""
    # Parameters that the page has shown, and no command has run yet.
    files: set = field(default_factory=set)
    excerpts: list = field(default_factory=list)

    def follow(self):
        Path("parameter_files").symlink_to(ROOT / "parameter_files")
        for language, content in blocks(self.page):
            assert language in ("sh", "text", "prm", "python"), content
            getattr(self, language)(content)
        assert not self.files and not self.excerpts, "These are never run."
        for command in re.findall(r"`((?:build/|contrib/|pip |mpirun )[^`]*)`",
                                  prose(self.page)):
            assert command in ("contrib/run", *COVERED_ELSEWHERE)
        return self

    def prm(self, content):
        if name := re.match(r"# (\S+\.prm)\n", content):
            Path(name[1]).write_text(content)
            self.files.add(name[1])
        else:
            self.excerpts.append(content)

    def sh(self, content):
        self.console = ""
        for line in content.replace("\\\n", "").splitlines():
            command = line.partition(" #")[0].strip()
            if command not in COVERED_ELSEWHERE:
                self.run(program_for(command))

    def run(self, arguments):
        file, = (word for word in arguments if word.endswith(".prm"))
        self.files.discard(file)
        while self.excerpts:
            assert self.excerpts.pop() in Path(file).read_text()

        process = subprocess.run(arguments, capture_output=True, text=True)
        self.console += process.stdout + process.stderr
        if "--validate" in arguments:
            assert process.returncode == (2 if process.stderr else 0)
        else:
            assert process.returncode == 0, self.console
            assert Path("output/report.html").exists()
            self.results.append(read_results(Path("output")))

    def text(self, content):
        assert is_excerpt(content, self.console), content + self.console

    def python(self, content):
        exec(content, self.variables)


def follow(name):
    return Reader((ROOT / name).read_text(encoding="utf-8")).follow()


def column(rows, name):
    return [float(row[name]) for row in rows]


def test_readme():
    # Pores along z, which fill a quarter of the sample.
    Path("slices").mkdir()
    picture = numpy.full((8, 8), 200, dtype=numpy.uint8)
    picture[2:6, 2:6] = 0
    for z in range(6):
        tifffile.imwrite(f"slices/s{z}.tif", picture)

    reader = follow("README.md")
    first, composite, disc, pores = reader.results
    assert column(first, "l2_error")[0] < 1e-4
    assert column(composite, "k_xx") == pytest.approx([0.369], abs=1e-3)
    # Maxwell's formula holds to 0.3% for discs this far apart.
    shares = [numpy.pi * 0.3**2 * (k - 1) / (k + 1) for k in (10, 1e6)]
    assert column(disc, "k_xx") == pytest.approx(
        [(1 + share) / (1 - share) for share in shares], rel=3e-3)
    assert column(pores, "k_zz") == pytest.approx([0.25])
    assert column(pores, "k_xx") == [0]

    # The cube takes an eighth of the volume, and a quarter of the section.
    cube = reader.variables["r"]
    assert 3 / 4 < cube.k_best[0] - cube.k_half_width[0] < 7 / 8
    assert cube.solution("x").shape == (16, 16, 16)
    assert reader.variables["fine"]["l2_error"] == pytest.approx(
        column(first, "l2_error")[0] / 4, rel=0.05)


def test_first_run():
    first, finer = follow("doc/first-run.md").results
    errors = numpy.array(column(first + finer, "l2_error"))
    assert errors[:-1] / errors[1:] == pytest.approx([4, 4], rel=0.05)


def check_heater(linear, quadratic, contacts):
    assert column(linear, "max_wire") == pytest.approx([60.6], abs=0.05)
    assert column(quadratic, "max_wire") == pytest.approx([60.65], abs=0.01)
    assert column(contacts, "max_wire") == pytest.approx([50.5, 94.3], abs=0.1)
    assert len(Path("output/probes.csv").read_text().splitlines()) == 1 + 41


def check_composite(rows):
    coarse, fine = column(rows, "k_xx")
    assert abs(coarse / fine - 1) < column(rows, "k_error")[1]


def check_contact(rows):
    assert column(rows, "k_xx") == pytest.approx([2.415, 1.930, 1, 0.634],
                                                 abs=1e-3)


def check_flash(rows):
    capacity = (3e6 * column(rows, "volume_fibre")[0]
                + 1.8e6 * column(rows, "volume_polymer")[0])
    assert column(rows, "mean_polymer") == pytest.approx([2.5 / capacity],
                                                         rel=1e-5)
    history = kerf.run("flash.prm").history
    assert numpy.interp(1.25 / capacity, history["solution at point 1"],
                        history["t"]) == pytest.approx(2.06, abs=0.005)

    Path("steady.prm").write_text(re.sub(
        r".*(Time/|Flux|Capacity).*", "", Path("flash.prm").read_text()))
    steady = kerf.run("steady.prm",
                      {"Analysis/Effective conductivity": "insulated sides"})
    assert steady.k[0] == pytest.approx(0.587, abs=1e-3)


def check_release(rows):
    # Shells of equal thickness, in the unknown u / s, and their modes in time.
    radii = numpy.linspace(0, 0.5e-3, 201)
    middles = (radii[1:] + radii[:-1]) / 2
    in_core = middles < 0.4e-3
    masses = numpy.where(in_core, 4, 1) * numpy.diff(radii**3) / 3
    halves = radii[1] / 2 / numpy.where(in_core, 4 * 5e-10, 2e-12)
    links = radii[1:]**2 / (halves + numpy.append(halves[1:], 0))
    matrix = (numpy.diag(links + numpy.append(0, links[:-1]))
              - numpy.diag(links[:-1], 1) - numpy.diag(links[:-1], -1))
    roots = numpy.sqrt(masses)
    rates, modes = numpy.linalg.eigh(matrix / numpy.outer(roots, roots))
    weights = (roots @ modes) * ((roots * in_core) @ modes)

    def left(t):
        return weights @ numpy.exp(-rates * t) / weights.sum()

    history = kerf.run("release.prm").history
    assert history["amount"] / history["amount"][0] == pytest.approx(
        [left(t) for t in history["t"]], abs=3e-3)
    assert left(4.6 * 3600) == pytest.approx(0.5, abs=3e-3)


def check_electrode(bottom, top):
    r = kerf.electrode(
        numpy.load("parameter_files/examples/fibres.npy"),
        {(0, 119): 1.0, (120, 255): 0}, inlet="zmin", voxel_size=1e-6,
        capacitance=0.2, frequencies=[10])
    assert [r.ionic_resistance] == pytest.approx(
        column(bottom, "ionic_resistance"), rel=1e-4)
    z, = r.impedance
    assert z.real == pytest.approx(r.ionic_resistance / 3, rel=1e-4)
    assert -1 / z.imag == pytest.approx(
        2 * numpy.pi * 10 * 0.2 * column(top, "area_carbon")[0], rel=1e-4)
    assert "Nyquist plot" in Path("output/report.html").read_text()


def check_scan(rows, thresholds):
    middle, = column(rows, "k_zz")
    assert column(thresholds, "k_zz") == pytest.approx(
        [0.92 * middle, 1.08 * middle], rel=0.01)


def check_adaptive(rows):
    error = abs(column(rows, "k_xx")[0] / 10**0.5 - 1)
    assert error == pytest.approx(3e-5, abs=1e-5)
    assert error < column(rows, "k_error")[0] < 1e-4


def check_fibres(rows):
    # Of two phases, the expansion follows from the bulk modulus (Levin, 1967).
    ratios = numpy.array([0.22, 0.35])
    softness = 2 * (1 + ratios) * (1 - 2 * ratios) / [72e9, 3.5e9]
    glass, epoxy = (1 + ratios) * [5e-6, 60e-6]
    share = ((1 / column(rows, "bulk_modulus")[0] - softness[1])
             / (softness[0] - softness[1]))
    assert column(rows, "expansion_xx")[0] == pytest.approx(
        epoxy + share * (glass - epoxy), rel=1e-6)

    exact = kerf.run("fibres.prm", {"Mesh/Subdivisions": 16,
                                    "Discretization/Degree": 3})
    for row, r in zip(rows, exact):
        assert float(row["c_1111"]) == pytest.approx(
            r["c_1111"], rel=float(row["c_error"]))
    assert "modulus by direction" in Path("output/report.html").read_text()


def check_stiffness(soaked, dry):
    row, = soaked
    for axes in "1111", "3333", "1212":
        assert (float(row[f"reuss_{axes}"]) < float(row[f"c_{axes}"])
                < float(row[f"voigt_{axes}"]))
    assert 0 < column(dry, "young_modulus_x")[0] < (
        float(row["young_modulus_x"]) - 3e9 * float(row["fraction_resin"]))


def test_elasticity():
    page = (DOC / "elasticity.md").read_text(encoding="utf-8")
    (row,), = Reader(page.partition("\n## ")[0]).follow().results
    assert float(row["reaction_x at left"]) == pytest.approx(-100e6)
    finer = kerf.run("hole.prm", {"Mesh/Refinements": 1})
    assert float(row["stress_xx at point 1"]) == pytest.approx(
        finer["stress_xx at point 1"], rel=0.01)


@pytest.mark.parametrize("name", sorted(
    page.stem.partition("-")[2] for page in DOC.glob("cookbook-*.md")))
def test_cookbook(name):
    """Each cookbook needs a function check_NAME() for what its text claims."""
    globals()[f"check_{name}"](*follow(f"doc/cookbook-{name}.md").results)


def test_variants():
    reader = follow("doc/variants.md")
    for method, *figures in table(reader.page, "`Method`")[1:]:
        rows = [row for row in reader.results[0]
                if row["Discretization/Method"] == method.strip("`")]
        error, *steps, condition, thin_condition = map(float, figures)
        assert column(rows, "l2_error")[0] == pytest.approx(error, rel=0.02)
        assert column(rows, "iterations") == pytest.approx(steps, abs=1)
        # Round-off decides the smallest eigenvalue of a thin cut.
        assert numpy.minimum(column(rows, "condition_number"), 1e18) == (
            pytest.approx([condition, min(thin_condition, 1e18)], rel=0.05))


# A problem that all backends take, and what each row of their table changes.
COMMON = {"Materials": "a, b", "Material a/Level set": "x - 0.4",
          "Analysis/Effective conductivity": "insulated sides"}
NO_CONDUCTIVITY = {"Analysis/Effective conductivity": "none"}
NO_FORMULA = {"Material a/Level set": ""}
PARTICLES = {**NO_FORMULA, "Material a/Particles": "discs.csv"}
INPUTS = {
    "An effective conductivity": {
        "Analysis/Effective conductivity": "{periodic | insulated sides}"},
    "A boundary value problem": NO_CONDUCTIVITY,
    "A problem in time": {**NO_CONDUCTIVITY, "Time/End": 1},
    "Data that depend on u": {**NO_CONDUCTIVITY, "Material a/Source": "-u^3"},
    "An electrode": {**NO_CONDUCTIVITY, "Material a/Coefficient": 0,
                     "Analysis/Electrode inlet": "top"},
    "Elasticity": {**NO_CONDUCTIVITY, "Physics": "elasticity",
                   "All materials/Young modulus": 1,
                   "All materials/Poisson ratio": 0.3},
    "A partition coefficient": {"Interface a and b/Partition coefficient": 2},
    "A Value jump or a Flux jump": {
        **NO_CONDUCTIVITY, "Interface a and b/Value jump": 1},
    "Periodic sides without a conductivity": {
        **NO_CONDUCTIVITY, "All boundaries/Type": "periodic"},
    "A reaction": {**NO_CONDUCTIVITY, "Material a/Reaction": 1},
    "Level sets": {},
    "Particles": PARTICLES,
    "An STL surface": {**NO_FORMULA, "Dimension": 3,
                       "Material a/Surface": "tetrahedron.stl"},
    "An image": {**NO_FORMULA, "Image/File": "labels.npy",
                 "Material a/Labels": 1},
    "A mesh file": {**NO_CONDUCTIVITY, "Mesh/File":
                    ROOT / "parameter_files" / "meshes" / "square.msh"},
    "Triangles or tetrahedra": {"Mesh/Cell shape": "simplex"},
    "A coefficient by formula, or one per axis": {
        "Material a/Coefficient": "{1 + x^2 | 10, 1}"},
    "A tensor with entries off its diagonal": {
        "Material a/Coefficient": "3, 1; 1, 2"},
    "A resistance between two materials": {"Interface a and b/Resistance": 1},
    "A resistance between the particles of one material": {
        **PARTICLES, "Interface a and a/Resistance": 1},
    "Degree above 1": {"Discretization/Degree": 2},
    "Adaptive cycles": {"Mesh/Adaptive cycles": 2},
    "An Accuracy": {"Analysis/Accuracy": 0.01},
    "Method = fem": {"Discretization/Method": "fem"},
    "Cut quadrature = staircase": {
        "Discretization/Cut quadrature": "staircase"},
    "A choice of solver or preconditioner": {
        "Solver/Preconditioner": "jacobi"},
    "A condition number": {"Analysis/Condition number": "true"}}


def write_geometry_files():
    Path("discs.csv").write_text("x,y,radius\n0.25,0.5,0.2\n0.75,0.5,0.2\n")
    numpy.save("labels.npy", numpy.eye(8, dtype=numpy.uint8))
    corners = ["0.2 0.2 0.2", "0.8 0.2 0.2", "0.2 0.8 0.2", "0.2 0.2 0.8"]
    Path("tetrahedron.stl").write_text("solid a\n" + "".join(
        "facet normal 0 0 0\nouter loop\n"
        + "".join(f"vertex {corners[i]}\n" for i in facet)
        + "endloop\nendfacet\n"
        for facet in [(0, 2, 1), (0, 1, 3), (0, 3, 2), (1, 2, 3)])
        + "endsolid a\n")


def validate(settings, backends):
    """One call checks all of the backends, as a sweep."""
    Path("case.prm").write_text("".join(
        f"set {name} = {value}\n" for name, value in settings.items()))
    choice = " | ".join(backends)
    if len(backends) > 1:
        choice = f"{{{choice}}}"
    return subprocess.run(
        [executable(), "--validate", "case.prm",
         "--set", f"Discretization/Backend = {choice}"],
        capture_output=True, text=True)


def backend_table():
    """For each input, what the table says of each backend."""
    page = (DOC / "backends.md").read_text(encoding="utf-8")
    page = re.sub(r"\[(.*?)\]\(.*?\)", r"\1", page).replace("`", "")
    (_, *backends), *rows = table(page, "Input")
    return {name: {backend: cell.partition(",")[0]
                   for backend, cell in zip(backends, cells)}
            for name, *cells in rows}


def test_each_row_of_the_backends_is_checked():
    assert list(backend_table()) == list(INPUTS)
    for cells in backend_table().values():
        assert list(cells) == ["linear", "hp", "finite volumes"]
        assert set(cells.values()) <= {"yes", "no"}


@pytest.mark.parametrize("name", INPUTS)
def test_backends(name):
    write_geometry_files()
    settings, cells = {**COMMON, **INPUTS[name]}, backend_table()[name]
    process = validate(settings, [b for b in cells if cells[b] == "yes"])
    assert process.returncode == 0, process.stderr
    for backend in (b for b in cells if cells[b] == "no"):
        process = validate(settings, [backend])
        assert process.returncode == 2, backend
        assert f"'{backend}'" in process.stderr


def anchors(page):
    """GitHub's names for the headings of a page."""
    return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-")
            for heading in re.findall(r"^#+ (.*)$", prose(
                page.read_text(encoding="utf-8")), re.MULTILINE)]


def test_links():
    broken, linked = [], set()
    for page in [*ROOT.glob("*.md"), *DOC.glob("*.md")]:
        text = re.sub(r"`.*?`", "", prose(page.read_text(encoding="utf-8")))
        for link in re.findall(r"\]\((?!https?:)([^ )]+)\)", text):
            name, _, anchor = link.partition("#")
            target = (page.parent / name).resolve() if name else page
            if not target.exists() or anchor and anchor not in anchors(target):
                broken.append(f"{page.name}: {link}")
            if page.name == "README.md":
                linked.add(target)
    assert not broken
    assert not set(DOC.glob("*.md")) - linked, "The README lists all pages."


def test_commands_that_are_covered_elsewhere_exist():
    for command, test in COVERED_ELSEWHERE.items():
        for name in [test, *re.findall(r"(?:contrib|step)/\S+", command)]:
            assert (ROOT / name).exists(), name


def test_version():
    version = kerf.__version__
    assert f"Kerf {version}." in (ROOT / "README.md").read_text("utf-8")
    assert f"version: {version}\n" in (ROOT / "CITATION.cff").read_text()


def test_wrong_output_is_noticed():
    printed = "Unknowns: 4537\nFlux: 1.25\nk_xx: 0.36892\n"
    assert is_excerpt("Unknowns: 4537\n...\nk_xx: 0.36893\n", printed)
    for quoted in ["Unknowns: 4538\n", "k_xx: 0.36895\n", "k_yy: 0.36892\n",
                   "Unknowns: 4537\nk_xx: 0.36892\n",
                   "Flux: 1.25\n...\nUnknowns: 4537\n"]:
        assert not is_excerpt(quoted, printed), quoted
