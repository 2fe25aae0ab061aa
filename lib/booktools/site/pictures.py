"""Make the site's figures small to download. The notebooks and the PDF keep the originals."""

from pathlib import Path

from PIL import Image
from sphinx.application import Sphinx


def _use_palettes(app: Sphinx, error: Exception | None) -> None:
    """A plot has few colours, so a palette of 256 shows it in far fewer bytes."""
    for path in Path(app.outdir).glob("_images/*.png"):
        with Image.open(path) as image:
            if image.mode != "RGBA" or image.getchannel("A").getextrema() != (255, 255):
                continue
            small = image.convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE)
        small.save(path)


def setup(app: Sphinx) -> None:
    app.connect("build-finished", _use_palettes)
