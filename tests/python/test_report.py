"""report.html, as headless Chromium shows it."""

import os
import re
import subprocess
from html.parser import HTMLParser
from pathlib import Path

import numpy
import pytest
from PIL import Image

import kerf

REPORT = Path("output/report.html")
SLAB = {"Materials": "a, b", "Material a/Level set": "y - 0.25",
        "Material a/Coefficient": 3}


def chromium(*options, page=REPORT):
    return subprocess.run(
        ["chromium", "--headless", "--disable-gpu", "--no-first-run",
         "--disable-background-networking", "--disable-component-update",
         "--disable-sync", "--disable-quic", "--hide-scrollbars",
         f"--user-data-dir={Path('profile').resolve()}",
         *["--no-sandbox"] * (os.geteuid() == 0), *options,
         page.resolve().as_uri()],
        check=True, capture_output=True, text=True, timeout=120).stdout


class Page(HTMLParser):
    """The document that the browser has made of the file."""

    def __init__(self, page=REPORT):
        super().__init__()
        self.tags, self.links, self.tables, self.text = [], [], [], ""
        self.feed(chromium("--dump-dom", page=page))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes
                       if name in ("src", "href") or name.startswith("on")]
        if tag == "table":
            self.tables.append([])
        elif tag == "tr":
            self.tables[-1].append([])
        elif tag in ("td", "th"):
            self.tables[-1][-1].append("")

    def handle_data(self, data):
        self.text += data
        if self.tags[-1:] in (["td"], ["th"]):
            self.tables[-1][-1][-1] += data.strip()

    def column(self, title, offset=0):
        table = next(t for t in self.tables if title in t[0])
        return [row[table[0].index(title) + offset] for row in table[1:]]


def test_a_scan_is_small_whole_and_needs_no_network(scan, command):
    row, = command(scan)
    page = Page()
    assert page.tables[0][0][:3] == ["Along", "k_best", "Half-width"]
    for title, name in [("k_best", "k_best_xx"), ("k", "k_xx")]:
        shown = page.column(title)[0]
        assert 3 <= len(shown) <= 5
        assert shown == f"{float(row[name]):.{len(shown) - 2}f}"
    assert f"({100 * float(row['k_error']):.2g}%)" in page.text
    assert page.tags.count("img") == 3 and "svg" in page.tags
    assert all(link.startswith("data:image/png") for link in page.links)
    assert "solid (void)" in page.text and "takes the value(s) 0" in page.text
    assert REPORT.stat().st_size < 50000

    for settings in [{"Mesh/Storage": "lean"},
                     {"Discretization/Backend": "finite volumes"}]:
        command({**scan, **settings, "Output/Solution": "false"})
        assert REPORT.read_text().count("<img") == 3
    command({**scan, **settings, "Output/Solution": "false"}, "--resume")
    assert REPORT.read_text().count("<img") == 3

    # Kerf removes its own stale files, and no others.
    Path("output/probes.csv").write_text("mine")
    command({**scan, "Output/Report": "false"})
    assert not REPORT.exists() and Path("output/probes.csv").exists()


def test_pictures_are_upright(command):
    command({**SLAB, "Analysis/Effective conductivity": "insulated sides"})
    chromium("--screenshot=shot.png", "--window-size=1200,1400")
    shot = numpy.asarray(Image.open("shot.png").convert("RGB")).astype(int)

    def place(colour):
        """The number of its pixels, and their median row and column."""
        rows, columns = numpy.nonzero((abs(shot - colour) < 12).all(axis=2))
        return len(rows), numpy.median(rows), numpy.median(columns)

    a, b = place((0, 0x72, 0xb2)), place((0xe6, 0x9f, 0))
    assert b[0] > 50000 and a[0] / b[0] == pytest.approx(1 / 3, abs=0.04)
    assert a[1] > b[1]
    hot, cold = place((0xfd, 0xe7, 0x25)), place((0x44, 0x01, 0x54))
    assert 250 < cold[2] - hot[2] < 320


def test_a_failed_picture_costs_no_result(command):
    # The first column of pixels lies at x = 1/640, and no quadrature point.
    row, = command({"Material matrix/Coefficient": "abs(x - 1/640) > 1e-9"})
    assert row["converged"] == "true"
    assert "The report has no pictures" in REPORT.read_text()


def test_names_stay_text(command):
    name = "<img>&amp'<script>alert(1)"
    command({"Materials": f"{name}, b",
             f"Material {name}/Level set": "x - 0.001",
             "Analysis/Probe points": "0.0005, 0.5",
             "Mesh/Subdivisions": "{4 | 8}"})
    page = Page()
    assert "script" not in page.tags and page.tags.count("img") == 6
    assert all(link.startswith("data:image/png") for link in page.links)
    assert page.column("Material")[0] == name
    assert f"Material '{name}' fills no whole cell" in page.text


def test_a_sweep_has_orders_and_survives_failure_and_resuming(command):
    settings = {"Material matrix/Exact solution": "sin(3 * x) * exp(y)",
                "Material matrix/Source": "manufactured",
                "Discretization/Degree": "{1 | 2}",
                "Mesh/Subdivisions": "{8 | 12 | 24}"}
    command(settings)
    table = Path("output/results.csv")
    table.write_text("".join(table.read_text().splitlines(True)[:3]))
    command(settings, "--resume")
    page = Page()
    assert "2 run(s) are from an earlier call" in page.text
    for name, gain in [("l2_error", 1), ("h1_error", 0)]:
        orders = [float(text or "nan") for text in page.column(name, 1)]
        assert orders == pytest.approx(
            gain + numpy.array([numpy.nan, 1, 1, numpy.nan, 2, 2]),
            abs=0.05, nan_ok=True)
    assert "l2_error, Degree = 2" in page.text

    command({**SLAB, "Analysis/Effective conductivity": "periodic",
             "Solver/Preconditioner": "jacobi",
             "Solver/Maximum iterations": "{2 | 1000}"}, status=3)
    page = Page()
    assert "Run 1: Failed. The solver did not converge" in page.text
    assert page.column("k_xx") == ["", "1.5"]


def test_conductivities_get_orders_from_three_meshes(command):
    command({"Material matrix/Coefficient": "2 + sin(2 * pi * x)",
             "Analysis/Effective conductivity": "periodic",
             "Analysis/Directions": "x", "Mesh/Refinements": "{0 | 1 | 2}"})
    first, second, third = Page().column("k_xx", 1)
    assert first == second == "" and float(third) == pytest.approx(2, abs=0.05)


def test_python_writes_the_same_report(command):
    command({**SLAB, "Boundary left/Value": "{1 | 2}",
             "Analysis/Probe lines": "0, 0.5, 1, 0.5"})
    assert len(Path("output/probes-0002.csv").read_text().splitlines()) == 102
    results = kerf.run("case.prm")
    kerf.write_report(results, "mine.html")
    assert (re.findall("<figure.*", Path("mine.html").read_text())
            == re.findall("<figure.*", REPORT.read_text()) != [])
    assert "srcdoc=" in results[0]._repr_html_()
