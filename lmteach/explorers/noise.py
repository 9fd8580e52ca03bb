"""Lesson 5: shape noise, and the stripes that it leaves."""

from collections.abc import Iterator

import numpy as np

from lmteach.analysis.scoring import rms_error
from lmteach.basics.arrays import Array, pixel_centers
from lmteach.data.field import ShearField
from lmteach.data.gridding import smooth
from lmteach.data.mock import mock_catalog
from lmteach.data.noise import add_uniform_noise
from lmteach.explorers.controls import choice, notches, slider
from lmteach.explorers.engine import Explorer, Handle, Presets, Progress
from lmteach.explorers.shared import (
    ARCSEC,
    CORES,
    GIVEN_THE_EDGE,
    method_menu,
    observe,
    percent,
    percent_error,
)
from lmteach.explorers.turned_paper import turned_paper
from lmteach.explorers.your_algorithm import your_grids
from lmteach.lensing.examples import paper_cluster
from lmteach.lensing.isothermal import PICMD
from lmteach.methods.reconstruct import reconstruct
from lmteach.plots.board import Board, house_style
from lmteach.plots.marks import circle, shear_sticks
from lmteach.plots.style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    error_scale,
    mass_scale,
    noise_scale,
    signed_scale,
)

__all__ = ["shape_noise", "one_bad_pixel", "turned_paper", "your_grids"]

METHODS = method_menu("lens-mapping", "seitz-schneider")
SPARSE = " Hatched: too few galaxies or |g| near 1, here or on the grid lines that lead here."
SURVEY = pixel_centers(400, 44)  # the pixels on which mock galaxies are smoothed


def survey_maps(
    density: float, sigma_e: float, smoothing: float, method: str, draw: int
) -> Iterator[tuple[ShearField, Array]]:
    """Smoothed shear and κ from one mock survey of the paper's cluster after another."""
    lens = paper_cluster()
    for seed in range(10**6):
        galaxies = mock_catalog(
            lens, 520, density, sigma_e=sigma_e, rng=np.random.default_rng([draw, seed])
        )
        field = smooth(galaxies, SURVEY, SURVEY, smoothing)
        yield field, reconstruct(field, method, edge_kappa=lens.convergence, quiet=True).kappa


@house_style()
def shape_noise() -> Explorer:
    """A map from galaxies that have shapes of their own"""
    board = Board(3)
    titles = "Smoothed galaxy shapes", "True κ", "Recovered κ"
    shear, true, mass = (p.sky(t, 200, ARCSEC) for p, t in zip(board, titles, strict=True))
    truth, scale = paper_cluster().convergence(SURVEY, SURVEY[:, None]), mass_scale(0.8, -0.1)
    sticks, kernel = shear.line(width=1.3), shear.line(ORANGE, label="smoothing σ")
    true.backdrop(scale).show(SURVEY, SURVEY, truth)
    kappa_map = mass.map(scale)
    shear.legend()

    def update(density: int, sigma_e: float, smoothing: int, method: str, draw: int) -> str:
        field, kappa = next(survey_maps(density, sigma_e, smoothing, method, draw))
        sticks.set_data(*shear_sticks(field, full=0.2))
        kernel.set_data(*circle(smoothing))
        kappa_map.show(SURVEY, SURVEY, kappa)
        averaged = 4 * np.pi * smoothing**2 * density / 3600
        return (
            f"Each point averages about {averaged:.0f} galaxies, which leaves a noise of "
            f"{sigma_e / np.sqrt(2 * averaged):.3f} in g₁ and in g₂. The rms of κ − κ true is "
            f"{np.sqrt(np.nanmean((kappa - truth) ** 2)):.3f}.{GIVEN_THE_EDGE}"
            + SPARSE
            * bool(np.isnan(kappa).any())
        )

    controls = {
        "density": slider("Galaxies per arcmin²", 30, 15, 100, 1),
        "sigma_e": slider("Scatter of the shapes σε", 0.3, 0.0, 0.5, 0.01),
        "smoothing": slider("Smoothing σ [arcsec]", 20, 12, 60, 1),
        "method": choice("Method", METHODS),
    }
    presets: Presets = {
        "From the ground": {"density": 15, "sigma_e": 0.47},
        "From space": {"density": 100},
        "Round galaxies": {"sigma_e": 0},
    }
    return Explorer("shape_noise", board, update, controls, presets=presets, noisy=True)


