"""Where grid lines cannot be traced: missing data, and the neighbourhood of critical curves."""

import numpy as np
from scipy import ndimage

from lmteach.lensing.arrays import Array

NEARLY_CRITICAL = 0.85  # |g| = 1 on a critical curve, and the pixels may just miss it
SUDDEN_JUMP = 0.9  # g changes this much in one pixel only across an unresolved singularity


def singular(g: Array) -> Array:
    """Pixels at or near a critical curve, judged from g alone."""
    size = np.abs(g)
    found = size >= NEARLY_CRITICAL
    if not (size >= SUDDEN_JUMP / 2).any():
        return found
    tame = np.where(found, np.nan, g)
    for mask, values in ((found, tame), (found.T, tame.T)):
        jump = np.abs(np.diff(values, axis=0)) >= SUDDEN_JUMP
        mask[1:] |= jump
        mask[:-1] |= jump
    return found


def beyond_the_edge(measured: Array) -> Array:
    """Empty pixels that are not holes: neither their row nor column has data on both sides."""
    outside = ~measured
    for axis in (0, 1) if outside.any() else ():
        before = np.logical_or.accumulate(measured, axis)
        after = np.flip(np.logical_or.accumulate(np.flip(measured, axis), axis), axis)
        outside &= ~(before & after)
    return outside


def patched(g: Array, bad: Array) -> Array:
    """g continued smoothly into the bad pixels, so that a spline does not ring around them."""
    if not bad.any():
        return g
    nearest = ndimage.distance_transform_edt(bad, return_distances=False, return_indices=True)
    last = np.array(g.shape)[:, None, None] - 1
    flat = g[tuple(nearest)]
    mirrored = flat[tuple(np.clip(2 * nearest - np.indices(g.shape), 0, last))]
    linear = 2 * flat - mirrored  # a straight line through the nearest good pixel
    return linear / np.maximum(np.abs(linear) / NEARLY_CRITICAL, 1)
