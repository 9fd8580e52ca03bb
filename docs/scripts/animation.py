"""Record the README's animation in real JupyterLab: `python -m docs.scripts.animation`."""

import io
import tempfile
from pathlib import Path

from PIL import Image

from tests.browser.driver import Lab, Server, chromium, nudge

# Which slider, which key, and how many steps a frame for how many frames.
MOVES = [(2, "ArrowLeft", 2, 7), (2, "ArrowRight", 2, 7), (0, "ArrowRight", 4, 9),
         (0, "ArrowLeft", 4, 9), (3, "ArrowRight", 2, 5), (3, "ArrowLeft", 2, 5)]  # fmt: skip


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
                frames.append(Image.open(io.BytesIO(explorer.screenshot())).convert("RGB"))
    frames = [frame.quantize(128, dither=Image.Dither.NONE) for frame in frames]
    target = Path(__file__).parents[1] / "images" / "explorer.gif"
    frames[-1].save(target, save_all=True, append_images=frames[:-1], duration=160, loop=0)


if __name__ == "__main__":
    main()
