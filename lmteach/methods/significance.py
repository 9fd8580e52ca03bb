"""From a catalogue to a mass map, and how far to believe it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import Any, ClassVar

import numpy as np

from lmteach.data.catalog import Catalog
from lmteach.data.conventions import distortion_warning
from lmteach.data.field import ShearField
from lmteach.data.gridding import Smoother
from lmteach.data.noise import Seed
from lmteach.lensing.arrays import Array
from lmteach.methods.edge import rim
from lmteach.methods.map_grid import map_grid, whole_number
from lmteach.methods.noise_map import running_noise
from lmteach.methods.peak import Peak, find_peak
from lmteach.methods.reconstruct import reconstruct
from lmteach.methods.result import Reconstruction

DETECTION = 4.5  # the S/N that noise alone seldom reaches anywhere in a map
_ALONG_PATHS = ("lens-mapping", "kaiser-1995")
_PATH_HINT = " This method gathers noise along its paths: try a smaller field or more smoothing."


@dataclass(frozen=True, eq=False, repr=False)
class MassMap:
    """κ with its noise, for κ = 0 at the edge. In a notebook it shows itself as a picture.

    `noise` is the rms κ of `rotations` catalogues of randomly rotated galaxies.
    `b_mode` is the map of galaxies turned by 45°, which no mass can make: it should be noise.
    `flipped` is the map with e2 negated. `surveyed` marks the pixels that may hold the peak.
    """

    catalog: Catalog
    field: ShearField
    reconstruction: Reconstruction
    smoothing: float
    noise: Array
    rotations: int
    b_mode: Array
    flipped: Array
    surveyed: Array
    assumed: tuple[str, ...]

    # Set by the package's __init__, so that the methods need know nothing of plotting.
    _picture: ClassVar[Callable[["MassMap"], bytes]]

    @property
    def x1(self) -> Array:
        return self.field.x1

    @property
    def x2(self) -> Array:
        return self.field.x2

    @property
    def kappa(self) -> Array:
        return self.reconstruction.kappa

    @property
    def snr(self) -> Array:
        """κ over its noise."""
        return self.kappa / self.noise

    @property
    def b_snr(self) -> Array:
        """The B mode over the same noise."""
        return self.b_mode / self.noise

    @cached_property
    def peak(self) -> Peak:
        """The most significant peak among the galaxies."""
        snr = np.where(self.surveyed, self.snr, np.nan)
        peak = find_peak(self.x1, self.x2, self.kappa, snr)
        if self.catalog.center is None:
            return peak
        ra, dec = self.catalog.to_sky(peak.x1, peak.x2)
        return replace(peak, ra=float(ra), dec=float(dec))

    @property
    def flipped_snr(self) -> float:
        """The highest S/N if e2 had the other sign."""
        return self._highest(self.flipped / self.noise)

    @property
    def b_peak_snr(self) -> float:
        """The highest |S/N| of the B mode."""
        return self._highest(np.abs(self.b_snr))

    def _highest(self, snr: Array) -> float:
        return float(np.max(snr, where=self.surveyed & np.isfinite(snr), initial=0))

    @property
    def notes(self) -> tuple[str, ...]:
        """How the catalogue was read, what was assumed, and what the method has to say."""
        return self.catalog.notes + self.assumed + self.reconstruction.notes

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Reasons to doubt the map."""
        ours, other, found = self._highest(self.snr), self.flipped_snr, []
        hole = self._highest(-np.fmin(self.kappa, self.flipped) / self.noise)
        along_paths = self.reconstruction.method in _ALONG_PATHS
        clear = max(7 if along_paths else DETECTION, 1.3 * ours)  # stripes can pass for a signal
        # A wrong sign still makes peaks, in four lobes, so only the comparison can tell.
        if other > max(clear, hole):
            found.append(
                "The sign of e2 looks wrong: with the other sign the peak S/N is roughly "
                f"{other:.0f}, "
                f"against {ours:.1f} now. Try switching --flip-e2 (flip_e2); the map's x1 points "
                "West."
            )
        elif hole > clear:
            found.append(
                f"The sign of e1 looks wrong: with one sign of e2 or the other, the map has a hole "
                f"of S/N −{hole:.1f}. e1 > 0 must mean a galaxy stretched along x1 (East–West)."
            )
        elif ours < DETECTION:
            hint = _PATH_HINT if along_paths else ""
            found.append(f"No clear detection: noise alone can reach S/N {ours:.1f}.{hint}")
        return (*found, *filter(None, [distortion_warning(self.catalog.e)]))

    def __repr__(self) -> str:
        method, snr = self.reconstruction.method, self._highest(self.snr)
        return f"<MassMap of {self.catalog.name} by {method}: peak S/N {snr:.1f}>"

    def _repr_png_(self) -> bytes:
        return MassMap._picture(self)


