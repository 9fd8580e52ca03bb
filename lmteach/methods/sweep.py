"""Carry what is known on an edge of the field along the curves of eq. 5, a row at a time.

On a curve dx1/dx2 = s = g2/(1 − g1), two things are known once they are known anywhere:

    y1 is constant,   and   d ln(∂y1/∂x1)/dx2 = −∂s/∂x1.

So each pixel follows its curve back by one row, and inherits the labels that it finds there.
That costs one step a pixel, where a whole curve for each pixel would cost one for each row.
"""

import numpy as np

from lmteach.lensing.arrays import Array, Pair
from lmteach.methods.bicubic import along_rows, cubic_stencil

Y, LOG_STRETCH, LOST = range(3)  # the labels: y1, ln(∂y1/∂x1), and 1 on a curve that is lost


def step_back(on_rows: Pair, between: Pair, direction: int) -> Pair:
    """From each pixel, one Runge–Kutta step along its curve to the row before.

    Returns the column where it lands, and what ln(∂y1/∂x1) gains from there to the pixel.
    """
    s, ds = (f[::direction] for f in on_rows)
    s_half, ds_half = (f[::direction] for f in between)
    column, h = np.arange(s.shape[1]), -direction
    k1, rate1 = s[1:], ds[1:]
    k2, rate2 = along_rows(s_half, ds_half, column + h / 2 * k1)
    k3, rate3 = along_rows(s[:-1], ds[:-1], column + h * (2 * k2 - k1))
    return column + h / 6 * (k1 + 4 * k2 + k3), h / 6 * (rate1 + 4 * rate2 + rate3)


def sweep(
    slopes: list[Pair], edge: Array, outside: Array, blocked: Array, direction: int
) -> Array:
    """The labels [row, label, column], carried up (direction = 1) or down (−1) the field.

    `edge` holds the labels where curves can enter: on the rim, and `outside` the data.
    A curve that touches a `blocked` pixel is lost from there on.
    """
    edge, outside, blocked = edge[::direction], outside[::direction], blocked[::direction]
    rows, _, columns = edge.shape
    foot, gain = step_back(slopes[0], slopes[1], direction)
    landing = np.clip(foot, 0, columns - 1)
    first, weights = cubic_stencil(landing, columns)

    # Start each pixel with what it adds itself; the loop below adds what it inherits.
    labels = np.zeros(edge.shape)
    labels[1:, LOG_STRETCH] = gain

    # A curve that comes in through a side starts there, part of the way from the row before.
    row, column = np.nonzero(foot != landing)
    side = landing[row, column].astype(np.intp)
    part = (side - column) / (foot[row, column] - column)
    labels[row + 1, :, column] *= part[:, None]
    labels[row + 1, :, column] += (
        part[:, None] * edge[row, :, side] + (1 - part[:, None]) * edge[row + 1, :, side]
    )
    weights[row, :, column] = 0

    # Curves start on the first row of data in each column.
    starts = outside.copy()
    starts[1:] |= outside[:-1]
    starts[0] = True
    np.copyto(labels, edge, where=starts[:, None])
    np.copyto(weights, 0, where=starts[1:, None])

    if blocked.any():
        np.copyto(labels, edge, where=blocked[:, None])
        np.copyto(labels[:, LOST], 1, where=blocked)
        np.copyto(weights, 0, where=blocked[1:, None])

    stencil = np.arange(4)[:, None]
    for j in range(rows - 1):
        neighbours = labels[j].take(first[j] + stencil, axis=1)
        labels[j + 1] += np.einsum("lsc,sc->lc", neighbours, weights[j])
    return labels[::direction]
