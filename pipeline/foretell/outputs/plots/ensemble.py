"""Plots across scenarios and years."""

import itertools
from collections.abc import Iterable

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from foretell.outputs.plots import style
from foretell.outputs.plots.subjects import require_among
from foretell.outputs.views.places import region_name
from foretell.projection.levels import Level

# Scenario names sort by climate, then by SSP: so a climate gets a colour, and an SSP a dash.
_COLOURS = (style.SKY, style.BLUE, style.ORANGE, style.VERMILION, style.GREEN, style.PURPLE)
_DASHES = ("-", (0, (3, 1.5)))
_MOST_YEARS_MARKED = 12


@style.styled
def scenario_fan(
    ensemble: pd.DataFrame,
    level: Level = "nation",
    region: str = "US",
    *,
    stand_ins: Iterable[str] = (),
) -> Figure:
    """A region's annual energy and peak in each scenario, from `Results.ensemble_table()`.

    The table does not say what it rests on: pass the manifest's `stand_ins` for the footnote.
    """
    require_among(level, ensemble["level"], "level")
    rows = ensemble[ensemble["level"] == level]
    require_among(region, rows["region"], level)
    rows = rows[rows["region"] == region]
    title = f"Energy and peak by scenario: {region_name(level, region)}"
    figure = style.new_figure(title, 4, stand_ins)
    energy_axes, peak_axes = figure.subplots(1, 2)
    draw_fan(energy_axes, rows, "energy_twh", "Annual energy (TWh)")
    draw_fan(peak_axes, rows, "peak_mwh", "Peak load (MWh per hour)")
    legend = energy_axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4, columnspacing=1.2)
    # Wider than its panel, the legend would squeeze both: a blank title keeps its room instead.
    legend.set_in_layout(False)
    energy_axes.set_title("\n" * -(-rows["scenario"].nunique() // 4))
    return figure


def draw_fan(axes: Axes, rows: pd.DataFrame, column: str, label: str) -> None:
    """A line for each scenario in one region's rows, on a band that spans them."""
    by_year = rows.pivot(index="year", columns="scenario", values=column)
    band = by_year.dropna(thresh=2)
    axes.fill_between(band.index, band.min(axis=1), band.max(axis=1), color=style.PALE, linewidth=0)
    looks = itertools.cycle(itertools.product(_COLOURS, _DASHES))
    for (scenario, values), (colour, dash) in zip(by_year.items(), looks, strict=False):
        marker = "o" if values.count() <= _MOST_YEARS_MARKED else ""
        (line,) = axes.plot(values.dropna(), color=colour, linestyle=dash, label=scenario)
        line.set(marker=marker, markersize=3)
    axes.set(xlabel="Year", ylabel=label)
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    style.plain_numbers(axes.yaxis)
