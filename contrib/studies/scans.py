"""The benchmark of scans, beside voxel finite volumes with BoomerAMG."""

import subprocess
from pathlib import Path

import numpy

from .cookbooks import generate_scan
from .runner import PARAMETER_FILES, Row, executable, run, table

VOLUMES = "Discretization/Backend = finite volumes"
KINDS = {"grey": "Image/Type = grey", "labels": "Image/Type = labels",
         "finite volumes": VOLUMES}
CONDUCTORS: dict[str, list[str]] = {
    "1": [],
    "2": ["Material pore/Coefficient = 0.0257",
          "Material fibre/Coefficient = 12"]}

WHOLE_RUNS: dict[str, list[str]] = {
    "One axis": ["Analysis/Directions = x"],
    "Three axes": [],
    "Three axes, with fields and estimate": [
        "Output/Solution = true", "Analysis/Error estimate = true"],
    "A Robin condition on the walls": [
        "Analysis/Effective conductivity = none", "All boundaries/Flux = 0",
        "Boundary left/Value = 1",
        "Boundary fibre/Transfer coefficient = 1000"]}


class Scans:
    def __init__(self, output: Path, shrink: int, repeats: int,
                 public: Path | None) -> None:
        self.output = output
        self.shrink = shrink
        self.repeats = repeats
        self.public = public
        self.felt = generate_scan()
        empty = self.solve([*self.felt_of(4), VOLUMES])
        self.fixed = float(empty["peak_memory_mb"])

    def felt_of(self, n: int) -> list[str]:
        """The cookbook's felt, mirrored to fill a larger image."""
        image = (self.output / "felt.npy").resolve()
        image.parent.mkdir(parents=True, exist_ok=True)
        margin = max(n - len(self.felt), 0)
        numpy.save(image,
                   numpy.pad(self.felt, (0, margin), "symmetric")[:n, :n, :n])
        return [f"Image/File = {image}"]

    def solve(self, settings: list[str], repeats: int = 1) -> Row:
        return min((run(PARAMETER_FILES / "examples" / "scan.prm",
                        self.output / "runs",
                        ["Analysis/Error estimate = false",
                         "Output/Solution = false", *settings])[0]
                    for _ in range(repeats)),
                   key=lambda row: float(row["time_total"]))

    def baseline(self) -> dict[str, float]:
        """The peer's figures for the last run."""
        def once() -> dict[str, float]:
            printed = subprocess.check_output(
                [executable().with_name("kerf_voxel_baseline"),
                 self.output / "runs" / "parameters.prm"], text=True)
            return {name: float(value) for name, value
                    in map(str.split, printed.splitlines())}
        return min((once() for _ in range(self.repeats)),
                   key=lambda figures: figures["seconds"])

    def costs(self, row: Row, n: int) -> list[str]:
        megabytes = float(row["peak_memory_mb"]) - self.fixed
        return [row["iterations"],
                f"{float(row['time_total']) / n**3 * 1e9:.0f}",
                f"{megabytes * 2**20 / n**3:.0f}",
                f"{float(row['estimated_memory_mb']) / megabytes:.2f}"]

    def samples(self) -> dict[str, tuple[int, list[str]]]:
        """The size and the settings of each."""
        n = 128 >> self.shrink
        samples = {"Felt": (n, self.felt_of(n))}
        if self.public:
            samples["FiberForm"] = (100, [
                f"Image/File = {self.public.resolve()}/100_fiberform.tif",
                "Material pore/Grey values = 0, 89"])
            samples["Electrode"] = (128, [
                f"Image/File = {self.public.resolve()}/electrode.tiff",
                "Image/Crop = 0, 127, 0, 127, 0, 127",
                "Material pore/Grey values = 0"])
        return samples

    def report(self) -> str:
        header = ["Steps", "ns per voxel", "Bytes per voxel",
                  "Size check over the peak"]
        lines = []
        for name, (n, image) in self.samples().items():
            for conductors, materials in CONDUCTORS.items():
                peer: dict[str, float] = {}
                for kind, setting in KINDS.items():
                    if name == "Electrode" and kind == "grey":
                        continue
                    row = self.solve([*image, *materials, setting],
                                     self.repeats)
                    title = ["", ""] if peer else [f"{name}, {n}³", conductors]
                    peer = peer or self.baseline()
                    lines.append([
                        *title, kind, f"{float(row['k_xx']):.4g}",
                        *self.costs(row, n),
                        f"{peer['seconds'] / float(row['time_total']):.1f}"])
                if abs(peer["k_xx"] / float(row["k_xx"]) - 1) > 1e-3:
                    raise SystemExit(f"{name}: the peer gives {peer['k_xx']}.")

        sizes = []
        for n in (size >> self.shrink for size in (128, 256, 400)):
            image = self.felt_of(n)
            sizes += [[f"{n}³", kind, *self.costs(self.solve(
                [*image, setting, "Analysis/Directions = x"]), n)]
                for kind, setting in KINDS.items()]
        return ("## Scans\n\n" + table(
            ["Sample", "Conductors", "Read as", "k_xx", *header,
             "Speed over the peer"], lines)
            + table(["Voxels", "Read as", *header], sizes))

    def large_labels(self) -> list[str]:
        """The whole electrode if there is one, and else a felt as large."""
        n = 256 >> self.shrink
        if not self.public:
            return [*self.felt_of(n), KINDS["labels"]]
        return [f"Image/File = {self.public.resolve()}/electrode.tiff",
                "Image/Crop = " + ", ".join([f"0, {n - 1}"] * 3),
                "Material pore/Grey values = 0", KINDS["labels"]]

    def whole_runs(self) -> str:
        """What defaults and a reacting wall add to a bare conductivity."""
        image = self.large_labels()
        rows = {name: self.solve([*image, *settings], self.repeats)
                for name, settings in WHOLE_RUNS.items()}
        one_axis = float(rows["One axis"]["time_total"])
        return "## Whole runs on a scan\n\n" + table(
            ["Run", "Steps", "Seconds", "Over one axis", "Peak (MB)"],
            [[name, row["iterations"], f"{float(row['time_total']):.1f}",
              f"{float(row['time_total']) / one_axis:.1f}",
              f"{float(row['peak_memory_mb']):.0f}"]
             for name, row in rows.items()])