def mass_map_steps(
    catalog: Catalog,
    *,
    smoothing: float | None = None,
    size: float | None = None,
    pixels: int | None = None,
    method: str = "kaiser-squires",
    rng: Seed = 0,
    **options: Any,
) -> Iterator[MassMap]:
    """`mass_map` after 1, 2, 3, ... rotations, without end. Only the noise changes."""
    if not isinstance(catalog, Catalog):
        raise TypeError(f"catalog must be a Catalog(x1, x2, e); got {type(catalog).__name__}")
    if "edge_kappa" in options:
        raise TypeError("S/N is measured from κ = 0 at the edge; give edge_kappa to reconstruct")
    grid = map_grid(catalog, smoothing=smoothing, size=size, pixels=pixels)
    smoother = Smoother(catalog, grid.x1, grid.x2, grid.smoothing)
    field = smoother(catalog.e)
    if method == "lens-mapping-fit" and options.get("resolution") is None:
        # Left to choose, the fit would smooth pure noise harder than the data, and overrate them.
        options["resolution"] = grid.smoothing / 2
    result = reconstruct(field, method, quiet=True, **options)

    def invert(other: ShearField) -> Array:
        return reconstruct(other, method, quiet=True, **options).kappa

    # Smoothing is linear, so turning or mirroring the field does the same as to each galaxy.
    b_mode, flipped = (
        invert(ShearField(field.x1, field.x2, g, field.weights))
        for g in (-1j * field.g, field.g.conj())
    )
    # No peak where galaxies are scarce, nor on the rim, where κ is assumed and not measured.
    surveyed = smoother.count > 0.3 * np.median(smoother.count[field.measured])
    surveyed &= field.measured & ~rim(field.measured)
    noises = running_noise(catalog.e, lambda e: invert(smoother(e)), rng=rng)
    for done, noise in enumerate(noises, 1):
        yield MassMap(
            catalog, field, result, grid.smoothing, noise, done, b_mode, flipped, surveyed,
            grid.assumed,
        )  # fmt: skip


def mass_map(
    catalog: Catalog,
    *,
    smoothing: float | None = None,
    size: float | None = None,
    pixels: int | None = None,
    method: str = "kaiser-squires",
    rotations: int = 200,
    rng: Seed = 0,
    progress: Callable[[int, int], None] | None = None,
    **options: Any,
) -> MassMap:
    """Smooth a catalogue with a Gaussian of σ = `smoothing`, reconstruct it, and find the noise.

    `size` is the side of a square field; see `map_grid` for the defaults. The S/N is good to
    about 1/√(2 × rotations). `progress(done, rotations)` is called after each rotation.
    Other keywords are options of the method.
    """
    rotations = whole_number("rotations", rotations, 2, 100_000)
    steps = mass_map_steps(
        catalog, smoothing=smoothing, size=size, pixels=pixels, method=method, rng=rng, **options
    )
    for result in islice(steps, rotations):
        if progress is not None:
            progress(result.rotations, rotations)
    return result
