"""From a key press to the decoded picture, in Chromium on real JupyterLab."""

import time
from statistics import median

from lmteach.commands.course import lessons
from lmteach.explorers.stage import explorers_of
from tests.browser.driver import Lab, drag, settle

PRESSES = 16

# The usual pattern. It reconstructs nothing, which is all to its advantage.
BASELINE = """
import matplotlib.pyplot as plt, numpy as np
from ipywidgets import interact
x = np.linspace(-10, 10, 64)

@interact(kappa0=(0.1, 0.9, 0.02))
def draw(kappa0=0.5):
    figure, axes = plt.subplots(1, 3, figsize=(12, 4), layout="constrained")
    for core, ax in enumerate(axes, 1):
        image = ax.imshow(kappa0 / np.sqrt(1 + (x**2 + x[:, None] ** 2) / core), origin="lower")
        figure.colorbar(image, ax=ax)
        ax.set(title=f"Panel {core}", xlabel="x1", ylabel="x2")
    plt.show()
"""
FLOOR = """
import ipywidgets as w
slider, label = w.IntSlider(50), w.Label("50")
slider.observe(lambda change: setattr(label, "value", str(change.new)), "value")
w.VBox([slider, label.add_class("echo")]).add_class("floor")
"""
STOPWATCH = """box => { window.lap = new Promise(done => {
    const state = () => box.querySelector('.echo')?.textContent ?? box.querySelector('img')?.src
    const before = state()
    addEventListener('keydown', press => {
        const watch = new MutationObserver(async () => {
            if (!state() || state() == before) return
            watch.disconnect()
            await box.querySelector('img')?.decode()
            done(performance.now() - press.timeStamp)
        })
        watch.observe(box, {subtree: true, childList: true, attributes: true, characterData: true})
    }, {capture: true, once: true})
}) }"""


def key_to_picture(box):
    """The median milliseconds for the first slider to move one step and back."""
    box.evaluate("e => e.scrollIntoView({block: 'center'})")
    box.locator(".noUi-handle").first.focus()
    laps = []
    for key in ["ArrowLeft", "ArrowRight"] * (PRESSES // 2 + 1):
        box.evaluate(STOPWATCH)
        box.page.keyboard.press(key)
        laps.append(box.page.evaluate("window.lap"))
        time.sleep(0.1)
    return median(laps[2:])


def measure(browser, server):
    with Lab(browser, server, server.write_notebook("baseline.ipynb", FLOOR, BASELINE)) as lab:
        lab.run_all()
        lab.page.locator(".widget-interact img").wait_for()
        floor = key_to_picture(lab.page.locator(".floor"))
        baseline = key_to_picture(lab.page.locator(".widget-interact"))
    yield "Baseline: `interact` and a new figure", f"{baseline:.0f} ms"
    yield "Floor: a slider that updates a label", f"{floor:.0f} ms, {baseline / floor:.0f}×"

    for lesson in lessons():
        with Lab(browser, server, lesson.name) as lab:
            lab.run_all()
            for name in explorers_of(lesson.stem[3:]):
                settle(lab.explorer(name))
            for name in explorers_of(lesson.stem[3:]):
                explorer = lab.explorer(name)
                frame = key_to_picture(explorer)
                log = drag(explorer)
                on_the_way = [t for t in log["frames"] if t <= log["released"]]
                lag = max(log["frames"][-1] - log["released"], 0)
                yield (
                    f"{int(lesson.stem[:2])}. `{name}`",
                    f"{frame:.0f} ms, {baseline / frame:.1f}×; drag: {len(on_the_way)} frames, "
                    f"ends {lag / frame:.1f} frame times late",
                )
