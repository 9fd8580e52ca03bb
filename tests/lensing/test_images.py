import numpy as np
import pytest
from scipy.optimize import brentq

import lmteach as lm
from lmteach.lensing.images import critical_curves, find_images
from lmteach.lensing.shapes import lensed_ellipticity, observable_shear

X = np.linspace(-6, 6, 160)


def test_critical_curves_of_a_round_lens():
    radius = np.hypot(*critical_curves(lm.PICMD(2), X, X))
    np.testing.assert_allclose(radius[radius > 2], 2 * np.sqrt(2), rtol=1e-3)
    assert (radius < 2).any()
    assert np.isnan(critical_curves(lm.PICMD(0.95), X, X)[0]).all()


def test_images_of_a_round_lens_are_the_roots_along_the_axis():
    lens = lm.PICMD(2)
    brackets = [(-4, -1.2), (-1.2, 0), (0, 6)]
    roots = [brentq(lambda x: lens.source(x, 0)[0] - 0.3, *ends) for ends in brackets]
    np.testing.assert_allclose(np.sort(find_images(lens, 0.3, 0, X, X)[0]), roots, atol=1e-7)


@pytest.mark.parametrize("seed", range(20))
def test_one_more_image_is_upright_than_mirrored(seed):
    rng = np.random.default_rng(seed)
    lens = lm.EllipticalPICMD(rng.uniform(0.6, 2.2), axis_ratio=rng.uniform(0.6, 0.9))
    images = find_images(lens, *rng.uniform(-0.5, 0.5, 2), X, X)
    assert np.sign(lens.jacobian(*images)).sum() == 1


@pytest.mark.parametrize("g", [0.3 - 0.2j, 0.9j, 1.2 + 0.8j, -3 + 1j])
def test_lensed_ellipticity_against_second_moments(g):
    def matrix(e):
        return np.array([[1 + e.real, e.imag], [e.imag, 1 - e.real]])

    own = 0.25 + 0.3j
    shape = np.linalg.inv(matrix(-g)) @ matrix(own)  # takes a circle to the image
    q = shape @ shape.T
    measured = (q[0, 0] - q[1, 1] + 2j * q[0, 1]) / (np.trace(q) + 2 * np.sqrt(np.linalg.det(q)))
    assert lensed_ellipticity(own, g) == pytest.approx(measured)
    ring = 0.4 * np.exp(2j * np.pi * np.arange(64) / 64)
    assert lensed_ellipticity(ring, g).mean() == pytest.approx(observable_shear(g))
