"""Plots across scenarios and years."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from foretell.outputs.plots import style
from foretell.outputs.plots.subjects import footnotes, rows_of
from foretell.outputs.views.pathways import observed_twh, target_twh
from foretell.outputs.views.places import name_in_table, scenario_line_styles
from foretell.projection.levels import Level

_COLOURS = (style.SKY, style.BLUE, style.ORANGE, style.VERMILION, style.GREEN, style.PURPLE)
_DASHES = ("-", "--", ":")
_MOST_YEARS_MARKED = 12


@style.styled
def scenario_fan(
    ensemble: pd.DataFrame,
    level: Level = "nation",
    region: str = "US",
    *,
    observed: pd.DataFrame | None = None,
    targets: pd.DataFrame | None = None,
) -> Figure:
    """Plot a region's annual energy and peak in each scenario, over the target years.

    Stale scenario-years are crossed out.

    Args:
        ensemble: From `Results.ensemble_table()`.
        level: The kind of region. Counties are not in the table.
        region: Its code or its name.
        observed: From `Results.observed_energy()`. BAs, interconnections and the nation have it.
        targets: From `Results.target_path(scenario)`. Only binding targets are drawn.

    Returns:
        A figure with a panel of energy in TWh, and one of peaks in MW.

    Example:
        >>> import pandas as pd
        >>> from foretell.outputs import plots
        >>> ensemble = pd.DataFrame({
        ...     "scenario": ["low", "low", "high", "high"],
        ...     "year": [2030, 2050, 2030, 2050],
        ...     "energy_twh": [500, 600, 550, 800],
        ...     "peak_mwh": [90_000, 105_000, 97_000, 135_000],
        ... }).assign(level="state", region="TX")
        >>> plots.scenario_fan(ensemble, "state", "Texas").get_suptitle()
        'Energy and peak by scenario: Texas'
    """
    rows = rows_of(ensemble, level, region)
    title = f"Energy and peak by scenario: {name_in_table(ensemble, level, region)}"
    figure = style.new_figure(title, 4, footnotes(*rows.get("stand_ins", ())))
    energy_axes, peak_axes = figure.subplots(1, 2)
    if (past := observed_twh(observed).get((level, region))) is not None:
        energy_axes.plot(past, "o-", color=style.INK, markersize=2.5, label="Observed")
    if (path := target_twh(targets, ensemble).get((level, region))) is not None:
        energy_axes.plot(path, ":", color=style.GREY, label="Targets")
    _draw_fan(energy_axes, rows, "energy_twh", "Annual energy (TWh)")
    _draw_fan(peak_axes, rows, "peak_mwh", "Peak load (MW)")
    legend = energy_axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4, columnspacing=1.2)
    # Wider than its panel, the legend would squeeze both: a blank title keeps its room instead.
    legend.set_in_layout(False)
    energy_axes.set_title("\n" * -(-len(legend.get_texts()) // 4))
    return figure


def _draw_fan(axes: Axes, rows: pd.DataFrame, column: str, label: str) -> None:
    """A line for each scenario in one region's rows, on a band that spans them."""
    by_year = rows.pivot(index="year", columns="scenario", values=column)
    band = by_year.dropna(thresh=2)
    axes.fill_between(
        band.index, band.min(axis=1), band.max(axis=1), color=style.GREY, alpha=0.1, lw=0
    )
    for scenario, colour, dash in scenario_line_styles(by_year.columns):
        axes.plot(
            by_year[scenario].dropna(),
            color=_COLOURS[colour % len(_COLOURS)],
            linestyle=_DASHES[dash % len(_DASHES)],
            marker="o" if by_year[scenario].count() <= _MOST_YEARS_MARKED else "",
            markersize=3,
            label=scenario,
        )
    if "stale" in rows and len(stale := rows[rows["stale"]]):
        axes.plot(stale["year"], stale[column], "x", color=style.INK, label="Stale: run again")
    if len(band) > 1 and np.allclose(band.min(axis=1), band.max(axis=1)):
        axes.text(0.03, 0.93, "The scenarios coincide", transform=axes.transAxes, color=style.GREY)
    axes.set(xlabel="Year", ylabel=label)
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    if axes.dataLim.width == 0:
        axes.set_xticks(by_year.index)
    style.plain_numbers(axes.yaxis)
