"""Small pictures for Dagster's UI."""

import base64
import io

from matplotlib.figure import Figure
from PIL import Image


def as_picture(figure: Figure, width_pixels: int) -> Image.Image:
    """Draw the figure in pixels."""
    drawn = io.BytesIO()
    figure.savefig(drawn, format="png", dpi=width_pixels / figure.get_figwidth())
    return Image.open(drawn)


def small_png(picture: Image.Image) -> bytes:
    """A PNG of 256 colours, which is about a third of the size of a full-colour one."""
    packed = io.BytesIO()
    picture.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE).save(packed, format="png")
    return packed.getvalue()


def markdown_image(figure: Figure, width_pixels: int = 640) -> str:
    """The figure as a Markdown image that holds its own bytes."""
    encoded = base64.b64encode(small_png(as_picture(figure, width_pixels))).decode("ascii")
    return f"![plot](data:image/png;base64,{encoded})"
