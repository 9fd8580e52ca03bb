"""Record the README's animation in real JupyterLab: `python -m docs.scripts.animation`."""

import io
import tempfile
from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_rgb
from PIL import Image

from lmteach.plots.style import BLUE, ORANGE
from tests.browser.driver import Lab, Server, chromium, nudge, settle

# Which slider, which key, and how many steps a frame for how many frames.
MOVES = [(2, "ArrowLeft", 3, 5), (2, "ArrowRight", 3, 5), (0, "ArrowRight", 6, 6),
         (0, "ArrowLeft", 6, 6), (3, "ArrowRight", 4, 3), (3, "ArrowLeft", 4, 3)]  # fmt: skip


def palette() -> Image.Image:
    """A GIF has 256 colours. Spend them on the colour scales, the grid lines and the greys."""
    scales = [
        colormaps[name](np.linspace(0, 1, n))[:, :3] for name, n in (("magma", 100), ("RdBu_r", 61))
    ]
    fades = [
        np.linspace(to_rgb(colour), 1, n) for colour, n in ((BLUE, 8), (ORANGE, 8), ("black", 16))
    ]
    image = Image.new("P", (1, 1))
    image.putpalette(np.round(255 * np.vstack(scales + fades)).astype(np.uint8).tobytes())
    return image


def main() -> None:
    frames = []
    with (
        tempfile.TemporaryDirectory() as folder,
        chromium() as browser,
        Server(Path(folder)) as server,
        Lab(browser, server) as lab,
    ):
        lab.run_all()
        explorer = lab.explorer("model_cluster")
        for slider, key, steps, count in MOVES:
            for _ in range(count):
                for _ in range(steps):
                    nudge(explorer, key, slider)
                settle(explorer)
                frames.append(Image.open(io.BytesIO(explorer.screenshot())).convert("RGB"))
    frames = [frame.quantize(palette=palette(), dither=Image.Dither.NONE) for frame in frames]
    target = Path(__file__).parents[1] / "images" / "explorer.gif"
    frames[-1].save(target, save_all=True, append_images=frames[:-1], duration=200, loop=0)


if __name__ == "__main__":
    main()
