"""The lens equation solved backward: the images of a source, critical curves and caustics."""

import numpy as np
from contourpy import LineType, contour_generator
from numpy.typing import ArrayLike

from lmteach.basics.arrays import Array, Pair
from lmteach.basics.checks import number
from lmteach.lensing.lens import Lens, positions


def contours(x1: Array, x2: Array, values: Array, levels: ArrayLike) -> Pair:
    """Return x1 and x2 along the curves on which a map takes each of the `levels`.

    `values` is the map, [x2, x1], on the axes x1 and x2. The curves are in the unit of the axes,
    and joined by NaN so that they plot at once.
    """
    finder = contour_generator(x1, x2, values, line_type=LineType.ChunkCombinedNan)
    pieces = [np.full((1, 2), np.nan)]
    for level in np.atleast_1d(levels):
        points = finder.lines(level)[0][0]
        if points is not None:
            pieces += [np.asarray(points), pieces[0]]
    curve = np.concatenate(pieces)
    return curve[:, 0], curve[:, 1]


def critical_curves(lens: Lens, x1: Array, x2: Array) -> Pair:
    """Return x1 and x2 along the curves det M⁻¹ = 0. `lens.source` maps them to the caustics.

    They are searched for on the axes x1 and x2, in the lens's unit of angle, and joined by NaN.
    """
    x1, x2 = map(np.asarray, positions(x1, x2))
    return contours(x1, x2, lens.jacobian(x1, x2[:, None]), 0)


def find_images(lens: Lens, y1: float, y2: float, x1: Array, x2: Array) -> Pair:
    """Return x1 and x2 of each image that `lens` makes of a point source at (y1, y2).

    They are searched for on the axes x1 and x2, which must resolve the critical curves.
    Every position is in the lens's unit of angle.
    """
    y1, y2 = number("y1", y1, unit="arcsec"), number("y2", y2, unit="arcsec")
    x1, x2 = map(np.asarray, positions(x1, x2))
    mesh1, mesh2 = np.meshgrid(x1, x2)
    mapped = lens.source(mesh1, mesh2)

    # A cell may hold an image if its corners land on both sides of the source, in y1 and in y2.
    candidate = np.ones((x2.size - 1, x1.size - 1), dtype=bool)
    for side in (mapped[0] > y1, mapped[1] > y2):
        corner = side[:-1, :-1]
        candidate &= (
            (corner != side[1:, :-1]) | (corner != side[:-1, 1:]) | (corner != side[1:, 1:])
        )
    cell = max(np.diff(x1).max(), np.diff(x2).max())
    z = mesh1 + 1j * mesh2
    z = (z[:-1, :-1] + z[1:, 1:])[candidate] / 2

    # Newton's method. In complex numbers eq. 2 reads dy = (1 − κ) dz − γ dz*.
    for _ in range(12):
        at1, at2 = lens.source(z.real, z.imag)
        miss = (y1 - at1) + 1j * (y2 - at2)
        kappa, gamma = lens.kappa_gamma(z.real, z.imag)
        det = (1 - kappa) ** 2 - np.abs(gamma) ** 2
        step = ((1 - kappa) * miss + gamma * np.conj(miss)) / np.where(det == 0, 1e-12, det)
        z = z + step / np.maximum(np.abs(step) / cell, 1)
        if (found := np.abs(miss) < 1e-8 * cell).all():
            break
    z = z[found]
    z = z[~np.tril(np.abs(z - z[:, None]) < 1e-3 * cell, -1).any(axis=1)]  # drop repeats
    return z.real, z.imag
