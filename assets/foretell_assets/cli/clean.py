"""`foretell clean`: screen and fill anyone's load series."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from foretell.settings.base import Section


def _reading_option(help: str) -> Any:
    return typer.Option(help=help, rich_help_panel="Where the file leaves it open")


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
        typer.Option(help="The zone of the customers, and of stamps with none: America/Chicago."),
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(help="Also draw the most flagged series: .png, .svg or .pdf.")
    ] = None,
    config: Annotated[
        Path | None, typer.Option(help="A settings file, for its cleaning and reading sections.")
    ] = None,
    time_column: Annotated[
        str | None, _reading_option("The column of times, or two with a comma between: Date,Hour.")
    ] = None,
    series_column: Annotated[
        str | None, _reading_option("The column that names each row's series, or several so.")
    ] = None,
    value_column: Annotated[
        list[str] | None, _reading_option("A column of load. Repeat the option for more.")
    ] = None,
    sheet: Annotated[str | None, _reading_option("The one sheet of a workbook to read.")] = None,
    stamps: Annotated[
        str | None, _reading_option("hour_ending (default) or hour_beginning, for any interval.")
    ] = None,
    date_order: Annotated[str | None, _reading_option("day_first or month_first.")] = None,
    decimal: Annotated[str | None, _reading_option("The decimal mark: . or ,")] = None,
    encoding: Annotated[str | None, _reading_option("Of text that is not UTF-8: cp1252.")] = None,
    demand_column: Annotated[
        str | None, _reading_option("Of EIA-930's two: adjusted (default) or reported.")
    ] = None,
) -> None:
    """Flag the faults in hourly or finer load series, and fill them and the gaps."""
    from foretell.errors import InputError
    from foretell.outputs.cleaned_file import clean_file, describe
    from foretell.settings.loading import load_settings

    if no_screen and screening:
        raise InputError("give --no-screen or --screening, not both")
    given = load_settings(config or {})
    reading = _with_options(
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
    settings = _with_options(
        "cleaning",
        given.cleaning,
        method=method,
        screening="none" if no_screen else screening,
        timezone=reading.timezone if timezone or not given.cleaning.timezone else None,
    )
    typer.echo(describe(clean_file(file, out, settings, reading, cumulative=cumulative, plot=plot)))
    for path in filter(None, (out, plot)):
        typer.echo(f"Wrote {path}")


def _with_options(name: str, section: "Section", **options: object) -> Any:
    """A section of the settings with the options that were given, validated as a file's are."""
    from foretell.errors import InputError
    from foretell.settings.loading import load_settings

    chosen = {key: value for key, value in options.items() if value is not None}
    try:
        return getattr(load_settings({name: section.model_dump(exclude_unset=True) | chosen}), name)
    except InputError as error:
        key, _, cause = str(error).removeprefix(f"{name}.").partition(":")
        raise InputError(f"--{key.replace('_', '-')}:{cause}") from None
