"""Make the pictures of the gallery and of the manual: `python assets/make_pictures.py [gallery | manual]`."""

import io
import sys
import tempfile
from pathlib import Path

import numpy as np
from cecm_app.dashboard.teaching.exhibits import EXHIBITS, PICTURES, solve
from cecm_app.viewer.stage.palette import PALETTES
from PIL import Image, ImageColor
from thumbnails import thumbnail

ASSETS = Path(__file__).resolve().parent
STILLS = {
    "dashboard-dark": "dim=3&degree=3&tab=Convergence&theme=dark",
    "dashboard-light": "dim=2&degree=5&tab=Exactness",
    "tutorial-watch": "dim=2&degree=5&step=18&tab=Weights",
    "tutorial-formula": "example=formula&domain=box&box=0:2&formulas=exp(a*x)&params=a=-3:3&tab=Basis",
}


def gallery():
    for name, exhibit in EXHIBITS.items():
        (PICTURES / f"{name}.svg").write_text(thumbnail(solve(exhibit.query)), encoding="utf-8")


def manual():
    sys.path.insert(0, str(ASSETS.parent))
    from tests.browser.chromium import launch
    from tests.browser.hands import Hands
    from tests.browser.served import Tab, serving

    with tempfile.TemporaryDirectory() as scratch, serving(Path(scratch)) as server, launch() as browser:
        page = browser.new_page(viewport={"width": 1366, "height": 768})

        def visit(query):
            tab = Tab(page).open(f"{server.url}?{query}")
            tab.until("({viewer}) => !viewer.run.live")
            page.wait_for_timeout(2000)  # the link's cues follow the run
            return tab.wait()

        for name, query in STILLS.items():
            visit(query)
            save(page, name)
        visit("dim=1&degree=5&tab=Exactness")
        Hands(page).take_up(0).eliminate_down_to(4)
        page.wait_for_timeout(1500)  # until the ripple of the last removal has faded
        save(page, "tutorial-hands")
        film(visit("dim=2&degree=5&tab=Exactness&step=0"))


def film(tab):
    last = int(tab.find(".timeline input").get_attribute("max"))
    frames = []
    for position in np.linspace(0, last, 4 * last + 1):
        tab.scrub(position)
        frames.append(photograph(tab.page).resize((1024, 576), Image.Resampling.LANCZOS))
    # One palette for all frames, so that only what moves is stored: the page's own colours, fading to white.
    inks = np.array(list(map(ImageColor.getrgb, PALETTES["light"].values())))
    fades = inks[:, None] + (255 - inks[:, None]) * np.linspace(0, 0.9, 9)[:, None]
    palette = Image.new("P", (1, 1))
    palette.putpalette(fades.round().astype(np.uint8).tobytes())
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    times = [1000, *[70] * (len(frames) - 2), 2500]
    first.save(ASSETS / "demo.gif", save_all=True, append_images=rest, duration=times, loop=0, optimize=True)


def save(page, name):
    picture = photograph(page).quantize(256, Image.Quantize.MEDIANCUT, dither=Image.Dither.NONE)
    picture.save(ASSETS / f"{name}.png", optimize=True)


def photograph(page):
    page.evaluate("() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
    return Image.open(io.BytesIO(page.screenshot())).convert("RGB")


if __name__ == "__main__":
    for part in (gallery, manual):
        if sys.argv[1:] in ([], [part.__name__]):
            part()
