"""Carry what is known on an edge of the field along the curves of eq. 5, a row at a time.

On a curve dx1/dx2 = s = g2/(1 − g1), two things are known once they are known anywhere:

    y1 is constant,   and   d ln(∂y1/∂x1)/dx2 = −∂s/∂x1.

So each pixel follows its curve back by one row, and inherits the labels that it finds there.
That costs one step a pixel, where a whole curve for each pixel would cost one for each row.
"""

import numpy as np

from lmteach.lensing.arrays import Array, Pair
from lmteach.methods.bicubic import along_rows, cubic_stencil

Y, LOG_CROWDING, LOST = range(3)  # the labels: y1, ln(∂y1/∂x1), and 1 on a curve that is lost
STRIP = 8192  # pixels at a time: small enough to stay in the processor's cache


def sweep(slopes: list[Pair], edge: Array, outside: Array, blocked: Array, direction: int) -> Array:
    """The labels [row, label, column], carried up (direction = 1) or down (−1) the field.

    `edge` holds the labels where curves can enter: on the rim, and `outside` the data.
    Curves stop at `blocked` pixels, and go on from there as lost.
    """
    labels, outside = edge[::direction].copy(), outside[::direction]
    s, ds, s_half, ds_half = (f[::direction] for pair in slopes for f in pair)
    fixed = outside | blocked[::direction]  # the pixels that inherit nothing
    fixed[1:] |= outside[:-1]

    rows, _, columns = labels.shape
    height = max(STRIP // columns, 1)
    for j in range(0, rows - 1, height):
        strip, gaps = slice(j, j + height + 1), slice(j, j + height)
        foot, gain = step_back((s[strip], ds[strip]), (s_half[gaps], ds_half[gaps]), -direction)
        inherit(labels[strip], edge[::direction][strip], fixed[strip][1:], foot, gain)
    return labels[::direction]


def step_back(on_rows: Pair, between: Pair, h: int) -> Pair:
    """From each pixel, one Runge–Kutta step of h rows along its curve, to the row before.

    Returns the column where it lands, and what ln(∂y1/∂x1) gains from there to the pixel.
    """
    s, ds = on_rows
    column = np.arange(s.shape[1], dtype=float)
    k1, rate1 = s[1:], ds[1:]
    k2, rate2 = along_rows(*between, column + h / 2 * k1)
    k3, rate3 = along_rows(s[:-1], ds[:-1], column + h * (2 * k2 - k1))
    return column + h / 6 * (k1 + 4 * k2 + k3), h / 6 * (rate1 + 4 * rate2 + rate3)


def inherit(labels: Array, edge: Array, fixed: Array, foot: Array, gain: Array) -> None:
    """Fill in every row of `labels` after the first, in place, from the row before it."""
    columns = foot.shape[1]
    landing = np.clip(foot, 0, columns - 1)
    stencils, weights = cubic_stencil(landing, columns)

    # First, what each pixel adds itself.
    new = labels[1:]
    new[:] = 0
    new[:, LOG_CROWDING] = gain

    # A curve that comes in through a side starts there, part of the way from the row before.
    row, column = np.divmod(np.flatnonzero(foot != landing), columns)
    side = landing[row, column].astype(np.intp)
    part = ((side - column) / (foot[row, column] - column))[:, None]
    start = part * edge[row, :, side] + (1 - part) * edge[row + 1, :, side]
    new[row, :, column] = start + part * new[row, :, column]
    weights[row, :, column] = 0

    if fixed.any():
        np.copyto(new, edge[1:], where=fixed[:, None])
        np.copyto(weights, 0, where=fixed[:, None])

    # Then, what it inherits: the only part that must be done in order.
    for before, here, stencil, weight in zip(labels, new, stencils, weights, strict=False):
        here += np.einsum("lsc,sc->lc", before.take(stencil, axis=1, mode="clip"), weight)
