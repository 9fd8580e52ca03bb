"""The Navarro–Frenk–White halo, ρ ∝ 1/[r (r + r_s)²], in projection."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lmteach.basics.arrays import Array, Pair
from lmteach.basics.checks import number
from lmteach.lensing.cosmology import closure_density, critical_density, kpc_per_arcsec
from lmteach.lensing.lens import Lens, check_center, offset

CUSP = 1e-8  # κ diverges as −ln r, so the profile is held flat inside this many scale radii


@dataclass(frozen=True)
class NFW(Lens):
    """An NFW lens of strength `kappa_s` = ρ_s r_s/Σ_crit, with r_s = `scale_radius`, at `center`.

    The radius and the centre (x1, x2) are plain numbers in any one unit, or angles, which are kept
    in arcseconds. At its centre α and γ vanish and κ is finite.
    """

    kappa_s: float
    scale_radius: float = 1.0
    center: tuple[float, float] = (0.0, 0.0)

    def __post_init__(self) -> None:
        self._keep(
            kappa_s=number("kappa_s", self.kappa_s, at_least=0),
            scale_radius=number("scale_radius", self.scale_radius, unit="arcsec", above=0),
            center=check_center(self.center),
        )

    @classmethod
    def from_mass(
        cls, mass: float, concentration: float, z_lens: float, z_source: ArrayLike
    ) -> "NFW":
        """The halo with this M200c, in solar masses, and this c200, with its angles in arcseconds.

        `z_lens` is its redshift, and `z_source` that of the sources, or a sample of them.
        """
        mass = number("mass", mass, unit="Msun", above=0)
        c = number("concentration", concentration, above=0)
        sigma_crit, mean = critical_density(z_lens, z_source), 200 * closure_density(z_lens)
        r_s = (mass / (4 / 3 * np.pi * mean)) ** (1 / 3) / c  # Mpc
        return cls(mean * _contrast(c) * r_s / sigma_crit, 1000 * r_s / kpc_per_arcsec(z_lens))

    def _z_and_u(self, x1: ArrayLike, x2: ArrayLike) -> Pair:
        z = offset(x1, x2, self.center)
        return z, np.maximum(np.abs(z) / self.scale_radius, CUSP)

    def potential(self, x1: ArrayLike, x2: ArrayLike) -> Array:
        _, u = self._z_and_u(x1, x2)
        shape = np.log(u / 2) ** 2 + (u**2 - 1) * _arc(u) ** 2
        return 2 * self.kappa_s * self.scale_radius**2 * shape

    def deflection(self, x1: ArrayLike, x2: ArrayLike) -> Pair:
        z, u = self._z_and_u(x1, x2)
        alpha = self.kappa_s * mean_density(u) * z
        return alpha.real, alpha.imag

    def kappa_gamma(self, x1: ArrayLike, x2: ArrayLike) -> Pair:
        z, u = self._z_and_u(x1, x2)
        kappa = self.kappa_s * density(u)
        tangential = self.kappa_s * mean_density(u) - kappa  # true of any circular lens
        return kappa, -tangential * (z / (u * self.scale_radius)) ** 2


def _arc(u: Array) -> Array:
    """F(u) = arccosh(1/u)/√(1 − u²) for u < 1, and arccos(1/u)/√(u² − 1) for u > 1."""
    root = np.maximum(np.sqrt(np.abs((1 - u) * (1 + u))), 1e-150)
    return np.where(u < 1, np.arcsinh(root / u), np.arctan(root)) / root


def density(u: Array) -> Array:
    """κ/κ_s = 2(1 − F)/(u² − 1) at u = r/r_s, with a series where that is 0/0."""
    d = u**2 - 1
    near = np.abs(d) < 1e-3
    series = 1 / 3 - d * (1 / 5 - d * (1 / 7 - d / 9))
    return 2 * np.where(near, series, (1 - _arc(u)) / np.where(near, 1, d))


def mean_density(u: Array) -> Array:
    """The mean of κ/κ_s inside u, with a series where ln(u/2) and F cancel."""
    log = np.log(2 / u)
    series = 2 * log - 1 + u**2 * (3 * log / 2 - 7 / 8)
    return np.where(u < 2e-3, series, 4 * (_arc(u) - log) / u**2)


def _contrast(c: Any) -> Any:
    """ρ_s over the mean density inside c scale radii, which hold 4π ρ_s r_s³ m(c)."""
    m = np.log1p(c) - c / (1 + c)
    return c**3 / (3 * m)


_C = np.geomspace(1e-5, 1e5, 4000)
_TABLE = np.log(_contrast(_C)), np.log(_C)


def concentration(contrast: ArrayLike) -> Array:
    """The radius c, in units of r_s, of the sphere whose mean density is ρ_s/`contrast`."""
    with np.errstate(divide="ignore"):  # a halo of no mass has c = 0
        return np.exp(np.interp(np.log(contrast), *_TABLE, left=-np.inf))
