"""Clean a file of load series and write the audit trail: all that `foretell clean` does."""

from pathlib import Path

import pandas as pd
import pyarrow as pa

from foretell.cleaning import CleaningSettings, checks, fill, screen
from foretell.cleaning.meter import looks_cumulative
from foretell.errors import InputError, listing, note
from foretell.files import atomic_path
from foretell.outputs.csv_text import write_csv
from foretell.outputs.paths import validate_output_path
from foretell.settings.reading import ReadingSettings
from foretell.sources.demand.meters import read_series
from foretell.sources.tables.cells import spreadsheet_safe


def clean_file(
    source: Path,
    target: Path,
    settings: CleaningSettings,
    reading: ReadingSettings,
    *,
    cumulative: bool = False,
    plot: Path | None = None,
) -> pd.DataFrame:
    """Screen and fill the series in `source`, write the result as CSV or Parquet, and return it.

    If `plot` names a picture file, the series with the most flags is drawn there.
    """
    validate_output_path(target, (".csv", ".parquet"), source)
    if plot:
        validate_output_path(plot, (".png", ".svg", ".pdf"), source)
    if target.exists() and source.resolve() in target.resolve().parents:
        raise InputError(
            f"{target}: lies in {source}, and would be read as input. Move or remove it"
        )
    wide = read_series(source, reading)
    note(wide.attrs.pop("how_read"))
    try:
        flags = screen(wide, settings, cumulative=cumulative)
        cleaned = fill(wide, flags, settings, cumulative=cumulative)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    if not cumulative:
        _advise(wide, flags, settings)
    with atomic_path(target) as temporary:
        if target.suffix.lower() == ".parquet":
            cleaned.to_parquet(temporary, index=False, compression="zstd")
        else:
            write_csv(_as_csv_text(cleaned), temporary)
    if plot:
        _draw(cleaned, str(flags.count().idxmax()), plot)
    return cleaned


def describe(cleaned: pd.DataFrame) -> str:
    """Lines that say how many values got each flag and each method."""
    flagged = cleaned["flag"].notna()
    lines = [
        f"{cleaned['series'].nunique():,} series, {len(cleaned):,} values, "
        f"{flagged.sum():,} flagged ({flagged.mean():.2%})."
    ]
    for column in (name for name in ("flag", "method") if cleaned[name].notna().any()):
        lines.append(f"By {column}:")
        lines += [f"{count:>11,}  {name}" for name, count in cleaned[column].value_counts().items()]
    return "\n".join(lines)


def _advise(wide: pd.DataFrame, flags: pd.DataFrame, settings: CleaningSettings) -> None:
    """Name the option that would suit these series better, if there is one."""
    if cumulative_series := [name for name in wide if looks_cumulative(wide[name].to_numpy())]:
        note(
            f"The values of {listing(cumulative_series)} look like a meter's running total, "
            "but were cleaned as load. If they are readings, run again with --cumulative"
        )
    elif not (share := checks.check_flagged_share(flags, settings)).passed:
        note(f"{share.message} To keep outliers and zeros, use --screening faults")


def _as_csv_text(cleaned: pd.DataFrame) -> pa.Table:
    """The table with safe names and ISO stamps. Each distinct one is formatted only once."""
    series, names = pd.factorize(cleaned["series"])
    times, stamps = pd.factorize(cleaned["time_utc"])
    iso_stamps = pd.Index(stamps.tz_localize(None).to_numpy().astype("datetime64[s]").astype(str))
    rows = cleaned.assign(
        series=names.map(spreadsheet_safe).take(series), time_utc=(iso_stamps + "Z").take(times)
    )
    return pa.Table.from_pandas(rows, preserve_index=False)


def _draw(cleaned: pd.DataFrame, series: str, target: Path) -> None:
    from foretell.outputs.plots import cleaned_series

    with atomic_path(target) as temporary:
        cleaned_series(cleaned, series).savefig(temporary, format=target.suffix[1:], dpi=200)
