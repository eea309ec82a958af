"""`foretell clean`: screen and fill anyone's load series."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    import pandas as pd

    from foretell.settings.base import Section

_PICTURES = (".png", ".svg", ".pdf")


def _reading_option(help: str) -> Any:
    return typer.Option(help=help, rich_help_panel="Where the file leaves it open")


def clean(
    file: Annotated[
        Path,
        typer.Argument(help="A time column and a column a series, a long table, or EIA-930."),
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
        typer.Option(help="The rules: default, faults (of recording only), ruggles or lopes."),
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
    from foretell import cleaning
    from foretell.cleaning import trail
    from foretell.errors import InputError, note
    from foretell.settings.loading import load_settings
    from foretell.sources.demand.meters import read_series

    _check_target(out, trail.SUFFIXES, file)
    if plot:
        _check_target(plot, _PICTURES, file)
    if no_screen and screening:
        raise InputError("give --no-screen or --screening, not both")
    given = load_settings(config or {})
    reading = _with_options(
        "reading",
        given.reading,
        timezone=timezone,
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

    wide = read_series(file, reading)
    try:
        flags = cleaning.screen(wide, settings, cumulative=cumulative)
        cleaned = cleaning.fill(wide, flags, settings, cumulative=cumulative)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    share = cleaning.checks.check_flagged_share(flags, settings)
    if not share.passed and not cumulative:
        note(f"{share.message} To keep outliers and zeros, use --screening faults")
    trail.write_cleaned(cleaned, out)
    typer.echo("\n".join([*trail.describe(cleaned), f"Wrote {out}"]))
    if plot:
        _draw_most_flagged(cleaned, plot)


def _check_target(target: Path, suffixes: tuple[str, ...], source: Path) -> None:
    from foretell.errors import InputError

    if target.suffix.lower() not in suffixes:
        raise InputError(f"{target}: the name must end in {' or '.join(suffixes)}")
    if target.is_dir():
        raise InputError(f"{target}: is a folder. Name a file")
    if target.exists() and source.exists() and target.samefile(source):
        raise InputError(f"{target}: is the file to clean. Write to another")


def _with_options(name: str, section: "Section", **options: str | None) -> Any:
    """A section of the settings with the options that were given, validated as a file's are."""
    from foretell.errors import InputError
    from foretell.settings.loading import load_settings

    chosen = {key: value for key, value in options.items() if value is not None}
    try:
        return getattr(load_settings({name: section.model_dump() | chosen}), name)
    except InputError as error:
        key, _, cause = str(error).removeprefix(f"{name}.").partition(":")
        raise InputError(f"--{key.replace('_', '-')}:{cause}") from None


def _draw_most_flagged(cleaned: "pd.DataFrame", target: Path) -> None:
    from foretell.cleaning import plot_series
    from foretell.files import atomic_path

    name = cleaned.groupby("series", sort=False)["flag"].count().idxmax()
    with atomic_path(target) as temporary:
        plot_series(cleaned, name).savefig(temporary, format=target.suffix[1:].lower(), dpi=130)
    typer.echo(f"Wrote {target}")
