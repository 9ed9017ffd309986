from __future__ import annotations

from typing import Any, Callable

from numpy.typing import NDArray

version: str

# A buffer of doubles
Numbers = memoryview

# The name of a setting, its value, and where it was given
Entry = tuple[str, str, str]


class Solution:
    def describe(self) -> dict[str, Any]: ...

    def on_voxels(
        self, axis: int | None, /
    ) -> tuple[list[int], Numbers, Numbers]: ...

    def sample(self, points: NDArray[Any], axis: int | None, /) -> Numbers: ...
    def describe_elasticity(self) -> tuple[list[str], list[Any]] | None: ...

    def solid_on_voxels(
        self, load: str | None, /
    ) -> tuple[list[int], Numbers]: ...

    def sample_solid(
        self, points: NDArray[Any], load: str | None, /
    ) -> Numbers: ...


class Problem:
    @staticmethod
    def from_file(path: bytes, /) -> Problem: ...
    def set(self, name: str, value: str, origin: str, /) -> None: ...
    def set_image(self, voxels: NDArray[Any], /) -> None: ...

    def set_coefficient_image(
        self, material: str, voxels: NDArray[Any], /
    ) -> None: ...

    def runs(self) -> list[Problem]: ...
    def solve(self, write: Callable[[str], None] | None, /) -> Solution: ...


def rounded_with_error(value: float, error: float, /) -> list[str]: ...
def survey_image(entries: list[Entry], /) -> tuple[int, bool]: ...
def report(runs: list[Solution], title: str, /) -> str: ...
