"""The picture with which a reconstruction shows itself in a notebook."""

import io
import textwrap

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure

from lmteach.methods.result import Reconstruction
from lmteach.plots.board import house_style
from lmteach.plots.style import PALE


def png(figure: Figure) -> bytes:
    file = io.BytesIO()
    with house_style():
        figure.savefig(file, format="png", dpi=110, bbox_inches="tight")
    return file.getvalue()


def reconstruction_figure(result: Reconstruction) -> Figure:
    with house_style():
        figure = Figure((4.8, 3.9), layout="compressed")
        ax = figure.subplots()
        cmap = mpl.colormaps["magma"].with_extremes(bad=PALE)
        mesh = ax.pcolormesh(result.x1, result.x2, np.ma.masked_invalid(result.kappa), cmap=cmap)
        figure.colorbar(mesh, label="κ")
        title = result.method + ("" if result.valid.all() else " (grey: not recovered)")
        notes = "".join(f"\n{line}" for line in textwrap.wrap(" ".join(result.notes), 56))
        ax.set(title=title, xlabel=f"x₁{notes}", ylabel="x₂", aspect="equal")
    return figure
