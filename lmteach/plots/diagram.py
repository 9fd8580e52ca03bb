"""The sketch from which the lens equation is derived."""

from matplotlib.figure import Figure

from lmteach.plots.board import house_style
from lmteach.plots.picture import Picture, png
from lmteach.plots.style import BLUE, GREY, INK, ORANGE, PALE


@house_style()
def ray_diagram() -> Picture:
    """Observer, lens and source, with the angles greatly enlarged."""
    figure = Figure((8, 3.1))
    ax = figure.add_axes((0, 0, 1, 1), xlim=(-1, 12.6), ylim=(-1.55, 3.7))
    ax.set_axis_off()
    lens, source, kink, height = 5, 10, 1.5, 1.1
    ax.plot([0, source], [0, 0], color=PALE, linewidth=1)
    for at, name in ((lens, "lens plane"), (source, "source plane")):
        ax.plot([at, at], [-0.3, 3.2], color=PALE)
        ax.text(at, 3.3, name, ha="center", color=GREY)
    ax.plot([0, lens, source], [0, kink, height], color=ORANGE, linewidth=2.2)
    ax.plot([lens, source], [kink, 2 * kink], "--", color=ORANGE, linewidth=1.2)
    ax.plot([0, source], [0, height], ":", color=BLUE)
    ax.plot([0, lens], [0, 0], "o", color=INK)
    ax.plot(source, height, "*", color=BLUE, markersize=15)
    ax.plot(source, 2 * kink, "*", color=ORANGE, markersize=15, fillstyle="none")
    labels = [
        (0, 0.25, "us", INK, "center"),
        (lens + 0.15, 0.12, "cluster", INK, "left"),
        (source + 0.3, height - 0.1, "source, at $D_s\\,y$", BLUE, "left"),
        (source + 0.3, 2 * kink - 0.1, "image, at $D_s\\,x$", ORANGE, "left"),
    ]
    for x, y, text, color, align in labels:
        ax.text(x, y, text, color=color, ha=align, size=11, parse_math=True)

    def span(start: tuple, end: tuple, text: str, at: tuple, color: str, bend: float = 0) -> None:
        style = {"arrowstyle": "<->", "color": color, "connectionstyle": f"arc3,rad={bend}"}
        ax.annotate("", end, start, arrowprops=style | {"shrinkA": 0, "shrinkB": 0})
        ax.text(at[0], at[1], text, color=color, ha="center", size=12, parse_math=True)

    span((2.6, 0), (2.5, 0.75), "$x$", (2.78, 0.45), ORANGE, 0.15)
    span((4.1, 0), (4.08, 0.45), "$y$", (4.3, 0.14), BLUE, 0.1)
    span((7.2, 1.33), (7.1, 2.13), r"$\hat\alpha$", (7.45, 1.65), ORANGE, 0.2)
    span((0, -0.65), (lens, -0.65), "$D_l$", (lens / 2, -0.52), INK)
    span((lens, -0.65), (source, -0.65), "$D_{ls}$", (1.5 * lens, -0.52), INK)
    span((0, -1.3), (source, -1.3), "$D_s$", (lens, -1.17), INK)
    return Picture(png(figure))
