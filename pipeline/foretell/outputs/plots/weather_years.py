"""Plots of one target year over many weather years."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from scipy.constants import zero_Celsius

from foretell.errors import InputError
from foretell.hours import as_naive
from foretell.outputs.plots import style
from foretell.outputs.plots.subjects import footnotes, require_among, rows_of, run_name
from foretell.outputs.views.places import name_in_table, utc_offset_hours
from foretell.peaks import planning
from foretell.peaks.weather_years import PEAK_COLUMNS
from foretell.projection.levels import Level

_SEASON_LOOKS = {
    "summer": {"color": style.VERMILION, "marker": "o", "label": "Summer (Jun–Sep)"},
    "winter": {"color": style.BLUE, "marker": "s", "label": "Winter (Dec–Feb)"},
}
_MOST_YEARS_NAMED = 6


def _region_rows(table: pd.DataFrame | None, level: Level, region: str | int) -> pd.DataFrame:
    """One region's rows, with its name in the column `name`."""
    if table is None:
        raise InputError("there are no weather years to plot: run with `--weather-year 2016:2019`")
    rows = rows_of(table, level, f"{region:0>5}" if level == "county" else region)
    if rows["peak_mwh"].isna().all():
        raise InputError(f"{level} {region} has no load to plot: no modelled BA serves it")
    return rows.assign(name=name_in_table(table, level, rows["region"].iloc[0]))


def _figure(what: str, rows: pd.DataFrame, height_inches: float) -> Figure:
    """A figure named after the rows' region, and after their run if their `attrs` name it."""
    subject = [rows["name"].iloc[0]]
    subject += [run_name(rows)] if "scenario" in rows.attrs else []
    stand_ins = footnotes(rows.attrs.get("stand_ins"))
    if not stand_ins and rows["stand_in_weather"].any():
        stand_ins = ["Weather: historical years warmed, not a climate model's output"]
    return style.new_figure(f"{what}: {', '.join(subject)}", height_inches, stand_ins)


@style.styled
def peaks_by_weather_year(
    weather_years: pd.DataFrame | None, level: Level = "nation", region: str | int = "US"
) -> Figure:
    """Plot a region's summer and winter peak in each weather year.

    Args:
        weather_years: From `Results.weather_years()`.
        level: The kind of region, such as ``"state"`` or ``"ba"``.
        region: Its code or its name.

    Returns:
        A figure with one panel, in MW.

    Example:
        >>> import pandas as pd
        >>> from foretell.outputs import plots
        >>> weather_years = pd.DataFrame({
        ...     "weather_year": [2019, 2020, 2021],
        ...     "summer_peak_mwh": [95_000, 93_000, 92_000],
        ...     "winter_peak_mwh": [78_000, 74_000, 99_000],
        ...     "peak_mwh": [95_000, 93_000, 99_000],
        ... }).assign(level="state", region="TX", stand_in_weather=False)
        >>> plots.peaks_by_weather_year(weather_years, "state", "TX").get_suptitle()
        'Peaks by weather year: Texas'
    """
    rows = _region_rows(weather_years, level, region)
    figure = _figure("Peaks by weather year", rows, 3.8)
    axes = figure.add_subplot()
    draw_seasonal_peaks(axes, rows)
    style.legend_above(axes)
    return figure


def draw_seasonal_peaks(axes: Axes, rows: pd.DataFrame) -> None:
    """Draw one region's rows. A year that peaks in neither season gets a third mark."""
    for season, look in _SEASON_LOOKS.items():
        (marks,) = axes.plot(rows["weather_year"], rows[PEAK_COLUMNS[season]], linestyle="")
        marks.set(markersize=5, **look)
    others = rows[rows["peak_mwh"] > rows[["summer_peak_mwh", "winter_peak_mwh"]].max(axis=1)]
    if len(others):
        label = "Annual, in another month"
        axes.plot(others["weather_year"], others["peak_mwh"], "x", color=style.INK, label=label)
    years = rows["weather_year"]
    axes.set(xlabel="Weather year", xlim=(years.min() - 0.6, years.max() + 0.6))
    axes.margins(y=0.1)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    axes.ticklabel_format(axis="x", useOffset=False)
    style.label_load(axes, "Peak load")


