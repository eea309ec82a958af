"""A plot of one series with its flags and fills."""

import pandas as pd
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from foretell.cleaning.flags import Flag
from foretell.cleaning.runs import find_runs, widen
from foretell.errors import InputError
from foretell.hours import as_naive
from foretell.outputs.plots import style
from foretell.outputs.plots.subjects import require_among, require_history

_COLOURS = (style.VERMILION, style.GREEN, style.PURPLE, style.ORANGE, style.INK)
_MARKERS = "oXsD"


@style.styled
def cleaned_series(
    cleaned: pd.DataFrame | None, series: str, start: str | None = None, end: str | None = None
) -> Figure:
    """Plot one series with its flagged values and what they were filled with.

    The axis spans the cleaned values, in the series' own unit. A flagged value beyond it is drawn
    as an arrowhead at the edge.

    Args:
        cleaned: From `Results.cleaned()` or `foretell.cleaning.clean`.
        series: The name of the series, such as a BA's code.
        start: The first UTC date to show. By default it is the first that there is.
        end: The last UTC date to show. By default it is the last that there is.

    Returns:
        A figure with one panel.

    Example:
        >>> import pandas as pd
        >>> from foretell.outputs import plots
        >>> cleaned = pd.DataFrame({
        ...     "series": "meter",
        ...     "time_utc": pd.date_range("2024-07-01", periods=4, freq="h", tz="UTC"),
        ...     "reported": [10, 11, 900, 13],
        ...     "cleaned": [10, 11, 12, 13],
        ...     "flag": [None, None, "GLOBAL_OUTLIER", None],
        ... })
        >>> plots.cleaned_series(cleaned, "meter").get_suptitle()
        'meter: 1 of 4 values flagged'
    """
    cleaned = require_history(cleaned)
    require_among(series, cleaned["series"], "series")
    rows = cleaned[cleaned["series"] == series].set_index("time_utc").loc[start:end]
    if rows.empty:
        raise InputError(f"{series} has no values from {start} to {end}")
    rows = rows.set_axis(as_naive(rows.index))
    flagged, missing = rows["flag"].notna(), rows["flag"].isin([Flag.MISSING.name])
    figure = style.new_figure(f"{series}: {flagged.sum():,} of {len(rows):,} values flagged", 3.8)
    axes = figure.add_subplot()
    axes.plot(rows["cleaned"].mask(flagged), color=style.GREY, linewidth=0.8, label="Sound")
    if flagged.any():
        joined = rows["cleaned"].where(widen(flagged.to_numpy(), 1))
        axes.plot(joined, color=style.BLUE, linestyle=(0, (3, 1)), label="Filled")
    _shade_gaps(axes, missing)
    axes.margins(x=0, y=0.2)
    _mark_faults(axes, rows[flagged & ~missing])
    axes.set(xlabel="Time (UTC)", ylabel="Value as reported (▲▼ beyond the axis)")
    axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(axes.xaxis.get_major_locator()))
    style.plain_numbers(axes.yaxis)
    figure.legend(loc="outside lower center", ncols=3)
    return figure


def _shade_gaps(axes: Axes, missing: pd.Series) -> None:
    times = missing.index
    for number, (first, stop) in enumerate(zip(*find_runs(missing.to_numpy()), strict=True)):
        label = None if number else f"MISSING ({missing.sum():,})"
        axes.axvspan(times[max(first - 1, 0)], times[stop - 1], color=style.PALE, lw=0, label=label)


def _mark_faults(axes: Axes, faults: pd.DataFrame) -> None:
    """Mark the reported values by flag, within the height that the axes have now."""
    low, high = axes.get_ylim()
    inset = 0.02 * (high - low)
    for number, (flag, values) in enumerate(faults.groupby("flag")["reported"]):
        colour, own_marker = _COLOURS[number % len(_COLOURS)], _MARKERS[number % len(_MARKERS)]
        for shown, marker, label in (
            (values.between(low, high), own_marker, f"{flag} ({len(values):,})"),
            (values > high, "^", None),
            (values < low, "v", None),
        ):
            heights = values[shown].clip(low + inset, high - inset)
            axes.scatter(heights.index, heights, 14, colour, marker=marker, label=label, zorder=3)
    axes.set_ylim(low, high)
