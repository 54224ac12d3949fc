"""Remake the manual's screenshots from the tutorial's own files: `python -m tests.docs.pictures`."""

import io
import shutil
import sys
from pathlib import Path

from PIL import Image
from playwright.sync_api import Page, sync_playwright

from tests.docs.examples import ROOT, TUTORIAL, readers_folder, run_examples, serving

IMAGES = ROOT / "docs" / "images"
WIDTH = 960
COLOURS = 128  # A palette makes the files a third of the size.


def photograph(page: Page, name: str, *, down_to: str) -> None:
    """Save the page from its top to the bottom of the first element that a selector matches."""
    box = page.locator(down_to).first.bounding_box()
    clip = {"x": 0, "y": 0, "width": WIDTH, "height": box["y"] + box["height"] + 8}
    picture = Image.open(io.BytesIO(page.screenshot(clip=clip, full_page=True))).convert("RGB")
    picture.quantize(COLOURS, Image.Quantize.MAXCOVERAGE, kmeans=1).save(IMAGES / name, optimize=True)
    print(f"wrote docs/images/{name}")


def main() -> None:
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        sys.exit("chromium is not on the PATH")
    with readers_folder(TUTORIAL), sync_playwright() as playwright:
        run_examples(TUTORIAL.read_text("utf-8"))
        browser = playwright.chromium.launch(executable_path=chromium)
        page = browser.new_page(viewport={"width": WIDTH, "height": 700})

        page.goto(Path("demo.html").resolve().as_uri())
        photograph(page, "demo.png", down_to=".rt-model")
        page.goto(Path("minuet.html").resolve().as_uri())
        photograph(page, "minuet.png", down_to=".rt-model")

        with serving(["tunes.library"]) as address:
            page.goto(f"{address}#search")
            page.get_by_label("Query").fill("C4 C4 G4 G4 A4")
            page.wait_for_selector("#search .rt-card")
            page.wait_for_selector(".sketch svg:visible")
            photograph(page, "search.png", down_to="#search .rt-card")


if __name__ == "__main__":
    main()
