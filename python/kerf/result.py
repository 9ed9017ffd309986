"""What a run yields."""

from __future__ import annotations

import html
import os
from pathlib import Path
from typing import Any, NamedTuple, Sequence

import numpy
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._lock import exclusively
from .errors import Error, InputError

Floats = NDArray[numpy.float64]


class Samples(NamedTuple):
    """The solution at some points. In a void or outside, it is NaN.

    Attributes:
        points: Their coordinates x, y (and z), along the last axis.
        material: Positions in Result.materials, or -1 with no solution.
        solution: u.
        flux: -alpha grad u, with its components along the last axis.
    """

    points: Floats
    material: NDArray[numpy.int64]
    solution: Floats
    flux: Floats


def _as_samples(points: Floats, numbers: _core.Numbers) -> Samples:
    table = numpy.frombuffer(numbers).reshape(*points.shape[:-1], 5)
    return Samples(points, table[..., 0].astype(numpy.int64), table[..., 1],
                   table[..., 2:2 + points.shape[-1]])


class Blocks(NamedTuple):
    """The equal parts of a scan, indexed [z, y, x] or [y, x] like its image.

    A block that has failed, or lies outside the sample, is NaN.

    Attributes:
        k: Their k_xx, k_yy (and k_zz), along a further, last axis.
        fractions: The share of each material, by its name.
    """

    k: Floats
    fractions: dict[str, Floats]


def _as_blocks(rows: list[tuple[list[float], dict[str, float]]]) -> Blocks:
    k, shares = zip(*rows)
    dimension = len(k[0])
    shape = [round(len(k) ** (1 / dimension))] * dimension
    return Blocks(numpy.reshape(k, [*shape, dimension]),
                  {name: numpy.reshape([row[name] for row in shares], shape)
                   for name in shares[0]})


