import numpy as np
import pytest
from lenstronomy.LensModel.lens_model import LensModel
from lenstronomy.Util.param_util import phi_q2_ellipticity

import lmteach as lm
from lmteach.lensing.examples import paper_cluster, two_clumps

X1, X2 = np.random.default_rng(0).uniform(-6, 6, (2, 200))
ELLIPSE = lm.EllipticalPICMD(0.9, 1.3, (0.5, -1), axis_ratio=0.6, angle=35)
LENSES = [
    lm.PICMD(0.8, 1.5, (1, -2)),
    ELLIPSE,
    lm.NFW(0.3, 2.5, (-1, 0.5)),
    lm.PointMass(1.2, (7, 7)),
    lm.MassSheet(0.2, 0.1 - 0.05j),
    two_clumps() + ELLIPSE,
    ELLIPSE.mass_sheet_transform(0.7),
]
E1, E2 = phi_q2_ellipticity(np.radians(35), 0.6)
PEERS = [
    (LENSES[0], ["NIE"], [{"theta_E": 2.4, "s_scale": 1.5, "e1": 0, "e2": 0}], (1, -2)),
    (ELLIPSE, ["NIE"], [{"theta_E": 2.34, "s_scale": 1.3, "e1": E1, "e2": E2}], (0.5, -1)),
    (LENSES[2], ["NFW"], [{"Rs": 2.5, "alpha_Rs": 3 * (1 + np.log(0.5))}], (-1, 0.5)),
    (LENSES[3], ["POINT_MASS"], [{"theta_E": 1.2}], (7, 7)),
    (LENSES[4], ["CONVERGENCE", "SHEAR"], [{"kappa": 0.2}, {"gamma1": 0.1, "gamma2": -0.05}], None),
]


@pytest.mark.parametrize(("lens", "names", "settings", "center"), PEERS)
def test_against_lenstronomy(lens, names, settings, center):
    if center:
        settings = [settings[0] | {"center_x": center[0], "center_y": center[1]}]
    peer, at = LensModel(names), (X1, X2, settings)
    np.testing.assert_allclose(lens.deflection(X1, X2), peer.alpha(*at), atol=1e-5)
    np.testing.assert_allclose(lens.convergence(X1, X2), peer.kappa(*at), atol=1e-5)
    gamma = lens.shear(X1, X2)
    np.testing.assert_allclose([gamma.real, gamma.imag], peer.gamma(*at), atol=1e-5)
    assert np.ptp(lens.potential(X1, X2) - peer.potential(*at)) < 1e-4  # ψ has a free constant


@pytest.mark.parametrize("lens", LENSES)
def test_everything_follows_from_the_potential(lens):
    h = 1e-3

    def psi(i, j):
        return lens.potential(X1 + i * h, X2 + j * h)

    gradient = (psi(1, 0) - psi(-1, 0)) / (2 * h), (psi(0, 1) - psi(0, -1)) / (2 * h)
    p11, p22 = ((psi(i, j) - 2 * psi(0, 0) + psi(-i, -j)) / h**2 for i, j in ((1, 0), (0, 1)))
    p12 = (psi(1, 1) + psi(-1, -1) - psi(1, -1) - psi(-1, 1)) / (4 * h**2)
    kappa, gamma = (p11 + p22) / 2, (p11 - p22) / 2 + 1j * p12
    np.testing.assert_allclose(lens.deflection(X1, X2), gradient, atol=1e-5)
    np.testing.assert_allclose(lens.convergence(X1, X2), kappa, atol=1e-5)
    np.testing.assert_allclose(lens.reduced_shear(X1, X2) * (1 - kappa), gamma, atol=1e-4)


@pytest.mark.parametrize(
    "lens",
    [lm.PICMD(0.7), lm.PICMD(1), lm.NFW(0.2), lm.PointMass(), lm.EllipticalPICMD(1, axis_ratio=1)],
)
def test_a_round_lens_behaves_at_its_centre(lens):
    assert lens.deflection(0, 0) == (0, 0)
    assert lens.shear(0, 0) == lens.reduced_shear(0, 0) == 0
    assert np.isfinite(lens.convergence(0, 0))
    assert not np.isnan(lens.potential(0, 0))


def test_nfw_is_smooth_where_its_formulas_change():
    for u in (1, np.sqrt(1 - 1e-3), np.sqrt(1 + 1e-3), 2e-3):
        kappa, gamma = lm.NFW(1).kappa_gamma(u * np.array([1 - 1e-9, 1, 1 + 1e-9]), 0)
        assert np.ptp(kappa) < 1e-7
        assert np.ptp(gamma.real) < 1e-7
    assert lm.NFW(1).convergence(1, 0) == pytest.approx(2 / 3)


@pytest.mark.parametrize("seed", range(5))
def test_the_mass_sheet_keeps_g_and_scales_the_source_plane(seed):
    lam = np.random.default_rng(seed).uniform(0.3, 1.5)
    for lens in LENSES:
        other = lens.mass_sheet_transform(lam)
        np.testing.assert_allclose(other.reduced_shear(X1, X2), lens.reduced_shear(X1, X2))
        np.testing.assert_allclose(other.source(X1, X2), lam * np.array(lens.source(X1, X2)))


def test_the_papers_cluster():
    lens = paper_cluster()
    assert (lens.kappa0, lens.core_radius) == pytest.approx((0.867, 15.15), rel=5e-4)


def test_an_isothermal_cluster_has_the_surface_density_of_its_velocity_dispersion():
    from astropy import constants, units
    from astropy.cosmology import FlatLambdaCDM

    arcsec = 1e4  # far outside the core
    radius = FlatLambdaCDM(70, 0.3).angular_diameter_distance(0.2) * np.radians(arcsec / 3600)
    density = (1100 * units.km / units.s) ** 2 / (2 * constants.G * radius)
    ours = paper_cluster().convergence(arcsec, 0) * lm.critical_density(0.2, 1)
    assert ours == pytest.approx(density.to_value("Msun/Mpc2"), rel=1e-5)


def test_lenses_add_with_sum():
    assert sum([lm.PICMD(0.2), lm.PICMD(0.3)]).convergence(0, 0) == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: lm.PICMD(-1), "kappa0 .* at least 0; got -1"),
        (lambda: lm.PICMD(np.nan), "got nan"),
        (lambda: lm.PICMD("1"), "real number"),
        (lambda: lm.PICMD(1, 0), "core_radius .* above 0; got 0"),
        (lambda: lm.PICMD(1, center=3), "pair"),
        (lambda: lm.EllipticalPICMD(1, axis_ratio=1.5), "at most 1; got 1.5"),
        (lambda: lm.NFW(0.1, -2), "got -2"),
        (lambda: lm.PointMass(0), "above 0"),
        (lambda: lm.PICMD(1).mass_sheet_transform(0), "any number but 0"),
        (lambda: lm.PICMD.from_velocity_dispersion(1000, 50, 0.5, 0.3), "above 0.5; got 0.3"),
    ],
)
def test_impossible_parameters(make, words):
    with pytest.raises((ValueError, TypeError), match=words):
        make()
