"""A common look for all plots. Importing this selects a file backend."""

from pathlib import Path
from typing import Any

import matplotlib

matplotlib.use("Agg")

from matplotlib import pyplot  # noqa: E402


def panels(count: int, width: float = 4.4, **options: Any) -> Any:
    """A figure and its row of axes."""
    figure, axes = pyplot.subplots(
        1, count, figsize=(width * count, 3.8), squeeze=False,
        layout="constrained", **options)
    return figure, axes[0]


def save(figure: Any, path: Path) -> None:
    figure.savefig(path, dpi=110)
    pyplot.close(figure)
