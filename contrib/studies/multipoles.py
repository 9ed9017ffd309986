"""Square arrays of discs by Rayleigh's multipole method."""

import math
from functools import lru_cache

import numpy


@lru_cache(maxsize=None)
def lattice_sum(order: int) -> float:
    """The sum of z^-order over the unit lattice without its origin."""
    if order == 2:
        return math.pi
    if order == 4:
        return math.gamma(0.25) ** 8 / (960 * math.pi ** 2)
    if order % 4 != 0:
        return 0
    reach = 100 if order < 20 else 4
    x, y = numpy.meshgrid(numpy.arange(1, reach), numpy.arange(reach))
    return 4 * float(((1 / (x + 1j * y)) ** order).real.sum())


def disc_array(radius: float, coefficient: float, resistance: float = 0,
               coat: tuple[float, float] | None = None,
               n_orders: int = 120) -> float:
    """The conductivity of one disc per unit square, in a matrix of 1.

    A `coat` is its thickness and its coefficient. It lies within the
    `radius`, and the `resistance` lies on the radius. The default orders
    give eight digits for gaps from 0.002 on.
    """
    orders = range(1, 2 * n_orders, 2)
    matrix = numpy.zeros((n_orders, n_orders))
    for i, n in enumerate(orders):
        # The uniform disc that reflects the order n as the real one does
        alpha = coefficient
        if coat:
            thickness, outer = coat
            inner = ((alpha - outer) / (alpha + outer)
                     * (1 - thickness / radius) ** (2 * n))
            alpha = outer * (1 + inner) / (1 - inner)
        alpha /= 1 + resistance * alpha * n / radius
        reflection = (alpha - 1) / (alpha + 1)
        for j, m in enumerate(orders):
            matrix[i, j] = (i == j) - reflection * (
                math.comb(n + m - 1, n) * radius ** (n + m)
                * lattice_sum(n + m))
        if n == 1:
            load = reflection * radius * numpy.eye(n_orders)[0]
    return 1 + 2 * math.pi * radius * float(
        numpy.linalg.solve(matrix, load)[0])
