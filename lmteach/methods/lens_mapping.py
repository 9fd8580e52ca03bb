"""The Lens Mapping algorithm on a finite, sampled field (sections 3.1 and 4 of the paper).

The images of the source plane's vertical grid lines carry y1 in from the edge, and those of the
horizontal ones carry y2. The trace of the mapping is the mass: ∂y1/∂x1 + ∂y2/∂x2 = 2(1 − κ).
"""

import numpy as np
from scipy import ndimage

from lmteach.data.field import ShearField
from lmteach.lensing.arrays import Array, Pair
from lmteach.methods.bicubic import slope_nodes
from lmteach.methods.edge import EdgeKappa, edge_values
from lmteach.methods.edge_labels import edge_labels, first_and_last, rim_pixels
from lmteach.methods.gaps import beyond_the_edge, patched, singular
from lmteach.methods.result import Reconstruction
from lmteach.methods.sweep import LOG_STRETCH, LOST, Y, sweep

TAINT = 0.01  # a pixel is given up once this share of its label comes from lost curves


def lens_mapping(
    field: ShearField, *, edge_kappa: EdgeKappa = 0.0, edge_correction: bool = True
) -> Reconstruction:
    """Recover the lens mapping and κ by tracing grid lines in from the edges.

    With `edge_correction=False` the edge is treated as if it were at infinity, y = x.
    The source positions are known up to a shift, which is set to make their mean the images'.
    """
    measured, critical = field.measured, singular(field.g)
    outside = beyond_the_edge(measured)
    holes = ~measured & ~outside
    unusable = critical | ~measured
    if unusable.all():
        nothing = np.full(field.g.shape, np.nan)
        notes = _notes(field, nothing, critical, holes, outside)
        return Reconstruction(
            field.x1, field.x2, nothing, "lens-mapping", (nothing, nothing), nothing, notes=notes
        )
    g = patched(field.g, unusable)
    blocked = critical | holes
    if critical.any():  # the spline cannot be trusted right beside a singularity
        blocked |= ndimage.binary_dilation(critical)

    # The assumed M⁻¹ = (1 − κ) [[1 − g1, −g2], [−g2, 1 + g1]], which is used on the rim only.
    row, column = np.nonzero(rim_pixels(outside))
    sheet = np.ones(g.shape)
    sheet[row, column] -= edge_values(edge_kappa, field.x1[column], field.x2[row])
    g_edge = g
    if not edge_correction:
        if (sheet != 1).any():
            raise ValueError("edge_kappa is part of the edge correction; leave it at 0 without one")
        g_edge = np.zeros_like(g)

    y1, stretch1 = trace_family(field.x1, field.x2, g, g_edge, sheet, outside, blocked)
    # Swapping the axes turns g1 into −g1 and keeps g2, so the same code finds y2.
    swapped = (-g.conj(), -g_edge.conj(), sheet, outside, blocked)
    y2, stretch2 = trace_family(field.x2, field.x1, *(a.T.copy() for a in swapped))

    kappa = 1 - (stretch1 + stretch2.T) / 2  # eq. 9
    kappa[~measured] = np.nan
    return Reconstruction(
        field.x1,
        field.x2,
        kappa,
        "lens-mapping",
        source=(_centred(y1, field.x1, kappa), _centred(y2.T, field.x2[:, None], kappa)),
        jacobian=(1 - kappa) ** 2 * (1 - np.abs(g) ** 2),
        notes=_notes(field, kappa, critical, holes, outside),
    )


def trace_family(
    x1: Array, x2: Array, g: Array, g_edge: Array, sheet: Array, outside: Array, blocked: Array
) -> Pair:
    """y1 and ∂y1/∂x1 at every pixel; NaN where the curve is lost in both directions."""
    edge = edge_labels(x1, x2, sheet * (1 - g_edge.real), -sheet * g_edge.imag, outside)
    slopes = slope_nodes(g, aspect=(x2[1] - x2[0]) / (x1[1] - x1[0]))
    from_below = sweep(slopes, edge, outside, blocked, direction=1)
    from_above = sweep(slopes, edge, outside, blocked, direction=-1)

    # Noise grows with the length of a curve, so each answer counts in proportion to the
    # other's length. Taking the nearer edge alone would leave a seam half-way.
    first, last = first_and_last(outside)
    row = np.arange(x2.size)[:, None]
    below, above = np.maximum(last - row, 1e-9), np.maximum(row - first, 1e-9)
    if blocked.any():
        below, above = below * _trust(from_below), above * _trust(from_above)
    with np.errstate(invalid="ignore"):
        share = below / (below + above)
    y, log_stretch = (
        from_above[:, k] + share * (from_below[:, k] - from_above[:, k]) for k in (Y, LOG_STRETCH)
    )
    return y, np.exp(np.clip(log_stretch, -50, 50))


def _trust(labels: Array) -> Array:
    """1 on curves that are whole, falling to 0 where they mix with lost ones."""
    return np.clip(1 - np.abs(labels[:, LOST]) / TAINT, 0, 1)


def _centred(y: Array, x: Array, kappa: Array) -> Array:
    valid = np.isfinite(kappa)
    return np.where(valid, y - (np.mean((y - x)[valid]) if valid.any() else 0), np.nan)


def _notes(
    field: ShearField, kappa: Array, critical: Array, holes: Array, outside: Array
) -> tuple[str, ...]:
    notes = []
    if outside.any():
        notes.append("The data have a ragged edge, and edge_kappa was applied along it.")
    causes = [
        cause
        for cause, where in (("missing data", holes), ("a nearly critical shear", critical))
        if where.any()
    ]
    if causes:
        lost = np.count_nonzero(np.isnan(kappa) & field.measured)
        notes.append(
            f"{lost} of {field.measured.sum()} measured pixels are invalid: their grid lines "
            f"meet {' or '.join(causes)} on the way to both edges."
        )
    return tuple(notes)
