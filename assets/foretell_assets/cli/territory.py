"""`foretell territory`: BA-to-county weights from EIA-861."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    import pandas as pd

    from foretell.settings.reading import ReadingSettings


class Allocation(StrEnum):
    """How a BA's load is shared among its counties."""

    sales = "sales"
    population = "population"


def territory(
    source: Annotated[
        Path, typer.Argument(metavar="DIR", help="EIA-861 workbooks: a folder, or EIA's zip file.")
    ],
    year: Annotated[int, typer.Option(help="The year of the forms, from 2013 on.")],
    out: Annotated[Path, typer.Option(help="The table to write: .csv or .parquet.")],
    allocation: Annotated[
        Allocation, typer.Option(help="By retail sales, or by population as in TELL.")
    ] = Allocation.sales,
    population: Annotated[
        Path | None,
        typer.Option(help="County population, read at its nearest year. Default: the sample's."),
    ] = None,
    compare_to: Annotated[
        int | None,
        typer.Option(help="Another year: also write the changes since then to OUT_vs_YEAR."),
    ] = None,
    unmatched: Annotated[
        Path | None,
        typer.Option(help="Also write the utilities that list counties but report no BA there."),
    ] = None,
    decimal: Annotated[
        str | None, typer.Option(help="The decimal mark (. or ,) where a file leaves it open.")
    ] = None,
    encoding: Annotated[
        str | None, typer.Option(help="The encoding of text files that are not UTF-8.")
    ] = None,
) -> None:
    """Map each balancing authority to its counties, with their shares of its load."""
    from foretell import regions
    from foretell.errors import InputError
    from foretell.projection.allocation import check_load_per_person, with_weights
    from foretell.settings.loading import load_settings
    from foretell.sources.eia861 import read_eia861
    from foretell.sources.population import population_in_year
    from foretell.territory import checks, compare_territories, load_territory
    from foretell.territory.build import build_territory, unmatched_utilities
    from foretell.territory.compare import describe_changes
    from foretell.territory.table import check_table_name, write_table

    for target in filter(None, (out, unmatched)):
        check_table_name(target)
    if unmatched and unmatched.resolve() == out.resolve():
        raise InputError("--out and --unmatched name the same file")
    reading = load_settings({"reading": {"decimal": decimal, "encoding": encoding}}).reading
    people = population_in_year(_one_population(population, reading), year, nearest=True)
    forms = read_eia861([source], year, reading)
    pairs = with_weights(build_territory(forms), people, allocation.value)
    tables = {out: pairs}
    lines = [f"{year}: {len(pairs):,} pairs of {pairs['ba'].nunique()} BAs and their counties."]
    for verdict in (
        checks.check_counties_covered(pairs),
        checks.check_bas_have_counties(pairs, regions.modelled_bas()),
        check_load_per_person(pairs, people, allocation.value),
    ):
        lines.append(verdict.message if verdict.passed else f"Warning: {verdict.message}")
    if unmatched:
        tables[unmatched] = unmatched_utilities(forms)
    if compare_to is not None:
        # The same people on both sides, so that only the forms make a difference.
        other = load_territory(compare_to, eia861=[source], reading=reading)
        comparison = compare_territories(with_weights(other, people, allocation.value), pairs)
        tables[out.with_stem(f"{out.stem}_vs_{compare_to}")] = comparison
        lines.append(f"From {compare_to} to {year}: " + "\n".join(describe_changes(comparison)))
    for target, table in tables.items():
        write_table(table, target)
        lines.append(f"Wrote {target}")
    typer.echo("\n".join(lines))


def _one_population(path: Path | None, reading: "ReadingSettings") -> "pd.DataFrame":
    import foretell_data
    from foretell.errors import InputError, listing
    from foretell.sources.population import read_population

    path = path or foretell_data.path("sample/ssp3_county_population.csv")
    tables = read_population([path], reading)
    if len(tables) > 1:
        raise InputError(f"{path}: holds the populations {listing(tables)}. Give one of them")
    return next(iter(tables.values()))
