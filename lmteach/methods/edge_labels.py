"""The edge correction (section 3.1): what the curves of eq. 5 know as they enter the field.

By eq. 2, dy1 = (1 − κ)[(1 − g1) dx1 − g2 dx2]. With κ assumed on the edge, that gives ∂y1/∂x1
there, and a walk around the edge gives y1. (The paper's eqs. 12 and 13 have the factor
(1 − κ)(1 ∓ g1) on the wrong side.)
"""

import numpy as np
from scipy.integrate import cumulative_trapezoid

from lmteach.lensing.arrays import Array, Pair
from lmteach.methods.sweep import LOG_STRETCH, LOST, Y


def rim_pixels(outside: Array) -> Array:
    """The pixels where a curve can start: the grid's border, and the rim of ragged data."""
    rim = outside.copy()
    for mask, empty in ((rim, outside), (rim.T, outside.T)):
        mask[1:] |= empty[:-1]
        mask[:-1] |= empty[1:]
        mask[[0, -1]] = True
    return rim


def first_and_last(outside: Array) -> Pair:
    """The first and last row of data in each column; the middle row where there are none."""
    rows, empty = len(outside), outside.all(axis=0)
    first, last = np.argmin(outside, axis=0), rows - 1 - np.argmin(outside[::-1], axis=0)
    if empty.any():  # borrow from the nearest column that has some
        nearest = np.clip(np.arange(empty.size), *np.flatnonzero(~empty)[[0, -1]])
        return first[nearest], last[nearest]
    return first, last


def edge_labels(x1: Array, x2: Array, dy_dx1: Array, dy_dx2: Array, outside: Array) -> Array:
    """The labels [row, label, column], from the gradient of y1. They hold only on the rim."""
    labels = np.zeros((x2.size, 3, x1.size))
    labels[:, LOG_STRETCH] = np.log(dy_dx1)
    labels[:, LOST] = 0

    def walk(rows: Array, columns: Array) -> Array:
        return cumulative_trapezoid(
            dy_dx1[rows, columns], x1[columns], initial=0
        ) + cumulative_trapezoid(dy_dx2[rows, columns], x2[rows], initial=0)

    columns = np.arange(x1.size)
    first, last = first_and_last(outside)
    climb = cumulative_trapezoid(dy_dx2, x2, axis=0, initial=0)  # up each column, from row 0
    bottom, top = walk(first, columns), walk(last, columns)
    # The top is tied to the bottom by the two outermost columns of data.
    ends = np.flatnonzero(~outside.all(axis=0))[[0, -1]]
    rise = climb[last, columns] - climb[first, columns]
    top += np.mean((bottom + rise - top)[ends])
    height = np.clip((np.arange(x2.size)[:, None] - first) / np.maximum(last - first, 1), 0, 1)
    labels[:, Y] = bottom + climb - climb[first, columns] + height * (top - bottom - rise)
    return labels
