"""Small pictures for Dagster's UI."""

import base64
import io

from matplotlib.figure import Figure
from PIL import Image


def png_bytes(figure: Figure, width_pixels: int) -> bytes:
    """The figure as a PNG of 256 colours, a third of the size of a full-colour one."""
    drawn, packed = io.BytesIO(), io.BytesIO()
    figure.savefig(drawn, format="png", dpi=width_pixels / figure.get_figwidth())
    picture = Image.open(drawn).convert("RGB")
    picture.quantize(256, Image.Quantize.MAXCOVERAGE).save(packed, format="png")
    return packed.getvalue()


def markdown_image(figure: Figure, width_pixels: int = 640) -> str:
    """The figure as a Markdown image that holds its own bytes."""
    encoded = base64.b64encode(png_bytes(figure, width_pixels)).decode("ascii")
    return f"![plot](data:image/png;base64,{encoded})"