@house_style()
def one_bad_pixel() -> Explorer:
    """Why the errors run in stripes"""
    board = Board(3)
    lens, x = PICMD(0.7), pixel_centers(20, 48)
    field, _ = observe(lens, x)
    panels = []
    for panel, (name, method) in zip(
        board, method_menu(*METHODS.values(), "kaiser-squires").items(), strict=True
    ):
        change = panel.sky(f"Change in κ: {name}", 10, CORES).map(signed_scale(0.02))
        clean = reconstruct(field, method, edge_kappa=lens.convergence).kappa
        panels.append((name, method, clean, change, panel.points(GREEN, size=5)))

    def update(at1: float, at2: float, angle: int) -> str:
        distance = np.hypot(x - at1, x[:, None] - at2)
        slip = 0.05 * np.exp(2j * np.radians(angle) - distance**2 / (2 * 0.4**2))
        spoiled, far = ShearField(x, x, field.g + slip), []
        for name, method, clean, change, mark in panels:
            error = reconstruct(spoiled, method, edge_kappa=lens.convergence).kappa - clean
            change.show(x, x, error)
            mark.set_data([at1], [at2])
            far.append(f"{name} {np.abs(error[distance > 4]).max():.4f}")
        return (
            "g is wrong by 0.05 at the dot. The largest change in κ more than 4 core radii away: "
            f"{', '.join(far)}. All were given the true κ along the edge."
        )

    controls = {
        "at1": slider("The bad patch, x₁ [core radii]", 3.0, -8, 8, 0.1),
        "at2": slider("The bad patch, x₂ [core radii]", 2.0, -8, 8, 0.1),
        "angle": slider("Direction of its false stretch [°]", 45, 0, 90, 5),
    }
    presets: Presets = {"Error in g₂": {}, "Error in g₁": {"angle": 0}}
    handles = [Handle(list(board), "at1", "at2")]
    return Explorer("one_bad_pixel", board, update, controls, presets=presets, handles=handles)


# Only old copies of the lesson show the rest.


@house_style()
def sampling() -> Explorer:
    """How coarse may the pixels be?"""
    board = Board(3)
    titles = "The shear, one stick a pixel", "Recovered κ", "Error in κ [%]"
    shear, mass, error = (p.sky(t, 200, ARCSEC) for p, t in zip(board, titles, strict=True))
    lens = paper_cluster()
    sticks, kappa_map = shear.line(width=0.9), mass.map(mass_scale(), smooth=False)
    error_map = error.map(error_scale(), smooth=False)
    error.line(INK, 1, linestyle=":").set_data(*circle(3 * lens.core_radius))

    def update(pixels: int) -> str:
        x = pixel_centers(400, pixels)
        field, truth = observe(lens, x)
        kappa = reconstruct(field, edge_kappa=lens.convergence).kappa
        sticks.set_data(*shear_sticks(field, full=0.15, across=pixels))
        kappa_map.show(x, x, kappa)
        error_map.show(x, x, percent_error(kappa, truth))
        outer = np.hypot(*field.mesh) > 3 * lens.core_radius
        return (
            f"A pixel is {400 / pixels / lens.core_radius:.1f} core radii wide. The rms error is "
            f"{percent(rms_error(kappa, truth, outer))} beyond 3 core radii (dotted), and "
            f"{percent(rms_error(kappa, truth, ~outer))} inside.{GIVEN_THE_EDGE}"
        )

    sizes = {f"{400 / n:.3g}": n for n in (64, 40, 32, 28, 24, 20, 16, 14, 12, 10, 8)}
    controls = {"pixels": notches("Pixel size [arcsec]", 20, sizes)}
    presets: Presets = {"The paper's 20″": {}, "Fine": {"pixels": 64}, "Coarse": {"pixels": 10}}
    return Explorer("sampling", board, update, controls, presets=presets)


