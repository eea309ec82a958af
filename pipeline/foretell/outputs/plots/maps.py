"""Maps of the contiguous states, on Albers's equal-area projection."""

from collections.abc import Iterable
from typing import Any, Literal

import matplotlib
import numpy as np
import pandas as pd
import shapely
import xarray as xr
from matplotlib import colors, ticker
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.colorbar import Colorbar
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke

from foretell.outputs.plots import style
from foretell.outputs.plots.subjects import footnotes, require_among, run_name
from foretell.outputs.views.outlines import Rings, bounds_km, outlines_km
from foretell.outputs.views.places import region_name
from foretell.outputs.views.summaries import county_statistics

_HEIGHT_INCHES = 4.6
_NO_VALUE = "#DADEE3"
_MOST_BAS_TOLD_APART = 4
_SMALLEST_VIEW_KM = 500
_DECADES_SHOWN = 3.5  # a few almost empty counties would otherwise take half of the colours


@style.styled
def territory_map(projection: xr.Dataset, ba: str) -> Figure:
    """Map the counties that a BA or a subregion serves, coloured by their share of its load.

    Args:
        projection: From `foretell.project` or `Results.projection`.
        ba: The code or the name of a BA or a subregion.

    Returns:
        A map in percent, on a logarithmic scale.

    Example:
        >>> import foretell
        >>> from foretell.outputs import plots
        >>> projection = foretell.open_results().projection("rcp85hotter_ssp3", 2050)
        >>> plots.territory_map(projection, "PJM").get_suptitle()
        'Territory of PJM (PJM Interconnection), rcp85hotter_ssp3, 2050'
    """
    if ba in projection.indexes.get("subregion", ()):
        level, weights = "subregion", projection["area_weight"].sel(area=ba)
    else:
        require_among(ba, projection.indexes["ba"], "BA")
        level, weights = "ba", projection["weight"].sel(ba=ba)
    share_pct = 100 * weights.to_series().loc[lambda share: share > 0]
    figure = style.new_figure(
        f"Territory of {region_name(level, ba)}, {run_name(projection)}", _HEIGHT_INCHES
    )
    axes = figure.add_subplot()
    draw_log_map(axes, share_pct, "Share of its load (%)", no_value="Not served")
    served = [ring for county in share_pct.index for ring in outlines_km("county")[county]]
    low, high = bounds_km(served)
    width = max(_SMALLEST_VIEW_KM, (high - low)[0], 1.5 * (high - low)[1]) * 1.12
    half = np.array([width, width / 1.5]) / 2
    _show_box(axes, (low + high) / 2 - half, (low + high) / 2 + half)
    _label_states(axes)
    return figure


@style.styled
def bas_per_county_map(territory: pd.DataFrame) -> Figure:
    """Map how many BAs serve each county.

    Args:
        territory: From `Results.territory()`, or any table with `ba` and `county_fips`.

    Returns:
        A map of the counts, in which four or more share one colour.

    Example:
        >>> import pandas as pd
        >>> from foretell.outputs import plots
        >>> territory = pd.DataFrame({"ba": ["ERCO", "MISO"], "county_fips": [48201, 48201]})
        >>> plots.bas_per_county_map(territory).get_suptitle()
        'Balancing authorities in each county'
    """
    count = territory.groupby("county_fips")["ba"].nunique().clip(upper=_MOST_BAS_TOLD_APART)
    figure = style.new_figure("Balancing authorities in each county", _HEIGHT_INCHES)
    steps = np.arange(1, _MOST_BAS_TOLD_APART + 1)
    palette = colors.ListedColormap(
        matplotlib.colormaps["YlGnBu"](np.linspace(0.1, 0.95, len(steps)))
    )
    norm = colors.Normalize(0.5, _MOST_BAS_TOLD_APART + 0.5)
    bar = _draw(figure.add_subplot(), "county", count, palette, norm, "Number of BAs", "No BA")
    bar.set_ticks(list(steps), labels=[*map(str, steps[:-1]), f"{steps[-1]} or more"])
    return figure


@style.styled
def scaling_factor_map(projection: xr.Dataset) -> Figure:
    """Map the factor that brings each state's raw load to its annual target.

    Args:
        projection: From `foretell.project` or `Results.projection`.

    Returns:
        A map on a logarithmic scale that is centred on 1.

    Example:
        >>> import foretell
        >>> from foretell.outputs import plots
        >>> projection = foretell.open_results().projection("rcp85hotter_ssp3", 2050)
        >>> plots.scaling_factor_map(projection).get_suptitle()
        'State scaling factors, rcp85hotter_ssp3, 2050'
    """
    factors = projection["scaling_factor"].to_series()
    figure = style.new_figure(
        f"State scaling factors, {run_name(projection)}",
        _HEIGHT_INCHES,
        footnotes(projection.attrs["stand_ins"]),
    )
    axes = figure.add_subplot()
    # Doubling and halving are equally far from 1, so they get equally strong colours.
    reach = max(1.05, float(np.exp(np.log(factors[factors > 0]).abs().max())))
    norm = colors.LogNorm(1 / reach, reach)
    label = "Target / modelled energy (ratio)"
    bar = _draw(axes, "state", factors, matplotlib.colormaps["RdBu_r"], norm, label, "No load")
    ticks = reach ** np.linspace(-1, 1, 5)
    bar.set_ticks(list(ticks), labels=[f"{tick:.2f}" for tick in ticks])
    bar.minorticks_off()
    _label_states(axes)
    return figure


