"""`foretell fetch`."""

from pathlib import Path
from typing import Annotated

import typer

from foretell_assets.cli.console import progress_bars


def fetch(
    sources: Annotated[
        list[str],
        typer.Argument(
            help="eia930, eia930-api (needs EIA_API_KEY), eia861, census, noaa-daily, "
            "tell-history or tell-forcing.",
            metavar="SOURCE...",
        ),
    ],
    year: Annotated[
        list[str] | None,
        typer.Option(
            help="A year or a range A:B. Default: those the settings use, and for NOAA 2023 to "
            "today. Demand after the models' years goes to inputs.recent_demand."
        ),
    ] = None,
    config: Annotated[
        Path | None, typer.Option(help="Settings file to make or add to. Default: foretell.yaml.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(help="Folder for the files. Default: downloads, beside the settings file."),
    ] = None,
    mirror: Annotated[
        str | None,
        typer.Option(help="Fetch from URL/<host>/<path> only. Default: FORETELL_MIRROR, if set."),
    ] = None,
    refresh: Annotated[
        bool, typer.Option("--refresh", help="Download again what is here already.")
    ] = False,
) -> None:
    """Download inputs, and point the settings file at them."""
    from foretell.settings.loading import DEFAULT_FILE
    from foretell.sources.fetching.fetch import fetch as fetch_inputs

    with progress_bars() as add_bar:
        fetched = fetch_inputs(
            sources,
            years=year or (),
            config=config,
            folder=out,
            mirror=mirror,
            refresh=refresh,
            add_bar=add_bar,
        )
    for key, paths in fetched.items():
        for path in paths:
            typer.echo(f"{key}: {path}")
    typer.echo(f"Settings: {config or DEFAULT_FILE}")
