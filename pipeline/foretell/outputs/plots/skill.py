"""Plots of how well the load models predict years that they were not trained on."""

import math
import textwrap

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from foretell.errors import listing
from foretell.hours import as_naive
from foretell.outputs.plots import style
from foretell.outputs.plots.subjects import require_among, require_history
from foretell.outputs.views.places import region_name, utc_offset_hours
from foretell.outputs.views.summaries import week_around

_SCORE_LABELS = {
    "mape_pct": "Mean absolute percentage error (%)",
    "nrmse_pct": "RMSE / mean load (%)",
    "rmse_mwh": "RMSE (MW)",
    "r2": "R² (fraction of variance)",
}
_WEATHER_LABELS = {
    "T2": "Temperature (K)",
    "Q2": "Humidity (kg/kg)",
    "SWDOWN": "Shortwave radiation (W/m²)",
    "GLW": "Longwave radiation (W/m²)",
    "WSPD": "Wind speed (m/s)",
    "CLOUD": "Cloud cover (fraction)",
}
_FAR_OUT_IQRS = 5


def _three_digits(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def _within_view(scores: pd.DataFrame, column: str, axes: Axes) -> pd.Series:
    """One score by BA, without outliers that would flatten the rest. The title names those."""
    values = scores.set_index("ba")[column].dropna()
    low, high = values.quantile([0.25, 0.75])
    reach = _FAR_OUT_IQRS * (high - low)
    # RMSE goes with a BA's size: there a large value is no outlier.
    far = ~values.between(low - reach, high + reach) & (column != "rmse_mwh")
    title = f"Median of {len(values)} BAs: {_three_digits(values.median())}"
    if far.any():
        named = listing(f"{ba}={_three_digits(value)}" for ba, value in values[far].items())
        wrapped = textwrap.fill(
            f"Off the scale: {named}", style.PANEL_CHARACTERS, break_on_hyphens=False
        )
        title += "\n" + wrapped.replace("=", " ")
    axes.set_title(title.replace("-", "−"), fontsize=8)
    return values[~far]


@style.styled
def score_distributions(scores: pd.DataFrame | None) -> Figure:
    """Plot histograms of the BAs' MAPE, normalised RMSE, RMSE and R².

    A score that lies far from the others is named in its panel's title instead of drawn.

    Args:
        scores: From `Results.scores()` or `evaluate_models`.

    Returns:
        A figure with a panel for each score.

    Example:
        >>> import pandas as pd
        >>> from foretell.outputs import plots
        >>> scores = pd.DataFrame({
        ...     "ba": ["ERCO", "ISNE", "PJM"],
        ...     "mean_mwh": [44_000, 13_000, 91_000],
        ...     "mape_pct": [2.9, 2.8, 2.4],
        ...     "nrmse_pct": [3.8, 3.7, 3.1],
        ...     "rmse_mwh": [1670, 480, 2820],
        ...     "r2": [0.97, 0.96, 0.97],
        ... })
        >>> plots.score_distributions(scores).axes[0].get_title("left")
        'Median of 3 BAs: 2.8'
    """
    scores = require_history(scores)
    figure = style.new_figure("Model scores on the test years", 5.4)
    panels = figure.subplots(2, 2).flat
    for axes, (column, label) in zip(panels, _SCORE_LABELS.items(), strict=True):
        axes.hist(_within_view(scores, column, axes), 16, color=style.BLUE, edgecolor="white")
        axes.axvline(scores[column].median(), color=style.INK, linestyle="--", linewidth=1)
        axes.set(xlabel=label, ylabel="Number of BAs")
        axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
        style.plain_numbers(axes.xaxis)
    return figure


@style.styled
def error_against_load(scores: pd.DataFrame | None) -> Figure:
    """Plot each BA's MAPE, normalised RMSE, RMSE and R² against its mean demand.

    A score that lies far from the others is named in its panel's title instead of drawn.

    Args:
        scores: From `Results.scores()` or `evaluate_models`.

    Returns:
        A figure with a panel for each score.

    Example:
        >>> import pandas as pd
        >>> from foretell.outputs import plots
        >>> scores = pd.DataFrame({
        ...     "ba": ["ERCO", "ISNE", "PJM"],
        ...     "mean_mwh": [44_000, 13_000, 91_000],
        ...     "mape_pct": [2.9, 2.8, 2.4],
        ...     "nrmse_pct": [3.8, 3.7, 3.1],
        ...     "rmse_mwh": [1670, 480, 2820],
        ...     "r2": [0.97, 0.96, 0.97],
        ... })
        >>> plots.error_against_load(scores).axes[3].get_title("left")
        'Median of 3 BAs: 0.97'
    """
    scores = require_history(scores)
    figure = style.new_figure("Model scores against the size of the BA", 5.6)
    mean_mwh = scores.set_index("ba")["mean_mwh"]
    panels = figure.subplots(2, 2, sharex=True)
    for axes, (column, label) in zip(panels.flat, _SCORE_LABELS.items(), strict=True):
        values = _within_view(scores, column, axes)
        axes.scatter(mean_mwh[values.index], values, s=18, color=style.BLUE, edgecolor="white")
        axes.set(xscale="log", yscale="log" if column == "rmse_mwh" else "linear")
        axes.set_ylabel(label.replace("Mean absolute percentage error", "MAPE"))
        style.plain_numbers(axes.xaxis)
        style.plain_numbers(axes.yaxis)
    for axes in panels[-1]:
        axes.set_xlabel("Mean load (MW)")
    return figure


def _test_hours(predictions: pd.DataFrame | None, ba: str) -> pd.DataFrame:
    """One BA's predictions on unbroken hours, so that lines break where there is no observation."""
    predictions = require_history(predictions)
    require_among(ba, predictions.loc[predictions["observed_mwh"].notna(), "ba"], "scored BA")
    rows = predictions[predictions["ba"] == ba]
    return rows.set_index(as_naive(pd.Index(rows["time_utc"]))).sort_index().asfreq("h")


def _draw_both(axes: Axes, hours: pd.DataFrame, width: float) -> None:
    axes.plot(hours["observed_mwh"], color=style.INK, linewidth=width, label="Observed")
    axes.plot(hours["predicted_mwh"], color=style.ORANGE, linewidth=width, label="Predicted")
    style.label_load(axes)


@style.styled
def observed_against_predicted(predictions: pd.DataFrame | None, ba: str) -> Figure:
    """Plot a BA's observed demand and predicted load in the test years.

    Args:
        predictions: From `Results.predictions()` or `evaluate_models`.
        ba: The BA's code or its name.

    Returns:
        A figure with the daily means over time, and the hours against each other, in MW.

    Example:
        >>> import numpy as np
        >>> import pandas as pd
        >>> from foretell.outputs import plots
        >>> hours = pd.date_range("2019-08-01", periods=336, freq="h", tz="UTC")
        >>> mwh = 50_000 + 10_000 * np.sin(2 * np.pi * hours.hour / 24)
        >>> predictions = pd.DataFrame(
        ...     {"ba": "ERCO", "time_utc": hours, "observed_mwh": mwh, "predicted_mwh": 1.02 * mwh}
        ... )
        >>> plots.observed_against_predicted(predictions, "ERCO").get_suptitle()
        'Observed and predicted, 2019: ERCO (Electric Reliability Council of Texas)'
    """
    hours = _test_hours(predictions, ba)
    years = listing(hours.index.year.unique())
    figure = style.new_figure(f"Observed and predicted, {years}: {region_name('ba', ba)}", 3.1)
    time_axes, pair_axes = figure.subplots(1, 2, width_ratios=(1.7, 1))
    # Hour by hour, one line would hide the other.
    paired = hours[["observed_mwh", "predicted_mwh"]].dropna()
    _draw_both(time_axes, paired.resample("D").mean(), 0.9)
    time_axes.set_ylabel("Daily mean load (MW)")
    style.label_months(time_axes)
    style.legend_above(time_axes)
    pairs = paired.to_numpy()
    pair_axes.scatter(*pairs.T, s=2, color=style.BLUE, alpha=0.2, linewidth=0, rasterized=True)
    ends = (pairs.min(), pairs.max())
    pair_axes.plot(ends, ends, color=style.INK, linewidth=0.8, label="Equal")
    pair_axes.set_box_aspect(1)
    pair_axes.set(xlabel="Observed hour (MW)", ylabel="Predicted hour (MW)")
    style.legend_above(pair_axes)
    for axis in (pair_axes.xaxis, pair_axes.yaxis):
        axis.set_major_locator(MaxNLocator(3, steps=[1, 2, 5, 10]))
        style.plain_numbers(axis)
    return figure


@style.styled
def peak_week(predictions: pd.DataFrame | None, ba: str) -> Figure:
    """Plot a BA's observed demand and predicted load in the week of its highest demand.

    Args:
        predictions: From `Results.predictions()` or `evaluate_models`.
        ba: The BA's code or its name.

    Returns:
        A figure in MW, with the 90% interval if `predictions` has it.

    Example:
        >>> import numpy as np
        >>> import pandas as pd
        >>> from foretell.outputs import plots
        >>> hours = pd.date_range("2019-08-01", periods=336, freq="h", tz="UTC")
        >>> mwh = 50_000 + 10_000 * np.sin(2 * np.pi * hours.hour / 24)
        >>> predictions = pd.DataFrame(
        ...     {"ba": "ERCO", "time_utc": hours, "observed_mwh": mwh, "predicted_mwh": 1.02 * mwh}
        ... )
        >>> plots.peak_week(predictions, "ERCO").get_suptitle()
        'Peak week of 2019: ERCO (Electric Reliability Council of Texas)'
    """
    hours = _test_hours(predictions, ba)
    peak = int(hours["observed_mwh"].argmax())
    title = f"Peak week of {hours.index[peak].year}: {region_name('ba', ba)}"
    figure = style.new_figure(title, 3.4)
    axes = figure.add_subplot()
    week = hours.iloc[week_around(peak, len(hours))]
    _draw_both(axes, week, 1.3)
    if {"lower_mwh", "upper_mwh"} <= set(week.columns):
        band = axes.fill_between(week.index, week["lower_mwh"], week["upper_mwh"], linewidth=0)
        band.set(facecolor=style.ORANGE, alpha=0.2, label="90% interval")
    style.label_week(axes, utc_offset_hours("ba", ba))
    style.legend_above(axes)
    return figure


@style.styled
def weather_correlations(
    cleaned: pd.DataFrame | None, weather: xr.Dataset | None, ba: str | None = None
) -> Figure:
    """Plot how the sound hours of demand vary with each weather variable.

    Args:
        cleaned: From `Results.cleaned()`.
        weather: From `Results.weather()`.
        ba: A BA's code or its name, or None for all BAs.

    Returns:
        For one BA, a figure with a scatter plot for each variable. For all BAs, a coloured table of
        Pearson's correlations.

    Example:
        >>> import pandas as pd
        >>> import xarray as xr
        >>> from foretell.outputs import plots
        >>> hours = pd.date_range("2019-08-01", periods=3, freq="h")
        >>> weather = xr.Dataset(
        ...     {"T2": (("time_utc", "ba"), [[298.0], [303.0], [308.0]])},
        ...     {"time_utc": hours, "ba": ["ERCO"]},
        ... )
        >>> cleaned = pd.DataFrame(
        ...     {"series": "ERCO", "time_utc": hours, "cleaned": [45e3, 52e3, 70e3], "flag": None}
        ... )
        >>> plots.weather_correlations(cleaned, weather, "ERCO").axes[0].get_title("left")
        'r = 0.97'
    """
    cleaned, weather = require_history(cleaned), require_history(weather)
    sound = cleaned[cleaned["flag"].isna()]
    load = sound.pivot(index="time_utc", columns="series", values="cleaned")
    load = load.set_axis(as_naive(load.index)).reindex(weather.indexes["time_utc"])
    load = load[[code for code in weather.indexes["ba"] if code in load.columns]]
    if ba is not None:
        require_among(ba, load.columns, "BA")
        load = load[[ba]]
    weather = weather.sel(ba=list(load)).transpose("time_utc", "ba")
    variables = {
        name: weather[name].to_pandas()
        for name in _WEATHER_LABELS
        if name in weather and weather[name].notnull().any()
    }
    correlations = pd.DataFrame({name: load.corrwith(values) for name, values in variables.items()})
    if ba is None:
        return _correlation_table(correlations)
    figure = style.new_figure(f"Load against weather: {region_name('ba', ba)}", 4.6)
    columns = min(3, len(variables))
    rows = math.ceil(len(variables) / columns)
    panels = figure.subplots(rows, columns, sharey=True, squeeze=False)
    for axes, (name, values) in zip(panels.flat, variables.items(), strict=False):
        axes.scatter(values[ba], load[ba], s=1, c=style.BLUE, alpha=0.1, lw=0, rasterized=True)
        axes.set_xlabel(_WEATHER_LABELS[name])
        axes.set_title(f"r = {correlations.loc[ba, name]:.2f}".replace("-", "−"))
        axes.xaxis.set_major_locator(MaxNLocator(4))
    for axes in panels.flat[len(variables) :]:
        axes.remove()
    for axes in panels[:, 0]:
        style.label_load(axes)
    return figure


def _correlation_table(correlations: pd.DataFrame) -> Figure:
    table = correlations.sort_values("T2").T
    figure = style.new_figure("Correlation of hourly load with the weather", 3)
    axes = figure.add_subplot()
    image = axes.imshow(table, cmap="RdBu_r", vmin=-1, vmax=1, aspect="auto")
    axes.set_xticks(np.arange(table.shape[1]), table.columns, rotation=90)
    figure.set_figwidth(max(style.WIDTH_INCHES, 2 + 0.125 * table.shape[1]))
    names = [_WEATHER_LABELS[name].split(" (")[0].replace(" ", "\n") for name in table.index]
    axes.set_yticks(np.arange(len(table)), names)
    axes.set_xlabel("Balancing authority")
    axes.tick_params(length=0)
    axes.grid(False)
    style.colour_bar(image, axes, label="Pearson's r", pad=0.01, ticks=[-1, -0.5, 0, 0.5, 1])
    return figure
