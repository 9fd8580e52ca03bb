"""What lesson 5 says of its explorers and cells. The algebra is in test_derivations."""

import numpy as np
import pytest

import lmteach as lm
from lmteach.explorers import noise
from lmteach.lensing.examples import two_clumps
from tests.course.claims import figures


def test_pixels_spoil_the_core_and_little_else():
    explorer = noise.sampling()
    paper, fine, coarse = (figures(explorer, p) for p in (None, "Fine", "Coarse"))
    assert fine[1] < 0.1 < paper[1] < 1 < coarse[1]
    assert fine[3] < 0.3 < 3 < paper[3]


def test_the_noise_ratio_and_the_stripes():
    explorer = noise.uniform_noise()
    ours, cleaner = figures(explorer)[-2], figures(explorer, snr=20)[-2]
    assert (ours, cleaner) == pytest.approx((1, 1), abs=0.12)
    assert figures(explorer, method="seitz-schneider")[-2] / ours == pytest.approx(2 / 3, abs=0.07)
    explorer = noise.one_bad_pixel()
    ours, *others = figures(explorer)[-3:]
    assert ours > 5 * max(*others, figures(explorer, "Error in g₁")[-3])


def test_the_ground_is_as_noisy_as_subarus_catalogue(observed):
    catalog, explorer = observed("abell1703"), noise.shape_noise()
    ground = explorer.presets["From the ground"]
    area = np.ptp(catalog.x1) * np.ptp(catalog.x2) / 3600
    assert ground["density"] == pytest.approx(len(catalog) / area, rel=0.05)
    scatter = np.sqrt(np.average(np.abs(catalog.e) ** 2, weights=catalog.weights))
    assert ground["sigma_e"] == pytest.approx(scatter, rel=0.05)
    assert figures(explorer, "From the ground")[1] > 2 * figures(explorer)[1]


def stripe_direction(error):
    """The angle, from −45° to 45°, of the cross along which a map's power lies."""
    window = np.hanning(len(error))
    power = np.abs(np.fft.fft2(error * window * window[:, None])) ** 2
    k = np.fft.fftfreq(len(error))
    k = k + 1j * k[:, None]
    return np.degrees(np.angle(np.sum(power * np.exp(4j * np.angle(k)) * (abs(k) > 0.08)))) / 4


def test_the_stripes_turn_with_the_paper_and_eight_grids_melt_them():
    explorer = noise.turned_paper()
    error = explorer.board.panels[2].live[0]
    for angle in (0, 15, 30, 90):
        explorer.set(angle=angle)
        assert stripe_direction(error.values) == pytest.approx(angle % 90, abs=6)
    one, two, eight, many = (figures(explorer, grids=n)[0] for n in (1, 2, 8, 24))
    assert one > two > eight > 0.95 * many
    assert eight < 0.6 * one
    assert eight == pytest.approx(figures(explorer)[1], rel=0.2)


def test_the_students_eight_grids_agree_with_seitz_and_schneider(observed):
    observed("abell1703")
    explorer = noise.your_grids()
    _, ours, theirs = ([*panel.backdrops, *panel.live][0] for panel in explorer.board)
    inside = []
    for grids in (1, 8):
        assert figures(explorer, grids=grids)[1] < 60
        difference = ours.values - theirs.values
        inside.append(difference[8:-8, 8:-8].std())
    assert inside[1] < inside[0] / 3
    assert inside[1] < difference[[0, -1]].std() / 2


def test_four_grids_tie_the_edge_together():
    lens, x = two_clumps(), np.linspace(-10, 10, 64)
    field, truth = lm.ShearField.from_lens(lens, x, x), lens.convergence(x, x[:, None])
    maps = (lm.reconstruct(field, "lens-mapping-averaged", grids=n).kappa for n in (2, 4))
    loose, tied = (lm.rms_error(lm.match_mass_sheet(kappa, truth), truth) for kappa in maps)
    assert loose > 0.05
    assert tied < 0.003


def test_the_total_error_is_least_between_too_little_smoothing_and_too_much():
    explorer = noise.bias_and_noise()
    little, middle, much = (figures(explorer, p)[2:5] for p in ("Too little", None, "Too much"))
    assert little[1] > middle[1] > much[1]
    assert much[0] > middle[0]
    assert middle[2] < 0.8 * min(little[2], much[2])
