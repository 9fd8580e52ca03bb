"""The two measures of a galaxy's shape that catalogues hold.

The ellipticity has |ε| = (a − b)/(a + b), and its mean is g. The distortion has
|χ| = (a² − b²)/(a² + b²), which is about twice as large.
"""

import numpy as np
from numpy.typing import ArrayLike

from lmteach.lensing.arrays import Array


def to_distortion(ellipticity: ArrayLike) -> Array:
    """χ = 2ε/(1 + |ε|²)."""
    return 2 * np.asarray(ellipticity) / (1 + np.abs(ellipticity) ** 2)


def to_ellipticity(distortion: ArrayLike) -> Array:
    """ε = χ/(1 + √(1 − |χ|²)). Noise can make |χ| > 1, which no ellipse has: then |ε| = 1."""
    size = np.abs(distortion)
    return np.asarray(distortion) / (np.maximum(size, 1) + np.sqrt(np.maximum(1 - size**2, 0)))