@style.styled
def peak_exceedance(
    weather_years: pd.DataFrame | None,
    level: Level = "nation",
    region: str | int = "US",
    planning_peaks: pd.DataFrame | None = None,
) -> Figure:
    """Plot how often a region's seasonal peaks are exceeded, with the 1-in-2 and 1-in-10 peaks.

    The i-th highest of n years is drawn at a chance of i / (n + 1).

    Args:
        weather_years: From `Results.weather_years()`.
        level: The kind of region, such as ``"state"`` or ``"ba"``.
        region: Its code or its name.
        planning_peaks: From `Results.planning_peaks()`. Without it, the 1-in-2 and 1-in-10 are
            plain quantiles of calendar years, with no allowance for the models' error.

    Returns:
        A figure with a summer and a winter panel, in MW.

    Example:
        >>> import pandas as pd
        >>> from foretell.outputs import plots
        >>> weather_years = pd.DataFrame({
        ...     "weather_year": [2019, 2020, 2021],
        ...     "summer_peak_mwh": [95_000, 93_000, 92_000],
        ...     "winter_peak_mwh": [78_000, 74_000, 99_000],
        ...     "peak_mwh": [95_000, 93_000, 99_000],
        ... }).assign(level="state", region="TX", stand_in_weather=False)
        >>> summer, winter = plots.peak_exceedance(weather_years, "state", "TX").axes
        >>> summer.lines[0].get_xydata().tolist()  # the chance in percent, and the peak
        [[25.0, 95000.0], [50.0, 93000.0], [75.0, 92000.0]]
    """
    rows = _region_rows(weather_years, level, region)
    table = planning.planning_peaks(rows) if planning_peaks is None else planning_peaks
    seasons = rows_of(table, level, rows["region"].iloc[0]).set_index("season")
    figure = _figure("Chance of exceeding a peak", rows, 4)
    chances_pct = 100 * np.arange(1, len(rows) + 1) / (len(rows) + 1)
    for axes, (season, look) in zip(figure.subplots(1, 2), _SEASON_LOOKS.items(), strict=True):
        (curve,) = axes.plot(chances_pct, np.sort(rows[PEAK_COLUMNS[season]])[::-1], markersize=3)
        curve.set(**look)
        marked = [
            _mark_estimate(axes, seasons.loc[season], n) for n in planning.RETURN_PERIODS_YEARS
        ]
        axes.set_title("\n".join([look["label"], *marked]), fontsize=8)
        axes.set(xlabel="Years with a higher peak (%)", xlim=(0, 100))
        style.label_load(axes, "Peak load")
    return figure


def _mark_estimate(axes: Axes, planning: pd.Series, period: int) -> str:
    """Draw the 1-in-`period` peak with its range, and put it in words."""
    value, low, high = (planning[f"one_in_{period}{end}_mwh"] for end in ("", "_low", "_high"))
    if np.isnan(value):
        return f"1-in-{period}: needs {period} weather years, and has {planning['weather_years']}"
    axes.plot(100 / period, value, "D", color=style.INK, markersize=4, zorder=3)
    if np.isnan(low):
        return f"1-in-{period}: {value:,.0f} MW"
    axes.plot([100 / period] * 2, [low, high], "_-", color=style.INK, linewidth=0.9)
    return f"1-in-{period}: {value:,.0f} MW (90%: {low:,.0f}–{high:,.0f})"


