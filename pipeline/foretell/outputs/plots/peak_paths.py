"""Planning peaks over the years, scenario by scenario."""

import textwrap
from itertools import cycle

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from foretell.hours import PEAK_SEASONS
from foretell.outputs.plots import style
from foretell.outputs.plots.subjects import footnotes
from foretell.outputs.views.places import region_name

_COLOURS = (style.BLUE, style.VERMILION, style.GREEN, style.ORANGE, style.PURPLE, style.SKY)
_MARKERS = "osD^v"


@style.styled
def peak_paths(table: pd.DataFrame, observed: pd.DataFrame | None = None) -> Figure:
    """Plot each region's summer and winter 1-in-2 peak by year, shaded up to the 1-in-10.

    Args:
        table: From `foretell.planning_peaks`.
        observed: From `Results.observed_peaks()`, to draw beside the projected peaks.

    Returns:
        A figure with a summer and a winter panel for each region, in MW.

    Example:
        >>> import pandas as pd
        >>> from foretell.outputs import plots
        >>> table = pd.DataFrame({
        ...     "year": [2030, 2040, 2030, 2040],
        ...     "season": ["summer", "summer", "winter", "winter"],
        ...     "one_in_2_mwh": [90_000, 100_000, 75_000, 95_000],
        ...     "one_in_10_mwh": [94_000, 105_000, 88_000, 112_000],
        ... }).assign(scenario="reference", level="state", region="TX")
        >>> [axes.get_title("left") for axes in plots.peak_paths(table).axes]
        ['Summer: Texas', 'Winter: Texas']
    """
    by_region = table.groupby(["level", "region"], sort=False)
    title = "Peaks to plan for: the 1-in-2, shaded up to the 1-in-10"
    figure = style.new_figure(
        title, 1.2 + 2.7 * len(by_region), footnotes(table.attrs.get("stand_ins"))
    )
    panels = figure.subplots(len(by_region), 2, sharex=True, sharey="row", squeeze=False)
    for pair, ((level, region), rows) in zip(panels, by_region, strict=True):
        for axes, season in zip(pair, PEAK_SEASONS, strict=True):
            if observed is not None:
                past = observed[(observed["level"] == level) & (observed["region"] == region)]
                label = "Estimated" if level in ("state", "county") else "Observed"
                past_mwh = past[f"{season}_peak_mwh"]
                axes.plot(past["year"], past_mwh, "x", color=style.INK, ms=4, label=label)
            scenarios = rows[rows["season"] == season].groupby("scenario", sort=False)
            for (name, own), colour, marker in zip(scenarios, cycle(_COLOURS), cycle(_MARKERS)):
                year, two, ten = (own[c] for c in ("year", "one_in_2_mwh", "one_in_10_mwh"))
                axes.plot(year, two, color=colour, marker=marker, markersize=3, label=name)
                # A single year's band has no width, so only a thick outline shows it.
                axes.fill_between(year, two, ten, color=colour, alpha=0.15, lw=6 * (len(own) == 1))
            heading = f"{season.capitalize()}: {region_name(level, region)}"
            axes.set_title(textwrap.fill(heading, style.PANEL_CHARACTERS))
            axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        style.label_load(pair[0], "Peak")
    panels[0, 0].legend()
    return figure
