"""What the lessons' prose says of their explorers and cells. The algebra is in test_derivations."""

import re

import nbformat
import numpy as np
import pytest

import lmteach as lm
from lmteach.commands.course import lessons
from lmteach.explorers import (
    comparing_methods,
    finite_field,
    grid_line_odes,
    kaiser_and_degeneracy,
    lens_equation,
    noise,
    real_clusters,
)
from lmteach.lensing.cosmology import distances


def figures(explorer, preset=None, **settings):
    """The numbers in the status line, after a preset or with the given settings."""
    explorer.set(**explorer.defaults | explorer.presets.get(preset, {}) | settings)
    status = explorer.finish().status.replace("−", "-").replace(",", "")
    return [float(number) for number in re.findall(r"-?[0-9]+\.?[0-9]*", status)]


def test_abell_1703_is_three_billion_light_years_away_and_the_best_lens_is_midway():
    assert distances(0.28, 1)[0] * 3.26e6 == pytest.approx(3e9, rel=0.1)
    z = np.arange(10, 90) / 100
    assert z[np.argmin([lm.critical_density(z_lens, 1) for z_lens in z])] == 0.35


def test_the_twins_share_a_shape_and_the_presets_have_their_images():
    explorer = lens_equation.one_galaxy()
    a, b = figures(explorer, "Twin A"), figures(explorer, "Twin B")
    assert a[1:] == b[1:]
    assert b[0] == pytest.approx(4 * a[0], rel=0.01)
    assert figures(explorer, "Mirror image")[0] < 0
    explorer = lens_equation.multiple_images()
    assert [figures(explorer, p)[0] for p in ("Subcritical", "Three images", "Five images")] == [
        1,
        3,
        5,
    ]
    assert figures(explorer, "Subcritical", kappa0=1.2)[0] == 3


def test_paths_agree_only_for_a_lens_and_a_thin_sheet_adds_a_quarter():
    explorer = kaiser_and_degeneracy.two_paths()
    assert np.ptp(figures(explorer)) == 0
    for preset in ("Noisy", "Not a lens"):
        assert np.ptp(figures(explorer, preset)[:2]) > 0.05
    assert figures(kaiser_and_degeneracy.mass_sheet(), "Thin sheet")[3:] == pytest.approx(
        [1.25, 0], abs=0.03
    )


def test_one_per_cent_needs_thousands_of_core_radii():
    explorer = grid_line_odes.accuracy()
    assert figures(explorer) == figures(explorer, steps=24)
    assert (
        figures(explorer, steps=24, distance=1000)[0]
        > 1
        > figures(explorer, steps=24, distance=3000)[0]
    )


def test_a_narrower_field_loses_more_mass_unless_the_edge_is_given():
    explorer = finite_field.shrinking_field()
    wide, narrow, told = (figures(explorer, p) for p in ("Wide", "Narrow", "Narrow, true edge"))
    assert narrow[0] < wide[0] < told[0] == 100
    assert narrow[2] > wide[2]
    assert narrow[3] > 20 * told[3]


def test_a_flattened_lens_loses_pixels_outside_its_critical_curve():
    lens, x2 = lm.EllipticalPICMD(2, axis_ratio=0.6), np.array([2.5, 4.0])
    assert (lens.jacobian(0.3, x2) > 0).all()
    assert lm.reconstruct_unbounded(lens.reduced_shear, [0.3], x2).valid.ravel().tolist() == [
        False,
        True,
    ]


def test_the_noise_ratio_and_the_stripes():
    explorer = noise.uniform_noise()
    ours, cleaner = figures(explorer)[-2], figures(explorer, snr=20)[-2]
    assert (ours, cleaner) == pytest.approx((1.4, 1.4), abs=0.06)
    assert ours / figures(explorer, method="seitz-schneider")[-2] == pytest.approx(2, abs=0.2)
    explorer = noise.one_bad_pixel()
    ours, *others = figures(explorer)[-3:]
    assert ours > 5 * max(*others, figures(explorer, "Error in g₁")[-3])


def test_the_total_error_is_least_between_too_little_smoothing_and_too_much():
    explorer = noise.bias_and_noise()
    little, middle, much = (figures(explorer, p)[2:5] for p in ("Too little", None, "Too much"))
    assert little[1] > middle[1] > much[1]
    assert much[0] > middle[0]
    assert middle[2] < 0.8 * min(little[2], much[2])


def test_the_fit_needs_the_parity():
    explorer = comparing_methods.fitted_mapping()
    assert figures(explorer, "What observers have")[0] > 5
    assert figures(explorer, "With the parity")[0] < 0.5


def test_the_table_of_methods():
    (cell,) = (c for c in nbformat.read(lessons()[6], 4).cells if "Markdown(" in c.source)
    space = {}
    exec(f"import time, numpy as np, lmteach as lm\nMarkdown = str\n{cell.source}", space)
    exact, critical, _, massive, weak = (line.split("|")[2:-1] for line in space["lines"][2:-1])

    def spread(row):
        errors = [float(entry.strip(" *%")) for entry in row]
        return max(errors) / min(errors)

    assert spread(exact) > 100
    assert max(spread(massive), spread(weak)) < 2
    assert "**" in weak[space["methods"].index("kaiser-squires")]
    assert ["**" in entry for entry in critical] == [False] * 5 + [True]


def test_abell_1703(observed):
    assert len(observed("abell1703")) == pytest.approx(15_000, rel=0.01)
    explorer = real_clusters.subaru_map()
    snr = figures(explorer)[2]
    assert snr == pytest.approx(10, abs=1)
    assert max(figures(explorer, smoothing=s)[2] for s in (30, 150)) < max(
        snr, figures(explorer, smoothing=90)[2]
    )
    assert max(figures(explorer, p)[2] for p in ("Wrong sign", "The paper's method")) < 4.5

    explorer = real_clusters.weigh_abell_1703()
    mass, error = figures(explorer)[2:4]
    assert (mass, error / mass) == pytest.approx((10, 0.1), rel=0.12)
    for preset in ("Nearer sources", "A thin sheet"):
        assert figures(explorer, preset)[2] - mass > 3 * error
