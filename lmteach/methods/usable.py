"""Which pixels a method for subcritical lenses can use, and what it says about the others."""

import numpy as np

from lmteach.data.field import ShearField
from lmteach.lensing.arrays import Array
from lmteach.methods.edge import enclosed

# A critical curve has |g| = 1, but it passes between the pixel centres, so allow a margin.
CRITICAL = 0.9
SUSPECT = 0.7


def pixel_count(pixels: Array) -> str:
    """'1 pixel' or '12 pixels', for the notes."""
    count = int(pixels.sum())
    return f"{count:,} pixel" + "s" * (count != 1)


def subcritical(field: ShearField) -> tuple[Array, list[str]]:
    """The measured pixels that lie outside every critical curve, and notes on the rest."""
    size = np.where(field.measured, np.abs(field.g), 0)
    critical = enclosed(size >= CRITICAL) & field.measured
    notes = []
    if not field.measured.all():
        notes.append(f"The map is blank at the {pixel_count(~field.measured)} without data.")
    if critical.any():
        notes.append(
            f"The map is blank at the {pixel_count(critical)} where |g| reaches {CRITICAL} or "
            "that such values surround: the method fails at a critical curve, so do not trust "
            "the pixels beside them either."
        )
    elif size.max() >= SUSPECT:
        notes.append(
            f"|g| reaches {size.max():.2f}. If that is not noise, a critical curve may pass "
            "between the pixels, and the map is wrong inside it."
        )
    return field.measured & ~critical, notes
