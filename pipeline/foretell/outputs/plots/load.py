"""Plots of one projection's load."""

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from foretell.outputs.plots import style
from foretell.outputs.plots.subjects import footnotes, region_load, run_name
from foretell.outputs.views.places import name_in_projection, utc_offset_hours
from foretell.outputs.views.summaries import load_table, mean_day, week_around
from foretell.projection.levels import Level
from foretell.sources.tables.units import MWH_PER_TWH

_SCALED = "Scaled to the targets"
_RAW = "Modelled, before scaling"


def _figure(
    what: str, projection: xr.Dataset, level: Level, region: str | int, height_inches: float
) -> Figure:
    title = f"{what}: {name_in_projection(projection, level, region)}, {run_name(projection)}"
    return style.new_figure(title, height_inches, footnotes(projection.attrs["stand_ins"]))


@style.styled
def state_totals(projection: xr.Dataset) -> Figure:
    """Plot each state's annual energy, before and after scaling, against its target.

    Args:
        projection: From `foretell.project` or `Results.projection`.

    Returns:
        A figure with a bar for each state, in TWh.

    Example:
        >>> import foretell
        >>> from foretell.outputs import plots
        >>> projection = foretell.open_results().projection("rcp85hotter_ssp3", 2050)
        >>> plots.state_totals(projection).get_suptitle()
        'State energy against targets, rcp85hotter_ssp3, 2050'
    """
    target_twh = projection["target_twh"].to_series().sort_values(ascending=False)
    title = f"State energy against targets, {run_name(projection)}"
    figure = style.new_figure(title, 3.8, footnotes(projection.attrs["stand_ins"]))
    axes = figure.add_subplot()
    axes.bar(target_twh.index, target_twh, color=style.SKY, width=0.72, label="Target")
    for label, scaled, marker, colour in [
        (_RAW, False, "o", style.VERMILION),
        (_SCALED, True, "_", style.INK),
    ]:
        energy_twh = load_table(projection, "state", scaled=scaled).sum(min_count=1) / MWH_PER_TWH
        size = 7 if scaled else 3
        axes.plot(energy_twh[target_twh.index], marker, color=colour, markersize=size, label=label)
    axes.set(xlabel="State", ylabel="Annual energy (TWh)", xlim=(-0.8, len(target_twh) - 0.2))
    axes.tick_params("x", labelrotation=90, length=0)
    axes.grid(False, axis="x")
    style.legend_above(axes)
    return figure


@style.styled
def time_series(projection: xr.Dataset, level: Level, region: str | int) -> Figure:
    """Plot a region's load through the year and in its peak week, before and after scaling.

    Args:
        projection: From `foretell.project` or `Results.projection`.
        level: The kind of region, such as ``"state"`` or ``"ba"``.
        region: Its code or its name.

    Returns:
        A figure with a panel for the year and one for the week, in MW.

    Example:
        >>> import foretell
        >>> from foretell.outputs import plots
        >>> projection = foretell.open_results().projection("rcp85hotter_ssp3", 2050)
        >>> plots.time_series(projection, "state", "TX").get_suptitle()
        'Hourly load: Texas, rcp85hotter_ssp3, 2050'
    """
    scaled = region_load(projection, level, region)
    raw = region_load(projection, level, region, scaled=False)
    figure = _figure("Hourly load", projection, level, region, 5.4)
    year_axes, week_axes = figure.subplots(2, 1)
    week = week_around(int(scaled.argmax()), len(scaled))
    for axes, hours, width in [(year_axes, slice(None), 0.35), (week_axes, week, 1.3)]:
        axes.plot(raw.iloc[hours], color=style.SILVER, linewidth=width, label=_RAW)
        axes.plot(scaled.iloc[hours], color=style.BLUE, linewidth=width, label=_SCALED)
        style.label_load(axes)
    style.label_months(year_axes)
    style.label_week(week_axes, utc_offset_hours(level, region))
    style.legend_above(year_axes)
    _mark_peak(week_axes, scaled)
    return figure


def _mark_peak(axes: Axes, load: pd.Series) -> None:
    axes.plot(load.idxmax(), load.max(), "o", color=style.INK, markersize=3.5, clip_on=False)
    axes.set_title(f"Peak: {load.max():,.0f} MW in the hour ending {load.idxmax():%d %b %H:%M} UTC")


