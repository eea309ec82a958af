"""`foretell release`."""

from pathlib import Path
from typing import Annotated

import typer

from foretell_assets.cli.console import ConfigOption, ScenariosOption, YearsOption


def release(
    out: Annotated[Path, typer.Option(help="The release's folder, which must be new.")],
    config: ConfigOption = None,
    scenario: ScenariosOption = None,
    year: YearsOption = None,
    author: Annotated[
        list[str] | None, typer.Option(help="A name for the citation file. Repeatable.")
    ] = None,
    license: Annotated[str, typer.Option(help="SPDX name of the data's licence.")] = "CC-BY-4.0",
) -> None:
    """Freeze what has been run, with its models and provenance, as a data package."""
    import foretell

    folder = foretell.release(
        out, config, scenarios=scenario, years=year, authors=author or (), license=license
    )
    typer.echo(f"Released under {license}: {folder}")
