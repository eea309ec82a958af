"""Putting the files in `page/` and the packed data together as one HTML document."""

import base64
import hashlib
from pathlib import Path
from typing import Any

import jinja2

_PAGE = Path(__file__).with_name("page")
_STYLES = ("page", "figures", "media")
_SCRIPTS = (
    *("dom", "format", "data", "colours", "frame", "charts"),
    *("absent", "headline", "map", "profiles", "weather_years", "pathways"),
    *("history", "subregions", "record", "search", "address", "main"),
)
"""Joined into one module, in this order: each may use what the ones before it define."""


def render(**content: Any) -> str:
    """Fill in `page/report.html`. The page's security policy lets it run this script alone."""
    script = "\n".join(_read(f"{name}.js") for name in _SCRIPTS)
    template = jinja2.Template(
        _read("report.html"), autoescape=True, undefined=jinja2.StrictUndefined
    )
    return template.render(
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode("ascii"),
        style="\n".join(_read(f"{name}.css") for name in _STYLES),
        **content,
    )


def _read(name: str) -> str:
    return (_PAGE / name).read_text(encoding="utf-8")
