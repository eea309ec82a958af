"""`foretell fit`."""

from pathlib import Path
from typing import Annotated

import typer

from foretell.errors import InputError


def fit(
    data: Annotated[
        Path,
        typer.Argument(
            help="Holds eia930_recent, eia861, outlooks, population, sectors and weather."
        ),
    ],
    out: Annotated[Path, typer.Option(help="Folder for the tables.")],
) -> None:
    """Compute the fitted defaults again from the publishers' files. For maintainers."""
    from foretell.base_year.defaults import fit_base_year_defaults
    from foretell.projection.data_centres import fit_data_centre_defaults
    from foretell.projection.population_defaults import fit_population_defaults
    from foretell.projection.sectors.fitting import fit_sector_defaults
    from foretell.runs.studies import fit_default_models, fit_weather_defaults
    from foretell.subregions import fit_subregion_defaults

    for name in ("eia930_recent", "eia861", "outlooks", "population", "sectors", "weather"):
        if not (data / name).is_dir():
            raise InputError(f"{data}: has no folder {name}")
    out.mkdir(parents=True, exist_ok=True)
    for fit_defaults in (
        fit_population_defaults,
        fit_weather_defaults,
        fit_data_centre_defaults,
        fit_sector_defaults,
        fit_base_year_defaults,
        fit_subregion_defaults,
    ):
        for path in fit_defaults(data, out):
            typer.echo(f"Wrote {path}")
    typer.echo(f"Wrote {fit_default_models(out)}")
