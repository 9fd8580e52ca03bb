"""The slope of the grid lines between pixels, from the bicubic spline of g (section 4).

Positions are in pixels, and arrays are [row, column].
"""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.linalg import solveh_banded

from lmteach.lensing.arrays import Array, Pair

SOFTEST = 0.05  # a floor on 1 − g1: it keeps the arithmetic finite on curves that are lost anyway


class Bicubic(NamedTuple):
    """A bicubic spline, held as the four numbers at each pixel that fix it."""

    g: Array
    d1: Array  # ∂g/∂column
    d2: Array  # ∂g/∂row
    d12: Array

    def swapped(self) -> "Bicubic":
        """The spline with x1 and x2 exchanged, which turns g1 into −g1 and keeps g2."""
        return Bicubic(*(-np.conj(f.T, order="C") for f in (self.g, self.d2, self.d1, self.d12)))


def bicubic(g: Array) -> Bicubic:
    d1 = np.ascontiguousarray(spline_derivative(g.T).T)
    d2, d12 = (np.ascontiguousarray(spline_derivative(f)) for f in (g, d1))
    return Bicubic(g, d1, d2, d12)


def spline_derivative(f: Array) -> Array:
    """∂f/∂row at the nodes of the not-a-knot cubic spline through each column of f.

    This is scipy's CubicSpline(rows, f)(rows, 1), without the set-up that would dominate here.
    """
    bands = np.ones((2, len(f)))
    bands[1, 1:-1], bands[1, [0, -1]] = 4, 1 / 2
    rhs = np.empty_like(f)
    rhs[1:-1] = 3 * (f[2:] - f[:-2])
    rhs[0], rhs[-1] = (4 * f[1] + f[2] - 5 * f[0]) / 4, (5 * f[-1] - 4 * f[-2] - f[-3]) / 4
    return solveh_banded(bands, rhs, overwrite_b=True, check_finite=False)


def refined(values: Array, factor: int) -> Array:
    """A field on a grid `factor` times finer, by bicubic spline. A mask grows to its neighbours."""
    if factor == 1:
        return values
    mask = values.dtype == bool
    for _ in range(2):
        nodes = np.arange(len(values))
        spline = make_interp_spline(nodes, values * 1.0, k=1 if mask else 3)
        values = spline(np.arange(factor * nodes[-1] + 1) / factor).T
    return np.ascontiguousarray(values > 1e-9 if mask else values)


def slope_nodes(spline: Bicubic, aspect: float) -> list[Pair]:
    """The slope s = g2/(1 − g1) and ∂s/∂column, on the rows and then half-way between them.

    `aspect`, the pixel's height over its width, turns the slope into columns per row.
    """
    halfway = _between_rows(spline.g, spline.d2), _between_rows(spline.d1, spline.d12)
    nodes = []
    for g, dg in ((spline.g, spline.d1), halfway):
        inverse = 1 / np.maximum(1 - g.real, SOFTEST)
        s = g.imag * inverse
        nodes.append((aspect * s, aspect * (dg.imag + s * dg.real) * inverse))
    return nodes


def _between_rows(f: Array, df: Array) -> Array:
    return 0.5 * (f[:-1] + f[1:]) + 0.125 * (df[:-1] - df[1:])


def along_rows(f: Array, df: Array, column: Array) -> Pair:
    """f and its derivative at fractional columns, from the cubic that fits both ends of a cell."""
    rows, columns = f.shape
    t = column.clip(0, columns - 1 - 1e-9)
    whole = np.floor(t)
    t -= whole
    whole += columns * np.arange(rows, dtype=float)[:, None]
    cell = whole.astype(np.intp)  # counted through the rows, as `take` does
    f, df = f.ravel(), df.ravel()
    f0, d0 = f.take(cell), df.take(cell)
    rise, d1 = f[1:].take(cell) - f0, df[1:].take(cell)
    cubic = d0 + d1 - 2 * rise
    square = rise - d0 - cubic
    cubic *= t
    square += cubic
    return f0 + t * (d0 + t * square), d0 + t * (2 * square + cubic)


def cubic_stencil(column: Array, columns: int) -> Pair:
    """The four columns around each position, and their Lagrange weights: [row, 4, column]."""
    first = np.floor(column - 1).clip(0, columns - 4)
    t0 = column - first
    t1, t2, t3 = t0 - 1, t0 - 2, t0 - 3
    left, right = t0 * t1 * (1 / 6), t2 * t3 * (1 / 6)
    weights = np.stack([-t1 * right, 3 * t0 * right, -3 * t3 * left, t2 * left], axis=1)
    start = first.astype(np.intp)
    return np.stack([start, start + 1, start + 2, start + 3], axis=1), weights