@house_style()
def uniform_noise() -> Explorer:
    """Is the map twice as noisy as the shear?"""
    board = Board(3, shared=False)
    mass, error, graph = board
    kappa_map = mass.sky("Recovered κ, first draw", 200, ARCSEC).map(mass_scale(), smooth=False)
    error_map = error.sky("Its error [%]", 200, ARCSEC).map(signed_scale(50), smooth=False)
    graph.graph("All the draws", "error of map ÷ noise of shear", (0, 4), "draws", (0, 50))
    graph.ax.axvline(2, color=GREY, linestyle=":", label="the paper")
    bars, mean = graph.area(BLUE, 0.7), graph.line(ORANGE, label="our mean")
    graph.legend()
    lens, x, edges = paper_cluster(), pixel_centers(400, 20), np.linspace(0, 4, 81)
    field, truth = observe(lens, x)
    outer, draws = np.hypot(*field.mesh) > 3 * lens.core_radius, 100

    def update(snr: int, method: str, draw: int) -> Progress:
        rng, ratios = np.random.default_rng(draw), []
        for n in range(1, draws + 1):
            noisy = add_uniform_noise(field, snr, rng=rng)
            kappa = reconstruct(noisy, method, edge_kappa=lens.convergence).kappa
            if n == 1:
                kappa_map.show(x, x, kappa)
                error_map.show(x, x, percent_error(kappa, truth))
            ratios.append(rms_error(kappa, truth, outer) * snr)
            counts = np.histogram(np.minimum(ratios, 4), edges)[0]
            bars.set_xy(np.column_stack([edges.repeat(2), np.r_[0, counts.repeat(2), 0]]))
            mean.set_data([np.mean(ratios)] * 2, [0, 60])
            yield (
                n / draws,
                (
                    f"Draw {n} of {draws}: beyond 3 core radii the map's rms error averages "
                    f"{percent(float(np.mean(ratios)) / snr)}, which is {np.mean(ratios):.2f} "
                    f"times the shear's {percent(1 / snr)}.{GIVEN_THE_EDGE}"
                ),
            )

    controls = {
        "snr": slider("Signal-to-noise ratio of g", 10, 4, 50, 1),
        "method": choice("Method", METHODS),
    }
    presets: Presets = {"The paper's S/N of 10": {}, "Cleaner": {"snr": 40}}
    return Explorer("uniform_noise", board, update, controls, presets=presets, noisy=True)


@house_style()
def bias_and_noise() -> Explorer:
    """Smoothing trades noise for bias"""
    board = Board(3, shared=False)
    offset, scatter, graph = board
    bias_map = offset.sky("Bias: mean κ − true κ", 200, ARCSEC).map(signed_scale(0.3))
    noise_map = scatter.sky("Noise: scatter of κ", 200, ARCSEC).map(noise_scale(0.15))
    waiting = scatter.note()
    graph.graph("A cut through the centre", "x₁ [arcsec]", (-200, 200), "κ", (-0.2, 1))
    truth, middle, draws = (
        paper_cluster().convergence(SURVEY, SURVEY[:, None]),
        SURVEY.size // 2,
        60,
    )
    graph.ax.plot(SURVEY, truth[middle], ":", color=INK, label="true")
    band, cut = graph.area(BLUE), graph.line(BLUE, label="mean ± noise")
    graph.legend()

    def update(smoothing: int, density: int, method: str, draw: int) -> Progress:
        count, total, squares = np.zeros((3, *truth.shape))
        surveys = survey_maps(density, 0.3, smoothing, method, draw)
        for n, (_, kappa) in zip(range(1, draws + 1), surveys, strict=False):
            count += np.isfinite(kappa)
            total += np.nan_to_num(kappa)
            squares += np.nan_to_num(kappa) ** 2
            mean = total / np.where(count > 0, count, np.nan)
            noise = np.sqrt(np.maximum(squares - count * mean**2, 0) / np.maximum(count - 1, 1))
            bias_map.show(SURVEY, SURVEY, mean - truth)
            noise_map.show(SURVEY, SURVEY, noise)
            waiting.set_text("needs a second survey" if n == 1 else "")
            cut.set_data(SURVEY, mean[middle])
            rim = np.r_[(mean + noise)[middle], (mean - noise)[middle, ::-1]]
            band.set_xy(np.column_stack([np.r_[SURVEY, SURVEY[::-1]], np.nan_to_num(rim)]))
            # The mean of n surveys still holds 1/n of the variance, which is not bias.
            variance = np.nanmean(noise**2)
            bias2 = max(np.nanmean((mean - truth) ** 2 - noise**2 / np.maximum(count, 1)), 0)
            split = (
                f"Over the map, the rms bias is {bias2**0.5:.3f} and the rms noise is "
                f"{variance**0.5:.3f}. Together they make {(bias2 + variance) ** 0.5:.3f}."
            )
            if n == 1:
                split = "One survey cannot tell bias from noise; more are coming."
            holes = SPARSE * bool(np.isnan(mean).any())
            yield n / draws, f"Survey {n} of {draws}. {split}{GIVEN_THE_EDGE}{holes}"

    controls = {
        "smoothing": slider("Smoothing σ [arcsec]", 30, 12, 80, 1),
        "density": slider("Galaxies per arcmin²", 30, 16, 100, 2),
        "method": choice("Method", METHODS),
    }
    presets: Presets = {"Too little": {"smoothing": 14}, "Too much": {"smoothing": 80}}
    return Explorer("bias_and_noise", board, update, controls, presets=presets, noisy=True)
