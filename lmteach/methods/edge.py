"""The one thing that shear cannot tell us and the user must: κ at the edge of the field."""

import numpy as np

from lmteach.lensing.arrays import Array, SkyFunction, number

EdgeKappa = float | SkyFunction


def edge_values(edge_kappa: EdgeKappa, x1: Array, x2: Array) -> Array:
    """The assumed κ at the given edge points, checked to be finite and below 1."""
    if not callable(edge_kappa):
        return np.full(x1.shape, number("edge_kappa", edge_kappa, below=1))
    kappa = np.asarray(edge_kappa(x1, x2))
    if kappa.shape not in ((), x1.shape) or kappa.dtype.kind not in "iuf":
        raise ValueError(
            f"edge_kappa(x1, x2) must return real values of shape {x1.shape}; "
            f"got {kappa.dtype} values of shape {kappa.shape}"
        )
    kappa = np.broadcast_to(kappa, x1.shape).astype(float)
    wrong = ~(np.isfinite(kappa) & (kappa < 1))
    if wrong.any():
        raise ValueError(
            f"edge_kappa must be finite and below 1; got {kappa[wrong][0]:g} "
            f"at ({x1[wrong][0]:g}, {x2[wrong][0]:g})"
        )
    return kappa
