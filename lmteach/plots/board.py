"""A row of panels that is laid out once and then repainted quickly.

Axes, ticks and colour bars are slow to draw and seldom change, so they are kept as a bitmap.
A new frame copies that bitmap and draws only the *live* artists on top of it.
"""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from lmteach.plots.panel import Panel
from lmteach.plots.style import STYLE

WIDTH = 9.6  # inches; at 100 to the inch, the width of a notebook on a small laptop
DPI = 150


@contextmanager
def house_style() -> Iterator[None]:
    """The course's look, whatever the student has done to matplotlib's settings."""
    defaults = {k: v for k, v in mpl.rcParamsDefault.items() if k.startswith(_LOOKS)}
    with mpl.rc_context({**defaults, **STYLE, "text.parse_math": False}):
        yield


_LOOKS = ("axes", "font", "figure", "grid", "legend", "lines", "savefig", "text", "xtick", "ytick")


class Board:
    """Square panels in `rows` rows, each row with a strip below it for colour bars and legends.

    With `shared=True` the panels have the same axes, and only the outer ones are labelled.
    """

    def __init__(self, columns: int, rows: int = 1, *, shared: bool = True) -> None:
        left, right, above, below = 0.68, 0.2, 0.36, 0.92
        gap, row_gap = (0.24 if shared else 0.74), 0.3
        side = min((WIDTH - left - right - gap * (columns - 1)) / columns, 3.0 if rows == 1 else 1.7)
        if rows > 1:
            gap = 0.45
        left += (WIDTH - left - right - columns * side - (columns - 1) * gap) / 2
        height = above + rows * side + (rows - 1) * row_gap + below
        self.panels: list[Panel] = []
        with house_style():
            self.figure = Figure((WIDTH, height), dpi=DPI)
            self.canvas = FigureCanvasAgg(self.figure)
            for row in range(rows):
                y = below + (rows - 1 - row) * (side + row_gap)
                for column in range(columns):
                    x = left + column * (side + gap)
                    ax = self.figure.add_axes((x / WIDTH, y / height, side / WIDTH, side / height))
                    labelled = (row == rows - 1, column == 0 or not shared)
                    self.panels.append(Panel(ax, side, labelled))
        self._background: Any = None
        self._layout: object = None

    def __iter__(self) -> Iterator[Panel]:
        return iter(self.panels)

    @property
    def live(self) -> list[Artist]:
        return [artist for panel in self for artist in panel.live]

    def paint(self, *, empty: bool = False) -> Image.Image:
        """The current frame; with `empty`, the bare axes."""
        layout = [panel.layout() for panel in self], self.figure.dpi
        if layout != self._layout:
            with house_style():
                self.canvas.draw()
            self._background, self._layout = self.canvas.copy_from_bbox(self.figure.bbox), layout
        self.canvas.restore_region(self._background)
        renderer = self.canvas.get_renderer()
        for artist in [] if empty else self.live:
            artist.draw(renderer)
        pixels = self.canvas.buffer_rgba()
        return Image.frombuffer("RGBX", self.canvas.get_width_height(), pixels, "raw", "RGBX", 0, 1)

    def jpeg(self, *, empty: bool = False) -> bytes:
        """The frame for the screen. JPEG with full colour detail encodes far faster than PNG."""
        file = io.BytesIO()
        self.paint(empty=empty).save(file, "JPEG", quality=88, subsampling=0)
        return file.getvalue()

    def export(self, format: str, dpi: int = 200) -> bytes:
        """The whole figure drawn afresh, as "png" or "pdf"."""
        file = io.BytesIO()
        with house_style():
            self.figure.savefig(file, format=format, dpi=dpi)
        return file.getvalue()
