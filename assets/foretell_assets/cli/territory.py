"""`foretell territory`: BA-to-county weights from EIA-861."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from foretell_assets.cli.console import with_options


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
    """Map each BA to its counties, with their shares of its load."""
    from foretell.errors import InputError
    from foretell.outputs.paths import validate_output_path
    from foretell.outputs.territory_file import SUFFIXES, write_table
    from foretell.settings.reading import ReadingSettings
    from foretell.territory import map_territory
    from foretell.territory.compare import describe_changes

    for target in filter(None, (out, unmatched)):
        validate_output_path(target, SUFFIXES, population)
    if unmatched and unmatched.resolve() == out.resolve():
        raise InputError("--out and --unmatched name the same file")
    made = map_territory(
        source,
        year,
        allocation=allocation.value,
        population=population,
        compare_to=compare_to,
        reading=with_options("reading", ReadingSettings(), decimal=decimal, encoding=encoding),
    )
    tables = {out: made.pairs}
    lines = [f"{year}: {len(made.pairs):,} pairs of {made.pairs['ba'].nunique()} BAs and counties."]
    lines += [("" if v.passed else "Warning: ") + v.message for v in made.verdicts]
    if unmatched:
        tables[unmatched] = made.unmatched
    if made.comparison is not None:
        tables[out.with_stem(f"{out.stem}_vs_{compare_to}")] = made.comparison
        lines.append(f"From {compare_to} to {year}: {describe_changes(made.comparison)}")
    for target, table in tables.items():
        write_table(table, target)
        lines.append(f"Wrote {target}")
    typer.echo("\n".join(lines))
