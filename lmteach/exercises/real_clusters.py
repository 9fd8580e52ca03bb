"""The exercises of lesson 7."""

import numpy as np

from lmteach.exercises.exercise import exercise, random_shear


def _field_across_ra_zero(rng: np.random.Generator) -> tuple:
    ra0, dec0 = rng.uniform(0.01, 0.03), rng.uniform(40, 60)
    return (ra0 + np.linspace(-0.1, 0.1, 7)) % 360, dec0 + rng.uniform(-0.1, 0.1, 7), ra0, dec0


def sky_to_plane(ra: np.ndarray, dec: np.ndarray, ra0: float, dec0: float) -> tuple:
    east = (ra - ra0 + 180) % 360 - 180
    return -3600 * east * np.cos(np.radians(dec0)), 3600 * (dec - dec0)


exercise(
    sky_to_plane,
    inputs=_field_across_ra_zero,
    hint="(ra - ra0 + 180) % 360 - 180 is the short way round, and np.cos takes radians.",
    mistakes={
        "Your x1 points East. RA grows to the East, so x1 = −ΔRA cos δ.": (
            lambda *a: np.multiply(sky_to_plane(*a), [[-1], [1]])
        ),
        "The factor cos δ is missing. Circles of constant Dec shrink toward the pole.": (
            lambda ra, dec, ra0, dec0: sky_to_plane(ra, dec - dec0, ra0, 0)
        ),
        "This field straddles RA = 0, where 359.9° and 0.1° are neighbours. Wrap ΔRA.": (
            lambda ra, dec, ra0, d0: (
                -3600 * (ra - ra0) * np.cos(np.radians(d0)),
                3600 * (dec - d0),
            )
        ),
        "These are degrees. Multiply by 3600.": lambda *a: np.divide(sky_to_plane(*a), 3600),
        "np.cos takes radians, and you gave it degrees.": (
            lambda ra, dec, ra0, d0: sky_to_plane(
                ra, dec - d0 + np.degrees(d0), ra0, np.degrees(d0)
            )
        ),
    },
    tolerance=5e-3,
)


def tangential_and_cross(x1: np.ndarray, x2: np.ndarray, e: np.ndarray) -> tuple:
    turned = -e * np.exp(-2j * np.arctan2(x2, x1))
    return turned.real, turned.imag


exercise(
    tangential_and_cross,
    inputs=lambda rng: (*rng.uniform(-100, 100, (2, 7)), random_shear(rng)),
    hint="With φ = np.arctan2(x2, x1), take the real and imaginary parts of −ε exp(−2iφ).",
    mistakes={
        "The minus sign is missing. A galaxy stretched around the centre must count as positive.": (
            lambda x1, x2, e: tangential_and_cross(x1, x2, -e)
        ),
        "You turned by φ. An ellipse repeats every 180°, so its phase turns by 2φ.": (
            lambda x1, x2, e: tangential_and_cross(x1, x2, e * np.exp(1j * np.arctan2(x2, x1)))
        ),
        "You turned the wrong way: the factor is exp(−2iφ).": (
            lambda x1, x2, e: tangential_and_cross(x1, -x2, e)
        ),
        "The arguments of arctan2 are swapped: it takes (x2, x1).": (
            lambda x1, x2, e: tangential_and_cross(x2, x1, e)
        ),
    },
)


def signal_to_noise(kappa: np.ndarray, rotated: np.ndarray) -> np.ndarray:
    return kappa / rotated.std(axis=0)


exercise(
    signal_to_noise,
    inputs=lambda rng: (
        rng.random((3, 4)),
        rng.normal(0, rng.uniform(0.1, 0.5, (3, 4)), (2000, 3, 4)),
    ),
    hint="The noise map is the standard deviation over the rotations, which run along axis=0.",
    mistakes={
        "You used one noise level for the whole map. Then a noisy corner can pass for a cluster.": (
            lambda kappa, rotated: kappa / rotated.std()
        ),
        "You divided by the variance. The noise is its square root.": (
            lambda kappa, rotated: kappa / rotated.var(axis=0)
        ),
        "You divided by the error of the mean. More rotations do not make the real map less "
        "noisy.": (lambda kappa, rotated: kappa / rotated.std(axis=0) * np.sqrt(len(rotated))),
    },
    tolerance=3e-2,
)