@style.styled
def county_energy_map(projection: xr.Dataset) -> Figure:
    """Map each county's annual energy.

    Args:
        projection: From `foretell.project` or `Results.projection`.

    Returns:
        A map in GWh, on a logarithmic scale.

    Example:
        >>> import foretell
        >>> from foretell.outputs import plots
        >>> projection = foretell.open_results().projection("rcp85hotter_ssp3", 2050)
        >>> plots.county_energy_map(projection).get_suptitle()
        'Annual energy by county, rcp85hotter_ssp3, 2050'
    """
    energy_gwh = 1000 * county_statistics(projection)["energy_twh"]
    return _county_map(projection, energy_gwh, "Annual energy", "GWh")


@style.styled
def county_peak_map(projection: xr.Dataset) -> Figure:
    """Map each county's highest hourly load.

    Args:
        projection: From `foretell.project` or `Results.projection`.

    Returns:
        A map in MW, on a logarithmic scale.

    Example:
        >>> import foretell
        >>> from foretell.outputs import plots
        >>> projection = foretell.open_results().projection("rcp85hotter_ssp3", 2050)
        >>> plots.county_peak_map(projection).get_suptitle()
        'Peak load by county, rcp85hotter_ssp3, 2050'
    """
    peak_mwh = county_statistics(projection)["peak_mwh"]
    return _county_map(projection, peak_mwh, "Peak load", "MW")


def _county_map(projection: xr.Dataset, values: pd.Series, quantity: str, unit: str) -> Figure:
    title = f"{quantity} by county, {run_name(projection)}"
    figure = style.new_figure(title, _HEIGHT_INCHES, footnotes(projection.attrs["stand_ins"]))
    draw_log_map(figure.add_subplot(), values, f"{quantity} ({unit})", no_value="No load")
    return figure


def draw_log_map(axes: Axes, by_county: pd.Series, label: str, *, no_value: str) -> None:
    """Colour counties on a logarithmic scale. Values far below the top share its palest colour."""
    highest = by_county.max()
    lowest = np.clip(by_county.min(), highest / 10**_DECADES_SHOWN, highest / 10)
    palette = colors.ListedColormap(
        matplotlib.colormaps[style.LOAD_COLOURS](np.linspace(0, 0.95, 128))
    )
    norm = colors.LogNorm(lowest, highest)
    bar = _draw(axes, "county", by_county.clip(lower=lowest), palette, norm, label, no_value)
    bar.locator = ticker.LogLocator(subs=(1,) if highest / lowest > 100 else (1, 2, 5))
    style.plain_numbers(bar.ax.yaxis)


def _draw(
    axes: Axes,
    level: Literal["county", "state"],
    values: pd.Series,
    palette: colors.Colormap,
    norm: colors.Normalize,
    label: str,
    no_value: str,
) -> Colorbar:
    outlines, states = outlines_km(level), outlines_km("state")
    values = values.reindex(list(outlines))
    shapes = _collection(outlines.values(), cmap=palette.with_extremes(bad=_NO_VALUE), norm=norm)
    shapes.set(array=np.ma.masked_invalid(values.to_numpy(float)), edgecolor="face", linewidth=0.15)
    axes.add_collection(shapes)
    axes.add_collection(
        _collection(states.values(), facecolor="none", edgecolor=style.INK, linewidth=0.35)
    )
    low, high = bounds_km([ring for rings in states.values() for ring in rings])
    _show_box(axes, low - 10, high + 10)
    axes.set_aspect("equal")
    axes.set_axis_off()
    if values.isna().any():
        swatch = Patch(color=_NO_VALUE, label=no_value)
        axes.legend(handles=[swatch], loc="upper left", bbox_to_anchor=(0, 0), borderaxespad=0)
    return style.colour_bar(shapes, axes, label=label, shrink=0.62, aspect=24, pad=0.02)


def _collection(outlines: Iterable[Rings], **look: Any) -> PathCollection:
    paths = [
        Path.make_compound_path(*(Path(ring, closed=True) for ring in rings)) for rings in outlines
    ]
    return PathCollection(paths, **look)


def _show_box(axes: Axes, low: np.ndarray, high: np.ndarray) -> None:
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))


def _label_states(axes: Axes) -> None:
    """Write postal codes on the states that are wide enough, in this view, to hold one."""
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    view = shapely.box(left, bottom, right, top)
    least_km = (right - left) / 100
    halo = withStroke(linewidth=1.6, foreground="white")
    for state, rings in outlines_km("state").items():
        mainland = max(map(shapely.Polygon, rings), key=shapely.area).buffer(0)
        if not (in_view := mainland & view).area:
            continue
        radius = shapely.maximum_inscribed_circle(in_view, tolerance=5)
        if radius.length > least_km:
            label = axes.annotate(state, radius.coords[0], ha="center", va="center", fontsize=7)
            label.set_path_effects([halo])
