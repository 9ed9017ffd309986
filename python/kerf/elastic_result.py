"""What a run of elasticity yields."""

from __future__ import annotations

from typing import NamedTuple

import numpy
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._lock import exclusively
from .errors import InputError
from .result import Floats, Result

# The axes of each row of a stiffness, by the dimension
VOIGT_AXES = {2: ["11", "22", "12"], 3: ["11", "22", "33", "23", "13", "12"]}

# Where the core's six stresses stand in a matrix
STRESS_PLACES = numpy.array([[0, 5, 4], [5, 1, 3], [4, 3, 2]])


class SolidSamples(NamedTuple):
    """The state of the solids at some points. In a void or outside, it is NaN.

    Attributes:
        points: Their coordinates x, y (and z), along the last axis.
        material: Positions in Result.materials, or -1 with no solid.
        displacement: With its components along the last axis.
        stress: A matrix of 3 x 3 along the last two axes, in 2D too.
        von_mises: The von Mises stress.
    """

    points: Floats
    material: NDArray[numpy.int64]
    displacement: Floats
    stress: Floats
    von_mises: Floats


def _as_table(numbers: _core.Numbers, shape: tuple[int, ...]) -> Floats:
    return numpy.frombuffer(numbers).reshape(*shape, 11)


def _as_samples(points: Floats, numbers: _core.Numbers) -> SolidSamples:
    table = _as_table(numbers, points.shape[:-1])
    return SolidSamples(points, table[..., 0].astype(numpy.int64),
                        table[..., 1:1 + points.shape[-1]],
                        table[..., 4 + STRESS_PLACES], table[..., 10])


class ElasticResult(Result):
    """A converged displacement and its figures. What was not asked for is NaN.

    A stiffness is a matrix in the order xx, yy, zz, yz, xz, xy, or in 2D xx,
    yy, xy. It holds the tensor's components: sigma_xy = 2 c_1212 epsilon_xy.

    Attributes:
        loads: The names of the solutions, such as "xx" or "thermal". The
            methods take one, unless there is just one solution.
    """

    def __init__(self, solution: _core.Solution, title: str) -> None:
        super().__init__(solution, title)
        loads, probes = solution.describe_elasticity() or ([], [])
        self.loads: list[str] = loads
        self._solid_probes = {
            (name, load): _as_samples(
                numpy.array(points)[:, :self.dimension], numbers)
            for name, load, points, numbers in probes}

    @property
    def tensor(self) -> Floats:
        """The effective stiffness of a periodic cell."""
        return self._matrix("c_")

    @property
    def c_error(self) -> float:
        """The estimated relative error, the worst of the diagonal, or NaN."""
        return self.figures.get("c_error", numpy.nan)

    @property
    def c_bounds(self) -> Floats:
        """Reuss's lower and Voigt's upper bound of the stiffness."""
        return numpy.array([self._matrix("reuss_"), self._matrix("voigt_")])

    @property
    def young_moduli(self) -> Floats:
        """Along x, y (and z)."""
        return numpy.array([self.figures.get(f"young_modulus_{a}", numpy.nan)
                            for a in self._axes])

    @property
    def shear_moduli(self) -> Floats:
        """In the planes yz, xz and xy, or in 2D in xy alone."""
        planes = ["yz", "xz", "xy"] if self.dimension == 3 else ["xy"]
        return numpy.array([self.figures.get(f"shear_modulus_{p}", numpy.nan)
                            for p in planes])

    @property
    def poisson_ratios(self) -> Floats:
        """[a, b] is the contraction along b under a stress along a."""
        return numpy.array(
            [[self.figures.get(f"poisson_ratio_{a}{b}", numpy.nan)
              for b in self._axes] for a in self._axes])

    @property
    def bulk_modulus(self) -> float:
        """A pressure over the loss of volume, or in 2D of area."""
        return self.figures.get("bulk_modulus", numpy.nan)

    @property
    def expansion(self) -> Floats:
        """The tensor of the strain that the free, heated cell takes."""
        return numpy.array(
            [[self.figures.get(f"expansion_{min(a, b)}{max(a, b)}", numpy.nan)
              for b in self._axes] for a in self._axes])

    def displacement(self, load: str | None = None) -> Floats:
        """At the centres of the voxels, shaped like the image, with x, y (and
        z) along a further, last axis. It is NaN in a void."""
        return self._voxel_table(load)[..., 1:1 + self.dimension].copy()

    def stress(self, load: str | None = None) -> Floats:
        """The stress there, as matrices of 3 x 3. It is 0 in a void."""
        return numpy.array(numpy.nan_to_num(
            self._voxel_table(load)[..., 4 + STRESS_PLACES], copy=False))

    def von_mises(self, load: str | None = None) -> Floats:
        """The von Mises stress there. It is 0 in a void."""
        return numpy.array(numpy.nan_to_num(self._voxel_table(load)[..., 10]))

    def sample(self, points: ArrayLike,  # type: ignore[override]
               load: str | None = None) -> SolidSamples:
        """The state at points, whose last axis holds x, y (and z)."""
        given, padded = self._read_points(points)
        with exclusively():
            return _as_samples(
                given, self._fields().sample_solid(padded, self._load(load)))

    def probe(self, name: str,  # type: ignore[override]
              load: str | None = None) -> SolidSamples:
        """A probe of the parameters, such as "point 1" or "line 2"."""
        key = name, self._load(load)
        if key not in self._solid_probes:
            raise InputError(f"There is no probe {name!r}.")
        return self._solid_probes[key]

    def __repr__(self) -> str:
        names = [f"c_{2 * axes}" for axes in VOIGT_AXES[self.dimension]]
        if not self.figures.keys() & set(names):
            names = [f"young_modulus_{axis}" for axis in self._axes]
        parts = [f"{name}={self._rounded(self[name], self.c_error)}"
                 for name in names if name in self.figures]
        if self.why_error_is_unknown:
            parts.append("c_error=unknown")
        parts += [f"{name}={self[name]:{form}}"
                  for name, form in [("c_error", ".2g"), ("l2_error", ".6g"),
                                     ("dofs", ".6g")] if name in self.figures]
        return f"<kerf.ElasticResult {' '.join(parts)}>"

    def _matrix(self, prefix: str) -> Floats:
        axes = VOIGT_AXES[self.dimension]
        return numpy.array(
            [[self.figures.get(prefix + axes[min(i, j)] + axes[max(i, j)],
                               numpy.nan)
              for j in range(len(axes))] for i in range(len(axes))])

    def _load(self, load: str | None) -> str:
        if load is None and len(self.loads) == 1:
            return self.loads[0]
        if str(load).lower() not in self.loads:
            wanted = "none" if self.loads == [""] else f"one of {self.loads}"
            raise InputError(f"load: expected {wanted}, but found "
                             f"{load!r:.100}.")
        return str(load).lower()

    def _voxel_table(self, load: str | None) -> Floats:
        with exclusively():
            size, numbers = self._fields().solid_on_voxels(self._load(load))
        return _as_table(numbers, tuple(size[self.dimension - 1::-1]))
