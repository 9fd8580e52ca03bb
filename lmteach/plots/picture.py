"""Still pictures for notebooks, such as the one with which a reconstruction shows itself."""

import io
import textwrap
from dataclasses import dataclass, field

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure

from lmteach.methods.result import Reconstruction
from lmteach.plots.board import house_style
from lmteach.plots.style import PALE


@dataclass(frozen=True)
class Picture:
    """A finished image, which a notebook shows as it is."""

    data: bytes = field(repr=False)

    def _repr_png_(self) -> bytes:
        return self.data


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
