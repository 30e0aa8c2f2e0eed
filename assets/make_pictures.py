"""Make the gallery's pictures and the README's: `python assets/make_pictures.py [gallery | readme]`."""

import io
import sys
import tempfile
from pathlib import Path

import numpy as np
from cecm_app.dashboard.teaching.exhibits import EXHIBITS, PICTURES, solve
from cecm_app.viewer.palette import PALETTES
from PIL import Image, ImageColor
from thumbnails import thumbnail

ASSETS = Path(__file__).resolve().parent


def small(image):
    return image.convert("RGB").quantize(256, Image.Quantize.MEDIANCUT, dither=Image.Dither.NONE)


def gallery(scratch):
    for name, exhibit in EXHIBITS.items():
        (PICTURES / f"{name}.svg").write_text(thumbnail(solve(exhibit.query)), encoding="utf-8")


def readme(scratch):
    sys.path.insert(0, str(ASSETS.parent))
    from tests.browser.chromium import launch
    from tests.browser.served import Tab, serving

    with serving(scratch) as server, launch() as browser:
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        for name, query in {"dark": "dim=3&degree=3&theme=dark", "light": "dim=2&degree=5"}.items():
            tab = Tab(page).open(f"{server.url}?{query}")
            tab.finished()
            tab.wait()
            small(photograph(page)).save(ASSETS / f"dashboard-{name}.png", optimize=True)
        film(tab)


def film(tab):
    last = int(tab.find(".timeline input").get_attribute("max"))
    frames = []
    for position in np.linspace(0, last, 4 * last + 1):
        tab.scrub(position)
        frames.append(photograph(tab.page).resize((1024, 576), Image.Resampling.LANCZOS))
    # One palette for all frames, so that only what moves is stored: the page's own colours, fading to white.
    inks = np.array([frames[0].getpixel((400, 5)), *map(ImageColor.getrgb, PALETTES["light"].values())])
    fades = inks[:, None] + (255 - inks[:, None]) * np.linspace(0, 0.9, 9)[:, None]
    palette = Image.new("P", (1, 1))
    palette.putpalette(fades.round().astype(np.uint8).tobytes())
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    times = [1000, *[70] * (len(frames) - 2), 2500]
    first.save(ASSETS / "demo.gif", save_all=True, append_images=rest, duration=times, loop=0, optimize=True)


def photograph(page):
    page.evaluate("() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
    return Image.open(io.BytesIO(page.screenshot())).convert("RGB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for part in (gallery, readme):
            if sys.argv[1:] in ([], [part.__name__]):
                part(Path(folder))
