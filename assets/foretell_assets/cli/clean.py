"""`foretell clean`: screen and fill anyone's load series."""

from pathlib import Path
from typing import Annotated

import typer

from foretell_assets.cli.console import with_options


def clean(
    file: Annotated[
        Path,
        typer.Argument(help="A table of load in any layout, or a workbook, folder or zip of them."),
    ],
    out: Annotated[Path, typer.Option(help="The table to write: .csv or .parquet.")],
    method: Annotated[
        str | None,
        typer.Option(
            help="The filler: kriging (default), copy_paste, copy_paste_unscaled, lopes, "
            "latc_tubal, latc_tnn, historical_average or linear."
        ),
    ] = None,
    screening: Annotated[
        str | None,
        typer.Option(
            help="The rules: default, strict (the default without its safeguards), faults (of "
            "recording only), ruggles or lopes."
        ),
    ] = None,
    no_screen: Annotated[
        bool, typer.Option("--no-screen", help="Fill what is missing, and trust all the rest.")
    ] = False,
    cumulative: Annotated[
        bool, typer.Option("--cumulative", help="The values are meter readings that add up.")
    ] = False,
    timezone: Annotated[
        str | None,
        typer.Option(help="The time zone of the customers, and of stamps that state none."),
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(help="Also draw the most flagged series: .png, .svg or .pdf.")
    ] = None,
    config: Annotated[
        Path | None, typer.Option(help="A settings file, for its cleaning and reading sections.")
    ] = None,
    time_column: Annotated[
        str | None,
        typer.Option(help="The column of times, or two with a comma between: Date,Hour."),
    ] = None,
    series_column: Annotated[
        str | None, typer.Option(help="The column of series' names, or several with commas.")
    ] = None,
    value_column: Annotated[
        list[str] | None, typer.Option(help="A column of load. Repeat the option for more.")
    ] = None,
    sheet: Annotated[str | None, typer.Option(help="The one sheet of a workbook to read.")] = None,
    stamps: Annotated[
        str | None, typer.Option(help="hour_ending (default) or hour_beginning, for any interval.")
    ] = None,
    date_order: Annotated[
        str | None, typer.Option(help="How to read 01/02/2019: day_first or month_first.")
    ] = None,
    decimal: Annotated[str | None, typer.Option(help="The decimal mark: . or ,")] = None,
    encoding: Annotated[
        str | None, typer.Option(help="The encoding of text that is not UTF-8.")
    ] = None,
    demand_column: Annotated[
        str | None, typer.Option(help="Which of EIA-930's series: adjusted (default) or reported.")
    ] = None,
) -> None:
    """Flag and fill the faults in hourly or finer series."""
    from foretell.errors import InputError
    from foretell.outputs.cleaned_file import clean_file, describe
    from foretell.settings.loading import load_settings

    if no_screen and screening:
        raise InputError("give --no-screen or --screening, not both")
    given = load_settings(config or {})
    reading = with_options(
        "reading",
        given.reading,
        timezone=timezone,
        time_column=time_column,
        series_column=series_column,
        value_column=value_column or None,
        sheet=sheet,
        stamps=stamps,
        date_order=date_order,
        decimal=decimal,
        encoding=encoding,
        demand_column=demand_column,
    )
    settings = with_options(
        "cleaning",
        given.cleaning,
        method=method,
        screening="none" if no_screen else screening,
        timezone=reading.timezone if timezone or not given.cleaning.timezone else None,
    )
    typer.echo(describe(clean_file(file, out, settings, reading, cumulative=cumulative, plot=plot)))
    for path in filter(None, (out, plot)):
        typer.echo(f"Wrote {path}")
