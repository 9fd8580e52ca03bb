"""The slope of the grid lines between pixels, from the bicubic spline of g (section 4).

Positions are in pixels, and arrays are [row, column].
"""

import numpy as np
from scipy.linalg import solve_banded

from lmteach.lensing.arrays import Array, Pair

SOFTEST = 0.05  # a floor on 1 − g1: it keeps the arithmetic finite on curves that are lost anyway


def spline_derivative(f: Array) -> Array:
    """df/d(row) at the nodes of the not-a-knot cubic spline through each column of f.

    This is scipy's CubicSpline(rows, f)(rows, 1), without the set-up that would dominate here.
    """
    bands = np.ones((3, len(f)))
    bands[1, 1:-1], bands[0, 1], bands[2, -2] = 4, 2, 2
    rhs = np.empty_like(f, order="F")
    rhs[1:-1] = 3 * (f[2:] - f[:-2])
    rhs[0], rhs[-1] = (4 * f[1] + f[2] - 5 * f[0]) / 2, (5 * f[-1] - 4 * f[-2] - f[-3]) / 2
    return solve_banded((1, 1), bands, rhs, overwrite_b=True, check_finite=False)


def with_derivatives(f: Array) -> tuple[Pair, Pair]:
    """(f, ∂f/∂column) on the rows, and the same pair half-way between the rows."""
    df = spline_derivative(f)
    between = (f[:-1] + f[1:]) / 2 + (df[:-1] - df[1:]) / 8
    return (f, spline_derivative(f.T).T), (between, spline_derivative(between.T).T)


def slope_nodes(g: Array, aspect: float) -> list[Pair]:
    """The slope s = g2/(1 − g1) and ∂s/∂column, on the rows and then half-way between them.

    `aspect`, the pixel's height over its width, turns the slope into columns per row.
    """
    nodes = []
    for (g1, dg1), (g2, dg2) in zip(with_derivatives(g.real), with_derivatives(g.imag), strict=True):
        inverse = 1 / np.maximum(1 - g1, SOFTEST)
        s = g2 * inverse
        nodes.append((aspect * s, aspect * (dg2 + s * dg1) * inverse))
    return nodes


def along_rows(f: Array, df: Array, column: Array) -> Pair:
    """f and its derivative at fractional columns, from the cubic that fits both ends of a cell."""
    rows, columns = f.shape
    column = np.clip(column, 0, columns - 1 - 1e-9)
    cell = column.astype(np.intp)
    t = column - cell
    cell += columns * np.arange(rows)[:, None]
    f0, d0 = f.take(cell), df.take(cell)
    cell += 1
    rise, d1 = f.take(cell) - f0, df.take(cell)
    cubic = d0 + d1 - 2 * rise
    square = rise - d0 - cubic
    cubic *= t
    square += cubic
    return f0 + t * (d0 + t * square), d0 + t * (2 * square + cubic)


def cubic_stencil(column: Array, columns: int) -> Pair:
    """The first of the four columns around each position, and their Lagrange weights."""
    first = np.clip(column - 1, 0, columns - 4).astype(np.intp)
    t0 = column - first
    t1, t2, t3 = t0 - 1, t0 - 2, t0 - 3
    left, right = t0 * t1 / 2, t2 * t3 / 2
    return first, np.stack([t1 * right / -3, t0 * right, -t3 * left, t2 * left / 3], axis=1)