@style.styled
def summer_against_winter(
    weather_years: pd.DataFrame | None, level: Level = "nation", region: str | int = "US"
) -> Figure:
    """Plot each weather year's winter peak against its summer peak.

    Args:
        weather_years: From `Results.weather_years()`.
        level: The kind of region, such as ``"state"`` or ``"ba"``.
        region: Its code or its name.

    Returns:
        A figure with one panel, in MW.

    Example:
        >>> import pandas as pd
        >>> from foretell.outputs import plots
        >>> weather_years = pd.DataFrame({
        ...     "weather_year": [2019, 2020, 2021],
        ...     "summer_peak_mwh": [95_000, 93_000, 92_000],
        ...     "winter_peak_mwh": [78_000, 74_000, 99_000],
        ...     "peak_mwh": [95_000, 93_000, 99_000],
        ... }).assign(level="state", region="TX", stand_in_weather=False)
        >>> figure = plots.summer_against_winter(weather_years, "state", "TX")
        >>> figure.axes[0].get_title("left")
        "Winter's peak is the higher in 1 of 3 years"
    """
    rows = _region_rows(weather_years, level, region)
    figure = _figure("Summer against winter", rows, 4.2)
    axes = figure.add_subplot()
    summer, winter = rows["summer_peak_mwh"], rows["winter_peak_mwh"]
    axes.plot(summer, winter, "o", color=style.BLUE, markersize=5)
    is_named = (summer == summer.max()) | (winter == winter.max())
    for row in rows[is_named | (len(rows) <= _MOST_YEARS_NAMED)].itertuples():
        point = (row.summer_peak_mwh, row.winter_peak_mwh)
        axes.annotate(str(row.weather_year), point, (5, 3), textcoords="offset points", fontsize=8)
    axes.margins(0.12)
    axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim(), xlabel="Summer peak (MW)")
    axes.axline((0, 0), slope=1, color=style.GREY, linestyle="--", linewidth=0.8)
    axes.set_title(f"Winter's peak is the higher in {(winter > summer).sum()} of {len(rows)} years")
    style.plain_numbers(axes.xaxis)
    style.label_load(axes, "Winter peak")
    return figure


@style.styled
def worst_week(
    worst_weeks: pd.DataFrame | None,
    level: Level = "nation",
    region: str | int = "US",
    season: str = "annual",
) -> Figure:
    """Plot the load and temperature around a season's highest peak of all the weather years.

    Args:
        worst_weeks: From `Results.worst_weeks()`.
        level: The kind of region. Counties are not in the table.
        region: Its code or its name.
        season: ``"annual"``, ``"summer"`` or ``"winter"``.

    Returns:
        A figure with a panel of load in MW and, if there are temperatures, one in °C.

    Example:
        >>> import numpy as np
        >>> import pandas as pd
        >>> from foretell.outputs import plots
        >>> cold = np.hanning(168)
        >>> week = pd.DataFrame({
        ...     "time_utc": pd.date_range("2021-02-12", periods=168, freq="h", tz="UTC"),
        ...     "load_mwh": 60_000 + 39_000 * cold,
        ...     "temperature_k": 280 - 20 * cold,
        ...     "peak_mwh": 99_000,
        ...     "weather_year": 2021,
        ... }).assign(level="state", region="TX", season="winter", stand_in_weather=False)
        >>> plots.worst_week(week, "state", "TX", "winter").axes[0].get_title("left")
        "Peak: 99,000 MW, in 2021's weather"
    """
    rows = _region_rows(worst_weeks, level, region)
    require_among(season, rows["season"], "season")
    week = rows[rows["season"] == season]
    has_temperature = week["temperature_k"].notna().any()
    figure = _figure("Worst week" if season == "annual" else f"Worst {season} week", week, 4.6)
    heights = (2, 1) if has_temperature else (1,)
    panels = figure.subplots(len(heights), sharex=True, height_ratios=heights, squeeze=False)[:, 0]
    hours, first = as_naive(pd.Index(week["time_utc"])), week.iloc[0]
    panels[0].plot(hours, week["load_mwh"], color=style.BLUE)
    panels[0].set_title(f"Peak: {first['peak_mwh']:,.0f} MW, in {first['weather_year']}'s weather")
    style.label_load(panels[0])
    if has_temperature:
        panels[1].plot(hours, week["temperature_k"] - zero_Celsius, color=style.VERMILION)
        panels[1].set_ylabel("BAs' mean (°C)")
    for axes in panels:
        style.label_week(axes, utc_offset_hours(level, region))
        axes.label_outer()
    return figure
