"""`foretell init`."""

from pathlib import Path
from typing import Annotated

import typer

import foretell_data
from foretell.errors import InputError
from foretell.files import write_text


def init(
    regions: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[REGION...]",
            help="Such as ERCOT, Florida or 'Harris County, TX'. Default: the nation.",
            show_default=False,
        ),
    ] = None,
    config: Annotated[Path, typer.Option(help="The file to write.")] = Path("foretell.yaml"),
) -> None:
    """Write a short, commented settings file for some regions. It never overwrites one."""
    import json

    from foretell.places import find_place

    places = [find_place(name) for name in regions or ["US"]]
    if config.exists():
        raise InputError(f"{config} exists already. Edit it, or name another with --config")
    names = ", ".join(json.dumps(place.typed) for place in places)
    template = foretell_data.path("examples/foretell.yaml").read_text(encoding="utf-8")
    title = "; ".join(place.name for place in places)
    write_text(config, template.replace("<title>", title).replace("<regions>", names))
    typer.echo(f"Wrote {config}. Next: `foretell peaks`, or `foretell run` and `foretell report`.")