@style.styled
def duration_curve(projection: xr.Dataset, level: Level, region: str | int) -> Figure:
    """Plot a region's hours from the highest load to the lowest, before and after scaling.

    Args:
        projection: From `foretell.project` or `Results.projection`.
        level: The kind of region, such as ``"state"`` or ``"ba"``.
        region: Its code or its name.

    Returns:
        A figure with one panel, in MW.

    Example:
        >>> import foretell
        >>> from foretell.outputs import plots
        >>> projection = foretell.open_results().projection("rcp85hotter_ssp3", 2050)
        >>> plots.duration_curve(projection, "county", 48201).get_suptitle()
        'Load duration: Harris County, TX, rcp85hotter_ssp3, 2050'
    """
    figure = _figure("Load duration", projection, level, region, 3.6)
    axes = figure.add_subplot()
    for label, scaled, look in [
        (_RAW, False, {"color": style.GREY, "linestyle": "--"}),
        (_SCALED, True, {"color": style.BLUE}),
    ]:
        ranked = np.sort(region_load(projection, level, region, scaled=scaled))[::-1]
        axes.plot(np.arange(1, len(ranked) + 1), ranked, label=label)[0].set(**look)
    axes.set_xlabel("Time at or above this load (hours)")
    axes.margins(x=0.005)
    style.plain_numbers(axes.xaxis)
    style.label_load(axes)
    style.legend_above(axes)
    return figure


@style.styled
def heat_map(projection: xr.Dataset, level: Level, region: str | int) -> Figure:
    """Plot every hour of a region's year, with days across and local standard time upward.

    Args:
        projection: From `foretell.project` or `Results.projection`.
        level: The kind of region, such as ``"state"`` or ``"ba"``.
        region: Its code or its name.

    Returns:
        A figure whose colours are load in MW.

    Example:
        >>> import foretell
        >>> from foretell.outputs import plots
        >>> projection = foretell.open_results().projection("rcp85hotter_ssp3", 2050)
        >>> plots.heat_map(projection, "state", "California").get_suptitle()
        'Load by day and hour: California, rcp85hotter_ssp3, 2050'
    """
    load = region_load(projection, level, region)
    figure = _figure("Load by day and hour", projection, level, region, 3.4)
    axes, offset_hours = figure.add_subplot(), utc_offset_hours(level, region)
    starts = pd.DatetimeIndex(load.index) + pd.Timedelta(hours=offset_hours - 1)
    grid = load.groupby([starts.hour, starts.normalize()]).mean().unstack()
    grid = grid.loc[:, grid.columns.year == load.index[0].year]
    day_edges = grid.columns.append(grid.columns[-1:] + pd.Timedelta(days=1))
    mesh = axes.pcolormesh(day_edges, np.arange(25), grid, cmap=style.LOAD_COLOURS, rasterized=True)
    axes.set(ylabel=f"Hour of the day ({style.clock_name(offset_hours)})", yticks=range(0, 25, 6))
    axes.grid(False)
    style.label_months(axes)
    style.label_load(style.colour_bar(mesh, axes, pad=0.02).ax)
    return figure


@style.styled
def before_and_after(
    base: xr.Dataset, perturbed: xr.Dataset, level: Level, region: str | int
) -> Figure:
    """Plot a region's mean day and peak week, without and with the perturbations.

    Args:
        base: From `foretell.project` or `Results.projection`.
        perturbed: From the same function, with ``perturbed=True``.
        level: The kind of region, such as ``"state"`` or ``"ba"``.
        region: Its code or its name.

    Returns:
        A figure with a panel for the day and one for the perturbed peak week, in MW.

    Example:
        >>> import foretell
        >>> from foretell.outputs import plots
        >>> settings = {"perturbations": [{"example": "evening_charging"}]}
        >>> base = foretell.open_results().projection("rcp85hotter_ssp3", 2050)
        >>> perturbed = foretell.project("rcp85hotter_ssp3", 2050, settings, perturbed=True)
        >>> plots.before_and_after(base, perturbed, "state", "CA").get_suptitle()
        'Perturbed load: California, rcp85hotter_ssp3, 2050'
    """
    before, after = (region_load(projection, level, region) for projection in (base, perturbed))
    offset_hours = utc_offset_hours(level, region)
    figure = _figure("Perturbed load", perturbed, level, region, 4.1)
    day_axes, week_axes = figure.subplots(1, 2, width_ratios=(1, 1.7))
    week = week_around(int(after.argmax()), len(after))
    for name, load, look in [
        ("Before", before, {"color": style.GREY, "linestyle": "--"}),
        ("After", after, {"color": style.BLUE}),
    ]:
        label = f"{name}: {load.sum() / MWH_PER_TWH:,.2f} TWh, peak {load.max():,.0f} MW"
        day_axes.plot(mean_day(load, offset_hours))[0].set(**look)
        week_axes.plot(load.iloc[week], label=label)[0].set(**look)
    day_axes.set(
        xlabel=f"Mean day ({style.clock_name(offset_hours)}, hour ending)",
        xticks=range(0, 25, 6),
        xlim=(0, 24),
    )
    style.label_load(day_axes)
    style.plain_numbers(week_axes.yaxis)
    style.label_week(week_axes, offset_hours)
    style.legend_above(week_axes, columns=1)
    return figure