class Result:
    """A converged solution and its figures. It holds the mesh and the fields.

    An effective conductivity has one solution for each direction. The methods
    take its name, which may be left out if there is just one solution.

    Attributes:
        figures: The columns of results.csv and the quantities of details.csv,
            by their names. result["dofs"] is short for this.
        materials: Their names.
        warnings: What casts doubt on the figures.
        notes: How the input was understood, where it left a choice.
        swept: The parameters that set this run of a sweep apart.
        dimension: 2 or 3.
        backend: The discretization that was used.
        why_error_is_unknown: Why there is no k_error though one was asked
            for, or else empty.
        blocks: Those of "Analysis/Blocks", or None.
        history: For a problem in time, the columns of history.csv by their
            names, or else None. All else is at the end time.
        frequencies, impedance: For an electrode, its spectrum: the frequencies
            in Hz, and the complex impedance at each. Else None.
    """

    # Results that an earlier release has pickled lack these.
    why_error_is_unknown: str = ""
    blocks: Blocks | None = None
    history: dict[str, Floats] | None = None
    frequencies: Floats | None = None
    impedance: NDArray[numpy.complex128] | None = None

    def __init__(self, solution: _core.Solution, title: str) -> None:
        data = solution.describe()
        self.figures: dict[str, float] = data["figures"]
        self.materials: list[str] = data["materials"]
        self.warnings: list[str] = data["warnings"]
        self.notes: list[str] = data["notes"]
        self.swept: dict[str, str] = dict(data["swept"])
        self.dimension: int = data["dimension"]
        self.backend: str = data["backend"]
        self.why_error_is_unknown = data["why_error_is_unknown"]
        self.blocks = _as_blocks(data["blocks"]) if data["blocks"] else None
        self.history = {name: numpy.frombuffer(values)
                        for name, values in data["history"].items()} or None
        spectrum = numpy.frombuffer(data["spectrum"]).reshape(-1, 3)
        if len(spectrum):
            self.frequencies = spectrum[:, 0].copy()
            self.impedance = spectrum[:, 1] + 1j * spectrum[:, 2]
        self._axes = "xyz"[:self.dimension]
        self._probes = {
            (name, axis): _as_samples(
                numpy.array(points)[:, :self.dimension], numbers)
            for name, axis, points, numbers in data["probes"]}
        self._title = title
        self._solution: _core.Solution | None = solution

    @property
    def k_best(self) -> Floats:
        """The middle of k_bounds, for a labelled image, and else NaN."""
        lower, upper = self.k_bounds
        return numpy.array((lower + upper) / 2)

    @property
    def k_half_width(self) -> Floats:
        """The exact conductivity of the voxels is within this of k_best."""
        lower, upper = self.k_bounds
        return numpy.array((upper - lower) / 2)

    @property
    def k(self) -> Floats:
        """The backend's k_xx, k_yy (and k_zz). NaN if not asked for."""
        return self._by_axis("k_")

    @property
    def k_error(self) -> float:
        """The estimated relative error of k, the worst of the axes, or NaN."""
        return self.figures.get("k_error", numpy.nan)

    @property
    def k_bounds(self) -> Floats:
        """A lower and an upper row of bounds of k, for a labelled image."""
        return numpy.array([self._by_axis("k_lower_"),
                            self._by_axis("k_upper_")])

    @property
    def k_spread(self) -> float:
        """The blocks' relative standard deviation, the worst axis, or NaN."""
        return self.figures.get("k_spread", numpy.nan)

    @property
    def tensor(self) -> Floats:
        """The whole tensor. Only a periodic cell has more than a diagonal."""
        return numpy.array([[self.figures.get(f"k_{row}{column}", numpy.nan)
                             for column in self._axes] for row in self._axes])

    @property
    def tortuosity(self) -> Floats:
        """The tortuosity factor along each axis. NaN where k is 0."""
        return self._by_axis("tortuosity_")

    @property
    def ionic_resistance(self) -> float:
        """That of an electrode, and else NaN."""
        return self.figures.get("ionic_resistance", numpy.nan)

    @property
    def electrode_tortuosity(self) -> float:
        """The ionic resistance over that of straight pores, or NaN."""
        return self.figures.get("electrode_tortuosity", numpy.nan)

    def solution(self, direction: str | None = None) -> Floats:
        """u at the centres of the voxels, shaped like the image.

        It is NaN in a void. With insulated sides, it falls from 1 to 0 along
        the direction. In a periodic cell, it has the mean gradient 1.
        """
        return self._on_voxels(direction)[0]

    def flux(self, direction: str | None = None) -> Floats:
        """-alpha grad u there, with x, y (and z) along a further, last axis.

        It is 0 in a void.
        """
        return self._on_voxels(direction)[1]

    def sample(self, points: ArrayLike,
               direction: str | None = None) -> Samples:
        """The solution at points, whose last axis holds x, y (and z)."""
        given, padded = self._read_points(points)
        with exclusively():
            return _as_samples(
                given, self._fields().sample(padded, self._axis(direction)))

    def probe(self, name: str, direction: str | None = None) -> Samples:
        """A probe of the parameters, such as "point 1" or "line 2"."""
        key = name, self._axis(direction)
        if key not in self._probes:
            raise InputError(f"There is no probe {name!r} for that solution.")
        return self._probes[key]

    def __getitem__(self, name: str) -> float:
        return self.figures[name]

    def __repr__(self) -> str:
        parts = [f"k_best_{2 * axis}="
                 + "+/-".join(_core.rounded_with_error(value, width))
                 for axis, value, width
                 in zip(self._axes, self.k_best, self.k_half_width)
                 if not numpy.isnan(value)]
        parts += [f"k_{2 * axis}={self._rounded(k, self.k_error)}"
                  for axis, k in zip(self._axes, self.k) if not numpy.isnan(k)]
        if self.why_error_is_unknown:
            parts.append("k_error=unknown")
        parts += [f"{name}={self.figures[name]:{form}}"
                  for name, form in [("k_error", ".2g"), ("k_spread", ".2g"),
                                     ("error_in_time", ".2g"),
                                     ("ionic_resistance", ".5g"),
                                     ("electrode_tortuosity", ".5g"),
                                     ("l2_error", ".6g"), ("dofs", ".6g")]
                  if name in self.figures]
        return f"<kerf.Result {' '.join(parts)}>"

    def _repr_html_(self) -> str | None:
        """A notebook shows the report."""
        if self._solution is None:
            return None
        return ('<iframe sandbox style="width: 100%; height: 40em; border: 0" '
                f'srcdoc="{html.escape(_report([self]))}"></iframe>')

    def __getstate__(self) -> dict[str, Any]:
        """A pickled or copied result keeps its figures, and no fields."""
        return {**self.__dict__, "_solution": None}

    def _rounded(self, value: float, relative_error: float) -> str:
        """The digits that the error supports."""
        if relative_error * value > 1e-6 * value:
            return _core.rounded_with_error(value, relative_error * value)[0]
        return f"{value:.{3 if self.why_error_is_unknown else 6}g}"

    def _read_points(self, points: ArrayLike) -> tuple[Floats, Floats]:
        """The points as given, and with three coordinates each."""
        try:
            given = numpy.array(points, dtype=numpy.float64)
        except (TypeError, ValueError) as error:
            raise InputError(f"points: {error}") from None
        if given.shape[-1:] != (self.dimension,) or given.size == 0:
            raise InputError(f"points: expected {self.dimension} coordinates "
                             f"along the last axis, not shape {given.shape}.")
        padded = numpy.zeros((*given.shape[:-1], 3))
        padded[..., :self.dimension] = given
        return given, padded

    def _by_axis(self, prefix: str) -> Floats:
        return numpy.array([self.figures.get(prefix + 2 * axis, numpy.nan)
                            for axis in self._axes])

    def _axis(self, direction: str | None) -> int | None:
        if direction is None:
            solved = numpy.flatnonzero(~numpy.isnan(self.k))
            if len(solved) > 1:
                raise InputError("There is one solution for each direction. "
                                 "Name one, such as 'x'.")
            return int(solved[0]) if len(solved) else None
        if str(direction).lower() not in list(self._axes):
            raise InputError(f"direction: expected one of {list(self._axes)}, "
                             f"but found {direction!r:.100}.")
        return self._axes.index(direction.lower())

    def _fields(self) -> _core.Solution:
        if self._solution is None:
            raise Error("This is a copy of a result, and has no fields.")
        return self._solution

    def _on_voxels(self, direction: str | None) -> tuple[Floats, Floats]:
        with exclusively():
            size, values, fluxes = self._fields().on_voxels(
                self._axis(direction))
        shape = size[self.dimension - 1::-1]
        return (numpy.frombuffer(values).reshape(shape),
                numpy.frombuffer(fluxes).reshape(*shape, self.dimension))


def _report(results: Sequence[Result]) -> str:
    with exclusively():
        return _core.report([result._fields() for result in results],
                            results[0]._title)


def write_report(results: Result | Sequence[Result],
                 path: str | os.PathLike[str] = "report.html") -> None:
    """Write the executable's report for a result, or for those of a sweep."""
    runs = [results] if isinstance(results, Result) else list(results)
    if not runs:
        raise InputError("results: a report needs at least one.")
    Path(path).write_text(_report(runs), encoding="utf-8")
