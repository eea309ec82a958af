"""A picture of one series with its flags and fills."""

from typing import TYPE_CHECKING

import pandas as pd

from foretell.cleaning.flags import Flag
from foretell.cleaning.runs import find_runs, widen
from foretell.errors import InputError, listing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SOUND_COLOUR, _FILL_COLOUR, _GAP_COLOUR = "#44546a", "#0072b2", "#e4e7eb"
_FLAG_COLOURS = ("#d55e00", "#009e73", "#cc79a7", "#e69f00", "#000000")
_FLAG_MARKERS = "oXsD"


def plot_series(
    cleaned: pd.DataFrame, series: str, start: str | None = None, end: str | None = None
) -> "Figure":
    """Draw one series of a cleaned table, all of it or between two UTC dates.

    The axis spans the cleaned values; a flagged value beyond it is an arrowhead at the edge.
    """
    from matplotlib import dates
    from matplotlib.figure import Figure

    rows = cleaned[cleaned["series"] == series].set_index("time_utc")
    if rows.empty:
        raise InputError(
            f"no series is named {series!r}: use {listing(cleaned['series'].unique())}"
        )
    rows = rows.loc[start:end]
    if rows.empty:
        raise InputError(f"{series} has no values from {start} to {end}")
    times, flagged = rows.index.tz_localize(None), rows["flag"].notna().to_numpy()
    figure = Figure(figsize=(11, 4), layout="constrained")
    axes = figure.subplots()
    axes.plot(times, rows["cleaned"].mask(flagged), color=_SOUND_COLOUR, lw=0.9, label="Sound")
    if flagged.any():
        joined = rows["cleaned"].where(widen(flagged, 1))
        axes.plot(times, joined, color=_FILL_COLOUR, lw=1.3, ls=(0, (3, 1)), label="Filled")
    missing = rows["flag"].isin([Flag.MISSING.name]).to_numpy()
    for number, (first, stop) in enumerate(zip(*find_runs(missing), strict=True)):
        label = None if number else f"MISSING ({missing.sum():,})"
        axes.axvspan(
            times[max(first - 1, 0)], times[stop - 1], color=_GAP_COLOUR, lw=0, label=label
        )

    axes.margins(x=0, y=0.2)
    low, high = axes.get_ylim()
    inset = 0.02 * (high - low)
    for number, (flag, group) in enumerate(rows[flagged & ~missing].groupby("flag")):
        when, values = group.index.tz_localize(None), group["reported"]
        colour = _FLAG_COLOURS[number % len(_FLAG_COLOURS)]
        kinds = (
            (
                values.between(low, high),
                _FLAG_MARKERS[number % len(_FLAG_MARKERS)],
                f"{flag} ({len(group):,})",
            ),
            (values > high, "^", None),
            (values < low, "v", None),
        )
        for shown, marker, label in kinds:
            heights = values[shown].clip(low + inset, high - inset)
            axes.scatter(
                when[shown], heights, s=22, color=colour, marker=marker, label=label, zorder=3
            )

    axes.set(ylim=(low, high), xlabel="Time (UTC)", ylabel="Value as reported (▲▼ beyond the axis)")
    axes.set_title(
        f"{series}: {flagged.sum():,} of {len(rows):,} values flagged", loc="left", parse_math=False
    )
    axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(axes.xaxis.get_major_locator()))
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside right upper", frameon=False, fontsize="small")
    return figure
